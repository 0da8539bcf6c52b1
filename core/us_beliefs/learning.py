"""Adaptive learning (Eq. 16), and the belief nodes between which the paper interpolates."""

import math

import numpy as np

from housecarlo.core.contract import Floats, Params
from housecarlo.core.us_beliefs.backward import Rule

_PESSIMISM, _OPTIMISM = -0.08, 0.16  # the forecast errors that the outer nodes stand for


def node_optimism(p: Params) -> Floats:
    side = np.linspace(0, 1, p["belief_nodes"] // 2 + 1)
    return np.asarray(p["belief_grid_gain"] * np.append(_PESSIMISM * side[:0:-1], _OPTIMISM * side))


def place_among_nodes(p: Params, base: Rule, held: Rule, state: int, chances: Floats, price: float) -> float:
    """As a fractional index, linear in the expected price and held within the nodes."""
    at_nodes = np.exp([base._replace(optimism=optimism).forecasts(state, price) for optimism in node_optimism(p)])
    places = np.arange(len(at_nodes))
    found = chances @ [
        np.interp(f, at, places) for f, at in zip(np.exp(held.forecasts(state, price)), at_nodes.T, strict=True)
    ]
    return round(float(found), 9)


def next_gain(p: Params, gain: float, is_loose: bool, was_loose: bool) -> float:
    """Constant while credit is loose, and then decreasing. It is 0 until credit first loosens."""
    if is_loose:
        return float(p["gain"])
    return float(gain / (1 + gain * (p["gain_decay"] if was_loose else 1)))


class Learner:
    """Keeps a rule for each credit regime. Only the row of the present income and regime learns."""

    def __init__(self, rule: Rule) -> None:
        self._rules = {loose: Rule(rule.intercept.copy(), rule.slope.copy()) for loose in (False, True)}

    def errors(self, loose: bool, state: int, last: float, before_last: float) -> Floats:
        """How each next state's coefficients would have forecast the last price."""
        return math.log(last) - self._rules[loose].forecasts(state, before_last)

    def beliefs(self, loose: bool, state: int, gain: float, last: float, before_last: float) -> Rule:
        stored = self._rules[loose]
        held, errors = Rule(stored.intercept.copy(), stored.slope.copy()), self.errors(loose, state, last, before_last)
        held.intercept[state] += gain * errors
        held.slope[state] += gain * errors * math.log(before_last)
        return held

    def remember(self, loose: bool, state: int, then: int, held: Rule) -> None:
        """Once the next state is known: its intercept, and its slope for the whole row."""
        self._rules[loose].intercept[state, then] = held.intercept[state, then]
        self._rules[loose].slope[state] = held.slope[state, then]
