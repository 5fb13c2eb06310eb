"""The groups and the cutoff of each, from a column, a mapping or a sequence."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError, nearest, warn
from rdmulti.inputs import comparison_groups
from rdmulti.inputs.axis import read_points
from rdmulti.inputs.combinations import as_labels, combine, quoted
from rdmulti.inputs.dates import period_starts, read_period, to_days, utc_offset
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.running import read_calendar
from rdmulti.inputs.vectors import Vector, as_written, listing, not_a_number, plain

_ROUNDING = 1e-13  # relative: cutoffs this close differ only by the arithmetic that made them


def from_column(
    sample: RowsInUse, running: Vector, group: Vector | None, column: Vector, rule: str
) -> tuple[Vector, Floats]:
    """Read a column of cutoffs. Without `group`, each cutoff forms a group."""
    if column.name == running.name:
        raise RDError(
            f"{say.option('cutoffs')} names the running variable {running.name} itself. Name the "
            "column with the cutoff that each observation faces."
        )
    infinite = comparison_groups.infinite_rows(column, rule)
    if infinite.all():
        raise no_finite_cutoff()
    if infinite.any():  # a finite cutoff stands in for these while the column is read
        column = column.take(np.where(infinite, np.argmin(infinite != 0), np.arange(len(infinite))))
        column = column.trimmed() if column.coded else column
    points = _column_points(sample, running, column)
    if group is None:
        groups = points.as_factor()
        marks = groups.level_numbers
        assert marks is not None
        if (joined := _join_roundings(marks, groups.values, running)) is not None:
            groups = replace(points, values=joined[groups.values]).as_factor()
            marks = np.unique(joined)
        return _with_comparisons(groups, marks, infinite, rule)

    if infinite.any():
        points = replace(points, kind="number", values=np.where(infinite, infinite, points.values))
    groups = sample.select(group).as_factor().trimmed()
    marks = np.empty(len(groups.levels))
    marks[groups.values] = points.values
    if (marks[groups.values] != points.values).any():
        distinct, codes = np.unique(points.values, return_inverse=True)
        if (joined := _join_roundings(distinct, codes, running)) is not None:
            points = replace(points, values=joined[codes])
            marks[groups.values] = points.values
        _refuse_varying(groups, marks, points)
    return groups, as_written(marks) if column.single else marks


def no_finite_cutoff() -> RDError:
    return RDError(
        "Every group is never or always treated, so there is no discontinuity. Give at least one "
        f"group a finite value in {say.option('cutoffs')}."
    )


def _with_comparisons(
    groups: Vector, marks: Floats, infinite: Floats, rule: str
) -> tuple[Vector, Floats]:
    """Add a group for the rows of each infinite cutoff."""
    for cutoff in np.unique(infinite[infinite != 0]):
        label = "never treated" if (cutoff > 0) == (rule[0] == ">") else "always treated"
        codes = np.where(infinite == cutoff, len(marks), groups.values)
        groups = Vector("factor", codes, groups.name, (*groups.levels, label))
        marks = np.append(marks, cutoff)
    return groups, marks


def from_list(running: Vector, cutoffs: Any) -> tuple[Vector, Floats]:
    """Read cumulative cutoffs. Each observation goes to the nearest; from midway, to the higher."""
    listed = np.iterable(cutoffs) and not isinstance(cutoffs, Mapping)
    values = list(cutoffs) if listed else []
    dates = running.kind == "date"
    marks = np.sort(read_points(values, dates, running.zone, running.period))
    if len(marks) < 2 or not np.isfinite(marks).all() or not np.diff(marks).all():
        raise RDError(
            f"Under {say.option('cumulative', True)}, {say.option('cutoffs')} must list two or "
            f"more distinct values of {running.name}, which every unit faces, such as "
            f"{say.value([40, 80])}."
        )
    nearest = (marks[:-1] + np.diff(marks) / 2).searchsorted(running.values, "right")
    groups = Vector(running.kind, marks[nearest], "cutoff", zone=running.zone).as_factor()
    assert groups.level_numbers is not None
    return groups, groups.level_numbers


def _column_points(sample: RowsInUse, running: Vector, column: Vector) -> Vector:
    dates = running.kind == "date"
    column = read_calendar(column, running.period)
    if dates and column.coded and column.level_numbers is None:
        raise RDError(not_a_number(column, column.trimmed().levels[0]))
    if (column.kind == "date") != dates:
        raise RDError(
            f"Only one of {running.name} and {column.name} holds dates. Convert the other with "
            f"{say.term('to dates')}."
        )
    if dates:
        column = column.beside(running.name, running.zone)
    kind = "date" if dates else "number"
    return Vector(kind, sample.finite(column), column.name, single=column.single, zone=column.zone)


def _join_roundings(distinct: Floats, codes: Ints, running: Vector) -> Floats | None:
    """Replace rising cutoffs that all but agree by the commonest of them. None if there are none.

    They arise when a cutoff is rebuilt as the running variable less its centred copy.
    """
    size = min(np.abs(distinct).max(), max(-running.values.min(), running.values.max()))
    apart = np.diff(distinct) > _ROUNDING * size
    if apart.all():
        return None
    run = np.append(0, np.cumsum(apart))
    commonest = pd.Series(np.bincount(codes)).groupby(run).idxmax().to_numpy()
    return distinct[commonest][run]


def _refuse_varying(groups: Vector, marks: Floats, points: Vector) -> None:
    varies = marks[groups.values] != points.values
    if varies.any():
        code = groups.values[np.argmax(varies)]
        seen = points.take(groups.values == code).as_factor().levels
        raise RDError(
            f"The cutoff {points.name} varies within the group {quoted(groups.levels[code])}: it "
            f"is {listing(seen, 4)}. Correct it, or leave out {say.option('group')} so that each "
            "cutoff forms a group."
        )


def from_labels(
    sample: RowsInUse, running: Vector, columns: Sequence[Vector], cutoffs: Any, rule: str
) -> tuple[Vector, Floats]:
    """Read cutoffs that are given by group."""
    group = combine(columns)
    keys, values = _entries(cutoffs, sample, group)
    if keys is not None and len(columns) > 1:
        keys = as_labels(keys, columns)
    positions = _in_order(group, len(values)) if keys is None else _by_label(group, keys)
    entry = np.full(len(group.levels), -1)
    entry[positions[positions >= 0]] = np.flatnonzero(positions >= 0)

    selected = sample.select(group)
    present = selected.used()
    used = np.flatnonzero(present)
    if (entry[used] < 0).any():
        lacking = [group.levels[k] for k in used[entry[used] < 0]]
        keys = [plain(key) for key in keys or []]
        spare = [keys[k] for k in np.flatnonzero(positions < 0)[:1000]]
        raise RDError(
            f"{say.option('cutoffs')} has no cutoff for {listing(lacking, write=quoted)}. The "
            f"groups in {group.name} are "
            f"{listing([group.levels[k] for k in used], write=quoted)}, and the keys of cutoffs "
            f"are {listing(keys, write=quoted) or 'none'}. Give each group a cutoff, or drop its "
            f"observations.{nearest(lacking[0], spare) or ' ' + comparison_groups.advice()}"
        )
    unused = np.flatnonzero(~np.append(present, False)[positions])
    if len(unused):
        idle = [plain(keys[k]) if keys else group.levels[positions[k]] for k in unused]
        sample.notes.append(
            "Groups with a cutoff but no observations were left out: "
            f"{listing(idle, write=quoted)}."
        )
    groups = selected.with_levels(used)
    values = [values[k] for k in entry[used].tolist()]
    marks = _read_marks(values, groups, running, rule)
    if running.kind == "date":
        _check_dates(values, groups, running, rule)
    return groups, marks


def _entries(cutoffs: Any, sample: RowsInUse, group: Vector) -> tuple[list[Any] | None, list[Any]]:
    """Return the keys, if there are any, and the values."""
    if isinstance(cutoffs, pd.Series):
        if len(cutoffs) == sample.table.size > len(group.levels):
            raise RDError(
                "To take each observation's cutoff from a column, pass its name as "
                f"{say.option('cutoffs')}."
            )
        unlabelled = cutoffs.index.equals(pd.RangeIndex(len(cutoffs)))
        return None if unlabelled else cutoffs.index.tolist(), cutoffs.tolist()
    if isinstance(cutoffs, Mapping):
        return list(cutoffs), list(cutoffs.values())
    if isinstance(cutoffs, set | frozenset) or not np.iterable(cutoffs):
        raise RDError(
            f"{say.option('cutoffs')} needs at least two cutoffs, as {_forms()}, not {cutoffs!r}."
        )
    return None, list(cutoffs)


def _by_label(group: Vector, keys: list[Any]) -> Ints:
    positions = np.array(group.find(keys), dtype=np.intp)
    counts = np.bincount(positions[positions >= 0], minlength=1)
    if counts.max() > 1:
        raise RDError(
            f"Several keys of {say.option('cutoffs')} stand for the group "
            f"{group.levels[counts.argmax()]!r}. The groups are {listing(group.levels)}, and the "
            f"keys {listing(keys)}. Keep one each."
        )
    return positions


def _in_order(group: Vector, count: int) -> Ints:
    positions = np.arange(len(group.levels))
    if count != len(positions):
        positions = np.flatnonzero(group.used())
    if count != len(positions):
        raise RDError(
            f"{say.option('cutoffs')} has {count:,} values for the {len(positions):,} groups in "
            f"{group.name}: {listing([group.levels[k] for k in positions], write=quoted)}. "
            f"Give {_forms()}."
        )
    return positions


def _read_marks(values: list[Any], groups: Vector, running: Vector, rule: str) -> Floats:
    dates = running.kind == "date"
    scale = (dates, running.zone, running.period)
    if running.duration:
        spans = datetime.timedelta | np.timedelta64
        values = [_in_days(v) if isinstance(v, spans) else v for v in values]
    if set(map(type, values)) <= {int, float, np.float64, np.int64, str}:
        marks = read_points(values, *scale)
    else:
        marks = np.full(len(values), np.nan)
    unread = np.flatnonzero(~np.isfinite(marks))
    marks[unread] = comparison_groups.infinite_cutoffs([values[k] for k in unread], rule)
    for k in unread[marks[unread] == 0]:
        point = read_points(values[k], *scale)
        if point.shape != (1,) or not np.isfinite(point[0]):
            kind = "a date such as '2024-01-31' or '2024-01'" if dates else "one finite number"
            if running.zone is not None:
                kind += ", and not a time that the clocks skip or repeat"
            raise RDError(
                f"The cutoff of {quoted(groups.levels[k])} must be {kind}, like {running.name}, "
                f"not {say.value(values[k])}. {comparison_groups.advice()}"
            )
        marks[k] = point[0]
    return marks


def _in_days(span: Any) -> float:
    return float(to_days(pd.TimedeltaIndex([span]))[0])


def _check_dates(values: list[Any], groups: Vector, running: Vector, rule: str) -> None:
    """Question cutoffs that have two readings beside these dates."""
    if running.zone is None and any(map(utc_offset, values)):
        warn(
            f"The cutoffs have a time zone and {running.name} has none, so it was read as UTC. "
            "Give both a time zone, or neither."
        )
    if rule in (">=", "<"):  # these split at the period's start under any reading
        return
    rising = None
    for label, value in zip(groups.levels, values, strict=True):
        if (period := read_period(value, running.period)) is None:
            continue
        rising = np.unique(running.values) if rising is None else rising
        start, stop = period_starts([period, period + 1], running.zone)
        if rising.searchsorted(start, "right") < rising.searchsorted(stop):
            raise RDError(
                f"The cutoff of {label!r} is the period {value}, and {running.name} has dates "
                f"within it, so {say.option('treated', rule)} could refer to its start or its "
                f"end. Give the date itself, or pass {say.option('treated', '>=')} or '<' to "
                "split at the period's start."
            )


def _forms() -> str:
    example = say.value({"north": 2, "south": 6})
    return (
        f"{say.term('mapping')} such as {example}, a sequence in the order of the group's levels, "
        "or the name of a column"
    )
