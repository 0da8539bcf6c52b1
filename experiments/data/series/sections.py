"""Labels that stand in rows of their own, above the rows that they cover."""

from dataclasses import replace

import numpy as np

from housecarlo.experiments.data.series.headers import Heading
from housecarlo.experiments.data.series.panel import Columns


def with_sections(table: Columns, first: int) -> Columns:
    """Add a column for each level of the headings among a table's rows, which begin no higher than the row `first`.

    A heading is a row with one cell. Several in a row stand for as many levels, of which the last is the lowest.
    """
    rows, is_data = range(first, int(table.rows[-1]) + 1), np.zeros(len(table.cells), bool)
    is_data[table.rows] = True
    if is_data[rows].all():
        return table
    paths: list[tuple[str, ...]] = [()] * len(table.cells)
    path, pending = tuple[str, ...](), list[str]()
    labels: dict[int, set[str]] = {}
    for row in rows:
        if is_data[row]:
            if pending:
                path, pending = (*path[: max(0, len(path) - len(pending))], *pending), []
            paths[row] = path
        elif (filled := np.flatnonzero(table.cells[row] != "")).size == 1:
            column = int(filled[0])
            if column not in labels:
                labels[column] = set(table.column(column))
            if table.cells[row, column] not in labels[column]:  # or it is a series with no values
                pending.append(table.cells[row, column])
    levels = [[own[-back] if len(own) >= back else "" for own in paths] for back in range(len(path), 0, -1)]
    levels = [level for level in levels if len({level[row] for row in table.rows.tolist()}) > 1]
    names = [f"section {number}" if len(levels) > 1 else "section" for number in range(1, len(levels) + 1)]
    added = dict(enumerate(levels, len(table.headings)))
    return replace(table, headings=[*table.headings, *map(Heading, names)], merged=table.merged | added)
