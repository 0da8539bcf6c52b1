"""Telling a header of numbers, such as years or the 0, 1, 2 that pandas gives to unnamed columns, from data."""

import re

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import counts_up, is_gap, is_logical, is_number
from housecarlo.experiments.data.grid import Grid

_ROWS_TO_JUDGE = 200
_OUT_OF_LINE = 5  # times the largest later step


def is_numbered_header(grid: Grid, row: int, notes: list[str]) -> bool:
    """Return whether the first row of numbers is such a header. A guess is added to `notes`, and a toss-up refused."""
    cells = grid.row(row)
    lead = next((index for index, cell in enumerate(cells) if is_number(cell) or is_logical(cell)), len(cells))
    if not cells[lead:] or not all(map(str.isdigit, cells[lead:])) or row + 1 == len(grid):
        return False
    block = grid.cells[row + 1 : row + _ROWS_TO_JUDGE, : len(cells)]
    below = [[cell for cell in column if not is_gap(cell)] for column in block.T.tolist()]
    if not counts_up(cells[lead:], 0):
        is_header = _are_labels(cells, lead, below)
        notes += [f"{grid.at(row)} is taken for a header, although it holds numbers."] * is_header
        return is_header
    if any(column and _is_of_another_kind(name, column) for name, column in zip(cells, below, strict=True)):
        return True
    if lead:  # a row with a label like the others'
        return False
    is_count = len(cells) == 2 and _counts_on_from_zero(below[0])
    if any(map(_gives_whole_numbers_a_point, below[:1] if is_count else below)):
        notes.append(f"{grid.at(row)} is taken for the header that pandas gives to columns with no names.")
        return True
    if is_count or (len(cells) == 1 and _could_start_at_zero(below[0])):
        notes.append(f"{grid.at(row)} is taken for data, though pandas would write such a header.")
        return False
    raise InputError(
        f"{grid.at(row)}: {', '.join(cells[:4])} could be data, or the header that pandas gives to columns with no "
        "names. Give the columns names or, for a program's output, set header to true or false."
    )


def _are_labels(cells: list[str], lead: int, below: list[list[str]]) -> bool:
    """Return whether whole numbers name their columns: as years over other figures, or after a blank corner."""
    numbers = [int(cell) for cell in cells[lead:] if cell.isascii()]
    if len(numbers) < 2 or set(np.diff(numbers).tolist()) not in ({1}, {-1}):
        return False
    are_years = 1800 < numbers[0] < 2200 and not all(re.fullmatch(r"\d{4}", cell) for cell in below[lead])
    return (are_years and (lead > 0 or len(numbers) > 2)) or (lead > 0 and not cells[0] and bool(below[0]))


def _is_of_another_kind(name: str, column: list[str]) -> bool:
    has_digits = all(re.search(r"\d", cell) for cell in column)
    return not name or (not is_number(column[0]) if is_number(name) else has_digits and not re.search(r"\d", name))


def _gives_whole_numbers_a_point(column: list[str]) -> bool:
    return all("." in cell for cell in column) and any(cell.endswith(".0") for cell in column)


def _steps_from_zero(column: list[str]) -> Floats:
    try:
        return np.diff([0, *map(float, column)])
    except ValueError:
        return np.empty(0)


def _counts_on_from_zero(column: list[str]) -> bool:
    steps = _steps_from_zero(column)
    return bool(steps.size and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3))


def _could_start_at_zero(column: list[str]) -> bool:
    """Return whether the step from 0 to the first of these numbers is like those that follow."""
    steps = np.abs(_steps_from_zero(column))
    return bool(steps.size < 2 or steps[0] <= _OUT_OF_LINE * max(steps[1:].max(), 1))
