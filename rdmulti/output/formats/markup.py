"""Renders a sheet as HTML or Markdown."""

from __future__ import annotations

from collections.abc import Sequence

from rdmulti.output import escape, numbers
from rdmulti.output.sheet import Number, Sheet, as_html

_SIDES = {"l": "left", "c": "center", "r": "right"}
_RULE = "1px solid"


def html(sheet: Sheet, label: str | None = None) -> str:
    """Styles are inline, so that they survive in a notebook and in a word processor."""
    style = "border-collapse:collapse;font-variant-numeric:tabular-nums;margin-bottom:1em"
    lines = ["<table" + (f' id="{label}"' if label else "") + f' style="{style}">']
    if sheet.title:
        lines.append(f"<caption>{as_html(sheet.title)}</caption>")
    if sheet.columns:
        lines.append('<thead style="border-top:2px solid">')
        if sheet.spans:
            cells = [
                _cell("th", as_html(text), "c", f"border-bottom:{_RULE}" * bool(text), n)
                for text, _, n in sheet.spans
            ]
            lines.append(f"<tr>{''.join(cells)}</tr>")
        headings = zip(sheet.columns, sheet.align, strict=True)
        cells = [_cell("th", as_html(text), side) for text, side in headings]
        lines += [f"<tr>{''.join(cells)}</tr>", "</thead>"]
    for k, section in enumerate(sheet.by_column(_column), 1):
        closing = ";border-bottom:2px solid" * (k == len(sheet.sections))
        lines.append(f'<tbody style="border-top:{_RULE}{closing}">')
        lines += [f"<tr>{''.join(row)}</tr>" for row in section]
        lines.append("</tbody>")
    if sheet.notes:
        text = "<i>Notes:</i> " + " ".join(map(as_html, sheet.notes))
        # With no width of its own, the note wraps to the table's.
        note = f'<div style="width:0;min-width:100%;font-size:smaller">{text}</div>'
        lines.append(f"<tfoot><tr>{_cell('td', note, 'l', span=len(sheet.align))}</tr></tfoot>")
    return "\n".join([*lines, "</table>"]) + "\n"


def markdown(sheet: Sheet) -> str:
    """A pipe table, as GitHub and Pandoc read it."""
    rows = [[escape.markdown(cell) for cell in row] for row in [sheet.headings, *sheet.rows]]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = [
        "-:"[side != "r"] + "-" * (width - 2) + "-:"[side != "l"]
        for side, width in zip(sheet.align, widths, strict=True)
    ]
    specs = [f"{'<^>'['lcr'.index(s)]}{w}" for s, w in zip(sheet.align, widths, strict=True)]
    lines = [f"| {' | '.join(map(format, row, specs))} |" for row in [rows[0], rule, *rows[1:]]]
    blocks = ["\n".join(lines)]
    if sheet.title:
        blocks.insert(0, f"Table: {escape.markdown(sheet.title)}")
    if sheet.notes:
        blocks.append("*Notes:* " + escape.markdown(" ".join(sheet.notes)))
    return "\n\n".join(blocks) + "\n"


def _cell(tag: str, content: str, side: str, extra: str = "", span: int = 1) -> str:
    style = ";".join(filter(None, [f"text-align:{_SIDES[side]}", "padding:.15em .6em", extra]))
    spanned = f' colspan="{span}"' * (span > 1)
    return f'<{tag}{spanned} style="{style}">{content}</{tag}>'


def _column(cells: Sequence[str], side: str) -> list[str]:
    """The two halves of a number get fixed widths, where nothing else lines up their points."""
    halves = [cell.halves() for cell in cells if isinstance(cell, Number) and cell]
    before, after = (max((len(pair[k]) for pair in halves), default=0) for k in (0, 1))
    ragged = side == "c" or (side == "r" and any(len(pair[1]) != after for pair in halves))

    def content(cell: str) -> str:
        if not isinstance(cell, Number):
            return as_html(cell)
        if not (ragged and cell):
            return numbers.html(cell)
        return "".join(
            f'<span style="display:inline-block;min-width:{width}ch;text-align:{edge}">'
            f"{numbers.html(half)}</span>"
            for half, width, edge in zip(
                cell.halves(), (before, after), ("right", "left"), strict=True
            )
        )

    return [
        _cell("td", content(cell), side, "white-space:nowrap" * isinstance(cell, Number))
        for cell in cells
    ]
