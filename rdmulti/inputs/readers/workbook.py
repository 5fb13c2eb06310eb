"""Excel workbooks."""

from __future__ import annotations

import datetime
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from rdmulti.errors import require
from rdmulti.inputs.readers import cells, layout
from rdmulti.inputs.readers.missing_marks import NO_MARKS, MissingMarks
from rdmulti.inputs.vectors import plain

_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_workbook(
    path: Path,
    table: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    na_values: MissingMarks = NO_MARKS,
) -> pd.DataFrame:
    """Read the sheet that is named, or the only one that holds a table."""
    require("openpyxl", "io", "Reading a workbook")
    with pd.ExcelFile(path, engine="openpyxl") as book:
        names = book.sheet_names
        cells_of = partial(pd.read_excel, book, header=None, dtype=object)
        if table is None and len(names) > 1:
            starts = (cells_of(name, nrows=layout.SAMPLE_ROWS) for name in names)
            filled = [(start.notna().sum(axis=1) > 1).sum() for start in starts]
            names = [name for name, rows in zip(names, filled, strict=True) if rows > 1]
        sheet = layout.choose_table(names, table, "sheet", path.name)
        grid = cells_of(sheet, keep_default_na=False, na_values=[""])
        zero = max(book.book.epoch, _DAY_ZERO)  # old workbooks from a Mac count from 1904
    texts = (
        (number, ["" if pd.isna(cell) else str(plain(cell)).strip() for cell in row])
        for number, row in enumerate(grid.itertuples(index=False), 1)
    )
    rows = list(islice((row for row in texts if any(row[1])), layout.SAMPLE_ROWS + (header or 0)))
    line, columns = layout.find_header(rows, header, path.name)
    frame = layout.trim(grid.iloc[line:], columns, path.name)
    for k in range(frame.shape[1]):
        if datetime.time in set(map(type, frame.iloc[:, k])):
            frame.isetitem(k, _time_cells(frame.iloc[:, k], zero))
    style = cells.NumberStyle(decimal, na_values, usual_point=False, shortest_code=2)
    frame = cells.convert(frame, path.name, style)
    na_values.apply(frame, {})  # cells that are dates
    return layout.name_unnamed(frame)


def _time_cells(column: pd.Series, zero: datetime.datetime) -> pd.Series:
    """Read times of day as the durations that Excel holds, which may pass 24 hours."""
    dated = any(
        isinstance(cell, datetime.datetime) and cell.year > zero.year + 1 for cell in column
    )

    def read(cell: object) -> object:
        if isinstance(cell, datetime.time):
            span = datetime.datetime.combine(zero, cell) - zero
            return None if dated and not span else span  # a formula gives 0 for an empty date
        if isinstance(cell, datetime.datetime) and not dated:
            return cell - zero
        return cell

    return pd.Series([read(cell) for cell in column], dtype=object, name=column.name)
