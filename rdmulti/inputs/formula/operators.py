"""The operators of a formula, and sequences, with R's treatment of missing values."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError, nearest, warn
from rdmulti.inputs.formula import times
from rdmulti.inputs.limits import MAX_COLUMNS, MAX_STEPS
from rdmulti.inputs.vectors import Vector, listing, read_number

_ARITHMETIC: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_ARITHMETIC |= {"^": np.power, "%%": np.mod, "%/%": np.floor_divide}
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE = {**_ORDER, "==": operator.eq, "!=": operator.ne}
_MIRROR = str.maketrans("<>", "><")


def combined(kind: str, values: Any, *inputs: Vector, **details: Any) -> Vector:
    """Wrap a result that was computed row by row."""
    return Vector(kind, values, constant=all(v.constant for v in inputs), **details)


def check_lengths(*inputs: Vector) -> None:
    """Refuse to recycle several constants along the rows, which R does silently."""
    lists = [v for v in inputs if v.constant and len(v.values) != 1]
    if lists and (len({len(v.values) for v in lists}) > 1 or not all(v.constant for v in inputs)):
        raise RDError(
            f"{lists[0].name} has {len(lists[0].values)} values, where one is needed. To test "
            "for any of several values, write w %in% c(...)."
        )


def rowwise(function: Callable[..., Any], *inputs: Vector) -> Vector:
    """Apply a NumPy function to numbers."""
    check_lengths(*inputs)
    return combined("number", function(*(v.numbers() for v in inputs)), *inputs)


def binary(symbol: str, left: Vector, right: Vector) -> Vector:
    """Apply an operator that stands between two values."""
    if symbol == "%in%":
        return member(left, right)
    if symbol == ":":
        if left.constant and right.constant:
            return sequence(left, right)
        raise RDError("Inside a call, write a product as a * b, and categories as interaction().")
    check_lengths(left, right)
    if symbol in _COMPARE:
        return _compare(symbol, left, right)
    if symbol in ("&", "|"):
        a, b = truth(left), truth(right)
        decisive = float(symbol == "|")
        undecided = np.where(np.isnan(a + b), np.nan, 1 - decisive)
        values = np.where((a == decisive) | (b == decisive), decisive, undecided)
        return combined("logical", values, left, right)
    if symbol in ("+", "-") and (dated := times.add_or_subtract(symbol, left, right)):
        return replace(dated, constant=left.constant and right.constant)
    result = rowwise(_ARITHMETIC[symbol], left.dated(), right.dated())
    if symbol in ("/", "%/%"):
        return replace(result, duration=left.duration and not right.duration)
    return replace(result, duration=left.duration or right.duration)


def unary(symbol: str, value: Vector) -> Vector:
    """Apply an operator that stands before a value."""
    if symbol == "!":
        return combined("logical", 1 - truth(value), value)
    if symbol == "+" and value.kind == "date":
        return value
    numbers = -value.numbers() if symbol == "-" else value.numbers()
    return combined("number", numbers, value, single=value.single, duration=value.duration)


def truth(vector: Vector) -> Floats:
    """Return 1 for true, 0 for false and NaN for missing."""
    return np.abs(np.sign(vector.numbers()))


def _compare(symbol: str, left: Vector, right: Vector) -> Vector:
    if left.constant and not right.constant:
        return _compare(symbol.translate(_MIRROR), right, left)
    if symbol in _ORDER and not left.ordered and "date" not in (left.kind, right.kind):
        left, right = left.dated(), right.dated()
    left, right = times.comparable(left, right)
    test = _COMPARE[symbol]
    scale = left if left.ordered else right
    if symbol in _ORDER and scale.ordered and ((left.coded and right.coded) or own_order(scale)):
        values = test(_ranks(left, scale), _ranks(right, scale))
    elif symbol not in _ORDER and right.constant and (left.coded or right.coded):
        values = test(member(left, right).values, 1)
    elif symbol not in _ORDER and left.coded and right.coded:
        values = test(left.values, right.by_level(left.find(right.levels), -1))
    else:
        a, b = left.numbers(), right.numbers()
        values = test(a, _as_stored(b, left) if right.constant else b)
    return combined("logical", np.where(left.missing() | right.missing(), np.nan, values), left)


def own_order(vector: Vector) -> bool:
    """Whether it is an ordered factor whose levels are not rising numbers."""
    if not vector.ordered:
        return False
    numbers = vector.level_numbers
    numbers = np.array(list(map(read_number, vector.levels))) if numbers is None else numbers
    return not (np.diff(numbers) > 0).all()


def _ranks(vector: Vector, scale: Vector) -> Ints:
    """Each value's position among the levels of an ordered factor."""
    values = vector.as_factor().trimmed()
    positions = scale.find(values.levels)
    if -1 in positions:
        raise RDError(
            f"{values.levels[positions.index(-1)]!r} is not a level of the ordered factor "
            f"{scale.name}: {listing(scale.levels)}. Compare it with one of those."
        )
    return values.by_level(positions, -1)


def _as_stored(numbers: Any, column: Vector) -> Any:
    """Round constants as the column was rounded, so that w == 0.1 holds in single precision."""
    return numbers.astype(np.float32).astype(float) if column.single else numbers


def member(x: Vector, table: Vector) -> Vector:
    """R's %in%, which is never missing."""
    wanted = table.items("The right side of %in%")
    x, table = times.comparable(x, table)
    if x.coded or table.coded:
        x = x.as_factor()
        labels = [label for label in wanted if label == label]
        positions = x.find(labels)
        for label, position in zip(labels, positions, strict=True):
            if position < 0:
                hint = nearest(label, x.levels) or f" It holds {listing(x.levels)}."
                warn(
                    f"The formula looks for {label!r} in {x.name}, and no observation has it.{hint}"
                )
        found = np.isin(x.values, [position for position in positions if position >= 0])
    else:
        found = np.isin(x.numbers(), _as_stored(table.numbers(), x))
    return combined("logical", (found | (x.missing() & table.missing().any())).astype(float), x)


def sequence(
    start: Vector | None = None,
    to: Vector | None = None,
    by: Vector | None = None,
    length_out: Vector | None = None,
) -> Vector:
    """R's seq(), of numbers or of dates."""
    if start and not (to or by or length_out) and start.kind != "date":
        start, to = None, start  # seq(5) counts up to 5
    ends = times.comparable(*(end for end in (start, to) if end))
    points = [_point(end) for end in ends]
    pattern = ends[0] if ends else Vector("number", None)
    count = length_out.count("length.out", 1, MAX_COLUMNS) if length_out else None
    if (count and by and len(ends) == 2) or not (count or to or (start and pattern.kind != "date")):
        raise RDError("seq() needs three of from, to, by and length.out, or only from and to.")
    if by and by.coded and start and pattern.kind == "date" and not pattern.clock:
        unit, length = times.calendar_step(by, "by")
        most = count or _steps(points[0], points[1], 1)
        values = times.calendar_steps(points[0], unit, length, most)
        values = values if count else values[values <= points[1]]
    elif count and len(ends) == 2:
        values = np.linspace(points[0], points[1], count)
    elif count:
        steps = (by.scalar("by") if by else 1.0) * np.arange(count)
        values = points[0] - steps[::-1] if to else (points[0] if start else 1.0) + steps
    else:
        first, last = points[0] if start else 1.0, points[-1] if to else 1.0
        step = by.scalar("by") if by else 1.0 if last >= first else -1.0
        values = first + step * np.arange(_steps(first, last, step))
        values = np.clip(values, min(first, last), max(first, last))
    return replace(times.from_r_numbers(values, pattern), constant=True)


def _point(end: Vector) -> float:
    end.scalar("Each end of a sequence")
    return float(times.r_numbers(end)[0])


def _steps(first: float, last: float, step: float) -> int:
    if step == 0 or not 0 <= (last - first) / step < MAX_STEPS:
        raise RDError(
            f"A sequence must reach its end within the limit of {MAX_STEPS:,} steps. "
            "For a range, write w >= a & w <= b."
        )
    return int((last - first) / step + 1e-10) + 1
