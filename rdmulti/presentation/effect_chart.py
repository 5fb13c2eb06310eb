"""The chart of one curve, with its pointwise intervals and uniform band."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, truth
from rdmulti.fit import cautions, effects, fuzzy, guides, words
from rdmulti.fit.fit import Fit
from rdmulti.inference.bands import band_grid
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.numbers import decimals, number

_DEPARTURE = 0.5  # standard errors between the estimate and the band's centre, that show the centre
_ROOM = 0.25  # of the curve's own view, that the ordinary estimates' intervals may add on each side

OrdinaryChart = Callable[[float], Chart]  # of the ordinary RD estimates, for an alpha


def effect(
    fit: Fit,
    *,
    curve: str = "effect",
    x: Any = None,
    alpha: float = 0.05,
    band: bool = True,
    cutoff_effects: OrdinaryChart | None = None,
) -> Chart:
    truth("band", band)
    points = np.unique(fit.points(x, curve))
    if x is None:
        points = band_grid(fit.estimator, curve, *fit.estimator.span)
    if len(points) < 2:
        raise RDError(
            f"{say.name('x')} must hold at least two distinct points to draw a curve through."
        )
    ordinary = _ordinary(fit, cutoff_effects, curve, alpha)
    frame = effects.conf_band(fit, fit.axis.outward(points), curve, alpha)
    frame = cautions.with_band(fit, frame, curve, chosen=False)
    return band_chart(fit, frame, curve, alpha, band, ordinary)


def band_chart(
    fit: Fit,
    frame: pd.DataFrame,
    curve: str,
    alpha: float,
    band: bool = True,
    ordinary: Panel | None = None,
) -> Chart:
    """The chart of a frame like that of `conf_band`."""
    x = frame["x"]
    layers = [
        layer("line", "estimate", "Estimate" + _first_stage_note(frame), x=x, y=frame["estimate"])
    ]
    ends = {"lower": frame["ci_lower"], "upper": frame["ci_upper"]}
    layers.append(layer("ribbon", "interval", words.shade(alpha, ends["upper"]), x=x, **ends))
    if band:
        ends = {"lower": frame["band_lower"], "upper": frame["band_upper"]}
        label = words.shade(alpha, ends["upper"], "uniform band")
        layers.append(layer("ribbon", "band", label, x=x, **ends))
    if _off_centre(frame):
        label = f"Centre of the {'band' if band else 'intervals'} (bias-corrected)"
        layers.append(layer("line", "centre", label, x=x, y=frame["estimate_bc"]))

    flaring = ends["lower"], ends["upper"]
    limits = guides.view(frame["estimate"], flaring=flaring)
    if ordinary is not None:
        layers += [each for each in ordinary.layers if each.kind != "hlines"]
        limits = _widened(limits, ordinary)
    limits, zero = guides.with_zero(limits, always=curve == "first-stage")
    layers += [*zero, *guides.cutoff_layers(fit)]
    title, *broader = words.quantity(fit, curve)
    y = Scale(title, limits=limits, broader=(*broader,))
    panel = Panel(guides.running_scale(fit.axis), y, (*layers,))
    entries = sum(each.label is not None for each in layers)
    columns = 3 if entries <= 3 else 2
    return Chart((panel,), legend_columns=columns, traits=words.traits(fit, curve))


def first_stage(fit: Fit, *, x: Any = None, alpha: float = 0.05, band: bool = True) -> Chart:
    return effect(fit, curve="first-stage", x=x, alpha=alpha, band=band)


def _ordinary(fit: Fit, estimates: OrdinaryChart | None, curve: str, alpha: float) -> Panel | None:
    """The panel of the ordinary RD estimates, if they were passed and are of this effect."""
    if estimates is None:
        return None
    if curve != "effect":
        raise RDError(
            "The ordinary RD estimates are of the effect, so they do not go with "
            f"{say.option('curve', curve)}. Drop {say.option('curve')} or "
            f"{say.option('cutoff_effects')}."
        )
    (panel,) = estimates(alpha).panels
    titles = (f"Effect on {fit.design.names['outcome']}", words.quantity(fit, "effect")[1])
    if panel.x != guides.running_scale(fit.axis) or panel.y.title not in titles:
        raise RDError(
            "The ordinary RD estimates are for another outcome or running variable than this fit, "
            "or are kinks or rescaled. "
            f"Pass {say.option('cutoff_effects', True)}, for those of its own model."
        )
    return panel


def _widened(limits: tuple[float, float], ordinary: Panel) -> tuple[float, float]:
    """Take in the ordinary estimates, but not intervals so wide that the curve would flatten."""
    low, high = limits
    room = _ROOM * (high - low)
    first, last = np.clip(ordinary.y.limits or limits, low - room, high + room)
    points = [each.data["y"] for each in ordinary.layers if each.kind == "points"]
    least, most = guides.view(*points)
    return min(low, first, least), max(high, last, most)


def _first_stage_note(frame: pd.DataFrame) -> str:
    """For the legend of a ratio: the range of its denominator, and whether that is weak."""
    if "first_stage" not in frame:
        return ""
    stage = frame["first_stage"]
    low, high = (
        words.minus(number(end, max(decimals(stage) - 1, 0))) for end in (stage.min(), stage.max())
    )
    weak = frame["first_stage_F"] < fuzzy.WEAK
    doubt = ", weak" + " in places" * (not weak.all()) if weak.any() else ""
    return f" (first stage {low} to {high}{doubt})"


def _off_centre(frame: pd.DataFrame) -> bool:
    distance = (frame["estimate_bc"] - frame["estimate"]).abs()
    noise = 1e-9 * frame["estimate"].abs().max()
    return bool((distance > _DEPARTURE * frame["std_error_bc"] + noise).any())
