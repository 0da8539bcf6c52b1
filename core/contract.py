"""What a model is: a pure `simulate(params, seed)`, and what it declares about itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.core.policy import PolicyMap
from housecarlo.core.snapshots import Sharing

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Params = Mapping[str, Any]
Tables = Mapping[str, Floats]
Label = str | int | float


@dataclass(frozen=True)
class Parameter:
    """One input of a model. A default of None means that the model derives it; `meaning` says how."""

    default: Any
    unit: str = ""
    meaning: str = ""
    low: float = -math.inf
    high: float = math.inf
    type: Literal["float", "integer", "boolean", "choice", "any"] = "float"
    calibrated: bool = False
    choices: tuple[Any, ...] = ()

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.type == "choice":
            return ", ".join(map(str, self.choices))
        if self.type == "boolean":
            return "true or false"
        low, high = (f"{end:,.10g}" for end in (self.low, self.high))
        if math.isfinite(self.low):
            return f"{low} to {high}" if math.isfinite(self.high) else f"at least {low}"
        return f"at most {high}" if math.isfinite(self.high) else "any"

    def checked(self, name: str, value: Any) -> Any:
        """`value` as this parameter's type, or an InputError."""
        if self.type == "any":
            return value
        if self.type == "choice":
            if value not in self.choices:
                raise unknown_name_error("choice", value, map(str, self.choices), f"for {name}")
            return value
        if self.type == "boolean":
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}.")
            return value
        return self._checked_number(name, value)

    def _checked_number(self, name: str, value: Any) -> int | float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value!r}.")
        if self.type == "integer" and value != int(value):
            raise InputError(f"{name} must be a whole number, not {value!r}.")
        if not self.low <= value <= self.high:
            hint = ""
            if self.unit.startswith("fraction") and self.low <= value / 100 <= self.high and value > 2:
                hint = f" Ratios are fractions: did you mean {value / 100:g}?"
            raise InputError(f"{name} = {value!r} is out of range: it must be {self.allowed}.{hint}")
        return int(value) if self.type == "integer" else float(value)


@dataclass(frozen=True)
class Output:
    """One result of a model: a scalar, or an array over `dims`."""

    unit: str = ""
    meaning: str = ""
    dims: tuple[str, ...] = ()
    kept: bool = True  # whether an array is stored when the study does not choose
    published: float | None = None  # the paper's value at the default parameters


@dataclass(frozen=True)
class Table:
    """A table of numbers that a user may supply in place of a built-in input."""

    meaning: str
    columns: tuple[str, ...]
    other_names: tuple[str, ...] = ()  # file patterns accepted beside "<name>.csv"


@dataclass(frozen=True)
class Preset:
    """A named set of parameter values."""

    meaning: str
    values: Params


@dataclass(frozen=True)
class Setup:
    """Work that runs can share: `prepare(params, tables)` is given only the parameters in `depends_on`."""

    prepare: Callable[[Params, Tables], Any]
    depends_on: tuple[str, ...] = ()
    is_large: bool = False  # it gives a dict of arrays, which a node builds once and its processes only read


@dataclass(frozen=True)
class Model:
    """A model and its declarations. With a `setup`, `simulate` takes its result as a third argument."""

    name: str
    simulate: Callable[..., Mapping[str, Any]]
    title: str = ""
    source: str = ""
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    outputs: Mapping[str, Output] = field(default_factory=dict)
    coordinates: Mapping[str, Sequence[Label]] = field(default_factory=dict)  # other dimensions count from 0
    tables: Mapping[str, Table] = field(default_factory=dict)
    presets: Mapping[str, Preset] = field(default_factory=dict)
    policy_map: PolicyMap | None = None
    setup: Setup | None = None
    uses_seed: bool = True
    uses_seed_if: Callable[[Params], bool] | None = None  # for a model that is random only under some parameters
    check: Callable[[Params], None] | None = None  # refuses values that are valid only one by one
    memory: Callable[[Params], float] | None = None  # bytes that one run needs
    kernels: tuple[Any, ...] = ()  # the compiled functions that `simulate` calls from Python
    small: Params = field(default_factory=dict)  # values that make a run quick, yet use every kernel
    length: str = "months"  # the parameter that says how many periods a run has
    least_burn_in: int = 0  # periods that its series need to forget their start, whatever a few seeds suggest
    seconds: Callable[[Params], float] | None = None  # roughly, of one run; it decides only when Ray is started
    sharing: Sharing | None = None

    @property
    def is_built_in(self) -> bool:
        """Only such a model comes from a paper, and declares all its parameters and outputs."""
        return bool(self.source)

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in self.parameters.items()}
