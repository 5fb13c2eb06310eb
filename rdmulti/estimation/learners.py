"""Cross-fitted predictions from scikit-learn estimators."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError, require
from rdmulti.estimation.options import Options
from rdmulti.estimation.sample import Learner, Sample
from rdmulti.parallel import run_tasks


@dataclass(frozen=True)
class CrossFit:
    """Each row's prediction by the clone that did not see the row's fold."""

    values: Floats  # (rows,), or (labels, rows) for probabilities
    estimators: tuple[Any, ...]


def assign_folds(sample: Sample, options: Options) -> Ints:
    """Deal whole clusters (or rows) to the folds at random, evenly within each class."""
    units = sample.units
    count = int(units.max()) + 1
    if (sample.n_clusters or sample.nobs) < options.folds:
        raise RDError(
            f"Cross-fitting in {options.folds} folds needs at least as many clusters. "
            "Lower folds=, or cluster at a finer level."
        )
    strata = np.empty(count, dtype=int)
    strata[units] = sample.classes
    shuffle = np.random.default_rng(options.seed).permutation(count)
    folds = np.empty(count, dtype=int)
    folds[np.lexsort((shuffle, strata))] = np.arange(count) % options.folds
    return folds[units]


def cross_fit(
    learner: Learner,
    rows: slice,
    y: Floats | Ints,
    weights: Floats,
    folds: Ints,
    options: Options,
    role: str,
    n_labels: int = 0,
) -> CrossFit:
    """Learn `y` on the rows of positive weight: its mean, or the chances of `n_labels` labels."""
    base = require("sklearn.base", "ml", f"A learner as {role}")
    try:
        template = base.clone(learner.estimator)
    except TypeError as error:
        raise RDError(f"{role} must be a formula or a scikit-learn estimator: {error}") from error
    unseeded = [
        name
        for name, value in template.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    template.set_params(**dict.fromkeys(unseeded, options.seed % 2**32))
    for part in template.get_params().values():  # a splitter, as in cv=, has no parameters to set
        if hasattr(part, "get_n_splits") and getattr(part, "random_state", 0) is None:
            part.random_state = options.seed % 2**32
    binary = not n_labels and base.is_classifier(template)
    if binary and not (
        np.isin(y[weights > 0], (0, 1)).all() and hasattr(template, "predict_proba")
    ):
        raise RDError(
            f"{role} is a classifier, which needs an outcome of 0 and 1 and a predict_proba "
            "method. Use a regressor."
        )
    folds = folds[rows]
    labels = 2 if binary else n_labels
    work = partial(_fit_fold, template, learner.features[rows], y, weights, folds, labels, role)
    used = np.unique(folds)
    fits = run_tasks(
        work, used.tolist(), label=role, n_jobs=options.n_jobs, progress=options.progress
    )
    values = np.empty((max(labels, 1), len(y)))
    for fold, (_, predicted) in zip(used, fits, strict=True):
        values[:, folds == fold] = predicted
    if not np.isfinite(values).all():
        raise RDError(f"The learner for {role} predicted missing or infinite values. Try another.")
    return CrossFit(values if n_labels else values[-1], tuple(fit for fit, _ in fits))


def _fit_fold(
    template: Any,
    features: Floats,
    y: Floats | Ints,
    weights: Floats,
    folds: Ints,
    labels: int,
    role: str,
    fold: int,
) -> tuple[Any, Floats]:
    from sklearn.base import clone

    train, test = (folds != fold) & (weights > 0), folds == fold
    seen = np.unique(y[train])
    if not len(seen) or (role == "propensity=" and len(seen) < labels):
        raise RDError(
            f"Cross-fitting {role} leaves a group or a treatment state with no rows to learn "
            "from, since all of them are in one fold. Cluster at a finer level, or use a formula."
        )
    if len(seen) == 1:  # nothing to learn, and classifiers refuse it
        constant = np.arange(labels) == seen[0] if labels else seen
        return None, constant[:, None].astype(float)
    estimator = clone(template)
    w = weights[train]
    extra = {_weight_keyword(estimator, role): w / w.mean()} if np.ptp(w) > 0 else {}
    try:
        estimator.fit(features[train], y[train], **extra)
        predict = estimator.predict_proba if labels else estimator.predict
        return estimator, np.asarray(predict(features[test])).reshape(test.sum(), -1).T
    except (ValueError, TypeError) as error:
        raise RDError(f"The learner for {role} failed; check its settings. {error}") from error


def _weight_keyword(estimator: Any, role: str) -> str:
    from sklearn.utils.validation import has_fit_parameter

    if hasattr(estimator, "steps"):
        name, last = estimator.steps[-1]
        return f"{name}__{_weight_keyword(last, role)}"
    if has_fit_parameter(estimator, "sample_weight"):
        return "sample_weight"
    if hasattr(estimator, "refit"):  # a search passes weights on to its estimator
        return _weight_keyword(estimator.estimator, role)
    raise RDError(
        f"{type(estimator).__name__} takes no sample_weight, so it cannot serve as {role} "
        "with weights=. Choose a learner that does."
    )
