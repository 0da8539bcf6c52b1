"""The `tables` of a study, which give a built-in model its input data from files or from DataFrames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from housecarlo.core.contract import Model
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.code.bundle import path_from, relative
from housecarlo.experiments.data.formats.sources import TableSource, is_frame
from housecarlo.experiments.data.model_tables import find_tables
from housecarlo.experiments.study.study import Study

FRAME = "<DataFrame>"  # stands for one in a study's keys, which a store records


def without_frames(study: Mapping[str, Any]) -> tuple[Mapping[str, Any], dict[str, TableSource]]:
    """Return a study's keys with a mark in place of each DataFrame under `tables`, and those frames by name."""
    tables = study.get("tables")
    if not isinstance(tables, Mapping):
        return study, {}
    frames = {name: table for name, table in tables.items() if is_frame(table)}
    return {**study, "tables": {**tables, **dict.fromkeys(frames, FRAME)}}, frames


def sources_of(
    model: Model, given: str | Mapping[str, str] | None, frames: Mapping[str, TableSource], folder: Path
) -> dict[str, TableSource]:
    """Return the file or the frame of each table that the study gives."""
    if given is None:
        return {}
    if not model.tables:
        raise InputError(f"{model.name} takes no tables. List the data of a model of your own under files.")
    if isinstance(given, str):
        return {**find_tables(path_from(folder, given), model.tables)}
    for name in given:
        if name not in model.tables:
            raise unknown_name_error("table", name, model.tables, f"of {model.name}")
    return {name: frames[name] if name in frames else path_from(folder, path) for name, path in given.items()}


def recorded(sources: Mapping[str, TableSource], folder: Path) -> dict[str, str] | None:
    return {name: relative(own, folder) if isinstance(own, Path) else FRAME for name, own in sources.items()} or None


def table_sources(study: Study) -> dict[str, TableSource] | None:
    """Return the `tables` that load as a study's own: its files, and a frame again for each that came from one."""
    import pandas as pd

    return {
        name: pd.DataFrame(study.tables[name], columns=study.model.tables[name].columns) if path == FRAME else path
        for name, path in (study.file.tables or {}).items()
    } or None
