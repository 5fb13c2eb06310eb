"""The effect at `at`, in the shapes of statsmodels and broom."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.analysis import effects
from rdmulti.analysis.fit import Fit
from rdmulti.errors import level
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.hypotheses import wald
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
    shared = {"effect": gaps.values + values, "sd": gaps.std_errors, "df_denom": gaps.df}
    if gaps.df is None:
        return ContrastResults(statistic=gaps.tvalues, distribution="norm", **shared)
    return ContrastResults(t=gaps.tvalues, **shared)


def wald_test(fit: Fit, restrictions: Any) -> Any:
    from statsmodels.stats.contrast import ContrastResults

    gaps: Distribution = fit.effects.corrected
    if restrictions is not None:
        gaps = gaps.transform(*read_restrictions(restrictions, fit.labels))
    test = wald(gaps, "", "")
    assert test.df is not None
    if gaps.df is None:
        return ContrastResults(
            statistic=test.stat, distribution="chi2", dist_args=(test.df,), df_denom=test.df
        )
    return ContrastResults(F=test.stat, df_num=test.df, df_denom=gaps.df - test.df + 1)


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


def glance(fit: Fit) -> pd.DataFrame:
    sample, options = fit.sample, fit.options
    average = effects.average_effect(fit, None, None)
    row = {
        "nobs": sample.nobs,
        "nobs.between": np.count_nonzero(sample.weights[sample.between]),
        "n.cutoffs": len(sample.cutoffs),
        "n.clusters": sample.n_clusters or np.nan,
        "method": options.method,
        "kernel": options.kernel.name,
        "bandwidth": fit.estimator.curve("effect").bandwidth(),
        "vcov.type": options.cov_type,
        "average.effect": average.estimate,
        "average.std.error": average.std_error,
    }
    return pd.DataFrame([row])
