"""Charts of the gaps between cutoff groups that share a treatment status, along x."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Literal

import numpy as np
import pandas as pd

from rdmulti.diagnostics import group_gaps
from rdmulti.diagnostics.comparisons import gap_curves
from rdmulti.diagnostics.group_gaps import gaps_by_group
from rdmulti.errors import RDError, choose, level
from rdmulti.estimation.options import STATES
from rdmulti.fit import guides, words
from rdmulti.fit.fit import Fit
from rdmulti.fit.guides import ROLES
from rdmulti.output.charts.chart import MARKERS, Chart, Layer, Marker, Panel, Scale, layer
from rdmulti.output.numbers import percent

_MOST_PAIRS = 4  # the intervals of more would hide each other
_POOLED = (-1, -1)
_CURVE = ["first", "second", "state"]  # the columns that tell one curve from another


def ignorability(fit: Fit, *, alpha: float = 0.05) -> Chart:
    main, faint = _curves(fit, level(alpha), net_of_gaps=False)
    return _chart(fit, main, faint, [], alpha, f"Adjusted gap in {fit.design.names['outcome']}")


def gaps(fit: Fit, *, alpha: float = 0.05, by: Literal["x", "group"] = "x") -> Chart:
    alpha, outcome = level(alpha), fit.design.names["outcome"]
    if choose("by", by, ("x", "group")) == "group":
        return gaps_by_group(fit, alpha)
    main, faint = _curves(fit, alpha, net_of_gaps=True)
    if len(_pairs(main)) > _MOST_PAIRS or _POOLED in _pairs(main):
        return _chart(fit, main, faint, [], alpha, f"Gap in {outcome}, net of constant gaps")
    main, constants = _around_constants(fit, main, alpha)
    return _chart(fit, main, faint, constants, alpha, f"Adjusted gap in {outcome}")


def _curves(fit: Fit, alpha: float, net_of_gaps: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The curves to draw with intervals, and those to draw faintly behind them."""
    frame = gap_curves(fit, alpha, net_of_gaps)
    if len(_pairs(frame)) > _MOST_PAIRS:
        with suppress(RDError):  # the pairs are drawn even where they cannot be pooled
            return gap_curves(fit, alpha, net_of_gaps, pooled=True), frame
    return frame, frame[:0]


def _pairs(frame: pd.DataFrame) -> list[tuple[int, int]]:
    return list(dict.fromkeys(zip(frame["first"], frame["second"], strict=True)))


def _around_constants(
    fit: Fit, net: pd.DataFrame, alpha: float
) -> tuple[pd.DataFrame, list[Layer]]:
    """Add each pair's constant gap back to its curve, and mark that constant with its interval."""
    frames, layers = [], []
    for (first, second, status), curve in net.groupby(_CURVE, sort=False):
        state = STATES.index(status)
        model = fit.nuisance(gaps=True).gap_model(state)
        classes = model.sharing.averaged(np.eye(model.count))[[first, second]]
        constant, _, lower, upper = group_gaps.differences(fit, model, classes, 1, alpha)[:, 0]
        numbers = ["estimate", "ci_lower", "ci_upper"]
        frames.append(curve.assign(**{name: curve[name] + constant for name in numbers}))

        x = curve["x"].iloc[[0, -1]]
        inner_end = x[:1] if bool(state) == (fit.axis.sign > 0) else x[1:]  # nearer the cutoffs
        ends: dict[str, Any] = {"lower": [lower], "upper": [upper]}
        layers += [
            layer("line", "benchmark", x=x, y=[constant] * 2),
            layer("intervals", "benchmark", marker="tick", x=inner_end, **ends),
        ]
    label = f"Constant gap, with {percent(1 - alpha)} interval"
    return pd.concat(frames), [layer("line", "benchmark", label), *layers]


def _chart(
    fit: Fit,
    main: pd.DataFrame,
    faint: pd.DataFrame,
    constants: list[Layer],
    alpha: float,
    title: str,
) -> Chart:
    """A line for each pair of groups in each status: colours tell statuses, and markers pairs."""
    pairs = _pairs(main)
    pooled = pairs == [_POOLED]
    names = [main["comparison"].iloc[0]] if pooled else words.differences(fit, pairs)
    markers = dict(zip(pairs, MARKERS, strict=False)) if 1 < len(pairs) <= _MOST_PAIRS else {}
    layers = _lines(main, markers, shaded=len(pairs) <= _MOST_PAIRS)
    for state in sorted({STATES.index(status) for status in main["state"]}):
        label = f"both {words.statuses(fit)[state].lower()}"
        label = f"{names[0]}, {label}" if len(pairs) == 1 else label
        layers.append(layer("line", ROLES[state], words.capital(label), width=1.4))
    if len(pairs) <= _MOST_PAIRS:
        layers.append(layer("ribbon", "neutral", words.shade(alpha, main["ci_upper"])))
    layers += constants
    for marker, name in zip(markers.values(), names, strict=False):
        layers.append(layer("points", "neutral", words.capital(name), marker=marker, size=4))
    for _, curve in faint.groupby(_CURVE):
        label = "Neighbouring groups"
        layers.append(layer("line", "faint", label, x=curve["x"], y=curve["estimate"]))

    heights = [
        each.data[end] for each in constants for end in ("lower", "upper") if end in each.data
    ]
    if len(faint):
        heights.append(faint["estimate"].quantile([0.05, 0.95]))
    flaring = main["ci_lower"], main["ci_upper"]
    limits = guides.view(main["estimate"], *heights, flaring=flaring, room=1)
    limits, zero = guides.with_zero(limits, always=True)
    y = Scale(title, limits=limits, broader=("Gap",))
    panel = Panel(guides.running_scale(fit.axis), y, (*layers, *zero, *guides.cutoff_layers(fit)))
    return Chart((panel,), height=4.4, legend_columns=2, traits=words.traits(fit))


def _lines(
    frame: pd.DataFrame, markers: dict[tuple[int, int], Marker], shaded: bool
) -> list[Layer]:
    layers = []
    for (first, second, status), curve in frame.groupby(_CURVE, sort=False):
        role, x = ROLES[STATES.index(status)], curve["x"]
        if shaded:
            layers.append(
                layer("ribbon", role, x=x, lower=curve["ci_lower"], upper=curve["ci_upper"])
            )
        line: dict[str, Any] = {"x": x, "y": curve["estimate"], "width": 1.4 if shaded else 0.6}
        if markers:
            marked = np.arange(len(curve)) % 10 == 5
            line |= {"marker": markers[first, second], "size": 4, "marked": marked}
        layers.append(layer("line", role, **line))
    return layers
