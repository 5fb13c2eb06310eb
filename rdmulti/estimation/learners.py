"""Cross-fitted predictions from scikit-learn estimators."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError, warn
from rdmulti.estimation.learner_setup import ReadyLearner, prepare
from rdmulti.estimation.options import Options
from rdmulti.estimation.sample import Learner, Sample
from rdmulti.parallel import run_tasks

_FEW = 10  # observations of a label, below which a classifier's own folds may fail
_LARGE = 0.1  # a group's share of the weight
_FAILURES = (ValueError, TypeError, AttributeError, IndexError, NotImplementedError)


@dataclass(frozen=True)
class CrossFit:
    """Each row's prediction by the clone that did not see the row's fold."""

    values: Floats  # (rows,), or (labels, rows) for probabilities
    estimators: tuple[Any, ...]


def assign_folds(sample: Sample, options: Options) -> Ints:
    """Deal whole clusters (or rows) to the folds at random, evenly within each cutoff group."""
    units = sample.units
    count = int(units.max()) + 1
    if (sample.n_clusters or sample.nobs) < options.folds:
        raise RDError(
            f"Cross-fitting in {options.folds} folds needs at least as many clusters. "
            f"Lower {say.option('folds')}, or cluster at a finer level."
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
    """Learn `y` on the rows of positive weight: its mean, or the probabilities of `n_labels`."""
    usable = weights > 0
    weighted = bool(usable.any() and np.ptp(weights[usable]) > 0)
    ready = prepare(learner.estimator, options.seed, weighted, role)
    binary = not n_labels and ready.classifies
    if binary and not np.isin(y[usable], (0, 1)).all():
        raise RDError(
            f"{role} is a classifier, which needs an outcome of 0 and 1. Use a regressor."
        )
    # The sample is sorted by x, which would turn a learner's own unshuffled folds into blocks.
    order = np.random.default_rng([options.seed, 1]).permutation(np.flatnonzero(usable))
    folds = folds[rows]
    labels = 2 if binary else n_labels
    if n_labels:
        _warn_of_unseen_group(y[usable].astype(int), weights[usable], folds[usable])
    task = _FoldTask(ready, learner.features[rows], y, weights, folds, order, labels, role)
    used = np.unique(folds)
    fits = run_tasks(
        task.run, used.tolist(), label=role, n_jobs=options.n_jobs, progress=options.progress
    )
    values = np.empty((max(labels, 1), len(y)))
    for fold, (_, predicted) in zip(used, fits, strict=True):
        values[:, folds == fold] = predicted
    if not np.isfinite(values).all():
        raise RDError(f"The learner for {role} predicted missing or infinite values. Try another.")
    return CrossFit(values if n_labels else values[-1], tuple(fit for fit, _ in fits))


def _warn_of_unseen_group(labels: Ints, weights: Floats, folds: Ints) -> None:
    """A group that lies in one fold gets probability 0 there. That matters unless it is small."""
    width = int(folds.max()) + 1
    cells = np.bincount(labels * width + folds, weights, (labels.max() + 1) * width)
    by_fold = cells.reshape(-1, width) / weights.sum()
    share = by_fold[np.count_nonzero(by_fold, axis=1) == 1].max(initial=0)
    if share > _LARGE:
        warn(
            f"A cutoff group with {share:.0%} of the observations lies wholly in one fold, so the "
            "propensity learner cannot learn it, and the estimates may be far off. Cluster at a "
            f"finer level, or give {say.option('propensity')} as a formula."
        )


@dataclass(frozen=True)
class _FoldTask:
    """Fits the learner outside a fold, and predicts inside it."""

    learner: ReadyLearner
    features: Floats
    y: Floats | Ints
    weights: Floats
    folds: Ints
    order: Ints  # the rows to learn from, as the learner sees them
    labels: int  # 0 for a regression
    role: str

    def run(self, fold: int) -> tuple[Any, Floats]:
        train, test = self.order[self.folds[self.order] != fold], self.folds == fold
        if not len(train):
            raise RDError(
                f"Cross-fitting {self.role} leaves no observations to learn from, since all those "
                "of one treatment status are in one fold. Cluster at a finer level, or use a "
                "formula."
            )
        try:
            return self.classify(train, test) if self.labels else self.regress(train, test)
        except _FAILURES as error:
            raise RDError(
                f"The learner for {self.role} failed; check its settings. {error}"
            ) from error

    def regress(self, train: Ints, test: Bools) -> tuple[Any, Floats]:
        y = self.y[train]
        if y.min() == y.max():
            return None, y[:1, None].astype(float)
        estimator, predicted = self.learner.fit_predict(
            self.features[train], y, self.weights[train], self.features[test], "predict"
        )
        return estimator, np.asarray(predicted, dtype=float).reshape(1, test.sum())

    def classify(self, train: Ints, test: Bools) -> tuple[Any, Floats]:
        """A label with no observations outside the fold gets probability 0."""
        y = self.y[train].astype(int)
        counts = np.bincount(y, minlength=self.labels)
        try:
            return self.probabilities(train, test, self.y[train], counts > 0)
        except (ValueError, IndexError):
            common = counts >= _FEW
            if common.all() or not common.any():
                raise
        # Some classifiers refuse rare labels, or gaps in their numbering. They learn the common
        # labels, numbered from 0, and each rare one gets its share of the weight.
        ranks, kept = np.cumsum(common) - 1, common[y]
        estimator, values = self.probabilities(train[kept], test, ranks[y[kept]], common)
        shares = np.bincount(y, self.weights[train], self.labels) / self.weights[train].sum()
        return estimator, np.where(common[:, None], values * shares[common].sum(), shares[:, None])

    def probabilities(
        self, train: Ints, test: Bools, y: Floats | Ints, present: Bools
    ) -> tuple[Any, Floats]:
        values = np.zeros((self.labels, test.sum()))
        if present.sum() == 1:  # nothing to learn, and classifiers refuse it
            values[present] = 1
            return None, values
        estimator, predicted = self.learner.fit_predict(
            self.features[train], y, self.weights[train], self.features[test], "predict_proba"
        )
        predicted = np.asarray(predicted, dtype=float)
        if predicted.shape != (test.sum(), present.sum()):
            raise ValueError(
                f"Its predict_proba must give a column for each of the {present.sum()} labels, "
                f"and gave the shape {predicted.shape}."
            )
        rising = np.argsort(getattr(estimator, "classes_", np.arange(present.sum())))
        values[present] = predicted.T[rising]
        return estimator, values
