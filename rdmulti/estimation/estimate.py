"""Estimates that carry their influence values.

An estimate is a linear map of weighted sums over windows of rows. Row i's influence on one sum
is its weight l_i, a polynomial in X_i, times its residual. Holding the polynomials and not the
values keeps every estimate small, whatever the number of rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.derivatives import Equations, Slopes, chain, shortfall
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import within


@dataclass(frozen=True, eq=False)
class Residuals:
    """total - mass * fit on a slice of rows, and its derivatives in the nuisance models."""

    rows: slice
    values: Floats
    slopes: Slopes
    mass: Floats
    focus: slice | None = None  # the rows that are summed; by default, those between the cutoffs
    noise: Floats | None = None

    @classmethod
    def of(cls, response: Response, fit: Floats | float) -> Residuals:
        values = response.mass * fit
        np.subtract(response.total, values, out=values)
        slopes = response.slopes
        if response.mass_slopes:
            slopes = chain((1.0, slopes), (-fit, response.mass_slopes))
        if isinstance(missed := shortfall(slopes, response.rows), np.ndarray):
            values += missed
        return cls(response.rows, values, slopes, response.mass, noise=response.noise)

    @property
    def residuals(self) -> Residuals:
        return self


class Source(Protocol):
    """Whatever has residuals. A smoother computes its own only when inference asks."""

    @property
    def residuals(self) -> Residuals: ...


@dataclass(frozen=True)
class Sums:
    """Sums over rows start to stop, with weights polynomial in (X - centre) / scale."""

    source: Source
    start: Ints
    stop: Ints
    centre: Floats
    scale: float
    coefficients: Floats  # (powers, sums)
    mix: Floats  # (estimates, sums): how much of each sum each estimate holds


@dataclass(frozen=True)
class Coefficients:
    """A nuisance model's own coefficients."""

    model: Equations
    mix: Floats  # (estimates, coefficients)


@dataclass(frozen=True)
class Slack:
    """Uncertainty that comes from no row, as a smoother's allowance for its own bias.

    It is a vector of independent standard normal values, shared by all parts with the same source.
    """

    source: object
    mix: Floats  # (estimates, values)


@dataclass(frozen=True)
class Estimate:
    values: Floats
    sums: tuple[Sums | Coefficients | Slack, ...]

    def slack_covariance(self) -> Floats | float:
        mixes: dict[int, Floats] = {}
        for part in self.sums:
            if isinstance(part, Slack):
                mixes[id(part.source)] = mixes.get(id(part.source), 0.0) + part.mix
        return sum((mix @ mix.T for mix in mixes.values()), start=0.0)

    def __len__(self) -> int:
        return len(self.values)

    def transform(self, matrix: Floats) -> Estimate:
        sums = tuple(replace(part, mix=matrix @ part.mix) for part in self.sums)
        return Estimate(matrix @ self.values, sums)

    def __mul__(self, factor: Floats | float) -> Estimate:
        column = np.reshape(factor, (-1, 1))
        sums = tuple(replace(part, mix=column * part.mix) for part in self.sums)
        return Estimate(self.values * factor, sums)

    def __add__(self, other: Estimate) -> Estimate:
        if len(other) == 1 < len(self):
            other = other.transform(np.ones((len(self), 1)))
        return Estimate(self.values + other.values, self.sums + other.sums)

    def __sub__(self, other: Estimate) -> Estimate:
        return self + other * -1.0

    def __truediv__(self, other: Estimate) -> Estimate:
        """The ratio, with the delta method's influence values."""
        ratio = self.values / other.values
        return Estimate(ratio, ((self - other * ratio) * (1 / other.values)).sums)


def stack(estimates: Sequence[Estimate]) -> Estimate:
    """Join estimates into one vector, so that their covariance can be found."""
    values = np.concatenate([estimate.values for estimate in estimates])
    sums, first = [], 0
    for estimate in estimates:
        for part in estimate.sums:
            mix = np.zeros((len(values), part.mix.shape[1]))
            mix[first : first + len(estimate)] = part.mix
            sums.append(replace(part, mix=mix))
        first += len(estimate)
    return Estimate(values, tuple(sums))


def plain_sums(source: Source, start: Ints, stop: Ints) -> Sums:
    """Unweighted sums of residuals, one an estimate."""
    count = len(start)
    return Sums(source, start, stop, np.zeros(count), 1.0, np.ones((1, count)), np.eye(count))


def mean(response: Response, rows: slice, null: float | None = None) -> Estimate:
    """The ratio of total to mass over `rows`. Given `null`, residuals are taken about that."""
    part = within(rows, response.rows)
    mass = response.mass[part].sum()
    value = response.total[part].sum() / mass
    residuals = Residuals.of(response, value if null is None else null)
    residuals = replace(residuals, noise=None, focus=rows)
    sums = plain_sums(residuals, np.array([rows.start]), np.array([rows.stop]))
    return Estimate(np.array([value]), (replace(sums, mix=sums.mix / mass),))
