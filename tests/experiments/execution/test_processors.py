"""Replaying a run that another kind of processor made."""

import pytest
from helpers import cli, run, write

import housecarlo
from housecarlo.cluster import worker
from housecarlo.cluster.machine import processor_kind

STUDY = {"model": "model.py:simulate", "ensemble": {"runs": 2}}


def store_from(processor, error, monkeypatch):
    """A store whose runs are off by a relative `error`."""
    write("model.py", "import os\ndef simulate(p, seed):\n    return {'x': seed * (1 + float(os.environ['ERROR']))}")
    with monkeypatch.context() as patch:
        patch.setenv("ERROR", str(error))
        patch.setattr(worker, "processor_kind", lambda: processor)
        run(STUDY)
    monkeypatch.setenv("ERROR", "0")


@pytest.mark.parametrize(
    ("is_other", "error", "status", "words"),
    [
        (True, 0, 0, "bit for bit"),
        (True, 1e-14, 0, "only by rounding"),
        (True, 1e-5, 1, "more than rounding"),
        (False, 1e-14, 1, "that is not the cause"),
    ],
)
def test_only_rounding_on_another_processor_is_let_through(here, monkeypatch, is_other, error, status, words):
    store_from("an abacus" if is_other else processor_kind(), error, monkeypatch)
    outcome = cli("replay", "out.zarr", 1)
    assert (outcome.status, words in outcome.out + outcome.err) == (status, True), outcome
    assert housecarlo.open("out.zarr").replay(1).is_rounding == (error == 1e-14)


def test_each_run_keeps_its_own_processor(here, monkeypatch):
    store_from("an abacus", 0, monkeypatch)
    results = run(STUDY | {"ensemble": {"runs": 4}})
    assert [results.replay(number).processors[0] for number in (1, 2)] == ["an abacus", processor_kind()]
    write("out.zarr/_housecarlo/processor/c/0", "damaged")
    assert run(STUDY).replay(1).processors[0] is None
