"""Total indices by OpenTURNS' sparse polynomial chaos. Runs in OpenTURNS' own environment.

It reads a list of problems as JSON, each with points of the unit cube and their mean outputs, and prints the variance
that involves each input, and last the emulator's whole variance. Of two sizes of basis, it keeps that which predicts a
held-out fifth of the points better.
"""

import json
import sys

import numpy as np
import openturns as ot

BASIS_SIZES = (250, 900)


def chaos(x: np.ndarray, y: np.ndarray, size: int) -> ot.FunctionalChaosResult:
    inputs = x.shape[1]
    order = ot.HyperbolicAnisotropicEnumerateFunction(inputs, 0.7)
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * inputs, order)
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    cube = ot.JointDistribution([ot.Uniform(0, 1)] * inputs)
    strategies = ot.FixedStrategy(basis, size), ot.LeastSquaresStrategy(selection)
    algorithm = ot.FunctionalChaosAlgorithm(ot.Sample(x), ot.Sample(y[:, None]), cube, *strategies)
    algorithm.run()
    return algorithm.getResult()


def total_variances(x: np.ndarray, y: np.ndarray) -> list[float]:
    split = 4 * len(x) // 5

    def error(size: int) -> float:
        predicted = np.ravel(chaos(x[:split], y[:split], size).getMetaModel()(x[split:]))
        return float(((predicted - y[split:]) ** 2).mean())

    result = chaos(x, y, min(BASIS_SIZES, key=error))
    variance = ot.FunctionalChaosRandomVector(result).getCovariance()[0, 0]
    indices = ot.FunctionalChaosSobolIndices(result)
    return [*(variance and variance * indices.getSobolTotalIndex(column) for column in range(x.shape[1])), variance]


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    print(json.dumps([total_variances(np.array(x), np.array(y)) for x, y in json.load(sys.stdin)]))
