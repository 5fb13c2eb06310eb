"""Class probabilities that the user knows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.axis import read_points
from rdmulti.inputs.cutoffs import Assignment
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.frames import UserFrame, snapshot
from rdmulti.inputs.vectors import Vector, listing, plain, rows_text

Known = tuple[list[Any] | None, list[Vector]]  # the keys, if there are any, and the columns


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
                f"propensity= has the shape {np.shape(given)}. It needs a row for each of the "
                f"{table.size:,} rows of the data, and a column for each cutoff."
            )
    else:
        raise RDError(
            "propensity= takes a formula such as 'x + w1', a scikit-learn classifier, or known "
            f"probabilities, not a {type(given).__name__}."
        )
    parts = [np.full(table.size, part) if isinstance(part, Real) else part for part in parts]
    return keys, [replace(table.role("propensity", part), name="propensity") for part in parts]


def arrange_known(known: Known, sample: RowsInUse, rule: Assignment) -> Floats:
    """Return the probabilities as classes by rows, in the order of the design's cutoffs."""
    keys, vectors = known
    count = len(rule.cutoffs)
    columns = np.array([sample.finite(sample.select(vector)) for vector in vectors])
    if columns.size and (columns.min() < 0 or columns.max() > 1):
        raise RDError(
            "Known probabilities must lie from 0 to 1, and propensity= runs from "
            f"{columns.min():.6g} to {columns.max():.6g}. Pass probabilities, not percentages."
        )
    if keys is not None:
        result = _by_key(keys, columns, rule)
    elif len(columns) == count:
        result = columns[:: int(rule.axis.sign)]
    elif len(columns) == 1 and count == 2:
        result = np.array([1 - columns[0], columns[0]])[:: int(rule.axis.sign)]
    else:
        raise RDError(
            f"There are {count} cutoffs, so propensity= needs {count} columns of probabilities, "
            f"not {len(columns)}: in the order of the rising cutoffs, or named by group or cutoff."
        )
    total = result.sum(axis=0)
    if np.abs(total - 1).max() > 1e-3:
        raise RDError(
            "The probabilities in propensity= must add up to 1 in each row, and in one they add "
            f"up to {total[np.argmax(np.abs(total - 1))]:.6g}. Give one for each group or cutoff."
        )
    impossible = int((result[rule.classes, np.arange(sample.size)] == 0).sum())
    if impossible:
        raise RDError(
            f"In {rows_text(impossible)}, propensity= gives no chance to the cutoff that the row "
            "does face. Check the order: a single column is the chance of the higher cutoff."
        )
    return np.ascontiguousarray(result / total)


def _by_key(keys: list[Any], columns: Floats, rule: Assignment) -> Floats:
    axis, count = rule.axis, len(rule.cutoffs)
    groups = rule.groups.find(keys)
    points = [read_points(key, axis.dates, axis.zone)[0] for key in keys]
    if keys and min(groups) >= 0 and len(set(groups)) == len(keys):
        classes = rule.group_classes[groups].tolist()
    elif keys and all(point in axis.marks for point in points) and len(set(points)) == len(keys):
        classes = [axis.marks.index(point) for point in points]
    else:
        raise RDError(
            f"The columns of propensity= are named {listing(keys)}. Name them by the groups "
            f"({listing(rule.groups.levels)}) or by the cutoffs "
            f"({', '.join(map(axis.text, rule.cutoffs))}), or pass an array in the order of the "
            "rising cutoffs."
        )
    result = np.zeros((count, columns.shape[1]))
    for k, column in zip(classes, columns, strict=True):
        result[k] += column
    if count == 2 and len(keys) == 1:
        result[1 - classes[0]] = 1 - columns[0]
    return result
