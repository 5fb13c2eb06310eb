"""The figures of a design before any fit: the RD plot, and the histogram at the cutoffs."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.at_cutoffs.by_cutoff import (
    MOST_SITES_SHOWN,
    Site,
    count_cutoffs,
    distances,
    named_by_cutoffs,
    sites,
    without_setters,
)
from rdmulti.at_cutoffs.group_means import status_names
from rdmulti.at_cutoffs.plot_windows import Window, windows
from rdmulti.errors import RDError, choose, number, refuse_unknown, whole
from rdmulti.fit.guides import ROLES, running_scale, view
from rdmulti.fit.words import minus, shortened
from rdmulti.inputs.design import RDData
from rdmulti.output.charts.chart import Chart, Layer, Marker, Panel, Role, Scale, layer
from rdmulti.output.numbers import number as written

_MOST_BINS = 20  # of means, on a side
_MOST_BARS = 30  # on a side
_PER_BAR = 15  # observations, on average
_PER_COEFFICIENT = 30  # observations
_FIT_POINTS = 60
DEGREE = 2
MOST_PANELS = 24
_FUZZY_JUMPS = {"outcome": "Reduced form", "treatment": "First stage"}
_BAR_ROLES: tuple[Role, Role] = ("neutral", "treated")


def binned_means(x: Floats, y: Floats, weights: Floats, bins: int | None) -> tuple[Floats, Floats]:
    """The means of x and y in bins with about as many observations each. Ties stay together."""
    if bins is None:
        bins = int(np.clip(np.sqrt(len(x)) / 1.2, 1, _MOST_BINS))
    _, codes, counts = np.unique(x, return_inverse=True, return_counts=True)
    middle_ranks = (counts.cumsum() - counts / 2) / len(x)
    cells = codes if len(counts) <= bins else (middle_ranks * bins).astype(int)[codes]
    mass = np.bincount(cells, weights)
    used = mass > 0
    centres, means = (np.bincount(cells, weights * each)[used] / mass[used] for each in (x, y))
    return centres, means


def polynomial_fit(
    distance: Floats, y: Floats, weights: Floats, degree: int, reach: float
) -> tuple[Floats, Floats]:
    """A least-squares polynomial on one side, from the cutoff to the distance `reach`.

    The farthest 1% of the observations are left out, so that a long tail cannot bend the fit at
    the cutoff. Few observations get a lower degree.
    """
    near = np.abs(distance) <= np.quantile(np.abs(distance), 0.99, method="higher")
    distance, y, weights = distance[near], y[near], weights[near]
    distinct = len(np.unique(distance))
    if distinct < 2:
        return np.empty(0), np.empty(0)
    degree = min(degree, distinct - 1, max(1, len(y) // _PER_COEFFICIENT))
    curve = np.polynomial.Legendre.fit(distance, y, degree, w=np.sqrt(weights))
    points = np.linspace(0, reach, _FIT_POINTS)
    return points, curve(points)


@dataclass(frozen=True)
class Histogram:
    """Bars of one width, on the distance from the cutoff. None holds both treatment statuses."""

    edges: Floats
    counts: Floats
    below: int  # how many of the bars lie below the cutoff


def histogram(distance: Floats, bins: int | None) -> Histogram:
    """Narrow bars on the observations nearest the cutoff, where heaping would show.

    A discrete running variable gets a bar for each value. Where that would leave the bars nearly
    empty, each holds the same number of values: unequal numbers would look like heaping.
    """
    reach = float(np.quantile(np.abs(distance), 0.6 if len(distance) > 1000 else 0.9))
    reach = reach or float(np.abs(distance).max()) or 1.0
    inside = np.count_nonzero(np.abs(distance) <= reach)
    count = bins or int(np.clip(inside / _PER_BAR / 2, 5, _MOST_BARS))
    width, boundary = reach / count, 0.0
    if (step := lattice_step(distance[np.abs(distance) <= 2 * reach])) is not None:
        crowded = inside * step / (2 * reach) >= _PER_BAR
        width = step if crowded and bins is None else step * math.ceil(width / step - 1e-6)
        count = bins or int(np.clip(math.ceil(reach / width), 10, _MOST_BARS))
        first = distance[distance >= 0].min(initial=np.inf)
        boundary = _first_value(first, distance, step) - step / 2
    cells = np.floor((distance - boundary) / width)
    cells = np.where(distance < 0, cells.clip(max=-1), cells.clip(min=0))
    low, high = int(np.clip(cells.min(), -count, 0)), int(np.clip(cells.max() + 1, 0, count))
    shown = (cells >= low) & (cells < high)
    counts = np.bincount(cells[shown].astype(int) - low, minlength=high - low)
    return Histogram(boundary + width * np.arange(low, high + 1), counts.astype(float), -low)


def lattice_step(values: Floats) -> float | None:
    """The spacing of values that lie on an even grid, as whole numbers do, and otherwise None."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-5 * gaps.sum()]  # smaller ones are the noise of single precision
    if len(gaps) < 3:
        return None
    multiples = gaps / gaps.min()
    if np.abs(multiples - multiples.round()).max() > 0.05 or np.median(multiples) > 20:
        return None
    return float(gaps.sum() / multiples.round().sum())


def _first_value(first: float, distance: Floats, step: float) -> float:
    """The first point of the grid above the cutoff, whether or not it is observed."""
    last = distance[distance < 0].max(initial=-np.inf)
    if last > -step / 100:  # a tie with the cutoff, which counts as below it
        return step
    anchor = first if np.isfinite(first) else last
    return anchor - step * math.floor(anchor / step + 0.01)


def outcome_chart(
    design: RDData,
    by_cutoff: bool | None = None,
    bins: int | None = None,
    degree: int | None = None,
    h: Any = None,
    covs: bool = False,
    kernel: str | None = None,
) -> Chart:
    local = {"h": h, "covs": covs, "kernel": kernel}
    return _jump_chart(design, "outcome", by_cutoff, bins, degree, local)


def take_up_chart(
    design: RDData,
    by_cutoff: bool | None = None,
    bins: int | None = None,
    degree: int | None = None,
    h: Any = None,
    covs: bool = False,
    kernel: str | None = None,
) -> Chart:
    if design.take_up is None:
        raise RDError(
            f"{say.call('plot', 'take-up')} needs a fuzzy design: pass "
            f"{say.option('treatment', to='rd')}, with take-up that departs from the rule."
        )
    local = {"h": h, "covs": covs, "kernel": kernel}
    return _jump_chart(design, "treatment", by_cutoff, bins, degree, local)


def density_chart(design: RDData, by_cutoff: bool | None = None, bins: int | None = None) -> Chart:
    bins = None if bins is None else whole("bins", bins, 1)
    distance, places = distances(design), _panels(design, by_cutoff)
    if by_cutoff is None and places[0].cutoff is not None:
        places += sites(design, False, "plot()") * (len(places) > 1)
    places = without_setters(design, places, distance, one_each=True)[0]
    panels = []
    for site, title in zip(places, _titles(design, places), strict=True):
        bars = histogram(distance[site.rows], bins)
        edges = _positions(design, site, bars.edges)
        sides = (slice(bars.below), slice(bars.below, None))
        layers = [
            layer(
                "bars",
                _BAR_ROLES[status],
                status_names(design)[status].capitalize(),
                left=edges[:-1][side],
                right=edges[1:][side],
                y=bars.counts[side],
                width=0.8,
            )
            for status, side in enumerate(sides[:: int(design.axis.sign)])
        ]
        counts = Scale("Observations", limits=(0.0, 1.08 * bars.counts.max(initial=1)))
        panels.append(Panel(_scale(design, site), counts, (*layers, _line(design, site)), title))
    return _grid(panels)


KINDS: dict[str, Callable[..., Chart]] = {
    "outcome": outcome_chart,
    "take-up": take_up_chart,
    "density": density_chart,
}


def design_chart(design: RDData, kind: str, options: dict[str, Any]) -> Chart:
    build = KINDS[choose("kind", kind, KINDS)]
    refuse_unknown(f"plot({kind!r})", options, list(inspect.signature(build).parameters)[1:])
    return build(design, **options)


def with_note(panel: Panel, text: str) -> Panel:
    """Write it above the line at the cutoff, which is the last layer."""
    note = layer("notes", "cutoff", x=panel.layers[-1].data["x"], text=[text], short=[text])
    return replace(panel, layers=(*panel.layers, note))


def _jump_chart(
    design: RDData, role: str, by_cutoff: bool | None, bins: Any, degree: Any, local: dict[str, Any]
) -> Chart:
    """`role` is "outcome" or "treatment", and `local` has `h`, `covs` and `kernel`."""
    bins = None if bins is None else whole("bins", bins, 1)
    degree = (DEGREE if local["h"] is None else 1) if degree is None else degree
    degree = int(number("degree", degree, "a whole number from 0 to 8", range(9).__contains__))
    values = design.y if role == "outcome" or design.take_up is None else design.take_up
    distance = distances(design)
    places = without_setters(design, _panels(design, by_cutoff), distance)[0]
    shown = windows(design, places, distance, values, degree, local)
    marks: list[list[Layer]] = []
    jumps: list[float | None] = []
    for site, window in zip(places, shown, strict=True):
        fitted = isinstance(window, Window)
        window = window if isinstance(window, Window) else Window(site.rows, values[site.rows])
        layers = _sides(design, site, window, distance, bins, degree if fitted else None)
        ends = [each.data["y"].iloc[0] for each in layers[1::2] if window.h is not None]
        jumps.append(ends[1] - ends[0] if ends else None)
        if local["h"] is None and not local["covs"] and site.cutoff is not None:
            layers += _comparison_groups(design, values, bins)
        marks.append(layers)

    adjusted = local["covs"] and (design.covariates.names or design.fixed_effects)
    title = f"Mean {design.names[role]}{', adjusted' * bool(adjusted)}"
    shared = Scale(title, limits=view(*(m.data["y"] for each in marks for m in each)))
    name = "Jump" if design.take_up is None else _FUZZY_JUMPS[role]
    panels = []
    for site, layers, jump, title in zip(
        places, marks, jumps, _titles(design, places), strict=True
    ):
        panel = Panel(_scale(design, site), shared, (*layers, _line(design, site)), title)
        panels.append(panel if jump is None else with_note(panel, f"{name} {minus(written(jump))}"))
    return _grid(panels)


def _sides(
    design: RDData,
    site: Site,
    window: Window,
    distance: Floats,
    bins: int | None,
    degree: int | None,
) -> list[Layer]:
    """The untreated side's means and line, then the treated side's. No degree means no lines."""
    layers = []
    for status, role in enumerate(ROLES):
        side = design.treated[window.rows] == bool(status)
        if not side.any():
            continue
        rows = window.rows[side]
        sample = distance[rows], window.values[side], _weights(design, rows)
        centres, means = binned_means(*sample, bins)
        label = status_names(design)[status].capitalize()
        layers += [
            layer("points", role, label, x=_positions(design, site, centres), y=means, size=4)
        ]
        if degree is None:
            continue
        if window.kernel is None:
            points, fitted = polynomial_fit(*sample, degree, max(centres, key=abs))
        else:
            points, fitted = _local_fit(*sample[:2], sample[2] * window.kernel[side], degree)
        layers.append(layer("line", role, x=_positions(design, site, points), y=fitted))
    return layers


def _local_fit(distance: Floats, y: Floats, weights: Floats, degree: int) -> tuple[Floats, Floats]:
    """With every observation and the full degree, so that its end is that of the estimate."""
    reach = float(distance[np.abs(distance).argmax()])
    curve = np.polynomial.Legendre.fit(distance, y, degree, [0, reach or 1], w=np.sqrt(weights))
    points = np.linspace(0, reach, _FIT_POINTS)
    return points, curve(points)


def _comparison_groups(design: RDData, values: Floats, bins: int | None) -> list[Layer]:
    """Their binned means, behind those of the groups at a cutoff."""
    layers = []
    for position in np.flatnonzero(np.isinf(design.cutoffs)):
        rows, cutoff = np.flatnonzero(design.classes == position), design.cutoffs[position]
        x, y = binned_means(design.x[rows], values[rows], _weights(design, rows), bins)
        label = design.axis.text(cutoff).capitalize()
        marker: Marker = "triangle" if cutoff > 0 else "diamond"
        layers.append(
            layer("points", "neutral", label, x=design.axis.outward(x), y=y, marker=marker, size=4)
        )
    return layers


def _weights(design: RDData, rows: Ints) -> Floats:
    return np.ones(len(rows)) if design.weights is None else design.weights[rows]


def _panels(design: RDData, by_cutoff: bool | None) -> list[Site]:
    count = count_cutoffs(design)
    if by_cutoff is True and count > MOST_PANELS:
        raise RDError(
            f"A figure takes at most {MOST_PANELS} panels, and there are {count:,} cutoffs. Leave "
            f"{say.name('by_cutoff')} out to pool them, or build a model on some of the groups."
        )
    places = sites(design, count <= MOST_SITES_SHOWN if by_cutoff is None else by_cutoff, "plot()")
    return places[:-1] or places


def _titles(design: RDData, places: Sequence[Site]) -> list[str]:
    """Groups that are bare numbers get the name of their column."""
    numbered = all(re.fullmatch(r"[-\d., ]+|all", site.groups) for site in places)
    prefix = f"{design.names['group']} " * numbered
    names = shortened([prefix + site.groups for site in places], 20)

    def title(site: Site, name: str) -> str:
        if site.cutoff is None:
            return "All cutoffs, pooled"
        if named_by_cutoffs(design):
            return f"Cutoff {minus(site.label)}"
        return f"{name} (c = {minus(site.label)})"

    return list(map(title, places, names))


def _positions(design: RDData, site: Site, distance: Floats) -> Any:
    """In the user's units at one cutoff, and as distances when they are pooled."""
    if site.cutoff is None:
        return distance
    return design.axis.outward(site.cutoff + design.axis.sign * distance)


def _scale(design: RDData, site: Site) -> Scale:
    if site.cutoff is not None:
        return running_scale(design.axis)
    return Scale(f"{design.axis.name} \N{MINUS SIGN} cutoff{' (days)' * design.axis.dates}")


def _line(design: RDData, site: Site) -> Layer:
    return layer("vlines", "cutoff", x=_positions(design, site, np.zeros(1)))


def _grid(panels: Sequence[Panel]) -> Chart:
    count = len(panels)
    columns = 2 if count == 4 else min(count, 3)
    if count == 1:
        return Chart(tuple(panels))
    panels = [  # one title of the y axis serves a row
        replace(panel, y=replace(panel.y, title="")) if k % columns else panel
        for k, panel in enumerate(panels)
    ]
    height = math.ceil(count / columns) * (2.7 if columns == 2 else 2.3) + 0.4
    return Chart(tuple(panels), columns, 7.0 if columns == 2 else 8.0, height)
