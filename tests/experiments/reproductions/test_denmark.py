from dataclasses import replace

import numpy as np
import pytest
from helpers import cli
from pytest import approx

import housecarlo
from housecarlo.experiments.reproductions import denmark as paper


def tiny(quick):
    found = paper.studies(quick)
    for study in found.values():
        study["parameters"] = study.get("parameters", {}) | {"households": 600}
        if "ensemble" in study:
            study["ensemble"] = {"runs": 3}
        else:
            study["equilibrium"] = study["equilibrium"] | {"windows": 20, "window": 50, "repeats": 1}
    return found


@pytest.mark.slow
def test_every_claim_is_measured_and_the_fall_is_that_of_the_store(denmark, here, monkeypatch):
    monkeypatch.setattr(paper, "PAPER", replace(paper.PAPER, studies=tiny))
    claims = {claim["claim"]: claim for claim in housecarlo.reproduce("denmark", serial=True, progress=False)}
    assert len(claims) == len(paper.PAPER.headlines) + len(paper.PAPER.claims)
    assert [name for name, claim in claims.items() if claim["measured"] is None] == []
    shocks = housecarlo.open("results/denmark/shocks.zarr").dataset
    paths = shocks["hpi"].values[shocks["scenario"].values == "income -50%"]
    falls = [np.convolve(path[498:562], np.ones(5) / 5, "valid").min() / path[300:500].mean() - 1 for path in paths]
    fall = claims["Figure 11: fall in prices after income -50%"]
    assert (fall["measured"], fall["evidence"]) == (approx(np.mean(falls)), "fitted")
    assert claims["Section 6.2: mean_mortgages"]["verdict"] == "missed"
    dearer = claims["Figure 5: hpi_mean, preset ordered"]
    assert dearer["measured"] == approx(
        housecarlo.open("results/denmark/benchmark_ordered.zarr").dataset["hpi_mean"][::2].mean()
    )
    assert dearer["measured"] != claims["Figure 5: hpi_mean"]["measured"]
    page = (here / "results/denmark/report.html").read_text()
    titles = ("Figure 5: the benchmark", "Response of house price index", "Runs tests", "Cycles of house price index")
    assert all(title in page for title in titles)
    assert "Published against measured" in cli("reproduce", "denmark", "--quick", "--serial").out
