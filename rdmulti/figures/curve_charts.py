"""Charts of the estimates: the effect, both curves and the first stage."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.analysis import effects
from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError, number
from rdmulti.estimation.options import STATES
from rdmulti.figures import guides, words
from rdmulti.inference.bands import band_grid
from rdmulti.report.chart import MARKERS, Chart, Panel, Scale, layer
from rdmulti.report.numbers import percent

_POINTS = 201
_TAIL = 0.01  # the share of rows that a figure leaves out at each end of x
_MOST_MEANS = 400
_LEAST_ROWS = 10  # in a bin, on average


def effect(
    fit: Fit, *, curve: str = "effect", x: Any = None, alpha: float = 0.05, band: bool = True
) -> Chart:
    if not isinstance(band, bool):
        raise RDError(f"band must be True or False, not {band!r}.")
    points = np.unique(fit.points(x, curve))
    if x is None:
        points = band_grid(fit.estimator, curve, *fit.estimator.span)
    if len(points) < 2:
        raise RDError("x must hold at least two distinct points to draw a curve through.")
    frame = effects.conf_band(fit, fit.axis.outward(points), curve, alpha)
    x, confidence = frame["x"], percent(1 - alpha)
    ends = {"lower": frame["ci_lower"], "upper": frame["ci_upper"]}
    layers = [
        layer("line", "estimate", "Estimate", x=x, y=frame["estimate"]),
        layer("ribbon", "interval", f"{confidence} pointwise interval", x=x, **ends),
    ]
    if band:
        ends = {"lower": frame["band_lower"], "upper": frame["band_upper"]}
        layers.append(layer("ribbon", "band", f"{confidence} uniform band", x=x, **ends))
    limits = guides.view(frame["estimate"], flaring=(ends["lower"], ends["upper"]))
    limits, zero = guides.with_zero(limits, always=curve == "first-stage")
    layers += [*zero, *guides.cutoff_layers(fit)]
    y = Scale(words.quantity(fit, curve), limits=limits)
    return Chart((Panel(guides.running_scale(fit.axis), y, (*layers,)),), traits=words.traits(fit))


def first_stage(fit: Fit, *, x: Any = None, alpha: float = 0.05, band: bool = True) -> Chart:
    return effect(fit, curve="first-stage", x=x, alpha=alpha, band=band)


def curves(fit: Fit, *, bins: int = 20) -> Chart:
    statuses = words.statuses(fit)
    bins = int(number("bins", bins, "a whole number from 0 to 200", range(201).__contains__))
    low, high = _view(fit)
    layers = []
    for state in (1, 0):
        points, values = _path(fit, STATES[state], low, high)
        label = f"Mean if {statuses[state].lower()}"
        layers.append(
            layer("line", guides.ROLES[state], label, x=fit.axis.outward(points), y=values)
        )
    for state in (1, 0) if bins else ():
        layers.append(layer("points", guides.ROLES[state], f"{statuses[state]} bins", size=4))
    count = len(fit.sample.cutoffs)
    groups = range(count)[:: int(fit.axis.sign)] if bins else range(0)
    for k, name in zip(groups, words.group_names(fit, groups), strict=True):
        shape = MARKERS[k] if count <= len(MARKERS) else "circle"
        for state, (x, y) in enumerate(_means(fit, k, low, high, min(bins, _MOST_MEANS // count))):
            role = guides.ROLES[state]
            layers.append(layer("points", role, marker=shape, size=4, x=fit.axis.outward(x), y=y))
        if count <= len(MARKERS):
            layers.append(layer("points", "neutral", name, marker=shape, size=4))
    layers += guides.cutoff_layers(fit)
    panel = Panel(guides.running_scale(fit.axis), Scale(fit.design.names["outcome"]), (*layers,))
    columns = 3 if len(groups) == 2 else 2
    return Chart((panel,), height=4.6, legend_columns=columns, traits=words.traits(fit))


def _view(fit: Fit) -> tuple[float, float]:
    """The range between the cutoffs, and on each side as much again, short of the sparse tails."""
    x, top = fit.sample.x, fit.sample.cutoffs[-1]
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


def _means(fit: Fit, k: int, low: float, high: float, bins: int) -> list[tuple[Floats, Floats]]:
    """By state, a class's mean x and outcome in bins of equal counts. None crosses its cutoff."""
    sample = fit.sample
    view = slice(sample.x.searchsorted(low), sample.x.searchsorted(high, "right"))
    members = np.flatnonzero(sample.classes[view] == k) + view.start
    means = []
    for rows in np.split(members, [members.searchsorted(sample.starts[k])]):
        x, weights = sample.x[rows], sample.weights[rows]
        if not len(rows):
            means.append((x, x))
            continue
        # A short side keeps a few bins, to show where the class was seen.
        wanted = max(round(bins * len(rows) / len(members)), bins // 5)
        number_of = max(min(wanted, len(rows) // _LEAST_ROWS), 1)
        first = np.unique(x.searchsorted(x[np.arange(number_of) * len(x) // number_of]))
        mass, *sums = (np.add.reduceat(weights * v, first) for v in (1, x, sample.y[rows]))
        means.append((sums[0] / mass, sums[1] / mass))
    return means
