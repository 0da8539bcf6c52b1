"""What runs with the same economy share: the rule, the steady state, and the household solutions nearest to it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.contract import Floats, Params, Tables
from housecarlo.core.us_beliefs import fixed_point, life
from housecarlo.core.us_beliefs.backward import Rule, Solution, solution_of, solve
from housecarlo.core.us_beliefs.census import aggregates, steady_moments, take_census
from housecarlo.core.us_beliefs.economy import LOW, Economy, new_economy, rent_of
from housecarlo.core.us_beliefs.grids import HIGHEST_PRICE, LOWEST_PRICE
from housecarlo.core.us_beliefs.learning import node_optimism
from housecarlo.core.us_beliefs.market import steady_state, supply
from housecarlo.core.us_beliefs.parameters import BOOM_PERIODS, completed

Shared = Mapping[str, NDArray[Any]]
REGIMES = ("tight", "loose")
_USUAL_PRICE = 0.52
_SOLVED_AND_KEPT = 3  # by a run, beyond those that it shares


def price_nodes(p: Params) -> Floats:
    return np.linspace(LOWEST_PRICE, HIGHEST_PRICE, p["price_nodes"])


def _fixed_point(p: Params, e: Economy, rule: Rule) -> tuple[Rule, dict[str, float]]:
    """Every economy is simulated on the same path of shocks, which is no run's seed."""
    nodes = price_nodes(p)
    near = fixed_point.reachable(rule, nodes, np.array([_USUAL_PRICE]))  # enough for a start that the burn-in erases
    price, start, _ = steady_state(e, solve(e, rule, near), life.careers(p).shares[0], _USUAL_PRICE)
    states = fixed_point.draw_states(
        fixed_point.training_chain(e), fixed_point.BURN_IN + p["simulated_periods"], np.random.default_rng(2**31)
    )
    learns = p["beliefs"] == "learning"
    search = fixed_point.Search(e, start, states, 0.0125 if learns else 0.05, p["rule_tolerance"])
    found = search.run(rule, nodes, price * np.array([0.98, 1.04 if learns else 1.4]))
    tested = {"auctioneer_error": fixed_point.auctioneer_error(search, found)} if p["auctioneer_test"] else {}
    return found.rule, fixed_point.accuracy(found) | tested


def _steady(p: Params, e: Economy, rule: Rule, solution: Solution) -> dict[str, Any]:
    price, population, choices = steady_state(e, solution, life.careers(p).shares[0], _USUAL_PRICE)
    rent, census = (
        rent_of(e, price, e.chain[LOW] @ np.exp(rule.forecasts(LOW, price))),
        take_census(e, population.mass, choices),
    )
    series = aggregates(census, price) | {
        "price": price,
        "rent": rent,
        "excess": population.stock - supply(e, population.stock, price),
    }
    return {
        "mass": population.mass,
        **{f"series-{name}": value for name, value in series.items()},
        **{f"moment-{name}": value for name, value in steady_moments(e, census, price, rent).items()},
    }


def _likely_nodes(p: Params, loose: bool) -> list[int]:
    """The belief nodes to share. A run that ends with the boom seldom needs any but the first optimistic one."""
    middle = p["belief_nodes"] // 2
    if p["beliefs"] == "exogenous" or p["belief_mode"] == "exact":
        return [middle] if not loose or p["beliefs"] == "exogenous" else []
    return [middle, middle - 1, middle + 1] if p["periods"] > BOOM_PERIODS else [middle, middle + 1][: 1 + loose]


def prepare(params: Params, tables: Tables) -> Shared:
    """A learner starts a loose regime with the tight one's rule. With exogenous beliefs, each has its fixed point."""
    p, shared = completed(params), dict[str, Any]()
    rule, learns, middle = fixed_point.starting_rule(p), p["beliefs"] == "learning", p["belief_nodes"] // 2
    for loose, regime in enumerate(REGIMES):
        e = new_economy(p, bool(loose))
        if p["forecast_rule"] == "solved" and not (loose and learns):
            rule, accuracy = _fixed_point(p, e, rule)
            shared = {f"moment-{name}": value for name, value in accuracy.items()} | shared
        shared[f"{regime}-rule"] = [rule.intercept, rule.slope]
        for node in _likely_nodes(p, bool(loose)):
            solution = solve(e, rule._replace(optimism=node_optimism(p)[node]), price_nodes(p))
            shared |= {f"{regime}-{node}-values": solution.values, f"{regime}-{node}-losses": solution.losses}
            if not loose and node == middle:
                shared |= _steady(p, e, rule, solution)
    return {name: np.asarray(value) for name, value in shared.items()}


def figures(shared: Shared, kind: str) -> dict[str, float]:
    return {
        name.removeprefix(f"{kind}-"): float(value) for name, value in shared.items() if name.startswith(f"{kind}-")
    }


class Solutions:
    """One run's household solutions, by credit regime and belief node."""

    def __init__(self, p: Params, shared: Shared) -> None:
        self.p, self._shared, self._own = p, shared, dict[str, Solution]()
        self.economies = [new_economy(p, loose) for loose in (False, True)]
        self.rules = [Rule(*np.array(shared[f"{regime}-rule"])) for regime in REGIMES]

    def at_node(self, loose: bool, node: int) -> Solution:
        key, rule = f"{REGIMES[loose]}-{node}", self.rules[loose]._replace(optimism=node_optimism(self.p)[node])
        if f"{key}-values" in self._shared:
            return solution_of(rule, price_nodes(self.p), self._shared[f"{key}-values"], self._shared[f"{key}-losses"])
        self._own[key] = self._own.pop(key) if key in self._own else self.under(loose, rule)
        self._own = dict(list(self._own.items())[-_SOLVED_AND_KEPT:])
        return self._own[key]

    def under(self, loose: bool, rule: Rule) -> Solution:
        return solve(self.economies[loose], rule, price_nodes(self.p))
