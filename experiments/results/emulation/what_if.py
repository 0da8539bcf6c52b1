"""The sliders of a what-if panel, and the panel of a study that has an emulator."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.analysis.reporting.what_if import Control, Outcome, WhatIf
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.emulation.emulators import Emulators, one_thread
from housecarlo.experiments.results.emulation.inputs import Input
from housecarlo.experiments.results.emulation.responses import predictor_of
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.study_file import BASELINE

MOST_OUTCOMES = 24
NOTE = (
    "Each figure is an emulator's prediction, with its 95% interval in brackets. No model is run, and the sliders "
    "stop at the ends of the ranges that were studied."
)
POOR_EMULATOR = (
    "The emulator is poor here: it misses {:.0%} of the variance, so the truth can lie outside its interval."
)
_OVER_SEEDS = " It is the mean over seeds, from which a single run can lie much further."
_CORRELATED = " The factors are correlated, so few runs go against that pattern, and predictions there are less sure."


def controls_of(data: StudyData, inputs: Sequence[Input], x: Floats) -> list[Control]:
    """Give each input a slider over what the runs at the draws `x` cover. It starts at the baseline, or the middle."""
    baseline = data.study.parameters | data.study.scenarios.get(BASELINE, {})
    return [
        _control(data, own, own.stops(of_runs, baseline), baseline) for own, of_runs in zip(inputs, x.T, strict=True)
    ]


def _control(data: StudyData, own: Input, stops: Mapping[str, Any], baseline: Mapping[str, Any]) -> Control:
    rows = [dict(zip(stops, row, strict=True)) for row in zip(*(v.tolist() for v in stops.values()), strict=True)]
    at_baseline = [index for index, row in enumerate(rows) if all(baseline.get(name) == row[name] for name in row)]
    return Control(
        join_names(data.words[name].opening for name in own.names),
        [join_names(data.words[name].at(value) for name, value in row.items()) for row in rows],
        rows,
        own.draws(stops),
        at_baseline[0] if at_baseline else len(rows) // 2,
        own.margin.is_ordered,
    )


def emulator_what_if(emulators: Emulators, scalars: list[str], doubts: Mapping[tuple[str, str], str]) -> WhatIf | None:
    """Return the panel for those of some scalars that have an emulator, with the doubt about each, if there is any."""
    data, sample, outcomes = emulators.data, emulators.runs.sample, list[Outcome]()
    with one_thread():
        for name in scalars[:MOST_OUTCOMES]:
            (block,) = data.blocks([name])
            for scenario in data.targets:
                quantity, doubt = data.words.in_scenario(name, scenario), doubts.get((name, scenario), "")
                pieces = emulators.pieces(block, scenario) if len(outcomes) < MOST_OUTCOMES else ()
                outcomes += [Outcome(name, scenario, quantity, predictor_of(piece), doubt) for piece in pieces]
    if not outcomes:
        return None
    note = NOTE + _OVER_SEEDS * (not sample.is_deterministic) + _CORRELATED * (sample.correlation is not None)
    if len(outcomes) == MOST_OUTCOMES < len(data.scalars) * len(data.targets):
        note += f" Only the first {MOST_OUTCOMES} outcomes are here."
    return WhatIf(controls_of(data, emulators.runs.inputs, np.asarray(sample.x)), outcomes, note)
