"""The words in which a report speaks of a study's outputs, parameters and scenarios."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from housecarlo.analysis.reporting.quantity import Quantity, event_label
from housecarlo.analysis.reporting.units import PER_CENT, Unit
from housecarlo.cluster.store.reader import Reader
from housecarlo.experiments.results.sentence_case import inside_a_sentence
from housecarlo.experiments.study.derived import Derived
from housecarlo.experiments.study.factors import NOISE
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.study_file import BASELINE

LONGEST_LABEL = 80  # a meaning that is longer is a definition, and its quantity keeps its name
_LONGEST_SCENARIO = 48
_AFTER_A_NAME = re.compile(r": | at | \(|\[")  # as in "price: North", "price at 2030" and "weights[0]"
_IS_A_RATIO = re.compile(r"\b(limit|cap|rate|ratio|share|probability|chance|ltv|dsti)\b", re.IGNORECASE)
_STATISTICS = {
    "first": "first value of",
    "last": "last value of",
    "mean": "mean of",
    "median": "median of",
    "sd": "s.d. of",
    "min": "lowest value of",
    "max": "highest value of",
    "sum": "sum of",
    "growth": "growth of",
    "max_drawdown": "largest fall in",
}


def effect_name(scenario: str) -> str:
    """Return the name that tables give to a scenario's difference from the baseline."""
    return f"{scenario} - {BASELINE}"


@cache
def built_in_labels(model: str) -> dict[str, str]:
    """Return the short label of each of a built-in model's names, and under "" that of the model itself.

    They are kept apart from the model, so that a report need not load it and its older stores have them too.
    """
    file = files(__package__) / "labels" / f"{model}.toml"
    tables: dict[str, Any] = tomllib.loads(file.read_text("utf-8")) if file.is_file() else {"model": model}
    return {"": tables.pop("model")} | {name: label for own in tables.values() for name, label in own.items()}


class ScenarioChange(NamedTuple):
    """A parameter that a scenario sets to another value than the baseline's."""

    parameter: Quantity
    value: Any
    baseline: Any


class Vocabulary:
    """Gives the quantity for any name in a study. A name that it does not know stands for itself."""

    def __init__(self, reader: Reader, metadata: StoreMetadata, automatic: Iterable[str]) -> None:
        self._reader, self._study, self._automatic = reader, metadata.study, set(automatic)
        self._built_in = built_in_labels(str(self._study.model)) if metadata.model_source else {}
        self._has_chances = not metadata.deterministic or bool(getattr(self._study.design, "draws", None))
        self._stored = {*reader.outputs, *reader.inputs}
        self._known: dict[str, Quantity] = {}

    def __getitem__(self, name: str) -> Quantity:
        if name not in self._known:
            label = self._label(name)
            if label != name and (self._uses[label] > 1 or label in self._stored):
                label = f"{label} ({name})"
            is_event, is_declared = self._is_event(name), self.meaning(name).lower() == name
            label = event_label(label) if is_event and label != name else label
            self._known[name] = Quantity(name, label, self._unit(name), is_event, is_declared)
        return self._known[name]

    @property
    def model(self) -> str:
        return self._built_in.get("", "the model")

    def labels(self, names: Iterable[str]) -> list[str]:
        return [self[name].label for name in names]

    def phrases(self, names: Iterable[str]) -> list[str]:
        """Return some labels with their articles, for a sentence."""
        return [self[name].the for name in names]

    def factor_phrases(self, names: Iterable[str]) -> list[str]:
        return [self.factor(name).the for name in names]

    def factor(self, name: str) -> Quantity:
        """Return the quantity for a row of indices, which may be for the seed, or for a group named like an output."""
        if name not in self._study.factors and any(own.group == name for own in self._study.factors.values()):
            return Quantity(name, name)
        return Quantity("", "seed noise") if name == NOISE and name not in self._stored else self[name]

    def dimension(self, name: str) -> str:
        return self._built_in.get(name, name)

    def meaning(self, name: str) -> str:
        """Return what the study, or else the model, declares a name to mean."""
        return str(self._about(name).get("long_name", ""))

    def _about(self, name: str) -> dict[str, Any]:
        declared = self._study.declare.parameters.get(name) if self._study.declare else None
        if name in self._stored or declared is None:
            return self._reader.about(name) if name in self._stored else {}
        return {"units": declared.unit, "long_name": declared.meaning}

    def _whole_of(self, name: str) -> str | None:
        """Return the output or parameter of which a name like "price: North" is a part, if it is one."""
        is_own = name in self._stored and name not in self._reader.inputs
        if name not in self._automatic and (is_own or self.meaning(name)):
            return None
        starts = [name[: found.start()] for found in _AFTER_A_NAME.finditer(name)]
        return next((start for start in reversed(starts) if start in self._stored or self._about(start)), None)

    def _label(self, name: str) -> str:
        definition, whole = (self._study.derived or {}).get(name), self._whole_of(name)
        if definition is not None and not definition.meaning:
            label = self._derived_label(definition)
        elif whole is not None:
            label = self._label(whole) + name[len(whole) :]
        else:
            label = self._built_in.get(name) or inside_a_sentence(" ".join(self.meaning(name).split()).rstrip("."))
        return label if 0 < len(label) <= LONGEST_LABEL else name

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(map(self._label, self._stored))

    def _derived_label(self, own: Derived) -> str:
        """Put a definition into words, if that says more than the name that the user gave it."""
        source = own.series or str(own.output)
        if source not in self._stored or (own.series and own.statistic not in _STATISTICS):
            return ""
        subject, unit = self._label(source), self._unit(source)
        if not own.has_threshold and subject == source:
            return ""
        if own.statistic:
            unit = PER_CENT if own.statistic in ("growth", "max_drawdown") else unit
            picked = [f"({', '.join(map(str, own.where.values()))})"] if own.where else []
            dim = next((f"{dim} " for dim in self._reader.dims(source) if dim in ("month", "quarter", "period")), "")
            ends = [(word, end) for word, end in (("from", own.first), ("up to", own.last)) if end is not None]
            window = [f"{word} {dim * isinstance(end, int)}{end}" for word, end in ends]
            subject = " ".join([_STATISTICS[own.statistic], subject, *picked, *window])
        sides = [(word, level) for word, level in (("above", own.above), ("below", own.below)) if level is not None]
        levels = " and ".join(f"{word} {unit.in_words(unit.setting(level))}" for word, level in sides)
        return f"whether {Quantity(source, subject).the} is {levels}" if sides else subject

    def _unit(self, name: str) -> Unit:
        """A parameter with no unit is a fraction if it is declared to lie from 0 to 1, and is called a ratio."""
        if text := str(self._about(name).get("units", "")):
            return Unit.named(text)
        declared = self._study.declare.parameters.get(name) if self._study.declare else None
        if declared and (declared.low, declared.high) == (0, 1) and _IS_A_RATIO.search(declared.meaning):
            return PER_CENT
        whole = None if name in self._automatic else self._whole_of(name)
        return self._unit(whole) if whole else Unit()

    def _is_event(self, name: str) -> bool:
        """A scalar with no unit is an event if it is a threshold, or if its runs give both 0 and 1 and nothing else."""
        if not self._has_chances or name not in self._stored or name in self._reader.inputs or self._reader.dims(name):
            return False
        if (definition := (self._study.derived or {}).get(name)) is not None:
            return definition.has_threshold
        if self._about(name).get("units", "probability") != "probability":
            return False
        values = self._reader.output(name)
        found = set(np.unique(values[np.isfinite(values)])[:3].tolist())
        return found == {0, 1} or (found in ({0}, {1}) and event_label(self._label(name)).startswith("whether "))

    def changes(self, scenario: str) -> list[ScenarioChange]:
        """Return the parameters in which a scenario differs from the baseline."""
        fixed, own, base = self._study.parameters, *(self._study.scenarios.get(s, {}) for s in (scenario, BASELINE))
        pairs = {name: [values.get(name, fixed.get(name)) for values in (own, base)] for name in {**own, **base}}
        return [ScenarioChange(self[name], *pair) for name, pair in pairs.items() if pair[0] != pair[1]]

    @cached_property
    def _scenarios(self) -> dict[str, str]:
        """A scenario that changes one labelled parameter is known by that change, if no other one is."""
        found = {}
        for name in self._study.scenarios:
            changes = self.changes(name)
            if len(changes) == 1 and changes[0].parameter.has_label and isinstance(changes[0].value, int | float):
                found[name] = changes[0].parameter.set_to(changes[0].value, with_article=False)
        uses = Counter(found.values())
        found = {name: own for name, own in found.items() if uses[own] == 1 and len(own) <= _LONGEST_SCENARIO}
        return found | {effect_name(name): f"effect of {label}" for name, label in found.items()}

    def scenario(self, name: str) -> Quantity:
        """Return a scenario, or its effect, with its label."""
        return Quantity(
            "" if name == BASELINE and "Baseline" not in self._study.scenarios else name,
            self._scenarios.get(name, name),
        )

    def of_target(self, name: str, target: str) -> Quantity:
        """Return an output in its own unit or, if the target is a scenario's effect, in that of a change."""
        if target == BASELINE or target in self._study.scenarios:
            return self[name]
        return replace(self[name], unit=self[name].mean.unit.change, is_event=False)

    def in_scenario(self, name: str, scenario: str) -> Quantity:
        """Return an output in one scenario, or a scenario's effect on it. The label says which, if need be."""
        quantity = self.of_target(name, scenario)
        if not self._study.scenarios.keys() - {BASELINE}:
            return quantity
        label = f"{quantity.label} ({self.scenario(scenario).label})"
        return replace(quantity, label=label, name=quantity.name if quantity.has_label else label)
