"""What a paper claims, and how a measurement is scored against it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from housecarlo.analysis.reporting.estimate_figures import Bar
from housecarlo.analysis.reporting.report import number
from housecarlo.analysis.summary import describe
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.base import DesignResults

Direction = Literal["increase", "decrease"]
UP: Direction = "increase"
DOWN: Direction = "decrease"
ResultsByStudy = Mapping[str, DesignResults]
Score = dict[str, Any]  # a row of the scorecard, with the fields of docs/guides/reproducing.md
CLEAR = 2  # standard errors, by which a direction must hold
SLIGHT = 0.001  # a deterministic change of less than this is too small to be read off a paper's charts


class Measured(NamedTuple):
    """Our value of a published figure, with its standard error and any detail for the report."""

    value: float
    standard_error: float = math.nan
    note: str = ""
    unfiltered: tuple[float, float] | None = None  # the value and its error over all runs, if some were left out


def mean_of(values: Floats, note: str = "") -> Measured:
    """Return the mean of the finite values, one for each run, with its standard error."""
    found = describe(values[:, None])
    return Measured(float(found["mean"][0]), float(found["standard_error"][0]), note)


def sd_of(values: Floats) -> Measured:
    """Return the s.d. of the finite values. Its error comes from the fourth moment, as outputs need not be normal."""
    values = values[np.isfinite(values)]
    if values.size < 2:
        return Measured(math.nan)
    sd, variance = float((values - values[0]).std(ddof=1)), mean_of((values - values.mean()) ** 2)
    return Measured(sd, variance.standard_error / (2 * sd) if sd else 0.0)


def of_scenario(results: DesignResults, values: Floats, scenario: str) -> Floats:
    """Select one scenario's rows from an array with a row for each run of the store."""
    return results.data.by_scenario(values)[scenario]


def bar_of(measured: Sequence[Measured]) -> Bar:
    """Convert measurements to bars, with intervals of CLEAR standard errors on each side."""
    value, error = np.array([one[:2] for one in measured]).T
    return Bar(value, value - CLEAR * error, value + CLEAR * error)


@dataclass(frozen=True)
class Claim:
    """A number or a direction that a paper states, with how to measure it and how close that must come."""

    name: str  # starting with where it stands in the paper
    published: float | Direction
    tolerance: float | None  # in the figure's own units; None for a direction
    study: str
    measure: Callable[[Any], Measured | None]  # is given that study's results; None if the store lacks an output
    fitted: bool = False  # whether anything here was tuned to this figure
    cause: str = ""  # what is known of why it is missed, if it is
    is_ceiling: bool = False  # any lower figure meets it too
    is_input: bool = False  # the model is given this figure
    naive: float | None = None  # what a forecast of no change gives, where that is not zero
    weak: str = ""  # why meeting it says little, where the figures alone do not show that

    def is_met(self, measured: Measured) -> bool:
        """Return whether a number is within the tolerance, or a direction holds by more than CLEAR standard errors."""
        if isinstance(self.published, str):
            sign = 1 if self.published == "increase" else -1
            return bool(sign * measured.value > CLEAR * measured.standard_error)
        gap = measured.value - self.published
        return bool((gap if self.is_ceiling else abs(gap)) <= (self.tolerance or 0))

    def weakness(self, measured: Measured) -> str:
        """Say why meeting the claim is no evidence for the model, or return nothing if it is."""
        if self.weak:
            return self.weak
        if isinstance(self.published, str):
            is_slight = measured.standard_error == 0 and self.is_met(measured) and abs(measured.value) < SLIGHT
            return "The change has the right sign, but is too slight to tell from none." if is_slight else ""
        if self.naive is not None and self.is_met(Measured(self.naive)):
            return f"A forecast of no change gives {number(self.naive)}, which would meet it."
        if self.naive is None and not self.is_ceiling and self.is_met(Measured(0.0)):
            return "Zero would meet it."
        return ""

    def needs_filter(self, measured: Measured) -> bool:
        """Return whether the claim is met only because some runs were left out, which is a choice of ours."""
        over_all = Measured(*measured.unfiltered) if measured.unfiltered else measured
        return self.is_met(measured) and not self.is_met(over_all)

    def scored(self, by_study: ResultsByStudy) -> Score:
        """Measure the claim and return its row of the scorecard, with None for what could not be measured."""
        found = self._measured(by_study[self.study]) if self.study in by_study else None
        measured = found or Measured(math.nan)
        verdict = "not_run" if found is None else "met" if self.is_met(measured) else "missed"
        weakness, needs_filter = "" if self.is_input else self.weakness(measured), self.needs_filter(measured)
        notes = [
            measured.note,
            "The store lacks the output: use another --out." * (found is None and self.study in by_study),
            "It is missed over all runs, and so counts as fitted." * needs_filter,
            weakness,
            (self.cause or "The cause is not known.") * (verdict == "missed"),
        ]
        value, error = (float(x) if math.isfinite(x) else None for x in measured[:2])
        return {
            "claim": self.name,
            "headline": False,
            "published": self.published,
            "measured": value,
            "standard_error": error,
            "tolerance": self.tolerance,
            "naive": self.naive,
            "verdict": verdict,
            "evidence": "input" if self.is_input else "fitted" if self.fitted or needs_filter else "independent",
            "weak": bool(weakness),
            "study": self.study,
            "note": " ".join(filter(None, notes)),
        }

    def _measured(self, results: DesignResults) -> Measured | None:
        return self.measure(results) if results.data.reader.outputs else Measured(math.nan, note="No run worked.")


def result(results: DesignResults, scenario: str, output: str) -> Floats:
    """Return an output of a deterministic model's one run in a scenario."""
    return np.asarray(of_scenario(results, results.data.reader.output(output), scenario)[0])


def exact_claim(
    name: str,
    published: float | Direction,
    figure: Callable[[DesignResults], Any],
    within: float | None = None,
    *,
    study: str,
    **more: Any,
) -> Claim:
    """Make a claim about a deterministic model. Unless `within` says otherwise, the tolerance is a quarter of it."""
    tolerance = None if isinstance(published, str) else within or 0.25 * abs(published)
    return Claim(name, published, tolerance, study, lambda results: Measured(float(figure(results)), 0.0), **more)
