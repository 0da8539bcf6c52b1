"""Whether a study is the one that a store holds, and what an upgrade has changed about it since."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from housecarlo.core import VERSION
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.built_in import LATER_SERIES
from housecarlo.experiments.adapters.declarations import Declarations
from housecarlo.experiments.study.analyses import ANALYSES
from housecarlo.experiments.study.derived_changes import with_derived_changes
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.study import PRESET, Study
from housecarlo.experiments.study.study_file import RESOURCE_KEYS, StudyFile

ADVICE = "Nothing was changed. Give the new study another --out."
_PATH_KEYS = ("model", "tables", "files")  # the model's hash covers what they point to
_AFTER_THE_RUNS = ("title", "compare", "derived")


class Difference(NamedTuple):
    """A key whose value is not the same in the stored study and the new one. None means that it is not set."""

    path: tuple[str, ...]
    stored: Any
    new: Any

    def __str__(self) -> str:
        there, here = ("not set" if value is None else f"{value!r:.60}" for value in (self.stored, self.new))
        return f"{'.'.join(self.path)} is {there} there and {here} here"


@dataclass(frozen=True)
class Continuation:
    """A study that its user asked for in the same words as the stored one."""

    study: Study  # at no less than the stored size, and with the stored stages and series
    code_changed: bool  # so that the model may give other results than it did
    state_changed: bool  # what a user's model depends on beside its code, which may or may not matter
    changed_defaults: list[Difference]  # the values that the study leaves to a built-in model, and that have moved

    @property
    def is_changed(self) -> bool:
        return self.code_changed or self.state_changed or bool(self.changed_defaults)


def continuation_of(study: Study, stored: StoreMetadata, where: str) -> Continuation:
    """Match `study` to the study in the store `where`, or raise an InputError that names the difference."""
    design, old_design = study.design, stored.study.design
    different, code_changed = f"{where} holds a different study", not study.has_model_of(stored.model_hash)
    if stored.imported:
        raise InputError(f"{where} holds runs that were imported from {stored.imported}. {ADVICE}")
    if design.name != old_design.name:
        raise InputError(f"{different}: its design is [{old_design.name}], not [{design.name}]. {ADVICE}")
    if code_changed and stored.study.model != study.file.model:
        raise InputError(f"{different}: its model is {stored.study.model}, not {study.file.model}. {ADVICE}")
    if lost := (study.file.declare or Declarations()).lost_since(stored.study.declare or Declarations()):
        raise InputError(
            f"{different}: declare.{lost[0]} is set there and not here. Units and meanings may be added or changed, "
            f'but not removed; for a plain number, write unit = "1". {ADVICE}'
        )
    study = with_derived_changes(study, stored, where)
    changed_defaults = []
    for difference in _differences(_keys(stored.study), _keys(study.file), (), _free_paths(study, stored)):
        if not _is_from_upgrade(difference, study, stored):
            raise InputError(f"{different}: {difference}. {ADVICE}")
        if difference.path == ("series",):
            study = study.with_series(difference.stored)
        elif not (difference.path[0] == "parameters" and difference.stored is None):  # a new parameter is new code
            changed_defaults.append(difference)
    for key in ("scenarios", "factors"):
        old, new = list(getattr(stored.study, key)), list(getattr(study.file, key))
        if old != new and not changed_defaults:
            raise InputError(f"{different}: its {key} are in the order {', '.join(old)}. {ADVICE}")
    largest = design.grown_from(old_design)
    study, state_changed = study.with_stages(stored.stages).with_design(largest), study.state_hash not in stored.states
    return Continuation(study, code_changed, state_changed, changed_defaults)


def is_same_study(study: Study, stored: StoreMetadata) -> bool:
    """Return whether the stored study has the same keys and values as `study`, whatever its model's code."""
    try:
        return not continuation_of(study, stored, "").changed_defaults
    except InputError:
        return False


def _keys(file: StudyFile) -> dict[str, Any]:
    """Return a study's keys without its units and meanings. No `[declare]` is the same as an empty one."""
    return file.changed(declare=(file.declare or Declarations()).without_wording()).as_dict()


def _free_paths(study: Study, stored: StoreMetadata) -> set[tuple[str, ...]]:
    """Return the keys that change no stored run, and so may differ."""
    design = study.design
    paths: set[tuple[str, ...]] = {(key,) for key in (*RESOURCE_KEYS, *ANALYSES, *_PATH_KEYS, *_AFTER_THE_RUNS)}
    paths |= {("declare", key) for key in ("check_seeds", "arrays", "literal_keys")}  # the state's hash covers types
    return paths | {(design.name, key) for key in design.free_keys(bool(stored.stages))}


def _differences(old: Any, new: Any, path: tuple[str, ...], free: set[tuple[str, ...]]) -> Iterator[Difference]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in {**old, **new}:
            if (*path, key) not in free:
                yield from _differences(old.get(key), new.get(key), (*path, key), free)
    elif old != new and repr(old) != repr(new):  # NaN is not equal to itself
        yield Difference(path, old, new)


def _is_from_upgrade(difference: Difference, study: Study, stored: StoreMetadata) -> bool:
    """Return whether a value differs because a built-in model's defaults do, and not because the user changed it."""
    path = difference.path
    if path == ("series",) and _lacks_only_later_series(difference, study, stored):
        return True
    is_upgraded = stored.model_hash != study.model_hash or stored.release != VERSION
    has_default = path[0] in ("parameters", "series", "factors", study.design.name) or len(path) == 3
    if not (study.model.is_built_in and is_upgraded and has_default) or _is_among(path, study.stated):
        return False
    if stored.stated is None:
        return _was_default_in_first_release(difference, study, stored)
    presets = [{key for key in stated if f".{PRESET}=" in key} for stated in (stored.stated, study.stated)]
    return presets[0] == presets[1] and not _is_among(path, frozenset(stored.stated))


def _lacks_only_later_series(difference: Difference, study: Study, stored: StoreMetadata) -> bool:
    """Return whether both studies keep all the series of a built-in model, which has gained some in between."""
    later = LATER_SERIES.get((str(stored.study.model), stored.release), set())
    every = {name for name, output in study.model.outputs.items() if output.dims}
    return bool(later) and set(difference.new) == every and set(difference.stored) == every - later


def _is_among(path: tuple[str, ...], stated: frozenset[str]) -> bool:
    return any(".".join(path[:depth]) in stated for depth in range(1, len(path) + 1))


def _was_default_in_first_release(difference: Difference, study: Study, stored: StoreMetadata) -> bool:
    """Infer it for a store of 0.1.0, which records the departures from the defaults, but not what was stated.

    A value that is not stated now comes from the model's defaults or from a preset. It came from the same source
    before if it departs from the defaults in both studies, or in neither.
    """
    table, name = difference.path[0], difference.path[-1]
    if table == "parameters":
        return (name in stored.departures) == (name in study.departures)
    if table == "scenarios":
        return difference.stored is not None and difference.new is not None
    return table == "series"
