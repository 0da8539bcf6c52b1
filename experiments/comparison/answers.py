"""Reading one model's answer to a comparison from its stores."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from housecarlo.analysis.inference.agreement import Change, changes, over_parameters, over_seeds
from housecarlo.analysis.summary import moments
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.core.policy import Outcome
from housecarlo.core.series import ratio
from housecarlo.experiments.comparison.participants import Participant
from housecarlo.experiments.results.effects_over_draws import effects_over_draws
from housecarlo.experiments.results.opening import open_results
from housecarlo.experiments.results.study_data import StudyData


@dataclass(frozen=True)
class Answer:
    """One model's relative change in each outcome, with intervals over seeds and over parameters."""

    participant: Participant
    stores: dict[str, StudyData] = field(default_factory=dict)  # the unperturbed one first
    over_seeds: dict[str, Change] = field(default_factory=dict)  # by outcome
    over_parameters: dict[str, Change] = field(default_factory=dict)

    def changes(self, outcome: str) -> tuple[Change, Change]:
        """Return an outcome's change over seeds and over parameters. One that was not measured is NaN."""
        return self.over_seeds.get(outcome, Change()), self.over_parameters.get(outcome, Change())


def level_of(outcome: Outcome, data: StudyData) -> Floats:
    """Return an outcome's value in each run: a scalar output, or the mean or s.d. of a window of a series.

    The s.d. is divided by the mean, so that it does not follow the level. A series that is not always above 0 is taken
    for a gap or a rate of growth, which is free of the level already.
    """
    reader = data.reader
    if outcome.output not in reader.outputs:
        raise unknown_name_error("output", outcome.output, reader.outputs, "in [compare]")
    values = reader.output(outcome.output) + (1 if outcome.is_change else 0)
    if values.ndim == 1:
        if outcome.first or outcome.last is not None or outcome.statistic != "mean":
            raise InputError(f"{outcome.output} is a single number, so [compare] can take no periods or s.d. of it.")
        return ratio(values, reader.output(outcome.over)) if outcome.over else values
    if values.ndim > 2:
        raise InputError(f"[compare] needs a number or a series over time, and {outcome.output} has more dimensions.")
    last = values.shape[1] - 1 if outcome.last is None else outcome.last
    if not outcome.first <= last < values.shape[1]:
        raise InputError(
            f"[compare] asks for periods {outcome.first} to {last} of {outcome.output}, which has 0 to "
            f"{values.shape[1] - 1}."
        )
    window = values[:, outcome.first : last + 1]
    if outcome.statistic == "mean":
        return np.asarray(window.mean(axis=1))
    return np.asarray(window.std(axis=1) / (1 if (window <= 0).any() else window.mean(axis=1)))


def undefined_pairs(outcome: Outcome, data: StudyData) -> int:
    """Count the pairs of runs that both succeeded, yet give no change because the outcome is not finite."""
    is_known = data.by_point(np.isfinite(level_of(outcome, data))).all(axis=1)
    return int(np.count_nonzero(data.by_point(data.reader.ok).all(axis=1) & ~is_known))


def is_exact(data: StudyData) -> bool:
    """Return whether a store's runs are all alike, since the model has no noise and the study no draws."""
    return data.deterministic and not data.study.design.listed_values()


def _over_seeds(outcome: Outcome, data: StudyData) -> Change:
    baseline, tightened = data.by_point(level_of(outcome, data)).T
    return over_seeds(tightened, baseline, is_exact(data))


def _over_parameters(outcome: Outcome, data: StudyData) -> Change:
    baseline, tightened = data.by_point(level_of(outcome, data)).T
    if over_draws := effects_over_draws(data):
        each = changes(tightened, baseline, data.deterministic)[:, None]
        found = over_draws(each)
        return Change(*(float(own[0]) for own in (moments(each).mean, found.parameter_low, found.parameter_high)))
    is_perturbed = data.design_column("level") > 0
    groups = (changes(tightened[own], baseline[own], data.deterministic) for own in (is_perturbed, ~is_perturbed))
    return over_parameters(*groups)


def answer_of(participant: Participant, folder: Path) -> Answer:
    """Measure a participant's changes from its stores in `folder`."""
    stores = {store.stem: open_results(store).data for store in participant.studies(folder)}
    sources = [*stores.values()] * (2 if participant.draws else 1)  # with draws, one store gives both intervals
    try:
        found = [
            {name: measure(outcome, data) for name, outcome in participant.outcomes.items() if data.reader.outputs}
            for measure, data in zip((_over_seeds, _over_parameters), sources, strict=False)
        ]
    except InputError as error:
        raise InputError(f"{participant.name}: {error} The runs are saved, so fix [compare] and run again.") from None
    return Answer(participant, stores, *found)
