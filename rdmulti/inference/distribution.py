"""Estimates with their covariance, and the pointwise inference that follows from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rdmulti._types import Floats, Ints


@dataclass(frozen=True)
class Distribution:
    values: Floats
    covariance: Floats
    df: int | None = None  # of Student's t, with clusters; None for the normal law
    shape: Floats | None = None  # the sums of (influence / standard error)^3 and ^4, if known

    def __getitem__(self, part: slice | Ints) -> Distribution:
        shape = None if self.shape is None else self.shape[:, part]
        return Distribution(self.values[part], self.covariance[part][:, part], self.df, shape)

    def transform(self, matrix: Floats, shift: Floats | float = 0.0) -> Distribution:
        return Distribution(
            matrix @ self.values - shift, matrix @ self.covariance @ matrix.T, self.df
        )

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance).clip(min=0))

    @property
    def correlation(self) -> Floats:
        scale = divide(np.ones(len(self.values)), self.std_errors, at_zero=0.0)
        return self.covariance * np.outer(scale, scale)

    @property
    def tvalues(self) -> Floats:
        return divide(self.values, self.std_errors)

    @property
    def pvalues(self) -> Floats:
        return 2 * tail(np.abs(self.tvalues), self.df)

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        margin = quantile(alpha / 2, self.df) * self.std_errors
        return self.values - margin, self.values + margin


def tail(value: Floats, df: float | None) -> Floats:
    """The probability above `value`."""
    from scipy.special import ndtr, stdtr

    return ndtr(-value) if df is None else stdtr(df, -value)


def quantile(probability: Floats | float, df: float | None) -> Floats:
    """The value with `probability` above it."""
    from scipy.special import ndtri, stdtrit

    return -(ndtri(probability) if df is None else stdtrit(df, probability))


def divide(top: Floats, bottom: Floats, at_zero: float = np.inf) -> Floats:
    """top / bottom, for standard errors that may be 0: then 0 stays 0."""
    limit = np.where(top == 0, 0.0, np.copysign(at_zero, top))
    return np.divide(top, bottom, out=limit, where=bottom > 0)
