"""The average effect over a range of the running variable."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.curves import check_first_stage
from rdmulti.estimation.estimate import Estimate, mean
from rdmulti.estimation.estimator import Estimator
from rdmulti.estimation.response import Response
from rdmulti.inference.bands import STEPS

_VARIABLES = {"eligibility": "outcome", "first-stage": "take-up"}


def average_effect(rows: slice, estimator: Estimator, curve: str = "effect") -> Estimate:
    """A curve's average. A fuzzy effect is the ratio of those for the outcome and for take-up."""
    if curve != "effect":
        return _average(estimator, rows, curve)
    effect = _average(estimator, rows, "eligibility")
    if not estimator.fuzzy:
        return effect
    first_stage = _average(estimator, rows, "first-stage")
    check_first_stage(first_stage.values)
    return effect / first_stage


def interpolation(nodes: Floats, x: Floats, mass: Floats, cell: Ints | int, cells: int) -> Floats:
    """(cells, nodes): weights that sum mass * f(x) by cell, if f is linear between the nodes."""
    place = np.interp(x, nodes, np.arange(len(nodes)))
    below = place.astype(int).clip(max=len(nodes) - 2)
    upper, slot, size = mass * (place - below), cell * len(nodes) + below, cells * len(nodes)
    weights: Any = np.bincount(slot, mass - upper, size) + np.bincount(slot + 1, upper, size)
    return weights.reshape(cells, -1)


def _average(estimator: Estimator, rows: slice, name: str) -> Estimate:
    variable = _VARIABLES.get(name, "outcome")
    if name not in _VARIABLES and estimator.method.has_mean:
        return mean(estimator.response(name), rows)
    if estimator.method.direct:
        return mean(estimator.response("effect", variable), rows)
    if estimator.method.has_mean:
        treated, untreated = (estimator.response(s, variable) for s in ("treated", "untreated"))
        return mean(treated, rows) - mean(untreated, rows)

    # The other methods have no pseudo-outcome whose mean is the effect, so their curve is averaged.
    x, mass = estimator.sample.x[rows], estimator.mass[rows]
    nodes = np.linspace(x[0], x[-1], 2 * STEPS + 1)
    curve = estimator.curve(name)
    weights = interpolation(nodes, x, mass / mass.sum(), 0, 1)[0]
    nodes, weights = nodes[weights > 0], weights[weights > 0]
    fitted = curve.estimate(nodes, estimator.options.bias_correction)
    average = mean(Response(rows, mass, mass * np.interp(x, nodes, fitted.values)), rows)
    return Estimate(average.values, average.sums + fitted.transform(weights[None]).sums)
