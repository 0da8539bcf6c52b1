"""What an emulator study shows of each output beyond doubt.

Half of the error rate goes to the tests of which factors matter, and half to intervals that all hold at once.
"""

import numpy as np
import pandas as pd

from housecarlo.analysis.emulators.sample import Sample
from housecarlo.analysis.inference import findings as rules
from housecarlo.analysis.sensitivity.dependence import conditional_dependence_p, dependence_p
from housecarlo.core.contract import Flags, Floats
from housecarlo.experiments.designs.emulated_sobol.results import EmulatedSobolResults
from housecarlo.experiments.results.emulation.emulators import MOST_SEPARATE_SCALARS
from housecarlo.experiments.results.emulation.indices import SOBOL, IndexTables, index_tables, limits_in
from housecarlo.experiments.results.emulation.report import with_limits
from housecarlo.experiments.results.index_findings import INTERACTION, NEGLIGIBLE, OutputFindings, mostly

_TOTAL = "mean_total_order"
_ROUNDING = 1e-9
_DIGITS = 2


def _by_output(results: EmulatedSobolResults, overall: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    parts = overall[overall["scenario"].isin(results.data.targets)].groupby(["output", "scenario"], sort=False)
    return {key: rows for key, rows in parts if rows[_TOTAL].notna().any()}


def findings_of(results: EmulatedSobolResults, tables: IndexTables) -> list[OutputFindings]:
    """Judge each output, and each scenario's effect on it."""
    if not (usual := _by_output(results, tables.overall)):
        return []
    sample, count = results.emulators.runs.sample, len(results.emulators.runs.factors)
    wider = rules.stretch(len(usual) * (2 * count + 1), rules.FALSE_RATE / 2, len(sample.x) - 1)
    wide = _by_output(results, index_tables(results.emulators, None, SOBOL, wider).overall)
    by_ranks, nothing = _dependence_p(results), np.full(count, np.nan)
    p = [rules.least_of(rows["p"].to_numpy(float)[:count], by_ranks.get(key, nothing)) for key, rows in usual.items()]
    moves = rules.are_clear(np.ravel(p), rules.FALSE_RATE / 2).reshape(len(usual), count)
    is_independent = sample.correlation is None
    return [_judged(key, usual[key], wide[key], own, is_independent) for key, own in zip(usual, moves, strict=True)]


def _judged(
    key: tuple[str, str], rows: pd.DataFrame, wide: pd.DataFrame, moves: Flags, is_independent: bool
) -> OutputFindings:
    """Apply the rules. Correlated factors' indices do not add up, so only some of the rules hold for them."""
    names, count = rows["factor"].tolist(), moves.size
    first, total = limits_in(wide, "first_order"), limits_in(wide, _TOTAL)
    is_seed = np.arange(len(names)) >= count
    shown = np.where(is_seed, limits_in(rows, "first_order"), limits_in(rows, _TOTAL)).T
    shares = {name: with_limits(*own).replace(" (", ", ").rstrip(")") for name, own in zip(names, shown, strict=True)}
    values = dict(zip(names, shown[:, 0].tolist(), strict=True))
    moving = [name for name, moved in zip(names, moves, strict=False) if moved]
    largest = rules.leader(names[:count], total.low[:count], total.high[:count] + _ROUNDING)
    largest = largest if largest in moving and len(moving) > 1 else None
    sources = names[count:] if (first.low[count:] > 0.5).any() else []
    if not is_independent:
        return OutputFindings(*key, shares, moving, sources, largest, [], [], values)
    most = np.where(is_seed, first.high, total.high)
    return OutputFindings(
        *key,
        shares,
        moving,
        sources or mostly(names, moving, first.value, first.low - _ROUNDING, most + _ROUNDING),
        largest,
        [name for name in moving if (total.low - first.high)[names.index(name)] > INTERACTION],
        [name for name, own in zip(names[:count], total.high, strict=False) if own < NEGLIGIBLE and name not in moving],
        values,
    )


def _dependence_p(results: EmulatedSobolResults) -> dict[tuple[str, str], Floats]:
    """Test each factor against each scalar that has an emulator of its own. No search chooses what this test looks for.

    What the emulator explains without the factor is first taken out, since at the points of a Sobol' sequence an
    interaction of the others can look like an effect of it.
    """
    data, sample, found = results.data, results.emulators.runs.sample, {}
    for block in data.blocks(data.scalars) if len(data.scalars) <= MOST_SEPARATE_SCALARS else ():
        for scenario in data.targets:
            for piece in results.emulators.pieces(block, scenario):
                fit, totals = piece.emulator.fit, piece.emulator.decomposition(SOBOL).parts[-len(sample.groups) :]
                left = (fit.scores - fit.held_out + totals)[:, :, 0]
                p = [_p_of(sample, list(group), own) for group, own in zip(sample.groups, left, strict=True)]
                found[block.labels["output"].iloc[piece.columns[0]], scenario] = np.array(p)
    return found


def _p_of(sample: Sample, columns: list[int], values: Floats) -> float:
    values = values.round(_DIGITS)  # of a standardised output, so that rounding errors have no ranks
    if sample.correlation is None:
        return float(dependence_p([list(sample.x.T[columns])], values)[0])
    return float(rules.least_of(*conditional_dependence_p(list(sample.x.T), values, sample.clusters)[columns, None])[0])
