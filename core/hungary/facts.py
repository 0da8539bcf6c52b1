"""The aggregates behind the synthetic population and the model's fixed schedules.

docs/models/hungary-inputs.md says which are the paper's, which are public and which are assumed.
"""

from typing import NamedTuple

import numpy as np

from housecarlo.core.contract import Floats


class Region(NamedTuple):
    name: str
    people: float  # thousand
    children: float  # thousand, aged 0 to 14
    households: float  # thousand, that have a flat of their own or rent one
    wage_factor: float
    neighbourhoods: int
    quality: float  # the mean over its neighbourhoods: Table 10
    median_size: float  # square metres
    rented: float  # share of those households
    price: float  # the mean in 2018Q1, in million HUF: Table 6
    cost_markup: float  # theta in Eqs. A.4 and A.9


REGIONS = (
    Region("Budapest", 1750, 237, 830, 1.26, 40, 7.0, 56, 0.082, 28.5, 0.5),
    Region("Pest county", 1262, 212, 460, 0.92, 14, 3.8, 85, 0.082, 21.2, 0.2),
    Region("Northern Hungary", 1135, 171, 450, 0.82, 11, 1.9, 74, 0.047, 7.1, 0.0),
    Region("Northern Great Plain", 1461, 223, 555, 0.76, 14, 2.3, 75, 0.029, 9.1, 0.0),
    Region("Southern Great Plain", 1243, 170, 530, 0.80, 12, 2.2, 75, 0.054, 9.5, 0.0),
    Region("Central Transdanubia", 1056, 152, 420, 0.96, 12, 2.8, 73, 0.072, 12.4, 0.0),
    Region("Southern Transdanubia", 887, 122, 360, 0.83, 10, 2.4, 74, 0.049, 10.6, 0.0),
    Region("Western Transdanubia", 985, 137, 395, 0.96, 11, 3.2, 76, 0.051, 14.8, 0.0),
)
BUDAPEST, PEST = 0, 1

# By five-year age group, from 0-4 to 85-89. The first four rows are from the UN's World Population Prospects 2019.
MEN = np.array([233, 238, 248, 257, 294, 318, 319, 369, 402, 359, 300, 290, 309, 259, 184, 124, 73, 33.0])  # thousand
WOMEN = np.array([221, 227, 235, 243, 280, 304, 309, 363, 396, 360, 314, 327, 377, 346, 278, 225, 161, 88.0])
DEATHS = np.array(  # a year in 1,000: men, women
    [
        [0.2, 0.2, 0.2, 0.2, 0.53, 0.59, 0.74, 1.15, 2.19, 4.86, 10.2, 16.7, 23.8, 30.7, 44.1, 66.2, 104, 166],
        [0.2, 0.2, 0.2, 0.2, 0.17, 0.27, 0.32, 0.53, 0.97, 2.22, 4.29, 6.96, 10.5, 14.0, 21.0, 37.3, 70.7, 131],
    ]
)
FERTILITY = 1.49 * np.array([0, 0, 0, 0.080, 0.153, 0.266, 0.308, 0.156, 0.035, 0.001, *[0] * 8])  # births in the group
PARTNERED = np.array([0, 0, 0, 0, 0.12, 0.38, 0.60, 0.68, 0.67, 0.66, 0.65, 0.64, 0.62, 0.54, 0.42, 0.30, 0.17, 0.08])
MARRIAGE = np.array([0, 0, 0, 0, 0.003, 0.008, 0.008, 0.004, 0.001, 0.001, *[0] * 8])  # a month, for a single woman
GROUP_MONTHS = 60

# Ages, in months.
LIFESPAN = 1080
COUNTS_AS_ADULT = 164  # in the subsistence level
BENEFIT_ENDS = 216
FIXED_MARRIAGE, FIXED_FIRST_BIRTH, FIXED_SECOND_BIRTH, FIXED_DEATH = 360, 384, 408, 1068  # the sample model

# By education: high, middle, low.
WORKING_AGE = np.array([260, 240, 216])
EDUCATION = np.array([0.21, 0.32, 0.47])
BUDAPEST_EDUCATION = np.array([0.42, 0.36, 0.22])
STARTING_WAGE = np.array([250_000, 175_000, 125_000.0])  # gross, a month
MORTALITY_FACTOR = np.array([0.7, 1.0, 1.3])
UNEMPLOYMENT = np.array([0.015, 0.038, 0.104])
JOB_LOSS = np.array([0.0025, 0.0038, 0.0104])  # a month, at those rates
SHORTEST_UNEMPLOYMENT = np.array([3, 5, 6])
SENIOR_YEARS = 15  # after which experience adds nothing
WAGE_RATIO = np.array(  # WR, by whole years of experience
    [
        np.interp(range(SENIOR_YEARS + 1), (0, 5, 6, SENIOR_YEARS), ratios)
        for ratios in ((1, 1.375, 1.40, 1.70), (1, 1.25, 1.30, 1.40), (1, 1.20, 1.21, 1.30))
    ]
)
NET_SHARE = 0.665  # of a gross wage
GIFT_WAGES = (275_000, 400_000)  # parents' mean starting wage, over which the chance of a gift rises from 0
MEAN_NET_WAGE = 215_000
SAVING_CONSTANT, SAVING_SLOPE = -4.5113, 0.3125  # Eq. A.18

# By number of children, the last entry standing for more.
FAMILY_BENEFIT = np.array([0, 22_000, 64_000, 147_000.0])  # a month
FURTHER_CHILD_BENEFIT = 49_000
NEW_FLAT_SUBSIDY = np.array([0, 0.6e6, 2.6e6, 10e6, 10e6])
USED_FLAT_SUBSIDY = np.array([0, 0.6e6, 1.43e6, 2.2e6, 2.75e6])
SUBSIDISED_SIZE = 60  # the least, for a new flat
SUBSIDISED_WAGE = 150_000  # the least starting wage

# A bucket is a size class and a state class in one neighbourhood. The top state class is new flats.
SIZE_EDGES = np.array([25, 42, 54, 71, 98, 130, 260.0])
STATE_EDGES = np.array([0.6, 1.07, 1.32, 1.64, 2.07, 2.71, 3.25])
CLASSES = 6
BUCKETS = CLASSES * CLASSES
BEST_USED_STATE, NEW_STATE = 2.71, 3.25
NEW_STATE_LOSS = (NEW_STATE - BEST_USED_STATE) / 24  # a month
LARGEST_NEW = 156.0

# A price is proportional to Q x size^SIZE_ELASTICITY x (BARE_SHARE + (1 - BARE_SHARE) x state / MEDIAN_STATE).
SIZE_ELASTICITY, BARE_SHARE, MEDIAN_STATE = 0.66, 0.22, 1.64

MORTGAGES, MEAN_BALANCE = 644_618, 4.68e6  # at the end of 2017
RURAL_LISTINGS = 0.012  # empty flats for sale outside Budapest, over homes
BUDAPEST_YOUTH = 1.15  # its share of adults aged 25 to 44, over the country's
SHORT_LETS = 10_000  # in the best fifth of Budapest's neighbourhoods


def birth_hazard() -> Floats:
    """A partnered woman's monthly chance, by age group. Only they give birth, at rates that keep the total."""
    shape = np.where(PARTNERED > 0, FERTILITY / np.maximum(PARTNERED, 0.4), 0)
    hazard: Floats = shape * (FERTILITY @ WOMEN) / ((shape * PARTNERED) @ WOMEN) / GROUP_MONTHS
    return hazard
