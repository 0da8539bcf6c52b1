"""Numbers as people write them, against hand-worked text."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from housecarlo.analysis.reporting.quantity import Quantity, event_label
from housecarlo.analysis.reporting.report import number
from housecarlo.analysis.reporting.units import PER_CENT, Unit
from housecarlo.analysis.summary import wilson


@pytest.mark.parametrize(
    ("unit", "value", "level", "change"),
    [
        ("fraction", 0.85, "85%", "+85 points"),
        ("fraction", -5.5e-05, "-0.0055%", "-0.0055 points"),
        ("fraction a year", 0.0385, "3.85% a year", "+3.85 points a year"),
        ("per cent", 4.5, "4.5%", "+4.5 points"),
        ("GBP", 285_012.0, "£285,000", "+£285,000"),
        ("euros a month", -38.1, "-€38.10 a month", "-€38.10 a month"),
        ("USD billion", 1.5, "$1.5 billion", "+$1.5 billion"),
        ("million HUF", 21.37, "21.37 million HUF", "+21.4 million HUF"),
        ("shares", 0.5, "0.5 shares", "+0.5 shares"),
        ("percentile", 0.5, "0.5 percentile", "+0.5 percentile"),
        ("index", 0.0, "0", "0"),
        ("GBP a year", math.nan, "n/a", "n/a"),
    ],
)
def test_levels_and_changes(unit, value, level, change):
    own = Unit.named(unit)
    assert (own.in_words(own.value(value)), own.in_words(own.change.value(value))) == (level, change)


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ((0.39, 0.625), ["39%", "63%"]),
        ((0.00422, 0.00425), ["0.4220%", "0.4250%"]),
        ((0.004, 0.39), ["0.40%", "39%"]),
        ((0.5, 0.996), ["50%", "99.6%"]),
        ((0.0, 1.0), ["0%", "100%"]),
    ],
)
def test_values_that_are_compared_have_the_digits_of_their_gap(values, written):
    assert PER_CENT.apart(*values) == written


@given(st.floats(-1e11, 1e11), st.floats(1e-6, 1e11))
def test_a_from_and_a_to_never_look_alike_or_change_order(first, gap):
    shown = [float(text.replace(",", "")) for text in Unit().apart(first, first + gap)]
    assert (shown[0] < shown[1]) == (first < first + gap) or abs(first) > 1e12 * gap


@given(st.floats(1e-7, 9e11), st.integers(1, 6))
def test_a_number_is_right_to_its_digits_and_has_no_exponent(value, digits):
    assert float(number(value, digits).replace(",", "")) == pytest.approx(value, rel=0.51 * 10 ** (1 - digits))
    assert "e" not in number(value, digits)


def test_no_level_or_setting_is_rounded_out_of_recognition():
    pounds = Unit.named("GBP")
    assert pounds.apart(54_900, 170_000) == ["£55,000", "£170,000"]
    assert Unit().apart(0.5, 0.5 + 3e-10) == ["0.5", "0.5000000003"]
    assert [pounds.setting(1_234_567), Unit().setting(2025.0, 3), Unit().setting(math.inf)] == [
        "£1,234,567",
        "2025",
        "inf",
    ]


def test_extreme_numbers_have_a_power_of_ten():
    assert [number(3.54e-9), number(-2e15)] == ["3.54\N{MULTIPLICATION SIGN}10⁻⁹", "-2\N{MULTIPLICATION SIGN}10¹⁵"]


@pytest.mark.parametrize(
    ("label", "subject"),
    [
        ("house price in 2034", "The house price in 2034"),
        ("house prices", "The level of house prices"),
        ("new loans by buyer", "The level of new loans by buyer"),
        ("share of owners", "The share of owners"),
        ("expected loss", "The expected loss"),
        ("the yield", "The yield"),
        ("hpi", "hpi"),
    ],
)
def test_a_subject_takes_a_singular_verb(label, subject):
    assert Quantity("hpi", label).subject == subject


@pytest.mark.parametrize(
    ("meaning", "chance"),
    [
        ("prices fall by a tenth", "the chance that prices fall by a tenth"),
        ("1 if the bank fails", "the chance that the bank fails"),
        ("probability of default", "the chance of default"),
        ("The chance that banks fail", "the chance that banks fail"),
        ("prices fall", "the chance that prices fall"),
        ("a banking crisis", "the chance of a banking crisis"),
    ],
)
def test_the_mean_of_an_event_is_its_chance(meaning, chance):
    assert Quantity("x", event_label(meaning), is_event=True).mean.label == chance


def test_wilsons_interval_is_newcombes():
    """Newcombe (1998), "Two-sided confidence intervals for the single proportion", Table I."""
    assert wilson(81 / 263, 263) == pytest.approx((0.2553, 0.3662), abs=5e-5)
    assert wilson(0, 20) == pytest.approx((0, 0.1611), abs=5e-5)
