"""The figure of a policy calibration's report."""

from functools import partial

import numpy as np

from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.figures import Band, bands
from housecarlo.analysis.reporting.report import Chart
from housecarlo.experiments.designs.policy.results import PolicyResults
from housecarlo.experiments.results.curves import band


def curve_chart(results: PolicyResults, note: str) -> Chart:
    """Return the chart of the output's mean against the instrument. `note` ends its caption."""
    words = results.data.words
    output, instrument = words[results.history.design.output].mean, words[results.history.instrument]
    caption = f"The mean on shared seeds, with its 95% interval. {note}"
    draw = partial(bands, {output.title: curve_lines(results)}, instrument.title)
    return as_main(Chart("policy", f"The outcome against {instrument.the}", caption, draw))


def curve_lines(results: PolicyResults) -> dict[str, Band]:
    """Return the lines to draw: the mean over the runs that `only_above` keeps, that over all runs, and the target."""
    history = results.history
    curves = {"runs that count": history.measured} if history.design.only_above else {}
    curves["all runs"] = history.curve(all_runs=True)
    span = np.linspace(curves["all runs"]["value"].min(), curves["all runs"]["value"].max(), 20)
    lines = {name: band(rows, "value", "mean", [("low", "high")]) for name, rows in curves.items()}
    return lines | {"target": Band(span, np.full(span.size, history.design.target))}
