"""What the solver needs to know of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from housecarlo.core.dsge.solver.duals import Dual, Value
from housecarlo.core.errors import InputError

Values = Mapping[str, Value]
LAG, NOW, LEAD = range(3)


class NoSolutionError(InputError):
    """The model has no solution at these parameters, or none that can be trusted."""


@dataclass(frozen=True)
class System:
    unknowns: Sequence[str]
    residuals: Callable[[Values, Values, Values], Values]  # by equation, from the last, this and the next period

    def at(self, unknowns: Sequence[Value], given: Sequence[Values]) -> Values:
        """Each argument is for the three periods. `unknowns` have a row for each name."""
        periods = zip(unknowns, given, strict=True)
        return self.residuals(*({**dict(zip(self.unknowns, x, strict=True)), **known} for x, known in periods))

    def with_slopes(self, unknowns: Sequence[Value], given: Sequence[Values]) -> list[Dual]:
        """The residuals, with slopes by (LAG, NOW or LEAD, the unknown's place)."""
        duals = [[Dual(row, {(when, i): 1.0}) for i, row in enumerate(x)] for when, x in enumerate(unknowns)]
        return list(self.at(duals, given).values())
