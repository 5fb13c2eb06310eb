"""Which cutoff each observation faces, and on which side of it the observation lies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError, warn
from rdmulti.inputs import comparison_groups
from rdmulti.inputs.axis import Axis
from rdmulti.inputs.combinations import combine, quoted
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.group_cutoffs import from_column, from_labels, from_list, no_finite_cutoff
from rdmulti.inputs.running import warn_if_packed_dates
from rdmulti.inputs.ties import to_inner
from rdmulti.inputs.vectors import Vector, listing, rows_text

__all__ = ["Assignment", "assign", "read_cutoffs", "to_inner"]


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
    top: float


def read_cutoffs(
    sample: RowsInUse, running: Vector, columns: Sequence[Vector], cutoffs: Any, rule: str
) -> tuple[Vector, Floats]:
    """The groups that `columns` form, and the cutoff of each in the user's units."""
    if isinstance(cutoffs, Vector):
        group = combine(columns) if columns else None
        return from_column(sample, running, group, sample.select(cutoffs), rule)
    if not columns:
        raise RDError(
            f"{say.option('group')} is needed to tell which observations face which cutoff. Name "
            "the column of groups, or pass the name of a column that holds each one's cutoff as "
            f"{say.option('cutoffs')}. If every unit faces all the cutoffs, pass "
            f"{say.option('cumulative', True)}."
        )
    return from_labels(sample, running, columns, cutoffs, rule)


def assign(
    sample: RowsInUse,
    running: Vector,
    columns: Sequence[Vector],
    cutoffs: Any,
    treated: str | None,
    cumulative: bool = False,
) -> Assignment | None:
    """Apply the rule to the rows in use. `cutoffs` is a vector if the user named a column.

    If some cutoffs lie beyond all the data, their rows are dropped and None is returned: the rule
    is then to be applied again.
    """
    x = sample.finite(running)
    rule = treated or ">"
    if cumulative:
        groups, marks = from_list(running, cutoffs)
        if idle := len(cutoffs) - len(marks):
            sample.notes.append(f"Left out, as no observation's nearest: {idle:,} cutoff(s).")
    else:
        groups, marks = read_cutoffs(sample, running, columns, cutoffs, rule)
    if np.isinf(marks).all():
        raise no_finite_cutoff()

    sign = 1.0 if rule[0] == ">" else -1.0
    if (marks[1:] > marks[:-1]).all():
        signed, group_classes = sign * marks[:: int(sign)], np.arange(len(marks))[:: int(sign)]
    else:
        signed, group_classes = np.unique(sign * marks, return_inverse=True)
    distinct = tuple((sign * signed).tolist())
    dates = running.kind == "date"
    classes = group_classes.astype(np.min_scalar_type(-2 * len(distinct)))[groups.values]
    low, high = float(signed[0]), float(signed[-1])
    if np.isinf(signed).any():
        low, high = comparison_groups.curve_ends(sign * x, signed[classes], signed, rule)
    axis = Axis(running.name, sign, sign * low, dates, running.zone, distinct, running.period)
    if len(distinct) < 2:
        raise RDError(
            f"Every observation in use faces the same cutoff, {axis.text(0)}, and effects between "
            "cutoffs need at least two, or one and a comparison group. "
            f"{comparison_groups.advice()} If the running variable is centred at each group's "
            f"cutoff, give the real cutoffs and {say.option('centred', True)}. For a single "
            "cutoff alone, use an ordinary RD package."
        )
    inner_cutoffs = signed - low
    inner, rounded = to_inner(x, axis, running.single, classes)
    own = inner_cutoffs[classes]
    above = _passes(inner, own, rule)
    result = Assignment(
        inner, axis, inner_cutoffs, classes, above, rule, groups, group_classes, high - low
    )
    if _drop_stranded(result, sample):
        return None

    warn_if_packed_dates(running)
    on_cutoff = inner == own
    ties, near = int(np.count_nonzero(on_cutoff)), int(on_cutoff[rounded].sum())
    count = rows_text(ties) + (
        f" (in {near:,} of them, up to single-precision rounding)" if near else ""
    )
    if ties and treated is None:
        warn(
            f"{running.name} is on the cutoff in {count}. These count as untreated, because "
            f"{say.option('treated')} is unset and means '>'. Pass {say.option('treated', '>=')} "
            f"if they were treated, or {say.option('treated', '>')} to confirm. If treatment lies "
            f"below the cutoff, pass {say.option('treated', '<')} or "
            f"{say.option('treated', '<=')}."
        )
    if ties:
        status = "treated" if rule.endswith("=") else "untreated"
        sample.notes.append(f"On the cutoff, and so {status}: {count}.")
    _note_comparisons(result, sample.notes)
    _note_sides(result, sample.notes)
    return result


def _passes(x: Any, cutoffs: Floats, rule: str) -> Bools:
    """Mark where a value on the inner scale is treated."""
    return x >= cutoffs if rule.endswith("=") else x > cutoffs


def _stranded(rule: Assignment) -> Bools:
    """Mark the cutoffs that have on one side all the data of the cutoffs that remain."""
    stranded = np.zeros(len(rule.cutoffs), dtype=bool)
    treated, untreated = rule.treated, ~rule.treated
    while True:
        # Beyond the last treated value, each cutoff in turn would be left with no data above it.
        highest = np.where(treated, rule.x, -np.inf).max()
        lowest = np.where(untreated, rule.x, np.inf).min()
        found = ~_passes(highest, rule.cutoffs, rule.rule)
        found |= _passes(lowest, rule.cutoffs, rule.rule)
        found &= np.isfinite(rule.cutoffs)
        if np.array_equal(found, stranded):
            return stranded
        stranded, kept = found, ~found[rule.classes]
        treated, untreated = treated & kept, untreated & kept


def _drop_stranded(rule: Assignment, sample: RowsInUse) -> bool:
    """Drop the rows whose cutoff has all the data on one side, if two cutoffs are then left."""
    stranded = _stranded(rule)
    if not stranded.any():
        return False
    if np.count_nonzero(~stranded) < 2 or np.isinf(rule.cutoffs[~stranded]).all():
        raise RDError(_outside_text(rule, stranded))
    rows = stranded[rule.classes]
    message = (
        f"Left out, since their cutoff lies beyond every value of {rule.axis.name} in use: the "
        f"groups {_members(rule, stranded[rule.group_classes])} ({rows_text(int(rows.sum()))}). "
        f"Check those cutoffs and their units. {comparison_groups.advice()}"
    )
    warn(message)
    sample.notes.append(message)
    sample.drop(rows)
    return True


def _outside_text(rule: Assignment, stranded: Bools) -> str:
    """Word the refusal, for the cutoff that lies farthest out."""
    axis = rule.axis
    beyond = np.maximum(rule.x.min() - rule.cutoffs, rule.cutoffs - rule.x.max())
    k = int(np.where(stranded, beyond, -np.inf).argmax())
    own = rule.classes == k
    first, last = [axis.text(rule.x[own].min()), axis.text(rule.x[own].max())][:: int(axis.sign)]
    return (
        f"The cutoff {axis.text(rule.cutoffs[k])} of {_members(rule, rule.group_classes == k)} "
        f"lies outside its data: there {axis.name} runs from {first} to {last}, so "
        f"{'every' if rule.treated[own].any() else 'no'} observation is treated. Check the cutoff "
        f"and its units, or drop that group. {comparison_groups.advice()} If {axis.name} is "
        f"centred at each group's cutoff, pass {say.option('centred', True)}."
    )


def _members(rule: Assignment, marked: Bools) -> str:
    """Name the first few of the marked groups."""
    return listing(np.flatnonzero(marked), write=lambda k: quoted(rule.groups.levels[k]))


def _note_comparisons(rule: Assignment, notes: list[str]) -> None:
    for cutoff in rule.cutoffs[np.isinf(rule.cutoffs)]:
        groups = np.flatnonzero(rule.cutoffs[rule.group_classes] == cutoff)
        names = listing(groups, write=lambda k: str(rule.groups.levels[k]))
        end = rule.axis.text(rule.top if cutoff > 0 else 0.0)
        status = rule.axis.text(cutoff)
        who = "One group is" if len(groups) == 1 else f"{len(groups):,} groups are"
        named = "" if names == status else f": {names}"
        notes.append(f"{who} {status}{named}. Common support ends at {rule.axis.name} = {end}.")


def _note_sides(rule: Assignment, notes: list[str]) -> None:
    groups = rule.groups
    if len(groups.levels) == len(groups.values):
        notes.append("Each observation has a cutoff of its own.")
        return
    cells = np.bincount(2 * groups.values + rule.treated, minlength=2 * len(groups.levels))
    one_sided = (cells[::2] == 0) | (cells[1::2] == 0)
    one_sided &= np.isfinite(rule.cutoffs)[rule.group_classes]
    if one_sided.any():
        notes.append(
            "Groups with observations on only one side of their cutoff: "
            f"{_members(rule, one_sided)}."
        )
