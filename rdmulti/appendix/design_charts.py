"""The figures of a design before any fit: the RD plot, and the histogram at the cutoffs."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.analysis import binned
from rdmulti.analysis.by_cutoff import FEW_CUTOFFS, Site, distances, named_by_cutoffs, sites
from rdmulti.analysis.group_means import status_names
from rdmulti.errors import RDError, choose, number, refuse_unknown, whole
from rdmulti.figures.guides import ROLES, running_scale, view
from rdmulti.figures.words import minus, shortened
from rdmulti.inputs.design import RDData
from rdmulti.report.chart import Chart, Layer, Panel, Role, Scale, layer

DEGREE = 2
MOST_PANELS = 24
_BAR_ROLES: tuple[Role, Role] = ("neutral", "treated")


def outcome_chart(
    design: RDData, by_cutoff: bool | None = None, bins: int | None = None, degree: int = DEGREE
) -> Chart:
    return _jump_chart(design, design.y, design.names["outcome"], by_cutoff, bins, degree)


def take_up_chart(
    design: RDData, by_cutoff: bool | None = None, bins: int | None = None, degree: int = DEGREE
) -> Chart:
    if design.take_up is None:
        raise RDError(
            "plot('take-up') needs a fuzzy design: pass treatment= to rd(), with take-up that "
            "departs from the rule."
        )
    return _jump_chart(design, design.take_up, design.names["treatment"], by_cutoff, bins, degree)


def density_chart(design: RDData, by_cutoff: bool | None = None, bins: int | None = None) -> Chart:
    bins = None if bins is None else whole("bins", bins, 1)
    distance, places = distances(design), _panels(design, by_cutoff)
    if by_cutoff is None and places[0].cutoff is not None:
        places += sites(design, False, "plot()")
    panels = []
    for site, title in zip(places, _titles(design, places), strict=True):
        bars = binned.histogram(distance[site.rows], bins)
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


def _jump_chart(
    design: RDData, values: Floats, name: str, by_cutoff: bool | None, bins: Any, degree: Any
) -> Chart:
    bins = None if bins is None else whole("bins", bins, 1)
    degree = int(number("degree", degree, "a whole number from 0 to 8", range(9).__contains__))
    distance, places = distances(design), _panels(design, by_cutoff)
    weights = np.ones(len(values)) if design.weights is None else design.weights
    marks: list[list[Layer]] = []
    for site in places:
        marks.append([])
        for status, role in enumerate(ROLES):
            rows = site.rows[design.treated[site.rows] == bool(status)]
            if not len(rows):
                continue
            sample = distance[rows], values[rows], weights[rows]
            centres, means = binned.binned_means(*sample, bins)
            points, fitted = binned.polynomial_fit(*sample, degree, max(centres, key=abs))
            label = status_names(design)[status].capitalize()
            marks[-1] += [
                layer("points", role, label, x=_positions(design, site, centres), y=means, size=4),
                layer("line", role, x=_positions(design, site, points), y=fitted),
            ]
    shared = Scale(f"Mean {name}", limits=view(*(m.data["y"] for each in marks for m in each)))
    return _grid(
        [
            Panel(_scale(design, site), shared, (*layers, _line(design, site)), title)
            for site, layers, title in zip(places, marks, _titles(design, places), strict=True)
        ]
    )


def _panels(design: RDData, by_cutoff: bool | None) -> list[Site]:
    count = len(design.cutoffs)
    if by_cutoff is True and count > MOST_PANELS:
        raise RDError(
            f"A figure takes at most {MOST_PANELS} panels, and there are {count:,} cutoffs. Leave "
            "by_cutoff out to pool them, or build a model on some of the groups."
        )
    places = sites(design, count <= FEW_CUTOFFS if by_cutoff is None else by_cutoff, "plot()")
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
