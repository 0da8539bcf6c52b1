import numpy as np
import pytest
from helpers import cli

from housecarlo.cluster import setup_cache
from housecarlo.cluster.node_files import cache_folder


@pytest.fixture
def built(tmp_path, monkeypatch):
    monkeypatch.setenv("HOUSECARLO_CACHE", str(tmp_path))
    return []


def fetch(built, size, table=0.0):
    def prepare(params, tables):
        built.append(params["size"])
        return {"values": np.arange(params["size"]) + tables["offset"]}

    return setup_cache.shared_arrays("hungary", {"size": size}, {"offset": np.array([table])}, prepare)["values"]


def test_a_set_up_is_built_once_for_its_inputs_and_the_oldest_make_room(built):
    assert [fetch(built, 3).tolist(), fetch(built, 3).tolist(), fetch(built, 3, 1.0)[0]] == [[0, 1, 2], [0, 1, 2], 1]
    assert built == [3, 3]
    assert not fetch(built, 3).flags.writeable
    for size in range(4, 10):
        fetch(built, size)
    assert len(list(cache_folder("setups").rglob("*.npy"))) == setup_cache.KEPT


def test_a_damaged_set_up_is_built_again_and_a_full_disk_does_no_harm(built, monkeypatch):
    fetch(built, 1000)
    (file,) = cache_folder("setups").rglob("*.npy")
    file.write_bytes(file.read_bytes()[:500])
    assert (fetch(built, 1000)[-1], built) == (999, [1000, 1000])

    def full(*_, **__):
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "save", full)
    assert fetch(built, 5)[-1] == 4


@pytest.mark.slow
def test_workers_leave_their_population_on_the_node_and_a_replay_matches(hungary, here, own_cache):
    settings = ("--set=coverage=0", "--set=density=0.03", "--set=months=6")
    assert cli("ensemble", "hungary", "--runs=8", *settings, "--workers=2", "--out=store").status == 0
    (file,) = cache_folder("setups", "hungary").glob("*/people.npy")
    written = file.stat().st_mtime_ns
    assert cli("replay", "store", 7).status == 0
    assert file.stat().st_mtime_ns == written
