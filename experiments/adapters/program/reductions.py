"""Reducing a program's series to one number before it is stored."""

from collections.abc import Callable
from typing import Any

import numpy as np

from housecarlo.analysis.timeseries import statistics
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.program.keys import ProgramOutput

# NumPy's own, which also take a table from JSON, and give the bits that stores of every release hold
_DIRECT: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "sd": np.std,
    "min": np.min,
    "max": np.max,
    "median": np.median,
    "sum": np.sum,
    "first": lambda series: series[0],
    "last": lambda series: series[-1],
}


def reduced(value: Any, name: str, output: ProgramOutput, notes: set[str]) -> Any:
    """Drop an output's burn-in, and apply its reduction. A missing value makes any summary of it missing too."""
    if not output.reduce and not output.burn_in:
        return value
    try:
        series = np.atleast_1d(np.array(value, float))
    except (TypeError, ValueError):
        raise InputError(f"{name} in {output.file} is not a series of numbers.") from None
    if len(series) <= output.burn_in:
        raise InputError(f"{name} has {len(series)} values in {output.file}, and a burn-in of {output.burn_in}.")
    kept = series[output.burn_in :]
    if not output.reduce:
        return kept
    if kept.size == 1:
        notes.add(
            f"{name} is the {output.reduce} of a single value in {output.file}. If the series runs along a row, give "
            "row = 1 in place of column."
        )
    if kept.ndim > 1 and output.reduce not in _DIRECT:
        raise InputError(f"{name} in {output.file} has several dimensions, and {output.reduce} needs a series.")
    result = _DIRECT[output.reduce](kept) if output.reduce in _DIRECT else _statistic(kept, output)
    if output.reduce in statistics.CROSSINGS or (output.above is None and output.below is None):
        return result
    return statistics.is_within(np.asarray(result), output.above, output.below)


def _statistic(series: Floats, output: ProgramOutput) -> Any:
    paths = series[None]
    if np.isnan(series).any():
        return np.nan
    if output.quantile is not None:
        return statistics.quantile(paths, output.quantile)[0]
    if output.reduce == "crossings":
        return statistics.crossings(paths, output.above, output.below)[0]
    if output.reduce == "first_crossing":
        rows = output.burn_in + np.arange(series.size, dtype=float)
        return statistics.first_crossing(paths, rows, output.above, output.below)[0]
    return statistics.PLAIN_STATISTICS[str(output.reduce)](paths)[0]
