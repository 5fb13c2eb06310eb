"""Estimates with their covariance, and the pointwise inference that follows from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rdmulti._types import Floats, Ints


@dataclass(frozen=True)
class Distribution:
    values: Floats
    covariance: Floats
    df: float | None = None  # of Student's t, with clusters; 0 if they allow no inference
    shape: Floats | None = None  # the sums of (influence / standard error)^3 and ^4, if known
    deletions: tuple[Floats, ...] = ()  # the jackknife's (clusters, estimates), by clustering

    def __getitem__(self, part: slice | Ints) -> Distribution:
        shape = None if self.shape is None else self.shape[:, part]
        deletions = tuple(each[:, part] for each in self.deletions)
        covariance = self.covariance[part][:, part]
        return Distribution(self.values[part], covariance, self.df, shape, deletions)

    def transform(self, matrix: Floats, shift: Floats | float = 0.0) -> Distribution:
        covariance = matrix @ self.covariance @ matrix.T
        deletions = tuple(each @ matrix.T for each in self.deletions)
        return Distribution(matrix @ self.values - shift, covariance, self.df, None, deletions)

    @property
    def std_errors(self) -> Floats:
        errors = np.sqrt(np.diag(self.covariance).clip(min=0))
        return np.where(errors > 0, np.inf, 0.0) if self.df == 0 else errors

    @property
    def correlation(self) -> Floats:
        errors = np.sqrt(np.diag(self.covariance).clip(min=0))
        scale = divide(np.ones(len(errors)), errors, at_zero=0.0)
        return self.covariance * np.outer(scale, scale)

    @property
    def point_df(self) -> Floats | float | None:
        """Each estimate's degrees of freedom: fewer than `df` where a few clusters decide it.

        For normal deviations d of equal size, 1.5 (sum d^2)^2 / sum d^4 is half their number.
        """
        if not (self.deletions and self.df):
            return self.df
        result = np.full(len(self.values), float(self.df))
        for deviations in self.deletions:
            squares = divide(deviations, np.abs(deviations).max(axis=0), at_zero=0.0) ** 2
            own = divide(1.5 * squares.sum(axis=0) ** 2, (squares**2).sum(axis=0))
            result = np.where(own > 0, np.minimum(result, own), result)
        return result

    @property
    def tvalues(self) -> Floats:
        return divide(self.values, self.std_errors)

    @property
    def pvalues(self) -> Floats:
        return 2 * tail(np.abs(self.tvalues), self.point_df)

    def critical(self, alpha: float) -> Floats:
        """Each estimate's two-sided critical value."""
        return np.broadcast_to(quantile(alpha / 2, self.point_df), self.values.shape)

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        margin = self.critical(alpha) * self.std_errors
        return self.values - margin, self.values + margin


def tail(value: Floats, df: Floats | float | None) -> Floats:
    """The probability above `value`."""
    from scipy.special import ndtr, stdtr

    return ndtr(-value) if df is None else stdtr(np.maximum(df, 1), -value)


def quantile(probability: Floats | float, df: Floats | float | None) -> Floats:
    """The value with `probability` above it."""
    from scipy.special import ndtri, stdtrit

    return -(ndtri(probability) if df is None else stdtrit(np.maximum(df, 1), probability))


def divide(top: Floats, bottom: Floats, at_zero: float = np.inf) -> Floats:
    """top / bottom, for standard errors that may be 0: then 0 stays 0."""
    limit = np.where(top == 0, 0.0, np.copysign(at_zero, top))
    return np.divide(top, bottom, out=limit, where=bottom > 0)
