"""Each model against its paper's headline figures, on seeds that the recorded measurements did not use."""

import math

import pytest
from headline_figures import behind_headlines, recorded, studies_behind_headlines
from helpers import ROOT, compiled, run

from housecarlo.core.registry import MODELS
from housecarlo.experiments.reproductions.claims import Measured
from housecarlo.experiments.reproductions.reproduce import paper_of
from housecarlo.experiments.reproductions.us_beliefs.studies import GAINS
from housecarlo.experiments.results.opening import open_results

STANDARD_ERRORS = 4
ROUNDING = 0.002  # of a deterministic figure, which differs a little between processors
# The studies that are cheap enough for every check, and their seeds there. `make verify` runs all, in full.
SEEDS = {
    "spain": {"policies": 8, "uk": 4},
    "hungary": {"country": 2},
    "denmark": {"benchmark": 6, "shocks": 8, "limits": 12},
    "dsge": {"experiments": 1, "ltv_cap": None, "dsti_cap": None},
    "us_beliefs": {"learning": 1},
}
# On so few seeds this figure can miss its range. Its direction is still required, and `make verify` holds it.
LONG_TAILED = "Figure 10: credit growth in busts, LTV cap"
WHY_LONG_TAILED = "a baseline run with a weak cycle gives half the usual effect"


def as_measured(row):
    return Measured(row["measured"], math.nan if row["standard_error"] is None else row["standard_error"])


def allowed(claim, before, margin):
    """Return the range around what was recorded. A figure that misses may also come nearer to the paper's."""
    low, high = before.value - margin, before.value + margin
    if claim.is_met(before) and not claim.is_ceiling:
        return low, high
    if claim.is_ceiling or claim.published in ("increase", "decrease"):
        return (low, math.inf) if claim.published == "increase" else (-math.inf, high)
    return min(low, claim.published - claim.tolerance), max(high, claim.published + claim.tolerance)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "name"),
    [(model, name) for model in MODELS for name in studies_behind_headlines(model)],
)
def test_a_model_gives_its_recorded_headline_figures(here, effort, model, name):
    if effort == 1 and name not in SEEDS[model]:
        pytest.skip("this study takes too long for anything but make verify")
    compiled(model)
    study = dict(paper_of(model).studies(False)[name], seed=1917)
    fewer = 1
    if effort == 1 and SEEDS[model][name]:
        fewer, study["ensemble"] = study["ensemble"]["runs"] / SEEDS[model][name], {"runs": SEEDS[model][name]}
    if "scenarios" in study:  # no headline rests on these, and each solves the model again
        study["scenarios"] = {name: changes for name, changes in study["scenarios"].items() if name not in GAINS}
    run(study)
    results, outside = open_results("out.zarr"), {}
    for claim in (claim for claim in behind_headlines(model) if claim.study == name):
        value, error = (recorded()[model][claim.name][field] for field in ("measured", "standard_error"))
        # A count, or a test's Z, has no standard error, and may move by one.
        spread = 1 / STANDARD_ERRORS if error is None else error * math.sqrt(1 + fewer)
        low, high = allowed(claim, Measured(value, error or 0), STANDARD_ERRORS * spread or ROUNDING * abs(value))
        if not low <= (measured := claim.measure(results).value) <= high:
            outside[claim.name] = f"{measured} is not within {low} to {high}"
    if effort == 1 and outside.keys() == {LONG_TAILED}:
        (claim,) = (claim for claim in behind_headlines(model) if claim.name == LONG_TAILED)
        assert claim.is_met(claim.measure(results))
        pytest.xfail(f"{LONG_TAILED}: {outside[LONG_TAILED]}, since {WHY_LONG_TAILED}")
    assert outside == {}


@pytest.mark.parametrize("model", MODELS)
def test_the_readme_gives_each_headline_its_recorded_verdict(model):
    figures, claims = recorded()[model], behind_headlines(model)
    assert list(figures) == [claim.name for claim in claims]
    for claim in claims:
        assert claim.is_met(as_measured(figures[claim.name])) == (figures[claim.name]["verdict"] == "met"), claim.name
    scores = [{"claim": name} | row for name, row in figures.items()]
    readme = (ROOT / "README.md").read_text()
    assert 5 <= len(paper_of(model).headlines) <= 8
    for headline in paper_of(model).headlines:
        score = headline.scored(scores)
        labels = " (fitted)" * (score["evidence"] == "fitted") + " (weak)" * score["weak"]
        assert f"| {headline.statement} | {headline.outcome(scores).capitalize()}{labels} |" in readme
