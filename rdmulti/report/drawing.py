"""What the figures share. Nothing here changes matplotlib's settings."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError
from rdmulti.report import wording
from rdmulti.report.escape import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# By state. The two also differ in lightness, line and fill, so that they survive in greyscale.
COLOURS = ("#c8641e", "#14375f")
LINES = ("--", "-")
INK, DARK_SHADE, LIGHT_SHADE, GUIDE = COLOURS[1], "#a9bacd", "#e0e7ef", "0.5"
MARKERS = "os^Dv<"
_CHARACTER = 0.085  # inches of a small digit, with some space
# Names are text: never maths between dollars, and never input to TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def check_axes(ax: Any) -> None:
    from matplotlib.axes import Axes

    if not (ax is None or isinstance(ax, Axes)):
        raise RDError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Pass axes[0], say."
        )


def axes(ax: Axes | None, xlabel: str, ylabel: str, height: float = 4.0) -> Axes:
    """Called once the numbers are known, so that a refusal leaves no empty figure behind."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.0, height), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel(one_line(xlabel), **PLAIN)
    ax.set_ylabel(one_line(ylabel), **PLAIN)
    return ax


def mark_cutoffs(ax: Axes, fit: Fit) -> None:
    """A dotted line at each cutoff, with its value above where there is room."""
    cutoffs = fit.axis.outward(fit.sample.cutoffs[:: int(fit.axis.sign)])
    for cutoff in cutoffs:
        ax.axvline(cutoff, color=GUIDE, linestyle=":", linewidth=0.8, zorder=1.5)
    if fit.axis.dates:
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(fit.axis.zone, minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, fit.axis.zone))
    places = np.asarray(ax.convert_xunits(cutoffs), dtype=float)
    character = _CHARACTER * ax.figure.dpi * np.ptp(ax.get_xlim()) / ax.bbox.width
    texts = [re.sub("^-", "\N{MINUS SIGN}", text) for text in wording.cutoffs(fit)]
    if np.diff(places).min() > character * (max(map(len, texts)) + 4):
        texts = [f"c = {text}" for text in texts]
    look: dict[str, Any] = {"ha": "center", "va": "bottom", "fontsize": "small", "color": "0.3"}
    look |= {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points"}
    free = -np.inf
    for place, text in zip(places, texts, strict=True):
        if place - character * len(text) / 2 >= free:
            free = place + character * len(text) / 2
            ax.annotate(text, (place, 1), (0, 2), **look)


def cut_flares(ax: Axes, lower: Any, upper: Any, room: float) -> None:
    """Let intervals leave the axes where they pass their usual range by `room` times its width."""
    low, high = np.quantile(lower, 0.2), np.quantile(upper, 0.8)
    if high > low:
        margin = room * (high - low)
        ax.set_ylim(*np.clip(ax.get_ylim(), low - margin, high + margin), auto=None)


def mark_zero(ax: Axes, always: bool = False) -> None:
    """A line at zero, unless that is so far off that the curve would flatten."""
    low, high = ax.get_ylim()
    if always or low - (high - low) / 4 < 0 < high + (high - low) / 4:
        ax.axhline(0, color=GUIDE, linewidth=0.7, zorder=1.6)


def legend(ax: Axes, entries: list[tuple[Any, str]], columns: int = 2) -> None:
    """A legend that hides nothing, in as many of `columns` as fit.

    It stands beneath the axes if the figure lays itself out, and else in room added above the data.
    """
    from matplotlib.transforms import offset_copy

    figure: Any = ax.figure.figure  # the root, from a subfigure too
    beneath = figure.get_layout_engine() is not None
    look: dict[str, Any] = {"loc": "upper left", "facecolor": ax.get_facecolor(), "framealpha": 1}
    if beneath:
        drop = ax.bbox.y0 - ax.xaxis.get_tightbbox().y0  # type: ignore[union-attr]
        below = offset_copy(ax.transAxes, figure, y=-drop / figure.dpi)
        look = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        look["frameon"] = False
    handles, labels = zip(*entries, strict=True)
    for count in range(columns, 0, -1):
        # The labels are set afterwards: matplotlib skips one that starts with an underscore.
        blanks = ["?"] * len(labels)
        box = ax.legend(handles, blanks, ncols=count, fontsize="small", edgecolor="none", **look)
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set(text=short(label, 50), **PLAIN)
        if box.get_window_extent().width <= ax.bbox.width * (1.15 if beneath else 1):
            break
    if not beneath:
        share = min(box.get_window_extent().height / ax.bbox.height + 0.02, 0.5)
        low, high = ax.get_ylim()
        ax.set_ylim(low, low + (high - low) / (1 - share), auto=None)


def short(text: str, most: int) -> str:
    text = one_line(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
