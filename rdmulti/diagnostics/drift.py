"""How much drift a fit has seen, and how much would overturn its result."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, level
from rdmulti.fit import effects
from rdmulti.fit.fit import Fit
from rdmulti.fit.words import fuzzy_note
from rdmulti.inference import averages
from rdmulti.inference.distribution import divide
from rdmulti.output.layouts import Layout
from rdmulti.output.numbers import decimals, number

_LAYOUT = Layout(
    headings={"estimate": "Drift", "variance_share": "Share of variance"},
    notes={
        "estimate": "The drift is the typical change in the gap between two groups, over a range "
        "as long as the curve's.",
        "variance_share": "The share is of the average effect's variance.",
        "breakdown": "The breakdown value is the multiple of the drift at which the average "
        "effect's interval first includes zero.",
    },
    probabilities=("variance_share",),
    by_row=("estimate", "ci_lower", "ci_upper"),
)


def drift(fit: Fit, alpha: float) -> pd.DataFrame:
    alpha = level(alpha)
    if not fit.method.drift:
        raise RDError(
            f"{say.call('drift')} describes a fit with {say.option('method', 'dr-drift')}, not "
            f"{fit.method.name!r}. Refit with it."
        )
    rows = effects.average_rows(fit, None, None)[1]
    average = effects.average_distribution(fit, rows)
    roots = fit.inference.drift_roots(averages.average_effect(rows, fit.estimator))
    at_one = np.array([np.sum(root**2) for root in roots.values()])
    added, total = (fit.options.drift_scale or 0) ** 2 * at_one, average.std_errors**2
    tolerable = (average.values / average.critical(alpha)) ** 2 - (total - added.sum())
    breakdown = np.sqrt(divide(tolerable.clip(min=0), at_one.sum(keepdims=True))).item()

    distance, levels = float(np.ptp(fit.estimator.span)), np.array([0.5, alpha / 2, 1 - alpha / 2])
    seen = [
        _quantiles(each.movements(distance), each.posterior, levels)
        for each in fit.inference.drifts.values()
    ]
    names = [fit.design.names[role] for role in ("outcome", "treatment")[: len(seen)]]
    frame = pd.DataFrame(
        seen, pd.Index(names, name="variable"), ["estimate", "ci_lower", "ci_upper"]
    )
    frame = frame.assign(
        variance_share=divide(added, total.repeat(len(added))), breakdown=breakdown
    )
    return _LAYOUT.at_level(alpha).mark(frame, fuzzy_note(fit))


def in_words(fit: Fit, alpha: float, labels: Mapping[str, str | None] = {}) -> str:
    """For the summary and the report; "" if the method makes no allowance for drift."""
    if not fit.method.drift:
        return ""
    found, scale = drift(fit, alpha), fit.options.drift_scale
    sizes = " and ".join(
        f"{number(size, max(decimals(size) - 1, 0))} in {labels.get(name) or name}"
        for name, size in found["estimate"].items()
    )
    times = "as much" if scale == 1 else f"{scale:g} times as much"
    allowance = (
        f"allows for {times} within the curve's range" if scale else "makes no allowance for that"
    )
    text = (
        f"Where groups can be compared, their gaps drift by about {sizes} over a range as long as "
        f"the curve's. The standard error {allowance}."
    )
    multiple = found["breakdown"].iloc[0]
    if multiple == 0:
        return f"{text} The average effect is not significant even with no drift."
    if multiple == np.inf:
        return text
    return f"{text} The average effect is significant up to {multiple:.1f} times that drift."


def _quantiles(values: Floats, probabilities: Floats, levels: Floats) -> Floats:
    order = values.ravel().argsort(kind="stable")
    masses = probabilities.ravel()[order]
    return np.interp(levels, masses.cumsum() - masses / 2, values.ravel()[order])
