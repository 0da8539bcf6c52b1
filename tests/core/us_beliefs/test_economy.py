import math
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import run
from pytest import approx

from housecarlo.core.errors import InputError
from housecarlo.core.us_beliefs import fixed_point, life, prepare
from housecarlo.core.us_beliefs.backward import solve
from housecarlo.core.us_beliefs.census import take_census
from housecarlo.core.us_beliefs.choices import decide, prepare_menu
from housecarlo.core.us_beliefs.economy import HIGH, LOW, new_economy
from housecarlo.core.us_beliefs.learning import Learner, next_gain, node_optimism, place_among_nodes
from housecarlo.core.us_beliefs.market import clearing_price, steady_state
from housecarlo.core.us_beliefs.menu import BUY, DEFAULT, PAY, REFINANCE, RENT, new_menu
from housecarlo.core.us_beliefs.panel import Panel
from housecarlo.core.us_beliefs.parameters import completed
from housecarlo.core.us_beliefs.population import Population
from housecarlo.core.us_beliefs.shared import price_nodes
from housecarlo.experiments.study.loading import load_study

RATE = 0.0609 * 1.33


@pytest.fixture(scope="module")
def risky(us_beliefs):
    """Loose credit and cheap default, under a rule that always forecasts a price on a node."""
    p = completed(us_beliefs.small | {"default_disutility": 0.1, "loan_nodes": 10})
    e, rule = new_economy(p, True), fixed_point.starting_rule(p)
    rule = rule._replace(intercept=np.full((2, 2), math.log(0.45)), slope=np.zeros((2, 2)))
    solution = solve(e, rule, price_nodes(p))
    choices, population = decide(e, [solution], 0.0, LOW, 0.45), Population.of_entrants(e, life.careers(p).shares[0])
    population.settle(e, choices)
    return p, e, solution, population, choices


def test_mass_and_assets_are_conserved(risky):
    p, e, solution, start, _ = risky
    population, choices = Population(e, start.mass, start.stock), decide(e, [solution], 0.0, HIGH, 0.6)
    census = take_census(e, population.mass, choices)
    population.advance(e, [(1.0, choices)])
    assert population.mass.min() == 0
    assert population.mass.sum(axis=(2, 3)) == approx(life.careers(p).shares / 30, abs=1e-14)
    survivors, debts = population.mass[1:], np.append(np.outer(e.houses, e.loans.nodes), 0)
    assert (survivors * e.assets.nodes).sum() == approx(census.mean(census.savings * (census.age < 29)))
    assert (survivors * debts[:, None]).sum() == approx(census.mean(census.debt * (census.age < 29)))


def test_budgets_and_limits_hold_for_every_household(risky):
    _, e, solution, population, choices = risky
    c, m, price = take_census(e, population.mass, choices), new_menu(e), 0.45
    assert set(c.option) == {RENT, BUY, PAY, REFINANCE, DEFAULT}
    _, _, row, node = np.unravel_index(c.household, population.mass.shape)
    house, owed = np.append(np.repeat(e.houses, 10), 0)[row], np.append(np.outer(e.houses, e.loans.nodes), 0)[row]
    house, owed = house * (c.option != DEFAULT), owed * (c.option != DEFAULT)
    is_new, moves = np.isin(c.option, (BUY, REFINANCE)) & (c.debt > 0), np.isin(c.option, (RENT, BUY))
    loss = np.zeros(c.debt.size)
    for m.age, m.node in np.ndindex(30, 5):
        prepare_menu(e, solution, m, LOW, price)
        for i in np.flatnonzero(is_new & (c.age == m.age) & (c.node == m.node))[::7]:
            rows = m.loss[:-1].reshape(3, 10, -1)[np.abs(e.houses - c.space[i]).argmin()]
            loss[i] = (
                np.interp(
                    c.debt[i] / c.space[i], e.loans.nodes, [np.interp(c.savings[i], e.assets.nodes, r) for r in rows]
                )
                + 1e-30
            )
    gross = e.gross_income[LOW, c.age, c.node]
    deducted = np.minimum(gross, 0.75 * RATE * owed)
    income = deducted + 0.75 * (gross - deducted) ** 0.849 + 0.4 * price * 0.311 * (0.6 * price) ** 1.5
    sources = (
        income
        + e.assets.nodes[node]
        + 0.93 * price * house * moves
        + c.debt
        - is_new * (c.debt * (loss + 0.006) + 0.011321)
    )
    rent = 0.002 + price * (1.02 - 0.97 / 1.0609)
    housing = 0.05 * price * house + c.space * (price * (c.option == BUY) + rent * ~c.owns)
    uses = c.consumption + housing + (1 + RATE) * owed + c.savings / (1 + np.where(c.savings < 0, RATE, 0.0609))
    checked = ~is_new | (loss > 0)
    assert np.abs(uses - sources)[checked].max() < 1e-5
    assert (c.debt[is_new] <= 1.1 * price * c.space[is_new] + 1e-6).all()
    assert (c.debt * RATE / (1 - (1 + RATE) ** (c.age - 33.0)) <= 0.5 * gross + 1e-6)[is_new & (c.age < 22)].all()
    assert (c.debt <= (1 + RATE - RATE / (1 - (1 + RATE) ** (c.age - 34.0))) * owed + 1e-6)[c.option == PAY].all()
    assert (c.savings >= -0.2 * price * house * ~moves - 1e-6).all()


def test_lenders_break_even_on_a_cohort_followed_to_its_end(risky):
    """Income follows its chain, and the price is the one forecast, so the cash flows are those that were priced."""
    _, e, solution, _, low = risky
    m, by_state = new_menu(e), {HIGH: decide(e, [solution], 0.0, HIGH, 0.45), LOW: low}
    m.age, m.node, row, node = 3, 1, 5, 6
    prepare_menu(e, solution, m, LOW, 0.45)
    start = np.zeros((2, 30, 5, *m.loss.shape))
    start[:, 4, :, row, node] = np.outer(e.chain[LOW], e.careers[3, 1])
    debts, paid = np.append(np.outer(e.houses, e.loans.nodes), 0), 0.0
    for age in range(4, 30):
        after = np.zeros_like(start)
        for state, choices in by_state.items():
            c = take_census(e, start[state], choices)
            held = np.unravel_index(c.household, start.shape[1:])[2]
            owed, pays = (1 + RATE) * debts[held], c.option == PAY
            recovered = np.minimum(owed, 0.78 * 0.45 * e.houses[0])
            paid += (
                c.weight
                @ np.where(c.option == DEFAULT, recovered, owed - c.debt * pays * (age < 29))
                / (1 + RATE) ** (age - 3)
            )
            for i in np.flatnonzero(pays & (age < 29)):
                loan = [np.interp(c.debt[i] / c.space[i], e.loans.nodes, unit) for unit in np.eye(10)]
                assets = [np.interp(c.savings[i], e.assets.nodes, unit) for unit in np.eye(14)]
                after[:, age + 1, :, :10] += c.weight[i] * np.einsum(
                    "s,y,l,b->sylb", e.chain[state], e.careers[age, c.node[i]], loan, assets
                )
        start = after * (after > 1e-9)
    assert m.loss[row, node] > 0.02
    assert paid / debts[row] == approx(1 - m.loss[row, node], abs=2e-3)


def test_the_market_clears_in_every_period_and_the_stock_adds_up(us_beliefs):
    outputs = us_beliefs.simulate(us_beliefs.small | {"periods": 7}, 0)
    stock, built = outputs["housing_stock"], 0.311 * (0.6 * outputs["steady_price"] * outputs["hpi"]) ** 1.5
    assert stock == approx(0.97 * np.append(stock[0], stock[:-1]) + built, abs=1e-4)
    assert outputs["learning_gain"] == approx([0, 0, 0.508, 0.508, 0.508, 0.508, 0.1435, 0.1255], abs=1e-4)
    assert outputs["high_income"].tolist() == [0, 1, 1, 1, 1, 1, 0, 0]
    assert outputs.keys() == us_beliefs.outputs.keys()


def test_with_no_shock_the_steady_state_stays(us_beliefs):
    calm = dict.fromkeys(("income_rise_year", "income_fall_year", "loosening_year", "tightening_year"), 2100)
    assert us_beliefs.simulate(us_beliefs.small | calm, 0)["hpi"] == approx(1, abs=2e-4)


def test_a_clearing_price_is_found_across_a_jump_and_never_off_the_grid():
    assert clearing_price(lambda price: (0.1 if price < 0.61 else -0.2, None), 0.5, -1)[0] == approx(0.61, abs=1e-6)
    with pytest.raises(InputError, match=r"only at a price above 0\.9"):
        clearing_price(lambda price: (2 - price, None), 0.5, -1)


def test_learning_by_hand():
    p = completed({})
    rule = fixed_point.starting_rule(p)
    learner, x = Learner(rule), math.log(0.52)
    held, error = learner.beliefs(True, HIGH, 0.5, 0.53, 0.52), math.log(0.53) + 0.102044 - 0.837969 * x
    assert (held.intercept[HIGH, HIGH], held.slope[HIGH, HIGH]) == approx(
        (-0.102044 + error / 2, 0.837969 + error * x / 2)
    )
    learner.remember(True, HIGH, HIGH, held)
    kept = learner.beliefs(True, HIGH, 0.0, 1, 1)
    assert (kept.intercept[HIGH, LOW], kept.slope[HIGH, LOW]) == (-0.111231, held.slope[HIGH, HIGH])
    assert np.array_equal(learner.beliefs(False, HIGH, 0.0, 1, 1).slope, rule.slope)
    assert node_optimism(p | {"belief_nodes": 5}) == approx(0.508 * np.array([-0.08, -0.04, 0, 0.08, 0.16]))
    places = [
        place_among_nodes(p, rule, rule._replace(optimism=o), HIGH, np.array([0.9, 0.1]), 0.5)
        for o in (-1, 0, 0.04064, 1)
    ]
    assert places == approx([0, 1, 1.485, 2], abs=1e-3)
    assert next_gain(p, 0.0, False, False) == 0


@pytest.mark.slow
def test_the_solved_rule_is_borne_out_by_the_prices_it_leads_to(us_beliefs):
    p = completed(us_beliefs.small | {"forecast_rule": "solved", "simulated_periods": 100, "auctioneer_test": True})
    shared, e = prepare(p, {}), new_economy(p, False)
    solved, given = fixed_point.Rule(*shared["tight-rule"]), fixed_point.starting_rule(p)
    states, biases = fixed_point.draw_states(e.chain, 200, np.random.default_rng(7)), []
    for rule in (solved, given):
        solution = solve(e, rule, price_nodes(p))
        start = steady_state(e, lambda _, solution=solution: solution, life.careers(p).shares[0], 0.52)[1]
        prices = fixed_point.simulate_prices(e, solution, start, states, 0.0125)
        biases.append(np.sqrt(np.mean(fixed_point.forecast_errors(rule, prices, states)[40:] ** 2)))
    assert biases[0] < min(0.002, biases[1] / 2)
    assert 0 < shared["moment-auctioneer_error"] < 0.05
    assert 0 < shared["moment-den_haan_error"] < 0.02


def test_a_large_sample_moves_as_the_mass_does(risky):
    _, e, solution, start, choices = risky
    dearer, sample, mass = decide(e, [solution], 0.0, LOW, 0.6), Panel(start, 300_000), Population(e, start.mass, 0)
    for population in (sample, mass) * 4:
        population.advance(e, [(0.3, choices), (0.7, dearer)])
    assert sample.demand(choices) == approx(mass.demand(choices), abs=0.003)
    assert abs(mass.demand(choices) - start.demand(choices)) > 0.01


@pytest.mark.slow
def test_runs_share_one_solution_and_only_drawn_shocks_use_the_seed(us_beliefs, here, monkeypatch):
    monkeypatch.setenv("HOUSECARLO_CACHE", str(here / "cache"))
    study = {"model": "us_beliefs", "parameters": us_beliefs.small, "ensemble": {"runs": 3}}
    assert not load_study(study).model.uses_seed
    study["scenarios"] = {"drawn": {"shocks": "drawn", "gain": 0.1}}
    assert load_study(study).model.uses_seed
    paths = run(study).dataset["hpi"].values
    assert (len({*map(tuple, paths[::2])}), len({*map(tuple, paths[1::2])}) > 1) == (1, True)
    assert len([path for path in (here / "cache/setups/us_beliefs").iterdir() if path.is_dir()]) == 1


@pytest.mark.slow
def test_no_index_is_out_of_bounds(us_beliefs):
    script = f"""
from housecarlo.core.us_beliefs import MODEL
for odd in (dict(periods=7), dict(loose_ltv_cap=2, loose_dsti_cap=10, heloc_cap=0.9, ltv_cap=0, belief_mode="exact")):
    print(MODEL.simulate({us_beliefs.small} | odd, 1)["boom_size"])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True
    )
    assert (done.returncode, len(done.stdout.split())) == (0, 2), done.stderr
