"""What a comparison asks."""

from dataclasses import dataclass

from housecarlo.core.errors import InputError
from housecarlo.core.policy import INSTRUMENTS
from housecarlo.experiments.study.factors import is_number

PERTURBATION = 0.1


@dataclass(frozen=True)
class Question:
    instrument: str
    by: float | None = None
    quick: bool = False
    uncertainty: bool = False
    runs: int | None = None

    def __post_init__(self) -> None:
        if self.instrument not in INSTRUMENTS:
            raise InputError(f"unknown instrument {self.instrument!r}. Choose ltv, income (for LTI or DSTI) or rate.")
        if not (is_number(self.size) and 0 < self.size < 1):
            usual = INSTRUMENTS[self.instrument]
            raise InputError(
                f"the size of a tightening is a fraction between 0 and 1, not {self.by!r}: "
                f"{usual.usual_size:g} is {usual.words(usual.usual_size)}."
            )
        if self.runs is not None and (type(self.runs) is not int or self.runs < 2):
            raise InputError(f"an interval needs at least 2 runs, not {self.runs!r}.")

    @property
    def size(self) -> float:
        return INSTRUMENTS[self.instrument].usual_size if self.by is None else self.by

    @property
    def stem(self) -> str:
        """What its files' names start with, so that questions can share a folder."""
        return f"{self.instrument}-{self.size:.10g}"

    @property
    def words(self) -> str:
        return INSTRUMENTS[self.instrument].words(self.size)
