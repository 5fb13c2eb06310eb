"""Uniform bands: the law of the largest t statistic over a fine grid."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.estimator import Estimator
from rdmulti.inference.distribution import Distribution, quantile, tail

STEPS = 50  # of the default points; the band's grid divides each further as the curve needs
DRAWS = 10_000


def band_grid(estimator: Estimator, name: str, low: float, high: float) -> Floats:
    """Points as close as the curve's smoothness needs, up to 501, less any in a gap in the data."""
    curve, corrected = estimator.curve(name), estimator.options.bias_correction
    step = curve.resolution(corrected)
    parts = int(np.clip(np.ceil((high - low) / (STEPS * step) - 1e-6), 1, 10))
    places = np.arange(STEPS * parts + 1) / parts  # whole numbers fall on the default points
    grid = np.interp(places, np.arange(STEPS + 1), np.linspace(low, high, STEPS + 1))
    usable = curve.admissible(grid, corrected)
    return grid[usable] if usable.any() else grid


def gaussian_draws(covariance: Floats, seed: int, count: int = DRAWS) -> Floats:
    """Draws by column, from a law whose variances are at most about 1.

    The symmetric root, kept off zero, is a smooth function of the covariance: rounding, as from
    another order of the rows, cannot change the draws.
    """
    roots, vectors = np.linalg.eigh(covariance)
    root = (vectors * (np.sqrt(roots.clip(min=0) + 1e-6) - 1e-3)) @ vectors.T
    return root @ _normals(seed, len(root))[:, :count]


@dataclass(frozen=True)
class SupLaw:
    """The law of max |t| over a grid: the Gaussian one, corrected for a finite sample.

    The largest of many t statistics lies far in their tails, where two things matter that hardly
    move a pointwise interval. A standard error rests on few rows, which gives the tails of
    Student's t. And skewness shifts the tails, by the Cornish-Fisher term. Both are measured
    over the whole grid, as each point's own moments are too noisy, and both vanish as n grows.
    """

    draws: Floats
    df: float | None
    skewness: float

    @classmethod
    def of(cls, measured: Distribution, seed: int) -> SupLaw:
        draws = gaussian_draws(measured.correlation, seed)
        largest = np.abs(draws, out=draws).max(axis=0)
        if measured.shape is None or not np.median(measured.shape[1]) > 0:
            return cls(largest, measured.df, 0.0)
        third, fourth = measured.shape
        df = 3 / np.median(fourth)  # for a mean of m normal values, this is m
        return cls(largest, min(df, measured.df or df), float(third.mean()))

    def critical_value(self, alpha: float) -> float:
        gaussian = np.maximum(np.quantile(self.draws, 1 - alpha), quantile(alpha / 2, None))
        return float(self._corrected(gaussian))

    def pvalue(self, statistic: float) -> float:
        # The correction is monotone, so only a few draws need it.
        below = bisect_left(np.sort(self.draws), statistic, key=lambda z: float(self._corrected(z)))
        return (1 + len(self.draws) - below) / (1 + len(self.draws))

    def _corrected(self, z: Floats) -> Floats:
        """A shift s multiplies the two tails' probability by cosh(s z), which this makes up for."""
        shift = self.skewness * (2 * z**2 + 1) / 6
        log_cosh = np.logaddexp(shift * z, -shift * z) - np.log(2)
        return quantile(tail(z, None), self.df) + log_cosh / np.maximum(z, 1e-12)


@lru_cache(maxsize=2)
def _normals(seed: int, size: int) -> Floats:
    return np.random.default_rng(seed).standard_normal((size, DRAWS))
