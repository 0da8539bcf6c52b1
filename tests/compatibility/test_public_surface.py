"""Nothing that a release made public may go. `tests/support/record_release.py` made the records."""

import pytest
import surface
from helpers import RELEASES, unpack_stores

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def promised(release, *kinds):
    lines = {line for line in (release / "surface.txt").read_text().splitlines() if line.startswith(kinds)}
    assert lines
    return lines


def test_functions_commands_keys_and_models_remain(release):
    kinds = ("name", "function", "property", "class", "command", "key", "model")
    assert promised(release, *kinds) - surface.declared() == set()


def test_tables_keep_their_columns(release, here):
    unpack_stores(release)
    lines = promised(release, "table")
    stores = {here / f"{line.split()[3]}.zarr" for line in lines}
    assert lines - {line for store in stores for line in surface.table_columns(store)} == set()


@pytest.mark.slow
def test_claims_and_comparisons_keep_their_fields(release, here):
    assert promised(release, "field") - set(surface.returned_fields(here)) == set()
