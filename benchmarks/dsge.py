"""The DSGE model: the time of one path, and the same equations solved by Dynare."""

import shutil
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from measure import Figure, timed
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from housecarlo.core.dsge import MODEL
from housecarlo.core.dsge.equations import system_of
from housecarlo.core.dsge.parameters import completed
from housecarlo.core.dsge.quarter import UNKNOWNS
from housecarlo.core.dsge.timetable import NAMES, Solution, solve

EXPERIMENTS = {"Covid": {"shock": "covid"}, "an LTV cut": {"ltv_cap": 0.76}}
REPEATS = 7
_FORMS = {
    **{np.add: "({} + {})", np.subtract: "({} - {})", np.multiply: "({} * {})", np.divide: "({} / {})"},
    **{np.power: "({} ^ {})", np.negative: "(-{})", np.exp: "exp({})", np.log: "log({})", ndtr: "normcdf({})"},
}


class Formula(NDArrayOperatorsMixin):
    """Put through the model's equations in place of a number, it spells them out."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __array_ufunc__(self, function: Any, _: str, *operands: Any) -> "Formula":
        return Formula(
            _FORMS[function].format(*(x.text if isinstance(x, Formula) else f"({x:.17g})" for x in operands))
        )


def dynare_file(ours: Solution) -> str:
    """Dynare gets the equations, the shocks and our own starting guess; it finds both steady states itself.

    Its bytecode solver is used, since under Octave the default one takes several times as long.
    """
    periods = [{name: Formula(f"v_{name}({when})") for name in (*NAMES, *ours.given)} for when in (-1, 0, 1)]
    residuals = system_of(ours.p, ours.anchor).residuals(*periods)

    def given(period: int) -> str:
        return " ".join(f"v_{name} = {path[period]:.17g};" for name, path in ours.given.items())

    quarters, guess = ours.p["quarters"], " ".join(f"v_{name} = {value};" for name, (_, value) in UNKNOWNS.items())
    every_quarter = " ".join(map(str, range(1, quarters + 1)))
    shocks = [
        f"var v_{name}; periods {every_quarter}; values {' '.join(f'{x:.17g}' for x in path[1:-1])};"
        for name, path in ours.given.items()
    ]
    lines = [
        f"var {' '.join(f'v_{name}' for name in NAMES)};",
        f"varexo {' '.join(f'v_{name}' for name in ours.given)};",
        *("model(bytecode);", *(f"{residual.text} = 0;" for residual in residuals.values()), "end;"),
        f"initval; {guess} {given(0)} end; steady(tolf = 1e-12);",
        f"endval; {given(-1)} end; steady(tolf = 1e-12);",
        *("shocks;", *shocks, "end;"),
        f"perfect_foresight_setup(periods = {quarters});",
        "start = oo_.endo_simul; seconds = [];",
        f"for repeat = 1:{REPEATS}",
        "oo_.endo_simul = start; clock = tic;",
        "perfect_foresight_solver(no_homotopy, tolf = 1e-9, tolx = 1e-9);",
        "seconds(end + 1) = toc(clock);",
        "end",
        f"dlmwrite('path.csv', oo_.endo_simul(1:{len(NAMES)}, :)', 'precision', 17); dlmwrite('seconds.csv', seconds);",
    ]
    return "\n".join(lines) + "\n"


def _our_seconds(params: dict[str, Any]) -> float:
    seconds = []
    with threadpool_limits(1):
        for _ in range(REPEATS):
            start = time.perf_counter()
            MODEL.simulate(params, 0)
            seconds.append(time.perf_counter() - start)
    return median(seconds)


def paths(options: Namespace) -> Iterator[Figure]:
    """Our time covers both steady states, the root count and the outputs. Dynare's is of its path solver alone."""
    for name, params in EXPERIMENTS.items():
        yield Figure(f"DSGE: 200 quarters of {name}, fixed rate", _our_seconds(params), "s", at_most=0.15)
    if not shutil.which("octave"):
        print("DSGE: Octave and Dynare are not installed, so there is no comparison with them.")
        return
    for name, params in EXPERIMENTS.items():
        ruled = params | {"inflation_response": 1.5}
        ours, our_seconds = solve(completed(ruled)), _our_seconds(ruled)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "peer.mod").write_text(dynare_file(ours))
            whole = timed(["octave", "--no-gui", "--quiet", "--eval", "dynare peer"], folder, one_core=True).seconds
            theirs, seconds = (np.loadtxt(Path(folder, f"{file}.csv"), delimiter=",") for file in ("path", "seconds"))
        yield Figure(f"DSGE: {name} under the interest rule", our_seconds, "s", at_most=0.15)
        yield Figure("  Dynare's path solver, over that", median(seconds) / our_seconds, "times", at_least=1)
        yield Figure("  Dynare from start to one path", whole - sum(seconds[1:]), "s")
        yield Figure("  largest difference between the paths", np.abs(theirs - ours.path).max(), "", at_most=1e-6)
