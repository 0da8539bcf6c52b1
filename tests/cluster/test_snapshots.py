"""States that runs share: the files and copies that hold them, and studies that use them."""

import os

import numpy as np
import pytest
from helpers import bits, run, write

from housecarlo.cluster import built_in_caller, snapshots
from housecarlo.cluster.machine import spare_bytes
from housecarlo.cluster.node_files import cache_folder
from housecarlo.cluster.snapshots import DamagedSnapshotError, NodeSnapshot, SpareCopy
from housecarlo.core import hungary as model


def state(seed):
    """With a stretch that is all 0, and an array whose size is odd."""
    random = np.random.default_rng(seed)
    large = random.random(400_000)
    large[(seed % 2) * 200_000 :][:200_000] = 0
    return {"large": large, "odd": random.integers(0, 9, (3, 7)).astype(np.int8), "none": np.zeros(0)}


def kept(folder, key, seed):
    for _ in range(2):
        NodeSnapshot(folder, key).keep(state(seed))
    return NodeSnapshot(folder, key)


def test_a_state_is_kept_from_its_second_time_and_replaces_all_that_was_there(tmp_path):
    memory = state(1)
    NodeSnapshot(tmp_path, "a").keep(state(0))
    assert not NodeSnapshot(tmp_path, "a").restore(memory)
    NodeSnapshot(tmp_path, "a").keep(state(0))
    assert NodeSnapshot(tmp_path, "a").restore(memory)
    np.testing.assert_equal(memory, state(0))
    assert (tmp_path / "a.state").stat().st_size < 0.7 * memory["large"].nbytes


def test_a_node_keeps_two_states_and_gives_up_only_one_that_is_out_of_use(tmp_path):
    for key in "abc":
        kept(tmp_path, key, 0)
    assert sorted(file.stem for file in tmp_path.glob("*.state")) == ["a", "b"]
    os.utime(tmp_path / "b.state", (0, 0))
    kept(tmp_path, "c", 0)
    assert sorted(file.stem for file in tmp_path.glob("*.state")) == ["a", "c"]


@pytest.mark.parametrize(
    "spoil",
    [lambda b: b[:-9], lambda b: b"", lambda b: bytes(len(b)), lambda b: b[:9000] + bytes(4096) + b[13_096:]],
    ids=["cut short", "empty", "never written", "one block never written"],
)
def test_a_damaged_file_is_noticed_and_deleted(tmp_path, spoil):
    snapshot, file = kept(tmp_path, "a", 1), tmp_path / "a.state"
    file.write_bytes(spoil(file.read_bytes()))
    with pytest.raises(DamagedSnapshotError):
        snapshot.restore(state(0))
    assert not snapshot.restore(state(0))


def test_a_copy_in_memory_is_made_only_if_the_node_can_spare_it(monkeypatch):
    copy, memory = SpareCopy(), state(0)
    monkeypatch.setattr(snapshots, "spare_bytes", lambda: 10**6)
    copy.keep(state(1))
    assert not copy.restore(memory)
    monkeypatch.setattr(snapshots, "spare_bytes", lambda: 10**12)
    for seed in (1, 2, 3):
        copy.keep(state(seed))
        assert copy.restore(memory)
        np.testing.assert_equal(memory, state(seed))
    copy.forget()
    assert not copy.restore(memory)


@pytest.mark.parametrize(
    ("groups", "files", "spare"),
    [
        ("0::/", {}, 8_192_000),
        ("0::/job/step", {"job/memory.max": 5000, "job/memory.current": 1000, "job/step/memory.max": "max"}, 4000),
        ("4:memory:/job", {"memory/job/memory.limit_in_bytes": 900, "memory/job/memory.usage_in_bytes": 200}, 700),
        ("0::/", {"memory.max": 5000, "memory.current": 4900, "memory.stat": "anon 900\ninactive_file 4000"}, 4100),
    ],
)
def test_spare_memory_is_within_the_limits_of_a_batch_job(tmp_path, groups, files, spare):
    assert spare_bytes(tmp_path) == 0
    write(tmp_path / "proc/meminfo", "MemTotal:  9000 kB\nMemAvailable:  8000 kB\n")
    write(tmp_path / "proc/self/cgroup", groups)
    for name, text in files.items():
        write(tmp_path / "sys/fs/cgroup" / name, f"{text}\n")
    assert spare_bytes(tmp_path) == spare


STUDY = {
    "model": "hungary",
    "parameters": {"coverage": 0.0, "density": 0.04, "months": 6, "burn_in": 3},
    "ensemble": {"runs": 3},
    "scenarios": {"cap": {"ltv_cap": 0.5}, "other": {"ask_decay": 0.05}, "later": {"ltv_cap": 0.5, "policy_month": 3}},
    "series": "all",
}


def results_of(store):
    return {name: values for name, values in bits(store).items() if name in model.OUTPUTS}


@pytest.mark.slow
def test_a_study_that_shares_has_the_bits_of_one_that_does_not(here, hungary, own_cache, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(built_in_caller, "Snapshots", lambda *_: model.NO_SNAPSHOTS)
        run(STUDY, "alone.zarr")
    populated, populate = [], model.populate
    monkeypatch.setattr(model, "populate", lambda *arguments: populated.append(populate(*arguments)))
    run(STUDY, "shared.zarr")
    assert len(populated) == 3 * 2  # for each seed, the baseline and the one scenario that is no policy
    latest = max(cache_folder("states", "hungary").glob("*.state"), key=lambda file: file.stat().st_mtime)
    latest.write_bytes(latest.read_bytes()[:5000])
    run(STUDY | {"ensemble": {"runs": 2}}, "ray.zarr", serial=False, workers=2)
    run(STUDY, "ray.zarr")
    assert len(results_of("alone.zarr")) == len(model.OUTPUTS)
    assert results_of("alone.zarr") == results_of("shared.zarr") == results_of("ray.zarr")
