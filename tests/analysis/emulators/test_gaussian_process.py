import numpy as np
from pytest import approx

from housecarlo.analysis.emulators.gaussian_process import GaussianProcess


def truth(x):
    """Two outputs of very different sizes. The second ignores the second input."""
    return np.column_stack([np.sin(4 * x[:, 0]) + x[:, 1] ** 2, 5000 + 1000 * x[:, 0] ** 3])


def test_it_predicts_known_functions_at_new_points():
    x, new = np.random.default_rng(0).random((2, 60, 2))
    mean, sd = GaussianProcess().fit(x, truth(x)).predict(new)
    assert mean.shape == sd.shape == (60, 2)
    assert (np.abs(mean - truth(new)).max(axis=0) < 0.02 * truth(new).std(axis=0)).all()


def test_the_sd_is_that_of_the_mean_and_not_of_one_noisy_run():
    rng, noise, scores, sds = np.random.default_rng(1), np.array([0.1, 50]), [], []
    for _ in range(8):
        x, new = rng.random((2, 80, 2))
        mean, sd = GaussianProcess().fit(x, truth(x) + noise * rng.normal(size=(80, 2))).predict(new)
        scores.append((mean - truth(new)) / sd)
        sds.append(sd)
    assert np.sqrt(np.mean(np.square(scores), axis=(0, 1))) == approx([1, 1], abs=0.35)
    assert (np.mean(sds, axis=(0, 1)) < noise / 2).all()


def test_the_sd_grows_away_from_the_points():
    x = np.linspace(0, 0.5, 8)[:, None]
    _, sd = GaussianProcess().fit(x, np.sin(8 * x)).predict(np.array([[0.25], [0.6], [1.0]]))
    assert 10 * sd[0, 0] < sd[1, 0] < sd[2, 0]


def test_fits_are_independent_and_a_constant_is_certain():
    emulator, x = GaussianProcess(), np.linspace(0, 1, 8)[:, None]
    line, constant = emulator.fit(x, 2 * x), emulator.fit(x, np.full((8, 1), 3.0))
    assert line.predict(np.array([[0.5]]))[0].item() == approx(1, abs=1e-3)
    assert [part.item() for part in constant.predict(np.array([[0.5]]))] == approx([3, 0])
