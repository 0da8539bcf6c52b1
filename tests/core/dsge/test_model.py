import tomllib

import numpy as np
import pytest
from helpers import ROOT, cli, exported, run
from pytest import approx
from scipy import integrate, stats

import housecarlo
from housecarlo.core.dsge import MODEL, timetable
from housecarlo.core.dsge.equations import savers_budget_gap, system_of
from housecarlo.core.dsge.parameters import PARAMETERS, completed
from housecarlo.core.dsge.presets import PRESETS
from housecarlo.core.dsge.quarter import Threshold
from housecarlo.core.dsge.solver.steady import Steady
from housecarlo.core.errors import InputError
from housecarlo.experiments.reproductions.dsge.studies import EXPERIMENTS

EVERYTHING = {"shock": "covid", "ltv_cap": 0.77, "rate_shift": 0.01, "ltv_rule": 0.02, "quarters": 120}


def test_a_threshold_gives_the_integrals_of_the_log_normal():
    found, shock = Threshold(0.7, 0.25, 0.1), stats.lognorm(0.25, scale=np.exp(-(0.25**2) / 2))
    defaulters = integrate.quad(lambda x: x * shock.pdf(x), 0, 0.7)[0]
    assert (found.below, found.J) == approx((shock.cdf(0.7), 0.9 * defaulters + 0.7 * shock.sf(0.7)))
    assert found.dJ == approx((Threshold(0.7 + 1e-6, 0.25, 0.1).J - found.J) / 1e-6, rel=1e-5)


@pytest.mark.parametrize("closure", [0.0, 1.5])
@pytest.mark.parametrize("params", [*(p for p in EXPERIMENTS.values() if "preset" not in p), EVERYTHING], ids=str)
def test_the_omitted_budget_holds_along_every_path(params, closure):
    assert MODEL.simulate(params | {"inflation_response": closure}, 0)["budget_error"] < 1e-10


def test_that_budget_notices_a_wrong_path():
    solution = timetable.solve(completed(EVERYTHING))
    solution.path[5, timetable.NAMES.index("d")] += 1e-6
    assert np.abs(savers_budget_gap(solution.quarters())).max() == approx(1e-6, rel=0.05)


@pytest.mark.parametrize(("response", "spare"), [(0, 1), (0.9, 1), (1.01, 0), (1.5, 0)])
def test_the_root_count_of_each_closure(response, spare):
    p = completed({"inflation_response": response})
    solution = timetable.solve(p)
    steady = Steady(system_of(p, solution.anchor), {name: path[0] for name, path in solution.given.items()})
    assert steady.roots(solution.path[0]).spare == spare


def test_a_longer_horizon_changes_nothing_early_and_the_path_ends_in_its_steady_state():
    short, long = (MODEL.simulate({"ltv_cap": 0.76, "quarters": n}, 0) for n in (200, 500))
    assert short["house_price"][:20] == approx(long["house_price"][:20], abs=1e-7)
    assert long["mortgages"][400] == approx(long["mortgages_long_run"], abs=1e-6)
    assert (short["inflation"][1], short["ltv_limit"][1]) == approx((0, -0.04))


def test_every_parameter_reaches_the_model():
    def trace(params):
        return timetable.solve(completed(params)).path[1]

    base = completed(EVERYTHING | {"inflation_response": 1.5, "quarters": 100})
    usual = trace(base)
    for name in (name for name, parameter in PARAMETERS.items() if parameter.type == "float"):
        assert np.abs(trace(base | {name: 1.01 * base[name]}) - usual).max() > 1e-9, name


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"shock": "productivity", "productivity_fall": 1.5}, "No path was found.*investment would not be positive"),
        ({"shock": "housing_demand", "quarters": 40}, "`quarters` must be at least 8"),
        ({"shock": "covid", "quarters": 100, "terms_of_trade_persistence": 0.97}, "still far from rest"),
        ({"government_share": 0.9}, "No steady state was found"),
        ({"inflation_response": 0.5}, "pins down no path"),
    ],
)
def test_a_point_with_no_solution_says_why(params, words):
    with pytest.raises(InputError, match=words):
        MODEL.simulate(params, 0)


def test_higher_rates_lower_house_prices_and_lending():
    outputs = MODEL.simulate({"rate_shift": 0.01}, 0)
    assert outputs["policy_rate"][1] == approx(0.01, rel=0.02)
    assert max(outputs["house_price_impact"], outputs["mortgages_impact"]) < -0.005


def test_a_wrong_root_count_fails_the_run():
    with pytest.raises(InputError, match="many paths lead"):
        timetable.solve(completed({"shock": "housing_demand", "inflation_response": 0.9}))


@pytest.mark.slow
def test_the_calibration_example_gives_the_fitted_set(here):
    estimate = run(ROOT / "examples/dsge/steady_state.toml").table("calibration").set_index("parameter")["estimate"]
    assert estimate.to_dict() == approx(PRESETS["fitted"].values, rel=1e-5)


@pytest.mark.slow
def test_matching_recovers_the_parameters_behind_simulated_responses(here):
    study = tomllib.loads((ROOT / "examples/dsge/matching.toml").read_text())
    study["parameters"] |= {"quarters": 100}
    truth = dict(zip(study["factors"], [6, 30, 12, 0.03, 0.7, 0.1, 0.8, 0.15, 0.9], strict=True))
    paths = MODEL.simulate(study["parameters"] | truth, 0)
    study["calibration"]["targets"] = {
        name: {"value": paths[name][1:21], "at": range(1, 21), "weight": 1 / np.mean(paths[name][1:21] ** 2)}
        for name in ("investment", "exports", "inflation", "house_price")
    }
    assert run(study).table("calibration").set_index("parameter")["estimate"].to_dict() == approx(truth, rel=1e-5)


@pytest.mark.slow
def test_the_reproduction_meets_table_1_and_figure_4_and_shows_its_misses(here):
    claims = housecarlo.reproduce("dsge", serial=True, progress=False)
    table = [claim for claim in claims if claim["claim"].startswith("Table 1")]
    assert [claim["verdict"] for claim in table] == ["met"] * 24
    caps = [claim["measured"] for claim in claims if "cuts lending" in claim["claim"]]
    assert caps == approx([0.791, 0.480], abs=0.002)
    for claim in claims:
        if claim["tolerance"] and claim["verdict"] == "met":
            gap = claim["measured"] - claim["published"]
            assert (gap if "at most" in claim["claim"] else abs(gap)) <= claim["tolerance"], claim
        assert claim["verdict"] == "met" or claim["note"], claim
    assert "The Covid shock, one part at a time" in (here / "results/dsge/report.html").read_text()
    assert cli("replay", "results/dsge/experiments.zarr", 1).status == 0
    assert len(exported("results/dsge/experiments.zarr", "runs")) == 11
