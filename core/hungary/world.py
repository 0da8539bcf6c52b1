"""The state of one run. Money is in forints, and whole ones wherever it changes hands. Time is in months.

A "real" amount is at the wages of month 0: multiply it by nominal GDP.
"""

from housecarlo.core.containers import Chains, Slots
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.fast_math import Singles
from housecarlo.core.hungary.macro import Macro
from housecarlo.core.hungary.shelves import Shelf
from housecarlo.core.jit import prefetch, rule
from housecarlo.core.state import Constants, Forward, Record, Records, State
from housecarlo.core.streams import Stream

DEAD, CHILD, WORKING, UNEMPLOYED, RETIRED = range(5)
OWN_HOME, SPARE, VACANT, FORCED, NEW = range(5)  # why a flat is for sale
CLOSED, HOUSING, BRIDGE, RENOVATION = range(4)  # kinds of loan
TOURIST = -2  # a tenant that is not a household
AHEAD = 12  # how many places down a list a loop prefetches

PERSON = [
    ("household", "i4"),
    ("next", "i4"),  # member of the household
    ("starting_wage", "f4"),  # real and gross
    ("earned", "f4"),  # Eq. A.12, before the month `updated`
    ("born", "i2"),
    ("experience", "i2"),  # before the month `updated`
    ("updated", "i2"),
    ("status", "u1"),
    ("education", "u1"),
    ("female", "?"),
]

HOUSEHOLD = [
    ("first_member", "i4"),
    ("home", "i4"),  # the flat that it owns and lives in
    ("tenancy", "i4"),  # the flat that it rents
    ("first_flat", "i4"),
    ("first_loan", "i4"),
    ("heir", "i4"),  # the eldest child
    ("taste", "i4"),
    ("buyer", "i4"),  # its place among this month's buyers
    ("wish", "i4"),  # the bucket of its ideal rental, while it is in that market
    ("starting_wages", "f4"),  # of its adults
    ("heir_born", "i2"),  # tells the heir from a later holder of the same place
    ("oldest_born", "i2"),
    ("waited", "i2"),  # p^wb
    ("barred_until", "i2"),  # from credit
    ("region", "u1"),
    ("adults", "u1"),  # 0 in an unused place
    ("minors", "u1"),
    ("education", "u1"),  # of its less educated adult
    ("has_unemployed", "?"),
    ("moving", "?"),
    ("queued", "?"),  # among the seekers
    ("lodger", "?"),
    ("has_owned", "?"),
    ("subsidised", "?"),
    ("padding", "i4"),  # to one cache line
]

ANCHOR = [("area", "f4"), ("state", "f4"), ("price_to_income", "f4"), ("neighbourhood", "i4")]

FLAT = [
    ("area", "f4"),  # 0 in an unused place
    ("state", "f4"),  # in the month `dated`
    ("price", "f4"),  # the market price in the month `priced`
    ("owner", "i4"),
    ("next", "i4"),  # flat of the same household
    ("loan", "i4"),
    ("listing", "i4"),
    ("rental", "i4"),
    ("neighbourhood", "i2"),
    ("dated", "i2"),  # for a new flat, its completion
    ("priced", "i2"),
]

LISTING = [
    ("flat_id", "i4"),  # NONE once sold or withdrawn
    ("seller", "i4"),
    ("bucket", "i4"),
    ("lot", "i4"),  # its number among those with a bid in this round, or NONE
    ("area", "f4"),
    ("state", "f4"),
    ("ask", "f4"),
    ("since", "i2"),
    ("kind", "u1"),
    ("finished", "?"),
]

RENTAL = [  # holds the flat's price while it is in the rental market
    ("flat_id", "i4"),
    ("tenant", "i4"),
    ("rent", "i4"),
    ("bucket", "i4"),
    ("area", "f4"),
    ("state", "f4"),
    ("price", "f4"),
    ("ends", "i2"),
]

LOAN = [
    ("balance", "i8"),
    ("instalment", "i8"),
    ("unpaid", "i8"),  # of this month's instalment
    ("household", "i4"),
    ("flat_id", "i4"),  # the collateral
    ("next", "i4"),  # loan of the same household, in order of issue
    ("rate", "f4"),  # a year
    ("spread", "f4"),
    ("months_left", "i2"),
    ("fixed_months", "i2"),
    ("resets", "i2"),  # the month in which the rate next follows the base rate
    ("arrears", "i2"),  # p^np
    ("kind", "u1"),
    ("foreclosed", "?"),
]

CHOOSER = [  # a household that is choosing a flat
    ("scale", "f4"),  # c^rps x lifetime income, in this month's forints
    ("size_power", "f4"),
    ("state_weight", "f4"),
    ("state_power", "f4"),
    ("place", "f4"),  # sigma_1 x lifetime income
    ("pickiness", "f4"),  # 1 / sigma_2
    ("lifetime_income", "f4"),
    ("floor", "f4"),  # the prices that it considers
    ("ceiling", "f4"),
    ("new_ceiling", "f4"),  # for a flat that earns the subsidy on new ones
    ("subsidy", "f4"),
    ("new_subsidy", "f4"),
    ("ideal_surplus", "f4"),
    ("concession", "f4"),  # the minimum in Eq. A.44
    ("eagerness", "f4"),  # the first factor in Eq. A.45
    ("household", "i4"),  # NONE once it has bought
    ("funds", "i8"),  # deposits and the bridge loan on offer
    ("credit", "i8"),  # the largest housing loan that its income allows
    ("region", "i1"),
    ("second_region", "i1"),
    ("fixation", "u1"),
    ("renovates", "?"),
]

BID = [("amount", "i8"), ("buyer", "i4"), ("lot", "i4")]
SALE = [("area", "f4"), ("state", "f4"), ("unit_price", "f4"), ("neighbourhood", "i4")]
JOBLESS = [("person", "i4"), ("born", "i2"), ("since", "i2"), ("education", "u1")]

NEIGHBOURHOOD = [
    ("region", "i8"),
    ("quality", "f8"),
    ("remoteness", "f8"),  # log2(1 + exp(-Q)), for Eq. A.25
    ("shortfall", "f8"),  # 1 / (1 + exp(Q)), its slope
    ("new_premium", "f8"),  # what being new adds in Eq. A.26, over `scale` x size^alpha
    ("anchor_price", "f8"),
    ("level", "f8"),  # its used flats' prices over their first
    ("first_menu_price", "f8"),
    ("first_value", "f8"),  # of all its flats
    ("land_price", "f8"),  # a square metre
    ("free_land", "f8"),
    ("rental_value", "f8"),
    ("vacancy", "f8"),
    ("rent_markup", "f8"),
    ("spread", "f8"),  # ERS
    ("professional_budget", "f8"),
    ("expected_investment", "f8"),  # the left side of Eq. A.43
    ("household_investment", "f8"),  # in the latest month
]

REGION = [
    ("first", "i8"),  # its neighbourhoods, up to but not including `last`
    ("last", "i8"),
    ("cost_markup", "f8"),
    ("mean_wage", "f8"),  # real and net
    ("lowest_quality", "f8"),
    ("highest_premium", "f8"),  # among its neighbourhoods' `new_premium`
    ("building_cost", "f8"),  # CUC
    ("renovation_cost", "f8"),  # RUC
    ("builder_markup", "f8"),
    ("sold_unfinished", "f8"),  # SR
    ("renovated", "f8"),  # square metres times state, this month
    ("recently_renovated", "f8"),
    ("usually_renovated", "f8"),
]


class Streams(State):
    lives: Stream
    jobs: Stream
    families: Stream
    moving: Stream
    credit: Stream
    building: Stream
    investing: Stream
    bidding: Stream
    renovating: Stream
    renting: Stream


class People(Forward):
    all: Records
    slots: Slots
    due: Ints  # the month of each one's next milestone
    active: Ints  # by education: how many are working or unemployed
    unemployed: Ints
    hireable: Ints  # those of them who have waited the least time
    jobless: Records
    jobless_count: int
    hazards: Floats  # by sex, education, age group and event
    highest_hazard: float
    next_milestone: Ints  # by education and age
    prospects: Floats  # Eq. A.13 for a wage of 1, by education, months counted and experience
    midlifers: Ints  # the households that reach midlife this month
    midlifer_count: int


class Households(Forward):
    all: Records
    slots: Slots
    anchors: Records  # what each taste is fitted to, unless there are `preferences`
    preferences: Records
    bachelors: Chains  # by region, education and year of birth
    seekers: Ints  # those who want a home or another one, and some who no longer do
    seeker_count: int


class Purses(Forward):
    """All that each household's monthly budget needs, in columns, so that the processor does eight at a time."""

    deposits: Ints
    instalments: Ints
    rent_received: Ints
    rent_paid: Ints
    income: Singles  # I^h, real: net wages, pensions and family benefits
    thrift: Singles  # Eq. A.18 at the GDP of month 0
    subsistence: Singles  # c^s, real
    habit: Singles  # c^i, real
    months_short: Ints  # p^mc


class Menu(Forward):
    """The fictive flats. A region's neighbourhoods share their sizes and states."""

    size: Floats  # by region and item
    state: Floats
    log_size: Singles
    log_state: Singles
    is_new: Singles  # by item
    price: Singles  # by neighbourhood and item; infinite for what is not on offer
    remoteness: Singles  # by neighbourhood
    cheapest: Singles  # these five are for `ideal_bounds`
    scale: Singles
    cheapest_in_region: Singles
    pattern: Singles  # by region and item
    knots: Singles  # three scales for each region
    place_worth: Singles  # scratch, by neighbourhood of one region, like the next two
    bound: Singles
    rivals: Ints
    worth: Singles  # scratch, by item
    premium: Singles
    ceiling: Singles


class Market(Forward):
    listings: Records
    listing_count: int
    bucket_starts: Ints
    by_bucket: Ints  # the listings
    class_starts: Ints
    by_price: Ints  # the listings, by region and price class
    buyers: Records
    buyer_count: int
    bids: Records
    bid_count: int
    by_lot: Records  # the same bids, lot by lot
    lot_starts: Ints
    contested: Ints  # the listings with a bid
    contested_count: int
    new_owners: Ints  # who bought a home this month
    new_owner_count: int
    fresh: Records  # this month's comparable sales
    fresh_count: int
    sales: Records  # all earlier ones, by month, neighbourhood and size
    sale_starts: Ints
    sold_area: Singles  # two columns of `sales`, for the search among them
    sold_state: Singles
    distances: Ints  # scratch


class Lettings(Forward):
    rentals: Records
    count: int
    renters: Ints  # who looks for a flat to rent this month
    renter_count: int
    chosen: Ints  # the rental that each of them takes, or NONE
    wishes: Ints  # by bucket: households whose ideal rental it is
    tourists: Floats  # by bucket: the demand for short lets in month 0
    unserved: Ints  # by bucket: tourists still without a flat
    stock: Ints  # by bucket
    missing: Floats  # by neighbourhood and bucket: n^m, Eq. A.43
    sample_price: Floats  # likewise; 0 once investors find nothing for sale there
    appeal: Floats  # by neighbourhood, to a household that invests
    returns: Floats  # by month of the year and neighbourhood: Eq. A.37


class World(Forward):
    month: int  # from the start of the burn-in
    p: Constants  # the parameters
    streams: Streams
    macro: Macro
    people: People
    households: Households
    purses: Purses
    flats: Records
    flat_slots: Slots
    loans: Records
    loan_slots: Slots
    places: Records  # the neighbourhoods
    regions: Records
    hedonic: Floats  # by neighbourhood, at the start
    menu: Menu  # of flats to buy
    rental_menu: Menu  # one for each bucket; a price is the rent over r^RP
    market: Market
    lettings: Lettings
    shelf: Shelf
    new_demand: Floats  # by month of the builder's window, neighbourhood and size class
    new_stock: Ints  # by neighbourhood and size class: the builder's unsold flats
    state_decay: Floats  # by months
    ask_decay: Floats
    trend_factor: float  # CA, Eq. A.54
    index_moments: Floats
    log: Records  # by month
    regional_log: Records  # by month and region
    loan_shares: Floats
    loans_by_ltv: Floats
    income_deciles: Floats
    drawn: Ints  # scratch
    chooser: Records  # scratch: one


@rule
def now(w: World) -> Record:
    return w.macro.path[w.month]


@rule
def ledger(w: World) -> Record:
    return w.log[w.month]


@rule
def prefetch_customer(w: World, h: int) -> None:
    """A household, and what the bank looks at in its purse."""
    prefetch(w.households.all, h)
    prefetch(w.purses.deposits, h)
    prefetch(w.purses.instalments, h)
    prefetch(w.purses.income, h)
    prefetch(w.purses.subsistence, h)
