import json

import numpy as np
import pytest
from helpers import run
from scipy.stats import norm

import housecarlo
from housecarlo.experiments.study.loading import load_study
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.provenance import describe

DRAWS = np.linspace(0, 1, 41)[:, None]
NORMAL = {"distribution": "normal", "mean": 0.5, "sd": 0.05}


def study(factor, declared):
    return {
        "model": lambda params, seed: {"y": 2 * params["a"]},
        "parameters": {"a": 1},
        "declare": {"deterministic": True, "parameters": {"a": declared}},
        "factors": {"a": factor},
        "calibration": {"method": "grid", "targets": {"y": 1.05}},
    }


@pytest.mark.parametrize("declared", [{}, {"low": 0}, {"high": 3}, {"low": 0, "high": 3}])
@pytest.mark.parametrize(
    "factor",
    [
        NORMAL,
        NORMAL | {"distribution": "truncated_normal", "low": 0.45},
        NORMAL | {"distribution": "truncated_normal", "high": 0.55, "group": "g", "direction": "down"},
        {"distribution": "triangular", "low": 0, "mode": 0, "high": 2},
        {"distribution": "log_uniform", "low": 0.1, "high": 2},
        {"low": 0, "high": 3, "integer": True},
        {"choices": [0, 1.5, 3]},
        {"spread": 0.5},
    ],
)
def test_what_is_written_is_read_back_the_same(factor, declared):
    written = describe(load_study(study(factor, declared)), None, "a command")
    read = StoreMetadata.from_attributes(json.loads(json.dumps(written.as_attributes())))
    assert read.as_attributes() == written.as_attributes()
    assert read.space.values(DRAWS)["a"].tolist() == written.space.values(DRAWS)["a"].tolist()


def test_a_normal_factor_that_the_first_release_stored_with_bounds_is_read_as_truncated(here):
    estimate = run(study(NORMAL, {"low": 0, "high": 1})).table("calibration")["estimate"][0]
    root = here / "out.zarr/zarr.json"
    assert root.read_text().count('"truncated_normal"') == 1
    root.write_text(root.read_text().replace('"truncated_normal"', '"normal"'))
    assert housecarlo.open("out.zarr").table("calibration")["estimate"][0] == estimate
    assert estimate == pytest.approx(norm(0.5, 0.05).ppf(0.75))  # the level of the grid that is nearest to 0.525
