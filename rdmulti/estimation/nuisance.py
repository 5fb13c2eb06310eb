"""The propensity and outcome models, each fitted when first needed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.learners import CrossFit, assign_folds, cross_fit
from rdmulti.estimation.options import STATES, Options
from rdmulti.estimation.regression import LARGEST_INDEX, Regression, class_probabilities, regress
from rdmulti.estimation.rows import chunks, within
from rdmulti.estimation.sample import Columns, Learner, Sample

# The derivative of a quantity, row by row, in the linear predictor of (model, equation).
Slopes = dict[tuple[Regression, int], Floats]


class Prediction(NamedTuple):
    """Values by row that depend on the nuisance models, with their derivatives."""

    values: Floats
    slopes: Slopes


def chain(*links: tuple[Floats | float, Slopes]) -> Slopes:
    """The chain rule: the sum of factor * slopes."""
    result: Slopes = {}
    for factor, slopes in links:
        for key, slope in slopes.items():
            result[key] = result[key] + factor * slope if key in result else factor * slope
    return result


@dataclass(frozen=True)
class NuisanceModel:
    """A nuisance model's predictions, and the fit behind them (None if they were given)."""

    rows: slice
    values: Floats
    fit: Regression | CrossFit | None


class Nuisance:
    def __init__(self, sample: Sample, options: Options) -> None:
        self.sample = sample
        self.options = options
        self._outcomes: dict[tuple[str, int, int | None], NuisanceModel] = {}

    @cached_property
    def propensity(self) -> NuisanceModel:
        """The class probabilities pi_k: (classes, rows)."""
        sample = self.sample
        if isinstance(sample.propensity, np.ndarray):
            return NuisanceModel(sample.everyone, sample.propensity, None)
        model = self._classify(
            sample.propensity, sample.classes, len(sample.cutoffs), sample.weights, sample.link
        )
        for k, name in enumerate(sample.class_names):
            doubts = (
                (sample.weights[part] * (sample.classes[part] == k)) @ (1 - model.values[k, part])
                for part in chunks(len(sample.x))
            )
            if not any(doubt > 1e-3 for doubt in doubts):
                raise RDError(
                    f"The terms of the propensity model predict the group {name} perfectly, so "
                    "it has no rows like those of other groups. Remove the covariate that gives "
                    f"the group away{self._telling(k)}, or leave it out with propensity=."
                )
        return model

    def _telling(self, k: int) -> str:
        """Name the standardised column in which class k differs most from all rows."""
        terms = self.sample.propensity
        if not isinstance(terms, Columns):
            return ""
        weights = self.sample.weights * (self.sample.classes == k)
        return f" (most likely {terms.names[1 + np.abs(terms.values[1:] @ weights).argmax()]})"

    def chance(self, members: Bools, rows: slice) -> Prediction:
        """The probability of being in one of the classes marked: (classes, rows or 1)."""
        model = self.propensity
        pi = model.values[:, rows]
        total = np.einsum("kn,kn->n", pi, np.broadcast_to(members, pi.shape))
        if not isinstance(model.fit, Regression):
            return Prediction(total, {})
        if self.sample.link == "probit":
            density = np.exp(-0.5 * model.fit.index[0, rows] ** 2) / np.sqrt(2 * np.pi)
            return Prediction(total, {(model.fit, 0): density * (1.0 * members[1] - members[0])})
        slopes = {(model.fit, k - 1): pi[k] * (members[k] - total) for k in range(1, len(pi))}
        return Prediction(total, slopes)

    def class_chance(self, k: int, rows: slice) -> Prediction:
        return self.chance(np.arange(len(self.sample.cutoffs))[:, None] == k, rows)

    def state_chance(self, state: int, rows: slice) -> Prediction:
        """p_j: the probability of being seen in the state."""
        return self.chance(self.sample.in_state(state, rows), rows)

    def pair_chance(self, k: int, other: int, rows: slice) -> Prediction:
        """The probability of class k among the rows of class k or `other`."""
        model = self.propensity
        if len(model.values) == 2:
            return self.class_chance(k, rows)
        pi = model.values[:, rows]
        share = pi[k] / np.maximum(pi[k] + pi[other], 1e-300)
        if not isinstance(model.fit, Regression):
            return Prediction(share, {})
        slope = share * (1 - share)
        signs = {k: 1, other: -1}
        return Prediction(share, {(model.fit, j - 1): s * slope for j, s in signs.items() if j})

    def outcome_model(
        self, state: int, variable: str = "outcome", only: int | None = None
    ) -> NuisanceModel:
        """delta_j, fitted on the rows in the state: all of them, or those of class `only`."""
        key = (variable, state, only)
        if key not in self._outcomes:
            self._outcomes[key] = self._fit_outcome(*key)
        return self._outcomes[key]

    def outcome(
        self, state: int, rows: slice, variable: str, only: int | None = None
    ) -> Prediction:
        model = self.outcome_model(state, variable, only)
        mean = model.values[within(rows, model.rows)]
        if not isinstance(model.fit, Regression):
            return Prediction(mean, {})
        family = self._family(variable)
        if family == "gaussian":
            return Prediction(mean, {(model.fit, 0): np.broadcast_to(1.0, mean.shape)})
        return Prediction(
            mean, {(model.fit, 0): mean * (1 - mean) if family == "binomial" else mean}
        )

    @cached_property
    def membership(self) -> Prediction:
        """The odds that a row belongs to the outside population; 0 beyond that one's x."""
        sample = self.sample
        assert sample.outside is not None
        theirs = sample.x[sample.outside > 0]
        reached = (sample.x >= theirs[0]) & (sample.x <= theirs[-1])
        terms = sample.propensity if isinstance(sample.propensity, Learner) else sample.all_columns
        if not (reached * sample.weights).any():
            raise RDError(
                f"target= does not overlap the data: no row of ours lies in its range of "
                f"{sample.axis.name}. Check that both use the same units."
            )
        weights = (sample.weights + sample.outside) * reached
        model = self._classify(terms, (sample.classes < 0).astype(int), 2, weights, "logit")
        odds = reached * model.values[1] / np.maximum(model.values[0], 1e-6)
        return Prediction(odds, {(model.fit, 0): odds} if isinstance(model.fit, Regression) else {})

    def regressions(self) -> Iterable[tuple[str, Regression, Columns]]:
        """The parametric models fitted so far, each with a name and its columns."""
        sample = self.sample
        named = [("propensity model", self.__dict__.get("propensity"), sample.propensity)]
        named += [
            (f"{STATES[state]} outcome model", model, sample.outcome)
            for (variable, state, _), model in self._outcomes.items()
            if variable == "outcome"
        ]
        for name, model, columns in named:
            if model and isinstance(model.fit, Regression) and isinstance(columns, Columns):
                yield name, model.fit, columns

    @cached_property
    def _folds(self) -> Ints:
        return assign_folds(self.sample, self.options)

    def _family(self, variable: str) -> str:
        return self.sample.family if variable == "outcome" else "gaussian"

    def _classify(
        self, terms: Columns | Learner, labels: Ints, count: int, weights: Floats, link: str
    ) -> NuisanceModel:
        rows = self.sample.everyone
        if isinstance(terms, Learner):
            learned = cross_fit(
                terms, rows, labels, weights, self._folds, self.options, "propensity=", count
            )
            return NuisanceModel(rows, learned.values, learned)
        fit = regress(terms, rows, labels == np.arange(1, count)[:, None], weights, link)
        if link == "logit":
            return NuisanceModel(rows, class_probabilities(fit.index), fit)
        from scipy.special import ndtr

        return NuisanceModel(rows, ndtr(fit.index * [[-1], [1]]), fit)

    def _fit_outcome(self, variable: str, state: int, only: int | None) -> NuisanceModel:
        sample = self.sample
        rows = sample.rows(state)
        y, weights = sample.variable(variable)[rows], sample.seen(state, rows)
        if only is not None:
            weights *= sample.classes[rows] == only
        if isinstance(sample.outcome, Learner):
            learned = cross_fit(
                sample.outcome, rows, y, weights, self._folds, self.options, "outcome="
            )
            return NuisanceModel(rows, learned.values, learned)
        count, width = np.count_nonzero(weights), len(sample.outcome.names)
        if count <= width:
            raise RDError(
                f"Only {count} rows are {STATES[state]}, too few for an outcome model with "
                f"{width} columns. Use fewer covariates, or a shorter outcome= formula."
            )
        family = self._family(variable)
        fit = regress(sample.outcome, rows, y[None], weights, family)
        if family == "binomial":
            return NuisanceModel(rows, class_probabilities(fit.index)[1], fit)
        index = fit.index[0]
        mean = index if family == "gaussian" else np.exp(index.clip(max=LARGEST_INDEX))
        if family == "poisson" and mean.max() > 1e3 * max(y.max(), 1e-6):
            raise RDError(
                f"The Poisson model of the {STATES[state]} outcome predicts {mean.max():.3g}, far "
                "beyond any value seen. Look for covariates with extreme values, give it fewer "
                "terms with outcome=, or use family='gaussian'."
            )
        return NuisanceModel(rows, mean, fit)
