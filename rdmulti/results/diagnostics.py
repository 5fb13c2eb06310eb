"""The members of the results that check the design."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from rdmulti.analysis import fuzzy, group_gaps, ignorability, overlap, sensitivity
from rdmulti.errors import strict
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    pass


class Diagnostics(ResultsBase):
    @property
    def scores(self) -> pd.DataFrame:
        """By row used, on the data's index: raw and clipped probabilities, predictions, scores.

        `propensity` is the chance of the row's own cutoff. Values are missing on rows that a
        curve does not use.
        """
        return overlap.scores(self._fit)

    @property
    def propensity_fit(self) -> Any:
        """The propensity model: statsmodels results, a tuple of learners by fold, or None."""
        from rdmulti.analysis.fitted import propensity_fit

        return propensity_fit(self._fit)

    @property
    def outcome_fits(self) -> dict[str, Any]:
        """The outcome models by state: statsmodels results, or tuples of learners by fold."""
        from rdmulti.analysis.fitted import outcome_fits

        return outcome_fits(self._fit)

    def test_ignorability(self) -> ignorability.IgnorabilityTest:
        """Test that groups agree, given the covariates, where they are in the same state."""
        return ignorability.test_ignorability(self._fit)

    def test_parallel(self) -> ignorability.IgnorabilityTest:
        """Test that the gaps between groups do not change with the running variable."""
        return ignorability.test_parallel(self._fit)

    @strict
    def gaps(self, alpha: float = 0.05) -> pd.DataFrame:
        """Each group's level in each treatment status, against a reference group."""
        return group_gaps.gaps(self._fit, alpha)

    def overlap(self) -> pd.DataFrame:
        """By state and stretch of x between the cutoffs: rows, clipping, and the spread of p_j.

        `n_seen` rows are in the state, and count as `n_eff` once they are weighted.
        """
        return overlap.overlap(self._fit)

    def balance(self) -> pd.DataFrame:
        """Standardised mean differences, treated less untreated, before and after weighting."""
        return overlap.balance(self._fit)

    @strict
    def sensitivity(self, drift: Any, x: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Bounds on a constant-gap effect, if the gap may drift by `drift` per unit of x.

        `drift` is a number or several, and `x` defaults to `at`. `breakdown` is the drift at
        which the interval first holds zero.
        """
        return sensitivity.sensitivity(self._fit, drift, x, alpha)

    @strict
    def anderson_rubin(self, x: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence sets for a fuzzy design that hold however weak the first stage is.

        Each row is an interval, possibly unbounded; a point has two if its set is two rays.
        `x` defaults to `at`.
        """
        return fuzzy.anderson_rubin(self._fit, x, alpha)
