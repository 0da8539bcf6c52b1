"""How a function takes its parameters and its seed, judged by its signature and by what its body does with them."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from inspect import Parameter
from typing import Any, Literal

from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.function.elements import root_of
from housecarlo.experiments.adapters.function.usage import Usage, undecorated, usage_of

Style = Literal["mapping", "keywords", "vectorised"]
_SEED_NAMES = ("seed", "rng", "random_seed", "random_state", "seeds")
_MAPPING_NAMES = ("params", "parameters", "param", "pars", "config", "cfg", "settings")
_LIKE_A_SEED = re.compile(r".*(seed|rng|random).*|[siknr_]|run|rep|replication|trial|key|state|(\w+_)?(id|index)", re.I)
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


@dataclass(frozen=True)
class Convention:
    """How to call one function. The default is `function(params, seed)`."""

    style: Style = "mapping"  # whether the parameters come as one mapping, as keywords, or as the columns of an array
    seed: str | None = "seed"  # the argument that takes the seed
    seed_is_second: bool = True  # and so is passed by position
    wants_generator: bool = False  # a NumPy Generator in place of the integer
    keywords: tuple[str, ...] = ()  # the other arguments
    required: tuple[str, ...] = ()  # those that have no default
    by_position: tuple[str, ...] = ()  # those that cannot be passed by name
    takes_any_keyword: bool = False
    never_used: tuple[str, ...] = ()  # those that the body does not mention


def defaults_of(function: Callable[..., Any], convention: Convention) -> dict[str, Any]:
    """Return the default of each keyword argument that has one."""
    optional = [name for name in convention.keywords if name not in convention.required]
    arguments = inspect.signature(undecorated(function)).parameters if optional else {}
    return {name: arguments[name].default for name in optional}


def convention_of(function: Callable[..., Any], reference: str, names: Collection[str], vectorised: bool) -> Convention:
    """Work out how to call `function` in a study that sets or varies the parameters in `names`."""
    function = undecorated(function)
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled functions may have no signature
        return Convention("vectorised", seed=None) if vectorised else Convention()
    if arguments and arguments[0].kind == Parameter.VAR_POSITIONAL:
        return Convention("vectorised", seed=None) if vectorised else Convention()
    uses = usage_of(function, [argument.name for argument in arguments])
    if vectorised and not (arguments and arguments[0].kind in _POSITIONAL):
        raise InputError(f"{reference} is declared vectorised, so its first argument must be the array of rows.")
    style: Style = "vectorised" if vectorised else "mapping" if _takes_mapping(arguments, uses, names) else "keywords"
    if style == "mapping" and uses[arguments[0].name].is_indexed_as_array and not uses[arguments[0].name].keys:
        raise InputError(
            f"{reference} indexes {arguments[0].name} as an array. If it takes a row for each run and a column for "
            "each factor, as in SALib, add vectorised = true under [declare]."
        )
    rest = arguments if style == "keywords" else arguments[1:]
    seed = _seed_argument(rest, uses, names, style)
    named = [a for a in rest if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD) and a is not seed]
    named = [a for a in named if a.name not in _SEED_NAMES or a.default is a.empty]
    is_second = style == "mapping" and seed is not None and seed is rest[0] and seed.kind != seed.KEYWORD_ONLY
    if seed and seed.name == "rng" and style == "vectorised":
        raise InputError(
            f"{reference} makes many runs in a call, so it needs `seed`, with one for each row, not `rng`."
        )
    return Convention(
        style,
        seed=seed.name if seed else None,
        seed_is_second=is_second,
        wants_generator=seed is not None and _wants_generator(seed, uses[seed.name]),
        keywords=tuple(argument.name for argument in named),
        required=tuple(argument.name for argument in named if argument.default is argument.empty),
        by_position=tuple(a.name for a in rest if a.kind == a.POSITIONAL_ONLY and style == "keywords"),
        takes_any_keyword=style != "mapping" and any(argument.kind == argument.VAR_KEYWORD for argument in rest),
        never_used=tuple(argument.name for argument in named if uses[argument.name].is_unused),
    )


def _takes_mapping(arguments: list[Parameter], uses: Mapping[str, Usage], names: Collection[str]) -> bool:
    """Return whether the first argument stands for all the parameters, rather than for one of them."""
    if not arguments or arguments[0].kind not in _POSITIONAL or arguments[0].name in _SEED_NAMES:
        return False
    first, use = arguments[0], uses[arguments[0].name]
    is_one_value = use.is_in_arithmetic or not isinstance(first.default, Mapping | type | None)
    others_are_set = any(argument.name in names for argument in arguments[1:])
    reads_parameters = any(key in names for key in use.keys)
    if first.name in names:  # `p` may be a probability, or may be the mapping that holds one
        is_open = any(argument.kind == argument.VAR_KEYWORD for argument in arguments)
        unaccepted = not is_open and len(set(map(root_of, names))) > 1 and len(arguments) == 2 and not use.keys
        return not (others_are_set or is_one_value) and (reads_parameters or unaccepted)
    if first.name in _MAPPING_NAMES or reads_parameters:
        return True
    has_own_table = isinstance(first.default, Mapping) and bool(first.default) and not names
    return not (is_one_value or others_are_set or has_own_table)


def _seed_argument(
    rest: list[Parameter], uses: Mapping[str, Usage], names: Collection[str], style: Style
) -> Parameter | None:
    """Find the argument that takes the seed, by its name or else as the one that follows the mapping."""
    candidates = [argument for name in _SEED_NAMES for argument in rest if argument.name == name not in names]
    if candidates:
        return min(candidates, key=lambda argument: argument.default is not argument.empty)
    if style != "mapping" or not rest or rest[0].kind in (Parameter.KEYWORD_ONLY, Parameter.VAR_KEYWORD):
        return None
    second = rest[0]
    if second.default is second.empty:  # a parameter of that name may well be read from the mapping
        return second if second.name not in names or _LIKE_A_SEED.fullmatch(second.name) else None
    is_seed = uses[second.name].is_used_as_seed or _LIKE_A_SEED.fullmatch(second.name)
    return second if is_seed and second.name not in names else None


def _wants_generator(argument: Parameter, use: Usage) -> bool:
    """Return whether the seed's argument is a Generator: so annotated, or named `rng` and not used as an integer."""
    if "Generator" in str(argument.annotation) and "int" not in str(argument.annotation):
        return True
    return argument.name == "rng" and not (use.is_in_arithmetic or use.is_used_as_seed)
