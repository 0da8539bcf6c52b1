"""What can be read from any store."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from housecarlo.analysis.findings import Findings, Listing, counted, listed, number
from housecarlo.analysis.summary import describe, paired
from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError
from housecarlo.experiments.designs.base import Design, Stage
from housecarlo.experiments.stored import PIECE_VALUES, Stored
from housecarlo.experiments.study_file import BASELINE

Outputs = Iterable[str] | None
Tables = dict[str, Callable[[Outputs], pd.DataFrame]]
MOST_ERRORS_LISTED = 8
_SHOWN = {
    "mean": "mean",
    "standard_error": "s.e.",
    "sd": "s.d.",
    "q01": "1%",
    "q05": "5%",
    "median": "median",
    "q95": "95%",
    "q99": "99%",
}


class Growth(NamedTuple):
    design: Design
    why: str


class Analyst(Protocol):
    """Further statistics of a store, which one table of the study file sets."""

    def tables(self) -> Tables: ...

    def findings(self, in_full: bool) -> Findings: ...


def chosen(names: Iterable[str], outputs: Outputs) -> list[str]:
    return [name for name in names if outputs is None or name in outputs]


class Reading:
    design_columns: tuple[str, ...] = ("replication",)  # shown in the table of runs

    def __init__(self, stored: Stored) -> None:
        self.stored = stored

    def tables(self) -> Tables:
        """Each takes the outputs to cover, or None for all."""
        tables = {"runs": self.runs, "errors": self.errors, "summary": self.summary}
        return tables | ({"comparison": self.comparison} if len(self.stored.scenarios) > 1 else {})

    def findings(self, in_full: bool) -> Findings:
        """For the terminal or, `in_full`, for the report, with figures."""
        raise NotImplementedError

    def next_step(self) -> Growth | Stage | None:
        """For a study that goes on by itself, once all its runs so far are done."""
        return None

    def estimates(self) -> dict[str, Any]:
        """What a calibration found, for another study to use."""
        design = self.stored.study.design.name
        raise InputError(f"{self.stored.reader.place} holds no calibration, but a study with the design [{design}].")

    def all_findings(self, in_full: bool) -> Findings:
        found = self.state()
        listings, found.listings = found.listings, []
        if self.stored.count(Status.OK):
            found.extend(self.findings(in_full))
        found.listings += listings
        about = self.stored.reader.attributes
        warnings = [warning[0].upper() + warning[1:] for warning in about.get("warnings", ())]
        found.cautions = list(dict.fromkeys(warnings + found.cautions + about["notes"]))
        return found

    @staticmethod
    def only(table: pd.DataFrame, outputs: Outputs) -> pd.DataFrame:
        return table if outputs is None else table[table["output"].isin(list(outputs))].reset_index(drop=True)

    def runs(self, outputs: Outputs = None) -> pd.DataFrame:
        reader = self.stored.reader
        columns = {
            "run": np.arange(len(reader)),
            "seed": reader.read("seed"),
            "scenario": reader.read("scenario"),
            "status": np.array([status.name.lower() for status in Status], object)[reader.status],
            **{name: reader.read(name) for name in reader.inputs},
            **{name: reader.output(name) for name in self.stored.scalars if outputs is None or name in outputs},
        }
        places = {name: reader.logged(name) for name in self.design_columns}
        return pd.DataFrame(columns | {f"design_{n}" if n in columns else n: values for n, values in places.items()})

    def errors(self, outputs: Outputs = None) -> pd.DataFrame:
        reader = self.stored.reader
        failed = np.flatnonzero(reader.status == Status.FAILED)
        columns = {name: reader.read(name)[failed] for name in ("seed", "scenario")}
        return pd.DataFrame({"run": failed, **columns, "error": reader.logged("error")[failed]})

    def first_failure(self) -> str | None:
        """A sentence on the failed runs, if there are any."""
        if not (failed := self.stored.count(Status.FAILED)):
            return None
        first = self.errors().iloc[0]
        cause = first["error"].partition("\n")[0]
        return f"{failed:,} failed, the first being run {first['run']}: {cause}"

    def summary(self, outputs: Outputs = None) -> pd.DataFrame:
        return self.stored.tabulate(
            lambda piece: [({"scenario": name}, describe(values)) for name, values in piece.values.items()],
            outputs,
        )

    def comparison(self, outputs: Outputs = None) -> pd.DataFrame:
        return self.stored.tabulate(
            lambda piece: [
                ({"scenario": name}, paired(values, piece.values[BASELINE]))
                for name, values in piece.values.items()
                if name != BASELINE
            ],
            outputs,
        )

    def long_form(self, name: str) -> Iterator[pd.DataFrame]:
        """One output with a row for each run and point, a few runs at a time."""
        reader = self.stored.reader
        labels = self.stored.labels(name).drop(columns="output") if reader.dims(name) else pd.DataFrame(index=[0])
        step, scenario = max(1, PIECE_VALUES // 16 // max(1, len(labels))), reader.read("scenario")
        for start in range(0, len(reader), step):
            runs = np.arange(start, min(start + step, len(reader)))
            rows = pd.DataFrame({"run": runs, "scenario": scenario[runs]}).merge(labels, how="cross")
            rows[name] = reader.output(name, slice(start, start + step)).ravel()
            yield rows

    def distributions(self, summary: pd.DataFrame, noun: str) -> Findings:
        found, stored = Findings(), self.stored
        succeeded = dict(zip(stored.scenarios, stored.by_point(stored.reader.ok).sum(axis=0), strict=True))
        for scenario, rows in summary.groupby("scenario", sort=False):
            title = f"Outputs over {counted(succeeded[scenario], noun)}" + (
                f": {scenario}" if len(succeeded) > 1 else ""
            )
            cells = [
                [row["output"], *(number(row[key], 2 if key == "standard_error" else 4) for key in _SHOWN)]
                for row in rows.to_dict("records")
            ]
            found.listings.append(Listing(title, ["output", *_SHOWN.values()], cells))
        short = summary[summary["runs"] < summary["scenario"].map(succeeded)]
        if len(short):
            found.cautions.append(
                f"Some successful runs gave no finite value for {listed(short['output'].unique())}. "
                "Those values are left out; the table `summary` counts what remains."
            )
        return found

    def state(self) -> Findings:
        """How far the study has got, and what went wrong."""
        stored, found = self.stored, Findings()
        failed, pending = stored.count(Status.FAILED), stored.count(Status.PENDING)
        if pending:
            found.cautions.append(
                f"{pending:,} of {counted(len(stored.reader), 'run')} are pending, so these results are provisional."
            )
        if failed:
            found.cautions.append(f"{counted(failed, 'run')} failed, and the statistics leave them out.")
            errors = self.errors()
            causes = [text.partition("\n")[0][:300] for text in errors["error"]]
            common = Counter(causes).most_common(MOST_ERRORS_LISTED)
            rows = [[cause, f"{count:,}", str(errors["run"][causes.index(cause)])] for cause, count in common]
            note = "The table `errors` has every failed run with its traceback."
            found.listings.append(Listing("Failed runs", ["error", "runs", "first run"], rows, note))
        return found
