"""A store's runs as a sample for an emulator: drawn from the study's factors, or known only by their values."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from housecarlo.analysis.emulators.sample import FEWEST_POINTS, Sample
from housecarlo.analysis.reporting.report import join_names, pluralise
from housecarlo.analysis.sensitivity.sample_structure import (
    clusters_of,
    dependent_inputs,
    gaussian_copula,
    is_full_grid,
)
from housecarlo.core.contract import Floats, Ints
from housecarlo.experiments.results.emulation.inputs import Input, drawn_input, observed_input
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.correlations import Copula
from housecarlo.experiments.study.space import Space

_SEED_GROUPS = 10


@dataclass(frozen=True)
class SampledRuns:
    """The sample, with the names of what is in it. Its runs are the store's, in one scenario."""

    sample: Sample
    inputs: Sequence[Input]
    factors: list[str]  # the factors or groups that get an index
    caveats: list[str] = field(default_factory=list)
    obstacle: str = ""  # why these runs can have no indices, if so
    original: Ints | None = None  # for each run, the first with its point and seed, if any two have the same

    @property
    def first_runs(self) -> Ints:
        """These are the numbers of a run at each point."""
        return np.unique(self.sample.point, return_index=True)[1]


def _groups(space: Space) -> list[list[int]]:
    groups = np.array(space.column_groups)
    return [np.flatnonzero(groups == group).tolist() for group in range(len(space.groups))]


def _too_few(points: int) -> str:
    needs = f"an emulator needs at least {FEWEST_POINTS} separately chosen points, and these runs have {points}"
    return needs if points < FEWEST_POINTS else ""


def drawn_runs(data: StudyData, is_deterministic: bool) -> SampledRuns:
    """Describe runs on fresh seeds at points that were drawn from the study's factors."""
    space, point = data.metadata.space, data.design_column("point")
    first = np.unique(point, return_index=True)[1]
    inputs = [drawn_input(space.members(column)) for column in range(len(space.columns))]
    x = np.column_stack([own.draws({name: data.input(name)[first] for name in own.names}) for own in inputs])
    correlation = None
    if copula := Copula.of(data.study.correlations, space):
        correlation = np.eye(len(inputs))
        correlation[np.ix_(copula.columns, copula.columns)] = copula.root @ copula.root.T
    sample = Sample([own.margin for own in inputs], x, point, _groups(space), is_deterministic, correlation)
    return SampledRuns(sample, inputs, space.groups, obstacle=_too_few(len(x)))


def observed_runs(data: StudyData) -> SampledRuns:
    """Describe the runs of a grid, of listed points, or from elsewhere. Each different point counts once."""
    space = Space(data.study.factors)
    members = [list(space.members(column)) for column in range(len(space.columns))]
    members, groups = members or [[name] for name in data.study.factor_names], _groups(space)
    point, first = _distinct_points([data.input(name) for names in members for name in names])
    values = [{name: data.input(name)[first] for name in names} for names in members]
    inputs = list(map(observed_input, values))
    x = np.column_stack([own.draws(at) for own, at in zip(inputs, values, strict=True)])
    is_grid = is_full_grid(list(x.T)) or (len(inputs) == 1 and getattr(data.study.design, "method", "") == "grid")
    dense = [own for own in x.T if np.unique(own).size >= FEWEST_POINTS]  # the others have levels, and are no draws
    cluster = clusters_of(dense) if dense and not is_grid else np.arange(len(x))
    cluster = np.random.default_rng(data.study.seed).permutation(cluster.max() + 1)[cluster]
    order = np.argsort(cluster, kind="stable")  # since a table may be sorted, and folds must not be
    sample = Sample(
        [own.margin for own in inputs],
        x[order],
        np.argsort(order)[point],
        groups or [[column] for column in range(len(inputs))],
        data.deterministic,
        is_observed=not is_grid,
        cluster=cluster[order] if cluster.max() + 1 < len(x) else None,
    )
    over = "the levels of the grid, each as likely as the others" if is_grid else "the values that the inputs took"
    found = SampledRuns(sample, inputs, space.groups or data.study.factor_names, [f"Sobol indices are over {over}."])
    found = _with_shared_seeds(found, data)
    if obstacle := _too_few(cluster.max() + 1):
        return replace(found, obstacle=obstacle)
    return found if is_grid else _with_dependence(found)


def _distinct_points(inputs: Sequence[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Number the different points in the order of their first runs. Return each run's point, and those first runs."""
    codes = np.column_stack([np.unique(values, return_inverse=True)[1] for values in inputs])
    _, first, point = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return first.argsort().argsort()[point.ravel()], np.sort(first)


def _with_shared_seeds(runs: SampledRuns, data: StudyData) -> SampledRuns:
    """Allow for seeds that serve several points, so that those points' noise is not independent."""
    seeds, sample = data.input("seed"), runs.sample
    seed = np.unique(seeds, return_inverse=True)[1]
    count, is_unknown = int(seed.max()) + 1, data.metadata.imported and (seeds < 0).all()
    if data.deterministic or is_unknown:
        return runs
    _, first, pair = np.unique(sample.point * count + seed, return_index=True, return_inverse=True)
    runs = replace(runs, original=first[pair] if first.size < seed.size else None)
    if np.unique(sample.clusters[sample.point] * count + seed).size == count:
        return runs
    if count == 1:
        return replace(runs, caveats=[*runs.caveats, "Every run has the same seed, so the indices are for that seed."])
    caveat = (
        f"The points share {pluralise(count, 'seed')}, and the intervals of the Sobol indices allow for that. Points "
        "that each have their own seeds, as a Latin hypercube's do, give narrower ones."
    )
    return replace(runs, sample=replace(sample, seed_group=seed % _SEED_GROUPS), caveats=[*runs.caveats, caveat])


def _with_dependence(runs: SampledRuns) -> SampledRuns:
    """Give inputs that depend on each other a Gaussian copula, or refuse them indices if none fits."""
    sample = runs.sample
    separate: Floats = sample.x[np.unique(sample.clusters, return_index=True)[1]]
    if not (columns := np.flatnonzero(dependent_inputs(separate)).tolist()):
        return runs
    names = join_names(name for column in columns for name in runs.inputs[column].names)
    has_order = all(sample.margins[column].is_ordered for column in columns)
    if not has_order or (among := gaussian_copula(separate[:, columns])) is None:
        obstacle = f"{names} depend on each other in a way that correlations do not describe"
        return replace(runs, obstacle=f"{obstacle}, and the indices need the inputs' joint distribution")
    correlation = np.eye(len(runs.inputs))
    correlation[np.ix_(columns, columns)] = among
    caveat = f"Since {names} are correlated, the indices take them to have a Gaussian copula, fitted to these points."
    return replace(runs, sample=replace(sample, correlation=correlation), caveats=[*runs.caveats, caveat])
