"""Charts of the shares of variance that a study's factors explain."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.estimate_figures import Bar, bars
from housecarlo.analysis.reporting.figures import Band
from housecarlo.analysis.reporting.quantity import Title
from housecarlo.analysis.reporting.report import Chart
from housecarlo.analysis.reporting.units import PER_CENT
from housecarlo.experiments.results.curves import band, bar
from housecarlo.experiments.results.study_data import StudyData

SHARE = Title("share of variance", PER_CENT)
_MOST_IN_MAIN = 12  # rows, over all its panels


def index_bars(
    data: StudyData, rows: pd.DataFrame, kinds: Mapping[str, str]
) -> tuple[dict[str, dict[str, Bar]], list[str]]:
    """Return a panel for each output in one scenario's rows, with a bar for each kind of index, and the factors."""
    panels = {
        data.title(name): {label: bar(part, column) for column, label in kinds.items() if column in part}
        for name, part in rows.groupby("output", sort=False)
    }
    return panels, [data.words.factor(name).opening for name in rows["factor"].unique()]


def index_lines(data: StudyData, rows: pd.DataFrame, x: str, index: str) -> dict[str, Band]:
    """Return a line for each factor: one kind of index against the column `x`, inside its interval."""
    limits = [(f"{index}_low", f"{index}_high")]
    return {
        data.words.factor(name).label: band(part, x, index, limits) for name, part in rows.groupby("factor", sort=False)
    }


def main_indices(data: StudyData, overall: pd.DataFrame, total: str) -> list[Chart]:
    """Chart the factors with the largest indices, for the first outputs of the main findings."""
    rows = overall[overall["scenario"] == data.main_target].dropna(subset="first_order")
    if rows.empty:
        return []
    outputs = [name for name in [*data.leading_scalars, *data.series] if name in set(rows["output"])]
    outputs = outputs[: max(1, min(3, _MOST_IN_MAIN // rows["factor"].nunique()))]
    rows = rows[rows["output"].isin(outputs)]
    largest = rows.groupby("factor", sort=False)["first_order"].max().nlargest(_MOST_IN_MAIN).index
    ordered = rows.set_index(["output", "factor"]).reindex(pd.MultiIndex.from_product([outputs, largest]))
    kinds = {"first_order": "alone", total: "alone or with others"}
    draw = partial(bars, *index_bars(data, ordered.rename_axis(["output", "factor"]).reset_index(), kinds), SHARE, True)
    title = f"How much each factor explains{data.qualifier(data.main_target)}"
    return [as_main(Chart("main", title, "First-order and total Sobol indices, with 95% intervals.", draw))]
