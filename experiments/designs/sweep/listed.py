"""Extending a sweep whose points are listed in a table."""

from housecarlo.core.errors import InputError
from housecarlo.experiments.study.continuation import ADVICE
from housecarlo.experiments.study.listed import Rows


def check_continues(rows: Rows, stored: Rows) -> None:
    """Refuse points that are not the stored ones, as far as both go."""
    if list(rows) != list(stored):
        there, here = (", ".join(own) or "none" for own in (stored, rows))
        raise InputError(f"the store's sweep.points has the columns {there}, and this study's has {here}. {ADVICE}")
    for name, values in rows.items():
        for row, (new, old) in enumerate(zip(values, stored[name], strict=False), 1):
            if new != old:
                raise InputError(
                    f"in row {row} of sweep.points, {name} is {old!r} in the store and {new!r} here. Rows can only be "
                    f"added at the end. {ADVICE}"
                )
        if isinstance(values[0], float) != isinstance(stored[name][0], float):
            raise InputError(f"in sweep.points, {name} has only whole numbers in one of the two studies. {ADVICE}")
