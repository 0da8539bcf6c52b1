"""What a paper claims, and how a measurement is scored against it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from housecarlo.analysis.reporting.figures import Bar
from housecarlo.analysis.reporting.report import Report
from housecarlo.analysis.summary import describe
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.base import DesignResults

Direction = Literal["increase", "decrease"]
UP: Direction = "increase"
DOWN: Direction = "decrease"
ResultsByStudy = Mapping[str, DesignResults]
CLEAR = 2  # standard errors, by which a direction must hold


class Measured(NamedTuple):
    """Our value of a published figure, with its standard error and any detail for the report."""

    value: float
    standard_error: float = math.nan
    note: str = ""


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
    measure: Callable[[Any], Measured]  # is given that study's results
    fitted: bool = False  # whether anything here was tuned to this figure
    cause: str = ""  # what is known of why it is missed, if it is
    is_ceiling: bool = False  # any lower figure meets it too

    def is_met(self, measured: Measured) -> bool:
        """Return whether a number is within the tolerance, or a direction holds by more than CLEAR standard errors."""
        if isinstance(self.published, str):
            sign = 1 if self.published == "increase" else -1
            return sign * measured.value > CLEAR * measured.standard_error
        gap = measured.value - self.published
        return (gap if self.is_ceiling else abs(gap)) <= (self.tolerance or 0)

    def scored(self, by_study: ResultsByStudy) -> dict[str, Any]:
        """Measure the claim and return its row of the scorecard, with None for what could not be measured."""
        verdict, measured, notes = "not_run", Measured(math.nan), []
        if self.study in by_study:
            has_results = by_study[self.study].data.reader.outputs
            measured = self.measure(by_study[self.study]) if has_results else Measured(math.nan, note="No run worked.")
            verdict = "met" if self.is_met(measured) else "missed"
            notes = [measured.note]
            if verdict == "missed":
                notes.append(self.cause or "The cause is not known.")
        value, error = (float(x) if math.isfinite(x) else None for x in measured[:2])
        return {
            "claim": self.name,
            "published": self.published,
            "measured": value,
            "standard_error": error,
            "tolerance": self.tolerance,
            "verdict": verdict,
            "evidence": "fitted" if self.fitted else "independent",
            "study": self.study,
            "note": " ".join(filter(None, notes)),
        }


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


@dataclass(frozen=True)
class Paper:
    """What reproducing a paper needs: the studies to run, the claims to score, and the rest of its report."""

    studies: Callable[[bool], Mapping[str, Mapping[str, Any]]]  # by name; is told whether to be quick
    claims: Sequence[Claim]
    report: Callable[[ResultsByStudy, bool], Report]  # further tables and, in full, the paper's figures
