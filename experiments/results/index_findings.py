"""What Sobol indices can show of an output beyond doubt, and the sentences that say so."""

from dataclasses import dataclass

import numpy as np

from housecarlo.analysis.reporting.report import MAIN_FINDINGS, join_names, pluralise
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.results.vocabulary import Vocabulary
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
    values: dict[str, float]  # the indices of `shares`, as numbers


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


def main_sentences(data: StudyData, findings: list[OutputFindings], is_total: bool) -> list[str]:
    """Say in plain words what the first few outputs depend on. Each claim is one that `index_sentences` makes."""
    by_output = {one.output: one for one in findings if one.scenario == data.main_target}
    names = [name for name in [*data.leading_scalars, *data.series] if name in by_output][:MAIN_FINDINGS]
    return [_in_plain_words(data, by_output[name], is_total) for name in names]


def _in_plain_words(data: StudyData, found: OutputFindings, is_total: bool) -> str:
    subject = data.words.in_scenario(found.output, found.scenario)
    moving = sorted(set(found.moving) - set(found.negligible), key=lambda name: (-found.values[name], name))
    shares = [f"{data.words.factor(name).the} ({_rough(found.values[name])})" for name in moving[:MAIN_FINDINGS]]
    noise = " Most of its variance is seed noise." * (found.mostly == [NOISE])
    if not moving:
        return f"No factor is seen to move {subject.the}.{noise}"
    shares[0] = f"{shares[0][:-1]} of its variance{', with interactions' * is_total})"
    rest = [pluralise(len(moving) - MAIN_FINDINGS, "other factor")] * (len(moving) > MAIN_FINDINGS)
    return f"{subject.subject} depends on {join_names([*shares, *rest])}.{noise}"


def _rough(share: float) -> str:
    return "an unknown share" if np.isnan(share) else "under 1%" if share < NEGLIGIBLE else f"about {min(share, 1):.0%}"


def index_sentences(
    data: StudyData, factors: list[str], findings: list[OutputFindings], index: str, size: str
) -> list[str]:
    """Say which factors matter, output by output if there are few, and which matter to none."""
    sentences = []
    for scenario in data.targets:
        own, qualifier = [one for one in findings if one.scenario == scenario], data.qualifier(scenario)
        if len(own) <= MOST_SENTENCES:
            sentences += [_describe_output(data.words, one, index) for one in own]
        else:
            sentences += _describe_factors(data.words, factors, own, qualifier)
        if own and (idle := [name for name in own[0].negligible if all(name in one.negligible for one in own)]):
            sentences.append(
                f"Under 1% of the variance of any output{qualifier} involves "
                f"{join_names(data.words.factor_phrases(idle))}, unless through an event too rare for {size} to show."
            )
    return sentences


def _describe_output(words: Vocabulary, found: OutputFindings, index: str) -> str:
    """Name the factors that move one output, in the order of the study, with whatever more is clear."""

    def with_share(factor: str) -> str:
        return f"{words.factor(factor).the} ({found.shares[factor]})"

    output = words.in_scenario(found.output, found.scenario)
    moving = [factor for factor in found.moving if factor not in found.negligible]
    if not moving:
        sentences = [f"No factor is seen to move {output.the}."]
    elif len(moving) > _MOST_NAMED:
        sentences = [
            f"{output.subject} depends on {len(moving)} factors: {join_names(words.factor_phrases(moving), 20)}."
        ]
    else:
        sentences = [f"{output.subject} depends on {join_names(map(with_share, moving))}, by {index} index."]
    if found.mostly:
        sources = [with_share(NOISE)] if found.mostly == [NOISE] else words.factor_phrases(found.mostly)
        sentences.append(f"The variance of {output.the} comes mostly from {join_names(sources)}.")
    if found.largest and found.mostly != [found.largest]:
        sentences.append(f"{words.factor(found.largest).subject} has the largest {index} index.")
    elif len(moving) > 1 and not found.largest:
        sentences.append("Widened so that all hold at once, the intervals overlap, so no factor is clearly first.")
    if found.interacting:
        sentences.append(
            f"Some of the effect of {join_names(words.factor_phrases(found.interacting))} is through interactions."
        )
    return " ".join(sentences)


def _describe_factors(
    words: Vocabulary, factors: list[str], findings: list[OutputFindings], qualifier: str
) -> list[str]:
    """Say how many of a study's many outputs each factor moves, and of which it explains most."""
    sentences = []
    for name in factors:
        moved = words.phrases(one.output for one in findings if name in one.moving and name not in one.negligible)
        led, factor = words.phrases(one.output for one in findings if one.mostly == [name]), words.factor(name)
        if moved:
            count = f"{len(moved)} of {len(findings)} outputs{qualifier}"
            sentences.append(f"{factor.subject} moves {count}: {join_names(moved)}.")
        if led:
            sentences.append(f"The variance of {join_names(led)}{qualifier} comes mostly from {factor.the}.")
    return sentences or [f"No factor is seen to move any of the {len(findings)} outputs{qualifier}."]
