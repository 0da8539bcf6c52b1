"""Solving only the prices that can be reached, against solving them all."""

import numpy as np
import pytest

from housecarlo.core.us_beliefs import fixed_point, shared
from housecarlo.core.us_beliefs.backward import solve
from housecarlo.core.us_beliefs.economy import new_economy
from housecarlo.core.us_beliefs.parameters import completed


@pytest.mark.parametrize("optimism", [-0.04, 0.0, 0.08])
def test_a_widened_solution_is_the_whole_one_at_its_nodes(us_beliefs, optimism):
    p = completed(us_beliefs.small | {"price_nodes": 13})
    e, rule, nodes = (
        new_economy(p, True),
        fixed_point.starting_rule(p)._replace(optimism=optimism),
        shared.price_nodes(p),
    )
    whole, solution, sizes = solve(e, rule, nodes), None, []
    for price in (0.52, 0.52, 0.7, 0.35, 0.9):
        solution = shared.solved_for(p, e, rule, price, solution)
        solved = np.isin(nodes, solution.prices.nodes)
        assert np.array_equal(solution.values, whole.values[:, :, :, solved])
        assert np.array_equal(solution.losses, whole.losses[:, :, :, solved])
        sizes.append(solved.sum())
    assert sizes[0] == sizes[1] < sizes[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"periods": 9},
        {"belief_mode": "exact"},
        {"shocks": "drawn", "belief_nodes": 5, "belief_grid_gain": 1.0},
        {"land_permits": 0.55},
        {"slope_high": 0.0, "intercept_high_high": -0.5, "intercept_high_low": -0.7},
    ],
    ids=str,
)
def test_a_run_has_the_bits_of_one_that_solves_every_price(us_beliefs, monkeypatch, changes):
    params = us_beliefs.small | {"price_nodes": 13} | changes
    sparing = us_beliefs.simulate(params, 3)
    monkeypatch.setattr(fixed_point, "reachable", lambda rule, nodes, prices: nodes)
    np.testing.assert_equal(us_beliefs.simulate(params, 3), sparing)
