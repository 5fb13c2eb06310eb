"""The model: what the design is."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rdmulti.analysis.checks import check_fit
from rdmulti.analysis.fit import DEFAULT_POINTS, Fit, even_points, parameter_names
from rdmulti.errors import RDError, refuse_unknown, strict
from rdmulti.inputs.build import build_population, snapshot
from rdmulti.inputs.source import UserInput
from rdmulti.model_checks import ModelChecks
from rdmulti.results import MultiRDResults
from rdmulti.settings import check_options, is_frame


class MultiRD(ModelChecks):
    """A regression discontinuity design with several cutoffs. Build one with `rd`."""

    def __init__(self, source: UserInput, *args: Any, **options: Any) -> None:
        if not isinstance(source, UserInput):
            raise RDError("Build a model with rdmulti.rd(...), which is MultiRD.from_formula.")
        self._source, self._design = source, source.design
        cutoffs = (0.0, float(self._design.cutoffs[-1]))
        self._at = even_points(self._design.axis, cutoffs, DEFAULT_POINTS)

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
        link: str = "logit",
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
        return list(parameter_names(self._design.axis, self._at))

    @strict
    def fit(
        self,
        method: str = "dr",
        *,
        kernel: str = "epanechnikov",
        bandwidth: Any = "cv",
        clip: str | float = "auto",
        at: Any = None,
        target: Any = None,
        working_variance: str | Callable[[Any], Any] | None = None,
        cov_type: str = "robust",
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
        design = self._source.clustered(cluster).design
        options = check_options(
            design,
            method=method,
            kernel=kernel,
            bandwidth=bandwidth,
            clip=clip,
            target=target,
            working_variance=working_variance,
            cov_type=cov_type,
            bias_correction=bias_correction,
            n_boot=n_boot,
            folds=folds,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
        fit = Fit(
            design, options, build_population(design, target) if is_frame(target) else None, at
        )
        check_fit(fit)
        model = self
        if fit.at.tolist() != self._at.tolist():  # table packages ask the model for the names
            model = copy.copy(self)
            model._at = fit.at
        return MultiRDResults(model, fit)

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
    changeable = isinstance(value, Mapping | Sequence) or hasattr(value, "shape")
    return copy.deepcopy(value) if changeable or hasattr(value, "fit") else value
