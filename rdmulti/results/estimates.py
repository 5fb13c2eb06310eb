"""The members of the results that give the curves and their inference."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from rdmulti.analysis import effects, parameters
from rdmulti.errors import strict
from rdmulti.inference import hypotheses
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    pass


class Estimates(ResultsBase):
    @property
    def cov_type(self) -> str:
        """The kind of standard error."""
        return self._fit.options.cov_type

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return self._fit.sample.nobs

    @property
    def at(self) -> pd.Index:
        """The points at which `params` gives the effect."""
        return self._fit.axis.outward(self._fit.at)

    @property
    def params(self) -> pd.Series:
        """The local linear estimate of the effect at `at`."""
        return parameters.named(self._fit, self._fit.effects.linear.values, "params")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`."""
        return parameters.named(self._fit, self._fit.effects.linear.std_errors, "bse")

    @property
    def params_bc(self) -> pd.Series:
        """The estimates that tests and intervals use: bias-corrected, unless that is off."""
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
        """The bandwidth by curve; for an effect that is a difference, a geometric mean."""
        return effects.bandwidths(self._fit, corrected=False)

    @property
    def bandwidths_bc(self) -> dict[str, float]:
        """The bandwidths of the bias-corrected fits."""
        return effects.bandwidths(self._fit, self._fit.options.bias_correction)

    @strict
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Pointwise intervals at `at`, centred on `params_bc`."""
        return parameters.conf_int(self._fit, alpha)

    @strict
    def cov_params(self, *, bias_corrected: bool = False) -> pd.DataFrame:
        """The covariance of `params`, or of `params_bc`."""
        return parameters.cov_params(self._fit, bias_corrected)

    @strict
    def t_test(self, r_matrix: Any) -> Any:
        """Test each restriction on `params_bc`: a matrix, (R, q), or "effect(2) = effect(6)"."""
        return parameters.t_test(self._fit, r_matrix)

    @strict
    def wald_test(self, r_matrix: Any = None) -> Any:
        """Test restrictions on `params_bc` jointly; by default, that all are zero."""
        return parameters.wald_test(self._fit, r_matrix)

    @strict
    def predict(self, x: Any = None, curve: str = "effect") -> pd.Series:
        """The local linear estimate of a curve at `x`."""
        return effects.predict(self._fit, x, curve)

    @strict
    def conf_band(self, x: Any = None, curve: str = "effect", alpha: float = 0.05) -> pd.DataFrame:
        """A curve with its pointwise intervals (`ci_`) and its uniform band (`band_`).

        Both rest on `estimate_bc` and `std_error_bc`. The band holds at once for every point
        between the cutoffs, and out to any `x` beyond them. `n_eff` is the effective number of
        rows in the kernel's window.
        """
        return effects.conf_band(self._fit, x, curve, alpha)

    @strict
    def asymptotic_variance(self, x: Any = None, curve: str = "effect") -> pd.Series:
        r"""W_DR(x) of the paper's Theorem 2. The estimate's variance is about W_DR / (n h).

        Notes
        -----
        .. math:: W_{DR}(x) = \frac{\int K^2}{f_X(x)} E[(\psi - g(X))^2 \mid X = x]

        Within h of the edge of the curve's rows, K is the equivalent kernel.
        """
        return effects.asymptotic_variance(self._fit, x, curve)

    @strict
    def asymptotic_bias(self, x: Any = None, curve: str = "effect") -> pd.Series:
        """The smoothing bias of Theorem 2, h^2 g''(x) c_2(K) / 2, with g'' estimated."""
        return effects.asymptotic_bias(self._fit, x, curve)

    @strict
    def average_effect(self, lower: Any = None, upper: Any = None) -> effects.AverageEffect:
        """The average effect from `lower` to `upper`; by default, between the cutoffs."""
        return effects.average_effect(self._fit, lower, upper)

    def test_zero_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is zero everywhere between the cutoffs."""
        return hypotheses.zero_effect(self._fit.inference)

    def test_constant_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is the same everywhere between the cutoffs."""
        return hypotheses.constant_effect(self._fit.inference)
