"""Inputs that a user sampled, so that nothing is known of their distribution but their values."""

import numpy as np

from housecarlo.analysis.reporting.report import join_names
from housecarlo.cluster.work import Columns
from housecarlo.core.contract import Ints


def ranks_of(inputs: Columns) -> Ints:
    """Return each value's rank among the distinct values of its input, as (runs, inputs)."""
    return np.column_stack([np.unique(values, return_inverse=True)[1] for values in inputs.values()])


def dependence_notes(inputs: Columns) -> list[str]:
    """Point out the inputs whose ranks' correlation is beyond both 0.3 and four standard errors."""
    numeric = {name: own for name, own in inputs.items() if own.dtype.kind in "ifb" and (own != own[0]).any()}
    if len(numeric) < 2:
        return []
    ranks, names = ranks_of(numeric), list(numeric)
    is_strong = np.triu(np.abs(np.corrcoef(ranks.T)) > max(0.3, 4 / np.sqrt(len(ranks))), 1)
    pairs = [f"{names[one]} with {names[other]}" for one, other in np.argwhere(is_strong)]
    note = (
        f"Some inputs are correlated: {join_names(pairs)}. An input's PAWN and delta indices include what it inherits "
        "from the other, so it can seem to matter even if the model ignores it."
    )
    return [note] if pairs else []
