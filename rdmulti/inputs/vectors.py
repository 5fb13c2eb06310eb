"""The few kinds of value that every dtype is reduced to, and the conversions between them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError, warn
from rdmulti.inputs.amounts import AMOUNT, read_amounts
from rdmulti.inputs.dates import (
    date_labels,
    from_days,
    in_zone,
    is_date,
    period_starts,
    read_days,
    read_period,
    read_year_last,
    year_last_format,
)
from rdmulti.inputs.formula.syntax import spell

NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[iI]nf)")
# These are missing wherever a file has them. The marks below are missing only among numbers.
USUAL_MISSING = frozenset({"", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL"})
MISSING_MARK = re.compile(
    r"\.[a-z.]?|-+|\?|#?n/?a|n\.a\.|nan|<na>|null|missing|#(?:div/0|value|num|null|ref)!|", re.I
)
LIKE_A_DATE = re.compile(r"\d{1,4}([-/. ])(\d\d?|[A-Za-z]{3,})\1\d{1,4}.*|\d\d[a-z]{3}\d{4}")
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True, eq=False)
class Vector:
    """A column, a constant, or the result of an expression.

    The kinds "number", "logical" and "date" (in days) hold floats, with NaN for missing. "text" and
    "factor" hold positions in `levels`, with -1 for missing. A "basis" holds the numbers from which
    `expand` makes its columns, so that a formula's size is known before any of them exists.
    """

    kind: str
    values: Any
    name: str = ""
    levels: tuple[Any, ...] = ()  # for a basis, the suffixes of its columns
    level_numbers: Floats | None = None  # where each level stands for a number
    value_labels: dict[float, str] | None = None  # of a number from Stata, SPSS or haven
    measured: bool = False  # text that is plainly a quantity, not a set of codes
    constant: bool = False  # written in the formula or summarising a column: not one value a row
    ordered: bool = False
    single: bool = False  # stored in single precision
    zone: Any = None
    clock: bool = False  # a date with a time of day, as R's POSIXct: its values are still days
    duration: bool = False  # a number of days between two times
    period: str | None = None  # the pandas frequency, where each date starts a period
    date_format: str | None = None  # of text with the year last, as the whole column shows it
    expand: Callable[[Floats], Any] | None = None  # gives rows by columns

    @property
    def coded(self) -> bool:
        return self.kind in ("text", "factor")

    def missing(self) -> Bools:
        """Mark the rows without a value."""
        return self.values < 0 if self.coded else np.isnan(self.values)

    def take(self, rows: Any) -> Vector:
        """Return some of the rows."""
        return replace(self, values=self.values[rows])

    def by_level(self, table: Any, absent: Any = np.nan) -> Any:
        """Give each row its level's entry of `table`."""
        return np.append(table, absent)[self.values]

    def used(self) -> Bools:
        """Mark the levels that some row has."""
        seen = np.zeros(len(self.levels) + 1, dtype=bool)
        seen[self.values] = True
        return seen[:-1]

    def with_levels(self, positions: Any) -> Vector:
        """Keep these levels, in this order. Rows with another level become missing."""
        positions = np.asarray(positions, dtype=np.intp)
        if np.array_equal(positions, np.arange(len(self.levels))):
            return self
        codes = np.full(len(self.levels), -1)
        codes[positions] = np.arange(len(positions))
        return replace(
            self,
            values=self.by_level(codes, -1),
            levels=tuple(self.levels[position] for position in positions),
            level_numbers=None if self.level_numbers is None else self.level_numbers[positions],
        )

    def trimmed(self) -> Vector:
        """Drop the levels that no row has."""
        return self.with_levels(np.flatnonzero(self.used()))

    def numbers(self) -> Floats:
        """Return one number a row, or name a value that is not one."""
        if self.expand is not None:
            if len(self.levels) > 1:
                raise RDError(
                    f"{self.name} has {len(self.levels)} columns, where one is needed. Use it as "
                    "a term of its own."
                )
            result, present = np.array(self.values), np.isfinite(self.values)
            result[present] = self.expand(result[present])[:, 0]
            return result
        if not self.coded:
            return self.values
        seen = self.trimmed()
        if seen.level_numbers is not None:
            return seen.by_level(seen.level_numbers)
        table = read_numbers(seen.levels)
        if np.isnan(table).any():
            raise RDError(not_a_number(self, seen.levels[np.argmax(np.isnan(table))]))
        return seen.by_level(table)

    def as_factor(self) -> Vector:
        """Treat each distinct value as a level, in rising order.

        As in R, numbers that agree in 15 digits are one level. It stands for the commonest.
        """
        if self.coded:
            return replace(self, kind="factor")
        codes, distinct = _factorize(self.numbers())
        distinct = as_written(distinct) if self.single else distinct
        if self.kind == "number":
            codes, distinct = _merge_roundings(codes, distinct)
        if self.kind == "date":
            levels: list[Any] = date_labels(distinct, self.zone)
        elif self.kind == "logical":
            levels = distinct.astype(bool).tolist()
        else:
            labels, numbers = self.value_labels, _plain_numbers(distinct)
            levels = [labels.get(number, number) for number in numbers] if labels else numbers
        return Vector("factor", codes, self.name, tuple(levels), distinct, constant=self.constant)

    def dated(self, zone: Any = None) -> Vector:
        """Read text that holds only dates, in one reading, as dates. Leave anything else."""
        if not self.coded:
            return self
        present = self.trimmed()
        if present.levels and all(map(is_date, present.levels)):
            days = read_days(present.levels, zone)
        elif not self.value_labels and (
            form := self.date_format or year_last_format(present.levels)
        ):
            days = in_zone(from_days(read_year_last(present.levels, form)), zone)
        else:
            return self
        if np.isnan(days).any():
            odd = present.levels[np.argmax(np.isnan(days))]
            raise RDError(f"{self.name} holds {odd!r}, which is not a date. Correct or remove it.")
        clock = any(":" in str(level) for level in present.levels)
        days = present.by_level(days)
        return Vector("date", days, self.name, constant=self.constant, zone=zone, clock=clock)

    def periods(self, frequency: str | None = None) -> Vector:
        """Read text that holds only periods, such as 2001-10 or 2001q4, as their first days.

        Beside data of a yearly `frequency`, whole numbers are years. Anything else stays as it is.
        """
        years = self.kind == "number" and read_period(2001, frequency) is not None
        if not (self.coded or years) or self.value_labels:
            return self
        present = self.as_factor().trimmed()
        found = list(takewhile(bool, (read_period(level, frequency) for level in present.levels)))
        if not found or len(found) < len(present.levels):
            return self
        if frequency is None and len(found) > 1 and all(map(_is_school_year, present.levels)):
            return self
        days = present.by_level(period_starts(found))
        return Vector("date", days, self.name, constant=self.constant)

    def beside(self, other: str, zone: Any) -> Vector:
        """Put dates on the clock of `other`, whose time zone is `zone`."""
        if zone is None and self.zone is not None:
            stamps = from_days(self.values, self.zone)
            if not stamps.tz_localize(None).equals(stamps.tz_convert(None)):
                warn(
                    f"{self.name} has a time zone and {other} has none, so the latter was read as "
                    "UTC. Give both a time zone, or neither."
                )
        if zone is None or self.zone is not None:
            return self
        return replace(self, values=in_zone(from_days(self.values), zone), zone=zone)

    def find(self, labels: Sequence[Any]) -> list[int]:
        """Return the position of each label among the levels, or -1 if none or several fit.

        An exact match comes first. Failing that, 1, 1.0 and "1" are the same, and so are a
        labelled number and its label.
        """
        if tuple(labels) == self.levels:
            return list(range(len(labels)))
        exact = {level: position for position, level in enumerate(self.levels)}
        if all(label in exact for label in labels):
            return [exact[label] for label in labels]
        loose: dict[Any, int] = {}
        for position, level in enumerate(self.levels):
            keys = {_loosely(level)}
            if self.level_numbers is not None:
                keys.add(as_in_r(float(self.level_numbers[position])))
            for key in keys:
                loose[key] = -1 if key in loose else position
        return [exact.get(label, loose.get(_loosely(label), -1)) for label in labels]

    def items(self, what: str) -> list[Any]:
        """Return the values of a constant, such as an option of a function."""
        if not self.constant:
            raise RDError(f"{what} must be written out in the formula, and {self.name} is not.")
        if self.coded:
            return [self.levels[code] if code >= 0 else np.nan for code in self.values]
        return [plain(value) for value in self.values]

    def scalar(self, what: str) -> float:
        """Return a constant that is one finite number."""
        items = self.items(what)
        if len(items) != 1 or self.coded or not np.isfinite(items[0]):
            raise RDError(f"{what} must be one number, not {self.name}.")
        return float(items[0])

    def count(self, what: str, least: int, most: int) -> int:
        """Return a constant that is a whole number within bounds."""
        value = self.scalar(what)
        if value % 1 or not least <= value <= most:
            raise RDError(
                f"{what} must be a whole number from {least} to the limit of {most:,}, "
                f"not {self.name}."
            )
        return int(value)


def constant(value: Any) -> Vector:
    """Wrap a number, a truth value or a text."""
    if isinstance(value, str):
        return Vector("text", np.zeros(1, dtype=np.intp), repr(value), (value,), constant=True)
    kind = "logical" if isinstance(value, bool) else "number"
    return Vector(kind, np.atleast_1d(np.asarray(value, dtype=float)), str(value), constant=True)


def plain(value: Any) -> Any:
    """Return a label as a Python value, and a whole number as an int."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value


def as_written(singles: Floats) -> Floats:
    """Undo the rounding to single precision: 57.21 rather than 57.209999084472656."""
    result = np.array(singles, dtype=float)
    todo = np.flatnonzero(np.isfinite(result) & (np.floor(result) != result))
    stored = result[todo].astype(np.float32)
    # Most need six to nine digits, and rounding to those is far quicker than printing them.
    exponent = np.floor(np.log10(np.abs(result[todo])))
    for digits in (9, 8, 7, 6):
        power = 10.0 ** (digits - 1 - exponent)
        short = np.rint(stored * power) / power
        fits = short.astype(np.float32) == stored
        result[todo[fits]] = short[fits]
    tiny = exponent < -13  # where the powers of ten are not exact
    result[todo[tiny]] = [float(str(value)) for value in stored[tiny]]
    return result


def tidy(label: Any) -> str:
    """Write a label so that those which look the same are the same."""
    return unicodedata.normalize("NFC", str(label)).replace("\xa0", " ").strip()


def read_number(value: Any) -> float:
    """Return the number that a value is or spells, and NaN if there is none."""
    if isinstance(value, str):
        value = value.strip()
        return float(value) if NUMBER.fullmatch(value) else _TRUTH.get(value.lower(), np.nan)
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def read_numbers(levels: Sequence[Any]) -> Floats:
    """Return the number of each of a column's levels, amounts included, and NaN for the others."""
    numbers = np.array([read_number(level) for level in levels], dtype=float)
    if np.isnan(numbers).any():
        spelt = [k for k, v in enumerate(levels) if isinstance(v, str) and AMOUNT["."].fullmatch(v)]
        numbers[spelt] = read_amounts([levels[k] for k in spelt]) or numbers[spelt]
    return numbers


def as_in_r(number: Any) -> Any:
    """Round a fraction to the 15 digits by which R tells levels apart. Leave anything else."""
    fraction = isinstance(number, float) and not number.is_integer()
    return plain(float(f"{number:.15g}")) if fraction else number


def listing(items: Sequence[Any] | Ints, most: int = 8, write: Callable[[Any], str] = repr) -> str:
    """Write the first few items for a message."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(write, items[:most])) + rest


def rows_text(count: int) -> str:
    """Write a number of observations."""
    return "1 observation" if count == 1 else f"{count:,} observations"


def not_a_number(vector: Vector, value: Any) -> str:
    """Word the refusal of a value where a number is needed."""
    text, name = str(value), spell(vector.name)
    if vector.constant:
        return f"The text {value!r} stands where a number is needed. Remove the quotes or the text."
    if LIKE_A_DATE.fullmatch(text):
        remedy = (
            "If these are dates, no single order of day, month and year fits them beyond doubt. "
            f"Write them as 2024-01-31, convert with {say.term('to dates')}, or give their format: "
            f"as.Date({name}, '%d/%m/%Y')."
        )
    elif re.search(r"\d", text):
        remedy = (
            "Correct such values, remove units and thousands separators, or read the file with "
            f"the right decimal mark. as.numeric({name}) treats them as missing."
        )
    elif any(not np.isnan(read_number(level)) for level in vector.levels):
        remedy = f"Correct it, or write as.numeric({name}) to treat it as missing."
    else:
        remedy = (
            f"Correct it, or write I({name} == {value!r}) for an indicator. If it is the label "
            "of a number in Stata or SPSS, load the file with rdmulti.read_data."
        )
    return f"{vector.name} must hold numbers, but it holds {value!r}. {remedy}"


def _factorize(numbers: Floats) -> tuple[Ints, Floats]:
    """Return each number's position among the distinct ones, rising, with -1 for NaN."""
    start = numbers[:5000]
    if len(pd.unique(start)) < 0.98 * len(start) or np.isnan(numbers).any():
        return pd.factorize(numbers, sort=True)
    distinct, codes = np.unique(numbers, return_inverse=True)  # quicker where few repeat
    return codes, distinct


def _merge_roundings(codes: Ints, distinct: Floats) -> tuple[Ints, Floats]:
    with np.errstate(invalid="ignore"):
        close = np.flatnonzero(np.diff(distinct) < 2e-14 * np.abs(distinct[1:]))
    starts = np.ones(len(distinct), dtype=bool)
    starts[close + 1] = [as_in_r(distinct[k]) != as_in_r(distinct[k + 1]) for k in close]
    if starts.all():
        return codes, distinct
    level = np.cumsum(starts) - 1
    counts = pd.Series(np.bincount(codes[codes >= 0], minlength=len(distinct)))
    return np.append(level, -1)[codes], distinct[counts.groupby(level).idxmax().to_numpy()]


def _plain_numbers(numbers: Floats) -> list[Any]:
    """Apply `plain` to each number."""
    whole = (np.floor(numbers) == numbers) & (np.abs(numbers) < 2**53)
    if whole.all():
        return numbers.astype(np.int64).tolist()
    result = numbers.tolist()
    for position in np.flatnonzero(whole).tolist():
        result[position] = int(result[position])
    return result


def _is_school_year(label: Any) -> bool:
    """Tell whether a label such as 2001-02 could be two years rather than a month."""
    match = re.fullmatch(r"(\d{4})-(\d\d)", str(label))
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _loosely(label: Any) -> Any:
    number = read_number(label)
    return as_in_r(number) if abs(number) < 2**53 else tidy(label)
