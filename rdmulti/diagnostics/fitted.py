"""The nuisance models as statsmodels results, in the user's units, fitted on request."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import Logit, MNLogit, Probit
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import WLS

from rdmulti._types import Bools, Floats
from rdmulti.diagnostics.group_gaps import reference_class
from rdmulti.estimation.absorbed.terms import StateTerms, outcome_columns
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.learners import CrossFit
from rdmulti.estimation.options import STATES
from rdmulti.estimation.ordered import OrderedLogit
from rdmulti.estimation.regression import Regression
from rdmulti.fit.fit import Fit
from rdmulti.inputs.design import Terms


def propensity_fit(fit: Fit) -> Any:
    """The response is the rank of the row's cutoff, from 0 for the lowest."""
    design, own = fit.design, fit.estimator.nuisance.propensity.fit
    if not isinstance(own, Regression | OrderedLogit):
        return own.estimators if isinstance(own, CrossFit) else None
    last = len(design.cutoffs) - 1
    ranks = design.classes if fit.axis.sign > 0 else last - design.classes
    endog = pd.Series(ranks, design.index, name=design.names["group"])
    exog = _regressors(fit, design.propensity, own, degree=1)
    weights = _weights(fit)
    if isinstance(own, OrderedLogit):
        return _ordered_fit(fit, endog, exog.iloc[:, 1:], own)
    if last > 1:
        model = MNLogit(endog, exog) if weights is None else _WeightedMNLogit(endog, exog, weights)
        return model.fit(disp=0)
    probit = design.link == "probit"
    if weights is None:
        return (Probit if probit else Logit)(endog, exog).fit(disp=0)
    family = families.Binomial(families.links.Probit() if probit else None)
    return GLM(endog, exog, family, var_weights=weights).fit(cov_type="HC0")


def outcome_fits(fit: Fit) -> dict[str, Any]:
    """Under constant-gap there is at most one: that of the comparison group."""
    if not fit.method.pair:
        return {STATES[j]: _outcome_fit(fit, j, None) for j in fit.estimand.states[::-1]}
    last = len(fit.sample.cutoffs) - 1
    return {"untreated": _outcome_fit(fit, 0, last)} if fit.sample.has_covariates else {}


def _outcome_fit(fit: Fit, state: int, only: int | None) -> Any:
    """With gaps, least squares is of the outcome less its class's gap; a GLM comes before them."""
    design, model = fit.design, fit.estimator.nuisance.outcome_model(state, only=only)
    own = model.fit or model.gaps
    if isinstance(own, CrossFit):
        return own.estimators
    if isinstance(own, StateTerms):
        return _absorbed_fit(fit, state, own, model.gaps)
    assert own is not None
    rows: Bools = (design.treated == bool(state)) & (only is None or design.classes == only)
    y = design.y
    if isinstance(own, GapModel):
        rows &= own.class_counts[design.classes] > 0
        codes = own.sharing.of_group[design.groups if fit.method.drift else design.classes]
        y = y - (own.levels - own.levels[reference_class(own.counts)])[codes]
    endog = pd.Series(y, design.index, name=design.names["outcome"])[rows]
    exog = _regressors(fit, design.outcome, own, degree=3)[rows]
    weights = _weights(fit)
    weights = np.ones(len(endog)) if weights is None else weights[rows]
    if design.family == "gaussian":
        return WLS(endog, exog, weights).fit(cov_type="HC1")
    family = families.Binomial() if design.family == "binomial" else families.Poisson()
    return GLM(endog, exog, family, var_weights=weights).fit(cov_type="HC0")


def _absorbed_fit(fit: Fit, state: int, own: StateTerms, gaps: GapModel | None) -> Any:
    """Least squares of the outcome less its fixed effects and gap, which it takes as known."""
    design, sample = fit.design, fit.sample
    net = (sample.y - fit.estimator.nuisance.absorbed().levels)[own.rows]
    net = net if gaps is None else net - gaps.levels[gaps.codes]
    columns, positions = outcome_columns(sample, state), sample.order[own.rows]
    exog = pd.DataFrame(columns.values.T, design.index[positions], list(columns.names))
    given = design.covariates if design.outcome is None else design.outcome
    for name, values in zip(given.names, given.values, strict=True):
        exog[name] = values[positions]  # in the user's units
    exog = exog.iloc[:, [k for k in range(exog.shape[1]) if k not in own.dropped]]
    endog = pd.Series(net, exog.index, name=design.names["outcome"])
    seen = np.flatnonzero(own.weights)
    seen = seen[positions[seen].argsort()]
    return WLS(endog.iloc[seen], exog.iloc[seen], own.weights[seen]).fit(cov_type="HC1")


def _ordered_fit(fit: Fit, endog: pd.Series, exog: pd.DataFrame, own: OrderedLogit) -> pd.Series:
    """The slopes, then the thresholds, as in statsmodels: P(rank <= k) = F(t_k - slopes' W)."""
    index = np.empty(len(own.index))
    index[fit.sample.order] = fit.axis.sign * own.index
    terms = np.column_stack([np.ones(len(exog)), exog])
    shift, *slopes = np.linalg.lstsq(terms, index[: len(exog)], rcond=None)[0]
    thresholds = fit.axis.sign * own.theta[: own.count][:: int(fit.axis.sign)] - shift
    names = [*exog.columns, *(f"{k}/{k + 1}" for k in range(own.count))]
    return pd.Series([*slopes, *thresholds], names, name=endog.name)


def _weights(fit: Fit) -> Floats | None:
    weights = fit.design.weights
    return None if weights is None else weights / weights.mean()


def _regressors(fit: Fit, terms: Terms | None, own: Any, degree: int) -> pd.DataFrame:
    """The model's columns, less those it dropped. Raw powers of x would lose their digits."""
    design, name = fit.design, fit.axis.name
    if terms is not None:
        values, names = list(terms.values), list(terms.names)
    else:
        x = fit.axis.sign * design.x
        values, names = [x + fit.axis.origin], [name]
        if degree > 1 or abs(values[0].mean()) > 1e4 * x.std():
            values, names = [(x - x.mean()) / x.std(ddof=1)], [f"scale({name})"]
        powers = range(2, degree + 1)
        values += [*design.covariates.values, *(values[0] ** k for k in powers)]
        names += [*design.covariates.names, *(f"{names[0]}^{k}" for k in powers)]
    matrix = np.column_stack([np.ones(len(design.x)), *values])
    frame = pd.DataFrame(matrix, design.index, ["Intercept", *names])
    return frame.iloc[:, [k for k in range(frame.shape[1]) if k not in own.dropped]]


class _WeightedMNLogit(MNLogit):
    """statsmodels' multinomial logit, with the weights that it lacks."""

    def __init__(self, endog: Any, exog: Any, weights: Floats | None = None, **options: Any):
        super().__init__(endog, exog, **options)
        self.weights = weights
        self._init_keys.append("weights")

    def loglike(self, params: Floats) -> float:
        return float(self.weights @ self.loglikeobs(params).sum(axis=1))

    def score(self, params: Floats) -> Floats:
        return self.weights @ self.score_obs(params)

    def hessian(self, params: Floats) -> Floats:
        probabilities = self.cdf(self.exog @ params.reshape(self.K, -1, order="F"))[:, 1:]
        spread = (probabilities[:, :, None] * self.exog[:, None, :]).reshape(len(probabilities), -1)
        weighted = spread.T * self.weights
        same = np.kron(np.eye(self.J - 1), np.ones((self.K, self.K)))
        return weighted @ spread - same * np.tile(weighted @ self.exog, self.J - 1)
