"""Dates and date-times in a formula. Both are held in days; R counts a date-time in seconds."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.dates import SECONDS_IN_A_DAY, from_days, read_period, to_days
from rdmulti.inputs.formula.arguments import word
from rdmulti.inputs.vectors import Vector

_STEP = re.compile(r"(?:([1-9]\d{0,3}) )?(day|DSTday|week|month|quarter|year)s?")
_LENGTHS = {"day": 1, "DSTday": 1, "week": 7, "month": 1, "quarter": 3, "year": 12}


def r_numbers(x: Vector) -> Floats:
    """Return the numbers that R holds: seconds for a date-time, and days for a date."""
    return _seconds(x.values) if x.clock else x.numbers()


def from_r_numbers(numbers: Any, pattern: Vector) -> Vector:
    """Undo `r_numbers`, giving a value of the same sort as `pattern`."""
    numbers = np.atleast_1d(np.asarray(numbers, dtype=float))
    if pattern.kind != "date":
        return Vector("number", numbers, duration=pattern.duration)
    return replace(pattern, values=_days(numbers) if pattern.clock else numbers)


def _seconds(days: Floats) -> Floats:
    return np.round(days * SECONDS_IN_A_DAY, 5)  # a count of days holds no more digits


def _days(seconds: Floats) -> Floats:
    """Round as a column is rounded when it is read, so that equal times compare equal."""
    whole, rest = np.divmod(seconds, SECONDS_IN_A_DAY)
    return np.where(np.isfinite(seconds), whole + rest / SECONDS_IN_A_DAY, seconds)


def on_one_clock(*inputs: Vector) -> list[Vector]:
    """If any value is a date, read the text among the others as dates, in its time zone."""
    dates = [v for v in inputs if v.kind == "date"]
    if not dates:
        return list(inputs)
    zone = next((v.zone for v in dates if v.zone is not None), None)
    period = next((v.period for v in dates if v.period), None)
    read = [v.dated(zone) for v in inputs]
    read = [_as_periods(v, period) for v in read] if period else read
    clock = any(v.clock for v in read)

    def placed(date: Vector) -> Vector:
        days = np.where(np.isinf(date.values), date.values, date.beside(date.name, zone).values)
        return replace(date, values=days, zone=zone, clock=clock, period=period)

    return [placed(v) if v.kind == "date" else v for v in read]


def _as_periods(x: Vector, frequency: str) -> Vector:
    """Read '2001-10' beside months, and 2001 beside years. A longer period has no one date."""
    if x.kind == "date" or not (x.coded or x.constant):
        return x
    periods = (read_period(label, frequency) for label in x.as_factor().trimmed().levels)
    alike = all(period is not None and period.freqstr == frequency for period in periods)
    return x.periods(frequency) if alike else x


def comparable(*inputs: Vector) -> list[Vector]:
    """Put dates on one clock, and refuse to compare a date with anything else."""
    result = on_one_clock(*inputs)
    dates = [v for v in result if v.kind == "date"]
    others = [v for v in result if v.kind != "date" and not v.missing().all()] if dates else []
    if others:
        date, unit = dates[0].name, "seconds" if dates[0].clock else "days"
        raise RDError(
            f"{date} is a date and {others[0].name} is not, so they cannot be compared. Write a "
            f"date as '2010-01-01', or as.numeric({date}) for the {unit} since 1970."
        )
    return result


def add_or_subtract(symbol: str, left: Vector, right: Vector) -> Vector | None:
    """Shift a date, or take the days between two. Return None for any other arithmetic."""
    left, right = left.dated(right.zone), right.dated(left.zone)
    if symbol == "+" and right.kind == "date":
        left, right = right, left
    if left.kind != "date" or (symbol == "+" and right.kind == "date"):
        return None
    if left.period and symbol == "-" and right.coded:
        right = _as_periods(right, left.period)
    if right.kind == "date":
        left, right = on_one_clock(left, right)
        gap = r_numbers(left) - r_numbers(right)
        return Vector("number", gap / SECONDS_IN_A_DAY if left.clock else gap, duration=True)
    if left.period and not right.duration:
        raise RDError(
            f"{left.name} holds periods, so {right.name} could count periods or days. For days, "
            f"write as.Date({left.name}). For periods, make a column before the call."
        )
    shift = right.numbers()
    if left.clock and right.duration:
        shift = _seconds(shift)
    return from_r_numbers(r_numbers(left) + (shift if symbol == "+" else -shift), left)


def calendar_step(option: Vector, name: str) -> tuple[str, int]:
    """Read a step such as '2 weeks' as a unit, and its length in days or else in months."""
    match = _STEP.fullmatch(word(option, name))
    if match is None:
        raise RDError(
            f"As text, {name} is 'day', 'week', 'month', 'quarter', 'year' or a multiple such as "
            f"'2 weeks', not {option.name}."
        )
    return match[2].removeprefix("DST"), int(match[1] or 1) * _LENGTHS[match[2]]


def local_days(days: Floats, zone: Any) -> Floats:
    """Return the calendar date of each time in a time zone."""
    return np.floor(days if zone is None else to_days(from_days(days, zone).tz_localize(None)))


def period_start(day: float, unit: str, monday: bool) -> float:
    """Return the first day of the week, month, quarter or year that holds a day."""
    if unit in ("day", "week"):
        return day - (day + (3 if monday else 4)) % _LENGTHS[unit]  # 1970 began on a Thursday
    month = _month(day)
    return float(_first_day(month - month % _LENGTHS[unit]))


def calendar_steps(first: float, unit: str, length: int, count: int) -> Floats:
    """Step through the calendar. As in R, a month after 31 January runs over into March."""
    steps = length * np.arange(count)
    if unit in ("day", "week"):
        return first + steps
    month = _month(first)
    return _first_day(month + steps) + (first - _first_day(month))


def _month(day: float) -> int:
    return int(np.datetime64(int(np.floor(day)), "D").astype("datetime64[M]").astype(int))


def _first_day(months: Any) -> Floats:
    return np.asarray(months, "datetime64[M]").astype("datetime64[D]").astype(float)


def as_date(
    x: Vector,
    how: Vector | None = None,
    *,
    format: Vector | None = None,
    origin: Vector | None = None,
    tz: Vector | None = None,
) -> Vector:
    """R's second argument is a format for text, an origin for numbers and a zone for times."""
    if x.kind == "date":
        zone = tz or how
        return Vector("date", local_days(x.values, _zone(zone, x) if x.clock else None))
    if x.coded and (layout := format or how):
        return Vector("date", _read_format(x, word(layout, "format")))
    if x.coded and x.dated().kind == "date":
        present = x.trimmed()
        days = tuple(re.split(r"[ T]\d\d?:", str(level).strip())[0] for level in present.levels)
        return Vector("date", replace(present, levels=days).dated().values)
    if not x.coded and (start := origin or how):
        return Vector("date", as_date(start).values + x.numbers())
    raise RDError(
        f"as.Date() reads dates with the year first, or with only one reading, and {x.name} is "
        "something else. Give format='%d/%m/%Y' for other text, or origin='1970-01-01' for a "
        "count of days."
    )


def _zone(option: Vector | None, x: Vector) -> Any:
    """R takes the date in UTC unless it is told otherwise."""
    if option is None:
        return None
    name = word(option, "tz")
    try:
        return pd.Timestamp(0, tz=name).tz if name else x.zone
    except KeyError:
        raise RDError(f"{name!r} is not a time zone. Use one such as 'America/Bogota'.") from None


def _read_format(x: Vector, layout: str) -> Floats:
    layout = layout.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S").replace("%e", "%d")
    if not (re.search("%[Yy]", layout) and re.search("%[dj]", layout)):
        raise RDError(f"The format {layout!r} needs a year and a day, as in '%d/%m/%Y'.")
    present = x.trimmed()
    texts = [str(level) for level in present.levels]
    stamps = pd.to_datetime(texts, format=layout, errors="coerce")
    if stamps.hasnans:
        raise RDError(
            f"{x.name} holds {texts[stamps.isna().argmax()]!r}, which is not a date of the format "
            f"{layout!r}. Correct the format or the value."
        )
    return present.by_level(np.floor(to_days(stamps.tz_localize(None))))
