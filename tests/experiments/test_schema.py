import pytest

from housecarlo import InputError
from housecarlo.experiments.schema import ConfigModel


class Keys(ConfigModel):
    minimise: int = 0
    vectorised: bool = False
    normalize_by: str = ""
    noise: bool = False


def test_a_key_may_be_spelt_the_british_or_the_american_way():
    keys = Keys.parse({"minimize": 1, "vectorized": True, "normalise_by": "x"})
    assert keys == Keys(minimise=1, vectorised=True, normalize_by="x")
    assert keys.model_fields_set == {"minimise", "vectorised", "normalize_by"}


@pytest.mark.parametrize(
    ("given", "message"),
    [({"minimise": 1, "minimize": 1}, "two spellings of one key"), ({"noize": True}, "Did you mean 'noise'")],
)
def test_both_spellings_at_once_and_false_ones_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        Keys.parse(given)
