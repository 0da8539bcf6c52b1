"""Finding a table of results by its name."""

from collections.abc import Iterable, Iterator

import pandas as pd

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.opening import results_class
from housecarlo.experiments.study.registry import DESIGNS, design_classes


def checked_outputs(results: DesignResults, outputs: Iterable[str] | None) -> list[str] | None:
    """Return the outputs that a user named as a list, or raise an InputError if the store lacks one."""
    chosen = None if outputs is None else [outputs] if isinstance(outputs, str) else list(outputs)
    for output in chosen or ():
        if output not in results.data.reader.outputs:
            raise unknown_name_error("output", output, results.data.reader.outputs)
    return chosen


def table_in_blocks(results: DesignResults, name: str, outputs: Iterable[str] | None = None) -> Iterator[pd.DataFrame]:
    """Yield one of the design's tables, or an output in long form, in parts that fit in memory."""
    tables, known, chosen = results.tables(), results.data.reader.outputs, checked_outputs(results, outputs)
    if name in tables:
        yield tables[name](chosen)
    elif name in known:
        yield from results.long_form(name)
    else:
        raise _missing_table_error(results, name)


def _missing_table_error(results: DesignResults, name: str) -> InputError:
    """Explain that a table belongs to another kind of study, or else suggest the nearest name."""
    data, classes = results.data, list(map(results_class, design_classes()))
    offered = f"It has: {', '.join(results.tables())}."
    if reason := results.why_missing(name):
        return InputError(f"there is no {name} table: {reason}. {offered}")
    for other in classes:
        if name in other.optional_tables:
            return InputError(f"there is no {name} table: it needs {other.optional_tables[name]}. {offered}")
    if name in (*DESIGNS, "comparison") or any(name in other.own_tables for other in classes):
        study = f"a study with the design [{data.study.design.name}]"
        if name == "comparison":
            study += " and no scenarios"
        return InputError(f"this is the store of {study}, so it has no {name} table. {offered}")
    return unknown_name_error("table", name, [*results.tables(), *data.series])
