"""Running a comparison, and its results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from housecarlo.analysis.reporting.report import Report
from housecarlo.cluster.work import Status
from housecarlo.core.policy import OUTCOMES
from housecarlo.core.registry import MODELS
from housecarlo.experiments.comparison.answers import Answer, answer_of
from housecarlo.experiments.comparison.participants import Participant
from housecarlo.experiments.comparison.question import Question
from housecarlo.experiments.comparison.report import report_of
from housecarlo.experiments.execution import suites
from housecarlo.experiments.execution.runner import Options
from housecarlo.experiments.results import writing

_LONGEST_NAME = 120


def folder_for(out: writing.PathLike | None) -> Path:
    return suites.folder_for(out, "compare", "a comparison")


def studies_of(participants: Sequence[Participant], folder: Path) -> suites.Suite:
    return {store: study for participant in participants for store, study in participant.studies(folder).items()}


@dataclass(frozen=True)
class Comparison:
    """Every model's answer to one question, with the folder that holds their stores."""

    question: Question
    folder: Path
    answers: list[Answer]

    @property
    def headline(self) -> str:
        return f"The effect of {self.question.words}"

    @cached_property
    def report(self) -> Report:
        return report_of(self.question, self.answers)

    @property
    def is_whole(self) -> bool:
        """Whether every run of every store succeeded."""
        stores = [data for answer in self.answers for data in answer.stores.values()]
        return all(data.count(Status.OK) == len(data.reader) for data in stores)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A dict for each model and outcome, with None for what a model cannot say."""
        rows = []
        for answer in self.answers:
            for outcome in OUTCOMES:
                seeds, parameters = answer.changes(outcome)
                figures = seeds._asdict()
                if self.question.uncertainty or any(own.participant.draws for own in self.answers):
                    figures |= {"parameter_low": parameters.low, "parameter_high": parameters.high}
                horizon = answer.participant.horizon if answer.stores else None
                known = {name: value if math.isfinite(value) else None for name, value in figures.items()}
                rows.append({"model": answer.participant.name, "outcome": outcome, "horizon": horizon, **known})
        return rows

    def write_report(self, command: str) -> Path:
        """Write the HTML report with its figure beside it, and return the report's path.

        Their names say what was compared, so that they do not replace those of a fuller comparison.
        """
        names = [answer.participant.name for answer in self.answers]
        parts = [self.question.stem]
        if names != list(MODELS):
            parts += names
        if self.question.quick:
            parts.append("quick")
        stem = self.folder / "-".join(parts)[:_LONGEST_NAME]
        stores = {name: data for answer in self.answers for name, data in answer.stores.items()}
        writing.write_figure(self.report.charts[0], Path(f"{stem}.png"))
        return writing.write_page(Path(f"{stem}.html"), self.headline, self.report, stores, command)


def compare(question: Question, participants: Sequence[Participant], folder: Path, options: Options) -> Comparison:
    """Run every participant's studies into `folder`, and gather their answers.

    The user's models run first, since a fault in their `[compare]` table shows only in their outputs.
    """
    in_order = sorted(participants, key=lambda participant: not participant.baseline.file.compare)
    last_stores = {
        [*stores][-1]: participant for participant in participants if (stores := participant.studies(folder))
    }

    def check(store: Path) -> None:
        if store in last_stores:
            answer_of(last_stores[store], folder)

    suites.run_all(studies_of(in_order, folder), options, after_each=check)
    return Comparison(question, folder, [answer_of(participant, folder) for participant in participants])
