"""Lets charts share axes: each fit gets a colour and a name, and the scales serve them all."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from rdmulti.output.charts.chart import ACCENT, INK, Dash, Layer, Look, Panel, Scale

if TYPE_CHECKING:
    from matplotlib.artist import Artist

# For fits on one pair of axes, in turn. Their lines differ too, for greyscale.
PALETTE = (INK, ACCENT, "#1b8a6b", "#a0458f", "#5a9bd0", "#8a7a12")
_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dashdot")
_DODGES = (0.0, 0.18, -0.18, 0.36, -0.36)  # along a category scale
SHADES = {"interval": 0.22, "band": 0.1}  # the opacity of a fit's colour in each
OWN_ROLES = ("estimate", "secondary", "centre", "treated", "untreated", "highlight")


@dataclass
class Drawn:
    """One chart on some axes. They remember it, so that a later one can stand beside it.

    A chart without `traits` is no fit: it only adds marks, such as ordinary RD estimates.
    """

    panel: Panel
    traits: dict[str, str]
    label: str | None = None
    colour: str | None = None  # None leaves each role its own
    turn: int = 0  # how many fits were there before
    see_through: bool = False  # whether another fit may lie beneath
    artists: list[list[Artist]] = field(default_factory=list)  # by layer

    def look(self, layer: Layer) -> Look:
        look = layer.look
        if layer.role in SHADES and (self.colour or self.see_through):
            colour = self.colour or INK
            return replace(look, colour=colour, fill=colour, opacity=SHADES[layer.role])
        if self.colour is None or layer.role not in OWN_ROLES:
            return look
        if layer.role == "estimate" and layer.kind == "line":
            look = replace(look, line=_DASHES[self.turn % len(_DASHES)])
        fill = self.colour if look.fill and layer.kind != "bars" else None
        return replace(look, colour=self.colour, fill=fill)

    @property
    def colours(self) -> set[str]:
        return {self.look(layer).colour for layer in self.panel.layers if layer.role in OWN_ROLES}


def join(drawn: Drawn, earlier: list[Drawn]) -> None:
    """Give a chart a colour that the earlier ones lack, and line its categories up with theirs."""
    fits = [chart for chart in earlier if chart.traits]
    used = set().union(*(chart.colours for chart in earlier))
    if drawn.colour is None and (drawn.colours & used or (drawn.traits and fits)):
        spare = PALETTE[len(earlier) % len(PALETTE)]
        drawn.colour = next((colour for colour in PALETTE if colour not in used), spare)
    if drawn.traits and fits:
        drawn.turn = len(fits)
        for chart in (*fits, drawn):
            chart.see_through = True
    for name in "xy":
        before = [getattr(chart.panel, name) for chart in earlier]
        before = [scale for scale in before if scale.kind == "category"]
        if before and getattr(drawn.panel, name).kind == "category":
            dodge = _DODGES[len(before) % len(_DODGES)]
            drawn.panel = _aligned(drawn.panel, name, before[-1].labels, dodge)


def _aligned(panel: Panel, name: str, known: tuple[str, ...], dodge: float) -> Panel:
    """The panel on a category scale that starts with the labels `known`."""
    scale: Scale = getattr(panel, name)
    own = _numbered(scale.labels)
    merged = list(dict.fromkeys(_numbered(known) + own))
    shifts = np.array([merged.index(label) - k + dodge for k, label in enumerate(own)])
    layers = []
    for layer in panel.layers:
        data = layer.data
        if name in data:
            nearest = data[name].round().astype(int).clip(0, len(own) - 1)
            data = data.assign(**{name: data[name] + shifts[nearest]})
        layers.append(replace(layer, data=data))
    scale = replace(scale, labels=tuple(label for label, _ in merged))
    x, y = (scale, panel.y) if name == "x" else (panel.x, scale)
    return Panel(x, y, tuple(layers), panel.title)


def _numbered(labels: tuple[str, ...]) -> list[tuple[str, int]]:
    """Each label with the count of its earlier uses, so that repeats stay apart."""
    return [(label, labels[:k].count(label)) for k, label in enumerate(labels)]


def names(charts: list[Drawn]) -> list[str | None]:
    """Each chart's label, or else the settings in which its fit differs from the others."""
    fits = [chart for chart in charts if chart.traits]
    telling = [
        trait
        for trait in (fits[0].traits if fits else ())
        if all(trait in fit.traits for fit in fits) and len({fit.traits[trait] for fit in fits}) > 1
    ]
    differences = [", ".join(fit.traits[trait] for trait in telling) for fit in fits]
    counts, found = Counter(differences), {}
    for number, (fit, words) in enumerate(zip(fits, differences, strict=True), 1):
        alike = not words or counts[words] > 1
        found[id(fit)] = ": ".join(filter(None, [f"Fit {number}", words])) if alike else words
    return [chart.label or (found.get(id(chart)) if len(fits) > 1 else None) for chart in charts]


def title(charts: list[Drawn], name: str) -> str:
    """The most exact title of an axis that is true of every fit on it."""
    fits = [chart for chart in charts if chart.traits] or charts
    scales: list[Scale] = [getattr(chart.panel, name) for chart in fits]
    choices = [(scale.title, *scale.broader) for scale in scales]
    common = (words for words in choices[0] if all(words in each for each in choices))
    return next(common, " / ".join(dict.fromkeys(each[-1] for each in choices if each[-1])))
