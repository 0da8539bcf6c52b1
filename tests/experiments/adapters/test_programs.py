import sys

import numpy as np
import psutil
import pytest
from helpers import run, wait_until, write
from pytest import approx

from housecarlo import InputError

PROGRAM = """
import json, os, sys
settings = json.load(open("input/settings.json"))
assert not os.path.exists("mine"), "another run used this folder"
open("mine", "w")
rows = "".join(f"{t}; {t * settings['slope']:.2f}; text\\r\\n".replace(".", ",") for t in range(10))
open("out/path.csv", "w", encoding="utf-16").write("My results\\r\\ntime; price; note\\r\\n" + rows)
json.dump({"run": {"seed": settings["seed"]}, "steps": [{"x": 1}, {"x": None}]}, open("result.json", "w"))
print(json.dumps({"letters": len(sys.argv[1]), "arguments": len(sys.argv), "label": "text"}))
"""


def study(source=PROGRAM, **keys):
    write("model.py", source)
    write("settings.template", '{"slope": {{slope}}, "seed": {{ seed }}}')
    outputs = {
        "price": {"file": "out/path.csv"},
        "late_mean": {"file": "out/path.csv", "column": "price", "burn_in": 6, "reduce": "mean"},
        "late_sd": {"file": "out/path.csv", "column": 2, "burn_in": 8, "reduce": "sd"},
        "its_seed": {"file": "result.json", "key": "run.seed"},
        "x": {"file": "result.json", "key": "steps.x"},
    }
    program = {
        "command": [sys.executable, "-S", "model.py", "{{text}}"],
        "templates": {"input/settings.json": "settings.template"},
        "outputs": outputs,
        "read": ["stdout.txt"],
    }
    return {
        "program": program | keys,
        "parameters": {"slope": 0.5, "text": "a b; $(touch x) {{seed}}"},
        "ensemble": {"runs": 3},
    }


def test_a_program_is_given_its_inputs_and_its_files_are_read(here):
    results = run(study() | {"scenarios": {"steep": {"slope": 2}}})
    data = results.dataset
    assert results.counts["ok"] == 6
    assert data["price"][0].values == approx(np.arange(10) / 2)
    assert data["late_mean"].values[:2] == approx([3.75, 15])
    assert data["late_sd"].values[:2] == approx([0.25, 1])
    assert (data["its_seed"] == data["seed"]).all()
    assert data["x"][0].values == approx([1, np.nan], nan_ok=True)
    assert (data["arguments"][0], data["letters"][0]) == (2, len("a b; $(touch x) {{seed}}"))
    assert results.replay(1).matches
    write("settings.template", "{}")
    with pytest.raises(InputError, match="has changed"):
        run(results.study)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "import sys\nprint('x' * 9999, 'last words')\nsys.exit('out of luck')",
            r"status 1\n.*stdout.txt:\nx+ last words\n.*\nout of luck",
        ),
        ("print('{}')", "wrote no out/path.csv"),
        (PROGRAM.replace("time; price", "time; prize"), "Did you mean 'prize'"),
        (PROGRAM.replace("range(10)", "range(4)"), "4 values in out/path.csv, and a burn-in of 6"),
    ],
)
def test_a_failure_keeps_its_cause_and_the_end_of_the_output(here, source, message):
    write("out/path.csv", "time,price\n1,2\n")  # left over from a run by hand
    errors = run(study(source) | {"files": ["out"]}).table("errors")["error"]
    assert errors.str.contains(message).tolist() == [True] * 3, errors[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "python model.py"}, "there is no shell"),
        ({"command": ["no-such-program"]}, "cannot start 'no-such-program'"),
        ({"command": ["cat", "{{slop}}"]}, "Did you mean 'slope'"),
        ({"templates": {"../outside": "settings.template"}}, "inside the run's own folder"),
        ({"templates": {"in": "missing.template"}}, "no file"),
    ],
)
def test_a_bad_program_is_refused(here, keys, message):
    with pytest.raises(InputError, match=message):
        run(study(**keys))


@pytest.mark.slow
def test_a_timeout_ends_the_program_and_its_children(here):
    source = f"""
    import subprocess
    child = subprocess.Popen(["sleep", "500"])
    open({str(here / "pid")!r}, "w").write(str(child.pid))
    print("working", flush=True)
    child.wait()
    """
    error = run(study(source) | {"timeout": 2, "ensemble": {"runs": 1}}).table("errors")["error"][0]
    assert error == "the run was ended at its timeout of 2 s\nThe end of stdout.txt:\nworking"
    pid = int((here / "pid").read_text())
    wait_until(lambda: not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie", 10)
