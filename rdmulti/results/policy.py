"""The members of the results that say whom to treat."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rdmulti.analysis import threshold
from rdmulti.errors import strict
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    pass


class Policy(ResultsBase):
    @strict
    def optimal_threshold(
        self,
        cost: Any = 0,
        *,
        total_cost: Any = None,
        density: Any = None,
        budget: float | None = None,
        alpha: float = 0.05,
    ) -> threshold.OptimalThreshold:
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
            One less the level of the confidence set.

        Notes
        -----
        With treatment above the cutoff, it maximises

        .. math:: \int_c^{c_{hi}} (\tau(x) - MC(x)) f_X(x) \, dx.
        """
        return threshold.optimal_threshold(self._fit, cost, total_cost, density, budget, alpha)
