"""Reading CSV and its kin, with the habits of the programs that write them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from housecarlo.core.errors import InputError
from housecarlo.experiments.data.cells import counts_up, is_figure, is_logical, is_missing, is_number, without_flags
from housecarlo.experiments.data.grid import Grid, Origin, Row

_COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?])')  # but not a spreadsheet's error, like #DIV/0!
_SEPARATORS = "\t;|,"  # a comma last, since it may be a decimal mark
_NAME_AND_VALUE = re.compile(r"[^\W\d][\w .-]*([=:])\s*[\w.+-]+")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 400, 2000
NETLOGO_RUN = "[run number]"


def read_delimited(lines: Iterable[str], name: str) -> Grid:
    """Split lines into cells, at the separator that the first of them show. Comments are left out."""
    lines = iter(lines)
    head = list(islice(lines, _SAMPLE_LINES))
    _refuse_markup(head, name)
    declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0])  # as Excel reads it
    head[0] = "" if declared else head[0]
    separator = declared[1] if declared else _separator([line for line in head if not _COMMENT.match(line)])
    _refuse_matlab_scale(head, name)
    text: Iterable[str] = chain(head, lines)
    if not any(separator in line for line in head):  # in a single column, pandas writes a missing value as ""
        text = ("NaN" if line == '""' else line for line in text)
    rows = _rows(text, separator, name)
    first = list(islice(rows, _SAMPLE_LINES))
    first = _without_netlogo_preamble(first, name)
    first = _with_header_from_comment(first, head, separator)
    first = _with_place_for_row_names(first, head, separator)
    return Grid.of(Origin(name, separator=separator), _with_eurostat_keys(chain(first, rows), first[:1]))


def _refuse_markup(head: list[str], name: str) -> None:
    if re.match(r"\s*<(!doctype|html|\?xml|table|meta|head)", "".join(head[:5])[:200], re.IGNORECASE):
        raise InputError(
            f"{name} is a web page or XML. If it shows a table in a spreadsheet, save that as xlsx or CSV."
        )


def _refuse_matlab_scale(head: list[str], name: str) -> None:
    for number, line in enumerate(head, 1):
        if re.fullmatch(r"\s*1\.0e[+-]\d+ \*\s*", line):
            raise InputError(f"{name}, line {number}: MATLAB has scaled and rounded this display. Use writematrix.")


def _is_value(cell: str) -> bool:
    cell = without_flags(cell.strip(' "'))
    return is_number(cell) or is_logical(cell) or (bool(cell) and is_missing(cell))


def _separator(lines: list[str]) -> str:
    """Choose the first separator that sets off a value on more than half as many lines as any other does."""
    # Separators inside quotes do not count, but a number in quotes does.
    sample = [
        re.sub(r'"([^"]*)"?', lambda found: "0" if _is_value(found[1]) else "x", line[:_SAMPLE_CHARACTERS]).strip(" ")
        for line in lines
        if line.strip()
    ]

    def lines_split_by(separator: str) -> int:
        return sum(len(cells := line.split(separator)) > 1 and any(map(_is_value, cells)) for line in sample)

    counts = {separator: lines_split_by(separator) for separator in _SEPARATORS}
    pairs = [found[1] for line in sample if (found := _NAME_AND_VALUE.fullmatch(line))]
    counts |= {mark: pairs.count(mark) for mark in "=:" if pairs.count(mark) == len(sample)}
    alone = sum(is_number(line) for line in sample if " " not in line)  # as in a single column
    if most := max(*counts.values(), alone):
        for separator, count in counts.items():
            if 2 * count > most and 3 * count > len(sample):
                return separator
    counts[" "] = lines_split_by(" ")
    for separator in _SEPARATORS:  # the values may lie beyond the sample, as in a wide table that starts with gaps
        if 2 * sum(separator in line for line in sample) > len(sample) and counts[separator] >= counts[" "] / 2:
            return separator
    return max(counts, key=counts.__getitem__) if max(counts.values()) > 0 else ","


def _rows(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    def texts() -> Iterator[str]:
        for line in lines:
            is_comment = "#" in line[:80] and _COMMENT.match(line)
            yield "\n" if is_comment else (line.strip().replace("\t", " ") if separator == " " else line) + "\n"

    reader = csv.reader(texts(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. A quotation mark may be left open.") from None


def _without_netlogo_preamble(rows: list[Row], name: str) -> list[Row]:
    """Drop the lines on the model and its world that NetLogo's BehaviorSpace writes above its table."""
    if not rows or not rows[0][1][0].startswith("BehaviorSpace results"):
        return rows
    start = next((index for index, (_, cells) in enumerate(rows) if cells[0] == NETLOGO_RUN), None)
    if start is None or "[step]" not in rows[start][1]:
        raise InputError(f"{name} is not BehaviorSpace's table output. Have NetLogo write that, with --table.")
    return rows[start:]


def _with_header_from_comment(rows: list[Row], head: list[str], separator: str) -> list[Row]:
    """Take the header from the comment above the numbers, as `numpy.savetxt` writes it, if it has a name for each."""
    if not rows or not any(map(is_figure, cells := [cell.strip() for cell in rows[0][1]])):
        return rows
    above = [(number, line) for number, line in enumerate(head[: rows[0][0]], 1) if _COMMENT.match(line)]
    if above:
        number, comment = above[-1]
        for mark in dict.fromkeys([separator, ",", " "]):
            text = comment.strip().lstrip("#").strip(" ")
            names = [name.strip(' ",') for name in text.split(None if mark == " " else mark)]
            is_names = any(names) and not any(map(is_figure, names)) and not re.search("[=:]", text)
            if len(names) == len(cells) and is_names and (len(names) > 1 or " " not in text):
                return [(number, names), *rows]
    return rows


def _with_place_for_row_names(rows: list[Row], head: list[str], separator: str) -> list[Row]:
    """Give the header an empty first cell if it lacks one for the names of the rows, as R's `write.table` does."""
    if len(rows) < 2:
        return rows
    (line, header), *body = rows
    if any(map(is_figure, header)) or any(len(cells) != len(header) + 1 or not cells[-1] for _, cells in body):
        return rows
    names = [cells[0] for _, cells in body]
    is_quoted = all(text.lstrip().startswith('"') for text in head[line - 1 : body[0][0]] if text.strip())
    are_names = counts_up(names, 1) or not any(map(is_number, names))
    is_plain = separator != "," and are_names and (separator != " " or all(is_number(row[1]) for _, row in body))
    return [(line, ["", *header]), *body] if len(set(names)) == len(names) and (is_quoted or is_plain) else rows


def _with_eurostat_keys(rows: Iterable[Row], first: list[Row]) -> Iterable[Row]:
    r"""Split the first column of Eurostat's TSV files, which is headed like "unit,geo\TIME_PERIOD", at its commas."""
    if not (first and re.fullmatch(r"\w+(,\w+)*\\(time|TIME_PERIOD)\s*", first[0][1][0])):
        return rows
    return ((line, [*keys.partition("\\")[0].split(","), *cells]) for line, (keys, *cells) in rows)
