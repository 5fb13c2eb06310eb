"""The figure of the robustness checks."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdmulti.analysis.fit import Fit
from rdmulti.analysis.robustness import PLACEBO, TITLES, RobustnessFindings
from rdmulti.figures.guides import view
from rdmulti.figures.words import quantity, shortened
from rdmulti.report.chart import Chart, Panel, Scale, layer
from rdmulti.report.numbers import percent


def robustness_chart(fit: Fit, found: RobustnessFindings) -> Chart:
    """A line for each check in two panels: the average effect, and that at a point."""
    rows = found.frame[found.frame["estimate"].notna()]
    choices = shortened(rows["choice"], 34)
    names = [f"{TITLES[k]}: {text}" for k, text in zip(rows["check"], choices, strict=True)]
    places, placebo = np.arange(len(rows)), (rows["check"] == PLACEBO).to_numpy()
    level = f"{percent(1 - found.alpha)} interval"

    def panel(title: str, columns: list[str], labels: list[str]) -> Panel:
        estimate, lower, upper = rows[columns].to_numpy(float).T
        layers = [
            layer("vlines", "guide", x=[0.0]),
            layer("vlines", "cutoff", "Baseline", x=estimate[:1]),
        ]
        kinds = [("estimate", f"Estimate, {level}", ~placebo), ("highlight", "Placebo", placebo)]
        role: Any
        for role, label, shown in kinds:
            if np.isfinite(estimate[shown]).any():
                marker: Any = "circle" if role == "estimate" else "square"
                y = places[shown]
                layers += [
                    layer(
                        "intervals", role, y=y, lower=lower[shown], upper=upper[shown], width=1.1
                    ),
                    layer("points", role, label, x=estimate[shown], y=y, size=4.5, marker=marker),
                ]
        effect = Scale(
            quantity(fit, "effect")[0], limits=view(estimate, [0.0], flaring=(lower, upper))
        )
        return Panel(effect, Scale(kind="category", labels=tuple(labels)), tuple(layers), title)

    at = f"Effect at {found.point}".replace(" -", " \N{MINUS SIGN}")
    panels = (
        panel("Average effect", ["estimate", "ci_lower", "ci_upper"], names),
        panel(at, ["point_estimate", "point_lower", "point_upper"], [""] * len(names)),
    )
    return Chart(panels, 2, 8.0, 1.4 + 0.22 * len(rows))
