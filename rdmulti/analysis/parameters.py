"""The effect at `at`, in the shapes of statsmodels and broom."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.analysis import effects
from rdmulti.analysis.assumptions import caveats, check_assumption
from rdmulti.analysis.fit import Fit
from rdmulti.errors import level
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.hypotheses import joint_df, wald
from rdmulti.inputs.restrictions import read_restrictions


def named(fit: Fit, values: Floats, name: str) -> pd.Series:
    """A new Series each time: table packages rename the index in place."""
    return pd.Series(values, index=list(fit.labels), name=name, copy=True)


def conf_int(fit: Fit, alpha: float) -> pd.DataFrame:
    bounds = fit.effects.corrected.interval(level(alpha))
    return pd.DataFrame(np.transpose(bounds), index=list(fit.labels))


def cov_params(fit: Fit, corrected: bool) -> pd.DataFrame:
    measured = fit.effects.corrected if corrected else fit.effects.linear
    labels = list(fit.labels)
    return pd.DataFrame(measured.covariance, index=labels, columns=labels, copy=True)


def t_test(fit: Fit, restrictions: Any) -> Any:
    from statsmodels.stats.contrast import ContrastResults

    matrix, values = read_restrictions(restrictions, fit.labels)
    gaps = fit.effects.corrected.transform(matrix, values)
    shared = {"effect": gaps.values + values, "sd": gaps.std_errors, "df_denom": gaps.point_df}
    if gaps.df is None:
        return ContrastResults(statistic=gaps.tvalues, distribution="norm", **shared)
    if gaps.df == 0:
        shared["df_denom"] = 1
    return ContrastResults(t=gaps.tvalues, **shared)


def wald_test(fit: Fit, restrictions: Any) -> Any:
    from statsmodels.stats.contrast import ContrastResults

    gaps: Distribution = fit.effects.corrected
    if restrictions is not None:
        gaps = gaps.transform(*read_restrictions(restrictions, fit.labels, joint=True))
    test = wald(gaps, "", "")
    assert test.df is not None
    if (df := joint_df(gaps)) is None:
        return ContrastResults(
            statistic=test.stat, distribution="chi2", dist_args=(test.df,), df_denom=test.df
        )
    return ContrastResults(F=test.stat, df_num=test.df, df_denom=df - test.df + 1)


def tidy(fit: Fit, alpha: float) -> pd.DataFrame:
    linear, corrected = fit.effects.linear, fit.effects.corrected
    lower, upper = corrected.interval(level(alpha))
    return pd.DataFrame(
        {
            "term": list(fit.labels),
            "estimate": linear.values,
            "std.error": linear.std_errors,
            "statistic": corrected.tvalues,
            "p.value": corrected.pvalues,
            "conf.low": lower,
            "conf.high": upper,
            "x": fit.axis.outward(fit.at),
            "estimate.bc": corrected.values,
            "std.error.bc": corrected.std_errors,
        }
    )


def errors_name(fit: Fit) -> str:
    """The kind of standard error, with the clusters."""
    kind, ways = fit.options.cov_type, len(fit.design.clusterings)
    if not ways:
        return kind
    return "two-way " * (ways == 2) + ("clustered" if kind == "robust" else f"clustered {kind}")


def glance(fit: Fit) -> pd.DataFrame:
    sample, options = fit.sample, fit.options
    average = effects.average_effect(fit, None, None)
    check = check_assumption(fit, 0.05)
    row = {
        "nobs": sample.nobs,
        "nobs.between": np.count_nonzero(sample.weights[sample.between]),
        "n.cutoffs": len(sample.cutoffs),
        "n.clusters": sample.n_clusters or np.nan,
        "method": options.method,
        "kernel": options.kernel.name,
        "bandwidth": fit.estimator.curve("effect").bandwidth(),
        "vcov.type": errors_name(fit),
        "average.effect": average.estimate,
        "average.std.error": average.std_error,
        "smoother": options.smoother.name,
        "estimand": options.estimand,
        "assumption": check.name,
        "assumption.p.value": check.test.pval if check.test else np.nan,
        "caveats": " ".join(caveats(fit)),
    }
    return pd.DataFrame([row])
