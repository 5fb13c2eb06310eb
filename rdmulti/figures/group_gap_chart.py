"""The chart of each cutoff group's constant gap from a reference group."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti.analysis import group_gaps
from rdmulti.analysis.fit import Fit
from rdmulti.estimation.options import STATES
from rdmulti.figures import guides, words
from rdmulti.figures.guides import ROLES
from rdmulti.report.chart import Chart, Layer, Panel, Scale, layer
from rdmulti.report.numbers import percent

_MOST_NAMED = 25
_MOST_DRAWN = 200


def gaps_by_group(fit: Fit, alpha: float) -> Chart:
    """A row for each group; with many, each gap against its group's cutoff."""
    frame, count = group_gaps.gaps(fit, alpha), len(fit.sample.cutoffs)
    frame = frame.assign(place=np.arange(len(frame)) % count)  # the cutoffs rise in each status
    largest = frame.groupby("place")["n"].sum().nlargest(_MOST_DRAWN).index
    frame = frame[frame["place"].isin(largest) & frame["estimate"].notna()]
    limits = guides.view(frame["estimate"], flaring=(frame["ci_lower"], frame["ci_upper"]))
    limits, _ = guides.with_zero(limits, always=True)
    title = f"Adjusted gap in {fit.design.names['outcome']} from the reference group"
    gap = Scale(title, limits=limits, broader=("Gap",))

    if count > _MOST_NAMED:
        title = f"The group's cutoff in {fit.axis.name}"
        title += f" (the {_MOST_DRAWN} largest of {count:,} groups)" * (count > _MOST_DRAWN)
        layers = [*_marks(fit, frame, alpha, named=False), layer("hlines", "guide", y=[0.0])]
        panel = Panel(guides.running_scale(fit.axis, title), gap, (*layers,))
        return Chart((panel,), traits=words.traits(fit))

    names = words.group_names(fit, range(count)[:: int(fit.axis.sign)])
    references = frame[(frame["estimate"] == 0) & (frame["std_error"] == 0)]
    for place, rows in references.groupby("place"):
        whole = len(rows) == frame["state"].nunique()
        status = words.statuses(fit)[STATES.index(rows["state"].iloc[0])].lower()
        names[place] += ", reference" if whole else f", reference if {status}"
    layers = [*_marks(fit, frame, alpha, named=True), layer("vlines", "guide", x=[0.0])]
    panel = Panel(gap, Scale(kind="category", labels=(*names,)), (*layers,))
    return Chart((panel,), width=6.5, height=1.6 + 0.26 * max(count, 4), traits=words.traits(fit))


def _marks(fit: Fit, frame: pd.DataFrame, alpha: float, named: bool) -> list[Layer]:
    layers, apart = [], 0.3 * (frame["state"].nunique() > 1)
    for status, rows in frame.groupby("state", sort=False):
        state = STATES.index(status)
        if named:
            where, value = {"y": rows["place"] + apart * (state - 0.5)}, "x"
        else:
            where, value = {"x": rows["cutoff"]}, "y"
        ranges: dict[str, Any] = {**where, "lower": rows["ci_lower"], "upper": rows["ci_upper"]}
        points: dict[str, Any] = {**where, value: rows["estimate"]}
        label = words.statuses(fit)[state]
        layers += [
            layer("intervals", ROLES[state], width=1.2 if named else 0.3, **ranges),
            layer("points", ROLES[state], label, size=5 if named else 3, **points),
        ]
    return [*layers, layer("intervals", "neutral", f"{percent(1 - alpha)} interval")]
