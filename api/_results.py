"""`Results`, the public interface to a store."""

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
from housecarlo.experiments.results.exporting import checked_outputs, table_in_blocks
from housecarlo.experiments.results.opening import full_report, open_results
from housecarlo.experiments.study.loading import StudyLike

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


class Results:
    """A study's store, as it stood when it was opened. Get one from `housecarlo.run` or `housecarlo.open`.

    In a notebook it displays as the sentences and tables of `housecarlo show`.

    Parameters
    ----------
    store : str or path
        A folder, or an s3:// URL.
    """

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
        """The store's absolute path or URL."""
        return str(self._reader.location)

    @property
    def study(self) -> dict[str, Any]:
        """The study as a dict, with every default filled in."""
        return self._results.data.study.as_dict()

    @property
    def counts(self) -> dict[str, int]:
        """The numbers of runs that are "ok", "failed" and "pending"."""
        return {status.name.lower(): self._results.data.count(status) for status in Status}

    @property
    def dataset(self) -> "xarray.Dataset":
        """An xarray dataset of every input and output along `run`, which is read lazily, and any derived ones."""
        return self._reader.dataset()

    @property
    def posterior(self) -> "xarray.Dataset":
        """A posterior's draws along `chain` and `draw`, as ArviZ takes them. Other studies raise InputError."""
        import xarray

        draws = {name: (("chain", "draw"), [own]) for name, own in self._results.draws().items()}
        found = xarray.Dataset(draws)
        return found.assign_coords({dim: range(size) for dim, size in found.sizes.items()})

    @property
    def tables(self) -> list[str]:
        """The names of the tables that `table` offers. It also takes the name of any output."""
        return list(self._results.tables())

    def table(self, name: str, outputs: Iterable[str] | None = None) -> pd.DataFrame:
        """Return one tidy table, as `housecarlo export` prints it.

        Parameters
        ----------
        name : str
            One of `tables`, or an output, which comes with a row for each run and point.
        outputs : list of str, optional
            The outputs that the table covers. The default is all of them.

        Returns
        -------
        pandas.DataFrame

        Raises
        ------
        InputError
            If the store has no such table or output.
        """
        return pd.concat(list(table_in_blocks(self._results, name, outputs)), ignore_index=True)

    def predict(self, points: Any, outputs: Iterable[str] | None = None) -> pd.DataFrame:
        """Predict the mean over seeds at new values of the factors, from an emulator of the stored runs.

        It needs an emulator study, a sweep, imported runs or a frontier. Their reports' what-if panels show the same.

        Parameters
        ----------
        points : DataFrame, dict or list of dict
            A value of every factor, by name, for one point or for several. They must lie within the study's ranges.
        outputs : list of str, optional
            The outputs to predict. The default is the scalars, or the series if there are no scalars. For a frontier
            it is the objectives and the limits.

        Returns
        -------
        pandas.DataFrame
            A row for each `point`, counted from 0, and for each `output` and `scenario`. It has the factors, the
            `mean`, its `standard_error`, and the 95% limits `low` and `high`. These leave out the noise of one run.

        Raises
        ------
        InputError
            If the study has no emulator, or a point lacks a factor or lies outside the study's ranges.
        """
        return self._results.predict(points, checked_outputs(self._results, outputs))

    def figures(self) -> dict[str, "Figure"]:
        """Draw the report's figures.

        Returns
        -------
        dict of matplotlib.figure.Figure
            The figures by name. `figure.savefig("name.pdf")` saves one.
        """
        return {chart.name: chart.draw() for chart in full_report(self._results, in_full=True).charts}

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the study's results, figures and provenance as one HTML file.

        Parameters
        ----------
        path : str or path, optional
            The file to write. By default it is beside the store, and named after it.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        InputError
            If the file exists and is not a housecarlo report.
        """
        return writing.write_report(self._results, full_report(self._results, in_full=True), path)

    def screen(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        top: int = 6,
        samples: int = 256,
        method: str = "pick_freeze",
        runs: int | None = None,
    ) -> Path:
        """Rank the parameters of a robustness study, and write a Sobol study of the most influential ones.

        Parameters
        ----------
        path : str or path, optional
            The study file to write. By default it is beside the store, and named after it.
        top : int, default 6
            How many parameters to keep.
        samples : int, default 256
            The number of base samples in the Sobol study, for pick-freeze.
        method : {"pick_freeze", "emulator"}, default "pick_freeze"
            How that study estimates its indices.
        runs : int, optional
            The number of runs for the emulator, by default 320. Giving it implies that method.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        InputError
            If this is not a robustness study, nothing can be ranked, or the file exists with other content.
        """
        return write_sobol_study(self._results, path, top, samples, method, runs)

    def replay(self, run: int, study: StudyLike | None = None) -> Replay:
        """Repeat one run in this process, and compare it with the store bit for bit.

        Parameters
        ----------
        run : int
            The run's number, from 0.
        study : str, path or dict, optional
            The study. Pass it if its files have moved, or if its model is a function that has no file.

        Returns
        -------
        Replay
            It has `matches`, `differences`, the new `outputs` or `error`, and `model_changed`. If the bits differ,
            `is_rounding` says whether that is all, and `processors` names the kinds that made the run then and now.

        Raises
        ------
        InputError
            If there is no such run, or it has not been run yet.
        """
        return replay(self._results.data.stored, run, study, Observer())
