"""The household's solver, against brute force and a closed form."""

import numpy as np
import pytest
from pytest import approx

from housecarlo.core.state import records
from housecarlo.core.us_beliefs import life, preferences
from housecarlo.core.us_beliefs.backward import solve
from housecarlo.core.us_beliefs.census import take_census
from housecarlo.core.us_beliefs.choices import decide, population_shape, prepare_menu
from housecarlo.core.us_beliefs.economy import LOW, new_economy
from housecarlo.core.us_beliefs.fixed_point import starting_rule
from housecarlo.core.us_beliefs.menu import new_menu
from housecarlo.core.us_beliefs.options import appraise_owners, appraise_renter
from housecarlo.core.us_beliefs.parameters import completed
from housecarlo.core.us_beliefs.saving import OPENING, PLAN, Budget, sweep, withdraw

PRICES = np.linspace(0.3, 0.9, 4)


def utility(consumption, services):
    return np.where(
        consumption > 0, -((0.87 * np.maximum(consumption, 1e-9) ** 0.2 + 0.13 * services**0.2) ** -5), -np.inf
    )


def test_the_income_process_has_the_figures_of_the_public_programs():
    careers = life.careers(completed({}))
    assert life.age_profile()[[0, 11, 21]] == approx([-0.90094, 0.20338, -0.00075], abs=1e-5)
    top_over_middle = careers.earnings[[0, 21], 4] / careers.earnings[[0, 21], 2]
    assert np.log(top_over_middle) == approx([0.882987, 1.474560], abs=1e-5)
    assert (careers.transition[0, 0, 0], careers.shares[21, 0]) == approx((0.631304, 0.107844), abs=1e-5)
    assert (careers.earnings * careers.shares[:22]).sum() == approx(22)


@pytest.mark.parametrize("seed", range(5))
def test_the_sweep_finds_the_best_saving_where_the_future_is_not_concave(seed):
    random, savings = np.random.default_rng(seed), np.linspace(0, 3, 9)
    budget = Budget(points=records(9, OPENING), count=9, family=1.2)
    budget.points["savings"], budget.points["worth"] = savings, np.cumsum(random.exponential(1, 9))
    budget.points["cost"] = np.cumsum(random.uniform(-0.05, 0.6, 9)) - 0.6
    cash, plans = np.linspace(0.2, 5, 40), records(40, PLAN)
    withdraw(plans)
    sweep(budget, preferences.tables(completed({}), 0.13, 1.5), cash, 0, plans)
    trials = np.linspace(0, 3, 8001)
    cost, worth = (np.interp(trials, savings, budget.points[name]) for name in ("cost", "worth"))
    assert plans["value"] == approx((1.2 * utility(cash[:, None] - cost, 1.5) + worth).max(axis=1), abs=5e-4)


def literal_options(e, m, house, debt, assets, terms):
    """Appendix A.1, by trying every size, loan and amount of savings. `house` is None for a renter."""
    ltv, pti, fee, points = terms
    loans, nodes, rate, p = e.loans.nodes, e.assets.nodes, 0.0609 * 1.33, m.price
    gross, left = e.gross_income[LOW, m.age, m.node], 30 - m.age

    def net(debt):
        deducted = min(gross, 0.75 * rate * debt)
        return deducted + 0.75 * (gross - deducted) ** 0.849 + m.transfer

    def payment(periods):
        return rate / (1 - (1 + rate) ** -periods)

    def best(cash, services, rows, least=0.0, raised=lambda loss: 0.0):
        savings = np.union1d(np.linspace(least, 15, 6000), nodes[nodes >= least])
        worth, loss = (sum(w * np.interp(savings, nodes, table[row]) for row, w in rows) for table in (m.worth, m.loss))
        spent = cash + raised(loss) - savings / (1 + np.where(savings < 0, rate, 0.0609))
        return (life.EQUIVALENCE[m.age] * utility(spent, services) + worth).max()

    def owning(cash, h, loan, least, is_new):
        size, weights = e.houses[h], [np.interp(loan, loans, unit) for unit in np.eye(loans.size)]
        rows = [(h * loans.size + k, w) for k, w in enumerate(weights) if w]
        new = (
            (lambda loss: loan * size * (1 - loss - points) - fee * (loan > 0)) if is_new else lambda loss: loan * size
        )
        return best(cash, 1.015 * size, rows, least, new)

    def offers(h):
        limit = min(ltv * p, pti * gross / payment(left + 3) / e.houses[h] if m.age < 22 else 9)
        return [*loans[loans < limit], limit]

    size = 0 if house is None else e.houses[house]
    kept = net(debt * size) + assets - (0.05 * p + (1 + rate) * debt) * size
    sold, heloc = kept + 0.93 * p * size, -0.2 * p * size
    found = [
        max(best(sold - m.rent * flat, flat, [(-1, 1)]) for flat in e.rentals),
        max(owning(sold - p * e.houses[h], h, loan, 0.0, True) for h in range(e.houses.size) for loan in offers(h)),
    ]
    if house is None:
        return found
    owed = (1 + rate - payment(left + 4)) * debt
    return [
        *found,
        max(owning(kept, house, loan, heloc, False) for loan in (*loans[loans < owed], owed)),
        max(
            (owning(kept, house, loan, heloc, True) for loan in offers(house) if loan >= max(debt, 1e-9)),
            default=-np.inf,
        ),
        best(net(0) + assets - m.rent * 1.125, 1.125, [(-1, 1)]) - 0.8 if debt else -np.inf,
    ]


@pytest.mark.parametrize(
    ("loose", "terms"), [(False, (0.95, 0.25, 0.018868, 0.01)), (True, (1.1, 0.5, 0.011321, 0.006))]
)
def test_every_option_has_the_value_that_brute_force_finds(us_beliefs, loose, terms):
    p = completed(us_beliefs.small | {"cash_nodes": 1000, "choice_noise": 1e-6, "renter_saving": "free"})
    e, compared = new_economy(p, loose), np.zeros(5)
    solution, m, random = solve(e, starting_rule(p), PRICES), new_menu(e), np.random.default_rng(1)
    for m.age, m.node in ((1, 2), (8, 1), (15, 4), (25, 0)):
        prepare_menu(e, solution, m, LOW, 0.55)
        assert m.loss.max() > 0.01
        for house, loan, node in random.integers((-1, 0, 6), (3, 5, 11), (8, 3)).tolist():
            values = np.zeros((e.assets.nodes.size, 5))
            appraise_renter(e, m, node, values[node]) if house < 0 else appraise_owners(e, m, house, loan, values)
            exact = np.array(
                literal_options(
                    e, m, *((None, 0) if house < 0 else (house, e.loans.nodes[loan])), e.assets.nodes[node], terms
                )
            )
            matters, ours = exact > exact.max() - 3, values[node, : exact.size]
            assert ours[matters] == approx(exact[matters], abs=3e-3)
            assert (ours[~matters] < exact.max() - 2.9).all()
            compared[: exact.size] += matters
    assert compared.min() >= 3


def test_a_pensioner_who_can_only_rent_consumes_its_annuity(us_beliefs):
    """With no bequest, a discount rate that offsets the interest rate, and houses that nobody could afford to keep."""
    odd = {
        "bequest_strength": 0,
        "discount_rate": 1 - 1 / 1.0609,
        "selling_cost": 0.5,
        "owning_premium": 0,
        "choice_noise": 1e-6,
        "ltv_cap": 0,
    }
    p = completed(us_beliefs.small | odd | {"asset_nodes": 200, "cash_nodes": 200, "owned_sizes": 1, "loan_nodes": 4})
    e, flat = (
        new_economy(p, False),
        starting_rule(p)._replace(intercept=np.full((2, 2), np.log(0.5)), slope=np.zeros((2, 2))),
    )
    mass, node = np.zeros(population_shape(e)), int(np.searchsorted(e.assets.nodes, 4.0))
    mass[25, 4, -1, node] = 1
    census = take_census(e, mass, decide(e, [solve(e, flat, PRICES[:2])], 0.0, LOW, 0.5, mass > 0))
    rent, profit = 0.002 + 0.5 * (1.02 - 0.97 / 1.0609), 0.4 * 0.5 * 0.311 * 0.3**1.5
    annuity = e.assets.nodes[node] / (1.0609 ** -np.arange(5.0)).sum()
    assert census.mean(census.space) == approx(1.92)
    assert census.mean(census.consumption) == approx(0.75 * 0.47245**0.849 + profit - 1.92 * rent + annuity, rel=0.01)
