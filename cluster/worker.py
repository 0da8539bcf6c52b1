"""Running a batch of runs in this process, whether it is a Ray worker or the driver itself."""

import faulthandler
import math
import signal
import sys
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np

from housecarlo.cluster.kernel_cache import compile_once
from housecarlo.cluster.setup_cache import shared_arrays
from housecarlo.cluster.work import RESERVED_NAMES, BatchResult, Runs, RunSpec, stacked
from housecarlo.core.contract import Floats, Model, Params
from housecarlo.core.errors import InputError

BATCH_SECONDS = 1.0  # a batch stops here and hands back the rest, so that little is ever at risk
BATCH_BYTES = 16e6
TIMEOUT_GRACE = 2.0  # seconds that a timed-out run gets to unwind before its process is ended
_SETUPS_KEPT = 4
_LONGEST_ERROR = 4000

_models: dict[str, Model] = {}
_setups: dict[str, Any] = {}


class ContractError(InputError):
    """The model breaks a rule that no run of it can keep, so the study stops."""


class RunTimeoutError(BaseException):
    """A run passed its timeout. This is not an Exception, so that a model's `except Exception` cannot swallow it."""


class ReadOnlyParams(Mapping[str, Any]):
    """A run's parameters, as a mapping that records which ones the model reads, to catch misspelt names."""

    __slots__ = ("_read", "_values")

    def __init__(self, values: Params, read: set[str]) -> None:
        self._values, self._read = values, read

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            raise _MissingParameterError(name, self._values)
        self._read.add(name)
        value = self._values[name]
        return _copied(value) if type(value) in (list, dict) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


class _MissingParameterError(KeyError):
    """The model read a parameter that the study does not set. The message suggests a similar name."""

    def __str__(self) -> str:
        name, given = self.args
        near = get_close_matches(str(name), given, n=1)
        hint = f" It sets {near[0]!r}." if near else ""
        return f"the model reads {name!r}, which the study does not set.{hint}"


def _copied(value: Any) -> Any:
    """Copy nested lists and dicts, so that a model that changes one in a run does not change it for the next."""
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    return [_copied(item) for item in value] if isinstance(value, list) else value


def ready_model(spec: RunSpec) -> Model:
    """Return the spec's model, which is loaded and compiled only once in this process."""
    if spec.key not in _models:
        model = spec.load()
        compile_once(model)
        _models.clear()
        _setups.clear()
        _models[spec.key] = model
    return _models[spec.key]


def forget_models() -> None:
    """Drop this process's loaded models and their set-ups."""
    _models.clear()
    _setups.clear()


def _shared_setup(spec: RunSpec, model: Model, values: Params) -> tuple[Any, ...]:
    """Return the model's set-up as extra arguments for `simulate`, reusing a recent one with the same inputs."""
    if model.setup is None:
        return ()
    relevant = {name: values[name] for name in model.setup.depends_on}
    key = repr(relevant)
    prepare = model.setup.prepare
    if model.setup.is_large:
        prepare = partial(shared_arrays, model.name, prepare=prepare)
    setup = _setups.pop(key) if key in _setups else prepare(relevant, spec.tables)
    _setups[key] = setup
    if len(_setups) > _SETUPS_KEPT:
        del _setups[next(iter(_setups))]
    return (setup,)


def _time_is_up(seconds: float, *_: object) -> None:
    raise RunTimeoutError(timeout_message(seconds))


def timeout_message(seconds: float) -> str:
    return f"the run was ended at its timeout of {seconds:g} s"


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


def _as_numbers(name: str, value: Any) -> float | Floats:
    if value is None:
        return math.nan
    try:
        array = np.ma.filled(value.astype(float), np.nan) if np.ma.isMaskedArray(value) else np.asarray(value)
        if array.dtype.kind in "biuf" or (array.dtype.kind == "O" and str not in map(type, array.flat)):
            return array.astype(np.float64) if array.ndim else float(array)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"output {name!r} must be a real number or a rectangular array of them, not {value!r:.60}")


def _kept_outputs(spec: RunSpec, returned: Any) -> dict[str, float | Floats]:
    """Convert what the model returned to floats, keeping every scalar and the series that the study asks for."""
    if not isinstance(returned, dict | Mapping) or not returned:
        raise ContractError(f'the model must return a dict of outputs, like {{"price": 1.0}}, not {returned!r:.60}.')
    kept = {}
    for name, value in returned.items():
        numbers = value if type(value) is float else _as_numbers(name, value)
        if type(numbers) is float or spec.series is None or name in spec.series:
            kept[name] = numbers
    return kept


def _describe(error: BaseException) -> str:
    """Describe a run's error: one line with the cause, then the frames of the model's own code."""
    known = isinstance(error, InputError | RunTimeoutError | _MissingParameterError)
    headline = str(error) if known else f"{type(error).__name__}: {error}"
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    trace = "" if isinstance(error, InputError) else "".join(traceback.format_list(frames[-6:]))
    trace = "\n".join(getattr(error, "__notes__", ())) or trace
    return f"{headline}\n{trace}".strip()[:_LONGEST_ERROR].encode(errors="replace").decode()


class Batch:
    """Some runs in progress. If they are interrupted, `finished` still gives those that ended."""

    def __init__(self, spec: RunSpec, runs: Runs) -> None:
        self._spec, self._runs = spec, runs
        self._done: list[tuple[float, dict[str, float | Floats] | str]] = []
        self._read: set[str] = set()

    def work(self) -> "Batch":
        """Execute the runs in order, until they are done or the batch reaches its limit of time or bytes."""
        spec, runs, model = self._spec, self._runs, ready_model(self._spec)
        bases = [{**spec.parameters, **overrides} for overrides in spec.scenarios.values()]
        columns = {name: column.tolist() for name, column in runs.inputs.items()}
        stop, size = time.perf_counter() + BATCH_SECONDS, 0
        for index, (seed, scenario) in enumerate(zip(runs.seed.tolist(), runs.scenario.tolist(), strict=True)):
            values = bases[scenario] | {name: column[index] for name, column in columns.items()}
            start = time.perf_counter()
            result = self._one(model, values, seed)
            end = time.perf_counter()
            self._done.append((end - start, result))
            if isinstance(result, dict):
                size += sum(8 if isinstance(value, float) else value.nbytes for value in result.values())
            if end > stop or size > BATCH_BYTES:
                break
        return self

    def _one(self, model: Model, values: Params, seed: int) -> dict[str, float | Floats] | str:
        """Execute one run, and return its outputs or the text of its error."""
        spec = self._spec
        try:
            arguments = (ReadOnlyParams(values, self._read), seed, *_shared_setup(spec, model, values))
            if spec.timeout is None:
                return _kept_outputs(spec, model.simulate(*arguments))
            with _deadline(spec.timeout):
                return _kept_outputs(spec, model.simulate(*arguments))
        except ContractError:
            raise
        except (Exception, SystemExit, RunTimeoutError) as error:
            return _describe(error)

    def finished(self) -> BatchResult:
        """Gather the results of the runs that have ended into arrays."""
        run = self._runs.run[: len(self._done)]
        errors = {int(r): result for r, (_, result) in zip(run, self._done, strict=True) if isinstance(result, str)}
        gathered: dict[str, dict[tuple[int, ...], tuple[list[int], list[Any]]]] = {}
        for index, (_, result) in enumerate(self._done):
            if isinstance(result, str):
                continue
            for name, value in result.items():
                indices, values = gathered.setdefault(name, {}).setdefault(getattr(value, "shape", ()), ([], []))
                indices.append(index)
                values.append(value)
        outputs = {}
        for name, by_shape in gathered.items():
            self._check_output(name, {len(shape) for shape in by_shape})
            outputs[name] = stacked([(indices, np.array(values)) for indices, values in by_shape.values()], run.size)
        seconds = np.array([seconds for seconds, _ in self._done])
        return BatchResult(run, seconds, outputs, errors, frozenset(self._read))

    def _check_output(self, name: str, ranks: set[int]) -> None:
        spec = self._spec
        if not isinstance(name, str):
            raise ContractError(f"the names of outputs must be text, not {name!r}.")
        if name in RESERVED_NAMES:
            raise ContractError(f"the model returns an output named {name!r}, which the store needs. Rename it.")
        if any(name in names for names in (spec.parameters, self._runs.inputs, *spec.scenarios.values())):
            raise ContractError(f"the model returns an output named {name!r}, like a parameter. Rename one.")
        if len(ranks) > 1:
            raise ContractError(f"output {name!r} has a different number of dimensions from run to run.")


def run_batch(spec: RunSpec, runs: Runs) -> BatchResult:
    """Run as many of `runs`, in order, as fit in a batch: at least one."""
    try:
        return Batch(spec, runs).work().finished()
    finally:
        sys.stdout.flush()
