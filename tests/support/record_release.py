"""Record what a release promises: its public interface, and a small store of every design and built-in model.

Run it once for each release, with that release installed:

    python tests/support/record_release.py tests/fixtures

It writes `VERSION/surface.txt` and `VERSION/stores.tar.xz`. Never rewrite those of an earlier release.
"""

import json
import runpy
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import surface
import tomli_w

import housecarlo
from housecarlo.cluster.store.writer import Writer
from housecarlo.core.registry import MODELS, built_in

FILES = {
    "rules.py": "def level(a, b):\n    return 1 + 2 * a + b * b\n",
    "scale.txt": "0.1\n",
    "model.py": """import math
import random

from rules import level


def exact(params, seed):
    return {"y": level(params["a"], params["b"]), "z": params["a"] - params["b"]}


def simulate(params, seed):
    rng, scale = random.Random(seed), float(open("scale.txt").read())
    mean = level(params["a"], params["b"])
    path = [mean + math.sin(t / 2) + scale * rng.random() for t in range(params["months"])]
    return {"y": mean + scale * rng.random(), "z": params["a"] - params["b"] + scale * rng.random(), "path": path}
""",
    "notebook.py": """SLOPE = 3.0


def simulate(params, seed):
    return {"y": SLOPE * params["a"] + seed % 7}
""",
    "program.sh": 'echo "y,z"\necho "$1,$(($2 % 7))"\n',
}
OWN = {"model": "model.py:simulate", "files": ["scale.txt"], "parameters": {"a": 0.5, "b": 0.4, "months": 24}}
EXACT = {"model": "model.py:exact", "declare": {"deterministic": True}, "parameters": {"a": 0.5, "b": 0.4}}
FACTORS = {
    "factors": {"a": {"low": 0, "high": 1}, "b": {"distribution": "triangular", "low": 0, "mode": 0.3, "high": 1}}
}
SCENARIO = {"scenarios": {"higher": {"b": 0.6}}}
TARGETS = {"targets": {"y": 2.3, "z": 0.25}}
ANALYSES = {
    "cycles": {"series": ["path"], "window": 3, "smoothing": 1},
    "response": {"series": ["path"]},
    "distributions": {},
    "advice": {},
}
STUDIES = {
    "ensemble": OWN | SCENARIO | ANALYSES | {"ensemble": {"runs": 4}},
    "robustness": OWN | {"robustness": {"runs": 5, "vary": ["a", "b"]}},
    "sobol": OWN | FACTORS | {"sobol": {"samples": 8, "second_order": True}},
    "morris": OWN | FACTORS | {"morris": {"trajectories": 3}},
    "sweep": OWN | FACTORS | {"series": [], "sweep": {"samples": 40}},
    "sweep-grid": OWN | FACTORS | {"sweep": {"method": "grid", "levels": 2}},
    "calibration": OWN | FACTORS | {"calibration": TARGETS | {"replications": 2, "fresh": 3, "budget": 40}},
    "calibration-grid": OWN | FACTORS | {"calibration": TARGETS | {"method": "grid", "levels": 3, "replications": 2}},
    "calibration-least_squares": EXACT | FACTORS | {"calibration": TARGETS | {"method": "least_squares", "budget": 7}},
    "policy": EXACT
    | {"factors": {"b": {"low": 0, "high": 1}}, "policy": {"output": "y", "target": 2.4, "refinements": 2}},
    "equilibrium": OWN | {"equilibrium": {"windows": 20, "window": 3}},
    "program": {
        "program": {"command": ["sh", "program.sh", "{{a}}", "{{seed}}"], "read": ["stdout.txt"]},
        "parameters": {"a": 0.5},
        "ensemble": {"runs": 3},
    },
}
NOTEBOOK = {"parameters": {"a": 0.5}, "ensemble": {"runs": 3}}
OPTIONS = {"serial": True, "progress": False}


def built_in_study(name):
    model = built_in(name)
    (rate,) = model.policy_map.levers["rate"].parameters
    scenarios = {"dearer": {rate: model.defaults[rate] + 0.005}}
    runs = 2 if model.uses_seed and not model.uses_seed_if else 1
    return {"model": name, "parameters": dict(model.small), "scenarios": scenarios, "ensemble": {"runs": runs}}


def run_half(study, store):
    """Leave the last half of the runs pending, as a driver that was killed would."""
    save = Writer.save

    def save_first_half(writer, batches):
        save(writer, [batch for batch in batches if batch.run.max() < len(writer.status) // 2])

    with mock.patch.object(Writer, "save", save_first_half), mock.patch("housecarlo.cluster.executor.LARGEST_BATCH", 1):
        housecarlo.run(study, store, **OPTIONS)


def write_stores():
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name, study in (STUDIES | {name: built_in_study(name) for name in MODELS}).items():
        Path(f"{name}.toml").write_text(tomli_w.dumps(study))
        housecarlo.run(f"{name}.toml", f"{name}.zarr", **OPTIONS)
    run_half("denmark.toml", "denmark-half.zarr")
    function = runpy.run_path("notebook.py", run_name="__main__")["simulate"]
    housecarlo.run(NOTEBOOK | {"model": function}, "notebook.zarr", **OPTIONS)


def forget_this_machine(store):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["study_folder"] = "."
    (store / "zarr.json").write_text(json.dumps(root, indent=1))


def anonymous(member):
    if "__pycache__" in member.name:
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def record(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        write_stores()
        lines = surface.declared()
        for store in Path().glob("*.zarr"):
            forget_this_machine(store)
            lines |= set(surface.table_columns(store)) if store.stem in STUDIES else set()
        with tarfile.open(folder / "stores.tar.xz", "w:xz") as archive:
            archive.add(".", filter=anonymous)
        lines |= set(surface.returned_fields(Path()))
    (folder / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve() / housecarlo.__version__)
