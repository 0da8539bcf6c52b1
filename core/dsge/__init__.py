"""The DSGE model of Hungary in Rots and Székely (2021), "A model-based comparison of macroprudential tools".

Section, equation and table numbers in this package are that paper's. Start reading at `timetable`, then `equations`.
"""

from typing import Any

from housecarlo.core.contract import Model, Params
from housecarlo.core.dsge.outputs import OUTPUTS, summarise
from housecarlo.core.dsge.parameters import PARAMETERS, check, completed
from housecarlo.core.dsge.policy import POLICY_MAP
from housecarlo.core.dsge.presets import PRESETS
from housecarlo.core.dsge.timetable import solve


def simulate(params: Params, seed: int) -> dict[str, Any]:
    check(params)
    return summarise(solve(completed(params)))


def memory(params: Params) -> float:
    return float(200e6 + 200e3 * params["quarters"])


MODEL = Model(
    name="dsge",
    title="DSGE model of a small open economy, with soft LTV and DSTI caps and a capital requirement",
    source='Rots and Székely (2021), "A model-based comparison of macroprudential tools"',
    simulate=simulate,
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    presets=PRESETS,
    policy_map=POLICY_MAP,
    uses_seed=False,
    check=check,
    memory=memory,
    seconds=lambda params: 4e-4 * params["quarters"],
    length="quarters",
    small={"quarters": 120},
)
