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
    values, cells = factor_values(data, results.emulators.runs), []
    for scenario, outputs in data.by_scenario(data.reader.output(keys.output)).items():
        cases, qualifier = occurrences(keys, outputs), data.qualifier(scenario)
        boxes = [rows for _, rows in table[table["scenario"] == scenario].groupby("box")]
        report.sentences.append(_sentence(keys, qualifier, cases, boxes, values))
        cells += [_row(rows, qualifier, values) for rows in boxes]
        if in_full and boxes:
            draw = partial(_draw, results, boxes[0], outputs, cases)
            caption = f"Each mark is a run, and a cross is one in which {keys.condition}. The first box is shaded."
            report.charts.append(Chart(f"discovery{data.suffix(scenario)}", f"The first box{qualifier}", caption, draw))
    if cells:
        header = ["box", "limits", "coverage", "density", "confirmed"]
        report.tables.append(ReportTable(f"Where {keys.condition}", header, cells, _NOTE, labels=2))
    return report


def _sentence(
    keys: Discovery, qualifier: str, cases: Floats, boxes: list[pd.DataFrame], values: dict[str, NDArray[Any]]
) -> str:
    count, known = int(np.nansum(cases)), int(np.isfinite(cases).sum())
    sentences = [f"{keys.condition}{qualifier} in {count:,} of the {pluralise(known, 'run')} that have a value."]
    for rows in (rows for rows in boxes if rows["confirmed"].all()):
        first = rows.iloc[0]
        sentences.append(
            f"That is {'also ' if len(sentences) > 1 else ''}more common where {_limits(rows, values)}. Among held-out "
            f"runs, that box has a density of {first['density']:.0%} and covers {first['coverage']:.0%} of the cases."
        )
    if len(sentences) == 1 and 0 < count < known:
        sentences.append("No range of the factors is shown to make that more common.")
    return " ".join(sentences)


def _limits(rows: pd.DataFrame, values: dict[str, NDArray[Any]]) -> str:
    """Put a box into words, with enough digits to place each limit within its factor's range."""
    phrases = []
    for row in rows.itertuples():
        if isinstance(row.choices, str):
            phrases.append(f"{row.factor} is {'one of ' if ', ' in row.choices else ''}{row.choices}")
            continue
        own = values[row.factor]
        decimals = 0 if own.dtype.kind == "i" else max(0, 2 - int(np.floor(np.log10(np.ptp(own)))))
        low, high = (f"{end:,.{decimals}f}" for end in (row.low, row.high))
        one_sided = f"at most {high}" if row.low == own.min() else f"at least {low}" if row.high == own.max() else ""
        phrases.append(f"{row.factor} is {low if low == high else one_sided or f'from {low} to {high}'}")
    return join_names(phrases, len(phrases))


def _row(rows: pd.DataFrame, qualifier: str, values: dict[str, NDArray[Any]]) -> list[str]:
    first = rows.iloc[0]
    shares = [
        "n/a"
        if np.isnan(first[name])
        else f"{first[name]:.0%} ({interval(first[f'{name}_low'], first[f'{name}_high'], '{:.0%}'.format)})"
        for name in ("coverage", "density")
    ]
    return [f"{first['box']}{qualifier}", _limits(rows, values), *shares, "yes" if first["confirmed"] else "no"]


def _draw(results: EmulatedResults, rows: pd.DataFrame, outputs: Floats, cases: Floats) -> Any:
    """Draw the runs over the first two factors that a box limits, or over its one factor and the output."""
    from housecarlo.analysis.reporting.response_figures import marked_runs

    axes = {name: results.data.input(name) for name in rows["factor"][:2]}
    limits = [(low, high) for low, high in rows[["low", "high"]].to_numpy(float)[:2]]
    if len(axes) == 1:
        axes[rows["output"].iloc[0]], limits = outputs, [*limits, (np.nan, np.nan)]
    return marked_runs(axes, cases, limits)
