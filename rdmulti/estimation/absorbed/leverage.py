"""How much of each row's error the fixed effects take out of its residual, and the way back.

With T observations in a level, a residual keeps (T - 1) / T of the error's variance. Under
clusters, what matters is the mean residual of a cluster's rows in a level. A level that lies
within one cluster needs nothing, since an estimate's weights add up to zero over it. For one
factor this is the bias-reduced covariance known as HC2, and under clusters as CR2.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rdmulti._types import Floats, Ints
from rdmulti.estimation.sample import Sample
from rdmulti.inputs.design import is_nested

_NEGLIGIBLE = 0.002  # the largest share of a level that a row or a cluster holds


@dataclass(frozen=True)
class Shrinkage:
    """One factor's levels, cut into cells by the clusters."""

    cells: Ints
    shares: Floats  # of each row in its cell
    excess: Floats  # by cell: the factor that restores the variance of its mean residual, less 1

    def undone(self, residuals: Floats) -> Floats:
        means = np.bincount(self.cells, self.shares * residuals)
        return residuals + (self.excess * means)[self.cells]


def finest(factors: tuple[Ints, ...]) -> list[Ints]:
    """The factors that no other one subdivides."""
    kept: list[Ints] = []
    for codes in sorted(factors, key=lambda each: -each.max()):
        if not any(is_nested(finer, codes) for finer in kept):
            kept.append(codes)
    return kept


def shrinkages(sample: Sample) -> list[Shrinkage]:
    """Of each factor whose levels span clusters, and are small enough for it to matter."""
    weights, units = sample.weights, sample.units
    clusterings = [each for each in (sample.clusters, sample.second_clusters) if each is not None]
    largest_unit = np.bincount(units, weights).max()
    return [
        _shrinkage(codes, units, weights)
        for codes in finest(sample.fixed_effects)
        if largest_unit > _NEGLIGIBLE * np.bincount(codes, weights).min()
        and not any(is_nested(codes, clusters) for clusters in clusterings)
    ]


def _shrinkage(codes: Ints, units: Ints, weights: Floats) -> Shrinkage:
    """A cell's mean residual is (1 - share) times its mean error less that of the level's rest."""
    count = int(units.max()) + 1
    cells, levels = np.arange(len(units)), codes
    if count < len(units):
        cells, keys = pd.factorize(codes * count + units)
        levels = keys // count
    own, squares = np.bincount(cells, weights), np.bincount(cells, weights**2)
    whole = np.bincount(levels, own)[levels]
    rest, rest_squares = whole - own, np.bincount(levels, squares)[levels] - squares
    shared = (own > 0) & (rest > 1e-9 * whole)
    kept = (rest**2 + own**2 * rest_squares / np.where(shared, squares, 1))[shared]
    excess = np.zeros(len(own))
    excess[shared] = whole[shared] / np.sqrt(kept) - 1
    return Shrinkage(cells, weights / np.where(own > 0, own, 1)[cells], excess)
