"""Krusell and Smith's fixed point (Appendix B): the forecasting rule that the prices it leads to bear out."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from housecarlo.core.contract import Floats, Ints, Params
from housecarlo.core.errors import InputError
from housecarlo.core.us_beliefs.backward import Rule, Solution, solve
from housecarlo.core.us_beliefs.choices import Choices, decide
from housecarlo.core.us_beliefs.economy import HIGH, KEEN, LOW, NEWS, Economy
from housecarlo.core.us_beliefs.grids import HIGHEST_PRICE, LOWEST_PRICE
from housecarlo.core.us_beliefs.market import off_the_grid, supply
from housecarlo.core.us_beliefs.panel import Panel
from housecarlo.core.us_beliefs.parameters import INCOME_STATES
from housecarlo.core.us_beliefs.population import Population

BURN_IN, _MOST_ITERATIONS, _MEMORY, _DAMPING = 40, 30, 4, 0.6
_RESTLESS_TASTES = ((0.87, 0.11, 0.02), (0.3, 0.4, 0.3), (0.2, 0.1, 0.7))
_CENTRE = math.log(0.55)


class FixedPoint(NamedTuple):
    rule: Rule
    prices: Floats  # simulated under it, after the burn-in
    states: Ints
    iterations: int


def starting_rule(p: Params) -> Rule:
    """Table 5, or what the study gives. For exogenous beliefs, a rough guess that news raises prices by a quarter."""
    if p["beliefs"] == "learning":
        intercept = [[p[f"intercept_{now}_{then}"] for then in INCOME_STATES] for now in INCOME_STATES]
        return Rule(np.array(intercept), np.array([[p[f"slope_{now}"]] * 2 for now in INCOME_STATES]))
    level = np.repeat([0.0, 0.25, 0.31], 2) + np.tile([0.012, 0.0], 3)
    return Rule(0.08 * math.log(0.53) + level - 0.92 * level[:, None], np.full((6, 6), 0.92))


def draw_states(chain: Floats, periods: int, random: np.random.Generator) -> Ints:
    """From low income and the usual taste."""
    states = [LOW]
    for u in random.random(periods - 1):
        states.append(min(int(np.searchsorted(np.cumsum(chain[states[-1]]), u)), len(chain) - 1))
    return np.array(states)


def simulate_prices(e: Economy, solution: Solution, start: Population, states: Ints, step: float) -> Floats:
    """Choices are worked out at prices `step` apart. Between two, households follow each in proportion."""
    population = (
        Panel(start, e.p.sampled_households) if e.p.sampled_households else Population(e, start.mass, start.stock)
    )
    prices, rungs = np.zeros(states.size), dict.fromkeys(range(len(e.chain)), int(0.52 / step))

    @cache
    def choices(state: int, rung: int) -> Choices:
        if not LOWEST_PRICE - step < rung * step < HIGHEST_PRICE + step:
            raise off_the_grid(rung * step)
        return decide(e, [solution], 0.0, state, rung * step)

    def clear(state: int, rung: int) -> tuple[int, float, float]:
        demand = cache(lambda rung: population.demand(choices(state, rung)))
        while demand(rung) < supply(e, population.stock, rung * step):
            rung -= 1
        while demand(rung + 1) > supply(e, population.stock, (rung + 1) * step):
            rung += 1
        low, rise = demand(rung), demand(rung + 1) - demand(rung)
        share = brentq(lambda x: low + x * rise - supply(e, population.stock, (rung + x) * step), 0, 1)
        return rung, share, low + share * rise

    for t, state in enumerate(states.tolist()):
        rung, share, population.stock = clear(state, rungs[state])
        population.advance(e, [(1 - share, choices(state, rung)), (share, choices(state, rung + 1))])
        prices[t], rungs[state] = (rung + share) * step, rung
    choices.cache_clear()
    return prices


def _terms(states: int) -> tuple[Floats, Floats]:
    """How each free coefficient enters the intercepts and the slopes, as (coefficient, state, next state).

    With two states, each switch has an intercept and each state a slope. With six, a path makes too few of most
    switches for that: the state, the next income and the next taste each add to the intercept, and there is one slope.
    """
    now, then = np.indices((states, states))
    own = [now == state for state in range(states)]
    if states == 2:
        shifts, slopes = [*own, *(one & (then != now) for one in own)], np.array(own, float)
    else:
        shifts, slopes = [*own, then % 2 == HIGH, then // 2 == NEWS, then // 2 == KEEN], np.ones((1, states, states))
    return np.vstack([shifts, -_CENTRE * slopes]), np.vstack([np.zeros_like(shifts), slopes])


def training_chain(e: Economy) -> Floats:
    """For the simulated path. Tastes switch more often than households believe, or news would hardly be seen."""
    return e.chain if len(e.chain) == 2 else np.kron(np.array(_RESTLESS_TASTES), e.chain[:2, :2] / e.chain[0, :2].sum())


def forecast_prices(rule: Rule, nodes: Floats, prices: Floats) -> Floats:
    """All that the rule forecasts from these prices, held within the nodes."""
    logs = [rule.forecasts(state, price) for state in range(len(rule.slope)) for price in prices]
    return np.asarray(np.clip(np.exp(logs), nodes[0] + 1e-9, nodes[-1]).ravel())


def reachable(rule: Rule, nodes: Floats, prices: Floats) -> Floats:
    """The price nodes that matter at these prices: those that some chain of forecasts leads to."""
    reached = np.clip(prices, nodes[0] + 1e-9, nodes[-1])
    while True:
        first, last = np.searchsorted(nodes, [reached.min(), reached.max()])
        window = nodes[max(first - 1, 0) : last + 1]
        reached = np.append(reached, forecast_prices(rule, nodes, window))
        if window[0] < reached.min() and reached.max() <= window[-1]:
            return window


@dataclass(frozen=True)
class Search:
    e: Economy
    start: Population
    states: Ints
    step: float
    tolerance: float

    def run(self, start: Rule, nodes: Floats, near: Floats | None) -> FixedPoint:
        """Regress, and move the rule by Anderson's method. With prices to look `near`, only the nodes that matter are
        solved."""
        intercepts, slopes = _terms(len(self.e.chain))
        now, then = self.states[BURN_IN:-1], self.states[BURN_IN + 1 :]
        tried, steps = [np.zeros(len(intercepts))], list[Any]()
        for iteration in range(1, _MOST_ITERATIONS + 1):
            moves = (np.tensordot(tried[-1], terms, 1) for terms in (intercepts, slopes))
            rule = Rule(start.intercept + next(moves), start.slope + next(moves))
            window = nodes if near is None else reachable(rule, nodes, near)
            prices = simulate_prices(self.e, solve(self.e, rule, window), self.start, self.states, self.step)[BURN_IN:]
            regressors = (intercepts[:, now, then] + slopes[:, now, then] * np.log(prices[:-1])).T
            steps.append(
                np.linalg.lstsq(regressors, forecast_errors(rule, prices, self.states[BURN_IN:]), rcond=1e-6)[0]
            )
            gap = float(np.sqrt(np.mean((regressors @ steps[-1]) ** 2)))
            if gap < self.tolerance and (near is None or np.isin(reachable(rule, nodes, prices), window).all()):
                return FixedPoint(rule, prices, self.states[BURN_IN:], iteration)
            near = None if near is None else prices
            tried.append(_accelerated(np.array(tried[-_MEMORY:]), np.array(steps[-_MEMORY:]), regressors))
        raise InputError(
            f"The forecasting rule did not converge in {_MOST_ITERATIONS} iterations: its forecasts still move by "
            f"{gap:.2g}, and rule_tolerance is {self.tolerance:g}."
        )


def _accelerated(tried: Floats, steps: Floats, regressors: Floats) -> Floats:
    """Steps are compared by what they do to forecasts, since intercepts and slopes nearly stand in for each other."""
    weights = np.linalg.lstsq(regressors @ (steps[-1] - steps[:-1]).T, regressors @ steps[-1], rcond=1e-3)[0]
    damped = tried + _DAMPING * steps
    return np.asarray(damped[-1] - weights @ (damped[-1] - damped[:-1]))


def forecast_errors(rule: Rule, prices: Floats, states: Ints) -> Floats:
    """One period ahead, once the next state is known."""
    switch = states[:-1], states[1:]
    return np.asarray(np.log(prices[1:]) - rule.intercept[switch] - rule.slope[switch] * np.log(prices[:-1]))


def accuracy(found: FixedPoint) -> dict[str, float]:
    """Den Haan's error is the largest of a forecast that is never corrected by an actual price."""
    logs, errors = np.log(found.prices), forecast_errors(found.rule, found.prices, found.states)
    path = [logs[0]]
    for switch in zip(found.states[:-1], found.states[1:], strict=True):
        path.append(found.rule.intercept[switch] + found.rule.slope[switch] * path[-1])
    return {
        "r_squared": float(1 - np.mean(errors**2) / logs[1:].var()),
        "uncentred_r_squared": float(1 - np.mean(errors**2) / np.mean(logs[1:] ** 2)),
        "den_haan_error": float(np.abs(logs - path).max()),
        "iterations": found.iterations,
    }


def auctioneer_error(search: Search, found: FixedPoint) -> float:
    """Steps 12 to 14: the most that prices move when the grid is five nodes across the simulated ones."""
    nodes = np.linspace(found.prices.min(), found.prices.max(), 5)
    again = Search(search.e, search.start, search.states, float(nodes[1] - nodes[0]), search.tolerance)
    return float(np.abs(np.log(again.run(found.rule, nodes, None).prices / found.prices)).max())
