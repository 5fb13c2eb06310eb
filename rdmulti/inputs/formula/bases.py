"""The functions of a formula that learn from a whole column: summaries, polynomials and splines.

Each keeps what it learnt in `memory`, and applies it unchanged to another frame.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.formula.functions import FALSE, ONE, TRUE
from rdmulti.inputs.limits import MAX_COLUMNS
from rdmulti.inputs.vectors import Vector, constant

Memory = dict[str, Any]
_MAX_DEGREE = 25
_THREE, _QUARTILES = constant(3), constant([0, 0.25, 0.5, 0.75, 1])


def _observed(x: Vector, least: int = 1) -> Floats:
    values = x.numbers()
    values = values[~np.isnan(values)]
    if np.isinf(values).any():
        raise RDError(f"{x.name} has infinite values. Correct them, or set them to missing.")
    if len(values) < least or (least > 1 and len(np.unique(values)) < least):
        raise RDError(
            f"{x.name} has too few distinct values: at least {least} are needed. Use a simpler "
            "term, or leave it out."
        )
    return values


def _summary(statistic: Callable[[Floats], Any]) -> Callable[..., Vector]:
    def summarise(x: Vector, *more: Vector, na_rm: Vector = TRUE, memory: Memory) -> Vector:
        if more:
            raise RDError(
                "This function summarises one whole column. For the smaller or larger value in "
                "each row, write pmin(a, b) or pmax(a, b)."
            )
        if not memory:
            memory["value"] = statistic(_observed(x))
        return constant(memory["value"])

    return summarise


def quantile(
    x: Vector, probs: Vector = _QUARTILES, *, na_rm: Vector = TRUE, memory: Memory
) -> Vector:
    if not probs.constant or not ((probs.numbers() >= 0) & (probs.numbers() <= 1)).all():
        raise RDError(f"The probabilities must be numbers from 0 to 1, not {probs.name}.")
    if not memory:
        memory["value"] = np.quantile(_observed(x), probs.numbers())
    return constant(memory["value"])


def scale(x: Vector, center: Vector = TRUE, scale: Vector = TRUE, *, memory: Memory) -> Vector:
    if not memory:
        values = _observed(x)
        shift, spread = center.scalar("center"), scale.scalar("scale")
        if center.kind == "logical":
            shift *= values.mean()
        if scale.kind == "logical":
            spread *= np.sqrt(np.sum((values - shift) ** 2) / max(len(values) - 1, 1))
        memory.update(shift=shift, spread=spread or 1.0)
    return Vector("number", (x.numbers() - memory["shift"]) / memory["spread"])


def _transform(name: str) -> Any:
    from formulaic.transforms import TRANSFORMS

    return TRANSFORMS[name]


def _basis(x: Vector, width: int, columns: Callable[[Floats], Any]) -> Vector:
    return Vector("basis", x.numbers(), levels=tuple(range(1, width + 1)), expand=columns)


def poly(
    x: Vector, *more: Vector, degree: Vector = ONE, raw: Vector = FALSE, memory: Memory
) -> Vector:
    if len(more) > 1 or (more and not more[0].constant):
        raise RDError(
            "poly() takes one variable and a degree, as in poly(w, 2, raw=TRUE). For two "
            "variables, write a * b + I(a^2) + I(b^2)."
        )
    order = (more[0] if more else degree).count("The degree", 1, _MAX_DEGREE)
    if raw.scalar("raw"):
        return _basis(x, order, lambda values: values[:, None] ** np.arange(1, order + 1))
    if not memory:
        seen = _observed(x, order + 1)
        memory.update(shift=seen.mean(), spread=seen.std(), state={})

    def columns(values: Floats) -> Any:
        scaled = (values - memory["shift"]) / memory["spread"]
        return np.asarray(_transform("poly")(scaled, order, _state=memory["state"]))

    return _basis(x, order, columns)


def _knots(x: Vector, count: int, knots: Vector | None, boundary: Vector | None) -> Floats:
    """Place knots as R does: at the ends, and at `count` quantiles unless they are given."""
    values = _observed(x, 2)
    ends = np.array([values.min(), values.max()])
    if boundary is not None:
        if len(boundary.items("Boundary.knots")) != 2:
            raise RDError("Boundary.knots must be two numbers, as in c(0, 100).")
        ends = np.sort(boundary.numbers())
        values = values[(values >= ends[0]) & (values <= ends[1])]
    if knots is not None:
        knots.items("knots")
        inner = np.sort(knots.numbers())
    else:
        inner = np.quantile(values, np.arange(1, count + 1) / (count + 1)) if len(values) else ends
    placed = np.concatenate([ends[:1], inner, ends[1:]])
    if not (np.diff(placed) > 0).all() or not np.isfinite(placed).all():
        raise RDError(
            f"The knots must differ and lie inside the range of {x.name}, but with the ends they "
            f"are {np.round(placed[:12], 6).tolist()}. Lower df, or choose knots=c(...)."
        )
    return placed


def _spline(x: Vector, knots: Floats, width: int, name: str, **options: Any) -> Vector:
    """Evaluate a basis of formulaic on the unit interval, and keep its last `width` columns."""
    low, span = knots[0], knots[-1] - knots[0]
    options |= {"knots": ((knots[1:-1] - low) / span).tolist(), "extrapolation": "extend"}
    options |= {"lower_bound": 0, "upper_bound": 1}

    def columns(values: Floats) -> Any:
        basis = _transform(name)((values - low) / span, _state={}, **options)
        return np.column_stack(list(basis.values())[-width:])

    return _basis(x, width, columns)


def bs(
    x: Vector,
    df: Vector | None = None,
    knots: Vector | None = None,
    degree: Vector = _THREE,
    *,
    Boundary_knots: Vector | None = None,
    memory: Memory,
) -> Vector:
    order = degree.count("The degree", 1, _MAX_DEGREE)
    if not memory:
        count = 0 if df is None else df.count("df", order, MAX_COLUMNS) - order
        memory["knots"] = _knots(x, count, knots, Boundary_knots)
    placed = memory["knots"]
    return _spline(x, placed, len(placed) - 2 + order, "bs", degree=order)


def ns(
    x: Vector,
    df: Vector = ONE,
    knots: Vector | None = None,
    *,
    Boundary_knots: Vector | None = None,
    memory: Memory,
) -> Vector:
    if not memory:
        memory["knots"] = _knots(x, df.count("df", 1, MAX_COLUMNS) - 1, knots, Boundary_knots)
    placed = memory["knots"]
    if len(placed) == 2:
        return _basis(x, 1, lambda values: (values[:, None] - placed[0]) / np.ptp(placed))
    return _spline(x, placed, len(placed) - 1, "cr")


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


FUNCTIONS: dict[str, Callable[..., Vector]] = {
    **{name: _summary(getattr(np, name)) for name in ("mean", "median", "min", "max", "sum")},
    "sd": _summary(lambda values: pd.Series(values).std()),
    "var": _summary(lambda values: pd.Series(values).var()),
    "quantile": quantile,
    "scale": scale,
    "standardize": scale,
    "center": lambda x, *, memory: scale(x, TRUE, FALSE, memory=memory),
    "poly": poly,
    "bs": bs,
    "ns": ns,
    "cr": cr,
}
