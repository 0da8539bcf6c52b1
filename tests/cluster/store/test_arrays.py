"""Our own chunks, as zarr reads them."""

import json
import tempfile

import numpy as np
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st

from housecarlo.cluster.store.arrays import StoredArray
from housecarlo.cluster.store.locations import locate_store
from housecarlo.cluster.store.zarr_view import new_node


@settings(max_examples=40)
@given(
    st.sampled_from(["f8", "i8", "i1", "?", "O", "M8[s]"]),
    st.lists(st.tuples(st.integers(1, 7), st.integers(1, 4)), min_size=1, max_size=3),
    st.integers(0, 1000),
)
def test_rows_written_in_any_order_read_back_as_in_memory(kind, sizes, seed):
    (shape, chunks), random = zip(*sizes, strict=True), np.random.default_rng(seed)
    node = new_node(np.dtype(kind), "abc"[: len(shape)], shape, {})
    node["chunk_grid"]["configuration"]["chunk_shape"] = list(chunks)
    with tempfile.TemporaryDirectory() as folder:
        location = locate_store(folder)
        location.write("x/zarr.json", json.dumps(node).encode())
        array, expected = StoredArray(location, "x", node), zarr.open_array(f"{folder}/x", mode="r")[...]
        for _ in range(3):
            rows = random.permutation(shape[0])[: random.integers(shape[0] + 1)]
            values = random.integers(0, 3, (rows.size, *shape[1:]))
            expected[rows] = values = np.array(["", "é", "<b>"], object)[values] if kind == "O" else values.astype(kind)
            for write in array.writes(rows, values):
                write()
            np.testing.assert_array_equal(zarr.open_array(f"{folder}/x", mode="r")[...], expected)
