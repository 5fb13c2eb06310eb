"""What a figure shows, as plain records. Python and R draw from the same ones."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import pandas as pd

Kind = Literal["line", "ribbon", "points", "intervals", "bars", "vlines", "hlines", "rug", "notes"]
Marker = Literal["circle", "square", "triangle", "diamond", "down", "left", "tick"]
Dash = Literal["solid", "dashed", "dotted", "dashdot"]
Role = Literal[
    "estimate",
    "secondary",
    "centre",
    "interval",
    "band",
    "treated",
    "untreated",
    "highlight",
    "benchmark",
    "neutral",
    "faint",
    "guide",
    "cutoff",
]

MARKERS: tuple[Marker, ...] = ("circle", "square", "triangle", "diamond", "down", "left")
INK, ACCENT, GREY = "#14375f", "#c8641e", "#808080"
DARK_SHADE, LIGHT_SHADE = "#a9bacd", "#e0e7ef"


@dataclass(frozen=True)
class Look:
    """How a layer is drawn. Widths and sizes are in points, and a greater depth lies on top."""

    colour: str  # of lines, and of the edges of markers and bars
    fill: str | None  # of markers, bars and ribbons; None is hollow
    line: Dash = "solid"
    width: float = 1.6
    size: float = 6.0
    opacity: float = 1.0
    depth: float = 3.0


# Treated and untreated also differ in lightness, line and fill, so that they survive in greyscale.
LOOKS: dict[Role, Look] = {
    "estimate": Look(INK, INK),
    "secondary": Look(INK, None, "dashed", width=1.0),
    "centre": Look(INK, None, "dotted", width=1.1),
    "interval": Look(DARK_SHADE, DARK_SHADE, depth=1.2),
    "band": Look(LIGHT_SHADE, LIGHT_SHADE, depth=1.1),
    "treated": Look(INK, INK),
    "untreated": Look(ACCENT, None, "dashed"),
    "highlight": Look(ACCENT, ACCENT, depth=4.0),
    "benchmark": Look("#222222", "#222222", width=0.8, size=5.0, depth=2.5),
    "neutral": Look(GREY, "#bfbfbf", width=0.8, depth=2.0),
    "faint": Look("#b5b5b5", None, width=0.5, depth=1.3),
    "guide": Look(GREY, GREY, width=0.7, depth=1.6),
    "cutoff": Look(GREY, GREY, "dotted", width=0.8, depth=1.5),
}


@dataclass(frozen=True, eq=False)
class Layer:
    """Marks of one kind. Positions are numbers, or timestamps on a date scale.

    =========  ===========================================================================
    Kind       Columns of `data`
    =========  ===========================================================================
    line       x, y. A missing y breaks it. `marked`, if present, says where markers go.
    ribbon     x, lower, upper. An infinite end runs to the panel's edge.
    points     x, y
    intervals  x, lower, upper (upright), or y, lower, upper (level). Ends may be infinite.
    bars       left, right, y. Bars that touch are drawn as one outline.
    vlines     x
    hlines     y
    rug        x: ticks along the top of the panel
    notes      x, text, short: words above the panel, `short` where they crowd
    =========  ===========================================================================

    A layer with a `label` has an entry in the legend, even if `data` is empty.
    """

    kind: Kind
    data: pd.DataFrame
    role: Role = "estimate"
    label: str | None = None
    marker: Marker | None = None  # points are circles by default; intervals get it at both ends
    width: float | None = None  # in place of the role's
    size: float | None = None

    @property
    def look(self) -> Look:
        look = LOOKS[self.role]
        look = replace(look, width=self.width or look.width, size=self.size or look.size)
        if self.kind == "ribbon" and self.role not in ("interval", "band"):
            return replace(look, fill=look.colour, opacity=0.15, depth=1.0)
        if self.kind == "bars":
            fill = DARK_SHADE if look.fill == INK else look.fill
            return replace(look, fill=fill, depth=1.0 if fill else 1.4)
        if self.kind == "points":
            return replace(look, depth=look.depth + 0.1)
        if self.kind == "intervals":
            return replace(look, line="solid")
        return look


@dataclass(frozen=True)
class Scale:
    """One axis of a panel.

    On a category scale, `labels[k]` stands at position k, and the first is leftmost or on top.
    """

    title: str = ""
    kind: Literal["linear", "log", "percent", "date", "category"] = "linear"
    limits: tuple[float, float] | None = None  # what lies beyond runs off the panel
    labels: tuple[str, ...] = ()
    zone: Any = None  # the time zone of dates
    broader: tuple[str, ...] = ()  # less exact titles, for an axis that unlike fits share


@dataclass(frozen=True)
class Panel:
    x: Scale
    y: Scale
    layers: tuple[Layer, ...]
    title: str = ""


@dataclass(frozen=True)
class Chart:
    """Panels in reading order, with one legend. Sizes are in inches, of the whole figure."""

    panels: tuple[Panel, ...]
    columns: int = 1
    width: float = 6.0
    height: float = 4.0
    legend_columns: int = 3  # at most
    # Words for the fit's settings. Where fits share axes, those that differ name each of them.
    traits: dict[str, str] = field(default_factory=dict)

    def plain(self) -> dict[str, Any]:
        """The chart as dicts, lists, text, numbers and frames, with each layer's look spelt out."""
        panels = [
            {
                "title": panel.title,
                "x": _plain_scale(panel.x),
                "y": _plain_scale(panel.y),
                "layers": [_plain_layer(each) for each in panel.layers],
            }
            for panel in self.panels
        ]
        sizes = {"width": self.width, "height": self.height}
        return {"panels": panels, "columns": self.columns, **sizes}


def layer(
    kind: Kind,
    role: Role = "estimate",
    label: str | None = None,
    *,
    marker: Marker | None = None,
    width: float | None = None,
    size: float | None = None,
    **columns: Any,
) -> Layer:
    """A layer from its columns, matched by position. With none, it is only a legend entry."""
    values = {
        name: column.array if isinstance(column, pd.Series | pd.Index) else column
        for name, column in columns.items()
    }
    return Layer(kind, pd.DataFrame(values), role, label, marker, width, size)


def _plain_scale(scale: Scale) -> dict[str, Any]:
    return {
        "title": scale.title,
        "kind": scale.kind,
        "limits": scale.limits and [float(end) for end in scale.limits],
        "labels": list(scale.labels),
        "zone": scale.zone and str(scale.zone),
    }


def _plain_layer(each: Layer) -> dict[str, Any]:
    marker = each.marker or ("circle" if each.kind == "points" else None)
    names = {"kind": each.kind, "role": each.role, "label": each.label, "marker": marker}
    return {**names, **asdict(each.look), "data": each.data.copy()}
