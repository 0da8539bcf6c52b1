"""Damped Newton steps, and continuation for when they fail."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.dsge.solver.system import NoSolutionError

TOLERANCE = 1e-12  # of every residual
_MOST_STEPS, _SHORTEST_STEP, _SHORTEST_STRIDE = 40, 1 / 64, 1 / 256
_QUICK = 0.2  # a step this much shorter than the last shows that the Jacobian will do for another

Solution = TypeVar("Solution")


class Problem(Protocol):
    def residuals(self, x: Floats) -> Floats: ...

    def factorised(self, x: Floats) -> Callable[[Floats], Floats]:
        """What turns residuals into Newton's step, with the Jacobian at `x`."""

    def name_of(self, row: int) -> str: ...


def newton(problem: Problem, x: Floats) -> Floats:
    """A step is halved until the step after it would be shorter, which is a test that no equation's scale affects."""
    with np.errstate(all="ignore"):
        residuals, solve, scale = problem.residuals(x), None, np.abs(x) + 0.1
        for _ in range(_MOST_STEPS):
            if np.abs(residuals).max() < TOLERANCE:
                return x
            is_fresh, solve = solve is None, solve or problem.factorised(x)
            step, share = solve(residuals), 1.0
            while True:
                after = problem.residuals(x - share * step)
                shrinkage = np.abs(solve(after) / scale).max() / np.abs(step / scale).max()
                if shrinkage < 1 or np.abs(after).max() < TOLERANCE:
                    x, residuals = x - share * step, after
                    break
                if not is_fresh:
                    break
                if (share := share / 2) < _SHORTEST_STEP:
                    raise _stuck(problem, residuals)
            solve = solve if shrinkage < _QUICK else None
    raise _stuck(problem, residuals)


def _stuck(problem: Problem, residuals: Floats) -> NoSolutionError:
    worst = int(np.nan_to_num(np.abs(residuals), nan=np.inf).argmax())
    return NoSolutionError(
        f"Newton's method stopped with an error of {residuals[worst]:.2g} in {problem.name_of(worst)}"
    )


def walk(solve: Callable[[float, Solution], Solution], solution: Solution) -> Solution:
    """From the solution at 0 to that at 1, each from the one before, in strides as long as will work."""
    reached, stride = 0.0, 1.0
    while reached < 1:
        target = min(1.0, reached + stride)
        try:
            solution, reached, stride = solve(target, solution), target, 2 * (target - reached)
        except NoSolutionError as error:
            if (stride := (target - reached) / 2) < _SHORTEST_STRIDE:
                raise NoSolutionError(f"solutions end {reached:.0%} of the way there, where {error}") from None
    return solution
