"""Figures of the estimates: the effect, both curves, the first stage and welfare."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.analysis import effects
from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError, number
from rdmulti.estimation.options import STATES
from rdmulti.inference.bands import band_grid
from rdmulti.report import drawing, wording
from rdmulti.report.drawing import COLOURS, DARK_SHADE, INK, LIGHT_SHADE, LINES, MARKERS
from rdmulti.report.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rdmulti.analysis.threshold import OptimalThreshold

_POINTS = 201
_TAIL = 0.01  # the share of rows that a figure leaves out at each end of x
_MOST_MEANS = 400
_LEAST_ROWS = 10  # in a bin, on average


def effect(
    fit: Fit,
    ax: Axes | None,
    *,
    curve: str = "effect",
    x: Any = None,
    alpha: float = 0.05,
    band: bool = True,
) -> Axes:
    points = np.unique(fit.points(x, curve))
    if x is None:
        points = band_grid(fit.estimator, curve, *fit.estimator.span)
    if len(points) < 2:
        raise RDError("x must hold at least two distinct points to draw a curve through.")
    frame = effects.conf_band(fit, fit.axis.outward(points), curve, alpha)
    ax = drawing.axes(ax, fit.axis.name, _quantity(fit, curve))
    (line,) = ax.plot(frame["x"], frame["estimate"], color=INK, linewidth=1.6, zorder=3)
    entries: list[tuple[Any, str]] = [(line, "Estimate")]
    shades = {
        "ci": ("pointwise interval", DARK_SHADE, 1.2),
        "band": ("uniform band", LIGHT_SHADE, 1.1),
    }
    for name, (words, colour, layer) in list(shades.items())[: 1 + bool(band)]:
        ends = frame[f"{name}_lower"], frame[f"{name}_upper"]
        area = ax.fill_between(frame["x"], *ends, color=colour, linewidth=0, zorder=layer)
        entries.append((area, f"{percent(1 - alpha)} {words}"))
    drawing.cut_flares(ax, *ends, room=3)  # as where a first stage nears zero
    drawing.mark_zero(ax, always=curve == "first-stage")
    drawing.mark_cutoffs(ax, fit)
    drawing.legend(ax, entries, columns=3)
    return ax


def first_stage(
    fit: Fit, ax: Axes | None, *, x: Any = None, alpha: float = 0.05, band: bool = True
) -> Axes:
    return effect(fit, ax, curve="first-stage", x=x, alpha=alpha, band=band)


def curves(fit: Fit, ax: Axes | None, *, bins: int = 20) -> Axes:
    from matplotlib.lines import Line2D

    sample, words = fit.sample, wording.states(fit)
    bins = int(number("bins", bins, "a whole number from 0 to 200", range(201).__contains__))
    low, high = _view(fit)
    paths = [_path(fit, name, low, high) for name in STATES]
    ax = drawing.axes(ax, fit.axis.name, fit.design.names["outcome"], height=4.6)
    lines, fills, groups = [], [], []
    for state in (1, 0):
        points, values = paths[state]
        look: dict[str, Any] = {
            "color": COLOURS[state],
            "linestyle": LINES[state],
            "linewidth": 1.6,
        }
        (line,) = ax.plot(fit.axis.outward(points), values, zorder=3, **look)
        lines.append((line, f"Mean if {words[state].lower()}"))
        fills.append((Line2D([], [], **_marker("o", state)), f"{words[state]} bins"))
    count = len(sample.cutoffs)
    for k in range(count)[:: int(fit.axis.sign)] if bins else ():
        shape = MARKERS[k] if count <= len(MARKERS) else "o"
        for state, (x, y) in enumerate(_means(fit, k, low, high, min(bins, _MOST_MEANS // count))):
            ax.plot(fit.axis.outward(x), y, zorder=2, **_marker(shape, state))
        if count <= len(MARKERS):
            grey: dict[str, Any] = _marker(shape, 1) | {
                "markeredgecolor": "0.45",
                "markerfacecolor": "0.75",
            }
            groups.append((Line2D([], [], **grey), _class_name(fit, k)))
    drawing.mark_cutoffs(ax, fit)
    entries = lines + fills * bool(bins) + groups
    drawing.legend(ax, entries, columns=3 if len(groups) == 2 else 2)
    return ax


def welfare(threshold: OptimalThreshold, ax: Axes | None) -> Axes:
    fit, frame = threshold._fit, threshold.welfare
    x, confidence = frame["cutoff"], percent(1 - threshold.alpha)
    ylabel = f"Welfare per head ({fit.design.names['outcome']})"
    ax = drawing.axes(ax, f"Common cutoff in {fit.axis.name}", ylabel)
    (line,) = ax.plot(x, frame["welfare"].where(frame["feasible"]), color=INK, linewidth=1.6)
    area = ax.fill_between(x, frame["ci_lower"], frame["ci_upper"], color=LIGHT_SHADE, linewidth=0)
    entries: list[tuple[Any, str]] = [(line, "Welfare"), (area, f"{confidence} pointwise interval")]
    if not frame["feasible"].all():
        beyond = frame["welfare"].mask(frame["feasible"])
        entries.append((ax.plot(x, beyond, "--", color=INK, linewidth=1)[0], "Over the budget"))
    best = frame[x == threshold.threshold]
    (dot,) = ax.plot(best["cutoff"], best["welfare"], "o", color=COLOURS[0], zorder=4)
    entries.append((dot, f"Best cutoff: {wording.rounded(fit, threshold.threshold)}"))
    drawing.mark_zero(ax)
    low, high = ax.get_ylim()
    for ends in threshold.conf_set:
        look: dict[str, Any] = {"color": COLOURS[0], "linewidth": 2, "solid_capstyle": "butt"}
        (bar,) = ax.plot(
            ends, [low - 0.02 * (high - low)] * 2, marker="|", markersize=8, mew=2, **look
        )
    drawing.mark_cutoffs(ax, fit)
    drawing.legend(ax, [*entries, (bar, f"Its {confidence} confidence set")], columns=2)
    return ax


def _quantity(fit: Fit, curve: str) -> str:
    names = fit.design.names
    if curve in STATES:
        text = f"Mean {names['outcome']} if {wording.states(fit)[STATES.index(curve)].lower()}"
    elif curve == "effect":
        text = wording.effect(fit)
    else:
        moved = names["treatment" if curve == "first-stage" else "outcome"]
        text = f"Effect of eligibility on {moved}"
    return f"{text} ({fit.target_name})" if fit.target_name else text


def _class_name(fit: Fit, k: int) -> str:
    name, cutoff = fit.sample.class_names[k], fit.axis.text(fit.sample.cutoffs[k])
    if name.removesuffix(".0") == cutoff:  # the groups are known by their cutoffs alone
        return f"c = {cutoff}"
    return f"{drawing.short(name, 16)} (c = {cutoff})"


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


def _marker(shape: str, state: int) -> dict[str, Any]:
    """Filled where treated, and hollow where not."""
    colours = {"markeredgecolor": COLOURS[state], "markerfacecolor": COLOURS[1] if state else "w"}
    return {"marker": shape, "markersize": 4, "markeredgewidth": 0.8, "linestyle": "", **colours}
