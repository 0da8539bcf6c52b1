"""The solver, on systems whose answers are known."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from housecarlo.core.dsge.solver.duals import Dual
from housecarlo.core.dsge.solver.newton import walk
from housecarlo.core.dsge.solver.paths import Stacked
from housecarlo.core.dsge.solver.steady import Steady
from housecarlo.core.dsge.solver.system import NoSolutionError, System

ALPHA, BETA = 0.3, 0.95


def growth(last, now, following):
    """With log utility and full depreciation, the share alpha x beta of output is saved."""
    return {
        "Euler": following["c"] / now["c"] - BETA * ALPHA * following["A"] * now["k"] ** (ALPHA - 1),
        "resources": now["c"] + now["k"] - now["A"] * last["k"] ** ALPHA,
    }


def test_slopes_are_those_of_a_complex_step():
    def function(x, y):
        return -(x**y) / (2 - y) + np.exp(x * x) * ndtr(np.log(y)) - 3**x + 1 / x

    x, y = np.array([0.3, 1.1]), np.array([0.7, 1.4])
    found = function(Dual(x, {"x": 1.0}), Dual(y, {"y": 1.0}))
    assert found.value == approx(function(x, y))
    assert found.slopes["x"] == approx(function(x + 1e-20j, y).imag * 1e20, rel=1e-12)
    assert found.slopes["y"] == approx(function(x, y + 1e-20j).imag * 1e20, rel=1e-12)


def test_the_growth_model_follows_its_closed_form_far_from_rest():
    steady = Steady(System(["c", "k"], growth), {"A": 1.0})
    end = steady.solved(np.array([1.0, 0.5]))
    assert end[1] == approx((ALPHA * BETA) ** (1 / (1 - ALPHA)))
    assert steady.roots(end).spare == 0
    productivity = 1 + 0.5 ** np.arange(62)
    path = Stacked(steady.system, {"A": productivity}, end / 20, end).solved(np.tile(end, (62, 1)))
    assert path[1:-1, 1] == approx(ALPHA * BETA * productivity[1:-1] * path[:-2, 1] ** ALPHA, rel=1e-10)


@pytest.mark.parametrize(("forward", "backward", "spare"), [(0.5, 0.5, 0), (2, 0.5, 1), (0.5, 2, -1)])
def test_the_root_count(forward, backward, spare):
    system = System(["x", "y"], lambda a, b, c: {1: b["x"] - forward * c["x"], 2: b["y"] - backward * a["y"] - b["x"]})
    assert Steady(system, {}).roots(np.zeros(2)).spare == spare


def test_a_pin_picks_one_of_many_paths():
    system = System(["y", "x"], lambda a, b, c: {1: b["y"] - b["x"], 2: c["x"] - 0.5 * b["x"] - b["push"]})
    push = np.arange(12) == 1
    path = Stacked(system, {"push": push}, np.zeros(2), np.zeros(2), pinned=1).solved(np.zeros((12, 2)))
    assert path[1:-1, 0] == approx([0, *0.5 ** np.arange(9)])


def test_a_walk_says_where_solutions_end():
    system = System(["x"], lambda a, b, c: {"(the root)": b["x"] ** 2 - b["square"]})
    with pytest.raises(NoSolutionError, match=r"solutions end 2[45]% of the way there.*\(the root\)"):
        walk(lambda share, guess: Steady(system, {"square": 1 - 4 * share}).solved(guess), np.ones(1))
