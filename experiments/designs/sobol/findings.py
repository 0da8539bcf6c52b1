"""What a Sobol study shows of each output beyond doubt: the factors that move it, and any that outweigh the rest.

Half of the error rate goes to the tests of which factors matter, and half to intervals that all hold at once.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from housecarlo.analysis.inference import findings as rules
from housecarlo.analysis.reporting.report import UNDEFINED
from housecarlo.analysis.sensitivity.dependence import dependence_p
from housecarlo.core.contract import Flags, Floats
from housecarlo.experiments.designs.sobol.results import ORDERS, SobolResults
from housecarlo.experiments.results.index_findings import INTERACTION, NEGLIGIBLE, OutputFindings, mostly
from housecarlo.experiments.study.space import Space

_POINTS_TESTED = 8  # of a series, beside its mean


def with_margin(value: float, high: float) -> str:
    """Format an index like "0.31±0.04", given the upper limit of its interval."""
    if math.isnan(value):
        return UNDEFINED
    return f"{round(value, 2) + 0.0:.2f}" + (f"±{high - value:.2f}" if math.isfinite(high) else "")


def has_exact_totals(results: SobolResults) -> bool:
    """Return whether a total index above 0 proves an effect, as it does unless a factor may redraw some noise."""
    return results.data.deterministic


def findings_of(results: SobolResults, overall: pd.DataFrame) -> list[OutputFindings]:
    """Judge each output and each scenario's effect on it, given their rows of `SobolResults.overall`."""
    rows = overall[overall["scenario"].isin(results.data.targets)].dropna(subset="total_order")
    parts = dict(list(rows.groupby(["output", "scenario"], sort=False)))
    if not parts:
        return []
    if has_exact_totals(results):
        moves = [part["total_order"].to_numpy(float) > 1e-12 for part in parts.values()]
    else:
        p = _p_values(results)
        moves = list(rules.are_clear(np.ravel([p[key] for key in parts]), rules.FALSE_RATE / 2).reshape(len(parts), -1))
    wider = rules.stretch(len(ORDERS) * len(rows), rules.FALSE_RATE / 2, results.design.samples - 1)
    return [_judged(results, key, part, own, wider) for (key, part), own in zip(parts.items(), moves, strict=True)]


def _judged(
    results: SobolResults, key: tuple[str, str], rows: pd.DataFrame, moves: Flags, wider: float
) -> OutputFindings:
    first, total = (rows[order].to_numpy(float) for order in ORDERS)
    first_margin, total_margin = (
        rows[f"{order}_high"].to_numpy(float) - rows[order].to_numpy(float) for order in ORDERS
    )
    names, count, is_exact = (
        results.factors,
        len(results.factors) - bool(results.design.noise),
        has_exact_totals(results),
    )
    is_seed = np.arange(len(names)) >= count
    share, margin = (np.where(is_exact | is_seed, *pair) for pair in ((total, first), (total_margin, first_margin)))
    low, high = share - wider * margin, share + wider * margin
    alone_low, total_high = first - wider * first_margin, total + wider * total_margin
    redrawn = total_high[-1] if results.design.noise else 0 if is_exact else np.inf
    through_others = total - wider * total_margin - (first + wider * first_margin) - redrawn
    largest = rules.leader(names[:count], low[:count], high[:count])
    moving = [name for name, moved in zip(names[:count], moves, strict=False) if moved]
    return OutputFindings(
        *key,
        dict(zip(names, map(with_margin, share, share + margin), strict=True)),
        moving,
        names[count:] if (low[count:] > 0.5).any() else mostly(names, moving, first, alone_low, total_high),
        largest if largest in moving and len(moving) > 1 else None,
        [name for name in moving if through_others[names.index(name)] > INTERACTION],
        [name for name, own in zip(names[:count], total_high, strict=False) if own < NEGLIGIBLE],
        dict(zip(names, share.tolist(), strict=True)),
    )


def _p_values(results: SobolResults) -> dict[tuple[str, str], Floats]:
    """Test, for each output and scenario, whether each factor does more than redraw the noise.

    One test is of the output's distribution over the factor, in the independent runs of A and B. The other, if the seed
    is a factor, is of whether a new value of the factor changes the output by more than a new seed does.
    """
    data, space = results.data, Space(results.data.study.factors)
    by_group = [[n for n, own in space.factors.items() if (own.group or n) == group] for group in space.groups]
    on_a_and_b = [[results.by_row(data.input(name))[:, [0, -1]].ravel() for name in names] for names in by_group]
    found = {}
    for key, values in _probes(results):
        runs = results.by_row(values)
        tests = [dependence_p(on_a_and_b, column.ravel()) for column in runs[:, [0, -1]].transpose(2, 0, 1)]
        p = rules.least_of(*tests)
        if results.design.noise:
            with np.errstate(invalid="ignore"):
                changes = np.abs(runs[:, 1 : len(by_group) + 2] - runs[:, :1]).sum(axis=2)
                excess = changes[:, :-1] - changes[:, -1:]
            p = rules.least_of(p, rules.positive_mean_p(excess, np.array([rules.is_discrete(values).all()])))
        found[key] = np.append(p, [np.nan] * bool(results.design.noise))
    return found


def _probes(results: SobolResults) -> Iterator[tuple[tuple[str, str], Floats]]:
    """Yield the columns to test for each output and scenario: a scalar, or a series' mean and a few of its points."""
    data = results.data
    for block in data.blocks(data.scalars):
        values = block.with_effects()
        for column, name in enumerate(block.labels["output"]):
            yield from (((name, target), values[target][:, [column]]) for target in data.targets)
    for name in data.series:
        size = int(np.prod(data.reader.shape(name)))
        chosen, start = np.unique(np.linspace(0, size - 1, _POINTS_TESTED).astype(int)), 0
        sums, points = dict.fromkeys(data.targets, np.zeros(1)), {target: list[Floats]() for target in data.targets}
        for block in data.blocks([name]):
            values, width = block.with_effects(), len(block.labels)
            for target in data.targets:
                known = values[target][:, np.isfinite(values[target]).any(axis=0)]
                sums[target] = sums[target] + known.sum(axis=1) / size
                points[target].append(values[target][:, chosen[(chosen >= start) & (chosen < start + width)] - start])
            start += width
        for target in data.targets:
            columns = np.column_stack([sums[target], *points[target]])
            yield (name, target), columns[:, np.isfinite(columns).any(axis=0)]
