"""The designs. Each is a package whose modules are imported when they are first needed.

| Module | Holds |
|---|---|
| `design` | `DESIGN`, a subclass of `Design`: the keys of its table in a study file, and the points to run |
| `results` | `RESULTS`, a subclass of `DesignResults`: its estimates and tables, computed from a store |
| `report` | `build_report(results, in_full)`: those results in sentences, tables and figures |
| `search` | `propose(data)`: the next step, if the design chooses later runs from earlier ones. Optional |
"""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Literal

from housecarlo.experiments.study.design import Design

DESIGNS = {
    "ensemble": "housecarlo.experiments.designs.ensemble",
    "robustness": "housecarlo.experiments.designs.robustness",
    "sobol": "housecarlo.experiments.designs.sobol",
    "morris": "housecarlo.experiments.designs.morris",
    "sweep": "housecarlo.experiments.designs.sweep",
    "calibration": "housecarlo.experiments.designs.calibration",
    "policy": "housecarlo.experiments.designs.policy",
    "equilibrium": "housecarlo.experiments.designs.equilibrium",
}


def design_module(name: str, module: Literal["design", "results", "report", "search"]) -> ModuleType:
    """Import one module of a design."""
    return import_module(f"{DESIGNS[name]}.{module}")


def design_class(name: str) -> type[Design]:
    """Return the class that reads the table `[name]` of a study file."""
    design: type[Design] = design_module(name, "design").DESIGN
    return design


def has_search(name: str) -> bool:
    """Return whether a design may choose further runs from the results of its earlier ones."""
    return find_spec(f"{DESIGNS[name]}.search") is not None
