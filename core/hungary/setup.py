"""An empty world: room for its agents, and the schedules that follow from its parameters."""

from typing import Any

import numpy as np

from housecarlo.core.containers import new_chains, new_slots
from housecarlo.core.contract import Floats, Ints, Params
from housecarlo.core.hungary import facts, price_index, world
from housecarlo.core.hungary.demography import BIRTH, DEATH, MARRIAGE
from housecarlo.core.hungary.facts import BUCKETS, CLASSES, REGIONS
from housecarlo.core.hungary.households import BIRTH_YEARS
from housecarlo.core.hungary.incomes import SENIOR_MONTHS
from housecarlo.core.hungary.logbook import LOG, LTV_BANDS, REGIONAL_LOG
from housecarlo.core.hungary.macro import new_macro
from housecarlo.core.hungary.parameters import POLICY
from housecarlo.core.hungary.population import Population, read_only
from housecarlo.core.hungary.settling import OLDEST_LISTING
from housecarlo.core.hungary.shelves import LANES, new_shelf, padded
from housecarlo.core.hungary.viewings import PRICE_CLASSES
from housecarlo.core.hungary.world import Households, Lettings, Market, Menu, People, Purses, Streams, World
from housecarlo.core.state import Constants, Records, records
from housecarlo.core.streams import new_streams

FIRST_VACANCY = 0.1
FIRST_SOLD_UNFINISHED = 0.8


def empty_world(p: Params, seed: int, population: Population) -> World:
    """Room that is never used costs no memory, so there is plenty."""
    months, places = p["burn_in"] + p["months"], population["neighbourhoods"].size
    people = int(1.5 * population["people"].size) + 2000
    flats = int((1.2 + 0.003 * months) * population["flats"].size) + people // 4
    households = min(people, int(1.4 * population["households"].size) + 2000)
    neighbourhoods = _places(population)
    streams = dict(zip(Streams.__annotations__, new_streams(seed, len(Streams.__annotations__)), strict=True))
    at_first = dict(p) | {name: parameter.default for name, parameter in POLICY.items()}
    return World(
        p=Constants(
            **{name: int(v) if isinstance(v, bool) else v for name, v in at_first.items() if not isinstance(v, str)}
        ),
        streams=Streams(**streams),
        macro=new_macro(population["macro"], p),
        people=_people(p, people),
        households=_households(households, population),
        purses=_purses(households),
        flats=records(flats, world.FLAT),
        flat_slots=new_slots(flats),
        loans=records(2 * people, world.LOAN),
        loan_slots=new_slots(2 * people),
        places=neighbourhoods,
        regions=_regions(population),
        hedonic=np.array(population["hedonic"]),
        menu=_fictive_flats(p, seed, neighbourhoods),
        rental_menu=_menu(np.full((2, len(REGIONS), BUCKETS, 1), 0.5), neighbourhoods),
        market=_market(p, people, flats, places),
        lettings=_lettings(p, people, flats, places),
        shelf=new_shelf(flats),
        new_demand=np.zeros((p["demand_window"], places, CLASSES)),
        new_stock=np.zeros((places, CLASSES), np.int64),
        state_decay=(1 - p["depreciation"]) ** np.arange(months + 1),
        ask_decay=(1 - p["ask_decay"]) ** np.arange(months + OLDEST_LISTING + 1),
        trend_factor=1,
        index_moments=np.zeros((price_index.LATEST + 1, places, price_index.MOMENTS)),
        log=records(months, LOG),
        regional_log=records(months * len(REGIONS), REGIONAL_LOG).reshape(months, -1),
        loan_shares=np.zeros((3, 3)),
        loans_by_ltv=np.zeros(LTV_BANDS),
        income_deciles=np.zeros(2),
        drawn=_indices(max(people, flats) + 1),
        chooser=records(1, world.CHOOSER),
    )


def _indices(count: int) -> Ints:
    return np.zeros(count, np.int32)


def _hazards(p: Params) -> Floats:
    hazards = np.zeros((2, 3, facts.WOMEN.size + 1, 3))
    if not p["fixed_life_course"]:
        hazards[:, :, :-1, DEATH] = facts.DEATHS[:, None] * facts.MORTALITY_FACTOR[:, None] / 12_000
        hazards[1, :, :-1, BIRTH], hazards[1, :, :-1, MARRIAGE] = facts.birth_hazard(), facts.MARRIAGE
    return hazards


def _next_milestones(p: Params) -> Ints:
    """By education and age, the next age at which something changes."""
    ages = [facts.COUNTS_AS_ADULT, facts.BENEFIT_ENDS, facts.LIFESPAN]
    ages += [p["single_seeking_age"], p["midlife_age"], p["retirement_age"]]
    if p["fixed_life_course"]:
        ages += [facts.FIXED_MARRIAGE, facts.FIXED_FIRST_BIRTH, facts.FIXED_SECOND_BIRTH, facts.FIXED_DEATH]
    by_education = [np.sort([*ages, working]) for working in facts.WORKING_AGE]
    return np.array([own[np.searchsorted(own, np.arange(facts.LIFESPAN), "right")] for own in by_education])


def _people(p: Params, capacity: int) -> People:
    hazards, counts = _hazards(p), {name: np.zeros(3, np.int64) for name in ("active", "unemployed", "hireable")}
    return People(
        all=records(capacity, world.PERSON),
        slots=new_slots(capacity),
        due=np.zeros(capacity, np.int16),
        jobless=records(capacity, world.JOBLESS),
        hazards=hazards,
        highest_hazard=hazards.sum(axis=-1).max(),
        next_milestone=_next_milestones(p),
        prospects=np.zeros((3, p["income_horizon"] + 1, SENIOR_MONTHS + 1)),
        midlifers=_indices(capacity),
        **counts,
    )


def _households(capacity: int, population: Population) -> Households:
    count, preferences = population["households"].size, read_only(population, "preferences")
    return Households(
        all=records(capacity, world.HOUSEHOLD),
        slots=new_slots(capacity),
        anchors=records(0 if preferences.size else count, world.ANCHOR),
        preferences=preferences,
        bachelors=new_chains(capacity, len(REGIONS) * 3 * BIRTH_YEARS),
        seekers=_indices(capacity),
    )


def _purses(capacity: int) -> Purses:
    return Purses(
        **{name: np.zeros(capacity, np.int64) for name in ("deposits", "instalments", "rent_received")},
        **{name: np.zeros(capacity, np.int32) for name in ("rent_paid", "months_short")},
        **{name: np.zeros(capacity, np.float32) for name in ("income", "thrift", "subsistence", "habit")},
    )


def _places(population: Population) -> Records:
    given = population["neighbourhoods"]
    places = records(given.size, world.NEIGHBOURHOOD)
    for name in ("region", "quality", "anchor_price"):
        places[name] = given[name]
    places["remoteness"] = np.log1p(np.exp(-places["quality"])) / np.log(2)
    places["shortfall"] = 1 / (1 + np.exp(places["quality"]))
    places["level"], places["vacancy"] = 1, FIRST_VACANCY
    places["land_price"] = np.exp(population["hedonic"][:, 0]) / 70
    return places


def _regions(population: Population) -> Records:
    regions, places = records(len(REGIONS), world.REGION), population["neighbourhoods"]
    regions["first"], regions["last"] = (
        np.searchsorted(places["region"], range(len(REGIONS)), s) for s in ("left", "right")
    )
    regions["cost_markup"], regions["sold_unfinished"] = [r.cost_markup for r in REGIONS], FIRST_SOLD_UNFINISHED
    regions["lowest_quality"] = [places["quality"][r["first"] : r["last"]].min(initial=np.inf) for r in regions]
    return regions


def _fictive_flats(p: Params, seed: int, places: Records) -> Menu:
    """In each bucket, the sizes and the states are a Latin hypercube."""
    draw, each = np.random.default_rng([seed, 1]), p["fictive_flats"]
    slices = draw.permuted(np.broadcast_to(np.arange(each), (2, len(REGIONS), BUCKETS, each)), axis=-1)
    return _menu((slices + draw.random(slices.shape)) / each, places)


def _menu(along: Floats, places: Records) -> Menu:
    """From how far along its bucket's size and state each flat is, by region. New flats are all in the best state."""
    state_class, size_class = np.divmod(np.arange(BUCKETS)[:, None], CLASSES)
    is_new = np.broadcast_to(state_class == CLASSES - 1, along.shape[2:])
    smallest, largest = facts.SIZE_EDGES[size_class], facts.SIZE_EDGES[size_class + 1]
    size = smallest + along[0] * (np.where(is_new, np.minimum(largest, facts.LARGEST_NEW), largest) - smallest)
    state = np.where(is_new, facts.NEW_STATE, np.interp(state_class + along[1], range(CLASSES + 1), facts.STATE_EDGES))
    items = padded(is_new.size)

    def by_item(values: Any) -> Floats:
        return np.pad(np.reshape(values, (-1, is_new.size)), ((0, 0), (0, items - is_new.size)), "edge").astype(float)

    return Menu(
        size=by_item(size),
        state=by_item(state),
        log_size=np.log2(by_item(size)).astype(np.float32),
        log_state=np.log2(by_item(state)).astype(np.float32),
        is_new=by_item(is_new)[0].astype(np.float32),
        price=np.full((places.size, items), np.inf, np.float32),
        remoteness=np.append(places["remoteness"], np.zeros(LANES)).astype(np.float32),
        **{name: np.zeros(places.size + LANES, np.float32) for name in ("cheapest", "scale", "place_worth", "bound")},
        cheapest_in_region=np.zeros(len(REGIONS), np.float32),
        pattern=np.zeros((len(REGIONS), items), np.float32),
        knots=np.zeros((len(REGIONS), 3), np.float32),
        rivals=_indices(places.size + 1),
        **{name: np.zeros(items, np.float32) for name in ("worth", "premium", "ceiling")},
    )


def _market(p: Params, people: int, flats: int, places: int) -> Market:
    months, buyers = p["burn_in"] + p["months"], people // 6 + 2000
    sales = min(flats + months * people // 100, 2**31 - 1 - LANES)
    return Market(
        listings=records(flats, world.LISTING),
        bucket_starts=np.zeros(places * BUCKETS + 1, np.int64),
        by_bucket=_indices(flats),
        class_starts=np.zeros(len(REGIONS) * PRICE_CLASSES + 1, np.int64),
        by_price=_indices(flats),
        buyers=records(buyers, world.CHOOSER),
        bids=records(buyers * p["max_bids"], world.BID),
        by_lot=records(buyers * p["max_bids"], world.BID),
        lot_starts=np.zeros(flats + 1, np.int64),
        contested=_indices(flats),
        new_owners=_indices(buyers),
        fresh=records(flats, world.SALE),
        sales=records(sales, world.SALE),
        **{name: np.zeros(sales + LANES, np.float32) for name in ("sold_area", "sold_state")},
        distances=np.zeros(flats + LANES, np.int64),
        sale_starts=np.zeros(months * places + 1, np.int64),
    )


def _lettings(p: Params, people: int, flats: int, places: int) -> Lettings:
    markup = p["rent_markup"] * (1 - FIRST_VACANCY) ** p["rent_markup_power"]
    return Lettings(
        rentals=records(flats, world.RENTAL),
        renters=_indices(people),
        chosen=_indices(people),
        **{name: np.zeros(places * BUCKETS, np.int64) for name in ("wishes", "unserved", "stock")},
        tourists=np.zeros(places * BUCKETS),
        missing=np.zeros((places, BUCKETS)),
        sample_price=np.zeros((places, BUCKETS)),
        appeal=np.zeros(places),
        returns=np.full((12, places), p["rent_to_price"] * (1 + markup) * (1 - FIRST_VACANCY)),
    )
