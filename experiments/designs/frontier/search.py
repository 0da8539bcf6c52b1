"""The next stage of a frontier: more settings on the shared seeds, or else the efficient ones on fresh seeds."""

import numpy as np
from threadpoolctl import threadpool_limits

from housecarlo.analysis.calibration.frontier import EmulatedCosts
from housecarlo.analysis.calibration.pareto import best_additions
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.frontier.design import AT_BASELINE
from housecarlo.experiments.designs.frontier.history import FrontierHistory
from housecarlo.experiments.results.emulation.inputs import drawn_input
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.staged_design import FRESH, SEARCH

_ROUNDS = 8
_FEWEST_WORKING = 3
_CAUTION = 0.5  # in s.d. of the emulator, so that a finalist is not a mere guess of it


def propose(data: StudyData) -> Stage | None:
    """Return the stage to run next, or None if the frontier is complete."""
    if data.count(Status.PENDING) or not data.count(Status.OK):
        return None
    history = FrontierHistory(data)
    design, seeds, left = history.design, history.stages[0].replications, history.design.size - len(data.reader)
    room, last = (left - design.reserved_runs) // seeds, history.stages[-1]
    if room < 1 and (not design.is_random or left < design.reserved_runs):
        return None
    rng = np.random.default_rng([data.study.seed, len(history.stages)])
    with threadpool_limits(1):  # so that a proposal does not depend on the number of cores
        if (emulated := _emulated(history)) is None:
            return None
        batch = min(room, max(2, design.size // seeds // (2 * _ROUNDS)))
        if batch > 0 and len(proposed := emulated.proposals(batch, rng)):
            return Stage(SEARCH, proposed, seeds)
        if not design.is_random or (last.purpose == FRESH and last.replications >= design.fresh_seeds):
            return None
        finalists = _finalists(history, emulated, rng)
    baseline = np.full((bool(design.baseline) * 1, finalists.shape[1]), AT_BASELINE)
    used = max(stage.first_replication + stage.replications for stage in history.stages)
    return Stage(
        FRESH, np.vstack([baseline, finalists]), design.fresh_seeds, used, findings={"lost": history.lost_settings}
    )


def _emulated(history: FrontierHistory) -> EmulatedCosts | None:
    """Fit an emulator to each objective and limit, unless too few settings have worked."""
    space, settings = history.space, history.searched
    values = np.hstack([history.costs(settings), history.excesses(settings)])
    if np.isfinite(values).all(axis=1).sum() < min(_FEWEST_WORKING, len(values)):
        return None
    margins = [drawn_input(space.members(column)).margin for column in range(len(space.columns))]
    return EmulatedCosts.fit(margins, history.draws[settings], values, len(history.design.objectives))


def _finalists(history: FrontierHistory, emulated: EmulatedCosts, rng: np.random.Generator) -> Floats:
    """Choose settings that span the emulated frontier, and keep a standard error clear of the limits.

    A single objective has its optimum on a limit, so that is tried with margins of 0, 1 and 2 standard errors.
    """
    design, errors = history.design, history.limit_errors
    if len(design.objectives) == 1:
        found = np.vstack([emulated.front(_CAUTION, margin * errors, rng)[0] for margin in range(design.finalists)])
        return history.space.distinct(found.round(4))
    settings, costs = emulated.front(_CAUTION, errors, rng)
    return np.asarray(settings[best_additions(costs, costs[:0], design.finalists)])
