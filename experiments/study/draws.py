"""`draws`: parameters that each run takes from a posterior, or from a table with a draw in each row."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.inference.parameter_effects import balanced_rows
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import Reader
from housecarlo.core.contract import Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.code.bundle import path_from
from housecarlo.experiments.data.formats.sources import SUFFIXES, is_frame
from housecarlo.experiments.study.design import DesignContext
from housecarlo.experiments.study.listed import Rows, checked_points, read_points
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.planning import column_of
from housecarlo.experiments.study.registry import design_module

MOST_DRAWS = 20_000  # since the store records them with its study
_BOOKKEEPING = re.compile(r"\.?(chain|draw|iteration)|.*__")  # as ArviZ, Stan and R's posterior package write
_WEIGHT = re.compile(r"\.?(log_?)?weights?", re.IGNORECASE)


def read_draws(given: Any, folder: Path, key: str) -> tuple[Any, StoreMetadata | None]:
    """Return the draws as a list for each parameter, with the record of their posterior if they come from a store."""
    if isinstance(given, Mapping):
        return given, None
    given = getattr(given, "location", given) if not is_frame(given) else given  # a Results stands for its store
    if not (is_frame(given) or isinstance(given, str | os.PathLike)):
        raise InputError(f"{key} must name a posterior's store or a table of draws, not {given!r:.60}.")
    if is_frame(given) or (Path(given).suffix.lower() in SUFFIXES or path_from(folder, os.fspath(given)).is_file()):
        return {
            name: own for name, own in read_points(given, folder, key).items() if not _BOOKKEEPING.fullmatch(name)
        }, None
    reader = Reader(locate_store(given if "://" in os.fspath(given) else path_from(folder, os.fspath(given))))
    metadata = StoreMetadata.from_attributes(reader.attributes)
    return design_module(metadata.study.design, "results").RESULTS.from_reader(reader).draws(), metadata


def checked_draws(draws: Rows | None, context: DesignContext, key: str) -> dict[str, list[Any]] | None:
    """Check each draw against its parameter, and return it as that parameter's type."""
    if draws is None:
        return None
    checked = checked_points(draws, context, key)
    if not 2 <= (count := len(next(iter(checked.values())))) <= MOST_DRAWS:
        raise InputError(f"{key} needs from 2 to {MOST_DRAWS:,} draws, and has {count:,}.")
    if both := [name for name in checked if name in context.space.factors]:
        raise InputError(f"{both[0]} is among the draws, so it cannot also be under [factors].")
    return checked


def draw_numbers(draws: Rows, seed: int, replication: Ints) -> Ints:
    """Return the row that each replication takes. The rows are shuffled, since a chain's neighbours are alike."""
    count = len(next(iter(draws.values())))
    return np.asarray(np.random.default_rng([seed, count]).permutation(count)[replication % count])


def drawn_inputs(draws: Rows | None, seed: int, replication: Ints, balanced: int = 0) -> dict[str, NDArray[Any]]:
    """Return the parameters of each replication. The first `balanced` are chosen to stand for all the draws."""
    if not draws:
        return {}
    columns, rows = {name: column_of(own) for name, own in draws.items()}, draw_numbers(draws, seed, replication)
    if balanced:
        rows[replication < balanced] = balanced_rows(list(columns.values()), balanced)[
            replication[replication < balanced]
        ]
    return {name: own[rows] for name, own in columns.items()}


def draws_notes(draws: Rows | None) -> list[str]:
    """Point out a column that may have been meant to weight the draws."""
    return [
        f"The draws all count equally, and {name} is taken for a parameter. If it weights them, resample them first."
        for name in draws or ()
        if _WEIGHT.fullmatch(name)
    ]
