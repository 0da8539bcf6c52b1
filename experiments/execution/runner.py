"""Running a study into a store: from the start, from where it stopped, or on to a larger size."""

import os
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.cluster.backend import Backend
from housecarlo.cluster.executor import HOPELESS_FAILURES, Execution, Tally
from housecarlo.cluster.interrupts import interruptible, uninterrupted
from housecarlo.cluster.kernel_cache import compile_once, needs_compiling
from housecarlo.cluster.pools import WorkerPool
from housecarlo.cluster.store.errors import DamagedError
from housecarlo.cluster.store.layout import Declared
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import Reader
from housecarlo.cluster.store.writer import Writer, writing
from housecarlo.cluster.work import BatchResult, Status
from housecarlo.core.contract import Ints, Model
from housecarlo.experiments.adapters.randomness import global_generators_kept
from housecarlo.experiments.execution.model_checks import (
    SeedChecks,
    can_check_repeats,
    check_still_repeats,
    model_warnings,
)
from housecarlo.experiments.execution.progress import Observer
from housecarlo.experiments.execution.upgrades import ModelChange, adds_runs, change_of
from housecarlo.experiments.results.opening import next_step, open_data
from housecarlo.experiments.study.continuation import continuation_of, is_same_study
from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.planning import plan_of, runs_of
from housecarlo.experiments.study.provenance import describe
from housecarlo.experiments.study.study import Study


@dataclass(frozen=True)
class Options:
    backend: Backend
    observer: Observer
    retry_failed: bool = False
    command: str | None = None  # that repeats the study, for the record


def compile_here(model: Model, observer: Observer) -> None:
    if needs_compiling(model):
        observer.say(f"Compiling the {model.name} model. This takes up to 40 s, once on each machine.")
        compile_once(model)


def run_study(study: Study, out: str | os.PathLike[str], options: Options) -> None:
    """Bring the store `out` up to `study`: make the runs that it lacks, then any that the design's search proposes."""
    declared = Declared(study.model.outputs, study.model.coordinates)
    with (
        interruptible(),
        global_generators_kept(),
        writing(locate_store(out), declared) as writer,
        ExitStack() as stack,
        closing(_Meter(options.observer)) as meter,
    ):
        driver = _Driver(os.fspath(out), writer, options, stack, meter)
        if stored := driver.stored_study(study):
            driver.go_on(study, stored)
        else:
            driver.run(study, retry=False)


class _Meter:
    """One count of progress over all the stages of a study."""

    def __init__(self, observer: Observer) -> None:
        self._observer, self._begun = observer, False
        self._earlier = self._latest = (0, 0)

    def start_pass(self, done: int, total: int) -> None:
        if not self._begun:
            self._observer.begin(done, total)
        self._earlier, self._begun = self._latest if self._begun else (0, 0), True

    def advance(self, tally: Tally) -> None:
        self._latest = self._earlier[0] + tally.done, self._earlier[1] + tally.failed
        self._observer.advance(*self._latest)

    def close(self) -> None:
        if self._begun:
            self._observer.end()
        self._begun = False


@dataclass
class _Driver:
    """The process that hands out a study's runs and writes their results."""

    where: str
    writer: Writer
    options: Options
    stack: ExitStack
    meter: _Meter
    _pool: WorkerPool | None = None

    def say(self, message: str) -> None:
        self.options.observer.say(message)

    def pool(self, study: Study) -> WorkerPool:
        """Start the workers when they are first needed, since a finished study needs none."""
        if self._pool is None:
            backend = self.options.backend
            if backend.is_local:
                compile_here(study.model, self.options.observer)
            spec = study.run_spec(backend.is_local, backend.is_in_process(study.file.timeout))
            self._pool = self.stack.enter_context(backend.pool(spec, study.most_runs, self.say))
        return self._pool

    @property
    def metadata(self) -> StoreMetadata | None:
        attributes = self.writer.attributes
        return StoreMetadata.from_attributes(attributes) if "study" in attributes else None

    def stored_study(self, study: Study) -> StoreMetadata | None:
        """Return what the store holds. Another study that has no result to lose, as after a typo, gives way."""
        stored = self.metadata
        if stored and not self.writer.outputs and not is_same_study(study, stored):
            self.say(f"No run had succeeded in {self.where}, so this study takes the place of the one there.")
            self.writer.start_afresh()
            return None
        return stored

    def go_on(self, asked: Study, stored: StoreMetadata) -> None:
        """Resume or extend the stored study, if `asked` is that study and its model still gives the same results."""
        continuation = continuation_of(asked, stored, self.where)
        study = continuation.study
        if self.writer.outputs and continuation.is_changed:
            change = change_of(continuation, stored, Reader(locate_store(self.where)), self.where)
            if not change.needs_runs(self.options.retry_failed):
                self._keep(change)
                return
            change.check_can_go_on()
            self.say(change.check_notice)
            self._repeat(change, change.runs_to_repeat(goes_on=True))
        elif self.writer.outputs and study.calling:
            self._check_still_repeats(study, stored)
        if study.file.series != asked.file.series:
            self.say(f"The store keeps the series that it was started with: {join_names(study.file.series) or 'none'}.")
        if study.runs > asked.most_runs and not study.design.has_budget:
            self.say(f"The store has {study.runs:,} runs, more than the {asked.most_runs:,} asked for. All are kept.")
        self.run(study, retry=self.options.retry_failed or continuation.is_changed)

    def _check_still_repeats(self, study: Study, stored: StoreMetadata) -> None:
        with suppress(DamagedError):  # what is damaged will be recomputed
            reader = Reader(locate_store(self.where))
            if can_check_repeats(study, reader) and adds_runs(study, stored, reader, self.options.retry_failed):
                check_still_repeats(study, reader, self.pool(study), self.where)

    def _keep(self, change: ModelChange) -> None:
        self._repeat(change, change.runs_to_repeat(goes_on=False))
        if change.kept_metadata.study != change.stored.study:
            change.kept_metadata.study.check_outputs(self.writer.ranks)
            self.writer.annotate(change.kept_metadata.as_attributes())
        self.say(change.note)

    def _repeat(self, change: ModelChange, numbers: Ints) -> None:
        if numbers.size:
            pool = self.pool(change.continuation.study)
            self.meter.start_pass(0, numbers.size)
            change.check_same_results(pool, numbers, self.meter.advance)
            self.meter.close()

    def run(self, study: Study, retry: bool) -> None:
        """Make the study's runs, and then each step that its search proposes."""
        try:
            self._run(study, retry)
        finally:
            self._record_state(study)

    def _record_state(self, study: Study) -> None:
        """Accept the state that runs in this process have left a passed function in, as when they filled a cache."""
        if self._pool and self.options.backend.is_in_process(study.file.timeout) and (stored := self.metadata):
            state = study.refreshed().state_hash
            if study.state_hash in stored.states and state not in stored.states:
                self.writer.annotate({"states": [*stored.states, state]})

    def _run(self, study: Study, retry: bool) -> None:
        tally = self._complete(study, retry)
        if tally.done > tally.failed and study.calling:
            warnings = model_warnings(study, study.calling, tally.seen, self.writer.outputs)
            self.writer.annotate({"warnings": warnings})
            for warning in warnings:
                self.say(f"Warning: {warning}")
        while not tally.gave_up and (step := next_step(open_data(self.where))):
            if isinstance(step, Stage):
                study = study.with_stages((*study.context.stages, step))
            else:
                self.meter.close()
                self.say(step.why)
                study = study.with_design(step.design)
            tally = self._complete(study, retry=False)
        self.meter.close()
        if tally.gave_up:
            self.say(f"Stopped early, because the first {HOPELESS_FAILURES} runs all failed.")

    def _complete(self, study: Study, retry: bool) -> Tally:
        """Bring the store to the study's size, and run what it lacks."""
        writer, plan = self.writer, plan_of(study)

        def check_outputs() -> None:
            if writer.outputs:
                study.file.check_outputs(writer.ranks)

        check_outputs()
        with uninterrupted():
            damaged = writer.adopt(plan, describe(study, self.metadata, self.options.command).as_attributes())
        if damaged:
            self.say(f"The results of up to {damaged:,} runs were damaged, and will be recomputed.")
        todo: Ints = np.flatnonzero(writer.status != Status.OK if retry else writer.status == Status.PENDING)
        if todo.size == 0:
            return Tally()

        checks = SeedChecks(study, plan, writer, self.where, self.say)

        def save(batches: list[BatchResult]) -> None:
            writer.save(batches)
            check_outputs()
            checks.after_save()

        runs = runs_of(study, writer.inputs, writer.read, todo)
        is_untried = Status.OK not in writer.status
        execution = Execution(self.pool(study), runs, save, is_untried, checks.repeat, study.runs_together)
        self.meter.start_pass(len(plan) - todo.size, study.most_runs)
        tally = execution.run(self.meter.advance)
        checks.after_pass()
        return tally
