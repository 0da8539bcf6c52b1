"""The paper's statistics of levels, of the bank's rule and of the sample model, from stored runs."""

import math
from collections.abc import Callable

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.hungary.facts import REGIONS
from housecarlo.experiments.reproductions.claims import Measured, mean_of, of_scenario
from housecarlo.experiments.reproductions.hungary.published import TABLES
from housecarlo.experiments.reproductions.hungary.studies import SMALLER, STEADY_BANK
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.study.study_file import BASELINE

SAMPLE_BURN_IN, CYCLE_BURN_IN = 1 / 6, 1 / 2  # shares of a run of 3,000 months
BANDS_UNDER_CAP = 8
CYCLE_YEARS = {"2 to 8 years": (2, 8), "8 to 16 years": (8, 16), "16 to 32 years": (16, 32)}


def runs_of(results: DesignResults, name: str, scenario: str = BASELINE) -> Floats:
    return of_scenario(results, results.data.reader.output(name), scenario)


def level(results: DesignResults, name: str, index: tuple[int, ...]) -> Measured:
    """Return the mean over runs of one cell of an output, such as a quarter and a region."""
    return mean_of(np.moveaxis(runs_of(results, name), 0, -1)[index])


def price_rise(results: DesignResults, region: int) -> Measured:
    prices = runs_of(results, "regional_price")[:, :, region]
    return mean_of(prices[:, 5] / prices[:, 0] - 1)


def published_rise(region: int) -> float:
    first, *_, last = TABLES["regional_price"].data
    return float(round(last[region] / first[region] - 1, 3))


def regions_missed(results: DesignResults, within: float) -> Measured:
    """Count the regions whose mean rise in prices is not within a tolerance of the data's."""
    gaps = [abs(price_rise(results, r).value - published_rise(r)) for r in range(len(REGIONS))]
    return Measured(float(sum(not gap <= within for gap in gaps)))


def lending_by_ltv(results: DesignResults, figure: Callable[[Floats], Floats]) -> Measured | None:
    """Measure a figure of each run's shares of lending in the bands of LTV up to the cap of 80%."""
    if "loans_by_ltv" not in results.data.reader.outputs:  # a store of release 0.1.0
        return None
    return mean_of(figure(runs_of(results, "loans_by_ltv")[:, :BANDS_UNDER_CAP]))


def lead_of_top_decile(results: DesignResults) -> Measured:
    return mean_of(runs_of(results, "loans_decile_10") - runs_of(results, "loans_deciles_8_to_9") / 2)


def error_against_data(name: str, values: Floats) -> float:
    """Return the mean absolute relative error of `values` against the published data, from 2018Q2 on."""
    data = np.array(TABLES[name].data)
    return float(np.abs(values[1 : len(data)] / data[1:] - 1).mean())


def papers_error(name: str) -> float:
    return error_against_data(name, np.array(TABLES[name].model))


def naive_error(name: str) -> float:
    """Return the error of copying the data of 2018Q1 to every later quarter."""
    data = TABLES[name].data
    return error_against_data(name, np.array(data[:1] * len(data)))


def error_less_naive(results: DesignResults, name: str) -> Measured:
    ours = our_error(results, name)
    return ours._replace(value=ours.value - naive_error(name))


def our_error(results: DesignResults, name: str, less: str | None = None) -> Measured:
    """Measure the error of the mean over runs, as the paper does, with a jackknife standard error.

    `less` names an output to subtract first.
    """
    runs = (runs_of(results, name) - (runs_of(results, less) if less else 0))[results.data.reader.ok]
    if len(runs) < 2:
        return Measured(error_against_data(name, runs[0]))
    without_one = [error_against_data(name, (runs.sum(axis=0) - run) / (len(runs) - 1)) for run in runs]
    return Measured(error_against_data(name, runs.mean(axis=0)), float(np.std(without_one) * math.sqrt(len(runs) - 1)))


def bank_effect(results: DesignResults, name: str, year: int) -> Measured:
    """Measure the effect of the bank's procyclical rule in one year, on shared seeds.

    It is the value with the rule less that without: in per cent, or for a rate in percentage points.
    """
    with_rule, without = (
        runs_of(results, name, s)[:, 4 * year : 4 * year + 4].mean(axis=1) for s in (BASELINE, STEADY_BANK)
    )
    return mean_of(100 * (with_rule - without) / (1 if name == "default_rate" else without))


def _after(share: float, runs: Floats) -> Floats:
    return runs[:, round(share * runs.shape[1]) :]


def _autocorrelation(run: Floats) -> float:
    """Return the lag-1 autocorrelation, over the pairs of months that both have a value."""
    both = np.isfinite(run[1:] + run[:-1])
    return float(np.corrcoef(run[1:][both], run[:-1][both])[0, 1]) if both.sum() > 2 else math.nan


def _mean_of_months(run: Floats) -> float:
    return mean_of(run).value


def _sample_runs(results: DesignResults, statistic: str, scenario: str) -> Floats:
    """Return one of Table 4's statistics for each run of a scenario."""
    price, sales, listings = (
        _after(SAMPLE_BURN_IN, runs_of(results, n, scenario)) for n in ("mean_price", "sales", "listings")
    )
    study = results.data.study
    individuals = {**study.parameters, **study.scenarios.get(scenario, {})}["individuals"]
    by_run = {
        "mean price": list(map(_mean_of_months, price)),
        "price autocorrelation": list(map(_autocorrelation, price)),
        "transactions a month": sales.mean(axis=1),
        "transaction autocorrelation": list(map(_autocorrelation, sales)),
        "transactions per 100 individuals": 100 * sales.mean(axis=1) / individuals,
        "transactions per 100 flats for sale": 100 * sales.mean(axis=1) / listings.mean(axis=1),
    }
    return np.asarray(by_run[statistic])


def sample_statistic(results: DesignResults, statistic: str, scenario: str) -> Measured:
    return mean_of(_sample_runs(results, statistic, scenario))


def size_effect(results: DesignResults, statistic: str) -> Measured:
    return mean_of(_sample_runs(results, statistic, BASELINE) - _sample_runs(results, statistic, SMALLER))


def band_variance(series: Floats, years: tuple[float, float]) -> float:
    """Return the part of a monthly series' variance that its periodogram puts at cycle lengths within `years`.

    Gaps are filled by linear interpolation.
    """
    known, months = np.isfinite(series), np.arange(series.size)
    if known.sum() < 2:
        return math.nan
    power = 2 * np.abs(np.fft.rfft(np.interp(months, months[known], series[known]))[1:] / series.size) ** 2
    length = series.size / np.arange(1, power.size + 1) / 12
    return float(power[(length > years[0]) & (length <= years[1])].sum())


def cycle_strength(results: DesignResults, scenario: str, years: tuple[float, float]) -> Floats:
    """Return, for each run, the s.d. of the log price's cycles with lengths within `years`."""
    prices = _after(CYCLE_BURN_IN, runs_of(results, "mean_price", scenario))
    return np.sqrt([band_variance(run, years) for run in np.log(prices)])


def cycle_gap(results: DesignResults, one: str, other: str, years: tuple[float, float]) -> Measured:
    return mean_of(cycle_strength(results, one, years) - cycle_strength(results, other, years))
