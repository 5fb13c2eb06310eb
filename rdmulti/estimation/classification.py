"""Chooses the propensity model, fits it, and refuses one that tells the groups apart perfectly."""

from __future__ import annotations

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.learners import cross_fit
from rdmulti.estimation.options import Options
from rdmulti.estimation.ordered import Ordered
from rdmulti.estimation.propensity import Propensity, Tabulated
from rdmulti.estimation.regression import NotConverged, class_probabilities, regress
from rdmulti.estimation.sample import Columns, Learner, Sample

MOST_MULTINOMIAL_CUTOFFS = 25  # beyond which the default is the ordered logit
MOST_COEFFICIENTS = 1000  # of a multinomial logit with more cutoffs than that, or much work
MOST_WORK = 5e10  # multiplications in one of its Newton steps
MOST_PROBABILITIES = 50_000_000  # rows times cutoffs, likewise, and for a learner
SMALL = 0.05  # the share of rows in groups that may be predicted perfectly
SEVERAL = 5  # cutoffs, from which a covariate of the group may give it away to a multinomial


class Separated(RDError):
    """The propensity model is certain of a group's cutoff."""


def fit_propensity(sample: Sample, options: Options, folds: Ints | None) -> Propensity:
    terms, count = sample.propensity, len(sample.cutoffs)
    if isinstance(terms, np.ndarray):
        return Tabulated(sample, terms, None, "Known")
    if isinstance(terms, Learner) or sample.link in ("logit", "probit"):
        return _checked(sample, _tabulate(sample, options, folds))
    if sample.link is None and count <= MOST_MULTINOMIAL_CUTOFFS and not _too_large(sample):
        try:
            model = _tabulate(sample, options, folds)
            if not _given_away(sample, model).any():
                return model
            _checked(sample, model)
        except RDError:
            if count < SEVERAL:
                raise
    try:
        return _checked(sample, Ordered(sample, terms))
    except NotConverged:
        _refuse_separation(sample)
        raise


def classify(
    sample: Sample,
    options: Options,
    folds: Ints | None,
    terms: Columns | Learner,
    labels: Ints,
    count: int,
    weights: Floats,
    link: str = "logit",
) -> Tabulated:
    """The probability of each of `count` labels, for every row."""
    rows = sample.everyone
    if isinstance(terms, Learner):
        assert folds is not None
        learned = cross_fit(
            terms, rows, labels, weights, folds, options, say.option("propensity"), count
        )
        return Tabulated(sample, learned.values, learned, type(terms.estimator).__name__)
    fit = regress(terms, rows, labels == np.arange(1, count)[:, None], weights, link)
    if link == "logit":
        title = "Logit" if count == 2 else "Multinomial logit"
        return Tabulated(sample, class_probabilities(fit.index), fit, title)
    from scipy.special import ndtr

    return Tabulated(sample, ndtr(fit.index * [[-1], [1]]), fit, "Probit", probit=True)


def _too_large(sample: Sample) -> bool:
    """Whether a probability for every class and row would exhaust memory or patience."""
    terms, count, n = sample.propensity, len(sample.cutoffs), len(sample.x)
    size = (count - 1) * len(terms.names) if isinstance(terms, Columns) else 0
    if count > MOST_MULTINOMIAL_CUTOFFS:
        return size > MOST_COEFFICIENTS or count * n > MOST_PROBABILITIES
    return count > 2 and size > MOST_COEFFICIENTS and size**2 * (n + 10 * size) > MOST_WORK


def _tabulate(sample: Sample, options: Options, folds: Ints | None) -> Tabulated:
    terms, count = sample.propensity, len(sample.cutoffs)
    assert not isinstance(terms, np.ndarray)
    if _too_large(sample):
        kind = "A multinomial logit" if isinstance(terms, Columns) else "A learner"
        raise RDError(
            f"{kind} is too large a propensity model for {count:,} cutoffs and {sample.nobs:,} "
            f"observations: the limits are {MOST_COEFFICIENTS:,} coefficients, and "
            f"{MOST_PROBABILITIES:,} for cutoffs times observations. Use "
            f"{say.option('link', 'ordered')}, with a formula as {say.option('propensity')}."
        )
    link = "probit" if sample.link == "probit" else "logit"
    try:
        return classify(sample, options, folds, terms, sample.classes, count, sample.weights, link)
    except NotConverged:
        _refuse_separation(sample)
        raise


def _given_away(sample: Sample, model: Propensity) -> Bools:
    """Mark the classes whose rows the model is certain of."""
    count, classes = len(sample.cutoffs), sample.classes.clip(min=0)
    doubts = np.bincount(classes, sample.weights * (1 - model.own_values()), count)
    return (doubts <= 1e-3) & (sample.class_weights > 0)


def _checked(sample: Sample, model: Propensity) -> Propensity:
    """A small group may be given away: the others still overlap."""
    certain, weights = _given_away(sample, model), sample.class_weights
    if certain.any() and (len(certain) == 2 or weights @ certain > SMALL * weights.sum()):
        raise _separated(sample, int(certain.argmax()))
    return model


def _refuse_separation(sample: Sample) -> None:
    """A fit runs away if its terms split the classes. Look for that, at a few of the cutoffs."""
    terms, count = sample.propensity, len(sample.cutoffs)
    assert isinstance(terms, Columns)
    splits = [(k, sample.classes == k) for k in (0, count - 1)]
    splits.append((0, sample.classes < count // 2))
    for k, members in splits:
        index = regress(terms, sample.everyone, members[None], sample.weights, "logit").index
        if (sample.weights * members) @ class_probabilities(index)[0] <= 1e-3:
            raise _separated(sample, k, members) from None


def _separated(sample: Sample, k: int, members: Bools | None = None) -> RDError:
    """Name the standardised column in which the class differs most from all rows."""
    terms, telling = sample.propensity, ""
    if isinstance(terms, Columns):
        weights = sample.weights * (sample.classes == k if members is None else members)
        telling = f" (most likely {terms.names[1 + np.abs(terms.values[1:] @ weights).argmax()]})"
    return Separated(
        f"The terms of the propensity model predict the group {sample.class_names[k]} perfectly, "
        "so it has no observations like those of other groups. Keep the covariate that gives "
        f"the group away{telling} in the outcome model alone, by leaving it out of "
        f"{say.option('propensity')}."
    )
