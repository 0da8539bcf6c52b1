"""With no flags, a built-in model starts in the driver, and Ray comes up when it is worth the wait."""

import os
from contextlib import contextmanager
from dataclasses import replace

import pytest
from helpers import bits, run, write

from housecarlo.cluster import backend, growing_pool, machine, ray_session
from housecarlo.cluster.growing_pool import GrowingPool
from housecarlo.cluster.pools import SerialPool
from housecarlo.experiments.study.loading import load_study

SMALL = {"model": "spain", "parameters": {"households": 1000, "months": 240}, "ensemble": {"runs": 8}}


class RayStartedError(Exception):
    pass


@pytest.fixture
def no_ray(monkeypatch, here, spain):
    def refuse(*_):
        raise RayStartedError

    monkeypatch.setattr(ray_session, "embedded", refuse)
    monkeypatch.setattr(backend, "usable_cpus", lambda: 2)


def test_a_small_study_never_starts_ray(no_ray):
    assert run(SMALL, serial=False).counts["ok"] == 8


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({"parameters": {}, "ensemble": {"runs": 100}}, {}),
        ({"timeout": 60}, {}),
        ({"memory_gb": 100_000}, {}),
        ({}, {"workers": 2}),
        ({"model": "own.py:simulate", "parameters": {}}, {}),
    ],
    ids=["much work", "a timeout", "more memory than there is", "workers asked for", "a user's model"],
)
def test_any_other_study_makes_no_run_in_the_driver(no_ray, monkeypatch, keys, options):
    write("own.py", "def simulate(params, seed):\n    return {'x': seed}")
    monkeypatch.setattr(SerialPool, "submit", lambda *_: pytest.fail("a run was made in the driver"))
    with pytest.raises(RayStartedError):
        run(SMALL | keys, serial=False, **options)


def test_a_point_that_might_not_fit_in_memory_goes_to_ray(no_ray, monkeypatch):
    monkeypatch.setattr(machine, "spare_bytes", lambda: 0)
    monkeypatch.setattr(SerialPool, "submit", lambda *_: pytest.fail("a run was made in the driver"))
    with pytest.raises(RayStartedError):
        run({"model": "spain", "sweep": {"points": {"households": [2_000_000, 1000]}}}, serial=False)


@pytest.mark.parametrize(
    ("workers", "runs", "seconds", "starts"),
    [(2, 1, 1e6, False), (1, 1000, 1.0, False), (2, 9, 1.0, False), (2, 11, 1.0, True), (64, 7, 1.0, True)],
)
def test_ray_starts_if_it_saves_more_than_its_five_seconds(spain, workers, runs, seconds, starts):
    started = []
    spec = replace(load_study(SMALL).run_spec(), usual_seconds=seconds)
    pool = GrowingPool(spec, workers, lambda: started.append(SerialPool(spec)) or started[0])
    pool.expect(runs)
    assert pool.has_room
    assert len(started) == starts
    for one in (pool, *started):
        one.close()


@pytest.mark.slow
def test_runs_that_are_slower_than_expected_move_to_ray_and_keep_their_bits(here, spain, monkeypatch):
    run(SMALL, "serial.zarr")
    events, embedded, submit = [], ray_session.embedded, SerialPool.submit

    @contextmanager
    def noted(*arguments):
        events.append("ray")
        with embedded(*arguments):
            yield

    def lengthen(pool, runs):
        events.append("driver")
        monkeypatch.setattr(growing_pool, "RAY_SECONDS", 0.0)
        submit(pool, runs)

    monkeypatch.setattr(ray_session, "embedded", noted)
    monkeypatch.setattr(SerialPool, "submit", lengthen)
    monkeypatch.setattr(backend, "usable_cpus", lambda: 2)
    home = os.environ["HOME"]
    run(SMALL, "moved.zarr", serial=False)
    assert events == ["driver", "ray"]
    assert (ray_session.already_running(), os.environ["HOME"]) == (False, home)
    moved, serial = bits("moved.zarr"), bits("serial.zarr")
    assert moved == serial
