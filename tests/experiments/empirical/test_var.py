import numpy as np
import pandas as pd
import pytest
from helpers import cli, write
from pytest import approx

import housecarlo
from housecarlo.analysis.timeseries import var
from housecarlo.experiments.study.loading import load_study

LAGS = np.array([[[0.9, 0.1, 0], [0.2, 0.7, 0.1], [0, 0.1, 0.6]], [[-0.2, 0, 0], [0, 0.1, 0], [0.1, 0, 0.1]]])
MIX = 0.001 * np.array([[2, 1, 0], [0, 1.5, 0.5], [0.3, 0, 1]])
SHOCK = np.array([-0.08, -0.05, -0.02])


def propagated(innovations):
    path = np.zeros((len(innovations) + 2, 3))
    for t, innovation in enumerate(innovations, 2):
        path[t] = path[t - 1] @ LAGS[0] + path[t - 2] @ LAGS[1] + innovation
    return path[2:]


def simulated(periods):
    innovations = np.random.default_rng(1).normal(size=(periods, 3)) @ MIX
    innovations[-2] = SHOCK
    logs = propagated(innovations)
    data = {"GFCF": 500 * np.exp(logs[:, 0]), "exports": 80 * np.exp(logs[:, 1]), "inflation": 3 + 100 * logs[:, 2]}
    return pd.DataFrame({"quarter": np.arange(periods), **data})


def test_the_fit_and_the_forecast_of_a_known_process():
    data = propagated(np.random.default_rng(2).normal(size=(50_000, 3)) @ MIX) + 1e-5 * np.arange(50_000)[:, None]
    fitted = var.fit(data, 2, trend=True)
    assert fitted.lags == approx(LAGS, abs=0.04)
    assert fitted.covariance == approx(MIX.T @ MIX, abs=1e-7)
    exact, impulse = var.Var(np.zeros((1, 3)), LAGS, MIX.T @ MIX), propagated([SHOCK, *[0 * SHOCK] * 199])
    assert var.forecast(exact, impulse[:3], 5) == approx(impulse[3:8])
    assert exact.largest_root == approx(impulse[-1, 0] / impulse[-2, 0])


@pytest.mark.parametrize("before_only", [False, True])
def test_a_known_shock_is_recovered(here, before_only):
    simulated(4000).to_csv("data.csv", index=False)
    found = housecarlo.var("data.csv", percent=["inflation"], horizon=12, before_only=before_only)
    truth = propagated([SHOCK, *[0 * SHOCK] * 11])
    truth[:, :2] = np.expm1(truth[:, :2])
    assert found.table["value"].to_numpy() == approx(truth.T.ravel(), abs=0.008)  # a tenth of the shock
    assert found.explained > 0.99
    assert (found.table.query("at == 2")["high"] < 0).all()


def test_its_targets_feed_a_calibration_from_a_european_file(here):
    data = simulated(100).assign(quarter=[f"{1995 + q // 4}-Q{q % 4 + 1}" for q in range(100)])
    data.loc[:3, "inflation"] = np.nan
    data[::-1].to_csv("data.csv", index=False, sep=";", decimal=",", encoding="utf-8-sig")
    columns = ["--column=investment=GFCF", "--column=exports", "--column=inflation", "--percent=inflation"]
    done = cli("var", "data.csv", *columns, "--targets=responses.csv", "--report=var.html")
    assert done.status == 0, done.err
    assert "first 4 rows" in done.out + done.err
    assert "of 2019-Q3 and 2019-Q4" in " ".join(done.out.split())
    assert housecarlo.var("data.csv", until="2010-Q1", percent=["inflation"]).surprise == ["2009-Q4", "2010-Q1"]
    assert "<img" in (here / "var.html").read_text()
    study = load_study({"model": "dsge", "calibration": {"method": "least_squares", "targets": "responses.csv"}})
    target = study.design.targets["investment"]
    assert (target.at, target.value[0]) == (list(range(1, 21)), approx(np.expm1(-0.08), abs=0.01))


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda d: d.assign(inflation=d["inflation"] - 3), [], "inflation is not above 0"),
        (lambda d: d.assign(exports=d["exports"].where(d.index != 50)), [], "line 52: exports is missing"),
        (lambda d: d.assign(exports=2 * d["GFCF"]), [], "follows exactly from the others"),
        (lambda d: d.assign(exports=5), [], "is constant"),
        (lambda d: d[:12], [], "need at least 18 periods"),
        (lambda d: d, ["--percent=inflaton"], "Did you mean 'inflation'"),
        (lambda d: d, ["--sign=GFCF=up", "--sign=exports=up", "--sign=inflation=up"], "no draw"),
        (lambda d: d, ["--sign=GFCF=dwn"], "Did you mean 'down'"),
    ],
)
def test_bad_data_name_their_cause(here, change, flags, words):
    write("data.csv", change(simulated(100)).to_csv(index=False))
    done = cli("var", "data.csv", *flags)
    assert (done.status, words in done.err) == (2, True), done.err
