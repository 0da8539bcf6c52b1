"""What becomes of a stored study once its model has changed. Results of different behaviour never share a store.

The code of a user's model must be unchanged. An upgrade changes a built-in one without the user's asking, and the
globals of a user's one change as its caches fill. Then a finished store is kept as it is, and an unfinished one goes on
only if the model gives every one of its runs again.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from housecarlo.analysis.reporting.report import join_names, pluralise
from housecarlo.cluster.executor import Execution, Tally
from housecarlo.cluster.pools import WorkerPool
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.work import BatchResult, Status
from housecarlo.core import VERSION
from housecarlo.core.contract import Ints
from housecarlo.core.errors import InputError
from housecarlo.experiments.execution.stored_runs import differing_runs, stored_runs
from housecarlo.experiments.results.opening import next_step
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import ANALYSES
from housecarlo.experiments.study.continuation import ADVICE, Continuation
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.study import Study

_SAMPLE = 4


@dataclass(frozen=True)
class ModelChange(ABC):
    """A store with results, whose model may not behave now as it did when they were made."""

    continuation: Continuation
    stored: StoreMetadata
    reader: Reader
    where: str

    @cached_property
    def kept_metadata(self) -> StoreMetadata:
        """The store's own metadata, with only those keys of the new study that say how to analyse the runs."""
        new, old = self.continuation.study.file, self.stored.study
        keys = {key: getattr(new.design, key) for key in new.design.free_keys(bool(self.stored.stages))}
        analyses = {key: getattr(new, key) for key in (*ANALYSES, "compare", "derived")}
        return replace(self.stored, study=old.changed(design=old.design.changed(**keys), **analyses))

    def needs_runs(self, retry_failed: bool) -> bool:
        """Return whether the study asks for anything that the store does not have yet."""
        if adds_runs(self.continuation.study, self.stored, self.reader, retry_failed) or self.reader.is_damaged():
            return True
        return next_step(StudyData(self.reader, self.kept_metadata)) is not None

    def check_same_results(self, pool: WorkerPool, numbers: Ints, on_progress: Callable[[Tally], None]) -> None:
        """Repeat some stored runs, and refuse at the first that differs."""

        def compare(batches: list[BatchResult]) -> None:
            if differing := differing_runs(self.reader, batches):
                raise self.differs_error(differing[0])

        runs = stored_runs(self.continuation.study, self.reader, numbers)
        Execution(pool, runs, compare, give_up_early=False).run(on_progress)

    def runs_to_repeat(self, goes_on: bool) -> Ints:
        """Return the runs to check first: all before any are added, since a sample could miss a rare branch."""
        return np.flatnonzero(self.reader.ok & goes_on)

    @abstractmethod
    def check_can_go_on(self) -> None:
        """Refuse to add runs to the store if it is plain, without running any, that they would not belong."""

    @abstractmethod
    def differs_error(self, run: int) -> InputError: ...

    @property
    @abstractmethod
    def note(self) -> str:
        """What to tell a user who is given the stored results."""

    @property
    @abstractmethod
    def check_notice(self) -> str:
        """What to tell a user before all the stored runs are repeated."""


class StateChange(ModelChange):
    """A user's model with the same code, but with other globals, or other modules outside its folder."""

    def runs_to_repeat(self, goes_on: bool) -> Ints:
        """Check a few runs of a finished store too, so that an edit is refused, not answered with old results."""
        succeeded = np.flatnonzero(self.reader.ok)
        spread = np.linspace(0, succeeded.size - 1, min(succeeded.size, _SAMPLE)).astype(int)
        return succeeded if goes_on else np.union1d(succeeded[:_SAMPLE], succeeded[spread])

    def check_can_go_on(self) -> None:
        if self.reader.is_damaged():
            raise InputError(f"{self._change}, and part of the store is damaged, so that cannot be checked. {ADVICE}")

    def differs_error(self, run: int) -> InputError:
        return InputError(
            f"the model's code or data has changed since {self.where} was started, or it does not repeat: run {run} "
            f"now gives other results. {ADVICE}"
        )

    @property
    def note(self) -> str:
        count = pluralise(self.runs_to_repeat(goes_on=False).size, "run")
        return f"Note: {self._change}. These are the stored results, of which {count} gave the same again."

    @property
    def check_notice(self) -> str:
        count = pluralise(int(self.reader.ok.sum()), "finished run")
        return f"Note: {self._change}. Its {count} will be repeated first, and must give the same results."

    @property
    def _change(self) -> str:
        return f"the model's globals or imports may not be as they were when {self.where} was written"


class Upgrade(ModelChange):
    """A built-in model with other code or defaults."""

    @property
    def note(self) -> str:
        change = self._defaults_change or f"the code of the {self._model} model is not the same in {self._new_version}"
        return (
            f"Note: these are the stored results of housecarlo {self.stored.release}, and nothing was run. They may "
            f"differ from those of a new study, because {change}. For new results, use another --out."
        )

    def check_can_go_on(self) -> None:
        if self._defaults_change:
            raise self._refusal(self._defaults_change)
        if self.reader.is_damaged():
            raise self._refusal(f"part of it is damaged, and {self._new_version} has other code for {self._model}")

    @property
    def check_notice(self) -> str:
        return (
            f"The code of the {self._model} model has changed since housecarlo {self.stored.release} wrote "
            f"{self.where}. Its {pluralise(int(self.reader.ok.sum()), 'finished run')} will be repeated first, and the "
            "study goes on only if all give the same results. With the earlier code, no such check is needed."
        )

    def differs_error(self, run: int) -> InputError:
        return self._refusal(f"the {self._model} model gives other results in {self._new_version} (run {run} differs)")

    @property
    def _model(self) -> str:
        return str(self.stored.study.model)

    @property
    def _new_version(self) -> str:
        return f"this copy of housecarlo {VERSION}" if self.stored.release == VERSION else f"housecarlo {VERSION}"

    @property
    def _defaults_change(self) -> str | None:
        if not (changes := self.continuation.changed_defaults):
            return None
        return f"the {self._model} model has other defaults in {self._new_version} ({join_names(map(str, changes), 3)})"

    def _refusal(self, cause: str) -> InputError:
        old = self.stored.release
        way_back = f"install housecarlo {old} in an environment of its own (pip install . in a clone of that release)"
        if old == VERSION:
            way_back = f"undo the edit, or go back to the copy of housecarlo {old} that wrote it,"
        return InputError(
            f"{self.where} was written by housecarlo {old} and cannot be resumed or extended, because {cause}. "
            f"Nothing was changed, and its results still open. To finish it, {way_back} and run the same command "
            f"again. To start afresh with {VERSION}, use another --out."
        )


def adds_runs(study: Study, stored: StoreMetadata, reader: Reader, retry_failed: bool) -> bool:
    """Return whether a store is unfinished, or smaller than the study."""
    unfinished = reader.status != Status.OK if retry_failed else reader.status == Status.PENDING
    return bool(unfinished.any()) or study.design.size > stored.study.design.size


def change_of(continuation: Continuation, stored: StoreMetadata, reader: Reader, where: str) -> ModelChange:
    """Return what has changed under a store's results. Refuse a change to the user's own code or data."""
    study = continuation.study
    if not (study.model.is_built_in or continuation.code_changed):
        return StateChange(continuation, stored, reader, where)
    if not study.model.is_built_in or _has_other_tables(study, stored):
        raise InputError(f"the model's code or data has changed since {where} was started. {ADVICE}")
    return Upgrade(continuation, stored, reader, where)


def _has_other_tables(study: Study, stored: StoreMetadata) -> bool:
    """Return whether the input tables have changed, or, for a store of 0.1.0, whether that cannot be ruled out."""
    if stored.tables_hash is None:
        return bool(study.tables or stored.study.tables) and not study.has_tables_of(stored.model_hash)
    return stored.tables_hash != study.tables_hash
