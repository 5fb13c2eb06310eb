"""The chart of how the amount of smoothing was chosen."""

from __future__ import annotations

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.smoothers import Smoother
from rdmulti.fit import words
from rdmulti.fit.fit import Fit
from rdmulti.fit.guides import ROLES
from rdmulti.output.charts.chart import Chart, Layer, Panel, Role, Scale, layer
from rdmulti.output.numbers import number


def bandwidth(fit: Fit, *, curve: str = "effect") -> Chart:
    fit.points(None, curve)  # refuses an unknown curve
    layers = []
    for name in dict.fromkeys(each.name for each in fit.estimator.curve(curve).smoothers):
        role, label = ROLES[name != "untreated"], f"{name.capitalize()} curve"
        if fit.options.smoother.has_bandwidth:  # the pilot is the one that cross-validates
            layers += _search(fit.estimator.pilot(name), role, label)
        else:
            layers += _posterior(fit.estimator.smoother(name), role, label)
    if fit.options.smoother.has_bandwidth:
        unit = "days" if fit.axis.dates else f"units of {fit.axis.name}"
        x, y = Scale(f"Bandwidth, in {unit}", "log"), Scale("CV criterion, minus its minimum")
    else:
        x = Scale("Effective number of parameters (2 is a straight line)")
        y = Scale("Posterior density, relative to its peak")
    return Chart((Panel(x, y, (*layers,)),), legend_columns=2, traits=words.traits(fit))


def _search(smoother: Smoother, role: Role, label: str) -> list[Layer]:
    widths, excess = _excess(smoother)
    chosen, used = smoother.bandwidths[0], smoother.bandwidth()
    layers = [
        layer("line", role, label, marker="circle", width=1.3, size=4, x=widths, y=excess),
        layer("vlines", role, f"Bandwidth used: {number(used)}", width=0.7, x=[used]),
    ]
    if chosen != used:  # the local quadratic takes only its residuals from the search's bandwidth
        layers.append(layer("vlines", "cutoff", f"For residuals: {number(chosen)}", x=[chosen]))
    return layers


def _posterior(smoother: Smoother, role: Role, label: str) -> list[Layer]:
    sizes, excess = _excess(smoother)
    density, mean = np.exp(-excess / 2), smoother.edf
    assert mean is not None
    return [
        layer("line", role, label, width=1.3, x=sizes, y=density),
        layer("vlines", role, f"Posterior mean: {mean:.1f}", width=0.7, x=[mean]),
    ]


def _excess(smoother: Smoother) -> tuple[Floats, Floats]:
    """Where the smoother's loss is finite, and the loss there above its minimum."""
    search = np.array(sorted(smoother.criterion.items())).reshape(-1, 2)
    places, losses = search[np.isfinite(search[:, 1])].T
    return places, losses - losses.min(initial=np.inf)
