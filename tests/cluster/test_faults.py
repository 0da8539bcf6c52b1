import os
import random
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from helpers import bits, cli, done, exported, finish, run, slow_study, start, wait_until, walk_study, write

import housecarlo
from housecarlo import InputError

TROUBLE = """
import os, signal, time
import numba

@numba.njit
def spin(x):
    while x >= 0:
        x = (x + 1) % 1000
    return x

def simulate(p, seed):
    if seed == p["poison"] or (seed == p["unlucky"] and not os.path.exists("died")):
        open("died" if seed == p["unlucky"] else "attempts", "a").write("x")
        os.kill(os.getpid(), signal.SIGKILL)
    if seed == p["sleeps"]:
        time.sleep(1000)
    return {"x": spin(0) if seed == p["spins"] else seed}
"""


@pytest.mark.slow
def test_a_poisonous_or_hung_run_fails_alone_and_an_unlucky_one_is_retried(here):
    seeds = run(walk_study(300), "seeds.zarr").dataset["seed"].values.tolist()
    write("trouble.py", TROUBLE)
    roles = {"unlucky": 60, "poison": 120, "sleeps": 180, "spins": 240}
    study = {"model": "trouble.py:simulate", "timeout": 3, "ensemble": {"runs": 300}}
    results = run(
        study | {"parameters": {role: seeds[place] for role, place in roles.items()}}, serial=False, workers=2
    )
    errors = results.table("errors").set_index("run")["error"]
    assert errors.index.tolist() == [120, 180, 240]
    assert "worker process died" in errors[120]
    assert "3 attempts" in errors[120]
    assert all("timeout of 3 s" in errors[run] for run in (180, 240))
    assert 3 <= len((here / "attempts").read_text()) <= 6
    assert np.delete(results.dataset["x"].values, errors.index).tolist() == np.delete(seeds, errors.index).tolist()


SLOW_TO_LOAD = """
import os, signal, time

if os.getpid() != {driver}:
    time.sleep(1.5)

def simulate(p, seed):
    if not os.path.exists("died"):
        open("died", "w").close()
        os.kill(os.getpid(), signal.SIGKILL)
    return {{"x": 1.0}}
"""


@pytest.mark.slow
def test_a_crash_after_a_slow_start_is_retried_and_not_taken_for_a_timeout(here):
    write("slow.py", SLOW_TO_LOAD.format(driver=os.getpid()))
    results = run({"model": "slow.py:simulate", "timeout": 1, "ensemble": {"runs": 1}})
    assert (here / "died").exists()
    assert results.counts == {"ok": 1, "failed": 0, "pending": 0}


def test_a_study_whose_first_runs_all_fail_stops_and_shows_the_error(here):
    write("m.py", "def f(p, seed):\n    return {'x': p['rate']}")
    outcome = cli("ensemble", "m.py:f", "--runs=1000", "--set=rat=1", "--serial", "--out=s")
    assert outcome.status == 1
    assert "first 20 runs all failed" in outcome.err
    assert "the model reads 'rate', which the study does not set. It sets 'rat'." in outcome.err
    assert housecarlo.open("s").counts == {"ok": 0, "failed": 20, "pending": 980}


@pytest.mark.slow
def test_a_driver_killed_at_random_moments_loses_little_and_resumes_to_the_same_bits(here):
    study, expected = slow_study(2000, 0.01)
    moments, saved = random.Random(0), 0
    for attempt in range(5):
        process = start("run", study, "--out=out.zarr", "--serial" if attempt < 4 else "--workers=2")
        wait_until(lambda: (here / "out.zarr").exists() if attempt == 0 else done("out.zarr") > saved)  # noqa: B023
        family = psutil.Process(process.pid).children(recursive=True)
        time.sleep(moments.uniform(0, 2.2) if attempt else 0.05)
        process.kill()
        finish(process)
        assert done("out.zarr") >= saved
        saved = done("out.zarr")
        if saved:
            data = housecarlo.open("out.zarr").dataset
            ok = data["status"].values == 1
            assert data["x"].values[ok].tolist() == np.frombuffer(expected["x"])[ok].tolist()
    assert saved < 2000
    assert cli("report", "out.zarr").status == 0
    assert "pending, so these results are provisional" in cli("show", "out.zarr").out
    assert finish(start("run", study, "--out=out.zarr", "--serial", env=os.environ | {"PAUSE": "0"})).status == 0
    assert bits("out.zarr") == expected
    wait_until(lambda: not any(child.is_running() and child.status() != "zombie" for child in family))


@pytest.mark.slow
@pytest.mark.parametrize("extending", [False, True])
def test_a_writer_that_dies_at_any_single_write_leaves_a_store_that_resumes(here, monkeypatch, extending):
    from housecarlo.cluster.store import folder

    run(walk_study(4), "fresh.zarr")
    real, left = folder._write_durably, [np.inf]

    def failing(path, content):
        left[0] -= 1
        if left[0] < 0:
            raise OSError(28, "No space left on device")
        real(path, content)

    monkeypatch.setattr(folder, "_write_durably", failing)
    for writes in range(200):
        out = f"{writes}.zarr"
        if extending:
            run(walk_study(2), out)
        left[0] = writes
        outcome = cli(
            "run",
            write("s.toml", 'model = "walk.py:simulate"\nparameters = {drift = 0.0, steps = 5}\nensemble.runs = 4'),
            "--serial",
            "--out",
            out,
        )
        left[0] = np.inf
        if outcome.status == 0:
            break
        assert (outcome.status, "No space left" in outcome.err) == (2, True)
        assert done(out) >= 2 * extending
        run(walk_study(4), out)
        assert bits(out) == bits("fresh.zarr")
    assert 10 < writes < 199


def test_a_disk_that_takes_no_more_ends_the_study_cleanly(here):
    study = write("s.toml", 'model = "walk.py:simulate"\nparameters = {drift = 0.0, steps = 1000}\nensemble.runs = 200')
    run(walk_study(200, parameters={"drift": 0.0, "steps": 1000}), "fresh.zarr")
    process = start(
        "run",
        study,
        "--out=out.zarr",
        "--serial",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000,) * 2),
    )
    outcome = finish(process)
    assert (outcome.status, "Traceback" in outcome.err, "run again to resume" in outcome.err) == (2, False, True)
    assert housecarlo.open("out.zarr").counts["pending"] > 0
    run(study)
    assert bits("out.zarr") == bits("fresh.zarr")


@pytest.mark.slow
@pytest.mark.parametrize(
    "file",
    ["path/c/1/0", "end/c/0", "seed/c/0", "status/c/0", "_housecarlo/error/c/0", "path_index/c/0", "end/zarr.json"],
)
@pytest.mark.parametrize("damage", ["truncate", "flip", "delete"])
def test_damage_is_noticed_and_repaired(here, file, damage):
    study = walk_study(150, parameters={"drift": 0.0, "steps": 1000})
    run(study)
    expected, path = bits("out.zarr"), here / "out.zarr" / file
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0x81
    path.unlink() if damage == "delete" else path.write_bytes(content if damage == "flip" else content[:9])
    if file.startswith(("path/", "end/c", "seed")):
        outcome = cli("export", "out.zarr", "runs" if file.startswith("seed") else "summary")
        assert (outcome.status, "is damaged" in outcome.err) == (2, True)
    untouched = (here / "out.zarr/path/c/0/0").stat().st_mtime_ns
    run(study)
    assert bits("out.zarr") == expected
    assert exported("out.zarr", "errors").empty
    if file.startswith(("path", "seed")):
        assert (here / "out.zarr/path/c/0/0").stat().st_mtime_ns == untouched


@pytest.mark.slow
def test_two_drivers_cannot_write_one_store(here):
    study, _ = slow_study(1000, 0.1)
    first = start("run", study, "--out=out.zarr", "--serial")
    try:
        wait_until(lambda: done("out.zarr"))
        with pytest.raises(InputError, match="another housecarlo is writing"):
            run(study)
    finally:
        first.send_signal(signal.SIGTERM)
    assert finish(first).status == 130


@pytest.mark.slow
def test_runs_that_declare_much_memory_do_not_share_a_node(here):
    write(
        "m.py",
        "from time import *\ndef f(p, seed):\n    return {'start': time(), 'end': sleep(0.3) or time()}",
    )
    study = {"model": "m.py:f", "ensemble": {"runs": 8}}
    script = f"""
import housecarlo, ray
from housecarlo.cluster.ray_session import embedded
with embedded(2):
    memory = ray.cluster_resources()["memory"] / 1e9
    housecarlo.run({study} | {{"memory_gb": 0.6 * memory}}, "out.zarr")
    housecarlo.run({study} | {{"memory_gb": 1.1 * memory}}, "other.zarr")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=240)
    assert "no node can take a run" in result.stderr
    runs = exported("out.zarr", "runs").sort_values("start")
    assert (runs["start"].to_numpy()[1:] >= runs["end"].to_numpy()[:-1]).all()
