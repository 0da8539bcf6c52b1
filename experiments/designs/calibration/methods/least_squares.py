"""Calibration of a smooth model by trust-region least squares, from one or more starting points."""

import numpy as np

from housecarlo.analysis.calibration.least_squares import SolverState, advance
from housecarlo.analysis.calibration.surrogate import space_filling
from housecarlo.analysis.summary import extremes, varies
from housecarlo.core.contract import Floats, Params
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.calibration.methods.base import (
    CalibrationKeys,
    SearchHistory,
    SearchMethod,
    no_points,
)
from housecarlo.experiments.study.design import DesignContext
from housecarlo.experiments.study.factors import is_number
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.staged_design import WEIGHTS


class LeastSquaresSearch(SearchMethod):
    """A search that runs the points for which SciPy's least-squares solver asks."""

    own_keys = ("starts",)
    assumes_smooth = True

    def check(self, keys: CalibrationKeys, context: DesignContext) -> None:
        model = context.model
        if model.is_built_in and model.uses_seed:
            raise InputError(f'least_squares needs a deterministic model. For {model.name}, use method = "surrogate".')
        if discrete := [name for name, factor in context.space.factors.items() if factor.levels]:
            raise InputError(f'least_squares needs continuous factors, unlike {discrete[0]}. Use method = "surrogate".')

    def default_points(self, keys: CalibrationKeys, space: Space) -> int:
        return 100 * (len(space.columns) + 1) * (keys.starts or 1)

    def least_further_points(self, space: Space) -> int:
        """Allow for one Jacobian and one step."""
        return len(space.columns) + 1

    def opening_points(self, keys: CalibrationKeys, space: Space, seed: int, parameters: Params) -> Floats:
        """Return the starts. The first is the study's parameters, or the middle of a range that they are not in."""
        starts = space_filling(keys.starts or 1, len(space.columns), seed)
        starts[0] = 0.5
        for name, factor in space.factors.items():
            if is_number(parameters.get(name)) and factor.bounds[0] <= parameters[name] <= factor.bounds[1]:
                starts[0, space.column_of(name)] = factor.draw_of(parameters[name])
        return np.clip(starts, 1e-4, 1 - 1e-4)  # the solver starts inside its bounds

    def propose(self, history: SearchHistory) -> Floats:
        """Return the points that the solvers need. Before the weights are known, they get up to half the budget."""
        if not history.has_estimate:
            return no_points(history.space)
        wanted, points_left = np.vstack([solver.wanted for solver in _solvers(history)]), history.points_left
        if history.needs_weights:
            points_left -= history.design.size // history.design.seeds // 2
        return wanted if len(wanted) <= points_left else no_points(history.space)

    def warnings(self, history: SearchHistory, finished: bool) -> list[str]:
        warnings, solvers = [], _solvers(history) if finished else []
        if stuck := sum(not solver.converged for solver in solvers):
            where = f" from {stuck} of its {len(solvers)} starts" if len(solvers) > 1 else ""
            warnings.append(f"Least squares has not converged{where}: the budget ran out, or the model failed there.")
        if history.fresh_runs is not None and varies(*extremes(history.fresh_runs)).any():
            warnings.append('The model uses its seed. Unless it is smooth on each seed, use method = "surrogate".')
        return warnings


def _solvers(history: SearchHistory) -> list[SolverState]:
    """Advance a solver from each start or, once the weights have changed, from where they were measured."""
    reweighted = [stage.draws[0] for stage in history.stages if stage.purpose == WEIGHTS]
    return [advance(start, history.tried, history.residuals) for start in reweighted or history.stages[0].draws]
