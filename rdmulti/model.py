"""The model: what the design is."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal

from rdmulti.analysis.fit import DEFAULT_POINTS, Fit, even_points, parameter_names
from rdmulti.errors import RDError, refuse_unknown, strict
from rdmulti.estimation.estimands import EstimandName
from rdmulti.estimation.methods import MethodName
from rdmulti.estimation.smoothers import SmootherName
from rdmulti.inputs.build import snapshot
from rdmulti.inputs.source import UserInput
from rdmulti.model_checks import ModelChecks
from rdmulti.results import MultiRDResults


class MultiRD(ModelChecks):
    """A regression discontinuity design with several cutoffs. Build one with `rd`."""

    def __init__(self, source: UserInput, *args: Any, **options: Any) -> None:
        if not isinstance(source, UserInput):
            raise RDError("Build a model with rdmulti.rd(...), which is MultiRD.from_formula.")
        self._source, self._design = source, source.design
        cutoffs = (0.0, float(self._design.cutoffs[-1]))
        axis = self._design.axis
        self._labels = parameter_names(axis, even_points(axis, cutoffs, DEFAULT_POINTS))

    @classmethod
    @strict
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        group: Any = None,
        cutoffs: Any = None,
        treated: str | None = None,
        propensity: Any = None,
        outcome: Any = None,
        link: Literal["logit", "probit", "ordered"] | None = None,
        family: str = "gaussian",
        weights: Any = None,
        treatment: Any = None,
        missing: str = "drop",
    ) -> MultiRD:
        """Describe a design in which groups use different cutoffs.

        Parameters
        ----------
        formula
            ``outcome ~ running | covariates``. The bar and the covariates are optional.
        data
            A pandas or Polars frame, or a dict of arrays. It is never modified.
        group
            The column of group labels. Optional if `cutoffs` names a column.
        cutoffs
            A mapping from group to cutoff, a sequence in the order of the group's levels, or
            the name of a column. Required.
        treated
            Which side is treated: ">", ">=", "<" or "<=". Unset means ">", with a warning if
            rows lie on a cutoff.
        propensity
            The model for the chance of each cutoff: a right-hand side such as ``"x + w1"``, a
            scikit-learn classifier, or known probabilities. By default, x and the covariates.
        outcome
            The model for the outcome in each state: a right-hand side or a scikit-learn
            estimator. By default, a cubic in x and the covariates.
        link
            Of the propensity model: "logit" (multinomial for three or more cutoffs) or "probit".
        family
            Of the outcome model: "gaussian", "binomial" or "poisson".
        weights
            A column of sampling weights.
        treatment
            A column of actual take-up. The design is fuzzy if it departs from the rule.
        missing
            "drop" leaves out rows with a missing value in any role; "raise" refuses them.
        """
        if cutoffs is None:
            raise RDError(
                "rd() needs cutoffs=: a mapping such as {'north': 2, 'south': 6} with group=, "
                "or the name of a column."
            )
        options = {"group": group, "cutoffs": cutoffs, "treated": treated, "link": link}
        options |= {"propensity": propensity, "outcome": outcome, "family": family}
        options |= {"weights": weights, "treatment": treatment, "missing": missing}
        return cls(
            UserInput.read(formula, snapshot(data), {k: _private(v) for k, v in options.items()})
        )

    @property
    def formula(self) -> str:
        """The formula, as given."""
        return self._source.formula

    @property
    def cutoffs(self) -> dict[Any, Any]:
        """The cutoff of each group."""
        design = self._design
        values = design.axis.outward(design.cutoffs[list(design.group_classes)])
        return dict(zip(design.group_labels, values.tolist(), strict=True))

    @property
    def endog_names(self) -> str:
        """The outcome's name, where table packages look for it."""
        return self._design.names["outcome"]

    @property
    def exog_names(self) -> list[str]:
        """The names of the parameters, where table packages look for them."""
        return list(self._labels)

    @strict
    def fit(
        self,
        method: MethodName = "dr",
        *,
        smoother: SmootherName = "local-linear",
        estimand: EstimandName = "all",
        kernel: Literal["epanechnikov", "triangular", "uniform", "biweight"] = "epanechnikov",
        bandwidth: Any = "cv",
        bandwidth_bc: Any = None,
        gap_window: Any = None,
        clip: str | float = "auto",
        at: Any = None,
        target: Any = None,
        working_variance: str | Callable[[Any], Any] | None = None,
        cov_type: Literal["robust", "jackknife", "asymptotic", "bootstrap"] | None = None,
        cluster: Any = None,
        bias_correction: bool = True,
        seed: int | None = 0,
        n_boot: int = 499,
        folds: int = 5,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> MultiRDResults:
        r"""Estimate the curves.

        Parameters
        ----------
        method
            "dr" (doubly robust), "ipw" or "naive"; "dr-paper", "ipw-paper" or "naive-paper" for
            the published forms; or "constant-gap", for when ignorability fails.
        kernel
            "epanechnikov", "triangular", "uniform" or "biweight".
        bandwidth
            "cv", "plugin", a number, or a mapping of those by curve.
        clip
            The floor on probabilities before they are inverted. "auto" is 5 / (sqrt(n) ln n),
            and none under the published methods; 0 turns it off.
        at
            The points in `params`. By default five, from the lowest to the highest cutoff.
        target
            Whose curves to estimate: a group, or a frame of x and the covariates from an outside
            population. By default, all rows.
        working_variance
            "constant", "poisson", "binomial", "power", or a function of the mean.
        cov_type
            "robust" (influence values), "asymptotic" (from W_DR) or "bootstrap".
        cluster
            A column of cluster labels.
        bias_correction
            Whether intervals and tests use the local quadratic fit.
        seed
            For the band's critical value, the bootstrap, the folds and unseeded learners.
        n_boot
            The number of bootstrap samples.
        folds
            The number of folds in which learners are cross-fitted.
        n_jobs
            Workers for the bootstrap and for learners, as in joblib. Results do not depend on it.
        progress
            Whether long runs show a progress bar. By default, once they have taken two seconds.

        Notes
        -----
        The default smooths :math:`\psi_1 - \psi_0` by local linear regression on x, where

        .. math:: \psi_j = \delta_j(X, W) + 1\{Z = j\} \frac{Y - \delta_j(X, W)}{p_j(X, W)},

        :math:`\delta_j` is the outcome model and :math:`p_j` the chance of being seen in state j.
        """
        arguments = {name: value for name, value in locals().items() if name != "self"}
        return MultiRDResults(
            self, Fit(self._source, {k: _private(v) for k, v in arguments.items()})
        )

    def _at_points(self, fit: Fit) -> MultiRD:
        """The model that a fit's results show: table packages ask it for the parameters' names."""
        if list(fit.labels) == self.exog_names:
            return self
        model = copy.copy(self)
        model._labels = fit.labels
        return model

    def __repr__(self) -> str:
        design = self._design
        return f"<MultiRD {self.formula!r}: {len(design.x):,} rows, {len(design.cutoffs)} cutoffs>"


def fit_at_once(formula: str, data: Any, **options: Any) -> MultiRDResults:
    """Build a model and fit it, given the arguments of both."""
    of_model, of_fit = (
        [name for name in inspect.signature(function).parameters if name != "self"]
        for function in (MultiRD.from_formula, MultiRD.fit)
    )
    refuse_unknown("rd()", options, of_model + of_fit)
    model = MultiRD.from_formula(formula, data, **{k: options[k] for k in of_model if k in options})
    return model.fit(**{name: options[name] for name in of_fit if name in options})


def _private(value: Any) -> Any:
    """A copy of an option that the user could go on to change."""
    if isinstance(value, dict) and all(isinstance(each, str | Real) for each in value.values()):
        return dict(value)
    changeable = isinstance(value, Mapping | Sequence) or hasattr(value, "shape")
    return copy.deepcopy(value) if changeable or hasattr(value, "fit") else value
