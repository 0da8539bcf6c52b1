"""A policy calibration in words and tables."""

from functools import partial

import numpy as np

from housecarlo.analysis.reporting.report import Report, ReportTable, interval, join_names, number, per_cent
from housecarlo.experiments.designs.policy.results import PolicyResults
from housecarlo.experiments.results.regimes import regime_warnings


def build_report(results: PolicyResults, in_full: bool) -> Report:
    """Report where the output's mean meets the target, and the curve that shows it. `in_full` adds the figure."""
    design = results.history.design
    if results.history.measured.empty:
        which = "that only_above keeps " if design.only_above else ""
        return Report(warnings=[f"No run {which}has a finite value of {design.output}."])
    table = _curve_table(results)
    report = Report([_conclusion(results)], _warnings(results), [table])
    if in_full:
        from housecarlo.experiments.designs.policy.charts import curve_chart  # imports matplotlib

        report.charts.append(curve_chart(results, table.note))
    return report


def _conclusion(results: PolicyResults) -> str:
    design, name, curve = results.history.design, results.history.instrument, results.history.measured
    if not results.solutions:
        nearest = curve.loc[(curve["mean"] - design.target).abs().idxmin()]
        within = ", which is within noise of it" if nearest["low"] <= design.target <= nearest["high"] else ""
        return (
            f"No value of {name} from {curve['value'].min():g} to {curve['value'].max():g} brings the mean of "
            f"{design.output} to {design.target:g}, among the {len(curve)} tried. The nearest is "
            f"{number(nearest['mean'])}, at {nearest['value']:g}{within}."
        )
    kind, style = "between" if results.data.deterministic else "95% interval", partial(number, digits=5)
    values = [f"{style(c.estimate)} ({kind}: {interval(c.low, c.high, style)})" for c in results.solutions]
    return f"The mean of {design.output} meets {design.target:g} at {name} = {join_names(values)}."


def _curve_table(results: PolicyResults) -> ReportTable:
    history, design = results.history, results.history.design
    curve, header, note = history.curve(), [history.instrument, "runs", "mean", "95% interval"], ""
    rows = [[number(r.value, 6), f"{r.runs:,}", number(r.mean), interval(r.low, r.high)] for r in curve.itertuples()]
    if design.only_above:
        header.append("left out")
        for row, share in zip(rows, curve["left_out"], strict=True):
            row.append(per_cent(share, False))
        conditions = join_names(f"{name} above {floor:g}" for name, floor in design.only_above.items())
        note = f"Over the runs with {conditions}."
    return ReportTable(f"Mean {design.output}", header, rows, note)


def _warnings(results: PolicyResults) -> list[str]:
    warnings = [] if results.finished else ["The search has not finished. Run it again to resume."]
    history, outputs = results.history, results.history.outputs()
    names = {row.point: f"{history.design.output} at {number(row.value)}" for row in history.curve().itertuples()}
    if regimes := regime_warnings({name: outputs[:, point] for point, name in names.items()}):
        warnings.append(f"{regimes[0]} only_above keeps one of them.")
    if not results.solutions:
        return warnings
    if len(results.solutions) > 1:
        warnings.append("The target is met more than once. Only the lowest value was refined.")
    first, curve = results.solutions[0], results.history.measured
    if not results.data.deterministic and {first.low, first.high} & set(curve["value"].iloc[[0, -1]]):
        warnings.append("The interval reaches the end of the range, and may go beyond it.")
    bracket = curve.iloc[first.left : first.left + 2]
    rise, width = (np.ptp(bracket[key]) / (np.ptp(curve[key]) or 1) for key in ("mean", "value"))
    if rise > 20 * width and (bracket["low"].max() > results.history.design.target > bracket["high"].min()):
        jump = " to ".join(map(number, bracket["mean"]))
        warnings.append(f"The mean jumps there, from {jump}, so no value may meet the target exactly.")
    return warnings
