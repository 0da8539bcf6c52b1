"""A calibration in words, tables and figures."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from housecarlo.analysis.findings import Chart, Findings, Listing, counted, listed, number, per_cent
from housecarlo.analysis.summary import extremes, half_width, varies
from housecarlo.experiments.factors import Factor, is_number

if TYPE_CHECKING:
    from housecarlo.experiments.readings.calibration import CalibrationReading

USUAL_BAND = 0.25  # that of Carro (2022); a miss this large is pointed out even if the study sets no band
_MOST_PAIRED = 6  # parameters in the figure of pairs


def _shown(value: Any) -> str:
    return "" if value is None else number(value, 5) if isinstance(value, float) else str(value)


def calibration_findings(reading: "CalibrationReading") -> Findings:
    found, table, best = Findings(), reading.calibration(), reading.best_place
    values = listed((f"{row.parameter} = {_shown(row.estimate)}" for row in table.itertuples()), 12)
    found.sentences.append(f"The best of {counted(int(reading.searched.sum()), 'point')} searched is {values}.")
    loss = f"Its loss is {number(reading.losses[best], 3)}"
    if reading.fresh is not None:
        again, error = reading.fresh_loss()
        loss += f" on the search's seeds, and {number(again, 3)} (standard error {number(error, 2)})"
        loss += f" on {len(reading.fresh):,} fresh ones"
    found.sentences.append(f"{loss}.")
    rivals = int(reading.equally_good.sum()) - 1
    found.sentences.append(
        f"Of the {reading.points.size - 1:,} other points run, {rivals or 'none'} fit as well, within noise."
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
    found.listings += [Listing("Estimate", ["parameter", "estimate", "from", "to", "identified"], rows, note)]
    found.listings += [_fit_listing(reading)]
    found.cautions += _cautions(reading)
    return found


def _fit_listing(reading: "CalibrationReading") -> Listing:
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
        for name, row in zip(reading.moments.names, reading.fit().itertuples(), strict=True)
    ]
    title = "Fit" if reading.fresh is None else f"Fit on {len(reading.fresh):,} fresh seeds"
    has_series = any(" at " in name for name in reading.moments.names)
    note = "A series' errors are relative to its targets' root mean square." * has_series
    return Listing(title, ["moment", "target", "simulated", "s.e.", "error", "weight", "loss"], rows, note)


def _cautions(reading: "CalibrationReading") -> list[str]:
    design, space, best, cautions = reading.design, reading.space, reading.best_place, []
    if not reading.finished:
        cautions.append("The search has not finished, so this estimate is provisional. Run it again to resume.")
    band = design.band or USUAL_BAND
    if not reading.accepted[best]:
        cautions.append(
            f"No point has every moment within ±{100 * band:g}% of its target. This is the best of the rest."
        )
    fit = reading.fit()
    if len(far := fit[fit["relative_error"].abs() > band]):
        cautions.append(f"At the estimate, {listed(far['output'].unique())} missed by more than ±{100 * band:g}%.")
    at_edge = [
        name
        for name, factor in space.factors.items()
        if factor.has_ends or (factor.levels or 0) > 2
        if abs(reading.estimate[space.column_of(name)] - 0.5) > 0.499 - 0.5 / (factor.levels or np.inf)
        if not isinstance((factor.choices or [0])[0], str) and not reading.doubts.get(space.column_of(name))
    ]
    if at_edge:
        cautions.append(f"The estimate is at the edge of the range of {listed(at_edge)}; a wider one may fit better.")
    if (lost := int(np.isnan(reading.losses).sum())) and reading.finished:
        cautions.append(f"Left out: {counted(lost, 'point')} with a run that failed or gave no finite moment.")
    if (seeds := reading.simulated.shape[1]) < design.seeds and reading.finished:
        cautions.append(f"Only {seeds} of the {design.seeds} seeds worked at most points; the rest are unused.")
    if design.weighting == "covariance" and reading.finished:
        if (runs := reading.covariance_runs) is None:
            cautions.append("Too few runs gave a covariance, so each moment is weighted by its spread over the points.")
        elif steady := np.compress(~varies(*extremes(runs)), reading.moments.names).tolist():
            assumed = "A hundredth of the spread over the opening points stands in for the s.d."
            cautions.append(f"No seed changed {listed(steady)}. {assumed}")
    if design.method == "least_squares":
        if reading.finished and (stuck := sum(not progress.converged for progress in reading.solvers)):
            where = f" from {stuck} of its {len(reading.solvers)} starts" * (len(reading.solvers) > 1)
            cautions.append(f"Least squares has not converged{where}: the budget ran out, or the model failed there.")
        if reading.fresh is not None and varies(*extremes(reading.fresh)).any():
            cautions.append('The model uses its seed. Unless it is smooth on each seed, use method = "surrogate".')
    return cautions


def _is_logarithmic(factor: Factor) -> bool:
    if factor.choices and all(map(is_number, factor.choices)):
        return bool(0 < 200 * min(factor.choices) < max(factor.choices))
    return factor.distribution == "log_uniform"


def calibration_charts(reading: "CalibrationReading") -> Findings:
    from housecarlo.analysis import calibration_figures as draw
    from housecarlo.analysis import figures
    from housecarlo.experiments.readings.curves import MOST_PANELS, MOST_SERIES, floats

    names = list(reading.space.factors)[:MOST_PANELS]
    values = {name: column for name, column in reading.values_at(reading.points).items() if name in names}
    logs = [name for name in names if _is_logarithmic(reading.space.factors[name])]
    cloud = draw.Cloud(values, reading.losses, reading.equally_good, reading.best_place, logs)
    caption = "Each dot is a point tried. Where those that fit as well spread widely, the moments say little."
    charts = [Chart("loss", "Loss against each parameter", caption, partial(draw.loss_profiles, cloud))]
    if len(names) > 1:
        caption = "Points that fit as well along a slanted line mean that one parameter can undo the other."
        pairs = partial(draw.pairs, cloud, names[:_MOST_PAIRED])
        charts.append(Chart("pairs", "The points that fit equally well", caption, pairs))
    fit = reading.fit()
    margin = half_width(floats(fit["standard_error"]), floats(fit["runs"]) - 1)
    fit = fit.assign(low=fit["mean"] - margin, high=fit["mean"] + margin)
    is_scalar = fit["at"].isna().to_numpy()
    errors = [100 * reading.relative_errors(floats(fit[key]))[is_scalar] for key in ("mean", "low", "high")]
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
    if reading.design.method != "grid":
        chart = partial(draw.progress, reading.losses[reading.searched])
        charts.append(Chart("search", "The search", "The line is the least loss so far.", chart))
    return Findings(charts=charts)
