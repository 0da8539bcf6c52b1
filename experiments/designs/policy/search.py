"""The next value of a policy's instrument, by bisection."""

from housecarlo.cluster.work import Status
from housecarlo.experiments.designs.policy.history import PolicyHistory
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.staged_design import SEARCH


def propose(data: StudyData) -> Stage | None:
    """Bisect the lowest bracket around the target, until the mean at both its ends is within noise of the target."""
    history = PolicyHistory(data)
    design = history.design
    if not data.count(Status.OK) or len(history.stages) > design.refinements or not (crossings := history.crossings()):
        return None
    first = crossings[0]
    ends = history.measured.iloc[first.left : first.left + 2]
    within_noise = (ends["low"] <= design.target) & (design.target <= ends["high"])
    middle = history.space.snapped(history.draws[ends["point"]].mean(axis=0, keepdims=True))
    if within_noise.all() or first.low == first.high or (history.draws == middle).any():
        return None
    return Stage(SEARCH, middle, history.stages[0].replications)
