"""The paper's working variance V(mean; zeta), evaluated at a pilot fit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.estimation.smoothers import Smoother

NAMES = ("constant", "poisson", "binomial", "power")
POWERS = (-2.0, 4.0)  # the range of zeta


def working_variance(pilot: Smoother, kind: str | Callable[[Floats], Floats]) -> Floats:
    """V at each of the pilot's rows.

    A line can leave the range of the outcome, so the named forms keep the pilot a little inside
    it. That bounds the weights, and any positive weights leave the estimator consistent.
    """
    mean = pilot.fit_rows(leave_out=False)
    if callable(kind):
        try:
            variance = np.asarray(kind(mean), dtype=float)
        except (TypeError, ValueError) as error:
            raise RDError(
                f"{say.name('working_variance')} must take an array of means and return their "
                f"variances, as lambda mean: np.maximum(mean, 1) does. It failed: {error}"
            ) from error
        if (
            variance.shape not in (mean.shape, ())
            or not ((variance > 0) & (variance < np.inf)).all()
        ):
            raise RDError(
                f"{say.name('working_variance')} must return one positive, finite value for each "
                f"mean. The pilot's means run from {mean.min():.4g} to {mean.max():.4g}: bound it "
                "there."
            )
        return np.broadcast_to(variance, mean.shape)

    response = pilot.response
    assert response.seen is not None
    y = pilot.sample.y[response.rows]
    observed = y[response.seen > 0]
    level = np.average(y, weights=response.seen)
    if kind == "binomial":
        if observed.min() < 0 or observed.max() > 1:
            raise RDError(
                f"{say.option('working_variance', 'binomial')} needs an outcome from 0 to 1. Drop "
                "it."
            )
        mean = mean.clip(0.01, 0.99)
        return mean * (1 - mean)
    if level <= 0 or (kind == "poisson" and observed.min() < 0):
        raise RDError(
            f"{say.option('working_variance', kind)} needs a positive outcome. Drop the option."
        )
    squares = (y - mean) ** 2
    relative = (mean / level).clip(min=0.01)
    if kind == "poisson":
        return level * relative
    if not squares @ response.seen > 1e-24 * level**2 * response.seen.sum():
        return np.ones(len(mean))  # no noise to model
    return _fit_power(relative, squares, response.seen)


def _fit_power(mean: Floats, squares: Floats, weights: Floats) -> Floats:
    """V = s mean^zeta, solving the moment equations sum weights dV (squares - V) = 0."""
    from scipy.optimize import brentq, minimize_scalar

    def fitted(zeta: float) -> Floats:
        shape = mean**zeta
        return shape * ((weights * shape) @ squares / ((weights * shape) @ shape))

    def loss(zeta: float) -> float:
        return float(weights @ (squares - fitted(zeta)) ** 2)

    def slope(zeta: float) -> float:
        variance = fitted(zeta)
        return float((weights * variance * logs) @ (squares - variance))

    # A minimum is flat, so a search finds only half its digits. The root of the slope has all.
    logs, zeta = np.log(mean), minimize_scalar(loss, bounds=POWERS, options={"xatol": 1e-6}).x
    low, high = np.clip([zeta - 1e-3, zeta + 1e-3], *POWERS)
    if slope(low) > 0 > slope(high):
        return fitted(brentq(slope, low, high, xtol=1e-14))
    return fitted(high if slope(high) > 0 else low)
