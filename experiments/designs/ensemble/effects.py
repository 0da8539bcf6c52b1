"""The scenarios' effects on an ensemble's scalars, and which of them stand out from seed noise."""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.findings import are_clear, is_discrete, shift_p
from housecarlo.analysis.summary import extremes, varies
from housecarlo.experiments.results.study_data import StudyData, effect_name
from housecarlo.experiments.study.study_file import BASELINE


class Effect(NamedTuple):
    """One scenario's mean paired difference from the baseline in one output."""

    output: str
    scenario: str
    baseline: float
    difference: float
    low: float
    high: float
    relative: float
    pairs: int
    is_clear: bool

    @property
    def level(self) -> float:
        return self.baseline + self.difference

    @property
    def is_known(self) -> bool:
        return math.isfinite(self.level)


def effects_in(data: StudyData, comparison: pd.DataFrame, rate: float, is_exact: bool) -> list[Effect]:
    """Judge the rows of the table `comparison`. Where runs are exact, any difference beyond rounding is clear."""
    clear = _clear_effects(data, rate, is_exact)
    rows = comparison[list(Effect._fields[:-1])].itertuples(index=False)
    return [Effect._make([*row, (row.output, row.scenario) in clear]) for row in rows]


def _clear_effects(data: StudyData, rate: float, is_exact: bool) -> set[tuple[str, str]]:
    """Return the (output, scenario) pairs whose paired differences stand out, allowing for the number of pairs."""
    tests: dict[tuple[str, str], float] = {}
    for block in data.blocks(data.scalars):
        differences, baseline = block.with_effects(), block.values[BASELINE]
        for scenario in data.scenarios[1:]:
            own = differences[effect_name(scenario)]
            discrete = is_discrete(np.vstack([baseline, block.values[scenario]]))
            differs = varies(0 * block.magnitude, extremes(np.abs(own))[1], block.magnitude)
            p = np.where(differs, 0 if is_exact else shift_p(own, discrete), np.nan)
            tests |= {(name, scenario): one for name, one in zip(block.labels["output"], p, strict=True)}
    return set(compress(tests, are_clear(np.array([*tests.values()]), rate)))


def leading(data: StudyData, effects: list[Effect]) -> dict[str, list[Effect]]:
    """Group the effects by output: first events, then derived outputs, and then those that clearly change."""
    by_output: dict[str, list[Effect]] = {}
    for effect in (effect for effect in effects if effect.is_known):
        by_output.setdefault(effect.output, []).append(effect)

    def rank(name: str) -> tuple[bool, bool, bool]:
        is_clear = any(effect.is_clear for effect in by_output[name])
        return not data.words[name].is_event, not data.is_singled_out(name), not is_clear

    return {name: by_output[name] for name in sorted(filter(by_output.__contains__, data.leading_scalars), key=rank)}
