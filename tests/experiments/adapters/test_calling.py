"""Functions as people write them. Each runs in this process and on Ray."""

import functools
import sys
from typing import NamedTuple

import numpy as np
import pytest
from helpers import cli, run, write
from pytest import approx

import housecarlo
from housecarlo import InputError

UNIT = {"low": 0, "high": 1}


def study(source, name="model.py", **keys):
    write(name, source)
    has_design = keys.keys() & {"sobol", "robustness", "sweep", "calibration"}
    return {"model": f"{name}:simulate"} | ({} if has_design else {"ensemble": {"runs": 3}}) | keys


def values(results, name="y"):
    assert results.table("errors")["error"].tolist() == []
    return results.dataset[name].values


def totals(results):
    return results.table("sobol").set_index("factor")["total_order"]


@pytest.mark.slow
def test_a_keyword_function_takes_its_defaults_as_the_baseline(run_there):
    source = "def simulate(rate=0.04, ltv=0.8, seed=None):\n    return {'y': 200_000 * ltv, 'r': rate, 's': seed}"
    results = run_there(study(source, parameters={"ltv": 0.9}, scenarios={"dear": {"rate": 0.05}}))
    assert values(results).tolist() == [180_000] * 6
    assert values(results, "r").tolist() == values(results, "rate").tolist() == [0.04, 0.05] * 3
    assert values(results, "s").tolist() == values(results, "seed").tolist()
    assert results.replay(1).matches


@pytest.mark.parametrize(
    ("signature", "body", "draws"),
    [
        ("a, seed", "a + seed", "seed"),
        ("seed, a=1", "a + seed", "seed"),
        ("a, /, *, random_state", "a + random_state", "seed"),
        ("a, rng", "a + rng.random()", "generator"),
        ("a=1, b=7, rng=None", "a + np.random.default_rng(rng).random()", "generator"),
        ("a", "a", "none"),
        ("seed=0, **given", "given['a'] + seed", "seed"),
        ("params, seed", "params['a'] + seed", "seed"),
        ("p, s", "dict(p)['a'] + s", "seed"),
        ("a, seed", "a['a'] + seed", "seed"),
        ("params=None, replication=0", "params['a'] + replication", "seed"),
        ("*arguments", "arguments[0]['a'] + arguments[1]", "seed"),
        ("params, rng", "params['a'] + rng.random()", "generator"),
        ("params, rng", "params['a'] + rng % 2**31", "seed"),
        ("params", "params['a']", "none"),
        ("params, years=10", "params['a'] * years / 10", "none"),
        ("params, years=10, seed=None", "params['a'] * years / 10 + seed", "seed"),
    ],
)
def test_each_signature_gets_the_parameter_and_the_seed_where_it_expects_them(here, signature, body, draws):
    source = f"import numpy as np\ndef simulate({signature}):\n    return {{'y': {body}}}"
    results = run(study(source, parameters={"a": 0.5}))
    draw = {"seed": int, "generator": lambda seed: np.random.default_rng(seed).random(), "none": lambda seed: 0}[draws]
    assert values(results).tolist() == [0.5 + draw(seed) for seed in values(results, "seed")]


@pytest.mark.parametrize(
    ("signature", "keys", "message"),
    [
        ("rate=0.04, seed=None", {"parameters": {"raet": 1}}, "unknown parameter 'raet'.*'rate'"),
        ("rate=0.04, seed=None", {"scenarios": {"s": {"ltv": 1}}}, "unknown parameter 'ltv'"),
        ("rate=0.04", {"sobol": {}, "factors": {"ltv": UNIT}}, "unknown parameter 'ltv'"),
        ("rate, seed", {"parameters": {"raet": 1}}, "unknown parameter 'raet'"),
        ("rate, ltv", {"parameters": {"ltv": 1}}, "needs a value for rate"),
        ("rate, ltv=1", {"scenarios": {"s": {"rate": 1}}}, "needs a value for rate"),
    ],
)
def test_what_a_keyword_function_cannot_take_is_refused_before_any_run(here, signature, keys, message):
    with pytest.raises(InputError, match=message):
        run(study(f"def simulate({signature}):\n    return 2 * rate", **keys))
    assert not (here / "out.zarr").exists()


class Bank(NamedTuple):
    ltv: float
    lti: float


def test_defaults_keep_their_types_when_an_element_is_set(here):
    def simulate(w=np.array([1, 2]), pair=(1, 2), bank=Bank(0.8, 4), by_age={20: 1.0}, rule=abs):  # noqa: B006, B008
        w *= 2
        assert type(pair) is tuple
        return w.sum() + bank.ltv + by_age[20] + rule(-1)

    scenarios = {"s": {"w[1]": 2.5, "bank[0]": 0.5, "by_age.20": 3.0}}
    results = run({"model": simulate, "scenarios": scenarios, "ensemble": {"runs": 2}})
    assert values(results, "value").tolist() == approx([8.8, 11.5] * 2)


def test_methods_callable_objects_and_partials(run_there):
    class Economy:
        def __init__(self, scale):
            self.scale = scale

        def __call__(self, a=1.0, b=0.0):
            return {"y": self.scale * a + b}

        def simulate(self, params, seed):
            return self(params["a"])

    for index, model in enumerate((Economy(3), Economy(3).simulate, functools.partial(Economy(2), b=2.0))):
        results = run_there({"model": model, "parameters": {"a": 2.0}, "ensemble": {"runs": 2}}, f"{index}.zarr")
        assert values(results).tolist() == [6, 6]


def test_arrays_arrive_as_arrays_and_lists_as_lists(run_there):
    source = """
        def simulate(params, seed):
            return {"y": params["w"] * 2, "twice": len(params["plain"] * 2), "sum": params["bank"]["m"].sum()}
    """
    parameters = {"w": np.array([0.2, 0.3, 0.5]), "plain": [1, 2], "bank": {"m": np.eye(2)}}
    results = run_there(study(source, parameters=parameters, scenarios={"s": {"bank.m[0, 1]": 5}}))
    assert values(results).tolist() == [[0.4, 0.6, 1.0]] * 6
    assert (values(results, "twice")[0], *values(results, "sum")[:2]) == (4, 2, 7)
    assert results.replay(1).matches


NESTED = 'def simulate(params, seed):\n    return {"y": params["w"][0] + params["bank"]["ltv"] + params["a"]}'
PARAMETERS = {"a": 1.0, "w": [0.2, 0.8], "bank": {"ltv": 0.8, "lti": 4.0}}


def test_elements_are_factors(run_there):
    factors = dict.fromkeys(["a", "w[0]", "bank.ltv"], UNIT)
    results = run_there(study(NESTED, parameters=PARAMETERS, factors=factors, sobol={"samples": 256}))
    runs = results.table("runs")
    assert runs["y"].tolist() == approx((runs["a"] + runs["w[0]"] + runs["bank.ltv"]).tolist())
    assert totals(results).tolist() == approx([1 / 3, 1 / 3, 1 / 3, 0], abs=0.03)
    assert results.dataset.attrs["warnings"] == []


def test_elements_are_perturbed_when_named_and_otherwise_said_to_be_fixed(here):
    runs = run(study(NESTED, parameters=PARAMETERS, robustness={"runs": 5, "vary": ["w", "bank.ltv"]})).table("runs")
    assert runs["y"].tolist() == approx((1 + runs["w[0]"] + runs["bank.ltv"]).tolist())
    assert runs["w[1]"].between(0.64, 0.96).all()
    assert runs["w[1]"].nunique() == 11
    run(study(NESTED, parameters=PARAMETERS, robustness={"runs": 5}), "default.zarr")
    assert "These stayed fixed: w, bank." in cli("show", "default.zarr").out


def test_a_calibrated_element_goes_on_to_the_next_study(here):
    design = {"method": "least_squares", "targets": {"y": 2.3}}
    keys = {"parameters": PARAMETERS, "declare": {"deterministic": True}}
    run(study(NESTED, calibration=design, factors={"w[0]": UNIT}, **keys), "fit.zarr")
    assert run(study(NESTED, parameters="fit.zarr")).study["parameters"]["w"] == approx([0.5, 0.8])


def test_a_dotted_key_changes_one_element_and_a_table_replaces_all(here):
    write("model.py", "def simulate(params, seed):\n    return {'y': sum(params['bank'].values())}")
    text = """
        model = "model.py:simulate"
        ensemble.runs = 1
        [parameters]
        bank.ltv = 0.8
        bank.lti = 4.0
        [scenarios.dotted]
        bank.ltv = 0.5
        [scenarios.quoted]
        "bank.ltv" = 0.25
        [scenarios.whole]
        bank = { ltv = 0.5 }
    """
    results = run(write("study.toml", text))
    assert values(results).tolist() == [4.8, 4.5, 4.25, 0.5]
    assert values(results, "bank.ltv").tolist() == [0.8, 0.5, 0.25, 0.5]
    assert "whole replaces the whole table bank, which there has no lti" in cli("show", "out.zarr").out


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["w[2]"], "has 2 values"),
        (["bank.lvt"], "'ltv'"),
        (["w.first"], "no element"),
        (["w[0"], "Write elements like"),
        (["w[1]", "w[-1]"], "the same element"),
    ],
)
def test_an_element_that_is_not_there_is_refused(here, names, message):
    with pytest.raises(InputError, match=message):
        run(study(NESTED, parameters=PARAMETERS, factors=dict.fromkeys(names, UNIT), sobol={}))


@pytest.mark.parametrize("copy", ["{**DEFAULTS, **params}", "params.copy()", "DEFAULTS | params", "deepcopy(params)"])
def test_a_misspelt_name_is_caught_although_the_model_copies_its_parameters(run_there, copy):
    source = f"""
        from copy import deepcopy
        DEFAULTS = {{"rate": 0.05}}
        def simulate(params, seed):
            p = {copy}
            p["more"] = 1
            return {{"y": 100 * p["rate"]}}
    """
    with pytest.raises(InputError, match=r"'raet'.*Did you mean 'rate'"):
        run_there(study(source, parameters={"rate": 0.05}, scenarios={"dear": {"raet": 0.06}}))
    results = run_there(study(source, parameters={"rate": 0.06}, scenarios={"long": {"horizon": 9}}))
    assert values(results).tolist() == [6] * 6
    (warning,) = results.dataset.attrs["warnings"]
    assert warning.endswith("may be misspelt and have had no effect: horizon.")


def test_a_keyword_that_the_body_never_uses_is_pointed_out(here):
    results = run(study("def simulate(a=1.0, idle=2.0):\n    return a"))
    assert results.dataset.attrs["warnings"] == ["no run read these parameters, so they had no effect: idle."]


VECTORISED = """
    import numpy as np
    def simulate(X, scale=1.0):
        with open({log!r}, "a") as log:
            print(len(X), file=log)
        if (X[:, 0] > {limit}).any():
            raise ValueError("too high")
        return scale * (X[:, 0] + 2 * X[:, 1])
"""


def vectorised(here, limit=1, **keys):
    source = VECTORISED.format(log=str(here / "calls"), limit=limit)
    keys = {"declare": {"vectorised": True}, "factors": {"b": UNIT, "a": UNIT}} | keys
    return study(source, **keys)


def test_a_vectorised_function_is_called_once_for_each_batch(run_there, here):
    results = run_there(vectorised(here, sobol={"samples": 4096}, parameters={"scale": 3.0}))
    runs, calls = results.table("runs"), np.loadtxt("calls")
    assert runs["value"].tolist() == approx((3 * (runs["b"] + 2 * runs["a"])).tolist())
    assert totals(results).to_dict() == approx({"b": 0.2, "a": 0.8}, abs=0.01)
    assert (calls.sum(), calls.size < 100) == (4 * 4096 + 1, True), calls
    assert results.replay(5).matches


def test_only_the_rows_that_a_vectorised_function_fails_on_are_lost(here):
    runs = run(vectorised(here, 0.9, sweep={"samples": 200}, scenarios={"double": {"scale": 2.0}})).table("runs")
    assert (runs["status"] == "failed").tolist() == (runs["b"] > 0.9).tolist()
    runs = runs.query("status == 'ok'")
    assert runs["value"].tolist() == approx((runs["scale"].fillna(1) * (runs["b"] + 2 * runs["a"])).tolist())


@pytest.mark.parametrize(
    ("body", "keys", "message"),
    [
        ("X[:, 0]", {"declare": {}}, "vectorised = true"),
        ("X[:, 0]", {"parameters": {"c": 1}}, "c cannot reach"),
        ("np.array([X[:, 0], X[:, 0]])", {}, "a row of 'value' for each row"),
    ],
)
def test_a_vectorised_function_that_does_not_fit_is_refused(here, body, keys, message):
    keys = {"declare": {"vectorised": True}, "factors": {"a": UNIT}, "sweep": {}} | keys
    with pytest.raises(InputError, match=message):
        run(study(f"import numpy as np\ndef simulate(X):\n    return {body}", **keys))


def test_a_vectorised_function_may_take_a_seed_for_each_row_and_return_a_table(here):
    def simulate(X, seed):
        import pandas as pd

        return pd.DataFrame({"y": X[:, 0], "s": seed}).sort_values("y")

    runs = run({"model": simulate, "declare": {"vectorised": True}, "factors": {"a": UNIT}, "sweep": {}}).table("runs")
    assert (runs["y"].tolist(), runs["s"].tolist()) == (runs["a"].tolist(), runs["seed"].tolist())


def test_salibs_problem_names_the_columns_that_come_back(run_there):
    problem = {"names": ["a", "b"], "bounds": [[0, 1], [2, 3]], "outputs": ["first", "twice"]}
    study = {"model": lambda X: X * [1, 2], "declare": {"vectorized": True}, "factors": problem, "sweep": {}}
    runs = run_there(study).table("runs")
    assert (runs["first"].tolist(), runs["twice"].tolist()) == (runs["a"].tolist(), (2 * runs["b"]).tolist())


@pytest.mark.parametrize("inside", [False, True])
def test_a_file_inside_a_package(run_there, monkeypatch, inside):
    write("bank/__init__.py", "")
    write("bank/credit.py", "K = 2.0")
    write("bank/c.txt", "3.0")
    source = """
        from pathlib import Path
        from .credit import K
        C = float((Path(__file__).parent / "c.txt").read_text())
        def simulate(params, seed):
            return {"y": K * C}
    """
    write("bank/model.py", source)
    folder = "" if inside else "bank/"
    monkeypatch.chdir("bank" if inside else ".")
    asked = {"model": f"{folder}model.py:simulate", "ensemble": {"runs": 2}}
    if not run_there.keywords["serial"]:
        with pytest.raises(InputError, match=rf'files = \["{folder}c.txt"\]'):
            run_there(asked)
    assert values(run_there(asked | {"files": [f"{folder}c.txt"]})).tolist() == [6, 6]


@pytest.mark.slow
@pytest.mark.parametrize(
    "mapping",
    [
        "joblib.Parallel(2)(joblib.delayed(region)(params, k) for k in range(2))",
        "(pool := multiprocessing.get_context('fork').Pool(1)).starmap(region, [(params, 0), (params, 1)])",
        "(pool := multiprocessing.get_context('spawn').Pool(1)).starmap(region, [(params, 0), (params, 1)])",
    ],
    ids=["joblib", "fork", "spawn"],
)
def test_a_model_that_starts_processes_of_its_own_and_is_then_edited(run_there, mapping):
    source = f"""
        import joblib, multiprocessing
        def region(params, k):
            return params["a"] + k * SCALE
        def simulate(params, seed):
            parts = {mapping}
            return {{"y": sum(parts)}}
    """
    keys = {"name": "regions.py", "parameters": {"a": 1}, "ensemble": {"runs": 1}, "declare": {"check_seeds": False}}
    for scale in (10, 200) if "joblib.P" in mapping else (10,):
        results = run_there(study(source.replace("SCALE", str(scale)), **keys), f"{scale}.zarr")
        assert (values(results).tolist(), results.dataset.attrs["warnings"]) == ([2 + scale], [])


def test_a_file_named_like_a_library_hides_nothing(here):
    results = run(study("def simulate():\n    return 2", "functools.py"))
    assert (values(results, "value").tolist(), sys.modules["functools"]) == ([2] * 3, functools)


def test_one_run_of_a_keyword_function(here):
    write("model.py", "def simulate(a=1.0, b=2.0, seed=None):\n    return a + b + seed")
    assert housecarlo.simulate("model.py:simulate", {"b": 5.0}, seed=3) == {"value": 9}
