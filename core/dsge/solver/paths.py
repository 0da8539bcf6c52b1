"""A perfect-foresight path: the equations of every period, stacked into one banded system."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from housecarlo.core.contract import Floats
from housecarlo.core.dsge.solver.newton import newton
from housecarlo.core.dsge.solver.system import System, Values

_PERIODS = (slice(None, -2), slice(1, -1), slice(2, None))


@dataclass(frozen=True)
class Stacked:
    """Paths are (periods + 2, unknowns): the first row is `start`, and the last is `end`.

    A system with a spare stable root needs one more condition. The `pinned` unknown then stays at `start` in the
    first period, and the last equation is left out of the last period.
    """

    system: System
    given: Values  # each over the same periods as a path
    start: Floats
    end: Floats
    pinned: int | None = None

    def solved(self, guess: Floats) -> Floats:
        return self._path(newton(self, guess[1:-1].ravel()))

    def _path(self, x: Floats) -> Floats:
        return np.vstack([self.start, x.reshape(-1, self.start.size), self.end])

    def _arguments(self, path: Floats) -> tuple[list[Floats], list[Values]]:
        rows = np.ascontiguousarray(path.T)
        return [rows[:, t] for t in _PERIODS], [{name: v[t] for name, v in self.given.items()} for t in _PERIODS]

    def errors(self, path: Floats) -> Floats:
        """(periods, equations)."""
        return np.column_stack(list(self.system.at(*self._arguments(path)).values()))

    def residuals(self, x: Floats) -> Floats:
        errors = self.errors(self._path(x)).ravel()
        return errors if self.pinned is None else np.append(x[self.pinned] - self.start[self.pinned], errors[:-1])

    def factorised(self, x: Floats) -> Callable[[Floats], Floats]:
        """LAPACK's banded LU. A slope of one equation in one unknown lies on one diagonal, whatever the period."""
        count, shift = self.start.size, int(self.pinned is not None)
        periods = x.size // count
        entries = [
            (row + shift - column - (when - 1) * count, when - 1, column, slope)
            for row, residual in enumerate(self.system.with_slopes(*self._arguments(self._path(x))))
            for (when, column), slope in residual.slopes.items()
        ]
        below = max(entry[0] for entry in entries)
        above = max(self.pinned or 0, *(-entry[0] for entry in entries))
        bands = np.zeros((periods + 2, count, 2 * below + above + 1))  # by column, with a spare period at each end
        for diagonal, lead, column, slope in entries:
            bands[1 + lead : 1 + lead + periods, column, below + above + diagonal] = slope
        if self.pinned is not None:
            bands[1, self.pinned, below + above - self.pinned] = 1.0
        factors, pivots, _ = lapack.dgbtrf(bands[1:-1].reshape(x.size, -1).T, below, above, overwrite_ab=True)
        return lambda residuals: np.asarray(lapack.dgbtrs(factors, below, above, residuals, pivots)[0])

    def name_of(self, row: int) -> str:
        period, equation = divmod(max(0, row - (self.pinned is not None)), self.start.size)
        guess = np.tile(self.start, (len(next(iter(self.given.values()))), 1))
        return f"{list(self.system.at(*self._arguments(guess)))[equation]} in period {period + 1}"
