from html.parser import HTMLParser

import numpy as np
import pytest
from helpers import cli, run, walk_study, write

import housecarlo

NASTY = "<img src=x onerror=alert(1)> $x^$ & co"
FACTORS = {"factors": {"a": {"low": 0, "high": 1}, NASTY + " factor": {"choices": ["<b>", "$\\bad$"]}}}
DESIGNS = {
    "ensemble": {"ensemble": {"runs": 20}},
    "robustness": {"robustness": {"runs": 10}},
    "sobol": {"sobol": {"samples": 32, "second_order": True}} | FACTORS,
    "emulator": {"sobol": {"method": "emulator", "runs": 64}} | FACTORS,
    "morris": {"morris": {"trajectories": 5}} | FACTORS,
    "sweep": {"sweep": {"samples": 64}} | FACTORS,
}


def model(p, seed):
    if seed % 11 == 0:
        raise ValueError("<script>alert(2)</script>")
    noise = np.random.default_rng(seed).normal(size=(4, 2))
    return {NASTY: p["a"] * p["k"] + noise[0, 0], "flat": 1.0, "never": None, "grid": np.cumsum(noise * p["a"], axis=0)}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = [], [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href") or name.startswith("on")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_gets_a_self_contained_report_in_which_names_stay_text(here, design):
    declare = {
        "outputs": {"grid": {"dims": ["year", "region"], "unit": "$"}},
        "coordinates": {"region": ["_north", "<i>"]},
    }
    study = {"model": lambda p, seed: model(p, seed), "parameters": {"a": 0.5, "k": 1}, "declare": declare}
    results = run(study | DESIGNS[design] | {"scenarios": {"<u>$^$": {"k": 2}}})
    assert cli("report", "out.zarr").out.strip() == str(here / "out.html")
    page = Page(here / "out.html")
    assert page.tags.count("img") >= 3
    assert not {"link", "b", "i", "u"} & set(page.tags)
    assert page.tags.count("script") == 2 * (design in ("emulator", "sweep"))  # the what-if panel, and its numbers
    assert all(source.startswith(("data:image/png", "#")) for source in page.sources)
    for expected in (
        NASTY,
        "Main findings",
        "Hash of code and data",
        "housecarlo run",
        f"[{next(iter(DESIGNS[design]))}]",
    ):
        assert expected in page.text
    assert ("<script>alert(2)</script>" in page.text) == (results.counts["failed"] > 0)
    assert cli("show", "out.zarr").status == 0
    for table in results.tables:
        assert cli("export", "out.zarr", table).status == 0


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("outputs", [{"x": 1.0}, {"path": [1.0, 2.0]}, None])
def test_a_study_with_little_to_say_still_has_a_report(here, design, outputs):
    results = run({"model": lambda p, seed: outputs or 1 / 0, "parameters": {"a": 0.5}} | DESIGNS[design])
    assert "Provenance" in results.report().read_text()
    for table in results.tables:
        assert cli("export", "out.zarr", table).status == 0


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_are_saved_for_a_paper(here, kind, start):
    run(walk_study())
    assert cli("report", "out.zarr", "--figures=figures", "--format", kind).status == 0
    names = housecarlo.open("out.zarr").figures().keys()
    assert names == {"distributions", "fan-path"}
    assert all((here / f"figures/{name}.{kind}").read_bytes().startswith(start) for name in names)


def test_a_report_replaces_only_a_report(here):
    results = run(walk_study())
    assert results.report() == results.report()
    assert cli("report", "out.zarr", "--out", write("mine.html", "mine")).status == 2
    assert (here / "mine.html").read_text() == "mine"


def test_a_report_is_never_html_under_another_name(here):
    run(walk_study())
    assert "a report is HTML" in cli("report", "out.zarr", "--out=paper.pdf").err
    assert "needs --figures" in cli("report", "out.zarr", "--format=pdf").err
    assert "Did you mean" in cli("report", "out").err
    assert not [*here.glob("*.pdf"), *here.glob("*.html")]


def test_a_notebook_shows_the_tables_and_names_stay_text(here):
    shown = run(walk_study(scenarios={"<b>up": {"drift": 1.0}}))._repr_html_()
    assert "<table>" in shown
    assert "&lt;b&gt;up" in shown
    assert "<b>up" not in shown
