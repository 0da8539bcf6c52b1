"""What Sobol indices can show of an output beyond doubt, and the sentences that say so."""

from dataclasses import dataclass

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.factors import NOISE

NEGLIGIBLE = 0.01  # of the variance
INTERACTION = 0.05
MOST_IN_MOSTLY = 3
MOST_SENTENCES = 8
_MOST_NAMED = 5  # factors with their indices, in one sentence


@dataclass(frozen=True)
class OutputFindings:
    """The statements that hold for one output in one scenario. The seed is among the factors only in `mostly`."""

    output: str
    scenario: str
    shares: dict[str, str]  # the index by which each factor is described, with its 95% interval
    moving: list[str]
    mostly: list[str]  # the fewest factors that together explain over half of the variance, if a few do
    largest: str | None
    interacting: list[str]
    negligible: list[str]


def mostly(names: list[str], moving: list[str], first: Floats, alone_low: Floats, total_high: Floats) -> list[str]:
    """Return the fewest factors that surely explain over half of the variance, if those are few, and not all.

    Together they explain at least the sum of their first-order indices, and at least what no other factor touches.
    """
    order = sorted(map(names.index, moving), key=lambda index: -first[index])
    for size in range(1, min(MOST_IN_MOSTLY, len(order), len(names) - 1) + 1):
        named = order[:size]
        if max(alone_low[named].sum(), 1 - np.delete(total_high, named).sum()) > 0.5:
            rivals = np.delete(total_high, named).max() > alone_low[named].min()  # as good a choice may be left out
            return [] if rivals and size > 1 else [names[index] for index in sorted(named)]
    return []


def index_sentences(
    data: StudyData, factors: list[str], findings: list[OutputFindings], index: str, size: str
) -> list[str]:
    """Say which factors matter, output by output if there are few, and which matter to none."""
    sentences = []
    for scenario in data.targets:
        own, qualifier = [one for one in findings if one.scenario == scenario], data.qualifier(scenario)
        if len(own) <= MOST_SENTENCES:
            sentences += [_describe_output(one.output + qualifier, one, index) for one in own]
        else:
            sentences += _describe_factors(factors, own, qualifier)
        if own and (idle := [name for name in own[0].negligible if all(name in one.negligible for one in own)]):
            sentences.append(
                f"Under 1% of the variance of any output{qualifier} involves {join_names(idle)}, unless through an "
                f"event too rare for {size} to show."
            )
    return sentences


def _describe_output(name: str, found: OutputFindings, index: str) -> str:
    """Name the factors that move one output, in the order of the study, with whatever more is clear."""

    def with_share(factor: str) -> str:
        return f"{_subject(factor)} ({found.shares[factor]})"

    moving = [factor for factor in found.moving if factor not in found.negligible]
    if not moving:
        sentences = [f"No factor is seen to move {name}."]
    elif len(moving) > _MOST_NAMED:
        sentences = [f"{name} depends on {len(moving)} factors: {join_names(moving, 20)}."]
    else:
        sentences = [f"{name} depends on {join_names(map(with_share, moving))}, by {index} index."]
    if found.mostly:
        sources = map(with_share if found.mostly == [NOISE] else str, found.mostly)
        sentences.append(f"The variance of {name} comes mostly from {join_names(sources)}.")
    if found.largest and found.mostly != [found.largest]:
        sentences.append(f"{found.largest} has the largest {index} index.")
    elif len(moving) > 1 and not found.largest:
        sentences.append("Widened so that all hold at once, the intervals overlap, so no factor is clearly first.")
    if found.interacting:
        sentences.append(f"Some of the effect of {join_names(found.interacting)} is through interactions.")
    return " ".join(sentences)


def _subject(factor: str) -> str:
    return "seed noise" if factor == NOISE else factor


def _describe_factors(factors: list[str], findings: list[OutputFindings], qualifier: str) -> list[str]:
    """Say how many of a study's many outputs each factor moves, and of which it explains most."""
    sentences = []
    for factor in factors:
        moved = [one.output for one in findings if factor in one.moving and factor not in one.negligible]
        led = [one.output for one in findings if one.mostly == [factor]]
        if moved:
            sentences.append(f"{factor} moves {len(moved)} of {len(findings)} outputs{qualifier}: {join_names(moved)}.")
        if led:
            sentences.append(f"The variance of {join_names(led)}{qualifier} comes mostly from {_subject(factor)}.")
    return sentences or [f"No factor is seen to move any of the {len(findings)} outputs{qualifier}."]
