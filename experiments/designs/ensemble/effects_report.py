"""The part of an ensemble's report that says what each scenario does."""

from housecarlo.analysis.reporting.quantity import Quantity
from housecarlo.analysis.reporting.report import MAIN_FINDINGS, Report, ReportTable, join_names, per_cent
from housecarlo.experiments.designs.ensemble.effects import Effect, leading
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.study_file import BASELINE

_SLIGHT = 0.001  # a smaller relative change would be written as 0.0%
_MOST_SCENARIOS = 4  # in one sentence


def effects_report(data: StudyData, effects: list[Effect], is_exact: bool) -> Report:
    """List each scenario's paired differences from the baseline, and say which are clear."""
    report, shown = Report(), list(leading(data, effects).items())[:MAIN_FINDINGS]
    report.main = [_from_what_to_what(data, data.words[name], own, is_exact) for name, own in shown]
    for scenario in data.scenarios[1:]:
        own, label = [effect for effect in effects if effect.scenario == scenario], data.words.scenario(scenario).the
        report.tables.append(_table(data, scenario, own))
        if changes := [_change(data.words[effect.output], effect) for effect in own if effect.is_clear]:
            report.sentences.append(f"Against the baseline, {label} clearly changes {join_names(changes, 16)}.")
        elif any(effect.pairs > 1 for effect in own):
            report.sentences.append(f"No difference between {label} and the baseline stands out from seed noise.")
    return report


def _change(quantity: Quantity, effect: Effect) -> str:
    """Name an output with its change: relative to the baseline, unless its own unit says it better."""
    unit = quantity.mean.unit
    is_absolute = unit.is_per_cent or not abs(effect.relative) >= _SLIGHT
    size = unit.change.value(effect.difference) if is_absolute else per_cent(effect.relative)
    return f"{quantity.mean.the} ({size})"


def _table(data: StudyData, scenario: str, effects: list[Effect]) -> ReportTable:
    rows = []
    for effect in effects:
        mean = data.words[effect.output].mean
        levels, change = map(mean.unit.value, (effect.baseline, effect.level)), mean.unit.change
        sizes = [change.value(effect.difference), change.span(effect.low, effect.high), per_cent(effect.relative)]
        rows.append([mean.heading, *levels, *sizes, f"{effect.pairs:,}"])
    header = ["output", "baseline", "scenario", "difference", "95% interval", "relative", "pairs"]
    note = "Each interval stands alone. The sentences allow for the number of outputs and scenarios."
    return ReportTable(f"{data.words.scenario(scenario).named} against {BASELINE}, on shared seeds", header, rows, note)


def _from_what_to_what(data: StudyData, quantity: Quantity, effects: list[Effect], is_exact: bool) -> str:
    """Say where each scenario takes an output's mean, if it clearly moves it, and name those that do not."""
    mean = quantity.mean
    subject = mean.named if quantity.clause else mean.subject
    clear, unclear = ([effect for effect in effects if effect.is_clear == wanted] for wanted in (True, False))
    names = join_names((data.words.scenario(effect.scenario).the for effect in unclear), last="or")
    no_change = f"{'does not change' if is_exact else 'shows no clear change'} with {names}"
    if not clear:
        level = mean.unit.in_words((mean.unit.rounded if quantity.is_event else mean.unit.value)(effects[0].baseline))
        return f"{subject} is {level} in the baseline, and {no_change}.{_interval(mean, effects)}"
    rest = f" It clearly changes in {len(clear) - _MOST_SCENARIOS} more scenarios." * (len(clear) > _MOST_SCENARIOS)
    moves = _moves(data, mean, clear[:_MOST_SCENARIOS])
    return f"{subject} {moves}.{_interval(mean, effects)}{rest}" + f" It {no_change}." * bool(unclear)


def _moves(data: StudyData, mean: Quantity, effects: list[Effect]) -> str:
    """Return a phrase like "rises from 39% to 63% with a, and to 94% with b".

    Failed runs can leave scenarios with different pairs, and so with different baselines, which are then repeated.
    """
    same_start = [effect.level for effect in effects if effect.baseline == effects[0].baseline]
    phrases, last_verb, last_start = [], "", ""
    for effect in effects:
        others = same_start if effect.level in same_start else []
        start, end, *_ = mean.unit.apart(effect.baseline, effect.level, *others)
        verb = "rises" if effect.difference > 0 else "falls"
        opening = f"{verb} from {start} " if start != last_start else f"{verb} " * (verb != last_verb)
        phrases.append(f"{opening}to {mean.unit.in_words(end)} with {data.words.scenario(effect.scenario).the}")
        last_verb, last_start = verb, start
    return ", and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def _interval(mean: Quantity, effects: list[Effect]) -> str:
    """Give the interval of a study's only effect. Those of several are left to the figure."""
    if len(effects) > 1 or not effects[0].high > effects[0].low:
        return ""
    return f" The 95% interval of the change is {mean.unit.change.span(effects[0].low, effects[0].high)}."
