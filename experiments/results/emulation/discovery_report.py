"""The part of a report that says where the outcome of `[discovery]` occurs."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, interval, join_names, pluralise
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.results.emulation.discovery import factor_values, occurrences
from housecarlo.experiments.results.emulation.results import EmulatedResults
from housecarlo.experiments.results.vocabulary import Vocabulary
from housecarlo.experiments.study.analyses import Discovery

_NOTE = (
    "Coverage is the share of the cases that lie in the box, and density the share of its runs that are cases. Both "
    "are measured on held-out runs, by finding the box again without each fifth of the points. "
    "Brackets give 95% intervals."
)


def discovery_report(results: EmulatedResults, in_full: bool) -> Report:
    """Report on the study's `[discovery]`, if it has one. `in_full` adds the figures."""
    data, keys, report = results.data, results.data.study.discovery, Report()
    if keys is None:
        return report
    try:
        table = results.discovery()
    except InputError as error:
        return Report(warnings=[str(error)])
    values, cells, condition = factor_values(data, results.emulators.runs), [], _condition(data.words, keys)
    for scenario, outputs in data.by_scenario(data.reader.output(keys.output)).items():
        cases, qualifier = occurrences(keys, outputs), data.qualifier(scenario)
        boxes = [rows for _, rows in table[table["scenario"] == scenario].groupby("box")]
        first, *others = _sentences(data.words, condition + qualifier, cases, boxes, values)
        report.sentences += [" ".join([first, *others[:1]]), *others[1:]]
        cells += [_row(data.words, rows, qualifier, values) for rows in boxes]
        if in_full and boxes:
            draw = partial(_draw, results, boxes[0], outputs, cases)
            caption = f"Each mark is a run, and a cross is one in which {condition}. The first box is shaded."
            report.charts.append(Chart(f"discovery{data.suffix(scenario)}", f"The first box{qualifier}", caption, draw))
    if cells:
        header = ["box", "limits", "coverage", "density", "confirmed"]
        report.tables.append(ReportTable(f"Where {condition}", header, cells, _NOTE, labels=2))
    report.main = report.sentences[:1]
    return report


def _condition(words: Vocabulary, keys: Discovery) -> str:
    """Put the outcome into words. Without a threshold, the output is an event."""
    output, sides = words[keys.output], {"above": keys.above, "below": keys.below}
    limits = " and ".join(f"{side} {output.at(level)}" for side, level in sides.items() if level is not None)
    return output.clause if output.clause and not limits else f"{output.the} is {limits or 1}"


def _sentences(
    words: Vocabulary, condition: str, cases: Floats, boxes: list[pd.DataFrame], values: dict[str, NDArray[Any]]
) -> list[str]:
    count, known = int(np.nansum(cases)), int(np.isfinite(cases).sum())
    sentences = [f"In {count:,} of the {pluralise(known, 'run')} that have a value, {condition}."]
    for rows in (rows for rows in boxes if rows["confirmed"].all()):
        first, opening = rows.iloc[0], f"That {condition} is also" if len(sentences) > 1 else "That is"
        sentences.append(
            f"{opening} more common where {_limits(words, rows, values)}. "
            f"It happens in {first['density']:.0%} of the held-out runs there, which have {first['coverage']:.0%} of "
            "all the cases."
        )
    if len(sentences) == 1 and 0 < count < known:
        sentences.append("No range of the factors is shown to make that more common.")
    return sentences


def _limits(words: Vocabulary, rows: pd.DataFrame, values: dict[str, NDArray[Any]]) -> str:
    """Put a box into words, with enough digits to place each limit within its factor's range."""
    phrases = []
    for row in rows.itertuples():
        label, unit = words[row.factor].the, words[row.factor].unit
        if isinstance(row.choices, str):
            phrases.append(f"{label} is {'one of ' if ', ' in row.choices else ''}{row.choices}")
            continue
        own = values[row.factor]
        decimals = 0 if own.dtype.kind == "i" else max(0, 2 - int(np.floor(np.log10(np.ptp(own)))))
        low, high = (unit.value(round(end, decimals), 12) for end in (row.low, row.high))
        one_sided = f"at most {high}" if row.low == own.min() else f"at least {low}" if row.high == own.max() else ""
        phrases.append(f"{label} is {unit.in_words(low if low == high else one_sided or f'from {low} to {high}')}")
    return join_names(phrases, len(phrases))


def _row(words: Vocabulary, rows: pd.DataFrame, qualifier: str, values: dict[str, NDArray[Any]]) -> list[str]:
    first = rows.iloc[0]
    shares = [
        "n/a"
        if np.isnan(first[name])
        else f"{first[name]:.0%} ({interval(first[f'{name}_low'], first[f'{name}_high'], '{:.0%}'.format)})"
        for name in ("coverage", "density")
    ]
    return [f"{first['box']}{qualifier}", _limits(words, rows, values), *shares, "yes" if first["confirmed"] else "no"]


def _draw(results: EmulatedResults, rows: pd.DataFrame, outputs: Floats, cases: Floats) -> Any:
    """Draw the runs over the first two factors that a box limits, or over its one factor and the output."""
    from housecarlo.analysis.reporting.response_figures import marked_runs

    axes: dict[str, NDArray[Any]] = {
        results.data.words[name].title: results.data.input(name) for name in rows["factor"][:2]
    }
    limits = [(low, high) for low, high in rows[["low", "high"]].to_numpy(float)[:2]]
    if len(axes) == 1:
        axes[results.data.words[rows["output"].iloc[0]].title], limits = outputs, [*limits, (np.nan, np.nan)]
    return marked_runs(axes, cases, limits)
