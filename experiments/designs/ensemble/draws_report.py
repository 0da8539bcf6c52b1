"""The part of an ensemble's report that says how each effect varies over the draws of the parameters."""

import math
from typing import Any

import pandas as pd

from housecarlo.analysis.inference.parameter_effects import FEWEST_PAIRS
from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import UNDEFINED, Report, ReportTable, join_names
from housecarlo.experiments.designs.ensemble.effects import Effect
from housecarlo.experiments.results.study_data import StudyData

_SURE = 0.975
_NOTE = (
    "The interval holds the true effect, free of seed noise, for 95% of the draws. More runs cannot remove it, since "
    "it is what the data leave unknown. The last column is how far the seed alone moves one pair of runs."
)


def _chance(probability: float) -> str:
    if math.isnan(probability):
        return UNDEFINED
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def _row(quantity: Quantity, row: Any) -> list[str]:
    change = quantity.mean.unit.change
    return [
        quantity.mean.heading,
        change.value(row.difference),
        change.span(row.parameter_low, row.parameter_high),
        *map(_chance, (row.probability_negative, row.probability_positive)),
        quantity.mean.unit.spread.value(row.seed_sd, 2),
    ]


def draws_report(data: StudyData, comparison: pd.DataFrame, effects: list[Effect]) -> Report:
    """List the effects' ranges over the draws. Among those that are clear on average, say whose sign is in doubt."""
    report, words = Report(), data.words
    for name, rows in comparison.assign(is_clear=[own.is_clear for own in effects]).groupby("scenario", sort=False):
        scenario, cells = words.scenario(name).the, [_row(words[row.output], row) for row in rows.itertuples()]
        header = ["output", "difference", "over parameters", "chance of a fall", "of a rise", "s.d. over seeds"]
        report.tables.append(ReportTable(f"The effects of {scenario} over the draws", header, cells, _NOTE))
        clear = rows[rows["is_clear"]].dropna(subset="parameter_low")
        chances = clear["probability_positive"].where(clear["difference"] > 0, clear["probability_negative"])
        if len(sure := clear["output"][chances >= _SURE]):
            report.sentences.append(
                f"Over the draws, the effect of {scenario} has that sign with a probability of at least {_SURE:.1%} "
                f"for {join_names((words[own].mean.the for own in sure), 16)}."
            )
        if doubts := [
            f"{words[output].mean.the} ({_chance(own)})"
            for output, own in zip(clear["output"], chances, strict=True)
            if own < _SURE
        ]:
            report.sentences.append(
                f"For {scenario}, the probability of that sign is lower for {join_names(doubts, 16)}."
            )
    if (comparison["pairs"] < FEWEST_PAIRS).all():
        report.warnings.append(f"An interval over the parameters needs at least {FEWEST_PAIRS} runs of each scenario.")
    return report
