"""A frontier in words and tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import (
    MAIN_FINDINGS,
    Report,
    ReportTable,
    join_names,
    pluralise,
)
from housecarlo.analysis.reporting.units import Unit
from housecarlo.analysis.reporting.what_if import Outcome, WhatIf
from housecarlo.experiments.designs.frontier.goals import Measure
from housecarlo.experiments.designs.frontier.results import FrontierResults
from housecarlo.experiments.results.emulation.report import POOR_FIT
from housecarlo.experiments.results.emulation.what_if import NOTE, POOR_EMULATOR, controls_of
from housecarlo.experiments.results.regimes import regime_warnings
from housecarlo.experiments.study.study_file import BASELINE

Row = Mapping[str, Any]
_NEAR_END = 0.05  # of an instrument's range


def build_report(results: FrontierResults, in_full: bool) -> Report:
    """Report the efficient settings beside the baseline. `in_full` adds the figure."""
    if not results.finalists.size:
        return Report(warnings=[f"There is no frontier: {results.why_missing('frontier')}."])
    rows = results.frontier().to_dict("records")
    baseline = (
        [] if results.baseline is None else results.measured_table(np.array([results.baseline])).to_dict("records")
    )
    report = Report(_sentences(results, rows, baseline), _warnings(results, rows), title=_title(results))
    if len(rows) > 1:  # the ends of the frontier say more than the count of its settings
        report.main = report.sentences[1 : 1 + MAIN_FINDINGS]
    if rows:
        report.tables += _tables(results, rows, baseline)
    if in_full:
        from housecarlo.experiments.designs.frontier.charts import frontier_charts  # imports matplotlib

        report.charts += frontier_charts(results)
        report.what_if = _what_if(results)
        report.warnings += [f"There is no what-if panel: {why}." for why in [results.emulators.obstacle] if why]
    return report


def _title(results: FrontierResults) -> str:
    objectives = results.history.design.objectives
    aims = [f"{'lower' if sign > 0 else 'raise'} {results.quantity(own).the}" for sign, own in objectives]
    return f"How best to {join_names(aims)}"


def _what_if(results: FrontierResults) -> WhatIf | None:
    emulators, design, outcomes = results.emulators, results.history.design, []
    for measure in () if emulators.obstacle else design.measures:
        if emulated := emulators.of(measure):
            doubt = POOR_EMULATOR.format(min(emulated.missed, 1)) * (emulated.missed > POOR_FIT)
            outcomes.append(Outcome(measure.name, BASELINE, results.quantity(measure), emulated.predictor, doubt))
    note = NOTE + (
        " They rest on the search's few seeds, and so are rougher than the efficient settings' figures on fresh ones."
        * bool(design.is_random)
    )
    return WhatIf(controls_of(results.data, emulators.inputs, emulators.sample.x), outcomes, note) if outcomes else None


def _described(results: FrontierResults, row: Row, but_for: Measure | None = None) -> str:
    setting = join_names(results.data.words[name].set_to(row[name], 3) for name in results.history.space.factors)
    quantities = [results.quantity(own) for _, own in results.history.design.objectives if own != but_for]
    return f"{setting}, where {join_names(f'{own.the} is {_level(own, row)}' for own in quantities)}"


def _level(quantity: Quantity, row: Row) -> str:
    return quantity.unit.in_words(quantity.unit.value(row[quantity.name]))


def _sentences(results: FrontierResults, rows: list[Row], baseline: list[Row]) -> list[str]:
    history, design = results.history, results.history.design
    tried, within = pluralise(history.searched.size, "setting"), " within the limits" * bool(design.limits)
    runs = pluralise(history.stages[-1].replications, "fresh draw" if design.draws else "fresh seed")
    how = f"After a search of {tried}" + (f", and as measured on {runs}" if design.is_random else "")
    if not rows:
        sentences = [f"{how}, no setting keeps to the limits."]
    elif len(rows) == 1:
        sentences = [f"{how}, the best setting{within} has {_described(results, rows[0])}."]
    else:
        sentences = [
            f"{how}, {len(rows)} settings are efficient{within}: none of them beats another in every objective."
        ]
        for sign, measure in design.objectives:
            best = rows[int(np.argmin([sign * row[measure.name] for row in rows]))]
            own, end = results.quantity(measure), "lowest" if sign > 0 else "highest"
            sentences.append(
                f"{own.subject} is {end}, at {_level(own, best)}, with {_described(results, best, measure)}."
            )
    return sentences + [f"The baseline has {_described(results, row)}.{_beaten(results)}" for row in baseline]


def _beaten(results: FrontierResults) -> str:
    """Say which efficient settings measure worse than the baseline, which may lie outside the instruments' ranges."""
    history, baseline = results.history, np.array([results.baseline])
    if not results.efficient.size or not (history.excesses(baseline) <= 0).all():
        return ""
    worse = np.flatnonzero((history.costs(results.efficient) > history.costs(baseline)).all(axis=1))
    return f" It measures better in every objective than setting {join_names(map(str, worse + 1))}." * bool(worse.size)


def _tables(results: FrontierResults, rows: list[Row], baseline: list[Row]) -> list[ReportTable]:
    design, instruments = results.history.design, [results.data.words[name] for name in results.history.space.factors]
    measures, labels = list(map(results.quantity, design.measures)), [str(index + 1) for index in range(len(rows))]
    headings = [own.heading for own in measures]

    def cell(row: Row, name: str, unit: Unit) -> str:
        is_exact = not row[f"{name}_high"] > row[f"{name}_low"]
        return unit.value(row[name]) + ("" if is_exact else f" ({unit.span(row[f'{name}_low'], row[f'{name}_high'])})")

    cells = [
        [
            label,
            *(own.unit.setting(row[own.name], 4) for own in instruments),
            *(cell(row, m.name, m.unit) for m in measures),
        ]
        for label, row in zip([*labels, "baseline"], [*rows, *baseline], strict=False)
    ]
    note = "Brackets give 95% intervals, from seeds that played no part in the search." if design.is_random else ""
    tables = [
        ReportTable("Efficient settings", ["setting", *(own.heading for own in instruments), *headings], cells, note)
    ]
    if baseline and design.is_random:
        cells = [
            [label, *(cell(row, f"{m.name}_change", m.unit.change) for m in measures)]
            for label, row in zip(labels, rows, strict=True)
        ]
        note = "The settings share their seeds, so these changes can be far more precise than the levels."
        tables.append(ReportTable("Their changes from the baseline", ["setting", *headings], cells, note))
    return tables


def _ends_reached(results: FrontierResults, rows: list[Row]) -> list[str]:
    """Name the ends of the instruments' ranges at which most efficient settings lie."""
    ends = []
    for name, factor in results.history.space.factors.items():
        if factor.levels is None:
            draws = np.array([factor.draw_of(row[name]) for row in rows])
            near = {"low": draws < _NEAR_END, "high": draws > 1 - _NEAR_END}
            ends += [
                f"the {end} end of {results.data.words[name].label}"
                for end, flags in near.items()
                if 2 * flags.sum() > len(rows)
            ]
    return ends


def _warnings(results: FrontierResults, rows: list[Row]) -> list[str]:
    history, design, warnings = results.history, results.history.design, []
    if not results.finished:
        warnings.append("The search has not finished, so this frontier is provisional. Run it again to resume.")
    for sign, measure, level in design.sides:
        end = f"{measure.name}_{'high' if sign > 0 else 'low'}"
        if close := [str(index + 1) for index, row in enumerate(rows) if not sign * (row[end] - level) <= 0]:
            limited = results.quantity(measure)
            limit = f"{limited.label} {'below' if sign > 0 else 'above'} {limited.at(level)}"
            warnings.append(
                f"The limit of {limit} is within the interval of setting {join_names(close)}, so it may be broken."
            )
    if ends := _ends_reached(results, rows):
        which = "Most efficient settings lie" if len(rows) > 1 else "The best setting lies"
        warnings.append(f"{which} at {join_names(ends)}. If a range can be widened, better ones may lie beyond it.")
    if not rows:
        warnings.append("The table settings has every setting that was tried. Loosen a limit, or widen a range.")
    seeds = history.stages[-1].replications
    if short := [str(index + 1) for index, row in enumerate(rows) if row.get("runs_", row["runs"]) < seeds]:
        warnings.append(f"Some runs of setting {join_names(short)} gave no value, so its figures are for the rest.")
    if seeds < (design.fresh or 0) and results.finished:
        warnings.append(f"The budget has no room for {design.fresh} fresh seeds, so these figures are from {seeds}.")
    if history.stages[-1].findings.get("lost", 0) > history.lost_settings:
        warnings.append("The search kept away from settings whose runs have since worked. Raise the budget to go on.")
    if lost := history.lost_settings:
        warnings.append(f"Most runs gave no value at {pluralise(lost, 'setting')}, so the search kept away from there.")
    samples = {
        results.data.words[f"{measure.output} at setting {index + 1}"]: history.runs_of(measure, setting)
        for index, setting in enumerate(results.efficient if design.is_random else ())
        for measure in design.measures
    }
    return warnings + regime_warnings(samples)
