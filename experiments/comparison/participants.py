"""The models in a comparison, and the studies by which each one answers its question."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.core.policy import INSTRUMENTS, Lever, Outcome, PolicyMap, Trial
from housecarlo.core.registry import MODELS, built_in
from housecarlo.experiments.adapters.passed import Passed
from housecarlo.experiments.comparison.question import PERTURBATION, Question
from housecarlo.experiments.designs.ensemble.design import Ensemble
from housecarlo.experiments.study.analyses import ANALYSES
from housecarlo.experiments.study.factors import is_number
from housecarlo.experiments.study.loading import StudyLike, load_study
from housecarlo.experiments.study.study import Study

TIGHTER = "tighter"
USUAL_RUNS = 20  # for a user's study that asks for one run; also the most in a quick comparison
Joined = Mapping[str, StudyLike] | Sequence[str | os.PathLike[str]]


@dataclass(frozen=True)
class Participant:
    """One model in a comparison."""

    name: str
    question: Question
    baseline: Study
    policy_map: PolicyMap
    trial: Trial

    @property
    def lever(self) -> Lever | str:
        """The parameters that the instrument moves in this model, or the reason that the model lacks it."""
        return self.policy_map.levers[self.question.instrument]

    @property
    def outcomes(self) -> dict[str, Outcome]:
        return {name: own for name, own in self.policy_map.outcomes.items() if isinstance(own, Outcome)}

    @property
    def horizon(self) -> str:
        return self.policy_map.horizon(self._values)

    @cached_property
    def levels(self) -> dict[str, tuple[float, float]]:
        """The level that binds now and the tighter one, for each parameter of the instrument."""
        if isinstance(self.lever, str):
            return {}
        levels, values = {}, self._values
        for name, rivals in self.lever.parameters.items():
            if name not in values:
                raise unknown_name_error("parameter", name, values, "in [compare]")
            if drawn := [limit for limit in (name, *rivals) if limit in self.draws]:
                raise InputError(f"{drawn[0]} is among the draws, so it has no one level from which to tighten.")
            given = [values[limit] for limit in (name, *rivals)]
            if not all(map(is_number, given)):
                raise InputError(f"{name} must be a number to be tightened, not {given[0]!r}.")
            tighter = round(INSTRUMENTS[self.question.instrument].tightened(min(given), self.question.size), 12)
            if self.question.instrument != "rate" and tighter <= 0:
                raise InputError(f"{self.question.words} would take {name} from {min(given):g} to {tighter:g}.")
            levels[name] = min(given), tighter
        return levels

    @property
    def store_name(self) -> str:
        """The name of this model's store, without its suffix.

        A quick trial has its own store only if its parameters differ. Otherwise a full comparison extends it.
        """
        name = f"{self.question.stem}-{self.name}"
        return name if self.trial.parameters == self.policy_map.full.parameters else f"{name}-quick"

    @cached_property
    def study(self) -> Study:
        """The ensemble that runs the baseline and the tightening on shared seeds."""
        runs = self._runs if self.baseline.model.uses_seed or self.draws else 1
        return self._study({"ensemble": {"runs": runs, "draws": self.draws or None}}, {})

    @property
    def draws(self) -> Mapping[str, list[Any]]:
        """The draws of the parameters that a joining study brings, if any."""
        return self.baseline.design.listed_values()

    @cached_property
    def perturbed(self) -> Study | None:
        """The study that runs the same pair at many draws of the calibrated parameters, if uncertainty was asked for.

        The instrument's own limits are not perturbed.
        """
        context, lever = self.study.context, self.lever
        if not self.question.uncertainty or isinstance(lever, str) or self.draws:
            return None
        held = {*context.scenarios[TIGHTER], *(rival for rivals in lever.parameters.values() for rival in rivals)}
        vary = [
            name
            for name, declared in context.model.parameters.items()
            if declared.calibrated and declared.type != "choice" and name not in held
            if is_number(context.parameters.get(name)) and context.parameters[name]
        ]
        design = {"runs": self._runs, "levels": [PERTURBATION], "vary": vary}
        return self._study({"robustness": design}, dict(self.policy_map.perturbed)) if vary else None

    def studies(self, folder: Path) -> dict[Path, Study]:
        """Return this model's studies by the path of their store. There are none if it lacks the instrument."""
        if isinstance(self.lever, str):
            return {}
        try:
            both = {"": self.study, "-perturbed": self.perturbed}
        except InputError as error:
            raise InputError(f"{self.name} cannot take part with {self.question.words}: {error}") from None
        return {folder / f"{self.store_name}{suffix}.zarr": study for suffix, study in both.items() if study}

    @property
    def _values(self) -> Mapping[str, Any]:
        return self.policy_map.completed(self.baseline.context.parameters)

    @property
    def _runs(self) -> int:
        return self.question.runs or self.trial.runs

    def _study(self, design: dict[str, Any], parameters: dict[str, Any]) -> Study:
        """Return the baseline study with this design and these further parameters, and the tightening as a scenario."""
        assert isinstance(self.lever, Lever)
        unwanted = ("ensemble", "compare", *ANALYSES)
        keys = {key: value for key, value in self.baseline.file.as_dict().items() if key not in unwanted}
        keys["parameters"] |= parameters
        keys["scenarios"] = {TIGHTER: {name: new for name, (_, new) in self.levels.items()} | dict(self.lever.also)}
        if keys["series"] != "all":
            keys["series"] = [*keys["series"], *(outcome.output for outcome in self.outcomes.values())]
        if isinstance(self.baseline.source, Passed):
            keys["model"] = self.baseline.source.function
        return replace(load_study(keys | design, self.baseline.folder), stated=self.baseline.stated)


def _built_in_participant(name: str, question: Question) -> Participant | None:
    policy_map = built_in(name).policy_map
    if policy_map is None:
        return None
    trial = policy_map.quick if question.quick else policy_map.full
    baseline = load_study({"model": name, "parameters": trial.parameters, "ensemble": {"runs": 1}})
    return Participant(name, question, baseline, policy_map, trial)


def _own_participant(name: str, given: StudyLike, question: Question) -> Participant:
    """Make a participant from a user's study, of their own model or of a built-in one with other parameters."""
    study = load_study(given)
    file = study.file
    if not isinstance(file.design, Ensemble) or file.scenarios:
        raise InputError(
            f"to join a comparison, {name} needs [ensemble] and no scenarios: the tightening is its scenario."
        )
    runs = file.design.runs if file.design.runs > 1 else USUAL_RUNS
    trial = Trial(min(runs, USUAL_RUNS) if question.quick else runs)
    policy_map = file.compare.as_map(trial) if file.compare else study.model.policy_map
    if policy_map is None:
        raise InputError(
            f"to join a comparison, {name} needs a [compare] table that names its instruments and outcomes."
        )
    if not any(isinstance(outcome, Outcome) for outcome in policy_map.outcomes.values()):
        raise InputError(
            f"the [compare] table of {name} names no outcome. Give price, volatility, credit or ownership."
        )
    study = _with_required(study, policy_map.full.parameters, name)
    return Participant(name, question, study, replace(policy_map, full=trial), trial)


def _with_required(study: Study, required: Mapping[str, Any], name: str) -> Study:
    """Return the study with the parameters that a built-in model's comparison requires.

    Its outcomes are defined for the timing that its own comparison has, so a study may not set those otherwise.
    """
    for key, value in required.items():
        if study.context.parameters[key] not in (value, study.model.defaults[key]):
            raise InputError(f"{study.model.name} is compared with {key} = {value}, so {name} cannot set it otherwise.")
    keys = study.file.as_dict()
    keys["parameters"] |= required
    return replace(load_study(keys, study.folder), stated=study.stated) if required else study


def participants_of(question: Question, only: Sequence[str] | None, joined: Joined) -> list[Participant]:
    """Return the built-in models, or `only` some, followed by the user's studies, given by name or as files."""
    names = MODELS if only is None else dict.fromkeys(name for name in only if name != "none")
    participants = [participant for name in names if (participant := _built_in_participant(name, question))]
    for name, given in joined.items() if isinstance(joined, Mapping) else [(Path(f).stem, f) for f in joined]:
        if name in (*MODELS, *(participant.name for participant in participants)) or Path(name).name != name:
            raise InputError(f"a study cannot join as {name!r}: that is taken, or is no name for a store. Rename it.")
        participants.append(_own_participant(name, given, question))
    if not participants:
        raise InputError("there is no model to compare. Name some, or join a study of your own.")
    if all(isinstance(participant.lever, str) for participant in participants):
        raise InputError(
            " ".join(f"{participant.name} lacks this instrument: {participant.lever}." for participant in participants)
        )
    return participants
