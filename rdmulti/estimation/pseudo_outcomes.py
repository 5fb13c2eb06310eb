"""Each method's recipe for what to smooth, in the symbols of docs/method.md.

A recipe takes the nuisance models, the name of a smoothed curve and a variable ("outcome" or
"take-up"), and returns a `Response`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.estimands import ESTIMANDS, Target, class_target
from rdmulti.estimation.nuisance import Nuisance
from rdmulti.estimation.options import STATES
from rdmulti.estimation.response import Response

IMPOSSIBLE = 1e-12  # no row that is seen may have a smaller probability, once clipped


def doubly_robust(nuisance: Nuisance, curve: str, variable: str) -> Response:
    """psi_j, or psi_1 - psi_0, for the population that the options name."""
    estimand, sample = ESTIMANDS[nuisance.options.estimand], nuisance.sample
    if curve == "effect":
        rows = sample.between
        return effect_pseudo_outcome(nuisance, rows, variable, estimand.target(nuisance, rows))
    j = STATES.index(curve)
    rows = sample.between if estimand.between_only else sample.rows(j)
    return pseudo_outcome(nuisance, j, rows, variable, estimand.target(nuisance, rows))


def pseudo_outcome(
    nuisance: Nuisance, j: int, rows: slice, variable: str, target: Target
) -> Response:
    """psi_j = m delta_j + 1{Z = j} (h / p_j) (Y - delta_j). For all units, m = h = 1."""
    y, m = nuisance.sample.variable(variable)[rows], target.mass
    if target.observed == j:  # the model cancels, so it is not fitted
        return Response.of(rows, m, m * y, m.values)
    delta = nuisance.outcome(j, rows, variable)
    weight = outcome_weight(nuisance, j, rows, target)
    response = _augmented(rows, y, m, delta, weight)
    if variable == "outcome" and nuisance.thin_ends:
        noise = _noise(nuisance, j, rows, target, y - delta.values, weight.values)
        return replace(response, noise=noise)
    return response


def effect_pseudo_outcome(
    nuisance: Nuisance, rows: slice, variable: str, target: Target
) -> Response:
    """psi_1 - psi_0."""
    return pseudo_outcome(nuisance, 1, rows, variable, target) - pseudo_outcome(
        nuisance, 0, rows, variable, target
    )


def outcome_weight(nuisance: Nuisance, j: int, rows: slice, target: Target) -> Prediction:
    """1{Z = j} h / p_j, times the sampling weight."""
    if target.observed == j:
        return target.mass
    seen, reduced = nuisance.sample.seen(j, rows), target.weight[j]
    if reduced is not None:
        return seen * reduced
    weight = _over(nuisance, seen, nuisance.state_probability(j, rows))
    return weight if target.tilt is None else weight * target.tilt


def published_doubly_robust(nuisance: Nuisance, curve: str, variable: str) -> Response:
    """As published, it divides by pi, the probability of the row's own class, and not by p_j."""
    sample, j = nuisance.sample, STATES.index(curve)
    rows = sample.rows(j)
    weight = _over(nuisance, sample.seen(j, rows), nuisance.own_probability(rows))
    y, delta = sample.variable(variable)[rows], nuisance.outcome(j, rows, variable)
    return _augmented(rows, y, Prediction(sample.weights[rows]), delta, weight)


def inverse_weighted(nuisance: Nuisance, curve: str, variable: str) -> Response:
    """Y where Z = j, weighted by 1 / p_j."""
    sample, j = nuisance.sample, STATES.index(curve)
    rows = sample.rows(j)
    weight = _over(nuisance, sample.seen(j, rows), nuisance.state_probability(j, rows))
    return _weighted(nuisance, rows, variable, weight)


def published_inverse_weighted(nuisance: Nuisance, curve: str, variable: str) -> Response:
    """Y where Z = j in the class with the far cutoff, weighted by 1 / pi."""
    rows, seen = _far_class(nuisance, STATES.index(curve))
    return _weighted(
        nuisance, rows, variable, _over(nuisance, seen, nuisance.own_probability(rows))
    )


def naive(nuisance: Nuisance, curve: str, variable: str) -> Response:
    """Y where Z = j."""
    sample, j = nuisance.sample, STATES.index(curve)
    rows = sample.rows(j)
    return _weighted(nuisance, rows, variable, Prediction(sample.seen(j, rows)))


def published_naive(nuisance: Nuisance, curve: str, variable: str) -> Response:
    """Y where Z = j in the class with the far cutoff."""
    rows, seen = _far_class(nuisance, STATES.index(curve))
    return _weighted(nuisance, rows, variable, Prediction(seen))


def constant_gap(nuisance: Nuisance, curve: str, variable: str) -> Response:
    """The first class's own Y, on each side of its cutoff; and the last class's untreated Y.

    With covariates, the last class is reweighted to resemble the first.
    """
    sample = nuisance.sample
    last = len(sample.cutoffs) - 1
    k, rows = {
        "treated": (0, sample.rows(1)),
        "gap": (0, slice(0, sample.between.start)),
        "untreated": (last, sample.rows(0)),
    }[curve]
    seen = sample.weights[rows] * (sample.classes[rows] == k)
    if k == 0 or not sample.has_covariates:
        return _weighted(nuisance, rows, variable, Prediction(seen))
    first = class_target(nuisance, 0, rows)
    assert first.tilt is not None
    weight = _over(nuisance, seen, nuisance.class_probability(last, rows)) * first.tilt
    y, delta = sample.variable(variable)[rows], nuisance.outcome(0, rows, variable, only=last)
    return _augmented(rows, y, first.mass, delta, weight)


def _augmented(
    rows: slice, y: Floats, m: Prediction, delta: Prediction, weight: Prediction
) -> Response:
    return Response.of(rows, m, m * delta + weight * (y - delta), weight.values)


def _noise(
    nuisance: Nuisance, j: int, rows: slice, target: Target, residuals: Floats, weight: Floats
) -> Floats:
    """The residuals' variance times the squared weight: its expectation, and as it fell."""
    sample, p = nuisance.sample, nuisance.state_probability(j, rows).values
    seen = sample.seen(j, rows)
    possible = sample.weights[rows] / np.maximum(p, max(nuisance.options.clip, IMPOSSIBLE))
    if (reduced := target.weight[j]) is not None:
        possible = sample.weights[rows] * reduced.values
    elif target.tilt is not None:
        possible *= target.tilt.values
    return np.array([p * possible**2, weight**2]) * (seen @ residuals**2 / (seen.sum() or 1.0))


def _weighted(nuisance: Nuisance, rows: slice, variable: str, weight: Prediction) -> Response:
    y = nuisance.sample.variable(variable)[rows]
    return Response.of(rows, weight, weight * y, weight.values)


def _far_class(nuisance: Nuisance, j: int) -> tuple[slice, Floats]:
    sample = nuisance.sample
    rows, far = sample.rows(j), 0 if j else len(sample.cutoffs) - 1
    return rows, sample.seen(j, rows) * (sample.classes[rows] == far)


def _over(nuisance: Nuisance, seen: Floats, probability: Prediction) -> Prediction:
    """seen / max(probability, clip)."""
    clip = nuisance.options.clip
    if clip < IMPOSSIBLE and seen[probability.values < IMPOSSIBLE].any():
        raise RDError(
            "Some observations have a propensity score of zero for their own treatment status, so "
            f"their weights are infinite. Set {say.option('clip')} above 0, or use a smoother "
            "propensity model."
        )
    return seen * probability.inverse(max(clip, IMPOSSIBLE))
