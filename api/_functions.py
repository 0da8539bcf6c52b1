"""The public functions."""

import os
from collections.abc import Mapping
from typing import Any

from housecarlo.cluster.backend import Backend
from housecarlo.experiments import estimate as costs
from housecarlo.experiments.progress import StreamObserver
from housecarlo.experiments.replay import simulate_once
from housecarlo.experiments.results import Results
from housecarlo.experiments.runner import Options, run_study
from housecarlo.experiments.study import StudyLike, load_study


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
    """Run a study into the store `out`, resuming or extending what is there.

    `study` is the path of a TOML file, or a dict with the same keys, in which `model` may also be a
    function. Bad input raises InputError; failed runs do not raise, but show in `Results.counts`.
    """
    options = Options(Backend(workers, serial, address), StreamObserver(progress), retry_failed)
    run_study(load_study(study), out, options)
    return Results(out)


def open(store: str | os.PathLike[str]) -> Results:
    """Open a store, finished or still filling."""
    return Results(store)


def estimate(study: StudyLike, out: str | os.PathLike[str] | None = None) -> costs.Estimate:
    """A study's `runs`, `pending` runs, `seconds_per_run`, `core_hours` and `bytes`, from one trial run."""
    return costs.estimate(load_study(study), out, StreamObserver(bar=False))


def simulate(model: str, params: Mapping[str, Any] | None = None, seed: int = 0) -> dict[str, Any]:
    """One run in this process, with every output and no store."""
    study = load_study({"model": model, "parameters": params or {}, "series": "all", "ensemble": {"runs": 1}})
    return simulate_once(study, seed, StreamObserver(bar=False))
