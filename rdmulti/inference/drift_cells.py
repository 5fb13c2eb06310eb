"""A gap model's residuals by group and bin of x: what they show of drift, and how it would bias.

A group's drift is written in its increments from bin to bin. Each is divided by the root of its
length in t = x / sd(x), so those of a Brownian motion are independent standard normal values.
Residuals are in their own standard deviation.
"""

from __future__ import annotations

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.levels import Groups
from rdmulti.estimation.rows import totals_by
from rdmulti.estimation.sample import Sample
from rdmulti.inference.exposure import exposure
from rdmulti.inference.influence import Influence

BINS = 20
_MOST_EDGES = 8  # cutoffs, up to which they are edges of bins
_BORROWED = 10  # rows' worth of the overall variance in each bin's


def bin_codes(sample: Sample) -> Ints:
    """Bins of about equal counts. Ties stay together, and a few cutoffs take the nearest edges."""
    x, cutoffs = sample.x, np.unique(sample.starts)
    even = x.searchsorted(x[len(x) * np.arange(1, BINS) // BINS], "right")
    if len(cutoffs) > _MOST_EDGES:
        cutoffs = cutoffs[[0, -1]]
    apart = np.abs(even[:, None] - cutoffs).min(axis=1) > len(x) / (2 * BINS)
    edges = np.unique([0, *even[apart], *cutoffs, len(x)])
    return np.arange(len(edges) - 1).repeat(np.diff(edges))


class Cells:
    """One gap model's rows, by group and bin."""

    def __init__(self, model: GapModel, groups: Groups, bins: Ints) -> None:
        sample, rows = model.sample, model.rows
        self.model, self.bins = model, bins[rows] - bins[rows.start]
        self.shape = len(groups.classes), int(self.bins[-1]) + 1
        self.count = self.shape[0] * self.shape[1]
        self.codes = groups.codes[rows].astype(np.intp) * self.shape[1] + self.bins
        sizes = np.bincount(self.bins)
        self.before = sizes.cumsum()[:-1] / sizes.sum()  # the share of rows below each increment
        places = np.bincount(self.bins, sample.x[rows]) / sizes / sample.x.std()
        self.steps = np.sqrt(np.diff(places).clip(min=0))  # also the increments of t itself

        self.seen = model.weights > 0
        self.weights = model.weights[self.seen]
        residuals = model.residuals[self.seen] / self.weights
        self.spread = float(np.sqrt(np.average(residuals**2, weights=self.weights)))
        self.exact = self.spread <= 1e-10 * np.abs(model.prediction.values).max()
        self.residuals = residuals / (self.spread or 1.0)

    def evidence(self, clusterings: list[Ints]) -> tuple[Floats, Floats]:
        """By group, with its level free: the information on its increments, and the gradient."""
        totals = self._sums(self.weights)
        filled = totals > 0
        totals[~filled] = 1
        means = self._sums(self.weights * self.residuals) / totals
        noise = self._noise(means, totals, clusterings)
        noise += np.eye(self.shape[1]) * ~filled[:, None]
        precision = np.linalg.inv(noise) * filled[:, None] * filled[:, :, None]
        to_level = precision.sum(axis=2, keepdims=True)
        on_level = np.maximum(to_level.sum(axis=1, keepdims=True), 1e-300)
        precision -= to_level * to_level.transpose(0, 2, 1) / on_level
        path = np.tril(np.ones((self.shape[1], len(self.steps))), -1) * self.steps
        weighted = path.T @ precision
        information = self.model.retained * weighted @ path  # fixed effects absorb part of a drift
        return information, (weighted @ means[..., None])[..., 0]

    def loadings(self, influence: Influence) -> tuple[Floats, Floats]:
        """The bias from a unit of each group's increments, and from a unit of its level.

        The second is zero unless the group shares its level with others.
        """
        bias = exposure(influence, self.model, self.codes, self.count).reshape(*self.shape, -1)
        below = bias.cumsum(axis=1)
        level = below[:, -1]
        increments = self.before[:, None] * level[:, None] - below[:, :-1]
        return self.spread * self.steps[:, None] * increments, level

    @property
    def level_spread(self) -> float:
        """The standard deviation of the fitted levels."""
        levels, counts = self.model.levels, self.model.sharing.counts
        return float(np.sqrt(np.cov(levels, fweights=counts, ddof=0)))

    def _sums(self, values: Floats | None) -> Floats:
        return totals_by(self.codes[self.seen], self.count, values).reshape(self.shape)

    def _noise(self, means: Floats, totals: Floats, clusterings: list[Ints]) -> Floats:
        """(groups, bins, bins): the covariance of a group's cell means if nothing drifts."""
        from scipy.sparse import csr_array

        codes, width = self.codes[self.seen], self.shape[1]
        squares = self._sums((self.residuals - means.ravel()[codes]) ** 2).sum(axis=0)
        free = (self._sums(None) - 1).clip(min=0).sum(axis=0)
        overall = (squares.sum() + 1) / (free.sum() + 1)
        deviations = np.sqrt((squares + _BORROWED * overall) / (free + _BORROWED))

        parts = self.weights / totals.ravel()[codes]  # of each row in its cell's mean
        own = np.eye(width) * self._sums(parts**2)[:, None]
        noise = own.copy()
        for clusters in clusterings:
            clusters = clusters[self.model.rows][self.seen]
            in_group = np.unique(clusters * self.shape[0] + codes // width, return_inverse=True)[1]
            members = csr_array((parts, (in_group, codes)), shape=(in_group.max() + 1, self.count))
            pairs, shared = (members.T @ members).tocoo(), np.zeros((self.count, width))
            shared[pairs.row, pairs.col % width] = pairs.data
            correlation = self._correlation(in_group) / len(clusterings)
            noise += correlation * (shared.reshape(own.shape) - own)
        return noise * np.outer(deviations, deviations)

    def _correlation(self, clusters: Ints) -> float:
        """Of two residuals in one cluster."""
        sums, sizes = np.bincount(clusters, self.residuals), np.bincount(clusters)
        pairs = sizes @ (sizes - 1)
        return float(
            np.clip((sums @ sums - self.residuals @ self.residuals) / (pairs or 1), 0, 0.95)
        )
