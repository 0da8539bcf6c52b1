"""Stores in S3, through a relay on loopback that can misbehave."""

import http.client
import json
import os
import signal
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count

import obstore
import pytest
import requests
from clusters import free_port
from helpers import bits, cli, done, finish, run, slow_study, start, wait_until, walk_study

import housecarlo
from housecarlo import InputError
from housecarlo.cluster.store import lease, outages
from housecarlo.cluster.store.locations import locate_store

DROPPED, REPLY_LOST = "the connection is closed", "it is closed after the server has acted"


class Relay(BaseHTTPRequestHandler):
    """Passes a request on, unless `server.fault(method, path)` gives a status or another fault."""

    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault, headers, content = self.server.fault(self.command, self.path), [], b""
        if fault in (None, REPLY_LOST):
            upstream = http.client.HTTPConnection(self.server.upstream)
            upstream.request(self.command, self.path, body, dict(self.headers))
            reply = upstream.getresponse()
            fault, headers, content = fault or reply.status, reply.getheaders(), reply.read()
        if fault not in (DROPPED, REPLY_LOST):
            self.send_response_only(fault)
            for header in headers or [("Content-Length", "0"), ("Connection", "close")]:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(content)

    do_GET = do_PUT = do_POST = do_DELETE = do_HEAD = relay


@pytest.fixture
def relay(here, aws, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        server.upstream, server.fault = aws["AWS_ENDPOINT_URL"].removeprefix("http://"), lambda *_: None
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def fails_from(ending, fault, seconds):
    """A fault that begins at the first request for such a path."""
    began = []

    def decide(method, path):
        if ending in path and not began:
            began.append(time.monotonic())
        return fault if began and time.monotonic() < began[0] + seconds else None

    return decide


@pytest.mark.slow
def test_s3_has_one_writer_and_a_killed_one_does_not_block(here, aws):
    study, expected = slow_study(300, 0.1)
    store = "s3://studies/killed.zarr"
    first = start("run", study, "--out", store, "--serial")
    try:
        wait_until(lambda: done(store))
        with pytest.raises(InputError, match="another housecarlo is writing"):
            run(study, store)
    finally:
        first.kill()
        finish(first)
    assert 0 < done(store) < 300
    assert finish(start("run", study, "--out", store, "--serial", env=os.environ | {"PAUSE": "0"})).status == 0
    assert bits(housecarlo.fetch(store).location) == expected


def test_a_lease_left_by_another_machine_runs_out(here, aws, monkeypatch):

    lease = json.dumps({"host": "elsewhere", "pid": 1, "started": 0}).encode()
    obstore.put(obstore.store.S3Store("studies"), "left.zarr/_housecarlo/lock", lease)
    monkeypatch.setattr("housecarlo.cluster.store.lease.LEASE_SECONDS", 1.0)
    assert run(walk_study(), "s3://studies/left.zarr").counts["ok"] == 6
    for store, message in (("s3://studies", "not a housecarlo store"), ("s3://missing/x", "cannot read")):
        with pytest.raises(InputError, match=message):
            run(walk_study(), store)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [DROPPED, 503])
def test_an_outage_is_ridden_out(relay, capfd, fault):
    relay.fault, store = fails_from("path/c/0", fault, 3), f"s3://studies/outage-{len(str(fault))}.zarr"
    run(walk_study(), store)
    assert "Waiting for up to 15 minutes" in capfd.readouterr().err
    assert bits(housecarlo.fetch(store).location) == bits(run(walk_study()).location)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [REPLY_LOST, 409])
@pytest.mark.parametrize("which", [0, 2])
def test_a_lost_reply_or_a_conflict_is_not_taken_for_another_driver(relay, monkeypatch, fault, which):
    writes = count()
    relay.fault = lambda method, path: (
        fault if (method, path[-4:]) == ("PUT", "lock") and next(writes) == which else None
    )
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0)  # so that it is renewed at every write
    assert run(walk_study(), f"s3://studies/lock-{len(str(fault))}-{which}.zarr").counts["ok"] == 6
    assert next(writes) > which + 1


def test_a_driver_that_was_cut_off_and_replaced_writes_nothing_more(relay, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0)
    first, second = locate_store("s3://studies/two.zarr"), locate_store("s3://studies/two.zarr")
    with first.locked(), second.locked():
        second.write("file", b"second")
        with pytest.raises(InputError, match="has taken over"):
            first.write("file", b"first")
    assert first.read("file") == b"second"


def test_folder_markers_are_not_content(here, aws):
    for marker in ("marked.zarr/", "marked.zarr/_housecarlo/"):
        requests.put(f"{aws['AWS_ENDPOINT_URL']}/studies/{marker}", timeout=60).raise_for_status()
    run(walk_study(), "s3://studies/marked.zarr")
    assert bits(housecarlo.fetch("s3://studies/marked.zarr").location) == bits(run(walk_study()).location)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [DROPPED, 403])
def test_a_server_that_fails_for_good_gives_one_line_and_is_not_taken_for_damage(relay, here, monkeypatch, fault):
    store = "s3://studies/gone.zarr"
    run(walk_study(), store)
    monkeypatch.setattr(outages, "PATIENCE_SECONDS", 0)
    for command in (["fetch", store], ["show", store], ["replay", store, 0]):
        relay.fault = fails_from("end/c/0", fault, 1000)
        outcome = cli(*command)
        assert (outcome.status, f"cannot read {store}" in outcome.err) == (2, True), outcome.err
    relay.fault = lambda method, path: fault if path.endswith("end/c/0") and method == "GET" else None
    with pytest.raises(InputError, match="cannot read"):
        run(walk_study(), store)
    assert not list(here.glob("*gone*"))
    relay.fault = lambda *_: None
    assert done(store) == 6


def test_a_wrong_endpoint_is_not_waited_for(here, aws, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    outcome = cli("show", "s3://studies/any.zarr")
    assert (outcome.status, "Waiting" in outcome.err) == (2, False)


@pytest.mark.slow
def test_an_interruption_ends_the_wait(relay):
    study, _ = slow_study(5, 0)
    relay.fault = fails_from("path/c/0", DROPPED, 1000)
    process = start("run", study, "--serial", "--out=s3://studies/stopped.zarr")
    next(line for line in process.stderr if "Waiting" in line)
    process.send_signal(signal.SIGTERM)
    outcome = finish(process, 60)
    assert (outcome.status, "run again to resume" in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(("name", "value"), [("AWS_ENDPOINT_URL", "127.0.0.1:9"), ("AWS_ACCESS_KEY_ID", "key\n")])
def test_a_malformed_setting_is_named(here, aws, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=f"{name} must be"):
        housecarlo.open("s3://studies/any.zarr")
