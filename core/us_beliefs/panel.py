"""A finite sample of households, as the paper simulates. Its prices carry sampling noise, which a mass does not."""

import numpy as np

from housecarlo.core.contract import Floats, Ints
from housecarlo.core.jit import entry, rule
from housecarlo.core.streams import Stream, new_streams, uniform, weighted_choice
from housecarlo.core.us_beliefs.choices import Choices
from housecarlo.core.us_beliefs.economy import Economy
from housecarlo.core.us_beliefs.life import AGES, INCOME_NODES
from housecarlo.core.us_beliefs.population import Population


@rule
def _next_state(c: Choices, household: int, nodes: int, stream: Stream) -> int:
    k, rest = c.starts[household], uniform(stream)
    while k < c.starts[household + 1] - 1 and rest >= c.outcomes[k].chance:
        k, rest = k + 1, rest - c.outcomes[k].chance
    outcome = c.outcomes[k]
    return int(
        outcome.target + (uniform(stream) < outcome.asset_share) + nodes * (uniform(stream) < outcome.loan_share)
    )


@entry
def move_each(e: Economy, low: Choices, high: Choices, share: float, households: Ints, stream: Stream) -> None:
    """Those at the last age are left for the caller to replace."""
    states = low.space.size // (AGES * INCOME_NODES)
    for i in range(households.size):
        age, node = divmod(households[i] // states, INCOME_NODES)
        if age < AGES - 1:
            state = _next_state(high if uniform(stream) < share else low, households[i], e.assets.nodes.size, stream)
            households[i] = ((age + 1) * INCOME_NODES + weighted_choice(stream, e.careers[age, node])) * states + state


class Panel:
    """Stands in for a `Population`. It is the same sample every time, in cohorts of equal size."""

    def __init__(self, start: Population, size: int) -> None:
        self._random, self._stream = np.random.default_rng(2**31 + 1), new_streams(2**31, 1)[0]
        self._by_age, self._cohort, self._oldest = start.mass.reshape(AGES, -1), max(1, size // AGES), AGES - 1
        self.households, self.stock = np.array([self._drawn(age) for age in range(AGES)]), start.stock

    def _drawn(self, age: int) -> Ints:
        mass: Floats = self._by_age[age]
        return np.asarray(age * mass.size + self._random.choice(mass.size, self._cohort, p=mass / mass.sum()))

    def demand(self, choices: Choices) -> float:
        return float(choices.space[self.households].mean())

    def advance(self, e: Economy, mix: list[tuple[float, Choices]]) -> None:
        (_, low), (share, high) = mix
        move_each(e, low, high, share, self.households.ravel(), self._stream)
        self.households[self._oldest], self._oldest = self._drawn(0), (self._oldest - 1) % AGES
