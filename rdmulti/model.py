"""The model: what the design is."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from datetime import timedelta
from numbers import Real
from typing import Any, Literal, Self, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, refuse_unknown, strict, truth
from rdmulti.estimation.estimands import EstimandName
from rdmulti.estimation.methods import MethodName
from rdmulti.estimation.smoothers import SmootherName
from rdmulti.fit.fit import DEFAULT_POINTS, Fit, even_points, parameter_names
from rdmulti.fit.options import USUAL_BOOTSTRAP, USUAL_FOLDS, warn_if_idle
from rdmulti.inputs.build import snapshot
from rdmulti.inputs.source import UserInput
from rdmulti.outcomes.formulas import has_several_outcomes
from rdmulti.outcomes.model import OutcomeModels
from rdmulti.report.members import ModelReport
from rdmulti.results import MultiRDResults

Frame: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]  # or a Polars frame
ByRow: TypeAlias = str | ArrayLike  # a column's name, or a value for each observation
VarianceName: TypeAlias = Literal["constant", "poisson", "binomial", "power"]
Width: TypeAlias = Literal["cv", "plugin"] | float | timedelta


class MultiRD(ModelReport):
    """A regression discontinuity design with several cutoffs. Build one with `rd`."""

    def __init__(self, source: UserInput, *args: Any, **options: Any) -> None:
        if not isinstance(source, UserInput):
            raise RDError("Build a model with rdmulti.rd(...), or with MultiRD.from_formula.")
        self._source, self._design = source, source.design
        cutoffs = (0.0, self._design.top)
        axis = self._design.axis
        self._labels = parameter_names(axis, even_points(axis, cutoffs, DEFAULT_POINTS))

    @classmethod
    def from_formula(cls, formula: str, data: Frame, **options: Any) -> Self:
        """The same as `rdmulti.rd`, under statsmodels' name.

        Parameters
        ----------
        formula, data, **options
            As in `rdmulti.rd`.

        Returns
        -------
        MultiRD
        """
        model = rd(formula, data, **options)
        return cast(Self, model) if has_several_outcomes(formula) else cls(model._source)

    @property
    def formula(self) -> str:
        """The formula, as given."""
        return self._source.formula

    @property
    def cutoffs(self) -> dict[Any, Any]:
        """The cutoff of each group. A comparison group's is infinite, or among dates a word."""
        design = self._design
        inner = design.cutoffs[list(design.group_classes)]
        values = design.axis.outward(inner).tolist()
        for k in np.flatnonzero(np.isinf(inner) & design.axis.dates):
            values[k] = "never" if inner[k] > 0 else "always"
        return dict(zip(design.group_labels, values, strict=True))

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
        smoother: SmootherName | None = None,
        estimand: EstimandName | None = None,
        kernel: Literal["epanechnikov", "triangular", "uniform", "biweight"] = "epanechnikov",
        bandwidth: Width | Mapping[str, Width] = "cv",
        bandwidth_bc: Width | Mapping[str, Width] | None = None,
        gap_window: float | timedelta | None = None,
        drift_scale: float = 1,
        clip: Literal["auto"] | float = "auto",
        at: ArrayLike | None = None,
        target: Hashable | Frame | None = None,
        working_variance: VarianceName | Callable[[Floats], Floats] | None = None,
        cov_type: Literal["robust", "jackknife", "asymptotic", "bootstrap"] | None = None,
        cluster: ByRow | Sequence[ByRow] | None = None,
        bias_correction: bool = True,
        seed: int | None = 0,
        n_boot: int = USUAL_BOOTSTRAP,
        folds: int = USUAL_FOLDS,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> MultiRDResults:
        r"""Estimate the effect curve between the cutoffs.

        Parameters
        ----------
        method
            We recommend "dr-drift": it gives each group a level of its own, and its standard
            errors allow for the drift that is seen between the groups' curves. "dr-gaps" has a
            level for each cutoff, and assumes parallel curves. "dr" is the paper's doubly robust
            estimator, which assumes that the covariates explain why groups differ. The others are
            for comparison: "ipw", "naive", their published forms "dr-paper", "ipw-paper" and
            "naive-paper", and "constant-gap".
        smoother
            "local-linear" is the paper's; its intervals rest on a separate, bias-corrected
            estimate. "local-quadratic" and "spline" give one estimate with one standard error.
            Unset means "spline" under "dr-drift", and otherwise "local-linear".
        estimand
            Whose effect: that of "all" units, of the "treated", of the "untreated", or of the
            "overlap" population, which could have had either treatment status. Unset means "all".
            With gaps it means "treated" beside a group that is never treated, and "untreated"
            beside one that is always treated: no other is identified.
        kernel
            Of the local smoothers.
        bandwidth
            h: "cv" (cross-validation), "plugin", a number, or a mapping of those by curve.
        bandwidth_bc
            b, the bandwidth of the bias correction, in the same forms. By default it is h if that
            is a number, and otherwise the lesser of h and the plug-in bandwidth.
        gap_window
            Under "dr-drift" and "dr-gaps", estimate the gaps only within this distance of the
            range of the cutoffs. By default, on all observations.
        drift_scale
            Under "dr-drift", the drift between the cutoffs as a multiple of that seen elsewhere.
            0 assumes parallel curves.
        clip
            The floor on propensity scores before they are inverted. "auto" is
            5 / (sqrt(n) ln n), and none under the published methods; 0 turns it off.
        at
            The points in `params`. By default five, from the lowest to the highest cutoff.
        target
            Whose curves to estimate: a group, or a frame of x and the covariates from an outside
            population. By default, all observations.
        working_variance
            How the outcome's variance depends on its mean: a name, or a function of the mean.
        cov_type
            "robust" (the sandwich), "jackknife" (over clusters), "asymptotic" (from W_DR) or
            "bootstrap". Unset means "robust", or "jackknife" if a cutoff has under 30 clusters.
        cluster
            A column of cluster labels, or a list of two for two-way clusters.
        bias_correction
            Whether the local linear smoother's intervals and tests use the local quadratic fit.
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

        Returns
        -------
        MultiRDResults

        Notes
        -----
        The default smooths :math:`\psi_1 - \psi_0` by local linear regression on x, where

        .. math:: \psi_j = \delta_j(X, W) + 1\{Z = j\} \frac{Y - \delta_j(X, W)}{p_j(X, W)}

        is the pseudo-outcome, :math:`\delta_j` the outcome model and :math:`p_j` the probability
        of treatment status j.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit("dr-gaps", at=[3, 5]).params.index.tolist()
        ['effect(3)', 'effect(5)']
        """
        arguments = {name: value for name, value in locals().items() if name != "self"}
        fit = Fit(self._source, {k: _private(v) for k, v in arguments.items()})
        warn_if_idle(fit.design, fit.options)
        return MultiRDResults(self, fit)

    def _at_points(self, fit: Fit) -> MultiRD:
        """The model that a fit's results show: table packages ask it for the parameters' names."""
        if list(fit.labels) == self.exog_names:
            return self
        model = copy.copy(self)
        model._labels = fit.labels
        return model

    def __repr__(self) -> str:
        design = self._design
        count = len(design.cutoffs) - len(design.comparison)
        kinds = [f"{count} {'cumulative ' * design.cumulative}cutoff{'s' * (count > 1)}"]
        kinds += [f"some {kind} treated" for kind in design.comparison]
        return f"<MultiRD {self.formula!r}: {len(design.x):,} rows, {', '.join(kinds)}>"


@strict
def rd(
    formula: str,
    data: Frame,
    *,
    group: ByRow | Sequence[ByRow] | None = None,
    cutoffs: str | Mapping[Any, Any] | ArrayLike | None = None,
    treated: Literal[">", ">=", "<", "<="] | None = None,
    propensity: Any = None,
    outcome: Any = None,
    link: Literal["logit", "probit", "ordered"] | None = None,
    family: Literal["gaussian", "binomial", "poisson"] = "gaussian",
    weights: ByRow | None = None,
    treatment: ByRow | None = None,
    frequency: ByRow | None = None,
    centred: bool = False,
    centered: bool = False,
    cumulative: bool = False,
    missing: Literal["drop", "raise"] = "drop",
) -> MultiRD:
    """Describe a design in which groups use different cutoffs.

    Parameters
    ----------
    formula
        ``outcome ~ running variable | covariates | fixed effects``. The last two parts are
        optional: ``"y ~ x | 1 | school + year"`` has fixed effects and no covariates.
    data
        A pandas or Polars frame, or a dict of arrays. It is never modified.
    group
        The column of group labels, or a list of columns whose combinations are the groups.
        Optional if `cutoffs` names a column.
    cutoffs
        A mapping from group to cutoff, a sequence in the order of the group's levels, or the name
        of a column. Required. A comparison group's cutoff is "never" or "always", for its
        treatment status, or an infinite number. With several group columns, keys are tuples.
    treated
        Which side of the cutoff is treated. Unset means ">", with a warning if observations lie
        on a cutoff.
    propensity
        The model of which cutoff a unit faces: a right-hand side such as ``"x + w1"``, a
        scikit-learn classifier, or known probabilities. By default, x and the covariates.
    outcome
        The model of the outcome, fitted apart on the treated and the untreated: a right-hand side
        or a scikit-learn estimator. By default, a cubic in x and the covariates.
    link
        Of the propensity model: "logit" (multinomial for three or more cutoffs), "probit" (two
        cutoffs) or "ordered", an ordered logit for any number. Unset means "logit" up to 25
        cutoffs, and "ordered" beyond, or where the multinomial logit breaks down.
    family
        Of the outcome model: least squares, a logit or a Poisson regression.
    weights
        A column of sampling weights.
    treatment
        A column of actual take-up. The design is fuzzy if it departs from the rule. It may be an
        amount, such as years of school: effects are then per unit.
    frequency
        A column of counts: a row stands for that many identical observations.
    centred, centered
        Whether the running variable is the distance from the unit's own cutoff. The cutoff is
        added back, and results are on the scale of the cutoffs.
    cumulative
        Whether every unit faces all the `cutoffs`, which are then a list. The model has the
        ordinary RD analyses at each cutoff, and no curve.
    missing
        "drop" leaves out observations with a missing value in any role; "raise" refuses them.

    Returns
    -------
    MultiRD
        The model. Call its `fit`. With several outcomes, as in ``c(y1, y2) ~ x``, the model and
        its results are mappings from each outcome to its own, and the results have
        `average_effects`.

    Examples
    --------
    >>> df = rdmulti.datasets.load("paper")  # simulated
    >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs={"north": 2, "south": 6})
    >>> model.cutoffs
    {'north': 2.0, 'south': 6.0}
    """
    if cutoffs is None:
        raise RDError(
            f"{say.call('rd')} needs {say.option('cutoffs')}: {say.term('mapping')} such as "
            f"{say.value({'north': 2, 'south': 6})} with {say.option('group')}, or the name of a "
            "column."
        )
    options: dict[str, Any] = {"group": group, "cutoffs": cutoffs, "treated": treated, "link": link}
    options |= {"propensity": propensity, "outcome": outcome, "family": family}
    options |= {"weights": weights, "treatment": treatment, "missing": missing}
    options |= {"frequency": frequency, "cumulative": truth("cumulative", cumulative)}
    options["centred"] = truth("centred", centred) | truth("centered", centered)
    copies = {name: _private(value) for name, value in options.items()}
    if has_several_outcomes(formula):  # typed as the usual case, to spare its callers a union
        return cast(MultiRD, OutcomeModels(formula, snapshot(data), copies, MultiRD))
    return MultiRD(UserInput.read(formula, snapshot(data), copies))


def fit_at_once(formula: str, data: Any, **options: Any) -> MultiRDResults:
    """Build a model and fit it, given the arguments of both."""
    of_model, of_fit = (
        [name for name in inspect.signature(function).parameters if name != "self"]
        for function in (rd, MultiRD.fit)
    )
    refuse_unknown("rd()", options, of_model + of_fit)
    model = rd(formula, data, **{k: options[k] for k in of_model if k in options})
    return model.fit(**{name: options[name] for name in of_fit if name in options})


def _private(value: Any) -> Any:
    """A copy of an option that the user could go on to change."""
    if isinstance(value, dict) and all(isinstance(each, str | Real) for each in value.values()):
        return dict(value)
    changeable = isinstance(value, Mapping | Sequence) or hasattr(value, "shape")
    return copy.deepcopy(value) if changeable or hasattr(value, "fit") else value
