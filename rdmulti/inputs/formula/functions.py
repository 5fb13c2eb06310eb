"""The functions of a formula that work on one observation at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.errors import RDError, warn
from rdmulti.inputs.formula import times
from rdmulti.inputs.formula.arguments import FALSE, NA, ONE, TRUE, ZERO, Memory, flag
from rdmulti.inputs.formula.operators import (
    binary,
    check_lengths,
    combined,
    member,
    own_order,
    rowwise,
    sequence,
    truth,
)
from rdmulti.inputs.vectors import Vector, listing, read_numbers


def _given(*inputs: Vector) -> list[Vector]:
    """Leave out NA, which fits values of any kind."""
    return [v for v in inputs if not (v.constant and v.missing().all())] or list(inputs)


def _is_categories(vector: Vector) -> bool:
    return vector.coded and not vector.measured and vector.value_labels is None


def _common(*inputs: Vector) -> tuple[list[Any], dict[str, Any]]:
    """Bring values to one kind, so that they can be mixed in one vector."""
    alike = times.on_one_clock(*inputs)
    given = _given(*alike)
    if all(v.kind == "date" for v in given):
        sort = {"zone": given[0].zone, "clock": given[0].clock, "period": given[0].period}
        return [v.numbers() for v in alike], {"kind": "date", **sort}
    if not any(map(_is_categories, given)):
        kind = "logical" if all(v.kind == "logical" for v in given) else "number"
        duration = any(v.duration for v in given)
        return [times.r_numbers(v) for v in alike], {"kind": kind, "duration": duration}
    factors = [v.as_factor() for v in inputs]
    levels = sorted({str(level) for v in factors for level in v.levels})
    code = {level: position for position, level in enumerate(levels)}
    codes = [v.by_level([code[str(x)] for x in v.levels], -1).astype(np.intp) for v in factors]
    return codes, {"kind": "text", "levels": tuple(levels)}


def concatenate(*values: Vector) -> Vector:
    if not values or not all(v.constant for v in values):
        raise RDError("c() takes constants, as in c(1, 2) or c('a', 'b'). Join terms with +.")
    finite = [v for v in values if v.coded or np.isfinite(v.values).any()]
    times.comparable(*finite)
    parts, details = _common(*values)
    if any(v.kind == "date" for v in finite) and len(finite) < len(values):  # beside Inf or NA
        details = _common(*finite)[1]
        parts = [v.numbers() for v in times.on_one_clock(*values)]
    return Vector(values=np.concatenate(parts), constant=True, **details)


def choose(test: Vector, yes: Vector, no: Vector, missing: Vector = NA) -> Vector:
    """dplyr's if_else(), which keeps the labels of a factor."""
    check_lengths(test, yes, no, missing)
    (a, b, absent), details = _common(yes, no, missing)
    chosen = truth(test)
    values = np.where(np.isnan(chosen), absent, np.where(chosen == 1, a, b))
    return combined(details.pop("kind"), values, test, yes, no, missing, **details)


def ifelse(test: Vector, yes: Vector, no: Vector) -> Vector:
    """R's own, which would turn a factor into a number unless the other value is text."""
    factors = [v for v in (yes, no) if v.kind == "factor" and _is_categories(v)]
    if factors and not any(v.kind == "text" for v in _given(yes, no)):
        name = factors[0].name
        raise RDError(
            f"{name} is a factor, which R's ifelse() turns into the positions of its levels. "
            f"Write as.character({name}) for categories, or as.numeric({name}) for the positions."
        )
    return choose(test, yes, no)


def is_na(x: Vector) -> Vector:
    return combined("logical", x.missing().astype(float), x)


def coalesce(x: Vector, *others: Vector) -> Vector:
    return reduce(lambda first, second: choose(is_na(first), second, first), others, x)


def between(x: Vector, left: Vector, right: Vector) -> Vector:
    return binary("&", binary(">=", x, left), binary("<=", x, right))


def inlist(x: Vector, *values: Vector) -> Vector:
    return member(x, concatenate(*values))


def sortable(x: Vector) -> Vector:
    """Read text as dates where it can be, and refuse an order that is not that of the numbers."""
    if own_order(x):
        raise RDError(
            f"{x.name} is an ordered factor, where numbers are needed. Write as.numeric({x.name}) "
            "for the positions of its levels."
        )
    return x.dated()


def _extreme(strict: np.ufunc, skipping: np.ufunc) -> Callable[..., Vector]:
    def extreme(x: Vector, *others: Vector, na_rm: Vector = FALSE) -> Vector:
        check_lengths(x, *others)
        inputs = times.comparable(*map(sortable, times.on_one_clock(x, *others)))
        values = reduce(skipping if flag(na_rm, "na.rm") else strict, map(Vector.numbers, inputs))
        pattern = _given(*inputs)[0]
        if pattern.kind == "date":
            return replace(pattern, values=values, constant=all(v.constant for v in inputs))
        return combined("number", values, *inputs, duration=pattern.duration)

    return extreme


pmin, pmax = _extreme(np.minimum, np.fmin), _extreme(np.maximum, np.fmax)


def log(x: Vector, base: Vector | None = None) -> Vector:
    def logarithm(values: Floats, bases: Floats) -> Floats:
        # As in R, so that log(1000, 10) is 3 and not just under.
        exact = [np.log10(values), np.log2(values)]
        return np.select([bases == 10, bases == 2], exact, np.log(values) / np.log(bases))

    return rowwise(np.log, x) if base is None else rowwise(logarithm, x, base)


def _logistic(function: Callable[..., Floats]) -> Callable[..., Vector]:
    """Give plogis and qlogis R's arguments. The upper tail is the lower with a negative scale."""

    def with_arguments(
        x: Vector,
        location: Vector = ZERO,
        scale: Vector = ONE,
        lower_tail: Vector = TRUE,
        log_p: Vector = FALSE,
    ) -> Vector:
        sign, logged = 1 if flag(lower_tail, "lower.tail") else -1, flag(log_p, "log.p")
        signed = rowwise(lambda spread: np.where(spread > 0, sign * spread, np.nan), scale)
        return rowwise(partial(function, logged=logged), x, location, signed)

    return with_arguments


@_logistic
def plogis(values: Floats, location: Floats, scale: Floats, logged: bool) -> Floats:
    index = (values - location) / scale
    return -np.logaddexp(0, -index) if logged else 1 / (1 + np.exp(-index))


@_logistic
def qlogis(p: Floats, location: Floats, scale: Floats, logged: bool) -> Floats:
    return location + scale * (p - np.log(-np.expm1(p)) if logged else np.log(p / (1 - p)))


def _keeping_sort(function: Callable[[Floats], Floats], x: Vector) -> Vector:
    """Apply a function under which a date stays a date, and a duration a duration."""
    return replace(times.from_r_numbers(function(times.r_numbers(x)), x), constant=x.constant)


def rounded(x: Vector, digits: Vector = ZERO) -> Vector:
    power = 10.0 ** digits.count("The number of digits", -15, 15)

    def nearer(values: Any) -> Any:
        # np.round scales first, which makes a tie of 0.15. R compares the two candidates.
        steps = np.floor(values * power)
        down, up = steps / power, np.ceil(values * power) / power
        below, above = values - down, up - values
        return np.where((below < above) | ((below == above) & (steps % 2 == 0)), down, up)

    return _keeping_sort(nearer, x)


def as_numeric(x: Vector, *, memory: Memory) -> Vector:
    if not x.coded or x.value_labels is not None:
        return combined("number", times.r_numbers(x), x, single=x.single)
    numbers = read_numbers(x.levels)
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


def as_integer(x: Vector, *, memory: Memory) -> Vector:
    return rowwise(np.trunc, as_numeric(x, memory=memory))


def as_logical(x: Vector) -> Vector:
    return combined("logical", truth(x), x)


def _single(function: Callable[[Any], Any]) -> Callable[[Vector], Vector]:
    return lambda x: rowwise(function, x)


_NUMPY = "log2 log10 log1p exp expm1 sqrt sign floor ceil square sin cos tan tanh arcsinh"
FUNCTIONS: dict[str, Callable[..., Vector]] = {
    **{name: _single(getattr(np, name)) for name in _NUMPY.split()},
    "ceiling": _single(np.ceil),
    "asinh": _single(np.arcsinh),
    "atan": _single(np.arctan),
    "abs": lambda x: replace(rowwise(np.abs, x), duration=x.duration),
    "trunc": lambda x: _keeping_sort(np.trunc, x),
    "plogis": plogis,
    "qlogis": qlogis,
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
    "as.Date": times.as_date,
    "ifelse": ifelse,
    **dict.fromkeys(("log", "ln"), log),
    **dict.fromkeys(("if_else", "where", "cond"), choose),
    **dict.fromkeys(("is.na", "isnan", "missing"), is_na),
    **dict.fromkeys(("pmin", "minimum"), pmin),
    **dict.fromkeys(("pmax", "maximum"), pmax),
    **dict.fromkeys(("as.numeric", "as.double"), as_numeric),
}
