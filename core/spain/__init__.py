"""The agent-based model of the Spanish housing market in Carro (2022), "Could Spain be less different?
Exploring the effects of macroprudential policy on the house price cycle".

Section, equation and table numbers in this package are that paper's. Start reading at `timetable`.
"""

from dataclasses import replace
from typing import Any

from housecarlo.core.contract import Model, Params, Setup, Tables
from housecarlo.core.spain.coefficients import SPAIN, UK
from housecarlo.core.spain.distributions import Inputs, coarsened
from housecarlo.core.spain.fits import fitted_inputs
from housecarlo.core.spain.logbook import take_census
from housecarlo.core.spain.outputs import COORDINATES, OUTPUTS, Censuses, summarise
from housecarlo.core.spain.parameters import PAPER_BURN_IN, PARAMETERS, SURVEYS, check, completed
from housecarlo.core.spain.policy import POLICY_MAP
from housecarlo.core.spain.presets import PRESETS
from housecarlo.core.spain.setup import new_world
from housecarlo.core.spain.tables import TABLES, with_tables
from housecarlo.core.spain.timetable import advance
from housecarlo.core.streams import fill_below

MONTHS_BETWEEN_CENSUSES = 60


def prepare(params: Params, tables: Tables) -> Inputs:
    fits = {
        name: {"spain": SPAIN, "uk": UK}[params[f"{name}_survey"]] for name in ("age", "income", "wealth", "investor")
    }
    mixed = replace(
        SPAIN,
        age=fits["age"].age,
        log_income=fits["income"].log_income,
        log_wealth=fits["wealth"].log_wealth,
        investors=fits["investor"].investors,
    )
    inputs = with_tables(fitted_inputs(mixed), tables)
    return coarsened(inputs, params["quantile_points"]) if params["quantile_points"] else inputs


def simulate(params: Params, seed: int, inputs: Inputs | None = None) -> dict[str, Any]:
    check(params)
    p = completed(params)
    world, censuses = new_world(p, seed, inputs or prepare(p, {})), Censuses()
    for month in reversed(range(p["months"], -1, -MONTHS_BETWEEN_CENSUSES)):
        advance(world, month)
        if month >= p["burn_in"]:
            censuses.take(world)
    return summarise(world, censuses)


def memory(params: Params) -> float:
    return float(200e6 + 700 * params["households"] + 400 * params["months"])


MODEL = Model(
    name="spain",
    title="Agent-based model of the Spanish housing market, with endogenous price cycles",
    source='Carro (2022), "Could Spain be less different? Exploring the effects of macroprudential policy on '
    'the house price cycle"',
    simulate=simulate,
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    coordinates=COORDINATES,
    tables=TABLES,
    presets=PRESETS,
    policy_map=POLICY_MAP,
    least_burn_in=PAPER_BURN_IN,
    setup=Setup(prepare, tuple(SURVEYS)),
    check=check,
    memory=memory,
    seconds=lambda params: 1e-8 * params["households"] * params["months"],
    kernels=(advance, take_census, fill_below),
    small={"households": 1000, "months": 120},
)
