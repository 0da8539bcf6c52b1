"""The shared problem in black-it, with the same loss and number of runs. Runs in black-it's own environment."""

import json
import sys

import market
import numpy as np
from black_it.calibrator import Calibrator
from black_it.loss_functions.base import BaseLoss
from black_it.samplers.best_batch import BestBatchSampler
from black_it.samplers.gaussian_process import GaussianProcessSampler
from black_it.samplers.halton import HaltonSampler
from black_it.samplers.random_forest import RandomForestSampler
from black_it.samplers.xgboost import XGBoostSampler

BATCH = 5
SAMPLERS = {
    "forest and best batch": (HaltonSampler, RandomForestSampler, BestBatchSampler),
    "XGBoost and best batch": (HaltonSampler, XGBoostSampler, BestBatchSampler),
    "Gaussian process and best batch": (HaltonSampler, GaussianProcessSampler, BestBatchSampler),
}


class RelativeErrors(BaseLoss):
    def compute_loss_1d(self, simulated: np.ndarray, real: np.ndarray) -> float:
        return float(((simulated.mean(axis=0) / real - 1) ** 2).sum())


def model(values: np.ndarray, length: int, seed: int) -> np.ndarray:
    return np.array([*market.simulate(dict(zip(market.RANGES, values, strict=True)), seed).values()])[:, None]


def estimate(samplers: tuple[type, ...], seed: int) -> list[float]:
    low, high = np.transpose([*market.RANGES.values()])
    calibrator = Calibrator(
        samplers=[sampler(batch_size=BATCH) for sampler in samplers],
        loss_function=RelativeErrors(),
        real_data=np.array([*market.targets().values()])[:, None],
        model=model,
        parameters_bounds=[low, high],
        parameters_precision=(high - low) / 200,
        ensemble_size=market.REPLICATIONS,
        verbose=False,
        random_state=seed,
        n_jobs=1,
    )
    points, _ = calibrator.calibrate(market.BUDGET // market.REPLICATIONS // BATCH)
    assert len(points) * market.REPLICATIONS == market.BUDGET
    return points[0].tolist()


if __name__ == "__main__":
    seeds = list(map(int, sys.argv[1:]))
    print(json.dumps({name: [estimate(samplers, seed) for seed in seeds] for name, samplers in SAMPLERS.items()}))
