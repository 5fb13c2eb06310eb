"""The numbers that Stata and SPSS display as dates.

pandas and pyreadstat each miss some formats, read years as dates, or wrap durations at 24 hours.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import warn
from rdmulti.inputs.dates import SECONDS_IN_A_DAY, from_days
from rdmulti.inputs.frames import TIME_OF_DAY

# What turns a format's numbers into days since 1970, and whether these have a time of day.
Reading = tuple[Callable[[Floats], Floats], bool]


def _day(date: str) -> int:
    return int(np.datetime64(date, "D").astype(int))


_STATA_START, _SPSS_START = _day("1960-01-01"), _day("1582-10-14")
_EARLIEST, _END = _day("0100-01-01"), _day("10000-01-01")
_MILLISECONDS = 1000 * SECONDS_IN_A_DAY
# Each of the 27 leap seconds came just before one of these months.
_LEAP_JANUARIES = (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
_LEAP_JULYS = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAP_DAYS = np.sort(
    [_day(f"{year}-01") for year in _LEAP_JANUARIES] + [_day(f"{year}-07") for year in _LEAP_JULYS]
)


def _month_starts(months: Floats) -> Floats:
    """From months since January 1960."""
    starts = (np.clip(months, -1e6, 1e6) - 120).astype("datetime64[M]").astype("datetime64[D]")
    return np.where(np.isnan(months), np.nan, starts.astype(float))


def _week_starts(weeks: Floats) -> Floats:
    """Stata's year has 52 weeks, and the first begins on 1 January."""
    years, week = np.divmod(np.floor(weeks), 52)
    return _month_starts(12 * years) + 7 * week


def _clock(milliseconds: Floats) -> Floats:
    return _STATA_START + milliseconds / _MILLISECONDS


def _leap_clock(milliseconds: Floats) -> Floats:
    """A leap second itself is read as the second before it."""
    starts = (_LEAP_DAYS - _STATA_START) * _MILLISECONDS + 1000.0 * np.arange(len(_LEAP_DAYS))
    return _clock(milliseconds - 1000 * starts.searchsorted(milliseconds, "right"))


_STATA: dict[str, Reading] = {
    "c": (_clock, True),
    "C": (_leap_clock, True),
    "d": (lambda days: _STATA_START + np.floor(days), False),
    "w": (_week_starts, False),
    "m": (lambda months: _month_starts(np.floor(months)), False),
    "q": (lambda quarters: _month_starts(3 * np.floor(quarters)), False),
    "h": (lambda halves: _month_starts(6 * np.floor(halves)), False),
}
_SPSS_DATE = re.compile(r"([AEJS]?DATE|QYR|MOYR|WKYR)[\d.]*")
_SPSS_DATETIME = re.compile(r"(DATETIME|YMDHMS)[\d.]*")


def stata_reading(display: str) -> Reading | None:
    """Years (%ty), business days (%tb) and generic times (%tg) stay numbers. %d is the old %td."""
    match = re.match(r"%-?(?:t(.)|(d))", display)
    return _STATA.get(match[1] or match[2]) if match else None


def spss_reading(display: str) -> Reading | None:
    """Durations (TIME, DTIME, MTIME) stay seconds, and WKDAY and MONTH their numbers."""
    if _SPSS_DATE.fullmatch(display):
        return lambda seconds: _SPSS_START + np.floor(seconds / SECONDS_IN_A_DAY), False
    if _SPSS_DATETIME.fullmatch(display):
        return lambda seconds: (seconds + _SPSS_START * SECONDS_IN_A_DAY) / SECONDS_IN_A_DAY, True
    return None


def convert_dates(
    frame: pd.DataFrame,
    formats: Mapping[str, str],
    reading: Callable[[str], Reading | None],
    source: str,
) -> None:
    """Turn the columns that have a date format into dates, in place."""
    for name, display in formats.items():
        found = reading(display or "")
        if found is None or frame[name].dtype.kind not in "iuf":
            continue
        convert, clock = found
        numbers = frame[name].to_numpy(dtype=float)
        days = convert(numbers)
        if (wild := (days < _EARLIEST) | (days >= _END)).any():
            warn(
                f"{name} has the date format {display} in {source}, but {numbers[wild][0]:.12g} "
                "is no such date, so the column was read as numbers. Correct the value or the "
                "format."
            )
            continue
        frame[name] = from_days(days)
        if clock and not (days % 1 > 0).any():
            frame.attrs.setdefault(TIME_OF_DAY, {})[name] = True
