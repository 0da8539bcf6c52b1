"""The commands that run a study."""

import gc
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from housecarlo.cli import options as o
from housecarlo.cli.flags import assignments, split_list, study_from, value_of
from housecarlo.core.errors import InputError

if TYPE_CHECKING:
    from housecarlo.experiments.execution.runner import Options


@dataclass(frozen=True)
class _RunFlags:
    """The flags that say where and how a study runs, which every command here shares."""

    out: str | None
    workers: int | None
    serial: bool
    address: str | None
    retry_failed: bool
    dry_run: bool


def run(
    study: o.StudyPath,
    out: o.Out = None,
    workers: o.Workers = None,
    serial: o.Serial = False,
    address: o.Address = None,
    retry_failed: o.RetryFailed = False,
    dry_run: o.DryRun = False,
) -> None:
    """Run a study file, and show its results.

    The same command resumes a study that was interrupted. If the file now asks for more runs or samples, it adds only
    the new ones.
    """
    _execute(study, _RunFlags(out, workers, serial, address, retry_failed, dry_run))


def ensemble(
    model: o.ModelName,
    runs: Annotated[int, typer.Option(metavar="N", help="The number of seeds.")],
    seed: o.Seed = 1,
    settings: o.Settings = None,
    series: o.Series = None,
    out: o.Out = None,
    workers: o.Workers = None,
    serial: o.Serial = False,
    address: o.Address = None,
    retry_failed: o.RetryFailed = False,
    dry_run: o.DryRun = False,
) -> None:
    """Run a model on many seeds, with no study file."""
    study = study_from(model, seed, settings, series) | {"ensemble": {"runs": runs}}
    _execute(study, _RunFlags(out, workers, serial, address, retry_failed, dry_run))


def robustness(
    model: o.ModelName,
    runs: Annotated[int, typer.Option(metavar="N", help="The number of runs at the baseline, and at each level.")] = 40,
    levels: Annotated[
        list[str] | None,
        typer.Option(metavar="0.1,0.2", help="The sizes of the perturbation, as fractions.  [default: 0.1,0.2]"),
    ] = None,
    vary: o.Vary = None,
    seed: o.Seed = 1,
    settings: o.Settings = None,
    series: o.Series = None,
    deterministic: o.Deterministic = False,
    out: o.Out = None,
    workers: o.Workers = None,
    serial: o.Serial = False,
    address: o.Address = None,
    retry_failed: o.RetryFailed = False,
    dry_run: o.DryRun = False,
) -> None:
    """Test a model's robustness, with no study file.

    It perturbs many parameters at once, and tests the outputs against those of the baseline.
    """
    design = {
        "runs": runs,
        "vary": split_list(vary or []) or None,
        "levels": [*map(value_of, split_list(levels or ["0.1,0.2"]))],
    }
    study = study_from(model, seed, settings, series, deterministic) | {"robustness": design}
    _execute(study, _RunFlags(out, workers, serial, address, retry_failed, dry_run))


def sobol(
    model: o.ModelName,
    samples: Annotated[
        int, typer.Option(metavar="N", help="The number of base rows for pick-freeze, best a power of 2.")
    ] = 1024,
    method: o.SobolMethod = "pick_freeze",
    runs: o.EmulatorRuns = None,
    factors: Annotated[
        list[str] | None,
        typer.Option("--factor", metavar="NAME=LOW:HIGH", help="Vary a parameter uniformly over a range. Repeatable."),
    ] = None,
    vary: o.Vary = None,
    spread: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="How far --vary moves a parameter on each side.  [default: 0.2]"),
    ] = None,
    seed: o.Seed = 1,
    settings: o.Settings = None,
    series: o.Series = None,
    deterministic: o.Deterministic = False,
    out: o.Out = None,
    workers: o.Workers = None,
    serial: o.Serial = False,
    address: o.Address = None,
    retry_failed: o.RetryFailed = False,
    dry_run: o.DryRun = False,
) -> None:
    """Estimate Sobol indices, with no study file.

    The indices divide each output's variance among the parameters and the seed, which is a factor of its own. With
    neither --factor nor --vary, every calibrated parameter is varied by 20% on each side.
    """
    if spread is not None and not vary:
        raise InputError("--spread needs --vary, to name the parameters that it moves.")
    table: dict[str, Any] = {name: {"spread": 0.2 if spread is None else spread} for name in split_list(vary or [])}
    for name, text in assignments("--factor", factors, str).items():
        ends = text.replace(",", ":").split(":")
        if len(ends) != 2:
            raise InputError(f"--factor takes NAME=LOW:HIGH, not {name}={text}.")
        table[name] = {"low": value_of(ends[0]), "high": value_of(ends[1])}
    from housecarlo.experiments.study.sobol_keys import sobol_keys

    design = sobol_keys(method, samples, runs, default_samples=1024)
    study = study_from(model, seed, settings, series, deterministic) | {"sobol": design, "factors": table}
    _execute(study, _RunFlags(out, workers, serial, address, retry_failed, dry_run))


def run_options(workers: int | None, serial: bool, address: str | None, retry_failed: bool) -> "Options":
    """Return the runner's options for these flags, with the command line to record in the store."""
    from housecarlo.cluster.backend import Backend
    from housecarlo.experiments.execution.progress import StreamObserver
    from housecarlo.experiments.execution.runner import Options

    command = shlex.join(["housecarlo", *sys.argv[1:]])
    return Options(Backend(workers, serial, address), StreamObserver(), retry_failed, command)


@contextmanager
def resumable(options: "Options") -> Iterator[None]:
    """Turn an interruption into advice on how to resume, and exit status 130."""
    try:
        yield
    except KeyboardInterrupt:
        options.observer.say("Interrupted. The finished runs are saved: run the same command again to resume.")
        raise typer.Exit(130) from None


def _execute(given: str | dict[str, Any], flags: _RunFlags) -> None:
    """Run a study and show its results, or only estimate its cost in a dry run."""
    if flags.out is None and not flags.dry_run:
        raise InputError("name the store to write with --out, as in --out results/study.zarr.")
    from housecarlo.cli import terminal
    from housecarlo.experiments.execution.dry_run import estimate
    from housecarlo.experiments.execution.runner import run_study
    from housecarlo.experiments.results.opening import open_results
    from housecarlo.experiments.study.loading import load_study

    gc.freeze()  # the libraries stay for good, so the garbage collector need not search them, now or at exit
    options = run_options(flags.workers, flags.serial, flags.address, flags.retry_failed)
    study, observer = load_study(given), options.observer
    if flags.dry_run or flags.out is None:
        terminal.show_estimate(estimate(study, flags.out, observer))
        return
    with resumable(options):
        run_study(study, flags.out, options)
    results = open_results(flags.out)
    terminal.show_results(results)
    if failure := results.first_failure():
        observer.say(f"{terminal.printable(failure)}\n--retry-failed runs them again.")
        raise typer.Exit(1)
    observer.say(f"For the figures: {shlex.join(['housecarlo', 'report', flags.out])}")
