"""What `rdmc` and `rdms` print and draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.at_cutoffs.by_cutoff import BLANK_ROW, POOLED
from rdmulti.errors import warn
from rdmulti.inputs.vectors import listing
from rdmulti.output.charts.chart import ACCENT, GREY, INK
from rdmulti.output.numbers import count, number, precision, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_POOLED = {"cluster": "clusters", "covs_mat": "covariates", "weightsvec": "weights"}


def report(
    rows: pd.DataFrame,
    labels: Sequence[str],
    given: Mapping[str, Any],
    shares: Floats | None = None,
) -> None:
    """Print the estimates, and draw them if the call asks for that."""
    rows = rows.set_axis([*labels, *rows.index[len(labels) :]])
    has_pooled = np.isfinite(rows.at[POOLED, "estimate"])
    rows = rows if has_pooled else rows.drop(index=POOLED)
    kind, suffix = ("conventional", "_cl") if given["conventional"] else ("robust", "")
    shown = rows[["estimate", f"ci_lower{suffix}", f"ci_upper{suffix}"]]
    shown = shown.set_axis(["estimate", "ci_lower", "ci_upper"], axis=1)
    places = precision(rows["estimate"], rows["std_error"])
    table = shown.map(number, places=places).assign(
        pvalue=rows[f"pvalue{suffix}"].map(probability),
        h_left=rows["h_left"].map(number),
        h_right=rows["h_right"].map(number),
        n_within=rows["n_within"].fillna(0).map(count),
    )
    if shares is not None:
        table["weight"] = [*(number(share, 3) for share in shares), "", ""]
    print(table.rename_axis(columns="cutoff").to_string())
    whose = " They are the compliers' effects, or effects per unit." * (given["fuzzy"] is not None)
    print(f"Ordinary RD estimates, with {kind} {float(given['level']):g}% intervals.{whose}")
    unused = [word for name, word in _NOT_POOLED.items() if given[name] is not None]
    if has_pooled and rows.at[POOLED, "level"] != float(given["level"]):
        print(
            f"The pooled interval is at {rows.at[POOLED, 'level']:g}%: pooled_opt sets its level."
        )
    if has_pooled and unused:
        print(f"The pooled estimate has {' and '.join(unused)} only if pooled_opt names them.")
    if given["plot"]:
        show(_figure(shown, len(labels), shares))


def warn_of_failures(cutoffs: Floats) -> None:
    if len(cutoffs):
        warn(
            f"There is no result at {listing(cutoffs.tolist(), 5, '{:g}'.format)}: too few "
            "observations, or too little variation, near the cutoff. They are listed in cfail.",
            BLANK_ROW,
        )


def show(figure: Figure) -> None:
    """Open its window, where there can be one. A notebook shows it unasked."""
    from matplotlib import pyplot

    if figure.canvas.required_interactive_framework:
        pyplot.show()


def _figure(shown: pd.DataFrame, cutoffs: int, shares: Floats | None) -> Figure:
    from matplotlib import pyplot

    panels = 1 if shares is None else 2
    figure, axes = pyplot.subplots(
        1, panels, figsize=(4.5 * panels, 3.6), squeeze=False, layout="constrained"
    )
    estimates, places = axes[0, 0], np.arange(len(shown))
    colours = np.where(places < cutoffs, INK, ACCENT)
    estimates.axhline(0, color=GREY, linewidth=0.7)
    estimates.vlines(places, shown["ci_lower"], shown["ci_upper"], colours)
    estimates.scatter(places, shown["estimate"], color=colours)
    estimates.set(xticks=places, xticklabels=shown.index, xlabel="Cutoff", ylabel="Effect")
    if shares is not None:
        axes[0, 1].bar(places[:cutoffs], shares, color=INK, tick_label=shown.index[:cutoffs])
        axes[0, 1].set(xlabel="Cutoff", ylabel="Weight")
    return figure
