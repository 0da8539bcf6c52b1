"""The public interface of the housecarlo that is imported, as a set of lines that can be compared between releases."""

import dataclasses
import inspect
import typing

import typer
from pydantic import BaseModel

import housecarlo
from housecarlo.cli.main import app
from housecarlo.cluster.jobs.client import JobInfo
from housecarlo.core.registry import MODELS, built_in
from housecarlo.experiments.empirical.var import VarSettings
from housecarlo.experiments.study.registry import design_classes
from housecarlo.experiments.study.study_file import StudyFile


def signature(name, function):
    """A new argument may be added, but only with a default, and after the positional ones that there are."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"function {name} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        if parameter.kind != parameter.VAR_KEYWORD:
            yield f"function {name} takes {parameter.name}{default}"
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"function {name} takes {parameter.name} in position {position}"
    returned = function.__annotations__.get("return")
    if dataclasses.is_dataclass(returned):
        attributes = [*(field.name for field in dataclasses.fields(returned)), *vars(returned)]
        yield from (f"function {name} returns .{a}" for a in attributes if not a.startswith("_") and a != "total")


def python_names():
    for name in housecarlo.__all__:
        yield f"name {name}"
        if inspect.isfunction(value := getattr(housecarlo, name)):
            yield from signature(name, value)
    for name, value in vars(housecarlo.Results).items():
        if isinstance(value, property):
            yield f"property Results.{name}"
        elif inspect.isfunction(value) and (name == "__init__" or not name.startswith("_")):
            yield from signature(f"Results.{name}", value)
    yield from (f"class InputError is a {base.__name__}" for base in housecarlo.InputError.__mro__[1:-1])
    yield from (f"function var takes {name}" for name in VarSettings.model_fields)
    yield from (f"function jobs returns {field.name}" for field in dataclasses.fields(JobInfo))


def commands():
    group = typer.main.get_command(app)
    for name, command in {"housecarlo": group, **group.commands}.items():
        required = [p.opts[0] for p in command.params if p.required]
        yield f"command {name} requires ({', '.join(required)})"
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"command {name} takes {p.name} in position {i}" for i, p in enumerate(arguments))
        for option in command.params:
            if option not in arguments:
                yield from (f"command {name} takes {flag}" for flag in option.opts)
                if option.envvar:
                    yield f"command {name} reads {option.envvar}"


def keys_under(path, annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if not field.exclude and name != "design":
                key = f"{path}.{field.alias or name}".lstrip(".")
                yield f"key {key}"
                yield from keys_under(key, field.annotation)
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"key {path} may be {value}" for value in typing.get_args(annotation))
    else:
        for inner in typing.get_args(annotation):
            yield from keys_under(f"{path}.*" if typing.get_origin(annotation) is dict else path, inner)


def study_keys():
    yield from keys_under("", StudyFile)
    for design in design_classes():
        yield f"key {design.name}"
        yield from keys_under(design.name, design)


def models():
    for name in MODELS:
        model = built_in(name)
        for parameter, declared in model.parameters.items():
            yield f"model {name} has the parameter {parameter}"
            yield from (f"model {name} lets {parameter} be {choice}" for choice in declared.choices)
        yield from (f"model {name} has the preset {preset}" for preset in model.presets)
        yield from (f"model {name} has the output {key}({', '.join(o.dims)})" for key, o in model.outputs.items())
        yield from (f"model {name} reads the table {key}({', '.join(t.columns)})" for key, t in model.tables.items())


def table_columns(store):
    results = housecarlo.open(store)
    for table in results.tables:
        yield from (f"table {table} of {store.stem} has {column}" for column in results.table(table).columns)


def returned_fields(folder):
    options = {"serial": True, "progress": False}
    claims = housecarlo.reproduce("dsge", folder / "reproduction", quick=True, **options)
    yield from (f"field {field} of reproduce" for field in claims[0])
    changes = housecarlo.compare("ltv", folder / "comparison", only=["dsge"], uncertainty=True, runs=2, **options)
    yield from (f"field {field} of compare" for field in changes[0])


def declared():
    """The lines that can be read from the code without running a study."""
    return {*python_names(), *commands(), *study_keys(), *models()}
