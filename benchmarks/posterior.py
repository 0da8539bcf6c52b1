"""A posterior from emulated moments, against pyABC, on a problem whose exact posterior is known."""

import json
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median

from measure import Figure

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "tests/support"))  # for that problem
DATA_SETS, BUDGETS = range(5), (96, 256)


def against_pyabc(options: Namespace) -> Iterator[Figure]:
    """Count the runs until pyABC first has as small an error. If it never does, all its runs are a lower bound."""
    from exact_posteriors import error_of, posterior_study

    import housecarlo

    theirs = []
    if options.pyabc_python:
        command = [options.pyabc_python, str(HERE / "pyabc_peer.py"), *map(str, DATA_SETS)]
        theirs = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
        yield Figure(
            "Posterior: pyABC's least error, on average", mean(min(e for _, e in own) for own in theirs), "s.d."
        )
        yield Figure("Posterior: pyABC's runs, on average", mean(own[-1][0] for own in theirs), "")
    for budget in BUDGETS:
        errors, start = [], time.perf_counter()
        for number in DATA_SETS:
            with tempfile.TemporaryDirectory() as folder:
                results = housecarlo.run(posterior_study(number, budget), folder, serial=True, progress=False)
                errors.append(error_of(results.table("posterior").to_numpy(), number))
        yield Figure(f"Posterior from {budget} runs: error, on average", mean(errors), "s.d.")
        yield Figure(f"Posterior from {budget} runs: time", (time.perf_counter() - start) / len(DATA_SETS), "s")
        if theirs:
            needed = [next((runs for runs, e in own if e <= mean(errors)), own[-1][0]) for own in theirs]
            yield Figure(
                f"Posterior from {budget} runs: pyABC's median runs over ours", median(needed) / budget, "times", 10
            )
