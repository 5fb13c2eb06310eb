"""How far the groups' curves are seen to drift apart, and the covariance that this adds.

In each state, the mean residual of group g in bin b of x is

    m(b) + a_g + sigma f_g(t_b) + tau s_g u(t_b) + noise,

with m and a free, and s_g the standardised rank of the group's cutoff. f_g and u are independent.
Each is a Brownian motion plus a line of random slope, which has the share `trend` of its variance
at t = 1. The posterior of (trend, sigma, tau) is computed on a grid.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.levels import Groups
from rdmulti.estimation.sample import Sample
from rdmulti.inference.drift_cells import Cells, bin_codes
from rdmulti.inference.influence import Influence
from rdmulti.inputs.design import is_nested

SIZES = np.geomspace(0.001, 4, 25)  # of sigma and tau
OWN_PRIOR, COMMON_PRIOR = 0.02, 0.005  # the scales of their half-Cauchy priors
TRENDS, TREND_PRIOR = np.array([0, 0.99]), np.array([0.9, 0.1])
_FLAT = 1e-6  # the prior precision of m's increments


def cutoff_ranks(sample: Sample, groups: Groups) -> Floats:
    """s_g: the rank of each group's cutoff, standardised over the observations."""
    sites = np.unique(sample.cutoffs, return_inverse=True)[1]
    shares = np.bincount(sites, sample.class_weights) / sample.class_weights.sum()
    ranks = shares.cumsum() - shares / 2 - 0.5
    return (ranks / np.sqrt(shares @ ranks**2))[sites[groups.classes]]


def log_likelihood(information: Floats, gradient: Floats, ranks: Floats, shape: Floats) -> Floats:
    """The restricted likelihood of one state's cells: (sigma, tau), on SIZES.

    `shape` is the root of the increments' covariance, and all is written in its units. In the
    eigenvectors of a group's information, its own drift is integrated out term by term. Then
    come m, under a flat prior, and u, in the eigenvectors of what information is left.
    """
    roots, vectors = np.linalg.eigh(shape @ information @ shape)
    width = gradient.shape[1]
    roots, rotated = roots.clip(min=0), ((gradient @ shape)[:, None] @ vectors)[:, 0]
    directions = vectors.transpose(0, 2, 1).reshape(roots.size, -1)
    both = np.hstack([directions, directions * ranks.repeat(width)[:, None]])
    roots, rotated = roots.ravel(), rotated.ravel()
    result = np.empty((len(SIZES), len(SIZES)))
    for k, sigma in enumerate(SIZES):
        kept = 1 / (1 + sigma**2 * roots)
        joint, pull = (both.T * (roots * kept)) @ both, both.T @ (rotated * kept)
        of_m, cross = joint[:width, :width] + _FLAT * shape @ shape, joint[:width, width:]
        solved = np.linalg.solve(of_m, np.column_stack([pull[:width], cross]))
        without_u = _integrated(roots, rotated, np.array([sigma]))
        without_u += (pull[:width] @ solved[:, 0] - np.linalg.slogdet(of_m)[1]) / 2
        left, axes = np.linalg.eigh(joint[width:, width:] - cross.T @ solved[:, 1:])
        on_u = (pull[width:] - cross.T @ solved[:, 0]) @ axes
        result[k] = without_u + _integrated(left.clip(min=0), on_u, SIZES)
    return result + np.linalg.slogdet(shape)[1]


def shape_root(steps: Floats, trend: float) -> Floats:
    """The symmetric root of (1 - trend) I + trend steps steps'."""
    length, rough = steps @ steps, np.sqrt(1 - trend)
    along = np.sqrt(1 - trend + trend * length) - rough
    return rough * np.eye(len(steps)) + along * np.outer(steps, steps) / length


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
    likelihood: Floats  # its logarithm: (trend, sigma, tau)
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
        inside = [each for each in clusterings if not is_nested(groups.codes, each)]
        cells = [Cells(model, groups, bins) for model in models]
        cells = [each for each in cells if each.steps.any() and not each.exact]
        likelihood = np.zeros((len(TRENDS), len(SIZES), len(SIZES)))
        for each in cells:
            evidence = each.evidence(inside)
            likelihood += [
                log_likelihood(*evidence, ranks, shape_root(each.steps, trend)) for trend in TRENDS
            ]
        return cls(sample, tuple(cells), ranks, likelihood, len(inside) < len(clusterings))

    @cached_property
    def posterior(self) -> Floats:
        """(trend, sigma, tau)."""
        weights = np.exp(self.likelihood - self.likelihood.max())
        weights *= TREND_PRIOR[:, None, None] * np.outer(_prior(OWN_PRIOR), _prior(COMMON_PRIOR))
        return weights / weights.sum()

    @cached_property
    def sizes(self) -> Floats:
        """Roots of the posterior means of the variances: (f, u) by (Brownian motion, slope)."""
        by_trend = np.array([self.posterior.sum(axis=other) @ SIZES**2 for other in (2, 1)])
        return np.sqrt(by_trend @ np.column_stack([1 - TRENDS, TRENDS]))

    def root(self, influence: Influence) -> Floats:
        """(shocks, estimates): the bias from each independent standard normal shock."""
        own, common = self.sizes
        parts: list[Floats] = [np.zeros((0, influence.size))]
        for cells in self.cells:
            increments, level = cells.loadings(influence)
            slopes = cells.steps @ increments
            parts += [
                common[0] * np.tensordot(self.ranks, increments, 1),
                common[1] * self.ranks @ slopes,
            ]
            if not self.clustered:
                parts += [
                    own[0] * increments.reshape(-1, influence.size),
                    own[1] * slopes,
                    cells.level_spread * level,
                ]
        return np.vstack(parts)

    def movements(self, distance: float) -> Floats:
        """(trend, sigma, tau): the s.d. of the change in two groups' gap over a distance in x."""
        spread = np.sqrt(np.mean([each.spread**2 for each in self.cells] or [0.0]))
        t = distance / self.sample.x.std()
        variances = 2 * ((1 - TRENDS) * t + TRENDS * t**2)
        return spread * np.multiply.outer(np.sqrt(variances), np.hypot.outer(SIZES, SIZES))
