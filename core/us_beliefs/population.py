"""The distribution of households, as a mass on each state. Those between nodes are shared out by a lottery."""

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.jit import entry
from housecarlo.core.us_beliefs import life
from housecarlo.core.us_beliefs.choices import Choices, population_shape
from housecarlo.core.us_beliefs.economy import Economy
from housecarlo.core.us_beliefs.grids import HELOC_NODES, locate
from housecarlo.core.us_beliefs.life import AGES, INCOME_NODES


@entry
def move(c: Choices, weight: float, mass: Floats, ended: Floats, nodes: int, ages: tuple[int, int]) -> None:
    """Add to `ended` where the households of these ages end the period. Both are (ages x income nodes, states)."""
    for group in range(ages[0] * INCOME_NODES, ages[1] * INCOME_NODES):
        there = ended[group]
        for state in range(mass.shape[1]):
            if mass[group, state] > 0.0:
                household = group * mass.shape[1] + state
                for k in range(c.starts[household], c.starts[household + 1]):
                    outcome = c.outcomes[k]
                    moved, along = weight * outcome.chance * mass[group, state], np.float64(outcome.asset_share)
                    upper = moved * outcome.loan_share
                    there[outcome.target] += (moved - upper) * (1.0 - along)
                    there[outcome.target + 1] += (moved - upper) * along
                    if upper > 0.0:
                        there[outcome.target + nodes] += upper * (1.0 - along)
                        there[outcome.target + nodes + 1] += upper * along


@entry
def grow_older(e: Economy, ended: Floats, mass: Floats, ages: tuple[int, int]) -> None:
    """Those who ended the period at these ages draw their next incomes. Empties `ended`."""
    for age in range(ages[0], ages[1]):
        first = age * INCOME_NODES
        for then in range(INCOME_NODES if age < AGES - 1 else 0):
            older, chances = mass[first + INCOME_NODES + then], e.careers[age, :, then]
            for state in range(older.size):
                total = 0.0
                for node in range(INCOME_NODES):
                    total += chances[node] * ended[first + node, state]
                older[state] = total
        for node in range(INCOME_NODES):
            for state in range(ended.shape[1]):
                ended[first + node, state] = 0.0


@entry
def demand(c: Choices, mass: Floats) -> float:
    total = 0.0
    for group in range(mass.shape[0]):
        space, part = c.space[group * mass.shape[1] : (group + 1) * mass.shape[1]], 0.0
        for state in range(space.size):
            part += mass[group, state] * space[state]
        total += part
    return total


class Population:
    """The households at the start of a period, and the housing that they had in the last one."""

    def __init__(self, e: Economy, mass: Floats, stock: float) -> None:
        self.mass, self.stock = np.array(mass).reshape(population_shape(e)), stock
        self._groups = self.mass.reshape(AGES * INCOME_NODES, -1)
        self._ended = np.zeros_like(self._groups)

    @classmethod
    def of_entrants(cls, e: Economy, shares: Floats) -> "Population":
        """Each cohort enters as the last did: as renters, in these shares by income."""
        mass = np.zeros(population_shape(e))
        for node, (share, penniless) in enumerate(zip(shares / AGES, life.PENNILESS, strict=True)):
            i, along = locate(e.assets, life.INHERITANCE[node])
            mass[0, node, -1, HELOC_NODES] += share * penniless
            mass[0, node, -1, i : i + 2] += share * (1 - penniless) * np.array([1 - along, along])
        return cls(e, mass, 0.0)

    def demand(self, choices: Choices) -> float:
        return demand(choices, self._groups)

    def advance(self, e: Economy, mix: list[tuple[float, Choices]], ages: tuple[int, int] = (0, AGES)) -> None:
        for weight, choices in mix:
            move(choices, weight, self._groups, self._ended, e.assets.nodes.size, ages)
        grow_older(e, self._ended, self._groups, ages)

    def settle(self, e: Economy, choices: Choices) -> None:
        """To the distribution at which these choices, made for ever, arrive."""
        for age in range(AGES):
            self.advance(e, [(1.0, choices)], (age, age + 1))
        self.stock = self.demand(choices)
