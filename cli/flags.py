"""Reading a study's keys from a command's flags."""

import re
import tomllib
from collections.abc import Callable
from typing import Any

from housecarlo.core.errors import InputError
from housecarlo.experiments.data.limits import too_deep_error


def study_from(
    model: str, seed: int, settings: list[str] | None, series: list[str] | None, deterministic: bool = False
) -> dict[str, Any]:
    """Return the keys of a study, apart from its design, from the flags that the commands share."""
    study = {"model": model, "seed": seed, "parameters": assignments("--set", settings, value_of)}
    if deterministic:
        study["declare"] = {"deterministic": True}
    if series:
        study["series"] = "all" if "all" in series else [name for name in split_list(series) if name != "none"]
    return study


def split_list(items: list[str]) -> list[str]:
    """Flatten the values of a repeated flag, each of which may be a list with commas."""
    return [part.strip() for item in items for part in item.split(",") if part.strip()]


def assignments(flag: str, items: list[str] | None, read: Callable[[str], Any]) -> dict[str, Any]:
    """Parse a repeated NAME=VALUE flag into a dict, converting each value with `read`."""
    values: dict[str, Any] = {}
    for item in items or ():
        name, equals, text = (part.strip() for part in item.partition("="))
        if not (name and equals and text):
            raise InputError(f"{flag} takes NAME=VALUE, not {item!r}.")
        if name in values:
            raise InputError(f"{flag} names {name} twice.")
        values[name] = read(text)
    return values


def filters(items: list[str] | None) -> dict[str, list[str]]:
    """Parse a repeated --where COLUMN=VALUE. A column that is named more than once may have any of its values."""
    where: dict[str, list[str]] = {}
    for item in items or ():
        column, equals, value = (part.strip() for part in item.partition("="))
        if not (column and equals):
            raise InputError(f"--where takes COLUMN=VALUE, not {item!r}.")
        where.setdefault(column, []).append(value)
    return where


def outcome(text: str | None) -> dict[str, Any] | None:
    """Parse --discovery into the keys of [discovery]: OUTPUT<VALUE, OUTPUT>VALUE, or an OUTPUT that is 0 or 1."""
    if text is None:
        return None
    if not (found := re.fullmatch(r"(.+)([<>])(.*)", text)):
        return {"output": text.strip()}
    if not isinstance(value := value_of(found[3].strip()), int | float):
        raise InputError(f"--discovery takes OUTPUT<NUMBER or OUTPUT>NUMBER, not {text!r}.")
    return {"output": found[1].strip(), "below" if found[2] == "<" else "above": value}


def value_of(text: str) -> Any:
    """Parse a flag's value as a study file would, except that text needs no quotes."""
    try:
        return tomllib.loads(f"value = {text.lower() if text in ('True', 'False') else text}")["value"]
    except RecursionError:
        raise too_deep_error(f"the value {text:.20}...") from None
    except tomllib.TOMLDecodeError:
        try:
            return float(text)  # such as .5
        except ValueError:
            return text
