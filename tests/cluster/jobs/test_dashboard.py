"""The client of the Jobs API, against dashboards on loopback that misbehave."""

import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import walk_study
from packaging.requirements import Requirement

import housecarlo
from housecarlo import InputError
from housecarlo.cluster.jobs import dashboard
from housecarlo.experiments.execution.submission import to_install


class Replies(BaseHTTPRequestHandler):
    def do_GET(self):
        status, text = self.server.reply(self)
        self.send_response_only(status)
        self.end_headers()
        self.wfile.write(text.encode())


@pytest.fixture
def serve(here):
    with ThreadingHTTPServer(("127.0.0.1", 0), Replies) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()

        def address(reply, version="2.60.1"):
            greeting = 200, f'{{"ray_version": "{version}"}}'
            server.reply = lambda request: greeting if version and "version" in request.path else reply(request)
            return f"127.0.0.1:{server.server_port}"

        yield address
        server.shutdown()


def test_another_version_of_ray_is_refused(serve):
    with pytest.raises(InputError, match=r"the cluster runs Ray 2\.9\.0, and this housecarlo needs Ray 2\.59 to"):
        housecarlo.submit(walk_study(), "s", address=serve(None, "2.9.0"))


def test_a_request_has_a_time_limit(serve, monkeypatch):
    monkeypatch.setattr(dashboard, "REPLY_SECONDS", 0.2)
    with pytest.raises(InputError, match=r"did not answer within 0\.2 s"):
        housecarlo.jobs(serve(lambda request: time.sleep(1) or (200, "")))


def test_an_error_keeps_its_reason(serve):
    text = (
        'Traceback (most recent call last):\n  File "job.py", line 1\n    check()\nValueError: the disk\n  is full\n.'
    )
    with pytest.raises(InputError, match=r"status 500: ValueError: the disk is full\.$"):
        housecarlo.jobs(serve(lambda request: (500, text)))


def test_a_cluster_without_tokens_can_be_used_by_someone_who_has_one(serve, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "for-another-cluster")

    def reply(request):
        content = '{"ray_version": "2.61.0"}' if "version" in request.path else "[]"
        return (401, "") if "Authorization" in request.headers else (200, content)

    assert housecarlo.jobs(serve(reply, None)) == []


def test_a_malformed_token_is_not_shown(serve, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "secret\nwords")
    with pytest.raises(InputError, match=r"^(?!.*secret).*one line"):
        housecarlo.jobs(serve(None))


def test_versions_are_pinned_only_for_this_python():
    lines = [Requirement(line) for line in to_install({"zarr": "zarr>=3,<4"})]

    def asked(python):
        return [str(line.specifier) for line in lines if line.marker.evaluate({"python_version": python})]

    assert asked("3.99") == ["<4,>=3"]
    assert [text[:4] for text in asked(f"3.{sys.version_info.minor}")] == ["==3."]
