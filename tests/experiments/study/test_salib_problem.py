"""SALib's problems mean here what they mean there."""

import numpy as np
import pytest
from helpers import cli, exported, write
from pytest import approx
from SALib import ProblemSpec
from SALib.util import read_param_file, scale_samples

from housecarlo import InputError
from housecarlo.experiments.study.loading import load_study

U = (np.arange(200) + 0.5) / 200
PLAIN = {"names": ["b", "a"], "bounds": [[0, 1], [2, 5]]}

pytestmark = pytest.mark.filterwarnings("ignore:Two-value format")


@pytest.fixture(autouse=True)
def model(here):
    write("model.py", 'def simulate(params, seed):\n    return {"y": params["a"] + params["b"]}')


def space_of(factors):
    return load_study({"model": "model.py:simulate", "factors": factors, "sweep": {}}).context.space


def assert_scaled_alike(factors, problem):
    draws = np.tile(U[:, None], len(problem["names"]))
    values = space_of(factors).values(draws)
    assert list(values) == list(problem["names"])
    assert np.column_stack(list(values.values())) == approx(scale_samples(draws.copy(), problem), rel=1e-9)


@pytest.mark.parametrize(
    ("dist", "bounds"),
    [
        ("unif", [-1, 3]),
        ("logunif", [0.01, 10]),
        ("triang", [1, 3, 0.25]),
        ("triang", [3, 0.25]),
        ("norm", [5, 2]),
        ("truncnorm", [4, 9, 5, 2]),
        ("truncnorm", [0, np.inf, 1, 2]),
        ("lognorm", [2, 0.5]),
        ("weibull", [1.5, 2]),
        ("weibull", [0.7, 2, -1]),
    ],
)
def test_each_distribution_is_scaled_as_salib_scales_it(dist, bounds):
    problem = {"num_vars": 2, "names": ["b", "a"], "bounds": [bounds, [0, 1]], "dists": [dist, "unif"]}
    assert_scaled_alike(problem, problem)
    assert_scaled_alike(problem, problem)  # SALib has now marked it as scaled


def test_arrays_and_a_problem_spec_are_problems():
    spec = ProblemSpec(PLAIN | {"outputs": ["y"]})
    arrays = {key: np.array(value) for key, value in PLAIN.items()} | {"num_vars": np.int64(2), "groups": None}
    assert space_of(spec) == space_of(arrays) == space_of({"b": {"low": 0, "high": 1}, "a": {"low": 2, "high": 5}})


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_a_file_is_read_as_salib_reads_it(separator):
    text = "z 0 1 g unif\nb 2 0.5 NA lognorm\na 3 0.5 g triang\n"
    problem = read_param_file(write("problem.txt", text.replace(" ", separator)), separator)
    assert_scaled_alike("problem.txt", problem)
    assert space_of("problem.txt").groups == ["g", "b"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "# año low high\r\n\r\n  b    0\t1   # first\r\na\t\t2e0\t5\r\n",
        '"b", 0, 1,,\r\n,,,,\r\na, 2, 5,,',
        "b;0;1\ra;2;5",
    ],
)
def test_a_file_may_be_untidy(here, text, encoding):
    (here / "problem.txt").write_bytes(text.encode(encoding))
    assert space_of(here / "problem.txt") == space_of(PLAIN)


def test_a_study_file_finds_its_parameter_file_beside_it(here):
    write("study/problem.txt", "a 0 1\nb 0 2\n")
    study = write("study/s.toml", 'model = "../model.py:simulate"\nfactors = "problem.txt"\n[sobol]\nsamples = 256')
    assert cli("run", study, "--out=s.zarr", "--serial").status == 0
    total = exported("s.zarr", "sobol").set_index("factor")["total_order"]
    assert total[["a", "b"]].tolist() == approx([0.2, 0.8], abs=0.02)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"num_vars": 3}, "2 names, but num_vars is 3"),
        ({"bounds": [[0, 1]]}, "2 names, but 1 bounds"),
        ({"bounds": None}, "needs names and bounds"),
        ({"bounds": [0, 1]}, r"must be \[low, high\]"),
        ({"bounds": [[0, 1, 2], [0, 1]]}, r"must be \[low, high\]"),
        ({"bounds": [[1, 0], [0, 1]]}, "less than high"),
        ({"names": ["a", "a"]}, "'a' twice"),
        ({"names": "ab"}, "must be a list"),
        ({"dist": ["norm", "norm"]}, "Did you mean 'dists'"),
        ({"dists": ["gamma", "unif"]}, "unknown distribution 'gamma' for b.*Choose from"),
        ({"dists": ["unif", "triang"]}, "the place of the peak"),
        ("name low high\na 0 1", "line 1.*# before a header"),
        ("a 0 1\nb 0,5 1,5", "line 2.*decimal points"),
        ("a 0 1 norm", "fourth column"),
        ("a 0 1 g norm more", "line 1"),
        ("# nothing", "lists no factors"),
    ],
)
def test_a_bad_problem_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        space_of(write("problem.txt", given) if isinstance(given, str) else PLAIN | given)
