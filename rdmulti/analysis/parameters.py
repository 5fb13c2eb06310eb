"""The effect at `at`, in the shapes of statsmodels and broom."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.analysis import contrasts, effects
from rdmulti.analysis.assumptions import caveats, check_assumption
from rdmulti.analysis.fit import Fit
from rdmulti.errors import level

if TYPE_CHECKING:
    from statsmodels.stats.contrast import ContrastResults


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


def t_test(fit: Fit, restrictions: Any) -> ContrastResults:
    return contrasts.t_test(fit.effects.corrected, fit.labels, restrictions)


def wald_test(fit: Fit, restrictions: Any) -> ContrastResults:
    return contrasts.wald_test(
        contrasts.restricted(fit.effects.corrected, fit.labels, restrictions)
    )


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
        "kernel": options.kernel.name if options.smoother.has_bandwidth else None,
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
