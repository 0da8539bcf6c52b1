"""The error that stands for bad input, and the hint that goes with a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 12


class InputError(ValueError):
    """Something that the user supplied cannot be used. The message names the cause."""


def unknown_name_error(kind: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """The error for a `name` that is not among `known`, with the nearest valid choice."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    near = get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.6)
    if near:
        hint = f"Did you mean {by_lower[near[0]]!r}?"
    elif not choices:
        hint = "There are none."
    elif len(choices) <= _MOST_LISTED:
        hint = f"Choose from: {', '.join(choices)}."
    else:
        nearest = get_close_matches(str(name).lower(), by_lower, n=3, cutoff=0)
        hint = f"The nearest of the {len(choices)} are: {', '.join(by_lower[n] for n in nearest)}."
    return InputError(f"unknown {kind} {name!r}{' ' + where if where else ''}. {hint}")
