"""Every amplitude with and without the quiet runs, and the paper's figures redrawn."""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis.reporting import distribution_figures, estimate_figures, figures
from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, number, per_cent
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.analysis.summary import describe
from housecarlo.analysis.timeseries.cycles import PHASES
from housecarlo.experiments.designs.policy.charts import curve_lines
from housecarlo.experiments.designs.policy.results import PolicyResults
from housecarlo.experiments.reproductions.claims import CLEAR, ResultsByStudy, bar_of, mean_of, of_scenario
from housecarlo.experiments.reproductions.spain import measures as m
from housecarlo.experiments.reproductions.spain.studies import HYBRIDS, POLICIES, QUIET
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

_LIMITS = ("ltv_cap", "lti_cap")
_CYCLING = "Over the runs that cycle."


def report(by_study: ResultsByStudy, in_full: bool) -> Report:
    return Report(tables=[_amplitudes(by_study)], charts=list(_charts(by_study)) if in_full else [])


def _amplitudes(by_study: ResultsByStudy) -> ReportTable:
    rows = []
    presets = {"uk": "UK calibration", "uk_fitted": "UK calibration, fitted"}
    settings = {"policies": [BASELINE, *POLICIES], **{preset: [BASELINE] for preset in presets}, "hybrids": [*HYBRIDS]}
    for study, scenarios in settings.items():
        for scenario in scenarios if study in by_study else ():
            over_all, over_cycling, quiet = m.amplitudes(by_study[study], scenario)
            rows.append((presets.get(study, scenario), over_all.value, over_cycling.value, quiet))
    for history in (cast(PolicyResults, by_study[name]).history for name in _LIMITS if name in by_study):
        for every, kept in zip(history.curve(all_runs=True).itertuples(), history.curve().itertuples(), strict=True):
            rows.append((f"{history.instrument} = {kept.value:g}", every.mean, kept.mean, kept.left_out))
    cells = [[name, number(every), number(kept), per_cent(quiet, False)] for name, every, kept, quiet in rows]
    note = f"A run is quiet if its index has an s.d. below {QUIET}: it never started cycling."
    return ReportTable("Amplitudes", ["setting", "all runs", "runs that cycle", "quiet"], cells, note)


def _charts(by_study: ResultsByStudy) -> Iterator[Chart]:
    paths = {name: m.after_burn_in(by_study[study], "hpi")[0] for name, study in _COUNTRIES if study in by_study}
    if paths:
        lines = {name: figures.Band(np.arange(path[:720].size) / 12, path[:720]) for name, path in paths.items()}
        caption = "The first seed of each calibration, after the burn-in. The paper's OECD data are not shipped."
        yield Chart(
            "figure-3", "Figure 3: cycles", caption, partial(figures.bands, {"House price index": lines}, "years")
        )
    if "hybrids" in by_study:
        names = [BASELINE, *HYBRIDS]
        both = [m.amplitudes(by_study["hybrids"], name) for name in names]
        kinds = {"all runs": bar_of([one[0] for one in both]), "runs that cycle": bar_of([one[1] for one in both])}
        yield Chart(
            "table-3",
            "Table 3: hybrids",
            "",
            partial(estimate_figures.bars, {"Amplitude": kinds}, names, "s.d. of prices"),
        )
    if curves := {name: curve_lines(cast(PolicyResults, by_study[name])) for name in _LIMITS if name in by_study}:
        caption = "The target is the amplitude of the UK's data. The runs that count are those that cycle."
        yield Chart(
            "figure-7", "Figure 7: calibrated limits", caption, partial(figures.bands, curves, "limit", "amplitude")
        )
    if "policies" in by_study:
        yield from _policy_charts(by_study["policies"])


_COUNTRIES = (("Spain", "policies"), ("UK", "uk"), ("UK, fitted", "uk_fitted"))


def _policy_charts(results: DesignResults) -> Iterator[Chart]:
    for name, title, measures in (
        ("figure-8", "Figures 4 and 8: new home loans", ("ltv", "lti", "dsti")),
        ("figure-9", "Figures 5 and 9: buyers and landlords", ("price_to_income", "borrower_age", "portfolio")),
    ):
        panels = {results.data.title(f"{own}_histogram"): _histograms(results, f"{own}_histogram") for own in measures}
        yield Chart(name, title, _CYCLING, partial(distribution_figures.columns, panels, "", Title("share", PER_CENT)))
    shares = ["share_owning", "share_renting", "share_investing"]
    tenure = {s: bar_of([mean_of(m.cycling(results, m.output(n), s)) for n in shares]) for s in results.data.scenarios}
    draw = partial(
        estimate_figures.bars, {"Tenure": tenure}, list(map(results.data.title, shares)), "share of households"
    )
    yield Chart("figure-9-tenure", "Figures 5 and 9: tenure", _CYCLING, draw)
    growth = ("credit growth", "price growth", "relative credit growth", "relative price growth")
    approvals = ("approvals", "first_time approvals", "mover approvals", "investor approvals")
    for figure, title, variables in ((10, "growth", growth), (11, "lending", approvals)):
        bars = {
            name: {s: bar_of([m.change(results, m.in_phase(name, phase), s) for phase in PHASES]) for s in POLICIES}
            for name in variables
        }
        draw = partial(estimate_figures.bars, bars, PHASES, "change in the monthly mean")
        caption = f"Against no policy, with {CLEAR} standard errors. {_CYCLING}"
        yield Chart(f"figure-{figure}", f"Figure {figure}: {title} over the cycle", caption, draw)


def _histograms(results: DesignResults, name: str) -> dict[str, figures.Band]:
    reader = results.data.reader
    shares = np.where(reader.output("hpi_sd")[:, None] > QUIET, reader.output(name), np.nan)
    bins = reader.read(reader.dims(name)[0])
    return {s: figures.Band(bins, describe(of_scenario(results, shares, s))["mean"]) for s in results.data.scenarios}
