"""Charts of the checks: overlap and balance."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdmulti.analysis.fit import Fit
from rdmulti.analysis.overlap import balance as balance_frame
from rdmulti.errors import number
from rdmulti.figures import words
from rdmulti.figures.guides import ROLES
from rdmulti.report.chart import Chart, Panel, Scale, layer

_MOST_COVARIATES = 30
_BALANCED = 0.1  # the usual bound on a standardised difference


def overlap(fit: Fit, *, bins: int = 25) -> Chart:
    bins = int(number("bins", bins, "a whole number from 1 to 200", range(1, 201).__contains__))
    sample, rows, statuses = fit.sample, fit.sample.between, words.statuses(fit)
    propensity = fit.estimator.nuisance.state_chance(1, rows).values.clip(0, 1)
    layers = []
    for state in (1, 0):
        seen = sample.seen(state, rows)
        shares, edges = np.histogram(propensity, bins, (0, 1), weights=seen / seen.sum())
        label = f"{statuses[state]} (n = {np.count_nonzero(seen):,})"
        bars: dict[str, Any] = {"left": edges[:-1], "right": edges[1:], "y": shares}
        layers.append(layer("bars", ROLES[state], label, width=1.3, **bars))
    if clip := fit.options.clip:
        layers.append(layer("vlines", "cutoff", f"Clipped at {clip:.2g}", x=[clip, 1 - clip]))
    title = (
        f"Propensity score, given {fit.axis.name}" + " and the covariates" * sample.has_covariates
    )
    y = Scale("Share between the cutoffs", "percent")
    return Chart((Panel(Scale(title), y, (*layers,)),), traits=words.traits(fit))


def balance(fit: Fit) -> Chart:
    frame = balance_frame(fit)
    total, statuses = len(frame), [word.lower() for word in words.statuses(fit)]
    size = frame[["smd_before", "smd_after"]].abs().max(axis=1).to_numpy()
    frame = frame.iloc[np.argsort(size, kind="stable")[::-1][:_MOST_COVARIATES]]
    places, before, after = np.arange(len(frame)), frame["smd_before"], frame["smd_after"]
    layers = (
        layer("vlines", "guide", x=[0.0]),
        layer("intervals", "neutral", y=places, lower=before, upper=after),
        layer("points", "untreated", "Unweighted", x=before, y=places),
        layer("points", "treated", "Weighted", x=after, y=places),
        layer("vlines", "cutoff", f"±{_BALANCED}", x=[-_BALANCED, _BALANCED]),
    )
    x = Scale(f"Standardised mean difference, {statuses[1]} minus {statuses[0]}")
    title = f"The {len(frame)} least balanced of {total}" * (total > len(frame))
    y = Scale(title, "category", labels=(*words.shortened(frame.index),))
    height = 1.5 + 0.22 * max(len(frame), 4)
    return Chart((Panel(x, y, layers),), height=height, traits=words.traits(fit))
