"""Polynomials and splines. Each keeps what it learnt, and applies it unchanged to another frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.formula.arguments import FALSE, ONE, Memory, flag
from rdmulti.inputs.formula.summaries import observed, quantiles
from rdmulti.inputs.formula.times import on_one_clock, r_numbers
from rdmulti.inputs.limits import MAX_COLUMNS
from rdmulti.inputs.vectors import Vector, constant

_MAX_DEGREE = 25
_THREE = constant(3)


def _basis(x: Vector, width: int, columns: Callable[[Floats], Any]) -> Vector:
    return Vector("basis", r_numbers(x), levels=tuple(range(1, width + 1)), expand=columns)


def poly(
    x: Vector,
    *more: Vector,
    degree: Vector = ONE,
    raw: Vector = FALSE,
    simple: Vector = FALSE,
    memory: Memory,
) -> Vector:
    if len(more) > 1 or (more and not more[0].constant):
        raise RDError(
            "poly() takes one variable and a degree, as in poly(w, 2, raw=TRUE). For two "
            "variables, write a * b + I(a^2) + I(b^2)."
        )
    order = (more[0] if more else degree).count("The degree", 1, _MAX_DEGREE)
    if flag(raw, "raw"):
        return _basis(x, order, lambda values: values[:, None] ** np.arange(1, order + 1))
    if not memory:
        seen = observed(x, order + 1)
        memory.update(shift=seen.mean(), spread=seen.std(), state={})

    def columns(values: Floats) -> Any:
        from formulaic.transforms import TRANSFORMS

        scaled = (values - memory["shift"]) / memory["spread"]
        return np.asarray(TRANSFORMS["poly"](scaled, order, _state=memory["state"]))

    return _basis(x, order, columns)


def _points(x: Vector, given: Vector, name: str) -> Floats:
    """Read knots in the units of x."""
    given.items(name)
    given = on_one_clock(x, given)[1]
    return np.sort(r_numbers(replace(given, clock=x.clock and given.kind == "date")))


def _knots(x: Vector, count: int, knots: Vector | None, boundary: Vector | None) -> Floats:
    """Place knots as R does: at the ends, and at `count` quantiles unless they are given."""
    values = observed(x, 2)
    ends = np.array([values.min(), values.max()])
    if boundary is not None:
        ends = _points(x, boundary, "Boundary.knots")
        if len(ends) != 2:
            raise RDError("Boundary.knots must be two numbers, as in c(0, 100).")
        values = values[(values >= ends[0]) & (values <= ends[1])]
    if knots is not None:
        inner = _points(x, knots, "knots")
    else:
        inner = quantiles(values, np.linspace(0, 1, count + 2)[1:-1]) if len(values) else ends + 1
    placed = np.concatenate([ends[:1], inner, ends[1:]])
    if not (np.isfinite(placed).all() and (np.diff(placed) >= 0).all() and ends[0] < ends[1]):
        raise RDError(
            f"The knots must lie inside the range of {x.name}, but with the ends they are "
            f"{np.round(placed[:12], 6).tolist()}. Choose others with knots=c(...)."
        )
    if len(np.unique(values)) <= len(inner) and knots is None:
        raise RDError(
            f"{x.name} has too few distinct values for {len(inner)} knots. Lower df, or write "
            f"factor({x.name})."
        )
    # A knot on the boundary, as where most values are 0, adds nothing to the spline.
    return np.concatenate([ends[:1], inner[(inner > ends[0]) & (inner < ends[1])], ends[1:]])


def _b_splines(knots: Floats, degree: int) -> Any:
    """The B-splines, as one function of x rescaled to the unit interval."""
    from scipy.interpolate import BSpline

    padded = np.pad(_on_unit_interval(knots, knots), degree, mode="edge")
    return BSpline(padded, np.eye(len(knots) + degree - 1), degree)


def _on_unit_interval(values: Floats, knots: Floats) -> Floats:
    return (values - knots[0]) / (knots[-1] - knots[0])


def bs(
    x: Vector,
    df: Vector | None = None,
    knots: Vector | None = None,
    degree: Vector = _THREE,
    intercept: Vector = FALSE,
    Boundary_knots: Vector | None = None,
    *,
    memory: Memory,
) -> Vector:
    order, whole = degree.count("The degree", 1, _MAX_DEGREE), flag(intercept, "intercept")
    if not memory:
        least = order + whole
        count = 0 if df is None or knots else df.count("df", least, MAX_COLUMNS) - least
        memory["knots"] = _knots(x, count, knots, Boundary_knots)
    placed = memory["knots"]

    def columns(values: Floats) -> Floats:
        return _b_splines(placed, order)(_on_unit_interval(values, placed))[:, 1 - whole :]

    return _basis(x, len(placed) - 2 + order + whole, columns)


def ns(
    x: Vector,
    df: Vector | None = None,
    knots: Vector | None = None,
    intercept: Vector = FALSE,
    Boundary_knots: Vector | None = None,
    *,
    memory: Memory,
) -> Vector:
    whole = flag(intercept, "intercept")
    if not memory:
        least = 1 + whole
        count = 0 if df is None or knots else df.count("df", least, MAX_COLUMNS) - least
        memory["knots"] = _knots(x, count, knots, Boundary_knots)
    placed = memory["knots"]
    return _basis(x, len(placed) - 1 + whole, lambda v: _natural(v, placed)[:, 1 - whole :])


def _natural(values: Floats, knots: Floats) -> Floats:
    """The cubic splines that are straight beyond the ends. Only the first is not 0 at the left.

    Where the knots differ, each column is 1 at one knot and 0 at the others.
    """
    from scipy.linalg import null_space

    splines, ends = _b_splines(knots, 3), np.array([0.0, 1.0])
    straight = splines(ends, nu=2)
    straight /= np.abs(straight).max(axis=1, keepdims=True)
    if (np.diff(knots) > 0).all():
        conditions = np.vstack([splines(_on_unit_interval(knots, knots)), straight])
        weights = np.linalg.inv(conditions)[:, : len(knots)]
    else:  # the B-splines add up to 1, so equal weights give the constant
        from_zero = null_space(np.vstack([splines(ends[:1]), straight]))
        weights = np.column_stack([np.ones(len(from_zero)), from_zero])
    natural = type(splines)(splines.t, weights, 3)
    points = _on_unit_interval(values, knots)
    inside = np.clip(points, 0, 1)
    result, beyond = natural(inside), points != inside
    result[beyond] += (points - inside)[beyond, None] * natural(inside[beyond], nu=1)
    return result


def cr(
    x: Vector,
    df: Vector = _THREE,
    knots: Vector | None = None,
    *,
    constraints: Vector | None = None,
    memory: Memory,
) -> Vector:
    """The natural spline of patsy and formulaic, whose df counts the constant unless centred."""
    if constraints is None:
        df = constant(df.count("df", 2, MAX_COLUMNS) - 1)
    elif constraints.items("constraints") != ["center"]:
        raise RDError("The only constraint of cr() is constraints='center'.")
    return ns(x, df, knots, memory=memory)


FUNCTIONS: dict[str, Callable[..., Vector]] = {"poly": poly, "bs": bs, "ns": ns, "cr": cr}
