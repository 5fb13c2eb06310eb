"""One column of any dtype as a `Vector`."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from rdmulti.errors import RDError
from rdmulti.inputs.amounts import read_amounts
from rdmulti.inputs.dates import is_date, to_days, year_last_format
from rdmulti.inputs.vectors import MISSING_MARK, Vector, plain, tidy

_NUMERIC_OBJECTS = ("floating", "integer", "mixed-integer-float", "integer-na", "decimal", "empty")
PADDED = re.compile(r"0\d+$")  # a code, such as a postal one
_WHOLE = re.compile(r"[-+]?\d+-?")  # 15- may be a negative amount, or a band of ages


def read_column(series: pd.Series, name: str, labels: dict[float, str] | None = None) -> Vector:
    """Reduce a column to a vector, which may share its memory. `labels` names its numbers."""
    try:
        vector = _read(series, name)
    except (TypeError, ValueError, NotImplementedError, OverflowError) as error:
        raise RDError(
            f"The column {name} (of type {series.dtype}) cannot be used: {error}. Convert it to "
            "real numbers, text, categories or dates."
        ) from error
    if labels and vector.kind == "number":
        return replace(vector, value_labels=labels)
    if labels and vector.coded:
        numbers = {label: number for number, label in labels.items()}
        if all(level in numbers for level in vector.levels):
            table = np.array([numbers[level] for level in vector.levels], dtype=float)
            return replace(vector, level_numbers=table, value_labels=labels)
    return vector


def reread(text: Vector) -> Vector:
    """Judge a text column by its rows in use: what kept it from being numbers may be gone."""
    text = text.trimmed()
    if text.measured or text.level_numbers is not None:
        return text
    if not read_amounts([str(level) for level in text.levels]):
        return text
    return _coded("text", text.values, list(text.levels), text.name)


def _read(series: pd.Series, name: str) -> Vector:
    dtype = series.dtype
    if dtype == np.float64:
        return Vector("number", series.to_numpy(), name)
    if isinstance(dtype, pd.SparseDtype):
        return _read(series.sparse.to_dense(), name)
    if isinstance(dtype, pd.ArrowDtype) and str(dtype).startswith("dictionary"):
        return _read(series.array.__arrow_array__().to_pandas(), name)
    if isinstance(dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy().astype(np.intp)
        vector = _coded("factor", codes, dtype.categories.tolist(), name)
        return replace(vector, ordered=bool(dtype.ordered))
    if isinstance(dtype, pd.PeriodDtype):
        return replace(_read(series.dt.to_timestamp(), name), period=series.array.freqstr)

    content = types.infer_dtype(series, skipna=True) if dtype.kind == "O" else ""
    if content.startswith("mixed"):  # the missing values may be of several types
        content = types.infer_dtype(series.dropna())
    if content == "period":
        return _read(pd.Series(pd.PeriodIndex(series)), name)
    if dtype.kind == "c" or content == "complex":
        raise TypeError("it holds complex numbers")
    if dtype.kind == "b" or content == "boolean":
        return Vector("logical", _floats(series), name)
    if dtype.kind in "iuf" or content in _NUMERIC_OBJECTS:
        values = _floats(series)
        if (dtype.kind in "iu" or content == "integer") and (np.abs(values) >= 2**53).any():
            # Identifiers this long would merge as floats.
            codes, distinct = pd.factorize(series, sort=True)
            return Vector("text", codes, name, tuple(distinct.tolist()), measured=True)
        return Vector("number", values, name, single=dtype.kind == "f" and dtype.itemsize == 4)
    if dtype.kind == "M" or content in ("date", "datetime", "datetime64"):
        stamps = pd.DatetimeIndex(series)
        days = to_days(stamps)
        # pandas has one type for both: plain midnights are taken for calendar dates.
        clock = stamps.tz is not None or bool((np.floor(days) < days).any())
        return Vector("date", days, name, zone=stamps.tz, clock=clock)
    if dtype.kind == "m" or content in ("timedelta", "timedelta64"):
        return Vector("number", to_days(pd.TimedeltaIndex(series)), name, duration=True)
    codes, distinct = pd.factorize(series)
    return _coded("text", codes, distinct.tolist(), name)


def _floats(series: pd.Series) -> Any:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
        return series.to_numpy(dtype=float)
    if series.dtype == object:
        return np.where(series.isna(), np.nan, series.to_numpy()).astype(float)
    return series.to_numpy(dtype=float, na_value=np.nan)


def _label(value: Any) -> Any:
    if isinstance(value, bytes):
        value = value.decode()
    value = plain(value)
    return value if isinstance(value, int | float) else tidy(value)


def _coded(kind: str, codes: Any, distinct: list[Any], name: str) -> Vector:
    """Trim the labels, merge those that then agree, and treat blanks as missing."""
    labels = [_label(value) for value in distinct]
    if kind == "text":
        labels = [str(label) for label in labels]
    levels = [label for label in dict.fromkeys(labels) if label != ""]
    numbers, measured, form = None, False, None
    if kind == "text":
        levels.sort()
        spelt = [level for level in levels if not MISSING_MARK.fullmatch(level)]
        if spelt and (amounts := read_amounts(spelt)):
            padded = any(map(PADDED.match, spelt))
            whole = all(map(_WHOLE.fullmatch, spelt))
            measured = not padded and (len(spelt) < len(levels) or not whole)
            order = np.argsort(amounts, kind="stable")
            levels, numbers = [spelt[k] for k in order], np.array(amounts)[order]
        elif spelt and (all(map(is_date, spelt)) or (form := year_last_format(spelt))):
            levels = spelt
    if levels != labels:
        position = {level: code for code, level in enumerate(levels)}
        codes = np.array([*(position.get(label, -1) for label in labels), -1])[codes]
    return Vector(kind, codes, name, tuple(levels), numbers, measured=measured, date_format=form)
