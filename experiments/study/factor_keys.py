"""The keys of one factor in a study file, and which of them go together."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from housecarlo.core.errors import InputError
from housecarlo.experiments.schema import ConfigModel

# The sets of keys that describe each kind of factor.
_FORMS: dict[str, list[tuple[str, ...]]] = {
    "uniform": [("low", "high")],
    "log_uniform": [("low", "high")],
    "normal": [("mean", "sd")],
    "truncated_normal": [("mean", "sd", "low", "high"), ("mean", "sd", "low"), ("mean", "sd", "high")],
    "triangular": [("low", "mode", "high")],
    "lognormal": [("median", "sigma"), ("mu", "sigma"), ("mean", "sd")],
    "beta": [("alpha", "beta"), ("mean", "sd")],
    "weibull": [("shape", "scale"), ("shape", "scale", "location")],
    "empirical": [("values",), ("table", "column"), ("table",)],
    "choices": [("choices",)],
    "spread": [("spread",)],
}
_MAY_HAVE_ENDS = ("normal", "lognormal", "beta", "weibull")  # they also take low, high or both
_FORM_KEYS = tuple(dict.fromkeys(key for forms in _FORMS.values() for form in forms for key in form))
_SPELLINGS = {
    "loguniform": "log_uniform",
    "log_normal": "lognormal",
    "lognorm": "lognormal",
    "truncnorm": "truncated_normal",
    "truncnormal": "truncated_normal",
}


def is_number(value: Any) -> bool:
    """Return whether a value is a finite int or float, and not a bool."""
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def distribution_name(name: Any) -> Any:
    """Return the name of a distribution as a store spells it. Anything but text is left as it is."""
    if not isinstance(name, str):
        return name
    plain = name.lower().replace("-", "_").replace(" ", "_")
    return _SPELLINGS.get(plain, plain)


class FactorKeys(ConfigModel):
    """One varied parameter's distribution: a named one, a list of `choices`, or a `spread` around its baseline."""

    distribution: Literal[
        "uniform",
        "log_uniform",
        "normal",
        "truncated_normal",
        "triangular",
        "lognormal",
        "beta",
        "weibull",
        "empirical",
    ] = "uniform"
    """The distribution of the factor's values. Capitals, and hyphens or spaces for underscores, are accepted, as are
    the spellings `loguniform`, `log_normal`, `lognorm`, `truncnorm` and `truncnormal`."""
    low: float | None = None
    """The smallest value. It truncates a normal, lognormal or Weibull distribution, and a beta distribution is
    stretched from `low` to `high`. Default: 0 for a beta distribution."""
    high: float | None = None
    """The largest value, which truncates or stretches as `low` does. Default: 1 for a beta distribution."""
    mode: float | None = None
    """The most likely value of a triangular distribution."""
    mean: float | None = None
    """The mean of a normal or a beta distribution. A lognormal's is refused, since it could be the variable's or its
    logarithm's, unless it is 0 or less and so can only be the logarithm's."""
    sd: PositiveFloat | None = None
    """The standard deviation of a normal or a beta distribution."""
    median: PositiveFloat | None = None
    """The median of a lognormal variable."""
    mu: float | None = None
    """In place of `median`: the mean of a lognormal variable's natural logarithm."""
    sigma: PositiveFloat | None = None
    """The standard deviation of a lognormal variable's natural logarithm."""
    alpha: PositiveFloat | None = None
    """The first shape parameter of a beta distribution."""
    beta: PositiveFloat | None = None
    """The second shape parameter of a beta distribution."""
    shape: PositiveFloat | None = None
    """The shape parameter of a Weibull distribution."""
    scale: PositiveFloat | None = None
    """The scale parameter of a Weibull distribution."""
    location: float | None = None
    """The value at which a Weibull distribution starts. Default: 0."""
    values: list[Any] | None = None
    """The observations that an empirical factor resamples, each with equal weight. Missing ones are left out. From
    Python, this may be an array or a Series. Values: a list of numbers."""
    table: str | None = None  # loading a study replaces it, and `column`, by `values`
    """In place of `values`: a file that holds the observations or, from Python, a DataFrame. They are copied into the
    store, which then does not need the file."""
    column: Any = None
    """The column of that table. Values: a name or a number. Default: its only column."""
    left_out: PositiveInt | None = None  # filled in: how many missing values were dropped from `values`
    integer: bool = False
    """Whether a uniform or log-uniform factor takes only whole numbers. It always does if its parameter is a whole
    number."""
    choices: Annotated[list[Any], Field(min_length=2)] | None = None
    """The values to choose among, each as likely as the others. They are all text, all numbers, or `true` and
    `false`."""
    spread: Annotated[float, Field(gt=0, le=1)] | None = None
    """Varies the parameter uniformly by this fraction on either side of its baseline value, so 0.2 means ±20%."""
    group: str | None = None
    """The name of a group of factors, which gets one sensitivity index. Its members are drawn independently, unless
    they state a `direction`."""
    direction: Literal["up", "down"] | None = None
    """Synchronises a group, so that one draw moves all its members. Those marked `"up"` rise as those marked `"down"`
    fall."""

    @model_validator(mode="before")
    @classmethod
    def _usual_name(cls, given: Any) -> Any:
        """Accept other spellings of the distribution, and call a normal one truncated if it has an end."""
        if not isinstance(given, dict) or "distribution" not in given:
            return given
        name, stated = distribution_name(given["distribution"]), {key for key in given if given[key] is not None}
        is_truncated = name == "normal" and stated > {"mean", "sd"} and stated & {"low", "high"}
        return given | {"distribution": "truncated_normal" if is_truncated else name}

    @field_validator("values")
    @classmethod
    def _sorted_numbers(cls, values: list[Any] | None) -> list[Any] | None:
        """Sort the observations, since their order makes no difference to a study."""
        if values is None:
            return None
        for value in values:
            if not is_number(value):
                raise InputError(f"each must be a finite number, not {value!r:.40}. For categories, use choices.")
        if len(set(values)) < 2:
            raise InputError("an empirical factor needs at least two different values.")
        return sorted(values)

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        self._check_form()
        low, high = self.bounds
        if low >= high:
            if self.low is None or self.high is None:
                raise InputError(f"this {self.distribution} factor would run from {low:g} to {high:g}. Check its ends.")
            raise InputError(f"low must be less than high, not {low:g} and {high:g}.")
        if self.distribution == "log_uniform" and low <= 0:
            raise InputError("a log_uniform factor needs low above 0.")
        if self.mode is not None and not low <= self.mode <= high:
            raise InputError("mode must lie from low to high.")
        if self.integer and self.low is not None and not all(end.is_integer() for end in self.bounds):
            raise InputError("an integer factor needs whole numbers for low and high.")
        if self.choices:
            kinds = {type(choice) for choice in self.choices}
            if not (kinds in ({str}, {bool}) or kinds <= {int, float}) or len(set(self.choices)) < len(self.choices):
                raise InputError("choices must be all text, all numbers or true and false, with none repeated.")
        if self.direction and not self.group:
            raise InputError("direction belongs to a member of a group.")
        return self

    def _check_form(self) -> None:
        """Refuse keys that do not together describe one distribution."""
        kind = "choices" if self.choices else "spread" if self.spread else self.distribution
        given = [key for key in _FORM_KEYS if getattr(self, key) is not None]
        if not _describes(given, kind):
            wanted = "; or ".join(map(", ".join, _FORMS[kind]))
            ends = ", and may have low and high" if kind in _MAY_HAVE_ENDS else ""
            others = [f'"{name}"' for name in _FORMS if _describes(given, name)] if kind == "uniform" else []
            hint = f" Add distribution = {' or '.join(others)}." if others else ""
            raise InputError(
                f"{'an' if kind == 'empirical' else 'a'} {kind} factor takes {wanted}{ends}; "
                f"this one has {', '.join(given) or 'none'}.{hint}"
            )
        if self.distribution != "uniform" and kind != self.distribution:
            raise InputError(f"{kind} goes only with a uniform distribution.")
        if self.integer and self.distribution not in ("uniform", "log_uniform"):
            raise InputError("integer goes only with a uniform or a log_uniform distribution.")
        if self.left_out and not self.values:
            raise InputError("left_out goes only with values.")

    @property
    def bounds(self) -> tuple[float, float]:
        """The factor takes no value outside this range."""
        if self.values:
            return self.values[0], self.values[-1]
        least = {"lognormal": 0.0, "weibull": self.location or 0.0}.get(self.distribution, -math.inf)
        low, high = (0.0, 1.0) if self.distribution == "beta" else (least, math.inf)
        return low if self.low is None else max(self.low, least), high if self.high is None else self.high


def _describes(keys: list[str], kind: str) -> bool:
    """Return whether these keys are all that a kind of factor needs, and no more than it takes."""
    needed = set(keys) - {"low", "high"} if kind in _MAY_HAVE_ENDS else set(keys)
    return any(needed == set(form) for form in _FORMS[kind])
