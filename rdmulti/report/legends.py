"""The legend of a figure, and the names and colours of fits that share its axes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from rdmulti.report import marks
from rdmulti.report.chart import GREY, INK, Layer, Look
from rdmulti.report.escape import one_line

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# For fits on one pair of axes, in turn. Lines differ too, for greyscale.
PALETTE = (INK, "#c8641e", "#1b8a6b", "#a0458f", "#5a9bd0", "#8a7a12")
_DASHES = ("solid", "dashed", "dotted")
_OPACITY = {"interval": 0.22, "band": 0.1}
_OWN = ("estimate", "secondary", "treated", "untreated", "highlight")  # roles in a fit's colour

Entry = tuple["Artist", str]


@dataclass
class Drawn:
    """One chart on some axes. They remember it, so that a later one can stand beside it."""

    traits: dict[str, str]
    label: str | None
    colour: str | None
    turn: int = 0  # how many fits were there before
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    layers: list[tuple[Layer, list[Artist]]] = field(default_factory=list)

    @property
    def is_fit(self) -> bool:
        """False for marks that only add to a figure, such as ordinary RD estimates."""
        return bool(self.traits or self.label or self.colour)

    def look(self, layer: Layer) -> Look:
        look = layer.look
        if self.colour is None:
            return look
        if layer.role in _OPACITY:
            return replace(look, colour=self.colour, fill=self.colour, opacity=_OPACITY[layer.role])
        if layer.role not in _OWN:
            return look
        if layer.role == "estimate" and layer.kind == "line":
            look = replace(look, line=_DASHES[self.turn % len(_DASHES)])  # type: ignore[arg-type]
        if layer.kind == "bars":
            return replace(look, colour=self.colour, fill=None)
        return replace(look, colour=self.colour, fill=look.fill and self.colour)


def fit_names(fits: list[Drawn]) -> list[str | None]:
    """Each fit's label, or else the settings in which it differs from the others."""
    if len(fits) == 1:
        return [fits[0].label]
    names = [""] * len(fits)
    for trait in dict.fromkeys(name for fit in fits for name in fit.traits):
        words = [fit.traits.get(trait, "") for fit in fits]
        longer = [", ".join(filter(None, pair)) for pair in zip(names, words, strict=True)]
        if len(set(longer)) > len(set(names)):
            names = longer
    numbered = [
        name[0].upper() + name[1:] if name and names.count(name) == 1 else _numbered(name, k + 1)
        for k, name in enumerate(names)
    ]
    return [fit.label or name for fit, name in zip(fits, numbered, strict=True)]


def _numbered(name: str, number: int) -> str:
    return f"Fit {number}: {name}" if name else f"Fit {number}"


def entries(charts: list[Drawn]) -> list[Entry]:
    """The keys of the charts on some axes: each fit's own, then those that they share."""
    fits = [chart for chart in charts if chart.is_fit]
    names = dict(zip(map(id, fits), fit_names(fits), strict=True))
    own: dict[tuple[str, int], Artist] = {}
    shared: dict[tuple[str, int], Artist] = {}
    for chart in charts:
        name = names.get(id(chart))
        for layer, artists in chart.layers:
            if layer.label is None:
                continue
            look, label = chart.look(layer), layer.label
            is_own = name is not None and layer.role in _OWN
            if is_own:
                label = name if layer.role == "estimate" else f"{name}: {label}"  # type: ignore[assignment]
            if len(fits) > 1 and layer.role == "secondary":
                is_own, label, look = False, layer.label, replace(look, colour=GREY)
            if len(fits) > 1 and layer.role in _OPACITY:
                look = replace(look, fill=GREY, opacity=0.45 if layer.role == "interval" else 0.15)
            keys = own if is_own or len(fits) < 2 else shared
            keys.setdefault((label, id(chart) * is_own), marks.key(layer, look))
            if artists:  # for a legend that the user makes later
                artists[0].set_label(one_line(label).replace("$", r"\$"))
    return [(handle, label) for (label, _), handle in (own | shared).items()]


def users_entries(ax: Axes, charts: list[Drawn]) -> list[Entry]:
    """The labelled lines and areas that the user drew."""
    ours = {id(each) for chart in charts for _, artists in chart.layers for each in artists}
    labelled = zip(*ax.get_legend_handles_labels(), strict=True)
    return [(handle, label) for handle, label in labelled if id(handle) not in ours]


def place(ax: Axes, ours: list[Entry], users: list[Entry], columns: int) -> None:
    """A legend that hides nothing, in as many of `columns` as fit.

    It stands beneath the axes if the figure lays itself out, and else in room added above the data.
    """
    from matplotlib.transforms import offset_copy

    if not ours + users:
        return
    figure: Any = ax.figure.figure  # the root, from a subfigure too
    beneath = figure.get_layout_engine() is not None
    style: dict[str, Any] = {"loc": "upper left", "facecolor": ax.get_facecolor(), "framealpha": 1}
    if beneath:
        labels = ax.xaxis.get_tightbbox()
        drop = 0.0 if labels is None else ax.bbox.y0 - labels.y0
        below = offset_copy(ax.transAxes, figure, y=-drop / figure.dpi)
        style = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        style["frameon"] = False
    room = ax.bbox.width * (1.15 if beneath else 1)
    box = _fitted(ax, ours, users, columns, room, style)
    if not beneath:
        share = min(box.get_window_extent().height / ax.bbox.height + 0.02, 0.5)
        scale = ax.yaxis.get_transform()
        low, high = scale.transform(ax.get_ylim())
        ends = scale.inverted().transform([low, low + (high - low) / (1 - share)])
        ax.set_ylim(*ends, auto=None)


def place_beneath_all(figure: Figure, ours: list[Entry], columns: int) -> None:
    if ours:
        style = {"loc": "outside lower center", "frameon": False}
        _fitted(figure, ours, [], columns, figure.bbox.width, style)


def _fitted(
    owner: Axes | Figure,
    ours: list[Entry],
    users: list[Entry],
    columns: int,
    room: float,
    style: dict[str, Any],
) -> Any:
    handles = [handle for handle, _ in ours + users]
    for count in range(columns, 0, -1):
        # The labels are set afterwards: matplotlib skips one that starts with an underscore.
        labels = ["?"] * len(ours) + [label for _, label in users]
        box = owner.legend(
            handles, labels, ncols=count, fontsize="small", edgecolor="none", **style
        )
        for text, (_, label) in zip(box.get_texts(), ours, strict=False):
            text.set(text=one_line(label), **marks.PLAIN)
        if count == 1 or box.get_window_extent().width <= room:
            break
        box.remove()
    return box
