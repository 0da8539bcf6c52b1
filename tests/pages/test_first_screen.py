"""How a report looks in a real browser: on a laptop, on a phone and on paper."""

import re

import housing
import pytest
from browser import opened
from helpers import run

A4_TEXT_WIDTH, A4_TEXT_HEIGHT = 680, 1001  # in pixels, inside the report's margins
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """An ensemble, and a study with many factors that have long names, which make wide tables."""
    folder, names = tmp_path_factory.mktemp("reports"), [f"a_rather_long_name_of_factor_{index}" for index in range(9)]
    wide = {
        "model": lambda p, seed: {f"an_output_with_a_long_name_{i}": sum(p.values()) * i + seed % 7 for i in range(9)},
        "factors": {name: {"low": 0, "high": 1} for name in names},
        "morris": {"trajectories": 4},
    }
    return {
        name: run(own, folder / f"{name}.zarr").report() for name, own in (("caps", housing.caps()), ("wide", wide))
    }


def bottom(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] + box["height"]


def test_the_first_screen_has_the_question_the_answer_and_one_figure(browser, reports):
    with opened(browser, reports["caps"]) as page:
        text = page.inner_text("#answer")
        assert page.inner_text("h1") == "The effects of a change in the loan-to-value limit"
        assert "ltv_80: loan-to-value limit at 80%, instead of 90%" in text
        assert re.search(r"more than 12% \(crash\) rises from \d\d% to \d\d% with the loan-to-value limit at 80%", text)
        assert (page.locator("#answer .findings li").count(), page.locator("#answer img").count()) == (3, 1)
        assert bottom(page, "#answer") <= 720
    with opened(browser, reports["wide"]) as page:
        assert "and 4 more" in page.inner_text("#answer")
        assert bottom(page, "#answer .findings") <= 720


@pytest.mark.parametrize("name", ["caps", "wide"])
def test_it_fits_a_phone_with_figures_that_can_be_read(browser, reports, name):
    with opened(browser, reports[name], 375, 700) as page:
        assert page.evaluate(OVERFLOW) == 0
        shrunk = page.locator("img").evaluate_all("all => all.map(img => img.width / img.getAttribute('width'))")
        assert min(shrunk) > 0.6
        assert page.locator("#answer img").bounding_box()["width"] <= 375


@pytest.mark.parametrize("name", ["caps", "wide"])
def test_it_prints_on_a4_with_nothing_cut_off_and_the_answer_on_the_first_page(browser, reports, name):
    with opened(browser, reports[name], A4_TEXT_WIDTH) as page:
        page.emulate_media(media="print")
        assert page.evaluate(OVERFLOW) == 0
        assert bottom(page, "#answer") <= A4_TEXT_HEIGHT
        size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", page.pdf(prefer_css_page_size=True))
        assert [float(side) for side in size.groups()] == pytest.approx([595, 842], abs=1)
