"""`table`: turns results of any kind into the records that a table is made of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, strict
from rdmulti.fit.settings import ROWS
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.output.records import ResultColumn
from rdmulti.output.tables.foreign import describe_foreign, is_foreign
from rdmulti.output.tables.style import Style, check_style
from rdmulti.output.tables.table import Table, assemble, is_uniform
from rdmulti.results import MultiRDResults

Statistic = Literal["se", "ci", "p"]


@strict
def table(
    results: Any,
    *,
    kind: Literal["effect", "curves"] = "effect",
    x: Any = None,
    names: Sequence[str] | None = None,
    labels: Mapping[str, str | None] | None = None,
    digits: int | None = None,
    stars: bool | Sequence[float] = False,
    statistic: Statistic | Sequence[Statistic] | None = "se",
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
        One result or several, to stand side by side: fits, pooled fits, projections and ordinary
        RD estimates, and results of statsmodels and linearmodels. Or optimal thresholds, or
        tests. Several come as a list, or as a mapping from name to result. Or one frame, such as
        ``overlap()``, or anything with ``to_frame()``.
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
        What stands beneath an estimate: "se", "ci", "p", a list of those, or None. Under the
        default smoother, "ci" gives the robust interval, which agrees with the stars. With
        ``kind="curves"``, "ci" leaves out the standard error and W_DR.
    alpha
        One minus the level of intervals and bands.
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
    if isinstance(results, Mapping):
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
    records = [_in_order(_record(item, style)) for item in items]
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


def _record(item: Any, style: Style) -> Any:
    if isinstance(item, pd.DataFrame | HypothesisTest):
        return item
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
