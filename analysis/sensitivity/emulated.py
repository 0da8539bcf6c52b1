"""Sobol' indices and Shapley effects from an emulator, corrected by its held-out residuals.

With r the residual of a fit that did not see the point, and g and h as in `decomposition`, the mean of g h + 2 h r
estimates an index's variance. Whatever the emulator, that is too low by between 0 and the emulator's mean squared
error, which the product of two seeds' residuals measures. So the intervals hold even if the emulator is wrong.

References
----------
Zhang and Janson (2020), "Floodgate: inference for model-free variable importance".
Aufiero and Janson (2022), "Surrogate-based global sensitivity analysis with statistical guarantees via floodgate".
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from housecarlo.analysis.emulators.cross_fitting import CrossFit, Loadings
from housecarlo.analysis.emulators.sample import FEWEST_POINTS, AtPoints, Sample
from housecarlo.analysis.sensitivity.decomposition import Decomposition, Order
from housecarlo.analysis.summary import CONFIDENCE
from housecarlo.core.contract import Flags, Floats, Ints

# What the evidence holds before the indices. They are all variances, and the first is the output's own.
# RESOLUTION is the residual's over the number of points, and OBSERVED is the output's as the runs alone give it.
VARIANCE, RESIDUAL, NOISE, MISFIT, RESOLUTION, OBSERVED = range(6)
_INDICES = 6
FEWEST_CARRYING_POINTS = 6
_EXACT = 1e-6  # of the variance, for a residual
_LEAST_ERROR, _MOST_FIRST_ORDER_BIAS = 4, 10  # rules of thumb, in units of the resolution
_FOUND_BY_CHANCE = 40  # likewise
_SLIGHT_INTERACTIONS = 0.02  # of the emulator's variance
_ENDLESS = 1e6  # a standard error that leaves an interval running from 0 to 1
_TAIL = (1 + CONFIDENCE) / 2
_Z = float(ndtri(_TAIL))


class Limits(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class VarianceEvidence:
    """Estimates of the variances behind the indices of some outputs. They add up over the points of a series."""

    terms: Floats  # (quantities, points, outputs): their mean is the estimate, and their spread gives its error
    deviations: Floats  # (any, quantities, outputs): their squares add up to the error that the points do not show
    own: Floats  # the emulator's own variance, and that of each index: (1 + indices, outputs)

    def pooled(self, weights: Floats) -> "VarianceEvidence":
        """Return the evidence for these outputs as a whole, with a weight for each one's variances."""
        is_known = np.isfinite(self.terms[VARIANCE, 0])
        return VarianceEvidence(*(own[..., is_known] @ weights[is_known, None] for own in vars(self).values()))

    def __add__(self, other: "VarianceEvidence") -> "VarianceEvidence":
        return VarianceEvidence(*map(np.add, vars(self).values(), vars(other).values()))


def _over_known(values: Floats) -> Floats:
    """Replace terms of shape (..., points, outputs) that have gaps by ones with the same mean and standard error."""
    is_known = np.isfinite(values)
    if is_known.all():
        return values
    count = is_known.sum(axis=-2, keepdims=True)
    count = np.where(count >= FEWEST_POINTS // 2, count, np.nan)
    mean = np.where(is_known, values, 0).sum(axis=-2, keepdims=True) / count
    return np.asarray(mean + np.where(is_known, values - mean, 0) * values.shape[-2] / count)


def residual_terms(sample: Sample, seen: AtPoints, residual: Floats) -> Floats:
    """Return each point's terms for the quantities from RESIDUAL to OBSERVED.

    Without repeated runs the noise is unknown, and all of the residual may be misfit.
    """
    square, runs = residual**2, np.where(seen.runs > 0, seen.runs, np.nan)
    noise = 0 * square if sample.is_deterministic else seen.variance
    within, points = np.nan_to_num(noise) * (runs - 1) / runs, np.maximum(np.isfinite(runs).sum(axis=0), 1)
    observed = (seen.mean - np.nansum(seen.mean, axis=0) / points) ** 2 + within
    terms = _over_known(np.array([square + within, noise, square - noise / runs, square / points, observed]))
    terms[2] = np.where(np.isnan(terms[2]), terms[0], terms[2])
    return terms


def _sampling_terms(split: Decomposition, parts: Floats) -> Floats:
    """Return terms with a mean of 0 for the error in taking the inputs' distribution from the points themselves."""
    is_total = np.repeat([order == "mean_total_order" for order in split.orders], (len(parts) - 1) // len(split.orders))
    terms = np.where(np.append(True, is_total)[:, None, None], parts**2, parts * (2 * parts[0] - parts))
    return np.asarray(terms - terms.mean(axis=1, keepdims=True))


def _variances(split: Decomposition, loadings: Loadings) -> Floats:
    """Return the emulator's variance and indices for each output, as (batches, quantities, fits, outputs)."""
    return np.asarray(((split.products @ loadings.slopes) * loadings.slopes).sum(axis=-2))


def evidence_of(fit: CrossFit, split: Decomposition, y: Floats) -> VarianceEvidence:
    """Weigh an emulator against outputs of shape (runs, outputs). Values that are not finite are left out."""
    sample, seen = fit.sample, fit.sample.at_points(y)
    loadings, fold = fit.loadings(seen.mean), sample.fold
    parts, by_batch = loadings.held_out(split.parts, fold), _variances(split, loadings)
    predicted, variances = parts[0] + loadings.of(split.mean[None])[0, fold], by_batch.mean(axis=0)

    def terms_from(seen: AtPoints) -> Floats:
        residual = seen.mean - predicted
        corrected, rest = _over_known(variances[:, fold] + 2 * residual * parts), residual_terms(sample, seen, residual)
        return np.concatenate([corrected[:1] + rest[0], rest, corrected[1:]])

    terms, with_gaps = terms_from(seen), [VARIANCE, *range(_INDICES, _INDICES + len(parts) - 1)]
    if sample.is_observed:
        terms[with_gaps] += _sampling_terms(split, parts)
    deviations = np.zeros((len(by_batch), *terms[:, 0].shape))
    if (batches := len(by_batch)) > 1:
        deviations[:, with_gaps] = _as_deviations(by_batch[:, :, -1], 1 / (batches * (batches - 1)))
    if sample.seed_group is not None:  # the jackknife over seeds, whose noise all the points share
        groups = np.unique(sample.seed_group)
        without = [np.where((sample.seed_group == group)[:, None], np.nan, y) for group in groups]
        estimates = np.array([terms_from(sample.at_points(own)).mean(axis=1) for own in without])
        deviations = np.concatenate([deviations, _as_deviations(estimates, 1 - 1 / groups.size)])
    return VarianceEvidence(terms, deviations, variances[:, -1])


def _as_deviations(estimates: Floats, weight: float) -> Floats:
    """Scale repeated estimates' deviations from their mean, allowing for how few of them there are."""
    return np.asarray((estimates - estimates.mean(axis=0)) * weight**0.5 * stdtrit(len(estimates) - 1, _TAIL) / _Z)


@dataclass(frozen=True)
class Shares:
    """The shares of variance that some evidence gives. Indices have the shape (factors, outputs).

    `stretch` widens the 95% intervals, so that many hold at once.
    """

    sample: Sample
    evidence: VarianceEvidence
    orders: tuple[Order, ...]
    smooths: bool = False  # whether the emulator errs by smoothing, as a process does, rather than by lacking a term
    stretch: float = 1.0

    def stretched(self, stretch: float) -> "Shares":
        return replace(self, stretch=stretch)

    @cached_property
    def variance(self) -> Floats:
        variance = self.evidence.terms[VARIANCE].mean(axis=0)
        return np.where(variance > 0, variance, np.nan)

    @cached_property
    def _shares(self) -> Floats:
        return np.asarray(self.evidence.terms.mean(axis=1) / self.variance)

    @cached_property
    def _errors(self) -> Floats:
        """These are the shares' standard errors, by the delta method."""
        terms, deviations, shares = self.evidence.terms, self.evidence.deviations, self._shares
        sampling = self.sample.variance_of_mean(terms - shares[:, None] * terms[VARIANCE])
        others = ((deviations - shares * deviations[:, [VARIANCE]]) ** 2).sum(axis=0)
        is_unknown = np.isnan(others) | self.rests_on_few_points
        return np.asarray(np.where(is_unknown, _ENDLESS, np.sqrt(sampling + others) / self.variance))

    def _plain(self, quantity: int) -> Limits:
        share, margin = self._shares[quantity], self.stretch * _Z * self._errors[quantity]
        return Limits(*np.clip([share, share - margin, share + margin], 0, 1))

    @property
    def has_repeats(self) -> Flags:
        """This marks the outputs whose noise is known apart from the emulator's error."""
        return np.asarray(np.isfinite(self._shares[NOISE]))

    @property
    def noise(self) -> Limits:
        """This is the share of seed noise. Without repeated runs, it is only known to be within the residual's."""
        at_most = self._plain(RESIDUAL).high
        return Limits(*np.where(self.has_repeats, self._plain(NOISE), [np.nan * at_most, 0 * at_most, at_most]))

    @property
    def misfit(self) -> Limits:
        """This is the share of the emulator's squared error. Without repeated runs, it too has only an upper limit."""
        found = self._plain(MISFIT)
        return Limits(*np.where(self.has_repeats, found, [np.nan * found.high, 0 * found.high, found.high]))

    @property
    def explained(self) -> Floats:
        """This is the share of the variance that the emulator predicts in runs that it has not seen."""
        return 1 - self._plain(RESIDUAL).value

    @property
    def squared_error(self) -> Floats:
        """This is the emulator's mean squared error, on the high side by the standard error of its measurement."""
        misfit = np.maximum(self._shares[MISFIT], 0)
        return np.asarray((misfit + np.minimum(self._errors[MISFIT], 1)) * self.variance)

    @property
    def carrying_points(self) -> Floats:
        """This is Kish's effective number of points behind the variance. It is small if a few outliers dominate."""
        terms = self.evidence.terms[OBSERVED] / self.variance
        return np.asarray(terms.sum(axis=0) ** 2 / (terms**2).sum(axis=0))

    @property
    def rests_on_few_points(self) -> Flags:
        """This marks the outputs whose errors the folds cannot measure, unless the emulator has none."""
        return np.asarray((self.carrying_points < FEWEST_CARRYING_POINTS) & (self._shares[RESIDUAL] > _EXACT))

    @property
    def _is_faint(self) -> Flags:
        """This marks the outputs of which the emulator explains no more than a search can find in pure noise."""
        return np.asarray(self._shares[OBSERVED] - self._shares[RESIDUAL] < _FOUND_BY_CHANCE * self._shares[RESOLUTION])

    def _rows(self, order: Order) -> Ints:
        factors = len(self.sample.groups)
        return self.orders.index(order) * factors + np.arange(factors)

    def _corrected(self, order: Order) -> tuple[Floats, Floats, Floats]:
        """Return an order's corrected estimates, their standard errors, and the emulator's own variances."""
        rows = self._rows(order)
        error = np.hypot(self._errors[_INDICES + rows], _LEAST_ERROR * self._shares[RESOLUTION])
        return self._shares[_INDICES + rows], error, self.evidence.own[1 + rows]

    def index(self, order: Order) -> Limits:
        """Return the first-order or total indices, or the Shapley effects."""
        (corrected, error, own), z = self._corrected(order), self.stretch * _Z
        misfit, low = np.maximum(self._shares[MISFIT], 0), np.where(self._is_faint, 0, corrected - z * error)
        if order == "first_order":
            bias = np.minimum(misfit, _MOST_FIRST_ORDER_BIAS * self._shares[RESOLUTION])
            return Limits(*np.clip([corrected, low, corrected + z * error + bias], 0, 1))
        high = corrected + misfit + z * np.hypot(error, self._errors[MISFIT])
        whole = self.evidence.own[0] + (0 if self.sample.is_deterministic else self._shares[RESIDUAL] * self.variance)
        own = own + (self._missed_totals(own) if order == "mean_total_order" else 0)
        value = np.divide(own, whole, out=corrected.copy(), where=whole > 1e-12 * self.variance)
        value = np.where(value < low, low, np.where(value > high, high, value))
        return Limits(*np.clip([value, low, high], 0, 1))

    def _missed_totals(self, totals: Floats) -> Floats:
        """Guess how much of a noisy output's misfit involves each factor, given the emulator's own total variances.

        Smoothing loses the finest interactions, as at a jump. So a misfit that is clearly above 0 is shared, less its
        standard error, as the interactions that the emulator did find are or, if those are slight, as its totals are.
        """
        if not self.smooths or self.sample.is_deterministic or self.sample.correlation is not None:
            return np.zeros_like(totals)
        first, whole = self._corrected("first_order")[2], self.evidence.own[0]
        interactions = (1 + _SLIGHT_INTERACTIONS) * whole - first.sum(axis=0)
        involved = ((1 + _SLIGHT_INTERACTIONS) * totals - first) / np.where(interactions > 0, interactions, np.inf)
        misfit, error = self._shares[MISFIT], self._errors[MISFIT]
        clear = np.where(self.has_repeats & (misfit > _Z * error), misfit - error, 0)
        return np.asarray(np.clip(involved, 0, 1) * clear * self.variance)

    def effect_p(self) -> Floats:
        """Test, for each factor, that the mean response does not depend on it while the others are held fixed.

        The standard error is doubled. A chance pattern that the search for an emulator finds is in every fold, so the
        corrected total of an idle factor has a far longer tail than a normal distribution.
        """
        corrected, error, _ = self._corrected("mean_total_order")
        return np.where(self._is_faint, 1, ndtr(-corrected / np.maximum(2 * error, 1e-12)))
