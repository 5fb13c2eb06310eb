"""Where the table lies in a grid of cells: its header, its edges, and which table is meant."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, nearest, warn
from rdmulti.inputs.vectors import MISSING_MARK, listing

Row = tuple[int, list[str]]  # the line's number from 1, and its trimmed cells
SAMPLE_ROWS = 300
_TOTAL = re.compile(r"\s*((grand )?totals?|sum|mean|average):?\s*", re.I)
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\s]*([eE][-+]?\d+|-)?|\(\d+[.,][\d.,]+\)")


def _columns(rows: list[list[str]]) -> list[list[str]]:
    return [list(filter(None, column)) for column in zip_longest(*rows)]


def numeric_columns(rows: list[list[str]]) -> list[int]:
    """Return the positions of the columns that hold mostly numbers."""
    return [k for k, column in enumerate(_columns(rows)) if (_share_numeric(column) or 0) > 0.8]


def header_candidates(rows: Sequence[Row]) -> list[Row]:
    """Return the rows that could hold the names: the fullest ones above the first row of data."""
    body = [cells for _, cells in rows[len(rows) // 2 :]]
    columns, numeric = _columns(body), numeric_columns(body)
    width, filled = len(columns), sum(map(bool, columns))
    above: list[Row] = []
    for row in rows:
        cells = row[1]
        full = 2 * sum(map(bool, cells)) > filled
        cells = [""] * (len(cells) == width - 1 and bool(columns[-1])) + cells  # R's row names
        share = _share_numeric([cells[k] for k in numeric if k < len(cells)])
        if not full:
            continue
        if not numeric:
            return [row]
        if share is not None and share <= 0.5:
            above.append(row)
        elif above:
            break
        elif len(cells) >= width and share is not None:
            # Names such as 2019 are numbers, too.
            return [row] if share < 1 else _below_title(row, rows)
    above = [row for row in above if not row[1][0].startswith("#")] or above
    most = max((sum(map(bool, cells[:width])) for _, cells in above), default=0)
    return [row for row in above if sum(map(bool, row[1][:width])) == most]


def _below_title(first: Row, rows: Sequence[Row]) -> list[Row]:
    """A row that looks like data is a title if a row of pure text follows it closely."""
    later = [row for row in rows[:10] if row[0] > first[0] and all(row[1])]
    return [row for row in later if _share_numeric(row[1]) == 0][:1]


def _share_numeric(cells: list[str]) -> float | None:
    present = [cell for cell in cells if not MISSING_MARK.fullmatch(cell)]
    return sum(bool(_NUMERIC.fullmatch(c)) for c in present) / len(present) if present else None


def find_header(rows: Sequence[Row], header: int | None, source: str) -> Row:
    """Return the row with the columns' names. `rows` are the first that are not empty."""
    if len(rows) < 2:
        raise RDError(f"{source} has no rows of data. Check the export that made it.")
    if header is not None:
        found = [row for row in rows if row[0] == header]
        if not found:
            raise RDError(
                f"Line {header} of {source} is empty or far down. Correct {say.option('header')}."
            )
        return found[0]
    found = header_candidates(rows)
    if not found:
        raise RDError(
            f"{source} seems to have no names above its data: line {rows[0][0]} holds "
            f"{listing(rows[0][1], 4)}. Add a line of names, or pass its number as "
            f"{say.option('header')}."
        )
    if len(found) > 1:
        (one, upper), (two, lower) = found[:2]
        raise RDError(
            f"In {source}, the names could be on line {one} ({listing(upper, 3)}) or on line "
            f"{two} ({listing(lower, 3)}). Delete one, or pass the right number as "
            f"{say.option('header')}."
        )
    return found[0]


def is_note(cells: Sequence[Any]) -> bool:
    """Tell whether a row is a remark: text at its start, and most of the row empty."""
    filled = [k for k, cell in enumerate(cells) if cell != ""]
    text = bool(filled) and re.search(r"[^\W\d]", str(cells[0])) is not None
    return text and filled == [0] and len(cells) > 2 and not _NUMERIC.fullmatch(str(cells[0]))


def trim(body: pd.DataFrame, names: list[str], source: str) -> pd.DataFrame:
    """Name the columns, and drop empty rows, empty unnamed columns and remarks at the foot."""
    empty = body.isna().to_numpy()
    columns = [k for k, name in enumerate(names) if name or not empty[:, k].all()]
    rows = np.flatnonzero(~empty.all(axis=1))
    if len(rows) < len(body) or len(columns) < len(names):
        body = body.iloc[rows, columns]
    body = body.set_axis([names[k] for k in columns], axis=1)
    tail = body.tail(20).astype(object)
    last = tail.where(tail.notna(), "").to_numpy().tolist()
    notes: list[Any] = []
    while last and is_note(last[-1]):
        notes.insert(0, last.pop()[0])
    if notes:
        warn(f"The text below the table in {source} was left out: {listing(notes, 3)}.")
    for k, cell in enumerate(last[-1] if last else []):
        if _TOTAL.fullmatch(str(cell)) and body.iloc[:, k].eq(cell).sum() == 1:
            warn(f"The last row of {source} says {cell!r}. If it sums up the others, drop it.")
    return body.iloc[: len(body) - len(notes)].reset_index(drop=True)


def name_unnamed(frame: pd.DataFrame) -> pd.DataFrame:
    """Make row names the index, and call other columns without a name by their position."""
    if len(frame.columns) > 1 and frame.columns[0] == "" and frame.iloc[:, 0].is_unique:
        labels, frame = pd.Index(frame.iloc[:, 0]).rename(None), frame.iloc[:, 1:]
        if not any(labels.equals(frame.index + start) for start in (0, 1)):
            frame = frame.set_axis(labels)
    return frame.set_axis([name or f"column_{k}" for k, name in enumerate(frame, 1)], axis=1)


def choose_table(names: Sequence[str], wanted: str | None, kind: str, source: str) -> str:
    """Return the one sheet or data frame that is meant."""
    if not names:
        raise RDError(f"{source} holds no {kind} with rows and columns. Save the data again.")
    if wanted is None and len(names) > 1:
        raise RDError(
            f"{source} holds several {kind}s: {listing(names)}. Choose one with "
            f"{say.option('table')}."
        )
    if wanted is not None and wanted not in names:
        raise RDError(
            f"{source} has no {kind} {wanted!r}. Use one of {listing(names)}."
            + nearest(wanted, names)
        )
    return names[0] if wanted is None else wanted
