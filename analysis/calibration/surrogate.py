"""Proposing points for a calibration from an emulator of its residuals. Points lie in the unit cube.

Each residual is emulated, rather than the loss, since residuals are the simpler functions. Most proposals come from a
fit to the best point's neighbourhood; the rest come from a fit to the whole cube, in case there is a better basin.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from housecarlo.analysis.calibration.loss import sum_of_squares
from housecarlo.analysis.emulators.base import Emulator
from housecarlo.core.contract import Flags, Floats

MOST_COLUMNS = 12  # more residuals than this are reduced to their principal components
MOST_POINTS = 120  # that an emulator is fitted to
_CANDIDATES = 400
_STEP_SIZES = (0.2, 0.05, 0.01, 0.002)  # as shares of the trust region, in turn, around the best candidate so far


def space_filling(count: int, columns: int, seed: int) -> Floats:
    """Return the first `count` points of a scrambled Sobol' sequence. A larger count only adds rows."""
    points: Floats = qmc.Sobol(columns, seed=seed).random_base2(int(np.ceil(np.log2(count))))[:count]
    return points


@dataclass(frozen=True)
class Evaluations:
    """The points tried so far, with their residuals and the constraints on new ones."""

    x: Floats  # (points, parameters)
    residuals: Floats  # (points, moments); NaN where a point failed
    best: int  # the row of the best point
    snap: Callable[[Floats], Floats] = lambda x: x  # moves points onto the levels of discrete parameters
    penalty: Callable[[Floats], Floats] = lambda residuals: np.zeros(len(residuals))  # added to a predicted loss

    @cached_property
    def losses(self) -> Floats:
        return sum_of_squares(self.residuals)


class _ResidualModel:
    """An emulator of the residuals at some of the points, and its trust region: the box from `low` to `high`."""

    def __init__(self, tried: Evaluations, emulator: Emulator, local: bool) -> None:
        x, usable, centre = tried.x, np.flatnonzero(np.isfinite(tried.losses)), tried.x[tried.best]
        distance = np.abs(x - centre).max(axis=1)
        if local:
            rows = usable[np.argsort(distance[usable], kind="stable")][: min(MOST_POINTS, 8 * x.shape[1] + 8)]
            radius = max(distance[rows].max(), 1e-9)
            self.low, self.high = np.maximum(centre - radius, 0), np.minimum(centre + radius, 1)
        else:
            rows = usable[_farthest_points(x[usable], int(np.searchsorted(usable, tried.best)), MOST_POINTS // 2)]
            self.low, self.high = np.zeros_like(centre), np.ones_like(centre)
        # A change of regime can make residuals huge. The arcsinh leaves the small ones, which matter, as they are.
        self.scale = np.sqrt(np.quantile(tried.losses[rows], 0.25)) or 1.0
        y = np.arcsinh(tried.residuals[rows] / self.scale)
        self.origin, self.components = y.mean(axis=0), np.eye(min(y.shape[1], MOST_COLUMNS))
        if y.shape[1] > MOST_COLUMNS:
            self.components = np.linalg.svd(y - self.origin, full_matrices=False)[2][:MOST_COLUMNS]
        self.fitted = emulator.fit(self._rescaled(x[rows]), (y - self.origin) @ self.components.T)

    def _rescaled(self, points: Floats) -> Floats:
        return np.asarray((points - self.low) / (self.high - self.low))

    def residuals(self, points: Floats, posterior_draw: Floats) -> Floats:
        """Predict the residuals if each component lay `posterior_draw` standard deviations from its mean."""
        mean, sd = self.fitted.predict(self._rescaled(points))
        transformed = self.origin + (mean + sd * posterior_draw) @ self.components
        return np.asarray(self.scale * np.sinh(np.clip(transformed, -50, 50)))


def _farthest_points(x: Floats, first: int, count: int) -> list[int]:
    """Choose up to `count` rows by farthest-point sampling: each is as far as can be from those before it."""
    rows, gap = [first], sum_of_squares(x - x[first])
    while len(rows) < min(count, len(x)):
        rows.append(int(gap.argmax()))
        gap = np.minimum(gap, sum_of_squares(x - x[rows[-1]]))
    return rows


def propose_batch(tried: Evaluations, emulator: Emulator, count: int, explore: bool, seed: int) -> Floats:
    """Propose a batch of points by approximate Thompson sampling.

    Each point has the least loss under its own random draw from the emulator's predictions. A few minimise the loss
    of the mean prediction instead.

    Parameters
    ----------
    tried : Evaluations
        The points that have been run.
    emulator : Emulator
        The model to fit to their residuals.
    count : int
        The number of points wanted.
    explore : bool
        Whether every third point may lie anywhere in the cube, rather than near the best one.
    seed : int
        With the number of points tried, it fixes the random draws.

    Returns
    -------
    array of shape (points, parameters)
        New points. There are fewer than `count` if too few untried ones were found.
    """
    rng, x = np.random.default_rng([seed, len(tried.x)]), tried.x
    failed = np.append(~np.isfinite(tried.losses), np.zeros(count, bool))
    models: dict[bool, _ResidualModel] = {}
    for number in range(len(x), len(x) + count):
        local = not (explore and number % 3 == 2)
        if local not in models:
            models[local] = _ResidualModel(tried, emulator, local)
        posterior_draw = rng.normal(size=len(models[local].components))
        if local and number % max(count, 3) == 0:
            posterior_draw[:] = 0
        x = np.vstack([x, _least_loss(tried, models[local], posterior_draw, KDTree(x), failed, rng)])
    return np.asarray(x[len(tried.x) :])


def _least_loss(
    tried: Evaluations,
    model: _ResidualModel,
    posterior_draw: Floats,
    taken: KDTree,
    failed: Flags,
    rng: np.random.Generator,
) -> Floats:
    """Minimise the predicted loss by a random search with shrinking steps.

    `taken` holds the points that were tried or are already proposed, and `failed` marks those whose neighbourhood is
    best avoided. The result has one row, or none if the search met no point that is new.
    """
    width, shape = model.high - model.low, (_CANDIDATES, tried.x.shape[1])

    def around(point: Floats, step: float) -> Floats:
        return np.asarray(np.clip(point + step * width * rng.normal(size=shape), model.low, model.high))

    def best_of(*groups: Floats) -> Floats:
        points = tried.snap(np.vstack(groups))
        gap, nearest = taken.query(points)
        residuals = model.residuals(points, posterior_draw)
        order = np.lexsort((sum_of_squares(residuals) + tried.penalty(residuals), failed[nearest]))
        return np.asarray(points[order[gap[order] > 1e-4 * width.max()][:1]])

    point = best_of(model.low + width * rng.random(shape), around(tried.x[tried.best], 0.1))
    if len(point) == 0:
        return best_of(rng.random(shape))
    for step in _STEP_SIZES:
        point = best_of(point, around(point, step))
    return point
