"""What projections and pooled fits share: named estimates, as statsmodels gives them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.analysis import contrasts
from rdmulti.analysis.description import ResultColumn
from rdmulti.analysis.headings import TIDY, level_note
from rdmulti.errors import level, strict
from rdmulti.inference.distribution import Distribution

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary
    from statsmodels.stats.contrast import ContrastResults


class NamedEstimates:
    """`_shown` gives `params` and `bse`; `_tested` gives the tests and intervals."""

    _title: str

    def __init__(self, labels: tuple[str, ...], shown: Distribution, tested: Distribution) -> None:
        self._labels, self._shown, self._tested = labels, shown, tested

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
        labels = list(self._labels)
        return pd.DataFrame(self._shown.covariance, index=labels, columns=labels, copy=True)

    @strict
    def t_test(self, r_matrix: Any) -> ContrastResults:
        """Test each of some linear restrictions.

        Parameters
        ----------
        r_matrix
            Text in the names of `params`, a matrix R, or the pair (R, q).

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
            conf.high. Pooled fits add x, estimate.bc, std.error.bc, df (of the t test) and lambda
            (the share of the variance that is due to the missing values).
        """
        lower, upper = self._tested.interval(level(alpha))
        columns = {"term": list(self._labels), "estimate": self._shown.values}
        columns |= {"std.error": self._shown.std_errors, "statistic": self._tested.tvalues}
        columns |= {"p.value": self._tested.pvalues, "conf.low": lower, "conf.high": upper}
        return TIDY.mark(pd.DataFrame(columns | self._more_columns()), level_note(level(alpha)))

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
        from rdmulti.report.summary import summarise_column

        return summarise_column(self._summarised(level(alpha)), self._title, alpha)

    def _summarised(self, alpha: float) -> ResultColumn:
        raise NotImplementedError

    def _more_columns(self) -> dict[str, Any]:
        return {}

    def _named(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, index=list(self._labels), name=name, copy=True)
