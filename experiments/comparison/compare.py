"""Running a comparison, and its results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from housecarlo.analysis.findings import Findings
from housecarlo.cluster.work import Status
from housecarlo.core.policy import OUTCOMES
from housecarlo.experiments import suites, writing
from housecarlo.experiments.comparison.answers import Answer, answer_of
from housecarlo.experiments.comparison.findings import findings_of
from housecarlo.experiments.comparison.members import Member, Question
from housecarlo.experiments.runner import Options


def folder_for(out: writing.PathLike | None) -> Path:
    return suites.folder_for(out, "compare", "a comparison")


def studies_of(members: Sequence[Member], folder: Path) -> suites.Suite:
    return {store: study for member in members for store, study in member.studies(folder).items()}


@dataclass(frozen=True)
class Comparison:
    question: Question
    folder: Path
    answers: list[Answer]

    @property
    def headline(self) -> str:
        return f"The effect of {self.question.words}"

    @cached_property
    def findings(self) -> Findings:
        return findings_of(self.question, self.answers)

    @property
    def is_whole(self) -> bool:
        stores = [stored for answer in self.answers for stored in answer.stores.values()]
        return all(stored.count(Status.OK) == len(stored.reader) for stored in stores)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One for each model and outcome, with None for what a model cannot say."""
        rows = []
        for answer in self.answers:
            for outcome in OUTCOMES:
                seeds, parameters = answer.changes(outcome)
                figures = seeds._asdict()
                if self.question.uncertainty:
                    figures |= {"parameter_low": parameters.low, "parameter_high": parameters.high}
                horizon = answer.member.horizon if answer.stores else None
                known = {name: value if math.isfinite(value) else None for name, value in figures.items()}
                rows.append({"model": answer.member.name, "outcome": outcome, "horizon": horizon, **known})
        return rows

    def write_report(self, command: str | None) -> Path:
        """And the figure beside it."""
        question, stem = self.question, self.folder / self.question.stem
        stores = {name: stored for answer in self.answers for name, stored in answer.stores.items()}
        flags = f"--by {question.size:g}{' --quick' * question.quick}{' --uncertainty' * question.uncertainty}"
        command = command or f"housecarlo compare {question.instrument} {flags}"
        writing.write_figure(self.findings.charts[0], Path(f"{stem}.png"))
        return writing.write_page(Path(f"{stem}.html"), self.headline, self.findings, stores, command)


def compare(question: Question, members: Sequence[Member], folder: Path, options: Options) -> Comparison:
    """The user's models run first, since a fault in their mapping shows only in their outputs."""
    own = [member for member in members if member.baseline.file.compare]
    built_in = studies_of([member for member in members if member not in own], folder)
    suites.run_all(studies_of(own, folder), options)
    for member in own:
        answer_of(member, folder)
    suites.run_all(built_in, options)
    return Comparison(question, folder, [answer_of(member, folder) for member in members])
