"""Reading the outputs that `[program]` asks for from the tables and the JSON that a run wrote."""

from collections import Counter
from pathlib import Path
from typing import Any

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.function.outputs import FoundOutputs
from housecarlo.experiments.adapters.program import tables
from housecarlo.experiments.adapters.program.keys import Program, ProgramOutput
from housecarlo.experiments.adapters.program.reductions import reduced
from housecarlo.experiments.adapters.program.result_files import ResultFiles
from housecarlo.experiments.data.raw_table import RawTable


def read_outputs(program: Program, files: ResultFiles) -> FoundOutputs:
    """Read every output of a finished run."""
    outputs = FoundOutputs(files.notes)
    listed: dict[str, Any] = {}
    for entry in program.read:
        found = {file: _everything(files, file, program.decimal) for file in files.matching(entry)}
        counts = Counter(name for whole, by_name in found.values() for name in {*whole, *by_name})
        is_shared = max(counts.values(), default=0) > 1  # so each name is led by that of its file
        for file, (whole, by_name) in found.items():
            prefix = f"{Path(file).stem}." if is_shared else ""
            for name, values in whole.items():
                if prefix + name in outputs or prefix + name in program.outputs:
                    raise InputError(f"{file} gives an output named {name!r}, which another source gives too.")
                outputs[prefix + name] = values
            for name, value in by_name.items():
                if listed.setdefault(prefix + name, value) is not value:
                    raise InputError(f"{file} lists a value named {name!r}, which another source lists too.")
    for name, output in program.outputs.items():
        document = files.parsed(files.only(output.file), output.header)
        if isinstance(document, RawTable) and output.column == 1 and document.is_row_count(0):
            files.notes.add(f"{name} is column 1 of {output.file}, which only numbers the rows.")
        outputs[name] = reduced(_one(document, name, output, program.decimal), name, output, files.notes)
    outputs.incidental = listed.keys() - outputs.keys()
    outputs.update({name: value for name, value in listed.items() if name not in outputs})
    return outputs


def _is_numeric(value: Any) -> bool:
    return all(map(_is_numeric, value)) if isinstance(value, list) else not isinstance(value, str | dict)


def _everything(files: ResultFiles, file: str, decimal: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a file's numeric columns or keys, and the values that it lists by name. Text is skipped."""
    if isinstance(document := files.parsed(file), dict):
        return {key: value for key, value in document.items() if _is_numeric(value)}, {}
    if isinstance(document, RawTable):
        for name in tables.columns_with_units(document):
            files.notes.add(f"the column {name} of {file} is left out, since its numbers have units. Write them bare.")
        found = tables.every_column(document, Path(file).stem, decimal), tables.named_values(document, decimal)
        if document.header or any(found):
            return found
    raise InputError(f"{file} does not name its values, so list them under [program.outputs].")


def _one(document: Any, name: str, output: ProgramOutput, decimal: str | None) -> Any:
    """Return the part of a result file that one entry of `[program.outputs]` names."""
    if isinstance(document, RawTable):
        return tables.one_output(document, name, output, decimal)
    if output.row is not None:
        raise InputError(f"{output.file} is JSON, which has keys rather than rows.")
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
