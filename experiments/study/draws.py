"""`draws`: parameters that each run takes from a posterior, or from a table with a draw in each row."""

import os
import re
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any, NamedTuple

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


class ReadDraws(NamedTuple):
    columns: Any  # a list for each parameter
    posterior: StoreMetadata | None = None  # the record of the store that they come from
    left_out: tuple[str, ...] = ()  # a table's columns that were taken for a sampler's own


def read_draws(given: Any, folder: Path, key: str) -> ReadDraws:
    """Read the draws from a posterior's store, a file or a frame. A table of lists stays as it is."""
    if isinstance(given, Mapping):
        return ReadDraws(given)
    given = getattr(given, "location", given) if not is_frame(given) else given  # a Results stands for its store
    if not (is_frame(given) or isinstance(given, str | os.PathLike)):
        raise InputError(f"{key} must name a posterior's store or a table of draws, not {given!r:.60}.")
    if is_frame(given) or (Path(given).suffix.lower() in SUFFIXES or path_from(folder, os.fspath(given)).is_file()):
        columns = read_points(given, folder, key)
        left_out = tuple(filter(_BOOKKEEPING.fullmatch, columns))
        return ReadDraws({name: own for name, own in columns.items() if name not in left_out}, left_out=left_out)
    reader = Reader(locate_store(given if "://" in os.fspath(given) else path_from(folder, os.fspath(given))))
    metadata = StoreMetadata.from_attributes(reader.attributes)
    return ReadDraws(design_module(metadata.study.design, "results").RESULTS.from_reader(reader).draws(), metadata)


def check_no_parameter_left_out(draws: ReadDraws, parameters: Container[str]) -> None:
    """Refuse a column that could be a sampler's count or a parameter, since either guess may be wrong."""
    if both := [name for name in draws.left_out if name in parameters]:
        raise InputError(
            f"The draws have a column {both[0]}, which is a parameter of the model and also a name that samplers use "
            "for their own records. Drop the column if it is the sampler's. Otherwise rename the parameter, or give "
            "the draws as a list for each parameter."
        )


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
