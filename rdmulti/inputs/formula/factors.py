"""The functions of a formula that make categories."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.errors import RDError
from rdmulti.inputs.formula.functions import FALSE, TRUE
from rdmulti.inputs.limits import MAX_COLUMNS
from rdmulti.inputs.vectors import Vector, listing


def _categories(x: Vector) -> Vector:
    return replace(x.as_factor(), value_labels=None, measured=False)


def factor(
    x: Vector,
    levels: Vector | None = None,
    labels: Vector | None = None,
    ordered: Vector = FALSE,
    *,
    memory: dict[str, Any] | None = None,
) -> Vector:
    result = _categories(x).trimmed()
    wanted = None if levels is None else levels.items("levels")
    if wanted is None and labels is not None and memory is not None:
        wanted = memory.setdefault("levels", result.levels)  # labels go by position
    if wanted is not None:
        positions = result.find(wanted)
        if max(positions, default=-1) < 0 or len(set(wanted)) < len(wanted):
            raise RDError(
                f"The levels {listing(wanted)} must be distinct values of {x.name}, which holds "
                f"{listing(result.levels)}."
            )
        codes = np.full(len(result.levels) + 1, -1)
        codes[positions] = np.arange(len(positions))
        result = Vector("factor", result.by_level(codes[:-1], -1), x.name, tuple(wanted))
    result = replace(result, ordered=x.ordered or bool(ordered.scalar("ordered")))
    return result if labels is None else _relabel(result, labels)


def ordered(
    x: Vector, levels: Vector | None = None, labels: Vector | None = None, *, memory: dict[str, Any]
) -> Vector:
    return factor(x, levels, labels, TRUE, memory=memory)


def _relabel(x: Vector, labels: Vector) -> Vector:
    names = labels.items("labels")
    if len(names) != len(x.levels):
        raise RDError(f"There are {len(names)} labels for {len(x.levels)} levels. Give one each.")
    distinct = tuple(dict.fromkeys(names))
    codes = x.by_level([distinct.index(name) for name in names], -1)
    return Vector("factor", codes, x.name, distinct, ordered=x.ordered)


def relevel(x: Vector, ref: Vector, *, memory: dict[str, Any]) -> Vector:
    result = _categories(x)
    if memory:  # another frame takes its order of levels from the design
        return result
    first = result.find(ref.items("The reference level"))[0]
    if x.kind == "factor" and not ref.coded:  # R counts positions
        position = ref.scalar("ref")
        if position in range(1, len(x.levels) + 1) and first < 0:
            first = int(position) - 1
    if first < 0:
        raise RDError(
            f"{ref.name} is not a level of {x.name}. Use one of {listing(result.levels)}."
        )
    memory["checked"] = True
    return result.with_levels([first, *(k for k in range(len(result.levels)) if k != first)])


def categorical(
    x: Vector,
    contrasts: Vector | None = None,
    *,
    levels: Vector | None = None,
    memory: dict[str, Any],
) -> Vector:
    """The C() of patsy and formulaic. Treatment(level) evaluates to the level."""
    result = factor(x, levels)
    if contrasts is None or contrasts.missing().all():
        return result
    return relevel(result, contrasts, memory=memory)


def treatment(reference: Vector | None = None, base: Vector | None = None) -> Vector:
    return reference or base or Vector("number", np.array([np.nan]), constant=True)


def interaction(
    x: Vector, *others: Vector, drop: Vector = TRUE, sep: Vector | None = None
) -> Vector:
    """Cross categories. Combinations that no row has are always dropped."""
    result, joint = x.as_factor(), "." if sep is None else str(sep.items("sep")[0])
    for other in (vector.as_factor() for vector in others):
        size = len(result.levels)
        pairs = np.where(result.missing() | other.missing(), np.nan, other.values * size)
        codes, seen = pd.factorize(pairs + result.values, sort=True)
        levels = tuple(
            f"{result.levels[int(k % size)]}{joint}{other.levels[int(k // size)]}" for k in seen
        )
        if len(set(levels)) < len(levels):
            raise RDError(f"Joined by {joint!r}, two combinations get one name. Pass sep='_'.")
        result = Vector("factor", codes, levels=levels)
    return result


def cut(
    x: Vector,
    breaks: Vector,
    labels: Vector | None = None,
    include_lowest: Vector = FALSE,
    right: Vector = TRUE,
    *,
    memory: dict[str, Any],
) -> Vector:
    values = x.numbers()
    if "edges" not in memory:
        memory["edges"] = _edges(values, breaks.dated(x.zone))
    edges, closed_right = memory["edges"], bool(right.scalar("right"))
    stored = edges.astype(np.float32) if x.single else edges
    codes = np.searchsorted(stored, values, side="left" if closed_right else "right") - 1
    if include_lowest.scalar("include.lowest"):
        end = 0 if closed_right else -1
        codes[values == stored[end]] = end % (len(edges) - 1)
    codes[codes >= len(edges) - 1] = -1
    digits = next(d for d in range(3, 18) if len({f"{e:.{d}g}" for e in edges}) == len(edges))
    opening, closing = "(]" if closed_right else "[)"
    names = [f"{opening}{a:.{digits}g},{b:.{digits}g}{closing}" for a, b in pairwise(edges)]
    if include_lowest.scalar("include.lowest"):
        names[end] = f"[{names[end][1:-1]}]"
    result = Vector("factor", codes, levels=tuple(names))
    if labels is not None and labels.kind == "logical":
        return Vector("number", result.by_level(np.arange(1.0, len(edges))))
    return result if labels is None else _relabel(result, labels)


def _edges(values: Any, breaks: Vector) -> Any:
    if len(breaks.items("breaks")) == 1:
        count = breaks.count("The number of intervals", 2, MAX_COLUMNS)
        low, high = np.nanmin(values), np.nanmax(values)
        edges = np.linspace(low, high, count + 1)
        edges[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
    else:
        edges = np.sort(breaks.numbers())
    if not (np.diff(edges) > 0).all():
        raise RDError(f"The breaks of cut() must differ, and are {listing(edges.tolist())}.")
    return edges


FUNCTIONS: dict[str, Callable[..., Vector]] = {
    **dict.fromkeys(("factor", "droplevels"), factor),
    **dict.fromkeys(("as.factor", "as_factor"), _categories),
    **dict.fromkeys(("Treatment", "contr.treatment"), treatment),
    **dict.fromkeys(("ordered", "as.ordered"), ordered),
    "as.character": lambda x: replace(factor(x), kind="text", ordered=False),
    "C": categorical,
    "relevel": relevel,
    "interaction": interaction,
    "cut": cut,
}
