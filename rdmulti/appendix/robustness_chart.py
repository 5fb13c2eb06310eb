"""The figure of the robustness checks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rdmulti.analysis.fit import Fit
from rdmulti.analysis.robustness import PLACEBO, POINT, TITLES, RobustnessFindings
from rdmulti.figures.guides import view, with_zero
from rdmulti.figures.words import minus, quantity, shortened
from rdmulti.report.chart import Chart, Layer, Marker, Panel, Role, Scale, layer
from rdmulti.report.numbers import percent

_TITLE_ROOM = 24  # characters beneath a panel


def robustness_chart(fit: Fit, found: RobustnessFindings) -> Chart:
    """A line for each check in two panels: the average effect, and that at a point."""
    rows = found.frame.dropna(subset="estimate").reset_index(drop=True)
    choices = shortened(rows["choice"].str.replace(r"(?<=[ (])-(?=\d)", minus("-"), regex=True), 40)
    names = [f"{TITLES[k]}: {text}" for k, text in zip(rows["check"], choices, strict=True)]
    placebo, label = rows["check"] == PLACEBO, f"Estimate, {percent(1 - found.alpha)} interval"
    measured = next(text for text in quantity(fit, "effect") if len(text) <= _TITLE_ROOM)

    def panel(title: str, columns: list[str], labels: list[str]) -> Panel:
        numbers = rows[columns].set_axis(["estimate", "lower", "upper"], axis=1)
        flaring = numbers["lower"], numbers["upper"]
        limits, zero = with_zero(view(numbers["estimate"], flaring=flaring))
        layers = (
            *(layer("vlines", "guide", x=[0.0]) for _ in zero),
            layer("vlines", "cutoff", "Baseline", x=numbers["estimate"][:1]),
            *_marks(numbers[~placebo].dropna(), "estimate", label, "circle"),
            *_marks(numbers[placebo].dropna(), "highlight", "Placebo", "square"),
        )
        effect = Scale(measured, limits=limits)
        return Panel(effect, Scale(kind="category", labels=tuple(labels)), layers, title)

    panels = (
        panel("Average effect", ["estimate", "ci_lower", "ci_upper"], names),
        panel(f"Effect at {minus(found.point)}", list(POINT), [""] * len(names)),
    )
    return Chart(panels, columns=2, width=8.0, height=1.4 + 0.22 * len(rows))


def _marks(numbers: pd.DataFrame, role: Role, label: str, marker: Marker) -> list[Layer]:
    if numbers.empty:
        return []
    y = np.asarray(numbers.index)
    return [
        layer("intervals", role, y=y, lower=numbers["lower"], upper=numbers["upper"], width=1.1),
        layer("points", role, label, x=numbers["estimate"], y=y, size=4.5, marker=marker),
    ]
