"""Renders a sheet as LaTeX that needs the package booktabs and no other."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rdmulti.output import numbers
from rdmulti.output.sheet import Number, Rich, Row, Sheet, as_latex

PAGE = 42  # rows; a longer table continues on another page
_FLOATS = 10  # that may wait for a page at once
_LONG = 34  # characters, past which a cell wraps
_PREAMBLE = r"""\documentclass{article}
\ifdefined\Umathchar\else
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\fi
\usepackage[margin=1in]{geometry}
\usepackage{booktabs,graphicx}
\pagestyle{empty}
"""
# The table goes in a box, so that its notes can take its width and a wide one can shrink.
_SHRINK = (
    r"\ifdim\wd0>\linewidth\ifdefined\resizebox"
    r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"
)
_LONG_NOTES = 500  # characters, which would make a tall strip under a narrow table


def document(body: str) -> str:
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\\end{{document}}\n"


def fragment(sheet: Sheet, label: str | None = None, *, floating: bool = True) -> str:
    """A float if there is a caption or a label; otherwise a centred table."""
    floating = floating and bool(sheet.title or label)
    title, pages, lines = as_latex(sheet.title), _pages(sheet), []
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
        lines += [
            r"\sbox0{\small",
            *_tabular(page),
            "}" + _SHRINK,
            r"\makebox[\linewidth]{\usebox0}",
        ]
        if page.notes:
            text = " ".join(map(as_latex, page.notes))
            least = (".75" if len(text) > _LONG_NOTES else ".35") + r"\linewidth"
            box = rf"\makebox[\linewidth]{{\parbox{{\ifdim\wd0<{least}{least}\else\wd0\fi}}"
            lines += [r"\par\nopagebreak\smallskip", box + "{%"]
            lines.append(rf"\footnotesize\emph{{Notes:}} {text}}}}}")
        lines.append(r"\end{table}" if floating else r"\end{center}")
        if floating and (k + 1) % _FLOATS == 0:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def _pages(sheet: Sheet) -> list[Sheet]:
    """Parts of even length. A row without a name stays with the one above it."""
    total = len(sheet.rows)
    length = total / max(-(-total // PAGE), 1)
    pages: list[list[list[Row]]] = [[]]
    filled = 0
    for section in sheet.sections:
        pages[-1].append([])
        for row in section:
            if filled >= length and (row[0] or filled > length + 2):
                pages.append([[]])
                filled = 0
            pages[-1][-1].append(row)
            filled += 1
    return [
        replace(sheet, sections=list(filter(None, page)), notes=sheet.notes if last else ())
        for page in pages
        for last in [page is pages[-1]]
    ]


def _tabular(sheet: Sheet) -> list[str]:
    lines = [rf"\begin{{tabular}}{{{sheet.align}}}", r"\toprule"]
    if sheet.spans:
        cells = [rf"\multicolumn{{{n}}}{{c}}{{{as_latex(text)}}}" for text, _, n in sheet.spans]
        rules = [rf"\cmidrule(lr){{{k + 1}-{k + n}}}" for text, k, n in sheet.spans if text]
        lines += [_row(cells), " ".join(rules)]
    if sheet.columns:
        lines += [_row([_text(heading) for heading in sheet.columns]), r"\midrule"]
    for k, section in enumerate(sheet.by_column(_column)):
        lines += [r"\midrule"] * bool(k) + [_row(row) for row in section]
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _row(cells: Sequence[str]) -> str:
    line = " & ".join(cells)
    return "{}" * line.lstrip().startswith(("[", "*")) + line + r" \\"


def _text(cell: str) -> str:
    if isinstance(cell, Rich) or not max(map(len, cell.split()), default=0) <= _LONG < len(cell):
        return as_latex(cell)
    return rf"\parbox[t]{{{_LONG // 2 + 3}em}}{{\raggedright {as_latex(cell)}\strut}}"


def _column(cells: Row, side: str) -> Row:
    """Pad numbers with what the others have and they lack, so that their points line up."""
    widest: list[Counter[str]] = [Counter(), Counter()]
    for cell in cells:
        if isinstance(cell, Number) and side != "l":
            widest = [most | _shapes(h) for most, h in zip(widest, cell.halves(), strict=True)]

    def padded(cell: Number) -> str:
        halves = zip(widest, cell.halves(), strict=True)
        left, right = (_phantom(most - _shapes(half)) for most, half in halves)
        return left * (side == "c") + numbers.latex(cell) + right

    return [padded(cell) if cell and isinstance(cell, Number) else _text(cell) for cell in cells]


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
