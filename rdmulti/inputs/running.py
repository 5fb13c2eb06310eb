"""The running variable's values, as numbers or dates."""

from __future__ import annotations

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import warn
from rdmulti.inputs.dates import utc_offset
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.formula.syntax import Node, spell
from rdmulti.inputs.vectors import Vector

# By number of digits: what they seem to be, and the format that pandas reads them with.
_PACKED = {6: ("yyyymm", "%Y%m"), 8: ("yyyymmdd", "%Y%m%d")}
_FIRST_YEAR, _LAST_YEAR = 1800, 2199


def read_running(node: Node, sample: RowsInUse, period: str | None = None) -> Vector:
    """Evaluate the running variable. Text is read as dates, periods or numbers.

    `period` is the frequency of the fit's own data, where these are other data.
    """
    vector = read_calendar(sample.variable(node), period)
    if vector.kind in ("number", "date"):
        return vector
    return Vector("number", vector.numbers(), vector.name)


def read_calendar(vector: Vector, period: str | None = None) -> Vector:
    """Read text as dates or periods, where it has one reading. Leave anything else as it is."""
    dates = vector.dated().periods(period)
    if vector.coded and dates.kind == "date":
        return replace(dates, zone=_written_zone(vector.trimmed()))
    return dates


def _written_zone(texts: Vector) -> datetime.timezone | None:
    """Return the time zone of texts such as 2024-01-31 08:00+01:00."""
    if utc_offset(texts.levels[0]) is None:
        return None
    offsets = {utc_offset(text) for text in texts.levels}
    if len(offsets) == 1:
        return datetime.timezone(offsets.pop() or datetime.timedelta(0))
    warn(
        f"{texts.name} is text with several offsets from UTC, so a cutoff or point without one is "
        f"read as UTC. For local times, convert it with {say.term('to dates')}, and set its time "
        "zone."
    )
    return datetime.UTC


def warn_if_packed_dates(running: Vector) -> None:
    """Question whole numbers such as 200110, on which December and January lie 89 apart."""
    if running.kind != "number" or running.name.startswith("as.numeric("):
        return
    digits = len(f"{running.values[0]:.0f}")
    if digits not in _PACKED:
        return
    low, high = running.values.min(), running.values.max()
    year = 10 ** (digits - 4)
    # Within one year of months, or one month of days, the steps are even.
    if not _FIRST_YEAR * year <= low < high < (_LAST_YEAR + 1) * year or low // 100 == high // 100:
        return
    distinct = pd.unique(running.values)
    if (distinct % 1).any():
        return
    stamps = distinct if digits == 8 else 100 * distinct + 1
    month, day = stamps // 100 % 100, stamps % 100
    if np.all((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)):
        form, pattern = _PACKED[digits]
        warn(
            f"{running.name} looks like dates written as {form}, from {low:.0f} to {high:.0f}. It "
            "was read as plain numbers, which jump at the turn of a "
            f"{'month' if digits == 8 else 'year'} and so distort bandwidths and effects. Convert "
            f"it and the cutoffs with {say.term('to dates')}, in the format {pattern!r}. If these "
            f"are not dates, write as.numeric({spell(running.name)}) to confirm."
        )
