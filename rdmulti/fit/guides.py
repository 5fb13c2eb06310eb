"""What the charts share: the scale of the running variable, the cutoffs, limits and zero."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdmulti.fit.fit import Fit
from rdmulti.fit.settings import rising_cutoffs
from rdmulti.fit.words import minus
from rdmulti.inputs.axis import Axis
from rdmulti.output.charts.chart import Layer, Role, Scale, layer

ROLES: tuple[Role, Role] = ("untreated", "treated")
MOST_CUTOFF_LINES = 12
_MOST_TICKS = 200
_MARGIN = 0.05


def running_scale(axis: Axis, title: str | None = None) -> Scale:
    kind = "date" if axis.dates else "linear"
    return Scale(axis.name if title is None else title, kind, zone=axis.zone)  # type: ignore[arg-type]


def cutoff_layers(fit: Fit) -> list[Layer]:
    """A dotted line at each cutoff. With many, a line at the outer two and a tick at the rest."""
    cutoffs = rising_cutoffs(fit)
    many = len(cutoffs) > MOST_CUTOFF_LINES
    lined = cutoffs[[0, -1]] if many else cutoffs
    places, texts = fit.axis.outward(lined), [minus(fit.axis.text(each)) for each in lined]
    layers = [
        layer("vlines", "cutoff", x=places),
        layer("notes", "cutoff", x=places, text=[f"c = {text}" for text in texts], short=texts),
    ]
    if many:
        cells = np.round(cutoffs / cutoffs.max() * _MOST_TICKS)  # closer ticks would merge
        ticks = fit.axis.outward(cutoffs[np.unique(cells, return_index=True)[1]])
        layers.append(layer("rug", "guide", f"{len(cutoffs):,} cutoffs", width=0.5, x=ticks))
    return layers


def view(
    *values: Any, flaring: tuple[Any, Any] | None = None, room: float = 3
) -> tuple[float, float]:
    """Limits that hold the finite `values`, with a margin.

    The lower and upper ends in `flaring` count too, except where they pass their usual range by
    `room` times its width.
    """
    kept = _finite(*values)
    if flaring is not None:
        lower, upper = (_finite(end) for end in flaring)
        ends = np.append(lower, upper)
        if lower.size and upper.size:
            low, high = np.quantile(lower, 0.2), np.quantile(upper, 0.8)
            if high > low:
                ends = ends.clip(low - room * (high - low), high + room * (high - low))
        kept = np.append(kept, ends)
    low, high = (kept.min(), kept.max()) if kept.size else (0.0, 0.0)
    size = max(abs(low), abs(high)) or 1.0
    margin = _MARGIN * (high - low if high - low > 1e-9 * size else size)
    return float(low - margin), float(high + margin)


def with_zero(
    limits: tuple[float, float], always: bool = False
) -> tuple[tuple[float, float], list[Layer]]:
    """Wider limits and a line at zero, unless that is so far off that the curve would flatten."""
    low, high = limits
    if not (always or low - (high - low) / 4 < 0 < high + (high - low) / 4):
        return limits, []
    margin = _MARGIN * (max(high, 0) - min(low, 0)) / 2
    return (min(low, -margin), max(high, margin)), [layer("hlines", "guide", y=[0.0])]


def _finite(*values: Any) -> Any:
    numbers = np.hstack([np.empty(0), *values]).astype(float)
    return numbers[np.isfinite(numbers)]
