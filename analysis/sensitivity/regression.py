"""Which inputs matter, cheaply: regressions on runs that exist, Morris's effects, and given-data measures."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.summary import describe, extremes, half_width, two_sided_p, varies
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio

NEGLIGIBLE = 1e-9  # of a standardised coefficient: rounding, not an effect
FLOOR_TRIALS = 19
FEWEST_GIVEN_RUNS = 40


@dataclass(frozen=True)
class Regression:
    """Coefficients are in standard deviations of the output per standard deviation of the input."""

    coefficient: Floats
    standard_error: Floats
    p: Floats
    runs: int
    lag: float = np.nan


@dataclass(frozen=True)
class PanelSums:
    """All that a panel regression needs of each run's series, once every period's mean is taken out."""

    periods: int  # that have a period before them
    now: Floats  # means over those periods
    before: Floats
    before_squared: Floats
    product: Floats
    now_squared: Floats


def panel_of(blocks: Iterable[Floats], scale: float) -> PanelSums:
    """From consecutive (runs, periods) pieces of a series. A period is whole, or NaN for every run."""
    sums: Any = np.zeros((5, 1))
    periods, last = 0, None
    for block in blocks:
        centred = (block - block[:1]) / scale
        centred -= centred.mean(axis=0)
        joined = centred if last is None else np.column_stack([last, centred])
        usable = np.isfinite(joined[0, 1:] + joined[0, :-1])
        now, before, last = joined[:, 1:][:, usable], joined[:, :-1][:, usable], joined[:, -1]
        sums = sums + np.array([term.sum(axis=1) for term in (now, before, before**2, now * before, now**2)])
        periods += int(usable.sum())
    return PanelSums(periods, *(sums / max(periods, 1)))


class _Fit:
    """Least squares on standardised inputs, with a constant."""

    def __init__(self, inputs: Floats) -> None:
        self.runs, self.width = inputs.shape
        self.freedom = self.runs - self.width - 1
        self.possible = self.freedom > 0 and bool(varies(*extremes(inputs)).all())
        if self.possible:
            unit = ratio(inputs - inputs.mean(axis=0), np.ptp(inputs, axis=0))
            self.matrix = np.column_stack([unit / unit.std(axis=0), np.ones(self.runs)])
            self.possible = np.linalg.matrix_rank(self.matrix) > self.width
        if self.possible:
            self.solver = np.linalg.pinv(self.matrix)
            self.unexplained = np.maximum(1 - np.einsum("rk,kr->r", self.matrix, self.solver), 1e-12)

    def residual(self, y: Floats) -> Floats:
        return y - self.matrix @ (self.solver @ y)

    def undefined(self) -> Regression:
        nothing = np.full(self.width, np.nan)
        return Regression(nothing, nothing, nothing, self.runs)

    def result(self, y: Floats, influence: Floats, spread: float, lag: float = np.nan) -> Regression:
        """`influence` is each run's part in each coefficient's error. Scaling it by leverage gives HC2 errors, which
        allow the runs with larger perturbations to be noisier."""
        coefficient = (self.solver @ y)[:-1] / spread
        coefficient = np.where(np.abs(coefficient) < NEGLIGIBLE, 0.0, coefficient)
        error = np.sqrt((influence[:-1] ** 2 / self.unexplained).sum(axis=1)) / spread
        p = two_sided_p(coefficient, np.maximum(error, NEGLIGIBLE / 100), np.float64(self.freedom))  # type: ignore[arg-type]
        return Regression(coefficient, error, p, self.runs, lag)


def regress(inputs: Floats, output: Floats, magnitude: Floats | None = None) -> Regression:
    """One scalar output on (runs, inputs), over the runs where it is finite."""
    fit, y = _Fit(inputs[np.isfinite(output)]), output[np.isfinite(output)]
    if not fit.possible or not varies(y.min(), y.max(), magnitude):
        return fit.undefined()
    y = (y - y.mean()) / np.ptp(y)
    return fit.result(y, fit.solver * fit.residual(y), y.std())


def regress_panel(inputs: Floats, panel: PanelSums) -> Regression:
    """A series on its own previous value, the inputs and an effect for each period, with errors clustered by run.

    The inputs are fixed within a run, so the regression over all periods reduces to sums by run.
    """
    fit = _Fit(inputs)
    if not fit.possible or panel.periods == 0 or not panel.now_squared.any():
        return fit.undefined()
    explained_now, explained_before = (y - fit.residual(y) for y in (panel.now, panel.before))
    lag_squares = panel.before_squared - 2 * explained_before * panel.before + explained_before**2
    lag_products = panel.product - explained_before * panel.now - explained_now * (panel.before - explained_before)
    identified = lag_squares.sum() > 1e-12 * panel.before_squared.sum()  # not if the inputs alone fix the lag
    lag = lag_products.sum() / lag_squares.sum() if identified else 0.0
    lag_influence = (lag_products - lag * lag_squares) / lag_squares.sum() if identified else np.zeros(fit.runs)
    y = panel.now - lag * panel.before
    influence = fit.solver * fit.residual(y) - np.outer(fit.solver @ panel.before, lag_influence)
    return fit.result(y, influence, np.sqrt(panel.now_squared.mean()), lag)


def elementary_effects(changes: Floats, steps: Floats) -> dict[str, Floats]:
    """Morris's measures for one factor, from the (trajectories, outputs) changes that its signed steps caused."""
    effects = changes / steps[:, None]
    signed, absolute = describe(effects), describe(np.abs(effects))
    margin = half_width(absolute["standard_error"], absolute["runs"] - 1.0)
    return {
        "mu_star": absolute["mean"],
        "mu_star_low": absolute["mean"] - margin,
        "mu_star_high": absolute["mean"] + margin,
        "mu": signed["mean"],
        "sigma": signed["sd"],
        "trajectories": absolute["runs"],
    }


def given_data(method: str, inputs: list[NDArray[Any]], output: Floats, seed: int) -> tuple[Floats, float]:
    """SALib's PAWN (median) or delta measure for each input, and the floor that an irrelevant input rarely passes.

    Both measures are positive even for an input with no effect. The floor is the largest value among 19 made-up
    inputs, so such an input exceeds it about one time in 20.
    """
    from SALib.analyze import delta, pawn

    kept, rng = np.isfinite(output), np.random.default_rng(seed)
    y = output[kept]
    if y.size < FEWEST_GIVEN_RUNS or not varies(y.min(), y.max()):
        return np.full(len(inputs), np.nan), np.nan
    y, columns = (y - y.min()) / np.ptp(y), [np.unique(values[kept], return_inverse=True)[1] for values in inputs]
    columns += [rng.permutation(y.size) for _ in range(FLOOR_TRIALS)]
    ranks = np.column_stack([np.lexsort((rng.random(y.size), column)).argsort() for column in columns]).astype(float)
    with warnings.catch_warnings(action="ignore"):
        if method == "pawn":
            problem = {"num_vars": len(columns), "names": [f"x{i}" for i in range(len(columns))]}
            measures = pawn.analyze(problem, ranks, y)["median"]
        else:
            classes = min(int(np.ceil(y.size ** (2 / (7 + np.tanh((1500 - y.size) / 500))))), 48)  # SALib's rule
            edges = np.linspace(0, y.size, classes + 1)
            measures = np.array([delta.calc_delta(y, np.linspace(0, 1, 100), x, edges) for x in ranks.T])
    return measures[: len(inputs)], float(measures[len(inputs) :].max())


def association_p(values: NDArray[Any], marked: NDArray[np.bool_]) -> float:
    """The p-value of "whether a run is marked has nothing to do with its value"."""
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
