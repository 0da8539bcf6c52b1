"""Running a study into a store: from the start, from where it stopped, or on to a larger size."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache

import numpy as np

from housecarlo.cluster.backend import Backend
from housecarlo.cluster.executor import HOPELESS_FAILURES, Execution, Tally
from housecarlo.cluster.interrupts import interruptible, uninterrupted
from housecarlo.cluster.kernel_cache import compile_once, needs_compiling
from housecarlo.cluster.pools import Pool
from housecarlo.cluster.store.layout import Declared
from housecarlo.cluster.store.places import place_of
from housecarlo.cluster.store.writer import Writer, writing
from housecarlo.cluster.work import Finished, Status
from housecarlo.core.contract import Ints, Model
from housecarlo.core.errors import unknown
from housecarlo.experiments import provenance
from housecarlo.experiments.designs.base import Stage
from housecarlo.experiments.planning import plan_of, runs_of
from housecarlo.experiments.readings.catalogue import open_reading
from housecarlo.experiments.study import Study


class Observer:
    """Is told what happens. This one keeps quiet."""

    def say(self, message: str) -> None:
        pass

    def begin(self, done: int, total: int) -> None:
        pass

    def advance(self, done: int, failed: int) -> None:
        """Counted since `begin`."""

    def end(self) -> None:
        pass


@dataclass(frozen=True)
class Options:
    backend: Backend
    observer: Observer
    retry_failed: bool = False
    command: str | None = None  # that repeats the study, for the record


def compile_here(model: Model, observer: Observer) -> None:
    if needs_compiling(model):
        observer.say(f"Compiling the {model.name} model. This takes up to 40 s, once per installation.")
        compile_once(model)


def run_study(study: Study, out: str | os.PathLike[str], options: Options) -> None:
    place, observer = place_of(out), options.observer
    declared = Declared(study.model.outputs, study.model.coordinates)
    with interruptible(), writing(place, declared) as writer, ExitStack() as stack:
        if provenance.supersedes(study, writer.attributes):
            observer.say(f"No run had succeeded in {os.fspath(out)}, so this study takes the place of the one there.")
            writer.start_afresh()
        stale = writer.attributes.get("model_hash", study.model_hash) != study.model_hash
        asked = study.most_runs
        study = provenance.continued(study, writer.attributes, os.fspath(out), bool(writer.attributes["outputs"]))
        if study.runs > asked and not getattr(study.design, "budget", None):
            observer.say(f"The store has {study.runs:,} runs, more than the {asked:,} asked for. All are kept.")

        @cache
        def pool() -> Pool:
            if options.backend.is_local:
                compile_here(study.model, observer)
            job = study.job(options.backend.is_local)
            return stack.enter_context(options.backend.pool(job, study.most_runs, observer.say))

        with closing(_Meter(observer)) as meter:
            passes = _Passes(writer, pool, meter, options)
            tally = passes.complete(study, retry=options.retry_failed or stale)
            if tally.done > tally.failed and not study.model.is_built_in:
                writer.annotate({"warnings": _unused_names(study, tally, writer.attributes["outputs"])})
                for warning in writer.attributes["warnings"]:
                    observer.say(f"Warning: {warning}")
            while not tally.gave_up and (step := open_reading(out).next_step()):
                if isinstance(step, Stage):
                    study = study.with_stages((*study.setting.stages, step))
                else:
                    meter.close()
                    observer.say(step.why)
                    study = study.with_design(step.design)
                tally = passes.complete(study, retry=False)
        if tally.gave_up:
            observer.say(f"Stopped early, because the first {HOPELESS_FAILURES} runs all failed.")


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


@dataclass(frozen=True)
class _Passes:
    writer: Writer
    pool: Callable[[], Pool]
    meter: _Meter
    options: Options

    def complete(self, study: Study, retry: bool) -> Tally:
        """Bring the store to the study's size, and run what it lacks."""
        writer, plan = self.writer, plan_of(study)

        def check_outputs() -> None:
            if writer.attributes["outputs"]:
                study.file.check_outputs(writer.ranks)

        check_outputs()
        with uninterrupted():
            damaged = writer.adopt(plan, provenance.describe(study, writer.attributes, self.options.command))
        if damaged:
            self.options.observer.say(f"The results of up to {damaged:,} runs were damaged, and will be recomputed.")
        todo: Ints = np.flatnonzero(writer.status != Status.OK if retry else writer.status == Status.PENDING)
        if todo.size == 0:
            return Tally()

        def save(batches: list[Finished]) -> None:
            writer.save(batches)
            check_outputs()

        runs = runs_of(study, writer.attributes["inputs"], writer.read, todo)
        execution = Execution(self.pool(), runs, save, give_up_early=Status.OK not in writer.status)
        self.meter.start_pass(len(plan) - todo.size, study.most_runs)
        return execution.run(self.meter.advance)


def _unused_names(study: Study, tally: Tally, outputs: list[str]) -> list[str]:
    """A model of the user's own declares no names, so a misspelt one shows only now."""
    unread = ", ".join(name for name in study.model.parameters if name not in tally.parameters_read)
    absent = [name for name in (() if study.file.series == "all" else study.file.series) if name not in outputs]
    warnings = [f"no run read these parameters, so they had no effect: {unread}."] * bool(unread)
    return warnings + [str(unknown("series", name, outputs, "that no run returned")) for name in absent]
