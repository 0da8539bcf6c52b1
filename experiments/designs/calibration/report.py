"""A calibration in words, tables and figures."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, join_names, number, per_cent, pluralise
from housecarlo.analysis.summary import extremes, half_width, varies
from housecarlo.experiments.study.factors import Factor, is_number

if TYPE_CHECKING:
    from housecarlo.experiments.designs.calibration.results import CalibrationResults

USUAL_BAND = 0.25  # that of Carro (2022); a miss this large is pointed out even if the study sets no band
_MOST_PAIRED = 6  # parameters in the figure of pairs


def _shown(value: Any) -> str:
    return "" if value is None else number(value, 5) if isinstance(value, float) else str(value)


def calibration_report(results: "CalibrationResults") -> Report:
    found, table, best = Report(), results.calibration(), results.best_index
    values = join_names((f"{row.parameter} = {_shown(row.estimate)}" for row in table.itertuples()), 12)
    found.sentences.append(f"The best of {pluralise(int(results.searched.sum()), 'point')} searched is {values}.")
    loss = f"Its loss is {number(results.losses[best], 3)}"
    if results.fresh is not None:
        again, error = results.fresh_loss()
        loss += f" on the search's seeds, and {number(again, 3)} (standard error {number(error, 2)})"
        loss += f" on {len(results.fresh):,} fresh ones"
    found.sentences.append(f"{loss}.")
    rivals = int(results.equally_good.sum()) - 1
    found.sentences.append(
        f"Of the {results.points.size - 1:,} other points run, {rivals or 'none'} fit as well, within noise."
    )
    doubted = table[table["doubt"] != ""]
    found.sentences += [f"The moments do not identify {row.parameter}: {row.doubt}." for row in doubted.itertuples()]
    if doubted.empty and table["identified"].notna().all():
        found.sentences.append("Near the estimate, the moments identify every parameter.")
    answers = table["identified"].map({True: "yes", False: "no"}).fillna("not judged")
    rows = [
        [row.parameter, *map(_shown, (row.estimate, row.low, row.high)), answer]
        for row, answer in zip(table.itertuples(), answers, strict=True)
    ]
    note = "From and to span the points that were tried and fit as well. They are not a confidence interval."
    found.tables += [ReportTable("Estimate", ["parameter", "estimate", "from", "to", "identified"], rows, note)]
    found.tables += [_fit_table(results)]
    found.warnings += _warnings(results)
    return found


def _fit_table(results: "CalibrationResults") -> ReportTable:
    rows = [
        [
            name,
            number(row.target),
            number(row.mean),
            number(row.standard_error, 2),
            per_cent(row.relative_error),
            number(row.weight),
            number(row.loss, 2),
        ]
        for name, row in zip(results.moments.names, results.fit().itertuples(), strict=True)
    ]
    title = "Fit" if results.fresh is None else f"Fit on {len(results.fresh):,} fresh seeds"
    has_series = any(" at " in name for name in results.moments.names)
    note = "A series' errors are relative to its targets' root mean square." * has_series
    return ReportTable(title, ["moment", "target", "simulated", "s.e.", "error", "weight", "loss"], rows, note)


def _warnings(results: "CalibrationResults") -> list[str]:
    design, space, best, warnings = results.design, results.space, results.best_index, []
    if not results.finished:
        warnings.append("The search has not finished, so this estimate is provisional. Run it again to resume.")
    band = design.band or USUAL_BAND
    if not results.accepted[best]:
        warnings.append(
            f"No point has every moment within ±{100 * band:g}% of its target. This is the best of the rest."
        )
    fit = results.fit()
    if len(far := fit[fit["relative_error"].abs() > band]):
        warnings.append(f"At the estimate, {join_names(far['output'].unique())} missed by more than ±{100 * band:g}%.")
    at_edge = [
        name
        for name, factor in space.factors.items()
        if factor.has_ends or (factor.levels or 0) > 2
        if abs(results.estimate[space.column_of(name)] - 0.5) > 0.499 - 0.5 / (factor.levels or np.inf)
        if not isinstance((factor.choices or [0])[0], str) and not results.doubts.get(space.column_of(name))
    ]
    if at_edge:
        warnings.append(
            f"The estimate is at the edge of the range of {join_names(at_edge)}; a wider one may fit better."
        )
    if (lost := int(np.isnan(results.losses).sum())) and results.finished:
        warnings.append(f"Left out: {pluralise(lost, 'point')} with a run that failed or gave no finite moment.")
    if (seeds := results.simulated.shape[1]) < design.seeds and results.finished:
        warnings.append(f"Only {seeds} of the {design.seeds} seeds worked at most points; the rest are unused.")
    if design.weighting == "covariance" and results.finished:
        if (runs := results.covariance_runs) is None:
            warnings.append("Too few runs gave a covariance, so each moment is weighted by its spread over the points.")
        elif steady := np.compress(~varies(*extremes(runs)), results.moments.names).tolist():
            assumed = "A hundredth of the spread over the opening points stands in for the s.d."
            warnings.append(f"No seed changed {join_names(steady)}. {assumed}")
    if design.method == "least_squares":
        if results.finished and (stuck := sum(not progress.converged for progress in results.solvers)):
            where = f" from {stuck} of its {len(results.solvers)} starts" * (len(results.solvers) > 1)
            warnings.append(f"Least squares has not converged{where}: the budget ran out, or the model failed there.")
        if results.fresh is not None and varies(*extremes(results.fresh)).any():
            warnings.append('The model uses its seed. Unless it is smooth on each seed, use method = "surrogate".')
    return warnings


def _is_logarithmic(factor: Factor) -> bool:
    if factor.choices and all(map(is_number, factor.choices)):
        return bool(0 < 200 * min(factor.choices) < max(factor.choices))
    return factor.distribution == "log_uniform"


def calibration_charts(results: "CalibrationResults") -> Report:
    from housecarlo.analysis.reporting import calibration_figures as draw
    from housecarlo.analysis.reporting import figures
    from housecarlo.experiments.results.curves import MOST_PANELS, MOST_SERIES, floats

    names = list(results.space.factors)[:MOST_PANELS]
    values = {name: column for name, column in results.values_at(results.points).items() if name in names}
    logs = [name for name in names if _is_logarithmic(results.space.factors[name])]
    cloud = draw.Cloud(values, results.losses, results.equally_good, results.best_index, logs)
    caption = "Each dot is a point tried. Where those that fit as well spread widely, the moments say little."
    charts = [Chart("loss", "Loss against each parameter", caption, partial(draw.loss_profiles, cloud))]
    if len(names) > 1:
        caption = "Points that fit as well along a slanted line mean that one parameter can undo the other."
        pairs = partial(draw.pairs, cloud, names[:_MOST_PAIRED])
        charts.append(Chart("pairs", "The points that fit equally well", caption, pairs))
    fit = results.fit()
    margin = half_width(floats(fit["standard_error"]), floats(fit["runs"]) - 1)
    fit = fit.assign(low=fit["mean"] - margin, high=fit["mean"] + margin)
    is_scalar = fit["at"].isna().to_numpy()
    errors = [100 * results.relative_errors(floats(fit[key]))[is_scalar] for key in ("mean", "low", "high")]
    if np.isfinite(errors[0]).any():
        bars = {"Simulated less target": {"error": figures.Bar(*errors)}}
        chart = partial(figures.bars, bars, list(fit["output"][is_scalar]), "per cent of the target")
        charts.append(Chart("fit", "Fit at the estimate", "With 95% intervals for seed noise.", chart))
    panels = {
        name: {
            "target": figures.Band(rows["at"].to_numpy(), floats(rows["target"])),
            "simulated": figures.Band(
                rows["at"].to_numpy(), floats(rows["mean"]), [(floats(rows["low"]), floats(rows["high"]))]
            ),
        }
        for name, rows in list(fit[~is_scalar].groupby("output", sort=False))[:MOST_SERIES]
    }
    if panels:
        charts.append(Chart("fit-series", "Series at the estimate", "", partial(figures.bands, panels, "")))
    if results.design.method != "grid":
        chart = partial(draw.progress, results.losses[results.searched])
        charts.append(Chart("search", "The search", "The line is the least loss so far.", chart))
    return Report(charts=charts)
