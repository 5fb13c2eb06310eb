"""Tests of linear restrictions on any named estimates, as statsmodels reports them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rdmulti.inference.distribution import Distribution
from rdmulti.inference.hypotheses import joint_df, wald
from rdmulti.inputs.restrictions import read_restrictions

if TYPE_CHECKING:
    from statsmodels.stats.contrast import ContrastResults


def t_test(measured: Distribution, labels: Sequence[str], restrictions: Any) -> ContrastResults:
    from statsmodels.stats.contrast import ContrastResults

    matrix, values = read_restrictions(restrictions, labels)
    gaps = measured.transform(matrix, values)
    shared = {"effect": gaps.values + values, "sd": gaps.std_errors, "df_denom": gaps.point_df}
    if gaps.df is None:
        return ContrastResults(statistic=gaps.tvalues, distribution="norm", **shared)
    if gaps.df == 0:
        shared["df_denom"] = 1
    return ContrastResults(t=gaps.tvalues, **shared)


def restricted(measured: Distribution, labels: Sequence[str], restrictions: Any) -> Distribution:
    """What is zero if the restrictions hold jointly. None means that all estimates are."""
    if restrictions is None:
        return measured
    return measured.transform(*read_restrictions(restrictions, labels, joint=True))


def wald_test(gaps: Distribution) -> ContrastResults:
    """Test that all values are zero."""
    from statsmodels.stats.contrast import ContrastResults

    test = wald(gaps, "", "")
    assert test.df is not None
    if (df := joint_df(gaps)) is None:
        return ContrastResults(
            statistic=test.stat, distribution="chi2", dist_args=(test.df,), df_denom=test.df
        )
    return ContrastResults(F=test.stat, df_num=test.df, df_denom=df - test.df + 1)
