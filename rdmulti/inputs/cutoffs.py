"""Which cutoff each row faces, and on which side of it the row lies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError, nearest, warn
from rdmulti.inputs.axis import Axis, read_points
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.vectors import Vector, as_written, listing, plain, rows_text

_FEW = 50  # cutoffs, up to which a pass over the rows for each is quicker than a sort
_FORMS = (
    "a mapping such as {'north': 2, 'south': 6}, a sequence in the order of the group's levels, "
    "or the name of a column"
)


@dataclass(frozen=True)
class Assignment:
    """The rule, applied. The fields are those of `RDData`."""

    x: Floats
    axis: Axis
    cutoffs: Floats
    classes: Ints
    treated: Bools
    rule: str
    groups: Vector
    group_classes: Ints


def assign(
    sample: RowsInUse, running: Vector, group: Vector | None, cutoffs: Any, treated: str | None
) -> Assignment | None:
    """Apply the rule to the rows in use. `cutoffs` is a vector if the user named a column.

    If some cutoffs lie beyond all the data, their rows are dropped and None is returned: the rule
    is then to be applied again.
    """
    x = sample.finite(running)
    if isinstance(cutoffs, Vector):
        groups, marks = _from_column(sample, running, group, sample.select(cutoffs))
    elif group is None:
        raise RDError(
            "group= is needed to tell which rows face which cutoff. Name the column of groups, "
            "or pass the name of a column that holds each row's cutoff as cutoffs=."
        )
    else:
        groups, marks = _from_labels(sample, running, group.as_factor(), cutoffs)

    rule = treated or ">"
    sign = 1.0 if rule[0] == ">" else -1.0
    signed, group_classes = np.unique(sign * marks, return_inverse=True)
    distinct = tuple((sign * signed).tolist())
    axis = Axis(running.name, sign, distinct[0], running.kind == "date", running.zone, distinct)
    if len(distinct) < 2:
        raise RDError(
            f"Every row in use faces the same cutoff, {axis.text(0)}, and effects between "
            "cutoffs need at least two. If the running variable is centred at each group's "
            "cutoff, pass the raw one. For a single cutoff, use an ordinary RD package."
        )
    inner_cutoffs = signed - signed[0]
    classes = group_classes.astype(np.min_scalar_type(-len(distinct) - 1))[groups.values]
    inner, rounded = to_inner(x, axis, running.single)
    own = inner_cutoffs[classes]
    on_cutoff = inner == own
    above = inner >= own if rule.endswith("=") else inner > own
    result = Assignment(inner, axis, inner_cutoffs, classes, above, rule, groups, group_classes)
    if _drop_stranded(result, sample):
        return None

    ties, near = int(np.count_nonzero(on_cutoff)), int(on_cutoff[rounded].sum())
    precision = f" ({near:,} up to single precision)" if near else ""
    if ties and treated is None:
        warn(
            f"{running.name} is on the cutoff in {rows_text(ties)}{precision}. Such rows count as "
            "untreated, because treated= is unset and means '>'. Pass treated='>=' if they were "
            "treated, or treated='>' to confirm."
        )
    if ties:
        state = "treated" if rule.endswith("=") else "untreated"
        sample.notes.append(f"On the cutoff, and so {state}: {rows_text(ties)}{precision}.")
    _note_sides(result, sample.notes)
    return result


def to_inner(x: Floats, axis: Axis, single: bool) -> tuple[Floats, Ints]:
    """Move to the inner scale, keeping each value's side of each cutoff.

    Also returns the rows that equal a cutoff only up to single precision.
    """
    inner = x - axis.origin if axis.sign > 0 else axis.origin - x
    rounded = [np.empty(0, dtype=np.intp)]
    gap = float(np.abs(np.diff(axis.marks)).min())
    marks = np.array(axis.marks)
    cutoffs = axis.sign * (marks - axis.origin) + 0.0
    reach = 2e-7 * np.abs(marks) + 4 * np.spacing(cutoffs)
    for k, rows in _near(inner, cutoffs - reach, cutoffs + reach):
        mark, cutoff = axis.marks[k], cutoffs[k]
        values = x[rows]
        merged = rows[(inner[rows] == cutoff) & (values != mark)]
        inner[merged] = np.nextafter(cutoff, np.copysign(np.inf, axis.sign * (x[merged] - mark)))
        if not axis.dates:
            rounded.append(rows[_same_in_single(values, mark, single, gap) & (values != mark)])
            inner[rounded[-1]] = cutoff
    return inner, np.concatenate(rounded)


def _near(x: Floats, lows: Floats, highs: Floats) -> list[tuple[int, Ints]]:
    """For each range that holds some x, its number and its rows."""
    if len(lows) <= _FEW:
        ranges = zip(lows, highs, strict=True)
        found = [np.flatnonzero((x >= low) & (x <= high)) for low, high in ranges]
        return [(k, rows) for k, rows in enumerate(found) if len(rows)]
    order = np.argsort(x)
    rising = x[order]
    first, stop = rising.searchsorted(lows), rising.searchsorted(highs, "right")
    return [(k, order[first[k] : stop[k]]) for k in np.flatnonzero(stop > first).tolist()]


def _same_in_single(values: Floats, mark: float, single: bool, gap: float) -> Bools:
    """Mark values that are the cutoff rounded to single precision, or the reverse."""
    if abs(mark) > 1e38:
        return np.zeros(len(values), dtype=bool)
    stored = float(np.float32(mark))
    if single:
        return values == stored
    # A text file holds the stored value to 8 or more digits, and parsers miss by an ulp or two.
    forms = np.array([float(f"{stored:.{digits}g}") for digits in range(8, 18)])
    tolerance = 2 * np.spacing(abs(stored))
    if (np.abs(forms - mark) <= tolerance).any():
        forms = np.append(forms, float(str(np.float32(mark))))
    # On a coarse scale far from zero, neighbouring true values also share a single.
    forms = forms[(forms % 1 != 0) & (np.abs(forms - mark) < 1e-4 * gap)]
    if stored == mark and len(str(np.float32(mark))) >= len(repr(mark)):
        forms = forms[:0]  # single precision holds this cutoff exactly
    return (np.abs(values[:, None] - forms) <= tolerance).any(axis=1)


def _from_column(
    sample: RowsInUse, running: Vector, group: Vector | None, column: Vector
) -> tuple[Vector, Floats]:
    column = column.dated(running.zone)
    if (column.kind == "date") != (running.kind == "date"):
        raise RDError(
            f"Only one of {running.name} and {column.name} holds dates. Convert the other with "
            "pandas.to_datetime."
        )
    values = sample.finite(column)
    kind = "date" if column.kind == "date" else "number"
    points = Vector(kind, values, single=column.single, zone=column.zone)
    groups = (points if group is None else sample.select(group)).as_factor().trimmed()
    marks = np.empty(len(groups.levels))
    marks[groups.values] = values
    varies = marks[groups.values] != values
    if varies.any():
        row = int(np.argmax(varies))
        code = groups.values[row]
        seen = points.take(groups.values == code)
        raise RDError(
            f"The cutoff {column.name} varies within the group {groups.levels[code]!r}: it is "
            f"{listing(seen.as_factor().levels, 4)}. Correct it, or leave out group= so that "
            "each cutoff forms a group."
        )
    if column.name == running.name:
        raise RDError(
            f"cutoffs= names the running variable {running.name} itself. Name the column with the "
            "cutoff that each row faces."
        )
    return groups, as_written(marks) if column.single else marks


def _from_labels(
    sample: RowsInUse, running: Vector, group: Vector, cutoffs: Any
) -> tuple[Vector, Floats]:
    if isinstance(cutoffs, pd.Series):
        if len(cutoffs) == sample.table.size > len(group.levels):
            raise RDError("To take each row's cutoff from a column, pass its name as cutoffs=.")
        unlabelled = cutoffs.index.equals(pd.RangeIndex(len(cutoffs)))
        pairs = None if unlabelled else list(cutoffs.items())
    else:
        pairs = list(cutoffs.items()) if isinstance(cutoffs, Mapping) else None
    given = _in_order(group, cutoffs) if pairs is None else _by_label(group, pairs)

    selected = sample.select(group)
    used = np.flatnonzero(selected.used())
    lacking = [group.levels[k] for k in used if k not in given]
    if lacking:
        keys = [plain(key) for key, _ in pairs or []]
        raise RDError(
            f"cutoffs= has no cutoff for {listing(lacking)}. The groups in {group.name} are "
            f"{listing([group.levels[k] for k in used])}, and the keys of cutoffs are "
            f"{listing(keys) or 'none'}. Give each group a cutoff, or drop its rows."
            + nearest(lacking[0], [key for key in keys if group.find([key])[0] < 0])
        )
    labels = [key for key, _ in pairs] if pairs else [group.levels[k] for k in given]
    present = set(used.tolist())
    idle = [plain(v) for v, k in zip(labels, group.find(labels), strict=True) if k not in present]
    if idle:
        sample.notes.append(f"Groups with a cutoff but no rows were left out: {listing(idle)}.")
    dates = running.kind == "date"
    marks = []
    for k in used.tolist():
        value = given[k]
        point = read_points(value, dates, running.zone)
        if point.shape != (1,) or not np.isfinite(point[0]):
            kind = "a date such as '2024-01-31'" if dates else "one finite number"
            raise RDError(
                f"The cutoff of {group.levels[k]!r} must be {kind}, like {running.name}, "
                f"not {value!r}."
            )
        marks.append(point[0])
    return selected.with_levels(used), np.array(marks)


def _by_label(group: Vector, pairs: list[tuple[Any, Any]]) -> dict[int, Any]:
    given: dict[int, Any] = {}
    keys = [key for key, _ in pairs]
    for (_, value), position in zip(pairs, group.find(keys), strict=True):
        if position in given:
            raise RDError(
                f"Several keys of cutoffs= stand for the group {group.levels[position]!r}. The "
                f"groups are {listing(group.levels)}, and the keys {listing(keys)}. Keep one each."
            )
        if position >= 0:
            given[position] = value
    return given


def _in_order(group: Vector, cutoffs: Any) -> dict[int, Any]:
    if isinstance(cutoffs, set | frozenset) or not np.iterable(cutoffs):
        raise RDError(f"cutoffs= needs at least two cutoffs, as {_FORMS}, not {cutoffs!r}.")
    values = list(cutoffs)
    positions = np.arange(len(group.levels))
    if len(values) != len(positions):
        positions = np.flatnonzero(group.used())
    if len(values) != len(positions):
        raise RDError(
            f"cutoffs= has {len(values):,} values for the {len(positions):,} groups in "
            f"{group.name}: {listing([group.levels[k] for k in positions])}. Give {_FORMS}."
        )
    return dict(zip(positions.tolist(), values, strict=True))


def _drop_stranded(rule: Assignment, sample: RowsInUse) -> bool:
    """Drop the rows whose cutoff has all the data on one side, if two cutoffs are then left."""
    axis, low, high = rule.axis, rule.x.min(), rule.x.max()
    if rule.rule.endswith("="):
        stranded = (rule.cutoffs <= low) | (rule.cutoffs > high)
    else:
        stranded = (rule.cutoffs < low) | (rule.cutoffs >= high)
    if not stranded.any():
        return False
    rows = stranded[rule.classes]
    if np.count_nonzero(~stranded) < 2:
        k = int(stranded.argmax())
        own = rule.classes == k
        members = [rule.groups.levels[m] for m in np.flatnonzero(rule.group_classes == k)]
        first, last = [axis.text(rule.x[own].min()), axis.text(rule.x[own].max())][
            :: int(axis.sign)
        ]
        raise RDError(
            f"The cutoff {axis.text(rule.cutoffs[k])} of {listing(members)} lies outside its data: "
            f"there {axis.name} runs from {first} to {last}, so "
            f"{'every' if rule.treated[own].any() else 'no'} row is treated. Check the cutoff and "
            "its units, and that the running variable is not centred; or drop those rows."
        )
    members = [rule.groups.levels[m] for m in np.flatnonzero(stranded[rule.group_classes])]
    message = (
        f"Left out, since their cutoff lies beyond every value of {axis.name}: {listing(members)} "
        f"({rows_text(int(rows.sum()))}). Check those cutoffs and their units."
    )
    warn(message)
    sample.notes.append(message)
    sample.drop(rows)
    return True


def _note_sides(rule: Assignment, notes: list[str]) -> None:
    groups = rule.groups
    cells = np.bincount(2 * groups.values + rule.treated, minlength=2 * len(groups.levels))
    one_sided = [groups.levels[k] for k in np.flatnonzero((cells.reshape(-1, 2) == 0).any(axis=1))]
    if one_sided:
        notes.append(f"Groups with rows on only one side of their cutoff: {listing(one_sided)}.")
