"""The world that a run starts from: an empty one, with its first inhabitants."""

import numpy as np

from housecarlo.core.contract import Floats, Params
from housecarlo.core.hungary import facts
from housecarlo.core.hungary.facts import BUCKETS
from housecarlo.core.hungary.macro import COLUMNS, LONG_RUN_GROWTH
from housecarlo.core.hungary.population import Population, read_only
from housecarlo.core.hungary.settling import Start, draw_dates, settle
from housecarlo.core.hungary.setup import empty_world
from housecarlo.core.hungary.sharing import settled_memory
from housecarlo.core.hungary.world import World
from housecarlo.core.snapshots import NO_SNAPSHOTS, Snapshot

_SAMPLED = 200_000  # of those who give a mean wage or the income deciles


def new_world(p: Params, seed: int, population: Population, settled: Snapshot = NO_SNAPSHOTS.settled) -> World:
    w = empty_world(p, seed, population)
    populate(w, p, population, settled)
    return w


def populate(w: World, p: Params, population: Population, settled: Snapshot) -> None:
    """All but the last step is the same for every seed."""
    if not settled.restore(settled_memory(w)):
        tables = {name: read_only(population, name) for name in ("households", "people", "flats", "loans")}
        base_rate = population["macro"][0, COLUMNS.index("base_rate")]
        settle(w, Start(**tables, past_wages=_past_wages(p), base_rate=base_rate))
        w.regions["mean_wage"] = _mean_wages(p, population)
        _take_first_census(w, population)
        settled.keep(settled_memory(w))
    draw_dates(w)


def _past_wages(p: Params) -> Floats:
    """Earlier wages were lower by the long-run growth of the economy."""
    months = np.arange(facts.LIFESPAN)
    growth = (1 + LONG_RUN_GROWTH * (not p["constant_economy"])) ** months
    wages = facts.WAGE_RATIO[:, np.minimum(months // 12, facts.SENIOR_YEARS)] * growth
    past: Floats = np.ascontiguousarray((np.cumsum(wages, axis=1) - wages) / growth)
    return past


def _mean_wages(p: Params, population: Population) -> Floats:
    """By region."""
    people = population["people"][:: 1 + population["people"].size // _SAMPLED]
    people = people[~people["child"] & (people["age"] < p["retirement_age"])]
    years = np.clip((people["age"] - facts.WORKING_AGE[people["education"]]) // 12, 0, facts.SENIOR_YEARS)
    pay = (1 - p["income_tax"]) * people["starting_wage"] * facts.WAGE_RATIO[people["education"], years]
    region = population["households"]["region"][people["household"]]
    count = len(facts.REGIONS)
    return np.asarray(np.bincount(region, pay, count) / np.maximum(np.bincount(region, None, count), 1))


def _take_first_census(w: World, population: Population) -> None:
    """Tourists want the kinds of flat that are let. Income deciles are among households with a flat."""
    stock, rentals = w.lettings.stock.reshape(-1, BUCKETS), w.lettings.rentals[: w.lettings.count]
    share = stock / np.maximum(stock.sum(axis=1, keepdims=True), 1)
    w.lettings.tourists[:] = (population["neighbourhoods"]["short_lets"][:, None] * share).ravel()
    w.places["rental_value"] = np.bincount(rentals["bucket"] // BUCKETS, rentals["price"], w.places.size)
    some = slice(0, population["households"].size, 1 + population["households"].size // _SAMPLED)
    incomes = w.purses.income[some][population["households"]["home"][some] >= 0]
    w.income_deciles[:] = np.quantile(incomes, (0.7, 0.9))
