"""The next stage of a calibration: more points of its search, or else the checks of its estimate."""

import numpy as np
from threadpoolctl import threadpool_limits

from housecarlo.experiments.designs.calibration.history import CalibrationHistory
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.staged_design import FRESH, PROBE, SEARCH, WEIGHTS


def propose(data: StudyData) -> Stage | None:
    """Return the stage to run next, or None if the calibration is complete.

    The method's points come first. When it has none, the covariance is simulated if the loss needs it, and the method
    is asked again. Then the estimate is measured on fresh seeds, and last it is probed on either side.
    """
    history = CalibrationHistory(data)
    design = history.design
    with threadpool_limits(1):  # so that a proposal does not depend on the number of cores
        if len(points := design.search_method.propose(history)):
            return Stage(SEARCH, points, design.seeds)
        if not history.has_estimate:
            return None
    stage = _weights_stage(history) or _fresh_stage(history) or _probe_stage(history)
    if stage and design.search_method.is_adaptive and len(data.reader) + stage.runs > design.size:
        return None
    return stage


def _on_new_seeds(history: CalibrationHistory, purpose: str) -> Stage | None:
    """Run the estimate on seeds that no stage has used, unless the model is deterministic."""
    used = max(stage.first_replication + stage.replications for stage in history.stages)
    seeds = history.design.fresh_seeds(history.space, not history.data.deterministic)
    return Stage(purpose, history.estimate[None], seeds, used) if seeds else None


def _weights_stage(history: CalibrationHistory) -> Stage | None:
    """Simulate the covariance of the moments at the best point so far, if the loss still needs it."""
    return _on_new_seeds(history, WEIGHTS) if history.needs_weights else None


def _fresh_stage(history: CalibrationHistory) -> Stage | None:
    """Measure the estimate on fresh seeds, unless that has been done on as many as the study names."""
    done = [
        stage.replications
        for stage in history.stages
        if stage.purpose == FRESH and np.array_equal(stage.draws[0], history.estimate)
    ]
    return None if max(done, default=0) >= (history.design.fresh or 1) else _on_new_seeds(history, FRESH)


def _probe_stage(history: CalibrationHistory) -> Stage | None:
    """Run those neighbours of the estimate that have not been run, if the budget has room for probes."""
    design, space = history.design, history.space
    tried = space.distinct(history.tried)
    missing = space.distinct(np.vstack([tried, *history.neighbours]))[len(tried) :]
    return Stage(PROBE, missing, design.seeds) if len(missing) and design.probe_count(space) else None
