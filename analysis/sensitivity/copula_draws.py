"""Drawing a sample's inputs from its Gaussian copula, with some of them held as they are."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from housecarlo.analysis.emulators.margins import normal_scores
from housecarlo.analysis.emulators.sample import Sample
from housecarlo.core.contract import Flags, Floats

_FINE_LEVELS = 0.02  # if no level is more likely than this, knowing the level is as good as knowing the normal score
_SWEEPS = 8


def draws_at(sample: Sample, scores: Floats) -> Floats:
    """Convert normal scores of shape (points, inputs) to the inputs' draws."""
    return np.column_stack([margin.snapped(own) for margin, own in zip(sample.margins, ndtr(scores).T, strict=True)])


def correlated_scores(correlation: Floats, count: int, sets: int, rng: np.random.Generator) -> Floats:
    """Draw independent sets of evenly spread normal scores with this correlation, as (sets, count, inputs)."""
    from scipy.stats import qmc

    independent = normal_scores(qmc.Sobol(sets * len(correlation), rng=rng).random(count))
    return np.asarray(independent.reshape(count, sets, -1).transpose(1, 0, 2) @ np.linalg.cholesky(correlation).T)


def _coarse_columns(sample: Sample) -> list[int]:
    """Return the correlated inputs whose level leaves their normal score open."""
    is_correlated = np.count_nonzero(np.asarray(sample.correlation), axis=0) > 1
    is_coarse = [margin.is_discrete and margin.weights.max() > _FINE_LEVELS for margin in sample.margins]
    return list(np.flatnonzero(is_correlated & is_coarse))


@dataclass(frozen=True)
class Redrawing:
    """The random numbers for redrawing some points. Every choice of inputs to hold uses the same ones."""

    sample: Sample
    fresh: Floats  # a new draw of all the normal scores, as (points, inputs)
    uniforms: Floats  # (sweeps, coarse inputs, points)

    @classmethod
    def of(cls, sample: Sample, fresh: Floats, rng: np.random.Generator) -> Self:
        coarse, count = len(_coarse_columns(sample)), len(fresh)
        even = np.tile((np.arange(count) + 0.5) / count, (_SWEEPS if coarse > 1 else 1, coarse, 1))
        return cls(sample, fresh, rng.permuted(even, axis=2))

    def given(self, scores: Floats, held: Flags) -> Floats:
        """Return draws in which the `held` inputs are those of `scores`, and the others are drawn given those.

        `held` has a flag for each input, or a row of them for each point. The rule is Matheron's.
        """
        correlation = np.asarray(self.sample.correlation)
        precision = np.linalg.inv(np.where(held[..., None] & held[..., None, :], correlation, np.eye(len(correlation))))
        gap = (self._within_levels(scores, precision) - self.fresh) * held
        return draws_at(self.sample, self.fresh + (gap[:, None] @ precision)[:, 0] @ correlation)

    def _within_levels(self, scores: Floats, precision: Floats) -> Floats:
        """Draw each discrete input's score again within its level, given the other held scores, by Gibbs sampling."""
        scores = scores.copy()
        for sweep in self.uniforms:
            for column, uniform in zip(_coarse_columns(self.sample), sweep, strict=True):
                margin, row = self.sample.margins[column], precision[..., column, :]
                sd = row[..., column] ** -0.5
                mean = scores[:, column] - (row * scores).sum(axis=1) * sd**2
                level = margin.level_at(ndtr(scores[:, column]))
                ends = normal_scores(np.clip(margin.draws[level] + np.outer([-0.5, 0.5], margin.weights[level]), 0, 1))
                low, high = ndtr((ends - mean) / sd)
                drawn = mean + sd * ndtri(low + uniform * (high - low))
                scores[:, column] = np.clip(drawn, ends[0] + 1e-7, ends[1] - 1e-7)
        return scores
