"""Penalised least squares, averaged over the shape and the size of the penalty.

The coefficients under a penalty lambda P are (G + lambda P)^-1 b. In directions T that make G and
P diagonal, with entries g and p, each is shrunk by the factor k = g / (g + lambda p). Read as a
prior on the curve, each penalty has a likelihood, and so a posterior probability.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rdmulti._types import Floats

SIZES = 60  # of each penalty
UNSEEN = 1e-9  # a direction with g below this is not in the data
LINE = 2  # directions that no penalty touches


@dataclass(frozen=True)
class Posterior:
    """(shapes, sizes): each penalty's lambda, and its probability."""

    sizes: Floats
    probabilities: Floats


class Spectrum:
    """G and some penalties, made diagonal together. Arrays are (shapes, [sizes,] directions)."""

    def __init__(self, gram: Floats, penalties: Floats) -> None:
        # G alone is singular if x has few values. With a penalty added it is not.
        ratios = np.sort(np.diag(gram) / np.diagonal(penalties, axis1=1, axis2=2), axis=1)
        self.finest = ratios[:, len(gram) // 4] / 300  # a lambda that hardly binds
        balance = 100 * ratios[:, len(gram) // 2]
        root = np.linalg.inv(np.linalg.cholesky(gram + balance[:, None, None] * penalties))
        shares, vectors = np.linalg.eigh(root @ gram @ root.transpose(0, 2, 1))
        self.directions = root.transpose(0, 2, 1) @ vectors  # by column, the roughest first
        shares[:, -LINE:] = 1
        self.g = np.where(shares > UNSEEN, shares, 0.0)
        self.p = (1 - self.g).clip(min=1e-14) / balance[:, None]
        self.p[:, -LINE:] = 0

    def sizes(self) -> Floats:
        """Values of lambda in even ratios, from nearly a line to nearly no smoothing."""
        halving = self.g[:, :-LINE] / self.p[:, :-LINE]  # the lambda at which k is one half
        largest = 30 * halving.max(axis=1)
        least = np.where(halving > 0, halving, np.inf).min(axis=1) / 10
        # A direction that the data barely see must not stretch the grid.
        least = np.maximum(least, np.minimum(self.finest, largest / 1000))
        return largest[:, None] * (least / largest)[:, None] ** np.linspace(0, 1, SIZES)

    def inverses(self, sizes: Floats) -> Floats:
        """1 / (g + lambda p), in the directions that the data see."""
        return (self.g > 0)[:, None] / (self.g[:, None] + sizes[..., None] * self.p[:, None])

    def edf(self, sizes: Floats) -> Floats:
        """The effective number of parameters: the sum of k."""
        return (self.inverses(sizes) @ self.g[..., None])[..., 0]

    def with_edf(self, edf: float) -> Posterior:
        """All weight on the first shape, at the size whose fit is nearest to `edf` parameters."""
        sizes = self.sizes()
        nearest = np.abs(self.edf(sizes)[0] - edf).argmin()
        return Posterior(sizes[:, [nearest]], np.eye(len(sizes), 1))

    def posterior(self, products: Floats, shape_prior: Floats) -> Posterior:
        """`products` is b, whose noise has the covariance G."""
        sizes = self.sizes()
        inverses = self.inverses(sizes)[..., :-LINE]
        kept = inverses * self.g[:, None, :-LINE]
        penalty = sizes[..., None] * self.p[:, None, :-LINE]
        lost = penalty / (self.g[:, None, :-LINE] + penalty)  # 1 - k, with all its digits
        signal = (products @ self.directions)[:, None, :-LINE] ** 2
        log_likelihood = (np.log(lost) + signal * inverses).sum(axis=2) / 2
        # The prior density of edf is sqrt(edf - 2), and d edf / d log lambda is sum k (1 - k).
        prior = np.sqrt(kept.sum(axis=2)) * (kept * lost).sum(axis=2)
        prior *= shape_prior[:, None] / prior.sum(axis=1, keepdims=True)
        weights = prior * np.exp(log_likelihood - log_likelihood.max())
        return Posterior(sizes, weights / weights.sum())

    def operator(self, posterior: Posterior) -> Floats:
        """The mean of (G + lambda P)^-1, which turns b into the coefficients."""
        return self._mean(posterior, self.inverses(posterior.sizes))

    def slack(self, posterior: Posterior, products: Floats) -> Floats:
        """The covariance of the smoothing bias, plus that of the fits across the penalties."""
        penalty = posterior.sizes[..., None] * self.p[:, None]
        bias = self._mean(posterior, penalty / (self.g[:, None] + penalty) ** 2)
        shrunk = self.inverses(posterior.sizes) * (products @ self.directions)[:, None]
        fits = (shrunk @ self.directions.transpose(0, 2, 1)).reshape(-1, len(products))
        weights = posterior.probabilities.ravel()
        deviations = fits - weights @ fits
        return bias + (deviations.T * weights) @ deviations

    def _mean(self, posterior: Posterior, diagonals: Floats) -> Floats:
        """The posterior mean of T diag(.) T'."""
        means = posterior.probabilities[:, None] @ diagonals
        return ((self.directions * means) @ self.directions.transpose(0, 2, 1)).sum(axis=0)
