"""Charts of a projection: its coefficients, and the effects that they imply."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.analysis.projection import ProjectionFit
from rdmulti.errors import RDError
from rdmulti.figures import guides, words
from rdmulti.inputs.modifiers import subgroup_names
from rdmulti.report.chart import MARKERS, Chart, Panel, Scale, layer
from rdmulti.report.numbers import percent

MOST_NAMED = 40  # rows that are labelled; more are ranked instead


def coefficients(found: ProjectionFit, alpha: float) -> Chart:
    measured = found.coefficients
    numbers = np.array([measured.values, *measured.interval(alpha)])
    title = f"{words.quantity(found.fit, 'effect')[0]}: coefficient"
    return _dots(found, found.labels, numbers, title, alpha)


def effects(found: ProjectionFit, alpha: float) -> Chart:
    modifiers, frame = found.modifiers, found.effects(None, alpha)
    title, *broader = words.quantity(found.fit, "effect")
    if modifiers.subgroups is not None or not modifiers.columns:
        names = subgroup_names(frame.index) if modifiers.columns else ["All"]
        numbers = frame[["estimate", "ci_lower", "ci_upper"]].to_numpy().T
        return _dots(found, names, numbers, title, alpha)

    along, several = frame.index.names[-1], frame.index.nlevels > 1
    names = subgroup_names(frame.index.droplevel(-1)) if several else ["Estimate"] * len(frame)
    if len(set(names)) > len(MARKERS):
        raise RDError(
            f"The terms give {len(set(names))} curves, and at most {len(MARKERS)} can be told "
            "apart. Use fewer subgroups, or plot the frame that effects() returns."
        )
    layers = []
    looks = zip(cycle(guides.ROLES[::-1]), MARKERS, strict=False)
    for (name, curve), (role, marker) in zip(
        frame.groupby(np.array(names), sort=False), looks, strict=False
    ):
        x = curve.index.get_level_values(-1)
        line = {"x": x, "y": curve["estimate"]}
        ends = {"x": x, "lower": curve["ci_lower"], "upper": curve["ci_upper"]}
        if several:
            marked = np.arange(len(x)) % 10 == 0
            layers.append(
                layer("line", role, str(name), marker=marker, size=4, marked=marked, **line)
            )
            layers.append(layer("ribbon", role, **ends))
        else:
            layers.append(layer("line", "estimate", str(name), **line))
            layers.append(layer("ribbon", "interval", _interval(alpha), **ends))
    if several:
        layers.append(layer("ribbon", "neutral", _interval(alpha)))
    limits = guides.view(frame["estimate"], flaring=(frame["ci_lower"], frame["ci_upper"]))
    limits, zero = guides.with_zero(limits)
    dates = isinstance(x, pd.DatetimeIndex)
    scale = Scale(str(along), "date", zone=x.tz) if dates else Scale(str(along))
    if along == found.fit.axis.name:
        layers += guides.cutoff_layers(found.fit)
    panel = Panel(scale, Scale(title, limits=limits, broader=(*broader,)), (*layers, *zero))
    return Chart((panel,), traits=_traits(found))


def _dots(
    found: ProjectionFit, names: Sequence[str], numbers: Floats, title: str, alpha: float
) -> Chart:
    """`numbers` holds the estimates, and the lower and upper ends of their intervals."""
    many = len(names) > MOST_NAMED
    scale = Scale(kind="category", labels=(*words.shortened(names),))
    if many:
        numbers, scale = numbers[:, numbers[0].argsort()], Scale("Rank of the estimate")
    estimate, lower, upper = numbers
    places = np.arange(len(names)) + many
    width, size = (0.5, 2) if many else (None, None)
    layers = (
        layer("points", "estimate", "Estimate", size=size, x=estimate, y=places),
        layer(
            "intervals",
            "estimate",
            _interval(alpha),
            width=width,
            y=places,
            lower=lower,
            upper=upper,
        ),
        layer("vlines", "guide", x=[0.0]),
    )
    limits = guides.view(estimate, 0.0, flaring=(lower, upper))
    panel = Panel(Scale(title, limits=limits, broader=("Effect",)), scale, layers)
    height = 5.0 if many else 1.8 + 0.25 * len(names)
    return Chart((panel,), height=height, traits=_traits(found))


def _interval(alpha: float) -> str:
    return f"{percent(1 - alpha)} pointwise interval"


def _traits(found: ProjectionFit) -> dict[str, str]:
    return words.traits(found.fit) | {"terms": found.modifiers.terms.formula}
