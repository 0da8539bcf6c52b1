"""What a study varied, in words, and the definitions of the names that its report uses."""

from typing import Any

import numpy as np

from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import ReportTable, join_names, pluralise
from housecarlo.cluster.work import Status
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.results.vocabulary import ScenarioChange
from housecarlo.experiments.study.factors import Factor

Varied = list[tuple[str, str]]  # each thing that was varied, and how
_MOST_CHANGES = 12
_MIDDLE = np.array([0.025, 0.975])


def scenario_lines(data: StudyData) -> Varied:
    """Say what each scenario changes."""
    return [
        (name, "; ".join(_changes(data.words.changes(name))) or "the same as the baseline")
        for name in data.scenarios[1:]
    ]


def _changes(changes: list[ScenarioChange]) -> list[str]:
    phrases = [
        own.parameter.set_to(own.value, with_article=False)
        + f", instead of {own.parameter.at(own.baseline)}" * (own.baseline is not None)
        for own in changes
    ]
    more = len(phrases) - _MOST_CHANGES
    return [*phrases[:_MOST_CHANGES], *[f"and {more} more"] * (more > 0)]


def factor_lines(data: StudyData) -> Varied:
    """Give each factor's range: that of its distribution, or that of the values which were listed or imported."""
    study, words = data.study, data.words
    drawn = {} if data.metadata.imported else data.metadata.space.factors
    return [
        (
            words[name].opening,
            _distribution(words[name], drawn[name]) if name in drawn else _values(words[name], data.input(name)),
        )
        for name in study.factor_names
    ]


def _values(quantity: Quantity, values: Any) -> str:
    levels = list(dict.fromkeys(np.asarray(values, object).tolist()))
    if len(levels) > 5 and all(isinstance(level, int | float) for level in levels):
        return _range(quantity, min(levels), max(levels), 3)
    return quantity.unit.in_words(join_names(map(quantity.unit.setting, levels), last="or"))


def _range(quantity: Quantity, low: float, high: float, digits: int) -> str:
    ends = [quantity.unit.setting(end, digits) for end in (low, high)]
    return quantity.unit.in_words(quantity.unit.span(low, high) if ends[0] == ends[1] else " to ".join(ends))


def _distribution(quantity: Quantity, factor: Factor) -> str:
    if listed := factor.choices or factor.values:
        return _values(quantity, listed)
    kind = factor.distribution.replace("_", " ")
    if factor.has_ends or factor.levels:
        return _range(quantity, factor.bounds[0], factor.bounds[1], 4) + f" ({kind})" * (kind != "uniform")
    low, high = sorted(factor.quantiles(_MIDDLE))
    return f"{kind}, 95% of it from {_range(quantity, low, high, 3)}"


def seed_lines(data: StudyData) -> Varied:
    """Describe a study that varies no parameter."""
    if not data.count(Status.OK):  # so the design has not said what it varies
        return []
    changed = [data.words[name].label for name in data.metadata.departures]
    fixed = f"; not at the model's default: {join_names(changed)}" if changed else ""
    runs = pluralise(len(data.reader), "run")
    return [("Nothing", f"the model is deterministic{fixed}") if data.deterministic else ("The seed", runs + fixed)]


def definitions(data: StudyData) -> list[ReportTable]:
    """List the names whose declared meaning says more than their label does."""
    words, rows = data.words, []
    for name in [*data.reader.inputs, *data.reader.outputs]:
        meaning = words.meaning(name)
        if meaning and meaning.lower().rstrip(".") not in words[name].label.lower():
            rows.append([words[name].named, meaning])
    return [ReportTable("Definitions", ["name", "meaning"], rows, labels=2, whole=True)] if rows else []
