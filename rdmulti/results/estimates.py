"""The members of the results that give the curves and their inference."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Literal, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from rdmulti.analysis import effects, parameters
from rdmulti.errors import strict
from rdmulti.inference import hypotheses
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    from statsmodels.stats.contrast import ContrastResults

CurveName: TypeAlias = Literal["effect", "treated", "untreated", "first-stage", "eligibility"]
Point: TypeAlias = float | str | date
Points: TypeAlias = Point | ArrayLike | pd.DataFrame | None
Restrictions: TypeAlias = str | ArrayLike | tuple[ArrayLike, ArrayLike] | Mapping[str, float]


class Estimates(ResultsBase):
    @property
    def cov_type(self) -> str:
        """The kind of standard error."""
        return self._fit.options.cov_type

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return self._fit.sample.nobs

    @property
    def at(self) -> pd.Index:
        """The points at which `params` gives the effect."""
        return self._fit.axis.outward(self._fit.at)

    @property
    def params(self) -> pd.Series:
        """The estimate of the effect at `at`."""
        return parameters.named(self._fit, self._fit.effects.linear.values, "params")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`."""
        return parameters.named(self._fit, self._fit.effects.linear.std_errors, "bse")

    @property
    def params_bc(self) -> pd.Series:
        """The estimates that tests and intervals use.

        Under the local linear smoother they are bias-corrected, unless that is off. Under the
        others they are `params`.
        """
        return parameters.named(self._fit, self._fit.effects.corrected.values, "params_bc")

    @property
    def bse_bc(self) -> pd.Series:
        """The standard errors of `params_bc`."""
        return parameters.named(self._fit, self._fit.effects.corrected.std_errors, "bse_bc")

    @property
    def tvalues(self) -> pd.Series:
        """`params_bc` over `bse_bc`."""
        return parameters.named(self._fit, self._fit.effects.corrected.tvalues, "tvalues")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of `tvalues`: normal, or Student's t with clusters."""
        return parameters.named(self._fit, self._fit.effects.corrected.pvalues, "pvalues")

    @property
    def bandwidths(self) -> dict[str, float]:
        """h by curve; for an effect that is a difference, a geometric mean. NaN for the spline."""
        return effects.bandwidths(self._fit, corrected=False)

    @property
    def bandwidths_bc(self) -> dict[str, float]:
        """b by curve: the bandwidths of the local quadratic fits. NaN for the spline."""
        return effects.bandwidths(self._fit, corrected=True)

    @property
    def effective_parameters(self) -> dict[str, float]:
        """By curve, how flexible the spline is: 2 is a straight line. NaN for other smoothers."""
        return effects.effective_parameters(self._fit)

    @strict
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Pointwise confidence intervals at `at`, centred on `params_bc`.

        Parameters
        ----------
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            The lower and upper ends, in columns 0 and 1, as in statsmodels.
        """
        return parameters.conf_int(self._fit, alpha)

    @strict
    def cov_params(self, *, bias_corrected: bool = False) -> pd.DataFrame:
        """The covariance matrix of the estimates.

        Parameters
        ----------
        bias_corrected
            True for that of `params_bc`, in place of `params`.

        Returns
        -------
        DataFrame
            With the names of `params` on both sides.
        """
        return parameters.cov_params(self._fit, bias_corrected)

    @strict
    def t_test(self, r_matrix: Restrictions) -> ContrastResults:
        """Test each restriction on `params_bc` on its own.

        Parameters
        ----------
        r_matrix
            Restrictions: text such as "effect(2) = effect(6)", a matrix R, or a pair (R, q).

        Returns
        -------
        ContrastResults
            statsmodels' record, with `effect`, `sd` and `pvalue`.
        """
        return parameters.t_test(self._fit, r_matrix)

    @strict
    def wald_test(self, r_matrix: Restrictions | None = None) -> ContrastResults:
        """Test restrictions on `params_bc` jointly.

        Parameters
        ----------
        r_matrix
            Restrictions: text such as "effect(2) = effect(6)", a matrix R, or a pair (R, q). By
            default, that all are zero.

        Returns
        -------
        ContrastResults
            statsmodels' record, with `statistic` and `pvalue`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit().wald_test("effect(2) = effect(4) = effect(6)").df_denom
        2
        """
        return parameters.wald_test(self._fit, r_matrix)

    @strict
    def predict(self, x: Points = None, curve: CurveName = "effect") -> pd.Series:
        """The estimate of a curve.

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".

        Returns
        -------
        Series
            Indexed by the running variable.
        """
        return effects.predict(self._fit, x, curve)

    @strict
    def conf_band(
        self, x: Points = None, curve: CurveName = "effect", alpha: float = 0.05
    ) -> pd.DataFrame:
        """A curve with its pointwise intervals and its uniform band.

        The band holds at once for every point between the cutoffs, and out to any `x` beyond them.

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            `x`; `estimate` and `std_error`; `estimate_bc` and `std_error_bc`, on which the
            intervals (`ci_lower`, `ci_upper`) and the band (`band_lower`, `band_upper`) rest;
            and `n_eff`, the effective number of observations behind the estimate.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> band = model.fit().conf_band([3, 4])
        >>> (band["band_lower"] < band["ci_lower"]).tolist()
        [True, True]
        """
        return effects.conf_band(self._fit, x, curve, alpha)

    @strict
    def asymptotic_variance(self, x: Points = None, curve: CurveName = "effect") -> pd.Series:
        r"""W_DR(x) of the paper's Theorem 2. The estimate's variance is about W_DR / (n h).

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".

        Returns
        -------
        Series
            Indexed by the running variable.

        Notes
        -----
        .. math:: W_{DR}(x) = \frac{\int K^2}{f_X(x)} E[(\psi - g(X))^2 \mid X = x]

        Within h of the edge of the curve's data, K is the equivalent kernel. Under "dr-gaps", n h
        times the variance that estimating the gaps adds is included.
        """
        return effects.asymptotic_variance(self._fit, x, curve)

    @strict
    def asymptotic_bias(self, x: Points = None, curve: CurveName = "effect") -> pd.Series:
        """The smoothing bias of Theorem 2, h^2 g''(x) c_2(K) / 2, with g'' estimated.

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".

        Returns
        -------
        Series
            Indexed by the running variable.
        """
        return effects.asymptotic_bias(self._fit, x, curve)

    @strict
    def average_effect(
        self, lower: Point | None = None, upper: Point | None = None
    ) -> effects.AverageEffect:
        """The average effect over a range of the running variable.

        Parameters
        ----------
        lower, upper
            The ends of the range. By default, the lowest and the highest cutoff.

        Returns
        -------
        AverageEffect
            With `estimate`, `std_error`, `pvalue` and `conf_int()`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> average = model.fit().average_effect(3, 5)
        >>> average.lower, average.upper
        (3.0, 5.0)
        """
        return effects.average_effect(self._fit, lower, upper)

    def test_zero_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is zero everywhere between the cutoffs.

        Returns
        -------
        HypothesisTest
            With `stat` and `pvalue`.
        """
        return hypotheses.zero_effect(self._fit.inference)

    def test_constant_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is the same everywhere between the cutoffs.

        Returns
        -------
        HypothesisTest
            With `stat` and `pvalue`.
        """
        return hypotheses.constant_effect(self._fit.inference)
