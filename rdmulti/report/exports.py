"""A finished table, and the formats that it is exported in."""

from __future__ import annotations

import pandas as pd

from rdmulti.errors import strict
from rdmulti.report import latex, markup, text
from rdmulti.report.sheet import Sheet
from rdmulti.report.style import flag
from rdmulti.report.writing import FilePath, csv_text, write_whole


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

    def __init__(self, sheet: Sheet, label: str | None) -> None:
        self._sheet, self._label = sheet, label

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
        source = latex.fragment(self._sheet, self._label)
        return _written(latex.document(source) if flag("standalone", standalone) else source, path)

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
        """
        return _written(csv_text(self._sheet.to_frame(separators=False)), path)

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
