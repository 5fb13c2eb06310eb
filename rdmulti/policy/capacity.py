"""A cap on the share of the population that is treated, and the best way to share out the places.

The cap counts those whom the rule assigns. In a fuzzy design they are the eligible.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError, number
from rdmulti.fit.fit import Fit

Capacity = float | Literal["current"] | None

_ROUNDING = 1e-12  # of a share
_MOST_EXACT = 25  # groups, beyond which a gain within 0.1% of the largest will do
_MOST_NODES = 5000  # of the search, after which its best choice so far stands


def read_capacity(fit: Fit, capacity: Capacity) -> float | None:
    """The cap as a share."""
    if capacity is None:
        return None
    if not (isinstance(capacity, str) and capacity == "current"):
        wanted = f"a share of the population from 0 to 1, or {say.value('current')}"
        return number("capacity", capacity, wanted, lambda share: 0 <= share <= 1)
    if (today := share_today(fit)) is None:
        raise RDError(
            "An outside population has no cutoffs today, so its current capacity is unknown. "
            f"Give a share, such as {say.option('capacity', 0.3)}."
        )
    return today


def share_today(fit: Fit) -> float | None:
    """Of the fit's population; None for an outside one."""
    mass = fit.estimator.mass
    return None if fit.sample.outside is not None else float(mass @ fit.sample.treated / mass.sum())


def shares_from(mass: Floats, starts: Ints) -> Floats:
    """The share of the mass in the sorted rows from each start on."""
    beyond = np.append(mass[::-1].cumsum()[::-1], 0)
    return beyond[starts] / beyond[0]


def within(shares: Floats | float, capacity: float) -> Bools:
    return np.asarray(shares) <= capacity + _ROUNDING


def status(fit: Fit) -> str:
    """The word for those whom the cap counts."""
    return "eligible" if fit.estimator.fuzzy else "treated"


def share_text(share: float) -> str:
    return f"{share:.1%}"


def too_small(fit: Fit, capacity: float, least: float, choice: str) -> RDError:
    return RDError(
        f"No {choice} is within a capacity of {capacity:.4g}: even the strictest leaves a share of "
        f"{least:.4g} {status(fit)}, since cutoffs stay in the range where the effect is known. "
        f"Raise {say.option('capacity')}."
    )


def allocate(gains: Sequence[Floats], shares: Sequence[Floats], capacity: float) -> Ints:
    """One option of each group, for the largest sum of gains whose shares fit in the capacity.

    This is a multiple-choice knapsack. The strictest options together must fit.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    best = np.array([own.argmax() for own in gains])
    if within(sum(own[k] for own, k in zip(shares, best, strict=True)), capacity):
        return best
    kept = list(map(_undominated, gains, shares))
    gain, share = (
        np.concatenate([own[k] for own, k in zip(each, kept, strict=True)])
        for each in (gains, shares)
    )
    ends = np.cumsum([0, *map(len, kept)])
    gap = 1e-9 if len(kept) <= _MOST_EXACT else 1e-3
    members = csr_array((np.ones(len(gain)), np.arange(len(gain)), ends))
    unit = 1e6  # the solver's tolerances are absolute
    limit = unit * capacity
    for margin in (0.0, 1e-4, 1e-2, 1.0):  # it counts a nearly whole choice as whole
        found = milp(
            -unit * gain / (np.abs(gain).max() or 1.0),
            integrality=np.ones(len(gain)),
            bounds=Bounds(0, 1),
            constraints=[
                LinearConstraint(members, 1, 1),
                LinearConstraint(unit * share[None], ub=limit - margin),
            ],
            options={"mip_rel_gap": gap, "node_limit": _MOST_NODES},
        )
        if found.x is not None and within(share[found.x > 0.5].sum(), capacity):
            return np.concatenate(kept)[found.x > 0.5]
    return np.array([own.argmin() for own in shares])


def _undominated(gains: Floats, shares: Floats) -> Ints:
    """The options that gain more than any other with no more places."""
    order = np.lexsort((-gains, shares))
    best_before = np.maximum.accumulate(np.append(-np.inf, gains[order][:-1]))
    return order[gains[order] > best_before]
