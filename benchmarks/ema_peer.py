"""The trivial model in EMA Workbench, on two processes, saved. Runs in EMA Workbench's own environment."""

import sys

from ema_workbench import Constant, IntegerParameter, Model, MultiprocessingEvaluator, ScalarOutcome, save_results


def simulate(a: float, seed: int) -> dict[str, float]:
    return {"y": a * seed}


if __name__ == "__main__":
    model = Model("trivial", function=simulate)
    model.uncertainties = [IntegerParameter("seed", 0, 2**31 - 1)]
    model.constants = [Constant("a", 2.0)]
    model.outcomes = [ScalarOutcome("y")]
    with MultiprocessingEvaluator(model, n_processes=2) as evaluator:
        save_results(evaluator.perform_experiments(int(sys.argv[1])), sys.argv[2])
