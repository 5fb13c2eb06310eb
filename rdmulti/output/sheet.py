"""A table's content, before any format: cells, headings and notes."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from rdmulti.output import escape

THIN_SPACE = "\N{NARROW NO-BREAK SPACE}"


class Number(str):
    """A formatted number, with any brackets and stars. It aligns on its decimal point."""

    separator = ","  # of thousands

    def halves(self) -> tuple[str, str]:
        """What stands before the decimal point, and the rest."""
        rest = self.lstrip("([<-0123456789inf" + self.separator)
        return self[: len(self) - len(rest)], rest


class CommaNumber(Number):
    """A number with a decimal comma."""

    separator = THIN_SPACE


class Rich(str):
    """Text that has its own spelling in LaTeX and in HTML. Any other string is escaped."""

    latex: str
    html: str


class Centred(Rich):
    """A number that stands among words, and so does not line up with others."""

    number: Number


def rich(text: str, latex: str, markup: str | None = None) -> Rich:
    result = Rich(text)
    result.latex, result.html = latex, markup or as_html(text)
    return result


def as_latex(text: str) -> str:
    return text.latex if isinstance(text, Rich) else escape.latex(text)


def as_html(text: str) -> str:
    if isinstance(text, Rich):
        return text.html
    # Notebooks read what stands between two dollars as maths, unless they are in separate tags.
    return html.escape(escape.one_line(text)).replace("$", "<span>$</span>")


def joined(parts: Iterable[str], separator: str = "") -> str:
    """Join text, and keep the spellings of its rich parts."""
    parts = list(parts)
    if not any(isinstance(part, Rich) for part in parts):
        return separator.join(parts)
    spellings = (separator.join(map(spell, parts)) for spell in (str, as_latex, as_html))
    return rich(*spellings)


W_DR = rich("W_DR", r"$W_{\mathrm{DR}}$", "<i>W</i><sub>DR</sub>")

Row = Sequence[str]


@dataclass(frozen=True)
class Sheet:
    """Rows in sections, which rules divide.

    `align` has "l", "c" or "r" for each column. `spanners` has a heading above each of `columns`,
    or is empty; equal neighbours merge. The first `stub` columns name the rows.
    """

    columns: Row
    sections: Sequence[Sequence[Row]]
    align: str
    spanners: Row = ()
    stub: int = 1
    title: str = ""
    notes: Sequence[str] = ()

    @property
    def rows(self) -> list[Row]:
        return [row for section in self.sections for row in section]

    def by_column(self, convert: Callable[[Row, str], Row]) -> list[list[Row]]:
        """The sections, after `convert` has seen each one's cells by column, with its side."""
        columns = (map(convert, zip(*rows, strict=True), self.align) for rows in self.sections)
        return [list(zip(*section, strict=True)) for section in columns]

    @property
    def spans(self) -> list[tuple[str, int, int]]:
        """Each spanner, with its first column and its number of columns."""
        runs = groupby(range(len(self.spanners)), self.spanners.__getitem__)
        places = [(text, list(run)) for text, run in runs]
        return [(text, run[0], len(run)) for text, run in places] if any(self.spanners) else []

    @property
    def headings(self) -> list[str]:
        """The headings in one row, for formats that have no spanners."""
        above = self.spanners or [""] * len(self.columns)
        return [": ".join(filter(None, pair)) for pair in zip(above, self.columns, strict=True)]

    def to_frame(self, *, separators: bool = True) -> pd.DataFrame:
        """The cells as text. Without `separators`, numbers lose those of thousands."""

        def plain(cell: str) -> str:
            cell = cell.number if isinstance(cell, Centred) else cell
            if isinstance(cell, Number) and not separators:
                return cell.replace(cell.separator, "")
            return "".join(cell)

        cells = [[plain(cell) for cell in row] for row in self.rows]
        return pd.DataFrame(cells, columns=self.headings or [""] * len(self.align))
