"""Any accepted frame as a pandas frame, and its columns by name."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, nearest, require
from rdmulti.inputs.columns import read_column
from rdmulti.inputs.formula.factors import interaction
from rdmulti.inputs.formula.syntax import spell
from rdmulti.inputs.vectors import Vector, constant, listing, plain, read_number

VALUE_LABELS = "value_labels"  # the key in DataFrame.attrs: {column: {number: label}}
TIME_OF_DAY = "time_of_day"  # likewise: {column: whether its dates are date-times}


def snapshot(data: Any) -> pd.DataFrame:
    """Return the data as a pandas frame that later edits of the original cannot change."""
    if isinstance(data, pd.DataFrame):
        lazy = int(pd.__version__.split(".")[0]) >= 3 or pd.options.mode.copy_on_write is True
        return data.copy(deep=not lazy)
    if isinstance(data, str | os.PathLike):
        raise RDError(f"The data must be a frame. Load it with rdmulti.read_data({str(data)!r}).")
    if type(data).__module__.startswith("polars") and hasattr(data, "lazy"):
        return _from_polars(data.lazy().collect())
    try:
        if isinstance(data, Mapping):
            return _from_mapping(data)
        if isinstance(data, np.ndarray) and data.dtype.names:
            return pd.DataFrame(data, copy=True)
        if hasattr(data, "__arrow_c_stream__") and not isinstance(data, pd.Series):
            return require("pyarrow", "io", "An Arrow table").table(data).to_pandas().copy()
    except RDError:
        raise
    except (TypeError, ValueError) as error:
        raise RDError(
            f"The data do not form a table: {error}. Give one-dimensional columns of equal length."
        ) from error
    raise RDError(
        "The data must be a pandas or polars frame, an Arrow table or a dict of columns, "
        f"not a {type(data).__name__}."
    )


def _from_mapping(columns: Mapping[Any, Any]) -> pd.DataFrame:
    """Refuse series that pandas would pad with missing values to match their indexes."""
    frame = pd.DataFrame(dict(columns), copy=True)
    for name, column in columns.items():
        if isinstance(column, pd.Series) and len(column) != len(frame):
            raise RDError(
                f"The column {name} has {len(column):,} values, and the columns together span "
                f"{len(frame):,} observations. Give columns of equal length and with one index, or "
                "align them yourself with pandas.DataFrame(data)."
            )
    return frame


def _from_polars(frame: Any) -> pd.DataFrame:
    """Convert without pyarrow, which polars does not install."""
    columns = {}
    for column in frame.get_columns():
        kind = type(column.dtype).__name__
        if kind == "Enum":
            codes = column.to_physical().cast(int).fill_null(-1).to_numpy()
            values = pd.Categorical.from_codes(codes, column.dtype.categories.to_list())
        elif column.dtype.is_integer() and column.null_count():
            whole = column.fill_null(0).to_numpy(writable=True)
            values = pd.arrays.IntegerArray(whole, column.is_null().to_numpy(writable=True))
        elif column.dtype.is_nested():
            values = pd.Series(column.to_list(), dtype=object)
        elif getattr(column.dtype, "time_zone", None):
            values = pd.DatetimeIndex(column.to_numpy(), tz="UTC")
            values = values.tz_convert(column.dtype.time_zone)
        else:
            values = column.to_numpy()
        columns[column.name] = values
    return pd.DataFrame(columns, copy=True)


def _value_labels(data: pd.DataFrame | pd.Series, name: str) -> dict[float, str]:
    """A Parquet file gives the numbers back as text."""
    given = data.attrs.get(VALUE_LABELS, {}).get(name) or {}
    return {plain(read_number(number)): label for number, label in given.items()}


class UserFrame:
    """Reads each column of a frame once, when it is first asked for."""

    def __init__(self, frame: pd.DataFrame, title: str = "the data") -> None:
        if isinstance(frame.columns, pd.MultiIndex):
            raise RDError(f"The columns of {title} have several levels. Give each a single name.")
        if not len(frame):
            raise RDError(f"There are no rows in {title}. Check the filter or file they came from.")
        self.frame = frame
        self.title = title
        self.size = len(frame)
        self.positions: dict[str, list[int]] = {}
        for position, label in enumerate(frame.columns.tolist()):
            self.positions.setdefault(str(label), []).append(position)
        self.read: dict[str, Vector] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def column(self, name: str) -> Vector:
        """Return a column, or say what may have been meant."""
        if name not in self.read:
            if name not in self.positions:
                raise RDError(f"There is no column {name!r} in {self.title}.{self._advice(name)}")
            if len(self.positions[name]) > 1:
                raise RDError(f"Several columns of {self.title} are named {name!r}. Rename them.")
            series = self.frame[self.frame.columns[self.positions[name][0]]]
            vector = read_column(series, name, _value_labels(self.frame, name))
            clock = self.frame.attrs.get(TIME_OF_DAY, {}).get(name)
            if clock is not None and vector.kind == "date":
                vector = replace(vector, clock=clock)
            self.read[name] = vector
        return self.read[name]

    def role(self, option: str, given: Any) -> Vector:
        """Read an option that is a column's name, or one value for each observation."""
        if isinstance(given, str):
            parts = [part.strip() for part in given.split("^")]
            if option == "cluster" and given not in self and all(part in self for part in parts):
                crossed = interaction(*map(self.column, parts), sep=constant("^"))  # as in fixest
                return replace(crossed, name=given)
            return self.column(given)
        if isinstance(given, int) and str(given) in self:
            return self.column(str(given))
        if isinstance(given, list | tuple) and len(given) == 1 and isinstance(given[0], str):
            return self.column(given[0])
        if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
            given = given.iloc[:, 0]
        if isinstance(given, pd.Series):
            self.check_index(option, given)
        elif type(given).__module__.startswith("polars") and hasattr(given, "to_frame"):
            given = snapshot(given.to_frame()).iloc[:, 0]
        elif hasattr(given, "__len__") and not isinstance(given, Mapping | set | pd.DataFrame):
            flat = getattr(given, "ndim", 1) == 1
            given = pd.Series(given) if flat else None
        if not isinstance(given, pd.Series) or len(given) != self.size:
            raise RDError(
                f"{say.option(option)} must be the name of one column, or hold one value for each "
                f"of the {self.size:,} rows. To combine several columns, make a new one first."
            )
        name = given.name if isinstance(given.name, str) else option
        return read_column(given, name, _value_labels(given, name))

    def check_index(self, option: str, given: pd.Series | pd.DataFrame) -> None:
        """Refuse values that could be matched to the rows either by label or by position."""
        if len(given) == self.size and not given.index.equals(self.frame.index):
            raise RDError(
                f"{say.option(option)} has another index than {self.title}. Use "
                ".reindex(data.index) to match observations by label, or .to_numpy() to match "
                "them by position."
            )

    def _advice(self, name: str) -> str:
        if name in self.frame.index.names:
            return " It is in the index: use data.reset_index()."
        stata = re.fullmatch(r"(i|c|i?b\d+|ibn|[LFDlfd]\d*)\.(.+)", name)
        if stata and stata[2] in self:
            prefix, column = stata[1], spell(stata[2])
            if prefix[0] in "LFDlfd":
                return " Lags, leads and differences must be made as columns before the call."
            base = prefix.lstrip("ib")
            spelling = f"relevel(factor({column}), ref={base})" if base.isdigit() else None
            spelling = spelling or (column if prefix == "c" else f"factor({column})")
            return f" Stata's {name} is written {spelling} here."
        for label in self.positions:
            if spell(label) != label and name in re.split(r"[^\w.]+", label):
                return f" Did you mean {label!r}? In a formula, write it in backticks: `{label}`."
        return nearest(name, self.positions) or f" The columns are {listing([*self.positions])}."
