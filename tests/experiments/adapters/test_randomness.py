import random

import numpy as np
import pytest
from helpers import bits, cli, run, write
from pytest import approx

UNIT = {"low": 0, "high": 1}
GLOBAL = """
    import random
    import numpy as np
    np.random.seed(0)
    SHIFT = random.random()
    def simulate(params, seed):
        noise = np.random.normal(0, 0.2) + random.gauss(0, 0.05**0.5)
        own = random.Random(seed).gauss(0, 1)
        return {"y": SHIFT + params["a"] + 0 * params["idle"] + noise, "own": own, "n": noise}
"""
SOBOL = {"model": "model.py:simulate", "factors": {"a": UNIT, "idle": UNIT}, "sobol": {"samples": 1024}}


def alerts(results):
    return [alert for found in results.dataset.attrs["alerts"].values() for alert in found]


@pytest.mark.slow
def test_global_generators_are_seeded_for_each_run(run_there):
    write("model.py", GLOBAL)
    results = run_there(SOBOL)
    total = results.table("sobol").query("output == 'y'").set_index("factor")["total_order"]
    share = (1 / 12) / (1 / 12 + 0.09)
    assert total.tolist() == approx([share, 0, 1 - share], abs=0.05)
    assert (total["idle"], alerts(results)) == (0, [])
    runs = results.table("runs").drop_duplicates("seed")
    assert runs["n"].nunique() == 2048
    assert abs(runs["n"].corr(runs["own"])) < 0.08, "they must not repeat the draws of a generator with the run's seed"
    run(SOBOL, "serial.zarr")
    assert bits("out.zarr") == bits("serial.zarr")


def test_the_callers_own_generators_are_left_as_they_were(run_there):
    write("model.py", GLOBAL)
    draws = []
    for runs_study in (False, True):
        random.seed(5), np.random.seed(5), random.gauss(0, 1), np.random.normal()
        if runs_study:
            run_there(SOBOL | {"sobol": {"samples": 4}}).replay(0)
        draws.append([random.gauss(0, 1), random.random(), np.random.normal(), np.random.random()])
    assert draws[0] == draws[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "noise", ["np.random.default_rng().normal()", "SHARED.normal()", "time.time_ns() % 1000003"], ids=str
)
def test_a_model_that_does_not_repeat_is_said_not_to(run_there, capsys, noise):
    source = f"""
        import time
        import numpy as np
        SHARED = np.random.default_rng(0)
        def simulate(a, idle, seed):
            return {{"y": a + idle + {noise}, "steady": a}}
    """
    write("model.py", source)
    results = run_there(SOBOL | {"sobol": {"samples": 8}})
    assert "Warning: the model does not repeat" in capsys.readouterr().err
    assert "gave other values of y. " in cli("show", "out.zarr").out
    page = results.report().read_text()
    assert page.index("The model does not repeat") < page.index('id="findings"')


FIXED = "import numpy as np\ndef simulate(a=1.0, seed=None):\n    return a + np.random.default_rng(4).normal()"


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        {"ensemble": {"runs": 20}, "scenarios": {"more": {"a": 1.01}}},
        {"sobol": {"samples": 8}},
        {"sweep": {"samples": 8}},
        {"robustness": {"runs": 4}},
    ],
    ids=lambda design: next(iter(design)),
)
def test_a_model_that_ignores_its_seed_is_said_to_unless_declared(run_there, capsys, design):
    write("model.py", FIXED)
    study = {"model": "model.py:simulate"} | design
    (alert,) = alerts(run_there(study))
    assert "seems to ignore its seed" in alert
    assert alert in capsys.readouterr().err
    assert alert[1:] in cli("show", "out.zarr").out
    assert alerts(run_there(study | {"declare": {"deterministic": True}}, "deterministic.zarr")) == []
    assert alerts(run_there(study | {"declare": {"check_seeds": False}}, "unchecked.zarr")) == []


def test_a_rare_event_is_not_taken_for_an_ignored_seed_once_it_has_happened(here):
    seeds = run({"model": lambda seed: seed, "ensemble": {"runs": 3000}}, "seeds.zarr").dataset["seed"].values
    rare = int(seeds[2500])
    study = {"model": lambda seed: float(seed == rare)}
    assert "in 2,000 runs" in alerts(run(study | {"ensemble": {"runs": 2000}}))[0]
    assert alerts(run(study | {"ensemble": {"runs": 3000}})) == []


def test_events_that_agree_by_chance_do_not_make_a_model_deterministic(here):
    def model(a=0.5, rng=None):
        return {"crash": rng.random() < 1e-9 * a}

    (alert,) = alerts(run({"model": model, "ensemble": {"runs": 20}}))
    assert ("too rare" in alert, "deterministic" in alert) == (True, False)
    assert alerts(run({"model": model, "factors": {"a": UNIT}, "sweep": {"samples": 8}}, "sweep.zarr")) == []


@pytest.mark.parametrize("declare", [{"deterministic": True}, {"vectorised": True}])
def test_a_random_model_that_is_taken_to_be_deterministic_is_found_out(here, declare):
    def rows(X):
        return X[:, 0] + np.random.normal(size=len(X))

    model = rows if "vectorised" in declare else lambda a: a + np.random.normal()
    (alert,) = alerts(run({"model": model, "declare": declare, "factors": {"a": UNIT}, "sobol": {"samples": 8}}))
    assert "taken to be deterministic" in alert


def test_a_run_is_repeated_once_for_the_seed_and_once_before_each_extension(here):
    write("model.py", 'def simulate(seed):\n    open("calls", "a").write("x")\n    return seed')
    for runs, declare, calls in ((5, {"check_seeds": False}, 5), (8, {}, 10), (12, {}, 15), (12, {}, 15)):
        results = run({"model": "model.py:simulate", "declare": declare, "ensemble": {"runs": runs}})
        assert (len((here / "calls").read_text()), results.counts["ok"]) == (calls, runs)
