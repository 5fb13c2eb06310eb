"""The combinations of several columns' values, such as regions by years."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.inputs.vectors import Vector, plain

JOINT = "/"


class Combination(tuple[Any, ...]):
    """A label that equals the tuple of its parts, and reads as north/2019."""

    __slots__ = ()

    def __str__(self) -> str:
        return JOINT.join(map(str, self))


def quoted(label: Any) -> str:
    """A group's label for a message, as it can be typed in Python, R and the shell."""
    return repr(str(label) if isinstance(label, Combination) else label)


def combine(columns: Sequence[Vector], name: str | None = None) -> Vector:
    """A factor of the combinations that occur, in the order of the first column, then the next."""
    factors = [column.as_factor() for column in columns]
    if len(factors) == 1:
        return factors[0]
    complete = np.flatnonzero(np.min([factor.values for factor in factors], axis=0) >= 0)
    codes = np.zeros(len(complete), dtype=np.int64)
    for factor in factors:
        codes, seen = pd.factorize(codes * len(factor.levels) + factor.values[complete], sort=True)
    example = np.zeros(len(seen), dtype=np.intp)
    example[codes] = complete
    parts = ([factor.levels[k] for k in factor.values[example].tolist()] for factor in factors)
    values = np.full(len(factors[0].values), -1)
    values[complete] = codes
    name = name or JOINT.join(column.name for column in columns)
    return Vector("factor", values, name, tuple(map(Combination, zip(*parts, strict=True))))


def as_labels(keys: list[Any], columns: Sequence[Vector]) -> list[Any]:
    """Spell each part of the keys as its column does, so that 2019.0 and "2019" find 2019."""
    split = [tuple(key.split(JOINT)) if isinstance(key, str) else key for key in keys]
    whole = [
        k for k, key in enumerate(split) if isinstance(key, tuple) and len(key) == len(columns)
    ]
    parts = []
    for position, column in enumerate(columns):
        factor, given = column.as_factor(), [plain(split[k][position]) for k in whole]
        found = zip(factor.find(given), given, strict=True)
        parts.append([factor.levels[code] if code >= 0 else part for code, part in found])
    labels = dict(zip(whole, map(Combination, zip(*parts, strict=True)), strict=True))
    return [labels.get(k, key) for k, key in enumerate(keys)]
