"""What runs with the same economy share: the rule, the steady state, and the household solutions nearest to it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
_BUST_PRICE, _BOOM_PRICE = 0.46, 0.71  # they decide which prices are solved for beforehand, and no result
_SOLVED_AND_KEPT = 6  # by a run, beyond those that it shares


def price_nodes(p: Params) -> Floats:
    return np.linspace(LOWEST_PRICE, HIGHEST_PRICE, p["price_nodes"])


def _fixed_point(p: Params, e: Economy, rule: Rule) -> tuple[Rule, dict[str, float]]:
    """Every economy is simulated on the same path of shocks, which is no run's seed."""
    nodes = price_nodes(p)
    near = fixed_point.reachable(rule, nodes, np.array([_USUAL_PRICE]))  # enough for a start that the burn-in erases
    solution = solve(e, rule, near)
    price, start, _ = steady_state(e, lambda _: solution, life.careers(p).shares[0], _USUAL_PRICE)
    states = fixed_point.draw_states(
        fixed_point.training_chain(e), fixed_point.BURN_IN + p["simulated_periods"], np.random.default_rng(2**31)
    )
    learns = p["beliefs"] == "learning"
    search = fixed_point.Search(e, start, states, 0.0125 if learns else 0.05, p["rule_tolerance"])
    found = search.run(rule, nodes, price * np.array([0.98, 1.04 if learns else 1.4]))
    tested = {"auctioneer_error": fixed_point.auctioneer_error(search, found)} if p["auctioneer_test"] else {}
    return found.rule, fixed_point.accuracy(found) | tested


def solved_for(p: Params, e: Economy, rule: Rule, prices: ArrayLike, known: Solution | None = None) -> Solution:
    """A solution that holds at these prices: `known`, or that widened to every node that forecasts lead to from them.

    No other node has any bearing on those, so the choices are the same as if all had been solved.
    """
    nodes = price_nodes(p)
    wanted = fixed_point.forecast_prices(rule, nodes, np.atleast_1d(prices))
    if known:
        if known.prices.nodes[0] < wanted.min() and wanted.max() <= known.prices.nodes[-1]:
            return known
        wanted = np.append(wanted, known.prices.nodes[1:])
    return solve(e, rule, fixed_point.reachable(rule, nodes, wanted), known)


def _steady(p: Params, e: Economy, rule: Rule, solution_at: Callable[[float], Solution]) -> dict[str, Any]:
    price, population, choices = steady_state(e, solution_at, life.careers(p).shares[0], _USUAL_PRICE)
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
    """The belief nodes to share. Pessimism seldom comes before the bust, or while credit is loose."""
    middle = p["belief_nodes"] // 2
    if p["beliefs"] == "exogenous" or p["belief_mode"] == "exact":
        return [middle] if not loose or p["beliefs"] == "exogenous" else []
    if loose:
        return [middle, middle + 1]
    return [middle, middle - 1, middle + 1] if p["periods"] > BOOM_PERIODS else [middle]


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
            held = rule._replace(optimism=node_optimism(p)[node])
            solution = solved_for(p, e, held, [_BUST_PRICE, _BOOM_PRICE if node >= middle else _USUAL_PRICE])
            if not loose and node == middle:
                shared |= _steady(p, e, rule, _widening(p, e, rule, solution))
            parts = {"prices": solution.prices.nodes, "values": solution.values, "losses": solution.losses}
            shared |= {f"{regime}-{node}-{name}": part for name, part in parts.items()}
    return {name: np.asarray(value) for name, value in shared.items()}


def _widening(p: Params, e: Economy, rule: Rule, solution: Solution) -> Callable[[float], Solution]:
    def at(price: float) -> Solution:
        nonlocal solution
        solution = solved_for(p, e, rule, price, solution)
        return solution

    return at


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

    def at_node(self, loose: bool, node: int, price: float) -> Solution:
        """One that holds at this price."""
        key, rule = f"{REGIMES[loose]}-{node}", self.rules[loose]._replace(optimism=node_optimism(self.p)[node])
        shared = None
        if f"{key}-values" in self._shared:
            shared = solution_of(rule, *(self._shared[f"{key}-{part}"] for part in ("prices", "values", "losses")))
        solution = self.under(loose, rule, price, self._own.pop(key, shared))
        if solution is not shared:
            self._own = dict([*self._own.items(), (key, solution)][-_SOLVED_AND_KEPT:])
        return solution

    def under(self, loose: bool, rule: Rule, price: float, known: Solution | None) -> Solution:
        return solved_for(self.p, self.economies[loose], rule, price, known)
