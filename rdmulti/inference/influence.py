"""The covariance of estimates, from their influence values.

Row i's influence is l_i times its residual, plus A' u_i: u_i is its score in the nuisance models
and A the estimates' gradient in their coefficients, times the inverse information.

The ends of all windows cut the rows into cells. Within a cell, every l_i is a combination of a
few powers of x, so one pass for their cross products replaces a rows-by-points matrix.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.estimate import Estimate, Residuals, Sums
from rdmulti.estimation.regression import Regression
from rdmulti.estimation.rows import CHUNK, chunks, intersect, within
from rdmulti.estimation.sample import Sample

_CELL_ROWS = CHUNK // 2
_MOST_VALUES = 250_000  # in one block of influence values


@dataclass(frozen=True)
class _Basis:
    """One source's residuals, and each cell's weights as polynomials in the cell's own t."""

    residuals: Residuals
    coefficients: Floats  # (cells, powers, estimates)
    columns: slice  # its place among the powers of all sources


class Influence:
    def __init__(self, estimate: Estimate, sample: Sample) -> None:
        self.sample, self.size = sample, len(estimate)
        n = len(sample.x)
        by_source: dict[Residuals, list[Sums]] = {}
        for sums in estimate.sums:
            by_source.setdefault(sums.source.residuals, []).append(sums)
        ends = [end for sums in estimate.sums for end in (sums.start, sums.stop)]
        self.edges = np.unique(np.concatenate([*ends, np.arange(0, n, _CELL_ROWS), [n]]))
        low, high = sample.x[self.edges[:-1]], sample.x[self.edges[1:] - 1]
        self.middle, self.half = (low + high) / 2, (high - low) / 2

        self.bases: list[_Basis] = []
        self.width = 0
        for residuals, parts in by_source.items():
            powers = max(len(sums.coefficients) for sums in parts)
            coefficients = np.zeros((len(low), powers, self.size))
            for sums in parts:
                self._add_cells(sums, coefficients)
            self.bases.append(
                _Basis(residuals, coefficients, slice(self.width, self.width + powers))
            )
            self.width += powers

        self.models: dict[Regression, slice] = {}  # each one's place among all coefficients
        self.parameters = 0
        for residuals in by_source:
            for model, _ in residuals.slopes:
                if model not in self.models:
                    self.models[model] = slice(self.parameters, self.parameters + len(model.bread))
                    self.parameters += len(model.bread)

    def covariance(self) -> Floats:
        """The covariance when rows are independent."""
        width = self.width
        products = np.empty((len(self.middle), width, width + self.parameters))
        meat = np.zeros((self.parameters,) * 2)
        gradient = np.zeros((self.parameters, self.size))
        for rows, cells, bounds, powers in self._pass():
            self._add_gradient(gradient, rows, cells, bounds, powers)
            terms = self._terms(rows, powers)
            for cell, (first, last) in enumerate(bounds, cells.start):
                products[cell] = terms[:width, first:last] @ terms[:, first:last].T
            meat += terms[width:] @ terms[width:].T
        weights = np.concatenate([basis.coefficients for basis in self.bases], axis=1)
        flat = weights.reshape(-1, self.size)
        loading = self._loading(gradient)
        direct = flat.T @ (products[:, :, :width] @ weights).reshape(flat.shape)
        cross = flat.T @ products[:, :, width:].reshape(len(flat), self.parameters) @ loading
        return direct + cross + cross.T + loading.T @ meat @ loading

    def by_unit(self) -> Iterator[Floats]:
        """The influence values of clusters, or of rows, in blocks of (units, estimates)."""
        from scipy.sparse import csc_array, csr_array

        clusters, n, width = self.sample.clusters, len(self.sample.x), self.width
        count = n if clusters is None else int(clusters.max()) + 1
        gradient = np.zeros((self.parameters, self.size))
        own, scores = np.empty((n, width)), np.zeros((self.parameters, count))
        for rows, cells, bounds, powers in self._pass():
            self._add_gradient(gradient, rows, cells, bounds, powers)
            terms = self._terms(rows, powers)
            own[rows] = terms[:width].T
            if clusters is None:
                scores[:, rows] = terms[width:]
            else:
                for total, score in zip(scores, terms[width:], strict=True):
                    np.add.at(total, clusters[rows], score)
        loading = self._loading(gradient)
        weights = np.concatenate([basis.coefficients for basis in self.bases], axis=1)

        places = np.arange(len(self.middle) * width, dtype=np.int32).reshape(-1, width)
        places = places.repeat(np.diff(self.edges), axis=0)
        direct = csr_array((own.ravel(), places.ravel(), np.arange(n + 1) * width))
        if clusters is not None:
            direct = csc_array((np.ones(n), clusters, np.arange(n + 1))).tocsr() @ direct
        for block in chunks(count, size=max(1, _MOST_VALUES // self.size)):
            values = direct[block] @ weights.reshape(-1, self.size)
            values += scores[:, block].T @ loading
            yield values

    def _add_cells(self, sums: Sums, result: Floats) -> None:
        """Rewrite polynomials in (X - centre) / scale as polynomials in each cell's t."""
        first = self.edges[:-1, None]
        inside = (sums.start <= first) & (first < sums.stop)
        cells = np.flatnonzero(inside.any(axis=1))
        inside = inside[cells]
        offset = inside * (self.middle[cells, None] - sums.centre) / sums.scale
        shifted = sums.coefficients[:, None, :] * inside
        degree = len(shifted) - 1
        for low in range(degree):
            for k in range(degree - 1, low - 1, -1):
                shifted[k] += offset * shifted[k + 1]
        stretch = (self.half[cells] / sums.scale) ** np.arange(degree + 1)[:, None]
        shifted *= stretch[:, :, None]
        result[cells, : degree + 1] += (shifted @ sums.mix.T).transpose(1, 0, 2)

    def _pass(self) -> Iterator[tuple[slice, slice, list[tuple[int, int]], Floats]]:
        """Yield runs of rows, with their cells, the cells' bounds in the run, and powers of t."""
        most = max(basis.coefficients.shape[1] for basis in self.bases)
        inverse = np.divide(1, self.half, out=np.zeros_like(self.half), where=self.half > 0)
        for rows in chunks(len(self.sample.x), size=_CELL_ROWS):
            cells = slice(*self.edges.searchsorted([rows.start, rows.stop]))
            ends: Ints = self.edges[cells.start : cells.stop + 1] - rows.start
            counts = np.diff(ends)
            t = (self.sample.x[rows] - self.middle[cells].repeat(counts)) * inverse[cells].repeat(
                counts
            )
            powers = np.ones((most, len(t)))
            for k in range(1, most):
                np.multiply(powers[k - 1], t, out=powers[k])
            bounds = ends.tolist()
            yield rows, cells, list(pairwise(bounds)), powers

    def _terms(self, rows: slice, powers: Floats) -> Floats:
        """Each row's residuals times powers of t, then its scores in the nuisance models."""
        terms = np.zeros((self.width + self.parameters, powers.shape[1]))
        for basis in self.bases:
            residuals = basis.residuals
            shared = intersect(rows, residuals.rows)
            if shared.start < shared.stop:
                here = within(shared, rows)
                target = terms[basis.columns, here]
                values = residuals.values[within(shared, residuals.rows)]
                np.multiply(powers[: len(target), here], values, out=target)
        for model, place in self.models.items():
            shared = intersect(rows, model.rows)
            if shared.start < shared.stop:
                own = within(shared, model.rows)
                target = terms[self.width :][place].reshape(
                    len(model.residuals), -1, terms.shape[1]
                )
                np.multiply(
                    model.residuals[:, None, own],
                    model.matrix[:, own],
                    out=target[:, :, within(shared, rows)],
                )
        return terms

    def _add_gradient(
        self,
        gradient: Floats,
        rows: slice,
        cells: slice,
        bounds: list[tuple[int, int]],
        powers: Floats,
    ) -> None:
        """Add these rows' part of the derivative of the estimates in the nuisance coefficients."""
        for basis in self.bases:
            residuals = basis.residuals
            shared = intersect(rows, residuals.rows)
            if shared.start == shared.stop or not residuals.slopes:
                continue
            places = np.concatenate(
                [
                    self.models[model].start + np.arange(len(model.matrix)) + k * len(model.matrix)
                    for model, k in residuals.slopes
                ]
            )
            slopes = np.zeros((len(places), powers.shape[1]))
            first = 0
            for (model, _), slope in residuals.slopes.items():
                both = intersect(shared, model.rows)
                if both.start < both.stop:
                    np.multiply(
                        model.matrix[:, within(both, model.rows)],
                        slope[within(both, residuals.rows)],
                        out=slopes[first : first + len(model.matrix), within(both, rows)],
                    )
                first += len(model.matrix)
            weights = basis.coefficients[cells]
            own = powers[: weights.shape[1]]
            moments = np.vstack([own[:, a:b] @ slopes[:, a:b].T for a, b in bounds])
            gradient[places] += moments.T @ weights.reshape(-1, self.size)

    def _loading(self, gradient: Floats) -> Floats:
        """A: how far the estimates move for a unit of each nuisance score."""
        for model, place in self.models.items():
            gradient[place] = model.bread @ gradient[place]
        return gradient
