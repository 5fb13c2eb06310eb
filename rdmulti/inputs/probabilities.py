"""Probabilities of the cutoff groups that the user knows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.axis import Axis, read_points
from rdmulti.inputs.cutoffs import Assignment
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.frames import UserFrame, snapshot
from rdmulti.inputs.vectors import Vector, as_written, listing, plain, rows_text

Known = tuple[list[Any] | None, list[Vector]]  # the keys, if there are any, and the columns
_LEFT_OUT = -1  # the class of a cutoff or group that is not in the design


def read_known(given: Any, table: UserFrame) -> Known:
    """Split what the user gave into columns, each with a value for every row of the table."""
    if type(given).__module__.startswith("polars") and hasattr(given, "columns"):
        given = {name: column.to_numpy() for name, column in snapshot(given).items()}
    keys = None
    if isinstance(given, pd.DataFrame | Mapping):
        keys, parts = [plain(key) for key in given], [part for _, part in given.items()]
    elif isinstance(given, Real) or hasattr(given, "__len__"):
        try:
            matrix = np.ndim(given) == 2
        except ValueError:
            matrix = False
        parts = list(np.asarray(given).T) if matrix else [given]
        if matrix and len(given) != table.size:
            raise RDError(
                f"{say.option('propensity')} has the shape {np.shape(given)}. It needs a row for "
                f"each of the {table.size:,} observations, and a column for each cutoff."
            )
    else:
        raise RDError(
            f"{say.option('propensity')} takes a formula such as 'x + w1', a scikit-learn "
            f"classifier, or known probabilities, not a {type(given).__name__}."
        )
    parts = [np.full(table.size, part) if isinstance(part, Real) else part for part in parts]
    return keys, [replace(table.role("propensity", part), name="propensity") for part in parts]


def arrange_known(known: Known, sample: RowsInUse, rule: Assignment, cutoffs: Any = None) -> Floats:
    """Return the probabilities as classes by rows, in the order of the design's cutoffs.

    They are conditional on being in a group of the design. `cutoffs` is the user's option, or the
    column that it names, and tells which unnamed columns are those of cutoffs that were left out.
    """
    keys, vectors = known
    count = len(rule.cutoffs)
    columns = np.array([sample.finite(sample.select(vector)) for vector in vectors])
    if columns.size and (columns.min() < 0 or columns.max() > 1):
        raise RDError(
            f"Known probabilities must lie from 0 to 1, and {say.option('propensity')} runs from "
            f"{columns.min():.6g} to {columns.max():.6g}. Pass probabilities, not percentages."
        )
    classes = _by_order(len(columns), rule, cutoffs) if keys is None else _by_key(keys, rule)
    if count == 2 and len(columns) == 1:
        classes, columns = [classes[0], 1 - classes[0]], np.array([columns[0], 1 - columns[0]])
    total = columns.sum(axis=0)
    if np.abs(total - 1).max() > 1e-3:
        raise RDError(
            f"The probabilities in {say.option('propensity')} must add up to 1 for each "
            f"observation, and for one they add up to {total[np.argmax(np.abs(total - 1))]:.6g}. "
            "Give one for each group or cutoff."
        )
    result = np.zeros((count, sample.size))
    for k, column in zip(classes, columns, strict=True):
        if k != _LEFT_OUT:
            result[k] += column
    impossible = int((result[rule.classes, np.arange(sample.size)] == 0).sum())
    if impossible:
        raise RDError(
            f"In {rows_text(impossible)}, {say.option('propensity')} gives probability 0 to the "
            "cutoff that is faced. Check the order: a single column is the probability of the "
            "higher cutoff."
        )
    if _LEFT_OUT in classes:
        sample.notes.append(
            "The known probabilities were rescaled to add up to 1 over the groups in the fit."
        )
    return result / result.sum(axis=0)


def _by_order(width: int, rule: Assignment, cutoffs: Any) -> list[int]:
    """The class of each unnamed column. They follow the rising cutoffs."""
    axis = rule.axis
    rising = sorted(axis.marks)
    if width == 1 and len(rising) == 2:
        return _classes_at(rising[1:], axis)
    if width == len(rising):
        return _classes_at(rising, axis)
    offered = _offered(cutoffs, axis)
    if width == len(offered) and set(rising) <= set(offered):
        return _classes_at(offered, axis)
    raise RDError(
        f"There are {len(rising)} cutoffs in use, so {say.option('propensity')} needs "
        f"{len(rising)} columns of probabilities, not {width}: in the order of the rising "
        "cutoffs, or named by group or cutoff."
    )


def _offered(cutoffs: Any, axis: Axis) -> list[float]:
    """Every distinct cutoff that the user gave, rising."""
    if isinstance(cutoffs, Vector):
        column = cutoffs.dated(axis.zone)
        points = np.unique(column.numbers())
        points = as_written(points) if column.single else points
    else:
        values = cutoffs.values() if isinstance(cutoffs, Mapping) else cutoffs
        points = _points([] if values is None else list(values), axis)
    return sorted({*points[np.isfinite(points)].tolist(), *filter(np.isinf, axis.marks)})


def _by_key(keys: list[Any], rule: Assignment) -> list[int]:
    """The class of each named column. The names are groups, or else cutoffs."""
    axis = rule.axis
    groups, points = rule.groups.find(keys), _points(keys, axis).tolist()
    readings = []
    if _fits(groups, len(rule.groups.levels)):
        readings.append([int(rule.group_classes[k]) if k >= 0 else _LEFT_OUT for k in groups])
    if np.isfinite(points).all() and _fits(_classes_at(points, axis), len(axis.marks)):
        readings.append(_classes_at(points, axis))
    for classes in readings:
        if _LEFT_OUT not in classes or classes == readings[0] == readings[-1]:
            return classes
    raise RDError(
        f"The columns of {say.option('propensity')} are named {listing(keys)}. Name them by the "
        f"groups ({listing(rule.groups.levels)}) or by the cutoffs "
        f"({listing(rule.cutoffs.tolist(), write=axis.text)}), or pass an array in the order of "
        "the rising cutoffs."
    )


def _fits(positions: list[int], count: int) -> bool:
    """Whether names are distinct, and any that is unknown stands beside all the known ones."""
    found = [k for k in positions if k >= 0]
    return 0 < len(found) == len(set(found)) and len(found) in (len(positions), count)


def _points(values: list[Any], axis: Axis) -> Floats:
    return np.array([read_points(value, axis.dates, axis.zone, axis.period)[0] for value in values])


def _classes_at(points: list[float], axis: Axis) -> list[int]:
    classes = {mark: k for k, mark in enumerate(axis.marks)}
    return [classes.get(point, _LEFT_OUT) for point in points]
