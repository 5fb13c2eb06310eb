"""Uniform bands: the law of the largest t statistic over a fine grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.estimator import Estimator
from rdmulti.inference.measured import Measured, quantile, tail

STEPS = 50  # of the default points; the band's grid divides each further as the bandwidth needs
DRAWS = 10_000


def band_grid(estimator: Estimator, name: str, low: float, high: float) -> Floats:
    """Points at most a tenth of a bandwidth apart, up to 501, less any in a gap in the data."""
    curve, corrected = estimator.curve(name), estimator.options.bias_correction
    narrowest = min(smoother.bandwidths[corrected] for smoother in curve.smoothers)
    parts = int(np.clip(np.ceil(10 * (high - low) / (STEPS * narrowest) - 1e-6), 1, 10))
    grid = np.linspace(low, high, STEPS * parts + 1)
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
    """The law of max |t| over a grid."""

    draws: Floats
    df: int | None

    @classmethod
    def of(cls, measured: Measured, seed: int) -> SupLaw:
        draws = gaussian_draws(measured.correlation, seed)
        return cls(np.abs(draws, out=draws).max(axis=0), measured.df)

    def critical_value(self, alpha: float) -> float:
        """With clusters, the t quantile that has the Gaussian one's tail probability."""
        probability = min(float(tail(np.quantile(self.draws, 1 - alpha), None)), alpha / 2)
        return float(quantile(probability, self.df))

    def pvalue(self, statistic: float) -> float:
        gaussian = quantile(tail(np.array(statistic), self.df), None)
        return float((1 + (self.draws >= gaussian).sum()) / (1 + len(self.draws)))


@lru_cache(maxsize=2)
def _normals(seed: int, size: int) -> Floats:
    return np.random.default_rng(seed).standard_normal((size, DRAWS))
