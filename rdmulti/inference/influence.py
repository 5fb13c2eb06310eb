"""The influence values of estimates, by row or by cluster.

Row i's influence is l_i times its residual, plus u_i' A: u_i is its contribution to the nuisance
models' equations, and the loading A is how far the estimates move for a unit of each.

The ends of all windows cut the rows into cells. Within a cell, every l_i is a combination of a
few powers of x, so one pass for their cross products replaces a rows-by-points matrix.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.derivatives import Equations
from rdmulti.estimation.estimate import Coefficients, Estimate, Residuals, Sums
from rdmulti.estimation.rows import CHUNK, chunks, intersect, within
from rdmulti.estimation.sample import Sample
from rdmulti.parallel import with_progress

Gradients = dict[Equations, Floats]  # by model: (coefficients, estimates)

_CELL_ROWS = CHUNK // 2
MOST_VALUES = 250_000  # in one block of influence values
_MOST_SUMS = 2_000_000  # cells times codes, beyond which their sums are sparse
_SUMS_A_ROW, _FEW_SUMS = 8, 20_000  # as they also are if nearly all of many would be zero


@dataclass(frozen=True)
class SourceWeights:
    """One source's residuals, and each cell's l_i as polynomials in the cell's own t."""

    residuals: Residuals
    coefficients: Floats  # (cells, powers, estimates)

    @property
    def flat(self) -> Floats:
        return self.coefficients.reshape(-1, self.coefficients.shape[2])


class Influence:
    """With `nuisance=False`, the nuisance models count as known."""

    def __init__(
        self,
        estimate: Estimate,
        sample: Sample,
        nuisance: bool = True,
        progress: bool | None = False,
    ) -> None:
        self.progress = progress
        self.sample, self.size, self.nuisance = sample, len(estimate), nuisance
        n = len(sample.x)
        self.coefficients = [part for part in estimate.sums if isinstance(part, Coefficients)]
        by_source: dict[Residuals, list[Sums]] = {}
        ends = [np.arange(0, n, _CELL_ROWS), np.array([n])]
        for sums in estimate.sums:
            if isinstance(sums, Sums):
                residuals = sums.source.residuals
                by_source.setdefault(residuals, []).append(sums)
                ends += [sums.start, sums.stop]
        self.edges = np.unique(np.concatenate(ends))
        low, high = sample.x[self.edges[:-1]], sample.x[self.edges[1:] - 1]
        self.middle, self.half = (low + high) / 2, (high - low) / 2

        self.sources: list[SourceWeights] = []
        for residuals, parts in by_source.items():
            powers = max(len(sums.coefficients) for sums in parts)
            coefficients = np.zeros((len(low), powers, self.size))
            for sums in parts:
                self._add_cells(sums, coefficients)
            self.sources.append(SourceWeights(residuals, coefficients))

    @cached_property
    def loadings(self) -> Gradients:
        """A, by model. A model passes its loading on to the models that it depends on."""
        if not self.nuisance:
            return {}
        gradients = _total([self.direct_gradients(), *map(self.gradients, self.sources)])
        loadings: Gradients = {}
        while gradients:
            model = max(gradients, key=_depth)
            loading = loadings[model] = model.solve(gradients.pop(model), transposed=True)
            passed: Gradients = {other: each.T @ loading for other, each in model.upstream.items()}
            gradients = _total([gradients, passed])
        return loadings

    def direct_gradients(self) -> Gradients:
        """Of the estimates that are themselves coefficients."""
        return _total({part.model: part.mix.T} for part in self.coefficients)

    def gradients(self, source: SourceWeights) -> Gradients:
        """The derivative of one source's sums in the coefficients of each model."""
        rows, result = source.residuals.rows, dict[Equations, Floats]()
        dense = []
        for predictor, slope in source.residuals.slopes.items():
            model, shared = predictor.model, intersect(rows, predictor.rows)
            gradient = result.setdefault(model, np.zeros((model.size, self.size)))[
                predictor.first :
            ][: predictor.count]
            own, slope = within(shared, predictor.rows), slope[within(shared, rows)]
            if predictor.codes is not None:
                codes = predictor.codes[own]
                gradient += self.moments(source, shared, slope, codes, len(gradient)) @ source.flat
            elif predictor.matrix is not None and len(predictor.matrix):
                dense.append((gradient, shared, predictor.matrix[:, own], slope))
        for run, cells, bounds in self._runs(rows) if dense else ():
            powers = self._powers(run, source.coefficients.shape[1])
            columns = np.zeros((sum(len(matrix) for _, _, matrix, _ in dense), powers.shape[1]))
            blocks = np.split(columns, np.cumsum([len(matrix) for _, _, matrix, _ in dense[:-1]]))
            for block, (_, shared, matrix, slope) in zip(blocks, dense, strict=True):
                both = intersect(run, shared)
                if both.start < both.stop:
                    own = within(both, shared)
                    np.multiply(matrix[:, own], slope[own], out=block[:, within(both, run)])
            moments = np.vstack([powers[:, a:b] @ columns[:, a:b].T for a, b in bounds])
            added = moments.T @ source.coefficients[cells].reshape(-1, self.size)
            for gradient, _, matrix, _ in dense:
                gradient[: len(matrix)] += added[: len(matrix)]
                added = added[len(matrix) :]
        return result

    def moments(
        self, source: SourceWeights, rows: slice, values: Floats, codes: Ints, count: int
    ) -> Any:
        """(codes, cells x powers). Times `source.flat`, it is the sums of l_i values_i by code."""
        cells, degrees = source.coefficients.shape[:2]
        cell, t = self._cell[rows], self._t[rows] if degrees > 1 else 1.0
        if cells * count <= min(_MOST_SUMS, _SUMS_A_ROW * len(codes) + _FEW_SUMS):
            slots = codes.astype(np.intp) * cells + cell
            result = np.empty((count * cells, degrees))
            for k in range(degrees):
                values = values * t if k else values
                result[:, k] = np.bincount(slots, values, count * cells)
            return result.reshape(count, -1)
        from scipy.sparse import csc_array

        # A cell's rows are adjacent, so they are the entries of its columns as they stand.
        sizes = np.diff(self.edges.clip(rows.start, rows.stop))
        places = np.arange(len(codes)) + ((sizes.cumsum() - sizes) * (degrees - 1)).repeat(sizes)
        entries, members = np.empty(len(codes) * degrees), np.empty(len(codes) * degrees, np.intp)
        for k in range(degrees):
            if k:
                values, places = values * t, places + sizes.repeat(sizes)
            entries[places], members[places] = values, codes
        starts = np.append(0, sizes.repeat(degrees).cumsum())
        return csc_array((entries, members, starts), shape=(count, cells * degrees))

    @property
    def wide(self) -> bool:
        return any(model.wide for model in self.loadings)

    def covariance(self) -> Floats:
        """The covariance when rows are independent, from cross products alone."""
        if self.wide or not self.sources:
            return sum((block.T @ block for block in self.by_row()), start=np.zeros((1, 1)))
        weights = np.concatenate([source.coefficients for source in self.sources], axis=1)
        loading = np.vstack([np.zeros((0, self.size)), *self.loadings.values()])
        width, parameters = weights.shape[1], len(loading)
        products = np.empty((len(self.middle), width, width + parameters))
        meat = np.zeros((parameters, parameters))
        for run, cells, bounds in self._runs(self.sample.everyone):
            terms = self._terms(run, width + parameters)
            for cell, (first, last) in enumerate(bounds, cells.start):
                products[cell] = terms[:width, first:last] @ terms[:, first:last].T
            meat += terms[width:] @ terms[width:].T
        flat = weights.reshape(-1, self.size)
        direct = flat.T @ (products[:, :, :width] @ weights).reshape(flat.shape)
        cross = flat.T @ products[:, :, width:].reshape(len(flat), parameters) @ loading
        return direct + cross + cross.T + loading.T @ meat @ loading

    def by_row(self) -> Iterator[Floats]:
        """The influence values, in blocks of (rows, estimates)."""
        size = int(np.clip(MOST_VALUES // self.size, 1, CHUNK))
        blocks = list(chunks(len(self.sample.x), size=size))
        for rows in with_progress(blocks, "Standard errors", self.progress if self.wide else False):
            values = np.zeros((rows.stop - rows.start, self.size))
            for source in self.sources:
                shared = intersect(rows, source.residuals.rows)
                if shared.start < shared.stop:
                    residuals = source.residuals.values[within(shared, source.residuals.rows)]
                    weighted = self._sparse_powers(source, shared, residuals)
                    values[within(shared, rows)] += weighted @ source.flat
            for model, loading in self.loadings.items():
                shared = intersect(rows, model.rows)
                if shared.start < shared.stop:
                    values[within(shared, rows)] += model.project(shared, loading)
            yield values

    @cached_property
    def _cell(self) -> Ints:
        return np.arange(len(self.middle), dtype=np.int32).repeat(np.diff(self.edges))

    @cached_property
    def _t(self) -> Floats:
        """Each row's place in its cell, from -1 to 1."""
        counts = np.diff(self.edges)
        inverse = np.divide(1, self.half, out=np.zeros_like(self.half), where=self.half > 0)
        t = self.sample.x - self.middle.repeat(counts)
        t *= inverse.repeat(counts)
        return t

    def _powers(self, rows: slice, count: int) -> Floats:
        powers = np.ones((count, rows.stop - rows.start))
        for k in range(1, count):
            np.multiply(powers[k - 1], self._t[rows], out=powers[k])
        return powers

    def _sparse_powers(self, source: SourceWeights, rows: slice, values: Floats) -> Any:
        """(rows, cells x powers): each row's value times the powers of t, in its own cell."""
        from scipy.sparse import csr_array

        cells, degrees = source.coefficients.shape[:2]
        places = self._cell[rows, None] * degrees + np.arange(degrees, dtype=np.int32)
        entries = (self._powers(rows, degrees) * values).T.ravel()
        starts = np.arange(len(values) + 1, dtype=np.int32) * degrees
        return csr_array((entries, places.ravel(), starts), shape=(len(values), cells * degrees))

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

    def _runs(self, rows: slice) -> Iterator[tuple[slice, slice, list[tuple[int, int]]]]:
        """Yield runs of whole cells that cover `rows`, with their cells and those cells' bounds."""
        start = rows.start - rows.start % _CELL_ROWS
        for first in range(start, rows.stop, _CELL_ROWS):
            run = slice(first, min(first + _CELL_ROWS, len(self.sample.x)))
            cells = slice(*self.edges.searchsorted([run.start, run.stop]))
            ends = self.edges[cells.start : cells.stop + 1] - run.start
            yield run, cells, list(pairwise(ends.tolist()))

    def _terms(self, run: slice, count: int) -> Floats:
        """Each row's residuals times powers of t, then its contributions to the nuisance models."""
        terms, first = np.zeros((count, run.stop - run.start)), 0
        for source in self.sources:
            residuals, degrees = source.residuals, source.coefficients.shape[1]
            shared = intersect(run, residuals.rows)
            if shared.start < shared.stop:
                values = residuals.values[within(shared, residuals.rows)]
                place = terms[first : first + degrees, within(shared, run)]
                np.multiply(self._powers(shared, degrees), values, out=place)
            first += degrees
        for model in self.loadings:
            shared = intersect(run, model.rows)
            if shared.start < shared.stop:
                terms[first : first + model.size, within(shared, run)] = model.contributions(
                    shared
                ).T
            first += model.size
        return terms


def _depth(model: Equations) -> int:
    return 1 + max(map(_depth, model.upstream), default=0)


def _total(parts: Iterable[Gradients]) -> Gradients:
    result: Gradients = {}
    for part in parts:
        for model, gradient in part.items():
            result[model] = result[model] + gradient if model in result else gradient
    return result
