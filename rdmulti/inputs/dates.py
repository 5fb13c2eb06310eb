"""Dates as days since 1970, and back."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats

_ISO = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T]\d\d?:\d\d.*)?")
_TICKS_IN_A_DAY = {"s": 86_400, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}


def is_date(value: object) -> bool:
    """Tell whether a value is a date, or text with the year first, which has only one reading."""
    if isinstance(value, str):
        return _ISO.fullmatch(value.strip()) is not None
    return isinstance(value, datetime.date | np.datetime64)


def to_days(times: Any) -> Floats:
    """Convert a DatetimeIndex or TimedeltaIndex. The result does not depend on its unit."""
    ticks = _TICKS_IN_A_DAY[times.unit]
    whole, rest = np.divmod(times.asi8, ticks)
    return np.where(times.isna(), np.nan, whole + rest / ticks)


def read_days(values: Any, zone: Any = None) -> Floats:
    """Convert single dates, with NaN for anything else. One without a time zone is in `zone`."""
    days = np.full(len(values), np.nan)
    for position, value in enumerate(values):
        if is_date(value):
            try:
                stamp = pd.Timestamp(str(value) if isinstance(value, str) else value)
                stamp = stamp.tz_localize(zone) if stamp.tz is None else stamp
            except ValueError:
                continue
            days[position] = to_days(pd.DatetimeIndex([stamp]))[0]
    return days


def from_days(days: Floats, zone: Any = None) -> pd.DatetimeIndex:
    """Return timestamps, to the millisecond."""
    ticks = np.rint(days * _TICKS_IN_A_DAY["ms"])
    stamps = pd.DatetimeIndex(ticks.astype("datetime64[ms]"))
    return stamps if zone is None else stamps.tz_localize("UTC").tz_convert(zone)
