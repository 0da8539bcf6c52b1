"""Each scenario as a shock, with the baseline as its control."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from housecarlo.analysis.inference.response import first_difference, relative_change, response, shape_of
from housecarlo.analysis.reporting.report import Chart, Report, ReportTable, interval, number, per_cent, pluralise
from housecarlo.analysis.summary import moments
from housecarlo.core.contract import Floats
from housecarlo.experiments.results.base import DesignResults, OutputNames, TableMakers, chosen
from housecarlo.experiments.results.study_data import StudyData
from housecarlo.experiments.study.analyses import Response
from housecarlo.experiments.study.study_file import BASELINE

_MOST_CHARTED = 8


class Shocked(NamedTuple):
    """From the shock to the horizon, as (seeds, periods)."""

    output: str
    at: int
    paths: Floats
    controls: Floats


class ResponseAnalyst:
    def __init__(self, data: StudyData, asked: Response) -> None:
        self.data, self.asked = data, asked

    def tables(self) -> TableMakers:
        return {"response": self.table}

    @cached_property
    def _paths(self) -> dict[tuple[str, str], tuple[str, Floats, Floats]]:
        found: dict[tuple[str, str], tuple[str, Floats, Floats]] = {}
        for name in chosen(self.data.series, self.asked.series):
            for series, paths in self.data.paths(name):
                runs = self.data.by_scenario(paths)
                found |= {(series, s): (name, runs[s], runs[BASELINE]) for s in self.data.scenarios[1:]}
        return found

    @cached_property
    def _partings(self) -> dict[str, int]:
        """When each scenario first differs from its control, in any series."""
        found: dict[str, int] = {}
        for (_, scenario), (_, paths, controls) in self._paths.items():
            if (first := first_difference(paths, controls)) is not None:
                found[scenario] = min(first, found.get(scenario, first))
        return found

    @cached_property
    def shocks(self) -> dict[tuple[str, str], Shocked]:
        """By series and scenario."""
        found = {}
        for (series, scenario), (name, paths, controls) in self._paths.items():
            at = self._partings.get(scenario, 0) if self.asked.at is None else self.asked.at
            span = slice(at, at + self.asked.horizon if self.asked.horizon else None)
            if at < paths.shape[1]:
                found[series, scenario] = Shocked(name, at, paths[:, span], controls[:, span])
        return found

    def table(self, outputs: OutputNames = None) -> pd.DataFrame:
        frames = [
            pd.DataFrame(
                {"output": shock.output, "series": series, "scenario": scenario}
                | {"since": np.arange(shock.paths.shape[1]), "period": shock.at + np.arange(shock.paths.shape[1])}
                | response(shock.paths, shock.controls)
            )
            for (series, scenario), shock in self.shocks.items()
        ]
        return DesignResults.only(
            pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"output": []}), outputs
        )

    def report(self, in_full: bool) -> Report:
        found = Report(warnings=self._warnings())
        cells = [[series, scenario, *_in_brief(shock)] for (series, scenario), shock in self.shocks.items()]
        header = ["series", "scenario", "from", "mean change", "95% interval", "peak", "relative", "after", "recovery"]
        note = (
            "Against the baseline on the same seeds. The peak is the largest mean difference, which noise inflates "
            "when seeds are few. Recovery is the periods from the shock until it is back within a tenth of that "
            "for good. A series of both signs has no relative change."
        )
        found.tables += [ReportTable("Responses", header, cells, note, labels=2)] * bool(cells)
        titles = list(dict.fromkeys(series for series, _ in self.shocks))
        found.charts += [self._chart(series) for series in titles[: _MOST_CHARTED * in_full]]
        return found

    def _warnings(self) -> list[str]:
        at, warnings = self.asked.at, []
        for scenario in self.data.scenarios[1:]:
            first = self._partings.get(scenario)
            if first is None:
                warnings.append(f"{scenario} never differs from the baseline in the series under [response].")
            elif at is not None and first < at:
                warnings.append(
                    f"{scenario} differs from its control from period {first:,}, before the shock at {at:,}."
                )
        late = dict.fromkeys(series for series, scenario in self._paths if (series, scenario) not in self.shocks)
        return warnings + [f"{series} ends before the shock, so it has no response." for series in late]

    def _chart(self, series: str) -> Chart:
        from housecarlo.analysis.reporting.figures import Band, bands

        panels = {}
        for (title, scenario), shock in self.shocks.items():
            if title == series:
                r, unit = response(shock.paths, shock.controls), self.data.unit(shock.output)
                ranges = [(r["q05"], r["q95"]), (r["low"], r["high"])]
                panels[scenario] = {series: Band(np.arange(r["low"].size), r["difference"], ranges)}
        caption = (
            "Less the control. The darker band is the mean's 95% interval; the lighter one holds 90% of the seeds."
        )
        draw = partial(bands, panels, "periods since the shock", f"change in {unit or series}")
        return Chart(f"response-{series}", f"Response of {series}", caption, draw)


def mean_change(shock: Shocked) -> dict[str, float]:
    """Of the mean over the horizon."""
    means = (moments(paths.T).mean[:, None] for paths in (shock.paths, shock.controls))
    crosses_zero = (shock.controls < 0).any() and (shock.controls > 0).any()
    return {key: math.nan if crosses_zero else float(value[0]) for key, value in relative_change(*means).items()}


def _in_brief(shock: Shocked) -> list[str]:
    by_period, mean = response(shock.paths, shock.controls), mean_change(shock)
    peak_at, recovered_at = shape_of(by_period["difference"])
    peak = [math.nan if math.isnan(peak_at) else by_period[key][int(peak_at)] for key in ("difference", "relative")]
    not_yet = f"over {pluralise(shock.paths.shape[1] - 1, 'period')}" if peak_at >= 0 else "n/a"
    return [
        *(f"{shock.at:,}", per_cent(mean["relative"]), interval(mean["relative_low"], mean["relative_high"], per_cent)),
        *(
            number(peak[0], 3),
            per_cent(peak[1]),
            number(peak_at),
            number(recovered_at) if recovered_at >= 0 else not_yet,
        ),
    ]
