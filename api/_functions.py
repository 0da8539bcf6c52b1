"""The public functions."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from housecarlo._results import Results
from housecarlo.cluster.backend import Backend
from housecarlo.experiments.data.columns import as_where
from housecarlo.experiments.data.formats.sources import TableSource
from housecarlo.experiments.data.labels import dates_as_text
from housecarlo.experiments.data.series.selection import Selection
from housecarlo.experiments.empirical.cycles import Cycles, Prices, measure_cycles
from housecarlo.experiments.empirical.var import Responses, VarSettings, estimate_responses
from housecarlo.experiments.execution import dry_run as costs
from housecarlo.experiments.execution.progress import StreamObserver
from housecarlo.experiments.execution.replay import simulate_once
from housecarlo.experiments.execution.runner import Options, run_study
from housecarlo.experiments.results.opening import open_results
from housecarlo.experiments.study.loading import StudyLike, load_study
from housecarlo.experiments.study.study_file import to_jsonable

if TYPE_CHECKING:
    from housecarlo.cluster.jobs.client import Cluster
    from housecarlo.experiments.comparison.participants import Joined


def run(
    study: StudyLike,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> Results:
    """Run a study into a store, resuming or extending what is there.

    Parameters
    ----------
    study : str, path or dict
        The path of a TOML study file, or a dict with the same keys. In a dict, paths are relative to the current
        folder, and `model` may also be a function.
    out : str or path
        The store: a folder, or an s3:// URL.
    workers : int, optional
        The most runs at a time. By default every core is used.
    serial : bool, default False
        Run in this process, without Ray. A study with a timeout uses one Ray worker instead.
    address : str, optional
        The head of a Ray cluster, as "host:port". By default a private Ray is started on this machine, unless your
        program has started one already, which is then used and left running.
    retry_failed : bool, default False
        Run the store's failed runs again.
    progress : bool, default True
        Show progress on standard error.

    Returns
    -------
    Results
        The store. Failed runs do not raise, but show in `Results.counts`.

    Raises
    ------
    InputError
        If the study is not valid, or `out` holds a study that this one cannot continue.
    """
    options = Options(Backend(workers, serial, address), StreamObserver(progress), retry_failed)
    run_study(load_study(study), out, options)
    if failure := open_results(out).first_failure():
        options.observer.say(failure)
    return Results(out)


def reproduce(
    model: str,
    out: str | os.PathLike[str] | None = None,
    *,
    quick: bool = False,
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Recompute the figures of a built-in model's paper, write a report, and score each claim.

    Called again, it resumes.

    Parameters
    ----------
    model : str
        The name of a built-in model.
    out : str or path, optional
        The folder for the stores and the report. The default is results/MODEL.
    quick : bool, default False
        Use fewer seeds, and leave out the costly claims.
    workers, serial, address, retry_failed, progress
        As for `run`. If `address` is a dashboard's http:// URL, the studies run as jobs.

    Returns
    -------
    list of dict
        One dict for each claim, with the keys `claim`, `study`, `published`, `tolerance`, `measured`, `standard_error`,
        `verdict` ("met", "missed" or "not_run"), `evidence` and `note`.
    """
    from housecarlo.experiments.reproductions import reproduce as papers

    options = Options(Backend(workers, serial, address), StreamObserver(progress), retry_failed)
    found = papers.reproduce(model, quick, out, options)
    report = found.write_report(None)
    if progress:
        options.observer.say(f"The report is {report}")
    return found.claims


def compare(
    instrument: str,
    out: str | os.PathLike[str] | None = None,
    *,
    by: float | None = None,
    quick: bool = False,
    uncertainty: bool = False,
    runs: int | None = None,
    only: Sequence[str] | None = None,
    join: "Joined" = (),
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Apply one policy tightening to several models, write a report, and return each model's changes.

    Each model is compared with its own baseline, on shared seeds. Called again, it resumes.

    Parameters
    ----------
    instrument : {"ltv", "income", "rate"}
        A tighter LTV cap, a tighter cap on loans or payments against income, or a higher interest rate.
    out : str or path, optional
        The folder for the stores, the report and the figure. The default is results/compare.
    by : float, optional
        The size of the tightening, as a fraction, from the limit that binds. The defaults are 0.05 of LTV, 0.1 of the
        income cap and 0.01 of interest.
    quick : bool, default False
        Use fewer seeds, and run large models at small size.
    uncertainty : bool, default False
        Also give intervals with the calibrated parameters moved by up to 10%.
    runs : int, optional
        The number of seeds, and of draws of the parameters. By default each model has its own.
    only : list of str, optional
        The built-in models to include, or "none". The default is all of them.
    join : list or dict, optional
        Your own studies to add: a list of study files, or a dict of files or dicts by name.
    workers, serial, address, retry_failed, progress
        As for `run`. If `address` is a dashboard's http:// URL, the studies run as jobs.

    Returns
    -------
    list of dict
        One dict for each model and outcome, with the keys `model`, `outcome`, `horizon`, `change` (relative to the
        baseline), and `low` and `high` (its 95% interval). `uncertainty` adds `parameter_low` and `parameter_high`.
        What a model cannot say is None.
    """
    from housecarlo.experiments.comparison import compare as comparisons
    from housecarlo.experiments.comparison.participants import participants_of
    from housecarlo.experiments.comparison.question import Question

    options = Options(Backend(workers, serial, address), StreamObserver(progress), retry_failed)
    question = Question(instrument, by, quick, uncertainty, runs)
    only = [only] if isinstance(only, str) else only
    join = [join] if isinstance(join, str | os.PathLike) else join
    found = comparisons.compare(question, participants_of(question, only, join), comparisons.folder_for(out), options)
    for warning in found.report.warnings:
        options.observer.say(warning)
    asked = {"by": question.size, "quick": quick, "uncertainty": uncertainty, "runs": runs, "only": only, "join": join}
    keywords = ", ".join(f"{name}={value!r}" for name, value in asked.items())
    report = found.write_report(f"housecarlo.compare({instrument!r}, {str(found.folder)!r}, {keywords})")
    if progress:
        options.observer.say(f"The report is {report}")
    return found.rows


def cycles(
    prices: Prices,
    *,
    column: str | int | None = None,
    frequency: str | None = None,
    smoothing: float | None = None,
    window: int | None = None,
    where: Mapping[str, Any] | None = None,
    date: str | int | None = None,
    sheet: str | None = None,
    since: str | None = None,
    until: str | None = None,
) -> Cycles:
    """Measure the amplitude, period, phases and turning points of a price index.

    The cycle is what a Hodrick-Prescott filter leaves of the prices, once they are rebased to start at 1.

    Parameters
    ----------
    prices : str, path, DataFrame, Series or sequence of float
        A table with dates and a real price index, or the prices themselves, oldest first.
    column : str or int, optional
        The table's column of prices, by name or by number from 1. It is needed if there is a choice.
    frequency : {"monthly", "quarterly", "annual"}, optional
        The frequency of prices that have no dates. Without it, the filters take them to be quarterly.
    smoothing : float, optional
        The filter's lambda. The default is 129,600 for quarterly data, or its equivalent at another frequency.
    window : int, optional
        The number of observations on each side of a turning point. The default is three years' worth.
    where : dict, optional
        The series to take from a panel, as a value for each of some columns, like {"geo": "AT"}.
    date : str or int, optional
        The column of dates, if there is a choice. "none" says that the rows are in order, oldest first.
    sheet : str, optional
        The sheet of a workbook, if several hold numbers.
    since, until : str, optional
        The first and the last date to use, in any spelling.

    Returns
    -------
    Cycles
        It has `amplitude`, `period`, `period_months`, `boom_share`, `phase_means`, `trend`, `cycle`, `observations`,
        `per_year`, `smoothing` and `notes`. The turning points are described by `peaks`, `troughs`, `turning_dates`,
        `amplitudes`, `falls`, `durations`, `crashes` and `window`. What was read is in `prices`, `file`, `sheet`,
        `column`, `where`, `date_column`, `first_date`, `last_date` and `frequency`.

    Raises
    ------
    InputError
        If there are fewer than 12 prices, one inside the series is missing or not above 0, or the dates are uneven.
    """
    first, last = (None if own is None else str(dates_as_text(own)) for own in (since, until))
    selection = Selection([] if column is None else [column], as_where(where), date, sheet, frequency, first, last)
    return measure_cycles(prices, selection, smoothing, window)


def var(data: TableSource, **settings: Any) -> Responses:
    """Estimate the responses to the shock that best explains the end of a table of quarterly series.

    A vector autoregression (VAR) forecasts the last periods, and its error is the surprise. Among random shocks whose
    responses have the surprise's signs, the one closest to the surprise is chosen.

    Parameters
    ----------
    data : str, path or DataFrame
        A table with dates and a column for each series.
    **settings
        Any of the following.
    surprise : int, default 2
        How many periods at the end are the surprise.
    since, until : str, optional
        The first and the last date to use, in any spelling.
    lags : int, default 2
        The number of lags in the VAR.
    horizon : int, default 20
        The number of periods of the responses.
    draws : int, default 100000
        The number of random shocks to choose among.
    seed : int, default 1
        The seed of those draws.
    trend : bool, default False
        Give the VAR a linear trend.
    before_only : bool, default False
        Leave the surprise out of the fit that gives the responses.
    columns : dict, optional
        The columns to use, by the name that each response gets. The default is every numeric one.
    where, date, sheet : optional
        As for `cycles`. A list of values under `where` takes a series for each.
    rates, percent : list of str, optional
        The series that are rates, as fractions or in per cent. The others are taken in logarithms.
    signs : dict, optional
        "down", "up" or "any", by series. The default is the sign of the surprise in its last period.

    Returns
    -------
    Responses
        It has `table`, `targets` (for a calibration), `size`, `explained`, `accepted`, `surprise` and `notes`.
        It records what was read as `Cycles` does, with `columns` in place of `column`.

    References
    ----------
    Rots and Székely (2021), Section 3.2.
    """
    return estimate_responses(data, VarSettings.parse(to_jsonable(dates_as_text(settings))))


def import_runs(
    table: TableSource,
    out: str | os.PathLike[str],
    *,
    inputs: str | Sequence[str],
    design: str = "sweep",
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> Results:
    """Make a store of runs that were made elsewhere, for their summaries, sensitivity indices and report.

    Parameters
    ----------
    table : str, path or DataFrame
        A table with a row for each run. A row with no outputs is a failed run.
    out : str or path
        The store: a folder, or an s3:// URL.
    inputs : list of str
        The columns that are inputs. The other columns of numbers are outputs, unless they number or seed the runs.
    design : {"sweep", "sobol"}, default "sweep"
        "sweep" takes any sample. "sobol" takes the rows of SALib's Sobol sample, in its order.
    where, sheet : optional
        The rows and the sheet to use, as for `cycles`.

    Returns
    -------
    Results
        The store.

    Raises
    ------
    InputError
        If the table is not valid, its rows do not have the design, or `out` holds other runs.
    """
    from housecarlo.experiments.execution.importing.storing import import_table

    names = [name.strip() for name in inputs.split(",")] if isinstance(inputs, str) else list(map(str, inputs))
    source = repr(os.fspath(table)) if isinstance(table, str | os.PathLike) else "table"
    keywords = f"inputs={names!r}, design={design!r}, where={where!r}, sheet={sheet!r}"
    command = f"housecarlo.import_runs({source}, {os.fspath(out)!r}, {keywords})"
    import_table(table, out, names, design, as_where(where), sheet, command)
    return Results(out)


def submit(
    study: StudyLike,
    out: str,
    *,
    address: str,
    workers: int | None = None,
    retry_failed: bool = False,
    install: bool = False,
) -> str:
    """Start a study as a detached job on a Ray cluster. Submitting it again resumes or extends it.

    Parameters
    ----------
    study : str, path or dict
        As for `run`, but the model cannot be a function that has no file.
    out : str
        The store: a folder on the head (under ~/housecarlo if it is relative), or an s3:// URL.
    address : str
        The cluster's dashboard, like "http://head:8265".
    workers, retry_failed
        As for `run`.
    install : bool, default False
        Have Ray install housecarlo's libraries on the nodes with pip.

    Returns
    -------
    str
        The job's name, for `logs`, `stop` and `fetch`.

    Raises
    ------
    InputError
        If the cluster cannot be reached or cannot run the study, or another job is writing to the store.
    """
    from housecarlo.experiments.execution import submission

    options = Options(Backend(workers), StreamObserver(), retry_failed)
    return submission.submit(load_study(study), address, os.fspath(out), options, install)


def jobs(address: str) -> list[dict[str, Any]]:
    """List the studies that were submitted to a cluster, oldest first.

    Parameters
    ----------
    address : str
        The cluster's dashboard, like "http://head:8265".

    Returns
    -------
    list of dict
        Each job's `name`, `state`, `store`, `model`, `started` (in seconds since 1970) and `progress`.
    """
    cluster = _cluster(address)
    return [asdict(job) | {"progress": cluster.progress(job.name)} for job in cluster.jobs()]


def logs(job: str, *, address: str) -> str:
    """Return the log of a job.

    Parameters
    ----------
    job : str
        The job's name, or its store, which means the latest job for that store.
    address : str
        The cluster's dashboard, like "http://head:8265".

    Returns
    -------
    str
        What the job has printed so far.
    """
    cluster = _cluster(address)
    return cluster.logs(cluster.find(job).name)


def stop(job: str, *, address: str) -> None:
    """Stop a job and wait for it to end. Its finished runs are kept.

    Parameters
    ----------
    job : str
        The job's name, or its store, which means the latest job for that store.
    address : str
        The cluster's dashboard, like "http://head:8265".
    """
    cluster = _cluster(address)
    cluster.stop(cluster.find(job).name)


def fetch(job: str, out: str | os.PathLike[str] | None = None, *, address: str | None = None) -> Results:
    """Copy a job's store to this machine, finished or not, and open the copy.

    Parameters
    ----------
    job : str
        The job's name, or its store.
    out : str or path, optional
        The folder for the copy. The default has the store's name, in the current folder.
    address : str, optional
        The cluster's dashboard. It is needed unless `job` is an s3:// URL.

    Returns
    -------
    Results
        The copy.

    Raises
    ------
    InputError
        If `out` holds anything but an earlier copy of the same store.
    """
    from housecarlo.experiments.execution import submission

    return Results(submission.fetch(job, address, None if out is None else Path(out)))


def _cluster(address: str) -> "Cluster":
    from housecarlo.cluster.jobs.client import Cluster

    return Cluster(address)


def open(store: str | os.PathLike[str]) -> Results:
    """Open a store, finished or still filling.

    Parameters
    ----------
    store : str or path
        A folder, or an s3:// URL.

    Returns
    -------
    Results
        The store as it stands now.

    Raises
    ------
    InputError
        If there is no store there, or it cannot be read.
    """
    return Results(store)


def estimate(study: StudyLike, out: str | os.PathLike[str] | None = None) -> costs.CostEstimate:
    """Estimate what a study will cost, without running it or writing anything.

    Parameters
    ----------
    study : str, path or dict
        As for `run`.
    out : str or path, optional
        The store that it would continue. If that has successful runs, their timings are used. Otherwise one trial run
        is timed, in this process.

    Returns
    -------
    CostEstimate
        It has the numbers of `runs` and of `pending` runs, `seconds_per_run`, the `core_hours` of the pending runs, and
        the `bytes` of the whole store before compression.

    Raises
    ------
    InputError
        If the study is not valid, or the trial run fails.
    """
    return costs.estimate(load_study(study), out, StreamObserver(bar=False))


def simulate(model: str, params: Mapping[str, Any] | None = None, seed: int = 0) -> dict[str, Any]:
    """Run a model once in this process, with no store.

    Parameters
    ----------
    model : str
        A built-in model, or your own as "file.py:function".
    params : dict, optional
        The parameters. A built-in model has defaults for those that are left out.
    seed : int, default 0
        The run's own seed, as a store records it.

    Returns
    -------
    dict
        Every output by name, as a float or an array.

    Raises
    ------
    InputError
        If the model, a parameter or the seed is not valid.
    RuntimeError
        If the run fails.
    """
    study = load_study({"model": model, "parameters": params or {}, "series": "all", "ensemble": {"runs": 1}})
    return simulate_once(study, seed, StreamObserver(bar=False))
