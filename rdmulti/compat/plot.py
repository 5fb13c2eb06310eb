"""`rdmcplot`: rdplot's bins and polynomials for each cutoff, on one pair of axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.at_cutoffs.by_cutoff import NotEstimable, attempt_each
from rdmulti.at_cutoffs.peers import Peer
from rdmulti.compat import arguments, display
from rdmulti.compat.arguments import Variables
from rdmulti.errors import RDError, strict

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIELDS = ("X0", "X1", "Yhat0", "Yhat1", "Xmean", "Ymean")
_INTERVALS = ("CI_l", "CI_r")
_STYLES = ("col_bins", "pch_bins", "col_poly", "lty_poly", "col_xline", "lty_xline")


@strict
def rdmcplot(
    Y: Any, X: Any, C: Any, nbinsmat: Any = None, binselectvec: Any = None, scalevec: Any = None,
    supportmat: Any = None, pvec: Any = None, hmat: Any = None, kernelvec: Any = None,
    weightsvec: Any = None, covs_mat: Any = None, covs_list: Any = None, covs_evalvec: Any = None,
    covs_dropvec: Any = None, masspointsvec: Any = None, ci: float | None = None,
    shade: bool = False, col_bins: Any = None, pch_bins: Any = None, col_poly: Any = None,
    lty_poly: Any = None, col_xline: Any = None, lty_xline: Any = None, nobins: bool = False,
    nopoly: bool = False, noxline: bool = False, nodraw: bool = False, subset: Any = None,
    data: Any = None,
) -> dict[str, Any]:  # fmt: skip
    """Draw every cutoff's RD plot on the same axes, and return what is drawn.

    This is for scripts written for PyPI's rdmulti 2.0. In new work, use
    ``rdmulti.rd(...).plot()``. It needs the extra ``rd``.

    Parameters
    ----------
    Y, X, C, weightsvec, covs_mat, covs_list, subset, data
        As in `rdmc`.
    nbinsmat, binselectvec, scalevec, supportmat, pvec, hmat, kernelvec, covs_evalvec, \
covs_dropvec, masspointsvec
        The option of rdplot that starts the name, with a value for each cutoff in rising order.
        `hmat` also leaves out the observations beyond it.
    ci, shade
        The level of intervals around the bins' means, in percent, and whether to draw a ribbon.
    col_bins, pch_bins, col_poly, lty_poly, col_xline, lty_xline
        By cutoff, matplotlib's colour, and marker or line style, of the means, the polynomials and
        the line at the cutoff.
    nobins, nopoly, noxline, nodraw
        Leave out one of those three, or do not show the figure.

    Returns
    -------
    dict
        `clist` and `cnum`, the cutoffs and their number; `rdmc_plot`, the axes; `cfail`, the
        cutoffs without a plot; and frames with a column for each cutoff: the polynomials below
        (`X0`, `Yhat0`) and above it (`X1`, `Yhat1`), the bins (`Xmean`, `Ymean`) and, with `ci`,
        their intervals (`CI_l`, `CI_r`).
    """
    given = dict(locals())
    rdplot, variables = Peer("rdrobust", "rdmcplot()", "rdplot"), Variables(Y, subset, data)
    y, x, own = (variables.vector(name, given[name]) for name in "YXC")
    cutoffs = arguments.cutoffs_of(x, own)
    columns = variables.by_cutoff(given, len(cutoffs))
    options = arguments.options_by_cutoff(given, len(cutoffs))
    supports = arguments.pairs("supportmat", supportmat, len(cutoffs))
    level = None if ci is None else arguments.read_option("level", "ci", ci)
    if shade and ci is None:
        arguments.warn_if_given(given, ["shade"], "ci")

    def marks(k: int) -> dict[str, Floats]:
        cutoff, (below, above) = cutoffs[k], np.resize(options[k].get("h", np.inf), 2)
        rows = (own == cutoff) & (x >= cutoff - below) & (x <= cutoff + above)
        settings = options[k] | {"c": cutoff, "support": supports[k], "ci": level, "hide": True}
        return _marks(
            rdplot(arguments.on_rows(columns[k] | {"y": y, "x": x}, rows), settings), cutoff
        )

    found = attempt_each(marks, range(len(cutoffs)), "Cutoffs", False)
    failed = cutoffs[[isinstance(each, NotEstimable) for each in found]]
    display.warn_of_failures(failed)
    drawn = [{} if isinstance(each, NotEstimable) else each for each in found]
    length = max(len(y), *(len(values) for each in drawn for values in each.values()), 0)
    return {
        "clist": cutoffs,
        "cnum": len(cutoffs),
        **{field: _frame(field, drawn, length) for field in _FIELDS},
        "rdmc_plot": _draw(cutoffs, drawn, given),
        **{field: _frame(field, drawn, length) for field in _INTERVALS if ci is not None},
        "cfail": failed,
    }


def _marks(plot: Any, cutoff: float) -> dict[str, Floats]:
    x, y = plot.vars_poly[["rdplot_x", "rdplot_y"]].to_numpy().T
    bins = plot.vars_bins[["rdplot_mean_x", "rdplot_mean_y", "rdplot_ci_l", "rdplot_ci_r"]]
    values = [x[x < cutoff], x[x > cutoff], y[x < cutoff], y[x > cutoff], *bins.to_numpy().T]
    return dict(zip((*_FIELDS, *_INTERVALS), values, strict=True))


def _frame(field: str, drawn: Sequence[Mapping[str, Floats]], length: int) -> pd.DataFrame:
    """As in rdmulti 2.0, intervals repeat down to the last row, and other columns are padded."""
    columns = {}
    for k, marks in enumerate(drawn, 1):
        values = marks.get(field, np.array([np.nan]))
        name = f"{field}{k}" if field.endswith("mean") else f"{field}_{k}"
        columns[name] = pd.Series(np.resize(values, length) if field in _INTERVALS else values)
    return pd.DataFrame(columns, pd.RangeIndex(length))


def _draw(cutoffs: Floats, drawn: Sequence[Mapping[str, Floats]], given: Mapping[str, Any]) -> Axes:
    from matplotlib import pyplot

    styles = {name: arguments.each_cutoff(name, given[name], len(cutoffs)) for name in _STYLES}
    figure, ax = pyplot.subplots(layout="constrained")
    ax.set(xlabel="Running variable", ylabel="Outcome")
    try:
        for k, marks in enumerate(drawn):
            own = {name: values[k] for name, values in styles.items() if values[k] is not None}
            if marks:
                _draw_cutoff(ax, cutoffs[k], marks, own, f"C{k}", given)
    except ValueError as error:
        pyplot.close(figure)
        raise RDError(f"Colours, markers and line styles are matplotlib's: {error}") from None
    if given["nodraw"]:
        pyplot.close(figure)
    else:
        display.show(figure)
    return ax


def _draw_cutoff(
    ax: Axes,
    cutoff: float,
    marks: Mapping[str, Floats],
    style: Mapping[str, Any],
    colour: str,
    given: Mapping[str, Any],
) -> None:
    x, dots = marks["Xmean"], style.get("col_bins", colour)
    if not given["nobins"]:
        marker = style.get("pch_bins", "o")
        ax.plot(x, marks["Ymean"], linestyle="", marker=marker, markersize=4, color=dots)
    if given["ci"] is not None and given["shade"]:
        for side in (x < cutoff, x >= cutoff):
            ax.fill_between(x, marks["CI_l"], marks["CI_r"], side.tolist(), color=dots, alpha=0.15)
    elif given["ci"] is not None:
        ax.vlines(x, marks["CI_l"], marks["CI_r"], dots, linewidth=0.7)
    if not given["nopoly"]:
        line = {"color": style.get("col_poly", colour), "linestyle": style.get("lty_poly", "-")}
        ax.plot(marks["X0"], marks["Yhat0"], **line)
        ax.plot(marks["X1"], marks["Yhat1"], **line)
    if not given["noxline"]:
        dash = style.get("lty_xline", "--")
        ax.axvline(cutoff, color=style.get("col_xline", colour), linestyle=dash, linewidth=0.8)
