"""Operators and row-by-row functions, with R's treatment of missing values."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from rdmulti.errors import RDError, nearest, warn
from rdmulti.inputs.limits import MAX_COLUMNS
from rdmulti.inputs.vectors import Vector, constant, listing, read_number

FALSE, TRUE, ZERO, ONE = constant(False), constant(True), constant(0), constant(1)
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
        a, b = _truth(left), _truth(right)
        decisive = float(symbol == "|")
        undecided = np.where(np.isnan(a + b), np.nan, 1 - decisive)
        values = np.where((a == decisive) | (b == decisive), decisive, undecided)
        return combined("logical", values, left, right)
    left, right = left.dated(right.zone), right.dated(left.zone)
    result = rowwise(_ARITHMETIC[symbol], left, right)
    dates = (left.kind == "date", right.kind == "date")
    if (symbol in "+-" and dates == (True, False)) or (symbol == "+" and dates == (False, True)):
        return combined("date", result.values, result, zone=left.zone or right.zone)
    return result


def unary(symbol: str, value: Vector) -> Vector:
    """Apply an operator that stands before a value."""
    if symbol == "!":
        return combined("logical", 1 - _truth(value), value)
    numbers = value.numbers()
    return combined("number", -numbers if symbol == "-" else numbers, value, single=value.single)


def _truth(vector: Vector) -> Any:
    return np.abs(np.sign(vector.numbers()))


def _compare(symbol: str, left: Vector, right: Vector) -> Vector:
    if left.constant and not right.constant:
        return _compare(symbol.translate(_MIRROR), right, left)
    if "date" in (left.kind, right.kind) or symbol in _ORDER:
        left, right = left.dated(right.zone), right.dated(left.zone)
    test = _COMPARE[symbol]
    if right.constant and right.coded and left.ordered and symbol in _ORDER:
        (position,) = left.find(right.items("A level"))
        if position < 0:
            raise RDError(f"{right.name} is not a level of {left.name}: {listing(left.levels)}.")
        values = test(left.values, position)
    elif symbol not in _ORDER and right.constant and (left.coded or right.coded):
        values = test(member(left, right).values, 1)
    elif symbol not in _ORDER and left.coded and right.coded:
        values = test(left.values, right.by_level(left.find(right.levels), -1))
    else:
        a, b = left.numbers(), right.numbers()
        values = test(a, _as_stored(b, left) if right.constant else b)
    return combined("logical", np.where(left.missing() | right.missing(), np.nan, values), left)


def _as_stored(numbers: Any, column: Vector) -> Any:
    """Round constants as the column was rounded, so that w == 0.1 holds in single precision."""
    return numbers.astype(np.float32).astype(float) if column.single else numbers


def member(x: Vector, table: Vector) -> Vector:
    """R's %in%, which is never missing."""
    wanted = table.items("The right side of %in%")
    table = table.dated(x.zone) if x.kind == "date" else table
    if x.coded or table.coded:
        x = x.as_factor()
        labels = [label for label in wanted if label == label]
        positions = x.find(labels)
        for label, position in zip(labels, positions, strict=True):
            if position < 0:
                hint = nearest(label, x.levels) or f" It holds {listing(x.levels)}."
                warn(f"The formula looks for {label!r} in {x.name}, and no row has it.{hint}")
        found = np.isin(x.values, [position for position in positions if position >= 0])
    else:
        found = np.isin(x.numbers(), _as_stored(table.numbers(), x))
    return combined("logical", (found | (x.missing() & table.missing().any())).astype(float), x)


def _common(*inputs: Vector) -> tuple[list[Any], dict[str, Any]]:
    """Bring values to one kind, so that they can be mixed in one vector."""
    given = [v for v in inputs if not (v.constant and v.missing().all())] or list(inputs)
    if not any(v.coded and not v.measured and v.value_labels is None for v in given):
        kind = given[0].kind if {v.kind for v in given} in ({"logical"}, {"date"}) else "number"
        return [v.numbers() for v in inputs], {"kind": kind, "zone": given[0].zone}
    factors = [v.as_factor() for v in inputs]
    levels = sorted({str(level) for v in factors for level in v.levels})
    code = {level: position for position, level in enumerate(levels)}
    codes = [v.by_level([code[str(x)] for x in v.levels], -1).astype(np.intp) for v in factors]
    return codes, {"kind": "text", "levels": tuple(levels)}


def concatenate(*values: Vector) -> Vector:
    if not values or not all(v.constant for v in values):
        raise RDError("c() takes constants, as in c(1, 2) or c('a', 'b'). Join terms with +.")
    parts, details = _common(*values)
    return Vector(values=np.concatenate(parts), constant=True, **details)


def sequence(
    start: Vector, to: Vector, by: Vector | None = None, length_out: Vector | None = None
) -> Vector:
    first, last = start.scalar("The start"), to.scalar("The end")
    if length_out is not None:
        return constant(np.linspace(first, last, length_out.count("length.out", 1, MAX_COLUMNS)))
    step = by.scalar("by") if by is not None else 1.0 if last >= first else -1.0
    if step == 0 or not 0 <= (last - first) / step < 100 * MAX_COLUMNS:
        raise RDError(
            f"A sequence must reach its end within the limit of {100 * MAX_COLUMNS:,} steps. "
            "For a range, write w >= a & w <= b."
        )
    values = first + step * np.arange(int((last - first) / step + 1e-10) + 1)
    return constant(np.clip(values, min(first, last), max(first, last)))


def ifelse(test: Vector, yes: Vector, no: Vector) -> Vector:
    check_lengths(test, yes, no)
    (a, b), details = _common(yes, no)
    truth = _truth(test)
    absent = -1 if details["kind"] == "text" else np.nan
    values = np.where(np.isnan(truth), absent, np.where(truth == 1, a, b))
    return combined(details.pop("kind"), values, test, yes, no, **details)


def is_na(x: Vector) -> Vector:
    return combined("logical", x.missing().astype(float), x)


def coalesce(x: Vector, *others: Vector) -> Vector:
    return reduce(lambda first, second: ifelse(is_na(first), second, first), others, x)


def between(x: Vector, left: Vector, right: Vector) -> Vector:
    return binary("&", binary(">=", x, left), binary("<=", x, right))


def inlist(x: Vector, *values: Vector) -> Vector:
    return member(x, concatenate(*values))


def pmin(x: Vector, *others: Vector, na_rm: Vector = FALSE) -> Vector:
    pick = np.fmin if na_rm.scalar("na.rm") else np.minimum
    return rowwise(lambda *parts: reduce(pick, parts), x, *others)


def pmax(x: Vector, *others: Vector, na_rm: Vector = FALSE) -> Vector:
    pick = np.fmax if na_rm.scalar("na.rm") else np.maximum
    return rowwise(lambda *parts: reduce(pick, parts), x, *others)


def log(x: Vector, base: Vector | None = None) -> Vector:
    return rowwise(np.log, x) if base is None else rowwise(np.divide, log(x), log(base))


def rounded(x: Vector, digits: Vector = ZERO) -> Vector:
    power = 10.0 ** digits.count("The number of digits", -15, 15)

    def nearer(values: Any) -> Any:
        # np.round scales first, which makes a tie of 0.15. R compares the two candidates.
        steps = np.floor(values * power)
        down, up = steps / power, np.ceil(values * power) / power
        below, above = values - down, up - values
        return np.where((below < above) | ((below == above) & (steps % 2 == 0)), down, up)

    return rowwise(nearer, x)


def as_numeric(x: Vector, *, memory: dict[str, Any]) -> Vector:
    if not x.coded or x.value_labels is not None:
        return combined("number", x.numbers(), x, single=x.single)
    numbers = np.array([read_number(level) for level in x.levels], dtype=float)
    if x.kind == "text":
        odd = [level for level, number in zip(x.levels, numbers, strict=True) if number != number]
        if odd and len(odd) == len(x.levels):
            x.numbers()
        if odd:
            warn(f"as.numeric({x.name}) treats these values as missing: {listing(odd)}.")
        return combined("number", x.by_level(numbers), x)
    levels = memory.setdefault("levels", x.levels)
    positions = np.array(Vector("factor", None, levels=levels).find(x.levels)) + 1.0
    if not np.isnan(numbers).any() and not np.array_equal(numbers, positions):
        raise RDError(
            f"{x.name} is a factor whose levels are numbers, and R would give their positions. "
            f"For the numbers themselves, write as.numeric(as.character({x.name}))."
        )
    if (positions[x.used()] == 0).any():
        raise RDError(f"{x.name} has levels that the data did not have. Use {listing(levels)}.")
    return combined("number", x.by_level(positions), x)


def as_integer(x: Vector, *, memory: dict[str, Any]) -> Vector:
    return rowwise(np.trunc, as_numeric(x, memory=memory))


def as_logical(x: Vector) -> Vector:
    return combined("logical", _truth(x), x)


def as_date(x: Vector) -> Vector:
    dates = x.dated()
    if dates.kind != "date":
        raise RDError(
            f"as.Date() reads dates with the year first, such as '2024-01-31', and {x.name} is "
            "something else. Convert it with pandas.to_datetime."
        )
    return dates


def _single(function: Callable[[Any], Any]) -> Callable[[Vector], Vector]:
    return lambda x: rowwise(function, x)


_NUMPY = "log2 log10 log1p exp expm1 sqrt abs sign floor ceil trunc square sin cos tan tanh arcsinh"
FUNCTIONS: dict[str, Callable[..., Vector]] = {
    **{name: _single(getattr(np, name)) for name in _NUMPY.split()},
    "ceiling": _single(np.ceil),
    "asinh": _single(np.arcsinh),
    "atan": _single(np.arctan),
    "plogis": _single(lambda x: 1 / (1 + np.exp(-x))),
    "qlogis": _single(lambda p: np.log(p / (1 - p))),
    "power": lambda x, y: binary("^", x, y),
    "clip": lambda x, lower, upper: pmin(pmax(x, lower), upper),
    "I": lambda x: x,
    "c": concatenate,
    "seq": sequence,
    "round": rounded,
    "between": between,
    "inrange": between,
    "inlist": inlist,
    "coalesce": coalesce,
    "as.integer": as_integer,
    "as.logical": as_logical,
    "as.Date": as_date,
    **dict.fromkeys(("log", "ln"), log),
    **dict.fromkeys(("ifelse", "if_else", "where", "cond"), ifelse),
    **dict.fromkeys(("is.na", "isnan", "missing"), is_na),
    **dict.fromkeys(("pmin", "minimum"), pmin),
    **dict.fromkeys(("pmax", "maximum"), pmax),
    **dict.fromkeys(("as.numeric", "as.double"), as_numeric),
}
