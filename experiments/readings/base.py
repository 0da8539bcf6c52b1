"""What can be read from any store."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from housecarlo.analysis.findings import Findings, Listing, counted
from housecarlo.analysis.summary import describe, paired
from housecarlo.cluster.work import Status
from housecarlo.experiments.stored import PIECE_VALUES, Stored
from housecarlo.experiments.study import BASELINE

Outputs = Iterable[str] | None
MOST_ERRORS_LISTED = 8


class Reading:
    def __init__(self, stored: Stored) -> None:
        self.stored = stored

    def tables(self) -> dict[str, Callable[[Outputs], pd.DataFrame]]:
        """Each takes the outputs to cover, or None for all."""
        tables = {"runs": self.runs, "errors": self.errors, "summary": self.summary}
        return tables | ({"comparison": self.comparison} if len(self.stored.scenarios) > 1 else {})

    def findings(self, with_series: bool) -> Findings:
        """Leaving the series out keeps it quick."""
        raise NotImplementedError

    def design_columns(self) -> list[str]:
        return ["replication"]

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
        places = {name: reader.logged(name) for name in self.design_columns()}
        return pd.DataFrame(columns | {f"design_{n}" if n in columns else n: values for n, values in places.items()})

    def errors(self, outputs: Outputs = None) -> pd.DataFrame:
        reader = self.stored.reader
        failed = np.flatnonzero(reader.status == Status.FAILED)
        columns = {name: reader.read(name)[failed] for name in ("seed", "scenario")}
        return pd.DataFrame({"run": failed, **columns, "error": reader.logged("error")[failed]})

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
