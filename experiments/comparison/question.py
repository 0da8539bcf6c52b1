"""The question that a comparison puts to every model."""

from dataclasses import dataclass

from housecarlo.core.errors import InputError
from housecarlo.core.policy import INSTRUMENTS
from housecarlo.experiments.study.factors import is_number

PERTURBATION = 0.1


@dataclass(frozen=True)
class Question:
    """Which instrument is tightened and by how much, and how thoroughly the effect is measured."""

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
        """The size of the tightening: `by`, or else the instrument's usual one."""
        return INSTRUMENTS[self.instrument].usual_size if self.by is None else self.by

    @property
    def stem(self) -> str:
        """The start of the names of this question's files, which lets several questions share a folder."""
        return f"{self.instrument}-{self.size:.10g}"

    @property
    def words(self) -> str:
        """The tightening as a phrase, like "an LTV cap 5 points lower"."""
        return INSTRUMENTS[self.instrument].words(self.size)
