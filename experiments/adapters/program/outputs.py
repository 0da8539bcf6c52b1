"""Reading an external program's results from the CSV and JSON files that it wrote."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.program.keys import Program, ProgramOutput
from housecarlo.experiments.data.raw_table import RawTable, parse_number, parse_raw_table
from housecarlo.experiments.data.text import read_text

REDUCTIONS: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "sd": np.std,
    "min": np.min,
    "max": np.max,
    "median": np.median,
    "sum": np.sum,
    "first": lambda series: series[0],
    "last": lambda series: series[-1],
}


def read_outputs(program: Program, folder: Path) -> dict[str, Any]:
    """Read the outputs that `[program]` asks for from the folder of a finished run."""
    documents = {name: _parsed(folder, name) for name in program.result_files}
    outputs: dict[str, Any] = {}
    for file in program.read:
        for name, values in _everything(documents[file], file, program.decimal).items():
            if name in outputs or name in program.outputs:
                raise InputError(f"{file} gives an output named {name!r}, which another source gives too.")
            outputs[name] = values
    for name, output in program.outputs.items():
        outputs[name] = _reduced(_one(documents[output.file], name, output, program.decimal), name, output)
    return outputs


def _parsed(folder: Path, name: str) -> Any:
    """Parse a result file as JSON or as a table, judging by its suffix and its first character."""
    if not (folder / name).is_file():
        written = [path.relative_to(folder).as_posix() for path in folder.rglob(f"*{Path(name).suffix}")]
        raise InputError(f"the program wrote no {name}." + (f" It left: {', '.join(written[:8])}." if written else ""))
    text = read_text(folder / name, any_code_page=True)
    if not name.lower().endswith(".json") and not text.lstrip().startswith("{"):
        return parse_raw_table(text, name)
    try:
        return _with_numbers(json.loads(text))
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None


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


def _column(raw: RawTable, column: str | int, decimal: str | None) -> Any:
    """Return a table's column as a series, or as a scalar if the table has one row."""
    values = raw.numbers([column], decimal)[:, 0]
    return values if values.size > 1 else values[0]


def _is_numeric(value: Any) -> bool:
    return all(map(_is_numeric, value)) if isinstance(value, list) else not isinstance(value, str | dict)


def _everything(document: Any, file: str, decimal: str | None) -> dict[str, Any]:
    """Return every numeric column or key of a result file. Text, such as dates and labels, is skipped."""
    if isinstance(document, dict):
        return {key: value for key, value in document.items() if _is_numeric(value)}
    if not isinstance(document, RawTable) or not document.header:
        raise InputError(f"{file} does not name its values, so list them under [program.outputs].")
    names = [name for index, name in enumerate(document.header) if name and not document.is_text(index)]
    return {name: _column(document, name, decimal) for name in names}


def _one(document: Any, name: str, output: ProgramOutput, decimal: str | None) -> Any:
    """Return the column or key of a result file that one entry of `[program.outputs]` names."""
    if isinstance(document, RawTable):
        column = output.column if output.column is not None else output.key or (1 if document.width == 1 else name)
        return _column(document, column, decimal)
    if output.key is None and output.column is None and _is_numeric(document):
        return document
    return _dig(document, str(output.key or output.column or name), output.file)


def _dig(value: Any, path: str, file: str) -> Any:
    """Follow a dotted path into parsed JSON. A list of records gives the list of that field."""
    if isinstance(value, list):
        return [_dig(item, path, file) for item in value]
    keys, (head, _, rest) = value if isinstance(value, dict) else {}, path.partition(".")
    if path in keys:
        return keys[path]
    if head not in keys:
        raise unknown_name_error("key", head, keys, f"in {file}")
    return _dig(keys[head], rest, file)


def _reduced(value: Any, name: str, output: ProgramOutput) -> Any:
    """Drop an output's burn-in, and apply its reduction. A missing value makes any summary of it missing too."""
    if not output.reduce and not output.burn_in:
        return value
    try:
        series = np.atleast_1d(np.array(value, float))
    except (TypeError, ValueError):
        raise InputError(f"{name} in {output.file} is not a series of numbers.") from None
    if len(series) <= output.burn_in:
        raise InputError(f"{name} has {len(series)} values in {output.file}, and a burn-in of {output.burn_in}.")
    kept = series[output.burn_in :]
    return REDUCTIONS[output.reduce](kept) if output.reduce else kept
