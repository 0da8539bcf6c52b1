"""A user's own macro path and micro-data: their layout, their checks, and their conversion to a population."""

from typing import Any

import numpy as np

from housecarlo.core.contract import Flags, Floats, Ints, Table, Tables
from housecarlo.core.errors import InputError
from housecarlo.core.hungary import facts, macro
from housecarlo.core.hungary.population import PROFESSIONAL, TASTE, Population, borrow_tastes, table
from housecarlo.core.state import NONE

TABLES = {
    "macro": Table("The economy by month, from 0; straight lines join the rows", macro.COLUMNS),
    "neighbourhoods": Table("Regions count from 1, Budapest", ("neighbourhood", "region", "quality", "short_lets")),
    "households": Table("0 for no home or no heir", ("household", "region", "deposits", "home", "heir", "lodger")),
    "people": Table(
        "Education is 1 (high) to 3; the starting wage is gross",
        ("household", "age_months", "female", "child", "education", "starting_wage", "months_unemployed"),
    ),
    "flats": Table(
        "Owner 0 is the professional investor", ("flat", "neighbourhood", "size", "state", "price", "owner", "for_sale")
    ),
    "loans": Table("Mortgages, owed by the flat's owner", ("flat", "balance", "rate", "months_left", "fixed_months")),
    "preferences": Table("Eq. B.3 for every household; else they are fitted to homes", ("household", *TASTE)),
}
NEEDED = ("neighbourhoods", "households", "people", "flats")


class _Sheet:
    """One table, whose refusals name the row."""

    def __init__(self, tables: Tables, name: str) -> None:
        self.name, columns = name, TABLES[name].columns
        self.rows = tables.get(name, np.zeros((0, len(columns))))
        self.columns = dict(zip(columns, self.rows.T, strict=True))

    def refuse(self, wrong: Flags, why: str) -> None:
        if wrong.any():
            raise InputError(f"the {self.name} table, data row {wrong.argmax() + 1}: {why}.")

    def numbers(self, column: str, low: float, high: float) -> Floats:
        values: Floats = self.columns[column]
        wrong = (values < low) | (values > high)
        if wrong.any():
            self.refuse(wrong, f"{column} is {values[wrong.argmax()]:g}, but must be from {low:,.10g} to {high:,.10g}")
        return values

    def whole(self, column: str, low: int, high: int) -> Ints:
        values = self.numbers(column, low, high)
        self.refuse(values != np.round(values), f"{column} must be a whole number")
        return values.astype(np.int64)

    def ids(self, column: str) -> Ints:
        ids = self.whole(column, 1, 2**53)
        self.refuse(_repeats(ids), f"this {column} has an earlier row")
        return ids

    def links(self, column: str, ids: Ints, of: str, zero: int | None = None) -> Ints:
        """The rows that a column of ids points to. An id of 0 gives `zero`, if that is allowed."""
        wanted, order = self.whole(column, 0, 2**53), np.argsort(ids)
        rows = order[np.minimum(np.searchsorted(ids[order], wanted), ids.size - 1)]
        is_zero = (wanted == 0) & (zero is not None)
        unknown = (ids[rows] != wanted) & ~is_zero
        if unknown.any():
            self.refuse(unknown, f"{column} {wanted[unknown.argmax()]} is not in the {of} table")
        return np.where(is_zero, zero or 0, rows)


def _repeats(values: Ints) -> Flags:
    repeated = np.ones(values.size, bool)
    repeated[np.unique(values, return_index=True)[1]] = False
    return repeated


def checked_macro(path: Floats) -> Floats:
    sheet = _Sheet({"macro": path}, "macro")
    months = sheet.whole("month", 0, 100_000)
    sheet.refuse(months[:1] != 0, "the first month must be 0")
    sheet.refuse(np.diff(months, prepend=-1) <= 0, "the months must rise")
    for column in macro.COLUMNS[1:]:
        ranges = {"gdp": (1e-6, 1e18), "price_level": (1e-6, 1e18), "gdp_shock": (0.1, 2), "base_rate": (-0.05, 0.5)}
        sheet.numbers(column, *(ranges | {"short_lets": (0, 50)}).get(column, (0, 0.9)))
    return path


def has_population(tables: Tables) -> bool:
    given, missing = tables.keys() - {"macro"}, [name for name in NEEDED if name not in tables]
    if given and missing:
        raise InputError(f"a population of your own also needs these tables: {', '.join(missing)}.")
    return bool(given)


def population_from(tables: Tables) -> Population:
    places, homes, flats = (_Sheet(tables, name) for name in ("neighbourhoods", "households", "flats"))
    region = places.whole("region", 1, len(facts.REGIONS)) - 1
    order = np.argsort(region, kind="stable")
    ids = {
        "places": places.ids("neighbourhood")[order],
        "households": homes.ids("household"),
        "flats": flats.ids("flat"),
    }
    quality, short_lets = places.numbers("quality", 0.1, 30), places.numbers("short_lets", 0, 1e7)
    population = {
        "neighbourhoods": table("neighbourhoods", order.size, region=region, quality=quality, short_lets=short_lets)[
            order
        ],
        "households": _households(homes, ids),
        "people": _people(_Sheet(tables, "people"), ids),
        "flats": _flats(flats, ids),
        "loans": _loans(_Sheet(tables, "loans"), ids),
        "preferences": _preferences(_Sheet(tables, "preferences"), homes, ids),
    }
    _check_together(population, tables, order)
    if not population["preferences"].size:
        borrow_tastes(population["households"])
    return population


def _households(sheet: _Sheet, ids: dict[str, Ints]) -> Any:
    home = sheet.links("home", ids["flats"], "flats", NONE)
    sheet.refuse(_repeats(home) & (home != NONE), "another household lives in this home")
    return table(
        "households",
        home.size,
        home=home,
        region=sheet.whole("region", 1, len(facts.REGIONS)) - 1,
        deposits=sheet.numbers("deposits", 0, 1e12),
        heir=sheet.links("heir", ids["households"], "households", NONE),
        lodger=sheet.whole("lodger", 0, 1),
        taste=np.arange(home.size),
    )


def _people(sheet: _Sheet, ids: dict[str, Ints]) -> Any:
    return table(
        "people",
        len(sheet.rows),
        household=sheet.links("household", ids["households"], "households"),
        age=sheet.whole("age_months", 0, facts.LIFESPAN - 1),
        female=sheet.whole("female", 0, 1),
        child=sheet.whole("child", 0, 1),
        education=sheet.whole("education", 1, 3) - 1,
        starting_wage=sheet.numbers("starting_wage", 1000, 1e8),
        months_unemployed=sheet.whole("months_unemployed", 0, facts.LIFESPAN),
    )


def _flats(sheet: _Sheet, ids: dict[str, Ints]) -> Any:
    return table(
        "flats",
        len(sheet.rows),
        neighbourhood=sheet.links("neighbourhood", ids["places"], "neighbourhoods"),
        area=sheet.numbers("size", 5, 2000),
        state=sheet.numbers("state", 0.05, facts.NEW_STATE),
        price=sheet.numbers("price", 10_000, 1e10),
        owner=sheet.links("owner", ids["households"], "households", PROFESSIONAL),
        for_sale=sheet.whole("for_sale", 0, 1),
    )


def _loans(sheet: _Sheet, ids: dict[str, Ints]) -> Any:
    flat = sheet.links("flat", ids["flats"], "flats")
    sheet.refuse(_repeats(flat), "this flat already secures a loan")
    return table(
        "loans",
        flat.size,
        flat_id=flat,
        balance=sheet.numbers("balance", 1, 1e9),
        rate=sheet.numbers("rate", 0, 0.5),
        months_left=sheet.whole("months_left", 1, 600),
        fixed_months=sheet.whole("fixed_months", 1, 600),
    )


def _preferences(sheet: _Sheet, homes: _Sheet, ids: dict[str, Ints]) -> Any:
    preferences = table("preferences", len(sheet.rows))
    if preferences.size:
        homes.refuse(~np.isin(ids["households"], sheet.ids("household")), "the preferences table lacks this household")
        rows = sheet.links("household", ids["households"], "households")
        for name in TASTE:
            preferences[name][rows] = sheet.numbers(name, 1e-9, 0.99 if name.endswith("power") else 1e3)
    return preferences


def _check_together(population: Population, tables: Tables, order: Ints) -> None:
    households, people, flats, places = (
        population[name] for name in ("households", "people", "flats", "neighbourhoods")
    )
    homes, housed = _Sheet(tables, "households"), households["home"] != NONE
    adults = np.bincount(people["household"], ~people["child"], households.size)
    homes.refuse((adults < 1) | (adults > 2), "a household must have one or two adults in the people table")
    homes.refuse(~np.isin(households["region"], places["region"]), "its region has no neighbourhood")
    homes.refuse(
        housed & flats["for_sale"][households["home"]], "its home is for sale, but a flat for sale must be empty"
    )
    is_elsewhere = places["region"][flats["neighbourhood"][households["home"]]] != households["region"]
    homes.refuse(housed & is_elsewhere, "its home is in another region")
    is_misplaced = np.where(people["child"], people["age"] >= 30 * 12, people["age"] < 15 * 12)
    _Sheet(tables, "people").refuse(is_misplaced, "an adult must be 180 months old or more, and a child under 360")
    if not housed.any():
        raise InputError("the households table gives nobody a home.")
    empty = np.bincount(flats["neighbourhood"], minlength=places.size) == 0
    _Sheet(tables, "neighbourhoods").refuse(empty[np.argsort(order)], "this neighbourhood has no flats")
    _Sheet(tables, "loans").refuse(flats["owner"][population["loans"]["flat_id"]] < 0, "no household owns this flat")


def as_tables(population: Population) -> dict[str, Floats]:
    """A population in the user's layout, with ids that count from 1."""
    places, homes, people, flats, loans = (population[name] for name in (*NEEDED, "loans"))
    columns = {
        "neighbourhoods": (np.arange(places.size) + 1, places["region"] + 1, places["quality"], places["short_lets"]),
        "households": (
            *(np.arange(homes.size) + 1, homes["region"] + 1, homes["deposits"]),
            *(homes["home"] + 1, homes["heir"] + 1, homes["lodger"]),
        ),
        "people": (
            *(people["household"] + 1, people["age"], people["female"], people["child"], people["education"] + 1),
            *(people["starting_wage"], people["months_unemployed"]),
        ),
        "flats": (
            *(np.arange(flats.size) + 1, flats["neighbourhood"] + 1, flats["area"], flats["state"], flats["price"]),
            *(np.maximum(flats["owner"] + 1, 0), flats["for_sale"]),
        ),
        "loans": (loans["flat_id"] + 1, *(loans[name] for name in TABLES["loans"].columns[1:])),
    }
    return {name: np.column_stack(values).astype(float) for name, values in columns.items()}
