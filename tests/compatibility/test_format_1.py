"""A store written by the release that introduced format 1. Every later release must open it whole.

Never rewrite the fixture. Its model, kept in the archive beside the store, is `y = 2a + k b + seed % 3`
and `path[t, region] = a t + region`; it fails where b > 0.95, and the last base row is pending.
"""

import zipfile

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, cli, run
from pytest import approx

import housecarlo


@pytest.fixture
def results(here):
    zipfile.ZipFile(ROOT / "tests/fixtures/format-1.zarr.zip").extractall(here)
    return housecarlo.open("store.zarr")


def test_every_value_is_there(results):
    data = results.dataset
    assert xr.open_zarr("store.zarr").attrs["housecarlo_format"] == 1
    assert results.counts == {"pending": 10, "ok": 140, "failed": 10}
    assert np.array_equal(data["status"][:-10] == 2, data["b"][:-10] > 0.95)
    ok = data.isel(run=data["status"] == 1)
    assert np.array_equal(ok["y"], 2 * ok["a"] + ok["k"] * ok["b"] + ok["seed"] % 3)
    assert np.array_equal(ok["path"].sel(month=2, region="south"), 2 * ok["a"] + 1)
    assert data["path"].attrs["units"] == "euros"
    assert data["scenario"].values.tolist() == ["baseline", "más"] * 80
    assert results.table("errors")["error"].str.startswith("ValueError: too large").all()


def test_it_can_be_analysed_and_resumed(results):
    effect = results.table("sobol").query("output == 'y' and scenario == 'más - baseline'")
    assert effect["total_order"].tolist() == approx([0.0, 0.6188, 0.0], abs=1e-6)
    assert [cli(command, "store.zarr").status for command in ("show", "report")] == [0, 0]
    assert results.replay(0, "study.toml").matches
    assert run("study.toml", "store.zarr").counts["pending"] == 0
