"""Which way each parameter pushes each scalar, from the screening regressions of a robustness study."""

from typing import NamedTuple

import numpy as np

from housecarlo.analysis.reporting.report import MAIN_FINDINGS, Report, ReportTable, join_names
from housecarlo.analysis.sensitivity.regression import regress
from housecarlo.analysis.summary import half_width
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.robustness.screening import Screening
from housecarlo.experiments.results.shared_report import cross_table
from housecarlo.experiments.results.study_data import StudyData

RISE = 0.1  # of the size of a parameter's baseline
_MOST_OUTPUTS, _MOST_NAMED = 48, 3


class Push(NamedTuple):
    """The change in an output when one parameter rises by `RISE`, with its 95% interval."""

    change: float
    low: float
    high: float
    is_clear: bool


Pushes = dict[tuple[str, str], dict[str, Push]]  # by output and scenario, and then by parameter


def pushes_of(screening: Screening) -> Pushes:
    """Put the standardised coefficients into each output's own unit. Outputs that something clearly moves are first."""
    data, found, inputs = screening.data, Pushes(), screening.inputs
    rises = RISE * np.abs([data.input(name)[0] for name in screening.parameters], dtype=float)
    for block in data.blocks(data.leading_scalars[:_MOST_OUTPUTS] if screening.parameters else []):
        values = block.with_effects()
        for column, name in enumerate(block.labels["output"]):
            for scenario in data.targets:
                output = values[scenario][screening.is_perturbed, column]
                fit, kept = regress(inputs, output, block.magnitude[column]), np.isfinite(output)
                if np.isfinite(fit.p).any():
                    scale = _sd(output[kept]) * rises / _sd(inputs[kept])
                    margins = half_width(fit.standard_error, np.array(fit.runs - len(rises) - 1.0))
                    limits = scale * (fit.coefficient + np.outer([0, -1, 1], margins))
                    found[name, scenario] = {
                        parameter: Push(*own, (parameter, name, scenario) in screening.clear)  # type: ignore[call-arg]
                        for parameter, own in zip(screening.parameters, limits.T.tolist(), strict=True)
                    }
    return dict(sorted(found.items(), key=lambda item: not any(push.is_clear for push in item[1].values())))


def _sd(values: Floats) -> Floats:
    """Return the s.d. of each column, by way of its range so that no square overflows."""
    size = np.ptp(values, axis=0)
    return np.asarray(size * ((values - values[0]) / size).std(axis=0))


def directions_report(data: StudyData, pushes: Pushes) -> Report:
    """Tabulate the direction and size of each push, and put the clearest into words."""
    moved = [(key, own) for key, own in pushes.items() if any(push.is_clear for push in own.values())]
    main = [_sentence(data, *key, own) for key, own in moved[: MAIN_FINDINGS - 1]]
    tables = [_table(data, scenario, pushes) for scenario in dict.fromkeys(scenario for _, scenario in pushes)]
    return Report(main=main, tables=tables)


def _sentence(data: StudyData, name: str, scenario: str, pushes: dict[str, Push]) -> str:
    """Name the parameters with the largest estimates among those that clearly move an output."""
    mean = data.words.in_scenario(name, scenario).mean
    clear = sorted((own for own in pushes if pushes[own].is_clear), key=lambda own: -abs(pushes[own].change))
    phrases = [
        f"{'rises' if pushes[own].change > 0 else 'falls'} by "
        f"{mean.unit.in_words(mean.unit.spread.value(abs(pushes[own].change), 2).lstrip('+'))} "
        f"when {data.words[own].the} is a tenth higher"
        for own in clear[:_MOST_NAMED]
    ]
    others = f" It also moves with {join_names(data.words.labels(clear[_MOST_NAMED:]), 3)}."
    return f"{mean.subject} {join_names(phrases)}." + others * (len(clear) > _MOST_NAMED)


def _table(data: StudyData, scenario: str, pushes: Pushes) -> ReportTable:
    def cell(name: str, push: Push) -> str:
        size = data.words[name].change.unit.value(push.change, 2)
        return f"{'▲' if push.change > 0 else '▼'} {size}" if push.is_clear else f"({size})"

    cells = {
        (name, parameter): cell(name, push)
        for (name, own), by_parameter in pushes.items()
        if own == scenario
        for parameter, push in by_parameter.items()
    }
    note = (
        "The change in each output when one parameter is a tenth higher, by linear regression over the perturbed runs. "
        "A change in brackets does not stand out among all the regressions."
    )
    return cross_table(data, f"Which way each parameter pushes{data.qualifier(scenario)}", cells, note)
