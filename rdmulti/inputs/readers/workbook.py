"""Excel workbooks."""

from __future__ import annotations

from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from rdmulti.errors import require
from rdmulti.inputs.readers import cells, layout
from rdmulti.inputs.vectors import plain


def read_workbook(
    path: Path,
    table: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    na_values: frozenset[str] | None = None,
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
    texts = (
        (number, ["" if pd.isna(cell) else str(plain(cell)).strip() for cell in row])
        for number, row in enumerate(grid.itertuples(index=False), 1)
    )
    rows = list(islice((row for row in texts if any(row[1])), layout.SAMPLE_ROWS + (header or 0)))
    line, columns = layout.find_header(rows, header, path.name)
    frame = layout.trim(grid.iloc[line:], columns, path.name)
    return layout.name_unnamed(cells.convert(frame, path.name, decimal, na_values, False))
