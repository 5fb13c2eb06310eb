"""The normal equations of dummies alone, for factors with any number of levels.

The largest factor's block is diagonal, and is eliminated exactly. What is left is inverted if it is
small, and solved by conjugate gradients otherwise. pyhdfe sweeps columns of data, but standard
errors need this system solved for right-hand sides that are not data.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.rows import totals_by

MOST_INVERTED = 1000  # levels beside those of the largest factor
_MOST_DENSE = 2_000_000  # cells of the table that crosses the largest factor with the others
_SINGULAR = 1e-10  # an eigenvalue, on a scale where the columns have length 1
_TOLERANCE, _MOST_STEPS = 1e-13, 5000


def generalised_inverse(matrix: Floats, lengths: Floats) -> Floats:
    """Of what is left of cross products, whose diagonal was `lengths` before others were swept."""
    scale = np.sqrt(_reciprocal(lengths))
    roots, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
    kept = vectors[:, roots > _SINGULAR] * scale[:, None]
    return (kept / roots[roots > _SINGULAR]) @ kept.T


def cross_table(first: Ints, second: Ints, values: Floats, shape: tuple[int, int]) -> Any:
    """The sums of values by two codes, as a sparse matrix."""
    from scipy.sparse import csr_array

    if shape[0] * shape[1] <= len(values):
        cells = np.bincount(first.astype(np.intp) * shape[1] + second, values, shape[0] * shape[1])
        return csr_array(cells.reshape(shape))
    partner = np.zeros(shape[1], dtype=np.intp)
    partner[second] = first
    if np.array_equal(partner[second], first):  # nested, so there is nothing to sort
        values, first, second = totals_by(second, shape[1], values), partner, np.arange(shape[1])
    return csr_array((values, (first, second)), shape=shape)


class Dummies:
    """D'WD for the dummies D of some factors. Coefficients follow the order of the factors."""

    def __init__(self, factors: Sequence[Ints], weights: Floats) -> None:
        from scipy.sparse import block_array

        self.factors, self.sizes = factors, [int(codes.max()) + 1 for codes in factors]
        self.firsts = np.cumsum([0, *self.sizes[:-1]]).tolist()
        self.size = sum(self.sizes)
        self.totals: Floats = np.concatenate([totals_by(codes, 0, weights) for codes in factors])
        k = int(np.argmax(self.sizes))
        self._largest = slice(self.firsts[k], self.firsts[k] + self.sizes[k])
        self._rest = np.delete(np.arange(self.size), self._largest)
        self._shrink = _reciprocal(self.totals[self._largest])[:, None]

        def table(a: int, b: int) -> Any:
            return cross_table(factors[a], factors[b], weights, (self.sizes[a], self.sizes[b]))

        others = [each for each in range(len(factors)) if each != k]
        self._cross: Any = np.zeros((self.sizes[k], 0))
        self._among: Any = np.zeros((0, 0))
        if others:
            self._cross = block_array([[table(k, b) for b in others]], format="csr")
            self._among = block_array([[table(a, b) for b in others] for a in others], format="csr")
            if self.sizes[k] * len(self._rest) <= _MOST_DENSE and len(self._rest) <= MOST_INVERTED:
                self._cross, self._among = self._cross.toarray(), self._among.toarray()
        self._inverse = None
        if len(self._rest) <= MOST_INVERTED:
            left = self._among - self._cross.T @ (self._cross * self._shrink)
            left = left if isinstance(left, np.ndarray) else left.toarray()
            self._inverse = generalised_inverse(left, self.totals[self._rest])

    @property
    def work(self) -> float:
        """About how many multiplications `solve` takes for one column."""
        once = 2.0 * self._cross.size + self.size
        return 100 * once if self._inverse is None else once + self._inverse.size

    def sums(self, values: Floats, rows: slice) -> Floats:
        """D' values, for values on a range of the rows."""
        pairs = zip(self.factors, self.sizes, strict=True)
        return np.concatenate([np.bincount(codes[rows], values, size) for codes, size in pairs])

    def rows(self, coefficients: Floats, rows: slice | Ints) -> Floats:
        """D coefficients, on some of the rows."""
        pairs = zip(self.factors, self.firsts, strict=True)
        first, *others = (coefficients[start:].take(codes[rows], axis=0) for codes, start in pairs)
        for other in others:
            first += other
        return first

    def times(self, coefficients: Floats) -> Floats:
        """D'WD coefficients, for a matrix of them."""
        largest, rest = coefficients[self._largest], coefficients[self._rest]
        result = np.empty_like(coefficients)
        result[self._largest] = self.totals[self._largest, None] * largest + self._cross @ rest
        result[self._rest] = self._cross.T @ largest + self._among @ rest
        return result

    def solve(self, right: Floats) -> Floats:
        """One solution for each column. They differ only in ways that change no row's sum."""
        means = right[self._largest] * self._shrink
        reduced = right[self._rest] - self._cross.T @ means
        if self._inverse is None:
            rest = self._iterate(reduced, _reciprocal(self.totals) @ right**2)
        else:
            rest = self._inverse @ reduced
        result = np.empty_like(right)
        result[self._largest], result[self._rest] = means - self._cross @ rest * self._shrink, rest
        return result

    def _iterate(self, residual: Floats, sizes: Floats) -> Floats:
        """Conjugate gradients on all columns at once, which scipy's take one at a time."""
        scale = _reciprocal(self.totals[self._rest])[:, None]
        solution, direction = np.zeros_like(residual), residual * scale
        left = np.einsum("ij,ij->j", residual, direction)
        for _ in range(_MOST_STEPS):
            active = left > _TOLERANCE**2 * sizes
            if not active.any():
                return solution
            image = self._among @ direction
            image -= self._cross.T @ (self._cross @ direction * self._shrink)
            step = active * left * _reciprocal(np.einsum("ij,ij->j", direction, image))
            solution += step * direction
            residual -= step * image
            before, left = left, np.einsum("ij,ij->j", residual, residual * scale)
            direction = residual * scale + active * left * _reciprocal(before) * direction
        raise RDError(
            "The fixed effects cannot be solved for: too few observations link the levels of one "
            "factor to those of another. Leave out a factor, or absorb their combinations, as in "
            "school^year."
        )


def _reciprocal(values: Floats) -> Floats:
    """Zero for a level without weight."""
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)
