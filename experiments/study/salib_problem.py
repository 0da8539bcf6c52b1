"""Reading SALib's `problem` dict, and its parameter file, as a table of factors."""

import csv
import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.data.text import read_text

_KEYS = ("names", "bounds", "num_vars", "groups", "dists", "outputs", "sample_scaled")  # SALib's samplers add the last
# For each of SALib's distributions, its name here and what its bounds hold, for each number of them that it takes.
_DISTS: dict[str, tuple[str, list[tuple[str, ...]]]] = {
    "unif": ("uniform", [("low", "high")]),
    "logunif": ("log_uniform", [("low", "high")]),
    "triang": ("triangular", [("low", "high", "peak"), ("high", "peak")]),
    "norm": ("normal", [("mean", "sd")]),
    "truncnorm": ("normal", [("low", "high", "mean", "sd")]),
    "lognorm": ("lognormal", [("mu", "sigma")]),
    "weibull": ("weibull", [("shape", "scale"), ("shape", "scale", "location")]),
}


def is_problem(factors: Mapping[str, Any]) -> bool:
    """Return whether a table is SALib's problem. A factor that is named `names` or `bounds` is itself a table."""
    return any(key in factors and not isinstance(factors[key], Mapping) for key in ("names", "bounds"))


def problem_factors(problem: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the keys of each factor in one of SALib's problems, in its order."""
    for key in problem:
        if key not in _KEYS:
            raise unknown_name_error("key", key, _KEYS[:-1], "in SALib's problem")
    names, bounds, groups, dists = (_listed(problem, key) for key in ("names", "bounds", "groups", "dists"))
    if not names or not bounds:
        raise InputError("SALib's problem needs names and bounds, each a list with an entry for every factor.")
    names = [str(name) for name in names]
    for key, entries in (("bounds", bounds), ("groups", groups), ("dists", dists)):
        if entries and len(entries) != len(names):
            raise InputError(f"SALib's problem has {len(names)} names, but {len(entries)} {key}.")
    if problem.get("num_vars") not in (None, len(names)):
        raise InputError(f"SALib's problem has {len(names)} names, but num_vars is {problem['num_vars']!r}.")
    groups = [name if group is None else str(group) for name, group in zip(names, groups or names, strict=True)]
    factors: dict[str, dict[str, Any]] = {}
    for name, numbers, group, dist in zip(names, bounds, groups, dists or ["unif"] * len(names), strict=True):
        if name in factors:
            raise InputError(f"SALib's problem has the name {name!r} twice.")
        is_alone = group == name and groups.count(group) == 1
        factors[name] = _factor(name, str(dist), numbers) | ({} if is_alone else {"group": group})
    return factors


def _listed(problem: Mapping[str, Any], key: str) -> list[Any]:
    """Return one of a problem's lists, which may be an array, and is empty if the problem lacks it."""
    value = problem.get(key)
    if value is None:
        return []
    if isinstance(value, str | Mapping | set) or not isinstance(value, Iterable):
        raise InputError(f"in SALib's problem, {key} must be a list with an entry for every factor, not {value!r:.60}.")
    return list(value.to_numpy() if hasattr(value, "to_numpy") else value)


def _factor(name: str, dist: str, bounds: Any) -> dict[str, Any]:
    """Translate one of SALib's distributions, whose `bounds` hold its parameters."""
    if dist not in _DISTS:
        raise unknown_name_error("distribution", dist, _DISTS, f"for {name} in SALib's problem")
    distribution, forms = _DISTS[dist]
    numbers = list(bounds) if isinstance(bounds, Iterable) else []
    form = next((form for form in forms if len(form) == len(numbers)), None)
    if form is None or not all(isinstance(number, Real) for number in numbers):
        wanted = " or ".join(f"[{', '.join(form)}]" for form in forms)
        raise InputError(f"{name} is {dist} in SALib's problem, so its bounds must be {wanted}, not {bounds!r:.60}.")
    keys = dict(zip(form, map(float, numbers), strict=True))
    if dist == "triang":
        low, high, peak = keys.setdefault("low", 0.0), keys["high"], keys.pop("peak")
        if not 0 <= peak <= 1:
            raise InputError(
                f"{name} is triang in SALib's problem, so the last of its bounds is the place of the peak, as a share "
                f"of the range from 0 to 1. It cannot be {peak:g}."
            )
        keys["mode"] = min(low + peak * (high - low), high)
    if dist == "truncnorm":
        keys = {
            key: value for key, value in keys.items() if (key, value) not in (("low", -math.inf), ("high", math.inf))
        }
    return {"distribution": distribution, **keys}


def read_problem(path: Path) -> dict[str, Any]:
    """Read SALib's parameter file. Each line has a name and two bounds, and may add a group and a distribution."""
    problem: dict[str, list[Any]] = {"names": [], "bounds": [], "groups": [], "dists": []}
    for number, text in enumerate(read_text(path, any_code_page=True).split("\n"), 1):
        line = re.sub(r'(^"?|\s)#.*', "", text).strip()
        if not line.strip(",;"):
            continue
        where, cells = f"{path.name}, line {number}", _cells(line)
        if cells is None:
            raise InputError(
                f"{where}: {line!r:.60} is not a name and two numbers, with perhaps a group and a distribution, as in "
                "SALib's parameter file. Use decimal points, and put # before a header."
            )
        name, low, high, group, dist = (*cells, "", "")[:5]
        if not dist and group and group.split()[-1] in _DISTS:
            raise InputError(
                f"{where}: {group!r} stands in the fourth column, which is the group. A distribution goes in the "
                "fifth, after the group or NA."
            )
        row = name, [float(low), float(high)], None if group in ("", "NA") else group, dist or "unif"
        for column, value in zip(problem.values(), row, strict=True):
            column.append(value)
    if not problem["names"]:
        raise InputError(f"{path.name} lists no factors.")
    return problem


def _cells(line: str) -> list[str] | None:
    """Split a line at the first separator that gives a name, two numbers and at most two more cells, if any does."""
    for separator in ",;\t ":
        text = line.replace("\t", " ") if separator == " " else line
        try:
            cells = [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
            bounds = [float(cell) for cell in cells[1:3]]
        except (ValueError, csv.Error):
            continue
        if cells[0] and len(bounds) == 2 and not any(cells[5:]):
            return cells
    return None
