"""A posterior in words and tables, with whatever puts it in doubt."""

from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise
from housecarlo.experiments.designs.posterior.results import PosteriorResults
from housecarlo.experiments.results.regimes import regime_warnings

FALSE_ALARM_RATE = 0.01  # of saying that a right model cannot reach its targets
_UNINFORMED = 0.85  # of the prior's width


def build_report(results: PosteriorResults, in_full: bool) -> Report:
    """Report the posterior and its checks. `in_full` adds the figures."""
    if not results.has_draws:
        return Report(warnings=[f"There is no posterior: {results.why_missing('posterior')}."])
    estimates, fit, names = results.calibration(), results.fit(), results.history.moments.names
    report = Report(_sentences(results, estimates), tables=[_estimate_table(estimates), _fit_table(fit, names)])
    report.alerts += _misfit_alerts(results, fit, names)
    report.warnings += [_pressing(results, r.parameter, r.bound) for r in estimates.itertuples() if r.bound]
    if len(results.checks) < (fresh := results.history.design.fresh or 0):
        report.warnings.append(f"The budget has no room for {fresh} fresh runs, so the checks are from fewer.")
    if len(results.modes) > 1:
        report.warnings.append(
            f"The posterior has {len(results.modes)} separate modes, so its medians may lie between them and fit "
            "badly. The targets do not choose between those modes, but a further moment might."
        )
        report.tables.append(_modes_table(results.mode_table()))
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
        f"The posterior of {name} {place} of its prior, so the data may favour values beyond it. Widen the prior, "
        "unless it is certain."
    )


def _text(value: Any) -> str:
    return "" if pd.isna(value) else number(value, 4) if isinstance(value, float) else str(value)


def _span(low: Any, high: Any) -> str:
    return "" if pd.isna(low) else f"{_text(low)} to {_text(high)}"


def _sentences(results: PosteriorResults, estimates: pd.DataFrame) -> list[str]:
    values = [
        f"{row.parameter} = {_text(row.estimate)}" + ("" if pd.isna(row.low) else f" ({_span(row.low, row.high)})")
        for row in estimates.itertuples()
    ]
    runs = pluralise(results.history.complete_runs, "run")
    sentences = [f"From {runs}, the posterior's medians and 95% intervals are {join_names(values, 12)}."]
    if len(results.modes) == 1 and len(wide := estimates[estimates["width"] > _UNINFORMED]):
        sentences.append(f"The targets rule out little of the prior's range of {join_names(wide['parameter'])}.")
    return sentences


def _misfit_alerts(results: PosteriorResults, fit: pd.DataFrame, names: list[str]) -> list[str]:
    """Say if the fresh runs miss some targets, or if the best draw misses them all together."""
    missed = np.flatnonzero(are_clear(fit["p"].to_numpy(float), FALSE_ALARM_RATE / 2))
    if not missed.size and not results.joint_p < FALSE_ALARM_RATE / 2:
        return []
    worst = missed if missed.size else np.argsort(-np.nan_to_num(fit["z"].abs().to_numpy(float)))[:2]
    gaps = [f"{names[row]} is {number(fit['mean'][row])} against {number(fit['target'][row])}" for row in worst]
    return [
        f"The model cannot reach the targets{'' if missed.size else ' all at once'}, within their errors and this "
        f"prior. In fresh runs at the posterior, {join_names(gaps)}. So the posterior is only the least bad fit, and "
        "its intervals are too narrow. Widen the prior, state larger errors, or leave those targets out."
    ]


def _estimate_table(estimates: pd.DataFrame) -> ReportTable:
    rows = [
        [r.parameter, _text(r.estimate), _span(r.low, r.high), _span(r.prior_low, r.prior_high), number(r.width, 2)]
        for r in estimates.itertuples()
    ]
    note = "Width is how much of the prior the posterior's interval takes in, over what the prior's own does."
    return ReportTable("Posterior", ["parameter", "median", "95% interval", "that of the prior", "width"], rows, note)


def _fit_table(fit: pd.DataFrame, names: list[str]) -> ReportTable:
    rows = [
        [name, number(r.target), number(r.error, 3), number(r.mean), number(r.sd, 2), number(r.z, 2)]
        for name, r in zip(names, fit.itertuples(), strict=True)
    ]
    note = "z is the gap in units of the runs' s.d. and the datum's error together. Beyond 2 or 3 it is a miss."
    title = f"Fit in {pluralise(int(fit['runs'].max()), 'fresh run')} at draws of the posterior"
    return ReportTable(title, ["moment", "target", "error", "simulated", "s.d.", "z"], rows, note)


def _modes_table(modes: pd.DataFrame) -> ReportTable:
    rows = [
        [f"{r.mode} ({r.probability:.0%})", r.parameter, _text(r.estimate), _span(r.low, r.high)]
        for r in modes.itertuples()
    ]
    return ReportTable("Modes", ["mode", "parameter", "median", "95% interval"], rows, labels=2)
