"""`Results`: the public face of a store."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from housecarlo.cluster.work import Status
from housecarlo.experiments.designs.robustness.next_study import write_sobol_study
from housecarlo.experiments.execution.progress import Observer
from housecarlo.experiments.execution.replay import Replay, replay
from housecarlo.experiments.results import writing
from housecarlo.experiments.results.exporting import table_in_blocks
from housecarlo.experiments.results.opening import full_report, open_results
from housecarlo.experiments.study.loading import StudyLike

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


class Results:
    """A study's store, as it stood when it was opened. Get one from `housecarlo.run` or `housecarlo.open`."""

    def __init__(self, store: str | os.PathLike[str]) -> None:
        self._results = open_results(store)
        self._reader = self._results.data.reader

    def __repr__(self) -> str:
        return f"<{self._results.data.headline}, in {self.location}>"

    def _repr_html_(self) -> str:
        from housecarlo.analysis.reporting.page import fragment

        return fragment(self._results.data.headline, full_report(self._results, in_full=False))

    @property
    def location(self) -> str:
        return str(self._reader.location)

    @property
    def study(self) -> dict[str, Any]:
        """The study with every default filled in."""
        return self._results.data.study.as_dict()

    @property
    def counts(self) -> dict[str, int]:
        """How many runs are "ok", "failed" and "pending"."""
        return {status.name.lower(): self._results.data.count(status) for status in Status}

    @property
    def dataset(self) -> "xarray.Dataset":
        """Every input and output along `run`, read lazily."""
        return self._reader.dataset()

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes, beside those of the outputs."""
        return list(self._results.tables())

    def table(self, name: str, outputs: Iterable[str] | None = None) -> pd.DataFrame:
        """One tidy table, as `housecarlo export` prints it, over all outputs or the given ones."""
        return pd.concat(list(table_in_blocks(self._results, name, outputs)), ignore_index=True)

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures by name. `figure.savefig("name.pdf")` saves one."""
        return {chart.name: chart.draw() for chart in full_report(self._results, in_full=True).charts}

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the HTML report, beside the store by default, and return its path."""
        return writing.write_report(self._results, full_report(self._results, in_full=True), path)

    def screen(self, path: str | os.PathLike[str] | None = None, *, top: int = 6, samples: int = 256) -> Path:
        """From a robustness study, write a Sobol study of the `top` parameters, and return its path."""
        return write_sobol_study(self._results, path, top, samples)

    def replay(self, run: int, study: StudyLike | None = None) -> Replay:
        """Repeat one run in this process. Pass the study if its files have moved, or its model has none."""
        return replay(self._reader, run, study, Observer())
