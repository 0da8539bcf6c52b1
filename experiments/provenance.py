"""What a store records about its study, and whether a study may continue in a store."""

import platform
import sys
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from housecarlo.core import VERSION
from housecarlo.core.errors import InputError
from housecarlo.experiments.analyses import ANALYSES
from housecarlo.experiments.designs.base import Stage
from housecarlo.experiments.study import Study
from housecarlo.experiments.study_file import BASELINE, DESIGNS, RESOURCE_KEYS, StudyFile

_LIBRARIES = ("numpy", "scipy", "numba", "SALib", "ray", "zarr", "xarray")
_PATH_KEYS = ("model", "tables", "files")  # the model's hash covers what they point to


def describe(study: Study, earlier: Mapping[str, Any], command: str | None) -> dict[str, Any]:
    """The store's attributes. `earlier` are those that it has."""
    versions = {
        "housecarlo": VERSION,
        "python": platform.python_version(),
        "platform": f"{sys.platform} {platform.machine()}",
    }
    versions |= {name: version(name) for name in _LIBRARIES}
    history = earlier.get("earlier_versions", [])
    if earlier.get("versions", versions) != versions and earlier["versions"] not in history:
        history = [*history, earlier["versions"]]
    return {
        "study": study.file.as_dict(),
        "study_folder": study.origin,
        "model_hash": study.model_hash,
        "model_source": study.model.source,
        "notes": study.notes(),
        "departures": _departures(study),
        "space": {name: factor.model_dump(exclude_none=True) for name, factor in study.setting.space.factors.items()},
        "stages": [stage.as_dict() for stage in study.setting.stages],
        "deterministic": not study.model.uses_seed,
        "command": command or earlier.get("command", ""),
        "created": earlier.get("created", datetime.now(UTC).isoformat(timespec="seconds")),
        "versions": versions,
        "earlier_versions": history,
    }


def _departures(study: Study) -> list[str]:
    """Where the baseline differs from a built-in model's defaults."""
    setting, defaults = study.setting, study.model.defaults
    values = {**setting.parameters, **setting.scenarios[BASELINE]}
    return [name for name, value in values.items() if value != defaults[name]] if study.model.is_built_in else []


def supersedes(study: Study, stored: Mapping[str, Any]) -> bool:
    """Whether the store is another study's, but has no result to lose, as after a typo that failed every run."""
    if stored["outputs"]:
        return False
    try:
        continued(study, stored, "", has_results=False)
    except InputError:
        return True
    return False


def continued(study: Study, stored: Mapping[str, Any], where: str, has_results: bool) -> Study:
    """`study`, at no less than the stored size, if it is the stored study. Otherwise an InputError."""
    if "study" not in stored:
        return study
    old = StudyFile.parse(stored["study"]).as_dict()  # with the defaults of any keys added since
    new, design = study.file.as_dict(), study.design
    advice = "Nothing was changed. Give the new study another --out, or delete that store."
    if design.name not in old:
        other = next((name for name in DESIGNS if name in old), "other")
        raise InputError(f"{where} holds a different study: its design is [{other}], not [{design.name}]. {advice}")
    stages = Stage.all_in(stored)
    free = {
        *RESOURCE_KEYS,
        *ANALYSES,
        *_PATH_KEYS,
        "compare",
        *(f"{design.name}.{key}" for key in design.free_keys(bool(stages))),
    }
    changed = stored["model_hash"] != study.model_hash
    if changed and old["model"] != new["model"]:
        raise InputError(f"{where} holds a different study: its model is {old['model']}, not {new['model']}. {advice}")
    if difference := _difference(old, new, "", free):
        raise InputError(f"{where} holds a different study: {difference}. {advice}")
    if changed and has_results:
        raise InputError(f"the model's code or data has changed since {where} was started. {advice}")
    size = old[design.name][design.growing_key]
    design.check_extends(size)
    return study.with_stages(stages).with_design(design.changed(**{design.growing_key: max(design.size, size)}))


def _difference(old: Any, new: Any, path: str, free: set[str]) -> str | None:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        same = old == new or repr(old) == repr(new)  # NaN too
        there, here = ("not set" if value is None else f"{value!r:.60}" for value in (old, new))
        return None if same else f"{path} is {there} there and {here} here"
    for key in old | new:
        inner = f"{path}.{key}" if path else key
        if inner not in free and (difference := _difference(old.get(key), new.get(key), inner, free)):
            return difference
    if path in ("scenarios", "factors") and list(old) != list(new):
        return f"its {path} are in the order {', '.join(old)}"
    return None
