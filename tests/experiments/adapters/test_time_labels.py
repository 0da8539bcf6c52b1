"""Time in a user's outputs keeps its meaning and its order, however the runs label it."""

import pandas as pd
import pytest
from helpers import cli, run, write
from pytest import approx

from housecarlo import InputError
from housecarlo.core.seeds import replication_seeds


def returning(value, **keys):
    """A study with a baseline, where `late` is 0, and a scenario where it is 1."""
    write("model.py", f"import numpy as np, pandas as pd\ndef simulate(late=0, a=1.0):\n    return {value}")
    return {"model": "model.py:simulate", "scenarios": {"s": {"late": 1}}, "ensemble": {"runs": 2}} | keys


LAST = {"end": {"series": "x", "statistic": "last"}}


@pytest.mark.slow
@pytest.mark.parametrize(
    "labels",
    [["2019Q4", "2020Q1", "2020Q2"], ["2020M9", "2020M10", "2020M11"], ["(-inf, 5.0]", "(5.0, 10.0]", "(10.0, inf]"]],
)
def test_text_that_spells_periods_or_bins_is_put_in_order(run_there, labels):
    results = run_there(returning(f"{{'x': pd.Series([1, 2, 3], {labels})[1 - late :]}}", derived=LAST))
    assert results.dataset["x_index"].values.tolist() == labels
    assert results.dataset["x"].values[1].tolist() == [1, 2, 3]
    assert results.dataset["end"].values.tolist() == [3] * 4
    assert results.replay(1).matches


def test_other_text_has_a_last_value_only_if_its_order_is_known(here):
    value = "{'x': pd.Series([1, 2, 3], ['Jan', 'Feb', 'Mar'])[1 - late :]}"
    run(returning(value))
    with pytest.raises(InputError, match="not in the same order in every run"):
        run(returning(value, derived=LAST)).table("summary")
    declare = {"outputs": {"x": {"dims": ["month"]}}, "coordinates": {"month": ["Jan", "Feb", "Mar"]}}
    assert run(returning(value, derived=LAST, declare=declare), "b.zarr").dataset["end"].values.tolist() == [3] * 4
    early = "{'x': pd.Series([1, 2, 3], ['Jan', 'Feb', 'Mar'])[: 2 + late]}"
    assert run(returning(early, derived=LAST), "c.zarr").dataset["end"].values.tolist() == [2, 3] * 2


@pytest.mark.parametrize(
    ("index", "first"),
    [
        ("pd.date_range('2020-01-01', periods=3, freq='MS', tz='Europe/Madrid')", "2020-02"),
        ("pd.period_range('2020Q1', periods=3, freq='Q-MAR')", "2020Q2"),
    ],
)
def test_a_window_goes_by_the_models_own_calendar(here, index, first):
    derived = {"total": {"series": "x", "statistic": "sum", "first": first}}
    results = run(returning(f"{{'x': pd.Series([1, 10, 100], {index})}}", derived=derived))
    assert results.dataset["total"].values.tolist() == [110] * 4


@pytest.mark.parametrize("years", ["[2020, 2021, 2022]", "[2020.0, 2021.0, 2022.0]"])
def test_a_column_named_for_time_labels_the_rows(run_there, years):
    results = run_there(returning(f"pd.DataFrame({{'year': {years}, 'x': [1, 2, 3]}})[late:].reset_index(drop=True)"))
    assert results.dataset["x"].sel(year=2022).values.tolist() == [3] * 4
    assert results.table("comparison")["difference"].dropna().tolist() == [0, 0]


def test_rows_that_are_matched_by_position_beside_a_calendar_are_said_to_be(here):
    results = run(returning("pd.DataFrame({'year': [2020, 2021], 'month': [12, 1], 'x': [1, 2]})"))
    assert "by position, not by year and month" in results.dataset.attrs["warnings"][-1]


@pytest.mark.parametrize("sizes", [[2], [1, 2]])
def test_a_column_that_labels_the_rows_of_only_some_runs_is_refused(here, sizes):
    months = dict(zip(replication_seeds(1, range(2)).tolist(), [[1, 2], [1, 2, 1]], strict=True))
    returned = f"pd.DataFrame({{'month': {months}[seed], 'x': 1}})"
    write("model.py", f"import pandas as pd\ndef simulate(seed):\n    return {returned}")
    studies = [{"model": "model.py:simulate", "ensemble": {"runs": size}} for size in sizes]
    for study in studies[:-1]:
        run(study)
    with pytest.raises(InputError, match=r"month.* in one run.* in another"):
        run(studies[-1])


@pytest.mark.slow
@pytest.mark.parametrize("events", ["pd.DataFrame(ROWS)", "{'e': pd.DataFrame(ROWS)}", "{'e': ROWS, 'y': 1}"])
def test_a_run_with_no_events_has_no_values(run_there, events):
    results = run_there(returning(events.replace("ROWS", "[{'loss': 5.0, 'who': 'a'}] * late")))
    loss = next(name for name in results.dataset.attrs["outputs"] if name.endswith("loss"))
    assert results.dataset[loss].values.ravel().tolist() == approx([float("nan"), 5] * 2, nan_ok=True)
    assert (results.counts["ok"], cli("report", "out.zarr").status) == (4, 0)


def test_a_model_that_only_ever_returns_an_empty_table_is_said_to(here):
    run(returning("pd.DataFrame([])"))
    assert "returned a value, so there is nothing" in cli("show", "out.zarr").out


def test_a_bare_list_of_targets_follows_the_models_own_order(here):
    write("model.py", "import pandas as pd\ndef simulate(a=1.0):\n    return {'x': pd.Series([a, 0], [2021, 2020])}")
    calibration = {"method": "least_squares", "targets": {"x": [2.0, 0.0]}}
    study = {"model": "model.py:simulate", "factors": {"a": {"low": 0, "high": 5}}, "calibration": calibration}
    table = run(study | {"declare": {"deterministic": True}}).table("calibration")
    assert pd.Series(table["estimate"]).tolist() == approx([2], abs=1e-3)
