import pytest

from housecarlo.core.errors import similar_name, unknown_name_error
from housecarlo.core.registry import built_in


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("nromal", "normal"),
        ("sobel", "sobol"),
        ("std", "sd"),
        ("LTV-Cap", "ltv_cap"),
        ("ltvCap", "ltv_cap"),
        ("cap_ltv", "ltv_cap"),
        ("ltb_cap", "ltv_cap"),
        ("ltv", "ltv_cap"),
        ("houshlds", "households"),
        ("params", "parameters"),
        ("n_samples", "samples"),
        ("triangle", "triangular"),
        ("calibrate", "calibration"),
        ("dist", "distribution"),
        ("A", "a"),
    ],
)
def test_a_typo_or_another_form_of_a_name_is_recognised(typed, meant):
    assert similar_name(typed, ["seed", "income", meant, "rate"]) == meant


@pytest.mark.parametrize(
    ("typed", "other"),
    [
        ("correlation", "calibration"),
        ("correlation", "correction"),
        ("gamma", "normal"),
        ("lognormal", "normal"),
        ("c", "a"),
        ("x2", "x1"),
        ("date", "rate"),
        ("age", "wage"),
        ("ltv", "lti"),
        ("tax_rate", "max_rate"),
        ("unemployment_rate", "rate"),
        ("interest", "intercept"),
        ("inflation", "deflation"),
        ("minimise", "maximise"),
        ("a.csv", "b.csv"),
        ("", "a"),
    ],
)
def test_an_unrelated_name_is_not_suggested(typed, other):
    assert similar_name(typed, [other]) is None
    assert "Did you mean" not in str(unknown_name_error("key", typed, [other]))


def test_the_nearest_typo_wins_and_an_ambiguous_short_form_has_no_winner():
    assert similar_name("ltv_capp", ["lti_cap", "ltv_cap"]) == "ltv_cap"
    assert similar_name("cap", ["lti_cap", "ltv_cap"]) is None
    assert similar_name("ltv", ["ltv_cap"], only_typos=True) is None


def test_a_long_list_shows_only_names_that_contain_the_unknown_one():
    names = [f"item_{n}" for n in range(40)] + ["ltv_cap", "lti_cap"]
    assert str(unknown_name_error("key", "banana", names)).endswith("None of the 42 names is like it.")
    assert str(unknown_name_error("key", "cap", names)).endswith("contain it: ltv_cap, lti_cap.")


def test_a_doubled_letter_in_any_real_parameter_leads_back_to_it():
    names = list(built_in("dsge").parameters)
    for name in (name for name in names if len(name) > 3):
        assert similar_name(name[:3] + name[2:], names) == name
