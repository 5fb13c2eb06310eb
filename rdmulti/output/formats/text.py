"""Renders a sheet as plain text."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from rdmulti.output.escape import one_line
from rdmulti.output.sheet import Number, Row, Sheet

WIDTH = 80
_GAP = 2
_NARROWEST = 12  # that a column of words is wrapped to
_WIDEST_NUMBER = 30


def fitted(sheet: Sheet) -> str:
    """Exactly `WIDTH` wide. Words wrap; where that is not enough, later columns go beneath."""
    first, *rest = (_block(part, _stretched(part)) for part in _parts(_aligned(sheet)))
    return _framed(sheet, first + [line for block in rest for line in block[1:]])


def natural(sheet: Sheet) -> str:
    """As wide as its content, as a frame would print."""
    aligned = _aligned(sheet)
    return _framed(sheet, _block(aligned, _widths(aligned, 2 * WIDTH)))


def _framed(sheet: Sheet, block: list[str]) -> str:
    width = max(len(block[0]), WIDTH // 2)
    lines = (wrap(sheet.title, width) if sheet.title else []) + block
    if sheet.notes:
        lines += wrap("Notes: " + " ".join(sheet.notes), width)
    return "\n".join(line.rstrip() for line in lines)


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    text = one_line(text)
    if _width(text) <= width:
        return [text]
    for room in range(width, len(indent), -1):  # textwrap counts a wide character as one
        lines = textwrap.wrap(text, room, subsequent_indent=indent, break_on_hyphens=False)
        if all(_width(line) <= width for line in lines):
            break
    return lines


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return len(text) + sum(unicodedata.east_asian_width(c) in "WF" for c in text)


def _pad(text: str, width: int, side: str) -> str:
    spare = width - _width(text)
    left = {"l": 0, "c": spare // 2, "r": spare}[side]
    return " " * left + text + " " * (spare - left)


def _aligned(sheet: Sheet) -> Sheet:
    return replace(sheet, sections=sheet.by_column(_column))


def _column(cells: Row, side: str) -> Row:
    """Pad the numbers, so that their points line up."""
    halves = {cell: cell.halves() for cell in cells if isinstance(cell, Number) and side != "l"}
    left, right = (max((len(pair[k]) for pair in halves.values()), default=0) for k in (0, 1))
    padded = {str(cell): a.rjust(left) + b.ljust(right) for cell, (a, b) in halves.items()}
    return [Number(padded[cell]) if cell in padded else cell for cell in cells]


def _widths(sheet: Sheet, room: int = WIDTH) -> list[int]:
    """Narrow the widest column of words until the sheet fits, or none can give way."""
    widths, floors = [], []
    for cells in zip(*filter(None, [sheet.columns, *sheet.rows]), strict=True):
        widths.append(max(map(_width, cells)))
        whole = [min(len(cell), _WIDEST_NUMBER) for cell in cells if isinstance(cell, Number)]
        floors.append(max([_NARROWEST, *whole]))
    for text, first, count in sheet.spans:
        needed = min(_width(text), 2 * _NARROWEST) - _span(widths[first : first + count])
        widths[first] += max(needed, 0)
    while _span(widths) > room:
        loose = [k for k, floor in enumerate(floors) if widths[k] > floor]
        if not loose:
            break
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _parts(sheet: Sheet) -> list[Sheet]:
    """Split the columns into parts that fit, each with the row names, at best between spanners."""

    def take(places: Sequence[int]) -> Sheet:
        def pick(row: Row) -> Row:
            return [row[k] for k in places] if row else row

        sections = [[pick(row) for row in section] for section in sheet.sections]
        return Sheet(
            pick(sheet.columns), sections, "".join(pick(sheet.align)), pick(sheet.spanners)
        )

    if _span(_widths(sheet)) <= WIDTH:
        return [sheet]
    size, stub, parts = len(sheet.align), list(range(min(sheet.stub, 2))), []
    breaks = {first for _, first, _ in sheet.spans} | {size}
    start = len(stub)
    while start < size:
        stops = [start + 1]
        while (
            stops[-1] < size
            and _span(_widths(take([*stub, *range(start, stops[-1] + 1)]))) <= WIDTH
        ):
            stops.append(stops[-1] + 1)
        stop = max(breaks.intersection(stops) or stops)
        parts.append(take([*stub, *range(start, stop)]))
        start = stop
    return parts or [sheet]


def _stretched(sheet: Sheet) -> list[int]:
    """Spare room goes to the numbers; among words alone, to the values after each name."""
    widths = _widths(sheet)
    growing = [k for k, side in enumerate(sheet.align) if k and side != "l"]
    growing = growing or list(range(1, len(widths), 2))
    for step in range(WIDTH - _span(widths)):
        widths[growing[step % len(growing)]] += 1
    return widths


def _block(sheet: Sheet, widths: Sequence[int]) -> list[str]:
    total = _span(widths)
    lines = ["=" * total]
    if sheet.spans:
        spans = [_span(widths[first : first + count]) for _, first, count in sheet.spans]
        texts = [text for text, _, _ in sheet.spans]
        rules = ["-" * span * bool(text) for text, span in zip(texts, spans, strict=True)]
        lines += _lines(texts, spans, "c" * len(spans)) + _lines(rules, spans, "c" * len(spans))
    if sheet.columns:
        lines += [*_lines(sheet.columns, widths, sheet.align), "-" * total]
    for section in sheet.sections:
        lines += [line for row in section for line in _lines(row, widths, sheet.align)]
        lines.append("-" * total)
    return lines


def _lines(row: Row, widths: Sequence[int], align: str) -> list[str]:
    cells = zip_longest(*map(wrap, row, widths), fillvalue="")
    return [(" " * _GAP).join(map(_pad, line, widths, align)) for line in cells]
