"""`table`, and the object that it returns."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from rdmulti.analysis.threshold import OptimalThreshold
from rdmulti.errors import RDError, choose, strict
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.report import findings, latex, markup, text
from rdmulti.report.frame_tables import frame_sheet
from rdmulti.report.model_columns import is_model, read_column
from rdmulti.report.models import models_sheet
from rdmulti.report.sheet import Sheet
from rdmulti.report.style import Style, check_style, given, listed
from rdmulti.report.writing import FilePath, csv_text, write_whole
from rdmulti.results import MultiRDResults


class Table:
    """A finished table, made by `table`. It prints as text, and shows as HTML in a notebook.

    Each export returns its text, and also writes it to `path` if one is given. A file is written
    whole or not at all.
    """

    def __init__(self, sheet: Sheet, label: str | None) -> None:
        self._sheet, self._label = sheet, label

    @strict
    def to_latex(self, path: FilePath | None = None, standalone: bool = False) -> str:
        """LaTeX for a document that loads booktabs, or with `standalone` a whole document."""
        source = latex.fragment(self._sheet, self._label)
        return _written(latex.document(source) if _flag("standalone", standalone) else source, path)

    @strict
    def to_markdown(self, path: FilePath | None = None) -> str:
        """A pipe table, with its caption and notes."""
        return _written(markup.markdown(self._sheet), path)

    @strict
    def to_html(self, path: FilePath | None = None) -> str:
        """An HTML table, with its caption and notes."""
        return _written(markup.html(self._sheet, self._label), path)

    @strict
    def to_csv(self, path: FilePath | None = None) -> str:
        """The cells as CSV. An apostrophe precedes any that a spreadsheet would run or misread."""
        return _written(csv_text(self._sheet.to_frame(separators=False)), path)

    @strict
    def to_frame(self) -> pd.DataFrame:
        """The cells as they are shown, as text. The first column is the index."""
        frame = self._sheet.to_frame()
        index = pd.Index(frame.iloc[:, 0].tolist(), name=frame.columns[0] or None)
        return frame.iloc[:, 1:].set_axis(index)

    def __repr__(self) -> str:
        return text.natural(self._sheet)

    def _repr_html_(self) -> str:
        return self.to_html()


@strict
def table(
    results: Any,
    *,
    kind: str = "effect",
    x: Any = None,
    names: Sequence[str] | None = None,
    labels: Mapping[str, str | None] | None = None,
    digits: int | None = None,
    stars: bool | Sequence[float] = False,
    statistic: str | Sequence[str] | None = "se",
    alpha: float = 0.05,
    caption: str | None = None,
    label: str | None = None,
    notes: str | Sequence[str] | None = None,
    escape: bool = True,
) -> Table:
    r"""Make a table for a paper, to export as LaTeX, Markdown, HTML, CSV or a frame.

    Parameters
    ----------
    results
        One fit or several, to stand side by side: ours, or those of statsmodels and
        linearmodels. Or optimal thresholds, or tests. Several come as a list, or as a mapping
        from name to result. Or one frame, such as ``overlap()``, or anything with ``to_frame()``.
    kind
        For fits: "effect" shows the effect at `at` and its average. "curves" shows one fit's
        untreated and treated curves, effect, W_DR, intervals and band.
    x
        The points of ``kind="curves"``. By default nine, from the lowest to the highest cutoff.
    names
        A heading for each result. By default (1), (2), ...
    labels
        New words for variables, terms, rows and columns, such as ``{"y": "Earnings"}``. None
        leaves that row or column out. Keys that the table lacks are passed over.
    digits
        Decimals of the estimates. By default they suit the size of the standard errors.
    stars
        True marks p-values below 0.1, 0.05 and 0.01. Or give the levels.
    statistic
        What stands beneath an estimate: "se", "ci", "p", a list of those, or None.
    alpha
        One less the level of intervals and bands.
    caption, label
        The caption, and the key for LaTeX's ``\ref``. With either, the table is a float.
    notes
        Sentences to add to the table's own notes.
    escape
        False passes `names`, `labels`, `caption` and `notes` to LaTeX as they are. Names from
        the data are always escaped.

    Returns
    -------
    Table
        It has ``to_latex``, ``to_markdown``, ``to_html``, ``to_csv`` and ``to_frame``.
    """
    escape = _flag("escape", escape)
    if isinstance(results, Mapping):
        names, results = list(results) if names is None else names, list(results.values())
    style = check_style(names, labels, digits, stars, statistic, alpha, escape)
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[\w:./+ -]+", label)):
        raise RDError(f"label is a key such as 'tab:main', not {label!r}. Use letters and : . - _")
    sheet = _sheet(results, choose("kind", kind, ("effect", "curves")), x, style)
    if not sheet.rows:
        raise RDError("labels= leaves out every row. Keep at least one.")
    added = [given(note, escape) for note in listed(notes)]
    title = "" if caption is None else given(caption, escape)
    return Table(replace(sheet, title=title, notes=[*sheet.notes, *added]), label)


def _sheet(results: Any, kind: str, x: Any, style: Style) -> Sheet:
    items = list(results) if isinstance(results, list | tuple) else [results]
    if not items:
        raise RDError("results is empty. Pass at least one fit.")
    if kind == "curves":
        if len(items) > 1 or not isinstance(items[0], MultiRDResults):
            raise RDError("kind='curves' takes one result of fit(). Make a table for each.")
        _refuse(style, "a table of curves", "names", "stars", "statistic")
        return findings.curves_sheet(items[0]._fit, x, style)
    if x is not None:
        raise RDError("x= belongs to kind='curves'. For effects at other points, use fit(at=...).")
    if all(map(is_model, items)):
        return models_sheet([read_column(item, style) for item in items], style)
    if all(isinstance(item, OptimalThreshold) for item in items):
        _refuse(style, "a table of thresholds", "stars", "statistic", "alpha")
        return findings.thresholds_sheet(items, style)
    if all(isinstance(item, HypothesisTest) for item in items):
        _refuse(style, "a table of tests", "stars", "statistic", "alpha")
        return findings.tests_sheet(items, style)
    frame = _frame(items)
    _refuse(style, "the table of a frame", "names", "stars", "statistic", "alpha")
    return frame_sheet(frame, style)


def _frame(items: Sequence[Any]) -> pd.DataFrame:
    frame = items[0]
    if not isinstance(frame, pd.DataFrame) and callable(getattr(frame, "to_frame", None)):
        frame = frame.to_frame()
    if len(items) > 1 or not isinstance(frame, pd.DataFrame):
        kinds = ", ".join(dict.fromkeys(type(item).__name__ for item in items))
        remedy = " Call fit() on a model first." if any(hasattr(i, "fit") for i in items) else ""
        raise RDError(
            f"table() cannot show {len(items)} item(s) of type {kinds}. It takes fitted models, "
            f"or thresholds, or tests, or one pandas frame.{remedy}"
        )
    return frame


def _refuse(style: Style, what: str, *options: str) -> None:
    """An option that would change nothing is an error."""
    is_set = {
        "names": style.names is not None,
        "stars": bool(style.stars),
        "statistic": style.statistics != ("se",),
        "alpha": style.alpha != 0.05,
    }
    for option in filter(is_set.get, options):
        raise RDError(f"{option}= does not apply to {what}. Leave it out.")


def _flag(option: str, value: Any) -> bool:
    if value not in (True, False):
        raise RDError(f"{option} must be True or False, not {value!r}.")
    return bool(value)


def _written(content: str, path: FilePath | None) -> str:
    if path is not None:
        write_whole(path, content)
    return content
