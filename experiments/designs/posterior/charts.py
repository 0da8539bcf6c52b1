"""The figures of a posterior."""

from functools import partial

from housecarlo.analysis.reporting import posterior_figures
from housecarlo.analysis.reporting.canvas import as_main
from housecarlo.analysis.reporting.report import Chart
from housecarlo.experiments.designs.posterior.results import PosteriorResults
from housecarlo.experiments.results.curves import MOST_PANELS

MOST_PAIRED = 6


def posterior_charts(results: PosteriorResults) -> list[Chart]:
    """Chart each prior against its posterior, the pairs of parameters, and the targets against fresh runs."""
    factors, moments, words = results.history.space.factors, results.history.moments, results.data.words
    titles: dict[str, str] = {name: words[name].title for name in factors}
    logged = {titles[name] for name, factor in factors.items() if factor.distribution in ("log_uniform", "lognormal")}
    narrowest = results.calibration().dropna(subset="width").nsmallest(MOST_PAIRED, "width")["parameter"].tolist()

    def marginals(chart_name: str, title: str, names: list[str]) -> Chart:
        panels = {titles[name]: (results.prior[name], results.values[name]) for name in names}
        caption = "The outline is the prior, and the bars are the posterior."
        return Chart(chart_name, title, caption, partial(posterior_figures.marginals, panels, logged))

    charts = [marginals("posterior", "Priors and posteriors", list(factors)[:MOST_PANELS])]
    if len(factors) <= MOST_PAIRED:
        charts[0] = as_main(charts[0])
    elif narrowest:
        charts.append(as_main(marginals("main", "The parameters that the data narrow most", narrowest)))
    if len(narrowest) > 1:
        values = {titles[name]: own for name, own in results.values.items() if name in narrowest}
        caption = "Each dot is a draw. Along a ridge, one parameter can make up for the other."
        charts.append(Chart("pairs", "Pairs of parameters", caption, partial(posterior_figures.pairs, values, logged)))
    checks = list(zip(moments.names, results.checks.T, moments.column("target"), moments.column("error"), strict=True))
    draw = partial(
        posterior_figures.predictive_checks, {words[name].mean.title: tuple(own) for name, *own in checks[:MOST_PANELS]}
    )
    caption = "Bars count fresh runs at draws of the posterior. The line is the target, shaded to two errors."
    return [*charts, Chart("checks", "Predictive checks", caption, draw)]
