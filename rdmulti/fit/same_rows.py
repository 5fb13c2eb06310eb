"""Which observations two fits have in common.

Equal labels prove nothing: a filtered frame is often numbered anew, and always in R and Polars.
"""

from __future__ import annotations

import contextlib

import numpy as np
import pandas as pd

from rdmulti._types import Ints
from rdmulti.errors import warn
from rdmulti.inputs.design import RDData
from rdmulti.inputs.source import UserInput

_AGREEING = 0.95  # the share of look-alike rows that must have as many copies in both frames


def identities(first: UserInput, second: UserInput) -> tuple[Ints, Ints]:
    """A number for each row of the two designs, equal where the observation is the same."""
    one, two = first.design, second.design
    offset = len(first.data)
    candidates: list[Ints] = []
    by_values = "frequency" in one.names | two.names  # two samples' cells may have the same x
    if len(second.data) == offset and not by_values:
        candidates.append(np.arange(offset))
    if first.data.index.is_unique and second.data.index.is_unique and not by_values:
        with contextlib.suppress(TypeError, ValueError):
            candidates.append(first.data.index.get_indexer(second.data.index))
    agreeing = (each for each in candidates if _same_running(one, two, each[two.positions], offset))
    aligned = next(agreeing, None)
    places = (_by_values(first.data, second.data) if aligned is None else aligned)[two.positions]
    return distinct(one.positions), distinct(np.where(places >= 0, places, offset + two.positions))


def distinct(positions: Ints) -> Ints:
    """A number for each observation, where a row of the frame stands for a run of several."""
    starts = np.flatnonzero(np.diff(positions, prepend=-1))
    if len(starts) == len(positions):
        return positions
    copies = np.arange(len(positions)) - starts.repeat(np.diff(starts, append=len(positions)))
    return (copies.astype(np.int64) << 32) + positions


def _same_running(one: RDData, two: RDData, places: Ints, size: int) -> bool:
    """Whether these places in the first frame pair some rows, and only rows of equal x."""
    values = np.full(size + 1, np.nan)  # the last is for the place -1
    values[one.positions] = one.axis.sign * one.x + one.axis.origin
    theirs, ours = two.axis.sign * two.x + two.axis.origin, values[places]
    paired = ~np.isnan(ours)
    rounding = 1e-6 * np.ptp(theirs)
    return bool(paired.any() and np.abs(ours - theirs)[paired].max() <= rounding)


def _by_values(first: pd.DataFrame, second: pd.DataFrame) -> Ints:
    """For each of the second's rows, the place of a row with the same values in the first, or -1.

    In coarse data, different units look alike by chance. But a subsample that was picked by the
    frame's columns holds every copy of a row or none, and chance does not do that.
    """
    unmatched = np.full(len(second), -1)
    prints = _fingerprints(first, second)
    if prints is None:
        return unmatched
    codes, kinds = pd.factorize(np.concatenate(prints))
    ours, theirs = codes[: len(first)], codes[len(first) :]
    counts = np.array([np.bincount(each, minlength=len(kinds)) for each in (ours, theirs)])
    shared = counts.min(axis=0)
    if shared[counts[0] == counts[1]].sum() < _AGREEING * shared.sum():
        if shared.sum() == min(len(first), len(second)):
            warn(
                "The two samples are taken to be separate, but every row of the smaller one looks "
                "like a row of the larger. If they share observations, add a column that "
                "identifies the rows to both frames, and fit again."
            )
        return unmatched
    copies = [pd.Series(each).groupby(each).cumcount().to_numpy() for each in (ours, theirs)]
    return pd.Index(ours + len(kinds) * copies[0]).get_indexer(theirs + len(kinds) * copies[1])


def _fingerprints(first: pd.DataFrame, second: pd.DataFrame) -> list[np.ndarray] | None:
    """A hash of each row's values in the columns that both frames have."""
    frames = [frame.loc[:, ~frame.columns.duplicated()] for frame in (first, second)]
    names = [name for name in frames[0].columns if name in frames[1].columns]
    if not names:
        return None

    def comparable(column: pd.Series) -> pd.Series:
        if column.dtype.kind in "biuf":
            return pd.Series(column.to_numpy(dtype=float, na_value=np.nan))
        return pd.Series(column.astype(str).to_numpy(dtype=object))

    tables = (pd.concat([comparable(frame[name]) for name in names], axis=1) for frame in frames)
    return [pd.util.hash_pandas_object(table, index=False).to_numpy() for table in tables]
