"""Ranges of sorted rows, and passes over them in pieces that fit the processor's cache."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from rdmulti._types import Bools, Floats, Ints

CHUNK = 16_384


def chunks(stop: int, start: int = 0, size: int = CHUNK) -> Iterator[slice]:
    for first in range(start, stop, size):
        yield slice(first, min(first + size, stop))


def intersect(first: slice, second: slice) -> slice:
    start = max(first.start, second.start)
    return slice(start, max(start, min(first.stop, second.stop)))


def within(rows: slice, outer: slice) -> slice:
    """The position of `rows` in an array that holds the rows of `outer`."""
    return slice(rows.start - outer.start, rows.stop - outer.start)


def runs(marked: Bools) -> Ints:
    """The first and past-the-last position of each run of marked items."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def sort_rows(x: Floats) -> tuple[Ints, Floats]:
    """The order of rising x, and x in it.

    NumPy sorts integers several times faster than it finds an order. So each key holds a rounded
    x in its high bits, and the row's position in its low ones.
    """
    bits, low, keys = len(x).bit_length(), x.min(), np.arange(len(x), dtype=np.int64)
    scale = 2.0 ** min(62 - bits, 50) / ((x.max() - low) or 1)
    for part in chunks(len(x)):
        keys[part] |= ((x[part] - low) * scale).astype(np.int64) << bits
    keys.sort()
    keys &= (1 << bits) - 1
    x = x.take(keys)
    while falls := np.flatnonzero(x[1:] < x[:-1]).tolist():  # where rounding merged unequal values
        stop = 0
        for fall in falls:
            if fall >= stop - 1:
                start, stop = x.searchsorted([x[fall] - 3 / scale, x[fall] + 3 / scale]).tolist()
                start, stop = min(start, fall), max(stop, fall + 2)
                order = start + np.argsort(x[start:stop], kind="stable")
                keys[start:stop], x[start:stop] = keys[order], x[order]
    return keys, x


def gram(matrix: Floats, weights: Floats) -> Floats:
    """The weighted cross products of a (columns, rows) matrix."""
    parts = ((matrix[:, part] * weights[part]) @ matrix[:, part].T for part in chunks(len(weights)))
    return sum(parts, start=matrix[:, :0] @ matrix[:, :0].T)


def totals_by(codes: Ints, count: int, values: Floats | Bools | None) -> Floats:
    """The sums of values by code; with None, the counts."""
    return np.bincount(codes, values, count).astype(float, copy=False)


def sum_by(codes: Ints, count: int, values: Any, weights: Floats | None = None) -> Any:
    """The weighted sums of a (rows, columns) matrix by code; sparse if the matrix is."""
    from scipy.sparse import csc_array

    if isinstance(values, np.ndarray) and values.shape[1] <= 12:
        columns = values.T if weights is None else values.T * weights
        codes = codes.astype(np.intp, copy=False)
        return np.reshape([np.bincount(codes, each, count) for each in columns], (-1, count)).T
    weights = np.ones(len(codes)) if weights is None else weights
    members = csc_array((weights, codes, np.arange(len(codes) + 1)), shape=(count, len(codes)))
    return members.tocsr() @ values
