"""Fit the Spanish model's built-in inputs to folders of survey tables. The UK takes its mark-ups from Spain's.

    python -m housecarlo.experiments.reproductions.spain.fit_inputs SPAIN_FOLDER UK_FOLDER > coefficients.py

The fits see the tables and nothing else: no simulation runs here. Their errors go to standard error.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from housecarlo.core.contract import Floats, Tables
from housecarlo.core.spain import tables as surveys
from housecarlo.core.spain.distributions import AGE_MIDPOINTS, OLDEST_AGE, YOUNGEST_AGE, Conditional
from housecarlo.core.spain.fits import WIDEST_SCORE, Fits, Surface, basis, fitted_inputs, midpoints
from housecarlo.experiments.data.model_tables import find_tables, read_table

PERCENTILES = (np.arange(2000) + 0.5) / 2000
HEADER = '''\
"""Spline coefficients written by `housecarlo.experiments.reproductions.spain.fit_inputs`; `fits` says what they mean.

They were fitted to the tables that Adrian Carro and co-authors made from Banco de España's Encuesta
Financiera de las Familias (2017), the ONS Wealth and Assets Survey (wave 3) and Zoopla listings (2003-15),
and published under the MIT licence with their Spanish and UK programs. Nothing was fitted to the model's results.
"""

from housecarlo.core.spain.fits import Fits, Surface
'''


def quantiles(distribution: Conditional) -> Floats:
    """Return each bin's quantiles at PERCENTILES, with shape (bins, percentiles)."""
    rows = zip(distribution.probability, distribution.value, strict=True)
    return np.array([np.interp(PERCENTILES, probability, value) for probability, value in rows])


def fit_surface(table: Conditional, weights: Floats, shape: tuple[int, int]) -> Surface:
    """Fit a spline surface to the quantile functions by least squares, weighting each bin by its population."""
    low, high = float(table.edges[0]), float(table.edges[-1])
    root = np.sqrt(weights)[:, None]
    over_bins = basis(midpoints(table.edges), low, high, shape[0])
    over_scores = basis(ndtri(PERCENTILES), -WIDEST_SCORE, WIDEST_SCORE, shape[1])
    coefficients = np.linalg.pinv(root * over_bins) @ (root * quantiles(table)) @ np.linalg.pinv(over_scores).T
    return Surface((low, high, weights.size), table.limits, coefficients.round(4).tolist())


def fit_age(density: Floats, size: int) -> list[float]:
    """Fit a spline to the per cent of households per year of age. It may go negative where there are none."""
    matrix, per_cent = basis(AGE_MIDPOINTS, YOUNGEST_AGE, OLDEST_AGE, size), 1200 * density / density.sum()
    start = np.linalg.lstsq(matrix, per_cent)[0]
    return list(least_squares(lambda c: np.maximum(matrix @ c, 0) - per_cent, start).x.round(4).tolist())


def population(age_density: Floats, income: Conditional, wealth: Conditional) -> tuple[Floats, Floats]:
    """Return the share of households in each age bin of the income table, and each income bin of the wealth table."""
    by_age = np.histogram(AGE_MIDPOINTS, income.edges, weights=age_density)[0] / age_density.sum()
    incomes = np.clip(quantiles(income), wealth.edges[0], wealth.edges[-1])
    weights = np.broadcast_to(by_age[:, None], incomes.shape)
    return by_age, np.histogram(incomes, wealth.edges, weights=weights)[0] / PERCENTILES.size


def fit(tables: Tables) -> Fits:
    age = surveys.age_density(tables["age"])
    income, wealth = (surveys.conditional(name, tables[name]) for name in ("income", "wealth"))
    by_age, by_income = population(age, income, wealth)
    investors = tables["investors"]
    over_percentiles = basis(investors[:, :2].mean(axis=1), 0, 1, 6)
    return Fits(
        age=fit_age(age, 10),
        log_income=fit_surface(income, by_age, (6, 8)),
        log_wealth=fit_surface(wealth, by_income, (12, 8)),
        investors=np.linalg.lstsq(over_percentiles, investors[:, 2])[0].round(4).tolist(),
        sale_markup=fit_surface(surveys.markup("sale_markup", tables["sale_markup"]), np.ones(1), (1, 12)),
        rent_markup=fit_surface(surveys.markup("rent_markup", tables["rent_markup"]), np.ones(1), (1, 12)),
    )


def errors(fits: Fits, tables: Tables) -> dict[str, float]:
    """Return the fits' root mean square errors over the population, and their mean levels over the tables'."""
    ours = fitted_inputs(fits)
    theirs = surveys.with_tables(ours, tables)
    by_age, by_income = population(theirs.age_density, theirs.log_income, theirs.log_wealth)
    ages = [10_000 * inputs.age_density / inputs.age_density.sum() for inputs in (ours, theirs)]
    chances = [i.investor_probability[np.searchsorted(i.investor_edges, PERCENTILES) - 1] for i in (ours, theirs)]
    found = {
        "age, households in 10,000 a month of age": np.sqrt(np.mean((ages[0] - ages[1]) ** 2)),
        "investors": np.sqrt(np.mean((chances[0] - chances[1]) ** 2)),
    }
    one = np.ones(1)
    for name, weights in {
        "log_income": by_age,
        "log_wealth": by_income,
        "sale_markup": one,
        "rent_markup": one,
    }.items():
        fitted, surveyed = quantiles(getattr(ours, name)), quantiles(getattr(theirs, name))
        found[name] = np.sqrt(weights @ np.mean((fitted - surveyed) ** 2, axis=1))
        if name.startswith("log_"):
            found[f"mean {name[4:]}, ratio"] = (weights @ np.exp(fitted)).sum() / (weights @ np.exp(surveyed)).sum()
    return found


def main(folders: dict[str, Path]) -> None:
    print(HEADER)
    tables: dict[str, Floats] = {}
    for country, folder in folders.items():
        files = find_tables(folder, surveys.TABLES)
        tables = {name: table for name, table in tables.items() if name.endswith("markup")}
        tables |= {name: read_table(file, surveys.TABLES[name]) for name, file in files.items()}
        if missing := surveys.TABLES.keys() - tables.keys():
            sys.exit(f"{folder} lacks these tables: {', '.join(sorted(missing))}.")
        fits = fit(tables)
        print(f"{country} = {fits!r}")
        for name, error in errors(fits, tables).items():
            print(f"{country}, {name}: {error:.4f}", file=sys.stderr)


if __name__ == "__main__":
    main(dict(zip(("SPAIN", "UK"), map(Path, sys.argv[1:]), strict=False)))
