"""The tables of how outputs respond: to each factor, to the strongest pair, and at points that a user gives."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.emulators.cross_fitting import Loadings
from housecarlo.analysis.emulators.predictor import Predictor
from housecarlo.analysis.reporting.report import join_names
from housecarlo.analysis.sensitivity import responses
from housecarlo.analysis.summary import extremes, varies
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.results.base import OutputNames
from housecarlo.experiments.results.emulation.emulators import Emulators, Piece, one_thread
from housecarlo.experiments.results.emulation.indices import SOBOL
from housecarlo.experiments.results.emulation.inputs import Values
from housecarlo.experiments.results.study_data import OutputBlock

SURFACE_POINTS = 13


def _scalars(emulators: Emulators, outputs: OutputNames) -> Iterator[tuple[dict[str, str], Piece, Loadings]]:
    """Yield each scalar that has an emulator in each scenario, as a piece of its own."""
    data, names = emulators.data, list(emulators.data.scalars if outputs is None else outputs)
    if series := [name for name in names if name not in data.scalars]:
        raise InputError(f"this table is for scalars, and {series[0]} is a series. Make a scalar of it with [derived].")
    for name in names:
        (block,) = data.blocks([name])
        for scenario in block.with_effects():
            for piece in emulators.pieces(block, scenario):
                loadings = piece.emulator.fit.loadings(emulators.runs.sample.at_points(piece.y).mean)
                yield {"output": name, "scenario": scenario}, piece, loadings


def _table(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True).infer_objects() if frames else pd.DataFrame(columns=columns)


def main_effects(emulators: Emulators, outputs: OutputNames = None) -> pd.DataFrame:
    """Tabulate each scalar's mean along each factor, over the other factors and the seeds, with a 95% band."""
    frames, runs = [], emulators.runs
    with one_thread():
        for keys, piece, loadings in _scalars(emulators, outputs):
            fit = piece.emulator.fit
            residuals = responses.held_out_residuals(fit, loadings, runs.sample.at_points(piece.y).mean)[:, 0]
            for column, own in enumerate(runs.inputs):
                draws = own.curve_draws()
                curve = piece.least + piece.range * np.array(
                    responses.main_effect(fit, loadings, residuals, column, draws)
                )
                figures = dict(zip(("mean", "low", "high"), curve, strict=True))
                for factor, values in own.values(draws).items():
                    frames.append(pd.DataFrame(keys | {"factor": factor, "value": values.astype(object), **figures}))
    return _table(frames, ["output", "scenario", "factor", "value", "mean", "low", "high"])


def surfaces(emulators: Emulators, outputs: OutputNames = None) -> pd.DataFrame:
    """Tabulate each scalar's mean on a grid over its strongest pair of factors."""
    frames, inputs = [], emulators.runs.inputs
    with one_thread():
        for keys, piece, loadings in _scalars(emulators, outputs) if len(inputs) > 1 else ():
            pair = list(responses.strongest_pair(piece.emulator.fit, loadings))
            grid = np.meshgrid(*(inputs[column].curve_draws(SURFACE_POINTS) for column in pair), indexing="ij")
            draws = np.column_stack([own.ravel() for own in grid])
            mean = loadings.of(responses.conditional_mean(piece.emulator.fit, pair, draws))[:, -1, 0]
            (factor, values), (other, other_values) = (
                next(iter(inputs[column].values(own).items())) for column, own in zip(pair, draws.T, strict=True)
            )
            at = {"value": values.astype(object), "other_value": other_values.astype(object)}
            frames.append(
                pd.DataFrame(keys | {"factor": factor, "other": other, **at, "mean": piece.least + piece.range * mean})
            )
    return _table(frames, ["output", "scenario", "factor", "other", "value", "other_value", "mean"])


def values_in(points: Any, factors: list[str]) -> Values:
    """Read a frame, a list of points, one point, or a list of values for each factor."""
    try:
        is_one = isinstance(points, Mapping | pd.Series) and not any(np.ndim(own) for own in dict(points).values())
        frame = pd.DataFrame([dict(points)] if is_one else points)
    except (TypeError, ValueError) as error:
        raise InputError(f"points must be a table with a column for each factor: {error}.") from None
    if not len(frame) or not frame.columns.is_unique or not all(isinstance(name, str) for name in frame.columns):
        raise InputError(f"points needs at least one row, and one named column for each of {join_names(factors, 20)}.")
    for name in frame.columns:
        if name not in factors:
            raise unknown_name_error("factor", name, factors, "in points")
    if missing := [name for name in factors if name not in frame]:
        raise InputError(f"points has no value for {join_names(missing, 20)}. Give every factor of the study.")
    return {name: frame[name].to_numpy(object) for name in factors}


def predictions(emulators: Emulators, points: Any, outputs: OutputNames = None) -> pd.DataFrame:
    """Tabulate the mean over seeds at some points, with the emulator's error."""
    data, runs = emulators.data, emulators.runs
    values = values_in(points, [name for own in runs.inputs for name in own.names])
    draws = np.column_stack([own.draws(values) for own in runs.inputs])
    for one, given, of_runs in zip(runs.inputs, draws.T, runs.sample.x.T, strict=True):
        one.check_reached(values, given, of_runs)
    frames, dims = [], dict[str, None]()
    with one_thread():
        for block in data.blocks((data.scalars or data.series) if outputs is None else outputs):
            dims |= dict.fromkeys(block.labels.columns[1:])
            for scenario in block.with_effects():
                frames.append(prediction_rows(block.labels, scenario, *_predicted(emulators, block, scenario, draws)))
    return with_points(frames, values, list(dims))


def prediction_rows(labels: pd.DataFrame, scenario: str, mean: Floats, error: Floats) -> pd.DataFrame:
    """Tabulate predictions of shape (points, labels), with the number of each row's point as its index."""
    count, mean, error = len(mean), mean.T.ravel(), error.T.ravel()
    limits = {"low": mean - responses.Z * error, "high": mean + responses.Z * error}
    rows = labels.iloc[np.repeat(np.arange(len(labels)), count)]
    rows = rows.assign(scenario=scenario, mean=mean, standard_error=error, **limits)
    return rows.set_axis(np.tile(np.arange(count), len(labels)))


def with_points(frames: list[pd.DataFrame], values: Values, dims: list[str]) -> pd.DataFrame:
    """Join tables of predictions, point by point, and put each point's number and factors in front."""
    columns = ["output", "scenario", *dims, "mean", "standard_error", "low", "high"]
    table = (pd.concat(frames).sort_index(kind="stable") if frames else pd.DataFrame(columns=columns))[columns]
    point = table.index.to_numpy(np.int64)
    for position, (name, own) in enumerate([("point", np.arange(point.max(initial=0) + 1)), *values.items()]):
        while name in table:
            name += "_"
        table.insert(position, name, own[point])
    return table.reset_index(drop=True).infer_objects()


def _predicted(emulators: Emulators, block: OutputBlock, scenario: str, draws: Floats) -> tuple[Floats, Floats]:
    """Return the mean and its error, as (points, columns). An output that never varied is taken to stay as it was."""
    low, high = extremes(block.with_effects()[scenario])
    constant = np.where(varies(low, high, None if scenario in block.values else block.magnitude), np.nan, low)
    mean, error = np.tile(constant, (len(draws), 1)), np.full((len(draws), constant.size), np.nan)
    for piece in emulators.pieces(block, scenario):
        mean[:, piece.columns], error[:, piece.columns] = predictor_of(piece)(draws)
    return mean, error


def predictor_of(piece: Piece) -> Predictor:
    fit, squared_error = piece.emulator.fit, piece.emulator.shares(piece.y, SOBOL).squared_error
    return Predictor.of(fit, fit.sample.at_points(piece.y).mean, squared_error, piece.least, piece.range)
