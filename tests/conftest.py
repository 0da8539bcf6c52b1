import os
from functools import partial
from pathlib import Path

import pytest
from clusters import s3_server
from helpers import cache_with_kernels, compiled, run
from hypothesis import settings

from housecarlo.cluster.ray_session import embedded

os.environ.setdefault("HOUSECARLO_CACHE", str(Path(__file__).parent.parent / "build" / "test-cache"))
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


VERIFY_EFFORT = 25
LONGEST_FILES = [
    "test_matrix.py",
    "test_headlines.py",
    "test_docs.py",
    "test_faults.py",
    "test_jobs.py",
    "test_hungary.py",
    "test_nodes.py",
    "test_calibration.py",
    "test_embedded_ray.py",
    "test_upgrades.py",
    "test_released_stores.py",
    "test_conservation.py",
    "test_model.py",
    "test_outputs.py",
    "test_sobol.py",
    "test_economy.py",
    "test_whole_model.py",
    "test_report.py",
]


def pytest_addoption(parser):
    parser.addoption("--verify", action="store_true", help="run only the statistical checks, at full size")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--verify"):
        items[:] = [item for item in items if "effort" in item.fixturenames]
    # The longest files start first, so that two processes end together.
    rank = {name: index for index, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: rank.get(item.path.name, len(rank)))


@pytest.fixture
def effort(request):
    """How many times its usual number of trials a statistical check makes. `make verify` runs those that take this."""
    return VERIFY_EFFORT if request.config.getoption("--verify") else 1


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def own_cache(tmp_path_factory, monkeypatch):
    """A node's cache that tests in other processes do not write to. It shares only their compiled kernels."""
    monkeypatch.setenv("HOUSECARLO_CACHE", cache_with_kernels(tmp_path_factory.mktemp("node")))


@pytest.fixture(scope="session")
def spain():
    return compiled("spain")


@pytest.fixture(scope="session")
def hungary():
    return compiled("hungary")


@pytest.fixture(scope="session")
def denmark():
    return compiled("denmark")


@pytest.fixture(scope="session")
def us_beliefs():
    return compiled("us_beliefs")


@pytest.fixture(scope="module")
def own_ray():
    """A Ray of the caller's own, shared by a file's tests. Its workers use copies of a model's files, as nodes do."""
    with embedded(2):
        yield


@pytest.fixture(scope="module")
def aws():
    """An S3 server on loopback, shared by a file's tests, with the variables that point at it set."""
    with s3_server() as variables, pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        yield variables


@pytest.fixture(params=["serial", "ray"])
def run_there(request, here):
    """Runs a study in this process, or on Ray."""
    if request.param == "ray":
        request.getfixturevalue("own_ray")
    return partial(run, serial=request.param == "serial")
