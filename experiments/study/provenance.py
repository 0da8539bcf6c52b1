"""Describing a study, and the software that runs it, for its store."""

import platform
import sys
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

from housecarlo.core import VERSION
from housecarlo.experiments.adapters.code.libraries import versions_of
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.study import Study

_LIBRARIES = ("numpy", "scipy", "numba", "SALib", "ray", "zarr", "xarray")
_version = cache(version)  # since every stage of a search asks again


def describe(study: Study, earlier: StoreMetadata | None, command: str | None) -> StoreMetadata:
    """Return the metadata to store for `study`, keeping the history in the store's `earlier` metadata."""
    versions = software_versions() | versions_of(study.facts.libraries)
    history = earlier.earlier_versions if earlier else []
    if earlier and earlier.versions != versions and earlier.versions not in history:
        history = [*history, earlier.versions]
    return StoreMetadata(
        study=study.file,
        study_folder=study.origin,
        model_hash=study.model_hash,
        model_source=study.model.source,
        deterministic=not study.model.uses_seed,
        command=command or (earlier.command if earlier else ""),
        created=earlier.created if earlier else datetime.now(UTC).isoformat(timespec="seconds"),
        versions=versions,
        earlier_versions=history,
        notes=study.notes(),
        warnings=earlier.warnings if earlier else [],
        departures=study.departures,
        tables_hash=study.tables_hash,
        stated=sorted(study.stated),
        states=earlier.states if earlier and study.state_hash in earlier.states else [study.state_hash],
        alerts=earlier.alerts if earlier else {},
        space=study.context.space,
        stages=study.context.stages,
    )


def software_versions() -> dict[str, str]:
    """Return the versions of housecarlo, of Python and of the libraries that can change a result."""
    system = {"python": platform.python_version(), "platform": f"{sys.platform} {platform.machine()}"}
    return {"housecarlo": VERSION, **system, **{name: _version(name) for name in _LIBRARIES}}
