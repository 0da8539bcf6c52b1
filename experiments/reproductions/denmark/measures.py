"""The thesis reads its figures off single runs. Each is measured here in the same way on every run, and averaged."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from housecarlo.analysis.dominance import compare_distributions
from housecarlo.analysis.equilibrium import combined
from housecarlo.analysis.findings import number, p_value, per_cent
from housecarlo.analysis.summary import extremes, moments, quantiles
from housecarlo.analysis.turning_points import moving_average
from housecarlo.core.contract import Floats
from housecarlo.core.denmark.parameters import BURN_IN, YEAR
from housecarlo.core.series import ratio
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.cycle_dating import CycleAnalyst
from housecarlo.experiments.readings.ensemble import EnsembleReading
from housecarlo.experiments.readings.equilibrium import EquilibriumReading
from housecarlo.experiments.reproductions.claims import Measured, mean_of, of_scenario
from housecarlo.experiments.reproductions.denmark.studies import AFTER, LOOSE, SHOCK, TIGHT
from housecarlo.experiments.study_file import BASELINE

PerRun = Callable[[Reading], Floats]  # one value for every run of a store
SMOOTHING, BEFORE, SOON = 5, 200, 60  # periods


def mean(reading: Reading, figure: PerRun, scenario: str = BASELINE) -> Measured:
    return mean_of(of_scenario(reading, figure(reading), scenario))


def against_control(reading: Reading, figure: PerRun, scenario: str) -> Measured:
    note = f"With no shock, the same measure gives {number(mean(reading, figure).value, 3)}."
    return mean(reading, figure, scenario)._replace(note=note)


def change(reading: Reading, figure: PerRun, scenario: str, other: str = BASELINE) -> Measured:
    values = figure(reading)
    return mean_of(of_scenario(reading, values, scenario) - of_scenario(reading, values, other))


def relative_change(reading: Reading, figure: PerRun, scenario: str, other: str = BASELINE) -> Measured:
    gap, level = change(reading, figure, scenario, other), mean(reading, figure, other).value
    return Measured(float(ratio(gap.value, level)), float(ratio(gap.standard_error, level)))


def scalar(name: str) -> PerRun:
    return lambda reading: reading.stored.reader.output(name)


def smoothed(reading: Reading, name: str) -> Floats:
    return np.array([moving_average(path, SMOOTHING) for path in reading.stored.reader.output(name)])


def average(name: str, start: int, length: int | None = None) -> PerRun:
    return lambda reading: moments(reading.stored.reader.output(name)[:, start:][:, :length].T).mean


def highest(name: str, start: int, length: int | None = None) -> PerRun:
    return lambda reading: extremes(smoothed(reading, name)[:, start:][:, :length].T)[1]


def usual_wait(reading: Reading) -> Floats:
    return quantiles(smoothed(reading, "time_on_market")[:, BURN_IN:].T, [0.5])[0]  # type: ignore[no-any-return]


def contrast(name: str, first: int | slice, second: int | slice) -> PerRun:
    """One part of a profile, such as prices by quality, less another."""

    def figure(reading: Reading) -> Floats:
        profile = reading.stored.reader.output(name)
        ours, theirs = (profile[:, part].reshape(len(profile), -1).mean(axis=1) for part in (first, second))
        return np.asarray(ours - theirs)

    return figure


def _correlations(first: Floats, second: Floats) -> Floats:
    """Row by row, where both are known."""
    x, y = (np.where(np.isfinite(first + second), values, np.nan).T for values in (first, second))
    x, y = x - moments(x).mean, y - moments(y).mean
    return ratio(np.nansum(x * y, axis=0), np.sqrt(np.nansum(x * x, axis=0) * np.nansum(y * y, axis=0)))


def correlation_with_prices(name: str) -> PerRun:
    return lambda reading: _correlations(*(smoothed(reading, n)[:, BURN_IN:] for n in (name, "hpi")))


def persistence(name: str) -> PerRun:
    """The mean autocorrelation after the shock, at lags of up to a year."""

    def figure(reading: Reading) -> Floats:
        paths = reading.stored.reader.output(name)[:, SHOCK:]
        return np.asarray(
            np.mean([_correlations(paths[:, lag:], paths[:, :-lag]) for lag in range(1, YEAR + 1)], axis=0)
        )

    return figure


def _against_the_past(reading: Reading) -> Floats:
    """The smoothed index from the shock on, as a change on its mean over the twenty years before."""
    return np.asarray(
        smoothed(reading, "hpi")[:, SHOCK:] / average("hpi", SHOCK - BEFORE, BEFORE)(reading)[:, None] - 1
    )


def trough(reading: Reading) -> Floats:
    return np.asarray(_against_the_past(reading)[:, :SOON].min(axis=1))


def recovery_years(reading: Reading) -> Floats:
    """From the trough back to the earlier mean. A run that is not back by its end counts until then."""
    years = []
    for path in _against_the_past(reading):
        later = np.append(path[path[:SOON].argmin() :], 0)
        years.append(np.flatnonzero(later >= 0)[0] / YEAR if np.isfinite(path[0]) else math.nan)
    return np.array(years)


def weaker_than(reading: Reading, mild: str, severe: str) -> Measured:
    """How much further the second shock moves mean prices than the first, whatever their signs."""
    level = average("hpi", SHOCK, AFTER)(reading)
    effects = [of_scenario(reading, level, s) - of_scenario(reading, level, BASELINE) for s in (mild, severe)]
    sizes = [effect * np.sign(mean_of(effect).value) for effect in effects]
    shares = [per_cent(relative_change(reading, average("hpi", SHOCK, AFTER), s).value) for s in (mild, severe)]
    return mean_of(sizes[1] - sizes[0], f"Over 25 years, prices change by {shares[0]} and by {shares[1]}.")


def _cycles(reading: Reading) -> CycleAnalyst:
    return cast(CycleAnalyst, cast(EnsembleReading, reading).analyses["cycles"])


def _means(runs: list[Floats]) -> Floats:
    return np.array([moments(values[:, None]).mean[0] for values in runs])


def cycle(statistic: str) -> PerRun:
    return lambda reading: _means([run.statistics[statistic] for run in _cycles(reading).dated["hpi"].runs])


def rise_less_fall(reading: Reading) -> Floats:
    """In periods."""
    runs = _cycles(reading).dated["hpi"].runs
    rises, falls = (_means([np.diff(run.times)[run.is_peak[1:] == up] * 1.0 for run in runs]) for up in (True, False))
    return rises - falls


def amplitude_test(reading: Reading, looser: str, tighter: str) -> Measured:
    samples = _cycles(reading).samples("hpi", "amplitude")
    larger, smaller = compare_distributions(samples[looser], samples[tighter])
    note = f"By seed, p is {p_value(larger.p_by_seed)}, and {p_value(smaller.p_by_seed)} for smaller."
    return Measured(larger.p, note=note)


def non_linearity(reading: Reading, figure: PerRun) -> Measured:
    """The step from a limit of 3 to 4.5, less that from 2 to 3."""
    tight, usual, loose = (of_scenario(reading, figure(reading), s) for s in (TIGHT, BASELINE, LOOSE))
    return mean_of(loose - 2 * usual + tight)


def _z_of(reading: Reading, test: str) -> tuple[Floats, str]:
    table = cast(EquilibriumReading, reading).tests()
    rows = table[table["test"] == test] if len(table) else table.assign(z=[])
    return rows["z"].to_numpy(float), f"p in each repeat: {', '.join(map(p_value, rows['p']))}."


def stationarity_z(reading: Reading) -> Measured:
    z, note = _z_of(reading, "stationarity")
    return Measured(abs(combined(z, two_sided=True)[0]), note=note)


def ergodicity_z(reading: Reading) -> Measured:
    return mean_of(*_z_of(reading, "ergodicity"))
