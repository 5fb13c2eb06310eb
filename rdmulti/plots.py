"""Finds the chart that was asked for, and checks its options."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, Literal

from rdmulti.diagnostics import gap_charts, overlap
from rdmulti.errors import choose, refuse_unknown
from rdmulti.fit.fit import Fit
from rdmulti.output.charts.chart import Chart
from rdmulti.policy import group_thresholds
from rdmulti.presentation import curves_chart, effect_chart, smoothing_chart

PlotKind = Literal[
    "effect",
    "curves",
    "overlap",
    "balance",
    "bandwidth",
    "ignorability",
    "gaps",
    "first-stage",
    "thresholds",
]

KINDS: dict[str, Callable[..., Chart]] = {
    "effect": effect_chart.effect,
    "curves": curves_chart.curves,
    "overlap": overlap.overlap_chart,
    "balance": overlap.balance_chart,
    "bandwidth": smoothing_chart.bandwidth,
    "ignorability": gap_charts.ignorability,
    "gaps": gap_charts.gaps,
    "first-stage": effect_chart.first_stage,
    "thresholds": group_thresholds.thresholds,
}


def build_chart(fit: Fit, kind: str, options: dict[str, Any]) -> Chart:
    build = KINDS[choose("kind", kind, KINDS)]
    known = [name for name in inspect.signature(build).parameters if name != "fit"]
    refuse_unknown(f"plot({kind!r})", options, [*known, "label", "color"])
    return build(fit, **options)
