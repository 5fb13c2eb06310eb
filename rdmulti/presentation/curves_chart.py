"""The chart of the treated and untreated curves, over binned means of the outcome."""

from __future__ import annotations

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.errors import number
from rdmulti.estimation.options import STATES
from rdmulti.fit import guides, words
from rdmulti.fit.fit import Fit
from rdmulti.fit.guides import ROLES
from rdmulti.output.charts.chart import MARKERS, Chart, Layer, Marker, Panel, Scale, layer

_POINTS = 201
_TAIL = 0.01  # the share of observations that the chart leaves out at each end of x
_MOST_MEANS = 400
_LEAST_ROWS = 10  # in a bin, on average


def curves(fit: Fit, *, bins: int = 20) -> Chart:
    bins = int(number("bins", bins, "a whole number from 0 to 200", range(201).__contains__))
    low, high = _view(fit)
    layers, whom = [], words.population(fit)
    for state in (1, 0):
        points, values = _path(fit, STATES[state], low, high)
        label = f"Mean if {words.statuses(fit)[state].lower()}" + f" ({whom})" * bool(whom)
        layers.append(layer("line", ROLES[state], label, x=fit.axis.outward(points), y=values))
    if bins:
        layers += _binned_means(fit, low, high, bins)
    layers += guides.cutoff_layers(fit)
    y = Scale(fit.design.names["outcome"], broader=("Outcome",))
    panel = Panel(guides.running_scale(fit.axis), y, (*layers,))
    columns = 3 if bins and len(fit.sample.cutoffs) == 2 else 2
    return Chart((panel,), height=4.6, legend_columns=columns, traits=words.traits(fit))


def _view(fit: Fit) -> tuple[float, float]:
    """The range between the cutoffs, and on each side as much again, short of the sparse tails."""
    x, top = fit.sample.x, fit.sample.top
    skipped = int(_TAIL * len(x))
    return float(np.clip(x[skipped], -top, 0)), float(np.clip(x[-1 - skipped], top, 2 * top))


def _path(fit: Fit, name: str, low: float, high: float) -> tuple[Floats, Floats]:
    """A curve over its part of the view, broken where the data are too sparse."""
    first, last = fit.estimator.limits(name)
    points = np.linspace(max(low, first), min(high, last), _POINTS)
    curve, values = fit.estimator.curve(name), np.full(_POINTS, np.nan)
    usable = curve.admissible(points, corrected=False)
    values[usable] = curve.values(points[usable])
    return points, values


def _binned_means(fit: Fit, low: float, high: float, bins: int) -> list[Layer]:
    """By treatment status, and by cutoff group too if each can have a marker of its own."""
    sample, count = fit.sample, len(fit.sample.cutoffs)
    rows = np.arange(sample.x.searchsorted(low), sample.x.searchsorted(high, "right"))
    by_group = count <= len(MARKERS)
    pooled = "" if by_group else ", all groups"
    layers = [
        layer("points", ROLES[state], f"{words.statuses(fit)[state]} bins{pooled}", size=4)
        for state in (1, 0)
    ]
    if not by_group:
        return layers + _points(fit, rows, 2 * bins, "circle")
    groups = range(count)[:: int(fit.axis.sign)]
    names = words.group_names(fit, groups, words.LEGEND_NAME)
    for k, name in zip(groups, names, strict=True):
        members = rows[sample.classes[rows] == k]
        layers += _points(fit, members, min(bins, _MOST_MEANS // count), MARKERS[k])
        layers.append(layer("points", "neutral", name, marker=MARKERS[k], size=4))
    return layers


def _points(fit: Fit, rows: Ints, bins: int, marker: Marker) -> list[Layer]:
    """Means of x and the outcome in bins of equal counts. None mixes treated and untreated."""
    sample, layers = fit.sample, []
    for state, role in enumerate(ROLES):
        side = rows[sample.treated[rows] == bool(state)]
        if not len(side):
            continue
        # A short side keeps a few bins, to show where the group was seen.
        wanted = max(round(bins * len(side) / len(rows)), bins // 5)
        count = max(min(wanted, len(side) // _LEAST_ROWS), 1)
        x, weights = sample.x[side], sample.weights[side]
        starts = np.unique(x.searchsorted(x[np.arange(count) * len(x) // count]))
        mass, x_sum, y_sum = (np.add.reduceat(weights * v, starts) for v in (1, x, sample.y[side]))
        places = fit.axis.outward(x_sum / mass)
        layers.append(layer("points", role, marker=marker, size=4, x=places, y=y_sum / mass))
    return layers
