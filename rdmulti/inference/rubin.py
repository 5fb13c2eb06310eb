"""Rubin's rules: one distribution from those of the same estimates on imputed data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError
from rdmulti.inference.distribution import Distribution, divide
from rdmulti.inference.hypotheses import joint_df

_NORMAL = 1e10  # degrees of freedom that stand for infinitely many


@dataclass(frozen=True)
class Combined(Distribution):
    """The mean of m estimates. Its covariance is U + (1 + 1 / m) B: within and between them."""

    parts: tuple[Distribution, ...] = ()

    @classmethod
    def of(cls, parts: Sequence[Distribution]) -> Combined:
        values = np.array([part.values for part in parts])
        between = np.atleast_2d(np.cov(values - values[0], rowvar=False))
        covariance = _within(parts) + (1 + 1 / len(parts)) * between
        shapes = [part.shape for part in parts if part.shape is not None]
        shape = np.mean(shapes, axis=0) if shapes else None
        whole = cls(values.mean(axis=0), covariance, None, shape, (), tuple(parts))
        hopeless = any(part.df == 0 for part in parts)
        return replace(whole, df=0 if hopeless else float(np.median(whole.point_df)))

    def __getitem__(self, part: slice | Ints) -> Combined:
        return Combined.of([each[part] for each in self.parts])

    def transform(self, matrix: Floats, shift: Floats | float = 0.0) -> Combined:
        return Combined.of([each.transform(matrix, shift) for each in self.parts])

    @property
    def missing_share(self) -> Floats:
        """The share of each variance that is due to the missing values."""
        total, within = np.diag(self.covariance), np.diag(_within(self.parts))
        return divide(total - within, total, at_zero=0.0).clip(0, 1)

    @property
    def point_df(self) -> Floats:
        """Rubin's degrees of freedom; with clusters, those of Barnard and Rubin."""
        share = self.missing_share
        own = [part.point_df for part in self.parts]
        complete = np.min(
            [np.full(len(share), _NORMAL if df is None else df) for df in own], axis=0
        )
        return _with_complete_df(share**2 / (len(self.parts) - 1), share, complete)

    def joint_test(self) -> tuple[float, int, float]:
        """F and its two degrees of freedom, for all values being zero (the statistic D1).

        A few imputations cannot estimate B, so it is taken as proportional to U.
        """
        within = Distribution(self.values, _within(self.parts))
        roots, vectors = np.linalg.eigh(within.correlation)
        kept = roots > 1e-10
        if self.df == 0 or not kept.any():
            raise RDError(
                "The estimates under test have no usable standard errors. Check the restrictions "
                "and the clusters."
            )
        scale = divide(np.ones(len(roots)), within.std_errors, at_zero=0.0)
        whiten = scale[:, None] * vectors[:, kept] / np.sqrt(roots[kept])
        rank, m = int(kept.sum()), len(self.parts)
        inflation = max(float(np.trace(whiten.T @ self.covariance @ whiten)) / rank, 1.0)
        share, t = max(1 - 1 / inflation, 1e-12), rank * (m - 1)
        odds = (1 - share) / share
        if t > 4 and rank > 1:
            df = 4 + (t - 4) * (1 + (1 - 2 / t) * odds) ** 2
        else:
            df = t * (1 + 1 / rank) * (1 + odds) ** 2 / 2
        complete = min(joint_df(part) or _NORMAL for part in self.parts)
        if rank > complete:
            raise RDError(
                f"The clusters are too few to test {rank} restrictions jointly. Cluster at a finer "
                "level, or test fewer."
            )
        hotelling = (complete - rank + 1) / complete
        statistic = float(((self.values @ whiten) ** 2).sum()) * hotelling / (rank * inflation)
        return statistic, rank, float(_with_complete_df(1 / df, share, complete - rank + 1))


def _within(parts: Sequence[Distribution]) -> Floats:
    return np.mean([part.covariance for part in parts], axis=0)


def _with_complete_df(
    inverse: Floats | float, share: Floats | float, complete: Floats | float
) -> Floats:
    """Join 1 / df of the imputations with the df that complete data would have."""
    observed = (complete + 1) / (complete + 3) * complete * (1 - share)
    return 1 / (inverse + 1 / np.maximum(observed, 1))
