"""The caution that a study's runs fall into separate regimes, which its intervals do not allow for."""

from collections.abc import Mapping

import numpy as np

from housecarlo.analysis.inference.findings import FALSE_RATE
from housecarlo.analysis.inference.regimes import widest_split
from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import join_names
from housecarlo.core.contract import Floats

_MOST_LISTED = 3


def regime_warnings(samples: Mapping[Quantity, Floats]) -> list[str]:
    """Point out the samples that have two groups of runs. Each is one output over seeds."""
    cases = []
    for quantity, values in samples.items():
        if (split := widest_split(values)) and split.p < FALSE_RATE / len(samples):
            few, many = sorted((split.lower, split.upper), key=len)
            near, rest = (quantity.unit.value(float(np.median(own)), 3) for own in (few, many))
            cases.append(
                f"{quantity.label} is near {near} in {few.size:,} of {few.size + many.size:,} runs, "
                f"and near {rest} in the rest"
            )
    if not cases:
        return []
    return [
        f"The runs fall into separate regimes: {join_names(cases, _MOST_LISTED)}. A mean then describes neither, and "
        "its interval is too narrow unless each regime has ten runs or more. Use more seeds, or study them apart."
    ]
