"""Stata and SPSS files, whose numbers may carry labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import require, warn
from rdmulti.inputs.frames import VALUE_LABELS
from rdmulti.inputs.missing_codes import codes_text, find_codes
from rdmulti.inputs.readers.date_formats import Reading, convert_dates, spss_reading, stata_reading
from rdmulti.inputs.readers.missing_marks import NO_MARKS, MissingMarks
from rdmulti.inputs.vectors import plain


def read_stata(path: Path, na_values: MissingMarks = NO_MARKS) -> pd.DataFrame:
    """Read a .dta file. Every kind of missing value becomes NaN."""
    options = {"convert_categoricals": False, "convert_dates": False}
    with pd.read_stata(path, iterator=True, **options) as reader:
        frame = reader.read()
        sets = reader.value_labels()
        # pandas has no public record of which format and set of labels belongs to which column.
        formats = dict(zip(frame.columns, reader._fmtlist, strict=True))
        chosen = zip(frame.columns, reader._lbllist, strict=True)
    labels = {name: sets[key] for name, key in chosen if key in sets}
    return _as_displayed(frame, formats, stata_reading, labels, na_values, path.name)


def read_spss(
    path: Path, encoding: str | None = None, na_values: MissingMarks = NO_MARKS
) -> pd.DataFrame:
    """Read a .sav file. Values that it declares missing become NaN."""
    pyreadstat = require("pyreadstat", "io", "Reading an SPSS file")
    frame, details = pyreadstat.read_sav(
        str(path), encoding=encoding, disable_datetime_conversion=True
    )
    formats, labels = details.original_variable_types, details.variable_value_labels
    return _as_displayed(frame, formats, spss_reading, labels, na_values, path.name)


def _as_displayed(
    frame: pd.DataFrame,
    formats: Mapping[str, str],
    reading: Callable[[str], Reading | None],
    labels: Mapping[str, Mapping[Any, str]],
    na_values: MissingMarks,
    source: str,
) -> pd.DataFrame:
    """Turn the stored numbers into missing values, dates and labels."""
    na_values.apply(frame, labels)
    for name in labels:
        if reading(formats[name] or "") and frame[name].dtype.kind in "iuf":
            frame[name] = _without_codes(frame[name], labels[name], source)
    convert_dates(frame, formats, reading, source)
    na_values.apply(frame, {})  # marks that are dates
    return attach_labels(frame, labels)


def _without_codes(dates: pd.Series, labels: Mapping[Any, str], source: str) -> pd.Series:
    """A date keeps no label, so that a code such as -99 would pass for a day in 1959."""
    numbers = dates.to_numpy(dtype=float)
    codes = find_codes(numbers, labels)
    if codes:
        warn(
            f"In {source}, the dates in {dates.name} include {codes_text(numbers, labels, codes)}. "
            f"Those were read as missing. Pass {say.option('na_values', {dates.name: codes})} to "
            "confirm."
        )
    return dates.astype(float).mask(np.isin(numbers, codes))


def attach_labels(frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> pd.DataFrame:
    """Record value labels. A column with a label for every value shows them."""
    recorded = {}
    for name, given in labels.items():
        if list(frame.columns).count(name) != 1 or frame[name].dtype.kind not in "iuf":
            continue
        names = {plain(k): str(text).strip() for k, text in sorted(given.items()) if k == k}
        repeats = Counter(names.values())
        recorded[name] = names = {
            number: text if text and repeats[text] == 1 else f"{text} ({number})".strip()
            for number, text in names.items()
        }
        column = frame[name]
        codes = pd.Index(list(names), dtype=float).get_indexer(column.astype(float))
        if ((codes >= 0) | column.isna()).all():
            levels = pd.Categorical.from_codes(codes, list(names.values()))
            frame[name] = levels.remove_unused_categories()
    if recorded:
        frame.attrs[VALUE_LABELS] = recorded
    return frame
