"""The population of the sample model (Appendix A.8): one region, even ages, and every couple in its ideal flat."""

import numpy as np
from numpy.random import Generator

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.hungary import facts
from housecarlo.core.hungary.population import TASTE, Population, table
from housecarlo.core.hungary.synthetic import RETIREMENT_AGE
from housecarlo.core.state import NONE, Records

QUALITIES = np.array([7.0, 8.0, 9.0, 10.0])
EDUCATION = np.array([0.3, 0.3, 0.4])
LARGEST = 200.0
MENU = 720  # flats that a couple chooses from
HOUSED_AGE, PAID_IN_CASH = 288, 0.8  # in the authors' stock: for singles, and of a home's price
_CHUNK = 2000
_HORIZON = 240

# Mean, relative s.d. and range. The two weights were set for gross incomes.
_TASTES = {
    "size_weight": (0.0035 / facts.NET_SHARE, 0.1, 0.0015 / facts.NET_SHARE, 0.006 / facts.NET_SHARE),
    "size_power": (0.75, 0.2, 0.7, 0.8),
    "state_weight": (0.4, 0.2, 0.05, 1.5),
    "state_power": (0.7, 0.2, 0.6, 0.8),
    "place_weight": (0.6 / facts.NET_SHARE, 0.6, 0.05 / facts.NET_SHARE, 1.99 / facts.NET_SHARE),
    "place_spread": (0.05, 0.2, 0.01, 0.1),
}


def sample_population(individuals: int, as_authors: bool = False) -> Population:
    """The authors' program also houses singles, although they never buy. So it has more flats than are ever needed."""
    draw = np.random.default_rng(2018)
    people = _people(draw, individuals // 2)
    household, count = people["household"], people["household"].max() + 1
    adults = np.bincount(household, ~people["child"])
    earned, lifetime = (np.bincount(household, _wages(people, ahead)).astype(float) for ahead in (0, _HORIZON))
    per_head = np.bincount(household, people["starting_wage"] * ~people["child"]) / adults
    preferences = table("preferences", count, **{name: _trimmed(draw, *_TASTES[name], count) for name in TASTE})
    has_left_home = np.bincount(household, people["age"] >= HOUSED_AGE) > 0
    owners = np.flatnonzero(has_left_home if as_authors else adults == 2)
    home, flats = np.full(count, NONE), _homes(draw, owners, preferences, lifetime)
    home[owners] = np.arange(owners.size)
    deposits = earned * (0.1 + 0.2 * per_head / 250_000)
    if as_authors:  # an owner keeps at least a month's starting wages
        deposits[owners] = np.maximum(deposits[owners] - PAID_IN_CASH * flats["price"], (per_head * adults)[owners])
    deposits = deposits.round()
    return {
        "neighbourhoods": table("neighbourhoods", QUALITIES.size, quality=QUALITIES),
        "households": table("households", count, deposits=deposits, home=home, heir=NONE, taste=np.arange(count)),
        "people": people,
        "flats": flats,
        "loans": table("loans", 0),
        "preferences": preferences,
    }


def _trimmed(draw: Generator, mean: float, spread: float, low: float, high: float, count: int) -> Floats:
    values = np.full(count, np.inf)
    while (outside := (values < low) | (values > high)).any():
        values[outside] = draw.normal(mean, spread * mean, outside.sum())
    return values


def _people(draw: Generator, pairs: int) -> Records:
    """A woman and a man at each of `pairs` ages. They are a couple once old enough."""
    age = np.repeat(np.arange(pairs) * facts.FIXED_DEATH // pairs, 2)
    education = draw.choice(3, age.size, p=EDUCATION)
    female, child = np.arange(age.size) % 2 == 0, age < facts.WORKING_AGE[education]
    household = np.cumsum(~child & (female | (age < facts.FIXED_MARRIAGE))) - 1
    mothers_age = age + np.where(female, facts.FIXED_FIRST_BIRTH, facts.FIXED_SECOND_BIRTH)
    same_age_before = np.arange(age.size) - np.searchsorted(age, age)
    household[child] = household[np.searchsorted(age, mothers_age[child]) + same_age_before[child]]
    wage = facts.STARTING_WAGE[education] * _trimmed(draw, 1, 0.2, 0.4, 1.6, age.size)
    people = table(
        "people",
        age.size,
        household=household,
        age=age,
        female=female,
        child=child,
        education=education,
        starting_wage=wage,
    )
    return people[np.argsort(2 * household + child, kind="stable")]


def _wages(people: Records, ahead: int) -> Floats:
    """The net wages that each adult will have earned in `ahead` months."""
    years = np.minimum(np.arange(RETIREMENT_AGE) // 12, facts.SENIOR_YEARS)
    so_far = np.cumsum(facts.WAGE_RATIO[:, years], axis=1)
    months = np.minimum(people["age"] + ahead, RETIREMENT_AGE) - facts.WORKING_AGE[people["education"]]
    wages: Floats = facts.NET_SHARE * people["starting_wage"] * so_far[people["education"], np.maximum(months, 0)]
    return np.where(people["child"], 0, wages)


def _menu(draw: Generator) -> Records:
    place = np.arange(MENU) % QUALITIES.size
    size = np.interp(draw.random(MENU), np.linspace(0, 1, facts.CLASSES + 1), np.minimum(facts.SIZE_EDGES, LARGEST))
    state = np.interp(draw.random(MENU), np.linspace(0, 1, facts.CLASSES), facts.STATE_EDGES[:-1])
    price = size * (100_000 + 10_000 * QUALITIES[place] + 55_385 * state) - 50 * size**2
    return table("flats", MENU, neighbourhood=place, area=size, state=state, price=price)


def _homes(draw: Generator, owners: Ints, preferences: Records, lifetime: Floats) -> Records:
    """Each owner's best flat by Eq. B.3. The menu is redrawn for every few, so that flats differ."""
    flats = table("flats", owners.size)
    for places in np.array_split(draw.permutation(owners.size), max(100, owners.size // _CHUNK)):
        menu = _menu(draw)
        c, a, k, b, weight, spread = (preferences[name][owners[places], None].astype(float) for name in TASTE)
        place = weight * (1 + np.exp(-QUALITIES)) ** (-1 / spread)
        worth = c * menu["area"] ** a * (1 + k * menu["state"] ** b) + place[:, menu["neighbourhood"]]
        flats[places] = menu[np.argmax(lifetime[owners[places], None] * worth - menu["price"], axis=1)]
    flats["owner"] = owners
    return flats
