"""The interface of a search method, and what a method may read. Points are rows of draws on the unit cube."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

import numpy as np

from housecarlo.analysis.calibration.loss import Loss
from housecarlo.core.contract import Floats, Params
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import DesignContext, Stage
from housecarlo.experiments.study.space import Space

NOISY_STEP, SMOOTH_STEP = 0.1, 1e-4  # from the estimate to a probe, as a share of the range


class CalibrationKeys(Protocol):
    """The keys of `[calibration]` that methods read. `Calibration` provides them."""

    band: float | None
    levels: int | None
    batch: int | None
    starts: int | None

    @property
    def size(self) -> int:
        """The budget is this many runs."""

    @property
    def seeds(self) -> int:
        """Every point is run on this many seeds."""


class SearchHistory(Protocol):
    """A calibration's runs so far, as methods read them. `CalibrationHistory` provides and describes each member."""

    data: StudyData
    space: Space

    @property
    def design(self) -> CalibrationKeys: ...
    @property
    def stages(self) -> list[Stage]: ...
    @property
    def tried(self) -> Floats: ...
    @property
    def loss(self) -> Loss: ...
    @property
    def residuals(self) -> Floats: ...
    @property
    def losses(self) -> Floats: ...
    @property
    def has_estimate(self) -> bool: ...
    @property
    def best(self) -> int | None: ...
    @property
    def estimate(self) -> Floats: ...
    @property
    def fresh_runs(self) -> Floats | None: ...
    @property
    def needs_weights(self) -> bool: ...
    @property
    def points_left(self) -> int: ...
    def beyond_band(self, means: Floats) -> Floats: ...


class SearchMethod(ABC):
    """One way to choose a calibration's points. The covariance weights and the closing checks are common to all."""

    own_keys: ClassVar[tuple[str, ...]] = ()  # the keys that are refused with other methods
    is_adaptive: ClassVar[bool] = True  # if not, the opening points are the whole search, and they set the budget
    assumes_smooth: ClassVar[bool] = False  # if so, one seed is the default, and probes lie close to the estimate

    @abstractmethod
    def check(self, keys: CalibrationKeys, context: DesignContext) -> None:
        """Refuse a study that the method cannot handle."""

    @abstractmethod
    def default_points(self, keys: CalibrationKeys, space: Space) -> int:
        """Return the number of points that the default budget pays for."""

    @abstractmethod
    def least_further_points(self, space: Space) -> int:
        """Return the number of points, after the opening ones, that any budget must pay for."""

    @abstractmethod
    def opening_points(self, keys: CalibrationKeys, space: Space, seed: int, parameters: Params) -> Floats:
        """Return the first points. They must not depend on the targets or the budget, which may change."""

    @abstractmethod
    def propose(self, history: SearchHistory) -> Floats:
        """Return up to `history.points_left` points to run next. No run may have succeeded yet.

        An empty array ends the search or, while `history.needs_weights`, has the covariance simulated first.
        """

    def neighbours(self, history: SearchHistory) -> Floats:
        """Return the points just below and just above the estimate, within the cube, as (columns, 2, columns)."""
        centre, space = history.estimate, history.space
        step = SMOOTH_STEP if history.data.deterministic or self.assumes_smooth else NOISY_STEP
        steps = np.maximum(step, space.least_steps(centre))
        points = one_at_a_time(centre, np.clip(centre[:, None] + steps * [-1, 1], 0, 1))
        return space.snapped(points.reshape(-1, centre.size)).reshape(points.shape)

    def warnings(self, history: SearchHistory, finished: bool) -> list[str]:
        """Return what the report should say against an estimate that this method found."""
        return []


def one_at_a_time(centre: Floats, ends: Floats) -> Floats:
    """Return the points made by moving each column of `centre`, in turn, to the two values in its row of `ends`."""
    return np.where(np.eye(centre.size, dtype=bool)[:, None], ends[:, :, None], centre)


def no_points(space: Space) -> Floats:
    """Return the empty array that a method proposes when it has nothing more to run."""
    return np.empty((0, len(space.columns)))
