"""Renders a sheet as LaTeX that needs the package booktabs and no other."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from rdmulti.output import numbers
from rdmulti.output.formats.fitting import PAPER, Ruler, digits_in_print, is_numeric, span
from rdmulti.output.sheet import Number, Rich, Row, Sheet, as_latex

PAGE = 42  # lines; a longer table continues on another page
_FLOATS = 10  # that may wait for a page at once
_WIDE = replace(PAPER, room=100, most=122)
_NOTE_LINE = 90  # characters
_PREAMBLE = r"""\documentclass{article}
\ifdefined\Umathchar\else
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\fi
\usepackage[margin=1in]{geometry}
\usepackage{booktabs,graphicx}
\pagestyle{empty}
"""
# The table goes in a box, so that its notes can take its width and a large one smaller type.
_SMALLER = ("footnotesize", "scriptsize")
_SHRINK = (
    r"\ifdim\wd0>\linewidth\ifdefined\resizebox"
    r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"
)
_SHORT = 30  # lines, which any page holds


def document(body: str) -> str:
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\\end{{document}}\n"


def fragment(
    sheet: Sheet, label: str | None = None, *, floating: bool = True, wide: bool = False
) -> str:
    """A float if there is a caption or a label; otherwise a centred table.

    With `wide`, the page is known to have margins of an inch, and not the article's own.
    """
    floating = floating and bool(sheet.title or label)
    after = sheet.notes if _note_lines(sheet.notes) > PAGE // 2 else ()  # no float would hold them
    sheet = replace(sheet, notes=()) if after else sheet
    title, pages, lines = as_latex(sheet.title), _pages(sheet, _WIDE if wide else PAPER), []
    for k, page in enumerate(pages):
        if floating:
            lines += [r"\begin{table}[htbp]", r"\centering"]
            if k:
                lines.append(rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}")
            else:
                lines.append(rf"\caption{{{title}}}" + (rf"\label{{{label}}}" if label else ""))
            lines.append(r"\smallskip")
        else:
            lines.append(r"\begin{center}")
            if title:
                lines.append(rf"\textbf{{{title}}}\par\nopagebreak\smallskip")
        notes = sheet.notes if page is pages[-1] else ()
        lines += [*_boxed(page, _note_lines(notes)), *_notes(notes)]
        lines.append(r"\end{table}" if floating else r"\end{center}")
        if floating and (k + 1) % _FLOATS == 0:
            lines.append(r"\clearpage")
    if after:
        lines.append(rf"{{\sloppy\noindent{_note_text(after)}\par}}")
    return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class _Piece:
    """Some rows and columns of a sheet, and the widths that those columns may take."""

    sheet: Sheet
    widths: Sequence[int]

    def lines(self, row: Row) -> int:
        """About how many the row wraps to."""
        sizes = zip(map(digits_in_print, row), self.widths, strict=False)
        return max(
            (1 if size <= room else int(1.2 * size / room) + 1 for size, room in sizes), default=0
        )

    @property
    def head(self) -> int:
        spans = ((text, span(self.widths[k : k + n])) for text, k, n in self.sheet.spans)
        above = max((-(-digits_in_print(text) // room) for text, room in spans), default=0)
        return 1 + above + self.lines(self.sheet.columns)

    @property
    def height(self) -> int:
        return self.head + sum(map(self.lines, self.sheet.rows))


def _pages(sheet: Sheet, ruler: Ruler) -> list[list[_Piece]]:
    """The pieces on each page. The notes follow the last."""
    parts, filled = ruler.parts(sheet), 0
    pages: list[list[_Piece]] = []
    for part in parts:
        after = _note_lines(sheet.notes) * (part is parts[-1])
        pieces = _pieces(_Piece(part, ruler.widths(part)), after)
        for piece in pieces:
            if not pages or filled + piece.height + after * (piece is pieces[-1]) > PAGE:
                pages.append([])
                filled = 0
            pages[-1].append(piece)
            filled += piece.height + 1
    return pages


def _pieces(whole: _Piece, after: int) -> list[_Piece]:
    """Of even length, with some lines `after` them. A row without a name stays with the last."""
    total = whole.height - whole.head + after
    length = total / max(-(-total // max(PAGE + 2 - whole.head, PAGE // 2)), 1)
    pieces: list[list[list[Row]]] = [[]]
    filled = 0
    for section in whole.sheet.sections:
        pieces[-1].append([])
        for row in section:
            if filled >= length and (row[0] or filled > length + 2):
                pieces.append([[]])
                filled = 0
            pieces[-1][-1].append(row)
            filled += whole.lines(row)
    sheets = (replace(whole.sheet, sections=list(filter(None, piece))) for piece in pieces)
    return [_Piece(sheet, whole.widths) for sheet in sheets]


def _boxed(pieces: Sequence[_Piece], after: int) -> list[str]:
    """The pieces, one beneath another, in the largest type that leaves `after` lines to spare."""
    body = _tabular(pieces[0])
    for piece in pieces[1:]:
        body += [r"\\\\", *_tabular(piece)]
    if len(pieces) > 1:
        body = [r"\begin{tabular}{@{}l@{}}", *body, r"\end{tabular}%"]
    size = r"\wd0"
    if sum(piece.height for piece in pieces) + after > _SHORT:
        tall = rf"\dimexpr\ht0+\dp0+{0.85 * after + 4:.0f}\baselineskip>\textheight"
        size = rf"\ifdim{tall}\maxdimen\else\wd0\fi"
    return [
        r"\def\rdtable{%",
        *body,
        r"}\sbox0{\small\rdtable}%",
        *(
            rf"\ifdim{size}>\linewidth\sbox0{{\{each}\tabcolsep3pt\rdtable}}\fi"
            for each in _SMALLER
        ),
        _SHRINK,
        r"\makebox[\linewidth]{\usebox0}",
    ]


def _note_lines(notes: Sequence[str]) -> int:
    return max(len(" ".join(notes)) // _NOTE_LINE + 1, 3) if notes else 0


def _notes(notes: Sequence[str]) -> list[str]:
    """As wide as the table, or wider where they would make a tall strip beneath it."""
    if not notes:
        return []
    share = min(max(len(" ".join(notes)) / (3 * _NOTE_LINE), 0.35), 1)
    least = rf"{share:.2f}\linewidth"
    return [
        r"\par\nopagebreak\smallskip",
        rf"\makebox[\linewidth]{{\parbox{{\ifdim\wd0<{least}{least}\else\wd0\fi}}{{%",
        _note_text(notes) + "}}",
    ]


def _note_text(notes: Sequence[str]) -> str:
    return r"\footnotesize\emph{Notes:} " + " ".join(_breakable(note, 30) for note in notes)


def _tabular(piece: _Piece) -> list[str]:
    sheet, widths = piece.sheet, piece.widths
    lines = [rf"\begin{{tabular}}{{{sheet.align}}}", r"\toprule"]
    if sheet.spans:
        cells = [
            rf"\multicolumn{{{n}}}{{c}}{{{_text(text, span(widths[k : k + n]), 'c', 'b')}}}"
            for text, k, n in sheet.spans
        ]
        rules = [rf"\cmidrule(lr){{{k + 1}-{k + n}}}" for text, k, n in sheet.spans if text]
        lines += [_row(cells), " ".join(rules)]
    if sheet.columns:
        headings = zip(sheet.columns, widths, sheet.align, strict=True)
        lines += [_row([_text(*heading, "b") for heading in headings]), r"\midrule"]
    for k, section in enumerate(sheet.sections):
        columns = list(map(_column, zip(*section, strict=True), widths, sheet.align))
        for j, (row, below) in enumerate(pairwise(section)):
            if row[0] and not below[0] and not isinstance(row[0], Number):
                # A name that wraps ends beside its estimate, which stays next to its error.
                columns[0][j] = _text(row[0], widths[0], sheet.align[0], "b")
        lines += [r"\midrule"] * bool(k) + [_row(row) for row in zip(*columns, strict=True)]
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _row(cells: Sequence[str]) -> str:
    line = " & ".join(cells)
    return "{}" * line.lstrip().startswith(("[", "*")) + line + r" \\"


def _text(cell: str, width: int, side: str, edge: str = "t") -> str:
    """In a paragraph, if it is wider than its column. A digit is half an em wide."""
    if is_numeric(cell) or digits_in_print(cell) <= width:
        return as_latex(cell)
    ragged = {"l": r"\raggedright", "c": r"\centering", "r": r"\raggedleft"}[side]
    return rf"\parbox[{edge}]{{{width / 2:g}em}}{{{ragged}\strut {_breakable(cell, width)}\strut}}"


def _breakable(text: str, width: int) -> str:
    """A word that no line holds may break: after an underscore or a point, or else anywhere."""

    def word(whole: str) -> str:
        if digits_in_print(whole) <= width:
            return as_latex(whole)
        pieces = [
            piece
            for part in re.split("(?<=[_.])", whole)
            for piece in ([part] if digits_in_print(part) <= width else textwrap.wrap(part, 2))
        ]
        return r"\allowbreak{}".join(map(as_latex, pieces))

    if isinstance(text, Rich) or all(digits_in_print(each) <= width for each in text.split()):
        return as_latex(text)
    return " ".join(map(word, text.split()))


def _column(cells: Row, width: int, side: str) -> list[str]:
    """Pad numbers with what the others have and they lack, so that their points line up."""
    widest: list[Counter[str]] = [Counter(), Counter()]
    for cell in cells:
        if isinstance(cell, Number) and side != "l":
            widest = [most | _shapes(h) for most, h in zip(widest, cell.halves(), strict=True)]

    def padded(cell: Number) -> str:
        halves = zip(widest, cell.halves(), strict=True)
        left, right = (_phantom(most - _shapes(half)) for most, half in halves)
        return left * (side == "c") + numbers.latex(cell) + right

    return [
        padded(cell) if cell and isinstance(cell, Number) else _text(cell, width, side)
        for cell in cells
    ]


def _shapes(half: str) -> Counter[str]:
    """The pieces of part of a number, as LaTeX. All digits have one width."""
    body, exponent, tail, stars = numbers.parts(half)
    pieces = [
        numbers.latex(piece) for piece in re.findall("inf|.", re.sub(r"\d", "0", body + tail))
    ]
    pieces += [r"${\times}10$"] * bool(exponent)
    return Counter(pieces + [f"${{}}^{{{mark}}}$" for mark in re.sub(r"\d", "0", exponent) + stars])


def _phantom(pieces: Counter[str]) -> str:
    source = "".join(pieces.elements()).replace("}$${}^{", "").replace("$$", "${}$")
    return rf"\phantom{{{source}}}" if source else ""
