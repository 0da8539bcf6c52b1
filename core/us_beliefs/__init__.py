"""The life-cycle model with adaptive learning in Jacobson (2025), "Beliefs, aggregate risk, and the U.S. housing boom".

Section, equation and table numbers in this package are that paper's. Start reading at `timetable` for the economy,
and at `menu` for the household.
"""

from typing import Any

from housecarlo.core.contract import Model, Params, Setup
from housecarlo.core.us_beliefs import timetable
from housecarlo.core.us_beliefs.backward import solve_age
from housecarlo.core.us_beliefs.census import list_outcomes
from housecarlo.core.us_beliefs.choices import decide_group, prepare_menu
from housecarlo.core.us_beliefs.outputs import OUTPUTS, summarise
from housecarlo.core.us_beliefs.parameters import PARAMETERS, SOLVED_WITH, check, completed
from housecarlo.core.us_beliefs.policy import POLICY_MAP
from housecarlo.core.us_beliefs.population import demand, grow_older, move
from housecarlo.core.us_beliefs.presets import PRESETS
from housecarlo.core.us_beliefs.shared import Shared, prepare


def simulate(params: Params, seed: int, shared: Shared | None = None) -> dict[str, Any]:
    check(params)
    p = completed(params)
    shared = shared or prepare(p, {})
    return summarise(shared, timetable.run(p, seed, shared))


def _states(p: Params) -> int:
    return int(150 * p["owned_sizes"] * p["loan_nodes"] * (p["asset_nodes"] + 6))


def memory(params: Params) -> float:
    p = completed(params)
    return float(300e6 + _states(p) * (72 * p["price_nodes"] + (3000 if p["beliefs"] == "exogenous" else 500)))


def seconds(params: Params) -> float:
    p = completed(params)
    return float(1e-6 * _states(p) * (2 * p["price_nodes"] + p["periods"]))


MODEL = Model(
    name="us_beliefs",
    title="Life-cycle model of the US housing boom, with aggregate risk and adaptive learning",
    source='Jacobson (2025), "Beliefs, aggregate risk, and the U.S. housing boom"',
    simulate=simulate,
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    presets=PRESETS,
    policy_map=POLICY_MAP,
    setup=Setup(prepare, ("periods", *SOLVED_WITH), is_large=True),
    uses_seed_if=lambda params: params.get("shocks") == "drawn",
    check=check,
    memory=memory,
    seconds=seconds,
    kernels=(solve_age, prepare_menu, decide_group, move, grow_older, demand, list_outcomes),
    length="periods",
    small={
        "periods": 5,
        "forecast_rule": "given",
        "owned_sizes": 3,
        "asset_nodes": 8,
        "loan_nodes": 6,
        "price_nodes": 5,
        "cash_nodes": 16,
    },
)
