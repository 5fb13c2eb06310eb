"""Cubic B-splines, held as one polynomial for each interval, and their sums over sorted rows.

Within an interval, t runs from 0 to 1. The rows enter only through their sums of powers of t, so
no matrix of rows by splines is ever built.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.rows import chunks

POWERS = np.arange(4)
INTERVALS = 24  # between the cutoffs, up to about 8,000 rows there
MOST_INTERVALS = 64
LEAST_ROWS = 4  # with mass, in every interval
SHORTEST = 0.487  # interval, in even steps; not a round number, where rounding would decide

_SUM_OF_POWERS = np.add.outer(POWERS, POWERS)
_COLLECT = 1.0 * (_SUM_OF_POWERS.reshape(-1, 1) == np.arange(7))
_TIE = 1e-9  # of an interval: a row this near a knot is on it, whatever the rounding of x


def place_knots(held: Floats, focus: tuple[float, float]) -> Floats:
    """Even knots in the focus. `held` is x where there is mass.

    Beyond the focus, quantiles serve the bulk of a skewed x, and even knots its thin tail.
    """
    low, high = focus
    inside = slice(held.searchsorted(low), held.searchsorted(high, "right"))
    count = int(np.clip(4 * (inside.stop - inside.start) ** 0.2, INTERVALS, MOST_INTERVALS))
    step = (high - low) / count
    wanted, ends = [np.linspace(low, high, count + 1)[1:-1]], [low, high]
    for beyond, end in ((held[: inside.start][::-1], low), (held[inside.stop :], high)):
        if len(beyond):
            shares = np.arange(1, count // 3) / (count // 3)
            quantiles = beyond[(shares * (len(beyond) - 1)).astype(int)]
            wanted += [quantiles, end + shares * (beyond[-1] - end)]
            ends.append(beyond[-1])
    # Knots move up to a value of x. Between the values of a discrete x, they would be ill-posed.
    moved = held.take(held.searchsorted(np.concatenate(wanted) - _TIE * step), mode="clip")
    return _thinned(np.unique(np.append(moved, ends)), held, step)


def _thinned(knots: Floats, held: Floats, step: float) -> Floats:
    """Join intervals that are very short, or hold hardly any rows, to their neighbours."""
    before = held.searchsorted(knots - _TIE * step).tolist()
    kept = [0]
    for k in range(1, len(knots) - 1):
        rows = min(before[k] - before[kept[-1]], len(held) - before[k])
        length = min(knots[k] - knots[kept[-1]], knots[-1] - knots[k])
        if rows >= LEAST_ROWS and length > SHORTEST * step:
            kept.append(k)
    return knots[[*kept, -1]]


class Basis:
    """The splines on `knots`, at sorted x. Rows beyond the knots take no part."""

    def __init__(self, knots: Floats, x: Floats) -> None:
        self.knots, self.x, self.widths = knots, x, np.diff(knots)
        self.size = len(knots) + 2
        tie = _TIE * self.widths.min()
        self.starts: Ints = x.searchsorted(np.append(knots[:-1] - tie, knots[-1] + tie))

    @cached_property
    def pieces(self) -> Floats:
        """(intervals, powers of t, splines), by the Cox-de Boor recursion on the polynomials.

        scipy.interpolate would give the same, but takes longer to import than a fit takes.
        """
        count = len(self.widths)
        intervals = np.arange(count)[:, None]
        padded = np.concatenate([self.knots[[0, 0, 0]], self.knots, self.knots[[-1, -1, -1]]])
        near = (padded[intervals + np.arange(8)] - self.knots[:-1, None]) / self.widths[:, None]
        local = np.zeros((count, 4, 4))  # the four splines that are not zero, by powers of t
        local[:, 3, 0] = 1
        for degree in (1, 2, 3):
            start, stop = near[:, 4 - degree : 4, None], near[:, 4 : 4 + degree, None]
            lower = local[:, 4 - degree :] / (stop - start)
            times_t = lower[..., [3, 0, 1, 2]]
            local[:, 4 - degree :] = times_t - start * lower
            local[:, 3 - degree : 3] += stop * lower - times_t
        pieces = np.zeros((count, 4, self.size))
        pieces[intervals, :, intervals + POWERS] = local
        return pieces

    def at(self, points: Floats) -> Floats:
        """(points, splines)."""
        interval = self.knots[1:-1].searchsorted(points, "right")
        t = (points - self.knots[interval]) / self.widths[interval]
        return np.einsum("mk,mks->ms", t[:, None] ** POWERS, self.pieces[interval])

    def sparse_at(self, points: Floats) -> Any:
        """`at` as a sparse matrix: only four splines are not zero at a point."""
        from scipy.sparse import csr_array

        interval = self.knots[1:-1].searchsorted(points, "right")
        t = (points - self.knots[interval]) / self.widths[interval]
        powers = np.vander(t, 4, increasing=True).ravel()
        places, starts = (4 * interval[:, None] + POWERS).ravel(), 4 * np.arange(len(t) + 1)
        by_interval = csr_array((powers, places, starts), shape=(len(t), 4 * len(self.widths)))
        return by_interval @ csr_array(self.pieces.reshape(-1, self.size))

    def sums(self, *columns: tuple[Floats, int]) -> list[Floats]:
        """For each column of values and count of powers: (intervals, powers), the sums of both."""
        results: list[Floats] = [np.zeros((len(self.widths), count)) for _, count in columns]
        for rows, intervals, counts, t in self._runs():
            firsts = (counts.cumsum() - counts)[counts > 0]
            filled = intervals.start + np.flatnonzero(counts)
            for (values, count), result in zip(columns, results, strict=True):
                term = values[rows].copy()
                for power in range(count):
                    result[filled, power] += np.add.reduceat(term, firsts)
                    term *= t
        return results

    def gram(self, sums: Floats) -> Floats:
        """The splines' cross products, from seven sums of powers for each interval."""
        weighted = sums[:, _SUM_OF_POWERS] @ self.pieces
        return self.pieces.reshape(-1, self.size).T @ weighted.reshape(-1, self.size)

    def project(self, sums: Floats) -> Floats:
        """The splines' products with some values, from four sums of powers for each interval."""
        return sums.ravel() @ self.pieces.reshape(-1, self.size)

    def roughness(self, stiffness: Floats) -> Floats:
        """(..., splines, splines): the integral of f''^2, weighted by (..., intervals)."""
        square, cube = self.pieces[:, 2], self.pieces[:, 3]
        # f'' = 2 a + 6 b t has the mean 2 a + 3 b and the variance 3 b^2.
        roots = np.vstack([2 * square + 3 * cube, np.sqrt(3) * cube])
        weights = np.tile(stiffness * (self.widths.min() / self.widths) ** 3, 2)
        return (roots.T * weights[..., None, :]) @ roots

    def quadratic_form(self, matrix: Floats) -> Floats:
        """(intervals, powers): the polynomials B(x)' matrix B(x)."""
        products = self.pieces @ matrix @ self.pieces.transpose(0, 2, 1)
        return products.reshape(len(products), -1) @ _COLLECT

    def by_row(self, *polynomials: Floats) -> list[Floats]:
        """Each (intervals, powers) array of coefficients, evaluated at every row."""
        results: list[Floats] = [np.zeros(len(self.x)) for _ in polynomials]
        for rows, intervals, counts, t in self._runs():
            for polynomial, result in zip(polynomials, results, strict=True):
                values = result[rows]
                for coefficients in polynomial[intervals].T[::-1]:
                    values *= t
                    values += coefficients.repeat(counts)
        return results

    def _runs(self) -> Iterator[tuple[slice, slice, Ints, Floats]]:
        """Yield runs of rows, with their intervals, the number of rows in each, and t."""
        for rows in chunks(int(self.starts[-1]), int(self.starts[0])):
            first = int(self.starts.searchsorted(rows.start, "right")) - 1
            intervals = slice(first, int(self.starts.searchsorted(rows.stop)))
            counts = np.diff(self.starts[first : intervals.stop + 1].clip(rows.start, rows.stop))
            t = self.x[rows] - self.knots[intervals].repeat(counts)
            t /= self.widths[intervals].repeat(counts)
            yield rows, intervals, counts, t
