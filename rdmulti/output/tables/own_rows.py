"""The rows that a user adds to a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.output import numbers
from rdmulti.output.sheet import Sheet
from rdmulti.output.tables.style import Style


def with_rows(sheet: Sheet, style: Style) -> Sheet:
    """They end the lower rows, and replace any of those that has the same name."""
    if not style.rows:
        return sheet
    size = len(sheet.align) - 1
    for name, values in style.rows.items():
        if len(values) not in (1, size):
            raise RDError(
                f"The row {name!r} of {say.option('rows')} has {len(values)} values for {size} "
                "column(s). Give one each, or one for all."
            )
    added = {
        name: [name, *_cells(values if len(values) == size else [*values] * size, style)]
        for name, values in style.rows.items()
    }
    sections = list(sheet.sections)
    lower = sections.pop() if len(sections) == 2 and "c" in sheet.align else []
    lower = [added.pop(row[0], row) for row in lower]
    return replace(sheet, sections=[*sections, [*lower, *added.values()]])


def _cells(values: Sequence[Any], style: Style) -> list[str]:
    """A row's numbers share their decimals: those typed, if they are few."""
    floats = [float(v) for v in values if isinstance(v, Real) and not isinstance(v, Integral)]
    typed = (k for k in range(5) if np.array_equal(np.round(floats, k), floats, equal_nan=True))
    places = next(typed, style.places(numbers.decimals(floats)))

    def cell(value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "Yes" if value else "No"
        if pd.isna(value):
            return ""
        if not isinstance(value, Real):
            return value if isinstance(value, str) else str(value)
        if isinstance(value, Integral) or not places:
            return numbers.number(
                float(value), 0, commas=abs(float(value)) >= 10_000
            )  # it may be a year
        return numbers.centred(numbers.number(float(value), places))

    return list(map(cell, values))
