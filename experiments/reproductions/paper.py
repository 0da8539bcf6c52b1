"""A paper as a reproduction sees it: its headline results, the claims that they rest on, and its studies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from housecarlo.analysis.reporting.report import Report, pluralise
from housecarlo.experiments.reproductions.claims import Claim, ResultsByStudy, Score


@dataclass(frozen=True)
class Headline:
    """A result from a paper's abstract or conclusions. It is met only if every claim that it rests on is."""

    statement: str
    patterns: Sequence[str]  # of those claims' names, with * for any text
    remark: str = ""  # what a reader must know beside the verdict

    def rests_on(self, name: str) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in self.patterns)

    def parts(self, scores: Sequence[Score]) -> list[Score]:
        """Select the scores of the claims that it rests on. An input is never one of them."""
        return [score for score in scores if self.rests_on(score["claim"]) and score["evidence"] != "input"]

    def scored(self, scores: Sequence[Score]) -> Score:
        """Return its row of the scorecard, with the figures and the verdict of the first claim that fares worst."""
        parts = self.parts(scores)
        worst = min(parts, key=lambda part: ("missed", "not_run", "met").index(part["verdict"]))
        met = sum(part["verdict"] == "met" for part in parts)
        note = f'Of {pluralise(len(parts), "claim")} behind it, {met} met. The figures are of "{worst["claim"]}".'
        return worst | {
            "claim": self.statement,
            "headline": True,
            "evidence": "fitted" if any(part["evidence"] == "fitted" for part in parts) else "independent",
            "weak": all(part["weak"] for part in parts),
            "note": f"{note} {self.remark}".strip(),
        }

    def outcome(self, scores: Sequence[Score]) -> str:
        """Return its verdict in words. A miss is "partly met" if half its claims are met, leaving out weak ones."""
        verdict: str = self.scored(scores)["verdict"]
        met = [
            part["verdict"] == "met" for part in self.parts(scores) if not (part["weak"] and part["verdict"] == "met")
        ]
        return "partly met" if verdict == "missed" and 2 * sum(met) >= len(met) else verdict.replace("_", " ")


@dataclass(frozen=True)
class Paper:
    """What reproducing a paper needs: the studies to run, what to score, and the rest of its report."""

    studies: Callable[[bool], Mapping[str, Mapping[str, Any]]]  # by name; is told whether to be quick
    headlines: Sequence[Headline]
    claims: Sequence[Claim]
    report: Callable[[ResultsByStudy, bool], Report]  # further tables and, in full, the paper's figures
