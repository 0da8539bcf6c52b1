"""Models that cost nothing, so that only the platform is timed."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def simulate(params: Mapping[str, Any], seed: int) -> dict[str, float]:
    return {"y": params["a"] * seed}


def megabyte(params: Mapping[str, Any], seed: int) -> dict[str, Any]:
    return {"path": np.random.default_rng(seed).random(125_000)}


def spanish_shapes(params: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """Random numbers in the shapes of the Spanish model's outputs."""
    from housecarlo.core.spain import MODEL

    rng = np.random.default_rng(seed)
    return {
        name: rng.random([len(MODEL.coordinates.get(dim, range(5001))) for dim in output.dims])
        for name, output in MODEL.outputs.items()
        if output.kept or params["series"] == "all"
    }
