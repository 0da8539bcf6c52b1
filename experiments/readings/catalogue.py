"""Opening a store with the reading for its design."""

import os
from importlib import import_module
from typing import Any

from housecarlo.cluster.store.places import place_of
from housecarlo.cluster.store.reader import Reader
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.stored import Stored
from housecarlo.experiments.study_file import BASELINE


def open_reading(store: str | os.PathLike[str]) -> Reading:
    """The reading of `[name]` is `NameReading`, in the module `name`. Importing only that one saves time and memory."""
    stored = Stored(Reader(place_of(store)))
    name = stored.study.design.name
    reading: Reading = getattr(import_module(f"{__package__}.{name}"), f"{name.capitalize()}Reading")(stored)
    return reading


def calibrated_parameters(store: str | os.PathLike[str]) -> dict[str, Any]:
    """A finished calibration's estimates, with the values that it held fixed."""
    reading = open_reading(store)
    study = reading.stored.study
    return study.parameters | study.scenarios.get(BASELINE, {}) | reading.estimates()
