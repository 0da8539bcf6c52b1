"""The paper's statistics, from stored runs. A statistic has a value for each run, or NaN."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from housecarlo.analysis.reporting.report import number, per_cent
from housecarlo.analysis.summary import half_width
from housecarlo.analysis.timeseries import cycles
from housecarlo.core.contract import Floats
from housecarlo.core.series import ratio
from housecarlo.core.spain.parameters import BUYERS, completed
from housecarlo.experiments.designs.policy.results import PolicyResults
from housecarlo.experiments.reproductions.claims import Measured, mean_of, of_scenario
from housecarlo.experiments.reproductions.spain.studies import QUIET
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

Statistic = Callable[[DesignResults], Floats]
Select = Callable[[Statistic, str], Floats]  # a statistic's values in one scenario, by seed


def output(name: str) -> Statistic:
    return lambda results: results.data.reader.output(name)


def share_between(measure: str, floor: float, ceiling: float = np.inf) -> Statistic:
    """Return the statistic that is the share of the loans, or landlords, in a histogram's bins between two limits."""

    def statistic(results: DesignResults) -> Floats:
        reader, name = results.data.reader, f"{measure}_histogram"
        bins = reader.read(reader.dims(name)[0])
        return np.asarray(reader.output(name)[:, (floor < bins) & (bins < ceiling)].sum(axis=1))

    return statistic


def after_burn_in(results: DesignResults, name: str) -> Floats:
    return results.data.reader.output(name)[:, completed(results.data.study.parameters)["burn_in"] :]


@lru_cache(maxsize=1)
def _by_phase(results: DesignResults) -> dict[str, dict[str, Floats]]:
    prices, approvals = after_burn_in(results, "hpi"), after_burn_in(results, "approvals")
    levels = {"credit": after_burn_in(results, "debt"), "price": prices}
    variables = {
        **{f"{name} growth": np.diff(level, prepend=np.nan) for name, level in levels.items()},
        **{f"relative {name} growth": cycles.growth(level) for name, level in levels.items()},
        "approvals": approvals.sum(axis=2),
        **{f"{buyer} approvals": approvals[..., index] for index, buyer in enumerate(BUYERS)},
    }
    direction = cycles.directions(np.nan_to_num(prices), cycles.same_cut_off(cycles.PHASE_SMOOTHING, 4, 12))
    return {name: cycles.phase_means(values, direction) for name, values in variables.items()}


def in_phase(variable: str, phase: str) -> Statistic:
    """Return the statistic that is a variable's monthly mean in booms, in busts, or over "all" months."""
    return lambda results: _by_phase(results)[variable][phase]


def bust_less_boom(variable: str) -> Statistic:
    return lambda results: in_phase(variable, "bust")(results) - in_phase(variable, "boom")(results)


def cycling(results: DesignResults, statistic: Statistic, scenario: str) -> Floats:
    """Return a statistic for each seed of a scenario, with NaN for a quiet run: one that never started cycling."""
    return of_scenario(results, np.where(output("hpi_sd")(results) > QUIET, statistic(results), np.nan), scenario)


def amplitudes(results: DesignResults, scenario: str) -> tuple[Measured, Measured, float]:
    """Return the mean amplitude over all runs, that over the runs that cycle, and the share that are quiet."""
    sd = of_scenario(results, output("hpi_sd")(results), scenario)
    quiet = mean_of(np.where(np.isfinite(sd), sd <= QUIET, np.nan)).value
    return mean_of(sd), mean_of(cycling(results, output("hpi_sd"), scenario)), quiet


def mean(results: DesignResults, name: str, scenario: str = BASELINE) -> Measured:
    """Return an output's mean over all runs, which is how the paper states its figures."""
    if name != "hpi_sd":
        return mean_of(of_scenario(results, output(name)(results), scenario))
    over_all, over_cycling, quiet = amplitudes(results, scenario)
    return over_all._replace(
        note=f"{per_cent(quiet, False)} of the runs are quiet; the others give {number(over_cycling.value)}."
    )


def excess(results: DesignResults, statistic: Statistic, over: float = 0) -> Measured:
    """Return by how much a statistic's mean over all runs with no policy exceeds a figure."""
    return mean_of(of_scenario(results, statistic(results), BASELINE) - over)


def _if_cycling(results: DesignResults, measure: Callable[[Select], Measured]) -> Measured:
    """Measure something over the runs that cycle, and keep beside it what all runs give."""
    over_all = measure(lambda statistic, scenario: of_scenario(results, statistic(results), scenario))
    return measure(partial(cycling, results))._replace(
        note=f"Over the runs that cycle; all runs give {number(over_all.value, 3)} ± "
        f"{number(over_all.standard_error, 2)}.",
        unfiltered=over_all[:2],
    )


def mean_if_cycling(results: DesignResults, name: str, scenario: str) -> Measured:
    return _if_cycling(results, lambda runs: mean_of(runs(output(name), scenario)))


def change_over_all(results: DesignResults, statistic: Statistic, scenario: str) -> Measured:
    """Return the mean difference that a scenario makes to a statistic, over all seeds."""
    values = statistic(results)
    return mean_of(of_scenario(results, values, scenario) - of_scenario(results, values, BASELINE))


def change(results: DesignResults, statistic: Statistic, scenario: str, against: str = BASELINE) -> Measured:
    """Return the mean difference in a statistic between two scenarios, over the seeds on which both cycle."""
    return _if_cycling(results, lambda runs: mean_of(runs(statistic, scenario) - runs(statistic, against)))


def change_in_growth(results: DesignResults, variable: str, phase: str, scenario: str, against: str) -> Measured:
    """Return the difference in the monthly change of a level, with a note of that in its relative growth."""
    found, relative = (
        change(results, in_phase(f"{kind}{variable} growth", phase), scenario, against) for kind in ("", "relative ")
    )
    note = f"Relative growth gives {number(relative.value, 3)} ± {number(relative.standard_error, 2)}."
    return found._replace(note=f"{found.note} {note}")


def _ratio_of_means(above: Floats, below: Floats) -> Measured:
    """Return the ratio of two paired means, with its standard error by the delta method."""
    above, below = (np.where(np.isfinite(above + below), values, np.nan) for values in (above, below))
    size = mean_of(below).value
    quotient = float(ratio(mean_of(above).value, size))
    return Measured(quotient, float(ratio(mean_of(above - quotient * below).standard_error, abs(size))))


def relative_change(results: DesignResults, name: str, scenario: str) -> Measured:
    def measure(runs: Select) -> Measured:
        baseline = runs(output(name), BASELINE)
        return _ratio_of_means(runs(output(name), scenario) - baseline, baseline)

    return _if_cycling(results, measure)


def ratio_of_effects(results: DesignResults, statistic: Statistic, scenario: str, over: str) -> Measured:
    """Return one policy's mean effect on a statistic over the other's."""

    def measure(runs: Select) -> Measured:
        return _ratio_of_means(*(runs(statistic, own) - runs(statistic, BASELINE) for own in (scenario, over)))

    return _if_cycling(results, measure)


def lasting_effect(results: DesignResults, variable: str, scenario: str) -> Measured:
    """Return a policy's effect on growth over the whole cycle, as a share of its effect in booms."""

    def measure(runs: Select) -> Measured:
        phases = (in_phase(f"{variable} growth", phase) for phase in ("all", "boom"))
        return _ratio_of_means(*(runs(growth, scenario) - runs(growth, BASELINE) for growth in phases))

    return _if_cycling(results, measure)


def limit(results: PolicyResults) -> Measured:
    """Return the value of the instrument that meets the target, with the standard error that its interval implies."""
    over_all = [number(crossing.estimate) for crossing in results.history.crossings(all_runs=True)]
    note = f"Over the runs that cycle; all runs give {' and '.join(over_all) or 'no value in the range'}."
    crossings = results.history.crossings()
    if not crossings:
        return Measured(np.nan, note=f"No value in the range meets the target. {note}")
    first = crossings[0]
    runs = results.history.measured["runs"].iloc[first.left]
    error = (first.high - first.low) / 2 / half_width(np.array(1.0), np.array(runs - 1.0))
    return Measured(first.estimate, float(error), note)
