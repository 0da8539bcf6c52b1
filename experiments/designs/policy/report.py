"""A policy calibration in words and tables."""

from functools import partial

import numpy as np

from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import Report, ReportTable, interval, join_names, per_cent
from housecarlo.experiments.designs.policy.results import PolicyResults
from housecarlo.experiments.results.regimes import regime_warnings


def build_report(results: PolicyResults, in_full: bool) -> Report:
    """Report where the output's mean meets the target, and the curve that shows it. `in_full` adds the figure."""
    design = results.history.design
    if results.history.measured.empty:
        which = "that only_above keeps " if design.only_above else ""
        return Report(warnings=[f"No run {which}has a finite value of {results.data.words[design.output].the}."])
    table = _curve_table(results)
    title = f"Setting {_quantities(results)[0].the} to meet a target"
    report = Report([_conclusion(results)], _warnings(results), [table], title=title)
    if in_full:
        from housecarlo.experiments.designs.policy.charts import curve_chart  # imports matplotlib

        report.charts.append(curve_chart(results, table.note))
    return report


def _quantities(results: PolicyResults) -> tuple[Quantity, Quantity]:
    """Return the instrument, and the output whose mean it steers."""
    return results.data.words[results.history.instrument], results.data.words[results.history.design.output].mean


def _conclusion(results: PolicyResults) -> str:
    design, curve, (instrument, output) = results.history.design, results.history.measured, _quantities(results)
    subject, target = output.label if output.is_event else f"the mean of {output.the}", output.at(design.target)
    if not results.solutions:
        nearest = curve.loc[(curve["mean"] - design.target).abs().idxmin()]
        within = ", which is within noise of it" if nearest["low"] <= design.target <= nearest["high"] else ""
        return (
            f"No value of {instrument.the} from {instrument.unit.setting(curve['value'].min())} to "
            f"{instrument.at(curve['value'].max())} brings {subject} to {target}, among the {len(curve)} tried. "
            f"The nearest is {output.unit.value(nearest['mean'])}, at {instrument.at(nearest['value'])}{within}."
        )
    kind, style = "between" if results.data.deterministic else "95% interval", partial(instrument.unit.value, digits=4)
    values = [f"{style(c.estimate)} ({kind}: {interval(c.low, c.high, style)})" for c in results.solutions]
    setting = f"with {instrument.the} at" if instrument.has_label else f"at {instrument.label} ="
    return f"T{subject[1:]} meets {target} {setting} {instrument.unit.in_words(join_names(values))}."


def _curve_table(results: PolicyResults) -> ReportTable:
    history, design, (instrument, output) = results.history, results.history.design, _quantities(results)
    curve, header, note = history.curve(), [instrument.heading, "runs", "mean", "95% interval"], ""
    rows = [
        [instrument.unit.setting(r.value), f"{r.runs:,}", output.unit.value(r.mean, 4), output.unit.span(r.low, r.high)]
        for r in curve.itertuples()
    ]
    if design.only_above:
        header.append("left out")
        for row, share in zip(rows, curve["left_out"], strict=True):
            row.append(per_cent(share, False))
        words = results.data.words
        conditions = join_names(
            f"{words[name].label} above {words[name].at(floor)}" for name, floor in design.only_above.items()
        )
        note = f"Over the runs with {conditions}."
    return ReportTable(f"{output.heading}, at each value tried", header, rows, note)


def _warnings(results: PolicyResults) -> list[str]:
    warnings = [] if results.finished else ["The search has not finished. Run it again to resume."]
    history, outputs = results.history, results.history.outputs()
    names = {
        row.point: results.data.words[f"{history.design.output} at {_quantities(results)[0].at(row.value, 4)}"]
        for row in history.curve().itertuples()
    }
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
        jump = " to ".join(map(_quantities(results)[1].unit.value, bracket["mean"]))
        warnings.append(f"The mean jumps there, from {jump}, so no value may meet the target exactly.")
    return warnings
