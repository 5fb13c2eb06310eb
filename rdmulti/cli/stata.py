"""Writes a frame as a Stata data set."""

from __future__ import annotations

import io
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.errors import warn
from rdmulti.output.writing import with_index

_LONGEST_NAME, _LONGEST_LABEL = 32, 80
_FORMAT = 118  # Stata 14 and later; the first with Unicode


def dta_bytes(frame: pd.DataFrame, title: str, labels: Mapping[str, str]) -> bytes:
    """`labels` describes columns by name. Any other column is labelled with its own name."""
    flat = with_index(frame)
    columns: dict[str, pd.Series] = {}
    described, dates, unbounded = {}, {}, []
    for heading, column in flat.items():
        name = _legal_name(str(heading), columns)
        column = _storable(column)
        if column.dtype.kind == "M":
            dates[name] = "td" if column.dt.normalize().equals(column) else "tc"
        elif column.dtype.kind == "f" and np.isinf(column).any():
            unbounded.append(name)
            column = column.mask(np.isinf(column))
        columns[name] = column
        described[name] = _label(labels.get(str(heading), str(heading)))
    if unbounded:
        warn(
            f"Stata has no infinity, so the infinite values of {', '.join(unbounded)} are missing "
            "in the .dta file. Stata ranks missing above every number: test for it before you "
            "compare a lower end."
        )
    buffer = io.BytesIO()
    options: dict[str, Any] = {"convert_dates": dates, "variable_labels": described}
    pd.DataFrame(columns).to_stata(
        buffer, write_index=False, version=_FORMAT, data_label=_label(title), **options
    )
    return buffer.getvalue()


def _legal_name(heading: str, taken: Mapping[str, object]) -> str:
    from pandas.io.stata import StataParser

    # Stata 14 takes the letters of any script. pandas takes none below À, such as µ and º.
    letters = (c if _is_letter(c) else " " for c in unicodedata.normalize("NFC", heading))
    stem = "_".join("".join(letters).split()).strip("_") or "v"
    if stem in StataParser().RESERVED_WORDS or re.fullmatch(r"\d.*|str\d+", stem):
        stem = f"v_{stem}"
    name, count = stem[:_LONGEST_NAME], 1
    while name in taken:
        count += 1
        name = f"{stem[: _LONGEST_NAME - len(str(count)) - 1]}_{count}"
    return name


def _is_letter(character: str) -> bool:
    """Digits count, and so do the marks with which many scripts write their vowels."""
    if character < "À":
        return character.isascii() and (character.isalnum() or character == "_")
    return unicodedata.category(character)[0] in "LM"


def _storable(column: pd.Series) -> pd.Series:
    """As doubles, times on the local clock, or text."""
    column = column.astype(object).mask(column.isna(), None)
    kind = pd.api.types.infer_dtype(column)
    if kind in ("datetime", "date"):
        return pd.to_datetime(column).dt.tz_localize(None)
    if kind in ("floating", "integer", "mixed-integer-float", "boolean", "empty"):
        return column.astype(float)
    return column.map(lambda cell: "" if pd.isna(cell) else str(cell)).astype(object)


def _label(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_LABEL else f"{line[: _LONGEST_LABEL - 3]}..."
