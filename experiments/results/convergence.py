"""Whether a study's indices are as precise as it asks, and doubling its size until they are."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from housecarlo.analysis.reporting.report import Report, ReportTable, join_names
from housecarlo.cluster.work import Status
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.design import Growth


def convergence_table(
    rows: pd.DataFrame, orders: Sequence[str], size: Mapping[str, int], target: float | None
) -> pd.DataFrame:
    """Return the width of each output's widest interval among `rows`, and whether that is within the target.

    `converged` is missing if the study has no target, or the output has no variance.
    """
    width = np.fmax(*((rows[f"{order}_high"] - rows[f"{order}_low"]).astype(float) for order in orders))
    table = rows.assign(width=width).groupby(["output", "scenario"], sort=False)["width"].max().reset_index()
    if target:
        converged = (table["width"] <= target).astype("boolean").where(table["width"].notna())
    else:
        converged = pd.Series(pd.NA, table.index, dtype="boolean")
    return table.assign(**size, target_width=target or np.nan, converged=converged)


def doubling(
    data: StudyData, target: float | None, budget: int | None, convergence: Callable[[], pd.DataFrame]
) -> Growth | None:
    """Double the design if some interval is wider than the target, no run is pending, and the budget allows it."""
    if not target or 2 * len(data.reader) > (budget or 0) or data.count(Status.PENDING):
        return None
    design, widest = data.study.design, convergence()["width"].max()
    if not widest > target:  # it is NaN if no output varies
        return None
    why = f"The widest interval is {widest:.3g}, over the target of {target:g}"
    larger = design.changed(**{design.size_key: 2 * design.size})
    return Growth(larger, f"{why}: doubling to {larger.size:,} {design.size_key}.")


def precision_report(
    data: StudyData, convergence: pd.DataFrame, budget: int | None, size: str, wide: float, advice: str
) -> Report:
    """Say whether the intervals reached the target width, or else warn of those that are wider than `wide`."""
    report, table = Report(), convergence.dropna(subset="width")
    if budget:  # the search did not aim at the scalars that only the report has
        table = table[~table["output"].isin(data.automatic)]
    names = pd.Series(
        [data.words.in_scenario(r.output, r.scenario).label for r in table.itertuples()], table.index, dtype=object
    )
    if budget and len(table):
        target = table["target_width"].iloc[0]
        rows = [
            [name, f"{r.width:.3f}", "yes" if r.converged else "no"]
            for name, r in zip(names, table.itertuples(), strict=True)
        ]
        report.tables.append(ReportTable(f"Convergence at {size}", ["output", "widest interval", "converged"], rows))
        if len(unconverged := names[~table["converged"].astype(bool)]):
            report.warnings.append(
                f"These have not converged to a width of {target:g} at {size} "
                f"(budget: {budget:,} runs): {join_names(unconverged)}."
            )
        else:
            report.sentences.append(f"Every output converged to a width of {target:g}, at {size}.")
    elif (is_wide := table["width"] > wide).any():
        report.warnings.append(f"Some intervals are wider than {wide:g} for {join_names(names[is_wide], 3)}. {advice}")
    return report
