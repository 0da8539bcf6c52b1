"""`Results`: the public face of a store."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError, unknown
from housecarlo.experiments import writing
from housecarlo.experiments.analyses import ANALYSES
from housecarlo.experiments.next_study import write_sobol_study
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.catalogue import open_reading
from housecarlo.experiments.replay import Replay, replay
from housecarlo.experiments.runner import Observer
from housecarlo.experiments.study import StudyLike
from housecarlo.experiments.study_file import DESIGNS

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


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
    elif name in (*ANALYSES, "turning_points", "cycle_comparison"):
        needed = name if name in ANALYSES else "cycles"
        raise InputError(
            f"there is no {name} table: it needs [{needed}] in an ensemble's file. It has: {', '.join(tables)}."
        )
    elif name in (*DESIGNS, "comparison", "screening", "pawn", "delta", "convergence"):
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
        return f"<{self._reading.stored.headline}, in {self.location}>"

    def _repr_html_(self) -> str:
        from housecarlo.analysis.report import fragment

        return fragment(self._reading.stored.headline, self._reading.all_findings(in_full=False))

    @property
    def location(self) -> str:
        return str(self._reader.place)

    @property
    def study(self) -> dict[str, Any]:
        """The study with every default filled in."""
        return self._reading.stored.study.as_dict()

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

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures by name. `figure.savefig("name.pdf")` saves one."""
        return {chart.name: chart.draw() for chart in self._reading.all_findings(in_full=True).charts}

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the HTML report, beside the store by default, and return its path."""
        return writing.write_report(self._reading, self._reading.all_findings(in_full=True), path)

    def screen(self, path: str | os.PathLike[str] | None = None, *, top: int = 6, samples: int = 256) -> Path:
        """From a robustness study, write a Sobol study of the `top` parameters, and return its path."""
        return write_sobol_study(self._reading, path, top, samples)

    def replay(self, run: int, study: StudyLike | None = None) -> Replay:
        """Repeat one run in this process. Pass the study if its files have moved, or its model has none."""
        return replay(self._reader, run, study, Observer())
