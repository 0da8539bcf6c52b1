"""Loading a study: checking its keys against its model, and filling in every default."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.reader import Reader
from housecarlo.core.contract import Model, Params
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.code.bundle import Bundle, path_from, relative
from housecarlo.experiments.adapters.declarations import Declarations
from housecarlo.experiments.adapters.program.external import External
from housecarlo.experiments.adapters.sources import find_source
from housecarlo.experiments.adapters.user_model import whole_parameters
from housecarlo.experiments.data.formats.sources import TableSource
from housecarlo.experiments.data.limits import check_depth
from housecarlo.experiments.data.model_tables import read_table
from housecarlo.experiments.data.text import read_text
from housecarlo.experiments.study.correlations import Copula
from housecarlo.experiments.study.derived import source_series, stored_names, with_derived_outputs
from housecarlo.experiments.study.design import Design, DesignContext, FactorDesign
from housecarlo.experiments.study.draws import ReadDraws, check_no_parameter_left_out, read_draws
from housecarlo.experiments.study.factor_table import with_plain_factors
from housecarlo.experiments.study.factors import Factor
from housecarlo.experiments.study.input_tables import recorded, sources_of, without_frames
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.own_model import own_model
from housecarlo.experiments.study.own_values import Dotted, dotted_tables, with_outputs_of_problem, with_types_declared
from housecarlo.experiments.study.registry import DESIGNS, design_class, design_module
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.study import PRESET, Study
from housecarlo.experiments.study.study_file import BASELINE, CALIBRATED, StudyFile, read_toml, to_jsonable

DEFAULT_SPREAD = 0.2
StudyLike = str | os.PathLike[str] | Mapping[str, Any]


def load_study(study: StudyLike, folder: Path | None = None) -> Study:
    """Load a study from a TOML file, or from a dict of the same keys whose paths are relative to `folder`."""
    if isinstance(study, Mapping):
        return _load(study, (folder or Path.cwd()).resolve())
    path = Path(study).expanduser()
    given = read_toml(path)
    try:
        return _load(given, path.resolve().parent, dotted_tables(read_text(path)))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error.__cause__


def _load(given: Mapping[str, Any], folder: Path, dotted: Dotted = frozenset()) -> Study:
    check_depth("the study", given)
    keys, frames = without_frames(with_types_declared(with_plain_factors(with_outputs_of_problem(given), folder)))
    designs = {name: own for name, own in keys.items() if name in DESIGNS and isinstance(own, Mapping)}
    keys = {**keys, **{name: design_class(name, own).with_tables_read(own, folder) for name, own in designs.items()}}
    draws = ReadDraws(None)
    for name, own in designs.items():
        if own.get("draws") is not None and "draws" in design_class(name, own).model_fields:
            draws = read_draws(own["draws"], folder, f"{name}.draws")
            keys = {**keys, name: {**keys[name], "draws": draws.columns}}
    file = _with_calibrated(StudyFile.parse(to_jsonable(keys)), folder)
    study = _resolve(_with_held_values(file, draws.posterior) if draws.posterior else file, folder, dotted, frames)
    check_no_parameter_left_out(draws, study.model.parameters)
    return study


def _resolve(file: StudyFile, folder: Path, dotted: Dotted, frames: Mapping[str, TableSource]) -> Study:
    """Load a study's model and tables, check its keys against them, and fill in every default."""
    source, code = External.find(file.program, folder) if file.program else find_source(file.model, folder)
    listed = [path for name in file.files for path in _listed_files(folder, name)]
    bundle = Bundle.of(folder, [*code, *listed], modules=() if file.program else code)
    model, facts, own = source.load(bundle), source.facts(bundle), None
    if not model.is_built_in:
        own = own_model(model, file, facts, dotted)
        file, model, facts = own.file, own.model, own.facts
    elif file.declare or file.files:
        raise InputError(f"{model.name} is built in, so it takes neither [declare] nor files.")
    parameters = {name: value for name, value in model.defaults.items() if value is not None}
    parameters |= _checked(model, file.parameters)
    whole = {name: value for name, value in parameters.items() if not own or name in file.parameters}
    scenarios = _scenarios(model, file.scenarios, parameters)
    if model.uses_seed_if:
        choices = [{name: choice} for name, factor in file.factors.items() for choice in factor.choices or ()]
        choices += [{name: own} for name, values in file.design.listed_values().items() for own in set(values)]
        model = replace(
            model,
            uses_seed=any(model.uses_seed_if(parameters | own) for own in (*map(dict, scenarios.values()), *choices)),
        )
    if isinstance(source, External):
        source.check_placeholders([*parameters, *file.factor_names, *set.intersection(*map(set, scenarios.values()))])
    table_sources = sources_of(model, file.tables, frames, folder)
    tables = {name: read_table(own, model.tables[name]) for name, own in table_sources.items()}
    if tables and model.setup:  # to refuse bad tables now, rather than in every run
        quick = {**parameters, **model.small}
        model.setup.prepare({name: quick.get(name) for name in model.setup.depends_on}, tables)
    context = DesignContext(model, file.seed, parameters, scenarios, folder=folder)
    factors = file.factors or _default_factors(file.design, context)
    context = replace(context, space=_space(factors, context))
    context = replace(context, copula=Copula.of(file.correlations, context.space))
    design = file.design.resolved(replace(context, model=with_derived_outputs(model, file.derived)))
    for name in (*factors, *design.listed_values(), *design.varied()):
        if setters := [scenario for scenario, own in scenarios.items() if name in own]:
            raise InputError(f"{name} is varied by the design, so scenario {setters[0]!r} cannot also set it.")
        if own:
            own.check_no_scenario_replaces(name)
    if model.is_built_in and file.analyses:
        file.check_outputs({name: len(output.dims) for name, output in model.outputs.items()})
    analysed = [name for analysis in file.analyses for name in analysis.wanted_series()] + source_series(file.derived)
    given, wanted = (stored_names(names, file.derived) for names in (file.series, design.wanted_outputs()))
    resolved = file.changed(
        factors=factors,
        model=source.reference,
        parameters=whole,
        scenarios={name: own for name, own in scenarios.items() if own or name != BASELINE},
        series=_series(model, given, wanted, analysed),
        tables=recorded(table_sources, folder),
        files=[relative(path, folder) for path in listed],
    )
    placeholders = source.placeholders if isinstance(source, External) else []
    calling = own.calling(resolved.factor_names, design, placeholders) if own else None
    study = Study(resolved, folder, source, bundle, tables, context, str(folder), _stated_keys(file), calling, facts)
    return study.with_design(design)


def _with_calibrated(file: StudyFile, folder: Path) -> StudyFile:
    """If `[parameters]` names a calibration's store, add its estimates and what it held fixed, under the file's own."""
    store = file.parameters.get(CALIBRATED)
    if not isinstance(store, str):
        return file
    reader = Reader(locate_store(store if "://" in store else path_from(folder, store)))
    study = StoreMetadata.from_attributes(reader.attributes).study
    estimates = design_module(study.design, "results").RESULTS.from_reader(reader).estimates()
    values = whole_parameters(study.parameters | study.scenarios.get(BASELINE, {}) | estimates)
    return _on_top_of(file, values, study)


def _with_held_values(file: StudyFile, posterior: StoreMetadata) -> StudyFile:
    """Add the values that a posterior held fixed, under the file's own. A built-in model knows its defaults."""
    study = posterior.study
    values = study.parameters | study.scenarios.get(BASELINE, {})
    if posterior.model_source:
        values = {name: value for name, value in values.items() if name in posterior.departures}
    return _on_top_of(file, whole_parameters(values), study)


def _on_top_of(file: StudyFile, values: dict[str, Any], study: StudyFile) -> StudyFile:
    """Put the file's parameters over some from another study, and take from that study how they are to be passed."""
    own = {name: value for name, value in file.parameters.items() if name != CALIBRATED}
    for key in ("arrays", "literal_keys"):
        if not file.program and (names := getattr(study.declare, key, None)) and not getattr(file.declare, key, None):
            file = file.changed(declare=(file.declare or Declarations()).changed(**{key: names}))
    return file.changed(parameters=values | own)


def _stated_keys(file: StudyFile) -> frozenset[str]:
    """Return the keys that the study gives itself, among those that a built-in model has defaults for."""
    tables = {"parameters": file.parameters} | {f"scenarios.{name}": own for name, own in file.scenarios.items()}
    keys = {f"{table}.{name}" for table, values in tables.items() for name in values}
    keys |= {f"{table}.{PRESET}={values[PRESET]}" for table, values in tables.items() if PRESET in values}
    keys |= {
        f"{file.design.name}.{key}" for key in file.design.model_fields_set if getattr(file.design, key) is not None
    }
    if file.series is not None:
        keys.add("series")
    if file.factor_names:
        keys.add("factors")
    return frozenset(keys)


def _listed_files(folder: Path, name: str) -> list[Path]:
    """Return the files that an entry of `files` names. A folder gives all but its hidden files and bytecode."""
    path = path_from(folder, name)
    if not path.is_dir():
        return [path]
    files = [file for file in sorted(path.rglob("*")) if file.is_file()]
    return [
        file
        for file in files
        if not any(part.startswith((".", "__pycache__")) for part in file.relative_to(path).parts)
    ]


def _checked(model: Model, values: Params) -> dict[str, Any]:
    """Expand any preset among some parameter values, and check each value against the model."""
    if model.presets and PRESET in values:
        if not isinstance(values[PRESET], str) or values[PRESET] not in model.presets:
            raise unknown_name_error("preset", values[PRESET], model.presets, f"of {model.name}")
        values = {**model.presets[values[PRESET]].values, **{n: v for n, v in values.items() if n != PRESET}}
    for name in values:
        if name not in model.parameters:
            raise unknown_name_error("parameter", name, model.parameters, f"of {model.name}")
    return {name: model.parameters[name].checked(name, value) for name, value in values.items()}


def _scenarios(model: Model, given: Mapping[str, Params], parameters: Params) -> dict[str, Params]:
    """Return each scenario's checked values, with the baseline first."""
    scenarios: dict[str, Params] = {}
    for name, values in {BASELINE: {}, **given}.items():
        try:
            scenarios[name] = _checked(model, values)
            if model.check:
                model.check({**parameters, **scenarios[name]})
        except InputError as error:
            raise InputError(f"in scenario {name!r}: {error}" if values else str(error)) from None
    return scenarios


def _default_factors(design: Design, context: DesignContext) -> dict[str, Factor]:
    """Return the factors of a study that names none: a spread for each calibrated parameter that is not 0."""
    if not isinstance(design, FactorDesign) or not design.has_default_factors or design.listed_values():
        return {}
    if names := [name for name in context.calibrated() if context.parameters[name] != 0]:
        return {name: Factor(spread=DEFAULT_SPREAD) for name in names}
    raise InputError(f"[{design.name}] needs [factors], since no parameter has a value other than 0 to vary around.")


def _space(factors: Mapping[str, Factor], context: DesignContext) -> Space:
    model, fitted = context.model, {}
    for name, factor in factors.items():
        if name not in model.parameters:
            raise unknown_name_error("factor", name, model.parameters, f"of {model.name}")
        fitted[name] = factor.fitted_to(name, model.parameters[name], context.parameters.get(name))
    return Space(fitted)


def _series(model: Model, given: Any, wanted: list[str] | None, analysed: list[str]) -> list[str] | str:
    """Return the names of the series to store, or "all".

    Those that the design has `wanted` replace the model's default choice, and the `analysed` ones are added to any.
    """
    if isinstance(given, list):
        given = [*given, *analysed]
    if wanted is not None and given != "all" and (given is not None or model.is_built_in):
        given = [*(given or ()), *wanted, *analysed]
    if not model.is_built_in:
        return "all" if given is None or isinstance(given, str) else sorted(set(given))
    arrays = {name: output for name, output in model.outputs.items() if output.dims}
    if given is None or isinstance(given, str):
        return [name for name, output in arrays.items() if output.kept or given == "all" or name in analysed]
    for name in given:
        if name not in model.outputs:
            raise unknown_name_error("series", name, arrays, f"of {model.name}")
    return [name for name in arrays if name in given]
