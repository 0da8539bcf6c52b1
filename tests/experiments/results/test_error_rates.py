"""Whole studies of models whose truth is known. docs/methods/findings.md has the rates that `make verify` prints.

In each, the factor `real` moves the output `moved`. Nothing named `idle` moves anything, and nothing moves an output
named `still`, though in a chaotic model every change redraws their noise.
"""

import re
import shutil
import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from helpers import run
from SALib.sample import sobol as saltelli
from scipy.stats import binom

import housecarlo
from housecarlo.analysis.reporting.report import Report
from housecarlo.cluster.backend import Backend
from housecarlo.experiments.comparison import compare
from housecarlo.experiments.comparison.participants import participants_of
from housecarlo.experiments.comparison.question import Question
from housecarlo.experiments.designs.emulated_sobol.findings import findings_of
from housecarlo.experiments.designs.sweep.findings import SweepFindings
from housecarlo.experiments.execution.progress import StreamObserver
from housecarlo.experiments.execution.runner import Options
from housecarlo.experiments.results.index_findings import index_sentences
from housecarlo.experiments.results.opening import full_report, open_results

IDLE = [f"idle{index}" for index in range(6)]


def generator(params, seed):
    values = repr([params[name] for name in sorted(params)])
    return np.random.default_rng([seed, zlib.crc32(values.encode()) * params["chaos"]])


def scalars(params, seed):
    rng = generator(params, seed)
    noise = [*rng.normal(size=3), rng.lognormal(), rng.standard_t(3), rng.uniform(), float(rng.random() < 0.1)]
    moved = params["size"] * params["real"] + rng.normal()
    return {"moved": 10 + moved, **{f"still{index}": 10 + value for index, value in enumerate(noise)}}


def partly_chaotic(params, seed):
    """Only `idle0` redraws the noise, as the number of agents might."""
    found = scalars({name: params[name] for name in ("idle0", "chaos")} | {"size": 0, "real": 0}, seed)
    return found | {"moved": found["moved"] + params["size"] * params["real"]}


def spreads(params, seed):
    """`real` sets the spread of `moved`, and not its mean."""
    found = scalars(params | {"size": 0}, seed)
    return found | {"moved": (found["moved"] - 10) * np.exp(params["size"] * params["real"])}


def levels(params, seed):
    """Random walks, one of whose levels `real` sets."""
    walks = 10 + generator(params, seed).normal(0, 0.2, (4, 60)).cumsum(axis=1)
    return {"moved": walks[0] + params["size"] * params["real"], **{f"still{i}": walks[i] for i in (1, 2, 3)}}


def waves(params, seed):
    rng, time = generator(params, seed), np.arange(200)
    cycles = np.sin(time / rng.uniform(4, 6, (3, 1))) * rng.lognormal(0, 0.2, (3, 1)) + rng.normal(0, 0.05, (3, 200))
    return {"moved": 10 + cycles[0] * (1 + params["size"] * params["real"]), "still1": 10 + cycles[1]}


def settled(params, seed):
    rng = np.random.default_rng(seed)
    paths = rng.normal(size=(4, params["months"]))
    return {"moved": paths[0] + rng.normal(0, 3), **{f"still{index}": paths[index] for index in (1, 2, 3)}}


def two_regimes(params, seed):
    found = scalars(params, seed)
    return found | {"moved": found["moved"] - 30 * (np.random.default_rng(seed).random() < 0.1)}


def equals(params, seed):
    """The six factors named `idle` are exactly alike here, so that none may be put before the others."""
    total = sum(params[name] for name in IDLE)
    return {"moved": total + params["size"] * params["real"], "still": total, "still_skewed": np.exp(2 * total)}


def interacting(params, seed):
    """In a short Sobol' sequence, an idle factor can look like this interaction."""
    return {"moved": params["size"] * params["real"] + 4 * (params["real"] - 0.5) * abs(params["other"] - 0.3)}


def prices(params, seed):
    paths = np.exp(generator(params, seed).normal(0, 0.1, (3, 40)))
    return {"moved": paths[0] * params["real"] ** params["size"], "still1": paths[1], "still2": paths[2]}


class Kind(NamedTuple):
    model: object
    size: float  # of the real effect
    keys: dict
    false: str  # a pattern that only a false sentence has
    found: str


FACTORS = {"factors": {name: {"low": 0, "high": 1} for name in ("real", *IDLE)}}
EXACT = FACTORS | {"declare": {"deterministic": True}}
CORRELATED = {"correlations": [{"between": ["real", "idle0"], "rank": 0.7}]}
EMULATOR = {"sobol": {"method": "emulator", "runs": 320}}
FEW_RUNS = {
    "sobol": {"method": "emulator", "runs": 48},
    "factors": {name: {"low": 0, "high": 1} for name in ("real", "other", *IDLE)},
}
GRID = {
    "factors": {name: {"low": 0, "high": 1} for name in ("real", *IDLE[:2])},
    "sweep": {"method": "grid", "levels": 3, "runs": 10},
}
SCENARIOS = {"scenarios": {"idle": {"idle0": 2.0}, "real": {"real": 2.0}}, "ensemble": {"runs": 20}}
ROBUSTNESS = {"robustness": {"vary": ["real", *IDLE]}}
NAMED = r"idle|still\d depends on|still\d moves with|still\d depends visibly on"
NAMED_IN_SOBOL = (
    r"depends on[^.]*(\.\d[^.]*)*idle|from idle|still\d depends on|still\d comes mostly from (?!seed)|of idle"
)
WRONG_WAY = r"still\d (rises|falls)|when idle|moved falls"
RANKED = r"idle\d has the largest|mostly from (?!real)"
KINDS = {
    "a scenario's effect": Kind(
        scalars, 1.7, SCENARIOS, r"idle clearly|changes.*still|still\d (rises|falls)|\d with idle",
        r"real clearly changes moved",
    ),
    "dominance": Kind(
        scalars, 2.2, SCENARIOS | {"distributions": {}}, r"baseline, idle has|has (larger|smaller|crossing).*still",
        r"baseline, real has larger moved",
    ),
    "cycles": Kind(
        waves, 1.5, SCENARIOS | {"cycles": {"series": ["moved", "still1"], "window": 8, "smoothing": 3}},
        r"baseline, idle has|has (larger|smaller|crossing).*still", r"baseline, real has larger moved amplitudes",
    ),
    "robustness": Kind(
        scalars, 8, ROBUSTNESS, r"the mean shifts|grows for.*still|some outputs.*(idle|real \([2-8])|" + WRONG_WAY,
        r"outputs: real",
    ),
    "spreads": Kind(scalars, 25, ROBUSTNESS, r"the mean shifts|grows for.*still|outputs.*idle", r"grows for moved"),
    "levels of series": Kind(levels, 8, ROBUSTNESS, r"means shift|some outputs.*(idle|real \([2-4])", r"outputs: real"),
    "Sobol": Kind(scalars, 1.2, FACTORS | {"sobol": {"samples": 128}}, NAMED_IN_SOBOL, r"moved depends on real"),
    "emulator": Kind(scalars, 1.4, FACTORS | EMULATOR, NAMED_IN_SOBOL, r"moved depends on real"),
    "correlated emulator": Kind(scalars, 2.4, FACTORS | CORRELATED | EMULATOR, NAMED_IN_SOBOL, r"depends on real"),
    "few emulator runs": Kind(interacting, 2, EXACT | FEW_RUNS, NAMED_IN_SOBOL, r"moved depends on real"),
    "Morris": Kind(scalars, 2.7, FACTORS | {"morris": {}}, NAMED, r"moved moves with real"),
    "sweep": Kind(scalars, 1.2, FACTORS | {"sweep": {}}, NAMED, r"moved depends visibly on real"),
    "repeated sweep": Kind(scalars, 1.2, FACTORS | {"sweep": {"samples": 64, "runs": 5}}, NAMED, r"visibly on real"),
    "correlated sweep": Kind(scalars, 2.2, FACTORS | CORRELATED | {"sweep": {}}, NAMED, r"visibly on real"),
    "correlated with a spread": Kind(spreads, 4, FACTORS | CORRELATED | {"sweep": {}}, NAMED, r"visibly on real"),
    "imported Saltelli rows": Kind(scalars, 2.7, {}, NAMED, r"visibly on real"),
    "grid": Kind(scalars, 1.2, GRID, NAMED, r"visibly on real"),
    "grid with one chaotic factor": Kind(partly_chaotic, 1.2, GRID, NAMED, r"visibly on real"),
    "Sobol's ranking": Kind(equals, 4, EXACT | {"sobol": {"samples": 256}}, RANKED, r"real has the l|mostly from real"),
    "the emulator's ranking": Kind(equals, 4, EXACT | EMULATOR, RANKED, r"real has the l|mostly from real"),
    "Morris's ranking": Kind(equals, 4, EXACT | {"morris": {}}, RANKED, r"real has the largest"),
    "equilibrium": Kind(settled, 0, {"equilibrium": {"windows": 100, "window": 10}}, "of still", "Ergodicity of moved"),
    "regimes": Kind(two_regimes, 0, {"ensemble": {"runs": 40}}, r"regimes:.*still", r"regimes: moved"),
    "identification": Kind(
        scalars, 4,
        {
            "factors": {name: {"low": 0, "high": 1} for name in ("real", "idle0")},
            "calibration": {"method": "grid", "replications": 20, "targets": {"moved": 12, "still0": 10, "still1": 10}},
        },
        r"identify every|moments identify.*idle", r"\A(?![\s\S]*not identify real)",
    ),
    "comparison": Kind(prices, 1.1, {}, r"(volatility|credit|ownership):.*a (rise|fall)", r"prices:.*a fall"),
}  # fmt: skip
CALM = [
    "robustness",
    "Sobol",
    "Morris",
    "repeated sweep",
    "imported Saltelli rows",
]  # also run on a model whose noise the seed alone sets


def sentences_of(name, seed, chaos):
    kind = KINDS[name]
    parameters = {"real": 1.0, **dict.fromkeys(IDLE, 1.0), "size": kind.size, "chaos": chaos}
    study = {"model": kind.model, "seed": seed, "parameters": parameters, "declare": {"check_seeds": False}} | kind.keys
    if name == "equilibrium":
        parameters["months"] = 10
    if name == "comparison":
        return compared(study)
    if name == "imported Saltelli rows":
        return imported(parameters, seed)
    run(study)
    results = open_results("out.zarr")
    if name == "correlated emulator":  # without its Shapley effects, which take most of the time and decide no sentence
        findings = findings_of(results, results.analyse())
        shutil.rmtree("out.zarr")
        return index_sentences(results.data, ["real", *IDLE, "noise"], findings, "total", "")
    # A sweep goes without its table of PAWN indices, which takes most of the time and decides no sentence.
    report = Report(SweepFindings(results.data).sentences()) if "sweep" in study else full_report(results, in_full=True)
    shutil.rmtree("out.zarr")
    return [
        *report.main,
        *report.sentences,
        *filter(re.compile("regimes:").search, report.warnings * (name == "regimes")),
    ]


def imported(parameters, seed):
    """SALib's Sobol sample, taken for any sample. A block's rows share a seed, and most of their inputs."""
    names = ["real", *IDLE]
    table = pd.DataFrame(saltelli.sample({"num_vars": 7, "names": names, "bounds": [[0, 1]] * 7}, 64, seed=seed))
    table.columns = names
    rows = enumerate(table.to_dict("records"))
    outputs = pd.DataFrame([scalars(parameters | row, 64 * seed + index // 16) for index, row in rows])
    housecarlo.import_runs(table.join(outputs), "out.zarr", inputs=names)
    sentences = SweepFindings(open_results("out.zarr").data).sentences()
    shutil.rmtree("out.zarr")
    return sentences


def compared(study):
    outcomes = {"price": "moved", "volatility": {"output": "moved", "statistic": "sd"}}
    keys = {"horizon": "all", "ltv": "real", **outcomes, "credit": "still1", "ownership": "still2"}
    question = Question("ltv", 0.02, False, False, None)
    participants = participants_of(question, ["none"], {"own": study | {"ensemble": {"runs": 20}, "compare": keys}})
    options = Options(Backend(serial=True), StreamObserver(False))
    found = compare.compare(question, participants, compare.folder_for("out"), options)
    shutil.rmtree("out")
    return found.report.sentences


@pytest.mark.slow
@pytest.mark.parametrize(("name", "chaos"), [*((name, True) for name in KINDS), *((name, False) for name in CALM)])
def test_false_sentences_are_rare_and_real_effects_are_found(here, effort, name, chaos, capsys):
    studies = 200 if effort > 1 else 2
    texts = ["\n".join(sentences_of(name, seed, chaos)) for seed in range(studies)]
    false, found = ([text for text in texts if re.search(pattern, text)] for pattern in KINDS[name][-2:])
    with capsys.disabled():
        if effort > 1:
            print(f"\n{name}, {'chaotic' if chaos else 'calm'}: false {len(false)}, found {len(found)}, of {studies}")
    assert len(false) <= binom.ppf(0.99, studies, 0.05), false[0]
    assert len(found) >= (0.8 * studies if effort > 1 else 1), texts[0]
