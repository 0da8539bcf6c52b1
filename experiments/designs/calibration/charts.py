"""The figures of a calibration's report."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from housecarlo.analysis.reporting import calibration_figures, figures
from housecarlo.analysis.reporting.report import Chart
from housecarlo.analysis.summary import half_width
from housecarlo.experiments.designs.calibration.results import CalibrationResults
from housecarlo.experiments.results.curves import MOST_PANELS, MOST_SERIES, floats
from housecarlo.experiments.study.factors import Factor, is_number

_MOST_PAIRED = 6  # parameters in the figure of pairs


def calibration_charts(results: CalibrationResults) -> list[Chart]:
    """Return the charts of the points tried, of the fit at the estimate, and of an adaptive search's progress."""
    history, charts = results.history, [*_point_charts(results), *_fit_charts(results)]
    if history.design.search_method.is_adaptive:
        draw = partial(calibration_figures.progress, history.losses[history.is_candidate])
        charts.append(Chart("search", "The search", "The line is the least loss so far.", draw))
    return charts


def _is_logarithmic(factor: Factor) -> bool:
    if factor.choices and all(map(is_number, factor.choices)):
        return bool(0 < 200 * min(factor.choices) < max(factor.choices))
    return factor.distribution in ("log_uniform", "lognormal")


def _point_charts(results: CalibrationResults) -> Iterator[Chart]:
    history = results.history
    names = list(history.space.factors)[:MOST_PANELS]
    values = {name: column for name, column in history.values_at(history.points).items() if name in names}
    logarithmic = [name for name in names if _is_logarithmic(history.space.factors[name])]
    tried = calibration_figures.TriedPoints(values, history.losses, results.equally_good, results.best, logarithmic)
    caption = "Each dot is a point tried. Where those that fit as well spread widely, the moments say little."
    yield Chart("loss", "Loss against each parameter", caption, partial(calibration_figures.loss_profiles, tried))
    if len(names) > 1:
        caption = "Points that fit as well along a slanted line mean that one parameter can undo the other."
        draw = partial(calibration_figures.pairs, tried, names[:_MOST_PAIRED])
        yield Chart("pairs", "The points that fit equally well", caption, draw)


def _fit_charts(results: CalibrationResults) -> Iterator[Chart]:
    fit = results.fit()
    margin = half_width(floats(fit["standard_error"]), floats(fit["runs"]) - 1)
    fit = fit.assign(low=fit["mean"] - margin, high=fit["mean"] + margin)
    is_scalar = fit["at"].isna().to_numpy()
    errors = [100 * results.history.relative_errors(floats(fit[key]))[is_scalar] for key in ("mean", "low", "high")]
    if np.isfinite(errors[0]).any():
        bars = {"Simulated less target": {"error": figures.Bar(*errors)}}
        draw = partial(figures.bars, bars, list(fit["output"][is_scalar]), "per cent of the target")
        yield Chart("fit", "Fit at the estimate", "With 95% intervals for seed noise.", draw)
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
        yield Chart("fit-series", "Series at the estimate", "", partial(figures.bands, panels, ""))
