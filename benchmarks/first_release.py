"""Release 0.1.0, as the repository's history has it, to time in turn with the present code."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from measure import Figure

COMMIT = "fb9aa0c"
Environment = Mapping[str, str]


@dataclass(frozen=True)
class Releases:
    """The environment variables that select each release, with a cache of its own, and a folder to work in."""

    first: Environment
    present: Environment
    folder: str

    def in_turn(self, seconds: Callable[[Environment], float], rounds: int, warm_up: int = 1) -> "Timings":
        for _ in range(warm_up):
            seconds(self.first)
            seconds(self.present)
        return Timings([(seconds(self.first), seconds(self.present)) for _ in range(rounds)])


@dataclass(frozen=True)
class Timings:
    pairs: list[tuple[float, float]]  # of the first release and the present one

    @property
    def present(self) -> float:
        return median(now for _, now in self.pairs)

    @property
    def gain(self) -> float:
        return median(before / now for before, now in self.pairs)

    def figures(self, name: str, least_gain: float | None = None) -> Iterator[Figure]:
        yield Figure(f"{name}, median", self.present, "s")
        yield Figure(f"{name}: speed over 0.1.0's", self.gain, "times", at_least=least_gain)


@contextmanager
def releases() -> Iterator[Releases]:
    with tempfile.TemporaryDirectory() as folder:
        for tree in (f"{COMMIT}:api", COMMIT):
            archive = subprocess.check_output(["git", "archive", tree], cwd=Path(__file__).resolve().parent.parent)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(Path(folder, "first", "housecarlo"), filter="data")
        both = {"PYTHONDONTWRITEBYTECODE": ""}  # or only one of them might have bytecode
        first = both | {"PYTHONPATH": f"{folder}/first", "HOUSECARLO_CACHE": f"{folder}/first-cache"}
        yield Releases(first, both | {"HOUSECARLO_CACHE": f"{folder}/cache"}, folder)
