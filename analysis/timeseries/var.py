"""A vector autoregression, and the shock that best explains a surprise (Rots and Székely 2021, Section 3.2).

Data and responses are (periods, variables).
"""

from typing import Any, NamedTuple

import numpy as np

from housecarlo.core.contract import Floats


class Var(NamedTuple):
    """A fitted vector autoregression: its coefficients, and the covariance of its residuals."""

    terms: Floats  # (1 or 2, variables): the constant, and any trend
    lags: Floats  # (lags, from, to)
    covariance: Floats

    @property
    def largest_root(self) -> float:
        """The largest modulus of the companion matrix's eigenvalues. Responses die out only if it is below 1."""
        count, size, _ = self.lags.shape
        companion = np.hstack([self.lags.reshape(-1, size), np.eye(count * size, (count - 1) * size)])
        return float(np.abs(np.linalg.eigvals(companion)).max())


class Identified(NamedTuple):
    """The shock that sign restrictions and a surprise identify, with the responses to it."""

    response: Floats
    low: Floats  # 90% of the responses that have the signs lie between these, for a shock of the same size
    high: Floats
    weights: Floats  # by variable: one over the variance of those responses, averaged over the horizon
    accepted: int
    size: float  # of the shock, in standard deviations
    explained: float  # the share of the surprise's sum of squares


def fit(data: Floats, lags: int, trend: bool) -> Var:
    """Fit a vector autoregression with a constant, by ordinary least squares.

    Parameters
    ----------
    data : ndarray of shape (periods, variables)
    lags : int
    trend : bool
        Whether to add a linear trend.

    Returns
    -------
    Var
        Its covariance divides by the residual degrees of freedom.
    """
    time, terms = np.arange(lags, len(data)), 2 if trend else 1
    regressors = np.hstack([np.vander(time, terms, increasing=True), *(data[time - lag] for lag in range(1, lags + 1))])
    scale = np.abs(regressors).max(axis=0)
    coefficients = np.linalg.lstsq(regressors / scale, data[time], rcond=None)[0] / scale[:, None]
    residuals = data[time] - regressors @ coefficients
    covariance = residuals.T @ residuals / (time.size - len(coefficients))
    return Var(coefficients[:terms], coefficients[terms:].reshape(lags, data.shape[1], -1), covariance)


def forecast(var: Var, data: Floats, periods: int) -> Floats:
    """Forecast the periods that follow `data`, by iterating the VAR with no shocks.

    Parameters
    ----------
    var : Var
    data : ndarray of shape (periods, variables)
        It must start where the fitted data did, since the trend counts from there.
    periods : int
        How far ahead to forecast.

    Returns
    -------
    ndarray of shape (periods, variables)
    """
    path = list(data)
    for time in range(len(data), len(data) + periods):
        dynamics = sum(path[-lag] @ matrix for lag, matrix in enumerate(var.lags, 1))
        path.append(time ** np.arange(len(var.terms)) @ var.terms + dynamics)
    return np.array(path[len(data) :])


def unit_responses(var: Var, horizon: int) -> Floats:
    """Compute the impulse responses to uncorrelated shocks of one s.d., from the covariance's Cholesky factor.

    Any structural shock is a linear combination of these shocks.

    Parameters
    ----------
    var : Var
    horizon : int
        The number of periods, counting that of the shock.

    Returns
    -------
    ndarray of shape (horizon, shocks, variables)
    """
    responses: list[Any] = [np.linalg.cholesky(var.covariance).T]
    while len(responses) < horizon:
        responses.append(sum(earlier @ matrix for earlier, matrix in zip(responses[::-1], var.lags, strict=False)))
    return np.array(responses)


def closest_response(var: Var, surprise: Floats, signs: Floats, horizon: int, shocks: Floats) -> Identified | None:
    """Identify a shock by sign restrictions, choosing the one whose response is closest to a surprise.

    A shock is kept if its responses have the signs in the surprise's last period. Each is then judged by least squares
    at its best positive scale, with each gap divided by the s.d. of its forecast error.

    Parameters
    ----------
    var : Var
    surprise : ndarray of shape (periods, variables)
        The forecast errors to explain.
    signs : ndarray of shape (variables,)
        +1 or -1 for a restricted response, and 0 for a free one.
    horizon : int
        The number of periods of the responses.
    shocks : ndarray of shape (draws, variables)
        Standard normal noise. Each row gives a direction to try, and so does its negative.

    Returns
    -------
    Identified or None
        None if fewer than two directions have the signs.

    References
    ----------
    Rots and Székely (2021), Section 3.2.
    """
    units, seen = unit_responses(var, horizon), len(surprise)
    directions = np.vstack([shocks, -shocks])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    directions = directions[(directions @ units[seen - 1] * signs >= 0).all(axis=1)]
    if len(directions) < 2:
        return None
    responses = np.einsum("ds,hsv->dhv", directions, units)
    errors = np.sqrt(np.cumsum((units[:seen] ** 2).sum(axis=1), axis=0))
    shapes, target = (responses[:, :seen] / errors).reshape(len(responses), -1), (surprise / errors).ravel()
    sizes = np.maximum(shapes @ target / (shapes**2).sum(axis=1), 0)
    misfits = ((sizes[:, None] * shapes - target) ** 2).sum(axis=1)
    best = int(misfits.argmin())
    scaled, explained = sizes[best] * responses, 1 - misfits[best] / (target**2).sum()
    with np.errstate(divide="ignore"):
        weights = 1 / scaled.var(axis=0).mean(axis=0)
    low, high = np.quantile(scaled, [0.05, 0.95], axis=0)
    return Identified(scaled[best], low, high, weights, len(responses), float(sizes[best]), float(explained))
