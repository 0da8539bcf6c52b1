"""SciPy's trust-region least squares in ask-and-tell form, so that its points can run anywhere and it can resume.

The solver starts afresh each time and is answered from the points already run, until it asks for new ones.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from housecarlo.core.contract import Floats

STEP = 1e-6  # of a finite difference, as a share of the range
_SAME_POINT = 1e-13
_TOLERANCE = 1e-10


class SolverState(NamedTuple):
    """How far the solver has got with the points that were run."""

    wanted: Floats  # the points to run next; none once it has stopped
    converged: bool


class _PausedError(Exception):
    """Stops the solver when it needs points that have not been run, or cannot go on."""

    def __init__(self, wanted: Floats) -> None:
        self.wanted = wanted


def advance(start: Floats, x: Floats, residuals: Floats) -> SolverState:
    """Run the trust-region reflective solver as far as the known residuals allow.

    Parameters
    ----------
    start : array of shape (parameters,)
        The starting point, in the unit cube.
    x : array of shape (points, parameters)
        The points that have been run.
    residuals : array of shape (points, moments)
        The residuals at those points, with NaN where a point failed.

    Returns
    -------
    SolverState
        The points that the solver needs next or, if it has stopped, whether it converged.
    """
    tried = KDTree(x)

    def look_up(points: Floats) -> Floats:
        gap, row = tried.query(points)
        if (gap > _SAME_POINT).any():
            raise _PausedError(points[gap > _SAME_POINT])
        return np.asarray(residuals[row])

    def jacobian(point: Floats) -> Floats:
        """Take forward differences, or backward ones at the edge of the cube and where the model fails."""
        steps = np.where(point + STEP > 1, -STEP, STEP)
        failed = ~np.isfinite(look_up(point + np.diag(steps))).all(axis=1)
        steps[failed & (point >= STEP)] = -STEP
        derivatives = (look_up(point + np.diag(steps)) - look_up(point[None])).T / steps
        if not np.isfinite(derivatives).all():
            raise _PausedError(x[:0])
        return np.asarray(derivatives / norm)

    try:
        norm = np.linalg.norm(look_up(start[None]))
        if not 0 < norm < np.inf:
            return SolverState(x[:0], bool(norm == 0))
        tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), _TOLERANCE) | {"gtol": 1e-15}
        fit = least_squares(lambda p: look_up(p[None])[0] / norm, start, jacobian, (0, 1), max_nfev=10**6, **tolerances)
    except _PausedError as pause:
        return SolverState(pause.wanted, False)
    return SolverState(x[:0], bool(fit.success))
