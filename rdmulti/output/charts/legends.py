"""Gathers the entries of a legend, and puts it where it hides nothing."""

from __future__ import annotations

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rdmulti.output.charts import marks, sharing
from rdmulti.output.charts.chart import GREY, Layer
from rdmulti.output.charts.sharing import OWN_ROLES, SHADES, Drawn
from rdmulti.output.escape import one_line

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Entry = tuple["Artist", str]


def entries(charts: list[Drawn]) -> list[Entry]:
    """The keys of the charts on some axes: each one's own, then in grey those that fits share.

    The artists are labelled too, for a legend that the user makes later.
    """
    several = sum(bool(chart.traits) for chart in charts) > 1
    own: dict[tuple[str, int], Artist] = {}
    shared: dict[tuple[str, int], Artist] = {}
    for number, (chart, name) in enumerate(zip(charts, sharing.names(charts), strict=True)):
        for layer, artists in zip(chart.panel.layers, chart.artists, strict=True):
            if layer.label is None:
                continue
            look, keys, owner = chart.look(layer), own, number
            if several and (layer.role == "centre" or layer.role not in OWN_ROLES):
                keys, owner = shared, -1
                if layer.role == "centre":
                    look = replace(look, colour=GREY)
                elif layer.role in SHADES:
                    look = replace(look, fill=GREY, opacity=2 * look.opacity)
            label = _label(chart, layer, name)
            repeated = (label, owner) in keys
            keys.setdefault((label, owner), marks.key(layer, look))
            if artists:
                artists[0].set_label("_repeated" if repeated else _escaped(label))
    return [(handle, label) for (label, _), handle in (own | shared).items()]


def _label(chart: Drawn, layer: Layer, name: str | None) -> str:
    """A chart's name replaces the label of its main marks, and precedes those of its others."""
    label = str(layer.label)
    if name is None or layer.role == "centre" or layer.role not in OWN_ROLES:
        return label
    labels = {each.label for each in chart.panel.layers if each.role in OWN_ROLES} - {None}
    return name if len(labels) == 1 or label == "Estimate" else f"{name}: {label}"


def _escaped(label: str) -> str:
    return one_line(label).replace("$", r"\$")


def users_entries(ax: Axes, charts: list[Drawn]) -> list[Entry]:
    """The user's labelled artists, and whatever else they put in the legend."""
    ours = {id(each) for chart in charts for artists in chart.artists for each in artists}
    labelled = list(zip(*ax.get_legend_handles_labels(), strict=True))
    found = {label: handle for handle, label in labelled if id(handle) not in ours}
    if (legend := ax.get_legend()) is not None:
        taken = {label for _, label in labelled}
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            if handle is not None and text.get_gid() != "ours" and text.get_text() not in taken:
                found[text.get_text()] = handle
    return [(handle, label) for label, handle in found.items()]


def place(ax: Axes, ours: list[Entry], users: list[Entry], columns: int) -> None:
    """A legend in as many of `columns` as fit.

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
    """The legend with the most columns that are together no wider than `room`."""
    handles = [handle for handle, _ in ours + users]
    # Our labels are set afterwards: matplotlib skips one that starts with an underscore.
    labels = ["?"] * len(ours) + [label for _, label in users]
    style = style | {"fontsize": "small", "edgecolor": "none"}
    for count in range(columns, 0, -1):
        box = owner.legend(handles, labels, ncols=count, **style)
        for text, (_, label) in zip(box.get_texts(), ours, strict=False):
            text.set(text=one_line(label), gid="ours", **marks.PLAIN)
        if count == 1 or box.get_window_extent().width <= room:
            break
        box.remove()
    if box.get_window_extent().width > room:
        _wrap(box, room)
    return box


def _wrap(box: Any, room: float) -> None:
    """Break long labels into lines, so that no name need be cut."""
    widths = [text.get_window_extent().width for text in box.get_texts()]
    free = max(room - (box.get_window_extent().width - max(widths)), room / 3)
    for text, width in zip(box.get_texts(), widths, strict=True):
        if width > free and text.get_gid() == "ours":
            letters = int(0.9 * len(text.get_text()) * free / width)
            text.set_text(textwrap.fill(text.get_text(), max(letters, 12), break_on_hyphens=False))
