"""Attaches the covariance that the options ask for to any estimate."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.estimation.curves import Curve
from rdmulti.estimation.estimate import Estimate, stack
from rdmulti.estimation.estimator import Estimator
from rdmulti.inference import asymptotic
from rdmulti.inference.bootstrap import Statistic, bootstrap_covariance
from rdmulti.inference.cluster_counts import ClusterCount
from rdmulti.inference.clusters import Clusters
from rdmulti.inference.distribution import Distribution, divide
from rdmulti.inference.drift import Drift
from rdmulti.inference.influence import Influence
from rdmulti.inference.unseen import unseen_covariance

MOST_ROWS_FOR_SHAPE = 50_000  # beyond this, the influence values' higher moments are left out
_BUNDLES = 1000
_NEARLY_NESTED = 1.5  # cells for each cluster of the finer clustering
_KEPT = 32  # results in the cache


@dataclass(frozen=True)
class CurvePair:
    """A curve at some points, with and without the bias correction."""

    linear: Distribution
    corrected: Distribution  # what intervals and tests use: `linear` itself without the correction


class Inference:
    def __init__(self, estimator: Estimator, counts: tuple[ClusterCount, ...] = ()) -> None:
        self.estimator, self.counts = estimator, counts
        self.jackknife = estimator.options.cov_type == "jackknife"
        self.df: float | None = min((each.sandwich_df for each in counts), default=None)
        if self.jackknife:
            self.df = min(min(each.count - 1, each.df) for each in counts)
        if any(each.lone_state is not None for each in counts):
            self.df = 0
        self._cache: dict[Hashable, Distribution] = {}

    def robust(self, estimate: Estimate) -> Distribution:
        """The covariance from the influence values, of rows or of clusters, and from any drift."""
        influence = self._influence(estimate)
        found = self._sampling(estimate, influence)
        return replace(found, covariance=found.covariance + self._drift_covariance(influence))

    def sampling(self, estimate: Estimate) -> Distribution:
        """Without the allowance for drift: for the gaps themselves, and for tests of no drift."""
        return self._sampling(estimate, self._influence(estimate))

    @cached_property
    def drifts(self) -> dict[str, Drift]:
        """By variable. There is none unless the method allows for drift."""
        estimator = self.estimator
        if not estimator.method.drift:
            return {}
        gaps, states = estimator.nuisance.gap_model, estimator.estimand.states
        variables = ("outcome", "take-up") if estimator.fuzzy else ("outcome",)
        return {name: Drift.of([gaps(state, name) for state in states]) for name in variables}

    def drift_roots(self, estimate: Estimate) -> dict[str, Floats]:
        """By variable, R for the covariance R'R that drift adds at a scale of 1."""
        influence = self._influence(estimate)
        return {name: drift.root(influence) for name, drift in self.drifts.items()}

    def drift_covariance(self, estimate: Estimate) -> Floats:
        return self._drift_covariance(self._influence(estimate))

    def _drift_covariance(self, influence: Influence) -> Floats:
        covariance = np.zeros((influence.size, influence.size))
        if scale := self.estimator.options.drift_scale:
            for drift in self.drifts.values():
                root = scale * drift.root(influence)
                covariance += root.T @ root
        return covariance

    def _sampling(self, estimate: Estimate, influence: Influence) -> Distribution:
        found = (
            self._clustered(estimate, influence) if self.counts else _by_row(estimate, influence)
        )
        added = estimate.slack_covariance() + unseen_covariance(estimate, self.estimator.sample)
        return replace(found, covariance=found.covariance + added)

    def independent(self, estimate: Estimate) -> Distribution:
        """As if there were no clusters."""
        return _by_row(estimate, self._influence(estimate))

    def measure(self, statistic: Statistic, key: Hashable) -> Distribution:
        """Like `robust`, but by the bootstrap if the options say so. `key` names the result."""
        if key not in self._cache:
            estimate = statistic(self.estimator)
            measured = self.robust(estimate)
            if self.estimator.options.cov_type == "bootstrap":
                covariance = bootstrap_covariance(self.estimator, statistic)
                covariance += estimate.slack_covariance() + self.drift_covariance(estimate)
                measured = replace(measured, covariance=covariance)
            if len(self._cache) == _KEPT:
                del self._cache[next(iter(self._cache))]
            self._cache[key] = measured
        return self._cache[key]

    def curve(self, name: str, points: Floats) -> CurvePair:
        options, size = self.estimator.options, len(points)
        both = self.measure(partial(_curve, name, points), (name, points.tobytes()))
        fits = [both[:size], both[-size:]]
        if options.cov_type == "asymptotic":  # the theorem gives variances, not correlations
            curve = self.estimator.curve(name)
            for k, corrected in enumerate((False, options.bias_correction)):
                scale = np.sqrt(self.asymptotic_variance(curve, points, corrected))
                fits[k] = replace(fits[k], covariance=fits[k].correlation * np.outer(scale, scale))
        return CurvePair(*fits)

    def asymptotic_variance(self, curve: Curve, points: Floats, corrected: bool) -> Floats:
        """W_DR / (n h). Estimated gaps vanish in the theorem's limit, but never in a real sample.

        So what they add to the variance of independent rows is added to the theorem's, as is any
        allowance for drift.
        """
        variance = asymptotic.variance(curve, points, corrected)
        if not self.estimator.options.gaps:
            return variance
        estimate, sample = curve.estimate(points, corrected), self.estimator.sample
        known = np.diag(Influence(estimate, sample, nuisance=False).covariance())
        influence = Influence(estimate, sample)
        estimated = np.diag(influence.covariance())
        drift = np.diag(self._drift_covariance(influence))
        return variance + (estimated - known).clip(min=-variance / 2) + drift

    def _influence(self, estimate: Estimate) -> Influence:
        return Influence(estimate, self.estimator.sample, progress=self.estimator.options.progress)

    @cached_property
    def _clusters(self) -> list[Clusters]:
        """Each clustering; with two, their cells come third."""
        sample = self.estimator.sample
        assert sample.clusters is not None
        codes = [sample.clusters]
        codes += [] if sample.second_clusters is None else [sample.second_clusters]
        if self.jackknife and sample.outside is not None:
            codes = [_bundled(each, sample.outside > 0) for each in codes]
        if len(codes) == 2:
            pairs = codes[0] * (codes[1].max() + 1) + codes[1]
            codes.append(np.unique(pairs, return_inverse=True)[1])
        return [Clusters(sample, each) for each in codes]

    def _clustered(self, estimate: Estimate, influence: Influence) -> Distribution:
        covariances, shapes, deletions = [], [], []
        for clusters, own in zip(self._clusters, self.counts, strict=False):
            if self.jackknife:
                deletions.append(clusters.deletions(influence))
            blocks: Iterable[Floats] = deletions[-1:] or clusters.sums(influence)
            products, shape = _moments(blocks, len(estimate))
            factor = 1 - 1 / own.count if self.jackknife else own.sandwich_factor
            covariances.append(products * factor)
            if self.jackknife:  # the band takes 3 over the fourth moment: make that `point_df`
                shape[1] *= 2
            shapes.append(shape)
        covariance = covariances[0]
        if len(covariances) == 2:
            covariance = _two_way(covariance, covariances[1], self._of_cells(influence))
        shape = max(shapes, key=lambda each: np.median(each[1]))
        return Distribution(estimate.values, covariance, self.df, shape, tuple(deletions))

    def _of_cells(self, influence: Influence) -> Floats:
        """V_ab. Where the clusterings are nearly nested, it must be of the kind that it cancels."""
        cells, most = self._clusters[2], max(each.count for each in self.counts)
        if self.jackknife and cells.count < _NEARLY_NESTED * most:
            return _moments([cells.deletions(influence)], influence.size)[0] * (1 - 1 / cells.count)
        return _moments(cells.sums(influence), influence.size)[0] / (1 - 1 / cells.count)


def _bundled(codes: Ints, outside: Bools) -> Ints:
    """Outside rows are independent, so the jackknife may delete them in bundles."""
    bundles = -1 - outside.cumsum() % _BUNDLES
    return np.unique(np.where(outside, bundles, codes), return_inverse=True)[1]


def _by_row(estimate: Estimate, influence: Influence) -> Distribution:
    if len(influence.sample.x) > MOST_ROWS_FOR_SHAPE:
        return Distribution(estimate.values, influence.covariance())
    covariance, shape = _moments(influence.by_row(), len(estimate))
    return Distribution(estimate.values, covariance, None, shape)


def _moments(blocks: Iterable[Floats], size: int) -> tuple[Floats, Floats]:
    """The cross products of influence values, and their standardised third and fourth powers."""
    products, shape = np.zeros((size, size)), np.zeros((2, size))
    for block in blocks:
        products += block.T @ block
        squares = block * block
        shape += [np.einsum("ij,ij->j", squares, other) for other in (block, squares)]
    return products, divide(shape, np.diag(products) ** [[1.5], [2]], at_zero=0.0)


def _two_way(first: Floats, second: Floats, both: Floats) -> Floats:
    """V_a + V_b - V_ab, made positive semidefinite.

    No variance may fall below both one-way variances. Only the correlations lose their negative
    eigenvalues, so a standard error does not depend on what else is estimated with it.
    """
    combined = first + second - both
    variances = np.maximum(np.diag(combined), np.minimum(np.diag(first), np.diag(second)))
    unit = np.sqrt(np.diag(first + second))
    unit[unit == 0] = 1
    roots, vectors = np.linalg.eigh(combined / np.outer(unit, unit))
    repaired = (vectors * roots.clip(min=0)) @ vectors.T + 1e-14 * np.eye(len(unit))
    scale = np.sqrt(variances / np.diag(repaired))
    return repaired * np.outer(scale, scale)


def _curve(name: str, points: Floats, estimator: Estimator) -> Estimate:
    curve = estimator.curve(name)
    versions = (False, True) if estimator.options.bias_correction else (False,)
    return stack([curve.estimate(points, corrected) for corrected in versions])
