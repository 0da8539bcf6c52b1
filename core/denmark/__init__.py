"""The agent-based model of the Danish housing market in Carstensen (2015), "An agent-based model of the housing
market: Steps toward a computational tool for policy analysis".

Section, equation and table numbers in this package are that thesis's. Start reading at `timetable`.
"""

from typing import Any

from housecarlo.core.contract import Model, Params
from housecarlo.core.denmark.outputs import COORDINATES, OUTPUTS, summarise
from housecarlo.core.denmark.parameters import BURN_IN, PARAMETERS, check, completed
from housecarlo.core.denmark.policy import POLICY_MAP
from housecarlo.core.denmark.presets import PRESETS
from housecarlo.core.denmark.setup import draw_households, draw_owner_incomes, house_owners, new_world
from housecarlo.core.denmark.timetable import advance

_HOUSEHOLD_PERIODS_A_CALL = 10_000_000  # Python sees Ctrl-C and timeouts only between calls


def simulate(params: Params, seed: int) -> dict[str, Any]:
    check(params)
    p = completed(params)
    world = new_world(p, seed)
    while world.month < p["months"]:
        advance(world, min(p["months"], world.month + _HOUSEHOLD_PERIODS_A_CALL // p["households"]))
    return summarise(world)


def memory(params: Params) -> float:
    return float(200e6 + 1000 * params["households"] + 500 * params["months"])


MODEL = Model(
    name="denmark",
    title="Agent-based model of the Danish housing market, with search and posted prices",
    source='Carstensen (2015), "An agent-based model of the housing market: Steps toward a computational tool for '
    'policy analysis"',
    simulate=simulate,
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    coordinates=COORDINATES,
    presets=PRESETS,
    policy_map=POLICY_MAP,
    least_burn_in=BURN_IN,
    check=check,
    memory=memory,
    seconds=lambda params: 3e-8 * params["households"] * params["months"],
    kernels=(advance, draw_households, draw_owner_incomes, house_owners),
    small={"households": 500, "months": 100},
)
