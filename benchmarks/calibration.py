"""The surrogate search: against other fitted models in its own loop, and against black-it on the same problem."""

import json
import subprocess
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

import market
import numpy as np
from measure import Figure

HERE = Path(__file__).resolve().parent
SEEDS = range(1, 6)


def search(model: str, seed: int, **keys: Any) -> Any:
    import housecarlo

    factors = {name: {"low": low, "high": high} for name, (low, high) in market.RANGES.items()}
    study = {"model": f"{HERE / 'market.py'}:{model}", "seed": seed, "factors": factors, **keys}
    with tempfile.TemporaryDirectory() as folder:
        return housecarlo.run(study, folder, serial=True, progress=False).table("points").query("is_estimate").iloc[0]


def noisy_loss(seed: int) -> float:
    keys = {"replications": market.REPLICATIONS, "budget": market.BUDGET, "targets": market.targets()}
    return market.loss(search("simulate", seed, calibration=keys)[list(market.RANGES)])


def exact_loss(seed: int) -> float:
    keys = {"budget": 100, "batch": 5, "targets": market.means(market.TRUTH, range(1))}
    return float(search("one_path", seed, calibration=keys, declare={"deterministic": True})["loss"])


def against_black_it(options: Namespace) -> Iterator[Figure]:
    """Each estimate is scored on the same 200 seeds, which neither search has seen."""
    ours = median(map(noisy_loss, SEEDS))
    yield Figure("Calibration, median loss of 5: housecarlo", ours, "")
    if options.black_it_python:
        command = [options.black_it_python, str(HERE / "black_it_peer.py"), *map(str, SEEDS)]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
        theirs = {samplers: median(map(market.loss, estimates)) for samplers, estimates in found.items()}
        for samplers, loss in theirs.items():
            yield Figure(f"Calibration: black-it, {samplers}", loss, "")
        yield Figure("Calibration: black-it's best median loss over ours", min(theirs.values()) / ours, "times", 1)


def extra_trees(x: Any, y: Any) -> Any:
    from sklearn.ensemble import ExtraTreesRegressor

    forest = ExtraTreesRegressor(40, random_state=0).fit(x, y)

    def predict(points: Any) -> Any:
        each = np.array([tree.predict(points) for tree in forest.estimators_])
        return each.mean(axis=0), each.std(axis=0)

    return predict


def radial_basis(x: Any, y: Any) -> Any:
    from scipy.interpolate import RBFInterpolator
    from scipy.spatial import KDTree

    fit, tried = RBFInterpolator(x, y, kernel="cubic", smoothing=1e-3), KDTree(x)
    return lambda points: (fit(points), tried.query(points)[0][:, None] * y.std(axis=0))


def emulators(options: Namespace) -> Iterator[Figure]:
    from housecarlo.analysis.calibration import surrogate

    for name, emulator in {
        "scikit-learn's Gaussian processes": surrogate.gaussian_processes,
        "scikit-learn's extra trees": extra_trees,
        "SciPy's radial basis functions": radial_basis,
    }.items():
        with mock.patch.object(surrogate, "gaussian_processes", emulator):
            for kind, loss in (("noisy", noisy_loss), ("exact", exact_loss)):
                yield Figure(f"Median loss of 5, {kind}: {name}", median(map(loss, SEEDS)), "")
