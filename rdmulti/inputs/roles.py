"""Checks on the outcome, the weights, take-up, clusters and learners."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, warn
from rdmulti.inputs.cutoffs import Assignment
from rdmulti.inputs.design import Clustering, is_nested
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.frames import UserFrame
from rdmulti.inputs.vectors import Vector, listing, plain, rows_text

_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">"}


def read_outcome(vector: Vector, sample: RowsInUse, family: str) -> Floats:
    """Return a copy of the outcome, if it varies and suits the family."""
    if vector.kind == "date":
        raise RDError(
            f"The outcome {vector.name} holds dates. Subtract a date, for a number of days."
        )
    y = np.array(sample.finite(Vector("number", vector.numbers(), vector.name)))
    low, high = y.min(), y.max()
    if low == high:
        raise RDError(
            f"The outcome {vector.name} is {low:g} for every observation in use, so there is no "
            "effect to estimate. Check the column, and what was dropped for missing values."
        )
    if (family != "gaussian" and low < 0) or (family == "binomial" and high > 1):
        needed = "from 0 to 1" if family == "binomial" else "of 0 or more"
        raise RDError(
            f"{say.option('family', family)} needs an outcome {needed}, and {vector.name} runs "
            f"from {low:g} to {high:g}. Recode it, or use {say.option('family', 'gaussian')}."
        )
    return y


def drop_weightless(vector: Vector, sample: RowsInUse) -> None:
    """Refuse negative weights, and leave out the rows whose weight is zero."""
    if vector.kind == "date":
        raise RDError(f"The weights {vector.name} are dates. Name a column of sampling weights.")
    sample.warn_of_codes([vector])
    weights = sample.select(vector).numbers()
    negative, zero = weights < 0, weights == 0
    if negative.any():
        raise RDError(
            f"The weights {vector.name} are negative in {rows_text(int(negative.sum()))}. "
            "Sampling weights must be 0 or more: correct them, or set them to missing."
        )
    if zero.all():
        raise RDError(f"The weights {vector.name} are all zero. Name a column of sampling weights.")
    if zero.any():
        sample.notes.append(f"Dropped for a weight of zero: {rows_text(int(zero.sum()))}.")
        sample.drop(zero)


def read_take_up(vector: Vector, sample: RowsInUse, rule: Assignment) -> Floats | None:
    """Return actual take-up or an amount of treatment, or None if it follows the rule."""
    if vector.kind == "date":
        raise RDError(f"The treatment {vector.name} holds dates. Name take-up, or an amount.")
    taken = np.array(sample.finite(sample.select(vector)))
    follows = taken == rule.treated
    if follows.all():
        sample.notes.append(f"{vector.name} always follows the rule: the design is sharp.")
        return None
    if taken.min() == taken.max():
        raise RDError(
            f"{vector.name} is {taken[0]:g} for every observation, so the cutoffs do not move it. "
            f"Check the column, or leave out {say.option('treatment')} for the effect of "
            "eligibility."
        )
    if ((taken != 0) & (taken != 1)).any():  # an amount may well fall at the cutoff
        _warn_if_codes(vector.name, taken)
        sample.notes.append(f"{vector.name} is an amount, so effects are per unit of it.")
        return taken
    eligible, others = taken[rule.treated].mean(), taken[~rule.treated].mean()
    on_cutoff = rule.x == rule.cutoffs[rule.classes]
    if others - eligible > 0.5:
        opposite = _OPPOSITE[rule.rule]
        if on_cutoff.any():  # their take-up says on which side the cutoff itself belongs
            opposite = opposite[0] + "=" * bool(taken[on_cutoff].mean() > (eligible + others) / 2)
        raise RDError(
            f"{vector.name} goes against the rule {say.option('treated', rule.rule)}: take-up is "
            f"{eligible:.0%} where the rule treats, and {others:.0%} where it does not. Pass "
            f"{say.option('treated', opposite)}, or recode {vector.name} so that 1 means treated."
        )
    if (follows != on_cutoff).all():
        tied = rule.rule[0] if rule.rule.endswith("=") else f"{rule.rule}="
        raise RDError(
            f"{vector.name} departs from the rule {say.option('treated', rule.rule)} on the "
            f"cutoff, and nowhere else. Pass {say.option('treated', tied)}."
        )
    return taken


def _warn_if_codes(name: str, amounts: Floats) -> None:
    """Question yes and no that are coded 1 and 2, or 0 and 1 with a code for a missing value."""
    values = [plain(value) for value in np.sort(pd.unique(amounts))[:6]]
    others = [value for value in values if value not in (0, 1)]
    stray = len(others) == len(values) - 2 <= 3 and all(v < 0 or v >= 7 for v in others)
    if values == [1, 2] or stray:
        warn(
            f"{name} holds only {listing(values)}, and was read as an amount, so effects are per "
            "unit of it. If these are codes, recode it: 1 for treated, 0 for untreated, and "
            "missing for unknown."
        )


def group_columns(given: Any, table: UserFrame) -> list[Vector]:
    """Read group=: nothing, one column, or several whose combinations are the groups."""
    return [table.role("group", column) for column in _columns(given, table)]


def cluster_columns(given: Any, table: UserFrame) -> list[Vector]:
    """Read cluster=: nothing, one column, or two as a list of names or as a frame."""
    columns = _columns(given, table)
    if len(columns) > 2:
        raise RDError(
            f"{say.option('cluster')} takes one column, or two for two-way clusters, not "
            f"{len(columns)}. Keep the two along which errors are most alike."
        )
    return [table.role("cluster", column) for column in columns]


def _columns(given: Any, table: UserFrame) -> list[Any]:
    """Tell a list of columns from one column's values."""
    if isinstance(given, pd.DataFrame):
        return [column for _, column in given.items()]
    if isinstance(given, list | tuple) and 0 < len(given) != table.size:
        by_row = all(isinstance(item, str) or np.ndim(item) for item in given[:3])
        if by_row and len(given) < 10:
            return list(given)
    return [] if given is None else [given]


def without_nested(clusterings: tuple[Clustering, ...]) -> tuple[Clustering, ...]:
    """Of two-way clusters that are nested, the coarser: their covariance is that one's."""
    if len(clusterings) < 2:
        return clusterings
    coarse, fine = sorted(clusterings, key=lambda each: len(each.labels))
    return (coarse,) if is_nested(fine.codes, coarse.codes) else clusterings


def read_clusters(vector: Vector, sample: RowsInUse) -> Clustering:
    """Number the clusters from 0, in the order of their labels."""
    clusters = sample.select(vector).as_factor().trimmed()
    if len(clusters.levels) < 2:
        raise RDError(
            f"{vector.name} is {clusters.levels[0]!r} for every observation in use, and clustered "
            "standard errors need at least 2 clusters. Name a finer unit, or leave out "
            f"{say.option('cluster')}."
        )
    return Clustering(vector.name, np.array(clusters.values), clusters.levels)


def check_learner(option: str, learner: Any) -> None:
    """Refuse what cannot be fitted like a scikit-learn estimator."""
    if isinstance(learner, type):
        raise RDError(
            f"{say.option(option)} needs an estimator, not its class: {learner.__name__}()."
        )
    method = "predict_proba" if option == "propensity" else "predict"
    if not hasattr(learner, "fit"):
        raise RDError(
            f"{say.option(option)} takes a formula such as 'x + I(x^2) + w1' or a scikit-learn "
            f"estimator, not a {type(learner).__name__}. The outcome itself stands left of the ~."
        )
    # A stack or a search may gain its methods only once it is fitted.
    composite = hasattr(learner, "steps") or hasattr(learner, "cv")
    if not hasattr(type(learner) if composite else learner, method):
        kind = "classifier that gives probabilities" if option == "propensity" else "regressor"
        raise RDError(f"{option}={type(learner).__name__}() has no {method}. Use a {kind}.")
