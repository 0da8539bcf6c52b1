"""The steady state, and the roots of the system linearised around it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals, lapack

from housecarlo.core.contract import Floats
from housecarlo.core.dsge.solver.newton import newton
from housecarlo.core.dsge.solver.system import System, Values


class Roots(NamedTuple):
    """Blanchard and Kahn's condition is that no root is spare. With some, so many more conditions are needed to pick
    one path. With too few, no path returns to the steady state."""

    spare: int  # the roots inside the unit circle, less the lagged unknowns
    echo: float  # the largest of those over the smallest outside it


@dataclass(frozen=True)
class Steady:
    system: System
    given: Values

    def solved(self, guess: Floats) -> Floats:
        return newton(self, guess)

    def residuals(self, x: Floats) -> Floats:
        return np.array(list(self.system.at([x] * 3, [self.given] * 3).values()))

    def slopes(self, x: Floats) -> Floats:
        """(lag, now and lead; equations; unknowns)."""
        slopes = np.zeros((3, x.size, x.size))
        for row, residual in enumerate(self.system.with_slopes([x] * 3, [self.given] * 3)):
            for (when, column), slope in residual.slopes.items():
                slopes[when, row, column] = slope
        return slopes

    def factorised(self, x: Floats) -> Callable[[Floats], Floats]:
        factors, pivots, _ = lapack.dgetrf(self.slopes(x).sum(axis=0))
        return lambda residuals: np.asarray(lapack.dgetrs(factors, pivots, residuals)[0])

    def name_of(self, row: int) -> str:
        with np.errstate(all="ignore"):
            return list(self.system.at([np.ones(len(self.system.unknowns))] * 3, [self.given] * 3))[row]

    def roots(self, x: Floats) -> Roots:
        lag, now, lead = self.slopes(x)
        lagged = np.flatnonzero(lag.any(axis=0))
        carry, zeros = np.eye(x.size)[lagged], np.zeros((x.size, lagged.size))
        today = np.block([[-lag[:, lagged], -now], [zeros[lagged], carry]])
        tomorrow = np.block([[zeros, lead], [np.eye(lagged.size), 0 * carry]])
        numerators, denominators = np.abs(eigvals(today, tomorrow, homogeneous_eigvals=True))
        stable, explosive = numerators < denominators, numerators > denominators
        fading, returning = numerators[stable] / denominators[stable], denominators[explosive] / numerators[explosive]
        return Roots(int(stable.sum() - lagged.size), float(fading.max(initial=0) * returning.max(initial=0)))
