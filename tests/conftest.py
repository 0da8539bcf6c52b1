import os
from pathlib import Path

import pytest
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
    from housecarlo.cluster.kernel_cache import compile_once
    from housecarlo.core.spain import MODEL

    compile_once(MODEL)
    return MODEL


@pytest.fixture(scope="session")
def hungary():
    from housecarlo.cluster.kernel_cache import compile_once
    from housecarlo.core.hungary import MODEL

    compile_once(MODEL)
    return MODEL


@pytest.fixture(scope="session")
def denmark():
    from housecarlo.cluster.kernel_cache import compile_once
    from housecarlo.core.denmark import MODEL

    compile_once(MODEL)
    return MODEL
