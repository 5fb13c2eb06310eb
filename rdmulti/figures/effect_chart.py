"""The chart of one curve, with its pointwise intervals and uniform band."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti.analysis import effects
from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError
from rdmulti.figures import guides, words
from rdmulti.inference.bands import band_grid
from rdmulti.report.chart import Chart, Panel, Scale, layer
from rdmulti.report.numbers import percent

_DEPARTURE = 0.5  # standard errors between the estimate and the band's centre, that show the centre


def effect(
    fit: Fit,
    *,
    curve: str = "effect",
    x: Any = None,
    alpha: float = 0.05,
    band: bool = True,
    cutoff_effects: Any = None,
) -> Chart:
    if not isinstance(band, bool):
        raise RDError(f"band must be True or False, not {band!r}.")
    points = np.unique(fit.points(x, curve))
    if x is None:
        points = band_grid(fit.estimator, curve, *fit.estimator.span)
    if len(points) < 2:
        raise RDError("x must hold at least two distinct points to draw a curve through.")
    ordinary = _ordinary(fit, cutoff_effects, curve, alpha)
    frame = effects.conf_band(fit, fit.axis.outward(points), curve, alpha)
    x, layers = (
        frame["x"],
        [layer("line", "estimate", "Estimate", x=frame["x"], y=frame["estimate"])],
    )

    confidence = percent(1 - alpha)
    # As when one cluster holds all the treated: the shade fills the panel, so the legend says why.
    unbounded = " (unbounded)" * bool(np.isinf(frame["ci_upper"]).all())
    ends = {"lower": frame["ci_lower"], "upper": frame["ci_upper"]}
    label = f"{confidence} pointwise interval{unbounded}"
    layers.append(layer("ribbon", "interval", label, x=x, **ends))
    if band:
        ends = {"lower": frame["band_lower"], "upper": frame["band_upper"]}
        layers.append(layer("ribbon", "band", f"{confidence} uniform band{unbounded}", x=x, **ends))
    if _off_centre(frame):
        label = f"Centre of the {'band' if band else 'intervals'} (bias-corrected)"
        layers.append(layer("line", "centre", label, x=x, y=frame["estimate_bc"]))

    flaring = ends["lower"], ends["upper"]
    limits = guides.view(frame["estimate"], flaring=flaring)
    if ordinary is not None:
        layers += [each for each in ordinary.layers if each.kind != "hlines"]
        wanted = ordinary.y.limits or limits
        limits = min(limits[0], wanted[0]), max(limits[1], wanted[1])
    limits, zero = guides.with_zero(limits, always=curve == "first-stage" or bool(unbounded))
    layers += [*zero, *guides.cutoff_layers(fit)]
    title, *broader = words.quantity(fit, curve)
    y = Scale(title, limits=limits, broader=(*broader,))
    panel = Panel(guides.running_scale(fit.axis), y, (*layers,))
    entries = sum(each.label is not None for each in layers)
    columns = 3 if entries <= 3 else 2
    return Chart((panel,), legend_columns=columns, traits=words.traits(fit, curve))


def first_stage(fit: Fit, *, x: Any = None, alpha: float = 0.05, band: bool = True) -> Chart:
    return effect(fit, curve="first-stage", x=x, alpha=alpha, band=band)


def _ordinary(fit: Fit, estimates: Any, curve: str, alpha: float) -> Panel | None:
    """The panel of the ordinary RD estimates, if they were passed and are of this effect."""
    if estimates is None:
        return None
    if type(estimates).__name__ != "CutoffEffects":  # its module lies above this one
        raise RDError(
            "cutoff_effects must be True, or the result of model.cutoff_effects(), not "
            f"{type(estimates).__name__}."
        )
    if curve != "effect":
        raise RDError(
            f"The ordinary RD estimates are of the effect, so they cannot stand on curve={curve!r}. "
            "Drop curve= or cutoff_effects=."
        )
    (panel,) = estimates._figure(alpha).panels
    if panel.x != guides.running_scale(fit.axis):
        raise RDError(
            f"The ordinary RD estimates are along {panel.x.title}, but this fit is along "
            f"{fit.axis.name}. Pass cutoff_effects=True, for those of this fit's model."
        )
    return panel


def _off_centre(frame: pd.DataFrame) -> bool:
    distance = (frame["estimate_bc"] - frame["estimate"]).abs()
    noise = 1e-9 * frame["estimate"].abs().max()
    return bool((distance > _DEPARTURE * frame["std_error_bc"] + noise).any())
