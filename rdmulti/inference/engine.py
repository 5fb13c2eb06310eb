"""Attaches the covariance that the options ask for to any estimate."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.estimate import Estimate, stack
from rdmulti.estimation.estimator import Estimator
from rdmulti.inference import asymptotic
from rdmulti.inference.bootstrap import Statistic, bootstrap_covariance
from rdmulti.inference.distribution import Distribution, divide
from rdmulti.inference.influence import Influence

MOST_ROWS = 50_000  # beyond this, the higher moments of rows' influence values are left out
_KEPT = 32  # results in the cache


@dataclass(frozen=True)
class CurvePair:
    """A curve at some points."""

    linear: Distribution
    corrected: Distribution  # what intervals and tests use: `linear` itself without bias correction


class Inference:
    def __init__(self, estimator: Estimator) -> None:
        self.estimator = estimator
        clusters = estimator.sample.n_clusters
        self.df = None if clusters is None else clusters - 1
        self._cache: dict[Hashable, Distribution] = {}

    def robust(self, estimate: Estimate) -> Distribution:
        """The covariance of the influence values; of their cluster sums, times G / (G - 1)."""
        sample = self.estimator.sample
        influence = Influence(estimate, sample)
        if self.df is None and len(sample.x) > MOST_ROWS:
            return Distribution(estimate.values, influence.covariance())
        covariance = np.zeros((len(estimate),) * 2)
        shape: Floats = np.zeros((2, len(estimate)))
        for block in influence.by_unit():
            covariance += block.T @ block
            squares = block * block
            shape += [np.einsum("ij,ij->j", squares, other) for other in (block, squares)]
        shape = divide(shape, np.diag(covariance) ** [[1.5], [2]], at_zero=0.0)
        factor = 1 if self.df is None else 1 + 1 / self.df
        return Distribution(estimate.values, covariance * factor, self.df, shape)

    def measure(self, statistic: Statistic, key: Hashable) -> Distribution:
        """Like `robust`, but by the bootstrap if the options say so. `key` names the result."""
        if key not in self._cache:
            measured = self.robust(statistic(self.estimator))
            if self.estimator.options.cov_type == "bootstrap":
                covariance = bootstrap_covariance(self.estimator, statistic)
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
                scale = np.sqrt(asymptotic.variance(curve, points, corrected))
                fits[k] = replace(fits[k], covariance=fits[k].correlation * np.outer(scale, scale))
        return CurvePair(*fits)


def _curve(name: str, points: Floats, estimator: Estimator) -> Estimate:
    curve = estimator.curve(name)
    versions = (False, True) if estimator.options.bias_correction else (False,)
    return stack([curve.estimate(points, corrected) for corrected in versions])
