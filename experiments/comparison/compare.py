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
from housecarlo.core.registry import MODELS
from housecarlo.experiments import suites, writing
from housecarlo.experiments.comparison.answers import Answer, answer_of
from housecarlo.experiments.comparison.findings import findings_of
from housecarlo.experiments.comparison.members import Member
from housecarlo.experiments.comparison.question import Question
from housecarlo.experiments.runner import Options

_LONGEST_NAME = 120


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

    def write_report(self, command: str) -> Path:
        """And the figure beside it. Neither takes the place of those of a fuller comparison."""
        names = [answer.member.name for answer in self.answers]
        parts = [self.question.stem, *(() if names == list(MODELS) else names), *["quick"] * self.question.quick]
        stem = self.folder / "-".join(parts)[:_LONGEST_NAME]
        stores = {name: stored for answer in self.answers for name, stored in answer.stores.items()}
        writing.write_figure(self.findings.charts[0], Path(f"{stem}.png"))
        return writing.write_page(Path(f"{stem}.html"), self.headline, self.findings, stores, command)


def compare(question: Question, members: Sequence[Member], folder: Path, options: Options) -> Comparison:
    """The user's models run first, since a fault in their mapping shows only in their outputs."""
    in_order = sorted(members, key=lambda member: not member.baseline.file.compare)
    last_stores = {[*stores][-1]: member for member in members if (stores := member.studies(folder))}

    def check(store: Path) -> None:
        if store in last_stores:
            answer_of(last_stores[store], folder)

    suites.run_all(studies_of(in_order, folder), options, after_each=check)
    return Comparison(question, folder, [answer_of(member, folder) for member in members])
