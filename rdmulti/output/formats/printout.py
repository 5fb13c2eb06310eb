"""A statsmodels `Summary` made of sheets: its own renderers neither escape text nor wrap it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from rdmulti.output import escape
from rdmulti.output.formats import latex, markup, text
from rdmulti.output.sheet import Sheet, as_html
from rdmulti.output.writing import csv_text


class _Block(SimpleTable):
    """One of a summary's `tables`."""

    def __init__(self, sheet: Sheet) -> None:
        cells = [list(map(str, row)) for row in sheet.rows]
        super().__init__(cells, list(map(str, sheet.columns)) or None, title=sheet.title)
        self._made = sheet

    @property
    def sheet(self) -> Sheet:
        """With the title and the cells as they stand, since a user may have edited them."""
        made = self._made
        known = {str(cell): cell for row in (made.columns, *made.rows) for cell in row}
        rows = [[known.get(str(cell), str(cell)) for cell in row] for row in self.data]
        size = max(map(len, rows), default=0)
        rows = [[*row, *[""] * (size - len(row))] for row in rows]
        if size != len(made.align):
            made = replace(made, align=made.align[:size].ljust(size, "r"), spanners=())
        columns, body = (rows[0], rows[1:]) if made.columns else ((), rows)
        return replace(made, columns=columns, sections=[body], title=self.title or "")

    def as_text(self, **_: Any) -> str:
        return text.fitted(self.sheet)

    def as_html(self, **_: Any) -> str:
        return markup.html(self.sheet)

    def as_latex_tabular(self, *_: Any, **__: Any) -> str:
        return latex.fragment(self.sheet, floating=False)

    def as_csv(self, **_: Any) -> str:
        return csv_text(self.sheet.to_frame(separators=False))


class Printout(Summary):
    """Tables and notes, as text of at most 80 columns, HTML, LaTeX (with booktabs) or CSV."""

    def __init__(self, sheets: Sequence[Sheet], notes: Sequence[str]) -> None:
        super().__init__()
        self.tables = [_Block(sheet) for sheet in sheets]
        if notes:
            lines = [f"[{k}] {escape.one_line(note)}" for k, note in enumerate(notes, 1)]
            self.add_extra_txt(["Notes:", *lines])

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """The summary as plain text."""
        notes = [line for note in self._notes for line in text.wrap(note, text.WIDTH, "    ")]
        return "\n\n".join([*(table.as_text() for table in self.tables), "\n".join(notes)]).strip()

    def as_html(self) -> str:
        """The summary as HTML."""
        notes = "<br>\n".join(map(as_html, self._notes))
        return "".join(table.as_html() for table in self.tables) + f"<p>{notes}</p>\n" * bool(notes)

    def as_latex(self) -> str:
        """The summary as LaTeX, for a document that loads booktabs."""
        notes = [rf"{{\footnotesize\noindent {escape.latex(note)}\par}}" for note in self._notes]
        return "\n".join([*(table.as_latex_tabular() for table in self.tables), *notes]) + "\n"

    def as_csv(self) -> str:
        """The summary as CSV, one table after another."""
        parts = [table.as_csv() for table in self.tables]
        if self._notes:
            parts.append(csv_text(pd.DataFrame({self._notes[0]: self._notes[1:]})))
        whole = "\n".join(part.removeprefix("\ufeff") for part in parts)
        return whole if whole.isascii() else "\ufeff" + whole

    @property
    def _notes(self) -> list[str]:
        return self.extra_txt.split("\n") if self.extra_txt else []
