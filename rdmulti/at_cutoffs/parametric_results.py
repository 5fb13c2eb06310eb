"""linearmodels' results, with tests on the clusters' degrees of freedom in place of n - k."""

from __future__ import annotations

from linearmodels.iv.results import IVResults, OLSResults
from linearmodels.shared.hypotheses import InvalidTestStatistic, WaldTestStatistic


class ClusteredOLSResults(OLSResults):
    cluster_df: int

    @property
    def df_resid(self) -> int:
        """The degrees of freedom of tests and intervals."""
        return self.cluster_df

    @property
    def f_statistic(self) -> WaldTestStatistic:
        """The test that all coefficients but the intercept are zero."""
        test = super().f_statistic
        if test.df_denom is None:
            return test
        if test.df > self.cluster_df:
            return InvalidTestStatistic("The clusters are too few to test all the coefficients.")
        return WaldTestStatistic(test.stat, test.null, test.df, self.cluster_df)


class ClusteredIVResults(ClusteredOLSResults, IVResults):
    pass


def with_cluster_df(fitted: OLSResults, df: int) -> OLSResults:
    kind = ClusteredIVResults if isinstance(fitted, IVResults) else ClusteredOLSResults
    result = object.__new__(kind)
    vars(result).update(vars(fitted), cluster_df=df)
    return result
