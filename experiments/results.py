"""`Results`: the public face of a store."""

import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from housecarlo.analysis.findings import Findings, counted
from housecarlo.cluster.store.places import place_of
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError, unknown
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.ensemble import EnsembleReading
from housecarlo.experiments.replay import Replay, replay
from housecarlo.experiments.runner import Observer
from housecarlo.experiments.stored import Stored
from housecarlo.experiments.study import StudyLike

if TYPE_CHECKING:
    import xarray

READINGS: dict[str, type[Reading]] = {"ensemble": EnsembleReading}


def open_reading(store: str | os.PathLike[str]) -> Reading:
    stored = Stored(Reader(place_of(store)))
    return READINGS[stored.study.design.name](stored)


def headline(stored: Stored) -> str:
    counts = ", ".join(
        f"{stored.count(s):,} {s.name.lower()}" for s in (Status.OK, Status.FAILED, Status.PENDING) if stored.count(s)
    )
    title = f"{stored.study.design.name.capitalize()} study of {stored.study.model}"
    return f"{title}: {counted(len(stored.reader), 'run')} ({counts})"


def all_findings(reading: Reading, with_series: bool) -> Findings:
    found = reading.findings(with_series) if reading.stored.count(Status.OK) else Findings()
    found.extend(reading.state())
    return found


def table_in_pieces(reading: Reading, name: str, outputs: Iterable[str] | None = None) -> Iterator[pd.DataFrame]:
    tables, stored = reading.tables(), reading.stored
    chosen = None if outputs is None else [outputs] if isinstance(outputs, str) else list(outputs)
    for output in chosen or ():
        if output not in stored.reader.outputs:
            raise unknown("output", output, stored.reader.outputs)
    if name in tables:
        yield tables[name](chosen)
    elif name in stored.reader.outputs:
        yield from reading.long_form(name)
    elif name in (*READINGS, "comparison", "screening"):
        raise InputError(
            f"this is the store of a study with the design [{stored.study.design.name}]"
            f"{' and no scenarios' if name == 'comparison' else ''}, so it has no {name} table. "
            f"It has: {', '.join(tables)}."
        )
    else:
        raise unknown("table", name, [*tables, *stored.series])


class Results:
    """A study's store, as it stood when it was opened. Get one from `housecarlo.run` or `housecarlo.open`."""

    def __init__(self, store: str | os.PathLike[str]) -> None:
        self._reading = open_reading(store)
        self._reader = self._reading.stored.reader

    def __repr__(self) -> str:
        return f"<{headline(self._reading.stored)}, in {self.location}>"

    @property
    def location(self) -> str:
        return str(self._reader.place)

    @property
    def study(self) -> dict[str, Any]:
        """The study with every default filled in."""
        return self._reading.stored.study.model_dump(exclude_none=True)

    @property
    def counts(self) -> dict[str, int]:
        """How many runs are "ok", "failed" and "pending"."""
        return {status.name.lower(): self._reading.stored.count(status) for status in Status}

    @property
    def dataset(self) -> "xarray.Dataset":
        """Every input and output along `run`, read lazily."""
        return self._reader.dataset()

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes, beside those of the outputs."""
        return list(self._reading.tables())

    def table(self, name: str, outputs: Iterable[str] | None = None) -> pd.DataFrame:
        """One tidy table, as `housecarlo export` prints it, over all outputs or the given ones."""
        return pd.concat(list(table_in_pieces(self._reading, name, outputs)), ignore_index=True)

    def replay(self, run: int, study: StudyLike | None = None) -> Replay:
        """Repeat one run in this process. Pass the study if its files have moved, or its model has none."""
        return replay(self._reader, run, study, Observer())
