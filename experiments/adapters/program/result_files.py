"""Finding and parsing the files that one run of an external program wrote."""

import json
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from housecarlo.core.errors import InputError
from housecarlo.experiments.data import limits
from housecarlo.experiments.data.cells import parse_number
from housecarlo.experiments.data.formats.delimited import NETLOGO_RUN
from housecarlo.experiments.data.formats.sources import file_and_sheet
from housecarlo.experiments.data.layout import read_raw_table
from housecarlo.experiments.data.raw_table import RawTable
from housecarlo.experiments.data.text import read_text

STDOUT, STDERR = "stdout.txt", "stderr.txt"


def is_pattern(name: str) -> bool:
    return bool(re.search(r"[*?]|\[.+\]", name))


def clear_results(folder: Path, names: list[str]) -> None:
    """Make the folders for a run's results, and remove any old result, so that it is never read as a new one."""
    for name in names:
        path, _ = file_and_sheet(folder / name)
        if not is_pattern(path.parent.relative_to(folder).as_posix()):
            path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)


class ResultFiles:
    """The files in a run's folder. Make it before the run, so that a pattern never matches one of the inputs."""

    def __init__(self, folder: Path, names: list[str]) -> None:
        self._folder, self.notes = folder, set[str]()
        self.parsed = cache(self._parsed)
        self._inputs = {path for name in filter(is_pattern, names) for path in self._glob(name)}
        for path in self._inputs:  # so that even a rewrite within the same tick of the clock shows
            os.utime(path, ns=(0, 0))

    def _glob(self, pattern: str) -> list[Path]:
        try:
            return sorted(path for path in self._folder.glob(pattern) if path.is_file())
        except ValueError as error:
            raise InputError(f"{pattern!r} is no pattern for files: {error}.") from None

    def matching(self, name: str) -> list[str]:
        """Return the file of this name or else, if it is a pattern, those that match it and that the run wrote."""
        if file_and_sheet(self._folder / name)[0].is_file():
            return [name]
        written = (
            [path for path in self._glob(name) if path not in self._inputs or path.stat().st_mtime_ns]
            if is_pattern(name)
            else []
        )
        names = [path.relative_to(self._folder).as_posix() for path in written]
        if found := [own for own in names if own not in (STDOUT, STDERR)]:
            return found
        left = [path.relative_to(self._folder).as_posix() for path in self._folder.rglob(f"*{Path(name).suffix}")]
        raise InputError(f"the program wrote no {name}." + (f" It left: {', '.join(left[:8])}." if left else ""))

    def only(self, name: str) -> str:
        first, *others = self.matching(name)
        if others:
            raise InputError(f"{name} must match one file, and matches {', '.join([first, *others[:4]])}.")
        return first

    def _parsed(self, name: str, has_header: bool | None = None) -> Any:
        """Parse a result file as JSON or as a table, judging by its suffix and its first character."""
        path = self._folder / name
        if name.lower().endswith(".json") or _starts_with_a_brace(path):
            return _from_json(read_text(path, any_code_page=True), name)
        table = read_raw_table(path, has_header, name)
        _refuse_several_runs(table)
        self.notes.update(table.notes)
        return table


def _starts_with_a_brace(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4096).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def _refuse_several_runs(table: RawTable) -> None:
    """Refuse a table of BehaviorSpace in which the steps of several runs would be joined into one series."""
    if NETLOGO_RUN in table.header and 1 < (runs := len(set(table.column(table.column_index(NETLOGO_RUN))))) < len(
        table
    ):
        raise InputError(f"{table.name} holds the steps of {runs} runs. Have the experiment make one run.")


def _from_json(text: str, name: str) -> Any:
    try:
        document = json.loads(text)
    except RecursionError:
        raise limits.too_deep_error(name) from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    limits.check_depth(name, document)
    return _with_numbers(document)


def _with_numbers(value: Any) -> Any:
    """Convert the strings in parsed JSON that are numbers.

    Some JSON writers put numbers in quotes, and R's writes a missing one as "NA".
    """
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    number = parse_number(value, ".") if isinstance(value, str) and value and "," not in value else None
    return value if number is None else number
