import ipaddress
import json
import os
import signal
import subprocess
import sys

import pytest
from helpers import bits, done, finish, run, start, wait_until, write

import housecarlo

SPAIN = """
model = "spain"
series = "all"
[parameters]
households = 2000
months = 1000
[ensemble]
runs = 40
[scenarios.tight]
ltv_cap = 0.9
"""


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, spain):
    folder = tmp_path_factory.mktemp("spain")
    run(write(folder / "study.toml", SPAIN), folder / "serial.zarr")
    return folder / "study.toml", bits(folder / "serial.zarr")


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_the_bits_do_not_depend_on_the_workers(here, undisturbed, workers):
    study, expected = undisturbed
    environment = dict(os.environ)
    run(study, serial=False, workers=workers)
    assert bits("out.zarr") == expected
    assert {name: os.environ.get(name) for name in environment} == environment
    assert "RAY_AUTH_TOKEN" not in os.environ


@pytest.mark.parametrize(
    ("how", "stop"), [("--serial", signal.SIGINT), ("--workers=1", signal.SIGINT), ("--workers=1", signal.SIGTERM)]
)
@pytest.mark.slow
def test_an_interrupted_study_resumes_to_the_same_bits(here, undisturbed, how, stop):
    study, expected = undisturbed
    process = start("run", study, "--out", "out.zarr", how, start_new_session=True)
    wait_until(lambda: done("out.zarr"))
    seen = done("out.zarr")
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)  # Ctrl-C reaches the whole group
    outcome = finish(process)
    assert (outcome.status, "Traceback" in outcome.err) == (130, False), outcome.err
    assert seen <= done("out.zarr") < 80
    assert housecarlo.open("out.zarr").counts["failed"] == 0
    run(study)
    assert bits("out.zarr") == expected


INSPECTOR = """
import json, os, sys
{prelude}
import psutil
import housecarlo

def simulate(params, seed):
    driver = psutil.Process(params["driver"])
    sockets = []
    for process in [driver, *driver.children(recursive=True)]:
        try:
            sockets += [(c.status, c.laddr.ip, c.raddr and c.raddr.ip) for c in process.net_connections()]
        except psutil.NoSuchProcess:
            pass
    seen = {{"sockets": sockets, "home": os.path.expanduser("~"), "auth": os.environ["RAY_AUTH_MODE"]}}
    open(params["file"], "w").write(json.dumps(seen))
    return {{"x": 1}}

parameters = {{"driver": os.getpid(), "file": os.path.abspath("seen.json")}}
housecarlo.run({{"model": simulate, "parameters": parameters, "ensemble": {{"runs": 2}}}}, "out.zarr", workers=1)
print(os.environ["HOME"], len([p for p in psutil.Process().children(recursive=True) if p.status() != "zombie"]))
"""


@pytest.mark.parametrize("prelude", ["", "import ray"])
def test_the_embedded_ray_listens_on_loopback_only(here, prelude):
    write("inspector.py", INSPECTOR.format(prelude=prelude))
    result = subprocess.run([sys.executable, "inspector.py"], capture_output=True, text=True, timeout=240)
    assert result.stdout.split() == [os.environ["HOME"], "0"], result.stderr
    seen = json.loads((here / "seen.json").read_text())
    assert sum(status == "LISTEN" for status, _, _ in seen["sockets"]) >= 4
    for _, *ends in seen["sockets"]:
        for end in filter(None, ends):
            assert ipaddress.ip_address(end.removeprefix("::ffff:")).is_loopback, seen["sockets"]
    assert (seen["home"], seen["auth"]) == (os.environ["HOME"], "token")
