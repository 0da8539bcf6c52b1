"""The next stage of a posterior: another wave of runs, the runs that check it, or last its draws."""

import numpy as np
from threadpoolctl import threadpool_limits

from housecarlo.analysis.calibration.tempering import tempered_draws
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats
from housecarlo.experiments.designs.posterior.design import CHECK, POSTERIOR
from housecarlo.experiments.designs.posterior.history import FEWEST_RUNS, PosteriorHistory
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.staged_design import SEARCH

DRAWS = 2000
_WAVE_PARTICLES = 600
_WAVE_POWER = 0.4  # of the likelihood, which spreads a wave about 1.6 times as widely as the posterior, in every mode
_LEAST_WAVE = 16


def propose(data: StudyData) -> Stage | None:
    """Return the stage to run next, or None if the posterior is complete.

    The draws are kept as a stage with no runs, so that they never depend on the machine that reads them.
    """
    if data.count(Status.PENDING):
        return None
    history, made = PosteriorHistory(data), len(data.reader)
    design, last = history.design, history.stages[-1]
    wave = _wave_size(history) if design.size - made - design.checks >= _LEAST_WAVE else 0
    rng = np.random.default_rng([data.study.seed, len(history.stages)])
    if history.complete_runs < FEWEST_RUNS:  # so the prior is all that there is to go by
        draws = rng.random((wave, len(history.space.columns)))
        return Stage(SEARCH, draws, 1, made, has_own_seeds=True) if wave and history.complete_runs else None
    with threadpool_limits(1):  # so that a proposal does not depend on the number of cores
        if wave:
            return Stage(SEARCH, _spread_draws(history, wave, _WAVE_POWER, rng), 1, made, has_own_seeds=True)
        checked = max((stage.runs for stage in history.stages if stage.purpose == CHECK), default=0)
        if last.purpose == SEARCH or checked < (design.fresh or 0) <= design.size - made:
            checks = min(design.checks, design.size - made)
            return Stage(CHECK, _spread_draws(history, checks, 1, rng), 1, made, has_own_seeds=True)
        if last.findings.get("runs") == history.complete_runs:
            return None
        columns = len(history.space.columns)
        draws = tempered_draws(history.likelihood, columns, DRAWS, 4 + columns, rng)
        least_distance = float(history.likelihood.distances(draws)[0].min())
    return Stage(POSTERIOR, draws, 0, findings={"runs": history.complete_runs, "least_distance": least_distance})


def _wave_size(history: PosteriorHistory) -> int:
    """A wave is half as large as all before it, but no smaller than the first. It takes in a small remainder."""
    made, design = len(history.data.reader), history.design
    usual, left = max(history.stages[0].runs, made // 2), design.size - made - design.checks
    return left if left < 1.6 * usual else usual


def _spread_draws(history: PosteriorHistory, count: int, power: float, rng: np.random.Generator) -> Floats:
    columns = len(history.space.columns)
    return tempered_draws(history.likelihood, columns, max(_WAVE_PARTICLES, 2 * count), 4 + columns // 2, rng, power)[
        :count
    ]
