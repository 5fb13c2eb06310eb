"""A finished table: which kind suits some records, and the formats that it is exported in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, strict
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.output.formats import latex, markup, text, word
from rdmulti.output.layouts import Layout
from rdmulti.output.records import CurveValues, ResultColumn, ThresholdFindings
from rdmulti.output.sheet import Sheet
from rdmulti.output.tables import findings
from rdmulti.output.tables.curves import curves_sheet
from rdmulti.output.tables.decimal_comma import with_decimal_comma
from rdmulti.output.tables.estimates import models_sheet
from rdmulti.output.tables.frames import frame_sheet
from rdmulti.output.tables.main import main_sheet
from rdmulti.output.tables.own_rows import with_rows
from rdmulti.output.tables.style import Style, flag, listed
from rdmulti.output.writing import FilePath, csv_text, with_index, write_whole

_SIDE_BY_SIDE = (ResultColumn, ThresholdFindings, HypothesisTest)
_ALONE = (CurveValues, pd.DataFrame)


class Table:
    """A finished table, made by `table`. It prints as text, and shows as HTML in a notebook.

    Examples
    --------
    >>> import pandas as pd
    >>> made = rdmulti.table(pd.DataFrame({"school": ["A", "B"], "pupils": [120, 85]}))
    >>> print(made.to_markdown())
    | school | pupils |
    | :----- | -----: |
    | A      |    120 |
    | B      |     85 |
    <BLANKLINE>
    """

    def __init__(self, sheet: Sheet, label: str | None, decimal: str = ".") -> None:
        self._sheet, self._label, self._decimal = sheet, label, decimal

    @strict
    def to_latex(self, path: FilePath | None = None, standalone: bool = False) -> str:
        """The table as LaTeX, for a document that loads booktabs.

        Parameters
        ----------
        path
            A file to write it to, whole or not at all.
        standalone
            Whether to make a whole document.

        Returns
        -------
        str
            The LaTeX source.
        """
        whole = flag("standalone", standalone)
        source = latex.fragment(self._sheet, self._label, wide=whole)
        return _written(latex.document(source) if whole else source, path)

    @strict
    def to_markdown(self, path: FilePath | None = None) -> str:
        """The table as Markdown.

        Parameters
        ----------
        path
            A file to write it to, whole or not at all.

        Returns
        -------
        str
            A pipe table, with its caption and notes.
        """
        return _written(markup.markdown(self._sheet), path)

    @strict
    def to_html(self, path: FilePath | None = None) -> str:
        """The table as HTML.

        Parameters
        ----------
        path
            A file to write it to, whole or not at all.

        Returns
        -------
        str
            A table element with inline styles, with its caption and notes.
        """
        return _written(markup.html(self._sheet, self._label), path)

    @strict
    def to_csv(self, path: FilePath | None = None) -> str:
        """The cells as CSV, without the caption and notes.

        Parameters
        ----------
        path
            A file to write it to, whole or not at all.

        Returns
        -------
        str
            The cells. An apostrophe precedes any that a spreadsheet would run or misread.
            With a decimal comma, semicolons divide them.
        """
        separator = ";" if self._decimal == "," else ","
        return _written(csv_text(self._sheet.to_frame(separators=False), separator), path)

    @strict
    def to_docx(self, path: FilePath) -> None:
        """Write a Word file with the table, its caption and its notes. It needs the extra `io`.

        Parameters
        ----------
        path
            The file, which is written whole or not at all.
        """
        write_whole(path, self._docx())

    def _docx(self) -> bytes:
        return word.document(self._sheet)

    @strict
    def to_frame(self) -> pd.DataFrame:
        """The cells as they are shown.

        Returns
        -------
        DataFrame
            Text, under the table's headings. Its first column is the index.
        """
        frame = self._sheet.to_frame()
        index = pd.Index(frame.iloc[:, 0].tolist(), name=frame.columns[0] or None)
        return frame.iloc[:, 1:].set_axis(index)

    def __repr__(self) -> str:
        return text.natural(self._sheet)

    def _repr_html_(self) -> str:
        return self.to_html()


def _written(content: str, path: FilePath | None) -> str:
    if path is not None:
        write_whole(path, content)
    return content


def is_uniform(records: Sequence[Any]) -> bool:
    """Whether the records can make one table."""
    kinds = _SIDE_BY_SIDE + _ALONE if len(records) == 1 else _SIDE_BY_SIDE
    return any(all(isinstance(record, kind) for record in records) for kind in kinds)


def assemble(records: Sequence[Any], style: Style) -> Table:
    """The table of several columns, thresholds or tests, or of one fit's curves or one frame."""
    sheet = _sheet(records, style)
    if not sheet.rows:
        raise RDError(f"{say.option('labels')} leaves out every row. Keep at least one.")
    sheet = with_rows(sheet, style)
    if style.decimal == ",":
        sheet = with_decimal_comma(sheet, [*style.own_words, *_names(records)])
    notes = [*sheet.notes, *style.notes] if style.has_notes else []
    return Table(replace(sheet, title=style.caption, notes=notes), style.key, style.decimal)


def _names(records: Sequence[Any]) -> Iterator[str]:
    """Text from the data or from a formula, whose points and commas are not ours to change."""
    for record in records:
        if isinstance(record, pd.DataFrame):
            ours, flat = Layout.of(record).columns, with_index(record)
            for name, cells in flat.items():
                if str(name) not in ours:
                    yield from map(str, [name, *(cell for cell in cells if isinstance(cell, str))])
        if isinstance(record, ResultColumn):
            yield from (each.key for each in record.coefficients)
        if settings := getattr(record, "settings", None):
            yield from (settings.outcome, settings.running)
            for label in ("Covariates", "Propensity model", "Outcome model"):
                if found := settings.rows.get(label):
                    yield from (*listed(found.cell), *found.detail)


def _sheet(records: Sequence[Any], style: Style) -> Sheet:
    first = records[0]
    if style.kind == "main":
        return main_sheet(records, style)
    if isinstance(first, ResultColumn):
        return models_sheet(records, style)
    if isinstance(first, CurveValues):
        style.refuse("a table of curves", "names", "stars")
        return curves_sheet(first, style)
    if isinstance(first, ThresholdFindings):
        style.refuse("a table of thresholds", "stars", "statistic", "alpha")
        return findings.thresholds_sheet(records, style)
    if isinstance(first, HypothesisTest):
        style.refuse("a table of tests", "stars", "statistic", "alpha")
        return findings.tests_sheet(records, style)
    style.refuse("the table of a frame", "names", "stars", "statistic", "alpha")
    return frame_sheet(first, style)
