"""Weighted maximum likelihood for the nuisance models.

The estimates are those of statsmodels, which `analysis.fitted` hands to users. They are computed
here because its fits take longer than all the rest of an analysis, and its multinomial logit
takes no weights.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.derivatives import Equations, Predictor
from rdmulti.estimation.rows import CHUNK, chunks, gram, within
from rdmulti.estimation.sample import Columns

# From linear predictors and responses, each (equations, rows): the loss by row, and its first
# (negated) and second derivatives. With several equations, the last holds the probabilities.
Family = Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]

LARGEST_INDEX = 300.0  # keeps exp() and its square finite
_COLLINEAR = 1e-7  # as in R's lm


class NotConverged(RDError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "The propensity or outcome model did not converge. Look for covariates with extreme "
            f"values, or give it fewer terms with {say.option('propensity')} or "
            f"{say.option('outcome')}."
        )


@dataclass(eq=False)
class Regression(Equations):
    """A fitted model, with what the stacked estimating equations need of it."""

    rows: slice
    nobs: int  # of those rows, the ones fitted
    matrix: Floats  # (columns, rows): a basis for the columns kept
    index: Floats  # (equations, rows): the linear predictors
    residuals: (
        Floats  # (equations, rows): row i adds residuals[:, i] (x) matrix[:, i] to the gradient
    )
    bread: Floats  # the inverse of the information
    dropped: tuple[int, ...]  # columns that are constant or collinear on the rows fitted
    extrapolated: tuple[int, ...]  # those of them on which a prediction depends
    curvature: Floats | None = None  # by row, of a single equation's weighted loss

    def __post_init__(self) -> None:
        self.size = len(self.bread)

    @property
    def predictors(self) -> list[Predictor]:
        """The linear index of each equation."""
        firsts = range(0, self.size, len(self.matrix))
        return [Predictor(self, self.rows, first, self.matrix) for first in firsts]

    def contributions(self, rows: slice) -> Floats:
        own = within(rows, self.rows)
        return (self.residuals[:, None, own] * self.matrix[:, own]).reshape(self.size, -1).T

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        return self.bread @ right

    def leverage(self, positions: Ints) -> tuple[Ints, Floats] | None:
        if self.curvature is None:
            return None
        own = positions - self.rows.start
        own = own[self.curvature[own] > 0]
        return np.arange(self.size), gram(self.matrix[:, own], self.curvature[own])


def regress(columns: Columns, rows: slice, y: Floats, weights: Floats, family: str) -> Regression:
    """Fit on the rows of positive weight, and predict on all `rows`. `y` is (equations, rows)."""
    matrix, products, dropped, extrapolated = column_basis(columns.values[:, rows], weights)
    if family == "gaussian":
        bread = np.linalg.inv(products)
        level = y[0] @ weights / weights.sum()
        moments = (matrix[:, p] @ ((y[0, p] - level) * weights[p]) for p in chunks(len(weights)))
        index = (bread @ reduce(add, moments) @ matrix)[None]
        index += level
        residuals = y - index
        residuals *= weights
    else:
        coefficients, bread = _newton(matrix, y, weights, _FAMILIES[family], 1e-12)
        index = coefficients @ matrix
        residuals = np.empty_like(index)
        for part in chunks(len(weights)):
            residuals[:, part] = _FAMILIES[family](index[:, part], y[:, part])[1] * weights[part]
    return Regression(
        rows, int(np.count_nonzero(weights)), matrix, index, residuals, bread, dropped, extrapolated
    )


def independent_columns(matrix: Floats) -> Bools:
    """Mark the columns that those before them do not span. The first is the intercept."""
    centred = matrix - matrix.mean(axis=1, keepdims=True)
    spread = np.where(np.ptp(matrix, axis=1) > 0, centred.std(axis=1), np.inf)
    centred /= spread[:, None]
    centred[0] = 1
    return ~np.isin(np.arange(len(matrix)), column_basis(centred, np.ones(matrix.shape[1]))[2])


def class_probabilities(index: Floats) -> Floats:
    """The logit probabilities of the base class, then of the class of each equation."""
    result = np.empty((len(index) + 1, index.shape[1]))
    for part in chunks(index.shape[1]):
        odds = result[:, part]
        odds[0] = 1
        np.exp(index[:, part].clip(-LARGEST_INDEX, LARGEST_INDEX), out=odds[1:])
        odds /= odds.sum(axis=0)
    return result


def _logit(index: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    index = index.clip(-LARGEST_INDEX, LARGEST_INDEX)
    odds = np.exp(index)
    total = 1 + odds.sum(axis=0)
    probability = odds / total
    loss = np.log(total) - (y * index).sum(axis=0)
    return loss, y - probability, probability / total if len(index) == 1 else probability


def _probit(index: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    from scipy.special import log_ndtr

    sign = 2.0 * y - 1
    own = log_ndtr(sign * index)
    residual = sign * np.exp(-0.5 * index**2 - own) / np.sqrt(2 * np.pi)
    return -own[0], residual, residual * (residual + index)


def _poisson(index: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    index = index.clip(-LARGEST_INDEX, LARGEST_INDEX)
    mean = np.exp(index)
    return (mean - y * index)[0], y - mean, mean


_FAMILIES: dict[str, Family] = {
    "logit": _logit,
    "binomial": _logit,
    "probit": _probit,
    "poisson": _poisson,
}


def _newton(
    matrix: Floats, y: Floats, weights: Floats, family: Family, tolerance: float
) -> tuple[Floats, Floats]:
    """Newton's method with step halving, started on large samples from every 16th row's fit.

    It stops on the gain in likelihood, not on the step. A coefficient that runs off to infinity,
    as for a level seen in one group only, then leaves fitted values at their limit.
    """
    coefficients: Floats = np.zeros((len(y), len(matrix)))
    size = weights.sum()
    if family is _poisson:
        size = y[0] @ weights or size
        coefficients[0, 0] = np.log(size / weights.sum()) / matrix[0, 0]
    if len(weights) > 2 * CHUNK and weights[::16].any():
        few = (np.ascontiguousarray(values[..., ::16]) for values in (matrix, y, weights))
        with contextlib.suppress(NotConverged):
            coefficients = _newton(next(few), next(few), next(few), family, 1e-4)[0]
    best, step = np.inf, np.zeros_like(coefficients)
    for _ in range(200):
        loss, gradient, information = _evaluate(matrix, y, weights, family, coefficients)
        if not loss <= best + 1e-12 * (abs(best) + size):
            step /= 2
            coefficients -= step
            continue
        best = loss
        bread = np.linalg.pinv(information, rcond=1e-14, hermitian=True)
        step = (bread @ gradient).reshape(coefficients.shape)
        gain = gradient @ step.ravel()
        longest = max(20, np.abs(coefficients).max())
        step *= longest / max(np.abs(step).max(), longest)
        coefficients += step
        if gain < tolerance * size:
            return coefficients, bread
    raise NotConverged


def _evaluate(
    matrix: Floats, y: Floats, weights: Floats, family: Family, coefficients: Floats
) -> tuple[float, Floats, Floats]:
    """The loss, the gradient and the information."""
    equations, width = coefficients.shape
    loss, gradient = 0.0, np.zeros_like(coefficients)
    information = np.zeros((coefficients.size,) * 2)
    for part in chunks(len(weights), size=CHUNK // min(equations, 8)):
        block, w = matrix[:, part], weights[part]
        losses, residuals, curvature = family(coefficients @ block, y[:, part])
        loss += float(losses @ w)
        gradient += (residuals * w) @ block.T
        if equations == 1:
            information += (block * (curvature * w)) @ block.T
            continue
        block = block * np.sqrt(w)
        spread = (curvature[:, None] * block).reshape(coefficients.size, -1)
        information -= spread @ spread.T
        own = spread @ block.T
        for k in range(0, coefficients.size, width):
            information[k : k + width, k : k + width] += own[k : k + width]
    return loss, gradient.ravel(), information


def column_basis(
    matrix: Floats, weights: Floats
) -> tuple[Floats, Floats, tuple[int, ...], tuple[int, ...]]:
    """A well-conditioned basis for the columns, its cross products, and the columns left out.

    As in R's lm, a column is left out if the columns before it span it on the rows fitted.
    """
    products = gram(matrix, weights)
    norms = np.sqrt(np.diag(products))
    if norms.min() > 1e-3 * norms[0] and (
        np.linalg.eigvalsh(products / np.outer(norms, norms))[0] > 1e-4
    ):
        return matrix, products, (), ()

    triangle: Any = np.zeros((0, len(matrix)))
    for part in chunks(len(weights)):
        block = (matrix[:, part] * np.sqrt(weights[part])).T
        triangle = np.linalg.qr(np.vstack([triangle, block]), mode="r")
    kept: list[int] = []
    directions = np.zeros((0, len(triangle)))
    for position, column in enumerate(triangle.T):
        for _ in range(2):  # once loses orthogonality
            column = column - (directions @ column) @ directions
        length = np.linalg.norm(column)
        if length > _COLLINEAR * max(norms[position], 1e-3 * norms[0]):
            kept.append(position)
            directions = np.vstack([directions, column / length])
    loadings = directions @ triangle / norms[0]
    basis = np.linalg.inv(loadings[:, kept]).T @ matrix[kept]
    dropped = tuple(k for k in range(len(matrix)) if k not in kept)
    extrapolated = tuple(
        k for k in dropped if np.abs(matrix[k] - loadings[:, k] @ basis).max() > 1e-3
    )
    return basis, np.eye(len(kept)) * norms[0] ** 2, dropped, extrapolated
