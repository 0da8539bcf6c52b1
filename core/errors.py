"""The error that stands for bad input, and the hint that goes with a misspelt name."""

import re
from collections.abc import Iterable
from itertools import takewhile

_MOST_LISTED = 30
_SUBSTITUTION = 1.5  # another letter makes another word more often than a missing, extra or swapped one does
_SHORT = 5  # a word of up to this many letters is another word if it starts otherwise, like "rate" and "date"


class InputError(ValueError):
    """Something that the user supplied cannot be used. The message names the cause."""


def unknown_name_error(kind: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """Return the error for a `name` that is not among `known`, with the name that was probably meant, if any."""
    choices = list(known)
    if near := similar_name(name, choices):
        hint = f"Did you mean {near!r}?"
    elif not choices:
        hint = "There are none."
    elif len(choices) <= _MOST_LISTED:
        hint = f"Choose from: {', '.join(choices)}."
    elif related := [choice for choice in choices if _has_words(_words(choice), _words(str(name)))]:
        hint = f"Of the {len(choices)} names, these contain it: {', '.join(related[:_MOST_LISTED])}."
    else:
        hint = f"None of the {len(choices)} names is like it."
    return InputError(f"unknown {kind} {name!r}{' ' + where if where else ''}. {hint}")


def similar_name(name: object, known: Iterable[str], *, only_typos: bool = False) -> str | None:
    """Return the known name that `name` was probably meant to be, or None if none is related to it.

    That is the nearest one within a few slips of the keyboard. Failing that, and unless `only_typos` is set, it is the
    only one that is a longer or a shorter form of `name`. Case and punctuation make no difference.
    """
    words, choices = _words(str(name)), {choice: _words(choice) for choice in known}
    slips = {choice: cost for choice, own in choices.items() if (cost := _typo_cost(words, own)) is not None}
    if slips:
        return min(slips, key=slips.__getitem__)
    forms = [] if only_typos else [choice for choice, own in choices.items() if _is_other_form(words, own)]
    return forms[0] if len(forms) == 1 else None


def _words(name: str) -> list[str]:
    """Split a name at its punctuation and at the capitals inside it."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).casefold()) or [name]


def _typo_cost(words: list[str], other: list[str]) -> float | None:
    """Return the edit distance between two names, or None if it is too large, for their length, to be a typo."""
    a, b = "".join(words), "".join(other)
    if a == b:
        return 0
    if sorted(words) == sorted(other) and not any(word.isdigit() for word in words):
        return 1
    for one, two in zip(words, other, strict=True) if len(words) == len(other) else [(a, b)]:
        if max(len(one), len(two)) <= _SHORT and one[:1] != two[:1] and sorted(one) != sorted(two):
            return None
    length = max(len(a), len(b))
    allowed = 0 if length < 3 else 1 if length == 3 else _SUBSTITUTION if length < 8 else min(length // 4, 3)
    if abs(len(a) - len(b)) > allowed:
        return None
    distance = _edit_distance(a, b)
    return distance if distance <= allowed else None


def _edit_distance(a: str, b: str) -> float:
    """Return Damerau's distance: the least cost of the insertions, deletions, swaps and substitutions from a to b."""
    rows: list[list[float]] = [list(range(len(b) + 1))]
    for i, letter in enumerate(a, 1):
        row: list[float] = [i]
        for j, other in enumerate(b, 1):
            cost = min(row[-1] + 1, rows[-1][j] + 1, rows[-1][j - 1] + (0 if letter == other else _SUBSTITUTION))
            if i > 1 and j > 1 and (a[i - 2], letter) == (other, b[j - 2]):
                cost = min(cost, rows[-2][j - 2] + 1)
            row.append(cost)
        rows.append(row)
    return rows[-1][-1]


def _has_words(whole: list[str], part: list[str]) -> bool:
    """Return whether one name has all the words of another, which is long enough for that to mean something."""
    return set(part) <= set(whole) and len("".join(part)) >= 3


def _is_other_form(words: list[str], known: list[str]) -> bool:
    """Return whether a name is a known one with words dropped or added, cut short, or with another ending."""
    a, b = "".join(words), "".join(known)
    if _has_words(known, words) or (_has_words(words, known) and 2 * len(b) > len(a)):
        return True
    stem = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(a, b, strict=False))))
    return stem == len(a) >= 4 or (stem >= 5 and len(a) - stem <= 2 and len(words) == len(known) == 1)
