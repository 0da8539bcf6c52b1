"""Checking that a user's model takes its randomness from its seed, which every statistic here relies on."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import join_names
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import BatchResult, Columns, Runs
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.seeds import SEED_LIMIT
from housecarlo.experiments.execution.stored_runs import same_values

REPEAT, OTHER_SEED = -1, -2  # the numbers of the runs that are made beside the study's
ROUNDING = 1e-9  # processors, threads and the size of a vectorised call may all round differently
_MOST_COMPARED = 100_000
_RUNS_AT_ONCE, _VALUES_AT_ONCE = 1000, 2_000_000
_TURN_OFF = "check_seeds = false under [declare] turns this check off."


class Repeat:
    """Repeats one run beside the others. If no two runs differ only in their seed, it adds one that does.

    A model that is declared deterministic is repeated on another seed, which must then make no difference.
    """

    def __init__(self, is_deterministic: bool, needs_other_seed: bool, earlier: Runs | None) -> None:
        self._is_deterministic, self._needs_other_seed = is_deterministic, needs_other_seed
        self._chosen, self._is_sent = earlier, False  # a run that the store had already is the better test
        self._is_fixed = earlier is not None
        self._results: dict[int, BatchResult] = {}

    def wanted(self, runs: Runs, result: BatchResult, is_due: bool) -> list[Runs]:
        """Choose the latest successful run, so that state which a worker carries from run to run shows."""
        if self._is_sent:
            return []
        succeeded = np.flatnonzero(~np.isin(result.run, list(result.errors)))
        if succeeded.size and not self._is_fixed:
            self._chosen = runs.take(succeeded[-1:])
        if self._chosen is None or not is_due:
            return []
        self._is_sent, chosen = True, self._chosen
        other_seed = (chosen.seed + SEED_LIMIT // 2 + 1) % SEED_LIMIT
        extra = [replace(chosen, run=np.array([REPEAT]), seed=other_seed if self._is_deterministic else chosen.seed)]
        if self._needs_other_seed:
            extra.append(replace(chosen, run=np.array([OTHER_SEED]), seed=other_seed))
        return extra

    def receive(self, result: BatchResult) -> None:
        self._results[int(result.run[0])] = result

    @property
    def is_complete(self) -> bool:
        return len(self._results) == (2 if self._needs_other_seed else 1)

    @property
    def run(self) -> int:
        """The number of the run that is repeated, once that is chosen."""
        assert self._chosen is not None
        return int(self._chosen.run[0])

    def alerts(self, reader: Reader) -> list[str]:
        """Return what the extra runs showed, once they are complete and the run that they repeat is stored."""
        run, repeat = np.array([self.run]), self._results[REPEAT]
        if repeat.errors:
            cause = repeat.errors[REPEAT].splitlines()[0]
            return [f"run {run[0]} succeeded, but failed when it was repeated ({cause}). {_TURN_OFF}"]
        if differing := differing_outputs(reader, run, repeat):
            return [self._on_repeat(int(run[0]), join_names(differing))]
        other = self._results.get(OTHER_SEED)
        if other and not other.errors and not differing_outputs(reader, run, other):
            values = _values_of(reader, run)
            if not np.isin(values, (0, 1)).all():  # events are as likely to repeat as not
                return [_ignores_seed(f"run {run[0]} gave the same result on a second seed", values)]
        return []

    def _on_repeat(self, run: int, outputs: str) -> str:
        if self._is_deterministic:
            return (
                f"the model is taken to be deterministic, but run {run} gave other values of {outputs} when it was "
                "repeated on another seed, so these results mistake noise for the effects of parameters. Give it a "
                f"seed argument, and do not declare it deterministic. {_TURN_OFF}"
            )
        return (
            f"the model does not repeat: with the same parameters and seed, run {run} gave other values of {outputs}. "
            "Sensitivity indices and paired comparisons of those will mistake noise for the effects of parameters. "
            f"Take every random number from the seed, and keep no state between runs. {_TURN_OFF}"
        )


def differing_outputs(reader: Reader, run: Ints, result: BatchResult) -> list[str]:
    """Return the outputs in which a repeat differs from the stored run by more than rounding."""
    return [name for name in reader.outputs if not same_values(reader, name, run, result, ROUNDING).all()]


def _values_of(reader: Reader, run: Ints) -> Floats:
    """Return all the finite numbers in a run's outputs."""
    values = np.concatenate([np.empty(0), *(reader.output_of(name, run).ravel() for name in reader.outputs)])
    return np.asarray(values[np.isfinite(values)])


def _ignores_seed(evidence: str, values: Floats) -> str:
    if (values % 1 == 0).all():
        return (
            f"{evidence}. The outputs are whole numbers, so they may count events that are too rare for these runs to "
            "show. If not, check that the model takes its random numbers from its seed."
        )
    return (
        f"the model seems to ignore its seed: {evidence}. If it is random, every run has the same draws, and the "
        "intervals leave its noise out. If it is not, add deterministic = true under [declare], and save runs."
    )


def seed_pairs(columns: Columns, runs: Ints) -> tuple[Ints, Ints]:
    """Return those of `runs` that differ from an earlier one only in their seed, and that earlier one for each."""
    runs = runs[:_MOST_COMPARED]
    inputs = pd.DataFrame(
        {index: values[runs] for index, (name, values) in enumerate(columns.items()) if name != "seed"}
    )
    group = inputs.groupby(list(inputs), dropna=False, sort=False).ngroup().to_numpy()
    first = runs[np.unique(group, return_index=True)[1][group]]
    is_other = columns["seed"][runs] != columns["seed"][first]
    return runs[is_other], first[is_other]


def same_seed_alerts(reader: Reader, pairs: tuple[Ints, Ints]) -> list[str]:
    """Return an alert if the two runs of every pair that succeeded gave exactly the same outputs."""
    later, first = (runs[reader.ok[pairs[0]] & reader.ok[pairs[1]]] for runs in pairs)
    largest = max((math.prod(reader.shape(name)) for name in reader.outputs), default=1)
    step = min(_RUNS_AT_ONCE, _VALUES_AT_ONCE // max(largest, 1) + 1)
    for start in range(0, later.size, step):
        for name in sorted(reader.outputs, key=lambda name: len(reader.dims(name))):
            one, other = (reader.output_of(name, runs[start : start + step]) for runs in (later, first))
            if not np.array_equal(one, other, equal_nan=True):
                return []
    evidence = f"every seed gave the same result, in {np.union1d(later, first).size:,} runs that were compared"
    return [_ignores_seed(evidence, _values_of(reader, first[:1]))] if later.size else []
