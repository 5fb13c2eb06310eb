"""The chart of a curve that is pooled over imputations."""

from __future__ import annotations

from rdmulti.analysis.pooling import PooledFit
from rdmulti.figures import guides, words
from rdmulti.report.chart import Chart, Panel, Scale, layer
from rdmulti.report.numbers import percent


def pooled_chart(pooled: PooledFit, curve: str, alpha: float) -> Chart:
    fit = pooled.first
    frame = pooled.conf_band(fit.axis.outward(pooled.grid(curve, *pooled.span)), curve, alpha)
    x, confidence = frame["x"], percent(1 - alpha)
    pointwise = {"lower": frame["ci_lower"], "upper": frame["ci_upper"]}
    uniform = {"lower": frame["band_lower"], "upper": frame["band_upper"]}
    limits, zero = guides.with_zero(guides.view(frame["estimate"], flaring=(*uniform.values(),)))
    layers = (
        layer("line", "estimate", "Estimate", x=x, y=frame["estimate"]),
        layer("ribbon", "interval", f"{confidence} pointwise interval", x=x, **pointwise),
        layer("ribbon", "band", f"{confidence} uniform band", x=x, **uniform),
    )
    title, *broader = words.quantity(fit, curve)
    y = Scale(title, limits=limits, broader=(*broader,))
    panel = Panel(guides.running_scale(fit.axis), y, (*layers, *zero, *guides.cutoff_layers(fit)))
    return Chart((panel,), traits=words.traits(fit, curve) | {"data": "imputed"})
