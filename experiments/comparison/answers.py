"""What one model says, read from its stores."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from housecarlo.analysis.agreement import Change, changes, over_parameters, over_seeds
from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown
from housecarlo.core.policy import Outcome
from housecarlo.experiments.comparison.members import Member
from housecarlo.experiments.readings.catalogue import open_reading
from housecarlo.experiments.stored import Stored


@dataclass(frozen=True)
class Answer:
    member: Member
    stores: dict[str, Stored] = field(default_factory=dict)  # the unperturbed one first
    over_seeds: dict[str, Change] = field(default_factory=dict)  # by outcome
    over_parameters: dict[str, Change] = field(default_factory=dict)

    def changes(self, outcome: str) -> tuple[Change, Change]:
        return self.over_seeds.get(outcome, Change()), self.over_parameters.get(outcome, Change())


def level_of(outcome: Outcome, stored: Stored) -> Floats:
    """In each run."""
    reader = stored.reader
    if outcome.output not in reader.outputs:
        raise unknown("output", outcome.output, reader.outputs, "in [compare]")
    values = reader.output(outcome.output) + outcome.is_change
    if values.ndim == 1:
        if outcome.first or outcome.last is not None or outcome.statistic != "mean":
            raise InputError(f"{outcome.output} is a single number, so [compare] can take no periods or s.d. of it.")
        return values
    if values.ndim > 2:
        raise InputError(f"[compare] needs a number or a series over time, and {outcome.output} has more dimensions.")
    last = values.shape[1] - 1 if outcome.last is None else outcome.last
    if not outcome.first <= last < values.shape[1]:
        raise InputError(
            f"[compare] asks for periods {outcome.first} to {last} of {outcome.output}, which has 0 to "
            f"{values.shape[1] - 1}."
        )
    window = values[:, outcome.first : last + 1]
    return np.asarray(window.std(axis=1) if outcome.statistic == "sd" else window.mean(axis=1))


def undefined_pairs(outcome: Outcome, stored: Stored) -> int:
    """Those whose runs both succeeded, yet which give no change."""
    is_known = stored.by_point(np.isfinite(level_of(outcome, stored))).all(axis=1)
    return int(np.count_nonzero(stored.by_point(stored.reader.ok).all(axis=1) & ~is_known))


def _over_seeds(outcome: Outcome, stored: Stored) -> Change:
    baseline, tightened = stored.by_point(level_of(outcome, stored)).T
    return over_seeds(tightened, baseline, stored.deterministic)


def _over_parameters(outcome: Outcome, stored: Stored) -> Change:
    baseline, tightened = stored.by_point(level_of(outcome, stored)).T
    is_perturbed = stored.place("level") > 0
    groups = (changes(tightened[own], baseline[own], stored.deterministic) for own in (is_perturbed, ~is_perturbed))
    return over_parameters(*groups)


def answer_of(member: Member, folder: Path) -> Answer:
    stores = {store.stem: open_reading(store).stored for store in member.studies(folder)}
    try:
        found = [
            {name: measure(outcome, stored) for name, outcome in member.outcomes.items() if stored.reader.outputs}
            for measure, stored in zip((_over_seeds, _over_parameters), stores.values(), strict=False)
        ]
    except InputError as error:
        raise InputError(f"{member.name}: {error} The runs are saved, so mend [compare] and run again.") from None
    return Answer(member, stores, *found)
