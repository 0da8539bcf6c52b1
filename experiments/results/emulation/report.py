"""The part of a report that comes from an emulator: its indices, and how far they can be trusted."""

import math

import numpy as np
import pandas as pd

from housecarlo.analysis.emulators.sample import FEWEST_POINTS
from housecarlo.analysis.reporting.report import UNDEFINED, Report, ReportTable, join_names
from housecarlo.analysis.sensitivity.emulated import FEWEST_CARRYING_POINTS
from housecarlo.analysis.sensitivity.given_data import association_p
from housecarlo.cluster.work import Status
from housecarlo.experiments.results.emulation.indices import SHAPLEY, IndexTables
from housecarlo.experiments.results.emulation.results import EmulatedResults
from housecarlo.experiments.results.emulation.what_if import POOR_EMULATOR, emulator_what_if
from housecarlo.experiments.results.shared_report import cross_table

POOR_FIT = 0.1  # of the variance
_FEW_CARRYING_POINTS = 2 * FEWEST_CARRYING_POINTS
_MEANING = {
    "first_order": ("First-order indices", "The share of variance that the factor explains alone."),
    "mean_total_order": (
        "Total effects on the mean",
        "The share of variance that involves the factor, alone or with others, in the mean over seeds.",
    ),
    "shapley": ("Shapley effects", "The factor's share of variance, with what it shares with others split fairly."),
}
_CORRELATED = (
    "With correlated factors, a first-order index and a main effect include what a factor inherits from the others, "
    "and a total effect leaves out what they could stand in for. Shapley effects share that out, so a factor that the "
    "model ignores has one too if it is correlated with one that matters."
)


def with_limits(value: float, low: float, high: float) -> str:
    """Format a share like "0.31 (0.27-0.38)". One that has only an upper limit is like "under 0.38"."""
    if math.isnan(value):
        return UNDEFINED if math.isnan(high) else f"under {math.ceil(100 * high) / 100:.2f}"
    return f"{value:.2f}" + ("" if math.isnan(low + high) else f" ({low:.2f}-{high:.2f})")


def _cells(rows: pd.DataFrame, name: str) -> list[str]:
    return [with_limits(*own) for own in rows[[name, f"{name}_low", f"{name}_high"]].to_numpy(float)]


def emulator_report(results: EmulatedResults, tables: IndexTables, in_full: bool) -> Report:
    """Show the indices in `tables`, and warn of whatever puts them in doubt. `in_full` adds the figures."""
    data, runs, report = results.data, results.emulators.runs, Report()
    overall = tables.overall
    if runs.sample.correlation is not None:
        shapley = results.analyse(tables.fit["output"].unique(), SHAPLEY).overall
        overall = overall.merge(shapley.drop(columns="p"), on=["output", "scenario", "factor"])
        report.warnings.append(_CORRELATED)
    weighted = " A series' index is the variance-weighted mean over its points." if len(tables.whole_series) else ""
    for scenario, rows in overall.groupby("scenario", sort=False):
        for order, (title, meaning) in _MEANING.items():
            if order in rows:
                own = rows[rows["factor"].isin(runs.factors)] if order == "mean_total_order" else rows
                cells = dict(zip(zip(own["output"], own["factor"], strict=True), _cells(own, order), strict=True))
                note = f"{meaning} Brackets give the 95% interval.{weighted}"
                report.tables.append(cross_table(data, title + data.qualifier(scenario), cells, note))
    fit = tables.fit.assign(name=[data.words.in_scenario(r.output, r.scenario).label for r in tables.fit.itertuples()])
    report.tables += _fit_tables(fit[fit["emulator"].notna()], runs.sample.is_deterministic)
    report.warnings += [*_fit_warnings(fit), *_loss_warnings(results, fit), *runs.caveats]
    if in_full:
        from housecarlo.experiments.results.emulation.charts import emulator_charts  # imports matplotlib

        report.extend(emulator_charts(results, tables, overall))
        scalars = [name for name in data.leading_scalars if name in set(fit["output"])]
        report.what_if = emulator_what_if(results.emulators, scalars, _doubts(fit))
    return report


def _fit_tables(fit: pd.DataFrame, is_deterministic: bool) -> list[ReportTable]:
    columns = {"output": fit["name"], "emulator": fit["emulator"], "explained": fit["explained"].map("{:.2f}".format)}
    columns |= {name: _cells(fit, name) for name in ("noise", "misfit")[is_deterministic:]}
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    note = "Shares of the variance, on runs that the emulator had not seen. Its misfit widens the intervals above."
    return [ReportTable("The fit of the emulators", list(columns), rows, note, labels=2)] if rows else []


def _is_poor(fit: pd.DataFrame) -> "pd.Series":
    return (fit["misfit"] > POOR_FIT) & (fit["misfit_low"] > 0)


def _is_unsplit(fit: pd.DataFrame) -> "pd.Series":
    return fit["explained"].notna() & fit["noise"].isna() & (fit["misfit_high"] > POOR_FIT)


def _is_rare(fit: pd.DataFrame) -> "pd.Series":
    return (fit["carrying_points"] < _FEW_CARRYING_POINTS) & (fit["explained"] < 1 - 1e-6)


def _doubts(fit: pd.DataFrame) -> dict[tuple[str, str], str]:
    """Return what the what-if panel says beside each output whose emulator is in doubt. The gravest doubt is kept."""
    doubts = {
        "The emulator may be poor here: these runs cannot tell its error from seed noise.": _is_unsplit(fit)
        | (fit["misfit"] > POOR_FIT),
        "The emulator is poor here: a few runs carry most of the variance, so its interval is doubtful.": _is_rare(fit),
        POOR_EMULATOR: _is_poor(fit),
    }
    return {
        (r.output, r.scenario): text.format(r.misfit) for text, has in doubts.items() for r in fit[has].itertuples()
    }


def _fit_warnings(fit: pd.DataFrame) -> list[str]:
    warnings, is_fitted = [], fit["explained"].notna()
    if len(poor := fit[_is_poor(fit)]):
        named = join_names(f"{r.name} ({r.misfit:.0%})" for r in poor.itertuples())
        warnings.append(
            f"The emulator fits badly, and misses over {POOR_FIT:.0%} of the variance of {named}, as it does where a "
            "model jumps. The intervals allow for that, but the total effects may be too low, and more runs help "
            'only slowly. Pick-freeze needs no emulator, and would serve better there: [sobol] method = "pick_freeze".'
        )
    if len(unsplit := fit[_is_unsplit(fit)]):
        warnings.append(
            "Too few points were run twice to tell seed noise from the emulator's error in "
            f"{join_names(unsplit['name'])}. The intervals of the total effects allow for it all to be error. "
            "Two seeds at each point would narrow them."
        )
    if len(rare := fit[_is_rare(fit)]):
        warnings.append(
            f"A few points carry most of the variance of {join_names(rare['name'])}, so the indices are doubtful, and "
            f"with under {FEWEST_CARRYING_POINTS} such points their intervals run from 0 to 1. More runs would help. "
            "So would the logarithm of an output with a long tail, or a [derived] threshold on it."
        )
    if not is_fitted.all():
        warnings.append(
            f"These have no variance, or values at fewer than {FEWEST_POINTS} points, so their indices are undefined: "
            f"{join_names(fit['name'][~is_fitted])}."
        )
    return warnings


def _loss_warnings(results: EmulatedResults, fit: pd.DataFrame) -> list[str]:
    """Count the runs that were dropped, and name any factors that predict which."""
    lost = fit[(fit["dropped"] > 0) & (fit["runs"] > 0)]
    if lost.empty:
        return []
    counts = join_names(f"{r.name} ({r.dropped:,})" for r in lost.itertuples())
    warnings = [f"Runs that failed, or gave no finite value, were dropped from the indices of {counts}."]
    if culprits := _factors_behind_losses(results, list(lost["output"].unique())):
        warnings.append(
            f"The failures depend on {join_names(results.data.words.labels(culprits))}. Where runs fail the emulator "
            "only extrapolates, and the intervals do not allow for that. Narrow the ranges to values that work."
        )
    return warnings


def _factors_behind_losses(results: EmulatedResults, outputs: list[str]) -> list[str]:
    """Test each factor on separately drawn points, at 1% with Bonferroni's correction."""
    data, runs = results.data, results.emulators.runs
    status = data.by_point(data.reader.status)
    lost = (status == Status.FAILED).any(axis=1)
    for block in data.blocks(outputs):
        for column, values in enumerate(block.values.values()):
            finite = np.isfinite(values)
            lost |= (status[:, column] == Status.OK) & ~finite[:, finite.any(axis=0)].all(axis=1)
    separate = np.unique(runs.sample.clusters, return_index=True)[1]
    marked, first = np.bincount(runs.sample.point, lost)[separate] > 0, runs.first_runs[separate]
    ran, names = (status[first] != Status.PENDING).all(axis=1), data.study.factor_names
    return [name for name in names if association_p(data.input(name)[first[ran]], marked[ran]) < 0.01 / len(names)]
