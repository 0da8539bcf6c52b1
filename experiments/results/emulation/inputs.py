"""A study's factors as an emulator's inputs: their distributions, and the way between their values and their draws."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from housecarlo.analysis.emulators.margins import Margin
from housecarlo.analysis.emulators.sample import FEWEST_POINTS
from housecarlo.analysis.reporting.report import join_names
from housecarlo.core.contract import Flags, Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.factors import Factor

Values = Mapping[str, NDArray[Any]]
CURVE_POINTS = 21
SLIDER_STOPS = 101
_MOST_LEVELS = 100_000  # an integer with more is taken to be continuous
_TAIL = 0.01  # of an unbounded factor, which a curve leaves out at each end
_HALVINGS = 54
_ROUNDING = 1e-9


class Input(ABC):
    """One input of an emulator. It drives one factor, or all those of a synchronised group."""

    names: list[str]
    margin: Margin

    @abstractmethod
    def values(self, draws: Floats) -> dict[str, NDArray[Any]]:
        """Return each factor's values at some draws."""

    @abstractmethod
    def draws(self, values: Values) -> Floats:
        """Return the draws that give the factors these values, or raise an InputError if the study has none such."""

    def curve_draws(self, count: int = CURVE_POINTS) -> Floats:
        """Return the draws at which to show an effect: every level if there are few, or else some over the range."""
        margin = self.margin
        if margin.is_discrete and (margin.draws.size <= count or not margin.is_ordered):
            return margin.draws
        tail = 0 if margin.values is None else _TAIL
        return np.unique(margin.snapped(np.linspace(tail, 1 - tail, count)))

    @abstractmethod
    def stops(self, of_runs: Floats, baseline: Mapping[str, Any]) -> Values:
        """Return the values that a slider offers, all of which the runs at the draws `of_runs` cover."""

    def check_reached(self, values: Values, draws: Floats, of_runs: Floats) -> None:  # noqa: B027
        """Refuse values in an unbounded tail beyond the runs, where an emulator's error is not known."""

    def _refuse(self, values: Values, is_wrong: Flags, allowed: str) -> None:
        if is_wrong.any():
            row = int(is_wrong.argmax())
            given = join_names(f"{name} = {values[name][row : row + 1].tolist()[0]!r}" for name in self.names)
            raise InputError(f"point {row} has {given}, which the study does not cover: {allowed}.")

    def _check_numbers(self, values: Values) -> None:
        is_number = np.array([[_is_finite(value) for value in values[name]] for name in self.names])
        self._refuse(values, ~np.asarray(is_number.all(axis=0)), "it needs a finite number")


def _is_finite(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool) and bool(-1e308 < value < 1e308)


class Levels(Input):
    """An input with a list of values, each with its probability."""

    def __init__(self, levels: Values, weights: Floats) -> None:
        self.names, self._levels = list(levels), levels
        first, *others = levels.values()
        is_text = any(own.dtype.kind not in "ifb" for own in levels.values())
        is_rising = not is_text and any((np.diff(sign * first.astype(float)) > 0).all() for sign in (1, -1))
        numbers = first.astype(float) if is_rising and not others else None
        self.margin = Margin.discrete(weights, numbers, is_ordered=is_rising or (bool(others) and not is_text))

    def values(self, draws: Floats) -> dict[str, NDArray[Any]]:
        return {name: own[self.margin.level_at(draws)] for name, own in self._levels.items()}

    def stops(self, of_runs: Floats, baseline: Mapping[str, Any]) -> Values:
        level = self._level_of.get(tuple(own if np.isscalar(own) else None for own in map(baseline.get, self.names)))
        return self.values(
            np.union1d(self.curve_draws(SLIDER_STOPS), self.margin.draws[[] if level is None else [level]])
        )

    @cached_property
    def _level_of(self) -> dict[tuple[Any, ...], int]:
        return {key: level for level, key in enumerate(_keys(self._levels, self.names))}

    def draws(self, values: Values) -> Floats:
        level = np.array([self._level_of.get(key, -1) for key in _keys(values, self.names)], np.int64)
        listed = [repr(key[0] if len(key) == 1 else key) for key in self._level_of] if (level < 0).any() else []
        self._refuse(values, level < 0, f"its values are {join_names(listed, 12)}")
        return self.margin.draws[level]


def _keys(values: Values, names: list[str]) -> list[tuple[Any, ...]]:
    """Return each row's values, with floats rounded so that 0.3 finds the level 0.1 + 0.2."""
    columns = [[float(f"{v:.14g}") if isinstance(v, float) else v for v in values[name].tolist()] for name in names]
    return list(zip(*columns, strict=True))


class Continuous(Input):
    """An input with a known continuous distribution. A synchronised group is continuous if any member is."""

    def __init__(self, factors: Mapping[str, Factor]) -> None:
        self.names, self._factors = list(factors), factors
        self._name = next(name for name, factor in factors.items() if not _has_levels(factor))
        factor = factors[self._name]
        self.margin = Margin.continuous(None if factor.distribution == "uniform" else factor.quantiles)

    def values(self, draws: Floats) -> dict[str, NDArray[Any]]:
        return {name: factor.quantiles(draws) for name, factor in self._factors.items()}

    def draws(self, values: Values) -> Floats:
        """Invert the distribution by bisection, and check the other members of a group against the draws."""
        self._refuse(values, ~np.array(list(map(_is_finite, values[self._name])), bool), "it needs a finite number")
        factor, wanted = self._factors[self._name], values[self._name].astype(float)
        first, last = factor.quantiles(np.array([0.0, 1.0]))
        draws, slack = np.full(wanted.size, 0.5), _ROUNDING * max(abs(first), abs(last))
        for halving in range(2, _HALVINGS):
            draws += np.sign((wanted - factor.quantiles(draws)) * np.sign(last - first)) * 0.5**halving
        low, high = sorted((first, last))
        self._refuse(values, (wanted < low - slack) | (wanted > high + slack), f"it runs from {low:g} to {high:g}")
        for name in (name for name in self.names if name != self._name):
            self._refuse(values, ~self._agrees(name, values[name], draws), "the members of that group move together")
        return draws

    def check_reached(self, values: Values, draws: Floats, of_runs: Floats) -> None:
        if not (factor := self._factors[self._name]).has_ends:
            ends = np.array([of_runs.min(), of_runs.max()])
            low, high = sorted(factor.quantiles(ends))
            is_beyond = (draws < ends[0] - _ROUNDING) | (draws > ends[1] + _ROUNDING)
            self._refuse(values, is_beyond, f"its runs go from {low:g} to {high:g}")

    def stops(self, of_runs: Floats, baseline: Mapping[str, Any]) -> Values:
        first, last = (0.0, 1.0) if self._factors[self._name].has_ends else (of_runs.min(), of_runs.max())
        values = self.values(np.linspace(first, last, SLIDER_STOPS))
        return values if len(values) > 1 else {self._name: _round_stops(values[self._name], baseline.get(self._name))}

    def _agrees(self, name: str, given: NDArray[Any], draws: Floats) -> Flags:
        """Return whether a member has the value that the draws give it, to within a thousandth of its distribution."""
        below, above = (self._factors[name].quantiles(np.clip(draws + step, 0, 1)) for step in (-1e-3, 1e-3))
        if self._factors[name].choices or not all(map(_is_finite, given)):
            return np.asarray((given == below) | (given == above))
        return np.asarray((given.astype(float) - below) * (given.astype(float) - above) <= 0)


class Observed(Levels):
    """An input that is known only by its many values in a sample. It may take any value between them."""

    def draws(self, values: Values) -> Floats:
        self._check_numbers(values)
        ((name, levels),) = self._levels.items()
        wanted, slack = values[name].astype(float), _ROUNDING * np.ptp(levels)
        is_outside = (wanted < levels[0] - slack) | (wanted > levels[-1] + slack)
        self._refuse(values, is_outside, f"its runs go from {levels[0]:g} to {levels[-1]:g}")
        if self.margin.values is None:
            return np.asarray(np.interp(wanted, levels, self.margin.draws))
        return np.asarray(ndtr(np.interp(wanted, levels, ndtri(self.margin.draws))))

    def stops(self, of_runs: Floats, baseline: Mapping[str, Any]) -> Values:
        ((name, levels),) = self._levels.items()
        if levels.dtype.kind == "i":
            return super().stops(of_runs, baseline)
        return {name: _round_stops(np.quantile(levels, np.linspace(0, 1, SLIDER_STOPS)), baseline.get(name))}


def _round_stops(values: Floats, baseline: Any) -> Floats:
    """Round some values to the first digit of their spacing, without leaving their range, and add the baseline."""
    values = np.unique([float(f"{value:.14g}") for value in values])
    decimals = -np.floor(np.log10(np.gradient(values)) + _ROUNDING).astype(int)
    stops = np.array([*map(round, values.tolist(), decimals.tolist()), *[baseline] * _is_finite(baseline)], float)
    short_ends = [end for end in values[[0, -1]] if float(f"{end:.6g}") == end]
    return np.unique([*stops[(stops >= values[0]) & (stops <= values[-1])], *short_ends])


def _has_levels(factor: Factor) -> bool:
    return (factor.levels or np.inf) <= _MOST_LEVELS


def _edges(factor: Factor) -> Floats:
    """Return the draws at which a discrete factor's value changes, with 0 and 1."""
    level, uneven = np.arange((factor.levels or 0) + 1), factor.uneven_levels()
    edges = uneven.share_below(level) if uneven else level / level[-1]
    return np.asarray(1 - edges if factor.direction == "down" else edges)


def drawn_input(factors: Mapping[str, Factor]) -> Input:
    """Describe the factors that one column of a design drives by the distributions that they were drawn from."""
    if not all(map(_has_levels, factors.values())):
        return Continuous(factors)
    edges = np.unique(np.concatenate(list(map(_edges, factors.values()))).round(14))
    middles = (edges[1:] + edges[:-1]) / 2
    return Levels({name: factor.quantiles(middles) for name, factor in factors.items()}, np.diff(edges))


def observed_input(values: Values) -> Input:
    """Describe some factors that move together by the values that they take at a sample's points."""
    codes = np.column_stack([np.unique(own, return_inverse=True)[1] for own in values.values()])
    _, first, counts = np.unique(codes, axis=0, return_index=True, return_counts=True)
    levels = {name: own[first] for name, own in values.items()}
    is_dense = len(levels) == 1 and first.size >= FEWEST_POINTS and next(iter(levels.values())).dtype.kind in "if"
    return (Observed if is_dense else Levels)(levels, counts.astype(float))
