import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import cli
from pytest import approx

import housecarlo
from housecarlo.experiments.reproductions import spain as paper
from housecarlo.experiments.reproductions.claims import Claim, Measured, sd_of

FIELDS = {"claim", "published", "measured", "standard_error", "tolerance", "verdict", "evidence", "headline"}


@pytest.fixture
def tiny(spain, monkeypatch):
    """The real studies and claims, on a model too small to meet them."""

    def studies(quick):
        found = paper.studies(quick)
        for study in found.values():
            study["parameters"] = study.get("parameters", {}) | {"households": 500, "months": 400, "policy_month": 50}
            if "ensemble" in study:
                study["ensemble"] = {"runs": 3 if quick else 4}
            else:
                study["policy"] |= {"replications": 3}
        return found

    monkeypatch.setattr(paper, "PAPER", replace(paper.PAPER, studies=studies))


@pytest.mark.slow
def test_a_quick_reproduction_says_what_it_left_out_and_a_full_one_extends_it(here, tiny):
    quick = cli("reproduce", "spain", "--quick", "--json", "--serial")
    claims = json.loads(quick.out)
    assert (quick.status, "leaves out costly claims" in quick.err) == (1, True)
    assert all(claim.keys() >= FIELDS for claim in claims)
    assert len({claim["claim"] for claim in claims}) == len(claims)
    assert [claim["headline"] for claim in claims[:9]] == [True] * 8 + [False]
    skipped = [claim for claim in claims if claim["verdict"] == "not_run" and not claim["headline"]]
    assert {claim["claim"].partition(":")[0] for claim in skipped} == {"Table 3", "Figure 7"}
    assert all(claim["measured"] is None for claim in skipped)
    assert "still to run" in cli("reproduce", "spain", "--dry-run").out

    claims = {claim["claim"]: claim for claim in housecarlo.reproduce("spain", serial=True, progress=False)}
    assert {claim["verdict"] for claim in claims.values()} == {"met", "missed"}
    assert all(claim["note"] for claim in claims.values() if claim["verdict"] == "missed")
    runs = housecarlo.open("results/spain/policies.zarr").table("runs")
    baseline = runs[runs["scenario"] == "baseline"]["share_owning"]
    found = claims["Table 15: share_owning"]
    assert (len(baseline), found["measured"], found["standard_error"]) == approx((4, baseline.mean(), baseline.sem()))
    page = (here / "results/spain/report.html").read_text()
    assert all(title in page for title in ("Figure 7: calibrated", "Figure 11: lending", "Amplitudes", "MISSED"))
    assert page.index("Headline results") < page.index("Published against measured")


def test_bad_input(here):
    assert "Did you mean 'spain'" in cli("reproduce", "spian").err
    (here / "file").write_text("mine")
    assert cli("reproduce", "spain", "--out=file").status == 2


@pytest.mark.parametrize(
    ("published", "tolerance", "measured", "met"),
    [
        (1.0, 0.1, Measured(1.09, 5), True),
        (1.0, 0.1, Measured(1.11, 5), False),
        (1.0, 0.1, Measured(np.nan), False),
        ("decrease", None, Measured(-1, 0.4), True),
        ("decrease", None, Measured(-1, 0.6), False),
        ("increase", None, Measured(-1, 0.1), False),
    ],
)
def test_scoring(published, tolerance, measured, met):
    assert Claim("", published, tolerance, "", print).is_met(measured) == met


def test_the_error_of_a_standard_deviation():
    assert sd_of(np.random.default_rng(0).normal(0, 2, 20_000))[:2] == approx((2, 2 / 200), rel=0.03)
