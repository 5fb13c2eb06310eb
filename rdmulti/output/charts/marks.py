"""Draws one layer of a chart in matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.output.charts.chart import Layer, Look

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# Names are text: never maths between dollars, and never input to TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_SYMBOLS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "down": "v", "left": "<"}
_CHARACTER = 0.085  # inches of a small digit, with some space
_RUG = 0.025  # of the panel's height


def draw_layer(ax: Axes, layer: Layer, look: Look) -> list[Artist]:
    """Draw the finite part of a layer. `draw_unbounded` adds the rest once the limits are set."""
    data = layer.data
    if data.empty or layer.kind == "notes":
        return []
    if layer.kind in ("line", "points"):
        marked = {"markevery": data["marked"].tolist()} if "marked" in data else {}
        return [*ax.plot(data["x"], data["y"], **_line(layer, look), **marked)]
    if layer.kind == "vlines":
        return [ax.axvline(x, **_stroke(look)) for x in data["x"]]
    if layer.kind == "hlines":
        return [ax.axhline(y, **_stroke(look)) for y in data["y"]]
    if layer.kind == "rug":
        ticks = ax.vlines(data["x"], 1 - _RUG, 1, transform=_top(ax), **_stroke(look))
        return [ticks]
    if layer.kind == "bars":
        return [_bars(ax, layer, look)]
    if is_unbounded(layer):
        _make_room(ax, layer)
        return []
    return _ranges(ax, layer, look, data["lower"], data["upper"])


def is_unbounded(layer: Layer) -> bool:
    if "lower" not in layer.data or layer.data.empty:
        return False
    ends = layer.data[["lower", "upper"]]
    return bool(ends.isin([-np.inf, np.inf]).any(axis=None))


def draw_unbounded(ax: Axes, layer: Layer, look: Look) -> list[Artist]:
    """Draw ranges whose infinite ends run far off the axes, and leave the view as it is."""
    low, high = ax.get_xlim() if "y" in layer.data else ax.get_ylim()
    far = 100 * abs(high - low)
    ends = (layer.data[end].clip(low - far, high + far) for end in ("lower", "upper"))
    seen, view = ax.dataLim.frozen(), (ax.get_xlim(), ax.get_ylim())
    artists = _ranges(ax, layer, look, *ends)
    ax.dataLim.set(seen)
    ax.set_xlim(view[0], auto=None)
    ax.set_ylim(view[1], auto=None)
    return artists


def draw_notes(ax: Axes, layer: Layer) -> None:
    """Write above the axes, leaving out what would run into other words there."""
    places = np.asarray(ax.convert_xunits(layer.data["x"].tolist()), dtype=float)
    character = _CHARACTER * ax.figure.dpi * np.ptp(ax.get_xlim()) / ax.bbox.width
    texts = layer.data["text"]
    if np.diff(places).min(initial=np.inf) <= character * max(map(len, texts)):
        texts = layer.data["short"]
    earlier: list[Any] = [text for text in ax.texts if text.get_gid() == "note"]
    taken = [_span(t.xy[0], character * len(t.get_text()), t.get_ha()) for t in earlier]
    style: dict[str, Any] = {"va": "bottom", "fontsize": "small", "color": "0.3", "gid": "note"}
    style |= {"xycoords": _top(ax), "textcoords": "offset points", **PLAIN}
    for place, after, text in zip(places, [*places[1:], np.inf], texts, strict=True):
        width, sides = character * len(text), ["center"]
        if len(places) <= 3 and place not in [note.xy[0] for note in earlier]:
            sides = ["right"] if after - place < width else ["center", "left"]  # close ones part
        for side in sides:
            left, right = _span(place, width, side)
            if all(left >= end or right <= start for start, end in taken):
                taken.append((left, right))
                ax.annotate(text, (place, 1), (0, 2), ha=side, **style)
                break


def _span(place: float, width: float, side: str) -> tuple[float, float]:
    left = place - width * {"left": 0.0, "center": 0.5, "right": 1.0}[side]
    return left, left + width


def key(layer: Layer, look: Look) -> Artist:
    """What stands for a layer in the legend."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    if layer.kind == "ribbon":
        return Patch(facecolor=look.fill, alpha=look.opacity, linewidth=0)
    if layer.kind == "bars":
        return Patch(**_outline(look))
    if layer.kind == "rug":
        return Line2D([], [], color=look.colour, marker="|", linestyle="", markeredgewidth=0.8)
    return Line2D([], [], **_line(layer, look))


def _top(ax: Axes) -> Any:
    """Data units along x, and shares of the panel along y."""
    return ax.get_xaxis_transform()


def _stroke(look: Look) -> dict[str, Any]:
    line = {"linestyle": look.line, "linewidth": look.width}
    return {"color": look.colour, "zorder": look.depth, **line}


def _outline(look: Look) -> dict[str, Any]:
    colours = {"edgecolor": look.colour, "facecolor": look.fill, "fill": look.fill is not None}
    return {"linestyle": look.line, "linewidth": look.width, "zorder": look.depth, **colours}


def _line(layer: Layer, look: Look) -> dict[str, Any]:
    style = _stroke(look)
    if layer.kind == "points":
        style["linestyle"] = ""
    if layer.marker == "tick":
        style |= {"marker": "_" if "lower" in layer.data and "x" in layer.data else "|"}
        style |= {"markersize": look.size, "markeredgewidth": look.width}
    elif layer.marker or layer.kind == "points":
        style |= {"marker": _SYMBOLS[layer.marker or "circle"], "markersize": look.size}
        style |= {"markerfacecolor": look.fill or "w"}
        style |= {"markeredgewidth": 0.8}
    return style


def _bars(ax: Axes, layer: Layer, look: Look) -> Artist:
    data = layer.data.sort_values("left")
    ax.xaxis.update_units(data["left"])
    left, right = (_numbers(ax, data[side]) for side in ("left", "right"))
    apart = np.flatnonzero(left[1:] - right[:-1] > 1e-9 * (right[-1] - left[0])) + 1
    edges = np.insert(np.append(left, right[-1]), apart, right[apart - 1])
    heights = np.insert(data["y"].to_numpy(dtype=float), apart, 0.0)
    return ax.stairs(heights, edges, **_outline(look))


def _numbers(ax: Axes, x: Any) -> Floats:
    return np.asarray(ax.convert_xunits(x.tolist()), dtype=float)


def _ranges(ax: Axes, layer: Layer, look: Look, lower: Any, upper: Any) -> list[Artist]:
    data = layer.data
    if layer.kind == "ribbon":
        style: dict[str, Any] = {"facecolor": look.fill, "alpha": look.opacity, "linewidth": 0}
        return [ax.fill_between(data["x"], lower, upper, zorder=look.depth, **style)]
    level = "y" in data
    places = data["y" if level else "x"]
    artists: list[Artist] = [
        (ax.hlines if level else ax.vlines)(places, lower, upper, **_stroke(look))
    ]
    no_line: dict[str, Any] = {"linestyle": ""}
    for end in (lower, upper) if layer.marker else ():
        x, y = (end, places) if level else (places, end)
        artists += ax.plot(x, y, **_line(layer, look) | no_line)
    return artists


def _make_room(ax: Axes, layer: Layer) -> None:
    """Let the view take in the finite ends of ranges, and the places of all."""
    data, level = layer.data, "y" in layer.data
    if not level:
        ax.xaxis.update_units(data["x"])
    places = data["y"].to_numpy(dtype=float) if level else _numbers(ax, data["x"])
    for end in ("lower", "upper"):
        points = np.column_stack([places, data[end]][:: -1 if level else 1])
        ax.update_datalim(points)
    only_places = np.column_stack([places, places])
    ax.update_datalim(only_places, updatex=not level, updatey=level)
    ax.autoscale_view()
