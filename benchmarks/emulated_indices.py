"""Sobol indices from an emulator: against pick-freeze in runs and in time, and against OpenTURNS on the same runs."""

import json
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from measure import Figure

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "tests/support"))  # for the functions whose indices are known
RUNS, EXACT_RUNS, DESIGNS, PEER_DESIGNS = 320, 256, 60, 12
SAMPLES = 2 ** np.arange(4, 13)
TRUTH_ERROR = 1e-4  # of the brute force, below which two errors cannot be told apart


def _rmse(estimates: Any, truth: Any) -> Any:
    """Return the error of estimates of shape (designs, ..., factors)."""
    return np.sqrt(((np.asarray(estimates) - truth) ** 2).mean(axis=(0, -1)))


def _emulated(problem: Any, runs: Any) -> Any:
    from known_indices import SOBOL, emulated

    shares = emulated(problem, *runs)[1]
    return [shares.index(order).value[:, 0] for order in SOBOL]


def _pick_freeze_errors(problem: Any, noise: str) -> Any:
    """Return the errors at each of SAMPLES, as (sizes, order), in a model whose noise any change redraws.

    Pick-freeze gets the better of its first-order estimators, and has the total of the seed taken off its totals.
    """
    from housecarlo.analysis.sensitivity.sobol import resample_counts, sobol_indices
    from housecarlo.experiments.designs.sobol.design import base_matrices

    count, found = len(problem.factors), []
    from_b = np.vstack([np.zeros(count, bool), np.eye(count + 1, count, dtype=bool), np.ones(count, bool)])
    for seed in range(DESIGNS):
        a, b = base_matrices(count, SAMPLES[-1], seed + 1)
        draws, rng = np.where(from_b, b[:, None], a[:, None]).reshape(-1, count), np.random.default_rng(seed)
        found.append(problem.at(draws) + problem.noise_sd(draws, noise) * rng.normal(size=len(draws)))
    y, (first, total), errors = np.transpose(found).reshape(SAMPLES[-1], -1, DESIGNS), problem.indices(noise), []
    for size in SAMPLES:
        both = [
            sobol_indices(y[:size], resample_counts(size, 20, 1), name).estimates for name in ("jansen", "saltelli")
        ]
        firsts = [np.transpose([own["first_order", (j,)].value for j in range(count)]) for own in both]
        totals = np.transpose([both[0]["total_order", (j,)].value for j in range(count + 1)])
        errors.append([min(_rmse(own, first) for own in firsts), _rmse(totals[:, :-1] - totals[:, -1:], total)])
    return np.array(errors)


def against_pick_freeze(options: Namespace) -> Iterator[Figure]:
    """Find how many runs give pick-freeze the emulator's error, by interpolation. Its largest size is a lower bound."""
    from known_indices import PROBLEMS, paired_runs

    for name, problem in PROBLEMS.items():
        for noise in ("even", "varying"):
            found = [_emulated(problem, paired_runs(problem, noise, RUNS, seed)) for seed in range(DESIGNS)]
            ours, theirs = _rmse(found, problem.indices(noise)), _pick_freeze_errors(problem, noise)
            runs = SAMPLES * (len(problem.factors) + 3)
            for order, own, curve in zip(("first order", "totals"), ours, theirs.T, strict=True):
                needed = np.exp(np.interp(-np.log(own), -np.log(np.minimum.accumulate(curve)), np.log(runs)))
                title = f"{name}, {noise} noise, {order}: pick-freeze's runs"
                yield Figure(title, needed / RUNS, "times", at_least=10 if problem.is_smooth else None)


def against_openturns(options: Namespace) -> Iterator[Figure]:
    """Compare totals on the functions of uniform inputs. OpenTURNS' are rescaled to shares of the whole variance."""
    from known_indices import PROBLEMS, paired_runs

    for name, problem in list(PROBLEMS.items())[:5] if options.openturns_python else ():
        for noise, size in (("none", EXACT_RUNS), ("varying", RUNS)):
            designs = [paired_runs(problem, noise, size, seed) for seed in range(PEER_DESIGNS)]
            means = [(draws.tolist(), y.reshape(len(draws), -1).mean(axis=1).tolist()) for draws, _, y in designs]
            command = [options.openturns_python, str(HERE / "openturns_peer.py")]
            printed = subprocess.run(
                command, input=json.dumps(means), text=True, capture_output=True, check=True
            ).stdout
            variances, truth = np.array(json.loads(printed)), problem.indices(noise)[1]
            wholes = [variances[:, -1:], np.array([[y.var()] for _, _, y in designs])]  # its emulator's, and the runs'
            theirs = min(_rmse(variances[:, :-1] / whole, truth) for whole in wholes)
            ours = _rmse([_emulated(problem, runs)[1] for runs in designs], truth)
            title = f"{name}, {'no' if noise == 'none' else noise} noise: totals' RMSE"
            yield Figure(f"{title}, OpenTURNS", theirs, "")
            yield Figure(f"{title}, housecarlo", ours, "", at_most=max(float(f"{theirs:.4g}"), TRUTH_ERROR))


def damped_cycle(size: float, period: float, damping: float, level: float, trend: float, seed: int) -> Any:
    month = np.arange(1000)
    cycle = size * np.exp(-damping * month) * np.cos(2 * np.pi * month / period)
    return {"path": level + trend * month + cycle + np.random.default_rng(seed).normal(0, 0.1, month.size)}


def many_outputs(options: Namespace) -> Iterator[Figure]:
    """Time the table of indices of a series of 1,000 points, from its store, with each method's default size."""
    import housecarlo

    ranges = {
        "size": (0.5, 1.5),
        "period": (180, 220),
        "damping": (0.001, 0.004),
        "level": (0, 0.5),
        "trend": (0, 5e-4),
    }
    study = {"model": damped_cycle, "factors": {name: {"low": a, "high": b} for name, (a, b) in ranges.items()}}
    designs = {"emulator": {"method": "emulator"}, "pick-freeze": {}, "pick-freeze, 128 samples": {"samples": 128}}
    seconds: dict[str, list[float]] = {name: [] for name in designs}
    with tempfile.TemporaryDirectory() as folder:
        for name, keys in designs.items():
            housecarlo.run(study | {"sobol": keys}, Path(folder, name), serial=True, progress=False).table("sobol")
        for name in list(designs) * options.rounds:
            start = time.perf_counter()
            housecarlo.open(Path(folder, name)).table("sobol")
            seconds[name].append(time.perf_counter() - start)
    ours, *theirs = map(median, seconds.values())
    yield Figure("Indices of 1,000 outputs: emulator", ours, "s", at_most=2)
    for name, own, most in zip(list(designs)[1:], theirs, (2, None), strict=True):
        yield Figure(f"Indices of 1,000 outputs: time over {name}", ours / own, "times", at_most=most)
