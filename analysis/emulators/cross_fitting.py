"""Choosing an emulator by cross-validation: for one output alone, or for many through their principal components."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from housecarlo.analysis.emulators.expansion import FOLDS, Expansion, training_sets
from housecarlo.analysis.emulators.margins import Basis
from housecarlo.analysis.emulators.polynomial_chaos import fit_chaos
from housecarlo.analysis.emulators.product_kernel import fit_process
from housecarlo.analysis.emulators.sample import Sample
from housecarlo.core.contract import Flags, Floats, Ints

MOST_FITTED_POINTS = 4096  # further points still measure the emulator's error, and correct its indices
MOST_COMPONENTS = 48
_COMPONENTS_AT_ONCE = 8
_PREDICTABLE = 0.9  # a component is kept if the emulator's error is under this share of its variance
_NEGLIGIBLE = 1e-6  # of the variance of all the outputs
_EXACT = 1e-12  # of the variance: an error that no other emulator need try to beat


class Loadings(NamedTuple):
    """How each fit turns the emulated components into some outputs."""

    centre: Floats  # (fits, outputs)
    slopes: Floats  # (fits, components, outputs)

    def of(self, components: Floats) -> Floats:
        """Convert every fit's components, of shape (points, fits, components), to (points, fits, outputs)."""
        return np.asarray(self.centre + (components.transpose(1, 0, 2) @ self.slopes).transpose(1, 0, 2))

    def held_out(self, components: Floats, fold: Ints) -> Floats:
        """Convert (..., points, components), each from the fit without its fold, to outputs less their centre."""
        found = np.empty((*components.shape[:-1], self.centre.shape[1]))
        for fit in range(FOLDS):
            found[..., fold == fit, :] = components[..., fold == fit, :] @ self.slopes[fit]
        return found


@dataclass(frozen=True)
class CrossFit:
    """Emulators of some components, of which any output of the same runs is taken to be a weighted sum."""

    sample: Sample
    expansion: Expansion
    scores: Floats  # the components as observed, of shape (points, components)

    @cached_property
    def held_out(self) -> Floats:
        """These are the components at each point, as the fit without its fold predicts them."""
        return self.expansion.held_out(self.sample.x, self.sample.fold)

    def loadings(self, means: Floats) -> Loadings:
        """Regress outputs' means at the points on the components. Each fit does so without its fold."""
        found = np.array([_regression(self.scores, means, used) for used in training_sets(self.sample.fold)])
        return Loadings(found[:, 0], found[:, 1:])


def _regression(scores: Floats, means: Floats, used: Flags) -> Floats:
    """Return each output's intercept and slopes, by least squares over the `used` points at which it is known."""
    x, is_known = np.column_stack([np.ones(len(means)), np.nan_to_num(scores)]) * used[:, None], np.isfinite(means)
    has_gaps = ~is_known.all(axis=0)
    products = x.T @ (np.where(is_known, means, 0) if has_gaps.any() else means)
    found = np.linalg.pinv(x.T @ x, 1e-12, hermitian=True) @ products
    if has_gaps.any():
        squares = np.tensordot(is_known[:, has_gaps], x[:, :, None] * x[:, None], (0, 0))
        found[:, has_gaps] = np.einsum(
            "okl,lo->ko", np.linalg.pinv(squares, 1e-12, hermitian=True), products[:, has_gaps]
        )
    return np.asarray(found)


def _standardised(means: Floats) -> Floats:
    centred = means - np.nanmean(means, axis=0)
    centred /= np.maximum(np.nanmax(np.abs(centred), axis=0), np.finfo(float).tiny)  # so that no square overflows
    return np.asarray(centred / np.maximum(np.nanstd(centred, axis=0), np.finfo(float).tiny))


def _fitted_points(sample: Sample, is_known: Flags) -> Ints:
    """Return the points to fit, taking an equal number from the start of each fold if there are too many."""
    points = np.flatnonzero(is_known)
    by_fold = [points[sample.fold[points] == fold][: MOST_FITTED_POINTS // FOLDS] for fold in range(FOLDS)]
    return points if points.size <= MOST_FITTED_POINTS else np.sort(np.concatenate(by_fold))


def _scales(sample: Sample) -> list[Sequence[Basis]]:
    """Return the bases to try: polynomials in the draws and, if that is something else, in the values."""
    in_draws = [margin.in_draws for margin in sample.margins]
    is_uneven = any(margin.values is not None for margin in sample.margins)
    return [in_draws, [margin.in_values for margin in sample.margins]] if is_uneven else [in_draws]


def _errors(expansion: Expansion, x: Floats, y: Floats, fold: Ints) -> Floats:
    return np.asarray(((y - expansion.held_out(x, fold)) ** 2).mean(axis=0))


def fit_one(sample: Sample, means: Floats) -> CrossFit:
    """Fit both kinds of emulator to one output's means at the points, and keep that with the lower held-out error."""
    scores, rows = _standardised(means[:, None]), _fitted_points(sample, np.isfinite(means))
    x, y, fold = sample.x[rows], scores[rows], sample.fold[rows]

    def error(expansion: Expansion) -> float:
        return float(_errors(expansion, x, y, fold)[0])

    best = min((fit_chaos(bases, x, y, fold) for bases in _scales(sample)), key=error)
    if error(best) > _EXACT:
        best = min(best, fit_process(best.bases, x, y[:, 0], fold), key=error)
    return CrossFit(sample, best, scores)


def _principal_components(outputs: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """Return the leading components of the `rows` at every point, each with a variance of 1, and their shares."""
    fitted = outputs[rows]
    is_wide = fitted.shape[1] > len(fitted)
    squares, vectors = np.linalg.eigh(fitted @ fitted.T if is_wide else fitted.T @ fitted)
    shares = squares[::-1] / max(squares.sum(), np.finfo(float).tiny)
    count = int(np.clip((shares > _NEGLIGIBLE).sum(), 1, min(MOST_COMPONENTS, len(rows) // 3)))
    leading = vectors[:, ::-1][:, :count]
    return _standardised(outputs @ (fitted.T @ leading if is_wide else leading)), shares[:count]


def _filled(outputs: Floats, rows: Ints) -> Floats:
    """Fill the gaps in standardised outputs from the components of those that have none, or else with their mean.

    A bad guess makes the emulator worse, but not its measured error, which leaves the gaps out.
    """
    is_whole = np.isfinite(outputs[rows]).all(axis=0)
    if is_whole.all() or not is_whole.any():
        return np.nan_to_num(outputs)
    scores = _principal_components(np.nan_to_num(outputs[:, is_whole]), rows)[0][:, :_COMPONENTS_AT_ONCE]
    slopes = _regression(scores, outputs, np.ones(len(outputs), bool))
    return np.where(np.isfinite(outputs), outputs, slopes[0] + scores @ slopes[1:])


def fit_many(sample: Sample, means: Floats) -> CrossFit:
    """Fit chaos to the principal components of outputs' standardised means, for as long as they are predictable."""
    rows = _fitted_points(sample, np.asarray(np.isfinite(means).any(axis=1)))
    scores, shares = _principal_components(_filled(_standardised(means), rows), rows)
    x, fold, scales = sample.x[rows], sample.fold[rows], _scales(sample)
    parts, kept = list[Expansion](), list[int]()
    for start in range(0, shares.size, _COMPONENTS_AT_ONCE):
        batch = slice(start, start + _COMPONENTS_AT_ONCE)
        tried = [fit_chaos(bases, x, scores[rows, batch], fold) for bases in scales]
        errors = np.array([_errors(expansion, x, scores[rows, batch], fold) for expansion in tried])
        best = int((errors @ shares[batch]).argmin())
        scales, is_kept = [scales[best]], errors[best] < _PREDICTABLE
        is_kept[0] |= not start
        parts.append(replace(tried[best], coefficients=tried[best].coefficients[:, :, is_kept]))
        kept += (start + np.flatnonzero(is_kept)).tolist()
        if not is_kept[_COMPONENTS_AT_ONCE // 2 :].any():
            break
    return CrossFit(sample, _joined(parts), scores[:, kept])


def _joined(parts: Sequence[Expansion]) -> Expansion:
    """Put chaos expansions of different outputs side by side, listing once each term that any of them uses."""
    picks = np.vstack([np.column_stack([own.argmax(axis=1) for own in part.functions]) for part in parts])
    terms, row = np.unique(picks, axis=0, return_inverse=True)
    columns = []
    for part, rows in zip(parts, np.split(row, np.cumsum([len(p.coefficients) for p in parts])), strict=False):
        columns.append(np.zeros((len(terms), *part.coefficients.shape[1:])))
        columns[-1][rows] = part.coefficients
    coefficients, first = np.concatenate(columns, axis=2), parts[0]
    kept = np.union1d([0], np.flatnonzero(coefficients.any(axis=(1, 2))))
    functions = [np.eye(len(basis.degrees))[terms[kept, column]] for column, basis in enumerate(first.bases)]
    return Expansion(first.kind, first.bases, functions, coefficients[kept])
