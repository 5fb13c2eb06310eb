"""Renders a sheet as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from rdmulti.output.escape import one_line
from rdmulti.output.formats.fitting import GAP, Ruler, columns_on_screen, span
from rdmulti.output.sheet import Number, Row, Sheet

WIDTH = 80
_SCREEN = Ruler(columns_on_screen, WIDTH, WIDTH)


def fitted(sheet: Sheet) -> str:
    """Exactly `WIDTH` wide. Words wrap; where that is not enough, later columns go beneath."""
    first, *rest = (_block(part, _stretched(part)) for part in _SCREEN.parts(_aligned(sheet)))
    return _framed(sheet, first + [line for block in rest for line in block[1:]])


def natural(sheet: Sheet) -> str:
    """As wide as its content, as a frame would print."""
    aligned = _aligned(sheet)
    return _framed(sheet, _block(aligned, replace(_SCREEN, room=2 * WIDTH).widths(aligned)))


def _framed(sheet: Sheet, block: list[str]) -> str:
    width = max(len(block[0]), WIDTH if len("".join(sheet.notes)) > 2 * WIDTH else WIDTH // 2)
    lines = (wrap(sheet.title, width) if sheet.title else []) + block
    if sheet.notes:
        lines += wrap("Notes: " + " ".join(sheet.notes), width)
    return "\n".join(line.rstrip() for line in lines)


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    text = one_line(text)
    if columns_on_screen(text) <= width:
        return [text]
    for room in range(width, len(indent), -1):  # textwrap counts a wide character as one
        lines = textwrap.wrap(text, room, subsequent_indent=indent, break_on_hyphens=False)
        if all(columns_on_screen(line) <= width for line in lines):
            break
    return lines


def _pad(text: str, width: int, side: str) -> str:
    spare = width - columns_on_screen(text)
    left = {"l": 0, "c": spare // 2, "r": spare}[side]
    return " " * left + text + " " * (spare - left)


def _aligned(sheet: Sheet) -> Sheet:
    return replace(sheet, sections=sheet.by_column(_column))


def _column(cells: Row, side: str) -> Row:
    """Pad the numbers, so that their points line up."""
    halves = {cell: cell.halves() for cell in cells if isinstance(cell, Number) and side != "l"}
    left, right = (max((len(pair[k]) for pair in halves.values()), default=0) for k in (0, 1))
    padded = {str(cell): a.rjust(left) + b.ljust(right) for cell, (a, b) in halves.items()}
    return [type(cell)(padded[cell]) if cell in padded else cell for cell in cells]


def _stretched(sheet: Sheet) -> list[int]:
    """Spare room goes to the numbers; among words alone, to the values after each name."""
    widths = _SCREEN.widths(sheet)
    growing = [k for k, side in enumerate(sheet.align) if k and side != "l"]
    growing = growing or list(range(1, len(widths), 2))
    for step in range(WIDTH - span(widths)):
        widths[growing[step % len(growing)]] += 1
    return widths


def _block(sheet: Sheet, widths: Sequence[int]) -> list[str]:
    total = span(widths)
    lines = ["=" * total]
    if sheet.spans:
        spans = [span(widths[first : first + count]) for _, first, count in sheet.spans]
        texts = [text for text, _, _ in sheet.spans]
        rules = ["-" * size * bool(text) for text, size in zip(texts, spans, strict=True)]
        lines += _lines(texts, spans, "c" * len(spans)) + _lines(rules, spans, "c" * len(spans))
    if sheet.columns:
        lines += [*_lines(sheet.columns, widths, sheet.align), "-" * total]
    for section in sheet.sections:
        lines += [line for row in section for line in _lines(row, widths, sheet.align)]
        lines.append("-" * total)
    return lines


def _lines(row: Row, widths: Sequence[int], align: str) -> list[str]:
    cells = zip_longest(*map(wrap, row, widths), fillvalue="")
    return [(" " * GAP).join(map(_pad, line, widths, align)) for line in cells]
