"""The surrogate search, compared with itself under other emulators, and with black-it on the same problem."""

import json
import subprocess
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import market
import numpy as np
from measure import Figure

HERE = Path(__file__).resolve().parent
SEEDS = range(1, 6)


def search(model: str, seed: int, **keys: Any) -> Any:
    """Calibrate a function of market.py, and return the estimate's row in the table of points."""
    import housecarlo

    factors = {name: {"low": low, "high": high} for name, (low, high) in market.RANGES.items()}
    study = {"model": f"{HERE / 'market.py'}:{model}", "seed": seed, "factors": factors, **keys}
    with tempfile.TemporaryDirectory() as folder:
        return housecarlo.run(study, folder, serial=True, progress=False).table("points").query("is_estimate").iloc[0]


def noisy_loss(seed: int) -> float:
    """Calibrate the stochastic model, and return the estimate's loss on seeds that the search has not seen."""
    keys = {"replications": market.REPLICATIONS, "budget": market.BUDGET, "targets": market.targets()}
    return market.loss(search("simulate", seed, calibration=keys)[list(market.RANGES)])


def exact_loss(seed: int) -> float:
    """Calibrate the model on one fixed seed, and return the least loss that the search found."""
    keys = {"budget": 100, "batch": 5, "targets": market.means(market.TRUTH, range(1))}
    return float(search("one_path", seed, calibration=keys, declare={"deterministic": True})["loss"])


def against_black_it(options: Namespace) -> Iterator[Figure]:
    """Compare with black-it's samplers. Each estimate is scored on the same 200 seeds, which no search has seen."""
    ours = median(map(noisy_loss, SEEDS))
    yield Figure("Calibration, median loss of 5: housecarlo", ours, "")
    if options.black_it_python:
        command = [options.black_it_python, str(HERE / "black_it_peer.py"), *map(str, SEEDS)]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
        theirs = {samplers: median(map(market.loss, estimates)) for samplers, estimates in found.items()}
        for samplers, loss in theirs.items():
            yield Figure(f"Calibration: black-it, {samplers}", loss, "")
        yield Figure("Calibration: black-it's best median loss over ours", min(theirs.values()) / ours, "times", 1)


@dataclass(frozen=True)
class FittedExtraTrees:
    forest: Any

    def predict(self, x: Any) -> Any:
        by_tree = np.array([tree.predict(x) for tree in self.forest.estimators_])
        return by_tree.mean(axis=0), by_tree.std(axis=0)


class ExtraTrees:
    """An emulator of extremely randomised trees. Its s.d. is the spread of their predictions."""

    def fit(self, x: Any, y: Any) -> FittedExtraTrees:
        from sklearn.ensemble import ExtraTreesRegressor

        return FittedExtraTrees(ExtraTreesRegressor(40, random_state=0).fit(x, y))


@dataclass(frozen=True)
class FittedRadialBasis:
    interpolator: Any
    tried: Any  # a k-d tree of the points
    scale: Any  # the s.d. of each output

    def predict(self, x: Any) -> Any:
        return self.interpolator(x), self.tried.query(x)[0][:, None] * self.scale


class RadialBasis:
    """An emulator of cubic radial basis functions. Its s.d. grows with the distance to the nearest point."""

    def fit(self, x: Any, y: Any) -> FittedRadialBasis:
        from scipy.interpolate import RBFInterpolator
        from scipy.spatial import KDTree

        return FittedRadialBasis(RBFInterpolator(x, y, kernel="cubic", smoothing=1e-3), KDTree(x), y.std(axis=0))


def emulators(options: Namespace) -> Iterator[Figure]:
    """Run the same search with each emulator, by registering it in turn as the method "surrogate"."""
    from housecarlo.analysis.emulators.gaussian_process import GaussianProcess
    from housecarlo.experiments.designs.calibration.methods import METHODS
    from housecarlo.experiments.designs.calibration.methods.surrogate import SurrogateSearch

    usual = METHODS["surrogate"]
    try:
        for name, emulator in {
            "scikit-learn's Gaussian processes": GaussianProcess(),
            "scikit-learn's extra trees": ExtraTrees(),
            "SciPy's radial basis functions": RadialBasis(),
        }.items():
            METHODS["surrogate"] = SurrogateSearch(emulator)
            for kind, loss in (("noisy", noisy_loss), ("exact", exact_loss)):
                yield Figure(f"Median loss of 5, {kind}: {name}", median(map(loss, SEEDS)), "")
    finally:
        METHODS["surrogate"] = usual
