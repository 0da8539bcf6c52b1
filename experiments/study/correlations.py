"""The `[[correlations]]` tables: rank correlations between factors, which a Gaussian copula brings about."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
from pydantic import model_validator
from scipy.special import ndtr, ndtri

from housecarlo.core.contract import Floats
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.schema import ConfigModel
from housecarlo.experiments.study.factors import is_number
from housecarlo.experiments.study.space import Space

_TINY = 2.0**-53  # draws stay this far inside (0, 1), where their normal scores are finite
_FEW_LEVELS = 20  # with more equally likely values than this, ties hardly weaken a rank correlation


class Correlation(ConfigModel):
    """Spearman's rank correlation between two factors.

    Write one `[[correlations]]` table for each correlated pair of factors. A pair that is not listed has a correlation
    of 0. Only a Latin hypercube sweep and a Sobol study by emulator take correlations.
    """

    between: list[str]
    """The names of the two factors. Neither may be in a synchronised group, or have `choices` that are not rising
    numbers. Values: a list of two names."""
    rank: float
    """Spearman's rank correlation between them. Values: a number above -1 and below 1."""

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        if len(self.between) != 2 or self.between[0] == self.between[1]:
            raise InputError(f"between takes two different factors, not {self.between}. Give each pair its own table.")
        if not -1 < self.rank < 1:
            hint = " To move factors as one, give them a group and a direction." if abs(self.rank) == 1 else ""
            raise InputError(f"rank must be above -1 and below 1, not {self.rank:g}.{hint}")
        return self


@dataclass(frozen=True)
class Copula:
    """The Gaussian copula that gives some columns of a space their rank correlations."""

    columns: list[int]
    root: Floats  # the lower Cholesky factor of the correlations between those columns' normal scores
    tied: list[str]  # the correlated factors that often take the same value

    @classmethod
    def of(cls, correlations: Sequence[Correlation] | None, space: Space) -> Self | None:
        """Check correlations against a study's factors, and return their copula, or None if there are none."""
        if not correlations:
            return None
        for correlation in correlations:
            for name in correlation.between:
                _check_factor(name, space)
        names = [name for name in space.factors if any(name in each.between for each in correlations)]
        matrix, seen = np.eye(len(names)), set()
        for correlation in correlations:
            i, j = sorted(map(names.index, correlation.between))
            if (i, j) in seen:
                raise InputError(f"[[correlations]] has the pair {names[i]} and {names[j]} twice. Give it once.")
            seen.add((i, j))
            matrix[i, j] = matrix[j, i] = 2 * math.sin(math.pi * correlation.rank / 6)
        try:
            root = np.asarray(np.linalg.cholesky(matrix), float)
        except np.linalg.LinAlgError:
            raise InputError(
                f"the [[correlations]] among {', '.join(names)} cannot all hold at once: their matrix is not positive "
                "definite. A pair that is not listed has a correlation of 0, so list it, or weaken the others."
            ) from None
        return cls([space.column_of(name) for name in names], root, [name for name in names if _has_ties(name, space)])

    def correlated(self, draws: Floats) -> Floats:
        """Correlate independent uniform draws of shape (points, columns).

        Each point depends on its own draws alone, so more points never change the first ones. The terms are added
        one by one, since the rounding of a matrix product can depend on the number of rows.
        """
        scores = ndtri(np.clip(draws[:, self.columns], _TINY, 1 - _TINY))
        correlated = draws.copy()
        correlated[:, self.columns] = ndtr(sum(scores[:, [k]] * weights for k, weights in enumerate(self.root.T)))
        return correlated

    def notes(self) -> list[str]:
        """Return where the correlations in the runs fall short of those that were asked for."""
        return [
            f"{name} often takes the same value, so its rank correlations are weaker than given." for name in self.tied
        ]


def _check_factor(name: str, space: Space) -> None:
    """Refuse a name that is not that of a factor with draws of its own, which rise with its values."""
    if name not in space.factors:
        raise unknown_name_error("factor", name, space.factors, "in [[correlations]]")
    factor = space.factors[name]
    if factor.direction:
        raise InputError(
            f"{name} moves with the group {factor.group!r}, so it cannot be in [[correlations]]. "
            "Remove the group's directions, or the correlation."
        )
    if factor.choices and (isinstance(factor.choices[0], str) or factor.choices != sorted(factor.choices)):
        raise InputError(f"a rank correlation needs an order, so the choices of {name} must be numbers, rising.")


def _has_ties(name: str, space: Space) -> bool:
    """Return whether one value of a factor is likely enough to weaken its rank correlations."""
    factor = space.factors[name]
    return bool(factor.levels) and bool(
        np.unique(factor.quantiles((np.arange(1000) + 0.5) / 1000), return_counts=True)[1].max() > 1000 / _FEW_LEVELS
    )


def refuse_other_forms(study: Mapping[str, Any]) -> None:
    """Refuse a study's correlations unless they are a list of tables, and show the tables to write."""
    for key in ("correlation", "correlations"):
        given = study.get(key)
        are_tables = isinstance(given, list) and all(isinstance(item, Mapping) for item in given)
        if given is None or are_tables:
            continue
        factors = study.get("factors")
        pairs = _pairs_in(given, list(factors) if isinstance(factors, Mapping) else []) or [(["a", "b"], 0.6)]
        tables = [
            f"[[correlations]]\nbetween = {json.dumps(pair, ensure_ascii=False)}\nrank = {r}" for pair, r in pairs
        ]
        raise InputError(
            f"{key} cannot be given in this form. At the end of the file, write a table for each pair of factors, "
            "with their rank (Spearman) correlation, like this:\n" + "\n".join(tables)
        )


def _pairs_in(matrix: Any, names: list[str]) -> list[tuple[list[str], float]]:
    """Return the correlated pairs in a square matrix over the factors, or none if it is something else."""
    if not isinstance(matrix, list) or len(matrix) != len(names):
        return []
    if not all(isinstance(row, list) and len(row) == len(names) and all(map(is_number, row)) for row in matrix):
        return []
    return [([names[i], names[j]], matrix[i][j]) for i, j in combinations(range(len(names)), 2) if matrix[i][j]]
