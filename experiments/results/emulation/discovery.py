"""The boxes of factors in which the outcome of `[discovery]` occurs, found on some points and measured on others."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housecarlo.analysis.inference.findings import are_clear
from housecarlo.analysis.sensitivity.discovery import (
    Box,
    enrichment_p,
    find_boxes,
    held_out_members,
    share_with_interval,
)
from housecarlo.core.contract import Flags, Floats
from housecarlo.core.errors import InputError
from housecarlo.experiments.results.emulation.sampled_runs import SampledRuns
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import Discovery

FALSE_BOX_RATE = 0.002  # short of the 1% that is promised, since the folds are not independent
FOLDS = 5
_MEASURES = [f"{name}{end}" for name in ("coverage", "density") for end in ("", "_low", "_high")]
COLUMNS = ["output", "scenario", "box", "factor", "low", "high", "choices", *_MEASURES, "runs", "base_rate", "p"]


def occurrences(keys: Discovery, values: Floats) -> Floats:
    """Return 1 for each run that has the outcome, 0 for each that does not, and NaN for each with no value."""
    is_known = ~np.isnan(values)
    if keys.above is None and keys.below is None:
        if not np.isin(values[is_known], (0, 1)).all():
            raise InputError(f"[discovery] needs above or below, since {keys.output} has values other than 0 and 1.")
        return np.where(is_known, values, np.nan)
    is_above, is_below = keys.above is None or values > keys.above, keys.below is None or values < keys.below
    return np.where(is_known, np.logical_and(is_above, is_below), np.nan)


@dataclass(frozen=True)
class _Features:
    """The points as ranks of the factors that are numbers, and as a 0 or 1 for each choice of the others."""

    x: Floats
    factors: list[str]  # of each feature
    levels: dict[str, NDArray[Any]]

    @classmethod
    def of(cls, values: dict[str, NDArray[Any]]) -> "_Features":
        coded = {name: np.unique(own, return_inverse=True) for name, own in values.items()}
        blocks = {
            name: code[:, None] if levels.dtype.kind in "if" else np.eye(levels.size)[code]
            for name, (levels, code) in coded.items()
        }
        factors = [name for name, block in blocks.items() for _ in block.T]
        return cls(np.hstack(list(blocks.values())).astype(float), factors, {n: own for n, (own, _) in coded.items()})

    def limits(self, box: Box) -> list[dict[str, Any]]:
        """List the least and greatest value, or the choices, of each factor that the box limits, the tightest first."""
        found = []
        for name, levels in self.levels.items():
            own, is_number = np.array(self.factors) == name, levels.dtype.kind in "if"
            codes = np.arange(levels.size, dtype=float)[:, None] if is_number else np.eye(levels.size)
            kept = levels[Box(box.low[own], box.high[own]).holds(codes)].tolist()
            if 0 < len(kept) < levels.size:
                ends = {"low": kept[0], "high": kept[-1]} if is_number else {"choices": ", ".join(map(str, kept))}
                found.append((len(kept) / levels.size, {"factor": name, **ends}))
        return [limit for _, limit in sorted(found, key=lambda own: own[0])]


def factor_values(data: StudyData, runs: SampledRuns) -> dict[str, NDArray[Any]]:
    """Return the factors' values at each point. A synchronised group goes by its member with the most values."""
    first = runs.first_runs
    groups = [{name: data.input(name)[first] for name in own.names} for own in runs.inputs]
    return dict(max(group.items(), key=lambda item: np.unique(item[1]).size) for group in groups)


def discovery_table(data: StudyData, runs: SampledRuns, keys: Discovery) -> pd.DataFrame:
    """Tabulate each box's limits, with its coverage and density by cross-validation."""
    sample, features, rows = runs.sample, _Features.of(factor_values(data, runs)), []
    clusters = np.random.default_rng([data.study.seed, 1]).permutation(sample.clusters.max() + 1)[sample.clusters]
    order = np.argsort(clusters, kind="stable")
    for scenario, values in data.by_scenario(data.reader.output(keys.output)).items():
        seen = sample.at_points(occurrences(keys, values)[:, None])
        known = order[seen.runs[order, 0] > 0]
        x, count, rate, cluster = features.x[known], seen.runs[known, 0], seen.mean[known, 0], clusters[known]
        boxes = find_boxes(x, count * rate, count)
        members = held_out_members(boxes, x, count * rate, count, cluster % FOLDS)
        for number, (box, inside) in enumerate(zip(boxes, members, strict=True), 1):
            measured = _measured(inside, rate, count, cluster)
            about = {"output": keys.output, "scenario": scenario, "box": number}
            rows += [about | limits | measured for limits in features.limits(box)]
    table = pd.DataFrame(rows, columns=COLUMNS)
    boxes = table.groupby(["scenario", "box"], sort=False)
    return table.assign(confirmed=are_clear(boxes["p"].first().to_numpy(float), FALSE_BOX_RATE)[boxes.ngroup()])


def _measured(inside: Flags, rate: Floats, count: Floats, cluster: Any) -> dict[str, float]:
    hits, separate = count * rate, np.unique(cluster, return_index=True)[1]
    shares = [share_with_interval(hits * inside, whole, cluster) for whole in (hits, count * inside)]
    return dict(zip(_MEASURES, np.ravel(shares), strict=True)) | {
        "runs": int(count[inside].sum()),
        "base_rate": share_with_interval(hits, count, cluster)[0],
        "p": enrichment_p(rate[separate], inside[separate]) if separate.size else np.nan,
    }
