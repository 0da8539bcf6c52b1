"""What the body of a function does with its arguments, as far as its source shows."""

import ast
import inspect
import linecache
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from types import FunctionType
from typing import Any

_SEEDING_CALLS = ("seed", "Random", "RandomState", "SeedSequence", "PRNGKey", "manual_seed", "PCG64", "MT19937", "int")
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Pow, ast.MatMult)


@dataclass
class Usage:
    """The evidence on one argument. Where there is no source to read, there is none."""

    keys: set[str] = field(default_factory=set)  # as in `p["rate"]` and `p.get("rate")`
    is_in_arithmetic: bool = False
    is_indexed_as_array: bool = False  # as in `X[:, 0]`
    is_used_as_seed: bool = False  # by a call that takes only an integer
    is_unused: bool = False


def usage_of(function: Callable[..., Any], arguments: list[str]) -> dict[str, Usage]:
    """Return the evidence on each of the named arguments."""
    uses = {name: Usage() for name in arguments}
    if (definition := _definition(function)) is None:
        return uses
    nodes = list(ast.walk(definition))
    mentioned = {node.id for node in nodes if isinstance(node, ast.Name)}
    rebound = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    for name, use in uses.items():
        use.is_unused = mentioned.isdisjoint({name, "locals", "vars", "eval", "exec", "inspect"})
    for node in nodes:
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.Name) and child.id in uses:
                _note(uses[child.id], node, child, is_rebound=child.id in rebound)
        match node:
            case ast.Call(ast.Attribute(ast.Name(name), "get"), [ast.Constant(str(key)), *_]) if name in uses:
                uses[name].keys.add(key)
    return uses


def _note(use: Usage, parent: ast.AST, name: ast.Name, is_rebound: bool) -> None:
    """Record what `parent` does with the argument. Once that is assigned to, it may be something else."""
    match parent:
        case ast.Subscript(value, ast.Constant(str(key))) if value is name:
            use.keys.add(key)
        case ast.Subscript(value, ast.Tuple() | ast.Slice() | ast.Constant(int())) if value is name:
            use.is_indexed_as_array |= not is_rebound
        case ast.BinOp(left, operator, _) if isinstance(operator, _ARITHMETIC) or (
            isinstance(operator, ast.Mod) and left is name
        ):
            use.is_in_arithmetic |= not is_rebound
        case ast.Call(ast.Attribute(attr=called) | ast.Name(called)) if called in _SEEDING_CALLS:
            use.is_used_as_seed = True
        case ast.Call(ast.Attribute(attr="default_rng") | ast.Name("default_rng")) if name.id != "rng":
            use.is_used_as_seed = True


def undecorated(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function behind a decorator that passes its arguments on, but lacks `functools.wraps`."""
    wrapper = inspect.unwrap(function)
    definition = _definition(wrapper) if isinstance(wrapper, FunctionType) else None
    if not isinstance(definition, ast.FunctionDef | ast.Lambda) or definition.args.args:
        return function
    if not (definition.args.vararg and definition.args.kwarg):
        return function
    passed_on = f"(*{definition.args.vararg.arg}, **{definition.args.kwarg.arg})"
    calls = {ast.unparse(node) for node in ast.walk(definition) if isinstance(node, ast.Call)}
    inner = [value for name, value in inspect.getclosurevars(wrapper).nonlocals.items() if name + passed_on in calls]
    return undecorated(inner[0]) if len(inner) == 1 else function


def _definition(function: Any) -> ast.AST | None:
    """Find the `def` or `lambda` behind a function, a method, a partial or a callable object."""
    while not isinstance(function := inspect.unwrap(function), FunctionType):
        if isinstance(function, partial):
            function = function.func
        elif inspect.ismethod(function):
            function = function.__func__
        elif not isinstance(function := type(function).__call__, FunctionType):
            return None
    code = function.__code__
    linecache.checkcache(code.co_filename)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse("".join(linecache.getlines(code.co_filename, function.__globals__)))
    except (SyntaxError, ValueError):
        return None
    found = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        if min(n.lineno for n in (node, *getattr(node, "decorator_list", ()))) == code.co_firstlineno
        if getattr(node, "name", "<lambda>") == code.co_name
    ]
    return found[0] if len(found) == 1 else None
