"""Dates as days since 1970, and back. A period, such as a month, stands at its first day."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats

SECONDS_IN_A_DAY = 86_400
_ISO = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T]\d\d?:\d\d.*)?")
_OFFSET = re.compile(r":\d\d[\d.]* ?(?:[-+]\d|[A-Z]{1,3}$)")
# As pandas and Stata print them: 2001-10, 2001m10, 2001Q4, 2001h2.
_PERIOD = re.compile(r"(\d{4})(?:-(\d\d)|[- ]?([mqh])(\d\d?))", re.I)
_MONTHS = {"m": 1, "q": 3, "h": 6}
_YEAR_LAST = re.compile(r"(\w{1,9}[-/., ]*\w{1,9}[-/., ]*\d{4})(?: (\d\d?:\d\d)(:\d\d)?)?")
_YEAR_LAST_FORMATS = ("%d %m %Y", "%m %d %Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def is_date(value: object) -> bool:
    """Tell whether a value is a date, or text with the year first, which has only one reading."""
    if isinstance(value, str):
        return _ISO.fullmatch(value.strip()) is not None
    return isinstance(value, datetime.date | np.datetime64)


def to_days(times: Any) -> Floats:
    """Convert a DatetimeIndex or TimedeltaIndex. The result does not depend on its unit."""
    ticks = SECONDS_IN_A_DAY * _TICKS_IN_A_SECOND[times.unit]
    whole, rest = np.divmod(times.asi8, ticks)
    return np.where(times.isna(), np.nan, whole + rest / ticks)


def from_days(days: Floats, zone: Any = None) -> pd.DatetimeIndex:
    """Return timestamps, to the millisecond. What is not finite becomes missing."""
    ticks = np.rint(days * (1000 * SECONDS_IN_A_DAY))
    stamps = pd.DatetimeIndex(np.where(np.isinf(ticks), np.nan, ticks).astype("datetime64[ms]"))
    return stamps if zone is None else stamps.tz_localize("UTC").tz_convert(zone)


def date_labels(days: Floats, zone: Any = None) -> list[str]:
    """Write each date, with its time unless that is a plain midnight."""
    stamps = from_days(days, zone)
    if zone is not None or not len(days) or (stamps.microsecond != 0).any():
        return [str(stamp).removesuffix(" 00:00:00") for stamp in stamps]
    texts = np.datetime_as_string(stamps.to_numpy(), unit="s").tolist()
    return [text.removesuffix("T00:00:00").replace("T", " ") for text in texts]


def in_zone(stamps: pd.DatetimeIndex, zone: Any) -> Floats:
    """Convert to days. Times without a zone are in `zone`: NaN if its clocks skip or repeat one."""
    if stamps.tz is None and zone is not None:
        stamps = stamps.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    return to_days(stamps)


def read_days(values: Any, zone: Any = None) -> Floats:
    """Convert single dates, with NaN for anything else. One without a time zone is in `zone`."""
    values = [str(value).strip() if isinstance(value, str) else value for value in values]
    if all(isinstance(v, str) and is_date(v) and not _OFFSET.search(v) for v in values):
        days = in_zone(pd.to_datetime(values, format="ISO8601", errors="coerce"), zone)
    else:
        days = np.full(len(values), np.nan)
    for position in np.flatnonzero(np.isnan(days)):
        if is_date(values[position]):
            try:
                stamps = pd.DatetimeIndex([pd.Timestamp(values[position])])
            except ValueError:
                continue
            days[position] = in_zone(stamps, zone)[0]
    return days


def year_last_format(texts: Sequence[Any]) -> str | None:
    """Return the format of texts such as 31/01/2024 or 31jan2024, if one reading fits them all."""
    if not len(texts) or not all(_YEAR_LAST.fullmatch(str(text)) for text in texts[:20]):
        return None
    # A few texts rule out most formats, and all of them for identifiers.
    forms = [f for f in _YEAR_LAST_FORMATS if not np.isnan(read_year_last(texts[:20], f)).any()]
    readings = {form: read_year_last(texts, form) for form in forms}
    fitting = [form for form, days in readings.items() if not np.isnan(days).any()]
    agree = all(np.array_equal(readings[form], readings[fitting[0]]) for form in fitting)
    return fitting[0] if fitting and agree else None


def read_year_last(texts: Sequence[Any], form: str) -> Floats:
    """Convert to days, with NaN for a text that is not in this format. A time may follow."""
    spaced = []
    for text in texts:
        match = _YEAR_LAST.fullmatch(str(text))
        date, clock, seconds = match.groups() if match else ("", None, None)
        parts = re.findall(r"\d+|[^\W\d]+", date)
        spaced.append(" ".join([*parts, f"{clock or '0:00'}{seconds or ':00'}"]))
    return to_days(pd.to_datetime(spaced, format=f"{form} %H:%M:%S", errors="coerce"))


def utc_offset(value: Any) -> datetime.timedelta | None:
    """Return how far a date-time or its text is ahead of UTC, if it says so."""
    if isinstance(value, str):
        return pd.Timestamp(value).utcoffset() if _OFFSET.search(value) else None
    return value.utcoffset() if isinstance(value, datetime.datetime) else None


def read_period(value: Any, frequency: str | None = None) -> pd.Period | None:
    """Return the period that a value names, if any.

    The `frequency` of the data settles when a fiscal year starts, and lets 2001 be a year.
    """
    if isinstance(value, pd.Period):
        return value
    text, frequency = str(value).strip(), frequency or ""
    if frequency.startswith(("Y", "A")) and re.fullmatch(r"[1-9]\d{3}(\.0)?", text):
        return pd.Period(year=int(text[:4]), month=1, freq=frequency)
    if frequency.startswith("W") and re.fullmatch(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d", text):
        try:
            return pd.Period(text[:10], frequency)
        except ValueError:
            return None
    match = _PERIOD.fullmatch(text)
    if match is None:
        return None
    year, number = int(match[1]), int(match[2] or match[4])
    months = _MONTHS[(match[3] or "m").lower()]
    if not (year and 1 <= number <= 12 // months):
        return None
    if months == 3:
        quarters = frequency if frequency.startswith("Q") else "Q"
        return pd.Period(year=year, quarter=number, freq=quarters)
    return pd.Period(year=year, month=1 + months * (number - 1), freq=f"{months}M")


def period_starts(periods: Sequence[pd.Period | None], zone: Any = None) -> Floats:
    """Return the start of each period in days, and NaN for None."""
    starts = pd.DatetimeIndex([None if period is None else period.start_time for period in periods])
    summer = np.ones(len(starts), dtype=bool)
    return to_days(starts.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward"))
