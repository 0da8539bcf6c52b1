"""The DSGE model of Hungary in Rots and Székely (2021), "A model-based comparison of macroprudential tools".

Section, equation and table numbers in this package are that paper's. Start reading at `equations`.
"""

from typing import Any

from housecarlo.core.contract import Model, Params
from housecarlo.core.dsge.experiment import solve
from housecarlo.core.dsge.outputs import OUTPUTS, summarise
from housecarlo.core.dsge.parameters import PARAMETERS, PRESETS, check, completed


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
    uses_seed=False,
    check=check,
    memory=memory,
    small={"quarters": 120},
)
