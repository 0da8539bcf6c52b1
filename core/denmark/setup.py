"""The freeholds, and the households that a run starts with. The thesis describes neither in full."""

import numpy as np

from housecarlo.core.annuity import annuity_value
from housecarlo.core.containers import new_chains, new_slots
from housecarlo.core.contract import Floats, Ints, Params
from housecarlo.core.denmark import ages, bank, life_cycle, moving
from housecarlo.core.denmark import world as parts
from housecarlo.core.denmark.logbook import MONTHLY, QUALITY_GROUPS
from housecarlo.core.denmark.parameters import YEAR
from housecarlo.core.denmark.world import ENTRY_AGE, OLDEST, OWNING, World
from housecarlo.core.jit import entry, rule
from housecarlo.core.state import Constants, pack, records
from housecarlo.core.streams import below, new_streams, weighted_choice


@rule
def _draw_survivor(w: World, survival: Floats) -> int:
    """A household from the steady cross-section, with the incomes that it has had since it was 20."""
    h, age = life_cycle.enter(w, below(w.entry_stream, YEAR)), weighted_choice(w.entry_stream, survival)
    household = w.people.households[h]
    while household.age < age:
        life_cycle.grow_older(w, household)
    return h


@entry
def draw_owner_incomes(w: World, survival: Floats, incomes: Floats) -> None:
    for i in range(incomes.size):
        while incomes[i] <= w.p.least_owner_income:
            h = _draw_survivor(w, survival)
            incomes[i] = w.people.households[h].income
            life_cycle.leave(w, h)


@entry
def draw_households(w: World, survival: Floats) -> None:
    for _ in range(w.p.households):
        _draw_survivor(w, survival)


@entry
def house_owners(w: World, owners: Ints) -> None:
    """Each borrowed what it could, up to the quality, at some time since it entered. No shock has come yet."""
    w.month = -1
    bank.set_terms(w)
    for i in range(owners.size):
        household, freehold = w.people.households[owners[i]], w.freeholds[i]
        household.tenure, household.home, household.has_owned = OWNING, i, True
        household.valuation, freehold.owner = freehold.quality, owners[i]
        bank.lend(w, household, min(freehold.quality, bank.largest_loan(w, household)))
        paid = below(w.entry_stream, 1 + min(household.payments_left, YEAR * (household.age - ENTRY_AGE)))
        household.payments_left -= paid
        household.principal = household.instalment * annuity_value(household.loan_rate, household.payments_left)
        if household.payments_left == 0:
            bank.close_loan(household)
    w.month = 0


def _empty_world(p: Params, seed: int) -> World:
    freeholds = round(p["freehold_share"] * p["households"])
    room = p["households"] + freeholds + int(YEAR * (OLDEST - ENTRY_AGE) * p["entry_rate"] * p["households"]) + 1
    moves = ages.move_probabilities(p["old_age_moves_from_annual"])
    people = parts.People(
        households=records(room, parts.HOUSEHOLD),
        slots=new_slots(room),
        by_birthday=new_chains(room, YEAR),
        exit_probability=ages.exit_probabilities(),
        move_probability=moves,
        turn_probability=moving.turn_probabilities(p, moves),
        turns=np.zeros(room, np.int32),
    )
    sales = parts.Sales(
        recent=records(p["sales_memory"] * freeholds, parts.SALE), latest=records(freeholds + 1, parts.SALE), index=1.0
    )
    monthly = records(p["months"], [(name, "f8") for name in MONTHLY])
    entry_stream, life_stream, market_stream = new_streams(seed, 3)
    return World(
        p=Constants(**{name: int(value) if isinstance(value, bool) else value for name, value in p.items()}),
        people=people,
        freeholds=records(freeholds, parts.FREEHOLD),
        market=parts.Market(
            freehold=np.zeros(freeholds, np.int32),
            **{name: np.zeros(freeholds) for name in ("ask", "appeal", "utility")},
        ),
        sales=sales,
        sample=parts.Sample(),
        terms=parts.Terms(income_factor=1.0, last_income_factor=1.0),
        logbook=parts.Logbook(monthly=monthly, price_ratios=np.zeros(QUALITY_GROUPS), sales=np.zeros(QUALITY_GROUPS)),
        entry_stream=entry_stream,
        life_stream=life_stream,
        market_stream=market_stream,
    )


def qualities(p: Params) -> Floats:
    """Footnote 16: at a price equal to its quality, each freehold would cost some household its preferred share."""
    w = _empty_world({**p, "months": 1}, 2**31 + p["stock_seed"])  # above any run's seed
    incomes = np.zeros(w.freeholds.size)
    draw_owner_incomes(w, ages.survival(), incomes)
    loan_per_instalment = annuity_value(p["quality_rate"] / YEAR, YEAR * p["mortgage_years"])
    return np.asarray(p["quality_scale"] * p["housing_share"] * loan_per_instalment * np.sort(incomes))


def new_world(p: Params, seed: int) -> World:
    """The households that expect the highest incomes own the freeholds, in the same order."""
    w, quality, exponent = _empty_world(p, seed), qualities(p), p["housing_share"] / (1 - p["housing_share"])
    w.freeholds["quality"], w.freeholds["appeal"] = quality, [value**exponent for value in quality.tolist()]
    w.market.rental_appeal = float(p["rental_quality"] * quality[0]) ** exponent
    pack(w)
    draw_households(w, ages.survival())
    by_income = np.argsort(w.people.households["expected_income"][: p["households"]], kind="stable")
    house_owners(w, by_income[-quality.size :])
    return w
