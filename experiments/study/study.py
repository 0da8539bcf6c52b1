"""A study, checked in full and with nothing left to a default."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from housecarlo.cluster.node_files import digest
from housecarlo.cluster.store.layout import check_size
from housecarlo.cluster.work import Resources, RunSpec
from housecarlo.core.contract import Model, Params, Tables
from housecarlo.experiments.adapters.built_in import FIRST_RELEASE
from housecarlo.experiments.adapters.code.bundle import Bundle
from housecarlo.experiments.adapters.facts import CodeFacts
from housecarlo.experiments.adapters.function.callers import Calling
from housecarlo.experiments.adapters.loading import load_caller
from housecarlo.experiments.adapters.passed import Passed
from housecarlo.experiments.adapters.sources import Source
from housecarlo.experiments.study.design import Design, DesignContext, Stage
from housecarlo.experiments.study.factors import is_number, span_around
from housecarlo.experiments.study.own_model import own_model_notes
from housecarlo.experiments.study.study_file import BASELINE, StudyFile

PRESET = "preset"  # among parameters, it stands for that preset's values


@dataclass(frozen=True)
class Study:
    """A study that is ready to run, with its model loaded and its tables read."""

    file: StudyFile  # resolved: itself a valid study, with paths relative to `folder`
    folder: Path
    source: Source
    bundle: Bundle
    tables: Tables
    context: DesignContext
    origin: str  # the folder that it was written in, which for a job is on another machine
    stated: frozenset[str]  # the keys that the user gave, like "parameters.ltv_cap", rather than left to a default
    calling: Calling | None  # how a user's model is called; None for a built-in one
    facts: CodeFacts

    @property
    def model(self) -> Model:
        return self.context.model

    @property
    def design(self) -> Design:
        return self.file.design

    @property
    def runs(self) -> int:
        return self.design.count(self.context) * len(self.context.scenarios)

    @property
    def most_runs(self) -> int:
        """The most runs that the study can have, counting the stages still to come."""
        return self.design.most(self.context) * len(self.context.scenarios)

    def with_stages(self, stages: tuple[Stage, ...]) -> "Study":
        return replace(self, context=replace(self.context, stages=stages))

    def with_design(self, design: Design) -> "Study":
        study = replace(self, file=self.file.changed(design=design))
        check_size(study.most_runs)
        return study

    def with_series(self, series: list[str]) -> "Study":
        return replace(self, file=self.file.changed(series=series))

    @cached_property
    def tables_hash(self) -> str:
        """A hash of the input tables of a built-in model."""
        return digest(self._table_bytes())

    @cached_property
    def model_hash(self) -> str:
        """A hash of the model's code and data."""
        return self._hash(self.source.digest, self.bundle.code_digest)

    @property
    def state_hash(self) -> str:
        """A hash of what else a user's model depends on, such as its globals. It is empty if there is nothing else."""
        calling = self.calling or Calling()
        convention, typed = calling.convention, sorted(map(repr, (*calling.arrays, *calling.literal_keys)))
        is_classic = convention.seed_is_second and not (convention.wants_generator or typed)
        manner = "" if is_classic else repr((convention.style, convention.seed, typed))
        return (
            digest({"state": self.facts.state.encode(), "manner": manner.encode()})
            if self.facts.state or manner
            else ""
        )

    def refreshed(self) -> "Study":
        """Return the study with a passed function's state as it is now."""
        if not isinstance(self.source, Passed):
            return self
        source = self.source.refreshed()
        return replace(self, source=source, facts=source.facts(self.bundle))

    @property
    def parameter_names(self) -> list[str]:
        """The parameters that the study sets or varies."""
        in_scenarios = [name for own in self.file.scenarios.values() for name in own]
        varied = [*self.file.factor_names, *self.design.varied()]
        return list(dict.fromkeys([*self.file.parameters, *varied, *in_scenarios]))

    def has_model_of(self, model_hash: str) -> bool:
        """Return whether a store's hash is that of this model, or of code that is known to give the same results."""
        sources = (self.source.digest, *self.source.equivalent_digests)
        files = (self.bundle.code_digest, self.bundle.digest)  # release 0.1.0 hashed the comments too
        return model_hash == self.model_hash or any(self._hash(s, f) == model_hash for s in sources for f in files)

    def has_tables_of(self, model_hash: str) -> bool:
        """Return whether a hash that release 0.1.0 stored for a built-in model was made with these input tables."""
        return model_hash == self._hash(FIRST_RELEASE.get(self.source.reference, ""), self.bundle.digest)

    def _hash(self, source: str, files: str) -> str:
        return digest(self._table_bytes() | {"source": source.encode(), "files": files.encode()})

    def _table_bytes(self) -> dict[str, bytes]:
        return {f"table {name}": table.astype("<f8").tobytes() for name, table in self.tables.items()}

    @property
    def departures(self) -> list[str]:
        """The parameters whose baseline values are not a built-in model's defaults."""
        values, defaults = {**self.context.parameters, **self.context.scenarios[BASELINE]}, self.model.defaults
        return [name for name, value in values.items() if value != defaults[name]] if self.model.is_built_in else []

    def notes(self) -> list[str]:
        """Return what a reader of the results should know about how the runs were made."""
        notes = self.design.notes(self.context)
        if self.calling:
            calibrated = [
                n for n, p in self.model.parameters.items() if p.calibrated and is_number(p.default) and p.default
            ]
            notes += own_model_notes(
                self.file, [n for n in calibrated if not any(n in s for s in self.file.scenarios.values())]
            )
        for name, factor in self.file.factors.items():
            notes += factor.notes(name)
            if factor.spread:
                span = span_around(name, self.model.parameters[name], self.context.parameters[name], factor.spread)
                ran = f"it ran from {span.low:g} to {span.high:g}"
                if span.cut:
                    notes.append(f"The valid range of {name} cut its spread short: {ran}.")
                elif span.integer and abs(self.context.parameters[name]) * factor.spread < 1:
                    notes.append(f"{name} is a small whole number, so {ran}, which is more than its spread.")
        return notes

    def run_spec(self, local: bool = True, in_process: bool = True) -> RunSpec:
        """Return what the workers need for this study's runs. Unless `local`, they use copies of the model's files."""
        packed = self.source.packed(self.folder) if isinstance(self.source, Passed) and not in_process else None
        file, context, bundle = self.file, self.context, replace(self.bundle, travels=not local)
        memory = file.memory_gb * 1e9 if file.memory_gb else None
        if memory is None and self.model.memory:
            memory = max(map(self.model.memory, self._scenario_values))
        return RunSpec(
            key=digest({"model": (self.model_hash + self.state_hash).encode(), "calling": repr(self.calling).encode()}),
            load=partial(load_caller, packed or self.source, bundle, self.calling, self.tables),
            data_bytes=sum(table.nbytes for table in self.tables.values()) + (packed.size if packed else 0),
            parameters=file.parameters,
            scenarios=context.scenarios,
            series=None if file.series == "all" else frozenset(file.series),
            timeout=file.timeout,
            resources=Resources(file.cpus, memory),
            is_vectorised=bool(self.calling and self.calling.columns),
            usual_seconds=max(map(self.model.seconds, self._scenario_values)) if self.model.seconds else None,
            memory_at=self.model.memory if self.model.seconds else None,
            together=self.runs_together,
        )

    @property
    def _scenario_values(self) -> list[Params]:
        return [{**self.context.parameters, **own} for own in self.context.scenarios.values()]

    @property
    def runs_together(self) -> int:
        """The number of scenarios, if any two of them share a burn-in, and otherwise 1."""
        sharing = self.model.sharing
        burn_ins = [sharing.burn_in_of(values) for values in self._scenario_values] if sharing else []
        return len(burn_ins) if any(burn_ins.count(one) > 1 for one in burn_ins) else 1
