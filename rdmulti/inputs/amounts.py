"""Numbers as people write them: 1,234.5, and the negative amounts (12.50) and 12.50- of accounts.

A file's cells and a frame's text follow this one rule.
"""

from __future__ import annotations

import re
from collections.abc import Collection

_SPACES = " '\xa0\u202f\u2009\u2019"
_FOOTNOTE = re.compile(r"\(\d\)")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+)"
    size = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+\u2212]?(?:{size}(?:[eE][-+]?\d+)?|[iI]nf)|\({size}\)|{size}[-\u2212]")


AMOUNT = {".": _pattern(".", ","), ",": _pattern(",", ".")}  # by decimal mark
_TO_PYTHON = {
    ".": str.maketrans("\u2212", "-", ",)" + _SPACES),
    ",": str.maketrans("\u2212,", "-.", ".)" + _SPACES),
}


def decimal_marks(cells: Collection[str]) -> list[str]:
    """Return the decimal marks under which every one of a column's cells is a number."""
    marks = [mark for mark, pattern in AMOUNT.items() if all(map(pattern.fullmatch, cells))]
    return marks if marks and _signs_are_clear(cells) else []


def _signs_are_clear(cells: Collection[str]) -> bool:
    """Brackets may also number categories, mark a footnote, or hold a standard error."""
    booked = [cell for cell in cells if cell[0] == "(" or cell[-1] in "-\u2212"]
    if not booked:
        return True
    if any(cell[0] in "-\u2212" for cell in cells):
        return False
    if not any("." in cell or "," in cell for cell in cells):
        return len(booked) < len(cells)
    return not all(map(_FOOTNOTE.fullmatch, booked))


def as_python(cell: str, decimal: str) -> str:
    """Write a cell that is a number under this decimal mark so that `float` reads it."""
    text = cell.translate(_TO_PYTHON[decimal])
    return f"-{text.strip('(-')}" if text[0] == "(" or text[-1] == "-" else text


def read_amounts(texts: Collection[str]) -> list[float] | None:
    """Read a frame's text, if it is all numbers with a decimal point and has no other reading.

    Only a whole file can show that a comma is the decimal mark, or that a space parts thousands.
    """
    marks = decimal_marks(texts)
    if "." not in marks:
        return None
    characters = set("".join(texts))
    if ("," in marks and "," in characters) or characters.intersection(_SPACES):
        return None
    return [float(as_python(text, ".")) for text in texts]
