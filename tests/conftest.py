import os
from pathlib import Path

import pytest
from helpers import compiled
from hypothesis import settings

os.environ.setdefault("HOUSECARLO_CACHE", str(Path(__file__).parent.parent / "build" / "test-cache"))
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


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
