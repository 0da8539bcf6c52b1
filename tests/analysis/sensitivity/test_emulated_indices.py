"""Emulated indices, against brute force and closed forms. docs/methods/emulator.md has what `make verify` prints."""

from functools import cache
from itertools import permutations

import numpy as np
import pytest
from known_indices import NOISE_SHARE, PROBLEMS, Problem, emulated, paired_runs, uniform
from pytest import approx
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from housecarlo.analysis.emulators.predictor import Predictor
from housecarlo.analysis.sensitivity import responses
from housecarlo.experiments.results.emulation.indices import SHAPLEY, SOBOL

NOISES = ("none", "even", "varying")
SLACK = 1e-4  # the error of the brute force
EXACT_TARGETS = {"Ishigami": (128, 0.0005), "borehole": (128, 0.0005), "Sobol g": (256, 0.005), "Morris": (256, 0.008)}


def trials(effort):
    return 3 * effort


def show(capsys, effort, text):
    with capsys.disabled():
        if effort > 1:
            print(f"\n{text}")


@cache
def estimates(name, noise, runs, designs):
    """The indices, as (value or limit, designs, order, factors), and the noise share, as (value or limit, designs)."""
    problem = PROBLEMS[name]
    found = [emulated(problem, *paired_runs(problem, noise, runs, seed))[1] for seed in range(designs)]
    indices = np.array([[own.index(order) for order in SOBOL] for own in found])[..., 0]
    return indices.transpose(2, 0, 1, 3), np.array([own.noise for own in found])[..., 0].T


def errors(name, noise, runs, designs):
    return np.sqrt(((estimates(name, noise, runs, designs)[0][0] - PROBLEMS[name].indices(noise)) ** 2).mean((0, 2)))


def covered(limits, truth, slack=SLACK):
    return (limits[1] - slack <= truth) & (truth <= limits[2] + slack)


def test_the_brute_force_gives_ishigamis_closed_form():
    first = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    pair = 0.01 * np.pi**8 * 8 / 225
    closed = np.array([first, first + pair * np.array([1, 0, 1])]) / (first.sum() + pair)
    assert PROBLEMS["Ishigami"].indices("none") == approx(closed, abs=SLACK)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT_TARGETS)
def test_indices_without_noise_are_accurate(name, effort, capsys):
    runs, target = EXACT_TARGETS[name]
    found = errors(name, "none", runs, trials(effort))
    show(capsys, effort, f"{name}, {runs} runs without noise: RMSE {found.round(5)}")
    assert found.max() <= target * (1 if effort > 1 else 1.5)  # three designs measure an RMSE only roughly


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_noisy_indices_are_accurate_if_the_function_is_smooth(name, effort, capsys):
    found = np.array([errors(name, noise, 320, trials(effort)) for noise in NOISES[1:]])
    show(capsys, effort, f"{name}, 320 runs: RMSE with even noise {found[0].round(4)}, varying {found[1].round(4)}")
    assert (found if PROBLEMS[name].is_smooth else found[:, 0]).max() <= 0.035 * (1 if effort > 1 else 1.5)


@pytest.mark.slow
def test_intervals_cover_the_indices_that_matter(effort, capsys):
    hits, widths, noise_hits = {}, [], []
    for name, problem in PROBLEMS.items():
        for noise in NOISES:
            limits, share = estimates(name, noise, 256 if noise == "none" else 320, trials(effort))
            truth = problem.indices(noise)
            for order, matters in enumerate(truth > 0.02):
                hits.setdefault((name, order), []).extend(covered(limits, truth)[:, order, matters].ravel())
                widths += [(order, own) for own in (limits[2] - limits[1])[:, order, matters].flat if noise != "none"]
            noise_hits += covered(share, NOISE_SHARE).tolist() * (noise != "none")
    each = {key: round(float(np.mean(own)), 3) for key, own in hits.items()}
    pooled = [np.mean([hit for (_, o), own in hits.items() if o == order for hit in own]) for order in (0, 1)]
    width = [np.mean([own for o, own in widths if o == order]) for order in (0, 1)]
    show(capsys, effort, f"Coverage {each}, pooled {pooled}, noisy widths {width}, of noise {np.mean(noise_hits)}")
    assert min(pooled) >= (0.95 if effort > 1 else 0.9)
    assert min(*each.values(), np.mean(noise_hits)) >= (0.9 if effort > 1 else 0.75)
    assert np.less_equal(width, [0.12, 0.22]).all()


def test_intervals_hold_where_no_emulator_can_fit(effort):
    problem = Problem(lambda a, b, idle: a + 0.4 * np.sign(np.sin(60 * (a + 1.3 * b))), uniform(*[(0, 1)] * 3))
    found = [emulated(problem, *paired_runs(problem, "even", 320, seed))[1] for seed in range(trials(effort))]
    limits = np.array([own.index("mean_total_order") for own in found])[..., 0].transpose(1, 0, 2)
    truth = problem.indices("even")[1]
    assert np.mean([own.explained for own in found]) < 0.3
    assert covered(limits, truth).mean() >= 0.9
    assert np.mean([own.misfit.value for own in found]) == approx(truth[1], abs=0.1)


def test_runs_that_fail_at_random_leave_the_intervals_honest(effort, capsys):
    problem, found = PROBLEMS["Ishigami"], []
    for seed in range(2 * trials(effort)):
        draws, point, y = paired_runs(problem, "even", 320, seed)
        y[np.random.default_rng([seed, 1]).random(320) < 0.2] = np.nan
        found.append([emulated(problem, draws, point, y)[1].index(order) for order in SOBOL])
    limits, truth = np.array(found)[..., 0].transpose(2, 0, 1, 3), problem.indices("even")
    error, coverage = np.sqrt(((limits[0] - truth) ** 2).mean((0, 2))), covered(limits, truth)[:, truth > 0.02].mean()
    show(capsys, effort, f"Ishigami with a fifth of 320 runs failed: RMSE {error.round(4)}, coverage {coverage:.3f}")
    assert (error.max() < 0.07, coverage >= 0.9) == (True, True)


def test_groups_get_one_index(effort, capsys):
    keys = PROBLEMS["debt service"].factors
    moved = {"income": ("means", "up"), "rate": ("means", "down"), "price": ("loan", None), "ltv": ("loan", None)}
    factors = keys | {name: keys[name] | {"group": group, "direction": way} for name, (group, way) in moved.items()}
    problem = Problem(PROBLEMS["debt service"].function, factors)
    shares = [emulated(problem, *paired_runs(problem, "even", 320, seed))[1] for seed in range(2 * trials(effort))]
    limits = np.array([[own.index(order) for order in SOBOL] for own in shares])[..., 0].transpose(2, 0, 1, 3)
    truth = problem.indices("even")
    error, coverage = np.sqrt(((limits[0] - truth) ** 2).mean((0, 2))), covered(limits, truth)[:, truth > 0.02].mean()
    show(capsys, effort, f"Debt service in groups, 320 runs: RMSE {error.round(4)}, coverage {coverage:.3f}")
    assert (truth.shape, error.max() < 0.06, coverage >= 0.85) == ((2, 4), True, True)


def shapley_of(closed_variance, count):
    """Shapley's definition: what each factor adds, on average over every order of them all."""
    found = np.zeros(count)
    for order in (orders := list(permutations(range(count)))):
        found[list(order)] += np.diff([0, *(closed_variance(list(order[: k + 1])) for k in range(count))])
    return found / len(orders) / closed_variance(list(range(count)))


def test_shapley_effects_of_independent_inputs_split_each_interaction_equally():
    problem = PROBLEMS["Ishigami"]
    found = emulated(problem, *paired_runs(problem, "none", 128, 0), SHAPLEY)[1].index("shapley")
    assert found.value[:, 0] == approx(problem.indices("none").mean(axis=0), abs=2 * SLACK)
    product = Problem(lambda a, b, c, idle: a * b * c + 0.3 * a, uniform(*[(-1, 1)] * 4))
    found = emulated(product, *paired_runs(product, "none", 128, 0), SHAPLEY)[1].index("shapley")
    assert found.value[:, 0] == approx(np.array([1 / 81 + 0.03, 1 / 81, 1 / 81, 0]) / (1 / 27 + 0.03), abs=1e-6)


CORRELATION = np.array([[1, 0.7, -0.3, 0], [0.7, 1, 0, 0], [-0.3, 0, 1, 0], [0, 0, 0, 1]])
SLOPES = np.array([2.0, 0, 1, 1])
NORMAL = {name: {"distribution": "normal", "mean": 0, "sd": 1} for name in "abcd"}


def explained_by(held):
    """The variance of the mean of the linear function of correlated normal inputs, given some of them."""
    covariance = (CORRELATION @ SLOPES)[held]
    return covariance @ np.linalg.solve(CORRELATION[np.ix_(held, held)], covariance)


def correlated_shares(function, noise_sd, runs, seed):
    rng, seeds = np.random.default_rng(seed), 1 + bool(noise_sd)
    scores = ndtri(qmc.Sobol(4, rng=rng).random(512)[: runs // seeds]) @ np.linalg.cholesky(CORRELATION).T
    point = np.arange(runs) // seeds
    y = function(scores @ SLOPES)[point] + noise_sd * rng.normal(size=runs)
    return emulated(Problem(None, NORMAL), ndtr(scores), point, y, (*SOBOL, *SHAPLEY), correlation=CORRELATION)[1]


def closed_forms(closed_variance):
    whole = closed_variance([0, 1, 2, 3])
    first = [closed_variance([i]) / whole for i in range(4)]
    total = [1 - closed_variance([j for j in range(4) if j != i]) / whole for i in range(4)]
    return np.array([first, total, shapley_of(closed_variance, 4)])


def test_correlated_gaussian_inputs_match_the_closed_form(effort, capsys):
    shares, truth = correlated_shares(lambda sum: sum, 0, 64, 0), closed_forms(explained_by)
    limits = np.array([shares.index(order) for order in shares.orders])[..., 0].transpose(1, 0, 2)
    show(capsys, effort, f"Correlated linear function, 64 runs: largest errors {np.abs(limits[0] - truth).max(axis=1)}")
    assert limits[0] == approx(truth, abs=0.005)
    assert limits[0, 2].sum() == approx(1)


@pytest.mark.slow
def test_shapley_intervals_cover_a_noisy_curved_function_of_correlated_inputs(effort, capsys):
    def closed_variance(held):
        """That of the mean of exp(s / 4), given some inputs, where s is their linear function."""
        return np.exp(explained_by([0, 1, 2, 3]) / 16) * np.expm1(explained_by(held) / 16)

    noise_sd = np.sqrt(closed_variance([0, 1, 2, 3]) * NOISE_SHARE / (1 - NOISE_SHARE))
    found = [correlated_shares(lambda sum: np.exp(sum / 4), noise_sd, 320, seed) for seed in range(trials(effort))]
    limits = np.array([[own.index(order) for order in own.orders] for own in found])[..., 0].transpose(2, 0, 1, 3)
    truth = closed_forms(closed_variance) * (1 - NOISE_SHARE)
    error, coverage = np.sqrt(((limits[0] - truth) ** 2).mean((0, 2))), covered(limits, truth).mean((0, 2))
    show(capsys, effort, f"Correlated, curved and noisy, 320 runs: RMSE {error.round(4)}, coverage {coverage.round(3)}")
    assert (error.max() < 0.05, coverage.min() >= (0.9 if effort > 1 else 0.75)) == (True, True)


@pytest.mark.parametrize("name", ["Ishigami", "switch", "debt service"])
def test_main_effects_and_predictions_lie_within_their_errors(name, effort, capsys):
    problem, grid, in_band, in_error = PROBLEMS[name], np.linspace(0.02, 0.98, 9), [], []
    others = qmc.Sobol(len(problem.factors), rng=0).random(4096)
    for seed in range(trials(effort)):
        draws, point, y = paired_runs(problem, "even", 320, seed)
        fit, shares = emulated(problem, draws, point, y)
        means = fit.sample.at_points(y[:, None]).mean
        loadings = fit.loadings(means)
        residuals = responses.held_out_residuals(fit, loadings, means)[:, 0]
        for column, is_held in enumerate(np.eye(3, others.shape[1], dtype=bool)):
            truth = [problem.at(np.where(is_held, draw, others)).mean() for draw in grid]
            in_band += covered(responses.main_effect(fit, loadings, residuals, column, grid), truth, 0).tolist()
        mean, error = Predictor.of(fit, means, shares.squared_error, np.zeros(1), np.ones(1))(others[:256])
        in_error += (np.abs(mean[:, 0] - problem.at(others[:256])) <= 1.96 * error[:, 0]).tolist()
    show(capsys, effort, f"{name}: main effects cover {np.mean(in_band):.3f}, predictions {np.mean(in_error):.3f}")
    assert min(np.mean(in_band), np.mean(in_error)) >= 0.9
