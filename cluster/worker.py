"""Running a batch of runs in this process, whether it is a Ray worker or the driver itself."""

import faulthandler
import math
import os
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.cluster.labels import Block, Labelled, merged
from housecarlo.cluster.machine import processor_kind
from housecarlo.cluster.work import (
    RESERVED_NAMES,
    BatchResult,
    Caller,
    Observations,
    RunOutputs,
    Runs,
    RunSpec,
    SharingCaller,
)
from housecarlo.core.contract import Floats, Ints, Params
from housecarlo.core.errors import InputError

BATCH_SECONDS = 1.0  # a batch stops here and hands back the rest, so that little is ever at risk
BATCH_BYTES = 16e6
TIMEOUT_GRACE = 2.0  # seconds that a timed-out run gets to unwind before its process is ended
_LONGEST_ERROR = 4000
_PACKAGE_FOLDERS = tuple(f"{Path(__file__).parent.parent / layer}{os.sep}" for layer in ("cluster", "experiments"))

_callers: dict[str, Caller] = {}


class ContractError(InputError):
    """The model breaks a rule that no run of it can keep, so the study stops."""


class RunTimeoutError(BaseException):
    """A run passed its timeout. This is not an Exception, so that a model's `except Exception` cannot swallow it."""


class ExplainedError(Exception):
    """An error in a run whose message says all, without the name of its type."""


def ready_model(spec: RunSpec) -> Caller:
    """Return the spec's model, which is loaded and compiled only once in this process."""
    if spec.key not in _callers:
        caller = spec.load()
        _callers.clear()
        _callers[spec.key] = caller
    return _callers[spec.key]


def forget_models() -> None:
    """Drop this process's loaded models and their set-ups."""
    _callers.clear()


def _time_is_up(seconds: float, *_: object) -> None:
    raise RunTimeoutError(timeout_message(seconds))


def timeout_message(seconds: float) -> str:
    return f"the run was ended at its timeout of {seconds:g} s"


def longest_batch_seconds(spec: RunSpec, runs: Runs) -> float:
    """Return how long a batch can last if each of its runs keeps to the timeout."""
    with_halving = len(runs) * (2 + math.log2(len(runs)))  # a vectorised call that fails is made again in halves
    timeouts = with_halving if spec.is_vectorised else min(len(runs), spec.together)
    return BATCH_SECONDS + timeouts * ((spec.timeout or math.inf) + TIMEOUT_GRACE)


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    """End the block if it runs for longer than `seconds`.

    An alarm ends Python code. Compiled code never sees the alarm, so a watchdog then ends the process.
    """
    previous = signal.signal(signal.SIGALRM, partial(_time_is_up, seconds))
    faulthandler.dump_traceback_later(seconds + TIMEOUT_GRACE, exit=True, file=2)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        faulthandler.cancel_dump_traceback_later()
        signal.signal(signal.SIGALRM, previous)


def _describe(error: BaseException) -> str:
    """Describe a run's error: one line with the cause, then the frames of the model's own code."""
    known = isinstance(error, InputError | RunTimeoutError | ExplainedError)
    headline = str(error) if known else f"{type(error).__name__}: {error}"
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(_PACKAGE_FOLDERS)
    ]
    trace = "" if isinstance(error, InputError) else "".join(traceback.format_list(frames[-6:]))
    trace = "\n".join(getattr(error, "__notes__", ())) or trace
    return f"{headline}\n{trace}".strip()[:_LONGEST_ERROR].encode(errors="replace").decode()


class Batch:
    """Some runs in progress. If they are interrupted, `finished` still gives those that ended."""

    def __init__(self, spec: RunSpec, runs: Runs) -> None:
        self._spec, self._runs = spec, runs
        self._bases = [{**spec.parameters, **overrides} for overrides in spec.scenarios.values()]
        self._results: list[RunOutputs | str] = []
        self._times: list[float] = []  # the start, and the end of each run
        self._seen = Observations()

    def work(self) -> "Batch":
        """Execute the runs in order, until they are done or the batch reaches its limit of time or bytes."""
        caller = ready_model(self._spec)
        with caller.around_batch():
            self._work(caller)
        return self

    def _work(self, caller: Caller) -> None:
        runs, bases, results, times, timeout = self._runs, self._bases, self._results, self._times, self._spec.timeout
        columns = {name: column.tolist() for name, column in runs.inputs.items()}
        times.append(time.perf_counter())
        stop, size = times[0] + BATCH_SECONDS, 0
        for index, (seed, scenario) in enumerate(zip(runs.seed.tolist(), runs.scenario.tolist(), strict=True)):
            values = bases[scenario]
            if columns:
                values = values | {name: column[index] for name, column in columns.items()}
            result = self._call(caller, values, seed, timeout)
            times.append(end := time.perf_counter())
            results.append(result)
            if not isinstance(result, str):
                for value in result.values():
                    size += 8 if isinstance(value, float) else value.nbytes
            if end > stop or size > BATCH_BYTES:
                break

    def _call(self, caller: Caller, values: Params, seed: Any, timeout: float | None) -> RunOutputs | str:
        """Call the model once, and return the outputs that the study keeps, or the text of its error."""
        try:
            if timeout is None:
                outputs = caller.run(values, seed, self._seen)
            else:
                with _deadline(timeout):
                    outputs = caller.run(values, seed, self._seen)
        except ContractError:
            raise
        except (Exception, SystemExit, RunTimeoutError) as error:
            return _describe(error)
        series, scalar_rank = self._spec.series, int(self._spec.is_vectorised)
        if series is None:
            return outputs
        return {n: v for n, v in outputs.items() if n in series or np.ndim(_numbers(v)) == scalar_rank}

    def finished(self) -> BatchResult:
        """Gather the results of the runs that have ended into arrays."""
        run, results = self._runs.run[: len(self._results)], self._results
        errors = {int(run[index]): result for index, result in enumerate(results) if isinstance(result, str)}
        succeeded = [result for result in results if not isinstance(result, str)]
        rows = [index for index, result in enumerate(results) if not isinstance(result, str)]
        parts = [(name, *part) for name in dict.fromkeys(chain(*succeeded)) for part in _parts(name, rows, succeeded)]
        return self._result(run, np.diff(self._times)[: run.size], parts, errors)

    def _result(
        self, run: Ints, seconds: Floats, parts: list[tuple[str, Any, Any]], errors: dict[int, str]
    ) -> BatchResult:
        """Join the parts of each output, which are (name, rows of the batch, values that lead with the run)."""
        blocks: dict[str, list[Block]] = {}
        about = {name: value.about for name, _, value in parts if isinstance(value, Labelled) and value.about}
        for name, rows, value in parts:
            self._check_name(name)
            blocks.setdefault(name, []).append(Block(rows, _numbers(value), getattr(value, "axes", ())))
        whole = {name: merged(name, own, run.size) for name, own in blocks.items()}
        outputs, axes = {n: b.values for n, b in whole.items()}, {n: b.axes for n, b in whole.items() if b.axes}
        return BatchResult(run, seconds, outputs, errors, self._seen, axes, about, processor_kind())

    def _check_name(self, name: str) -> None:
        if name in RESERVED_NAMES:
            raise ContractError(f"the model returns an output named {name!r}, which the store needs. Rename it.")
        if name in self._runs.inputs or any(name in values for values in self._bases):
            raise ContractError(f"the model returns an output named {name!r}, like a parameter. Rename one.")


class SharingBatch(Batch):
    """The scenarios of one seed at one point, which share work. None is handed back, however long they take."""

    def _work(self, caller: Caller) -> None:
        runs = self._runs
        inputs = {name: column.tolist() for name, column in runs.inputs.items()}
        values = [
            self._bases[scenario] | {name: column[index] for name, column in inputs.items()}
            for index, scenario in enumerate(runs.scenario.tolist())
        ]
        self._times.append(time.perf_counter())
        for index, seed in enumerate(runs.seed.tolist()):
            if isinstance(caller, SharingCaller):
                caller.expect(values[index + 1 :])
            result = self._call(caller, values[index], seed, self._spec.timeout)
            self._times.append(time.perf_counter())
            self._results.append(result)


class VectorisedBatch(Batch):
    """Runs of a model that takes many at once. It is called once for each scenario among them."""

    _complete: BatchResult | None = None

    def _work(self, caller: Caller) -> None:
        runs, start = self._runs, time.perf_counter()
        waiting = [np.flatnonzero(runs.scenario == scenario) for scenario in np.unique(runs.scenario)[::-1]]
        parts: list[tuple[str, Any, Any]] = []
        errors: dict[int, str] = {}
        while waiting:
            rows = waiting.pop()
            values = self._bases[runs.scenario[rows[0]]] | {name: own[rows] for name, own in runs.inputs.items()}
            result = self._call(caller, values, runs.seed[rows], self._spec.timeout and self._spec.timeout * rows.size)
            if not isinstance(result, str):
                parts += [(name, rows, value) for name, value in result.items()]
            elif rows.size > 1:  # halve it, until the rows that fail stand alone
                waiting += np.array_split(rows, 2)[::-1]
            else:
                errors[int(runs.run[rows[0]])] = result
        seconds = np.full(len(runs), (time.perf_counter() - start) / len(runs))
        self._complete = self._result(runs.run, seconds, parts, errors)

    def finished(self) -> BatchResult:
        return self._complete or super().finished()


def _numbers(value: Any) -> Any:
    return value.values if isinstance(value, Labelled) else value


def _form(value: Floats | Labelled) -> Any:
    """Return something that is equal for values with the same shape and labels."""
    if isinstance(value, Labelled):
        return "labelled", value.values.shape, *(axis.key for axis in value.axes)
    return value.shape


def _parts(name: str, rows: list[int], results: list[RunOutputs]) -> Iterator[tuple[list[int], Floats | Labelled]]:
    """Group the rows by the form of one output, and stack the values of each group."""
    values = [result.get(name) for result in results]
    if set(map(type, values)) == {float}:
        yield rows, np.array(values)
        return
    alike: dict[Any, list[int]] = {}
    for index, value in enumerate(values):
        if value is not None:
            alike.setdefault(None if isinstance(value, float) else _form(value), []).append(index)
    for indices in alike.values():
        yield [rows[index] for index in indices], _stacked([values[index] for index in indices])


def _stacked(values: list[Any]) -> Floats | Labelled:
    """Stack values of one form along a new first dimension."""
    if isinstance(values[0], Labelled):
        return replace(values[0], values=np.array([_numbers(value) for value in values]))
    return np.array(values)


def new_batch(spec: RunSpec, runs: Runs) -> Batch:
    if spec.together > 1 and np.ptp(runs.run // spec.together) == 0:
        return SharingBatch(spec, runs)
    return VectorisedBatch(spec, runs) if spec.is_vectorised else Batch(spec, runs)


def run_batch(spec: RunSpec, runs: Runs) -> BatchResult:
    """Run as many of `runs`, in order, as fit in a batch: at least one."""
    try:
        return new_batch(spec, runs).work().finished()
    finally:
        sys.stdout.flush()
