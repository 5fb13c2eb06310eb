"""`table`: turns results of any kind into the records that a table is made of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from rdmulti import say
from rdmulti.comparing import Comparison
from rdmulti.errors import RDError, strict
from rdmulti.fit.effects import AverageEffect
from rdmulti.fit.settings import ROWS
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.inference.rubin import Combined
from rdmulti.outcomes.results import OutcomeResults
from rdmulti.output.records import AVERAGE, ResultColumn
from rdmulti.output.sheet import joined
from rdmulti.output.tables.foreign import describe_foreign, is_foreign
from rdmulti.output.tables.style import Style, check_style
from rdmulti.output.tables.table import Table, assemble, is_uniform
from rdmulti.presentation.main_column import describe_average, describe_main, main_column
from rdmulti.results import MultiRDResults

Statistic = Literal["se", "ci", "p"]


@strict
def table(
    results: Any,
    *,
    kind: Literal["effect", "main", "curves"] = "effect",
    x: Any = None,
    names: Sequence[str] | None = None,
    labels: Mapping[str, str | None] | None = None,
    digits: int | None = None,
    stars: bool | Sequence[float] = False,
    statistic: Statistic | Sequence[Statistic] | None = "se",
    alpha: float = 0.05,
    caption: str | None = None,
    label: str | None = None,
    notes: str | Sequence[str] | bool | None = None,
    escape: bool = True,
    rows: Mapping[str, Any] | None = None,
    decimal: Literal[".", ","] = ".",
) -> Table:
    r"""Make a table for a paper, to export as LaTeX, Word, Markdown, HTML, CSV or a frame.

    Parameters
    ----------
    results
        One result or several, to stand side by side: fits, pooled fits, average effects,
        projections, ordinary RD estimates, and results of statsmodels and linearmodels. Or optimal
        thresholds, or tests. Several come as a list, or as a mapping from name to result. Or one
        frame, such as ``overlap()``, or anything with ``to_frame()``.
    kind
        For fits: "main" is a paper's main table, with the average effect of each fit and outcome.
        "effect" shows the effect at `at` too, and all the settings. "curves" shows one fit's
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
        What stands beneath an estimate: "se", "ci", "p", a list of those, or None. Under the
        default smoother, "ci" gives the robust interval, which agrees with the stars. With
        ``kind="curves"``, "ci" leaves out the standard error and W_DR.
    alpha
        One minus the level of intervals and bands.
    caption, label
        The caption, and the key for LaTeX's ``\ref``. With either, the table is a float.
    notes
        Sentences to add to the table's own note, or False for no note.
    escape
        False passes `names`, `labels`, `caption` and `notes` to LaTeX as they are. Names from
        the data are always escaped.
    rows
        Rows to add, such as ``{"Sample": ["Boys", "Girls"], "Year": 1998}``: a value for each
        column, or one for all.
    decimal
        "," gives a decimal comma, with thin spaces between thousands.

    Returns
    -------
    Table
        It has ``to_latex``, ``to_docx``, ``to_markdown``, ``to_html``, ``to_csv`` and ``to_frame``.

    Warns
    -----
    RDWarning
        If the standard errors that it prints are under half of those behind the p-values, or
        contradict the stars. The message names the calls that give a consistent table.

    Examples
    --------
    >>> df = rdmulti.datasets.load("paper")
    >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs={"north": 2, "south": 6})
    >>> fits = {"DR": model.fit(at=4), "IPW": model.fit("ipw", at=4)}
    >>> made = rdmulti.table(fits, statistic="ci", stars=True, labels={"y": "Earnings"})
    >>> made.to_frame().loc["Outcome"].tolist()
    ['Earnings', 'Earnings']
    """
    if isinstance(results, Mapping) and not isinstance(results, OutcomeResults):
        names, results = list(results) if names is None else names, list(results.values())
    style = check_style(
        kind=kind,
        x=x,
        names=names,
        labels=labels,
        digits=digits,
        stars=stars,
        statistic=statistic,
        alpha=alpha,
        caption=caption,
        label=label,
        notes=notes,
        escape=escape,
        rows=rows,
        decimal=decimal,
    )
    items = list(results) if isinstance(results, list | tuple) else [results]
    if not items:
        raise RDError("results is empty. Pass at least one fit.")
    if kind == "curves":
        if len(items) > 1 or not isinstance(items[0], MultiRDResults):
            raise RDError(
                f"{say.option('kind', 'curves')} takes one result of {say.call('fit')}. Make a "
                "table for each."
            )
        return items[0]._table(style)
    by_item = [_records(item, style) for item in items]
    records = [_in_order(record) for own in by_item for record in own]
    if any(isinstance(item, OutcomeResults) for item in items):
        style = replace(style, names=_headings(items, len(records), style))
    if not is_uniform(records):
        kinds = ", ".join(dict.fromkeys(type(item).__name__ for item in items))
        unfitted = any(hasattr(type(item), "fit") for item in items)
        raise RDError(
            f"{say.call('table')} cannot show {len(items)} item(s) of type {kinds}. It takes "
            f"fitted models, or thresholds, or tests, or one {say.term('frame')}."
            + f" Call {say.call('fit')} on a model first."
            * unfitted
        )
    return assemble(records, style)


def _records(item: Any, style: Style) -> list[Any]:
    """One for each outcome."""
    if not isinstance(item, OutcomeResults):
        return [_main_column(item, style.alpha) if style.kind == "main" else _record(item, style)]
    if style.kind != "main":
        return [_record(each, style) for each in item.values()]
    adjusted = item.average_effects()["pvalue_adjusted"]
    return [describe_main(each._fit, style.alpha, adjusted[name]) for name, each in item.items()]


def _headings(items: Sequence[Any], count: int, style: Style) -> Sequence[str] | None:
    """One for each column. In a main table, the outcomes of one result share its name."""
    if style.names is not None and len(style.names) == count:
        return style.names
    if style.names is None and len(items) == 1:
        return None if style.kind == "main" else list(map(style.label, items[0]))
    if style.names is None:
        return None
    headings = []
    for name, item in zip(style.headings(len(items)), items, strict=True):
        if not isinstance(item, OutcomeResults):
            headings.append(name)
        elif style.kind == "main":
            headings += [name] * len(item)
        else:
            headings += [joined([name, ": ", style.label(outcome)]) for outcome in item]
    return headings


def _main_column(item: Any, alpha: float) -> ResultColumn:
    if isinstance(item, MultiRDResults):
        return describe_main(item._fit, alpha)
    if isinstance(item, AverageEffect):
        if item._fit is None or isinstance(item._measured, Combined):
            return describe_average(item, alpha)
        return main_column([item._fit], item, alpha)
    make = getattr(item, "_main_column", None) or getattr(item, "_tabulate", None)
    column = make(alpha) if make and not isinstance(item, pd.DataFrame) else None
    if not (isinstance(column, ResultColumn) and column.find(AVERAGE)):
        raise RDError(
            f"{say.option('kind', 'main')} shows average effects, and a {type(item).__name__} has "
            f"none. Pass results of {say.call('fit')} or {say.call('model.cutoff_effects')}, or "
            f"leave {say.option('kind')} out."
        )
    if isinstance(item, Comparison):
        return replace(column, notes=["The first fit's effect less the second's.", *column.notes])
    return column


def _record(item: Any, style: Style) -> Any:
    if isinstance(item, pd.DataFrame | HypothesisTest):
        return item
    if isinstance(item, AverageEffect):
        return describe_average(item, style.alpha)
    if hasattr(type(item), "_tabulate"):
        return item._tabulate(style.alpha)
    if callable(getattr(item, "to_frame", None)):
        return item.to_frame()
    return describe_foreign(item, style.alpha) if is_foreign(item) else None


def _in_order(record: Any) -> Any:
    """Another estimator's lower rows take the order of a fit's."""
    if isinstance(record, ResultColumn) and record.settings is None:
        return replace(record, facts={**dict.fromkeys(ROWS), **record.facts})
    return record
