"""The members of the results that say who benefits, and whom to treat."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import pandas as pd

from rdmulti.analysis import group_thresholds, threshold
from rdmulti.analysis.projection import ProjectionFit
from rdmulti.errors import strict
from rdmulti.results.base import ResultsBase
from rdmulti.results.best_cutoff import OptimalThreshold
from rdmulti.results.projected import Projection


class Policy(ResultsBase):
    @strict
    def project(self, terms: str) -> Projection:
        """Regress the treatment effect on some terms, among the observations between the cutoffs.

        It needs method "dr" or "dr-gaps", and describes the fit's estimand or target. In a fuzzy
        design the effects are the compliers'.

        Parameters
        ----------
        terms
            The right-hand side of a formula, in any columns of the data that were fixed before
            treatment: "female" for subgroups, or "poly(x, 3)" for a parametric curve. A column
            that is related to the cutoff group must be among the covariates too.

        Returns
        -------
        Projection
            With `params`, `bse`, `pvalues`, `conf_int`, `summary` and `plot`. Its `wald_test()`
            tests that the effect does not vary, and `effects()` gives each subgroup's effect.

        Examples
        --------
        >>> design = rdmulti.simulation.design("curved")
        >>> design.fit(design.sample(2000)).project("x + w2").params.index.tolist()
        ['Intercept', 'x', 'w2']
        """
        return Projection(ProjectionFit(self._fit, terms))

    @strict
    def group_thresholds(
        self, cost: float | Callable[[Any], Any] = 0, *, safe: bool = False, alpha: float = 0.05
    ) -> pd.DataFrame:
        """The best cutoff for each group, within the range of today's cutoffs.

        It needs method "dr" or "dr-gaps". Groups that share a cutoff move together.

        Parameters
        ----------
        cost
            Of treating one unit, in the outcome's units: a number, or a function of x.
        safe
            Move a cutoff only where a lower confidence bound on the gain is above zero.
        alpha
            With `safe`, the largest probability that any group is made worse off.

        Returns
        -------
        pandas.DataFrame
            Indexed by group, with the columns current (today's cutoff), threshold (the proposed
            one), gain (per head of the group), std_error and share (of the population). `safe`
            adds gain_lower, the bound.

        Examples
        --------
        >>> design = rdmulti.simulation.design("curved")
        >>> design.fit(design.sample(2000)).group_thresholds(cost=5)[["current", "threshold"]]
               current  threshold
        group
        a          2.0        6.0
        b          6.0        6.0
        """
        return group_thresholds.group_thresholds(self._fit, cost, safe, alpha)

    @strict
    def optimal_threshold(
        self,
        cost: float | Callable[[Any], Any] = 0,
        *,
        total_cost: Callable[[Any], Any] | None = None,
        density: Literal["empirical", "kernel"] | Callable[[Any], Any] | None = None,
        budget: float | None = None,
        alpha: float = 0.05,
    ) -> OptimalThreshold:
        r"""The best cutoff for all groups to share.

        Parameters
        ----------
        cost
            Of treating one unit, in the outcome's units: a number, or a function of x.
        total_cost
            In place of `cost`: spending per head of the population, as a function of the cutoff.
        density
            Of x: "empirical" (the default), "kernel", or a function.
        budget
            A cap on spending between the cutoffs, per head of the whole population. For a
            total, divide it by the population's size.
        alpha
            One minus the level of the confidence set.

        Returns
        -------
        OptimalThreshold
            The cutoff, its confidence set, the gain over today's cutoffs, and any caveats.

        Notes
        -----
        With treatment above the cutoff, it maximises

        .. math:: \int_c^{c_{hi}} (\tau(x) - MC(x)) f_X(x) \, dx.

        Examples
        --------
        >>> design = rdmulti.simulation.design("curved")
        >>> design.fit(design.sample(2000)).optimal_threshold(cost=5).verdict
        'Treatment never pays in the range: treat no one there, with the cutoff at 6.'
        """
        found = threshold.optimal_threshold(self._fit, cost, total_cost, density, budget, alpha)
        return OptimalThreshold(**found, _fit=self._fit)
