"""The US model: the steady state and the boom, and the fixed point, each as a whole command on one core."""

import shutil
import uuid
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from first_release import Environment, releases
from measure import HOUSECARLO, Figure, Timed, timed

from housecarlo.core.us_beliefs import MODEL


def one_run(options: Namespace) -> Iterator[Figure]:
    with releases() as both:

        def run(environment: Environment, **params: object) -> Timed:
            """With nothing solved beforehand."""
            shutil.rmtree(Path(environment["HOUSECARLO_CACHE"], "setups"), ignore_errors=True)
            command = [*HOUSECARLO, "ensemble", "us_beliefs", "--runs=1", "--serial", f"--out={uuid.uuid4()}"]
            command += [f"--set={key}={value}" for key, value in params.items()]
            return timed(command, both.folder, one_core=True, env=environment)

        run(both.first, **MODEL.small)
        yield Figure("US: compiling, with a small run", run(both.present, **MODEL.small).seconds, "s")
        timeline = both.in_turn(lambda environment: run(environment).seconds, options.rounds, warm_up=0)
        yield Figure("US: the timeline to 2029, median", timeline.present, "s", at_most=60)
        yield Figure("US: the timeline to 2029: speed over 0.1.0's", timeline.gain, "times", at_least=1.5)
        yield Figure("US: its peak memory", run(both.present).megabytes, "MB", at_most=1000)
        solved = run(both.present, periods=5, forecast_rule="solved")
        yield Figure("US: the fixed point, and the boom under it", solved.seconds, "s", at_most=300)
