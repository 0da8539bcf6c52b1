"""Every design on every built-in model, at small size and through to its report."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, compiled, exported, run

import housecarlo
from housecarlo import InputError
from housecarlo.core.registry import MODELS
from housecarlo.experiments.study.registry import DESIGNS

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]


class Subject:
    """All that the studies need is read from the model's own declarations."""

    def __init__(self, name, parameters):
        self.model = model = compiled(name)
        self.study = {"model": name, "parameters": {**model.small, **parameters}}
        self.is_random = model.uses_seed_if(parameters) if model.uses_seed_if else model.uses_seed
        ((self.rate, _),) = model.policy_map.levers["rate"].parameters.items()
        self.scenarios = {"scenarios": {"dearer": {self.rate: model.defaults[self.rate] + 0.005}}}
        smooth = [n for n, p in model.parameters.items() if p.calibrated and p.type == "float" and n != self.rate]
        self.factors = {"factors": {name: {"spread": 0.05} for name in smooth[:2]}}
        outputs = housecarlo.simulate(name, self.study["parameters"])
        self.scalar = next(n for n, o in model.outputs.items() if not o.dims and np.isfinite(outputs[n]))
        self.value = float(outputs[self.scalar])
        period = (model.length.removesuffix("s"),)
        self.series = next(n for n, o in model.outputs.items() if o.dims == period and np.isfinite(outputs[n]).all())

    def calibration(self, method, **keys):
        targets = {self.scalar: 1.001 * self.value}
        seeds = {"replications": 2, "fresh": 3} if self.is_random and method != "least_squares" else {}
        return {"calibration": {"method": method, "targets": targets, **seeds, **keys}} | self.factors

    def posterior(self):
        targets = {self.scalar: {"value": self.value, "error": 0.01 * abs(self.value) or 0.01}}
        return {"calibration": {"method": "posterior", "budget": 48, "targets": targets}} | self.factors

    def frontier(self):
        seeds = {"replications": 2, "fresh": 3, "budget": 26} if self.is_random else {"budget": 10}
        return {"frontier": {"minimise": [self.scalar], **seeds}, "factors": self.policy()["factors"]}

    def statistics(self):
        series = {"series": [self.series]}
        return {"cycles": series | {"window": 2, "smoothing": 1}, "response": series, "distributions": {}, "advice": {}}

    def policy(self):
        base = self.model.defaults[self.rate]
        design = {"output": self.scalar, "target": self.value, "levels": 3, "refinements": 2}
        seeds = {"replications": 2} if self.is_random else {}
        return {"policy": design | seeds, "factors": {self.rate: {"low": base - 0.002, "high": base + 0.005}}}


# Each gives the study's keys, and the table that holds its result.
STUDIES = {
    "ensemble": lambda s: ({"ensemble": {"runs": 4}} | s.scenarios | s.statistics(), "comparison"),
    "robustness": lambda s: ({"robustness": {"runs": 3, "levels": [0.02]}} | s.scenarios, "robustness"),
    "sobol": lambda s: ({"sobol": {"samples": 4}} | s.factors, "sobol"),
    "sobol-emulator": lambda s: (
        {"sobol": {"method": "emulator", "runs": 48 if s.is_random else 24}} | s.factors,
        "sobol",
    ),
    "morris": lambda s: ({"morris": {"trajectories": 2}} | s.factors, "morris"),
    "sweep": lambda s: ({"sweep": {"samples": 6}} | s.factors, "summary"),
    "sweep-grid": lambda s: ({"sweep": {"method": "grid", "levels": 2}} | s.factors | s.scenarios, "summary"),
    "calibration": lambda s: (s.calibration("surrogate", budget=17 if s.is_random else 8), "calibration"),
    "calibration-grid": lambda s: (s.calibration("grid", levels=2), "calibration"),
    "calibration-covariance": lambda s: (s.calibration("grid", levels=2, weighting="covariance"), "calibration"),
    "calibration-least_squares": lambda s: (s.calibration("least_squares", budget=9), "calibration"),
    "calibration-posterior": lambda s: (s.posterior(), "posterior"),
    "frontier": lambda s: (s.frontier(), "frontier"),
    "policy": lambda s: (s.policy(), "curve"),
    "equilibrium": lambda s: ({"equilibrium": {"windows": 20, "window": 3, "series": [s.series]}}, "equilibrium"),
}
# Whether the model must be random, and what is said otherwise.
ONLY_IF_RANDOM = {
    "equilibrium": (True, "does not use its seed"),
    "calibration-covariance": (True, "deterministic model has no simulated covariance"),
    "calibration-least_squares": (False, "least_squares needs a deterministic model"),
}


@pytest.fixture(scope="module", params=MODELS)
def subject(request):
    return Subject(request.param, {})


@pytest.fixture(autouse=True)
def coarse_figures(monkeypatch):
    """Each report has dozens, and drawing them is most of this file's time."""
    monkeypatch.setattr("housecarlo.analysis.reporting.page._DOTS_PER_INCH", 30)


def test_no_design_is_left_out():
    assert {name.partition("-")[0] for name in STUDIES} == set(DESIGNS)


@pytest.mark.parametrize("design", STUDIES)
def test_it_runs_through_to_its_report_or_is_refused(here, subject, design):
    is_costly = subject.model.name == "us_beliefs" and design not in ("ensemble", "equilibrium")  # those need a path
    check(Subject("us_beliefs", {"periods": 3}) if is_costly else subject, design)


@pytest.mark.parametrize("design", ["ensemble", "equilibrium"])
def test_a_model_that_is_made_random_is_taken_as_such(here, design):
    check(Subject("us_beliefs", {"shocks": "drawn"}), design)


def check(subject, design):
    keys, table = STUDIES[design](subject)
    needs, refusal = ONLY_IF_RANDOM.get(design, (subject.is_random, ""))
    if needs != subject.is_random:
        with pytest.raises(InputError, match=refusal):
            run(subject.study | keys)
        assert not Path("out.zarr").exists()
        return
    results = run(subject.study | keys)
    assert results.counts["ok"] == sum(results.counts.values()), results.table("errors")["error"].tolist()
    shown = cli("show", "out.zarr")
    assert (shown.status, re.findall(r"\b(?:nan|inf|None)\b", shown.out)) == (0, []), shown.out
    assert np.isfinite(exported("out.zarr", table).select_dtypes(float)).any(axis=None)
    assert all(cli("export", "out.zarr", name).status == 0 for name in results.tables)
    assert "<img" in results.report().read_text()
    assert results.replay(1).matches
