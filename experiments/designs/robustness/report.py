"""A robustness study's report, which says how the outputs shift at each level and which parameters move them."""

import pandas as pd

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.report import (
    Report,
    ReportTable,
    interval,
    join_names,
    number,
    p_value,
    per_cent,
    pluralise,
)
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.robustness.design import level_name
from housecarlo.experiments.designs.robustness.results import RobustnessResults
from housecarlo.experiments.designs.robustness.screening import RATE_A_KIND
from housecarlo.experiments.designs.robustness.screening_report import screening_report

MEDIAN_WARNING = (
    "The median test rejects too often when spreads differ, as they do once parameters are perturbed. "
    "Trust the bootstrap interval for the shift in the median instead."
)


def build_report(results: RobustnessResults, in_full: bool) -> Report:
    """Report on a robustness study. `in_full` adds the figures, and the tests of the series."""
    data, report, levels = results.data, Report(), results.levels[1:]
    varied = data.study.design.varied()
    report.sentences.append(
        f"{pluralise(len(varied), 'parameter')} ({join_names(varied)}) moved at once, each independently, by up to "
        f"{join_names(map(level_name, levels))}."
    )
    if data.scalars:
        table = results.robustness(data.scalars)
        shifts, widens = (are_clear(table[test].to_numpy(), RATE_A_KIND) for test in ("welch_p", "spread_p"))
        for scenario, rows in table.assign(shifts=shifts, widens=widens).groupby("scenario", sort=False):
            qualifier = data.qualifier(scenario)
            if data.deterministic:
                report.extend(_quantiles_report(rows, levels[-1], qualifier))
            else:
                report.extend(_means_report(rows, qualifier))
                report.tables.append(_medians_table(rows, levels, qualifier))
    if not data.deterministic:
        report.warnings.append(MEDIAN_WARNING)
    report.extend(screening_report(results.screening))
    if in_full:
        from housecarlo.experiments.designs.robustness.charts import robustness_charts  # imports matplotlib

        report.extend(robustness_charts(results))
    return report


def _perturbed_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows above level 0, each with its output's mean at level 0 in the column `baseline`."""
    baseline = rows[rows["level"] == 0].set_index("output")["mean"]
    perturbed = rows[rows["level"] > 0]
    return perturbed.assign(baseline=perturbed["output"].map(baseline))


def _means_report(rows: pd.DataFrame, qualifier: str) -> Report:
    """List Welch's test of each output's mean against the baseline's, with a table and a sentence for each level."""
    report = Report()
    for level, part in _perturbed_rows(rows).groupby("level"):
        cells = [
            [
                r.output,
                number(r.baseline),
                number(r.mean),
                interval(r.difference_low, r.difference_high),
                number(r.effect_size, 2),
                number(r.sd_ratio, 2),
                p_value(r.welch_p),
                p_value(r.welch_p_holm),
            ]
            for r in part.itertuples()
        ]
        header = ["output", "baseline", "mean", "shift", "effect size", "s.d. ratio", "Welch p", "Holm p"]
        note = (
            "The shift is a 95% interval. Holm p is Welch's, corrected for multiple tests. The sentences ask for about "
            f"{RATE_A_KIND:g} or less, since they share the error rate with those on spreads, series and parameters."
        )
        report.tables.append(ReportTable(f"Means at {level_name(level)}{qualifier}", header, cells, note))
        if part["welch_p"].notna().any():
            report.sentences.append(_describe_level(part, f"At {level_name(level)}{qualifier}"))
    return report


def _describe_level(rows: pd.DataFrame, opening: str) -> str:
    """Say which means shift at one level, and which spreads grow, allowing for the number of tests in the study."""
    shifted, widened = rows[rows["shifts"]], rows[rows["widens"]]
    shifts = [f"{r.output} ({per_cent(float(ratio(r.difference, abs(r.baseline))))})" for r in shifted.itertuples()]
    tested = pluralise(rows["welch_p"].count(), "scalar output")
    if shifts:
        sentence = f"{opening}, the mean shifts in {len(shifts)} of {tested}: {join_names(shifts)}."
    else:
        sentence = f"{opening}, no shift in a mean is detected, over {tested}."
    times = [f"{r.output} ({number(r.sd_ratio, 2)} times seed noise)" for r in widened.itertuples()]
    return sentence + (f" The spread grows for {join_names(times)}." if times else "")


def _medians_table(rows: pd.DataFrame, levels: list[float], qualifier: str) -> ReportTable:
    cells = []
    for name, part in rows.groupby("output", sort=False):
        baseline, *perturbed = part.itertuples()
        shifts = [interval(r.median_shift_low, r.median_shift_high) for r in perturbed]
        cells.append([name, number(baseline.median), *shifts, p_value(baseline.median_p)])
    header = ["output", "baseline", *(f"shift at {level_name(level)}" for level in levels), "median test p"]
    note = "Shifts are 95% bootstrap intervals. The test spans all levels."
    return ReportTable(f"Medians{qualifier}", header, cells, note)


def _quantiles_report(rows: pd.DataFrame, largest_level: float, qualifier: str) -> Report:
    """List the quantiles of a deterministic model's outputs, and describe the three with the widest relative range."""
    report, perturbed = Report(), _perturbed_rows(rows)
    shown = {"baseline": "baseline", "min": "least", "q05": "5%", "median": "median", "q95": "95%", "max": "most"}
    cells = [
        [r["output"], level_name(r["level"]), *(number(r[key]) for key in shown)] for r in perturbed.to_dict("records")
    ]
    header = ["output", "level", *shown.values()]
    note = "The model is deterministic, so there is no noise to test against."
    report.tables.append(ReportTable(f"Outputs under perturbation{qualifier}", header, cells, note, labels=2))
    widest = perturbed[perturbed["level"] == largest_level]
    widest = widest.assign(relative_range=ratio(widest["q95"] - widest["q05"], widest["baseline"].abs()))
    for r in widest.sort_values("relative_range", ascending=False).head(3).dropna(subset="median").itertuples():
        report.sentences.append(
            f"At {level_name(r.level)}{qualifier}, 90% of the runs put {r.output} within "
            f"{interval(r.q05, r.q95, number)}, against a baseline of {number(r.baseline)}."
        )
    return report
