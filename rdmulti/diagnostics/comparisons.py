"""Gaps between groups that are in the same state, once X and W are held fixed.

With D a mark for some classes and e its probability among those compared, a comparison's total is
(D - e)(Y - delta_j). Its mean is zero if the classes agree and either model is right. Divided by
the mass (D - e)^2, it is the gap with overlap weights, so no small probability is inverted.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats
from rdmulti.errors import RDError, level
from rdmulti.estimation.classification import MOST_MULTINOMIAL_CUTOFFS
from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.gaps import near_cutoffs
from rdmulti.estimation.local_polynomial import LocalPolynomial
from rdmulti.estimation.nuisance import Nuisance
from rdmulti.estimation.options import STATES
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import within
from rdmulti.fit.fit import Fit

LEAST_ROWS = 10  # on each side of a comparison
BANDS = 4  # of neighbouring cutoffs, when groups are pooled
LEAST_CLUSTERS_A_PAIR = 5  # at a cutoff, below which its group is not compared on its own
_CURVE_POINTS = 41


class Untestable(RDError):
    """The data do not allow the test of an assumption. The message names it."""


@dataclass(frozen=True)
class Comparison:
    """The first class's outcomes less the second's. Both are -1 if classes are pooled."""

    state: int
    name: str
    title: str  # the name in words, since a dash between negative cutoffs is hard to read
    first: int
    second: int
    response: Response
    is_first: Bools  # by row of the response


@dataclass(frozen=True)
class Comparisons:
    items: list[Comparison]
    left_out: tuple[str, ...]  # the groups that are in none


def compare(
    fit: Fit, net_of_gaps: bool, pool: bool = False, variable: str = "outcome"
) -> Comparisons:
    """Neighbouring classes in pairs, or all pooled if the pairs would be too many or too thin."""
    nuisance, sample = fit.nuisance(net_of_gaps), fit.sample
    window = fit.options.gap_window if net_of_gaps else None
    weights = {}
    for state in fit.estimand.states:
        rows = sample.rows(state)
        weights[state] = np.zeros(len(sample.x))
        weights[state][rows] = sample.seen(state, rows)
        if net_of_gaps:
            weights[state][rows] *= nuisance.gap_model(state).weights > 0
            weights[state] *= near_cutoffs(sample.x, sample.top, window)
    if variable == "take-up":  # it may not vary at all among the ineligible
        take_up = sample.variable(variable)
        weights = {j: w for j, w in weights.items() if w.any() and np.ptp(take_up[w > 0])}
    if not (pool or _too_many_pairs(fit)):
        pairs = [
            pair for state in weights for pair in _pairs(nuisance, state, weights[state], variable)
        ]
        if pairs:
            compared = {k for pair in pairs for k in (pair.first, pair.second)}
            left_out = tuple(name for k, name in enumerate(sample.class_names) if k not in compared)
            return Comparisons(sorted(pairs, key=lambda pair: (pair.first, pair.state)), left_out)
    pooled = [_pooled(nuisance, state, weights[state], variable) for state in weights]
    if len(sample.cutoffs) == 2 or not any(pooled):
        subject = "Parallel curves" if net_of_gaps else "Ignorability"
        raise Untestable(
            f"{subject} cannot be tested: no two groups each have {LEAST_ROWS} comparable "
            "observations with the same treatment status. Keep the observations beyond the "
            "cutoffs in the data."
        )
    return Comparisons([each for each in pooled if each], ())


def trend(fit: Fit, response: Response) -> Response | None:
    """The gap times the centred rank of x: x itself would let a few rows in the tail decide."""
    x = fit.sample.x[response.rows]
    if not np.ptp(x[response.mass > 0]):
        return None
    return replace(response.scaled(centred_ranks(x, response.mass)), mass=response.mass)


def centred_ranks(x: Floats, mass: Floats) -> Floats:
    """Of sorted x, from -1 to 1."""
    before = np.append(0, mass.cumsum() / mass.sum())
    starts = np.flatnonzero(np.diff(x, prepend=-np.inf, append=np.inf))  # of each run of equal x
    return (before[starts[:-1]] + before[starts[1:]] - 1).repeat(np.diff(starts))


def gap_curves(
    fit: Fit, alpha: float, net_of_gaps: bool = False, pooled: bool = False
) -> pd.DataFrame:
    """Each comparison's gap along x, where both sides have rows, with pointwise intervals.

    The intervals are not bias-corrected: under the null the gap is zero, and has no bias. So the
    bandwidth is wide, at half the range.
    """
    frames = []
    for comparison in compare(fit, net_of_gaps, pooled).items:
        response = comparison.response
        x, held = fit.sample.x[response.rows], response.mass > 0
        sides = held & comparison.is_first, held & ~comparison.is_first
        ranges = [np.quantile(x[side], [0.025, 0.975]) for side in sides if side.any()]
        low, high = max(r[0] for r in ranges), min(r[1] for r in ranges)
        if not low < high:
            continue
        name, kernel = "gap between groups", fit.options.kernel
        smoother = LocalPolynomial(
            name, fit.sample, response, kernel, (high - low) / 2, (low, high)
        )
        points = np.linspace(low, high, _CURVE_POINTS)[:: int(fit.axis.sign)]
        gap = fit.inference.sampling(smoother.estimate(points, corrected=False))
        lower, upper = gap.interval(level(alpha))
        columns = {
            "comparison": comparison.name,
            "state": STATES[comparison.state],
            "x": fit.axis.outward(points),
            "estimate": gap.values,
            "ci_lower": lower,
            "ci_upper": upper,
            "first": comparison.first,
            "second": comparison.second,
        }
        frames.append(pd.DataFrame(columns))
    if not frames:
        raise RDError(
            "The groups share no range in which to draw a gap. Use "
            f"{say.call('test_ignorability')}."
        )
    return pd.concat(frames, ignore_index=True)


def _too_many_pairs(fit: Fit) -> bool:
    count, df = len(fit.sample.cutoffs), fit.inference.df
    if count == 2 or df is None:
        return count > MOST_MULTINOMIAL_CUTOFFS
    thin = min(each.fewest for each in fit.inference.counts) < LEAST_CLUSTERS_A_PAIR
    return count > MOST_MULTINOMIAL_CUTOFFS or thin or 2 * (count - 1) > df


def _pairs(nuisance: Nuisance, state: int, weights: Floats, variable: str) -> list[Comparison]:
    """Each class against the next, beyond both cutoffs. A tiny class is passed over."""
    sample, pairs = nuisance.sample, []
    names = sample.class_names
    sizes = np.bincount(sample.classes[weights > 0], minlength=len(names))
    classes = np.flatnonzero(sizes >= LEAST_ROWS).tolist()
    for k, other in pairwise(classes):
        starts = sample.starts
        rows = slice(int(starts[other]), len(sample.x)) if state else slice(0, int(starts[k]))
        held = weights[rows] > 0
        first, second = (held & (sample.classes[rows] == j) for j in (k, other))
        if min(np.count_nonzero(first), np.count_nonzero(second)) < LEAST_ROWS:
            continue
        surprise = 1.0 * first - nuisance.propensity.pair(k, other, rows)
        response = _response(
            nuisance, state, rows, weights[rows] * (first | second), surprise, variable
        )
        if response.mass.sum() > 1e-3:  # else the covariates tell the two apart
            name, title = (f"{names[k]} {sign} {names[other]}" for sign in ("-", "minus"))
            pairs.append(Comparison(state, name, title, k, other, response, first))
    return pairs


def _pooled(nuisance: Nuisance, state: int, weights: Floats, variable: str) -> Comparison | None:
    """D falls in equal steps from 1 to 0 over a few bands of cutoffs, each with as many rows."""
    sample, propensity = nuisance.sample, nuisance.propensity
    count, shares = len(sample.cutoffs), sample.class_weights.cumsum() / sample.class_weights.sum()
    quantiles = np.arange(1, BANDS) / BANDS
    nearest = np.abs(shares[:-1, None] - quantiles).argmin(axis=0)
    boundaries = np.unique(nearest + 1).tolist()

    def split_by(k: int) -> slice:
        """The rows at whose x the classes in the state lie on both sides of boundary k."""
        starts = sample.starts
        return slice(int(starts[k]), len(sample.x)) if state else slice(0, int(starts[k - 1]))

    rows = split_by(boundaries[0] if state else boundaries[-1])
    inverse = nuisance.state_probability(state, rows).inverse(1e-12)
    surprise = Prediction(np.zeros(rows.stop - rows.start))
    for k in boundaries:
        part = split_by(k)
        own = within(part, rows)
        if state:
            step = (
                1.0 * (sample.classes[part] < k) - propensity.probability(0, k, part) * inverse[own]
            )
        else:
            step = propensity.probability(k, count, part) * inverse[own] - 1.0 * (
                sample.classes[part] >= k
            )
        surprise = surprise + step.padded(own.start, rows.stop - part.stop)
    surprise = surprise * (1 / len(boundaries))
    is_first, held = surprise.values > 0, weights[rows] > 0
    if min(np.count_nonzero(held & is_first), np.count_nonzero(held & ~is_first)) < LEAST_ROWS:
        return None
    name = "Lower minus higher cutoffs" if sample.axis.sign > 0 else "Higher minus lower cutoffs"
    response = _response(nuisance, state, rows, weights[rows], surprise, variable)
    return Comparison(state, name, name, -1, -1, response, is_first)


def _response(
    nuisance: Nuisance,
    state: int,
    rows: slice,
    weights: Floats,
    surprise: Prediction,
    variable: str,
) -> Response:
    signed = weights * surprise
    residual = nuisance.sample.variable(variable)[rows] - nuisance.outcome(state, rows, variable)
    return Response.of(rows, Prediction(signed.values * surprise.values), signed * residual)
