"""What the figures share. Nothing here changes matplotlib's settings."""

from __future__ import annotations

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
# Names are text: never maths between dollars, and never input to TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def check_axes(ax: Any) -> None:
    from matplotlib.axes import Axes

    if not (ax is None or isinstance(ax, Axes)):
        raise RDError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Pass axes[0], say."
        )


def axes(ax: Axes | None, xlabel: str, ylabel: str, height: float = 3.8) -> Axes:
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
    free = -np.inf
    size = (
        np.ptp(ax.get_xlim())
        * 7
        / (ax.get_position().width * ax.figure.bbox.width * 72 / ax.figure.dpi)
    )
    for cutoff, text in zip(cutoffs, wording.cutoffs(fit), strict=True):
        place, half = ax.convert_xunits(cutoff), size * (len(text) + 4) / 2
        if place - half >= free:
            free = place + half
            where: dict[str, Any] = {
                "xycoords": ax.get_xaxis_transform(),
                "textcoords": "offset points",
            }
            look: dict[str, Any] = {
                "ha": "center",
                "va": "bottom",
                "fontsize": "small",
                "color": "0.3",
            }
            ax.annotate(
                f"c = {text}".replace(" -", " \N{MINUS SIGN}"), (place, 1), (0, 2), **where, **look
            )


def mark_zero(ax: Axes, always: bool = False) -> None:
    """A line at zero, unless that is so far off that the curve would flatten."""
    low, high = ax.get_ylim()
    if always or low - (high - low) / 4 < 0 < high + (high - low) / 4:
        ax.axhline(0, color=GUIDE, linewidth=0.7, zorder=1.6)


def legend(ax: Axes, entries: list[tuple[Any, str]], columns: int = 1) -> None:
    """A legend in room that is added above the data, so that it hides nothing."""
    handles, labels = zip(*entries, strict=True)
    box = ax.legend(
        handles,
        ["?"] * len(labels),  # matplotlib would skip a label that starts with an underscore
        loc="upper left",
        ncols=columns,
        fontsize="small",
        edgecolor="none",
        facecolor=ax.get_facecolor(),
        framealpha=1,
        columnspacing=1.5,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=short(label, 50), **PLAIN)
    share = min(box.get_window_extent().height / ax.bbox.height + 0.02, 0.5)
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + (high - low) / (1 - share), auto=None)


def short(text: str, most: int) -> str:
    text = one_line(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
