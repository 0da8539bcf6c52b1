"""Years that start in another month than January, and so hold months of the next calendar year."""

import numpy as np

from housecarlo.core.contract import Ints
from housecarlo.experiments.data.series.dates import YEAR, usual_step


def first_month_of_year(months: Ints, may_run_backwards: bool) -> int:
    """Return the month, from 0, in which the rows of each year begin, if they go on past December. Otherwise return 0.

    `months` are one series' dates in the order of its file, read as if every year were the calendar's.
    """
    step, _ = usual_step(months)
    years = np.split(months, np.flatnonzero(np.diff(months // YEAR)) + 1)
    whole = [own % YEAR for own in years if 0 < step < YEAR // 2 and own.size == YEAR // step]
    if len(whole) < 2 or any(not np.array_equal(own, whole[0]) for own in whole):
        return 0
    for forwards in (whole[0], whole[0][::-1])[: 1 + may_run_backwards]:
        if (np.diff(forwards) % YEAR == step).all():
            return int(forwards[0]) if forwards[0] > forwards[-1] else 0
    return 0
