"""Speed and memory against their targets. Each ratio is of timings taken in turn, within one run."""

import argparse
import platform
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import analysis_speed
import calibration
import denmark
import dsge
import emulated_indices
import feeding
import hungary
import panels
import posterior
import scale
import spain
import start_up
import us_beliefs
from measure import Figure

SUITES: dict[str, Callable[[argparse.Namespace], Iterator[Figure]]] = {
    "spain": spain.one_run,
    "spain_settings": spain.settings,
    "hungary": hungary.commands,
    "hungary_growth": hungary.growth,
    "denmark": denmark.one_run,
    "dsge": dsge.paths,
    "us_beliefs": us_beliefs.one_run,
    "workers": spain.two_workers,
    "help": start_up.help_time,
    "first_result": start_up.first_result,
    "sobol": analysis_speed.against_salib,
    "emulator_runs": emulated_indices.against_pick_freeze,
    "emulator_peer": emulated_indices.against_openturns,
    "emulator_time": emulated_indices.many_outputs,
    "panels": panels.large_panels,
    "scale": scale.many_runs,
    "overhead": scale.against_first_release,
    "driver": scale.driver_cost,
    "feeding": feeding.cores_fed,
    "calibration": calibration.against_black_it,
    "posterior": posterior.against_pyabc,
    "emulators": calibration.emulators,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    return f"{len(names)} x {names[0].partition(': ')[2]}" if names else platform.processor()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; default: all")
    parser.add_argument("--peer", metavar="COMMAND", help="a program that does one full Spanish run, to time in turn")
    parser.add_argument("--peer-folder", metavar="FOLDER", help="where to run it")
    parser.add_argument("--ema-python", metavar="PATH", help="a Python with EMA Workbench, to compare with")
    parser.add_argument("--black-it-python", metavar="PATH", help="a Python with black-it, to compare with")
    parser.add_argument("--openturns-python", metavar="PATH", help="a Python with OpenTURNS, to compare with")
    parser.add_argument("--pyabc-python", metavar="PATH", help="a Python with pyABC, to compare with")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.suites) - SUITES.keys():
        parser.error(f"no suite named {unknown.pop()}")
    print(f"{processor()}, Python {platform.python_version()}")
    missed = False
    for suite in options.suites or SUITES:
        for figure in SUITES[suite](options):
            print(figure, flush=True)
            missed |= figure.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
