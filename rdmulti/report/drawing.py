"""Draws a chart in matplotlib. Nothing here changes matplotlib's settings."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from rdmulti.errors import RDError
from rdmulti.report import legends, marks
from rdmulti.report.chart import Chart, Panel, Scale
from rdmulti.report.escape import one_line
from rdmulti.report.legends import PALETTE, Drawn
from rdmulti.report.marks import PLAIN
from rdmulti.report.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MEMORY = "_rdmulti_charts"  # the attribute in which axes keep what was drawn on them


def draw(
    chart: Chart, ax: Axes | None = None, *, label: str | None = None, color: Any = None
) -> Axes:
    """Draw a chart of one panel on `ax`, beside whatever is there, or on a new figure."""
    (panel,) = chart.panels
    check_axes(ax)
    colour = _read_colour(color)
    if not (label is None or isinstance(label, str)):
        raise RDError(f"label must be text for the legend, such as 'Women', not {label!r}.")
    ax = ax or _new_axes(chart)[0]
    charts = _draw_panel(ax, panel, Drawn(chart.traits, label, colour))
    ours, users = legends.entries(charts), legends.users_entries(ax, charts)
    legends.place(ax, ours, users, chart.legend_columns)
    return ax


def draw_panels(chart: Chart, axes: Any = None) -> list[Axes]:
    """Draw a chart of any number of panels, on as many axes or on a new figure."""
    count = len(chart.panels)
    given = [] if axes is None else np.ravel(np.array(axes, dtype=object)).tolist()
    if axes is not None and len(given) != count:
        raise RDError(
            f"This figure has {count} panel{'s' * (count > 1)}, but ax holds {len(given)} axes. "
            "Pass one for each panel, or leave ax out."
        )
    for ax in given:
        check_axes(ax)
    if count == 1:
        return [draw(chart, *given)]
    targets = given or _new_axes(chart)
    keys: dict[str, Any] = {}
    for ax, panel in zip(targets, chart.panels, strict=True):
        charts = _draw_panel(ax, panel, Drawn(chart.traits, None, None))
        ours = legends.entries(charts)
        keys |= {label: handle for handle, label in ours}
        if given:
            legends.place(ax, ours, legends.users_entries(ax, charts), chart.legend_columns)
    if not given:
        ours = [(handle, label) for label, handle in keys.items()]
        legends.place_beneath_all(targets[0].figure.figure, ours, chart.legend_columns)
    return targets


def check_axes(ax: Any) -> None:
    from matplotlib.axes import Axes

    if not (ax is None or isinstance(ax, Axes)):
        raise RDError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Pass axes[0], say."
        )


def _read_colour(color: Any) -> str | None:
    from matplotlib.colors import is_color_like, to_hex

    if color is None:
        return None
    if not is_color_like(color):
        raise RDError(
            f"color must be a matplotlib colour, such as 'firebrick' or '#b22222', not {color!r}."
        )
    return to_hex(color)


def _new_axes(chart: Chart) -> list[Axes]:
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=(chart.width, chart.height), layout="constrained")
    count = len(chart.panels)
    columns = min(chart.columns, count)
    axes = [figure.add_subplot(math.ceil(count / columns), columns, k + 1) for k in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def _draw_panel(ax: Axes, panel: Panel, drawn: Drawn) -> list[Drawn]:
    """Draw a panel, and return all the charts that the axes now hold."""
    earlier = _remembered(ax)
    _take_turn(drawn, earlier)
    had_data = ax.has_data()
    for layer in panel.layers:
        drawn.layers.append((layer, marks.draw_layer(ax, layer, drawn.look(layer))))
    charts = [*earlier, drawn]
    for name, scale in {"x": panel.x, "y": panel.y}.items():
        _set_scale(ax, getattr(ax, f"{name}axis"), scale, keep_title=had_data and not drawn.is_fit)
        _set_limits(ax, name, scale, charts)
    for layer, artists in drawn.layers:
        if marks.is_unbounded(layer):
            artists += marks.draw_unbounded(ax, layer, drawn.look(layer))
        if layer.kind == "notes":
            marks.draw_notes(ax, layer)
    if panel.title:
        ax.set_title(one_line(panel.title), fontsize="medium", **PLAIN)
    setattr(ax, _MEMORY, charts)
    return charts


def _remembered(ax: Axes) -> list[Drawn]:
    """The charts drawn before, unless the user has since cleared them away."""
    present = set(map(id, ax.get_children()))
    return [
        chart
        for chart in getattr(ax, _MEMORY, [])
        if any(id(each) in present for _, artists in chart.layers for each in artists)
    ]


def _take_turn(drawn: Drawn, earlier: list[Drawn]) -> None:
    """Give a fit that joins others a colour that none of them has."""
    fits = [chart for chart in earlier if chart.is_fit]
    if fits and drawn.is_fit:
        used = {fit.colour or PALETTE[0] for fit in fits}
        free = [colour for colour in PALETTE if colour not in used]
        drawn.turn = len(fits)
        drawn.colour = drawn.colour or (free[0] if free else PALETTE[len(fits) % len(PALETTE)])


def _set_scale(ax: Axes, axis: Axis, scale: Scale, keep_title: bool) -> None:
    from matplotlib import dates, ticker

    if not (keep_title and axis.get_label_text()):
        axis.set_label_text(one_line(scale.title), **PLAIN)
    if scale.kind == "log":
        (ax.set_xscale if axis is ax.xaxis else ax.set_yscale)("log")
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())
    elif scale.kind == "percent":
        axis.set_major_formatter(ticker.FuncFormatter(_percent))
    elif scale.kind == "date":
        locator = dates.AutoDateLocator(scale.zone, minticks=3, maxticks=7)
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, scale.zone))
    elif scale.kind == "category":
        axis.set_ticks(range(len(scale.labels)), [*map(one_line, scale.labels)], **PLAIN)


def _percent(share: float, _: int) -> str:
    return percent(share)


def _set_limits(ax: Axes, name: str, scale: Scale, charts: list[Drawn]) -> None:
    """Let the view hold what each chart wants seen."""
    get, put = getattr(ax, f"get_{name}lim"), getattr(ax, f"set_{name}lim")
    if scale.kind == "category":
        put((-0.6, len(scale.labels) - 0.4)[:: 1 if name == "x" else -1])
    elif scale.limits is not None and getattr(ax, f"get_autoscale{name}_on")():
        get()  # settles matplotlib's own view, which would else replace ours
        charts[-1].limits[name] = scale.limits
        wanted = [chart.limits[name] for chart in charts if name in chart.limits]
        put(np.min(wanted), np.max(wanted), auto=None)
