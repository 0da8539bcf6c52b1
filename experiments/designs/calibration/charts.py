"""The figures of a calibration's report."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.reporting import calibration_figures, figures
from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.estimate_figures import Bar, bars
from housecarlo.analysis.reporting.report import Chart
from housecarlo.analysis.summary import half_width
from housecarlo.experiments.designs.calibration.results import CalibrationResults
from housecarlo.experiments.results.curves import MOST_PANELS, MOST_SERIES, floats
from housecarlo.experiments.study.factors import Factor, is_number

_MOST_PAIRED = 6  # parameters in the figure of pairs


def calibration_charts(results: CalibrationResults) -> list[Chart]:
    """Return the charts of the points tried, of the fit at the estimate, and of an adaptive search's progress."""
    history, charts = results.history, [*_fit_charts(results), *_point_charts(results)]
    charts[0] = as_main(charts[0])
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
    titles = {name: results.data.words[name].title for name in names}
    values: dict[str, NDArray[Any]] = {
        titles[n]: own for n, own in history.values_at(history.points).items() if n in names
    }
    logarithmic = [titles[name] for name in names if _is_logarithmic(history.space.factors[name])]
    tried = calibration_figures.TriedPoints(values, history.losses, results.equally_good, results.best, logarithmic)
    caption = "Each dot is a point tried. Where those that fit as well spread widely, the moments say little."
    yield Chart("loss", "Loss against each parameter", caption, partial(calibration_figures.loss_profiles, tried))
    if len(names) > 1:
        caption = "Points that fit as well along a slanted line mean that one parameter can undo the other."
        draw = partial(calibration_figures.pairs, tried, list(values)[:_MOST_PAIRED])
        yield Chart("pairs", "The points that fit equally well", caption, draw)


def _fit_charts(results: CalibrationResults) -> Iterator[Chart]:
    fit = results.fit()
    margin = half_width(floats(fit["standard_error"]), floats(fit["runs"]) - 1)
    fit = fit.assign(low=fit["mean"] - margin, high=fit["mean"] + margin)
    is_scalar = fit["at"].isna().to_numpy()
    errors = [100 * results.history.relative_errors(floats(fit[key]))[is_scalar] for key in ("mean", "low", "high")]
    if np.isfinite(errors[0]).any():
        names = [results.data.words[name].mean.opening for name in fit["output"][is_scalar]]
        draw = partial(bars, {"Simulated less target": {"error": Bar(*errors)}}, names, "per cent of the target")
        yield Chart("fit", "Fit at the estimate", "With 95% intervals for seed noise.", draw)
    panels: figures.Panels = {
        results.data.words[name].title: {
            "target": figures.Band(rows["at"].to_numpy(), floats(rows["target"])),
            "simulated": figures.Band(
                rows["at"].to_numpy(), floats(rows["mean"]), [(floats(rows["low"]), floats(rows["high"]))]
            ),
        }
        for name, rows in list(fit[~is_scalar].groupby("output", sort=False))[:MOST_SERIES]
    }
    if panels:
        yield Chart("fit-series", "Series at the estimate", "", partial(figures.bands, panels, ""))
