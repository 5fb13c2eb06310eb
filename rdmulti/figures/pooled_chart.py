"""The chart of a curve that is pooled over imputations."""

from __future__ import annotations

from dataclasses import replace

from rdmulti.analysis.pooling import PooledFit
from rdmulti.figures.effect_chart import band_chart
from rdmulti.report.chart import Chart


def pooled_chart(pooled: PooledFit, curve: str, alpha: float) -> Chart:
    fit = pooled.first
    frame = pooled.conf_band(fit.axis.outward(pooled.grid(curve, *pooled.span)), curve, alpha)
    chart = band_chart(fit, frame, curve, alpha)
    return replace(chart, traits=chart.traits | {"data": "Pooled over imputations"})
