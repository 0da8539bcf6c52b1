"""From parameters to a path: the steady state before, that after, and the way between them."""

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats, Params
from housecarlo.core.dsge.equations import system_of
from housecarlo.core.dsge.parameters import CAPS, SHOCKS, STRUCTURE, completed
from housecarlo.core.dsge.quarter import OF_EITHER_SIGN, UNKNOWNS, Quarter
from housecarlo.core.dsge.solver.newton import walk
from housecarlo.core.dsge.solver.paths import Stacked
from housecarlo.core.dsge.solver.steady import Steady
from housecarlo.core.dsge.solver.system import NoSolutionError

NAMES = list(UNKNOWNS)
# Cutting a path off at the horizon bends it. Two shares are bounded, so that its first half moves by about 1% at most:
ECHO = 0.03  # of a disturbance in quarter 1, what the slowest roots carry to the horizon and back
UNFINISHED = 0.25  # of its largest move, what the economy has still to make there, as after a lasting shock


@dataclass(frozen=True)
class Solution:
    p: Params
    path: Floats  # (quarters + 2, unknowns), from one steady state to the other
    given: dict[str, Floats]

    @property
    def anchor(self) -> Any:
        return _anchor(self.path[0])

    def quarters(self) -> Quarter:
        """Arrays over the initial steady state, every quarter, and the final steady state."""
        times = np.arange(len(self.path))
        columns = dict(zip(NAMES, self.path.T, strict=True)) | self.given
        rows = np.append(0, np.append(times[:-2], -1)), times, np.append(0, np.append(times[2:], -1))
        values = ({name: column[row] for name, column in columns.items()} for row in rows)
        return Quarter.linked(SimpleNamespace(**self.p), self.anchor, *values)


def _anchor(steady_state: Floats) -> Any:
    return SimpleNamespace(**dict(zip(NAMES, steady_state.tolist(), strict=True)))


def given_paths(p: Params, share: float = 1.0) -> dict[str, Floats]:
    """The shocks (Eqs. 47 to 49) and the caps over the periods of a path, at a share of their size."""
    time = np.arange(p["quarters"] + 2)

    def fading(size: float, persistence: float) -> Floats:
        return np.concatenate([[0.0], share * size * persistence ** time[:-2], [0.0]])

    a, psi, theta = (
        np.exp(fading(-p[f"{name}_fall"] * (p["shock"] in (name, "covid")), p[f"{name}_persistence"]))
        for name in SHOCKS
    )
    dearer = fading(p["rate_shift"] / 4, p["rate_persistence"])
    return {
        "A": a,
        "psi": p["housing_weight"] * psi,
        "Theta": p["mean_terms_of_trade"] * theta,
        "R_set": 1 + p["base_rate"] + dearer,
        "R_world": 1 + p["foreign_rate"] + dearer,
        **{cap: p[f"initial_{cap}"] + share * (p[cap] - p[f"initial_{cap}"]) * (time > 0) for cap in CAPS},
    }


def _at(given: dict[str, Floats], period: int) -> dict[str, float]:
    return {name: path[period] for name, path in given.items()}


def _admissible(x: Floats) -> Floats:
    """The equations also have solutions with negative prices and quantities."""
    for name, values in zip(NAMES, x.T, strict=True):
        if name not in OF_EITHER_SIGN and np.min(values) <= 0:
            when = f" in quarter {values.argmin()}" if np.ndim(values) else ""
            raise NoSolutionError(f"{UNKNOWNS[name][0]} would not be positive{when}")
    return x


def initial_steady_state(p: Params) -> Floats:
    usual, moved = completed({}), [*STRUCTURE, *(f"initial_{cap}" for cap in CAPS)]

    def solve(share: float, guess: Floats) -> Floats:
        between = {**p, **{name: p[name] + (1 - share) * (usual[name] - p[name]) for name in moved}}
        return _admissible(Steady(system_of(between), _at(given_paths(between), 0)).solved(guess))

    try:
        return walk(solve, np.array([value for _, value in UNKNOWNS.values()]))
    except NoSolutionError as error:
        raise NoSolutionError(f"No steady state was found. Starting from the default parameters, {error}.") from None


def _check_roots(p: Params, steady: Steady, x: Floats) -> None:
    """Newton's method can converge to one of many paths, or to a false one, without complaint."""
    roots, expected = steady.roots(x), int(p["inflation_response"] == 0)
    spare = roots.spare
    if spare != expected:
        fault = "many paths lead" if spare > expected else "no path leads"
        closure = "a fixed rate" if expected else "the interest rule"
        raise NoSolutionError(
            f"The root count fails, so {fault} to the steady state: its stable roots less its lagged variables "
            f"come to {spare}, and {closure} needs {expected}."
        )
    if (needed := math.log(ECHO) / math.log(roots.echo)) > p["quarters"]:
        raise NoSolutionError(
            f"The horizon is too short for this economy: `quarters` must be at least {needed + 1:.0f}."
        )


def _check_horizon(path: Floats) -> None:
    gaps = np.abs(path[1:-1] - path[-1]) / (np.abs(path[-1]) + 1)
    if gaps[-1].max() > UNFINISHED * gaps.max() + 1e-10:
        raise NoSolutionError(
            f"The horizon is too short: after {len(gaps)} quarters, {UNKNOWNS[NAMES[gaps[-1].argmax()]][0]} is still "
            "far from rest, which would bend the whole path. Raise `quarters`."
        )


def solve(p: Params) -> Solution:
    """With a fixed rate, inflation in quarter 1 is taken to be that of the steady state."""
    start, given = initial_steady_state(p), given_paths(p)
    at_rest = np.tile(start, (p["quarters"] + 2, 1))
    if not any(np.ptp(path) for path in given.values()):
        return Solution(p, at_rest, given)
    system, pinned = system_of(p, _anchor(start)), None if p["inflation_response"] else NAMES.index("pi")

    def solve_at(share: float, guess: Floats) -> Floats:
        scaled = given_paths(p, share)
        end = _admissible(Steady(system, _at(scaled, -1)).solved(guess[-1]))
        return _admissible(Stacked(system, scaled, start, end, pinned).solved(guess + (end - guess[-1])))

    try:
        path = walk(solve_at, at_rest)
    except NoSolutionError as error:
        _check_roots(p, Steady(system, _at(given, 0)), start)
        raise NoSolutionError(
            f"No path was found. As the shocks and the changes in caps grow from 0, {error}."
        ) from None
    _check_roots(p, Steady(system, _at(given, -1)), path[-1])
    _check_horizon(path)
    return Solution(p, path, given)
