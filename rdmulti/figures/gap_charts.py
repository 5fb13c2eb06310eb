"""Charts of the gaps between cutoff groups that share a treatment status."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rdmulti.analysis.fit import Fit
from rdmulti.analysis.ignorability import gap_curves
from rdmulti.errors import level
from rdmulti.estimation.options import STATES
from rdmulti.figures import guides, words
from rdmulti.figures.guides import ROLES
from rdmulti.report.chart import MARKERS, Chart, Layer, Panel, Scale, layer
from rdmulti.report.numbers import percent

_MOST_PAIRS = 4  # the intervals of more would hide each other


def ignorability(fit: Fit, *, alpha: float = 0.05) -> Chart:
    frame = gap_curves(fit, level(alpha))
    return _along_x(fit, frame, alpha, f"Adjusted gap in {fit.design.names['outcome']}", [])


def _along_x(fit: Fit, frame: pd.DataFrame, alpha: float, title: str, extra: list[Layer]) -> Chart:
    """A line for each pair of groups in each status: colours tell statuses, and markers pairs."""
    pairs = _pair_names(fit, frame)
    named, marked = len(pairs) <= _MOST_PAIRS, 1 < len(pairs) <= _MOST_PAIRS
    markers = dict(zip(pairs, MARKERS, strict=False)) if marked else {}
    layers, keys = [], []
    for (pair, status), gap in frame.groupby(["comparison", "state"], sort=False):
        state, x = STATES.index(status), gap["x"]
        both = f"both {words.statuses(fit)[state].lower()}"
        if named:
            ends = {"lower": gap["ci_lower"], "upper": gap["ci_upper"]}
            layers.append(layer("ribbon", ROLES[state], x=x, **ends))
        label = f"{pairs[pair] if named else 'Neighbouring groups'}, {both}"
        width = 1.4 if named else 0.6
        line = {"x": x, "y": gap["estimate"], "marked": np.arange(len(gap)) % 10 == 0}
        layers.append(
            layer("line", ROLES[state], marker=markers.get(pair), width=width, size=4, **line)
        )
        keys.append((state, words.capital(both if marked else label), width))
    for state, label, width in sorted(set(keys)):
        layers.append(layer("line", ROLES[state], label, width=width))
    if named:
        layers.append(layer("ribbon", "neutral", f"{percent(1 - alpha)} pointwise interval"))
    for pair, marker in markers.items():
        layers.append(layer("points", "neutral", words.capital(pairs[pair]), marker=marker, size=4))

    flaring = frame["ci_lower"], frame["ci_upper"]
    limits = guides.view(frame["estimate"], flaring=flaring if named else None, room=1)
    limits, zero = guides.with_zero(limits, always=True)
    y = Scale(title, limits=limits, broader=("Adjusted gap",))
    layers += [*extra, *zero, *guides.cutoff_layers(fit)]
    panel = Panel(guides.running_scale(fit.axis), y, (*layers,))
    return Chart((panel,), height=4.3, legend_columns=2, traits=words.traits(fit))


def _pair_names(fit: Fit, frame: pd.DataFrame) -> dict[str, str]:
    names = fit.sample.class_names
    neighbours = {f"{names[k]} - {names[k + 1]}": (k, k + 1) for k in range(len(names) - 1)}
    present = frame["comparison"].unique().tolist()
    return dict(zip(present, words.differences(fit, [neighbours[p] for p in present]), strict=True))
