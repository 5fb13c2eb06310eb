"""The user's own marks of a missing value, in a file of any format."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, nearest
from rdmulti.inputs.dates import is_date, read_days, to_days
from rdmulti.inputs.vectors import read_number, tidy


@dataclass(frozen=True)
class MissingMarks:
    """As text, for every column or for some."""

    everywhere: frozenset[str] | None = None
    by_column: dict[str, frozenset[str]] = field(default_factory=dict)

    @classmethod
    def read(cls, na_values: Any) -> MissingMarks:
        if isinstance(na_values, Mapping):
            return cls(by_column={str(name): _texts(marks) for name, marks in na_values.items()})
        return cls(_texts(na_values))

    def __bool__(self) -> bool:
        return self.everywhere is not None or bool(self.by_column)

    def of(self, column: Any) -> frozenset[str] | None:
        """None where the user gave no marks."""
        return self.by_column.get(str(column), self.everywhere)

    def check_columns(self, frame: pd.DataFrame, source: str) -> None:
        names = [str(name) for name in frame.columns]
        for name in self.by_column:
            if name not in names:
                raise RDError(
                    f"{say.name('na_values')} names the column {name!r}, which {source} lacks."
                    f"{nearest(name, names) or ' Correct the name.'}"
                )

    def apply(self, frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> None:
        """Set the marked values of typed columns to missing, in place. A label marks its number."""
        for position, name in enumerate(frame.columns):
            if marks := self.of(name):
                column = frame.iloc[:, position]
                marked = _marked(column, marks, labels.get(name, {}))
                if marked.any():
                    frame.isetitem(position, _without(column, marked))


NO_MARKS = MissingMarks()


def _texts(given: Any) -> frozenset[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    marks = list(given) if several else [given]
    for mark in marks:
        if not (isinstance(mark, str | Real) or is_date(mark)) or isinstance(mark, bool):
            raise RDError(
                f"{say.name('na_values')} takes numbers or text, such as {say.value([-99, 'n/a'])}"
                f", or those by column, such as {say.value({'y': [-99]})}; not {say.value(mark)}."
            )
    return frozenset({"", *(str(mark).strip() for mark in marks)})


def _marked(column: pd.Series, marks: frozenset[str], labels: Mapping[Any, str]) -> Any:
    kind = column.dtype.kind
    if kind == "M":
        stamps = pd.DatetimeIndex(column)
        return np.isin(to_days(stamps), read_days(list(marks), stamps.tz))
    labelled = [code for code, label in labels.items() if tidy(label) in marks - {""}]
    numbers = {number for number in map(read_number, [*marks, *labelled]) if not np.isnan(number)}
    if kind in "iuf":
        wanted = np.array(list(numbers))
        if kind == "f" and getattr(column.dtype, "itemsize", 8) == 4:
            wanted = wanted.astype(np.float32)  # -99.9, as Stata's float holds it
        return np.isin(column.to_numpy(dtype=float, na_value=np.nan), wanted)
    if kind != "O" or not all(map(pd.api.types.is_scalar, column.dropna().head(1))):
        return np.zeros(len(column), dtype=bool)
    texts = marks | {tidy(label) for code, label in labels.items() if read_number(code) in numbers}
    codes, distinct = pd.factorize(column)
    found = [tidy(cell) in texts or read_number(cell) in numbers for cell in distinct]
    return np.array([*found, False])[codes]


def _without(column: pd.Series, marked: Any) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_categories(list(column[marked].unique()))
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        # Long identifiers would merge as floats.
        column = column.convert_dtypes() if column.abs().max() >= 2**53 else column.astype(float)
    return column.mask(marked)
