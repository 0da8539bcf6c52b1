"""The lease on a folder, where there are no file locks."""

import errno
import fcntl
import json
import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from helpers import run, walk_study, write

from housecarlo import InputError
from housecarlo.cluster.store import lease
from housecarlo.cluster.store.locations import locate_store


@pytest.fixture(autouse=True, params=[errno.ENOSYS, errno.ENOLCK])
def no_flock(request, here, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.05)


def test_a_living_holder_keeps_others_out_until_it_lets_go(here):
    with locate_store("out.zarr").locked(), pytest.raises(InputError, match="another housecarlo is writing"):
        run(walk_study())
    assert run(walk_study()).counts["ok"] == 6
    assert not list(here.glob("out.zarr/_housecarlo/lock.*"))


def left_by(space):
    holder = {"host": socket.gethostname(), "space": space, "pid": 2**22 + 1, "started": 0}  # no process has this id
    write("out.zarr/_housecarlo/lock.7", json.dumps(holder))


def test_a_dead_holder_is_replaced_at_once_here_and_after_a_wait_from_another_container(capsys, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0.5)
    for space, is_waited_for in ((lease.process_space(), False), ("another with this host name", True)):
        left_by(space)
        assert run(walk_study()).counts["ok"] == 6
        assert ("whether it is still alive" in capsys.readouterr().err) == is_waited_for


def test_a_holder_in_another_container_with_this_host_name_is_not_taken_for_dead(monkeypatch):
    holder = lease.Lease.__init__

    def elsewhere(self, *arguments):
        holder(self, *arguments)
        self._holder |= {"space": "another", "pid": 2**22 + 1}

    with ExitStack() as stack:
        with monkeypatch.context() as patch:
            patch.setattr(lease.Lease, "__init__", elsewhere)
            stack.enter_context(locate_store("out.zarr").locked())
        with pytest.raises(InputError, match="another housecarlo is writing"):
            run(walk_study())


def test_of_many_that_find_a_dead_holder_one_gets_the_lease():
    left_by(lease.process_space())
    together = threading.Barrier(6)

    def attempt(_):
        with ExitStack() as stack:
            together.wait()
            try:
                stack.enter_context(locate_store("out.zarr").locked())
            except InputError:
                return False
            finally:
                together.wait()
            return True

    with ThreadPoolExecutor(6) as threads:
        assert sum(threads.map(attempt, range(6))) == 1


def test_a_holder_that_slept_through_a_takeover_writes_nothing_more(monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 1000)
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0)
    first, second = locate_store("out.zarr"), locate_store("out.zarr")
    with first.locked(), second.locked():
        for _ in range(3):  # after which the number that the first would use next is free again
            second.write("file", b"second")
        with pytest.raises(InputError, match="has taken over"):
            first.write("file", b"first")
        second.write("other", b"")
    assert first.read("file") == b"second"
