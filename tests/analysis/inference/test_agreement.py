import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from housecarlo.analysis.inference.agreement import (
    FALL,
    RISE,
    UNCLEAR,
    Change,
    by_sign,
    changes,
    over_parameters,
    over_seeds,
)


def test_a_change_by_hand():
    """Gaps of -1, -3 and -2 on a level of 10; Student's quantile for 2 degrees of freedom is 4.303."""
    found = over_seeds(np.array([9.0, 7.0, 8.0]), np.full(3, 10.0), deterministic=False)
    width = 4.3027 * (1 / 3) ** 0.5 / 10
    assert found == approx((-0.2, -0.2 - width, -0.2 + width), abs=1e-4)
    assert over_seeds(np.array([9.0]), np.array([10.0]), deterministic=True) == approx((-0.1, -0.1, -0.1))
    assert not over_seeds(np.array([1.0]), np.array([0.0]), deterministic=True).is_known


def test_without_noise_the_range_over_parameters_is_students_prediction_interval():
    """Five draws with an s.d. of 1.581; the quantile for 4 degrees of freedom is 2.776."""
    width = 2.776 * 1.581 * (1 + 1 / 5) ** 0.5
    assert over_parameters(np.arange(1.0, 6), np.array([3.0])) == approx((3, 3 - width, 3 + width), rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("draws", [10, 100])
@pytest.mark.parametrize("sd", [0.3, 1, 3])
def test_the_range_over_parameters_covers_a_new_draw(draws, sd, effort):
    rng, covered = np.random.default_rng(0), []
    for _ in range(60 * effort):
        found = over_parameters(rng.normal(0, sd, draws) + rng.normal(size=draws), rng.normal(size=draws))
        covered.append(ndtr(found.high / sd) - ndtr(found.low / sd))
    assert np.mean(covered) > 0.95 - 3 * np.std(covered) / len(covered) ** 0.5


def test_seed_noise_is_left_out_of_that_range():
    rng = np.random.default_rng(0)
    found = over_parameters(rng.normal(size=5000) + rng.normal(size=5000), rng.normal(size=5000))
    assert found.high - found.low == approx(2 * 1.96, rel=0.06)  # with the noise left in, it would be 41% wider


def test_one_baseline_near_0_does_not_swamp_the_changes():
    baseline, tightened = np.array([0.4, 0.4, 0.001]), np.full(3, 0.25)
    assert changes(tightened, baseline, deterministic=False).mean() == approx(0.75 / 0.801 - 1)


def test_signs():
    effects = {
        "down": Change(-0.1, -0.2, -0.05),
        "noisy": Change(-0.1, -0.3, 0.1),
        "tiny": Change(1e-6, 1e-6, 1e-6),
        "up": Change(0.01, 0.01, 0.01),
        "silent": Change(),
    }
    assert by_sign(effects) == {FALL: ["down"], RISE: ["up"], UNCLEAR: ["noisy", "tiny"]}
