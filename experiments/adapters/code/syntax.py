"""Reducing Python source to its syntax, so that comments and layout make no difference to a hash."""

import ast
from typing import Any


def canonical_source(source: bytes, keep_docstrings: bool) -> bytes:
    """Return the syntax tree of `source` as text, or `source` itself if it is not valid Python."""
    try:
        return canonical_tree(ast.parse(source), keep_docstrings).encode()
    except (SyntaxError, ValueError, RecursionError):
        return source


def canonical_tree(node: Any, keep_docstrings: bool) -> str:
    """Write a syntax tree as text.

    Unlike `ast.dump`, this leaves out empty fields, since those are what later versions of Python add.
    """
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, list):
        kept = [item for item in node if keep_docstrings or not _is_docstring(item)]
        return f"[{','.join(canonical_tree(item, keep_docstrings) for item in kept)}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    filled = [(name, value) for name, value in ast.iter_fields(node) if value is not None and value != []]
    return f"{type(node).__name__}({','.join(f'{n}={canonical_tree(v, keep_docstrings)}' for n, v in filled)})"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
