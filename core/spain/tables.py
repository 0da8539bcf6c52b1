"""Survey tables, in the layout of the authors' program, as the model's inputs."""

from dataclasses import replace

import numpy as np

from housecarlo.core.contract import Floats, Table, Tables
from housecarlo.core.errors import InputError
from housecarlo.core.spain.distributions import AGE_MIDPOINTS, Conditional, Inputs

_MARKUP = ("mark-up from", "mark-up to", "probability")
TABLES = {
    "age": Table("Age of households", ("age from", "age to", "density"), ("*Age9*.csv",)),
    "income": Table(
        "Gross annual income without rents, given age",
        ("age from", "age to", "log income from", "log income to", "probability"),
        ("*AgeGrossIncomeJointDist*.csv",),
    ),
    "wealth": Table(
        "Net financial wealth, given income",
        ("log income from", "log income to", "log wealth from", "log wealth to", "probability"),
        ("*GrossIncomeNetWealthJointDist*.csv",),
    ),
    "investors": Table(
        "Chance of having rental income, given the income percentile",
        ("percentile from", "percentile to", "probability"),
        ("*BTLProbabilityPerIncomePercentileBin*.csv",),
    ),
    "sale_markup": Table("First asking price over the band's average", _MARKUP, ("*SaleMarkUpDist*.csv",)),
    "rent_markup": Table("First asking rent over the band's average", _MARKUP, ("*RentMarkUpDist*.csv",)),
}
_LARGEST_LOG = 30


def with_tables(inputs: Inputs, tables: Tables) -> Inputs:
    """`inputs`, with each distribution for which there is a table replaced by it."""
    if "age" in tables:
        inputs = replace(inputs, age_density=age_density(tables["age"]))
    if "income" in tables:
        inputs = replace(inputs, log_income=conditional("income", tables["income"]))
    if "wealth" in tables:
        inputs = replace(inputs, log_wealth=conditional("wealth", tables["wealth"]))
    if "investors" in tables:
        edges, probability = _bins("investors", tables["investors"])
        if edges[-1] > 1 + 1e-9 or probability.max() > 1:
            raise InputError("the investors table must hold fractions from 0 to 1, not per cent.")
        inputs = replace(inputs, investor_edges=edges, investor_probability=probability)
    if "sale_markup" in tables:
        inputs = replace(inputs, sale_markup=markup("sale_markup", tables["sale_markup"]))
    if "rent_markup" in tables:
        inputs = replace(inputs, rent_markup=markup("rent_markup", tables["rent_markup"]))
    return inputs


def age_density(table: Floats) -> Floats:
    """Straight lines through the bins' midpoints, extended at both ends and clipped at zero."""
    edges, density = _bins("age", table)
    if density.size < 2 or not density.any():
        raise InputError("the age table needs at least two bins, and some households in them.")
    ages = (edges[:-1] + edges[1:]) / 2
    segment = np.searchsorted(ages[1:-1], AGE_MIDPOINTS)
    slope = (np.diff(density) / np.diff(ages))[segment]
    clipped: Floats = np.maximum(density[segment] + slope * (AGE_MIDPOINTS - ages[segment]), 0.0)
    return clipped


def conditional(name: str, table: Floats) -> Conditional:
    """A table of blocks, one histogram for each conditioning bin."""
    if (name == "wealth" and table[:, :2].max() > _LARGEST_LOG) or table[:, 2:4].max() > _LARGEST_LOG:
        raise InputError(f"the {name} table must hold natural logarithms of money, not the sums themselves.")
    starts = np.flatnonzero(np.diff(table[:, 0], prepend=np.nan) != 0)
    edges, _ = _bins(name, np.column_stack([table[starts, :2], np.ones(starts.size)]))
    blocks = [_histogram(name, block[:, 2:]) for block in np.split(table, starts[1:])]
    knots = max(value.size for _, value in blocks)
    probability, value = (
        np.array([np.pad(row, (0, knots - row.size), "edge") for row in rows]) for rows in zip(*blocks, strict=True)
    )
    return Conditional(edges, probability, value, (float(value.min()), float(value.max())))


def markup(name: str, table: Floats) -> Conditional:
    probability, value = _histogram(name, table)
    if value[0] <= 0:
        raise InputError(f"the {name} table must hold multipliers above 0, such as 1.04.")
    return Conditional(np.array([0.0, 1.0]), probability[None], value[None], (float(value[0]), float(value[-1])))


def _histogram(name: str, rows: Floats) -> tuple[Floats, Floats]:
    """The cumulative probability at each edge, and the edges."""
    edges, mass = _bins(name, rows)
    if not mass.any():
        raise InputError(f"the {name} table has a block whose probabilities are all 0.")
    cumulative = np.concatenate([[0.0], np.cumsum(mass)])
    return cumulative / cumulative[-1], edges


def _bins(name: str, rows: Floats) -> tuple[Floats, Floats]:
    lower, upper, value = rows.T
    broken = (upper <= lower) | np.append(False, ~np.isclose(lower[1:], upper[:-1]))
    if broken.any():
        row = broken.argmax()
        raise InputError(
            f"the bins of the {name} table must rise without gaps, but {lower[row]:g} to {upper[row]:g} does not."
        )
    if (value < 0).any():
        raise InputError(f"the {name} table has a negative probability, {value.min():g}.")
    return np.append(lower, upper[-1]), value.copy()
