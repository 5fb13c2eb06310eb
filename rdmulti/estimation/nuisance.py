"""The propensity and outcome models, each fitted when first needed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.absorbed.model import AbsorbedModel
from rdmulti.estimation.absorbed.system import AbsorbedSystem
from rdmulti.estimation.absorbed.terms import StateTerms
from rdmulti.estimation.classification import MOST_MULTINOMIAL_CUTOFFS, classify, fit_propensity
from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.learners import CrossFit, assign_folds, cross_fit
from rdmulti.estimation.options import STATES, Options
from rdmulti.estimation.propensity import Propensity
from rdmulti.estimation.regression import LARGEST_INDEX, Regression, class_probabilities, regress
from rdmulti.estimation.rows import within
from rdmulti.estimation.sample import Columns, Learner, Sample


@dataclass(frozen=True)
class OutcomeModel:
    """delta_j on the rows where some class is in state j, and what was estimated for it."""

    rows: slice
    prediction: Prediction
    fit: (
        Regression | StateTerms | CrossFit | None
    )  # None if the gaps' own system is the whole model
    gaps: GapModel | None = None


class Nuisance:
    def __init__(self, sample: Sample, options: Options) -> None:
        self.sample = sample
        self.options = options
        self._outcomes: dict[tuple[str, int, int | None], OutcomeModel] = {}
        self._absorbed: dict[str, AbsorbedModel] = {}

    @cached_property
    def propensity(self) -> Propensity:
        return fit_propensity(self.sample, self.options, self._folds)

    @property
    def thin_ends(self) -> bool:
        """Whether so few rows have the outermost cutoffs that a state may go unseen near them."""
        count = len(self.sample.cutoffs)
        return count > MOST_MULTINOMIAL_CUTOFFS or (
            count > 2 and self.options.cov_type == "jackknife"
        )

    def class_probability(self, k: int, rows: slice) -> Prediction:
        """pi_k."""
        return self.propensity.probability(k, k + 1, rows)

    def own_probability(self, rows: slice) -> Prediction:
        """pi at each row's own class."""
        return self.propensity.own(rows)

    def state_probability(self, state: int, rows: slice) -> Prediction:
        """p_j: the probability of being seen in the state."""
        first, stop = (0, None) if state else (None, len(self.sample.cutoffs))
        return self.propensity.probability(first, stop, rows)

    def outcome_model(
        self, state: int, variable: str = "outcome", only: int | None = None
    ) -> OutcomeModel:
        """delta_j, fitted on the rows in the state: all of them, or those of class `only`."""
        key = (variable, state, only)
        if key not in self._outcomes:
            self._outcomes[key] = self._fit_outcome(*key)
        return self._outcomes[key]

    def outcome(
        self, state: int, rows: slice, variable: str, only: int | None = None
    ) -> Prediction:
        model = self.outcome_model(state, variable, only)
        return model.prediction[within(rows, model.rows)]

    def gap_model(self, state: int, variable: str = "outcome") -> GapModel:
        gaps = self.outcome_model(state, variable).gaps
        assert gaps is not None
        return gaps

    def absorbed(self, variable: str = "outcome") -> AbsorbedModel:
        """The model that gives both states their fixed effects."""
        if variable not in self._absorbed:
            self._absorbed[variable] = AbsorbedModel(self._system, self.sample.variable(variable))
        return self._absorbed[variable]

    def under(self, options: Options, sample: Sample | None = None) -> Nuisance:
        """The models for other options on the same rows, with this propensity model."""
        other = Nuisance(sample or self.sample, options)
        other.__dict__["propensity"] = self.propensity
        return other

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
                f"{say.option('target')} does not overlap the data: no observation lies in its "
                f"range of {sample.axis.name}. Check that both use the same units."
            )
        weights, labels = (sample.weights + sample.outside) * reached, 1 * (sample.classes < 0)
        model = classify(sample, self.options, self._folds, terms, labels, 2, weights)
        odds = reached * model.values[1] / np.maximum(model.values[0], 1e-6)
        parametric = isinstance(model.fit, Regression)
        return Prediction(odds, {model.fit.predictors[0]: odds} if parametric else {})

    def regressions(self) -> Iterable[tuple[str, Any, Columns | StateTerms]]:
        """The parametric models fitted so far, each with a name and its columns."""
        sample = self.sample
        if "propensity" in self.__dict__ and isinstance(sample.propensity, Columns):
            yield "propensity model", self.propensity.fit, sample.propensity
        for (variable, state, _), model in self._outcomes.items():
            if variable == "outcome" and isinstance(sample.outcome, Columns):
                columns = model.fit if isinstance(model.fit, StateTerms) else sample.outcome
                yield f"{STATES[state]} outcome model", model.fit or model.gaps, columns

    @cached_property
    def _system(self) -> AbsorbedSystem:
        return AbsorbedSystem(self.sample, self.options.gaps)

    @cached_property
    def _folds(self) -> Ints | None:
        sample = self.sample
        learned = isinstance(sample.propensity, Learner) or isinstance(sample.outcome, Learner)
        return assign_folds(sample, self.options) if learned else None

    def _fit_outcome(self, variable: str, state: int, only: int | None) -> OutcomeModel:
        sample = self.sample
        rows = sample.rows(state)
        y, weights = sample.variable(variable)[rows], sample.seen(state, rows)
        if only is not None:
            weights *= sample.classes[rows] == only
        family = sample.family if variable == "outcome" else "gaussian"
        if sample.fixed_effects:
            return self._fit_absorbed(state, y, variable)
        if self.options.gaps:
            return self._fit_with_gaps(state, y, weights, family)
        return self._fit_mean(state, y, weights, family)

    def _fit_absorbed(self, state: int, y: Floats, variable: str) -> OutcomeModel:
        """Least squares with the fixed effects. Any gaps are then fitted to its residuals."""
        sample, terms = self.sample, self._system.terms[state]
        mean = self.absorbed(variable).prediction(state)
        if not self.options.gaps:
            return OutcomeModel(terms.rows, mean, terms)
        assert isinstance(sample.outcome, Columns)
        gaps = GapModel(sample, self.propensity, sample.outcome, state, y, mean, self.options)
        return OutcomeModel(gaps.rows, gaps.prediction, terms, gaps)

    def _fit_with_gaps(self, state: int, y: Floats, weights: Floats, family: str) -> OutcomeModel:
        """The gaps are additive in Y. A GLM or a learner is an offset in their linear system."""
        sample, terms = self.sample, self.sample.outcome
        columns = terms if isinstance(terms, Columns) else sample.columns

        def gaps_given(offset: Prediction) -> GapModel:
            return GapModel(sample, self.propensity, columns, state, y, offset, self.options)

        nothing = Prediction(np.zeros(len(y)))
        if isinstance(terms, Columns) and family == "gaussian":
            gaps = gaps_given(nothing)
            return OutcomeModel(gaps.rows, gaps.prediction, None, gaps)
        net = y
        if isinstance(terms, Learner) and not hasattr(terms.estimator, "predict_proba"):
            first = gaps_given(nothing)  # or a learner would mistake the gaps for steps in x
            net = y - first.levels[first.codes]
        mean = self._fit_mean(state, net, weights, family)
        gaps = gaps_given(mean.prediction)
        return OutcomeModel(gaps.rows, gaps.prediction, mean.fit, gaps)

    def _fit_mean(self, state: int, y: Floats, weights: Floats, family: str) -> OutcomeModel:
        terms, rows = self.sample.outcome, self.sample.rows(state)
        if isinstance(terms, Learner):
            assert self._folds is not None
            learned = cross_fit(
                terms, rows, y, weights, self._folds, self.options, say.option("outcome")
            )
            return OutcomeModel(rows, Prediction(learned.values), learned)
        count, width = np.count_nonzero(weights), len(terms.names)
        if count <= width:
            raise RDError(
                f"Only {count} observations are {STATES[state]}, too few for an outcome model "
                f"with {width} columns. Use fewer covariates, or a shorter "
                f"{say.option('outcome')} formula."
            )
        fit = regress(terms, rows, y[None], weights, family)
        if family == "gaussian":
            mean, slope = fit.index[0], np.broadcast_to(1.0, y.shape)
        elif family == "binomial":
            mean = class_probabilities(fit.index)[1]
            slope = mean * (1 - mean)
        else:
            mean = slope = np.exp(fit.index[0].clip(max=LARGEST_INDEX))
        if family == "poisson" and mean.max() > 1e3 * max(y.max(), 1e-6):
            raise RDError(
                f"The Poisson model of the {STATES[state]} outcome predicts {mean.max():.3g}, far "
                "beyond any value seen. Look for covariates with extreme values, give it fewer "
                f"terms with {say.option('outcome')}, or use {say.option('family', 'gaussian')}."
            )
        fit.curvature = weights if family == "gaussian" else weights * slope
        return OutcomeModel(rows, Prediction(mean, {fit.predictors[0]: slope}), fit)
