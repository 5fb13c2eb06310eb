"""Ranges of sorted rows, and passes over them in pieces that fit the processor's cache."""

from __future__ import annotations

from collections.abc import Iterator

from rdmulti._types import Floats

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


def gram(matrix: Floats, weights: Floats) -> Floats:
    """The weighted cross products of a (columns, rows) matrix."""
    parts = ((matrix[:, part] * weights[part]) @ matrix[:, part].T for part in chunks(len(weights)))
    return sum(parts, start=matrix[:, :0] @ matrix[:, :0].T)
