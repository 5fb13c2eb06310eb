"""Finds the chart that was asked for, and checks its options."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from rdmulti.analysis.fit import Fit
from rdmulti.errors import choose, refuse_unknown
from rdmulti.figures import check_charts, curves_chart, effect_chart, gap_charts
from rdmulti.report.chart import Chart

KINDS: dict[str, Callable[..., Chart]] = {
    "effect": effect_chart.effect,
    "curves": curves_chart.curves,
    "overlap": check_charts.overlap,
    "balance": check_charts.balance,
    "bandwidth": check_charts.bandwidth,
    "ignorability": gap_charts.ignorability,
    "first-stage": effect_chart.first_stage,
}


def build_chart(fit: Fit, kind: str, options: dict[str, Any], others: Sequence[str] = ()) -> Chart:
    """`others` are the options that the caller handles, to be named if one is misspelt."""
    build = KINDS[choose("kind", kind, KINDS)]
    known = [name for name in inspect.signature(build).parameters if name != "fit"]
    refuse_unknown(f"plot({kind!r})", options, [*known, *others])
    return build(fit, **options)
