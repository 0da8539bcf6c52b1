"""A synthetic Hungary at the start of 2018, drawn from the aggregates in `facts`.

The draws have a seed of their own, so that every run starts from the same country.
"""

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from housecarlo.core.contract import Flags, Floats, Ints
from housecarlo.core.hungary import facts
from housecarlo.core.hungary.facts import BUDAPEST, GROUP_MONTHS, REGIONS, Region
from housecarlo.core.hungary.population import PROFESSIONAL, Population, borrow_tastes, joined, table
from housecarlo.core.state import NONE, Records

RETIREMENT_AGE, SEEKING_AGE = 780, 360
VACANT_PER_RENTED = 0.1
YOUNG_ADULTS = slice(5, 9)  # the age groups from 25 to 44
RANK_CORRELATION = 0.5  # of incomes and the prices of homes
MORTGAGE_RATE = 0.05


def neighbourhoods_kept(region: Region, coverage: float) -> int:
    return max(1, round(coverage * region.neighbourhoods))


def share_kept(region: Region, coverage: float, density: float) -> float:
    return density * neighbourhoods_kept(region, coverage) / region.neighbourhoods


def synthetic_population(
    coverage: float,
    density: float,
    rural_listings: float = facts.RURAL_LISTINGS,
    budapest_youth: float = facts.BUDAPEST_YOUTH,
) -> Population:
    return joined([_region(r, coverage, density, rural_listings, budapest_youth) for r in range(len(REGIONS))])


def _region(r: int, coverage: float, density: float, rural_listings: float, budapest_youth: float) -> Population:
    region, draw = REGIONS[r], np.random.default_rng([2018, r])
    share = share_kept(region, coverage, density)
    people = _people(draw, r, share, budapest_youth)
    families = _Families(people)
    housed = _housed(draw, families, round(1000 * share * region.households))
    young = housed & (families.age >= 25 * 12) & (families.age <= 40 * 12)
    hard_up = 1e11 / families.income**2 * np.where(families.members > families.adults, 0.1, 1)  # with no subsidy
    renting = _some(draw, young, round(region.rented * housed.sum()), hard_up)
    places = _neighbourhoods(r, neighbourhoods_kept(region, coverage), share)
    listed = 0 if r == BUDAPEST else round(rural_listings * housed.sum())
    flats, home = _flats(draw, region, places, families, housed, renting, listed)
    loans, indebted = _loans(draw, families, np.where(renting, NONE, home), flats)
    households = table(
        "households",
        families.count,
        region=r,
        home=home,
        lodger=~housed & (families.age >= SEEKING_AGE),
        deposits=_deposits(draw, families, housed, renting, indebted) + _gifts(draw, families, housed, flats),
        heir=_heirs(draw, families),
    )
    borrow_tastes(households)
    return {
        "neighbourhoods": places,
        "households": households,
        "people": people,
        "flats": flats,
        "loans": loans,
        "preferences": table("preferences", 0),
    }


def _some(draw: Generator, among: Flags, count: int, weights: Floats | float = 1.0) -> Flags:
    """`count` of those marked, or all if they are fewer, drawn in proportion to their weights."""
    order = np.where(among, draw.exponential(size=among.size) / np.maximum(weights, 1e-9), np.inf)
    chosen = np.zeros(among.size, bool)
    chosen[np.argsort(order, kind="stable")[:count]] = True
    return chosen & among


def age_pyramid(r: int, budapest_youth: float) -> Floats:
    """Thousands of people, by sex and age group. The young adults that Budapest gains, the other regions lose."""
    region, pyramid = REGIONS[r], np.array([facts.MEN, facts.WOMEN])
    adults = [each.people - each.children for each in REGIONS]
    pyramid[:, :3] *= region.children / pyramid[:, :3].sum()
    pyramid[:, 3:] *= adults[r] / pyramid[:, 3:].sum()
    gain = (budapest_youth - 1) * (1 if r == BUDAPEST else -adults[BUDAPEST] / (sum(adults) - adults[BUDAPEST]))
    young = pyramid[:, YOUNG_ADULTS].copy()
    pyramid[:, 3:] *= 1 - gain * young.sum() / (adults[r] - young.sum())
    pyramid[:, YOUNG_ADULTS] = (1 + gain) * young
    return pyramid


def _ages(draw: Generator, pyramid: Floats) -> tuple[Ints, Flags]:
    cell = np.repeat(np.arange(pyramid.size), np.round(1000 * pyramid.ravel()).astype(int))
    female, group = np.divmod(cell, pyramid.shape[1])
    return group * GROUP_MONTHS + draw.integers(GROUP_MONTHS, size=cell.size), female == 1


def _couples(draw: Generator, age: Ints, female: Flags) -> tuple[Ints, Ints]:
    """Wives in order of age, and their husbands, who are about three years older."""
    grown = age >= facts.WORKING_AGE.max()
    wives = np.flatnonzero(female & grown & (draw.random(age.size) < facts.PARTNERED[age // GROUP_MONTHS]))
    wives = draw.permutation(wives)[: np.count_nonzero(~female & grown)]
    of_wives_age = np.maximum(age - 36, 0) // GROUP_MONTHS
    wanted = np.minimum(facts.PARTNERED * facts.WOMEN / np.append(facts.MEN[1:], facts.MEN[-1]), 0.95)[of_wives_age]
    husbands = np.flatnonzero(_some(draw, ~female & grown, wives.size, -np.log1p(-wanted)))
    looks = age[husbands] + draw.normal(0, 36, husbands.size)
    return wives[np.argsort(age[wives], kind="stable")], husbands[np.argsort(looks, kind="stable")]


def _near(draw: Generator, ascending: Ints, wanted: Floats) -> Ints:
    """For each wanted age, the place of someone who is about that old."""
    wanted = np.clip(wanted, ascending[0], ascending[-1])
    low, high = np.searchsorted(ascending, wanted - 6), np.searchsorted(ascending, wanted + 6)
    places: Ints = low + (draw.random(wanted.size) * (high - low)).astype(int)
    return np.minimum(places, ascending.size - 1)


def _people(draw: Generator, r: int, share: float, budapest_youth: float) -> Records:
    """In order of household. The households are in random order."""
    age, female = _ages(draw, share * age_pyramid(r, budapest_youth))
    education = draw.choice(3, age.size, p=facts.BUDAPEST_EDUCATION if r == BUDAPEST else facts.EDUCATION)
    wives, husbands = _couples(draw, age, female)
    education[husbands] = np.where(draw.random(wives.size) < 0.4, education[wives], education[husbands])
    child = age < facts.WORKING_AGE[education]
    heads = ~child
    heads[husbands] = False
    household = np.zeros(age.size, int)
    household[heads] = draw.permutation(np.count_nonzero(heads))
    household[husbands] = household[wives]
    age_at_birth = np.clip(draw.normal(30 * 12, 60, np.count_nonzero(child)), 22 * 12, 45 * 12)
    household[child] = household[wives[_near(draw, age[wives], age[child] + age_at_birth)]]
    active = ~child & (age < RETIREMENT_AGE)
    unemployed = active & (draw.random(age.size) < facts.UNEMPLOYMENT[education])
    people = table(
        "people",
        age.size,
        household=household,
        age=age,
        female=female,
        child=child,
        education=education,
        starting_wage=facts.STARTING_WAGE[education] * draw.lognormal(0, 0.45, age.size),
        months_unemployed=unemployed * draw.integers(1, 12, age.size),
    )
    people["starting_wage"] *= REGIONS[r].wage_factor * facts.MEAN_NET_WAGE / _net_pay(people)[active].mean()
    people["starting_wage"] = np.maximum(people["starting_wage"], 100_000)
    return people[np.argsort(2 * household + child, kind="stable")]


def _net_pay(people: Records) -> Floats:
    education, age = people["education"], people["age"]
    years = np.clip((age - facts.WORKING_AGE[education]) // 12, 0, facts.SENIOR_YEARS)
    pay: Floats = facts.NET_SHARE * people["starting_wage"].astype(float) * facts.WAGE_RATIO[education, years]
    return np.where(people["child"], 0, pay * np.where(age >= RETIREMENT_AGE, 0.85, 1))


class _Families:
    """What the draws below need to know of each household."""

    def __init__(self, people: Records) -> None:
        household = people["household"]
        starts = np.flatnonzero(np.diff(household, prepend=-1))
        self.count = starts.size
        self.age: Ints = np.maximum.reduceat(people["age"], starts).astype(int)
        self.adults = np.bincount(household, ~people["child"])
        self.members = np.bincount(household)
        self.starting_wage: Floats = people["starting_wage"][starts].astype(float)  # of its first adult
        self.income: Floats = np.bincount(household, _net_pay(people)).astype(float)


def _housed(draw: Generator, families: _Families, count: int) -> Flags:
    """Every couple has a flat. The rest go to singles over 30, more often to the better paid."""
    couples = families.adults == 2
    singles = ~couples & (families.age >= SEEKING_AGE)
    housed: Flags = couples | _some(draw, singles, max(0, count - couples.sum()), families.income)
    return housed


def _neighbourhoods(r: int, count: int, share: float) -> Records:
    quality = np.exp((0.28 if r == BUDAPEST else 0.35) * ndtri((np.arange(count) + 0.5) / count))
    visited = (np.arange(count) >= count - max(1, count // 5)) & (r == BUDAPEST)
    return table(
        "neighbourhoods",
        count,
        region=r,
        quality=quality * REGIONS[r].quality / quality.mean(),
        short_lets=np.round(visited * facts.SHORT_LETS * share / max(1, visited.sum())),
        anchor_price=1e6 * REGIONS[r].price,
    )


def _flats(
    draw: Generator, region: Region, places: Records, families: _Families, housed: Flags, renting: Flags, listed: int
) -> tuple[Records, Ints]:
    """The flats, and each household's home. Homes come first, then vacant rentals, listings and short lets."""
    homes, vacant = housed.sum(), round(VACANT_PER_RENTED * renting.sum())
    short_lets = np.repeat(np.arange(places.size), places["short_lets"].astype(int))
    place = np.concatenate([draw.integers(places.size, size=homes + vacant + listed), short_lets])
    size = np.clip(region.median_size * draw.lognormal(0, 0.44, place.size), *facts.SIZE_EDGES[[0, -1]])
    state = facts.MEDIAN_STATE * draw.lognormal(0, 0.34, place.size)
    state = np.clip(state, facts.STATE_EDGES[0], facts.NEW_STATE)
    worth = facts.BARE_SHARE + (1 - facts.BARE_SHARE) * state / facts.MEDIAN_STATE
    worth *= places["quality"][place] * size**facts.SIZE_ELASTICITY
    flats = table("flats", place.size, neighbourhood=place, area=size, state=state)
    flats["price"] = 1e6 * region.price * worth / worth.mean()

    income = np.log(families.income[housed])
    standing = RANK_CORRELATION * (income - income.mean()) / income.std()
    standing += np.sqrt(1 - RANK_CORRELATION**2) * draw.normal(size=homes)
    dearer = np.argsort(worth[:homes], kind="stable")
    flats[np.argsort(standing, kind="stable")] = flats[dearer]
    home = np.where(housed, np.cumsum(housed) - 1, NONE)

    owning = housed & ~renting
    landlords = draw.choice(np.flatnonzero(_some(draw, owning, 1 + owning.sum() // 4, families.income**2)), place.size)
    flats["owner"] = np.where(draw.random(place.size) < 0.5, PROFESSIONAL, landlords)
    flats["owner"][home[owning]] = np.flatnonzero(owning)
    for_sale = slice(homes + vacant, homes + vacant + listed)
    flats["for_sale"][for_sale], flats["owner"][for_sale] = True, draw.choice(np.flatnonzero(owning), listed)
    return flats, home


def _loans(draw: Generator, families: _Families, own_home: Ints, flats: Records) -> tuple[Records, Flags]:
    """Mortgages on homes, each within 80% of the price and what its household can pay."""
    room = np.minimum(0.4 * families.income, families.income - 90_000 * (0.4 + 0.6 * families.members))
    able = (own_home != NONE) & (families.age >= 28 * 12) & (families.age <= 60 * 12) & (room > 20_000)
    national_share = np.count_nonzero(own_home != NONE) / sum(1000 * r.households * (1 - r.rented) for r in REGIONS)
    indebted = _some(draw, able, round(facts.MORTGAGES * national_share))
    flat, count = own_home[indebted], indebted.sum()
    months_left = draw.integers(24, 281, count)
    affordable = room[indebted] * (1 - (1 + MORTGAGE_RATE / 12) ** -months_left) / (MORTGAGE_RATE / 12)
    limit, balance = np.minimum(affordable, 0.8 * flats["price"][flat]), draw.lognormal(0, 0.9, count)
    for _ in range(8 if count else 0):
        balance *= facts.MEAN_BALANCE / np.minimum(balance, limit).mean()
    loans = table("loans", count, flat_id=flat, balance=np.minimum(balance, limit).round(), months_left=months_left)
    loans["rate"], loans["fixed_months"] = MORTGAGE_RATE, np.where(draw.random(count) < 0.6, 12, 120)
    return loans, indebted


def _deposits(draw: Generator, families: _Families, housed: Flags, renting: Flags, indebted: Flags) -> Floats:
    """What Eq. A.18 saves since the last purchase, up to ten years ago, or since starting work."""
    saving = families.income * np.maximum(facts.SAVING_CONSTANT + facts.SAVING_SLOPE * np.log(12 * families.income), 0)
    working = np.clip(families.age - facts.WORKING_AGE[1], 0, 120)
    months = np.where(housed & ~renting, draw.random(families.count), 1) * working
    deposits: Floats = saving * months * np.where(renting, 0.1, 1) + 5 * families.income * indebted
    return deposits.round()


def _gifts(draw: Generator, families: _Families, housed: Flags, flats: Records) -> Floats:
    """Some of the young who still live at home were given a flat's worth by parents who earn a little less."""
    chance = 0.5 * np.interp(0.8 * families.starting_wage, facts.GIFT_WAGES, (0, 1))
    is_given = ~housed & (families.age < SEEKING_AGE) & (draw.random(families.count) < chance)
    return np.where(is_given, draw.choice(flats["price"], families.count).astype(float).round(), 0)


def _heirs(draw: Generator, families: _Families) -> Ints:
    """Most households over 50 have a child who has left home, about 27 years their junior."""
    by_age = np.argsort(families.age, kind="stable")
    heirs = by_age[_near(draw, families.age[by_age], families.age - draw.normal(27 * 12, 48, families.count))]
    return np.where((families.age >= 50 * 12) & (draw.random(families.count) < 0.85), heirs, NONE)
