"""The regression by which a study with `draws` tells the parameters' part in an effect from the seeds'."""

from housecarlo.analysis.inference.parameter_effects import EffectsOverDraws
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.draws import draw_numbers
from housecarlo.experiments.study.planning import column_of


def effects_over_draws(data: StudyData) -> EffectsOverDraws | None:
    """Return it for an ensemble, or None if the ensemble has no draws."""
    if not (draws := data.study.design.listed_values()):
        return None
    taken = draw_numbers(draws, data.study.seed, data.design_column("replication"))
    return EffectsOverDraws(list(map(column_of, draws.values())), taken, data.deterministic)
