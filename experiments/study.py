"""A study, checked in full and with nothing left to a default."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from housecarlo.cluster.node_files import digest
from housecarlo.cluster.store.layout import check_name, check_size
from housecarlo.cluster.work import RESERVED_NAMES, Job, Needs
from housecarlo.core.contract import Model, Params, Tables
from housecarlo.core.errors import InputError, unknown
from housecarlo.experiments.bundle import Bundle, path_from, relative
from housecarlo.experiments.declarations import Declarations
from housecarlo.experiments.designs.base import Design, FactorDesign, Setting, Stage
from housecarlo.experiments.factors import Factor, span_around
from housecarlo.experiments.program import External
from housecarlo.experiments.sources import Source, find_source
from housecarlo.experiments.space import Space
from housecarlo.experiments.study_file import BASELINE, CALIBRATED, StudyFile, plain, read_toml
from housecarlo.experiments.tables import find_tables, read_table

PRESET = "preset"  # among parameters, it stands for that preset's values
DEFAULT_SPREAD = 0.2
StudyLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    file: StudyFile  # resolved: itself a valid study, with paths relative to `folder`
    folder: Path
    source: Source
    bundle: Bundle
    tables: Tables
    setting: Setting
    origin: str  # the folder that it was written in, which for a job is on another machine

    @property
    def model(self) -> Model:
        return self.setting.model

    @property
    def design(self) -> Design:
        return self.file.design

    @property
    def runs(self) -> int:
        return self.design.count(self.setting) * len(self.setting.scenarios)

    @property
    def most_runs(self) -> int:
        """With those of the stages still to come."""
        return self.design.most(self.setting) * len(self.setting.scenarios)

    def with_stages(self, stages: tuple[Stage, ...]) -> "Study":
        return replace(self, setting=replace(self.setting, stages=stages))

    def with_design(self, design: Design) -> "Study":
        study = replace(self, file=self.file.changed(**{design.name: design}))
        check_size(study.most_runs)
        return study

    @cached_property
    def model_hash(self) -> str:
        """Of the model's code and data."""
        parts = {f"table {name}": table.astype("<f8").tobytes() for name, table in self.tables.items()}
        return digest(parts | {"source": self.source.digest.encode(), "files": self.bundle.digest.encode()})

    def notes(self) -> list[str]:
        """What a reader of the results should know of how the runs were made."""
        notes = self.design.notes(self.setting)
        for name, factor in self.file.factors.items():
            if factor.spread:
                span = span_around(name, self.model.parameters[name], self.setting.parameters[name], factor.spread)
                ran = f"it ran from {span.low:g} to {span.high:g}"
                if span.cut:
                    notes.append(f"The valid range of {name} cut its spread short: {ran}.")
                elif span.integer and abs(self.setting.parameters[name]) * factor.spread < 1:
                    notes.append(f"{name} is a small whole number, so {ran}, which is more than its spread.")
        return notes

    def job(self, local: bool = True) -> Job:
        file, setting = self.file, self.setting
        memory = file.memory_gb * 1e9 if file.memory_gb else None
        if memory is None and self.model.memory:
            memory = max(self.model.memory({**setting.parameters, **own}) for own in setting.scenarios.values())
        return Job(
            key=self.model_hash,
            load=partial(self.source.load, replace(self.bundle, travels=not local)),
            tables=self.tables,
            parameters=setting.parameters,
            scenarios=setting.scenarios,
            series=None if file.series == "all" else frozenset(file.series),
            timeout=file.timeout,
            needs=Needs(file.cpus, memory),
        )


def load_study(study: StudyLike, folder: Path | None = None) -> Study:
    """From a TOML file, or from a dict of the same keys whose paths are relative to `folder`."""
    if isinstance(study, Mapping):
        return _resolve(StudyFile.parse(plain(study)), (folder or Path.cwd()).resolve())
    path = Path(study).expanduser()
    given = read_toml(path)
    try:
        return _resolve(StudyFile.parse(plain(given)), path.resolve().parent)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error.__cause__


def _resolve(file: StudyFile, folder: Path) -> Study:
    file = file.changed(parameters=_with_calibrated(file.parameters, folder))
    source, code = External.find(file.program, folder) if file.program else find_source(file.model, folder)
    listed = [path for name in file.files for path in _listed_files(folder, name)]
    bundle = Bundle.of(folder, [*code, *listed])
    model = _declared(source.load(bundle), file)
    parameters = {name: value for name, value in model.defaults.items() if value is not None}
    parameters |= _checked(model, file.parameters)
    scenarios = _scenarios(model, file.scenarios, parameters)
    if model.uses_seed_if:
        choices = [{name: choice} for name, factor in file.factors.items() for choice in factor.choices or ()]
        model = replace(
            model,
            uses_seed=any(model.uses_seed_if(parameters | own) for own in (*map(dict, scenarios.values()), *choices)),
        )
    if isinstance(source, External):
        source.check_placeholders([*parameters, *file.factors, *set.intersection(*map(set, scenarios.values()))])
    table_files = _table_files(model, file.tables, folder)
    tables = {name: read_table(path, model.tables[name]) for name, path in table_files.items()}
    if tables and model.setup:  # to refuse bad tables now, rather than in every run
        quick = {**parameters, **model.small}
        model.setup.prepare({name: quick.get(name) for name in model.setup.depends_on}, tables)
    setting = Setting(model, file.seed, parameters, scenarios, folder=folder)
    factors = file.factors or _default_factors(file.design, setting)
    setting = replace(setting, space=_space(factors, setting))
    design = file.design.resolved(setting)
    for name in (*factors, *design.varied()):
        if setters := [scenario for scenario, own in scenarios.items() if name in own]:
            raise InputError(f"{name} is varied by the design, so scenario {setters[0]!r} cannot also set it.")
    if model.is_built_in and file.analyses:
        file.check_outputs({name: len(output.dims) for name, output in model.outputs.items()})
    analysed = [name for analysis in file.analyses for name in analysis.wanted_series()]
    resolved = file.changed(
        factors=factors,
        model=source.reference,
        parameters=parameters,
        scenarios={name: own for name, own in scenarios.items() if own or name != BASELINE},
        series=_series(model, file.series, design.wanted_outputs(), analysed),
        tables={name: relative(path, folder) for name, path in table_files.items()} or None,
        files=[relative(path, folder) for path in listed],
    )
    return Study(resolved, folder, source, bundle, tables, setting, str(folder)).with_design(design)


def _with_calibrated(parameters: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The values of the calibration that `parameters` names, if any, under those that it gives itself."""
    store = parameters.get(CALIBRATED)
    if not isinstance(store, str):
        return parameters
    from housecarlo.experiments.readings.catalogue import calibrated_parameters

    own = {name: value for name, value in parameters.items() if name != CALIBRATED}
    return calibrated_parameters(store if "://" in store else path_from(folder, store)) | own


def _listed_files(folder: Path, name: str) -> list[Path]:
    path = path_from(folder, name)
    if not path.is_dir():
        return [path]
    files = [file for file in sorted(path.rglob("*")) if file.is_file()]
    return [
        file
        for file in files
        if not any(part.startswith((".", "__pycache__")) for part in file.relative_to(path).parts)
    ]


def _declared(model: Model, file: StudyFile) -> Model:
    if model.is_built_in:
        if file.declare or file.files:
            raise InputError(f"{model.name} is built in, so it takes neither [declare] nor files.")
        return model
    declarations = file.declare or Declarations()
    known = [*file.parameters, *file.factors, *declarations.parameters]
    only_in_scenarios = [name for own in file.scenarios.values() for name in own if name not in known]
    for name in only_in_scenarios:
        if near := get_close_matches(name, known, n=1, cutoff=0.8):
            raise InputError(
                f"a scenario sets {name!r}, which [parameters] lacks. Did you mean {near[0]!r}? "
                "If not, give it a baseline value."
            )
    model = declarations.applied_to(model, file.parameters, [*file.factors, *only_in_scenarios])
    for name in model.parameters:
        if name in RESERVED_NAMES:
            hint = " The study's own seed goes above the first table, or in --seed." * (name == "seed")
            raise InputError(f"a parameter cannot be named {name!r}, which the store needs. Rename it.{hint}")
        check_name("parameter", name)
    return model


def _checked(model: Model, values: Params) -> dict[str, Any]:
    if model.presets and PRESET in values:
        if not isinstance(values[PRESET], str) or values[PRESET] not in model.presets:
            raise unknown("preset", values[PRESET], model.presets, f"of {model.name}")
        values = {**model.presets[values[PRESET]].values, **{n: v for n, v in values.items() if n != PRESET}}
    for name in values:
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters, f"of {model.name}")
    return {name: model.parameters[name].checked(name, value) for name, value in values.items()}


def _scenarios(model: Model, given: Mapping[str, Params], parameters: Params) -> dict[str, Params]:
    scenarios: dict[str, Params] = {}
    for name, values in {BASELINE: {}, **given}.items():
        try:
            scenarios[name] = _checked(model, values)
            if model.check:
                model.check({**parameters, **scenarios[name]})
        except InputError as error:
            raise InputError(f"in scenario {name!r}: {error}" if values else str(error)) from None
    return scenarios


def _default_factors(design: Design, setting: Setting) -> dict[str, Factor]:
    if not isinstance(design, FactorDesign) or design.name == "policy":
        return {}
    if names := [name for name in setting.calibrated() if setting.parameters[name] != 0]:
        return {name: Factor(spread=DEFAULT_SPREAD) for name in names}
    raise InputError(f"[{design.name}] needs [factors], since no parameter has a value other than 0 to vary around.")


def _space(factors: Mapping[str, Factor], setting: Setting) -> Space:
    model, fitted = setting.model, {}
    for name, factor in factors.items():
        if name not in model.parameters:
            raise unknown("factor", name, model.parameters, f"of {model.name}")
        fitted[name] = factor.fitted_to(name, model.parameters[name], setting.parameters.get(name))
    return Space(fitted)


def _table_files(model: Model, given: str | Mapping[str, str] | None, folder: Path) -> dict[str, Path]:
    if given is None:
        return {}
    if not model.tables:
        raise InputError(f"{model.name} takes no tables. List the data of a model of your own under files.")
    if isinstance(given, str):
        return find_tables(path_from(folder, given), model.tables)
    for name in given:
        if name not in model.tables:
            raise unknown("table", name, model.tables, f"of {model.name}")
    return {name: path_from(folder, path) for name, path in given.items()}


def _series(model: Model, given: Any, wanted: list[str] | None, analysed: list[str]) -> list[str] | str:
    """Those to store. What the design `wanted` takes the place of the model's choice; `analysed` adds to any."""
    if isinstance(given, list):
        given = [*given, *analysed]
    if wanted is not None and given != "all" and (given is not None or model.is_built_in):
        given = [*(given or ()), *wanted]
    if not model.is_built_in:
        return "all" if given is None or isinstance(given, str) else sorted(set(given))
    arrays = {name: output for name, output in model.outputs.items() if output.dims}
    if given is None or isinstance(given, str):
        return [name for name, output in arrays.items() if output.kept or given == "all" or name in analysed]
    for name in given:
        if name not in model.outputs:
            raise unknown("series", name, arrays, f"of {model.name}")
    return [name for name in arrays if name in given]
