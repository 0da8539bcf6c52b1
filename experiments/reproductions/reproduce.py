"""Running a paper's studies, and scoring its claims on them."""

import os
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from housecarlo.analysis.reporting.report import Report, join_names, pluralise
from housecarlo.cluster.work import Status
from housecarlo.core.errors import InputError
from housecarlo.core.registry import built_in
from housecarlo.experiments.execution import suites
from housecarlo.experiments.execution.runner import Options
from housecarlo.experiments.reproductions.claims import ResultsByStudy, Score
from housecarlo.experiments.reproductions.paper import Paper
from housecarlo.experiments.reproductions.scorecard import scorecard
from housecarlo.experiments.results import writing
from housecarlo.experiments.results.opening import open_results
from housecarlo.experiments.study.loading import load_study
from housecarlo.experiments.study.study import Study


def paper_of(model: str) -> Paper:
    """Import the `Paper` of a built-in model, from the sub-package with the model's name."""
    package = f"{__package__}.{built_in(model).name}"
    if find_spec(package) is None:
        raise InputError(f"{model} has no claims to reproduce.")
    paper: Paper = import_module(package).PAPER
    return paper


def folder_for(model: str, out: str | os.PathLike[str] | None) -> Path:
    return suites.folder_for(out, model, "a reproduction")


def studies_of(model: str, quick: bool, folder: Path) -> dict[Path, Study]:
    """Return a paper's studies by the path of their store.

    A quick reproduction uses the first seeds of a full one, which therefore extends it.
    """
    return {folder / f"{name}.zarr": load_study(study) for name, study in paper_of(model).studies(quick).items()}


@dataclass(frozen=True)
class Reproduction:
    """The results of a paper's studies, with its claims scored on them."""

    model: str
    quick: bool
    folder: Path
    by_study: ResultsByStudy

    @cached_property
    def scores(self) -> list[Score]:
        return [claim.scored(self.by_study) for claim in paper_of(self.model).claims]

    @property
    def claims(self) -> list[Score]:
        """The rows that programs get: the headline results, and then every claim."""
        return [*(headline.scored(self.scores) for headline in paper_of(self.model).headlines), *self.scores]

    @property
    def failed_runs(self) -> int:
        return sum(results.data.count(Status.FAILED) for results in self.by_study.values())

    @property
    def is_met(self) -> bool:
        """Whether no run failed and no claim was missed, other than an input."""
        return not self.failed_runs and all(s["verdict"] != "missed" or s["evidence"] == "input" for s in self.scores)

    @property
    def title(self) -> str:
        return f"Reproduction of {built_in(self.model).source}"

    def report(self, in_full: bool) -> Report:
        """Build the scorecard, followed by the paper's own tables and, if `in_full`, its figures."""
        report = scorecard(paper_of(self.model).headlines, self.scores)
        sizes = join_names((f"{name} {len(results.data.reader):,}" for name, results in self.by_study.items()), 12)
        report.sentences.append(f"Runs by study: {sizes}.")
        if self.quick:
            report.warnings.append(
                "This is a quick reproduction: it asks for fewer seeds and leaves out costly claims."
            )
        if self.failed_runs:
            report.warnings.append(f"{pluralise(self.failed_runs, 'run')} failed, and the figures leave them out.")
        worked = {name: results for name, results in self.by_study.items() if results.data.reader.outputs}
        report.extend(paper_of(self.model).report(worked, in_full))
        return report

    def write_report(self, command: str | None) -> Path:
        stores = {name: results.data for name, results in self.by_study.items()}
        command = command or f"housecarlo reproduce {self.model}{' --quick' if self.quick else ''}"
        return writing.write_page(self.folder / "report.html", self.title, self.report(True), stores, command)


def reproduce(model: str, quick: bool, out: str | os.PathLike[str] | None, options: Options) -> Reproduction:
    """Run or resume a paper's studies, and open their stores."""
    folder = folder_for(model, out)
    studies = studies_of(model, quick, folder)
    suites.run_all(studies, options)
    return Reproduction(model, quick, folder, {store.stem: open_results(store) for store in studies})
