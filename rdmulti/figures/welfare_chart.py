"""The chart of welfare by common cutoff."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from rdmulti.analysis.fit import Fit
from rdmulti.figures import guides, words
from rdmulti.inputs.axis import point_text
from rdmulti.report.chart import Chart, Panel, Scale, layer
from rdmulti.report.numbers import percent


def welfare_chart(
    fit: Fit, frame: pd.DataFrame, best: Any, conf_set: list[tuple[Any, Any]], alpha: float
) -> Chart:
    """`frame` has cutoff, welfare, ci_lower, ci_upper and feasible, for each candidate."""
    x, welfare, confidence = frame["cutoff"], frame["welfare"], percent(1 - alpha)
    ends = {"lower": frame["ci_lower"], "upper": frame["ci_upper"]}
    layers = [
        layer("line", "estimate", "Welfare", x=x, y=welfare.where(frame["feasible"])),
        layer("ribbon", "band", words.shade(alpha, frame["ci_upper"]), x=x, **ends),
    ]
    if not frame["feasible"].all():
        beyond = welfare.mask(frame["feasible"])
        layers.append(layer("line", "secondary", "Over the budget", x=x, y=beyond))
    label = f"Best cutoff: {words.minus(_rounded(fit, best))}"
    layers.append(layer("points", "highlight", label, x=x[x == best], y=welfare[x == best]))

    (low, high), zero = guides.with_zero(guides.view(welfare, *ends.values()))
    first, last = zip(*conf_set, strict=True)
    pieces = {"y": low - 0.02 * (high - low), "lower": first, "upper": last}
    label = f"Its {confidence} confidence set"
    layers.append(layer("intervals", "highlight", label, marker="tick", width=2, size=8, **pieces))
    panel = Panel(
        guides.running_scale(fit.axis, f"Common cutoff in {fit.axis.name}"),
        Scale(
            f"Welfare per head ({fit.design.names['outcome']})",
            limits=(low - 0.07 * (high - low), high),
        ),
        (*layers, *zero, *guides.cutoff_layers(fit)),
    )
    return Chart((panel,), legend_columns=2, traits=words.traits(fit))


def _rounded(fit: Fit, value: Any) -> str:
    """A computed point, to a ten-thousandth of the range between the cutoffs."""
    places = 4 - math.floor(math.log10(fit.sample.cutoffs[-1]))
    return point_text(value if fit.axis.dates else round(value, places))
