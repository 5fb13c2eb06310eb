"""Draws a chart in matplotlib. Nothing here changes matplotlib's settings."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.output.charts import legends, marks, sharing
from rdmulti.output.charts.chart import Chart, Panel, Scale
from rdmulti.output.charts.marks import PLAIN
from rdmulti.output.charts.sharing import Drawn
from rdmulti.output.escape import one_line
from rdmulti.output.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_LETTERS_PER_INCH = 14  # at ten points
_MEMORY = "_rdmulti_charts"  # the attribute in which axes keep what was drawn on them

Limits = tuple[float, float]


@dataclass
class _Memory:
    charts: list[Drawn] = field(default_factory=list)
    view: Limits | None = None  # along y, before room was made for the legend
    view_with_legend: Limits | None = None


def draw(
    chart: Chart, ax: Axes | None = None, *, label: str | None = None, color: Any = None
) -> Axes:
    """Draw a chart of one panel on `ax`, beside whatever is there, or on a new figure."""
    (panel,) = chart.panels
    check_axes(ax)
    colour = _read_colour(color)
    if not (label is None or isinstance(label, str)):
        raise RDError(
            f"{say.name('label')} must be text for the legend, such as 'Women', not "
            f"{say.value(label)}."
        )
    ax = ax or _new_axes(chart)[0]
    _draw_panel(ax, Drawn(panel, chart.traits, label, colour), chart.legend_columns)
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
        ours = _draw_panel(ax, Drawn(panel, chart.traits), chart.legend_columns if given else None)
        keys |= {label: handle for handle, label in ours}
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
            "color must be a matplotlib colour, such as 'firebrick' or '#b22222', not "
            f"{say.value(color)}."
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


def _draw_panel(ax: Axes, drawn: Drawn, legend_columns: int | None) -> list[legends.Entry]:
    """Draw a panel beside what the axes hold, and return its legend's entries."""
    memory = _recall(ax)
    earlier = memory.charts
    users = legends.users_entries(ax, earlier)
    views = {name: _view(ax, name, memory) for name in "xy"}
    titles = {name: one_line(sharing.title(earlier, name)) for name in "xy" if earlier}
    sharing.join(drawn, earlier)
    panel, memory.charts = drawn.panel, [*earlier, drawn]
    for chart in earlier:
        _reshade(chart)
    drawn.artists = [marks.draw_layer(ax, layer, drawn.look(layer)) for layer in panel.layers]

    axes = {"x": ax.xaxis, "y": ax.yaxis}
    for name, axis in axes.items():
        _set_scale(ax, axis, getattr(panel, name))
        _set_limits(ax, name, memory.charts, views[name])
    if panel.y.kind == "category" and legend_columns:
        _lay_out(ax)
    for name, axis in axes.items():
        if titles.get(name) in (None, one_line(axis.get_label_text())):  # else the user's own
            _set_title(ax, axis, sharing.title(memory.charts, name))
    for layer, artists in zip(panel.layers, drawn.artists, strict=True):
        if marks.is_unbounded(layer):
            artists += marks.draw_unbounded(ax, layer, drawn.look(layer))
        if layer.kind == "notes":
            marks.draw_notes(ax, layer)
    if panel.title:
        pad = 16 if any(layer.kind == "notes" for layer in panel.layers) else None
        ax.set_title(one_line(panel.title), fontsize="medium", pad=pad, **PLAIN)

    ours, memory.view = legends.entries(memory.charts), ax.get_ylim()
    if legend_columns:
        legends.place(ax, ours, users, legend_columns)
    memory.view_with_legend = ax.get_ylim()
    setattr(ax, _MEMORY, memory)
    return ours


def _recall(ax: Axes) -> _Memory:
    """What was drawn before, less what the user has since cleared away."""
    memory = getattr(ax, _MEMORY, _Memory())
    present = set(map(id, ax.get_children()))
    kept = [
        chart
        for chart in memory.charts
        if any(id(each) in present for artists in chart.artists for each in artists)
    ]
    return replace(memory, charts=kept)


def _reshade(chart: Drawn) -> None:
    """Let a later fit show through an earlier one's intervals."""
    for layer, artists in zip(chart.panel.layers, chart.artists, strict=True):
        if layer.kind == "ribbon" and layer.role in sharing.SHADES:
            look = chart.look(layer)
            for artist in artists:
                artist.set(facecolor=look.fill, alpha=look.opacity)


def _view(ax: Axes, name: str, memory: _Memory) -> Limits | None:
    """The limits within which the axes, or those that share this scale, show anything so far."""
    if name == "y" and memory.view and ax.get_ylim() == memory.view_with_legend and memory.charts:
        ax.set_ylim(memory.view, auto=None)
    siblings = getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax)
    ends = [getattr(each.dataLim, f"interval{name}") for each in siblings]
    return getattr(ax, f"get_{name}lim")() if np.isfinite(ends).any() else None


def _lay_out(ax: Axes) -> None:
    """Find how much room long names leave for the ticks, the title and the legend."""
    figure: Any = ax.figure.figure
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    if ax.get_xscale() == "linear" and ax.bbox.width < 4.5 * figure.dpi:
        ax.locator_params("x", nbins=5)


def _set_title(ax: Axes, axis: Axis, title: str) -> None:
    """Break a title that is longer than its axis into lines."""
    inches = (ax.bbox.width if axis is ax.xaxis else ax.bbox.height) / ax.figure.dpi
    size = axis.label.get_fontproperties().get_size()
    letters = max(int(inches * _LETTERS_PER_INCH * 10 / size), 20)
    wrap = partial(textwrap.wrap, one_line(title), break_long_words=False, break_on_hyphens=False)
    count = len(wrap(letters))
    evenest = next(lines for lines in map(wrap, range(1, letters + 1)) if len(lines) <= count)
    axis.set_label_text("\n".join(evenest), **PLAIN)


def _set_scale(ax: Axes, axis: Axis, scale: Scale) -> None:
    from matplotlib import dates, ticker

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


def _set_limits(ax: Axes, name: str, charts: list[Drawn], before: Limits | None) -> None:
    """Widen the view `before` to take in the newest chart. Limits that the user fixed stay."""
    scales: list[Scale] = [getattr(chart.panel, name) for chart in charts]
    put, wanted = getattr(ax, f"set_{name}lim"), scales[-1].limits
    if scales[-1].kind == "category":
        put((-0.6, len(scales[-1].labels) - 0.4)[:: 1 if name == "x" else -1])
    elif any(scale.limits for scale in scales) and getattr(ax, f"get_autoscale{name}_on")():
        automatic = getattr(ax, f"get_{name}lim")()  # settled now, or it would replace ours later
        ends = [*(wanted or _extent(charts[-1].panel, name, before)), *(before or ())]
        put((min(ends), max(ends))[:: 1 if automatic[0] < automatic[1] else -1], auto=None)


def _extent(panel: Panel, name: str, before: Limits | None) -> list[float]:
    """The least and greatest finite positions along an axis, with a margin."""
    columns = [
        layer.data[column]
        for layer in panel.layers
        for column in ([name] if name in layer.data else ["lower", "upper"])
        if column in layer.data
    ]
    values = np.hstack([np.empty(0), *columns]).astype(float)
    values = values[np.isfinite(values)]
    if not values.size:
        return []
    margin = 0.05 * np.ptp(np.append(values, before or []))
    return [values.min() - margin, values.max() + margin]
