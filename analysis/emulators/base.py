"""The interface that every emulator offers."""

from typing import Protocol

from housecarlo.core.contract import Floats


class FittedEmulator(Protocol):
    """An emulator that has been fitted to some runs."""

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """Predict the outputs at some points.

        Parameters
        ----------
        x : array of shape (points, inputs)
            Points in the unit cube.

        Returns
        -------
        mean : array of shape (points, outputs)
            The prediction of each output, free of noise.
        sd : array of shape (points, outputs)
            The standard deviation of that prediction. It leaves out the noise of a single run.
        """


class Emulator(Protocol):
    """A kind of regression model that stands in for a simulation."""

    def fit(self, x: Floats, y: Floats) -> FittedEmulator:
        """Fit the model to some runs. The emulator itself is unchanged, so it can be fitted again to others.

        Parameters
        ----------
        x : array of shape (points, inputs)
            The points that were run, in the unit cube.
        y : array of shape (points, outputs)
            Their outputs, which must be finite and may be noisy.

        Returns
        -------
        FittedEmulator
            A new object that predicts the outputs at other points.
        """
