"""Cells of text as numbers, truth values or missing, with one decimal mark for the whole file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, warn
from rdmulti.inputs.amounts import AMOUNT, as_python, decimal_marks
from rdmulti.inputs.readers.missing_marks import MissingMarks
from rdmulti.inputs.vectors import MISSING_MARK, USUAL_MISSING, read_number

_TRUTH = {"true": True, "false": False}


@dataclass(frozen=True)
class NumberStyle:
    """How a file writes its cells."""

    decimal: str | None
    na_values: MissingMarks
    usual_point: bool  # whether a lone 1.234 is beyond doubt a fraction
    shortest_code: int  # the digits from which a leading zero makes a column codes, not numbers


@dataclass
class _Column:
    name: str
    codes: Any
    cells: list[Any]  # the distinct ones, trimmed; None for missing
    spelt: list[str]  # those that must be numbers if the column is numeric
    marks: list[str]  # the decimal marks under which they all are

    def example(self) -> str:
        """Name a cell whose reading depends on the decimal mark, or return ""."""
        marked = [cell for cell in self.spelt if "." in cell or "," in cell]
        telling = (c for c in marked if not all(p.fullmatch(c) for p in AMOUNT.values()))
        return f"{next(telling, marked[0])!r} in {self.name}" if marked else ""


def convert(frame: pd.DataFrame, source: str, style: NumberStyle) -> pd.DataFrame:
    """Give each column of cells its type."""
    columns = {
        k: _survey(frame.iloc[:, k], style.na_values.of(frame.columns[k]))
        for k, dtype in enumerate(frame.dtypes)
        if dtype.kind == "O"
    }
    decimal = style.decimal or _decimal_mark(list(columns.values()), source, style.usual_point)
    result = frame.copy(deep=False)
    for k, column in columns.items():
        result.isetitem(k, _typed(column, decimal, source, style))
    return result


def proven_mark(rows: list[list[str]], names: list[str], source: str) -> str | None:
    """Return the decimal mark that a sample of the rows leaves no doubt about, if there is one."""
    columns = zip(names, zip_longest(*rows, fillvalue=""), strict=False)
    surveys = [_survey(pd.Series(cells, name=name, dtype=object), None) for name, cells in columns]
    return _proof(surveys, source)


def _survey(series: pd.Series, na_values: frozenset[str] | None) -> _Column:
    codes, distinct = pd.factorize(series)
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in distinct.tolist()]
    if na_values is not None:
        cells = [None if str(cell) in na_values else cell for cell in cells]
    spelt = [
        cell
        for cell in cells
        if isinstance(cell, str) and (na_values is not None or not MISSING_MARK.fullmatch(cell))
    ]
    return _Column(str(series.name), codes, cells, spelt, decimal_marks(spelt))


def _proof(columns: list[_Column], source: str) -> str | None:
    proof = {column.marks[0]: column for column in columns if len(column.marks) == 1}
    if len(proof) == 2:
        raise RDError(
            f"{source} has both decimal points ({proof['.'].example()}) and decimal commas "
            f"({proof[','].example()}). {_decimal_remedy()}"
        )
    return next(iter(proof), None)


def _decimal_mark(columns: list[_Column], source: str, usual_point: bool) -> str:
    if mark := _proof(columns, source):
        return mark
    for column in columns:
        example = column.example() if column.marks else ""
        if example and (not usual_point or any("," in cell for cell in column.spelt)):
            raise RDError(
                f"In {source}, the mark in {example} could be for decimals or thousands. "
                f"{_decimal_remedy()}"
            )
    return "."


def _typed(column: _Column, decimal: str, source: str, style: NumberStyle) -> Any:
    na_values = style.na_values.of(column.name)
    numbers = {c: as_python(c, decimal) for c in column.spelt if decimal in column.marks}
    typed = [cell for cell in column.cells if not isinstance(cell, str | None)]
    words = {cell.lower() for cell in column.spelt}
    values: list[Any]
    if any(len(text) > 15 and text.isdigit() for text in numbers.values()):
        # Identifiers this long would merge as floats.
        values = [numbers.get(c) if isinstance(c, str) else c for c in column.cells]
    elif _are_codes(column.spelt, typed, style.shortest_code):
        values = [
            (cell if cell in numbers else None) if isinstance(cell, str | None) else str(int(cell))
            for cell in column.cells
        ]
    elif numbers or (typed and not words):
        dash = next((c for c in column.cells if isinstance(c, str) and set(c) == {"-"}), None)
        if dash:
            warn(
                f"In {source}, {dash!r} in {column.name} was read as missing. Pass "
                f"{say.option('na_values', [dash])} to confirm, or replace it if it stands for "
                "zero."
            )
        values = [
            _parse(numbers.get(cell)) if isinstance(cell, str) else cell for cell in column.cells
        ]
        if na_values:  # -99 also stands for -99.00
            marks = set(map(read_number, na_values))
            values = [None if value in marks else value for value in values]
    elif words and words <= _TRUTH.keys():
        values = [_TRUTH.get(c.lower()) if isinstance(c, str) else c for c in column.cells]
    else:
        absent = USUAL_MISSING if na_values is None else na_values
        values = [None if cell in absent else cell for cell in column.cells]
        codes = bool(words) and all(re.fullmatch("[A-Z]{2}", cell) for cell in column.spelt)
        if codes and na_values is None and "NA" in column.cells:
            warn(
                f"In {source}, NA in {column.name} was read as missing. If it is a code like "
                f"{column.spelt[0]}, pass {say.option('na_values', [])} or a list of the true "
                "marks."
            )
    absent_rows = bool((column.codes < 0).any())
    table = pd.Series([*values, None] if absent_rows else values)
    if table.isna().all():
        table = table.astype(float)
    return table.iloc[column.codes].reset_index(drop=True)


def _are_codes(spelt: list[str], typed: list[Any], shortest: int) -> bool:
    """Tell whether cells are codes such as 01234, which would lose their zeros as numbers."""
    if not any(len(cell) >= shortest and cell[0] == "0" for cell in spelt):
        return False
    whole = all(isinstance(cell, int | float) and cell % 1 == 0 for cell in typed)
    return whole and all(cell.isdecimal() for cell in spelt)


def _parse(text: str | None) -> float | None:
    if text is None:
        return None
    return int(text) if len(text) < 16 and text.lstrip("+-").isdigit() else float(text)


def _decimal_remedy() -> str:
    return f"Pass {say.option('decimal', '.')} or {say.option('decimal', ',')}."
