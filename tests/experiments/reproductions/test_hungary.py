import tomllib
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT
from pytest import approx

import housecarlo
from housecarlo.experiments.reproductions import hungary as paper
from housecarlo.experiments.reproductions.hungary import measures
from housecarlo.experiments.reproductions.hungary.published import TABLES


def tiny(quick):
    """The real studies, on a model too small to meet their claims."""
    found = paper.studies(quick)
    for name, study in found.items():
        is_sample = name in ("sample", "cycles")
        size = {"individuals": 5000, "months": 800} if is_sample else {"coverage": 0, "density": 0.02, "burn_in": 1}
        study["parameters"] = study.get("parameters", {}) | size
        if "ensemble" in study:
            study["ensemble"] = {"runs": 2}
    found["sample"]["scenarios"] = {name: {"individuals": 6000} for name in found["sample"]["scenarios"]}
    found["sobol"]["sobol"] = {"samples": 8}
    return found


@pytest.mark.slow
def test_every_claim_is_measured_and_the_errors_are_those_of_the_store(hungary, here, monkeypatch):
    monkeypatch.setattr(paper, "PAPER", replace(paper.PAPER, studies=tiny))
    claims = {claim["claim"]: claim for claim in housecarlo.reproduce("hungary", serial=True, progress=False)}
    assert len(claims) == len(paper.PAPER.headlines) + len(paper.PAPER.claims)
    assert [
        name for name, claim in claims.items() if claim["measured"] is None and "Table 6" not in name + claim["note"]
    ] == []
    loans = housecarlo.open("results/hungary/country.zarr").dataset["new_loans"].values.mean(axis=0)
    by_hand = (30 / 232 + 44 / 243 + 12 / 206 + 6 / 203 + 52 / 253 + 20 / 222 + 25 / 233) / 7
    error = claims["Table 7: mean error of new loans, at most the paper's"]
    assert error["measured"] == approx(np.mean(np.abs(loans[1:] / [232, 243, 206, 203, 253, 222, 233] - 1)))
    assert (error["published"], error["verdict"], error["evidence"]) == (approx(by_hand, abs=1e-4), "missed", "fitted")
    assert {c["evidence"] for name, c in claims.items() if name.startswith(("Table 9", "Table 11"))} == {"independent"}
    assert claims["Table 10: quality of the flats sold, Budapest"]["evidence"] == "input"
    page = (here / "results/hungary/report.html").read_text()
    assert all(title in page for title in ("Mean absolute error", "Figure 3: cycles", "Figure 7", "Figure 8: Sobol"))


def test_a_cycle_counts_in_its_own_band():
    wave = 0.3 * np.sin(2 * np.pi * np.arange(1500) / 150)
    assert [measures.band_variance(wave, years) for years in measures.CYCLE_YEARS.values()] == approx([0, 0.045, 0])


def test_the_example_studies_are_the_reproductions_and_the_fit_leaves_out_the_validation():
    files = {path.stem: tomllib.loads(path.read_text()) for path in (ROOT / "examples/hungary").glob("*.toml")}
    studies = paper.studies(False)
    assert files["robustness"] == studies["robustness"]
    assert files["sobol"] | {"parameters": {"preset": "small"}} == studies["sobol"]
    targets = files["calibration"]["calibration"]["targets"]
    assert {TABLES[name].where for name in targets} == {"Table 6", "Table 7", "Table 8"}
    for name, target in targets.items():
        assert target["value"] == np.transpose(TABLES[name].data[1:]).ravel().tolist()
