"""Every amplitude with and without the quiet runs, and the paper's figures redrawn."""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from housecarlo.analysis import figures
from housecarlo.analysis.cycles import PHASES
from housecarlo.analysis.findings import Chart, Findings, Listing, number, per_cent
from housecarlo.analysis.summary import describe
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.policy import PolicyReading
from housecarlo.experiments.reproductions.claims import CLEAR, Readings, bar_of, mean_of, of_scenario
from housecarlo.experiments.reproductions.spain import measures as m
from housecarlo.experiments.reproductions.spain.studies import HYBRIDS, POLICIES, QUIET
from housecarlo.experiments.study_file import BASELINE

_LIMITS = ("ltv_cap", "lti_cap")
_CYCLING = "Over the runs that cycle."


def findings(readings: Readings, in_full: bool) -> Findings:
    return Findings(listings=[_amplitudes(readings)], charts=list(_charts(readings)) if in_full else [])


def _amplitudes(readings: Readings) -> Listing:
    rows = []
    for study, scenarios in {"policies": [BASELINE, *POLICIES], "uk": [BASELINE], "hybrids": HYBRIDS}.items():
        for scenario in scenarios if study in readings else ():
            over_all, over_cycling, quiet = m.amplitudes(readings[study], scenario)
            rows.append(("UK calibration" if study == "uk" else scenario, over_all.value, over_cycling.value, quiet))
    for reading in (cast(PolicyReading, readings[name]) for name in _LIMITS if name in readings):
        for every, kept in zip(reading.curve(all_runs=True).itertuples(), reading.curve().itertuples(), strict=True):
            rows.append((f"{reading.instrument} = {kept.value:g}", every.mean, kept.mean, kept.left_out))
    cells = [[name, number(every), number(kept), per_cent(quiet, False)] for name, every, kept, quiet in rows]
    note = f"A run is quiet if its index has an s.d. below {QUIET}: it never started cycling."
    return Listing("Amplitudes", ["setting", "all runs", "runs that cycle", "quiet"], cells, note)


def _charts(readings: Readings) -> Iterator[Chart]:
    paths = {name: m.after_burn_in(readings[study], "hpi")[0] for name, study in _COUNTRIES if study in readings}
    if paths:
        lines = {name: figures.Band(np.arange(path[:720].size) / 12, path[:720]) for name, path in paths.items()}
        caption = "The first seed of each calibration, after the burn-in. The paper's OECD data are not shipped."
        yield Chart("figure-3", "Figure 3: cycles", caption, partial(figures.bands, {"hpi": lines}, "years"))
    if "hybrids" in readings:
        names = [BASELINE, *HYBRIDS]
        both = [m.amplitudes(readings["hybrids"], name) for name in names]
        kinds = {"all runs": bar_of([one[0] for one in both]), "runs that cycle": bar_of([one[1] for one in both])}
        yield Chart("table-3", "Table 3: hybrids", "", partial(figures.bars, {"Amplitude": kinds}, names, "hpi_sd"))
    if curves := {name: cast(PolicyReading, readings[name]).lines() for name in _LIMITS if name in readings}:
        caption = "The target is the amplitude of the UK's data. The runs that count are those that cycle."
        yield Chart(
            "figure-7", "Figure 7: calibrated limits", caption, partial(figures.bands, curves, "limit", "hpi_sd")
        )
    if "policies" in readings:
        yield from _policy_charts(readings["policies"])


_COUNTRIES = (("Spain", "policies"), ("UK", "uk"))


def _policy_charts(reading: Reading) -> Iterator[Chart]:
    for name, title, measures in (
        ("figure-8", "Figures 4 and 8: new home loans", ("ltv", "lti", "dsti")),
        ("figure-9", "Figures 5 and 9: buyers and landlords", ("price_to_income", "borrower_age", "portfolio")),
    ):
        panels = {measure: _histograms(reading, f"{measure}_histogram") for measure in measures}
        yield Chart(name, title, _CYCLING, partial(figures.bands, panels, "", "share"))
    shares = ["share_owning", "share_renting", "share_investing"]
    tenure = {
        s: bar_of([mean_of(m.cycling(reading, m.output(n), s)) for n in shares]) for s in reading.stored.scenarios
    }
    draw = partial(figures.bars, {"Tenure": tenure}, shares, "share of households")
    yield Chart("figure-9-tenure", "Figures 5 and 9: tenure", _CYCLING, draw)
    growth = ("credit growth", "price growth", "credit change", "price change")
    approvals = ("approvals", "first_time approvals", "mover approvals", "investor approvals")
    for figure, title, variables in ((10, "growth", growth), (11, "lending", approvals)):
        bars = {
            name: {s: bar_of([m.change(reading, m.in_phase(name, phase), s) for phase in PHASES]) for s in POLICIES}
            for name in variables
        }
        draw = partial(figures.bars, bars, PHASES, "change in the monthly mean")
        caption = f"Against no policy, with {CLEAR} standard errors. {_CYCLING}"
        yield Chart(f"figure-{figure}", f"Figure {figure}: {title} over the cycle", caption, draw)


def _histograms(reading: Reading, name: str) -> dict[str, figures.Band]:
    reader = reading.stored.reader
    shares = np.where(reader.output("hpi_sd")[:, None] > QUIET, reader.output(name), np.nan)
    bins = reader.read(reader.dims(name)[0])
    return {s: figures.Band(bins, describe(of_scenario(reading, shares, s))["mean"]) for s in reading.stored.scenarios}
