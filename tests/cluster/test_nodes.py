"""Nodes that come late, die or stop answering."""

import os
import subprocess
import sys

import pytest
from clusters import nodes
from helpers import bits, done, finish, run, slow_study, start, wait_until, write

from housecarlo import InputError
from housecarlo.cluster import loopback, ray_internals
from housecarlo.cluster import nodes as following
from housecarlo.cluster.ray_session import embedded
from housecarlo.cluster.work import Resources


@pytest.mark.slow
def test_a_study_waits_for_its_first_node_uses_those_that_join_and_survives_a_loss(here):
    study, expected = slow_study(160, 0.15)
    study.write_text(f"timeout = 60\n{study.read_text()}")
    with nodes(0) as cluster:
        environment = os.environ | {"RAY_AUTH_TOKEN": cluster.token, "RAY_AUTH_MODE": "token"} | loopback.NO_NETWORK
        process = start("run", study, "--out=out.zarr", "--address", cluster.address, env=environment)
        next(line for line in process.stderr if "for a node to join" in line)
        status = [sys.executable, "-c", DEMAND, cluster.address]
        wait_until(lambda: "'CPU': 1" in subprocess.run(status, env=environment, capture_output=True, text=True).stdout)
        cluster.add_node()
        wait_until(lambda: done("out.zarr") or process.poll() is not None)
        cluster.add_node()
        cluster.lose_node(0)
        assert done("out.zarr") < 160
        outcome = finish(process)
        assert outcome.status == 0, outcome.err
        assert list(cluster.home.glob("cache/models/*/scale.txt")), "the nodes must use their own copy of the files"
    assert bits("out.zarr") == expected


# What an autoscaler is told.
DEMAND = """
import sys
from ray.autoscaler.v2.sdk import get_cluster_status
print(get_cluster_status(sys.argv[1]).resource_demands.ray_task_actor_demand)
"""
FREEZES = """
import os, signal

def simulate(p, seed):
    if not os.path.exists("frozen"):
        open("frozen", "w").close()
        os.kill(os.getpid(), signal.SIGSTOP)  # which stops its watchdog too
    return {"x": 1.0}
"""


@pytest.mark.slow
def test_the_driver_enforces_the_timeout_on_a_worker_that_does_not_answer(here, monkeypatch):
    monkeypatch.setattr("housecarlo.cluster.ray_pool._REPLY_SECONDS", 0)
    write("freezes.py", FREEZES)
    results = run({"model": "freezes.py:simulate", "timeout": 1, "ensemble": {"runs": 3}}, serial=False, workers=2)
    assert (here / "frozen").exists()
    assert results.counts == {"ok": 3, "failed": 0, "pending": 0}


def test_a_cluster_that_may_grow_is_waited_for_but_not_for_ever(monkeypatch):
    small, said = following.ClusterNode("head", "10.0.0.1", True, {"CPU": 3, "memory": 1e9}), []
    capacity = following.Capacity(Resources(cpus=4), lambda: [small], said.append)
    assert (capacity.slots, "each needs 4 CPU" in said[0]) == (0, True)
    monkeypatch.setattr(following, "_RECOUNT_SECONDS", 0)
    monkeypatch.setattr(following, "PATIENCE_SECONDS", 0)
    with pytest.raises(InputError, match="None joined"):
        capacity.recount()


@pytest.mark.parametrize(("idle", "is_waiting", "is_jammed"), [(5, True, True), (1, True, False), (5, False, False)])
def test_only_idle_workers_beside_waiting_tasks_are_a_jam(monkeypatch, idle, is_waiting, is_jammed):
    monkeypatch.setattr(following, "_RECOUNT_SECONDS", 0)
    two = [
        following.ClusterNode(name, "10.0.0.1", name == "alive", {"CPU": 20, "memory": 1e9}) for name in ("alive", "x")
    ]
    watch = following.JamWatch(lambda: idle)
    for _ in range(4):
        assert not watch.is_jammed
        watch.look(following.Capacity(Resources(), lambda: two, print), is_waiting)
    assert watch.is_jammed == is_jammed


@pytest.mark.parametrize("fault", ["release", "name"])
def test_a_ray_that_cannot_be_confined_is_not_started(monkeypatch, fault):
    monkeypatch.setattr("ray.init", lambda **_: pytest.fail("Ray was started"))
    if fault == "release":
        monkeypatch.setattr(ray_internals, "version", lambda name: "2.99.0")
    else:
        monkeypatch.delattr("ray._private.ray_constants.ENABLE_RAY_CLUSTER")
    with pytest.raises(InputError, match="off the network"), embedded(1):
        pass
