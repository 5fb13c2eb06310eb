"""Stata and SPSS files, whose numbers may carry labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rdmulti.errors import require
from rdmulti.inputs.frames import VALUE_LABELS
from rdmulti.inputs.readers.date_formats import convert_dates, spss_reading, stata_reading
from rdmulti.inputs.vectors import plain


def read_stata(path: Path) -> pd.DataFrame:
    """Read a .dta file. Every kind of missing value becomes NaN."""
    options = {"convert_categoricals": False, "convert_dates": False}
    with pd.read_stata(path, iterator=True, **options) as reader:
        frame = reader.read()
        sets = reader.value_labels()
        # pandas has no public record of which format and set of labels belongs to which column.
        formats = dict(zip(frame.columns, reader._fmtlist, strict=True))
        convert_dates(frame, formats, stata_reading, path.name)
        chosen = zip(frame.columns, reader._lbllist, strict=True)
        return attach_labels(frame, {name: sets[key] for name, key in chosen if key in sets})


def read_spss(path: Path, encoding: str | None = None) -> pd.DataFrame:
    """Read a .sav file. Values that it declares missing become NaN."""
    pyreadstat = require("pyreadstat", "io", "Reading an SPSS file")
    frame, details = pyreadstat.read_sav(
        str(path), encoding=encoding, disable_datetime_conversion=True
    )
    convert_dates(frame, details.original_variable_types, spss_reading, path.name)
    return attach_labels(frame, details.variable_value_labels)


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
