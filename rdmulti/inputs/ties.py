"""The move to the inner scale, which must neither make nor break a tie with a cutoff."""

from __future__ import annotations

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.inputs.axis import Axis

_FEW = 10  # cutoffs, up to which a pass over the data for each is the quickest search
_BINS = 2**20


def to_inner(x: Floats, axis: Axis, single: bool, own: Ints | None = None) -> tuple[Floats, Ints]:
    """Move to the inner scale, keeping each value's side of the nearest cutoff.

    `own` is each observation's cutoff, which comes before a nearer one. Also returns the positions
    of the values that equal a cutoff only up to single precision.
    """
    inner = x - axis.origin if axis.sign > 0 else axis.origin - x
    marks, cutoffs = axis.cutoffs
    if not (finite := np.isfinite(marks)).all():
        marks, cutoffs = marks[finite], cutoffs[finite]
        own = None if own is None else (own - finite.argmax()).clip(0, len(marks) - 1)
    reach = 2e-7 * np.abs(marks) + 4 * np.spacing(cutoffs)
    rows: Ints
    if own is not None and len(marks) > len(x) // _FEW:
        # So many cutoffs are no landmarks for the other observations.
        rows = np.flatnonzero(np.abs(inner - cutoffs[own]) <= reach[own])
    else:
        rows = _near(inner, cutoffs - reach, cutoffs + reach)
    nearest = (cutoffs[:-1] + np.diff(cutoffs) / 2).searchsorted(inner[rows])
    if own is not None:
        close = np.abs(inner[rows] - cutoffs[own[rows]]) <= reach[own[rows]]
        nearest = np.where(close, own[rows], nearest)
    inexact = x[rows] != marks[nearest]
    rows, nearest = rows[inexact], nearest[inexact]
    values, mark, cutoff = x[rows], marks[nearest], cutoffs[nearest]

    merged = inner[rows] == cutoff
    side = np.copysign(np.inf, axis.sign * (values - mark))
    inner[rows[merged]] = np.nextafter(cutoff, side)[merged]
    if axis.dates:
        return inner, rows[:0]
    if single:
        with np.errstate(over="ignore"):
            rounded = values == mark.astype(np.float32)
    else:
        # On a coarse scale far from zero, neighbouring true values also share a single.
        span = float(np.ptp(cutoffs) or np.ptp(x))
        limit = min(1e-4 * span, 1e-2 * float(np.diff(cutoffs).min(initial=span)))
        rounded = _once_single(values, mark, limit)
    inner[rows[rounded]] = cutoff[rounded]
    return inner, rows[rounded]


def _near(x: Floats, lows: Floats, highs: Floats) -> Ints:
    """Return the positions of the values in any of the ranges, and perhaps of a few more."""
    if len(lows) <= _FEW:
        found = np.zeros(len(x), dtype=bool)
        for low, high in zip(lows, highs, strict=True):
            found |= (x >= low) & (x <= high)
        return np.flatnonzero(found)
    start, width = lows.min(), (highs.max() - lows.min()) / _BINS

    def bins(values: Floats) -> Ints:
        return np.clip((values - start) / width + 1, 0, _BINS + 2).astype(np.intp)

    opened = np.bincount(bins(lows), minlength=_BINS + 4)
    closed = np.bincount(bins(highs) + 1, minlength=_BINS + 4)
    covered = np.cumsum(opened - closed) > 0
    return np.flatnonzero(covered[bins(x)])


def _once_single(values: Floats, marks: Floats, limit: float) -> Bools:
    """Mark values that are their cutoff rounded to single precision, or the reverse."""
    result = np.zeros(len(values), dtype=bool)
    distance, size = np.abs(values - marks), np.abs(marks)
    rows = np.flatnonzero((distance < np.minimum(2 * limit, 3e-7 * size)) & (size < 1e38))
    rows = rows[np.argsort(marks[rows])]
    distinct, starts = np.unique(marks[rows], return_index=True)
    for mark, part in zip(distinct.tolist(), np.split(rows, starts)[1:], strict=True):
        forms = _single_forms(mark)
        forms = forms[(forms % 1 != 0) & (np.abs(forms - mark) < limit)]
        tolerance = 2 * np.spacing(abs(mark))  # parsers miss by an ulp or two
        result[part] = (np.abs(values[part, None] - forms) <= tolerance).any(axis=1)
    return result


def _single_forms(mark: float) -> Floats:
    """Return what a cutoff may have become on its way through single precision and a text file."""
    stored, shortest = float(np.float32(mark)), str(np.float32(mark))
    if stored == mark and len(shortest) >= len(repr(mark)):
        return np.empty(0)  # single precision holds this cutoff exactly
    forms = np.array([float(f"{stored:.{digits}g}") for digits in range(8, 18)])
    if (np.abs(forms - mark) <= 2 * np.spacing(abs(stored))).any():
        forms = np.append(forms, float(shortest))
    return forms
