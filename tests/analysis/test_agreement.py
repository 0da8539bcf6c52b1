import numpy as np
from pytest import approx

from housecarlo.analysis.agreement import FALL, RISE, UNCLEAR, Change, by_sign, over_parameters, over_seeds


def test_a_change_by_hand():
    """Gaps of -1, -3 and -2 on a level of 10; Student's quantile for 2 degrees of freedom is 4.303."""
    found = over_seeds(np.array([9.0, 7.0, 8.0]), np.full(3, 10.0), deterministic=False)
    width = 4.3027 * (1 / 3) ** 0.5 / 10
    assert found == approx((-0.2, -0.2 - width, -0.2 + width), abs=1e-4)
    assert over_seeds(np.array([9.0]), np.array([10.0]), deterministic=True) == approx((-0.1, -0.1, -0.1))
    assert not over_seeds(np.array([1.0]), np.array([0.0]), deterministic=True).is_known


def test_the_range_over_parameters_covers_a_new_draw_and_leaves_seed_noise_out():
    rng, covered, widths = np.random.default_rng(0), [], []
    for _ in range(1000):
        found = over_parameters(rng.normal(-5, 1, 100) + rng.normal(0, 1, 100), rng.normal(-5, 1, 100))
        covered.append(found.low < rng.normal(-5, 1) < found.high)
        widths.append(found.high - found.low)
    assert np.mean(covered) == approx(0.95, abs=0.025)
    assert np.mean(widths) == approx(2 * 1.96, rel=0.05)  # with the noise left in, it would be 41% wider


def test_signs():
    effects = {
        "down": Change(-0.1, -0.2, -0.05),
        "noisy": Change(-0.1, -0.3, 0.1),
        "tiny": Change(1e-6, 1e-6, 1e-6),
        "up": Change(0.01, 0.01, 0.01),
        "silent": Change(),
    }
    assert by_sign(effects) == {FALL: ["down"], RISE: ["up"], UNCLEAR: ["noisy", "tiny"]}
