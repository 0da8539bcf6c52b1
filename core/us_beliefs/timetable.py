"""The economy from 1997 on, one two-year period at a time (Section 5 and Appendix B, steps 6 to 10)."""

import math
from dataclasses import dataclass

import numpy as np

from housecarlo.core.contract import Flags, Ints, Params
from housecarlo.core.us_beliefs.backward import Rule, Solution
from housecarlo.core.us_beliefs.census import aggregates, take_census
from housecarlo.core.us_beliefs.choices import Choices, decide
from housecarlo.core.us_beliefs.economy import HIGH, LOW, NEWS, aggregate_chain, rent_of
from housecarlo.core.us_beliefs.fixed_point import draw_states
from housecarlo.core.us_beliefs.learning import Learner, next_gain, place_among_nodes
from housecarlo.core.us_beliefs.market import clearing_price, supply
from housecarlo.core.us_beliefs.parameters import FIRST_YEAR
from housecarlo.core.us_beliefs.population import Population
from housecarlo.core.us_beliefs.shared import Shared, Solutions, figures

_UNLEARNT = {"learning_gain": 0.0, "learnt_error": math.nan}


def shock_paths(p: Params, seed: int) -> tuple[Ints, Flags]:
    """The aggregate state in each period, and whether credit is loose."""
    years = FIRST_YEAR + 2 * np.arange(p["periods"] + 1)

    def during(start: str, end: str) -> Flags:
        return np.asarray((p[f"{start}_year"] <= years) & (years < p[f"{end}_year"]))

    states = np.where(during("income_rise", "income_fall"), HIGH, LOW)
    states += 2 * NEWS * during("news", "income_fall") * (p["beliefs"] == "exogenous")
    if p["shocks"] == "drawn":
        states = draw_states(aggregate_chain(p), years.size, np.random.default_rng(seed))
    return states, during("loosening", "tightening")


@dataclass
class Period:
    """What is known when the market opens."""

    solutions: Solutions
    loose: bool
    state: int
    beliefs: Rule
    has_learnt: bool
    exact: Solution | None = None

    def belief_mix(self, price: float) -> tuple[list[Solution], float]:
        """The solutions that households act on at a trial price, and the weight of the second."""
        solutions, p = self.solutions, self.solutions.p
        if not self.has_learnt:
            return [solutions.at_node(self.loose, p["belief_nodes"] // 2, price)], 0.0
        if p["belief_mode"] == "exact":
            self.exact = solutions.under(self.loose, self.beliefs, price, self.exact)
            return [self.exact], 0.0
        chances = solutions.economies[self.loose].chain[self.state]
        place = place_among_nodes(p, solutions.rules[self.loose], self.beliefs, self.state, chances, price)
        nodes = range(math.floor(place), math.ceil(place) + 1)
        return [solutions.at_node(self.loose, node, price) for node in nodes], place % 1

    def rent_paid(self, price: float) -> float:
        """Under the beliefs that households act on, which stop at the outer nodes."""
        e, (solutions, weight) = self.solutions.economies[self.loose], self.belief_mix(price)
        forecasts = [Rule(s.intercept, s.slope, s.optimism).forecasts(self.state, price) for s in solutions]
        rents = [rent_of(e, price, e.chain[self.state] @ np.exp(forecast)) for forecast in forecasts]
        return (1 - weight) * rents[0] + weight * rents[-1]

    def clear_market(self, population: Population, guess: float) -> tuple[float, Choices]:
        e, present = self.solutions.economies[self.loose], population.mass > 0

        def excess(price: float) -> tuple[float, Choices]:
            choices = decide(e, *self.belief_mix(price), self.state, price, present)
            return population.demand(choices) - supply(e, population.stock, price), choices

        return clearing_price(excess, guess, -2.0)

    def trade(self, population: Population, last_price: float) -> dict[str, float]:
        """Clear the market, and move the population on to the next period."""
        e = self.solutions.economies[self.loose]
        price, choices = self.clear_market(population, last_price)
        forecasts, chances = self.beliefs.forecasts(self.state, price), e.chain[self.state]
        record = aggregates(take_census(e, population.mass, choices), price) | {
            "price": price,
            "rent": self.rent_paid(price),
            "forecast": chances @ forecasts,
            "excess": population.demand(choices) - supply(e, population.stock, price),
        }
        population.stock = population.demand(choices)
        population.advance(e, [(1.0, choices)])
        return record


def run(p: Params, seed: int, shared: Shared) -> list[dict[str, float]]:
    """A record of each period, from the steady state of 1997."""
    solutions, (states, loose) = Solutions(p, shared), shock_paths(p, seed)
    start, tight, learner, gain = figures(shared, "series"), solutions.economies[0], Learner(solutions.rules[0]), 0.0
    population = Population(tight, shared["mass"], start["housing_stock"])
    records = [start | {"forecast": tight.chain[LOW] @ solutions.rules[0].forecasts(LOW, start["price"])} | _UNLEARNT]
    for t in range(1, p["periods"] + 1):
        is_loose, state, last, before = (
            bool(loose[t]),
            int(states[t]),
            records[-1]["price"],
            records[max(t - 2, 0)]["price"],
        )
        if p["beliefs"] == "learning":
            gain = next_gain(p, gain, is_loose, bool(loose[t - 1]))
        beliefs = learner.beliefs(is_loose, state, gain, last, before) if gain else solutions.rules[is_loose]
        learnt = (
            {"learning_gain": gain, "learnt_error": learner.errors(is_loose, state, last, before)[state]}
            if gain
            else _UNLEARNT
        )
        records.append(Period(solutions, is_loose, state, beliefs, gain > 0).trade(population, last) | learnt)
        if gain and t < p["periods"]:
            learner.remember(is_loose, state, int(states[t + 1]), beliefs)
    return [record | {"high_income": float(state % 2 == HIGH)} for record, state in zip(records, states, strict=True)]
