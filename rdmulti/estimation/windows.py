"""Kernel-weighted sums over moving windows of sorted rows, in O(rows + points).

With a polynomial kernel, a window's sum is a difference of running sums of powers of x. Running
sums from one origin lose every digit when the bandwidth is small against the range, so the
origin moves: points are taken in blocks two bandwidths wide, each with running sums of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.kernels import Kernel
from rdmulti.estimation.rows import CHUNK, chunks

Summand = tuple[Floats, int]  # values by row, and how many powers of v to weight them with


@dataclass(frozen=True)
class Window:
    """A kernel and a bandwidth over sorted x. Distances are v = (X - point) / scale."""

    x: Floats
    kernel: Kernel
    h: float

    @property
    def scale(self) -> float:
        """The bandwidth, or the range of x if that is less: v then keeps its digits."""
        return min(self.h, float(self.x[-1] - self.x[0]) or self.h)

    def pieces(self, points: Floats) -> list[tuple[Ints, Ints, Floats]]:
        """The first and past-the-last rows of each kernel piece, and its coefficients in v."""
        reach = self.h * self.kernel.reach
        ratio = self.scale / self.h
        return [
            (
                self.x.searchsorted(points + low * reach),
                self.x.searchsorted(points + high * reach),
                coefficients * ratio ** np.arange(len(coefficients)),
            )
            for low, high, coefficients in self.kernel.pieces
        ]

    def sums(self, points: Floats, *columns: Summand) -> list[Floats]:
        """For each column, the sums of K v^k values by k and point, for points in any order."""
        order = np.argsort(points, kind="stable")
        results: list[Floats] = [np.empty((count, len(points))) for _, count in columns]
        for part, sums in self.stream(points[order], *columns):
            for result, values in zip(results, sums, strict=True):
                result[:, order[part]] = values
        return results

    def stream(self, points: Floats, *columns: Summand) -> Iterator[tuple[slice, list[Floats]]]:
        """Yield `sums` for one run of sorted points after another."""
        scale = self.scale
        extra = len(self.kernel.right) - 1
        bounds = np.cumsum([0] + [count + extra for _, count in columns]).tolist()
        spans = [slice(*pair) for pair in pairwise(bounds)]
        first, store = 0, np.empty(0)  # one store serves all blocks: fresh memory is slow
        while first < len(points):
            last = int(points.searchsorted(points[first] + 2 * scale, "right"))
            origin = (points[first] + points[last - 1]) / 2
            pieces = self.pieces(points[first:last])
            rows = slice(int(pieces[0][0][0]), int(pieces[-1][1][-1]))
            edges = None
            if rows.stop - rows.start > max(CHUNK, 20 * (last - first)):
                edges = np.unique([ends for piece in pieces for ends in piece[:2]])
            size = bounds[-1] * (rows.stop - rows.start + 1 if edges is None else len(edges))
            store = store if size <= len(store) else np.empty(2 * size)
            running = store[:size].reshape(bounds[-1], -1)
            self._accumulate(running, columns, spans, rows, origin, edges)
            for own in chunks(last - first, size=CHUNK // 2):
                part = slice(first + own.start, first + own.stop)
                offset = (origin - points[part]) / scale
                totals: list[Floats] = []
                for start, stop, coefficients in pieces:
                    low, high = (
                        ends[own] - rows.start if edges is None else edges.searchsorted(ends[own])
                        for ends in (start, stop)
                    )
                    raw = running.take(high, axis=1)
                    raw -= running.take(low, axis=1)
                    new = [weigh(shift_origin(raw[span], offset), coefficients) for span in spans]
                    totals = [a + b for a, b in zip(totals, new, strict=True)] if totals else new
                yield part, totals
            first = last

    def _accumulate(
        self,
        running: Floats,
        columns: Sequence[Summand],
        spans: list[slice],
        rows: slice,
        origin: float,
        edges: Ints | None,
    ) -> None:
        """Fill `running` with the sums of powers over `rows`: after every row, or at the edges."""
        running[:, : 1 if edges is None else len(edges)] = 0
        buffer = None if edges is None else np.empty((len(running), CHUNK))
        scale = self.scale
        for part in chunks(rows.stop, rows.start):
            first, last = part.start - rows.start, part.stop - rows.start
            powers = (
                running[:, first + 1 : last + 1] if buffer is None else buffer[:, : last - first]
            )
            t = (self.x[part] - origin) / scale
            for (values, _), span in zip(columns, spans, strict=True):
                powers[span.start] = values[part]
                for k in range(span.start + 1, span.stop):
                    np.multiply(powers[k - 1], t, out=powers[k])
            if edges is None:
                powers[:, 0] += running[:, first]
                np.cumsum(powers, axis=1, out=powers)
            else:
                low = int(edges.searchsorted(part.start, "right"))
                high = int(edges.searchsorted(part.stop))
                cuts = np.maximum(edges[low - 1 : high] - part.start, 0)
                running[:, low : high + 1] += np.add.reduceat(powers, cuts, axis=1)
        if edges is not None:
            np.cumsum(running, axis=1, out=running)


def shift_origin(sums: Floats, offset: Floats) -> Floats:
    """Turn sums of t^k into sums of (t + offset)^k in place, by Pascal's triangle."""
    for k in range(1, len(sums)):
        sums[k:] += offset * sums[k - 1 : -1]
    return sums


def weigh(sums: Floats, coefficients: Floats) -> Floats:
    """Turn sums of v^k into sums of K(v) v^k."""
    count = len(sums) - len(coefficients) + 1
    result = coefficients[0] * sums[:count]
    for power, coefficient in enumerate(coefficients.tolist()):
        if power and coefficient:
            result += coefficient * sums[power : power + count]
    return result
