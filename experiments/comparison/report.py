"""Presenting the models' answers as one table, one figure, and sentences on where they agree."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from housecarlo.analysis.inference.agreement import FALL, NEGLIGIBLE, RISE, UNCLEAR, Change, by_sign
from housecarlo.analysis.inference.findings import stretch
from housecarlo.analysis.reporting.report import UNDEFINED, Chart, Report, ReportTable, join_names, number, pluralise
from housecarlo.cluster.work import Status
from housecarlo.core.policy import OUTCOMES, Lever
from housecarlo.experiments.comparison.answers import Answer, is_exact, level_of, undefined_pairs
from housecarlo.experiments.comparison.caveats import CAVEATS
from housecarlo.experiments.comparison.participants import Participant
from housecarlo.experiments.comparison.question import PERTURBATION, Question
from housecarlo.experiments.designs.robustness.design import Robustness
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.regimes import regime_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIGNS = {FALL: "a fall", RISE: "a rise", UNCLEAR: "no clear change"}
_SLIGHT = 0.001
_PERTURBED = f"±{PERTURBATION:.0%} parameters"


def report_of(question: Question, answers: Sequence[Answer]) -> Report:
    """Build the report of a comparison."""
    report = Report(tables=[_table(question, answers), _definitions(answers)])
    for outcome, title in OUTCOMES.items():
        changes = {own.participant.name: _all_at_once(own, outcome, answers) for own in answers}
        report.sentences.append(f"{title}: {_agreement(changes, _uncertainty(question, answers))}")
    report.main = list(report.sentences)
    report.sentences += [sentence for answer in answers for sentence in _gaps(answer)]
    if question.quick:
        report.warnings.append(
            "This is a quick comparison: it asks for fewer seeds, and runs large models at small size."
        )
    report.warnings += [warning for answer in answers for warning in _warnings(question, answer)]
    caption = "Each model against its own baseline, over its own horizon. Lines are 95% intervals."
    caption += " * See the note under the table." * any(map(_caveat, answers))
    report.charts.append(Chart("comparison", "Do the models agree?", caption, lambda: _figure(question, answers)))
    return report


def _caveat(answer: Answer) -> str:
    model = answer.participant.baseline.model
    return CAVEATS.get(model.name, "") if answer.stores and model.is_built_in else ""


def _horizon(answer: Answer) -> str:
    """Return a model's horizon, with a star if a caveat goes with its rows. It is empty if the model did not run."""
    return answer.participant.horizon + " *" * bool(_caveat(answer)) if answer.stores else ""


def _all_at_once(answer: Answer, outcome: str, answers: Sequence[Answer]) -> tuple[Change, Change]:
    """Return an outcome's changes, with the interval over seeds widened for the number of those in the comparison."""
    seeds, parameters = answer.changes(outcome)
    if not seeds.high > seeds.low:
        return seeds, parameters
    count = sum(change.high > change.low for own in answers for change in own.over_seeds.values())
    data = next(iter(answer.stores.values()))
    pairs = int(data.by_point(data.reader.ok).all(axis=1).sum())
    return seeds.widened(stretch(count, degrees_of_freedom=pairs - 1)), parameters


def _per_cent(value: float) -> str:
    return f"{value:+z.{1 if abs(value) >= 0.01 else 2}%}" if math.isfinite(value) else UNDEFINED


def _range(change: Change) -> str:
    return f"{_per_cent(change.low)} to {_per_cent(change.high)}" if math.isfinite(change.low) else UNDEFINED


def _uncertainty(question: Question, answers: Sequence[Answer]) -> str:
    """Name what the intervals over parameters come from, or nothing if there are none."""
    drawn = [answer.participant.name for answer in answers if answer.participant.draws]
    sources = [_PERTURBED] * question.uncertainty + [f"the draws of {join_names(drawn)}"] * bool(drawn)
    return " or ".join(sources)


def _table(question: Question, answers: Sequence[Answer]) -> ReportTable:
    rows, uncertainty = [], _uncertainty(question, answers)
    for outcome in OUTCOMES:
        for answer in answers:
            seeds, parameters = answer.changes(outcome)
            horizon = _horizon(answer) or "lacks the instrument"
            has_no_noise = seeds.is_known and is_exact(next(iter(answer.stores.values())))
            cells = [_per_cent(seeds.change), "none" if has_no_noise else _range(seeds)]
            if uncertainty:
                cells.append(_range(parameters))
            rows.append([outcome, answer.participant.name, horizon, *cells])
    header = ["outcome", "model", "horizon", "change", "seed noise"]
    if uncertainty:
        header.append(uncertainty)
    note = (
        "Changes are relative to each model's own baseline, not in points. Intervals are 95%. "
        f"A sign is clear if the change is at least {NEGLIGIBLE:.2%}, and its interval excludes 0 even when widened "
        "for the number of intervals."
    )
    note += "".join(f" * {own.participant.name}: {_caveat(own)}" for own in answers if _caveat(own))
    return ReportTable("Change from the baseline", header, rows, note, labels=3, whole=True)


def _definitions(answers: Sequence[Answer]) -> ReportTable:
    """Tabulate what was tightened, run and measured in each model."""
    rows = []
    for answer in answers:
        participant = answer.participant
        if not isinstance(participant.lever, str):
            facts = {"tightened": _moves(participant, participant.lever), "runs": _sizes(answer)}
            facts["measured"] = "; ".join(f"{name}: {own.meaning}" for name, own in participant.outcomes.items())
            rows += [[participant.name if index == 0 else "", *fact] for index, fact in enumerate(facts.items())]
    return ReportTable("What that means in each model", ["model", "", ""], rows, labels=3, whole=True)


def _moves(participant: Participant, lever: Lever) -> str:
    """Describe how the tightening moves a model's parameters."""
    together: dict[tuple[float, float], list[str]] = {}
    for name, levels in participant.levels.items():
        together.setdefault(levels, []).append(name)
    moves = [f"{join_names(names)} from {number(old)} to {number(new)}" for (old, new), names in together.items()]
    moves += [f"{name} = {value}" for name, value in lever.also.items()]
    return ": ".join(filter(None, [lever.meaning, "; ".join(moves)]))


def _sizes(answer: Answer) -> str:
    """Describe how many seeds, and draws of the parameters, gave a complete pair of runs."""
    sizes = []
    for data in answer.stores.values():
        complete = np.asarray(data.by_point(data.reader.ok).all(axis=1))
        if isinstance(design := data.study.design, Robustness):
            draws = int(complete[data.design_column("level") > 0].sum())
            sizes.append(f"{pluralise(draws, 'draw')} of {pluralise(len(design.varied()), 'parameter')}")
        elif drawn := design.listed_values():
            sizes.append(
                f"{pluralise(int(complete.sum()), 'draw')} of {pluralise(len(drawn), 'parameter')}, a seed each"
            )
        else:
            sizes.append("deterministic" if data.deterministic else pluralise(int(complete.sum()), "seed"))
    return "; ".join(sizes)


def _agreement(changes: Mapping[str, tuple[Change, Change]], uncertainty: str) -> str:
    """Say whether the models agree on the sign of one outcome, and where perturbed parameters put it in doubt."""
    groups = by_sign({name: seeds for name, (seeds, _) in changes.items()})
    if not groups:
        return "no model can say."
    if FALL in groups and RISE in groups:
        verdict = "the models disagree"
    elif sum(map(len, groups.values())) == 1:
        verdict = "only one model can say"
    elif UNCLEAR not in groups:
        verdict = "the models agree"
    else:
        verdict = "no model has a clear sign" if len(groups) == 1 else "no two models conflict"
    signs = "; ".join(f"{_SIGNS[sign]} in {join_names(names, len(names))}" for sign, names in groups.items())
    fragile = [
        name
        for name, (seeds, parameters) in changes.items()
        if seeds.sign != UNCLEAR and parameters.is_known and parameters.sign != seeds.sign
    ]
    doubt = f" Under {uncertainty} the sign is in doubt in {join_names(fragile)}." if fragile else ""
    return f"{verdict}, with {signs}.{doubt}"


def _gaps(answer: Answer) -> Iterator[str]:
    """Yield a sentence on the instrument or the outcomes that a model lacks, if it lacks any."""
    participant = answer.participant
    if isinstance(participant.lever, str):
        yield f"{participant.name} lacks this instrument: {participant.lever}."
    elif lacking := [
        f"{name} ({why})" for name, why in participant.policy_map.outcomes.items() if isinstance(why, str)
    ]:
        yield f"{participant.name} has nothing to say on {' or '.join(lacking)}."


def _warnings(question: Question, answer: Answer) -> Iterator[str]:
    name, changes = answer.participant.name, answer.over_seeds
    for store, data in answer.stores.items():
        if failure := DesignResults(data).first_failure():
            yield f"Pairs with a failed run are left out. In {store}, {failure}"
        if pending := data.count(Status.PENDING):
            yield f"{pluralise(pending, 'run')} of {store} did not run, so its figures are provisional."
        for outcome, own in answer.participant.outcomes.items() if data.reader.outputs else ():
            if lost := undefined_pairs(own, data):
                yield f"{pluralise(lost, 'pair')} of {store} had no value for {outcome}, and are left out of it."
        yield from (
            f"In {store}: {note}" for note in (*data.metadata.all_alerts, *data.metadata.warnings, *data.metadata.notes)
        )
    for data in list(answer.stores.values())[:1] if changes else ():
        levels = {key: data.by_point(level_of(own, data)).T for key, own in answer.participant.outcomes.items()}
        arms = ("before", "after")
        samples = {
            data.words[f"{key} {arm} the tightening"]: runs
            for key in levels
            for arm, runs in zip(arms, levels[key], strict=True)
        }
        yield from (f"In {name}: {warning}" for warning in regime_warnings(samples))
    if undefined := [outcome for outcome, change in changes.items() if not change.is_known]:
        yield f"{name} gave no relative change for {join_names(undefined)}: it is undefined, 0, or of either sign."
    if changes and all(max(-change.low, change.high) < _SLIGHT for change in changes.values()):
        yield f"Nothing moved by {_SLIGHT:.1%} in {name}, so the instrument hardly bites there at this size."
    if question.uncertainty and len(answer.stores) == 1 and not answer.participant.draws:
        yield f"{name} has no parameter to perturb beside the instrument."
    if len(answer.stores) > 1 and answer.over_parameters and (required := answer.participant.policy_map.perturbed):
        settings = ", ".join(f"{key} = {value}" for key, value in required.items())
        yield f"The perturbed runs of {name} have {settings}, so their range need not centre on the change."


def _figure(question: Question, answers: Sequence[Answer]) -> "Figure":
    from housecarlo.analysis.reporting.agreement_figure import answers as draw

    def cell(answer: Answer, outcome: str) -> tuple[Change, Change] | str:
        if not answer.stores:
            return "no such instrument"
        if outcome not in answer.participant.outcomes:
            return "not modelled"
        return answer.changes(outcome) if answer.changes(outcome)[0].is_known else "no result"

    rows = [(answer.participant.name, _horizon(answer)) for answer in answers]
    panels = {title: [cell(answer, outcome) for answer in answers] for outcome, title in OUTCOMES.items()}
    return draw(f"Change from each model's baseline with {question.words}", rows, panels)
