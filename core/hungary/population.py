"""The economy that a run starts from, as plain tables. Rows refer to each other by their place, from 0."""

from typing import Any

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.state import NONE, Records, record_type, records

Population = dict[str, Records]

PROFESSIONAL, BUILDER = -2, -3  # owners that are not households
TASTE = ("size_weight", "size_power", "state_weight", "state_power", "place_weight", "place_spread")  # Eq. B.3

LAYOUT: dict[str, list[Any]] = {
    "neighbourhoods": [  # in order of region
        ("region", "i4"),
        ("quality", "f8"),
        ("short_lets", "f8"),  # flats that tourists want
        ("anchor_price", "f8"),  # the mean that its region's sales are held to in the burn-in; 0 for none
    ],
    "households": [
        ("deposits", "f8"),
        ("home", "i4"),  # the flat that it owns or rents and lives in
        ("heir", "i4"),  # the household of its eldest child
        ("taste", "i4"),  # the household whose preferences it has
        ("region", "u1"),
        ("lodger", "?"),  # lives with others, and seeks no home unless it marries
    ],
    "people": [
        ("household", "i4"),
        ("starting_wage", "f4"),
        ("age", "i2"),  # months
        ("months_unemployed", "i2"),
        ("female", "?"),
        ("child", "?"),
        ("education", "u1"),
    ],
    "flats": [
        ("area", "f4"),
        ("state", "f4"),
        ("price", "f4"),
        ("owner", "i4"),
        ("neighbourhood", "i2"),
        ("for_sale", "?"),  # of an empty flat; any other that its owner does not live in is a rental
    ],
    "loans": [("balance", "f8"), ("rate", "f8"), ("flat_id", "i4"), ("months_left", "i2"), ("fixed_months", "i2")],
    "preferences": [(name, "f4") for name in TASTE],  # a row for each household, or none
}
_LINKS = {
    "households": {"home": "flats", "heir": "households", "taste": "households"},
    "people": {"household": "households"},
    "flats": {"owner": "households", "neighbourhood": "neighbourhoods"},
    "loans": {"flat_id": "flats"},
}


def table(name: str, rows: int, **columns: Any) -> Records:
    made = records(rows, LAYOUT[name])
    for column, values in columns.items():
        made[column] = values
    return made


def read_only(population: Population, name: str) -> Records:
    """One type for kernels, whether the table was just built or is mapped from a file."""
    view: Records = np.asarray(population[name]).view(record_type(LAYOUT[name]))
    view.flags.writeable = False
    return view


def joined(parts: list[Population]) -> Population:
    """Several regions as one country. Empties `parts`, to save memory."""
    whole = {name: table(name, sum(part[name].size for part in parts)) for name in LAYOUT}
    starts = dict.fromkeys(LAYOUT, 0)
    while parts:
        part = parts.pop(0)
        for name, rows in part.items():
            for column, target in _LINKS.get(name, {}).items():
                rows[column] += np.where(rows[column] > NONE, starts[target], 0)
            whole[name][starts[name] : starts[name] + rows.size] = rows
        starts = {name: start + part[name].size for name, start in starts.items()}
    return whole


def borrow_tastes(households: Records) -> None:
    """Those without a flat take the preferences of a household of their region that has one, as from parents."""
    generator, housed = np.random.default_rng(0), households["home"] != NONE
    households["taste"] = np.arange(households.size)
    for region in np.unique(households["region"]):
        local = households["region"] == region
        lenders = np.flatnonzero(housed & local if (housed & local).any() else housed)
        households["taste"][local & ~housed] = generator.choice(lenders, np.count_nonzero(local & ~housed))


def hedonic_terms(size: Floats, state: Floats) -> Floats:
    x, y = np.log(size / 70), np.log(state / 1.64)
    return np.stack([np.ones_like(x), x, x * x, y, y * y], axis=-1)


def fit_hedonic(population: Population) -> Floats:
    """For each neighbourhood, log price on `hedonic_terms`, with common slopes. It prices the first fictive flats."""
    flats, count = population["flats"], population["neighbourhoods"].size
    sample = flats[:: 1 + flats.size // 200_000]
    if np.unique(sample["neighbourhood"]).size < count:
        sample = flats
    place = sample["neighbourhood"]
    columns = np.column_stack(
        [
            np.log(sample["price"].astype(float)),
            hedonic_terms(*(sample[n].astype(float) for n in ("area", "state")))[:, 1:],
        ]
    )
    means = np.column_stack([np.bincount(place, column, count) for column in columns.T]) / np.bincount(place)[:, None]
    within = columns - means[place]
    moments = np.array([[np.sum(one * other) for other in within.T] for one in within.T])
    slopes = np.linalg.lstsq(moments[1:, 1:], moments[1:, 0], rcond=1e-9)[0]
    coefficients = np.column_stack([means[:, 0] - (means[:, 1:] * slopes).sum(axis=1), np.tile(slopes, (count, 1))])
    return coefficients.round(6)  # so that the linear-algebra library leaves no trace in the last bits
