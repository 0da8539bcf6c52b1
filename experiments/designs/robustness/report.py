"""A robustness study's report, which says how the outputs shift at each level and which parameters move them."""

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import (
    Report,
    ReportTable,
    join_names,
    number,
    p_value,
    per_cent,
    pluralise,
)
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.robustness.design import level_name
from housecarlo.experiments.designs.robustness.directions import directions_report, pushes_of
from housecarlo.experiments.designs.robustness.results import RobustnessResults
from housecarlo.experiments.designs.robustness.screening import RATE_A_KIND
from housecarlo.experiments.designs.robustness.screening_report import screening_report
from housecarlo.experiments.results.study_data import StudyData

MEDIAN_WARNING = (
    "The median test rejects too often when spreads differ, as they do once parameters are perturbed. "
    "Trust the bootstrap interval for the shift in the median instead."
)


def build_report(results: RobustnessResults, in_full: bool) -> Report:
    """Report on a robustness study. `in_full` adds the figures, and the tests of the series."""
    data, levels = results.data, results.levels[1:]
    report = Report(title=f"How robust {data.words.model} is to its parameters", varied=_varied(data, levels))
    varied, pushes, overall = data.study.design.varied(), pushes_of(results.screening), list[str]()
    report.sentences.append(
        f"{pluralise(len(varied), 'parameter')} ({join_names(data.words.labels(varied))}) moved at once, each "
        f"independently, by up to {join_names(map(level_name, levels))}."
    )
    if data.scalars:
        table = results.robustness(data.scalars)
        shifts, widens = (are_clear(table[test].to_numpy(), RATE_A_KIND) for test in ("welch_p", "spread_p"))
        for scenario, rows in table.assign(shifts=shifts, widens=widens).groupby("scenario", sort=False):
            if data.deterministic:
                part = _quantiles_report(data, rows, levels[-1], scenario)
            else:
                part = _means_report(data, rows, scenario)
                part.tables.append(_medians_table(data, rows, levels, scenario))
            overall += part.sentences[:1] if data.deterministic else part.sentences[-1:]
            report.extend(part)
    if not data.deterministic:
        report.warnings.append(MEDIAN_WARNING)
    screening, directions = screening_report(results.screening), directions_report(data, pushes)
    report.main = [*(directions.main or screening.sentences), *overall[:1]]
    report.tables = directions.tables + report.tables
    report.extend(screening)
    if in_full:
        from housecarlo.experiments.designs.robustness.charts import robustness_charts  # imports matplotlib

        report.extend(robustness_charts(results, pushes))
    return report


def _varied(data: StudyData, levels: list[float]) -> list[tuple[str, str]]:
    how = f"{join_names(map(level_name, levels))} around"
    names = data.study.design.varied()
    return [(data.words[name].opening, f"{how} {data.words[name].at(data.input(name)[0], 4)}") for name in names]


def _perturbed_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows above level 0, each with its output's mean at level 0 in the column `baseline`."""
    baseline = rows[rows["level"] == 0].set_index("output")["mean"]
    perturbed = rows[rows["level"] > 0]
    return perturbed.assign(baseline=perturbed["output"].map(baseline))


def _means_report(data: StudyData, rows: pd.DataFrame, scenario: str) -> Report:
    """List Welch's test of each output's mean against the baseline's, with a table and a sentence for each level."""
    report = Report()
    for level, part in _perturbed_rows(rows).groupby("level"):
        cells = [
            [
                mean.heading,
                *map(mean.unit.value, (r.baseline, r.mean)),
                mean.unit.change.span(r.difference_low, r.difference_high),
                number(r.effect_size, 2),
                number(r.sd_ratio, 2),
                p_value(r.welch_p),
                p_value(r.welch_p_holm),
            ]
            for r, mean in zip(
                part.itertuples(), (data.words.of_target(name, scenario).mean for name in part["output"]), strict=True
            )
        ]
        header = ["output", "baseline", "mean", "shift", "effect size", "s.d. ratio", "Welch p", "Holm p"]
        note = (
            "The shift is a 95% interval. Holm p is Welch's, corrected for multiple tests. The sentences ask for about "
            f"{RATE_A_KIND:g} or less, since they share the error rate with those on spreads, series and parameters."
        )
        report.tables.append(
            ReportTable(f"Means at {level_name(level)}{data.qualifier(scenario)}", header, cells, note)
        )
        if part["welch_p"].notna().any():
            report.sentences.append(_describe_level(data, part, f"At {level_name(level)}{data.qualifier(scenario)}"))
    return report


def _describe_level(data: StudyData, rows: pd.DataFrame, opening: str) -> str:
    """Say which means shift at one level, and which spreads grow, allowing for the number of tests in the study."""
    shifted, widened = rows[rows["shifts"]], rows[rows["widens"]]
    shifts = [_shift(data.words[r.output].mean, r.difference, r.baseline) for r in shifted.itertuples()]
    tested = pluralise(rows["welch_p"].count(), "scalar output")
    if shifts:
        sentence = f"{opening}, the mean shifts in {len(shifts)} of {tested}: {join_names(shifts)}."
    else:
        sentence = f"{opening}, no shift in a mean is detected, over {tested}."
    times = [f"{data.words[r.output].label} ({number(r.sd_ratio, 2)} times seed noise)" for r in widened.itertuples()]
    return sentence + (f" The spread grows for {join_names(times)}." if times else "")


def _shift(mean: Quantity, difference: float, baseline: float) -> str:
    relative = per_cent(float(ratio(np.array(difference), np.array(abs(baseline)))))
    return f"{mean.label} ({mean.unit.change.value(difference) if mean.unit.is_per_cent else relative})"


def _medians_table(data: StudyData, rows: pd.DataFrame, levels: list[float], scenario: str) -> ReportTable:
    cells = []
    for name, part in rows.groupby("output", sort=False):
        (baseline, *perturbed), quantity = part.itertuples(), data.words.of_target(name, scenario)
        shifts = [quantity.unit.change.span(r.median_shift_low, r.median_shift_high) for r in perturbed]
        cells.append([quantity.heading, quantity.unit.value(baseline.median), *shifts, p_value(baseline.median_p)])
    header = ["output", "baseline", *(f"shift at {level_name(level)}" for level in levels), "median test p"]
    note = "Shifts are 95% bootstrap intervals. The test spans all levels."
    return ReportTable(f"Medians{data.qualifier(scenario)}", header, cells, note)


def _quantiles_report(data: StudyData, rows: pd.DataFrame, largest_level: float, scenario: str) -> Report:
    """List the quantiles of a deterministic model's outputs, and describe the three with the widest relative range."""
    report, perturbed = Report(), _perturbed_rows(rows)
    shown = {"baseline": "baseline", "min": "least", "q05": "5%", "median": "median", "q95": "95%", "max": "most"}
    cells = []
    for r in perturbed.to_dict("records"):
        quantity = data.words.of_target(r["output"], scenario)
        cells.append([quantity.heading, level_name(r["level"]), *(quantity.unit.value(r[key]) for key in shown)])
    header = ["output", "level", *shown.values()]
    note = "The model is deterministic, so there is no noise to test against."
    report.tables.append(
        ReportTable(f"Outputs under perturbation{data.qualifier(scenario)}", header, cells, note, labels=2)
    )
    widest = perturbed[perturbed["level"] == largest_level]
    widest = widest.assign(relative_range=ratio(widest["q95"] - widest["q05"], widest["baseline"].abs()))
    for r in widest.sort_values("relative_range", ascending=False).head(3).dropna(subset="median").itertuples():
        label, unit = data.words[r.output].the, data.words.of_target(r.output, scenario).unit
        report.sentences.append(
            f"At {level_name(r.level)}{data.qualifier(scenario)}, 90% of the runs put {label} within "
            f"{unit.in_words(unit.span(r.q05, r.q95))}, against a baseline of {unit.value(r.baseline)}."
        )
    return report
