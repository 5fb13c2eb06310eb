"""Finds the figure that was asked for, and checks its options."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError, choose, refuse_unknown
from rdmulti.report import check_plots, curve_plots
from rdmulti.report.drawing import check_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rdmulti.analysis.threshold import OptimalThreshold

KINDS: dict[str, Callable[..., Axes]] = {
    "effect": curve_plots.effect,
    "curves": curve_plots.curves,
    "overlap": check_plots.overlap,
    "balance": check_plots.balance,
    "bandwidth": check_plots.bandwidth,
    "ignorability": check_plots.ignorability,
    "first-stage": curve_plots.first_stage,
}


def plot(fit: Fit, kind: str, ax: Axes | None, **options: Any) -> Axes:
    draw = KINDS[choose("kind", kind, KINDS)]
    known = [name for name in inspect.signature(draw).parameters if name != "fit"]
    refuse_unknown(f"plot({kind!r})", options, known)
    if not isinstance(options.get("band", True), bool):
        raise RDError(f"band must be True or False, not {options['band']!r}.")
    check_axes(ax)
    return draw(fit, ax, **options)


def plot_threshold(threshold: OptimalThreshold, ax: Axes | None) -> Axes:
    check_axes(ax)
    return curve_plots.welfare(threshold, ax)
