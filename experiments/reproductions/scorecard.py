"""The scorecard as people read it: the headline results first, then the claims behind them, then the rest."""

from collections import Counter
from collections.abc import Sequence

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names, number, pluralise
from housecarlo.experiments.reproductions.claims import CLEAR, Score
from housecarlo.experiments.reproductions.paper import Headline

_COLUMNS = ["published", "measured", "s.e.", "tolerance", "naive", "verdict", "evidence"]
_HOW_TO_READ = (
    f"A direction is met if the measured change has that sign by more than {CLEAR} standard errors. The naive figure "
    "is that of a forecast of no change. A weak claim is no evidence: zero or the naive figure would meet it, or it "
    "repeats another."
)


def scorecard(headlines: Sequence[Headline], scores: Sequence[Score]) -> Report:
    behind = [(f"{n}. ", part) for n, headline in enumerate(headlines, 1) for part in headline.parts(scores)]
    names = {part["claim"] for _, part in behind}
    others = [("", score) for score in scores if score["claim"] not in names]
    tables = [
        _headlines(headlines, scores),
        _figures("Published against measured: the claims behind the headlines", behind, _HOW_TO_READ),
        _figures("Published against measured: the other claims", others),
        _counts(scores),
        _misses(scores),
    ]
    sentences = [_summary(headlines, scores), *(headline.remark for headline in headlines if headline.remark)]
    return Report(sentences=sentences, tables=[table for table in tables if table.rows])


def _summary(headlines: Sequence[Headline], scores: Sequence[Score]) -> str:
    outcomes = Counter(headline.outcome(scores) for headline in headlines)
    counts = [f"{outcomes[name]} {name}" for name in ("met", "partly met", "missed", "not run") if outcomes[name]]
    return f"Of the paper's {pluralise(len(headlines), 'headline result')}: {join_names(counts)}."


def _evidence(score: Score) -> str:
    return f"{score['evidence']}{', weak' * score['weak']}"


def _loud(verdict: str) -> str:
    return verdict.replace("missed", "MISSED").replace("_", " ")


def _headlines(headlines: Sequence[Headline], scores: Sequence[Score]) -> ReportTable:
    rows = []
    for n, headline in enumerate(headlines, 1):
        parts = headline.parts(scores)
        met = f"{sum(part['verdict'] == 'met' for part in parts)} of {len(parts)}"
        verdict, evidence = _loud(headline.outcome(scores)), _evidence(headline.scored(scores))
        rows.append([f"{n}. {headline.statement}", verdict, met, evidence])
    note = (
        "A result is met if every claim behind it is, and partly met if half are, leaving out weak ones. It is fitted "
        "if any choice here was made to match one of them."
    )
    return ReportTable(
        "Headline results", ["the paper says", "verdict", "claims met", "evidence"], rows, note, whole=True
    )


def _figures(title: str, labelled: Sequence[tuple[str, Score]], note: str = "") -> ReportTable:
    def shown(value: float | str | None, digits: int = 4) -> str:
        return "" if value is None else value if isinstance(value, str) else number(value, digits)

    rows = [
        [
            label + s["claim"],
            *(shown(s["published"], 6), shown(s["measured"]), shown(s["standard_error"], 2), shown(s["tolerance"], 2)),
            *(shown(s["naive"]), _loud(s["verdict"]), _evidence(s)),
        ]
        for label, s in labelled
    ]
    return ReportTable(title, ["claim", *_COLUMNS], rows, note, whole=True)


def _counts(scores: Sequence[Score]) -> ReportTable:
    counts = Counter(("weak" if s["weak"] else s["evidence"], s["verdict"]) for s in scores)
    rows = [
        [kind, *(str(counts[kind, verdict]) for verdict in ("met", "missed", "not_run"))]
        for kind in ("independent", "fitted", "weak")
    ]
    note = "Claims differ in weight, so the headline results say more than these counts. Inputs are not counted."
    return ReportTable("All claims, by evidence", ["evidence", "met", "missed", "not run"], rows, note, whole=True)


def _misses(scores: Sequence[Score]) -> ReportTable:
    rows = [[score["claim"], score["note"]] for score in scores if score["verdict"] == "missed"]
    return ReportTable("What is known of the misses", ["claim", "note"], rows, labels=2, whole=True)
