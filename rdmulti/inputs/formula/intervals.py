"""cut(), of numbers and of dates."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.dates import date_labels
from rdmulti.inputs.formula import times
from rdmulti.inputs.formula.arguments import FALSE, TRUE, Memory, flag
from rdmulti.inputs.formula.factors import relabel
from rdmulti.inputs.limits import MAX_COLUMNS, MAX_STEPS
from rdmulti.inputs.vectors import Vector, constant, listing

_THREE = constant(3)


def cut(
    x: Vector,
    breaks: Vector,
    labels: Vector | None = None,
    include_lowest: Vector = FALSE,
    right: Vector | None = None,
    dig_lab: Vector = _THREE,
    ordered_result: Vector = FALSE,
    *,
    start_on_monday: Vector = TRUE,
    memory: Memory,
) -> Vector:
    """As in R, intervals of numbers are closed on the right, and those of dates on the left."""
    x = x.dated()
    closed_right = x.kind != "date" if right is None else flag(right, "right")
    closed_end = flag(include_lowest, "include.lowest")
    by_calendar = x.kind == "date" and breaks.coded and len(breaks.items("breaks")) == 1
    if by_calendar:
        if closed_right:
            raise RDError("Calendar periods are closed on the left. Leave out right=TRUE.")
        x = Vector("date", times.local_days(x.values, x.zone), x.name)
    if not memory:
        monday = flag(start_on_monday, "start.on.monday")
        memory["edges"] = _calendar_edges(x, breaks, monday) if by_calendar else _edges(x, breaks)
    values, edges = x.numbers(), memory["edges"]
    stored = edges.astype(np.float32) if x.single else edges
    codes = np.searchsorted(stored, values, side="left" if closed_right else "right") - 1
    if closed_end:
        end = 0 if closed_right else -1
        codes[values == stored[end]] = end % (len(edges) - 1)
    codes[codes >= len(edges) - 1] = -1
    if x.kind == "date":
        names = _date_names(edges[:-1], x)
    else:
        names = _names(edges, dig_lab.count("dig.lab", 1, 17), closed_right, closed_end)
    result = Vector("factor", codes, levels=tuple(names))
    if labels is not None and labels.kind == "logical" and len(labels.values) == 1:
        return Vector("number", result.by_level(np.arange(1.0, len(edges))))
    result = replace(result, ordered=flag(ordered_result, "ordered_result"))
    return result if labels is None else relabel(result, labels.items("labels"))


def _edges(x: Vector, breaks: Vector) -> Floats:
    if len(breaks.items("breaks")) == 1:
        count = breaks.count("The number of intervals", 2, MAX_COLUMNS)
        values = times.r_numbers(x)
        low, high = np.nanmin(values), np.nanmax(values)
        edges = np.linspace(low, high, count + 1)
        edges[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
        edges = times.from_r_numbers(edges, x).values
    else:
        edges = times.comparable(x, breaks)[1].numbers()
        edges = np.sort(edges[~np.isnan(edges)])
    if len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise RDError(f"The breaks of cut() must differ, and are {listing(edges.tolist())}.")
    return edges


def _calendar_edges(days: Vector, breaks: Vector, monday: bool) -> Floats:
    unit, length = times.calendar_step(breaks, "breaks")
    first, last = times.period_start(np.nanmin(days.values), unit, monday), np.nanmax(days.values)
    edges = times.calendar_steps(first, unit, length, min(int(last - first) + 2, MAX_STEPS))
    if edges[-1] <= last:
        raise RDError(f"{days.name} spans more periods than the limit of {MAX_STEPS:,}.")
    return edges[: edges.searchsorted(last, "right") + 1]


def _names(edges: Floats, least: int, closed_right: bool, closed_end: bool) -> list[str]:
    digits = next(d for d in range(least, 18) if len({f"{e:.{d}g}" for e in edges}) == len(edges))
    opening, closing = "(]" if closed_right else "[)"
    names = [f"{opening}{a:.{digits}g},{b:.{digits}g}{closing}" for a, b in pairwise(edges)]
    if closed_end:
        end = 0 if closed_right else -1
        names[end] = f"[{names[end][1:-1]}]"
    return names


def _date_names(starts: Floats, x: Vector) -> list[str]:
    """Name each interval by its start, without the time of day where the dates tell them apart."""
    days = np.floor(starts)
    whole = not x.clock and (np.diff(days) > 0).all()
    return date_labels(days if whole else starts, x.zone)
