"""Shared by the tests."""

import contextlib
import io
import subprocess
import sys
import tarfile
import textwrap
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pandas as pd
import xarray as xr

import housecarlo
from housecarlo.cli.main import main
from housecarlo.cluster.kernel_cache import compile_once
from housecarlo.cluster.node_files import cache_folder
from housecarlo.core.registry import built_in

ROOT = Path(__file__).parent.parent.parent
RELEASES = sorted(path.parent for path in (ROOT / "tests/fixtures").glob("*/surface.txt"))
COMMAND = [sys.executable, "-m", "housecarlo.cli"]

WALK = """
import numpy as np

def simulate(params, seed):
    path = np.cumsum(np.random.default_rng(seed).normal(params["drift"], 1.0, params["steps"]))
    return {"end": path[-1], "path": path}
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text))
    return path


def cli(*arguments):
    """The command, in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["housecarlo", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as exit:
            status = exit.code
    return Outcome(status, out.getvalue(), err.getvalue())


def start(*arguments, **options):
    """The command, in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options)


def finish(process, timeout=240):
    try:
        out, err = process.communicate(timeout=timeout)
    finally:
        process.kill()
    return Outcome(process.returncode, out, err)


def exported(store, table):
    outcome = cli("export", store, table)
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


def run(study, out="out.zarr", **options):
    return housecarlo.run(study, out, **{"serial": True, "progress": False} | options)


def walk_study(runs=6, **keys):
    write("walk.py", WALK)
    return {"model": "walk.py:simulate", "parameters": {"drift": 0.0, "steps": 5}, "ensemble": {"runs": runs}} | keys


def bits(store):
    """Every variable of a store, read without housecarlo."""
    variables = xr.open_zarr(store).variables
    return {name: v.values.tolist() if v.dtype.kind in "OT" else v.values.tobytes() for name, v in variables.items()}


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def unpack_stores(release):
    """Put the stores that a release wrote, with their studies and models, in the current folder."""
    with tarfile.open(release / "stores.tar.xz") as archive:
        archive.extractall(filter="data")


def done(store):
    """How many runs a store that may not exist yet has finished."""
    try:
        return housecarlo.open(store).counts["ok"]
    except housecarlo.InputError:
        return 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)


SLOW = """
import os, time
import numpy as np
from noise import draw

def simulate(params, seed):
    time.sleep(float(os.environ.get("PAUSE", {pause})))
    return {{"x": draw(seed) * float(open("scale.txt").read()), "path": np.full(300, seed)}}
"""


def slow_study(runs, pause, folder="study"):
    """A study file whose model has a local import and a data file, and the bits of an undisturbed run of it."""
    write(f"{folder}/slow.py", SLOW.format(pause=pause))
    write(f"{folder}/noise.py", "import random\n\ndef draw(seed):\n    return random.Random(seed).random()")
    write(f"{folder}/scale.txt", "3")
    study = write(
        f"{folder}/study.toml", f'model = "slow.py:simulate"\nfiles = ["scale.txt"]\n[ensemble]\nruns = {runs}'
    )
    with mock.patch.dict("os.environ", PAUSE="0"):
        run(study, f"{folder}/undisturbed.zarr")
    return study, bits(f"{folder}/undisturbed.zarr")


PROPORTIONAL = """
import numpy as np

def simulate(params, seed):
    noise = np.random.default_rng(seed).lognormal(size=12)
    return {"price": params["cap"] ** params["power"] * noise, "loans": params["cap"] * noise[0]}
"""


def joining_study(name, power):
    """A study file that can join a comparison of LTV caps."""
    write("proportional.py", PROPORTIONAL)
    text = f"""
        model = "proportional.py:simulate"
        parameters = {{ cap = 0.8, power = {power} }}
        [ensemble]
        runs = 5
        [compare]
        horizon = "<b>a year"
        ltv = "cap"
        price = {{ output = "price", first = 2 }}
        volatility = {{ output = "price", statistic = "sd" }}
        credit = "loans"
    """
    return write(f"{name}.toml", text)


def compiled(name):
    compile_once(built_in(name))
    return built_in(name)


def cache_with_kernels(folder):
    """Make a node's cache in `folder`, empty but for the kernels that the tests have compiled."""
    cache = Path(folder) / "cache"
    cache.mkdir()
    (cache / "kernels").symlink_to(cache_folder("kernels"))
    return str(cache)
