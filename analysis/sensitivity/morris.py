"""Morris's method of elementary effects."""

import numpy as np

from housecarlo.analysis.summary import describe, half_width
from housecarlo.core.contract import Floats


def elementary_effects(changes: Floats, steps: Floats) -> dict[str, Floats]:
    """Summarise one factor's elementary effects by Morris's measures.

    Parameters
    ----------
    changes : ndarray, shape (trajectories, outputs)
        The change in each output at the step where the factor moved. Values that are not finite are left out.
    steps : ndarray, shape (trajectories,)
        The signed size of that step, as a share of the factor's range.

    Returns
    -------
    dict of ndarray, shape (outputs,)
        `mu_star` is the mean absolute effect, with its 95% t interval in `mu_star_low` and `mu_star_high`. `mu` and
        `sigma` are the mean and standard deviation of the signed effects. `trajectories` counts the effects used.

    References
    ----------
    Morris, M. D. (1991). Factorial sampling plans for preliminary computational experiments. Technometrics 33(2),
    161-174.

    Campolongo, F., Cariboni, J. and Saltelli, A. (2007). An effective screening design for sensitivity analysis of
    large models. Environmental Modelling & Software 22(10), 1509-1518.
    """
    effects = changes / steps[:, None]
    signed, absolute = describe(effects), describe(np.abs(effects))
    margin = half_width(absolute["standard_error"], absolute["runs"] - 1.0)
    return {
        "mu_star": absolute["mean"],
        "mu_star_low": absolute["mean"] - margin,
        "mu_star_high": absolute["mean"] + margin,
        "mu": signed["mean"],
        "sigma": signed["sd"],
        "trajectories": absolute["runs"],
    }
