"""Reading one series from a publisher's panel, and from one ten times as large."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from measure import Figure, timed

MONTHS = [f"{2000 + month // 12}-{month % 12 + 1:02}-28" for month in range(300)]
# Times only the reading, and measures memory from after the imports, so that no fixed cost flatters the ratios.
_READ = """
import resource, sys, time
import housecarlo
housecarlo.cycles([1 + (n % 7) / 10 for n in range(40)])
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
found = housecarlo.cycles(sys.argv[1], where={"region": "Town 7"})
assert found.observations == 300
print(time.perf_counter() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 / 1e6)
"""


def _prices(series: int) -> Iterator[list[float]]:
    rng = np.random.default_rng(1)
    for _ in range(series):
        yield (2e5 * np.exp(rng.normal(0.003, 0.01, len(MONTHS)).cumsum())).tolist()


def wide(series: int) -> Iterator[str]:
    """Yield lines like Zillow's, with a row for each region."""
    yield f"id,rank,region,state,{','.join(MONTHS)}\n"
    for index, prices in enumerate(_prices(series)):
        yield f"{60_000 + index},{index},Town {index},S{index % 50},{','.join(map(str, prices))}\n"


def long(series: int) -> Iterator[str]:
    """Yield lines like those of the BIS's flat files, with a row for each observation."""
    yield "STRUCTURE_ID,FREQ,region,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n"
    for index, prices in enumerate(_prices(series)):
        labels = f'PRICES(1.0): Property prices,M: Monthly,Town {index},"628: Index, 2010 = 100"'
        yield from (f"{labels},{month},{price:.4f},A: Normal\n" for month, price in zip(MONTHS, prices, strict=True))


def _cost(path: Path) -> tuple[float, float]:
    seconds, megabytes = map(float, timed([sys.executable, "-c", _READ, str(path)]).output.split())
    return seconds, megabytes


def large_panels(options: argparse.Namespace) -> Iterator[Figure]:
    shapes: list[tuple[Callable[[int], Iterator[str]], int]] = [(wide, 5000), (long, 1000)]
    for lines, series in shapes:
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, "small.csv"), Path(folder, "large.csv")]
            for path, count in zip(paths, (series, 10 * series), strict=True):
                with path.open("w") as file:
                    file.writelines(lines(count))
            small, large = np.median([[_cost(path) for path in paths] for _ in range(options.rounds)], axis=0)
            name = f"a {lines.__name__} panel of {paths[1].stat().st_size / 1e6:.0f} MB"
        yield Figure(f"{name}: reading one series", large[0], "s")
        yield Figure(f"{name}: memory", large[1], "MB")
        yield Figure(f"{name}: time, over a tenth of it", large[0] / small[0], "times", at_most=12)
        yield Figure(f"{name}: memory, over a tenth of it", large[1] / small[1], "times", at_most=12)
