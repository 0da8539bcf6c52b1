"""The thesis's statistics, from stored runs.

The thesis reads its figures off single runs. Each is measured here in the same way on every run, and averaged.
"""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from housecarlo.analysis.inference.dominance import compare_distributions
from housecarlo.analysis.reporting.report import number, p_value, per_cent
from housecarlo.analysis.summary import extremes, moments, quantiles
from housecarlo.analysis.timeseries.equilibrium import combined
from housecarlo.analysis.timeseries.turning_points import moving_average
from housecarlo.core.contract import Floats
from housecarlo.core.denmark.parameters import BURN_IN, YEAR
from housecarlo.core.series import ratio
from housecarlo.experiments.designs.ensemble.cycles import CycleAnalysis
from housecarlo.experiments.designs.ensemble.results import EnsembleResults
from housecarlo.experiments.designs.equilibrium.results import EquilibriumResults
from housecarlo.experiments.reproductions.claims import Measured, mean_of, of_scenario
from housecarlo.experiments.reproductions.denmark.studies import AFTER, LOOSE, SHOCK, TIGHT
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

PerRun = Callable[[DesignResults], Floats]  # one value for every run of a store
SMOOTHING, BEFORE, SOON = 5, 200, 60  # periods


def mean(results: DesignResults, figure: PerRun, scenario: str = BASELINE) -> Measured:
    return mean_of(of_scenario(results, figure(results), scenario))


def against_control(results: DesignResults, figure: PerRun, scenario: str) -> Measured:
    """Return a figure's mean in a scenario, with a note of its mean with no shock."""
    note = f"With no shock, the same measure gives {number(mean(results, figure).value, 3)}."
    return mean(results, figure, scenario)._replace(note=note)


def change(results: DesignResults, figure: PerRun, scenario: str, other: str = BASELINE) -> Measured:
    """Return the mean difference in a figure between two scenarios, paired by seed."""
    values = figure(results)
    return mean_of(of_scenario(results, values, scenario) - of_scenario(results, values, other))


def relative_change(results: DesignResults, figure: PerRun, scenario: str, other: str = BASELINE) -> Measured:
    gap, level = change(results, figure, scenario, other), mean(results, figure, other).value
    return Measured(float(ratio(gap.value, level)), float(ratio(gap.standard_error, level)))


def scalar(name: str) -> PerRun:
    return lambda results: results.data.reader.output(name)


def smoothed(results: DesignResults, name: str) -> Floats:
    return np.array([moving_average(path, SMOOTHING) for path in results.data.reader.output(name)])


def average(name: str, start: int, length: int | None = None) -> PerRun:
    """Return the figure that is a series' mean over `length` periods from `start`, or up to its end."""
    return lambda results: moments(results.data.reader.output(name)[:, start:][:, :length].T).mean


def highest(name: str, start: int, length: int | None = None) -> PerRun:
    """Return the figure that is a smoothed series' maximum over `length` periods from `start`, or up to its end."""
    return lambda results: extremes(smoothed(results, name)[:, start:][:, :length].T)[1]


def usual_wait(results: DesignResults) -> Floats:
    """Return each run's median of the smoothed time on market, after the burn-in."""
    return quantiles(smoothed(results, "time_on_market")[:, BURN_IN:].T, [0.5])[0]  # type: ignore[no-any-return]


def contrast(name: str, first: int | slice, second: int | slice) -> PerRun:
    """Return the figure that is the mean of one part of a profile, such as prices by quality, less another's."""

    def figure(results: DesignResults) -> Floats:
        profile = results.data.reader.output(name)
        ours, theirs = (profile[:, part].reshape(len(profile), -1).mean(axis=1) for part in (first, second))
        return np.asarray(ours - theirs)

    return figure


def _correlations(first: Floats, second: Floats) -> Floats:
    """Return Pearson's correlation between each pair of rows, over the points where both are known."""
    x, y = (np.where(np.isfinite(first + second), values, np.nan).T for values in (first, second))
    x, y = x - moments(x).mean, y - moments(y).mean
    return ratio(np.nansum(x * y, axis=0), np.sqrt(np.nansum(x * x, axis=0) * np.nansum(y * y, axis=0)))


def correlation_with_prices(name: str) -> PerRun:
    return lambda results: _correlations(*(smoothed(results, n)[:, BURN_IN:] for n in (name, "hpi")))


def persistence(name: str) -> PerRun:
    """Return the figure that is a series' mean autocorrelation after the shock, at lags of up to a year."""

    def figure(results: DesignResults) -> Floats:
        paths = results.data.reader.output(name)[:, SHOCK:]
        return np.asarray(
            np.mean([_correlations(paths[:, lag:], paths[:, :-lag]) for lag in range(1, YEAR + 1)], axis=0)
        )

    return figure


def _against_the_past(results: DesignResults) -> Floats:
    """Return the smoothed index from the shock on, as a relative change on its mean over the twenty years before."""
    return np.asarray(
        smoothed(results, "hpi")[:, SHOCK:] / average("hpi", SHOCK - BEFORE, BEFORE)(results)[:, None] - 1
    )


def trough(results: DesignResults) -> Floats:
    """Return each run's lowest price soon after the shock, as a relative change on its earlier mean."""
    return np.asarray(_against_the_past(results)[:, :SOON].min(axis=1))


def recovery_years(results: DesignResults) -> Floats:
    """Return each run's years from the trough back to the earlier mean. One that never recovers counts to its end."""
    years = []
    for path in _against_the_past(results):
        later = np.append(path[path[:SOON].argmin() :], 0)
        years.append(np.flatnonzero(later >= 0)[0] / YEAR if np.isfinite(path[0]) else math.nan)
    return np.array(years)


def weaker_than(results: DesignResults, mild: str, severe: str) -> Measured:
    """Measure how much further the `severe` shock moves mean prices than the `mild` one, whatever their signs."""
    level = average("hpi", SHOCK, AFTER)(results)
    effects = [of_scenario(results, level, s) - of_scenario(results, level, BASELINE) for s in (mild, severe)]
    sizes = [effect * np.sign(mean_of(effect).value) for effect in effects]
    shares = [per_cent(relative_change(results, average("hpi", SHOCK, AFTER), s).value) for s in (mild, severe)]
    return mean_of(sizes[1] - sizes[0], f"Over 25 years, prices change by {shares[0]} and by {shares[1]}.")


def _cycles(results: DesignResults) -> CycleAnalysis:
    return cast(CycleAnalysis, cast(EnsembleResults, results).cycles)


def _means(runs: list[Floats]) -> Floats:
    return np.array([moments(values[:, None]).mean[0] for values in runs])


def cycle(statistic: str) -> PerRun:
    """Return the figure that is a run's mean of one statistic of its dated price cycles."""
    return lambda results: _means([run.statistics[statistic] for run in _cycles(results).dated["hpi"].runs])


def rise_less_fall(results: DesignResults) -> Floats:
    """Return each run's mean length of a rise in prices less that of a fall, in periods."""
    runs = _cycles(results).dated["hpi"].runs
    rises, falls = (_means([np.diff(run.times)[run.is_peak[1:] == up] * 1.0 for run in runs]) for up in (True, False))
    return rises - falls


def amplitude_test(results: DesignResults, looser: str, tighter: str) -> Measured:
    """Return the one-sided Kolmogorov-Smirnov p-value for larger amplitudes under the looser limit."""
    samples = _cycles(results).samples("hpi", "amplitude")
    larger, smaller = compare_distributions(samples[looser], samples[tighter])
    note = f"By seed, p is {p_value(larger.p_by_seed)}, and {p_value(smaller.p_by_seed)} for smaller."
    return Measured(larger.p, note=note)


def non_linearity(results: DesignResults, figure: PerRun) -> Measured:
    """Measure the figure's step from a limit of 3 to 4.5, less its step from 2 to 3."""
    tight, usual, loose = (of_scenario(results, figure(results), s) for s in (TIGHT, BASELINE, LOOSE))
    return mean_of(loose - 2 * usual + tight)


def _z_of(results: DesignResults, test: str) -> tuple[Floats, str]:
    table = cast(EquilibriumResults, results).tests()
    rows = table[table["test"] == test] if len(table) else table.assign(z=[])
    return rows["z"].to_numpy(float), f"p in each repeat: {', '.join(map(p_value, rows['p']))}."


def stationarity_z(results: DesignResults) -> Measured:
    """Return the absolute value of Stouffer's Z, which combines the repeats of the stationarity test."""
    z, note = _z_of(results, "stationarity")
    return Measured(abs(combined(z, two_sided=True)[0]), note=note)


def ergodicity_z(results: DesignResults) -> Measured:
    return mean_of(*_z_of(results, "ergodicity"))
