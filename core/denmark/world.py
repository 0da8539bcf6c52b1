"""The state of one run. Money is in kroner, flows are per period, and ten periods make a year."""

from housecarlo.core.containers import Chains, Slots
from housecarlo.core.contract import Floats, Ints
from housecarlo.core.state import Constants, Forward, Records, State
from housecarlo.core.streams import Stream

GONE, RENTING, OWNING, SELLING, SOLD = range(5)  # a household that has sold searches in the next period
SEARCH, LOOK, LIST = range(3)  # what it may do in its turn
ENTRY_AGE, OLDEST = 20, 100

HOUSEHOLD = [
    ("principal", "f8"),  # L
    ("instalment", "f8"),
    ("loan_rate", "f8"),  # a period
    ("income", "f8"),  # I, before any shock to all incomes
    ("valuation", "f8"),  # its latest of its freehold
    ("payments_left", "i4"),
    ("home", "i4"),  # the freehold it owns, or NONE
    ("age", "i2"),  # years
    ("tenure", "u1"),  # RENTING, OWNING, SELLING or SOLD; GONE in a vacant slot
    ("leaving", "?"),  # it has died or moved to a retirement home, and waits for its sale
    ("in_default", "?"),
    ("has_owned", "?"),
    ("equity", "f8"),  # E: cashed out, and not yet put into a freehold
    ("expected_income", "f8"),  # I^e
    ("permanent_income", "f8"),  # I^P
    ("permanent_shocks", "f8"),  # their sum, Eq. 7
    ("income_1", "f8"),  # one, two and three years ago
    ("income_2", "f8"),
    ("income_3", "f8"),
    ("fate", "i8"),  # the position of its own random stream
    ("padding", "f8"),
]  # 128 bytes, of which a period's payments read the first 64: one cache line

FREEHOLD = [("quality", "f8"), ("appeal", "f8"), ("owner", "i4"), ("listed_in", "i4")]
SALE = [("quality", "f8"), ("price_ratio", "f8"), ("month", "i8")]


class People(Forward):
    households: Records
    slots: Slots
    count: int
    by_birthday: Chains  # a list for each period of the year
    entrants_due: float  # the fraction of a household carried over
    exit_probability: Floats  # a year, by age
    move_probability: Floats  # a period, by age
    turn_probability: Floats  # a period, by tenure and age, unless it has to sell
    turns: Ints  # 4 x household + action, for those who act in this period
    turn_count: int


class Market(Forward):
    """The freeholds for sale, in no order."""

    freehold: Ints
    ask: Floats
    appeal: Floats  # Q^(alpha / (1 - alpha))
    utility: Floats  # to the household that is looking
    count: int
    rental_appeal: float


class Sales(Forward):
    recent: Records  # those of the last few periods, by quality
    recent_count: int
    latest: Records  # this period's
    latest_count: int
    index: float  # the price index of the last period with a sale


class Sample(State):
    """A sample without replacement whose members are decided one by one, as they come to matter."""

    places_left: int
    undecided: int


class Terms(State):
    """What the shocks act on."""

    rate: float  # a period
    annuity: float  # the instalment on a loan of 1 (Eq. 22)
    lti_cap: float
    income_factor: float
    last_income_factor: float


class Logbook(Forward):
    monthly: Records
    price_ratios: Floats  # their sum after the burn-in, by tenth of the stock
    sales: Floats  # their number


class World(Forward):
    month: int
    p: Constants  # the parameters, by name
    people: People
    freeholds: Records  # from the worst to the best
    market: Market
    sales: Sales
    sample: Sample
    terms: Terms
    logbook: Logbook
    entry_stream: Stream  # gives each entrant its own, so that no policy changes an income or a death
    life_stream: Stream  # stands in for one household's at a time
    market_stream: Stream
