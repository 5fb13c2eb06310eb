"""The functions of a formula that make categories."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.errors import RDError
from rdmulti.inputs.formula.arguments import FALSE, NA, TRUE, Memory, flag, word
from rdmulti.inputs.vectors import Vector, as_in_r, listing, read_number

_MISSING_LEVEL = "<NA>"


def _categories(x: Vector) -> Vector:
    result = replace(x.as_factor(), value_labels=None, measured=False)
    return result if x.coded else replace(result, levels=tuple(map(as_in_r, result.levels)))


def _labels(given: Vector, name: str) -> list[Any]:
    """The items of an option, as they would stand among the levels."""
    given.items(name)
    levels = given.as_factor()
    return [levels.levels[code] if code >= 0 else _MISSING_LEVEL for code in levels.values]


def _with_missing_level(x: Vector) -> Vector:
    if _MISSING_LEVEL in x.levels:
        return replace(x, values=np.where(x.missing(), x.levels.index(_MISSING_LEVEL), x.values))
    numbers = None if x.level_numbers is None else np.append(x.level_numbers, np.nan)
    codes = np.where(x.missing(), len(x.levels), x.values)
    return replace(x, values=codes, levels=(*x.levels, _MISSING_LEVEL), level_numbers=numbers)


def factor(
    x: Vector,
    levels: Vector | None = None,
    labels: Vector | None = None,
    exclude: Vector = NA,
    ordered: Vector | None = None,
    nmax: Vector | None = None,
    *,
    memory: Memory,
) -> Vector:
    """Missing values form a level, unless they are among those excluded."""
    excluded = _labels(exclude, "exclude")
    result = _categories(x)
    if _MISSING_LEVEL not in excluded:
        result = _with_missing_level(result)
    unwanted = set(result.find(excluded))
    result = result.with_levels([k for k in np.flatnonzero(result.used()) if k not in unwanted])
    if levels is not None:
        listed = Vector("factor", None, levels=tuple(_labels(levels, "levels")))
        unwanted = set(listed.find(excluded))
        result = _with_chosen(result, [v for k, v in enumerate(listed.levels) if k not in unwanted])
    elif labels is not None:  # labels go by position
        result = _with_chosen(result, list(memory.setdefault("levels", result.levels)))
    result = replace(result, ordered=x.ordered if ordered is None else flag(ordered, "ordered"))
    if labels is not None and len(labels.values) == 1 < len(result.levels):
        stem = labels.items("labels")[0]
        return relabel(result, [f"{stem}{k}" for k in range(1, len(result.levels) + 1)])
    return result if labels is None else relabel(result, _labels(labels, "labels"))


def _with_chosen(x: Vector, wanted: list[Any]) -> Vector:
    positions = x.find(wanted)
    if max(positions, default=-1) < 0 or len(set(wanted)) < len(wanted):
        raise RDError(
            f"The levels {listing(wanted)} must be distinct values of {x.name}, which holds "
            f"{listing(x.levels)}."
        )
    codes = np.full(len(x.levels) + 1, -1)
    codes[positions] = np.arange(len(positions))
    return Vector("factor", x.by_level(codes[:-1], -1), x.name, tuple(wanted))


def ordered(
    x: Vector,
    levels: Vector | None = None,
    labels: Vector | None = None,
    exclude: Vector = NA,
    *,
    memory: Memory,
) -> Vector:
    return factor(x, levels, labels, exclude, TRUE, memory=memory)


def as_ordered(x: Vector, *, memory: Memory) -> Vector:
    return x if x.ordered else ordered(x, memory=memory)


def droplevels(x: Vector, exclude: Vector = NA, *, memory: Memory) -> Vector:
    if exclude is NA:  # not given, so a level for missing values stays
        return _categories(x).trimmed()
    return factor(x, exclude=exclude, memory=memory)


def as_character(x: Vector) -> Vector:
    """Text has no order of its own, so the levels are sorted afresh."""
    result = _categories(x).trimmed()
    kept = [k for k, level in enumerate(result.levels) if level != _MISSING_LEVEL]
    keys: list[Any] = [read_number(level) for level in result.levels]
    if np.isnan([keys[k] for k in kept]).any():
        keys = [str(level) for level in result.levels]
    result = result.with_levels(sorted(kept, key=keys.__getitem__))
    return replace(result, kind="text", ordered=False)


def relabel(x: Vector, names: list[Any]) -> Vector:
    """Rename the levels. Those that get the same name merge."""
    if len(names) != len(x.levels):
        raise RDError(f"There are {len(names)} labels for {len(x.levels)} levels. Give one each.")
    distinct = tuple(dict.fromkeys(names))
    codes = x.by_level([distinct.index(name) for name in names], -1)
    return Vector("factor", codes, x.name, distinct, ordered=x.ordered)


def relevel(x: Vector, ref: Vector, *, memory: Memory) -> Vector:
    result = _categories(x)
    if memory:  # another frame takes its order of levels from the design
        return result
    first = result.find(_labels(ref, "The reference level"))[0]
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
    memory: Memory,
) -> Vector:
    """The C() of patsy and formulaic. Treatment(level) evaluates to the level."""
    result = factor(x, levels, memory={})
    if contrasts is None or contrasts.missing().all():
        return result
    return relevel(result, contrasts, memory=memory)


def treatment(reference: Vector = NA) -> Vector:
    return reference


def contr_treatment(n: Vector = NA, base: Vector | None = None) -> Vector:
    """R's first argument counts the levels. Text in its place can only name the base."""
    return base or (n if n.coded else NA)


def interaction(
    x: Vector,
    *others: Vector,
    drop: Vector = TRUE,
    sep: Vector | None = None,
    lex_order: Vector = FALSE,
) -> Vector:
    """Cross categories. Combinations that no observation has are always dropped."""
    result, joint = _categories(x), "." if sep is None else word(sep, "sep")
    for other in map(_categories, others):
        shape = (len(result.levels), len(other.levels))
        order: Any = "C" if flag(lex_order, "lex.order") else "F"
        strides = (shape[1], 1) if order == "C" else (1, shape[0])
        pairs = strides[0] * result.values.astype(float) + strides[1] * other.values.astype(float)
        pairs[result.missing() | other.missing()] = np.nan
        codes, seen = pd.factorize(pairs, sort=True)
        firsts, seconds = np.unravel_index(seen.astype(int), shape, order)
        levels = tuple(
            f"{result.levels[i]}{joint}{other.levels[j]}"
            for i, j in zip(firsts, seconds, strict=True)
        )
        if len(set(levels)) < len(levels):
            raise RDError(f"Joined by {joint!r}, two combinations get one name. Pass sep='_'.")
        result = Vector("factor", codes, levels=levels)
    return result


FUNCTIONS: dict[str, Callable[..., Vector]] = {
    **dict.fromkeys(("as.factor", "as_factor"), _categories),
    "factor": factor,
    "droplevels": droplevels,
    "ordered": ordered,
    "as.ordered": as_ordered,
    "as.character": as_character,
    "C": categorical,
    "Treatment": treatment,
    "contr.treatment": contr_treatment,
    "relevel": relevel,
    "interaction": interaction,
}
