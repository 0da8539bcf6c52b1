"""How claims and headline results are scored, on made-up measurements."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from housecarlo.core.registry import MODELS
from housecarlo.experiments.reproductions.claims import UP, Claim, Measured
from housecarlo.experiments.reproductions.hungary.measures import level, naive_error
from housecarlo.experiments.reproductions.paper import Headline
from housecarlo.experiments.reproductions.reproduce import paper_of
from housecarlo.experiments.reproductions.scorecard import scorecard
from housecarlo.experiments.reproductions.spain.measures import _ratio_of_means

STORE = SimpleNamespace(data=SimpleNamespace(reader=SimpleNamespace(outputs=["y"])))


def score(published, tolerance, measured, name="a", study="run", **labels):
    return Claim(name, published, tolerance, study, lambda results: measured, **labels).scored({"run": STORE})


@pytest.mark.parametrize(
    ("published", "tolerance", "measured", "labels", "words"),
    [
        (0.002, 0.005, Measured(0.003, 1), {}, "Zero would meet it"),
        (0.002, 0.001, Measured(0.002, 1), {}, None),
        (100, 20, Measured(101, 1), {"naive": 85}, "no change gives 85"),
        (100, 20, Measured(101, 1), {"naive": 75}, None),
        (0.09, 0, Measured(0.05, 1), {"is_ceiling": True, "naive": 0.06}, "no change gives 0.06"),
        (0.09, 0, Measured(0.05, 1), {"is_ceiling": True}, None),
        (UP, None, Measured(1e-5, 0), {}, "too slight"),
        (UP, None, Measured(1e-5, 1e-6), {}, None),
        (UP, None, Measured(0.1, 0), {"weak": "It repeats another."}, "repeats"),
    ],
)
def test_a_claim_that_no_change_would_meet_says_so(published, tolerance, measured, labels, words):
    found = score(published, tolerance, measured, **labels)
    assert (found["verdict"], found["weak"]) == ("met", bool(words))
    assert words in found["note"] if words else found["note"] == ""


@pytest.mark.parametrize(("over_all", "evidence"), [((1, 0.1), "independent"), ((-1, 0.1), "fitted")])
def test_a_claim_that_holds_only_without_some_runs_is_fitted(over_all, evidence):
    assert score(UP, None, Measured(1, 0.1, unfiltered=over_all))["evidence"] == evidence


def test_a_store_without_the_output_leaves_a_claim_not_run():
    found = score(1, 0.1, None)
    assert (found["verdict"], found["measured"], "another --out" in found["note"]) == ("not_run", None, True)


MET, MISSED = (1, 0.1, Measured(1.05, 0.01)), (1, 0.1, Measured(2, 0.01))


@pytest.mark.parametrize(
    ("parts", "verdict", "outcome", "measured"),
    [
        ([score(*MET), score(*MET)], "met", "met", 1.05),
        ([score(*MET), score(*MISSED)], "missed", "partly met", 2),
        ([score(*MET), score(*MISSED), score(*MISSED)], "missed", "missed", 2),
        ([score(*MET, naive=1), score(*MISSED)], "missed", "missed", 2),
        ([score(*MET), score(*MET, study="other")], "not_run", "not run", None),
        ([score(*MET, study="other"), score(*MISSED)], "missed", "missed", 2),
        ([score(*MET), score(*MISSED, is_input=True), score(*MISSED, name="b")], "met", "met", 1.05),
    ],
)
def test_a_headline_is_as_good_as_its_worst_claim(parts, verdict, outcome, measured):
    headline = Headline("It holds", ["a"])
    found = headline.scored(parts)
    assert (found["verdict"], headline.outcome(parts), found["measured"]) == (verdict, outcome, measured)
    assert (found["claim"], found["headline"], found.keys()) == ("It holds", True, parts[0].keys())


def test_the_scorecard_leads_with_the_headlines_and_counts_no_input():
    scores = [score(*MET), score(*MISSED, "b", fitted=True), score(*MET, "c", naive=1), score(*MET, "d", is_input=True)]
    report = scorecard([Headline("First", ["a"]), Headline("Second", ["[ab]"], "Beware.")], scores)
    assert report.tables[0].rows == [
        ["1. First", "met", "1 of 1", "independent"],
        ["2. Second", "partly met", "1 of 2", "fitted"],
    ]
    assert report.sentences == ["Of the paper's 2 headline results: 1 met and 1 partly met.", "Beware."]
    counts = next(table.rows for table in report.tables if table.title.startswith("All claims"))
    assert counts == [["independent", "1", "0", "0"], ["fitted", "0", "1", "0"], ["weak", "1", "0", "0"]]


@pytest.mark.parametrize("model", MODELS)
def test_a_paper_has_five_to_eight_headlines_that_rest_on_its_own_presets_claims(model):
    paper = paper_of(model)
    names = [claim.name for claim in paper.claims]
    assert 5 <= len(paper.headlines) <= 8
    assert len(set(names)) == len(names)
    assert {claim.study for claim in paper.claims} <= paper.studies(False).keys()
    for pattern in (pattern for headline in paper.headlines for pattern in headline.patterns):
        behind = list(filter(Headline("", [pattern]).rests_on, names))
        assert behind, pattern
        assert not any(", preset " in name for name in behind), pattern


def test_the_naive_forecast_of_hungary_by_hand():
    later = np.array([49890, 49023, 41722, 44396, 45746])
    assert naive_error("transactions") == approx(np.abs(44015 / later - 1).mean())
    cells = [claim for claim in paper_of("hungary").claims if getattr(claim.measure, "func", None) is level]
    assert sum(claim.is_input for claim in cells) == 16
    assert all(claim.is_input or claim.naive for claim in cells)


def test_the_error_of_a_ratio_of_paired_means_is_its_spread():
    rng = np.random.default_rng(0)
    below = rng.normal(-2, 0.5, (2000, 100))
    above = 1.5 * below + rng.normal(0, 0.4, below.shape)
    above[:, 0] = np.nan
    value, error = np.array([_ratio_of_means(*pair)[:2] for pair in zip(above, below, strict=True)]).T
    assert (value.mean(), error.mean()) == (approx(1.5, abs=0.002), approx(value.std(), rel=0.05))
