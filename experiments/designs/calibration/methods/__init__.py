"""The ways to search for a calibration's estimate. A new one is a `SearchMethod` in its own file, and a line here."""

from housecarlo.analysis.emulators.gaussian_process import GaussianProcess
from housecarlo.experiments.designs.calibration.methods import base, grid, least_squares, surrogate

METHODS: dict[str, base.SearchMethod] = {
    "grid": grid.GridSearch(),
    "surrogate": surrogate.SurrogateSearch(GaussianProcess()),
    "least_squares": least_squares.LeastSquaresSearch(),
}
