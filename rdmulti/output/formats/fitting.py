"""Makes a sheet fit a width: words wrap, and where that is not enough, later columns go beneath."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rdmulti.output.sheet import Number, Rich, Row, Sheet

GAP = 2  # between columns
_WIDEST_NUMBER = 30
_LIST = 16  # the width to which a list wraps before anything else does
# Widths in Computer Modern, where a digit's is 1. Times is narrower.
_PRINTED = {
    **dict.fromkeys(" ijlf.,:;!'|[]", 0.62),
    **dict.fromkeys("rst()I*", 0.8),
    **dict.fromkeys("0123456789acegovz", 1.0),
    **dict.fromkeys("mw%&#@<>=+-_", 1.6),
    **dict.fromkeys("MW", 2.0),
}


def columns_on_screen(text: str) -> int:
    if text.isascii():
        return len(text)
    return len(text) + sum(unicodedata.east_asian_width(c) in "WF" for c in text)


def digits_in_print(text: str) -> int:
    """About how many digits are as wide as the text."""
    usual = (_PRINTED.get(c, 1.55 if c.isupper() else 1.12 * columns_on_screen(c)) for c in text)
    return math.ceil(sum(usual))


def span(widths: Sequence[int]) -> int:
    return sum(widths) + GAP * (len(widths) - 1)


def is_numeric(cell: str) -> bool:
    """A number or an interval, which must stay on one line."""
    return isinstance(cell, Number) or (isinstance(cell, Rich) and cell.endswith(("]", "inf)")))


@dataclass(frozen=True)
class Ruler:
    """Words wrap to fit `room`. A sheet that is then wider than `most` is split."""

    measure: Callable[[str], int]
    room: int
    most: int
    narrowest: int = 12  # that a column of words is wrapped to
    narrowest_stub: int = 12
    longest_word: int = 0  # that is never broken
    most_lines: int = 1000  # that a cell is wrapped to, unless it then takes half of the room

    def widths(self, sheet: Sheet) -> list[int]:
        """Narrow the widest column of words until the sheet fits, or none can give way."""
        widths, sizes = [], []
        floors: list[int] = []
        for cells in zip(*filter(None, [sheet.columns, *sheet.rows]), strict=True):
            numbers = self._numbers(cells)
            words = {word for cell in cells if not is_numeric(cell) for word in cell.split()}
            word = min(max(map(self.measure, words), default=0), self.longest_word)
            sizes.append(set(map(self.measure, set(cells))))
            widths.append(max(numbers, *sizes[-1]))
            squat = min(widths[-1] // self.most_lines, self.room // 2)
            least = self.narrowest if floors else self.narrowest_stub
            floors.append(max(least, numbers, word, squat))
        for text, first, count in sheet.spans:
            needed = min(self.measure(text), self.room // 2)
            for step in range(needed - span(widths[first : first + count])):
                widths[first + step % count] += 1
        while span(widths) > self.room:
            loose = [k for k, floor in enumerate(floors) if widths[k] > floor]
            if not loose:
                break
            if not sheet.stub:  # among names and values, one that has wrapped gives way first
                loose = [k for k in loose if _LIST < widths[k] not in sizes[k]] or loose
            widths[max(loose, key=widths.__getitem__)] -= 1
        return widths

    def parts(self, sheet: Sheet) -> list[Sheet]:
        """The columns in parts that fit, each with the row names, at best between spanners."""
        if self._fits(sheet):
            return [sheet]
        size, stub, parts = len(sheet.align), list(range(min(sheet.stub, 2))), []
        breaks = {first for _, first, _ in sheet.spans} | {size}
        start = len(stub)
        while start < size:
            stops = [start + 1]
            while stops[-1] < size and self._fits(
                _taken(sheet, [*stub, *range(start, stops[-1] + 1)])
            ):
                stops.append(stops[-1] + 1)
            stop = max(breaks.intersection(stops) or stops)
            parts.append(_taken(sheet, [*stub, *range(start, stop)]))
            start = stop
        return parts or [sheet]

    def _fits(self, sheet: Sheet) -> bool:
        return span(self.widths(sheet)) <= self.most

    def _numbers(self, cells: Row) -> int:
        """The width of a column's numbers, once their points line up."""
        halves = [type(c)(c.strip()).halves() for c in cells if isinstance(c, Number)]
        aligned = sum(max(map(self.measure, side)) for side in zip(*halves, strict=True))
        whole = (self.measure(cell) for cell in cells if is_numeric(cell))
        return min(max([aligned, *whole]), _WIDEST_NUMBER)


# LaTeX's article at 12 points holds 78 digits at 10 points, and 94 at 8 with closer columns.
PAPER = Ruler(
    digits_in_print, 78, 94, narrowest=10, narrowest_stub=24, longest_word=16, most_lines=6
)


def _taken(sheet: Sheet, places: Sequence[int]) -> Sheet:
    def pick(row: Row) -> Row:
        return [row[k] for k in places] if row else row

    sections = [[pick(row) for row in section] for section in sheet.sections]
    return Sheet(pick(sheet.columns), sections, "".join(pick(sheet.align)), pick(sheet.spanners))
