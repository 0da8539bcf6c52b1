"""The designs. Each is a package whose modules are imported when they are first needed.

| Module | Holds |
|---|---|
| `design` | `DESIGN`, a subclass of `Design`: the keys of its table in a study file, and the points to run |
| `results` | `RESULTS`, a subclass of `DesignResults`: its estimates and tables, computed from a store |
| `report` | `build_report(results, in_full)`: those results in sentences, tables and figures |
| `search` | `propose(data)`: the next step, if the design chooses later runs from earlier ones. Optional |
"""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, Literal

from housecarlo.experiments.study.design import Design

DESIGNS = {
    "ensemble": "housecarlo.experiments.designs.ensemble",
    "robustness": "housecarlo.experiments.designs.robustness",
    "sobol": "housecarlo.experiments.designs.sobol",
    "morris": "housecarlo.experiments.designs.morris",
    "sweep": "housecarlo.experiments.designs.sweep",
    "calibration": "housecarlo.experiments.designs.calibration",
    "policy": "housecarlo.experiments.designs.policy",
    "frontier": "housecarlo.experiments.designs.frontier",
    "equilibrium": "housecarlo.experiments.designs.equilibrium",
}
# The values of `method` that have a package of their own, by the design's name and that value.
VARIANTS = {
    ("sobol", "emulator"): "housecarlo.experiments.designs.emulated_sobol",
    ("calibration", "posterior"): "housecarlo.experiments.designs.posterior",
}


def _package(name: str, variant: Any) -> str:
    return VARIANTS.get((name, str(variant)), DESIGNS[name])


def design_module(design: Design | type[Design], module: Literal["results", "report", "search"]) -> ModuleType:
    """Import one module of a design."""
    return import_module(f"{_package(design.name, design.variant)}.{module}")


def design_class(name: str, keys: Any = None) -> type[Design]:
    """Return the class that reads the table `[name]` of a study file, which may depend on the table's `method`."""
    method = keys.get("method") if isinstance(keys, Mapping) else None
    design: type[Design] = import_module(f"{_package(name, method)}.design").DESIGN
    return design


def design_classes() -> list[type[Design]]:
    """Return the class of every design and of every variant."""
    return [*map(design_class, DESIGNS), *(design_class(name, {"method": method}) for name, method in VARIANTS)]


def designs_that(takes: str) -> str:
    """Name the designs that have the flag `takes`, for a message."""
    return " or ".join(design.heading() for design in design_classes() if getattr(design, takes))


def has_search(design: Design) -> bool:
    """Return whether a design may choose further runs from the results of its earlier ones."""
    return find_spec(f"{_package(design.name, design.variant)}.search") is not None
