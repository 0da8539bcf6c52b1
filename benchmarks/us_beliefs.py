"""The US model: the steady state and the boom, and the fixed point, each as a whole command on one core."""

import tempfile
from argparse import Namespace
from collections.abc import Iterator

from measure import HOUSECARLO, Figure, Timed, timed

from housecarlo.core.us_beliefs import MODEL


def one_run(options: Namespace) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:

        def run(name: str, **params: object) -> Timed:
            command = [*HOUSECARLO, "ensemble", "us_beliefs", "--runs=1", "--serial", f"--out={name}"]
            command += [f"--set={key}={value}" for key, value in params.items()]
            return timed(command, folder, one_core=True, env={"HOUSECARLO_CACHE": folder})

        yield Figure("US: compiling, with a small run", run("small", **MODEL.small).seconds, "s")
        timeline = run("timeline")
        yield Figure("US: the steady state, the boom and the bust, to 2029", timeline.seconds, "s", at_most=60)
        yield Figure("US: its peak memory", timeline.megabytes, "MB", at_most=1000)
        solved = run("solved", periods=5, forecast_rule="solved")
        yield Figure("US: the fixed point, and the boom under it", solved.seconds, "s", at_most=300)
