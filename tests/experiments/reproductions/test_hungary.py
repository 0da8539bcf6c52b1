import tomllib
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, compiled, run
from pytest import approx

import housecarlo
from housecarlo.core.hungary import MODEL
from housecarlo.experiments.reproductions import hungary as paper
from housecarlo.experiments.reproductions.hungary import measures
from housecarlo.experiments.reproductions.hungary.published import OVER_TIME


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
    found["sobol"]["sobol"] = {"method": "emulator", "runs": 48}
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
    for sources, evidence in ((("Table 9", "Table 11"), "fitted"), (("Figure 4", "Figure 5"), "independent")):
        assert {claim["evidence"] for name, claim in claims.items() if name.startswith(sources)} == {evidence}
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
    assert files["sobol"] == studies["sobol"]
    calibration = files["calibration"]
    targets, derived = calibration["calibration"]["targets"], calibration["derived"]
    assert targets.keys() - derived.keys() == OVER_TIME.keys()
    assert {output["series"] for output in derived.values()} == {"regional_price", "regional_price_index"}
    for name, table in OVER_TIME.items():
        assert targets[name]["value"] == np.transpose(table.data[1:]).ravel().tolist()
    rises = [target["value"] for name, target in targets.items() if name.startswith("rise_")]
    assert rises == [measures.published_rise(region) for region in range(8)]
    for name, factor in calibration["factors"].items():
        assert MODEL.parameters[name].meaning.startswith("Fitted")
        assert factor["low"] <= MODEL.defaults[name] <= factor["high"]


@pytest.mark.slow
def test_the_full_model_booms_within_bounds_and_keeps_building(here, effort):
    if effort == 1:
        pytest.skip("thirty runs at 1:1 scale take too long for anything but make verify")
    compiled("hungary")
    country, bank = (run(paper.studies(False)[name], f"{name}.zarr").dataset for name in ("country", "bank"))
    mean = country[[*OVER_TIME, "regional_price_index"]].mean("run")
    assert mean["regional_price"][5, 0] / mean["regional_price"][0, 0] >= 1.15
    assert mean["regional_price_index"][:6].max() <= 1.5
    limits = {"regional_price": 0.08, "transactions": 0.09, "new_loans": 0.12, "loan_share": 0.1}
    limits |= {"new_build_transactions": 0.14, "regional_transactions": 0.14}
    errors = {name: measures.error_against_data(name, mean[name].values) for name in limits}
    assert {name: error for name, error in errors.items() if not error <= limits[name]} == {}
    buyers, new = (bank[name].values[::2].mean(axis=0) for name in ("buyers", "new_build_transactions"))
    assert buyers.max() <= 1.25 * buyers[:24].max()
    assert new[-4:].sum() >= new[:4].sum() / 3
