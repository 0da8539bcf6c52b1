"""Proposing points for a calibration from a fitted model of its residuals. Points lie in the unit cube.

Each residual is modelled, rather than the loss, since residuals are the simpler functions. Most proposals come from a
model of the best point's neighbourhood; the rest come from a model of the whole cube, in case there is a better basin.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from housecarlo.analysis.calibration.loss import squared
from housecarlo.core.contract import Flags, Floats

Predictor = Callable[[Floats], tuple[Floats, Floats]]  # the mean and s.d. of each column at some points

MOST_COLUMNS = 12  # more residuals than this are reduced to their principal components
MOST_POINTS = 120  # that a model is fitted to
_CANDIDATES = 400
_REACHES = (0.2, 0.05, 0.01, 0.002)  # of the box, in turn, around the best candidate so far


def space_filling(count: int, columns: int, seed: int) -> Floats:
    """The start of a scrambled Sobol' sequence, so that more points only add rows."""
    points: Floats = qmc.Sobol(columns, seed=seed).random_base2(int(np.ceil(np.log2(count))))[:count]
    return points


def gaussian_processes(x: Floats, y: Floats) -> Predictor:
    """For each column, a Matérn process with a length for each parameter, plus noise."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    shape = Matern(np.ones(x.shape[1]), (0.05, 100), nu=2.5)
    kernel = ConstantKernel(1.0, (1e-2, 1e3)) * shape + WhiteKernel(0.03, (1e-7, 1.0))
    centre, scale = y.mean(axis=0), np.where(np.ptp(y, axis=0) > 0, y.std(axis=0), 1e-300)
    with warnings.catch_warnings(action="ignore"):  # a length at its bound just means that a parameter has no effect
        fits = [GaussianProcessRegressor(kernel).fit(x, column) for column in ((y - centre) / scale).T]
    noise = np.array([fit.kernel_.k2.noise_level for fit in fits])

    def predict(points: Floats) -> tuple[Floats, Floats]:
        with warnings.catch_warnings(action="ignore"):
            mean, sd = np.transpose([fit.predict(points, return_std=True) for fit in fits], (1, 2, 0))
        return centre + scale * mean, scale * np.sqrt(np.maximum(sd**2 - noise, 0))

    return predict


@dataclass(frozen=True)
class Evidence:
    """The points tried so far."""

    x: Floats
    residuals: Floats  # NaN where a point failed
    best: int
    snap: Callable[[Floats], Floats] = lambda x: x  # moves points onto the levels of discrete parameters
    penalty: Callable[[Floats], Floats] = lambda residuals: np.zeros(len(residuals))  # added to a predicted loss

    @cached_property
    def losses(self) -> Floats:
        return squared(self.residuals)


class _Fitted:
    """A model of the residuals at some of the points, and the box in which it is trusted."""

    def __init__(self, evidence: Evidence, local: bool) -> None:
        x, usable, centre = evidence.x, np.flatnonzero(np.isfinite(evidence.losses)), evidence.x[evidence.best]
        distance = np.abs(x - centre).max(axis=1)
        if local:
            rows = usable[np.argsort(distance[usable], kind="stable")][: min(MOST_POINTS, 8 * x.shape[1] + 8)]
            radius = max(distance[rows].max(), 1e-9)
            self.low, self.high = np.maximum(centre - radius, 0), np.minimum(centre + radius, 1)
        else:
            rows = usable[_spread_out(x[usable], int(np.searchsorted(usable, evidence.best)), MOST_POINTS // 2)]
            self.low, self.high = np.zeros_like(centre), np.ones_like(centre)
        # A change of regime can make residuals huge. This leaves the small ones, which matter, as they are.
        self.scale = np.sqrt(np.quantile(evidence.losses[rows], 0.25)) or 1.0
        y = np.arcsinh(evidence.residuals[rows] / self.scale)
        self.origin, self.axes = y.mean(axis=0), np.eye(min(y.shape[1], MOST_COLUMNS))
        if y.shape[1] > MOST_COLUMNS:
            self.axes = np.linalg.svd(y - self.origin, full_matrices=False)[2][:MOST_COLUMNS]
        inside = (x[rows] - self.low) / (self.high - self.low)
        self.predict = gaussian_processes(inside, (y - self.origin) @ self.axes.T)

    def residuals(self, points: Floats, posterior_draw: Floats) -> Floats:
        """If each column turned out `posterior_draw` standard deviations from its mean."""
        mean, sd = self.predict((points - self.low) / (self.high - self.low))
        return np.asarray(
            self.scale * np.sinh(np.clip(self.origin + (mean + sd * posterior_draw) @ self.axes, -50, 50))
        )


def _spread_out(x: Floats, first: int, count: int) -> list[int]:
    """Up to `count` rows, each as far as can be from those before it."""
    rows, gap = [first], squared(x - x[first])
    while len(rows) < min(count, len(x)):
        rows.append(int(gap.argmax()))
        gap = np.minimum(gap, squared(x - x[rows[-1]]))
    return rows


def propose(evidence: Evidence, count: int, explore: bool, seed: int) -> Floats:
    """Up to `count` new points. Each has the least loss under its own random view of what is not yet known."""
    rng, tried = np.random.default_rng([seed, len(evidence.x)]), evidence.x
    failed = np.append(~np.isfinite(evidence.losses), np.zeros(count, bool))
    models: dict[bool, _Fitted] = {}
    for number in range(len(tried), len(tried) + count):
        local = not (explore and number % 3 == 2)
        if local not in models:
            models[local] = _Fitted(evidence, local)
        posterior_draw = rng.normal(size=len(models[local].axes)) * (number % max(count, 3) > 0 or not local)
        point = _least_loss(evidence, models[local], posterior_draw, KDTree(tried), failed, rng)
        tried = np.vstack([tried, point])
    return np.asarray(tried[len(evidence.x) :])


def _least_loss(
    evidence: Evidence, model: _Fitted, posterior_draw: Floats, tried: KDTree, failed: Flags, rng: np.random.Generator
) -> Floats:
    """A random search that narrows. Gives one row, or none if it met no point that is new."""
    width, shape = model.high - model.low, (_CANDIDATES, evidence.x.shape[1])

    def around(point: Floats, reach: float) -> Floats:
        return np.asarray(np.clip(point + reach * width * rng.normal(size=shape), model.low, model.high))

    def best_of(*groups: Floats) -> Floats:
        points = evidence.snap(np.vstack(groups))
        gap, nearest = tried.query(points)
        residuals = model.residuals(points, posterior_draw)
        order = np.lexsort((squared(residuals) + evidence.penalty(residuals), failed[nearest]))
        return np.asarray(points[order[gap[order] > 1e-4 * width.max()][:1]])

    point = best_of(model.low + width * rng.random(shape), around(evidence.x[evidence.best], 0.1))
    if len(point) == 0:
        return best_of(rng.random(shape))
    for reach in _REACHES:
        point = best_of(point, around(point, reach))
    return point
