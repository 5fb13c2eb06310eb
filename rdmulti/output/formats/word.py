"""Renders a sheet as a Word document that holds a real table, ruled as booktabs rules one."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from typing import Any

from rdmulti.errors import require
from rdmulti.output.escape import one_line
from rdmulti.output.formats.fitting import GAP, PAPER, span
from rdmulti.output.sheet import Number, Row, Sheet

_FONT = "Times New Roman"
_TEXT_WIDTH = 450  # points, which A4 and letter paper both hold within margins of an inch
_MARGIN = 3  # points, on each side of a cell
_ONE_PAGE = 45  # rows, up to which a table is kept together
_HEAVY, _LIGHT = 8, 4  # rules, in eighths of a point
_EMS = {**dict.fromkeys(".,\u202f", 0.25), **dict.fromkeys("()[]-", 0.333), "*": 0.33}  # in Times
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


def document(sheet: Sheet) -> bytes:
    docx = require("docx", "io", "A Word file")
    from docx.shared import Pt

    made = docx.Document()
    made.core_properties.author = made.core_properties.comments = ""
    page, normal = made.sections[0], made.styles["Normal"]
    page.left_margin = page.right_margin = Pt((page.page_width.pt - _TEXT_WIDTH) / 2)
    parts = [(part, PAPER.widths(part)) for part in PAPER.parts(sheet)]
    size = 11 if max(span(widths) for _, widths in parts) <= PAPER.room else 10
    normal.font.name, normal.font.size = _FONT, Pt(size)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(0), 1
    if sheet.title:
        caption = made.add_paragraph(_text(sheet.title), "Caption")
        caption.style.font.color.rgb, caption.style.font.size = None, Pt(11)
        caption.paragraph_format.keep_with_next = True
    for k, (part, widths) in enumerate(parts):
        if k:
            made.add_paragraph()  # Word joins tables that touch
        _add_table(made, part, widths, size)
    if sheet.notes:
        note = made.add_paragraph()
        note.paragraph_format.space_before = Pt(4)
        for text, italic in (("Notes: ", True), (" ".join(sheet.notes), False)):
            run = note.add_run(_text(text))
            run.italic, run.font.size = italic, Pt(9)
    buffer = io.BytesIO()
    made.save(buffer)
    return buffer.getvalue()


def _add_table(made: Any, sheet: Sheet, widths: Sequence[int], size: int) -> None:
    """As wide as the text. Each column keeps its share."""
    from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
    from docx.shared import Pt

    points = [_TEXT_WIDTH * (width + GAP) / (span(widths) + GAP) for width in widths]
    table = made.add_table(0, len(widths))
    table.autofit = False
    margins = _element("w:tblCellMar")
    margins.extend(_element(f"w:{end}", w=20 * _MARGIN, type="dxa") for end in ("left", "right"))
    table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, width in zip(table.columns, points, strict=True):
        column.width = Pt(width)
    together = len(sheet.rows) <= _ONE_PAGE
    lines = _add_headings(table, sheet)
    for section in sheet.sections:
        sides = zip(zip(*section, strict=True), sheet.align, points, strict=True)
        indents = [_indents(cells, side, width, size) for cells, side, width in sides]
        for k, row in enumerate(section):
            lines.append(_add_row(table, heading=False))
            for cell, text, side, own in zip(lines[-1], row, sheet.align, indents, strict=True):
                _write(cell, text, side, own[k], together)
        for cell in lines[-1]:
            _rule(cell, "bottom", _HEAVY if section is sheet.sections[-1] else _LIGHT)
    for cell in lines[0]:
        _rule(cell, "top", _HEAVY)
    for cell in (cell for line in lines for cell in line):
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM  # an estimate above its error


def _add_headings(table: Any, sheet: Sheet) -> list[Sequence[Any]]:
    lines: list[Sequence[Any]] = []
    if sheet.spans:
        cells = _add_row(table, heading=True)
        lines.append([cells[k].merge(cells[k + count - 1]) for _, k, count in sheet.spans])
        for cell, (text, _, _) in zip(lines[0], sheet.spans, strict=True):
            _write(cell, text, "c")
            if text:
                _rule(cell, "bottom", _LIGHT)
    if sheet.columns:
        lines.append(_add_row(table, heading=True))
        for cell, text, side in zip(lines[-1], sheet.columns, sheet.align, strict=True):
            _write(cell, text, side)
            _rule(cell, "bottom", _LIGHT)
    return lines


def _add_row(table: Any, heading: bool) -> Sequence[Any]:
    """Its cells. No row breaks across pages, and a heading is repeated on each."""
    row = table.add_row()
    row._tr.get_or_add_trPr().extend(map(_element, ["w:cantSplit", *["w:tblHeader"] * heading]))
    cells: Sequence[Any] = row.cells
    return cells


def _indents(cells: Row, side: str, width: float, size: int) -> list[float | None]:
    """From the right, in points: those that line up the numbers' decimal points.

    Word's own decimal tabs follow the reader's locale, which need not be the table's.
    """

    def points(text: str) -> float:
        return size * sum(_EMS.get(character, 0.5) for character in text)

    numbers = {k: cell.halves() for k, cell in enumerate(cells) if isinstance(cell, Number)}
    if side == "l" or not numbers:
        return [None] * len(cells)
    before, after = (max(map(points, half)) for half in zip(*numbers.values(), strict=True))
    spare = max(width - 2 * _MARGIN - before - after, 0) / 2 * (side == "c")
    return [
        spare + after - points(numbers[k][1]) if k in numbers else None for k in range(len(cells))
    ]


def _write(
    cell: Any, text: str, side: str, indent: float | None = None, together: bool = True
) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH as SIDES
    from docx.shared import Pt

    paragraph = cell.paragraphs[0]
    layout = paragraph.paragraph_format
    layout.alignment = {"l": SIDES.LEFT, "c": SIDES.CENTER, "r": SIDES.RIGHT}[side]
    layout.space_before = layout.space_after = Pt(1)
    layout.keep_with_next = together
    if indent is not None:
        layout.alignment, layout.right_indent = SIDES.RIGHT, Pt(indent)
    bare = text.rstrip("*") if isinstance(text, Number) else text
    paragraph.add_run(_text(bare))
    if stars := text[len(bare) :]:
        paragraph.add_run(stars).font.superscript = True


def _rule(cell: Any, edge: str, weight: int) -> None:
    properties = cell._tc.get_or_add_tcPr()
    found = properties.xpath("w:tcBorders")
    borders = found[0] if found else _element("w:tcBorders")
    borders.insert(0 if edge == "top" else 1, _element(f"w:{edge}", val="single", sz=weight))
    properties.append(borders)


def _element(tag: str, **attributes: object) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(tag, {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def _text(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", one_line(text))
