"""Values by row that carry their derivatives in the nuisance models.

A pseudo-outcome is written once, as in the paper. Its arithmetic applies the chain rule, so the
standard errors allow for the estimation of every model that it used.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.rows import within


class Equations:
    """A fitted model, as the estimating equations sum_i u_i(theta) = 0 that it solves."""

    rows: slice  # u_i is zero on all others
    size: int  # of theta
    sparse: bool = False  # whether the contributions u_i are a sparse matrix
    wide: bool = False  # whether theta grows with the number of cutoffs, past a few dozen

    def contributions(self, rows: slice) -> Any:
        """u_i on some of the model's rows: (rows, size), dense or sparse."""
        raise NotImplementedError

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        """J^-1 right, where J is minus the equations' derivative in theta."""
        raise NotImplementedError

    def project(self, rows: slice, loading: Floats) -> Floats:
        """u_i' loading."""
        return self.contributions(rows) @ loading

    def summed(self, codes: Ints, count: int) -> Any:
        """The sums of u_i by `codes`, given for all rows; None if there is no shortcut."""
        return None

    def held_out_sums(self, codes: Ints, count: int, held_out: Callable[[Any], Floats]) -> Any:
        """The sums of u_i by cluster, with the models upstream fitted without that cluster.

        `held_out` gives the values of `Residuals` so fitted. None if it makes no difference.
        """
        return None

    @property
    def solve_work(self) -> float:
        """About how many multiplications `solve` takes for one column."""
        return float(self.size) ** 2

    @property
    def upstream(self) -> dict[Equations, Floats]:
        """The equations' derivative in the coefficients of each model that they depend on."""
        return {}

    def shortfall(self, predictor: Predictor) -> Floats | None:
        """By row of a predictor: how much of Y's error it took, and residuals must get back."""
        return None

    def leverage(self, positions: Ints) -> tuple[Ints, Floats] | None:
        """The columns of J to which these rows add, and what they add; None to neglect it."""
        return None


@dataclass(frozen=True, eq=False)
class Predictor:
    """A linear function of a model's coefficients, with a value for each of `rows`.

    It is matrix' theta[first:], or theta[first + codes] if it looks up one coefficient a row.
    """

    model: Equations
    rows: slice
    first: int = 0
    matrix: Floats | None = None  # (coefficients, rows)
    codes: Ints | None = None
    count: int | None = None  # of the coefficients looked up, unless they are the model's last

    # A model makes its predictors anew: keeping them would tie its arrays up in a cycle.
    def __hash__(self) -> int:
        return hash(self._identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Predictor) and self._identity == other._identity

    @property
    def _identity(self) -> tuple[int, ...]:
        return id(self.model), self.first, id(self.matrix), id(self.codes)


Slopes = dict[Predictor, Floats]  # the derivative of a quantity, row by row, in each predictor


def chain(*links: tuple[Floats | float, Slopes]) -> Slopes:
    """The chain rule: the sum of factor * slopes."""
    result: Slopes = {}
    for factor, slopes in links:
        for key, slope in slopes.items():
            term = slope if isinstance(factor, float) and factor == 1 else factor * slope
            result[key] = result[key] + term if key in result else term
    return result


def shortfall(slopes: Slopes, rows: slice) -> Floats | float:
    """How far a quantity on `rows` would move, had its predictors not followed Y's errors."""
    total: Floats | float = 0.0
    for predictor, slope in slopes.items():
        if (taken := predictor.model.shortfall(predictor)) is not None:
            total = total - slope * taken[within(rows, predictor.rows)]
    return total


@dataclass(frozen=True)
class Prediction:
    """Values by row, with their slopes. Plain arrays and numbers count as known."""

    values: Floats
    slopes: Slopes = field(default_factory=dict)

    __array_ufunc__ = None  # an array on the left leaves the operation to us

    def __add__(self, other: Operand) -> Prediction:
        values, slopes = _parts(other)
        return Prediction(self.values + values, chain((1.0, self.slopes), (1.0, slopes)))

    def __sub__(self, other: Operand) -> Prediction:
        values, slopes = _parts(other)
        return Prediction(self.values - values, chain((1.0, self.slopes), (-1.0, slopes)))

    def __rsub__(self, other: Floats | float) -> Prediction:
        return Prediction(other - self.values, chain((-1.0, self.slopes)))

    def __mul__(self, other: Operand) -> Prediction:
        values, slopes = _parts(other)
        return Prediction(self.values * values, chain((values, self.slopes), (self.values, slopes)))

    __radd__, __rmul__ = __add__, __mul__

    def __getitem__(self, rows: slice) -> Prediction:
        return Prediction(self.values[rows], {k: slope[rows] for k, slope in self.slopes.items()})

    def inverse(self, floor: float) -> Prediction:
        """1 / max(values, floor)."""
        inverse = 1 / np.maximum(self.values, floor)
        slope = np.where(self.values > floor, -inverse * inverse, 0.0) if self.slopes else 0.0
        return Prediction(inverse, chain((slope, self.slopes)))

    def padded(self, before: int, after: int) -> Prediction:
        """With rows of zero on each side."""
        slopes = {key: np.pad(slope, (before, after)) for key, slope in self.slopes.items()}
        return Prediction(np.pad(self.values, (before, after)), slopes)


Operand = Prediction | Floats | float


def _parts(operand: Operand) -> tuple[Floats | float, Slopes]:
    return (operand.values, operand.slopes) if isinstance(operand, Prediction) else (operand, {})
