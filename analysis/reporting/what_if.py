"""A report's what-if panel: its sliders, its outcomes, and the numbers from which `what_if.js` predicts them.

A slider has a fixed list of stops. The emulator's basis is worked out here at each, so the browser only multiplies.
"""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from housecarlo.analysis.emulators.predictor import NEIGHBOURS, Predictor
from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.sensitivity.responses import Z
from housecarlo.core.contract import Floats

_POINTS_FOR_THE_SCALE = 512


@dataclass(frozen=True)
class Control:
    """One input of the emulator, and the stops that a reader can choose among."""

    label: str
    texts: list[str]
    values: list[dict[str, Any]]  # of its factors at each stop, which the page exposes so that it can be checked
    draws: Floats
    start: int
    is_ordered: bool  # or else it is a menu, not a slider


@dataclass(frozen=True)
class Outcome:
    """One scalar in one scenario, with whatever must be said of its emulator."""

    output: str
    scenario: str
    quantity: Quantity
    predictor: Predictor
    doubt: str = ""


@dataclass(frozen=True)
class WhatIf:
    controls: Sequence[Control]
    outcomes: Sequence[Outcome]
    note: str

    def numbers(self) -> dict[str, Any]:
        """Return all that the script needs, in the types of JSON."""
        arrays = _Arrays()
        controls = [
            {"texts": own.texts, "values": list(map(json.dumps, own.values)), "draws": own.draws.tolist()}
            for own in self.controls
        ]
        outcomes = [_outcome(own, self.controls, arrays) for own in self.outcomes]
        return {"z": Z, "neighbours": NEIGHBOURS, "controls": controls, "outcomes": outcomes, "arrays": arrays.texts()}


class _Arrays:
    """The matrices of all the outcomes, most of which they share, and each of which is kept once."""

    def __init__(self) -> None:
        self._kept: list[Floats] = []

    def index(self, array: Floats) -> int:
        for index, kept in enumerate(self._kept):
            if kept.shape == array.shape and np.allclose(kept, array, rtol=1e-14, atol=0):
                return index
        self._kept.append(array)
        return len(self._kept) - 1

    def texts(self) -> list[str]:
        return [base64.b64encode(own.astype("<f8").tobytes()).decode() for own in self._kept]


def _functions(functions: Floats, arrays: _Arrays) -> dict[str, Any]:
    """Describe each term's function of one input: one of the basis, or else a mix of them.

    The mixes of different Gaussian processes differ only in the size of each column, so that is taken out.
    """
    if np.isin(functions, (0, 1)).all() and (functions.sum(axis=1) == 1).all():
        return {"picks": functions.argmax(axis=1).tolist()}
    sizes = np.abs(functions).max(axis=0)
    return {"mixes": arrays.index(functions / np.where(sizes > 0, sizes, 1)), "sizes": sizes.tolist()}


def _outcome(outcome: Outcome, controls: Sequence[Control], arrays: _Arrays) -> dict[str, Any]:
    predictor, unit = outcome.predictor, outcome.quantity.mean.unit
    expansion, x = predictor.fit.expansion, predictor.fit.sample.x
    inputs = [
        {"basis": arrays.index(basis.at(control.draws)), **_functions(functions, arrays)}
        for control, basis, functions in zip(controls, expansion.bases, expansion.functions, strict=True)
    ]
    mean, error = predictor(x[:_POINTS_FOR_THE_SCALE])
    lost = {"points": arrays.index(x), "isLost": predictor.is_lost[:, 0].tolist()} if predictor.is_lost.any() else None
    return {
        "inputs": inputs,
        "coefficients": arrays.index((expansion.coefficients * predictor.loadings.slopes[:, :, 0]).sum(axis=2)),
        "centres": predictor.loadings.centre[:, 0].tolist(),
        "floor": _or_null(predictor.floor[0]),
        "least": float(predictor.least[0]),
        "range": float(predictor.range[0]),
        "lost": lost,
        "scale": [
            _or_null(np.nanmin(mean - np.nan_to_num(Z * error))),
            _or_null(np.nanmax(mean + np.nan_to_num(Z * error))),
        ],
        "isChance": outcome.quantity.is_event,
        "unit": {"scale": unit.scale, "prefix": unit.prefix, "suffix": unit.suffix, "isSigned": unit.is_signed},
    }


def _or_null(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
