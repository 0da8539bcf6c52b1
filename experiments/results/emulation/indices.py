"""The tables of indices that a store's emulators give, and of how well those emulators fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from housecarlo.analysis.sensitivity.decomposition import Order
from housecarlo.analysis.sensitivity.emulated import Limits, Shares, VarianceEvidence
from housecarlo.cluster.work import Status
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.base import OutputNames
from housecarlo.experiments.results.emulation.emulators import Emulators, one_thread
from housecarlo.experiments.results.study_data import OutputBlock, effect_name
from housecarlo.experiments.study.factors import NOISE

SOBOL: tuple[Order, ...] = ("first_order", "mean_total_order")
SHAPLEY: tuple[Order, ...] = ("shapley",)
_KEYS = ["output", "scenario", "factor"]
_ENDS = ("", "_low", "_high")
_FIT_COLUMNS = ["explained", *(f"{name}{end}" for name in (NOISE, "misfit") for end in _ENDS), "carrying_points"]
_Rows = Iterator[tuple[dict[str, Any], dict[str, Any]]]


@dataclass(frozen=True)
class IndexTables:
    """The tables that one pass over a store gives."""

    points: pd.DataFrame  # the indices of each scalar, and of each point of each series
    whole_series: pd.DataFrame  # each series' variance-weighted mean of its points' indices
    overall: pd.DataFrame  # the scalars' indices and the whole series', with the p-value of each factor's effect
    fit: pd.DataFrame  # a row for each output and scenario


def noise_row(emulators: Emulators) -> list[str]:
    """Return the name of the row for seed noise, unless there is no noise. It gives way to a factor of that name."""
    name = NOISE
    while name in emulators.runs.factors:
        name += "_"
    return [] if emulators.runs.sample.is_deterministic else [name]


class _Tabulation:
    """One pass over some outputs, which yields the rows for their points and gathers those for each as a whole."""

    def __init__(self, emulators: Emulators, orders: tuple[Order, ...], stretch: float) -> None:
        self._emulators, self._data, self._orders, self._stretch = emulators, emulators.data, orders, stretch
        self._factors = [*emulators.runs.factors, *noise_row(emulators)]
        names = [*orders, "total_order"] if orders == SOBOL else orders
        self.columns = [f"{name}{end}" for name in names for end in _ENDS]
        self._pooled: dict[tuple[str, str], tuple[VarianceEvidence, float]] = {}
        self._about: dict[tuple[str, str], dict[str, Any]] = {}
        self._overall: dict[tuple[str, str], tuple[Floats, Floats]] = {}
        is_run = self._data.by_scenario(self._data.reader.status != Status.PENDING)
        self._is_run = is_run | {
            effect_name(name): own & is_run[self._data.scenarios[0]] for name, own in is_run.items()
        }

    def _indices(self, shares: Shares) -> Floats:
        """Return the columns, and last the p-values, as (columns, factors, outputs)."""
        shares, count = shares.stretched(self._stretch), len(shares.sample.groups)
        found = np.full((len(self.columns) + 1, len(self._factors), shares.variance.size), np.nan)
        found[: 3 * len(self._orders), :count] = np.concatenate([shares.index(order) for order in self._orders])
        found[:3, count:] = np.array(shares.noise)[:, None]
        if self._orders == SOBOL:
            found[6:9] = found[3:6] if shares.sample.is_deterministic else np.nan
            found[-1, :count] = shares.effect_p()
        return found

    def rows_of(self, block: OutputBlock) -> _Rows:
        names = block.labels["output"].tolist()
        is_series = names[0] in self._data.series
        for scenario, values in block.with_effects().items():
            runs = np.isfinite(values).sum(axis=0)
            dropped = self._is_run[scenario].sum() - runs
            self._count(names[:1] if is_series else names, scenario, runs, dropped)
            found = np.full((len(self.columns) + 1, len(self._factors), len(names)), np.nan)
            for piece in self._emulators.pieces(block, scenario):
                shares = piece.emulator.shares(piece.y, self._orders)
                found[..., piece.columns] = self._indices(shares)
                own = names[:1] if is_series else [names[column] for column in piece.columns]
                for name in own:
                    self._about[name, scenario]["emulator"] = piece.emulator.fit.expansion.kind
                if is_series:
                    self._pool((names[0], scenario), shares.evidence, piece.range)
                else:
                    self._record([(name, scenario) for name in own], shares, found[..., piece.columns])
            for factor, own in zip(self._factors, found.transpose(1, 0, 2), strict=True):
                figures = dict(zip(self.columns, own, strict=False))
                yield {"scenario": scenario, "factor": factor}, figures | {"runs": runs, "dropped": dropped}

    def _count(self, names: list[str], scenario: str, runs: Any, dropped: Any) -> None:
        """Record each output's runs. A series has those of its point with the most."""
        for name, own in zip(names, np.split(np.array([runs, dropped]), len(names), axis=1), strict=True):
            about = self._about.setdefault((name, scenario), {"emulator": None, "runs": -1, "dropped": 0})
            if own[0].max() > about["runs"]:
                about["runs"], about["dropped"] = own[:, own[0].argmax()]

    def _pool(self, key: tuple[str, str], evidence: VarianceEvidence, scales: Floats) -> None:
        """Add the points of a series to its sums, which are in units of the largest range so far."""
        earlier, unit = self._pooled.get(key, (None, 0.0))
        largest = max(unit, scales.max())
        sums = evidence.pooled((scales / largest) ** 2)
        self._pooled[key] = (sums + earlier.pooled(np.array([unit / largest]) ** 2) if earlier else sums), largest

    def _record(self, keys: list[tuple[str, str]], shares: Shares, indices: Floats) -> None:
        fit = np.array([shares.explained, *shares.noise, *shares.misfit, shares.carrying_points])
        self._overall |= {key: (indices[..., column], fit[:, column]) for column, key in enumerate(keys)}

    def overall(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the indices of each output as a whole, and the fit of its emulator."""
        for key, (evidence, _) in self._pooled.items():
            shares = Shares(self._emulators.runs.sample, evidence, self._orders)
            self._record([key], shares, self._indices(shares))
        unknown = np.full((len(self.columns) + 1, len(self._factors)), np.nan), np.full(len(_FIT_COLUMNS), np.nan)
        position = {name: index for index, name in enumerate([*self._data.scalars, *self._data.series])}
        keys = sorted(self._about, key=lambda key: position[key[0]])
        found = [self._overall.get(key, unknown) for key in keys]
        indices = pd.DataFrame([(*key, factor) for key in keys for factor in self._factors], columns=_KEYS)
        indices[[*self.columns, "p"]] = np.reshape([own.T for own, _ in found], (-1, len(self.columns) + 1))
        fit = pd.DataFrame(
            [(*key, *self._about[key].values()) for key in keys], columns=[*_KEYS[:2], "emulator", "runs", "dropped"]
        )
        fit[_FIT_COLUMNS] = np.reshape([own for _, own in found], (-1, len(_FIT_COLUMNS)))
        return indices, fit


def index_tables(
    emulators: Emulators, outputs: OutputNames = None, orders: tuple[Order, ...] = SOBOL, stretch: float = 1.0
) -> IndexTables:
    """Estimate some outputs' indices in one pass over the store. `stretch` widens their 95% intervals."""
    tabulation, series = _Tabulation(emulators, orders, stretch), emulators.data.series
    with one_thread():
        points = emulators.data.tabulate(tabulation.rows_of, outputs)
        overall, fit = tabulation.overall()
    whole_series = overall[overall["output"].isin(series)].drop(columns="p").reset_index(drop=True)
    return IndexTables(points, whole_series, overall, fit)


def limits_in(rows: pd.DataFrame, name: str) -> Limits:
    return Limits(*(rows[f"{name}{end}"].to_numpy(float) for end in _ENDS))
