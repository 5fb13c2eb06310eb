"""R's .rds and .RData files.

rdata parses them. Its own conversion turns dates into plain numbers, drops value labels, and fails
on any object that it does not know, so the data frames are taken from its parse tree here.
"""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, require, warn
from rdmulti.inputs.dates import SECONDS_IN_A_DAY, from_days
from rdmulti.inputs.frames import TIME_OF_DAY
from rdmulti.inputs.readers.labelled import attach_labels
from rdmulti.inputs.readers.layout import choose_table
from rdmulti.inputs.readers.missing_marks import NO_MARKS, MissingMarks
from rdmulti.inputs.readers.r_objects import RValue
from rdmulti.inputs.vectors import listing


def read_r(
    path: Path,
    table: str | None = None,
    encoding: str | None = None,
    na_values: MissingMarks = NO_MARKS,
) -> pd.DataFrame:
    """Read the data frame that is named, or the only one in the file."""
    rdata = require("rdata", "io", "Reading an R file")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about save() into an .rds file, and the reverse
        parsed = rdata.parser.parse_file(path, expand_altrep=False)
    root = RValue(parsed.object, encoding or parsed.extra.encoding or "utf-8")
    if _is_frame(root) and table not in (None, path.stem):
        warn(
            f"{path.name} holds one data frame, without a name, so that was read and "
            f"{say.option('table', table)} chose nothing. Leave it out."
        )
    objects = {table or path.stem: root} if _is_frame(root) else root.members()
    names = [name for name, value in objects.items() if _is_frame(value)]
    return _frame(
        objects[choose_table(names, table, "data frame", path.name)], na_values, path.name
    )


def _is_frame(value: RValue) -> bool:
    return value.kind == "VEC" and value.inherits("data.frame")


def _frame(table: RValue, na_values: MissingMarks, source: str) -> pd.DataFrame:
    columns, labels, calendar, skipped = [], {}, {}, []
    for name, value in zip(table.attribute("names"), table.values(), strict=True):
        atomic = value.kind in ("REAL", "INT", "LGL", "STR") or value.inherits("POSIXlt")
        if not atomic or np.prod(value.attribute("dim")[1:]) != 1:
            skipped.append(name)
            continue
        columns.append(pd.Series(_column(value, f"{name} in {source}"), name=name))
        named = value.attributes().get("labels")
        if named is not None and named.kind in ("REAL", "INT"):
            labels[name] = dict(zip(named.numbers(), named.attribute("names"), strict=False))
        if value.inherits("Date") and (value.numbers() % 1 > 0).any():
            calendar[name] = False
    if skipped:
        warn(f"Columns of lists or matrices in {source} were left out: {listing(skipped)}.")
    for column in columns:
        if len(column) != len(columns[0]):
            raise RDError(
                f"The columns of {source} differ in length: {columns[0].name} has "
                f"{len(columns[0]):,} values, and {column.name} has {len(column):,}. Rebuild the "
                "data frame in R, and save it again."
            )
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    row_names = table.attribute("row.names")
    if isinstance(row_names, list) and len(row_names) == len(frame):
        frame.index = pd.Index(row_names)
    if calendar:
        frame.attrs[TIME_OF_DAY] = calendar
    na_values.apply(frame, labels)
    return attach_labels(frame, labels)


def _column(value: RValue, title: str) -> Any:
    if value.inherits("POSIXlt"):
        return _from_fields(value, title)
    if value.kind == "STR":
        declared = set(value.attribute("na_values"))
        return [None if text in declared else text for text in value.values()]
    if value.inherits("integer64"):
        whole = np.array(value.values()).view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    numbers = value.numbers()
    absent = np.isnan(numbers)
    if value.kind == "LGL":
        return pd.arrays.BooleanArray(numbers == 1, absent) if absent.any() else numbers == 1
    if value.inherits("factor"):
        # addNA() makes "missing" a level of its own.
        levels = ["<NA>" if level is None else level for level in value.attribute("levels")]
        codes = np.where(absent, 0, numbers).astype(int) - 1
        return pd.Categorical.from_codes(codes, levels, ordered=value.inherits("ordered"))
    if value.inherits("Date"):
        return from_days(numbers)
    if value.inherits("POSIXct"):
        return from_days(numbers / SECONDS_IN_A_DAY, _zone(value, title))
    if value.inherits("haven_labelled_spss"):
        numbers[np.isin(numbers, value.attribute("na_values"))] = np.nan
        bounds = value.attribute("na_range")
        if len(bounds):
            numbers[(numbers >= bounds[0]) & (numbers <= bounds[1])] = np.nan
    complete = value.kind == "INT" and not np.isnan(numbers).any()
    return numbers.astype(np.int32) if complete else numbers


def _zone(value: RValue, title: str) -> str:
    """Return the time zone. A file does not record that of the session which wrote it."""
    zone = next(iter(value.attribute("tzone")), None) or "UTC"
    try:
        pd.Timestamp(0, tz=zone)
    except (KeyError, ValueError):
        known = False
    else:
        known = not zone.startswith(("UTC+", "UTC-"))  # R and pandas give these opposite signs
    if not known:
        warn(
            f"The time zone {zone!r} of {title} is not known, so its times are in UTC. In R, give "
            "it one of OlsonNames()."
        )
    return zone if known else "UTC"


def _from_fields(value: RValue, title: str) -> pd.DatetimeIndex:
    """Read a POSIXlt, such as strptime() returns, which holds what the clock showed."""
    second, minute, hour, day, month, year, _, _, summer = (
        field.numbers() for field in value.values()[:9]
    )
    months = (12 * (year - 70) + month).astype("datetime64[M]")
    days = np.where(np.isnat(months), np.nan, months.astype("datetime64[D]").astype(float))
    clock = from_days(days + day - 1 + (3600 * hour + 60 * minute + second) / SECONDS_IN_A_DAY)
    summer = np.broadcast_to(summer > 0, len(clock))
    return clock.tz_localize(_zone(value, title), ambiguous=summer, nonexistent="NaT")
