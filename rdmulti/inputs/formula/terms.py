"""A right-hand side as a matrix, and the same columns on another frame.

formulaic chooses the coding of interacted factors. The columns are written here, straight into
their final array, because its materialiser copies each of them several times.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, warn
from rdmulti.inputs.columns import PADDED, reread
from rdmulti.inputs.design import Terms
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.formula.expansion import Side
from rdmulti.inputs.formula.syntax import Node
from rdmulti.inputs.limits import MAX_CROSSED_FACTORS, check_size
from rdmulti.inputs.vectors import (
    LIKE_A_DATE,
    USUAL_MISSING,
    Vector,
    listing,
    not_a_number,
    read_number,
)

# A product of variables, each by its position and whether its first level is left out.
Block = tuple[tuple[int, bool], ...]
_LIKE_A_NUMBER = re.compile(r"[-+<>($€£\u2212 ]*\d[\d.,' \xa0\u202f]*[-%)€ ]*")
_FEW_LEVELS, _MANY_LEVELS = 20, 100


@dataclass(frozen=True)
class Recipe:
    """What builds the same columns on another frame."""

    variables: tuple[Node, ...]
    patterns: tuple[Vector, ...]  # each variable's kind and levels, without its rows
    blocks: tuple[Block, ...]


def build_terms(side: Side, sample: RowsInUse) -> Terms:
    """Evaluate a right-hand side on the rows in use."""
    what = f"The formula {side.text[:200]!r}"
    vectors: list[Vector] = []
    least = 0
    for node in side.variables:
        vectors.append(_covariate(node, sample))
        least += _width(vectors[-1], True) - 1  # stops a long formula early
        check_size(what, least, sample.size)
    position = {node: k for k, node in enumerate(side.variables)}
    terms = tuple(tuple(position[node] for node in term) for term in side.terms)
    coded = frozenset(k for k, vector in enumerate(vectors) if vector.coded)
    if not side.intercept and not any(coded.issuperset(term) for term in terms):
        raise RDError(
            f"{what} removes the intercept, but every model here has one. Leave out '0 +' or '- 1'."
        )
    for term in terms:
        if len(coded.intersection(term)) > MAX_CROSSED_FACTORS:
            raise RDError(
                f"{what} crosses more than {MAX_CROSSED_FACTORS} factors in one term, which is "
                "the limit. Use fewer, or combine them with interaction()."
            )
    check_size(what, _count_columns(terms, vectors), sample.size)
    blocks = _blocks(terms, coded)
    names = tuple(
        ":".join(parts)
        for block in blocks
        for parts in product(*(_names(vectors[k], reduced) for k, reduced in block))
    )
    patterns = tuple(replace(vector, values=None, expand=None) for vector in vectors)
    values = _fill(blocks, vectors, sample)
    return Terms(values, names, side.text, Recipe(side.variables, patterns, blocks))


def rebuild_terms(recipe: Recipe, sample: RowsInUse) -> Floats:
    """Evaluate a design's terms on another frame, with the design's levels."""
    vectors = []
    for node, pattern in zip(recipe.variables, recipe.patterns, strict=True):
        vector = sample.variable(node)
        if pattern.coded:
            vector = vector.as_factor().trimmed()
            codes = np.array(pattern.find(vector.levels))
            if vector.value_labels is None and vector.level_numbers is not None:
                codes = np.where(codes < 0, pattern.find(vector.level_numbers.tolist()), codes)
            unknown = [level for level, code in zip(vector.levels, codes, strict=True) if code < 0]
            if unknown:
                raise RDError(
                    f"In {sample.table.title}, {node.text} has the levels {listing(unknown)}, "
                    f"which the fitted data lack: they have {listing(pattern.levels)}. Recode or "
                    "drop those observations."
                )
            vector = replace(pattern, values=vector.by_level(codes, -1))
        else:
            vector = like(pattern.kind == "date", pattern.zone, vector)
            vector = _quantity(vector, sample)
        vectors.append(vector)
    return _fill(recipe.blocks, vectors, sample)


def like(dates: bool, zone: Any, vector: Vector) -> Vector:
    """Refuse dates in another frame where the design has none, and the reverse."""
    vector = vector.dated(zone)
    if dates != (vector.kind == "date"):
        raise RDError(
            f"{vector.name} holds dates in only one of the data and the target. Convert it."
        )
    return vector


def _quantity(vector: Vector, sample: RowsInUse) -> Vector:
    """Return a basis as it is and anything else as numbers, if every value is finite."""
    if vector.kind == "basis":
        sample.finite(Vector("number", vector.values, vector.name))
        return vector
    kind = "date" if vector.kind == "date" else "number"
    return Vector(kind, sample.finite(vector), vector.name, zone=vector.zone)


def _covariate(node: Node, sample: RowsInUse) -> Vector:
    """Decide whether a variable is a quantity or a set of categories."""
    vector = sample.variable(node)
    if vector.kind == "text" and node.kind == "name":
        vector = _read_text(reread(vector), node, sample)
    if vector.kind == "logical":
        sample.finite(vector)
        codes = vector.values.astype(np.intp)
        vector = Vector("factor", codes, vector.name, (False, True))
    if not vector.coded:
        return _quantity(vector, sample)
    if vector.missing().any():
        sample.finite(Vector("number", vector.by_level(np.zeros(len(vector.levels))), vector.name))
    used = vector.trimmed()
    count = len(used.levels)
    if count > _FEW_LEVELS and count > sample.size / 2:
        raise RDError(
            f"{node.text} has {count:,} distinct values in {sample.size:,} observations, such "
            f"as {listing(used.levels, 3)}, and each would get a dummy. Leave it out if it is an "
            "identifier, or convert it if it is a quantity."
        )
    if node.kind == "name" and vector.value_labels is not None and count > 2:
        warn(
            f"{node.text} is a number with value labels, and enters as {count} categories. Write "
            f"factor({node.source}) to confirm that, or as.numeric({node.source}) for one slope."
        )
    elif node.kind == "name" and vector.kind == "text" and count > _MANY_LEVELS:
        warn(
            f"{node.text} is text with {count:,} distinct values, and each gets a dummy. Write "
            f"factor({node.source}) to confirm that."
        )
    if count == 1:
        sample.notes.append(f"{node.text} is always {used.levels[0]!r}, and was left out.")
    elif count < len(vector.levels) and vector.kind == "factor":
        unused = [
            level for level, seen in zip(vector.levels, vector.used(), strict=True) if not seen
        ]
        sample.notes.append(
            f"Levels of {node.text} without observations were left out: {listing(unused)}."
        )
    return used


def _read_text(vector: Vector, node: Node, sample: RowsInUse) -> Vector:
    """Keep numbers that were stored as text from turning into dummies unnoticed."""
    levels = vector.levels
    if vector.measured:
        sample.notes.append(f"{node.text} is stored as text, and was read as numbers.")
        return Vector("number", vector.numbers(), vector.name)
    if vector.level_numbers is not None:
        if len(levels) > 2 and not any(map(PADDED.match, levels)):
            message = (
                f"{node.text} holds whole numbers as text, such as {listing(levels, 3)}. Write "
                f"factor({node.source}) for categories, or as.numeric({node.source}) for one slope."
            )
            if len(levels) > _FEW_LEVELS:
                raise RDError(message)
            warn(f"{message} It was read as categories.")
        return vector
    dates = vector.dated()
    if dates.kind == "date":
        sample.notes.append(f"{node.text} is stored as text, and was read as dates.")
        return dates
    numeric = [v for v in levels if _LIKE_A_NUMBER.fullmatch(v) or LIKE_A_DATE.fullmatch(v)]
    marks = [level for level in levels if level in USUAL_MISSING]
    if len(numeric) > len(levels) / 2:
        odd = next((level for level in levels if np.isnan(read_number(level))), levels[0])
        message = f"{not_a_number(vector, odd)} For categories, write factor({node.source})."
        if len(numeric) > _FEW_LEVELS / 2 or any(re.search(r"\d[.,]\d", v) for v in numeric):
            raise RDError(message)
        warn(f"{message} It was read as categories.")
    elif marks:
        warn(
            f"In {node.text}, {marks[0]!r} counts as a category. If it marks missing values, "
            f"replace it with {say.term('missing')}. Otherwise, write factor({node.source}) to "
            "confirm."
        )
    return vector


@lru_cache(maxsize=256)
def _blocks(terms: tuple[tuple[int, ...], ...], coded: frozenset[int]) -> tuple[Block, ...]:
    """Choose where each factor keeps its first level, so that no block repeats earlier ones."""
    if not any(len(term) > 1 and coded.intersection(term) for term in terms):
        return tuple(tuple((k, True) for k in term) for term in terms)
    from formulaic import Formula

    # The choice depends only on which variables are factors, so two made-up rows settle it.
    stand_in = {k: pd.Categorical([0, 1]) if k in coded else [0.0, 1.0] for t in terms for k in t}
    frame = pd.DataFrame({f"v{k}": values for k, values in stand_in.items()})
    formula = Formula(["1", *(":".join(f"v{k}" for k in term) for term in terms)])
    structure: Any = formula.get_model_matrix(frame, context={}, output="numpy").model_spec
    return tuple(
        tuple((int(part.factor.expr[1:]), part.reduced) for part in scoped.factors)
        for row in structure.structure
        for scoped in row.scoped_terms
        if scoped.factors
    )


def _width(vector: Vector, reduced: bool) -> int:
    return len(vector.levels) - (reduced and vector.coded) if vector.levels else 1


def _count_columns(terms: tuple[tuple[int, ...], ...], vectors: list[Vector]) -> int:
    """Count without coding: a term spans its products with any of its factors left out."""
    spans = {
        frozenset(chain(*choice))
        for term in terms
        for choice in product(*([(k,), ()] if vectors[k].coded else [(k,)] for k in term))
    }
    widths = [_width(vector, True) for vector in vectors]
    return sum(prod(widths[k] for k in span) for span in spans if span)


def _names(vector: Vector, reduced: bool) -> list[str]:
    if not vector.levels:
        return [vector.name]
    if not (vector.coded and reduced):
        return [f"{vector.name}[{level}]" for level in vector.levels]
    if vector.levels[-1] is True and len(vector.levels) == 2:
        return [vector.name]
    return [f"{vector.name}[T.{level}]" for level in vector.levels[1:]]


def _fill(blocks: tuple[Block, ...], vectors: list[Vector], sample: RowsInUse) -> Floats:
    width = sum(prod(_width(vectors[k], reduced) for k, reduced in block) for block in blocks)
    check_size(f"On {sample.table.title}, the formula", width, sample.size)
    matrix = np.empty((width, sample.size))
    rows = iter(matrix)
    with np.errstate(all="ignore"):
        vectors = [replace(v, values=v.expand(v.values).T) if v.expand else v for v in vectors]
    for block in blocks:
        parts = [vectors[k] for k, _ in block]
        choices = [
            range(reduced and part.coded, len(part.levels) or 1)
            for part, (_, reduced) in zip(parts, block, strict=True)
        ]
        for choice in product(*choices):
            row = next(rows)
            row[:] = _column(parts[0], choice[0])
            if len(parts) > 1 or parts[0].expand:
                with np.errstate(all="ignore"):
                    for part, which in zip(parts[1:], choice[1:], strict=True):
                        row *= _column(part, which)
                sample.finite(Vector("number", row, ":".join(part.name for part in parts)))
    return matrix


def _column(vector: Vector, which: int) -> Any:
    if vector.coded:
        return vector.values == which
    return vector.values[which] if vector.kind == "basis" else vector.values
