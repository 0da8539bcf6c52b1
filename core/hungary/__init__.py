"""The agent-based model of the Hungarian housing market in Mérő et al. (2022), "A high resolution agent-based model of
the Hungarian housing market".

Section, equation and table numbers in this package are that paper's. Start reading at `timetable`.
"""

from typing import Any

from housecarlo.core.contract import Model, Params, Setup, Tables
from housecarlo.core.errors import InputError
from housecarlo.core.hungary.facts import REGIONS
from housecarlo.core.hungary.macro import built_in_path
from housecarlo.core.hungary.outputs import COORDINATES, OUTPUTS, summarise
from housecarlo.core.hungary.parameters import PARAMETERS, POPULATION, check, completed
from housecarlo.core.hungary.policy import POLICY_MAP
from housecarlo.core.hungary.population import Population, fit_hedonic
from housecarlo.core.hungary.presets import PRESETS
from housecarlo.core.hungary.sample import sample_population
from housecarlo.core.hungary.settling import draw_dates, settle
from housecarlo.core.hungary.setup import empty_world
from housecarlo.core.hungary.sharing import SHARING, burnt_in_memory
from housecarlo.core.hungary.start import populate
from housecarlo.core.hungary.synthetic import share_kept, synthetic_population
from housecarlo.core.hungary.tables import TABLES, checked_macro, has_population, population_from
from housecarlo.core.hungary.timetable import advance, step
from housecarlo.core.snapshots import NO_SNAPSHOTS, Snapshots


def prepare(params: Params, tables: Tables) -> Population:
    macro = checked_macro(tables["macro"]) if "macro" in tables else built_in_path()
    if has_population(tables):
        population = population_from(tables)
    elif params["population"] == "sample":
        population = sample_population(params["individuals"], as_authors=params["starting_stock"] == "authors")
    else:
        population = synthetic_population(
            params["coverage"], params["density"], params["rural_listings"], params["budapest_youth"]
        )
    return population | {"hedonic": fit_hedonic(population), "macro": macro}


def simulate(
    params: Params, seed: int, population: Population | None = None, snapshots: Snapshots = NO_SNAPSHOTS
) -> dict[str, Any]:
    check(params)
    p = completed(params)
    population = prepare(p, {}) if population is None else population
    world = empty_world(p, seed, population)
    try:
        if not snapshots.burnt_in.restore(burnt_in_memory(world)):
            populate(world, p, population, snapshots.settled)
            while world.month < p["burn_in"]:
                advance(world, p)
            snapshots.burnt_in.keep(burnt_in_memory(world))
        while world.month < p["burn_in"] + p["months"]:
            advance(world, p)
    except OverflowError as error:
        month = world.month - p["burn_in"]
        raise InputError(f"{error} That was in month {month}: try parameters nearer to their defaults.") from None
    return summarise(world)


def _people(params: Params) -> float:
    people = sum(1000 * region.people * share_kept(region, params["coverage"], params["density"]) for region in REGIONS)
    return float(params["individuals"] if params["population"] == "sample" else people)


def memory(params: Params) -> float:
    return float(300e6 + _people(params) * (200 + 0.05 * params["months"]))


MODEL = Model(
    name="hungary",
    title="Agent-based model of the Hungarian housing market, at 1:1 scale",
    source='Mérő et al. (2022), "A high resolution agent-based model of the Hungarian housing market"',
    simulate=simulate,
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    coordinates=COORDINATES,
    tables=TABLES,
    presets=PRESETS,
    policy_map=POLICY_MAP,
    setup=Setup(prepare, tuple(POPULATION), is_large=True),
    check=check,
    memory=memory,
    seconds=lambda params: 4e-8 * _people(params) * (params["burn_in"] + params["months"]),
    sharing=SHARING,
    kernels=(settle, draw_dates, step),
    small={"coverage": 0.0, "density": 0.05, "months": 6, "burn_in": 3},
)
