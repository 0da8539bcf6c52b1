"""The stopping rule of a Sobol study with a target width, which doubles its samples until it gets there."""

from housecarlo.experiments.designs.sobol.results import SobolResults
from housecarlo.experiments.results.convergence import doubling
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Growth


def propose(data: StudyData) -> Growth | None:
    results = SobolResults(data)
    return doubling(
        data, results.design.target_width, results.design.budget, lambda: results.convergence(results.analyse())
    )
