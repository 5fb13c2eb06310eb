"""The figures of several outcomes: their curves side by side, and their average effects."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti.fit import guides, words
from rdmulti.fit.fit import Fit
from rdmulti.fit.joint_averages import JointAverages
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.numbers import percent
from rdmulti.presentation import effect_chart


def effects_chart(fits: Mapping[str, Fit], curve: str = "effect", **options: Any) -> Chart:
    """A panel for each outcome, on its own scale."""
    each = [effect_chart.effect(fit, curve=curve, **options) for fit in fits.values()]
    if len(each) == 1:
        return each[0]
    panels = []
    for name, title, chart in zip(fits, words.shortened(fits), each, strict=True):
        (panel,) = chart.panels
        unnamed = panel.y.title.replace(f" on {name}", "", 1)
        layers = tuple(each for each in panel.layers if each.kind != "notes")  # the title is there
        panels.append(replace(panel, title=title, y=replace(panel.y, title=unnamed), layers=layers))
    columns = 2 if len(panels) in (2, 4) else 3
    height = 0.8 + (2.8 if columns == 2 else 2.2) * math.ceil(len(panels) / columns)
    return Chart(tuple(panels), columns, width=8.0, height=height)


def averages_chart(found: JointAverages, alpha: float = 0.05) -> Chart:
    band = found.band(alpha)
    y, confidence = np.arange(len(band)), percent(1 - alpha)
    own = {"lower": band["ci_lower"], "upper": band["ci_upper"]}
    shared = {"lower": band["band_lower"], "upper": band["band_upper"]}
    layers = (
        layer("vlines", "guide", x=[0.0]),
        layer("points", "estimate", "Estimate", x=band["estimate"], y=y),
        layer("intervals", "estimate", f"{confidence} interval", width=2.4, y=y, **own),
        layer("intervals", "benchmark", f"{confidence} band, for all outcomes", y=y, **shared),
    )
    effect = Scale("Average effect", limits=guides.view(0.0, band["estimate"], *shared.values()))
    outcomes = Scale(kind="category", labels=(*words.shortened(band.index),))
    return Chart((Panel(effect, outcomes, layers),), height=1.6 + 0.3 * len(band))
