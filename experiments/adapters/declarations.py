"""The `[declare]` table: what a study may say about a user's model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from housecarlo.cluster.work import RESERVED_NAMES
from housecarlo.core.contract import Model, Output, Parameter
from housecarlo.core.errors import InputError
from housecarlo.experiments.schema import ConfigModel


class DeclaredParameter(ConfigModel):
    """What a study declares about one parameter: its description, and the values that it may take.

    Each key of this table is a parameter's name, as in `rate = { low = 0, high = 1, unit = "fraction" }`.
    """

    unit: str = ""
    """The parameter's unit, for reports. `"fraction"` is shown in per cent, and `"GBP"`, `"EUR"` or `"USD"` as
    money."""
    meaning: str = ""
    """What the parameter is, in a few words, for reports."""
    low: float | None = None
    """The smallest valid value. A smaller one is refused, and perturbations stay within the valid range."""
    high: float | None = None
    """The largest valid value."""
    integer: bool | None = None
    """Whether the parameter must be a whole number. Even without this, a value that is written as `2` rather than `2.0`
    is perturbed as a whole number. Default: `false`."""
    choices: list[Any] | None = None
    """The only values that the parameter may take."""
    calibrated: bool | None = None
    """Whether the parameter is varied by a study that does not say which ones to vary.
    Default: `true` for every number, unless some parameter is marked `true`."""


class DeclaredOutput(ConfigModel):
    """What a study declares about one output: its description, and the names of its dimensions.

    Each key of this table is an output's name, as in `price = { dims = ["month"], unit = "EUR" }`.
    """

    unit: str = ""
    """The output's unit, for reports. `"fraction"` is shown in per cent, and `"GBP"`, `"EUR"` or `"USD"` as money."""
    meaning: str = ""
    """What the output is, in a few words, for reports."""
    dims: list[str] = Field(default_factory=list)
    """The names of a series' dimensions, in order, such as `["month", "region"]`.
    Default: taken from what the model returns."""


class Declarations(ConfigModel):
    """The `[declare]` table, which gives a user's model the descriptions that a built-in one has in its code.

    `[declare]` describes a model or a program of your own, and none of it is required. A built-in model does not take
    it.
    """

    deterministic: bool = False
    """Whether the seed is not meant to matter. If so, sensitivity analyses have no noise factor, results give quantiles
    in place of tests, and one run is repeated on another seed to check the claim."""
    vectorised: bool | None = None
    """Whether the function takes an array with a row for each run and a column for each factor, as SALib's functions
    do. Unless it also takes a `seed`, it is taken to be deterministic. Default: `false`."""
    check_seeds: bool | None = None
    """Whether to check that a run can be repeated and that the seed matters, and to repeat a run before resuming. Turn
    this off for a model whose outputs cannot repeat, such as one that reports its own running time. Default: `true`."""
    arrays: list[str] | None = None
    """The parameters that the function gets as NumPy arrays rather than as lists."""
    literal_keys: list[str] | None = None
    """The parameters that are tables whose keys the function gets as numbers or tuples rather than as text."""
    parameters: dict[str, DeclaredParameter] = Field(default_factory=dict)
    """The unit, meaning and valid values of each parameter."""
    outputs: dict[str, DeclaredOutput] = Field(default_factory=dict)
    """The unit, meaning and dimensions of each output. If the function returns a plain tuple, these name its items, in
    order."""
    coordinates: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """The labels along each dimension of a series, as in `region = ["north", "south"]`. They are all text or all
    numbers, with none repeated. Values: a list for each dimension. Default: the labels that the model returns, or else
    counts from 0."""

    def applied_to(
        self, model: Model, values: Mapping[str, Any], others: list[str], elements: Mapping[str, Any]
    ) -> Model:
        """Return `model` with these declarations.

        It gets a parameter for each of the study's `values`, and for the `others` that the study varies. The
        `elements` of lists and tables get one too, but are not varied by default.
        """
        names = dict.fromkeys([*values, *others, *elements, *self.parameters])
        self._check_names(names)
        any_marked = any(declared.calibrated for declared in self.parameters.values())
        return replace(
            model,
            parameters={
                name: _parameter(
                    self.parameters.get(name),
                    (elements if name in elements else values).get(name),
                    not any_marked and name not in elements,
                )
                for name in names
            },
            outputs={name: Output(o.unit, o.meaning, tuple(o.dims)) for name, o in self.outputs.items()},
            coordinates=self.coordinates,
            uses_seed=not self.deterministic,
        )

    def without_wording(self) -> "Declarations":
        """Return only what can change a run, which units and meanings cannot."""

        def bare(tables: Mapping[str, ConfigModel]) -> dict[str, ConfigModel]:
            wordless = {name: own.changed(unit="", meaning="") for name, own in tables.items()}
            return {name: own for name, own in wordless.items() if own != type(own)()}

        return self.changed(parameters=bare(self.parameters), outputs=bare(self.outputs))

    def lost_since(self, earlier: "Declarations") -> list[str]:
        """Return the outputs, units and meanings that were declared `earlier`, and are no longer."""
        lost = [f"outputs.{name}" for name in earlier.outputs if name not in self.outputs]
        for table in ("parameters", "outputs"):
            for name, own in getattr(earlier, table).items():
                now = getattr(self, table).get(name)
                keys = [key for key in ("unit", "meaning") if getattr(own, key) and not getattr(now, key, "")]
                lost += [f"{table}.{name}.{key}" for key in keys]
        return lost

    def _check_names(self, parameters: Mapping[str, Any]) -> None:
        for name, output in self.outputs.items():
            if name in parameters or name in RESERVED_NAMES:
                raise InputError(f"an output cannot be named {name!r}, which is a parameter or reserved. Rename it.")
            for dim in output.dims:
                if dim in self.outputs or dim in RESERVED_NAMES or output.dims.count(dim) > 1:
                    raise InputError(f"the dimension {dim!r} of {name} has a name that is taken. Rename it.")
        for dim, labels in self.coordinates.items():
            kinds = {type(label) for label in labels}
            if not (kinds == {str} or kinds <= {int, float}) or len(set(labels)) < len(labels):
                raise InputError(f"declare.coordinates.{dim} must be all text or all numbers, with none repeated.")


def _parameter(declared: DeclaredParameter | None, value: Any, calibrated: bool) -> Parameter:
    """Build a parameter of a user's model. Nothing is demanded of its value unless that was declared."""
    declared = declared or DeclaredParameter()
    bounded = declared.low is not None or declared.high is not None or declared.integer is not None
    return Parameter(
        default=value,
        unit=declared.unit,
        meaning=declared.meaning,
        low=-math.inf if declared.low is None else declared.low,
        high=math.inf if declared.high is None else declared.high,
        type="choice" if declared.choices else "integer" if declared.integer else "float" if bounded else "any",
        calibrated=calibrated if declared.calibrated is None else declared.calibrated,
        choices=tuple(declared.choices or ()),
    )
