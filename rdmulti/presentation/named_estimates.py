"""What all results share: named estimates, as statsmodels and broom give them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import level, strict
from rdmulti.fit import contrasts
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.engine import CurvePair
from rdmulti.output.layouts import TIDY, Layout, level_note
from rdmulti.output.records import ResultColumn

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary
    from statsmodels.stats.contrast import ContrastResults


class NamedEstimates:
    """`_shown` gives `params` and `bse`; `_tested` gives the tests and intervals."""

    _title: str
    _labels: tuple[str, ...]
    _about = ""  # what the estimates are, where a table of them must say

    @property
    def _estimates(self) -> CurvePair:
        raise NotImplementedError

    @property
    def _shown(self) -> Distribution:
        return self._estimates.linear

    @property
    def _tested(self) -> Distribution:
        return self._estimates.corrected

    @property
    def _layout(self) -> Layout:
        return TIDY

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return self._named(self._shown.values, "params")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`."""
        return self._named(self._shown.std_errors, "bse")

    @property
    def tvalues(self) -> pd.Series:
        """The t statistics against zero."""
        return self._named(self._tested.tvalues, "tvalues")

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided p-values of `tvalues`."""
        return self._named(self._tested.pvalues, "pvalues")

    @strict
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Pointwise confidence intervals.

        Parameters
        ----------
        alpha
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each of `params`, with the lower end in column 0 and the upper in column 1.
        """
        bounds = self._tested.interval(level(alpha))
        return pd.DataFrame(np.transpose(bounds), index=list(self._labels))

    def cov_params(self) -> pd.DataFrame:
        """The covariance of `params`.

        Returns
        -------
        pandas.DataFrame
            With the names of `params` on both axes.
        """
        return self._covariance(self._shown)

    @strict
    def t_test(self, r_matrix: Any) -> ContrastResults:
        """Test each of some linear restrictions.

        Parameters
        ----------
        r_matrix
            Text in the names of `params`, such as "effect(2) = effect(6)"; a matrix R; or the
            pair (R, q).

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        return contrasts.t_test(self._tested, self._labels, r_matrix)

    @strict
    def tidy(self, alpha: float = 0.05) -> pd.DataFrame:
        """The estimates under broom's names.

        Parameters
        ----------
        alpha
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            With the columns term, estimate, std.error, statistic, p.value, conf.low and
            conf.high. A curve adds x, and estimate.bc and std.error.bc, on which its tests and
            intervals rest. Pooled fits add df (of the t test) and lambda (the share of the
            variance that is due to the missing values).
        """
        lower, upper = self._tested.interval(level(alpha))
        columns = {"term": list(self._labels), "estimate": self._shown.values}
        columns |= {"std.error": self._shown.std_errors, "statistic": self._tested.tvalues}
        columns |= {"p.value": self._tested.pvalues, "conf.low": lower, "conf.high": upper}
        frame = pd.DataFrame(columns | self._more_columns())
        return self._layout.mark(frame, f"{self._about} {level_note(level(alpha))}".strip())

    @strict
    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the settings, the estimates and the caveats.

        Parameters
        ----------
        alpha
            One minus the confidence level.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from rdmulti.presentation.summary import summarise_column

        return summarise_column(self._summarised(level(alpha)), self._title, alpha)

    def _summarised(self, alpha: float) -> ResultColumn:
        raise NotImplementedError

    def _more_columns(self) -> dict[str, Any]:
        return {}

    def _covariance(self, estimates: Distribution) -> pd.DataFrame:
        labels = list(self._labels)
        return pd.DataFrame(estimates.covariance, index=labels, columns=labels, copy=True)

    def _named(self, values: Floats, name: str) -> pd.Series:
        """A new Series each time: table packages rename the index in place."""
        return pd.Series(values, index=list(self._labels), name=name, copy=True)


class CurveEstimates(NamedEstimates):
    """An effect curve at some points. Its tests and intervals may rest on a bias correction."""

    @property
    def at(self) -> pd.Index:
        """The points at which `params` gives the effect."""
        raise NotImplementedError

    @property
    def params_bc(self) -> pd.Series:
        """The estimates that tests and intervals use.

        Under the local linear smoother they are bias-corrected, unless that is off. Under the
        others they are `params`.
        """
        return self._named(self._tested.values, "params_bc")

    @property
    def bse_bc(self) -> pd.Series:
        """The standard errors of `params_bc`."""
        return self._named(self._tested.std_errors, "bse_bc")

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
        return self._covariance(self._tested if bias_corrected else self._shown)

    def _more_columns(self) -> dict[str, Any]:
        tested = self._tested
        return {"x": self.at, "estimate.bc": tested.values, "std.error.bc": tested.std_errors}


def band_frame(pair: CurvePair, critical: float, alpha: float) -> pd.DataFrame:
    """A curve's estimates, intervals and band. `critical` is the band's critical value."""
    tested = pair.corrected
    lower, upper = tested.interval(alpha)
    margin = np.maximum(critical, tested.critical(alpha)) * tested.std_errors
    numbers = {"estimate": pair.linear.values, "std_error": pair.linear.std_errors}
    numbers |= {"estimate_bc": tested.values, "std_error_bc": tested.std_errors}
    numbers |= {"ci_lower": lower, "ci_upper": upper}
    return pd.DataFrame(numbers).assign(
        band_lower=tested.values - margin, band_upper=tested.values + margin
    )
