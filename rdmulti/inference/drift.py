"""How far the groups' curves are seen to drift apart, and the covariance that this adds.

In each state, the mean residual of group g in bin b of x is

    m(b) + a_g + sigma f_g(t_b) + tau s_g u(t_b) + noise,

with m and a free, f_g and u Brownian motions in t = x / sd(x), and s_g the standardised rank of
the group's cutoff. Residuals are in their standard deviation. Everything is written in the
motions' increments from bin to bin, scaled to be independent standard normal values.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.levels import Groups
from rdmulti.estimation.rows import totals_by
from rdmulti.estimation.sample import Sample
from rdmulti.inference.exposure import exposure
from rdmulti.inference.influence import Influence

BINS = 20
SIZES = np.geomspace(0.001, 4, 33)  # the values of sigma and tau that are weighed
OWN_PRIOR, COMMON_PRIOR = 0.03, 0.01  # the scales of sigma's and tau's priors
_MOST_EDGES = 8  # cutoffs, up to which they are edges of bins
_BORROWED = 10  # rows' worth of the overall variance in each bin's
_FLAT = 1e-6  # the prior precision of m's increments


def bin_codes(sample: Sample) -> Ints:
    """Bins of about equal counts. Ties stay together, and a few cutoffs take the nearest edges."""
    x, cutoffs = sample.x, np.unique(sample.starts)
    even = x.searchsorted(x[len(x) * np.arange(1, BINS) // BINS], "right")
    if len(cutoffs) > _MOST_EDGES:
        cutoffs = cutoffs[[0, -1]]
    apart = np.abs(even[:, None] - cutoffs).min(axis=1) > len(x) / (2 * BINS)
    edges = np.unique([0, *even[apart], *cutoffs, len(x)])
    return np.arange(len(edges) - 1).repeat(np.diff(edges))


def cutoff_ranks(sample: Sample, groups: Groups) -> Floats:
    """s_g: the rank of each group's cutoff, standardised over the observations."""
    sites = np.unique(sample.cutoffs, return_inverse=True)[1]
    shares = np.bincount(sites, sample.class_weights) / sample.class_weights.sum()
    ranks = shares.cumsum() - shares / 2 - 0.5
    return (ranks / np.sqrt(shares @ ranks**2))[sites[groups.classes]]


def holds_whole_groups(clusters: Ints, groups: Groups) -> bool:
    example = np.zeros(len(groups.classes), dtype=clusters.dtype)
    example[groups.codes] = clusters
    return bool((example[groups.codes] == clusters).all())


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
        self.steps = np.sqrt(np.diff(places).clip(min=0))  # each increment's standard deviation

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
        return weighted @ path, (weighted @ means[..., None])[..., 0]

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


def log_likelihood(information: Floats, gradient: Floats, ranks: Floats) -> Floats:
    """The restricted likelihood of one state's cells: (sigma, tau), on SIZES.

    In the eigenvectors of a group's information, its own drift is integrated out term by term.
    Then come m, under a flat prior, and u, in the eigenvectors of what information is left.
    """
    roots, vectors = np.linalg.eigh(information)
    width = gradient.shape[1]
    roots, rotated = roots.clip(min=0), (gradient[:, None] @ vectors)[:, 0]
    directions = vectors.transpose(0, 2, 1).reshape(roots.size, -1)
    both = np.hstack([directions, directions * ranks.repeat(width)[:, None]])
    roots, rotated = roots.ravel(), rotated.ravel()
    result = np.empty((len(SIZES), len(SIZES)))
    for k, sigma in enumerate(SIZES):
        kept = 1 / (1 + sigma**2 * roots)
        joint, pull = (both.T * (roots * kept)) @ both, both.T @ (rotated * kept)
        of_m, cross = joint[:width, :width] + _FLAT * np.eye(width), joint[:width, width:]
        solved = np.linalg.solve(of_m, np.column_stack([pull[:width], cross]))
        without_u = _integrated(roots, rotated, np.array([sigma]))
        without_u += (pull[:width] @ solved[:, 0] - np.linalg.slogdet(of_m)[1]) / 2
        left, axes = np.linalg.eigh(joint[width:, width:] - cross.T @ solved[:, 1:])
        on_u = (pull[width:] - cross.T @ solved[:, 0]) @ axes
        result[k] = without_u + _integrated(left.clip(min=0), on_u, SIZES)
    return result


def _integrated(information: Floats, gradient: Floats, sizes: Floats) -> Floats:
    """The gain in log likelihood from independent normal effects with each standard deviation."""
    variances = sizes[:, None] ** 2
    total = 1 + variances * information
    return (variances * gradient**2 / total - np.log(total)).sum(axis=1) / 2


def _prior(scale: float) -> Floats:
    """Half-Cauchy, as the probability of each of SIZES. The first takes all below it."""
    edges = np.concatenate([[0], np.sqrt(SIZES[1:] * SIZES[:-1]), SIZES[-1:]])
    return np.diff(np.arctan(edges / scale))


@dataclass(frozen=True)
class Drift:
    """The drift of one variable, the outcome or take-up, over the states that need gaps."""

    sample: Sample
    cells: tuple[Cells, ...]
    ranks: Floats
    likelihood: Floats  # its logarithm: (sigma, tau)
    clustered: bool  # whether clusters hold whole groups, and so count their own drift already

    @classmethod
    def of(cls, models: list[GapModel]) -> Drift:
        sample = models[0].sample
        groups, bins = sample.groups, bin_codes(sample)
        assert groups is not None
        ranks = cutoff_ranks(sample, groups)
        clusterings = [
            each for each in (sample.clusters, sample.second_clusters) if each is not None
        ]
        inside = [each for each in clusterings if not holds_whole_groups(each, groups)]
        cells = [Cells(model, groups, bins) for model in models]
        cells = [each for each in cells if len(each.steps) and not each.exact]
        likelihood = np.zeros((len(SIZES), len(SIZES)))
        for each in cells:
            likelihood += log_likelihood(*each.evidence(inside), ranks)
        return cls(sample, tuple(cells), ranks, likelihood, len(inside) < len(clusterings))

    @cached_property
    def posterior(self) -> Floats:
        """(sigma, tau), on SIZES."""
        weights = np.exp(self.likelihood - self.likelihood.max())
        weights *= np.outer(_prior(OWN_PRIOR), _prior(COMMON_PRIOR))
        return weights / weights.sum()

    @cached_property
    def sizes(self) -> tuple[float, float]:
        """The values of sigma and tau that the covariance uses."""
        own, common = (np.sqrt(self.posterior.sum(axis=k) @ SIZES**2) for k in (1, 0))
        return float(own), float(common)

    def root(self, influence: Influence) -> Floats:
        """(shocks, estimates): the bias from each independent standard normal shock."""
        sigma, tau = self.sizes
        parts: list[Floats] = [np.zeros((0, influence.size))]
        for cells in self.cells:
            increments, level = cells.loadings(influence)
            parts.append(tau * np.tensordot(self.ranks, increments, 1))
            if not self.clustered:
                parts += [
                    sigma * increments.reshape(-1, influence.size),
                    cells.level_spread * level,
                ]
        return np.vstack(parts)

    def movements(self, distance: float) -> Floats:
        """(sigma, tau): the standard deviation of the change in two groups' gap over a distance."""
        spread = np.sqrt(np.mean([each.spread**2 for each in self.cells] or [0.0]))
        return spread * np.hypot.outer(SIZES, SIZES) * np.sqrt(2 * distance / self.sample.x.std())
