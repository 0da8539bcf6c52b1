"""The agent-based model of the Spanish housing market in Carro (2022), "Could Spain be less different?
Exploring the effects of macroprudential policy on the house price cycle".

Section, equation and table numbers in this package are that paper's. Start reading at `timetable`.
"""

from typing import Any

from housecarlo.core.annuity import tabulate_annuity_values
from housecarlo.core.contract import Model, Params, Setup, Tables
from housecarlo.core.spain.coefficients import SPAIN
from housecarlo.core.spain.distributions import Inputs
from housecarlo.core.spain.fits import fitted_inputs
from housecarlo.core.spain.logbook import take_census
from housecarlo.core.spain.outputs import COORDINATES, OUTPUTS, Censuses, summarise
from housecarlo.core.spain.parameters import PARAMETERS, check, completed
from housecarlo.core.spain.setup import new_world
from housecarlo.core.spain.tables import TABLES, with_tables
from housecarlo.core.spain.timetable import advance
from housecarlo.core.streams import fill_below

MONTHS_BETWEEN_CENSUSES = 60


def prepare(params: Params, tables: Tables) -> Inputs:
    return with_tables(fitted_inputs(SPAIN), tables)


def simulate(params: Params, seed: int, inputs: Inputs | None = None) -> dict[str, Any]:
    check(params)
    p = completed(params)
    world, censuses = new_world(p, seed, inputs or fitted_inputs(SPAIN)), Censuses()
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
    setup=Setup(prepare),
    check=check,
    memory=memory,
    kernels=(advance, take_census, tabulate_annuity_values, fill_below),
    small={"households": 1000, "months": 120},
)
