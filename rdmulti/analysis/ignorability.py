"""The testable part of ignorability, and bounds for when it fails.

Where two classes are in the same state, their outcomes must agree once X and W are held fixed.
Each pair of neighbouring classes is compared below both cutoffs and above both.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError, level, number
from rdmulti.estimation.estimate import mean, stack
from rdmulti.estimation.options import STATES
from rdmulti.estimation.scores import Response, gap_response
from rdmulti.estimation.smoother import Smoother
from rdmulti.inference.distribution import Distribution, divide
from rdmulti.inference.hypotheses import HypothesisTest, wald

LEAST_ROWS = 10  # of each class in a comparison
_CURVE_POINTS = 41


@dataclass(frozen=True)
class _Comparison:
    state: int
    name: str  # "a - b": the first class's outcomes less the second's
    response: Response


@dataclass(frozen=True, repr=False)
class IgnorabilityTest(HypothesisTest):
    """A joint test that the adjusted gaps between groups have no level and no trend.

    Attributes
    ----------
    stat, pval, df
        The statistic, its p-value and the number of restrictions.
    gaps
        A frame with the average gap of each comparison.
    """

    gaps: pd.DataFrame | None = None


def test_ignorability(fit: Fit) -> IgnorabilityTest:
    comparisons = _comparisons(fit)
    levels = [comparison.response for comparison in comparisons]
    trends = [trend for trend in (_trend(fit, response) for response in levels) if trend]
    clusters = fit.sample.n_clusters
    if 4 * (len(levels) + len(trends)) > (clusters or np.inf):
        trends = []  # few clusters cannot carry many restrictions

    def measure(responses: list[Response], null: float | None) -> Distribution:
        return fit.inference.robust(stack([mean(each, each.rows, null) for each in responses]))

    # The variance under the null keeps the size in small samples. With clusters, the F law does.
    null = "Groups in the same treatment state agree, given the covariates"
    test = wald(measure(levels + trends, None if clusters else 0.0), "Test of ignorability", null)
    average = measure(levels, None)
    gaps = pd.DataFrame(
        {
            "comparison": [comparison.name for comparison in comparisons],
            "state": [STATES[comparison.state] for comparison in comparisons],
            "n": [np.count_nonzero(comparison.response.mass) for comparison in comparisons],
            "estimate": average.values,
            "std_error": average.std_errors,
            "pvalue": average.pvalues,
        }
    )
    return IgnorabilityTest(**vars(test), gaps=gaps)


def gap_curves(fit: Fit, alpha: float) -> pd.DataFrame:
    """Each comparison's gap along x, where both classes have rows, with pointwise intervals.

    The intervals are not bias-corrected: under ignorability the gap is zero, and has no bias. So
    the bandwidth is wide, at half the range.
    """
    frames = []
    for comparison in _comparisons(fit):
        response = comparison.response
        x = fit.sample.x[response.rows]
        classes = np.where(response.mass > 0, fit.sample.classes[response.rows], -1)
        ranges = [np.quantile(x[classes == k], [0.025, 0.975]) for k in set(classes) - {-1}]
        low, high = max(r[0] for r in ranges), min(r[1] for r in ranges)
        if low < high:
            name = "gap between groups"
            smoother = Smoother(
                name, fit.sample, response, fit.options.kernel, (high - low) / 2, (low, high)
            )
            points = np.linspace(low, high, _CURVE_POINTS)[:: int(fit.axis.sign)]
            gap = fit.inference.robust(smoother.estimate(points, corrected=False))
            lower, upper = gap.interval(level(alpha))
            labels = {"comparison": comparison.name, "state": STATES[comparison.state]}
            numbers = {"estimate": gap.values, "ci_lower": lower, "ci_upper": upper}
            frames.append(pd.DataFrame({**labels, "x": fit.axis.outward(points), **numbers}))
    if not frames:
        raise RDError("The groups share no range in which to draw a gap. Use test_ignorability().")
    return pd.concat(frames, ignore_index=True)


def sensitivity(fit: Fit, drift: Any, x: Any, alpha: float) -> pd.DataFrame:
    if fit.options.method != "constant-gap":
        raise RDError(
            "sensitivity() lets the gap between two groups drift, so it needs a fit with "
            f"method='constant-gap', not {fit.options.method!r}. Refit with that method."
        )
    if fit.estimator.fuzzy:
        raise RDError(
            "sensitivity() does not cover fuzzy designs, where the gap in take-up may drift too. "
            "Drop treatment= to bound the effect of eligibility."
        )
    wanted = f"at least 0, in units of the outcome per unit of {fit.axis.name}"
    drifts = [
        number("drift", d, wanted, lambda v: v >= 0) for d in np.ravel(drift).tolist() or [None]
    ]
    points = fit.at if x is None else fit.points(x, "effect")
    effect = fit.inference.curve("effect", points)
    lower, upper = effect.corrected.interval(level(alpha))
    breakdown = divide(np.maximum(lower, -upper).clip(min=0), points)
    estimate = effect.linear.values
    frames = [
        pd.DataFrame(
            {
                "x": fit.axis.outward(points),
                "drift": size,
                "estimate": estimate,
                "lower": estimate - size * points,  # the inner x is the distance from the cutoff
                "upper": estimate + size * points,
                "ci_lower": lower - size * points,
                "ci_upper": upper + size * points,
                "breakdown": breakdown,
            }
        )
        for size in drifts
    ]
    return pd.concat(frames, ignore_index=True)


def _trend(fit: Fit, response: Response) -> Response | None:
    """The gap times the centred rank of x: x itself would let a few rows in the tail decide."""
    x = fit.sample.x[response.rows]
    if not np.ptp(x[response.mass > 0]):
        return None
    before = np.append(0, response.mass.cumsum() / response.mass.sum())
    rank = before[x.searchsorted(x, "left")] + before[x.searchsorted(x, "right")] - 1
    return replace(response.scaled(rank), mass=response.mass)


def _comparisons(fit: Fit) -> list[_Comparison]:
    sample, comparisons = fit.sample, []
    names = sample.class_names
    for k in range(len(names) - 1):
        sides = slice(0, int(sample.starts[k])), slice(int(sample.starts[k + 1]), len(sample.x))
        for state, rows in enumerate(sides):
            if min(np.count_nonzero(sample.classes[rows] == j) for j in (k, k + 1)) >= LEAST_ROWS:
                response = gap_response(fit.estimator.nuisance, state, k, k + 1, rows)
                if response.mass.sum() > 1e-3:  # else the covariates tell the two apart
                    comparisons.append(_Comparison(state, f"{names[k]} - {names[k + 1]}", response))
    if not comparisons:
        raise RDError(
            f"Ignorability cannot be tested: no two groups with neighbouring cutoffs each have "
            f"{LEAST_ROWS} comparable rows in the same treatment state. Keep the rows beyond the "
            "cutoffs in the data."
        )
    return comparisons
