"""The emulators of a store's outputs, each fitted when it is first needed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import threadpool_limits

from housecarlo.analysis.emulators.cross_fitting import CrossFit, fit_many, fit_one
from housecarlo.analysis.emulators.product_kernel import PROCESS
from housecarlo.analysis.emulators.sample import FEWEST_POINTS
from housecarlo.analysis.sensitivity.decomposition import Decomposition, Order, decompose
from housecarlo.analysis.sensitivity.emulated import Shares, evidence_of
from housecarlo.analysis.summary import extremes, finite_or_nan, varies
from housecarlo.core.contract import Floats, Ints
from housecarlo.experiments.results.emulation.sampled_runs import SampledRuns
from housecarlo.experiments.results.study_data import OutputBlock, StudyData

MOST_SEPARATE_SCALARS = 64  # more than this go through principal components, as the points of a series do
_COLUMNS_FOR_COMPONENTS = 1024
_VALUES_AT_ONCE = 2**19
_ALL_SCALARS = None


@dataclass
class OutputEmulator:
    """The fit that serves one scalar, one series, or all of a great many scalars, in one scenario."""

    fit: CrossFit
    _decompositions: dict[tuple[Order, ...], Decomposition] = field(default_factory=dict)

    def decomposition(self, orders: tuple[Order, ...]) -> Decomposition:
        if orders not in self._decompositions:
            self._decompositions[orders] = decompose(self.fit, orders)
        return self._decompositions[orders]

    def shares(self, y: Floats, orders: tuple[Order, ...]) -> Shares:
        """Return the shares of variance for some of those outputs, given as (runs, outputs)."""
        evidence = evidence_of(self.fit, self.decomposition(orders), y)
        return Shares(self.fit.sample, evidence, orders, smooths=self.fit.expansion.kind == PROCESS)


@dataclass(frozen=True)
class Piece:
    """Some columns of a block that share an emulator, with their values scaled to run from 0 to 1."""

    columns: Ints
    emulator: OutputEmulator
    y: Floats
    least: Floats
    range: Floats


class Emulators:
    """It fits an emulator to any output that varies, and has values at enough points."""

    def __init__(self, data: StudyData, runs: SampledRuns) -> None:
        self.data, self.runs = data, runs
        self._fitted: dict[tuple[str | None, str], OutputEmulator] = {}

    def _scaled(self, block: OutputBlock, scenario: str) -> tuple[Ints, Floats, Floats, Floats]:
        """Return the columns that can be emulated, their scaled values, and each one's least value and range."""
        values = finite_or_nan(block.with_effects()[scenario])
        if (original := self.runs.original) is not None:  # a row that is given twice is no second seed
            values[(original != np.arange(original.size))[:, None] & (values == values[original])] = np.nan
        low, high = extremes(values)
        is_varied = varies(low, high, None if scenario in block.values else block.magnitude)
        columns = np.flatnonzero(is_varied & (self.runs.sample.points_with(values) >= FEWEST_POINTS))
        low, span = low[columns], high[columns] - low[columns]
        return columns, (values[:, columns] - low) / span, low, span

    def pieces(self, block: OutputBlock, scenario: str) -> Iterator[Piece]:
        """Yield the columns of a block that can be emulated, in parts that fit in memory."""
        (columns, y, least, span), names = self._scaled(block, scenario), block.labels["output"]
        is_series, sample = names.iloc[0] in self.data.series, self.runs.sample
        is_alone = not is_series and len(self.data.scalars) <= MOST_SEPARATE_SCALARS
        step = 1 if is_alone else max(1, _VALUES_AT_ONCE // (len(sample.x) * (2 * len(sample.groups) + 5)))
        for own in (slice(start, start + step) for start in range(0, columns.size, step)):
            subject = names.iloc[columns[own][0]] if is_series or is_alone else _ALL_SCALARS
            if (subject, scenario) not in self._fitted:
                means = sample.at_points(y[:, own] if is_alone else self._thinned(subject, scenario, block, y)).mean
                fit = fit_one(sample, means[:, 0]) if is_alone else fit_many(sample, means)
                self._fitted[subject, scenario] = OutputEmulator(fit)
            yield Piece(columns[own], self._fitted[subject, scenario], y[:, own], least[own], span[own])

    def _thinned(self, series: str | None, scenario: str, block: OutputBlock, y: Floats) -> Floats:
        """Return enough columns of a series, or of the scalars, to find their components. `y` is those of `block`."""
        size = math.prod(self.data.reader.shape(series)) if series else len(self.data.scalars)
        rng, share = np.random.default_rng(0), _COLUMNS_FOR_COMPONENTS / size
        others = (self._scaled(own, scenario)[1] for own in self.data.blocks([series] if series else self.data.scalars))
        parts = [y] if len(block.labels) == size else others
        return np.hstack(
            [own[:, np.sort(rng.permutation(own.shape[1])[: math.ceil(share * own.shape[1])])] for own in parts]
        )


def one_thread() -> threadpool_limits:
    """Keep linear algebra to one thread, so that results do not depend on the number of cores. It is no slower."""
    return threadpool_limits(1)
