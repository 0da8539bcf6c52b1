"""The function that was passed is the one that runs, and no edit to what it calls goes unnoticed."""

import importlib
import sys
import threading
from importlib.metadata import version

import pytest
from helpers import cli, files_of, run, write

import housecarlo
from housecarlo import InputError

NOTEBOOK = """
import contextlib, dataclasses, functools
import numpy as np
import prices
from prices import price

def doubled(function):
    @functools.wraps(function)
    def wrapper():
        return 2 * function() * {decorator}
    return wrapper

@doubled
def decorated():
    return {decorated}

@functools.lru_cache
def cached():
    return {cached}

@contextlib.contextmanager
def managed():
    yield {managed}

class Base:
    RATE = {attribute}
    @property
    def level(self):
        return {property}
    @staticmethod
    def static():
        return {static}

@dataclasses.dataclass
class Economy(Base):
    size: float = {field}
    def simulate(self, params, seed):
        import taxes
        with managed() as more:
            parts = [decorated(), cached(), price(), prices.rent(), taxes.duty(), RULES["a"](), TABLE[0], more]
        return {{"y": {method} + sum(parts) + self.level + self.static() + self.RATE + self.size}}

RULES = {{"a": np.vectorize(lambda x={default}: x * {vectorised}).pyfunc}}
TABLE = np.array([{table}])
model = Economy().simulate
"""
PRICES = """
def price():
    return {imported}
def rent():
    return {attribute_of_module}
def other():
    return {unused}
"""
PLACES = [
    *("decorator", "decorated", "cached", "managed", "attribute", "property", "static", "field", "method"),
    *("default", "vectorised", "table", "imported", "attribute_of_module", "local_import"),
]


@pytest.fixture
def module(here, monkeypatch):
    """Writes a module beside the study, and imports it afresh."""
    monkeypatch.syspath_prepend(here)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def load(name, source):
        write(f"{name}.py", source)
        names.add(name)
        sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield load
    for name in names:
        sys.modules.pop(name, None)


def notebook(module, **edits):
    numbers = dict.fromkeys([*PLACES, "unused"], 1.0) | edits
    module("prices", PRICES.format(**numbers))
    module("taxes", "def duty():\n    return {local_import}".format(**numbers))
    cells = {"__name__": "__main__"}
    exec(NOTEBOOK.format(**numbers), cells)
    return cells["model"]


def ensemble(model, runs):
    return {"model": model, "ensemble": {"runs": runs}}


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("runs", [2, 4])
def test_an_edit_to_anything_that_a_function_calls_is_refused(module, place, runs):
    run(ensemble(notebook(module), 2))
    before = files_of("out.zarr")
    with pytest.raises(InputError, match="code or data has changed"):
        run(ensemble(notebook(module, **{place: 9.0}), runs))
    assert files_of("out.zarr") == before


def test_the_same_cells_run_again_go_on_whatever_else_was_edited(module, capsys):
    run(ensemble(notebook(module), 2))
    results = run(ensemble(notebook(module, unused=9.0), 4))
    assert results.dataset["y"].values.tolist() == [14] * 4
    assert "repeated" not in capsys.readouterr().err


STATEFUL = """
    import functools, threading
    SCALE, LOCK, CACHE = 1.0, threading.Lock(), {}
    class Bank:
        LTV = 0.5
    def helper():
        return 0.0
    @functools.cache
    def cached():
        return 0.0
    def simulate(params, seed):
        with LOCK:
            CACHE.setdefault(seed, 0.0)
        return {"y": SCALE + Bank.LTV + helper() + cached() + CACHE[seed]}
"""


@pytest.mark.slow
@pytest.mark.parametrize("wrapped", [False, True])
def test_the_function_runs_with_its_modules_present_state(run_there, module, wrapped):
    prices = module("prices", STATEFUL)
    prices.SCALE, prices.Bank.LTV, prices.helper = 5.0, 0.25, lambda: 100.0
    model = (lambda params, seed: prices.simulate(params, seed)) if wrapped else prices.simulate
    results = run_there(ensemble(model, 3))
    assert results.dataset["y"].values.tolist() == [105.25] * 3
    assert "cannot be hashed, so a change to them would go unnoticed" in cli("show", "out.zarr").out
    assert "LOCK (lock)" in results.dataset.attrs["warnings"][0]
    prices.SCALE = 6.0
    with pytest.raises(InputError, match="has changed"):
        run_there(ensemble(model, 4))


def test_a_function_whose_file_was_edited_since_its_import_runs_as_it_was_imported(run_there, module):
    source = "def helper():\n    return {}\ndef simulate(seed):\n    return helper()"
    prices = module("prices", source.format(1))
    write("prices.py", source.format(22))
    assert run_there(ensemble(prices.simulate, 2)).dataset["value"].values.tolist() == [1, 1]
    with pytest.raises(InputError, match="has changed"):
        run_there(ensemble(module("prices", source.format(22)).simulate, 4))


def test_what_cannot_be_sent_as_it_is_is_refused(own_ray, module):
    prices = module("prices", STATEFUL)
    write("prices.py", STATEFUL.replace("def cached():\n        return 0.0", "def cached():\n        return 1.0"))
    with pytest.raises(InputError, match=r"prices\.cached is not what importing prices gives"):
        run(ensemble(prices.simulate, 2), serial=False)
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to the workers"):
        run(ensemble(lambda seed: lock.locked(), 2), "other.zarr", serial=False)


def test_a_cache_that_has_filled_ends_no_study(module, capsys):
    prices = module("prices", STATEFUL)
    for runs in (2, 2, 4):
        run(ensemble(prices.simulate, runs))
    assert (len(prices.CACHE), "repeated" in capsys.readouterr().err) == (4, False)
    prices.simulate({}, 7)
    assert run(ensemble(prices.simulate, 5)).counts["ok"] == 5
    assert "Its 4 finished runs will be repeated first" in capsys.readouterr().err
    assert housecarlo.open("out.zarr").replay(4).matches


def test_a_job_is_refused_a_function_that_its_file_would_not_give(module):
    prices = module("prices", STATEFUL)
    with pytest.raises(InputError, match="the dashboard's address"):  # which is checked next
        housecarlo.submit(ensemble(prices.simulate, 2), "s.zarr", address="http://")
    prices.SCALE = 5.0
    with pytest.raises(InputError, match=r"prices\.SCALE would not be as in this program"):
        housecarlo.submit(ensemble(prices.simulate, 2), "s.zarr", address="http://")
    assert sys.modules["prices"] is prices


def test_an_edit_to_a_module_in_another_folder_is_noticed(here, monkeypatch):
    monkeypatch.syspath_prepend(here / "shared")
    write("study/model.py", "def simulate(seed):\n    import elsewhere\n    return elsewhere.K")
    study = write("study/study.toml", 'model = "model.py:simulate"\nensemble.runs = 2')
    write("shared/elsewhere.py", "K = 1")
    assert run(study).dataset["value"].values.tolist() == [1, 1]
    write("shared/elsewhere.py", "K = 22")
    try:
        with pytest.raises(InputError, match="has changed"):
            run(study)
        assert run(study, "new.zarr").dataset["value"].values.tolist() == [22, 22]
    finally:
        sys.modules.pop("elsewhere", None)


def test_the_versions_of_the_models_libraries_are_recorded(here, module):
    source = "import json, jinja2\ndef simulate(seed):\n    import sklearn\n    return len(jinja2.__name__)"
    for model in (module("mine", source).simulate, "mine.py:simulate"):
        results = run(ensemble(model, 1), f"{type(model).__name__}.zarr")
        recorded = results.dataset.attrs["versions"]
        assert (recorded["jinja2"], recorded["scikit-learn"]) == (version("jinja2"), version("scikit-learn"))
        assert "json" not in recorded


HIDDEN = """
import functools
import pandas as pd

CAP, START = {query}, pd.Timestamp("2020-01-01")
LOANS = pd.DataFrame({{"ltv": [0.5, 5.0]}})

@functools.singledispatch
def fee(loan):
    return 0

@fee.register
def _(loan: float):
    return {dispatch}

def model(seed):
    return len(LOANS.query("ltv > @CAP")) + fee(1.0) + START.day
"""


@pytest.mark.parametrize("place", ["query", "dispatch"])
def test_an_edit_is_noticed_behind_a_query_or_a_dispatch(here, place):
    def model(**edits):
        exec(HIDDEN.format(**{"query": 1, "dispatch": 1} | edits), cells := {"__name__": "__main__"})
        return cells["model"]

    assert run(ensemble(model(), 2)).dataset.attrs["warnings"] == []
    with pytest.raises(InputError, match="has changed"):
        run(ensemble(model(**{place: 9}), 2))


@pytest.mark.parametrize(
    "value", ["float(os.environ['LEVEL'])", "float(open('level.txt').read())", "importlib.import_module(NAME).LEVEL"]
)
def test_a_change_that_no_hash_can_see_is_refused_before_runs_are_added(here, monkeypatch, value):
    def set_level(level):
        monkeypatch.setenv("LEVEL", level)
        write("level.txt", level)
        write("chosen_rule.py", f"LEVEL = {level}")

    write("model.py", f"import importlib, os\nNAME = 'chosen_rule'\ndef simulate(seed):\n    return seed + {value}")
    set_level("1")
    try:
        run(ensemble("model.py:simulate", 2))
        warnings = run(ensemble("model.py:simulate", 3)).dataset.attrs["warnings"]
        assert ["computed name" in warning for warning in warnings] == [True] * ("import" in value)
        before = files_of("out.zarr")
        set_level("500")
        with pytest.raises(InputError, match="run 2 now gives other values of value"):
            run(ensemble("model.py:simulate", 4))
        assert files_of("out.zarr") == before
    finally:
        sys.modules.pop("chosen_rule", None)
