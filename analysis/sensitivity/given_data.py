"""Given-data measures of sensitivity, which need no special design but only a sample of inputs and outputs."""

import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.summary import varies
from housecarlo.core.contract import Floats, Ints

GivenDataMethod = Literal["pawn", "delta"]
DUMMY_INPUTS = 19
FEWEST_GIVEN_RUNS = 40


def given_data_indices(
    method: GivenDataMethod, inputs: list[NDArray[Any]], output: Floats, seed: int, point: Ints | None = None
) -> tuple[Floats, float]:
    """Estimate each input's PAWN or delta index with SALib, and the floor that an irrelevant input rarely passes.

    Both indices are positive even for an input with no effect. The floor is the largest index among 19 random dummy
    inputs, so such an input exceeds it about one time in 20.

    Parameters
    ----------
    method : {"pawn", "delta"}
        PAWN is the median, over slices of the input, of a Kolmogorov-Smirnov distance. Delta is Borgonovo's measure.
    inputs : list of ndarray, shape (runs,)
        The values of each input. Only their order matters, so they need not be numbers.
    output : ndarray, shape (runs,)
        The output. Runs in which it is not finite are left out.
    seed : int
        The seed for drawing the dummy inputs and for breaking ties.
    point : ndarray of int, shape (runs,), optional
        Numbers the runs that share their inputs, as several seeds at one point do. They share their dummies' too.

    Returns
    -------
    indices : ndarray, shape (inputs,)
        They are NaN if the output is constant, or fewer than 40 runs remain.
    floor : float
        It is NaN in the same cases.

    References
    ----------
    Pianosi, F. and Wagener, T. (2018). Distribution-based sensitivity analysis from a generic input-output sample.
    Environmental Modelling & Software 108, 197-207.

    Plischke, E., Borgonovo, E. and Smith, C. L. (2013). Global sensitivity measures from given data. European Journal
    of Operational Research 226(3), 536-550.
    """
    from SALib.analyze import delta, pawn

    kept, rng = np.isfinite(output), np.random.default_rng(seed)
    y = output[kept]
    if y.size < FEWEST_GIVEN_RUNS or not varies(y.min(), y.max()):
        return np.full(len(inputs), np.nan), np.nan
    y = (y - y.min()) / np.ptp(y)
    columns = [np.unique(values[kept], return_inverse=True)[1] for values in inputs]
    shared = np.arange(y.size) if point is None else np.unique(point[kept], return_inverse=True)[1]
    columns += [rng.permutation(shared.max() + 1)[shared] for _ in range(DUMMY_INPUTS)]
    ranks = np.column_stack([np.lexsort((rng.random(y.size), column)).argsort() for column in columns]).astype(float)
    with warnings.catch_warnings(action="ignore"):
        if method == "pawn":
            problem = {"num_vars": len(columns), "names": [f"x{i}" for i in range(len(columns))]}
            indices = pawn.analyze(problem, ranks, y)["median"]
        else:
            classes = min(int(np.ceil(y.size ** (2 / (7 + np.tanh((1500 - y.size) / 500))))), 48)  # SALib's rule
            edges = np.linspace(0, y.size, classes + 1)
            indices = np.array([delta.calc_delta(y, np.linspace(0, 1, 100), x, edges) for x in ranks.T])
    return indices[: len(inputs)], float(indices[len(inputs) :].max())


def association_p(values: NDArray[Any], marked: NDArray[np.bool_]) -> float:
    """Test the hypothesis that whether a run is marked is independent of an input's value.

    Floats, and integers with more than 10 distinct values, get a two-sample Kolmogorov-Smirnov test. Other inputs
    get a chi-squared test of independence.

    Parameters
    ----------
    values : ndarray, shape (runs,)
        The input's value in each run. The runs must be independent.
    marked : ndarray of bool, shape (runs,)
        Which runs are marked, for example because they failed.

    Returns
    -------
    float
        The p-value, or NaN if the input is constant, or all or none of the runs are marked.
    """
    from scipy import stats

    levels, codes = np.unique(values, return_inverse=True)
    if levels.size < 2 or marked.all() or not marked.any():
        return np.nan
    if values.dtype.kind == "f":
        return float(stats.ks_2samp(values[marked], values[~marked]).pvalue)
    if values.dtype.kind in "iu" and levels.size > 10:
        return association_p(values.astype(float), marked)
    counts = [np.bincount(codes[which], minlength=levels.size) for which in (marked, ~marked)]
    return float(stats.chi2_contingency(counts).pvalue)
