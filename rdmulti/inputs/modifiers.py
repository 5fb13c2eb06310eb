"""The terms by which an effect may vary, read on some rows of the data."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError, warn
from rdmulti.inputs.design import Terms
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.formula.expansion import Side, expand, one_sided, split
from rdmulti.inputs.formula.terms import build_terms, rebuild_terms
from rdmulti.inputs.frames import UserFrame, snapshot
from rdmulti.inputs.source import UserInput
from rdmulti.inputs.vectors import Vector, listing

_DECLARED = re.compile(r"^(?:factor|as\.factor|C)\(([\w.]+)\)$")
_POINTS = 51  # of a curve
_SLACK = 0.05  # of a column's range: a cutoff lies a little beyond the nearest observation
_FEW_VALUES = 12  # of a column that gets a curve for each value


@dataclass(frozen=True)
class Subgroups:
    """The combinations of some variables' levels that occur."""

    codes: Ints  # of each row
    labels: pd.DataFrame  # a row for each subgroup, and a column for each variable
    examples: Ints  # one row of each

    @property
    def names(self) -> list[str]:
        return subgroup_names(self.labels)


@dataclass(frozen=True)
class Modifiers:
    terms: Terms  # on the complete rows
    complete: Bools  # of the rows that were asked for
    columns: tuple[str, ...]  # of the data, that the terms use
    partitions: tuple[Subgroups, ...]  # of each term whose variables are all discrete
    subgroups: Subgroups | None  # of all the variables together, if all are discrete
    missing: str  # where values were missing; "" if nowhere
    notes: tuple[str, ...]
    values: pd.DataFrame  # of `columns`, on the complete rows
    memory: dict[str, Any]  # what the formula's functions learnt

    def on(self, frame: pd.DataFrame) -> tuple[Floats, Ints]:
        """The same columns on another frame's complete rows, and the positions of those."""
        rows = RowsInUse(UserFrame(frame, "data="), copy.deepcopy(self.memory))
        rows.drop_missing(self.terms.recipe.variables, [])
        return rebuild_terms(self.terms.recipe, rows), rows.positions

    def read_points(self, data: Any) -> pd.DataFrame:
        """A frame of the terms' columns. With one column, its values alone will do."""
        if hasattr(data, "columns") or isinstance(data, dict):
            return snapshot(data)
        if len(self.columns) != 1 or np.ndim(data) > 1:
            raise RDError(
                f"data must be a frame with the columns of the terms: {', '.join(self.columns)}."
            )
        points = pd.DataFrame({self.columns[0]: data if np.ndim(data) else [data]})
        return points.set_index(self.columns[0], drop=False)

    def beyond(self, points: pd.DataFrame, present: Bools) -> str:
        """A sentence on the first column in which points leave the range of the `present` rows."""
        for name in self.columns:
            seen = self.values[name][present]
            if seen.dtype.kind not in "iufM" or name not in points:
                continue
            low, high = seen.min(), seen.max()
            if seen.dtype.kind == "M":
                asked = pd.to_datetime(points[name], errors="coerce", utc=low.tz is not None)
                if asked.dt.tz is not None and low.tz is None:
                    asked = asked.dt.tz_localize(None)
            else:
                asked = pd.to_numeric(points[name], errors="coerce")
            slack = _SLACK * (high - low)
            far = asked[(asked < low - slack) | (asked > high + slack)].unique()
            if len(far):
                return (
                    f"{name} = {listing(far, 4, _short)} lies outside the observations that the "
                    f"projection describes, which run from {_short(low)} to {_short(high)}."
                )
        return ""

    def grid(self) -> pd.DataFrame:
        """Points along the one continuous column, for each value of the others."""
        counts = self.values.nunique()
        along = str(counts.idxmax())
        others = self.values.drop(columns=along).drop_duplicates()
        if self.values[along].dtype.kind not in "iufM" or (
            len(others.columns) and len(others) > _FEW_VALUES
        ):
            raise RDError(
                f"The terms {self.terms.formula!r} give neither subgroups nor a few curves along "
                f"one column. Pass {say.call('effects')} a frame with the points that you want."
            )
        seen = self.values[along].drop_duplicates().sort_values()
        if len(seen) > _POINTS and seen.dtype.kind == "f":
            seen = pd.Series(np.linspace(seen.iloc[0], seen.iloc[-1], _POINTS), name=along)
        elif len(seen) > _POINTS:
            seen = seen.iloc[np.linspace(0, len(seen) - 1, _POINTS).round().astype(int)]
        points = seen.to_frame()
        if len(others.columns):
            points = others.sort_values(list(others.columns)).merge(points, how="cross")
        return points.reset_index(drop=True)


def subgroup_names(labels: pd.DataFrame | pd.Index) -> list[str]:
    """Such as "female = 1, region = north"."""
    frame = labels.to_frame(index=False) if isinstance(labels, pd.Index) else labels
    rows = frame.to_dict("records")
    return [", ".join(f"{name} = {value}" for name, value in row.items()) for row in rows]


def point_names(points: pd.DataFrame) -> list[str]:
    """For a list in a message: numbers are rounded, and several columns stand in brackets."""
    names = subgroup_names(points.astype(object).map(_short))
    return names if points.shape[1] == 1 else [f"({name})" for name in names]


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")


def read_modifiers(text: Any, source: UserInput, positions: Ints) -> Modifiers:
    """Evaluate a right-hand side on the data's rows at `positions`, less the incomplete ones."""
    side = _read_side(text)
    rows = RowsInUse(UserFrame(source.data))
    rows.rows = positions
    names = (name for node in side.variables for name in node.names())
    columns = tuple(name for name in dict.fromkeys(names) if name in rows.table)
    _refuse_responses(columns, source, rows.table)
    rows.drop_missing(side.variables, [])
    terms = build_terms(side, rows)
    complete = np.ones(len(positions), dtype=bool)
    if rows.size < len(positions):
        complete = np.isin(positions, rows.positions)

    factors = {}
    for node, pattern in zip(side.variables, terms.recipe.patterns, strict=True):
        vector = rows.variable(node)
        if pattern.coded or (pattern.kind == "number" and _has_two_values(vector.numbers())):
            factors[node] = vector.as_factor().trimmed()
    discrete = [term for term in side.terms if all(node in factors for node in term)]
    all_discrete = len(discrete) == len(side.terms) > 0
    values = source.data.iloc[:, [rows.table.positions[name][0] for name in columns]]
    return Modifiers(
        terms=terms,
        complete=complete,
        columns=columns,
        partitions=tuple(_cross([factors[node] for node in term]) for term in discrete),
        subgroups=_cross(list(factors.values())) if all_discrete else None,
        missing=rows.missing_text(),
        notes=tuple(dict.fromkeys(rows.notes)),
        values=values.take(rows.positions).set_axis(list(columns), axis=1),
        memory=rows.memory,
    )


def _read_side(text: Any) -> Side:
    if not isinstance(text, str):
        raise RDError(
            "terms must be the right-hand side of a formula, such as 'female' or 'poly(x, 3)', "
            f"not a {type(text).__name__}."
        )
    root = one_sided(text, "terms")
    if "." in root.names():
        raise RDError("terms cannot hold a dot. Name the columns by which the effect may vary.")
    side = expand(root, text, ())
    if not side.intercept:
        raise RDError(
            "A projection always has an intercept, so leave out '0 +' or '- 1'. Its "
            f"{say.call('effects')} gives each subgroup's own effect."
        )
    for message in side.warnings:
        warn(message)
    return side


def _refuse_responses(columns: tuple[str, ...], source: UserInput, table: UserFrame) -> None:
    outcome = {name for name in split(source.formula).outcome.names() if name in table}
    take_up = {source.design.names.get("treatment", "")}
    for role, names in (("outcome", outcome), ("take-up", take_up)):
        if names and names <= set(columns):
            raise RDError(
                f"The terms use the {role}, which the treatment itself changes, so the subgroups' "
                "effects would mean nothing. Use columns that were fixed before treatment."
            )


def _has_two_values(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def _cross(factors: list[Vector]) -> Subgroups:
    codes: Ints = np.zeros(len(factors[0].values), dtype=np.intp)
    for factor in factors:
        crossed = codes * len(factor.levels) + factor.values
        codes, distinct = pd.factorize(crossed, sort=True)
    examples = np.zeros(len(distinct), dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    labels = {
        _DECLARED.sub(r"\1", each.name): [each.levels[k] for k in each.values[examples]]
        for each in factors
    }
    return Subgroups(codes, pd.DataFrame(labels), examples)
