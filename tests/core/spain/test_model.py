import numpy as np
import pytest
from pytest import approx

from housecarlo.core.errors import InputError
from housecarlo.core.spain import prepare, tables
from housecarlo.core.spain.distributions import new_quantiles, quantile
from housecarlo.core.spain.parameters import PARAMETERS, completed

SMALL = {"households": 2000, "months": 300, "policy_month": 100}


def same(one, other):
    return all(np.array_equal(one[name], other[name], equal_nan=True) for name in one)


# The mean and s.d. of each moment over 100 seeds. docs/models/spain.md sets the means beside the paper's.
MOMENTS = {
    "hpi_mean": (0.9883, 0.012),
    "hpi_sd": (0.4064, 0.0078),
    "hpi_period": (210.1, 2.7),  # a little more than its s.d. of 2.1, since the next value down is 200
    "rpi_mean": (0.9504, 0.018),
    "share_owning": (0.7253, 0.0032),
    "share_renting": (0.1668, 0.003),
    "share_investing": (0.06013, 0.00072),
    "rental_yield": (0.0385, 0.00058),
    "spread": (0.02466, 0.000047),
}


def test_a_full_size_run_has_the_usual_moments(spain):
    result = spain.simulate({}, 0)
    assert MOMENTS.keys() == {name for name, output in spain.outputs.items() if output.published}
    for name, (mean, sd) in MOMENTS.items():
        assert result[name] == approx(mean, abs=4 * sd), name


def test_outputs_are_as_declared(spain):
    result = spain.simulate(SMALL, 1)
    assert result.keys() == spain.outputs.keys()
    for name, output in spain.outputs.items():
        assert np.shape(result[name]) == tuple(len(spain.coordinates.get(dim, range(301))) for dim in output.dims)
    assert np.array_equal(result["approvals"].sum(axis=1), result["approvals_by_income"].sum(axis=1))
    assert result["hpi_sd"] == result["hpi"][150:].std()
    for name in ("ltv", "lti", "dsti"):
        midpoints = np.array(spain.coordinates[f"{name}_bin"])
        assert result[f"{name}_histogram"] @ midpoints == approx(result[f"mean_{name}"], abs=midpoints[0])


def test_the_seed_alone_decides_the_bits(spain):
    first, other, again = (spain.simulate(SMALL, seed) for seed in (0, 1, 0))
    assert same(first, again)
    assert not same(first, other)


@pytest.mark.parametrize(
    ("cap", "value", "mean"), [("ltv_cap", 0.6, "mean_ltv"), ("lti_cap", 2, "mean_lti"), ("dsti_cap", 0.1, "mean_dsti")]
)
def test_a_cap_binds_after_its_month_and_leaves_demography_alone(spain, cap, value, mean):
    free, capped = spain.simulate(SMALL, 2), spain.simulate(SMALL | {cap: value}, 2)
    assert np.array_equal(free["hpi"][:101], capped["hpi"][:101])
    assert np.array_equal(free["population"], capped["population"])
    assert capped[mean] < min(free[mean], value * 1.3)


@pytest.mark.parametrize("buyer", range(3))
def test_a_cap_can_single_out_one_kind_of_buyer(spain, buyer):
    name = f"ltv_cap_{spain.coordinates['buyer'][buyer]}"
    loans = spain.simulate(SMALL | {name: 0.0}, 3)["approvals"][101:].sum(axis=0)
    assert [count == 0 for count in loans] == [kind == buyer for kind in range(3)]


def test_with_no_loans_their_means_are_undefined(spain):
    result = spain.simulate(SMALL | {"ltv_cap": 0.0}, 4)
    assert np.isnan(result["mean_ltv"])
    assert np.isnan(result["ltv_histogram"]).all()
    assert result["mean_credit"] == 0


def test_every_parameter_reaches_the_model_without_recompiling(spain):
    base = SMALL | {"lti_cap": 4.0, "bank_lti": 8.0, "bank_dsti": 0.5, "base_rate": 0.023}
    special = {"days_under_offer": 29, "bid_up": 1.5, "bid_noise_mean": 0.1, "dsti_cap": 0.2, "youngest_borrower": 30}
    special |= {
        "expectation_constant": 0.01,
        "quantile_points": 100,
        "protected_income": 800,
        "least_income": 800,
        "interest_cover": 3,
    }
    special |= {"gains_driven_share": 0.5}
    needs = {"bid_up": {"households": 5000, "days_under_offer": 20}, "interest_cover": {"interest_only": True}}
    needs |= {f"investor_down_share_{key}": {"investors_put_down_share": True} for key in ("mean", "sd")}
    values, usual = completed(base), spain.simulate(base, 5)
    for name, parameter in PARAMETERS.items():
        changed = special.get(name.removesuffix("_first_time").removesuffix("_mover").removesuffix("_investor"))
        changed = changed or {"boolean": True, "choice": "uk"}.get(parameter.type) or values[name] * 0.85
        changed = int(changed) if parameter.type == "integer" else changed
        context = base | needs.get(name, {})
        before = spain.simulate(context, 5) if name in needs else usual
        assert not same(before, spain.simulate(context | {name: changed}, 5)), name
    assert [len(kernel.signatures) for kernel in spain.kernels] == [1] * len(spain.kernels)


def test_a_histogram_is_uniform_within_bins_and_skips_empty_ones():
    table = np.array([[1, 2, 0], [2, 3, 1], [3, 4, 0], [4, 6, 3], [6, 7, 0]], float)
    quantiles = new_quantiles(tables.markup("sale_markup", table))
    assert [quantile(quantiles, 0, u) for u in (0, 0.125, 0.625, 1)] == approx([2, 2.5, 5, 6])


def test_a_table_replaces_its_built_in_input(spain):
    nobody_invests = prepare(completed({}), {"investors": np.array([[0, 0.5, 0], [0.5, 1, 0]], float)})
    assert spain.simulate(SMALL, 6, nobody_invests)["share_investing"] == 0
    assert spain.simulate(SMALL, 6)["share_investing"] > 0.02


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("age", [[15, 25, 1], [35, 45, 1]], "without gaps"),
        ("age", [[15, 25, 1], [25, 35, -1]], "negative"),
        ("investors", [[0, 50, 1], [50, 100, 2]], "not per cent"),
        ("income", [[15, 95, 10_000, 20_000, 1]], "logarithms"),
        ("wealth", [[8, 9, 1, 2, 0]], "all 0"),
    ],
)
def test_bad_tables_are_refused(name, rows, message):
    with pytest.raises(InputError, match=message):
        prepare(completed({}), {name: np.array(rows, float)})
