"""The paper's statistics, from stored runs. A statistic has a value for each run, or NaN."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from housecarlo.analysis import cycles
from housecarlo.analysis.findings import number, per_cent
from housecarlo.analysis.summary import half_width
from housecarlo.core.contract import Floats
from housecarlo.core.spain.parameters import BUYERS, completed
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.policy import PolicyReading
from housecarlo.experiments.reproductions.claims import Measured, mean_of, of_scenario
from housecarlo.experiments.reproductions.spain.studies import QUIET
from housecarlo.experiments.study_file import BASELINE

Statistic = Callable[[Reading], Floats]


def output(name: str) -> Statistic:
    return lambda reading: reading.stored.reader.output(name)


def share_above(measure: str, floor: float) -> Statistic:
    """Of the loans, or the landlords, in a histogram."""

    def statistic(reading: Reading) -> Floats:
        reader, name = reading.stored.reader, f"{measure}_histogram"
        return np.asarray(reader.output(name)[:, reader.read(reader.dims(name)[0]) > floor].sum(axis=1))

    return statistic


def after_burn_in(reading: Reading, name: str) -> Floats:
    return reading.stored.reader.output(name)[:, completed(reading.stored.study.parameters)["burn_in"] :]


@lru_cache(maxsize=1)
def _by_phase(reading: Reading) -> dict[str, dict[str, Floats]]:
    prices, approvals = after_burn_in(reading, "hpi"), after_burn_in(reading, "approvals")
    levels = {"credit": after_burn_in(reading, "debt"), "price": prices}
    variables = {
        **{f"{name} growth": cycles.growth(level) for name, level in levels.items()},
        **{f"{name} change": np.diff(level, prepend=np.nan) for name, level in levels.items()},
        "approvals": approvals.sum(axis=2),
        **{f"{buyer} approvals": approvals[..., place] for place, buyer in enumerate(BUYERS)},
    }
    direction = cycles.directions(np.nan_to_num(prices), cycles.same_cut_off(cycles.PHASE_SMOOTHING, 4, 12))
    return {name: cycles.phase_means(values, direction) for name, values in variables.items()}


def in_phase(variable: str, phase: str) -> Statistic:
    return lambda reading: _by_phase(reading)[variable][phase]


def bust_less_boom(variable: str) -> Statistic:
    return lambda reading: in_phase(variable, "bust")(reading) - in_phase(variable, "boom")(reading)


def cycling(reading: Reading, statistic: Statistic, scenario: str) -> Floats:
    """By seed, with NaN for a quiet run."""
    return of_scenario(reading, np.where(output("hpi_sd")(reading) > QUIET, statistic(reading), np.nan), scenario)


def amplitudes(reading: Reading, scenario: str) -> tuple[Measured, Measured, float]:
    """Over all runs; over those that cycle; and the share that are quiet."""
    sd = of_scenario(reading, output("hpi_sd")(reading), scenario)
    quiet = mean_of(np.where(np.isfinite(sd), sd <= QUIET, np.nan)).value
    return mean_of(sd), mean_of(cycling(reading, output("hpi_sd"), scenario)), quiet


def mean(reading: Reading, name: str, scenario: str = BASELINE) -> Measured:
    """Over all runs, as the paper states its figures."""
    if name != "hpi_sd":
        return mean_of(of_scenario(reading, output(name)(reading), scenario))
    over_all, over_cycling, quiet = amplitudes(reading, scenario)
    return over_all._replace(
        note=f"{per_cent(quiet, False)} of the runs are quiet; the others give {number(over_cycling.value)}."
    )


def mean_if_cycling(reading: Reading, name: str, scenario: str) -> Measured:
    over_all = number(mean(reading, name, scenario).value)
    return mean_of(cycling(reading, output(name), scenario), f"Over the runs that cycle; all runs give {over_all}.")


def change_over_all(reading: Reading, statistic: Statistic, scenario: str, against: str = BASELINE) -> Measured:
    values = statistic(reading)
    return mean_of(of_scenario(reading, values, scenario) - of_scenario(reading, values, against))


def change(reading: Reading, statistic: Statistic, scenario: str, against: str = BASELINE) -> Measured:
    """The mean difference, over the seeds on which both cycle."""
    over_all = change_over_all(reading, statistic, scenario, against)
    note = (
        f"Over the runs that cycle; all runs give {number(over_all.value, 3)} ± {number(over_all.standard_error, 2)}."
    )
    return mean_of(cycling(reading, statistic, scenario) - cycling(reading, statistic, against), note)


def change_in_growth(reading: Reading, variable: str, phase: str, scenario: str, against: str) -> Measured:
    found, in_levels = (
        change(reading, in_phase(f"{variable} {k}", phase), scenario, against) for k in ("growth", "change")
    )
    levels = f"Monthly changes in the level give {number(in_levels.value, 3)} ± {number(in_levels.standard_error, 2)}."
    return found._replace(note=f"{found.note} {levels}")


def relative_change(reading: Reading, name: str, scenario: str) -> Measured:
    treated, baseline = (cycling(reading, output(name), own) for own in (scenario, BASELINE))
    over_all = mean(reading, name, scenario).value / mean(reading, name).value - 1
    return mean_of(treated / baseline - 1, f"Over the runs that cycle; all runs give {number(over_all, 3)}.")


def limit(reading: PolicyReading) -> Measured:
    """The standard error is that which would give the interval's width."""
    over_all = [number(crossing.estimate) for crossing in reading.crossings(reading.curve(all_runs=True))]
    note = f"Over the runs that cycle; all runs give {' and '.join(over_all) or 'no value in the range'}."
    for crossing in reading.crossings(reading.measured):
        runs = reading.measured["runs"].iloc[crossing.left]
        error = (crossing.high - crossing.low) / 2 / half_width(np.array(1.0), np.array(runs - 1.0))
        return Measured(crossing.estimate, float(error), note)
    return Measured(np.nan, note=f"No value in the range meets the target. {note}")
