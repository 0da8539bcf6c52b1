"""The stopping rule of a Sobol study with a target width, which doubles its samples until it gets there."""

from housecarlo.cluster.work import Status
from housecarlo.experiments.designs.sobol.results import SobolResults
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Growth


def propose(data: StudyData) -> Growth | None:
    """Double the samples if some interval is wider than the target, no run is pending, and the budget allows it."""
    results = SobolResults(data)
    design = results.design
    if not design.target_width or 2 * len(data.reader) > (design.budget or 0) or data.count(Status.PENDING):
        return None
    widest = results.convergence(results.analyse())["width"].max()
    if not widest > design.target_width:  # it is NaN if no output varies
        return None
    why = f"The widest interval is {widest:.3g}, over the target of {design.target_width:g}"
    return Growth(design.changed(samples=2 * design.samples), f"{why}: doubling to {2 * design.samples:,} samples.")
