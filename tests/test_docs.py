"""The manual's examples work as written."""

import re
import shlex
import shutil
import tomllib

import pytest
from helpers import ROOT, cli, exported

from housecarlo.experiments.analyses import ANALYSES
from housecarlo.experiments.study import load_study
from housecarlo.experiments.study_file import DESIGNS, StudyFile

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("study", sorted((ROOT / "examples").rglob("*.toml")), ids=lambda path: path.name)
def test_every_example_is_a_valid_study(study):
    assert load_study(study).most_runs >= 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_study_keys_exist(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    for keys in map(tomllib.loads, blocks(page, "toml")):
        design = {"ensemble": {"runs": 1}} if keys.keys() & set(ANALYSES) else {"sobol": {}}
        has_design = keys.keys() & set(DESIGNS)
        StudyFile.parse(({} if "program" in keys else {"model": "spain"}) | ({} if has_design else design) | keys)


@pytest.mark.parametrize(
    ("page", "files"),
    [("own-model", ["own_model/model.py", "own_model/sobol.toml"]), ("programs", ["program/study.toml"])],
)
def test_a_guide_shows_its_real_files_and_its_commands_run(here, page, files):
    text = (ROOT / f"docs/{page}.md").read_text()
    assert all((ROOT / "examples" / file).read_text() in text for file in files)
    shutil.copytree(ROOT / "examples", here / "examples")
    for line in re.findall(r"^\$ housecarlo (.*)", text, re.MULTILINE):
        assert cli(*shlex.split(line), *["--serial"] * line.startswith("run")).status == 0, line
    if page == "own-model":
        total = exported("results/own.zarr", "sobol").groupby(["output", "factor"])["total_order"].first()
        assert total["volatility"].idxmax() == "momentum"
        assert total["level", "rate"] + total["level", "ltv_cap"] > 0.5


def test_the_python_example_runs(here):
    names = {"__name__": "__main__"}
    exec(blocks("docs/python.md", "python")[0], names)
    assert names["results"].table("comparison")["difference"].tolist() == [-30_000]
    assert (here / "results/python.html").exists()
