"""These tests cover models that return nothing but series, and runs that end early."""

import numpy as np
import pytest
from helpers import cli, run, walk_study, write

from housecarlo.cluster.store.reader import Reader

SAVER = """
import numpy as np

def simulate(params, seed):
    random, savings = np.random.default_rng(seed), [0.0]
    while savings[-1] < 1 and len(savings) < 40:  # until the deposit is saved
        savings.append(savings[-1] + random.exponential(params["rate"]))
    return {"savings": savings, "gap": 1 - np.array(savings)}
"""
REGIONS = """
import numpy as np

def simulate(params, seed):
    prices = params["rate"] * np.outer([1, 2, 6], np.arange(1, params["regions"] + 1))
    return {"price": prices, "turned": prices.T, "shares": [0.75, 0.25]}
"""
FACTORS = {"factors": {"rate": {"low": 0.1, "high": 0.3}}}


def saver(**keys):
    write("saver.py", SAVER)
    return {"model": "saver.py:simulate", "parameters": {"rate": 0.2}} | keys


def row_of(name):
    line = next(line for line in cli("show", "out.zarr").out.splitlines() if line.strip().startswith(f"{name} "))
    return line.strip().removeprefix(name).split()


@pytest.mark.slow
def test_runs_that_stop_at_a_goal_get_findings_and_a_count_of_those_that_remain(run_there):
    results = run_there(saver(ensemble={"runs": 30}, scenarios={"slow": {"rate": 0.1}}))
    paths, shown = results.dataset["savings"].values, cli("show", "out.zarr").out
    lengths = (~np.isnan(paths)).sum(axis=1)
    assert row_of("savings (last)")[0] == f"{np.nanmax(paths[::2], axis=1).mean():.4g}"
    assert row_of("savings (mean)")[0] == f"{np.nanmean(paths[::2], axis=1).mean():.4g}"
    page, figures = results.report().read_text(), results.figures()
    assert "nothing to conclude" not in page
    counts = figures["fan-savings"].axes[-1]
    assert counts.get_title("left") == "Runs remaining"
    for scenario, own, line in zip(("baseline", "slow"), (lengths[::2], lengths[1::2]), counts.lines, strict=True):
        half = next(period for period in range(40) if (own - 1 <= period).sum() >= 15)
        opening = f"Runs end early in savings and gap ({scenario}): {(own == lengths.max()).sum()} of 30 runs reach"
        rest = f"half have ended by period {half}. Statistics after period {own.min() - 1} are over the survivors"
        for text in (shown, page):
            assert rest in text.partition(opening)[2].partition("\n")[0]
        assert line.get_ydata().tolist() == [(own > period).sum() for period in range(lengths.max())]
    pairs = figures["effect-savings"].axes[-1].lines[0].get_ydata()
    assert pairs.tolist() == results.table("comparison", ["savings"])["pairs"].tolist()
    assert set(results.table("summary")["output"]) == {"savings", "gap"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "finding"),
    [
        ({"sobol": {"samples": 16}} | FACTORS, "savings (last)"),
        ({"morris": {"trajectories": 4}} | FACTORS, "move savings (mean)"),
        ({"sweep": {"method": "grid", "levels": 4, "runs": 16}} | FACTORS, "savings (last) depends visibly on"),
        ({"robustness": {"runs": 8, "levels": [0.1]}}, "savings (mean)"),
    ],
)
def test_every_design_has_findings(here, keys, finding):
    page = run(saver(**keys)).report().read_text()
    for text in (page, cli("show", "out.zarr").out):
        assert (finding in text, "Runs end early" in text) == (True, True)


@pytest.mark.parametrize("regions", [2, 30])
def test_each_label_has_its_scalars_up_to_a_limit(here, regions):
    write("regions.py", REGIONS)
    dims = {"price": ["Tick", "region"], "turned": ["region", "Tick"], "shares": ["tenure"]}
    outputs = {name: {"dims": own} for name, own in dims.items()}
    declare = {"deterministic": True, "outputs": outputs, "coordinates": {"tenure": ["own", "rent"]}}
    keys = {"parameters": {"rate": 1, "regions": regions}, "declare": declare, "ensemble": {"runs": 1}}
    run({"model": "regions.py:simulate"} | keys)
    assert [row_of(name) for name in ("price: 1 (last)", "turned: 1 (mean)")] == [["12"], ["6"]]
    if regions == 2:
        assert row_of("shares: rent") == ["0.25"]
    else:
        assert "not for all of price, turned and shares" in cli("show", "out.zarr").out


def test_where_no_run_ends_early_only_the_last_period_is_read(here, monkeypatch):
    run(walk_study())
    sizes, read = [], Reader.read

    def counted(self, name, *selection):
        values = read(self, name, *selection)
        if name == "path":
            sizes.append(values.shape)
        return values

    monkeypatch.setattr(Reader, "read", counted)
    assert "early" not in cli("show", "out.zarr").out
    assert sizes == [(6, 1)]


def test_runs_that_are_short_on_purpose_do_not_end_early(here):
    run(walk_study(ensemble=None, equilibrium={"windows": 20, "window": 5, "length": "steps"}))
    assert "early" not in cli("show", "out.zarr").out


@pytest.mark.parametrize("dim", ["median", "sd", "difference", "total_order", "output"])
def test_a_dimension_named_like_a_column_keeps_its_labels(here, dim):
    declare = {"outputs": {"path": {"dims": [dim]}}, "coordinates": {dim: ["mean", "sd", "output", "p", "run"]}}
    keys = {"sobol": {"samples": 4}, "factors": {"drift": {"low": 0, "high": 1}}, "scenarios": {"same": {"steps": 5}}}
    results = run(walk_study(ensemble=None, declare=declare, **keys))
    for table in ("summary", "comparison", "sobol", "path"):
        assert list(results.table(table, ["path"])[f"{dim}_"].unique()) == declare["coordinates"][dim]
