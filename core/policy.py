"""How a model answers the questions that `compare` puts to all of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple


class Instrument(NamedTuple):
    usual_size: float
    tightened: Callable[[float, float], float]  # of the level in force, by a size
    words: Callable[[float], str]  # for a size


def _points(size: float) -> str:
    return f"{100 * size:g} point{'s' * (size != 0.01)}"


INSTRUMENTS = {
    "ltv": Instrument(0.05, lambda cap, by: cap - by, lambda by: f"an LTV cap {_points(by)} lower"),
    "income": Instrument(0.1, lambda cap, by: cap * (1 - by), lambda by: f"an income-based cap {100 * by:g}% lower"),
    "rate": Instrument(0.01, lambda rate, by: rate + by, lambda by: f"an interest rate {_points(by)} higher"),
}
OUTCOMES = {
    "price": "House prices",
    "volatility": "Their volatility",
    "credit": "Mortgage credit",
    "ownership": "Home ownership",
}


@dataclass(frozen=True)
class Lever:
    """An instrument in one model. Each parameter is tightened from the lowest of itself and its rival limits."""

    parameters: Mapping[str, tuple[str, ...]]
    meaning: str = ""
    also: Mapping[str, Any] = field(default_factory=dict)  # values that go with the tightening


@dataclass(frozen=True)
class Outcome:
    """A scalar output, or a statistic of a series over the periods from `first` to `last`, counted from 0."""

    output: str
    meaning: str = ""
    first: int = 0
    last: int | None = None
    statistic: Literal["mean", "sd"] = "mean"
    is_change: bool = False  # the output is itself a relative change from some level
    over: str | None = None  # a scalar output to divide it by, in each run


@dataclass(frozen=True)
class Trial:
    """The size of a comparison, and the parameters of all its runs."""

    runs: int  # seeds; and draws of the parameters, when those are perturbed
    parameters: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PolicyMap:
    """Text in place of a lever or an outcome says why the model lacks it."""

    horizon: Callable[[Mapping[str, Any]], str]
    levers: Mapping[str, Lever | str]
    outcomes: Mapping[str, Outcome | str]
    full: Trial
    quick: Trial
    completed: Callable[[Mapping[str, Any]], Mapping[str, Any]] = dict  # fills in the parameters that are derived
    perturbed: Mapping[str, Any] = field(default_factory=dict)  # what must be set when the calibration moves
