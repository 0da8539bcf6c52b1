"""Short ways for a built-in model to declare its parameters, and to fill in those that a run leaves out."""

from collections.abc import Mapping
from typing import Any

from housecarlo.core.contract import Parameter, Params
from housecarlo.core.errors import InputError


def calibrated(default: float, unit: str, meaning: str, low: float, high: float) -> Parameter:
    return Parameter(default, unit, meaning, low, high, calibrated=True)


def count(default: int | None, unit: str, meaning: str, low: int, high: int, calibrated: bool = False) -> Parameter:
    return Parameter(default, unit, meaning, low, high, type="integer", calibrated=calibrated)


def fraction(default: float | None, meaning: str, high: float = 1) -> Parameter:
    return Parameter(default, "fraction", meaning, 0, high)


def switch(default: bool, meaning: str) -> Parameter:
    return Parameter(default, meaning=meaning, type="boolean")


def choice(meaning: str, *choices: str) -> Parameter:
    """The first is the default."""
    return Parameter(choices[0], meaning=meaning, type="choice", choices=choices)


def with_defaults(declared: Mapping[str, Parameter], params: Params) -> dict[str, Any]:
    """Every parameter with its declared type. One that the model derives is None unless it is given."""
    values = {
        name: parameter.default if params.get(name) is None else params[name] for name, parameter in declared.items()
    }
    return {name: None if value is None else declared[name].checked(name, value) for name, value in values.items()}


def with_derived(values: Params, derived: Params) -> dict[str, Any]:
    return {name: derived[name] if value is None else value for name, value in values.items()}


def check_order(values: Params, *pairs: tuple[str, str]) -> None:
    for lesser, greater in pairs:
        if values[lesser] > values[greater]:
            low, high = values[lesser], values[greater]
            raise InputError(f"{lesser} = {low:.10g} must not exceed {greater} = {high:.10g}.")
