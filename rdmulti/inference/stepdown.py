"""Romano and Wolf's step-down p-values, and the band that goes with them.

Each estimate's own p-value is put on the normal scale, so that it keeps its degrees of freedom.
"""

from __future__ import annotations

import numpy as np

from rdmulti._types import Floats
from rdmulti.inference.bands import gaussian_draws
from rdmulti.inference.distribution import quantile

_SMALLEST = 1e-300


def adjusted_pvalues(pvalues: Floats, correlation: Floats, seed: int) -> Floats:
    """From the smallest up, each is judged against those that are not smaller than it."""
    order, correlation = _by_significance(pvalues, correlation)
    draws = gaussian_draws(correlation, seed)
    steps = [_any_below(p, correlation[k:, k:], draws[k:]) for k, p in enumerate(pvalues[order])]
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(steps)
    return adjusted


def common_level(alpha: float, pvalues: Floats, correlation: Floats, seed: int) -> float:
    """The level at which all intervals cover together with probability 1 - `alpha`."""
    from scipy.optimize import brentq

    correlation = _by_significance(pvalues, correlation)[1]
    draws = gaussian_draws(correlation, seed)

    def excess(level: float) -> float:
        return _any_below(level, correlation, draws) - alpha

    if excess(alpha) <= 0:
        return alpha
    return float(brentq(excess, 0.99 * alpha / len(pvalues), alpha, xtol=1e-7 * alpha))


def _by_significance(pvalues: Floats, correlation: Floats) -> tuple[np.ndarray, Floats]:
    """So that the draws do not depend on the order in which the estimates were named."""
    order = np.argsort(pvalues, kind="stable")
    ordered = correlation[np.ix_(order, order)]
    np.fill_diagonal(ordered, 1.0)
    return order, ordered


def _any_below(level: float, correlation: Floats, draws: Floats) -> float:
    """The probability that some two-sided p-value of these normal estimates is below `level`.

    With K estimates it is K level E[1 / S], where S counts those below the level, given that one
    picked at random is. Unlike a share of plain draws this is accurate at tiny levels, and it lies
    between the level and Bonferroni's bound.
    """
    size, count = draws.shape
    if level < _SMALLEST:
        return size * level
    columns = np.arange(count)
    picked = columns % size
    beyond = quantile(level / 2 * (columns + 0.5) / count, None)
    given = draws + correlation[:, picked] * (beyond - draws[picked, columns])
    below = (np.abs(given) > quantile(level / 2, None)).sum(axis=0)
    return min(1.0, size * level * float((1 / below.clip(min=1)).mean()))
