import numpy as np
import pytest
from pytest import approx
from scipy import stats

from housecarlo import InputError
from housecarlo.experiments.study.factors import Factor
from housecarlo.experiments.study.loading import load_study

U = (np.arange(600) + 0.5) / 600


@pytest.mark.parametrize(
    ("given", "distribution"),
    [
        ({"low": -1, "high": 3}, stats.uniform(-1, 4)),
        ({"distribution": "log-uniform", "low": 0.01, "high": 10}, stats.loguniform(0.01, 10)),
        ({"distribution": "normal", "mean": 5, "sd": 2}, stats.norm(5, 2)),
        ({"distribution": "truncated_normal", "mean": 5, "sd": 2, "low": 4, "high": 9}, stats.truncnorm(-0.5, 2, 5, 2)),
        ({"distribution": "truncated_normal", "mean": 0, "sd": 1, "low": 0}, stats.halfnorm()),
        ({"distribution": "triangular", "low": -5, "mode": -4, "high": -1}, stats.triang(0.25, -5, 4)),
        ({"low": 1, "high": 3, "integer": True}, stats.randint(1, 4)),
    ],
)
def test_quantiles(given, distribution):
    factor = Factor.parse(given)
    assert factor.quantiles(U) == approx(distribution.ppf(U))
    assert np.isfinite(factor.quantiles(np.array([0.0, 1.0]))).all()


def test_choices_are_equally_likely_and_keep_their_type():
    assert Factor.parse({"choices": ["a", "b"]}).quantiles(U).tolist() == ["a"] * 300 + ["b"] * 300
    assert Factor.parse({"choices": [False, True]}).quantiles(U).tolist()[-1] is True


def spain(factors, **keys):
    return load_study({"model": "spain", "sobol": {"samples": 4}, "factors": factors} | keys)


def test_a_spread_surrounds_the_default_within_the_valid_range():
    study = spain({name: {"spread": 0.2} for name in ("renting_cost", "ltv_cap", "expectation_years")})
    ranges = [factor.bounds for factor in study.context.space.factors.values()]
    assert np.array(ranges) == approx(np.array([(0.64, 0.96), (0.79992, 1), (3, 5)]))
    assert "ltv_cap cut its spread short" in study.notes()[0]
    assert len(spain({}).context.space.factors) == 5


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"ltv_capp": {"spread": 0.1}}, "Did you mean 'ltv_cap'"),
        ({"ltv_cap": {"low": 0.5, "hihg": 0.9}}, "Did you mean 'high'"),
        ({"ltv_cap": {"low": 0.5}}, "takes low, high"),
        ({"ltv_cap": {"low": 0.9, "high": 0.5}}, "less than high"),
        ({"ltv_cap": {"low": 0.5, "high": 1.5}}, "out of range"),
        ({"ltv_cap": {"distribution": "nromal", "mean": 0.9, "sd": 0.1}}, "Did you mean 'normal'"),
        ({"ltv_cap": {"distribution": "normal", "mean": 0.9, "sd": 0.1}}, "truncated_normal"),
        ({"ltv_cap": {"distribution": "log_uniform", "low": 0, "high": 1}}, "above 0"),
        ({"ltv_cap": {"choices": [0.9, "high"]}}, "all text, all numbers"),
        ({"base_rate": {"spread": 0.1}}, "cannot move"),
        ({"ltv_cap_mover": {"spread": 0.1}}, "has no value"),
        ({"months": {"low": 10.5, "high": 20}}, "whole number"),
        ({"ltv_cap": {"spread": 0.1, "group": "noise"}}, "the seed is the factor"),
        (
            {"ltv_cap": {"spread": 0.1, "group": "g", "direction": "up"}, "lti_cap": {"spread": 0.1, "group": "g"}},
            "every member",
        ),
    ],
)
def test_bad_factors_are_refused(factors, message):
    with pytest.raises(InputError, match=message):
        spain(factors)


def test_a_scenario_cannot_set_a_factor():
    with pytest.raises(InputError, match="scenario 'tight' cannot also set it"):
        spain({"ltv_cap": {"spread": 0.1}}, scenarios={"tight": {"ltv_cap": 0.9}})
