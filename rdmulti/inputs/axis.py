"""The running variable's scale: reflected and shifted once on the way in, and back out."""

from __future__ import annotations

import datetime
import re
import reprlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.dates import from_days, in_zone, period_starts, read_days, read_period
from rdmulti.inputs.vectors import read_number

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAYS_IN_A_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Axis:
    """Maps the user's units to an inner scale, with treatment above and the curve from 0 up."""

    name: str
    sign: float  # -1 where treatment is below the cutoff
    origin: float  # the start of the curve, which maps to 0, in the user's units
    dates: bool = False  # then a unit is a day
    zone: Any = None  # the time zone of the dates
    marks: tuple[float, ...] = ()  # the classes' cutoffs in the user's units, in the inner order
    period: str | None = None  # the pandas frequency, where the dates start periods

    @cached_property
    def cutoffs(self) -> tuple[Floats, Floats]:
        """The cutoffs in the user's units, and on the inner scale."""
        marks = np.fromiter(self.marks, float, len(self.marks))
        return marks, self.sign * (marks - self.origin) + 0.0

    def inward(self, values: Any, what: str = "x") -> Floats:
        """Read a number or a sequence of finite numbers (or dates), given as option `what`."""
        numbers = read_points(values, self.dates, self.zone, self.period)
        if not numbers.size or not np.isfinite(numbers).all():
            kind = "dates such as '2024-01-31'" if self.dates else "finite values"
            raise RDError(f"{what} must hold {kind} of {self.name}, not {reprlib.repr(values)}.")
        return self.sign * (numbers - self.origin) + 0.0

    def outward(self, inner: Any) -> pd.Index:
        """Return inner values in the user's units: floats, or timestamps."""
        inner = np.atleast_1d(np.asarray(inner, dtype=float))
        values = self.sign * inner + self.origin
        if self.dates:
            return from_days(np.where(np.isinf(values), np.nan, values), self.zone).rename(
                self.name
            )
        # Shifting there and back costs a few ulps: take a short decimal if one is that close.
        with np.errstate(all="ignore"):
            size = np.maximum(np.abs(inner), abs(self.origin))
            places = 11 - np.floor(np.log10(size))
            power = 10.0 ** np.abs(places)
            short = np.where(
                places > 0, np.rint(values * power) / power, np.rint(values / power) * power
            )
            values = np.where(np.abs(short - values) <= 2 * np.spacing(size), short, values)
        if self.marks:  # a cutoff comes back as it was given
            marks, cutoffs = self.cutoffs
            nearest = cutoffs.searchsorted(inner).clip(max=len(marks) - 1)
            values = np.where(cutoffs[nearest] == inner, marks[nearest], values)
        return pd.Index(values + 0.0, name=self.name)

    def text(self, inner: float) -> str:
        """Write one inner value for a reader."""
        if np.isinf(inner):
            return "never treated" if inner > 0 else "always treated"
        return point_text(self.outward(inner)[0])

    def width(self, value: Any) -> float:
        """Read a distance, such as a bandwidth. With dates, it may be a time span."""
        span = isinstance(value, datetime.timedelta | np.timedelta64)
        number = np.nan if span or isinstance(value, bool | np.bool_) else read_number(value)
        if self.dates and (span or (isinstance(value, str) and re.match(r"[\d.]+ ?[^\d.]", value))):
            number = _span_in_days(value)
        if not np.isfinite(number):
            kind = "a number of days or a time span" if self.dates else "a finite number"
            raise RDError(f"A distance along {self.name} must be {kind}, not {say.value(value)}.")
        return float(number)


def _span_in_days(span: Any) -> float:
    """Read a time span. Months, quarters and years have their average length."""
    try:
        if words := re.fullmatch(r"([\d.]+) ?(week|month|quarter|year)s?", str(span).lower()):
            days = 7 if words[2] == "week" else _MONTHS[words[2]] * _DAYS_IN_A_MONTH
            return float(words[1]) * days
        return pd.Timedelta(span) / pd.Timedelta(days=1)
    except ValueError:
        return np.nan


def point_text(value: Any) -> str:
    """Write a value of the running variable, given in the user's units."""
    if isinstance(value, pd.Timestamp):
        return f"{value.round('s'):%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    return f"{value:.12g}"


def read_points(values: Any, dates: bool, zone: Any, period: str | None = None) -> Floats:
    """Read one value of the running variable or several, with NaN for any that is not one."""
    if dates and isinstance(values, pd.Index | pd.Series) and values.dtype.kind == "M":
        return in_zone(pd.DatetimeIndex(values), zone)
    try:
        array = np.atleast_1d(np.asarray(values))
    except (TypeError, ValueError):
        return np.array([np.nan])
    if array.ndim != 1 or (not dates and array.dtype.kind not in "iufUO"):
        return np.array([np.nan])
    if dates:
        return _read_dates(array, zone, period)
    if array.dtype.kind in "iuf":
        return array.astype(float)
    return np.array([read_number(value) for value in array], dtype=float)


def _read_dates(array: Any, zone: Any, frequency: str | None) -> Floats:
    if array.dtype.kind == "M":
        return in_zone(pd.DatetimeIndex(array), zone)
    try:
        codes, distinct = pd.factorize(array)
    except TypeError:
        return np.array([np.nan])
    days = read_days(distinct, zone)
    others = np.flatnonzero(np.isnan(days))
    days[others] = period_starts([read_period(distinct[k], frequency) for k in others], zone)
    return np.append(days, np.nan)[codes]
