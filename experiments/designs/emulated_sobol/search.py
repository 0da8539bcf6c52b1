"""The stopping rule of an emulator study with a target width, which doubles its runs until it gets there."""

from housecarlo.experiments.designs.emulated_sobol.results import EmulatedSobolResults
from housecarlo.experiments.results.convergence import doubling
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Growth


def propose(data: StudyData) -> Growth | None:
    results = EmulatedSobolResults(data)
    return doubling(
        data, results.design.target_width, results.design.budget, lambda: results.convergence(results.analyse())
    )
