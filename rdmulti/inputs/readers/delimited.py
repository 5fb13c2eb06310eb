"""Delimited text: its encoding, its separator, and rows of the wrong length."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, warn
from rdmulti.inputs.readers import cells, layout
from rdmulti.inputs.readers.layout import Row
from rdmulti.inputs.readers.missing_marks import NO_MARKS, MissingMarks
from rdmulti.inputs.vectors import USUAL_MISSING

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Before 3.1, the default parser of pandas could miss the nearest float, and so a tie with a cutoff.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_SHORTEST_CODE = 4  # text has no types, and 01 or 007 is as often a month or a count
_PADDED = re.compile(rf"0\d{{{_SHORTEST_CODE - 1},}}")
_OTHER_FORMATS = {b"PK\x03\x04": ".xlsx", b"<stata_dta>": ".dta", b"PAR1\x15": ".parquet"}


def read_delimited(
    path: Path,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    na_values: MissingMarks = NO_MARKS,
) -> pd.DataFrame:
    """Read a text file, whatever its separator."""
    source, raw = path.name, path.read_bytes()
    text = _decode(gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw, encoding, source)
    del raw
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text)  # Excel's hint
    if declared:
        sep, text = sep or declared[1], text[declared.end() :]
    sep = "\t" if sep == "\\t" else sep
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1):
        raise RDError(
            f"{say.option('sep')} must be one character, such as ',' or ';', not {say.value(sep)}."
        )
    sep = sep or _separator(text)

    rows = list(islice(_rows(text, sep), layout.SAMPLE_ROWS + (header or 0)))
    line, names = layout.find_header(rows, header, source)
    below = [row for number, row in rows if number > line]
    if not below:
        raise RDError(f"{source} has no rows of data below line {line}. Check the export.")
    width = Counter(map(len, below)).most_common(1)[0][0]
    if width == len(names) + 1 and any(row[-1] for row in below if len(row) == width):
        if len({row[0] for row in below}) == len(below) and not _split_decimals(below, sep):
            names = ["", *names]  # R's write.table gives its row names no heading
    elif not any(any(row[len(names) :]) for row in below):
        names = names + [""] * (max(map(len, below)) - len(names))

    # pandas reads numbers twenty times faster than `cells`, but only once the mark is certain.
    decimal = decimal or cells.proven_mark(below, names, source)
    certain = decimal or (sep == "," and not any("," in cell for row in below for cell in row))
    numeric = layout.numeric_columns(below) if certain and not na_values else None
    body = text.split("\n", line)[line]
    frame = _parse(body, sep, len(names), decimal or ".", numeric)
    if frame is None or frame.iloc[:, -1].isna().any() or len(frame) != body.count("\n"):
        _check_rows(body, sep, names, line, source)
    if frame is None:
        raise RDError(f"A quotation mark in {source} is never closed. Correct or remove it.")
    frame = layout.trim(frame, names, source)
    style = cells.NumberStyle(
        decimal, na_values, usual_point=sep == ",", shortest_code=_SHORTEST_CODE
    )
    return layout.name_unnamed(cells.convert(frame, source, style))


def _decode(raw: bytes, encoding: str | None, source: str) -> str:
    for start, suffix in _OTHER_FORMATS.items():
        if raw.startswith(start):
            raise RDError(f"{source} is not text, and looks like a {suffix} file. Rename it.")
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    if not marked and not encoding and raw[:2000].count(0) > len(raw[:2000]) / 4:
        marked = "utf-16-le" if raw[1:2000:2].count(0) > raw[:2000:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(marked or encoding or "utf-8")
    except LookupError:
        raise RDError(
            f"{say.option('encoding', encoding)} is not known. Try 'utf-8' or 'cp1252'."
        ) from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if marked or encoding:
            raise RDError(
                f"Line {line} of {source} is not valid {marked or encoding}. Pass the right "
                f"{say.option('encoding')}, or save the file as UTF-8."
            ) from None
        if re.search(rb"\xc3[\xa0-\xbf]", raw):  # an accented letter in UTF-8
            raise RDError(
                f"Line {line} of {source} is not UTF-8, but other parts seem to be, so one label "
                "could be read as two. Save the file in one encoding, or pass "
                f"{say.option('encoding')}."
            ) from None
        text = raw.decode("cp1252", "backslashreplace")
        piece = raw[max(error.start - 12, 0) : error.start + 12].decode("cp1252", "replace")
        warn(
            f"{source} is not UTF-8, and was read as Windows-1252: line {line} then has "
            f"{piece!r}. Pass {say.option('encoding', 'cp1252')} to confirm, or the right code "
            "page."
        )
    if "\0" in text:
        raise RDError(
            f"{source} is not text, or is damaged. Check its extension, or pass "
            f"{say.option('encoding')}."
        )
    return text


def _lines(text: str, sep: str) -> Iterator[str]:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    return (line.strip() + "\n" for line in lines) if sep == " " else lines


def _rows(text: str, sep: str) -> Iterator[Row]:
    """Yield the rows that are not empty, each with the number of its last line."""
    reader = csv.reader(_lines(text, sep), delimiter=sep, skipinitialspace=True)
    try:
        for row in reader:
            trimmed = [cell.strip() for cell in row]
            if any(trimmed):
                yield reader.line_num, trimmed
    except csv.Error:  # an endless quoted field, which the full parse reports
        return


def _separator(text: str) -> str:
    """Choose the separator that gives the names and most rows one length."""
    scores = {}
    for sep in ",;\t| ":
        rows = list(islice(_rows(text, sep), layout.SAMPLE_ROWS))
        lengths = Counter(len(row) for _, row in rows).most_common(1)
        if not lengths or lengths[0][0] < 2:
            continue
        width, count = lengths[0]
        headers = [len(row) for _, row in layout.header_candidates(rows)]
        named = width in headers or width - 1 in headers
        regular = count > len(rows) / 2
        scores[sep] = (
            sep != " " and regular and named,
            regular and named,
            sep != " ",
            count,
            sep != "," and width in headers,  # the commas may be decimal marks
            width,
        )
    return max(scores, key=lambda sep: scores[sep], default=",")


def _split_decimals(rows: list[list[str]], sep: str) -> bool:
    """Tell whether an extra field may come from an unquoted decimal comma."""
    if sep != "," or any(re.fullmatch(r"-?\d*\.\d+", cell) for row in rows for cell in row):
        return False
    return [row[0] for row in rows] != [str(k) for k in range(1, len(rows) + 1)]


def _parse(
    body: str, sep: str, width: int, decimal: str, numeric: list[int] | None
) -> pd.DataFrame | None:
    """Return the cells, or None if the rows do not fit. Without `numeric`, they stay text."""
    # A first row of the right length keeps pandas from taking extra fields for an index.
    guard = sep.join(f"c{k}" for k in range(width)) + "\n"
    absent = {f"c{k}": [*USUAL_MISSING] if k in (numeric or ()) else [""] for k in range(width)}
    raw = (guard + body).encode()
    read = partial(
        pd.read_csv,
        sep=r"\s+" if sep == " " else sep,
        decimal=decimal,
        keep_default_na=False,
        na_values=absent,
        skipinitialspace=True,
        low_memory=False,
        header=0,
        **_EXACT,
    )
    try:
        frame = read(io.BytesIO(raw), dtype=object if numeric is None else None)
    except pd.errors.ParserError:
        return None
    if not isinstance(frame.index, pd.RangeIndex) or len(next(_rows(body, sep))[1]) > width:
        return None
    if (frame.select_dtypes("floating").abs() >= 2**53).any(axis=None):
        return _parse(body, sep, width, decimal, None)  # perhaps identifiers
    whole = [name for name, v in frame.select_dtypes("number").items() if not (v % 1 > 0).any()]
    if whole and _has_padded_cell(raw, sep):
        for name, texts in read(io.BytesIO(raw), dtype=object, usecols=whole).items():
            if any(_PADDED.fullmatch(text.strip()) for text in texts.dropna().unique()):
                frame[name] = texts
    return frame


def _has_padded_cell(raw: bytes, sep: str) -> bool:
    """Look for a cell such as 01234. A fixed first character keeps each search quick."""
    starts = (re.escape(start) for start in {sep, "\n", '"', " "})
    return any(re.search((start + _PADDED.pattern).encode(), raw) for start in starts)


def _check_rows(body: str, sep: str, names: list[str], header: int, source: str) -> None:
    """Refuse a row with too many or too few fields, since its values may have slid sideways."""
    named = max(k for k, name in enumerate(names, 1) if name)
    reader = csv.reader(_lines(body, sep), delimiter=sep, skipinitialspace=True)
    line = header + 1
    try:
        for row in reader:
            if any("\n" in cell and cell.count(sep) >= named - 1 for cell in row):
                raise csv.Error
            first, line = line, header + reader.line_num + 1
            if named <= len(row) <= len(names) or not any(map(str.strip, row)):
                continue
            if len(row) == 1 and layout.is_note([*row, "", ""]):
                continue
            raise RDError(
                f"Line {first} of {source} does not have the {named} fields of the header on line "
                f"{header}, but {len(row)}: {sep.join(row)[:80]!r}. Correct the line, put quotes "
                f"around values that contain {sep!r}, or pass the right {say.option('sep')} and "
                f"{say.option('header')}."
            )
    except csv.Error:
        raise RDError(
            f"A quotation mark on line {line} of "
            f"{source} is not closed, and swallows the lines after it. Correct or remove it."
        ) from None
