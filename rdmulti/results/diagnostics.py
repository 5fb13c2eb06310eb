"""The members of the results that check the design."""

from __future__ import annotations

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from rdmulti.analysis import fuzzy, group_gaps, ignorability, overlap, sensitivity
from rdmulti.errors import strict
from rdmulti.results.base import ResultsBase
from rdmulti.results.estimates import Points


class Diagnostics(ResultsBase):
    @property
    def scores(self) -> pd.DataFrame:
        """A frame of what was estimated for each observation, on the data's index.

        `propensity` is the probability of the observation's own cutoff. For each treatment status
        there are its probability (`p_`, raw and `_clipped`), the outcome model's prediction
        (`delta_`) and the pseudo-outcome (`score_`). Values that no curve uses are missing.
        """
        return overlap.scores(self._fit)

    @property
    def propensity_fit(self) -> Any:
        """The propensity model.

        statsmodels results; for the ordered logit, a Series of its slopes and thresholds; a tuple
        of learners by fold; or None if the probabilities were given.
        """
        from rdmulti.analysis.fitted import propensity_fit

        return propensity_fit(self._fit)

    @property
    def outcome_fits(self) -> dict[str, Any]:
        """The outcome models by treatment status: statsmodels results, or learners by fold.

        Under "dr-gaps", least squares is of the outcome less its group's gap, and its standard
        errors take the gaps as known.
        """
        from rdmulti.analysis.fitted import outcome_fits

        return outcome_fits(self._fit)

    def test_ignorability(self) -> ignorability.IgnorabilityTest:
        """Test that groups with the same treatment status agree, given the covariates.

        This is the assumption of every method but "dr-gaps" and "constant-gap".

        Returns
        -------
        IgnorabilityTest
            With `stat`, `pvalue`, the frame `gaps` of each comparison, and the groups
            `left_out`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit().test_ignorability().gaps["state"].tolist()
        ['untreated', 'treated']
        """
        return ignorability.test_ignorability(self._fit)

    def test_parallel(self) -> ignorability.IgnorabilityTest:
        """Test that the gaps between groups do not change with the running variable.

        This is the assumption of "dr-gaps". It is tested where groups share a treatment status.

        Returns
        -------
        IgnorabilityTest
            With `stat`, `pvalue`, the frame `gaps` of how much each gap rises along the running
            variable, and the groups `left_out`.
        """
        return ignorability.test_parallel(self._fit)

    @strict
    def gaps(self, alpha: float = 0.05) -> pd.DataFrame:
        """How much higher each cutoff group's outcomes are than a reference group's.

        The gaps hold the running variable and the covariates fixed. The reference is a large group,
        and has a gap of zero.

        Parameters
        ----------
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            A row for each `group` (with its `cutoff`) and treatment status (`state`): `n`, the
            observations behind the gap; `estimate`, `std_error`, `ci_lower` and `ci_upper`,
            which are missing where there are none.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit("dr-gaps").gaps()["group"].tolist()
        ['north', 'south', 'north', 'south']
        """
        return group_gaps.gaps(self._fit, alpha)

    def overlap(self) -> pd.DataFrame:
        """How well the treated and the untreated overlap, along the running variable.

        Returns
        -------
        DataFrame
            A row for each treatment status (`state`) and range (`x_lower`, `x_upper`) between
            the cutoffs. Of its `n` observations, `n_seen` have that status, `n_clipped` of
            those have a clipped weight, and weighted they count as `n_eff`. `p_min`, `p_05`,
            `p_median` and `p_max` describe the probability of that status.
        """
        return overlap.overlap(self._fit)

    def balance(self) -> pd.DataFrame:
        """The covariates' balance between the cutoffs, before and after weighting.

        Returns
        -------
        DataFrame
            By covariate: `mean_treated`, `mean_untreated`, and the standardised mean
            differences `smd_before` and `smd_after`.
        """
        return overlap.balance(self._fit)

    @strict
    def sensitivity(self, drift: ArrayLike, x: Points = None, alpha: float = 0.05) -> pd.DataFrame:
        """Bounds on the effect if the gaps between groups are not constant.

        It needs a fit by "dr-gaps" or "constant-gap".

        Parameters
        ----------
        drift
            How much the gap between any two groups may change per unit of the running variable,
            in the outcome's units: a number or several.
        x
            Values of the running variable, by default `at`; or "average" for the average
            effect.
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            By `x` and `drift`: the `estimate`, its bounds `lower` and `upper`, their confidence
            interval `ci_lower` and `ci_upper`, and `breakdown`, the drift at which that
            interval first includes zero.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> bounds = model.fit("dr-gaps").sensitivity([0, 1], "average")
        >>> (bounds["lower"] < bounds["upper"]).tolist()
        [False, True]
        """
        return sensitivity.sensitivity(self._fit, drift, x, alpha)

    @strict
    def anderson_rubin(self, x: Points = None, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence sets for a fuzzy design that hold however weak the first stage is.

        Parameters
        ----------
        x
            Values of the running variable. By default, `at`.
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            `x`, `lower` and `upper`, which may be infinite. A point has two rows if its set is
            two rays.
        """
        return fuzzy.anderson_rubin(self._fit, x, alpha)
