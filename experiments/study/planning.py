"""Listing a study's runs: every point of its design under every scenario, with a point's scenarios side by side."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.cluster.store.layout import Plan
from housecarlo.cluster.work import Runs
from housecarlo.core.contract import Ints, Params
from housecarlo.core.seeds import replication_seeds
from housecarlo.experiments.adapters.function.elements import element_at, with_elements
from housecarlo.experiments.study.study import Study


def column_of(values: list[Any]) -> NDArray[Any]:
    """Convert parameter values to a column that can be stored.

    Numbers stay numbers, with NaN for None. Anything else becomes text.
    """
    kinds = {type(value) for value in values}
    if kinds in ({bool}, {int}) and np.array(values).dtype.kind in "bi":
        return np.array(values)
    if kinds <= {int, float, bool, type(None)}:
        return np.array(values, float)
    return np.array([v if isinstance(v, str) else "" if v is None else json.dumps(v) for v in values], object)


def _set_by_scenarios(study: Study) -> list[str]:
    return list(dict.fromkeys(name for own in study.context.scenarios.values() for name in own))


def _value_in(study: Study, scenario: Params, name: str) -> Any:
    """Return a parameter's value in a scenario, which may have set the list or table that holds it, or a part of it."""
    paths = study.calling.elements if study.calling else {}
    try:
        return element_at(with_elements({**study.file.parameters, **scenario}, paths), paths.get(name, (name,)))
    except (LookupError, TypeError):
        return scenario.get(name)


def plan_of(study: Study) -> Plan:
    """Return the seed, scenario, inputs and position in the design of every run of a study."""
    context, points = study.context, study.design.points(study.context)
    count, width = points.replication.size, len(context.scenarios)
    columns: dict[str, NDArray[Any]] = {
        "seed": np.repeat(replication_seeds(context.seed, points.replication), width),
        "scenario": np.tile(np.array(list(context.scenarios), object), count),
        **{name: np.repeat(values, width) for name, values in points.inputs.items()},
    }
    for name in _set_by_scenarios(study):
        values = [_value_in(study, own, name) for own in context.scenarios.values()]
        columns[name] = np.tile(column_of(values), count)
    design_columns = {"replication": points.replication, **points.design_columns}
    about = {
        name: {key: text for key, text in (("units", declared.unit), ("long_name", declared.meaning)) if text}
        for name, declared in study.model.parameters.items()
    }
    return Plan(columns, {name: np.repeat(values, width) for name, values in design_columns.items()}, about)


def runs_of(study: Study, inputs: list[str], read: Callable[[str], NDArray[Any]], numbers: Ints) -> Runs:
    """Return the runs with these numbers, read from stored columns so that a resume never samples again."""
    drawn = [name for name in inputs if name not in _set_by_scenarios(study)]
    scenario = numbers % len(study.context.scenarios)
    return Runs(numbers, read("seed")[numbers], scenario, {name: read(name)[numbers] for name in drawn})
