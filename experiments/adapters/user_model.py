"""Fitting a study's parameters to a user's model: which it takes, their baseline, and how it is to be called."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from housecarlo.cluster.store.layout import check_name
from housecarlo.cluster.work import RESERVED_NAMES, Observations
from housecarlo.core.contract import Model, Params
from housecarlo.core.errors import InputError, similar_name, unknown_name_error
from housecarlo.experiments.adapters.declarations import Declarations
from housecarlo.experiments.adapters.facts import CodeFacts
from housecarlo.experiments.adapters.function.callers import Calling
from housecarlo.experiments.adapters.function.convention import Convention
from housecarlo.experiments.adapters.function.elements import (
    ElementPath,
    element_at,
    leaves,
    path_of,
    root_of,
    with_elements,
)

MOST_ELEMENTS = 1000  # of one list or table that can be perturbed by naming it whole


@dataclass(frozen=True)
class Asked:
    """What a study says about the parameters."""

    parameters: Params  # over the function's own defaults
    scenarios: Mapping[str, Params]
    varied: list[str]  # the factors, and whatever else the design names
    factors: list[str]

    @property
    def names(self) -> list[str]:
        in_scenarios = [name for own in self.scenarios.values() for name in own]
        return list(dict.fromkeys([*self.parameters, *self.factors, *in_scenarios]))


def whole_parameters(values: Params) -> dict[str, Any]:
    """Put each value that names an element, like "bank.ltv", into its list or table."""
    return with_elements(values, _paths(values, values))


def _paths(names: Iterable[str], parameters: Params) -> dict[str, ElementPath]:
    paths = {name: path for name in names if (path := path_of(name, parameters))}
    by_path: dict[ElementPath, str] = {}
    for name, path in paths.items():
        if by_path.setdefault(path, name) != name:
            raise InputError(f"{by_path[path]!r} and {name!r} are the same element. Name it in one way.")
    return paths


def fitted_model(
    model: Model, convention: Convention, declarations: Declarations, asked: Asked, facts: CodeFacts
) -> Model:
    """Return `model` with a parameter for everything that the study sets or varies, and for each element of those."""
    _check_names(model.name, convention, declarations, asked, facts)
    elements = {
        name: value
        for root, whole in asked.parameters.items()
        if isinstance(whole, list | dict)
        for name, value in islice(leaves(root, whole), MOST_ELEMENTS + 1)
    }
    named = _paths([*asked.names, *asked.varied], asked.parameters)
    elements |= {name: element_at(asked.parameters, path) for name, path in named.items()}
    model = declarations.applied_to(model, asked.parameters, asked.names, elements)
    for name in asked.names:
        if name in RESERVED_NAMES:
            hint = " The study's own seed goes above the first table, or in --seed." if name == "seed" else ""
            raise InputError(f"a parameter cannot be named {name!r}, which the store needs. Rename it.{hint}")
        check_name("parameter", name)
    is_unseeded = convention.style == "vectorised" and convention.seed is None
    return replace(model, uses_seed=False) if is_unseeded else model


def _check_names(
    reference: str, convention: Convention, declarations: Declarations, asked: Asked, facts: CodeFacts
) -> None:
    """Refuse, before any run, a parameter that the model cannot be using, or one that it needs and is not given."""
    names = [name for name in asked.names if not path_of(name, asked.parameters)]
    if convention.style == "keywords" and not convention.takes_any_keyword:
        for name in names:
            if name not in convention.keywords and name not in RESERVED_NAMES:
                raise unknown_name_error("parameter", name, convention.keywords, f"of {reference}")
    in_every_scenario = set(asked.scenarios.get("baseline", ())).intersection(*asked.scenarios.values())
    for name in convention.required:
        if name not in {*asked.parameters, *asked.factors, *in_every_scenario}:
            raise InputError(f"{reference} needs a value for {name}. Set it under [parameters], or make it a factor.")
    known = [*asked.parameters, *asked.factors, *declarations.parameters]
    for name in names:
        near = None if name in known or is_mentioned(name, facts) else similar_name(name, known, only_typos=True)
        if near and is_mentioned(near, facts):
            raise InputError(
                f"a scenario sets {name!r}, which [parameters] lacks and the model never mentions. Did you mean "
                f"{near!r}? If not, give it a baseline value."
            )


def calling_of(convention: Convention, declarations: Declarations, asked: Asked, placeholders: list[str]) -> Calling:
    """Return how workers call the model, once `asked` has the factors and names that the design settled on.

    `placeholders` are the names that a program looks up.
    """
    columns: tuple[str, ...] = ()
    if convention.style == "vectorised":
        columns = _columns(convention, asked)
    every = [*asked.names, *asked.varied, *placeholders]
    arrays, tables = (
        tuple(_declared_path(name, asked) for name in names or ())
        for names in (declarations.arrays, declarations.literal_keys)
    )
    elements = _paths([name for name in every if name not in columns], asked.parameters)
    return Calling(convention, elements, arrays, columns, tuple(declarations.outputs), tables)


def _declared_path(name: str, asked: Asked) -> ElementPath:
    """Return the path to a parameter or an element, which perhaps only a scenario has."""
    for own in asked.scenarios.values():
        with suppress(InputError):
            if path := path_of(name, {**asked.parameters, **own}):
                return path
    return path_of(name, asked.parameters) or (name,)


def _columns(convention: Convention, asked: Asked) -> tuple[str, ...]:
    """Return the columns of a vectorised model's array: the factors or, without any, the parameters, in order."""
    others = [name for name in asked.names if root_of(name) not in convention.keywords]
    columns = asked.factors or [name for name in others if name in asked.parameters]
    if not columns:
        raise InputError("a vectorised model needs [factors] or [parameters], which are the columns of its array.")
    for name in [*others, *asked.varied]:
        if name not in columns and (name in asked.varied or not convention.takes_any_keyword):
            raise InputError(
                f"{name} cannot reach the vectorised model, whose array has the columns {', '.join(columns)}. Make it "
                "a factor, or a keyword argument of the function that the design does not vary."
            )
    return tuple(columns)


def is_mentioned(name: str, facts: CodeFacts) -> bool:
    return name in facts.words or all(word in facts.words for word in re.findall(r"\w+", name))


def unused_warnings(names: Collection[str], calling: Calling, seen: Observations, facts: CodeFacts) -> list[str]:
    """Point out those of the study's parameters that the runs did not use, or that the code never mentions."""
    roots = {name: calling.elements[name][0] if name in calling.elements else name for name in names}
    read = seen.read - set(calling.convention.never_used)
    partly_read = {path[0] for name, path in calling.elements.items() if name in read}
    unread = [name for name in names if read.isdisjoint({name, roots[name]}) and name not in partly_read]
    doubtful = [name for name in names if seen.copied and name not in unread and not is_mentioned(roots[name], facts)]
    warnings = []
    if unread:
        warnings.append(f"no run read these parameters, so they had no effect: {', '.join(unread)}.")
    if doubtful:
        warnings.append(
            "the model takes all its parameters at once, and its code never mentions these, so they may be misspelt "
            f"and have had no effect: {', '.join(doubtful)}."
        )
    return warnings
