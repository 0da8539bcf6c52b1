"""A posterior in words and tables, with whatever puts it in doubt."""

from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise
from housecarlo.experiments.designs.posterior.results import PosteriorResults
from housecarlo.experiments.results.regimes import regime_warnings
from housecarlo.experiments.results.vocabulary import Vocabulary

FALSE_ALARM_RATE = 0.01  # of saying that a right model cannot reach its targets
_UNINFORMED = 0.85  # of the prior's width


def build_report(results: PosteriorResults, in_full: bool) -> Report:
    """Report the posterior and its checks. `in_full` adds the figures."""
    if not results.has_draws:
        return Report(warnings=[f"There is no posterior: {results.why_missing('posterior')}."])
    estimates, fit, words = results.calibration(), results.fit(), results.data.words
    names = [words[name].mean for name in results.history.moments.names]
    report = Report(_sentences(results, estimates), tables=[_estimate_table(words, estimates), _fit_table(fit, names)])
    report.title = f"What the data say about the parameters of {words.model}"
    report.alerts += _misfit_alerts(results, fit, names)
    report.warnings += [_pressing(results, r.parameter, r.bound) for r in estimates.itertuples() if r.bound]
    if len(results.checks) < (fresh := results.history.design.fresh or 0):
        report.warnings.append(f"The budget has no room for {fresh} fresh runs, so the checks are from fewer.")
    if len(results.modes) > 1:
        report.warnings.append(
            f"The posterior has {len(results.modes)} separate modes, so its medians may lie between them and fit "
            "badly. The targets do not choose between those modes, but a further moment might."
        )
        report.tables.append(_modes_table(words, results.mode_table()))
    if lost := len(results.data.reader) - results.history.complete_runs:
        report.warnings.append(
            f"{pluralise(lost, 'run')} failed or gave no finite moment. The posterior gives less weight to parameters "
            "where that is likely."
        )
    report.warnings += regime_warnings(dict(zip(names, results.checks.T, strict=True)))
    if in_full:
        from housecarlo.experiments.designs.posterior.charts import posterior_charts  # imports matplotlib

        report.charts += posterior_charts(results)
    return report


def _pressing(results: PosteriorResults, name: str, end: str) -> str:
    is_bounded = np.isfinite(results.history.space.factors[name].bounds[end == "upper"])
    place = f"presses on the {end} bound" if is_bounded else f"lies far out in the {end} tail"
    return (
        f"The posterior of {results.data.words[name].label} {place} of its prior, so the data may favour values "
        "beyond it. Widen the prior, unless it is certain."
    )


def _text(parameter: Quantity, value: Any) -> str:
    return "" if pd.isna(value) else parameter.unit.setting(value, 4)


def _span(parameter: Quantity, low: Any, high: Any) -> str:
    return "" if pd.isna(low) else f"{_text(parameter, low)} to {_text(parameter, high)}"


def _sentences(results: PosteriorResults, estimates: pd.DataFrame) -> list[str]:
    words = results.data.words
    values = [
        words[r.parameter].set_to(r.estimate, 4)
        + ("" if pd.isna(r.low) else f" ({_span(words[r.parameter], r.low, r.high)})")
        for r in estimates.itertuples()
    ]
    runs = pluralise(results.history.complete_runs, "run")
    sentences = [f"From {runs}, the posterior's medians and 95% intervals are {join_names(values, 12)}."]
    if len(results.modes) == 1 and len(wide := estimates[estimates["width"] > _UNINFORMED]):
        sentences.append(
            f"The targets rule out little of the prior's range of {join_names(words.labels(wide['parameter']))}."
        )
    return sentences


def _misfit_alerts(results: PosteriorResults, fit: pd.DataFrame, names: list[Quantity]) -> list[str]:
    """Say if the fresh runs miss some targets, or if the best draw misses them all together."""
    missed = np.flatnonzero(are_clear(fit["p"].to_numpy(float), FALSE_ALARM_RATE / 2))
    if not missed.size and not results.joint_p < FALSE_ALARM_RATE / 2:
        return []
    worst = missed if missed.size else np.argsort(-np.nan_to_num(fit["z"].abs().to_numpy(float)))[:2]
    gaps = [
        f"{names[row].label} is {names[row].at(fit['mean'][row], 4)} against {names[row].at(fit['target'][row], 4)}"
        for row in worst
    ]
    return [
        f"The model cannot reach the targets{'' if missed.size else ' all at once'}, within their errors and this "
        f"prior. In fresh runs at the posterior, {join_names(gaps)}. So the posterior is only the least bad fit, and "
        "its intervals are too narrow. Widen the prior, state larger errors, or leave those targets out."
    ]


def _median_cells(parameter: Quantity, row: Any) -> list[str]:
    return [parameter.heading, _text(parameter, row.estimate), _span(parameter, row.low, row.high)]


def _estimate_table(words: Vocabulary, estimates: pd.DataFrame) -> ReportTable:
    rows = [
        [
            *_median_cells(words[r.parameter], r),
            _span(words[r.parameter], r.prior_low, r.prior_high),
            number(r.width, 2),
        ]
        for r in estimates.itertuples()
    ]
    note = "Width is how much of the prior the posterior's interval takes in, over what the prior's own does."
    return ReportTable("Posterior", ["parameter", "median", "95% interval", "that of the prior", "width"], rows, note)


def _fit_table(fit: pd.DataFrame, names: list[Quantity]) -> ReportTable:
    rows = [
        [
            own.heading,
            own.unit.value(r.target, 4),
            own.unit.spread.value(r.error, 3),
            own.unit.value(r.mean, 4),
            own.unit.spread.value(r.sd, 2),
            number(r.z, 2),
        ]
        for own, r in zip(names, fit.itertuples(), strict=True)
    ]
    note = "z is the gap in units of the runs' s.d. and the datum's error together. Beyond 2 or 3 it is a miss."
    title = f"Fit in {pluralise(int(fit['runs'].max()), 'fresh run')} at draws of the posterior"
    return ReportTable(title, ["moment", "target", "error", "simulated", "s.d.", "z"], rows, note)


def _modes_table(words: Vocabulary, modes: pd.DataFrame) -> ReportTable:
    rows = [[f"{r.mode} ({r.probability:.0%})", *_median_cells(words[r.parameter], r)] for r in modes.itertuples()]
    return ReportTable("Modes", ["mode", "parameter", "median", "95% interval"], rows, labels=2)
