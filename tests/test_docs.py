"""The manual's examples work as written."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib

import nbformat
import psutil
import pytest
import typer
from clusters import running
from helpers import ROOT, cli, exported, finish, run, start, wait_until, write
from nbclient import NotebookClient

import housecarlo
from housecarlo.cli.main import app
from housecarlo.cluster.installation import copy_package
from housecarlo.experiments.study.analyses import ANALYSES
from housecarlo.experiments.study.loading import load_study
from housecarlo.experiments.study.registry import DESIGNS
from housecarlo.experiments.study.study_file import StudyFile

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "console")).replace("\\\n", " ").splitlines()
    words = [shlex.split(line.removeprefix("$ ").partition(" > ")[0], comments=True) for line in lines]
    return [command[1:] for command in words if command[:1] == ["housecarlo"]]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_every_command_has_real_flags_and_files(page, monkeypatch):
    """Some take hours, so this is all that can be asked of every one."""
    monkeypatch.setenv("HOUSECARLO_ADDRESS", "never reached")
    for name, *arguments in commands(page):
        assert all((ROOT / word).exists() for word in arguments if word.startswith("examples/"))
        typer.main.get_command(app).commands[name].make_context(name, arguments)


@pytest.mark.parametrize("study", sorted((ROOT / "examples").rglob("*.toml")), ids=lambda path: path.name)
def test_every_example_is_a_valid_study(study):
    keys = tomllib.loads(study.read_text())
    for design in (own for own in keys.values() if isinstance(own, dict) and "draws" in own):
        design["draws"] = {"band_weight": [0.6, 0.7]}  # in place of the store of an earlier example
    assert load_study(keys, study.parent).most_runs >= 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_study_keys_exist(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    for target, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)", page.read_text()):
        titles = re.findall(r"^#+ (.*)", (page.parent / target if target else page).read_text(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], anchor
    for keys in map(tomllib.loads, blocks(page, "toml")):
        design = {"ensemble": {"runs": 1}} if keys.keys() & set(ANALYSES) else {"sobol": {}}
        design = {"sweep": {}} if "discovery" in keys else design
        if "points" in keys.get("sweep", {}):  # loading a study reads that file
            keys["sweep"]["points"] = {"ltv_cap": [0.9]}
        for own in (own for own in keys.values() if isinstance(own, dict) and "draws" in own):
            own["draws"] = {"band_weight": [0.6, 0.7]}
        has_design = keys.keys() & set(DESIGNS)
        StudyFile.parse(({} if "program" in keys else {"model": "spain"}) | ({} if has_design else design) | keys)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "files"),
    [
        ("own-model", ["own_model/model.py", "own_model/sobol.toml"]),
        ("programs", ["program/study.toml"]),
        ("compare", ["own_model/momentum.toml"]),
    ],
)
def test_a_guide_shows_its_real_files_and_its_commands_run(here, page, files):
    text = (ROOT / f"docs/guides/{page}.md").read_text()
    assert all((ROOT / "examples" / file).read_text() in text for file in files)
    shutil.copytree(ROOT / "examples", here / "examples")
    for line in re.findall(r"^\$ housecarlo (.*)", text, re.MULTILINE):
        assert cli(*shlex.split(line), *["--serial"] * line.startswith(("run", "compare"))).status == 0, line
    if page == "own-model":
        total = exported("results/own.zarr", "sobol").groupby(["output", "factor"])["total_order"].first()
        assert total["volatility"].idxmax() == "momentum"
        assert total["level", "rate"] + total["level", "ltv_cap"] > 0.5


def test_the_tutorial_shows_its_real_files_and_gives_what_it_says(here):
    text = (ROOT / "docs/tutorial.md").read_text()
    assert all(file.read_text() in text for file in (ROOT / "examples/tutorial").glob("*.*"))
    shutil.copytree(ROOT / "examples", here / "examples")
    outcomes = [cli(*words, *["--serial"] * ("--out" in words)) for words in commands("docs/tutorial.md")]
    assert [outcome.status for outcome in outcomes] == [0] * 6
    assert " ".join(blocks("docs/tutorial.md", "text")[0].split()) in outcomes[1].out
    page = (here / "results/drivers.html").read_text()
    assert all(expected in page for expected in ("What if?", "Most of its variance is seed noise."))


@pytest.mark.slow
def test_the_notebook_reaches_a_decision_that_meets_its_aim(here):
    notebook = nbformat.read(ROOT / "docs/decision.ipynb", 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": here}}).execute()
    effects = housecarlo.open("results/decision.zarr").table("comparison").set_index("output")
    after = effects["baseline"] + effects["difference"]
    assert after["crash"] < 0.2 < effects["baseline"]["crash"]
    assert after["access"] > 0.4
    assert "What if?" in (here / "results/frontier.html").read_text()


@pytest.mark.parametrize(
    ("design", "runs"),
    [
        ({"robustness": {}}, "120"),
        ({"morris": {}}, "160"),
        ({"sobol": {"method": "emulator"}}, "320"),
        ({"sobol": {}}, "9,216"),
        ({"sweep": {}}, "256"),
        ({"calibration": {"targets": {"y": 1}}}, "2,400"),
        ({"calibration": {"method": "posterior", "targets": {"y": {"value": 1, "error": 1}}}}, "384"),
    ],
)
def test_the_costs_of_the_designs_are_as_listed(design, runs):
    study = {"model": lambda params, seed: {"y": seed}, "parameters": dict.fromkeys("abcdef", 1.0)} | design
    factors = {} if "robustness" in design else {"factors": {name: {"low": 0, "high": 2} for name in "abcdef"}}
    assert f"{load_study(study | factors).most_runs:,}" == runs
    assert f" | {runs} |\n" in (ROOT / "docs/choosing.md").read_text()


def test_the_citation_has_the_present_version():
    assert f"version: {housecarlo.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_example_of_an_import_runs(here):
    (code,) = blocks(ROOT / "docs/guides/data.md", "python")
    exec(code, {})
    assert housecarlo.open("results/imported.zarr").table("sobol")["total_order"].round(1).tolist() == [0.6, 0.4, 0.2]


def test_the_python_example_runs(here):
    names = {"__name__": "__main__"}
    exec(blocks("docs/guides/python.md", "python")[0], names)
    assert names["results"].table("comparison")["difference"].tolist() == [-30_000]
    assert (here / "results/python.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["ishigami", "ema", "mesa"])
@pytest.mark.parametrize("where", ["serial=True", pytest.param("workers=2", marks=pytest.mark.slow)])
def test_the_guide_from_other_tools_reaches_a_sobol_report(here, tool, where):
    (code,) = [own for own in blocks("docs/guides/from-other-tools.md", "python") if f"results/{tool}.zarr" in own]
    done = subprocess.run([sys.executable, write("script.py", code.replace("serial=True", where))], capture_output=True)
    assert (done.returncode, b"Warning:" in done.stderr) == (0, False), done.stderr.decode()
    assert "Sobol indices" in (here / f"results/{tool}.html").read_text()
    results = housecarlo.open(f"results/{tool}.zarr")
    assert results.counts["failed"] == 0
    total = results.table("sobol_series" if tool == "mesa" else "sobol").groupby("factor")["total_order"].first()
    if tool == "ishigami":
        assert total.tolist() == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.02)
    else:
        assert total.idxmax() == {"ema": "rate", "mesa": "optimism"}[tool]
        assert 0 < total["noise"] < 0.5


def test_the_recipe_for_costly_set_up_does_it_once(here):
    names = {"__name__": "__main__"}
    exec(blocks("docs/guides/own-model.md", "python")[-1], names)
    for runs in (5, 9):
        assert run({"model": names["simulate"], "ensemble": {"runs": runs}}).counts["ok"] == runs
    assert names["incomes"].cache_info().misses == 1


# What is added to the commands that take minutes, except in `make verify`. Reproductions have small tests of their own.
SHORTENED = {
    ("reproduce", "spain"): ["--dry-run"],
    ("reproduce", "denmark"): ["--dry-run"],
    ("sobol", "denmark"): ["--set=households=1000", "--set=months=1000"],
}


def run_page(page, effort=1, **options):
    lines = [command + (SHORTENED.get(tuple(command[:2]), []) if effort == 1 else []) for command in commands(page)]
    outcomes = [finish(start(*command, **options), timeout=900) for command in lines]
    for command, outcome in zip(lines, outcomes, strict=True):
        assert outcome.status == (command[0] == "reproduce" and "MISSED" in outcome.out), (command, outcome.err)
    return [outcome.out for outcome in outcomes]


@pytest.mark.slow
def test_the_three_uses_work_from_the_readme_alone(here, effort):
    shutil.copytree(ROOT / "examples", here / "examples")
    with running([sys.executable, "examples/cluster/one_machine.py"], stdout=subprocess.PIPE, text=True) as head:
        pasted = dict(word.split("=") for word in shlex.split(head.stdout.readline())[1:])
        run_page("README.md", effort, env=os.environ | pasted)
        family = psutil.Process(head.pid).children(recursive=True)
        head.send_signal(signal.SIGINT)
        assert head.wait(60) == 0
        wait_until(lambda: not any(child.is_running() and child.status() != "zombie" for child in family), 30)
    total = exported("results/danish.zarr", "sobol").query("output == 'hpi_mean'").set_index("factor")["total_order"]
    assert total["lti_cap"] > total["noise"]
    assert len(exported("results/fit.zarr", "calibration")) == 7
    assert housecarlo.open("results/fetched.zarr").counts["ok"] == 20


@pytest.mark.slow
def test_the_danish_pages_commands_run(here, effort):
    shutil.copytree(ROOT / "examples", here / "examples")
    expected = "Published against measured" if effort > 1 else "core-hours"
    assert expected in run_page("docs/models/denmark.md", effort)[-1]


@pytest.mark.slow
def test_the_guide_adds_a_model(here):
    package = copy_package(here / "installed")
    write(package / "core/toy/__init__.py", blocks("docs/developing/adding-a-model.md", "python")[0])
    registry = package / "core/registry.py"
    registry.write_text(registry.read_text().replace("MODELS = {", 'MODELS = {"toy": "housecarlo.core.toy",'))
    environment = os.environ | {"PYTHONPATH": str(package.parent), "HOUSECARLO_CACHE": str(here / "cache")}
    assert "a fall in toy" in run_page("docs/developing/adding-a-model.md", env=environment)[-1]
    assert "no claims to reproduce" in finish(start("reproduce", "toy", env=environment)).err
