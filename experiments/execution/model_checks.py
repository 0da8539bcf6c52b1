"""What the driver checks of a user's model while it runs, and records in the store for the report."""

from collections.abc import Callable

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.cluster.executor import Execution
from housecarlo.cluster.pools import WorkerPool
from housecarlo.cluster.store.layout import Plan
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.store.writer import Writer
from housecarlo.cluster.work import BatchResult, Observations, Status
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.function.callers import Calling
from housecarlo.experiments.adapters.user_model import unused_warnings
from housecarlo.experiments.execution.seed_check import Repeat, differing_outputs, same_seed_alerts, seed_pairs
from housecarlo.experiments.execution.stored_runs import stored_runs
from housecarlo.experiments.study.continuation import ADVICE
from housecarlo.experiments.study.planning import runs_of
from housecarlo.experiments.study.study import Study

_REPEAT, _SEEDS = "repeat", "seeds"  # the checks, as the store's `alerts` names them


def model_warnings(study: Study, calling: Calling, seen: Observations, outputs: list[str]) -> list[str]:
    """Return what the runs showed to be amiss. A user's model declares no names, so a misspelt one shows only now."""
    asked = [] if study.file.series == "all" else study.file.series
    absent = [unknown_name_error("series", n, outputs, "that no run returned") for n in asked if n not in outputs]
    unused = unused_warnings(study.parameter_names, calling, seen, study.facts)
    empty = [] if outputs else ["no run returned a value, so there is nothing to analyse."]
    return [*empty, *unused, *map(str, absent), *sorted(seen.notes), *study.facts.warnings]


def check_still_repeats(study: Study, reader: Reader, pool: WorkerPool, where: str) -> None:
    """Refuse to add runs if a stored one now comes out otherwise, as after an edit that no hash can see.

    A model that does not repeat at all is let through, since that has an alert of its own.
    """
    run = np.flatnonzero(reader.ok)[-1:]

    def repeated() -> BatchResult:
        batches: list[BatchResult] = []
        Execution(pool, stored_runs(study, reader, run), batches.extend, give_up_early=False).run(lambda tally: None)
        return batches[0]

    first = repeated()
    if first.errors or not (differing := differing_outputs(reader, run, first)):
        return
    second = repeated().outputs
    if all(np.array_equal(values, second.get(name, ()), equal_nan=True) for name, values in first.outputs.items()):
        raise InputError(
            f"the model's code or data has changed since {where} was started: run {run[0]} now gives other values of "
            f"{join_names(differing)}. The cause may be a file that the study does not list, a library, or an "
            f"environment variable. {ADVICE} If it is only rounding, set check_seeds = false under [declare]."
        )


def can_check_repeats(study: Study, reader: Reader) -> bool:
    """Return whether a store has a run of a user's model that should repeat."""
    is_known_not_to = bool(reader.attributes.get("alerts", {}).get(_REPEAT))
    return _is_checked(study) and bool(reader.ok.any()) and not is_known_not_to


def _is_checked(study: Study) -> bool:
    return bool(study.calling) and not (study.file.declare and study.file.declare.check_seeds is False)


class SeedChecks:
    """The checks of one pass over a study's runs. A run is repeated once in the life of a store."""

    def __init__(self, study: Study, plan: Plan, writer: Writer, where: str, say: Callable[[str], None]) -> None:
        self._writer, self._where, self._say = writer, where, say
        self._alerts: dict[str, list[str]] = dict(writer.attributes["alerts"])
        self.repeat: Repeat | None = None
        self._pairs = None
        if not _is_checked(study):
            return
        is_random = study.model.uses_seed
        pairs = seed_pairs(plan.columns, np.arange(len(plan)))
        self._pairs = pairs if is_random and pairs[0].size else None
        if _REPEAT not in self._alerts:
            succeeded = np.flatnonzero(writer.status == Status.OK)[-1:]
            earlier = runs_of(study, writer.inputs, writer.read, succeeded) if succeeded.size else None
            has_seeds = bool(np.ptp(plan.columns["seed"]))
            self.repeat = Repeat(not is_random, is_random and has_seeds and self._pairs is None, earlier)

    def after_save(self) -> None:
        """Report on the repeated run as soon as it can be compared, so that a long study can be stopped early."""
        if self.repeat and self.repeat.is_complete and self._writer.status[self.repeat.run] == Status.OK:
            self._record(_REPEAT, self.repeat.alerts(self._reader()))
            self.repeat = None

    def after_pass(self) -> None:
        self.after_save()
        if self._pairs and self._alerts.get(_SEEDS) != []:  # once two seeds have differed, that is settled
            reader = self._reader()
            if (reader.ok[self._pairs[0]] & reader.ok[self._pairs[1]]).any():
                self._record(_SEEDS, same_seed_alerts(reader, self._pairs))

    def _reader(self) -> Reader:
        return Reader(locate_store(self._where))

    def _record(self, check: str, alerts: list[str]) -> None:
        is_new = not self._alerts.get(check)
        self._alerts[check] = alerts
        self._writer.annotate({"alerts": self._alerts})
        for alert in alerts:
            if is_new:
                self._say(f"Warning: {alert}")
