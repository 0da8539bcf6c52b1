"""Opening a store with the reading for its design."""

import os
from typing import Any

from housecarlo.cluster.store.places import place_of
from housecarlo.cluster.store.reader import Reader
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.calibration import CalibrationReading
from housecarlo.experiments.readings.ensemble import EnsembleReading
from housecarlo.experiments.readings.morris import MorrisReading
from housecarlo.experiments.readings.policy import PolicyReading
from housecarlo.experiments.readings.robustness import RobustnessReading
from housecarlo.experiments.readings.sobol import SobolReading
from housecarlo.experiments.readings.sweep import SweepReading
from housecarlo.experiments.stored import Stored
from housecarlo.experiments.study import BASELINE

READINGS: dict[str, type[Reading]] = {
    "ensemble": EnsembleReading,
    "robustness": RobustnessReading,
    "sobol": SobolReading,
    "morris": MorrisReading,
    "sweep": SweepReading,
    "calibration": CalibrationReading,
    "policy": PolicyReading,
}


def open_reading(store: str | os.PathLike[str]) -> Reading:
    stored = Stored(Reader(place_of(store)))
    return READINGS[stored.study.design.name](stored)


def calibrated_parameters(store: str | os.PathLike[str]) -> dict[str, Any]:
    """A finished calibration's estimates, with the values that it held fixed."""
    reading = open_reading(store)
    study = reading.stored.study
    return study.parameters | study.scenarios.get(BASELINE, {}) | reading.estimates()
