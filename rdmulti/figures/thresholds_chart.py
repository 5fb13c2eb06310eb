"""The chart of each group's proposed cutoff, beside today's."""

from __future__ import annotations

import numpy as np

from rdmulti.analysis.fit import Fit
from rdmulti.analysis.group_thresholds import group_thresholds
from rdmulti.analysis.welfare import Cost
from rdmulti.figures import guides, words
from rdmulti.figures.projection_charts import MOST_NAMED
from rdmulti.report.chart import Chart, Panel, Scale, layer


def thresholds(fit: Fit, *, cost: Cost = 0, safe: bool = False, alpha: float = 0.05) -> Chart:
    frame = group_thresholds(fit, cost, safe, alpha)
    today, proposed = frame["current"], frame["threshold"]
    label = "Safe cutoff" if safe else "Best cutoff"
    scale = guides.running_scale(fit.axis, f"Cutoff in {fit.axis.name}")
    many = len(frame) > MOST_NAMED
    places, size = np.arange(len(frame)) + many, 2.5 if many else None
    groups = Scale("Groups, by today's cutoff")
    if not many:
        groups = Scale(kind="category", labels=(*words.shortened(frame.index),))
    moves = {"lower": today.where(today < proposed, proposed)}
    moves["upper"] = today.where(today > proposed, proposed)
    layers = (
        layer("intervals", "neutral", width=0.3 if many else None, y=places, **moves),
        layer("points", "untreated", "Today's cutoff", size=size or 9, x=today, y=places),
        layer("points", "estimate", label, size=size, x=proposed, y=places),
    )
    height = 5.0 if many else 1.8 + 0.25 * len(frame)
    return Chart((Panel(scale, groups, layers),), height=height, traits=words.traits(fit))
