"""The `[derived]` table: scalar outputs that are computed from stored ones. They change no run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from housecarlo.analysis.reporting.report import join_names
from housecarlo.analysis.timeseries.statistics import CROSSINGS, STATISTICS
from housecarlo.cluster.work import RESERVED_NAMES
from housecarlo.core.contract import Model, Output
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.labels import SeriesAxis
from housecarlo.experiments.schema import ConfigModel

_QUANTILE_KEYS = ("quantile", "q", "probability")


class Derived(ConfigModel):
    """One derived output: a statistic of a series, one value of a series, or a threshold on a scalar output.

    Each key of `[derived]` names a new scalar output, as in
    `worst_fall = { series = "hpi", statistic = "max_drawdown" }`. Give either a `series` with a `statistic`, or an
    `output` with `above` or `below`. Derived outputs work with every design, and can be added to a finished study that
    has stored their series.
    """

    series: str | None = None
    """The series to reduce to one number for each run. The study stores it, even if it otherwise would not."""
    output: str | None = None
    """In place of `series`: one of the model's scalar outputs, or another derived output, to which `above` or `below`
    applies."""
    statistic: Literal[*STATISTICS] | None = None  # type: ignore[valid-type]
    """What to compute over the periods. `growth` is the last value over the first, less 1, and `max_drawdown` is the
    largest fall from an earlier peak, as a fraction of that peak. `crossings` counts how often the series passes a
    level, and `first_crossing` says when it first does."""
    quantile: Annotated[float, Field(ge=0, le=1)] | None = None
    """The probability for `statistic = "quantile"`, such as 0.95. This key may also be written `q` or `probability`."""
    first: Any = None
    """The first period to use. It is a label where the series has them, such as `2010` or `"2025Q1"`, and otherwise a
    count from 0. Values: a number, a date or a string. Default: the start of the series."""
    last: Any = None
    """The last period to use, which is included. Values: a number, a date or a string.
    Default: the end of the series."""
    where: dict[str, Any] | None = None
    """A label on each further dimension of the series, as in `{ region = "north" }`. If it names every dimension it
    picks one value, and there is no `statistic`."""
    above: float | None = None
    """Turns the result into 1 if it is strictly above this level, and 0 if not. For `crossings` and `first_crossing`,
    it is instead the level that the series passes on its way up."""
    below: float | None = None
    """The same for a result below this level, or a series on its way down. With both keys, 1 means that the result lies
    between them."""
    meaning: str | None = None
    """The output's name in reports, such as `"Largest fall in prices"`."""

    @model_validator(mode="before")
    @classmethod
    def _one_key_for_the_quantile(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if len(keys := [key for key in _QUANTILE_KEYS if key in given]) > 1:
            raise InputError(f"{join_names(keys)} mean the same. Give one.")
        return {"quantile" if key in keys else key: value for key, value in given.items()}

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        if (self.series is None) == (self.output is None):
            raise InputError("give either series, with a statistic of it, or output, with above or below.")
        if self.output is None:
            self._check_statistic()
            self._check_labels()
        elif keys := [
            key for key in ("statistic", "quantile", "first", "last", "where") if dict(self)[key] is not None
        ]:
            raise InputError(f"{keys[0]} goes with series, not with output, which names a single number.")
        elif self.above is None and self.below is None:
            raise InputError("output needs a threshold: give above or below.")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise InputError(f"no value is both above {self.above:g} and below {self.below:g}. Give one of them.")
        return self

    def _check_statistic(self) -> None:
        if self.statistic is None and not (self.where and self.first is None and self.last is None):
            raise InputError(f"series needs a statistic. Choose from: {', '.join(STATISTICS)}.")
        if (self.statistic == "quantile") != (self.quantile is not None):
            raise InputError('statistic = "quantile" and a probability, such as quantile = 0.95, go together.')
        if self.statistic in CROSSINGS and (self.above is None) == (self.below is None):
            raise InputError(f"{self.statistic} needs the level that is passed: give either above or below.")

    def _check_labels(self) -> None:
        limits = [(key, label) for key, label in (("first", self.first), ("last", self.last)) if label is not None]
        for key, label in (*limits, *((f"where.{dim}", label) for dim, label in (self.where or {}).items())):
            if not (isinstance(label, str) or (type(label) in (int, float) and np.isfinite(label))):
                raise InputError(f"{key} must be one label: a number, a date or text, not {label!r:.60}.")
        if {type(self.first), type(self.last)} <= {int, float} and self.first > self.last:
            raise InputError(f"first = {self.first} is after last = {self.last}.")

    def computes_the_same(self, other: "Derived | None") -> bool:
        return other is not None and other.changed(meaning=self.meaning) == self

    @property
    def has_threshold(self) -> bool:
        """Whether the result is 0 or 1."""
        return self.statistic not in CROSSINGS and (self.above is not None or self.below is not None)

    def picked_labels(self, axes: Sequence[SeriesAxis]) -> dict[int, Any]:
        """Return the label that `where` picks on each of the series' dimensions, by the dimension's position.

        It must leave one dimension for the statistic, or none if there is no statistic.
        """
        positions = {axis.title: i for i, axis in enumerate(axes)} | {axis.name: i for i, axis in enumerate(axes)}
        picked = {}
        for dim, label in (self.where or {}).items():
            if dim not in positions:
                raise unknown_name_error("dimension", dim, [axis.title for axis in axes], f"of {self.series}")
            if positions[dim] in picked:
                raise InputError(f"where names the dimension {axes[positions[dim]].title} twice.")
            picked[positions[dim]] = label
        free = [axis for position, axis in enumerate(axes) if position not in picked]
        if self.statistic and not free:
            raise InputError(f"where picks a single value of {self.series}, so leave out the statistic.")
        if self.statistic and len(free) > 1:
            other = next((axis for axis in reversed(free) if not axis.is_plainly_time), free[-1])
            raise InputError(
                f"{self.series} goes by {join_names(axis.title for axis in free)}, and a statistic runs along one of "
                f'them. Pick a label on the rest, with where = {{ "{other.title}" = LABEL }}.'
            )
        if free and not self.statistic:
            raise InputError(f"{self.series} also goes by {free[0].title}. Give a statistic, or a label under where.")
        return picked


Definitions = Mapping[str, Derived]


def built_from(name: str, definitions: Definitions) -> list[str]:
    """Return `name`, and then each derived output that it rests on. The list is empty if it is not derived."""
    chain: list[str] = []
    link: str | None = name
    while link is not None and link in definitions:
        if link in chain:
            raise InputError(f"{' needs '.join([*chain, link])}, which is a circle. Start from an output of the model.")
        chain.append(link)
        link = definitions[link].output
    return chain


def _consistent(definitions: dict[str, Derived]) -> dict[str, Derived]:
    for name, own in definitions.items():
        if not name.strip() or not name.isprintable():
            raise InputError(f"{name!r} is no name for an output. Use printable characters.")
        if name in RESERVED_NAMES:
            raise InputError(f"an output cannot be named {name!r}, which the store needs. Rename it.")
        if name in (own.series, own.output):
            raise InputError(f"{name} has the name of the output that it is made from. Give it a name of its own.")
        if own.series in definitions:
            raise InputError(f"{name} needs a series, and {own.series} is a derived output, which is one number.")
        built_from(name, definitions)
    return definitions


DerivedTable = Annotated[dict[str, Derived], AfterValidator(_consistent)]


def source_series(definitions: Definitions | None) -> list[str]:
    """Return the series that the derived outputs are computed from, which must therefore be stored."""
    return list(dict.fromkeys(own.series for own in (definitions or {}).values() if own.series is not None))


def stored_names(names: Any, definitions: Definitions | None) -> Any:
    """Return a list of outputs to store without the derived ones. Anything but a list is returned as it is."""
    return [name for name in names if name not in (definitions or {})] if isinstance(names, list) else names


def check_source(name: str, definitions: Definitions, ranks: Mapping[str, int]) -> None:
    """Raise an InputError unless a derived output's name is free, and its source is an output of the right kind.

    `ranks` gives the number of dimensions of each of the model's outputs.
    """
    own = definitions[name]
    if name in ranks:
        raise InputError(f"the model has an output named {name!r} already. Give the derived one another name.")
    if own.series is not None and not ranks.get(own.series):
        if own.series in ranks:
            raise InputError(f"{own.series} is one number, not a series. For a threshold on it, name it as output.")
        raise unknown_name_error("series", own.series, [other for other, rank in ranks.items() if rank])
    if own.output is not None and own.output not in definitions and ranks.get(own.output) != 0:
        if own.output in ranks:
            raise InputError(f"{own.output} is a series. Name it as series, and give a statistic.")
        scalars = [other for other, rank in ranks.items() if not rank]
        raise unknown_name_error("scalar output", own.output, [*scalars, *(n for n in definitions if n != name)])


def fault_in(name: str, error: InputError) -> InputError:
    """Return an error that says which derived output it concerns."""
    return InputError(f"in [derived.{name}]: {error}")


def with_derived_ranks(ranks: Mapping[str, int], definitions: Definitions | None) -> dict[str, int]:
    """Check the derived outputs against the ranks of the model's own, and return the ranks of both."""
    for name in definitions or {}:
        try:
            check_source(name, definitions or {}, ranks)
        except InputError as error:
            raise fault_in(name, error) from None
    return {**ranks, **dict.fromkeys(definitions or {}, 0)}


def with_derived_outputs(model: Model, definitions: Definitions | None) -> Model:
    """Check the derived outputs against all that the model declares, and return it with them among its outputs."""
    if not definitions:
        return model
    if model.is_built_in:
        with_derived_ranks({name: len(output.dims) for name, output in model.outputs.items()}, definitions)
    taken = [*model.parameters, *(dim for output in model.outputs.values() for dim in output.dims)]
    for name, own in definitions.items():
        try:
            check_name_is_free(name, taken)
            if model.is_built_in and own.series is not None:
                _check_declared_labels(own, own.series, model)
        except InputError as error:
            raise fault_in(name, error) from None
    return replace(model, outputs={**model.outputs, **dict.fromkeys(definitions, Output())})


def check_name_is_free(name: str, taken: Iterable[str]) -> None:
    """Refuse a derived output that is named like one of the parameters and dimensions in `taken`."""
    if name in taken:
        raise InputError(f"{name!r} is the name of a parameter or a dimension. Give the derived output another.")


def _check_declared_labels(own: Derived, series: str, model: Model) -> None:
    axes = [SeriesAxis(series, dim, np.array(model.coordinates.get(dim, ()))) for dim in model.outputs[series].dims]
    for position, label in own.picked_labels(axes).items():
        if axes[position].labels.size:
            axes[position].index_of(label)
