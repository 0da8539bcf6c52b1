"""A calibration in words and tables."""

from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, per_cent, pluralise
from housecarlo.analysis.summary import extremes, varies
from housecarlo.experiments.designs.calibration.results import CalibrationResults

USUAL_BAND = 0.25  # that of Carro (2022); a miss this large is pointed out even if the study sets no band


def build_report(results: CalibrationResults, in_full: bool) -> Report:
    """Report the estimate, its fit and its identification. `in_full` adds the figures."""
    if results.history.best is None:
        return Report(warnings=["No point has all its runs and a finite value of every moment yet."])
    estimates = results.calibration()
    report = Report(
        _sentences(results, estimates), _warnings(results), [_estimate_table(results, estimates), _fit_table(results)]
    )
    report.title = f"The parameters that fit {results.data.words.model} to its targets"
    report.main = [report.sentences[0], _closeness(results), *report.sentences[3:4]]
    if in_full:
        from housecarlo.experiments.designs.calibration.charts import calibration_charts  # imports matplotlib

        report.charts += calibration_charts(results)
    return report


def _closeness(results: CalibrationResults) -> str:
    """Describe the moment that is furthest from its target."""
    fit, names = results.fit(), results.history.moments.names
    errors = fit["relative_error"].abs().to_numpy(float)
    row = int(np.nanargmax(errors) if np.isfinite(errors).any() else fit["loss"].argmax())
    mean = results.data.words[names[row]].mean
    simulated, target = mean.unit.in_words(mean.unit.value(fit["mean"][row])), mean.unit.value(fit["target"][row])
    which = (
        f"Of the {len(names):,} moments, the furthest from its target is {mean.the}, at"
        if len(names) > 1
        else f"There, {mean.the} is"
    )
    return f"{which} {simulated} against a target of {target}."


def _sentences(results: CalibrationResults, estimates: pd.DataFrame) -> list[str]:
    history, words = results.history, results.data.words
    values = join_names((words[row.parameter].set_to(row.estimate, 4) for row in estimates.itertuples()), 12)
    loss = f"Its loss is {number(history.losses[results.best], 3)}"
    if history.fresh_runs is not None:
        fresh_loss, error = results.fresh_loss()
        loss += f" on the search's seeds, and {number(fresh_loss, 3)} (standard error {number(error, 2)})"
        loss += f" on {len(history.fresh_runs):,} fresh ones"
    as_good = int(results.equally_good.sum()) - 1
    doubted = estimates[estimates["doubt"] != ""]
    sentences = [
        f"The best of {pluralise(int(history.is_candidate.sum()), 'point')} searched is {values}.",
        f"{loss}.",
        f"Of the {history.points.size - 1:,} other points run, {as_good or 'none'} fit as well, within noise.",
        *(f"The moments do not identify {words[row.parameter].label}: {row.doubt}." for row in doubted.itertuples()),
    ]
    lost = [name for c in results.lost_to_weights if not results.doubts.get(c) for name in history.space.members(c)]
    if lost:
        sentences.append(
            f"The moments identify {join_names(words.labels(lost))}, but under these weights a noisier moment hides "
            'that, so the range given is far too wide. Use weighting = "covariance".'
        )
    elif doubted.empty and estimates["identified"].notna().all():
        sentences.append("Near the estimate, the moments identify every parameter.")
    return sentences


def _estimate_table(results: CalibrationResults, estimates: pd.DataFrame) -> ReportTable:
    answers = estimates["identified"].map({True: "yes", False: "no"}).fillna("not judged")
    rows = [
        [*_estimate_cells(results.data.words[row.parameter], row), answer]
        for row, answer in zip(estimates.itertuples(), answers, strict=True)
    ]
    note = "From and to span the points that were tried and fit as well. They are not a confidence interval."
    return ReportTable("Estimate", ["parameter", "estimate", "from", "to", "identified"], rows, note)


def _estimate_cells(parameter: Quantity, row: Any) -> list[str]:
    values = (row.estimate, row.low, row.high)
    return [parameter.heading, *("" if value is None else parameter.unit.setting(value, 5) for value in values)]


def _fit_table(results: CalibrationResults) -> ReportTable:
    names, fresh_runs = results.history.moments.names, results.history.fresh_runs
    rows = [
        [
            mean.heading,
            mean.unit.value(row.target, 4),
            mean.unit.value(row.mean, 4),
            mean.unit.spread.value(row.standard_error, 2),
            per_cent(row.relative_error),
            number(row.weight),
            number(row.loss, 2),
        ]
        for mean, row in zip([results.data.words[name].mean for name in names], results.fit().itertuples(), strict=True)
    ]
    title = "Fit" if fresh_runs is None else f"Fit on {len(fresh_runs):,} fresh seeds"
    has_series = any(" at " in name for name in names)
    note = "A series' errors are relative to its targets' root mean square." if has_series else ""
    return ReportTable(title, ["moment", "target", "simulated", "s.e.", "error", "weight", "loss"], rows, note)


def _warnings(results: CalibrationResults) -> list[str]:
    history, words, warnings = results.history, results.data.words, []
    if not results.finished:
        warnings.append("The search has not finished, so this estimate is provisional. Run it again to resume.")
    band = history.design.band or USUAL_BAND
    if not history.accepted[results.best]:
        warnings.append(
            f"No point has every moment within ±{100 * band:g}% of its target. This is the best of the rest."
        )
    fit = results.fit()
    if len(far := fit[fit["relative_error"].abs() > band]):
        warnings.append(
            f"At the estimate, {join_names(words.labels(far['output'].unique()))} missed by more than ±{100 * band:g}%."
        )
    if at_edge := _parameters_at_edge(results):
        warnings.append(
            f"The estimate is at the edge of the range of {join_names(words.labels(at_edge))}; "
            "a wider one may fit better."
        )
    if results.finished:
        warnings += _warnings_of_missing_values(results)
    return warnings + history.design.search_method.warnings(history, results.finished)


def _parameters_at_edge(results: CalibrationResults) -> list[str]:
    """Return the numeric parameters whose estimate lies at an end of their range, unless they are not identified."""
    space, estimate = results.history.space, results.history.estimate
    return [
        name
        for name, factor in space.factors.items()
        if factor.has_ends or (factor.levels or 0) > 2
        if abs(estimate[space.column_of(name)] - 0.5) > 0.499 - 0.5 / (factor.levels or np.inf)
        if not isinstance((factor.choices or [0])[0], str) and not results.doubts.get(space.column_of(name))
    ]


def _warnings_of_missing_values(results: CalibrationResults) -> list[str]:
    """Say which points, seeds and variances a finished calibration had to do without."""
    history, design, warnings = results.history, results.history.design, []
    if lost := int(np.isnan(history.losses).sum()):
        warnings.append(f"Left out: {pluralise(lost, 'point')} with a run that failed or gave no finite moment.")
    if (seeds := history.simulated.shape[1]) < design.seeds:
        warnings.append(f"Only {seeds} of the {design.seeds} seeds worked at most points; the rest are unused.")
    if design.weighting == "covariance":
        if (runs := history.covariance_runs) is None:
            warnings.append("Too few runs gave a covariance, so each moment is weighted by its spread over the points.")
        elif constant := np.compress(~varies(*extremes(runs)), history.moments.names).tolist():
            assumed = "A hundredth of the spread over the opening points stands in for the s.d."
            warnings.append(f"No seed changed {join_names(constant)}. {assumed}")
    return warnings
