"""Describes a fit for its tables: the settings, the estimates, the curves and a threshold."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.diagnostics.assumptions import caveats, check_assumption
from rdmulti.errors import RDError
from rdmulti.fit import effects, fuzzy, settings
from rdmulti.fit.fit import Fit
from rdmulti.inference.distribution import Distribution
from rdmulti.inputs.axis import point_text
from rdmulti.output.records import (
    AVERAGE,
    Coefficient,
    CurveValues,
    FirstStage,
    FitSettings,
    ResultColumn,
    ThresholdFindings,
)

_GRID = 9  # points of a table of curves, by default


def describe_column(fit: Fit, alpha: float) -> ResultColumn:
    """The effect at `at` and its average, with the settings and the caveats."""
    coefficients = effect_coefficients(fit, alpha)
    with contextlib.suppress(RDError):  # the cell stays empty; the summary says why
        coefficients.append(average_coefficient(effects.average_effect(fit, None, None), alpha))
    return ResultColumn(coefficients, running=fit.axis.name, settings=describe_settings(fit))


def effect_coefficients(fit: Fit, alpha: float) -> list[Coefficient]:
    return describe_coefficients(fit.labels, fit.effects.linear, fit.effects.corrected, alpha)


def average_coefficient(average: effects.AverageEffect, alpha: float) -> Coefficient:
    return describe_coefficients([AVERAGE], average._measured, average._measured, alpha)[0]


def describe_coefficients(
    keys: Sequence[str], shown: Distribution, tested: Distribution, alpha: float
) -> list[Coefficient]:
    """Estimates and standard errors come from `shown`, and tests and intervals from `tested`."""
    numbers = [shown.values, shown.std_errors, tested.pvalues, *tested.interval(alpha)]
    errors = tested.std_errors.tolist()
    dfs = np.broadcast_to(np.array(tested.point_df), len(keys)).tolist()
    return [
        Coefficient(key, *values, tested_error=error, df=df)  # type: ignore[misc]
        for key, values, error, df in zip(
            keys, np.transpose(numbers).tolist(), errors, dfs, strict=True
        )
    ]


def describe_curves(fit: Fit, x: Any, alpha: float) -> CurveValues:
    inner = fit.points(x, "effect", count=_GRID)
    points = fit.axis.outward(inner)
    variances = describe_variances(fit, points)
    return CurveValues(
        settings=describe_settings(fit, points=inner),
        band=effects.conf_band(fit, points, "effect", alpha),
        untreated=effects.predict(fit, points, "untreated").tolist(),
        treated=effects.predict(fit, points, "treated").tolist(),
        variances=variances,
        bandwidth=fit.estimator.curve("effect").bandwidth() if variances else None,
        seed=fit.options.seed,
    )


def describe_variances(fit: Fit, points: Any) -> list[float] | None:
    """W_DR, for the methods and smoothers that it describes."""
    if not (fit.method.has_theorem and fit.options.smoother.has_bandwidth):
        return None
    return list(effects.asymptotic_variance(fit, points, "effect"))


def describe_threshold(fit: Fit, best: Any) -> ThresholdFindings:
    """`best` has the public attributes of an `OptimalThreshold`."""
    today = (best.current_share_treated, best.current_spending)
    return ThresholdFindings(
        verdict=best.verdict,
        threshold=rounded(fit, best.threshold),
        dates=fit.axis.dates,
        conf_set=tuple((rounded(fit, low), rounded(fit, high)) for low, high in best.conf_set),
        alpha=best.alpha,
        gain=best.gain,
        gain_std_error=best.gain_std_error,
        baseline=best.baseline,
        spending=best.spending,
        budget=best.budget,
        capacity=best.capacity,
        share=best.share_treated,
        today=None if None in today else today,
        fuzzy=fit.estimator.fuzzy,
        cutoffs=settings.cutoffs(fit),
        target=settings.target(fit),
        caveats=tuple(caveats(fit, best.alpha)),
    )


def rounded(fit: Fit, value: Any) -> str:
    """A computed point, to a ten-thousandth of the range between the cutoffs."""
    if fit.axis.dates:
        return point_text(value)
    power = int(f"{fit.sample.top:e}".partition("e")[2])
    return point_text(round(value, 4 - power))


def describe_settings(
    fit: Fit, smoothing: bool = True, *, points: Floats | None = None, warned: bool = True
) -> FitSettings:
    """With `smoothing`, of the effect at `at`, or of all three curves at some `points`."""
    curves = ("effect",) if points is None else ("effect", "treated", "untreated")
    is_fuzzy, stage = fit.estimator.fuzzy, None
    if is_fuzzy and smoothing:
        stage = _first_stage(fit, fit.at if points is None else points, average=points is None)
    return FitSettings(
        rows=settings.describe(fit, "table", curves if smoothing else ()),
        outcome=fit.design.names["outcome"],
        running=fit.axis.name,
        dates=fit.axis.dates,
        take_up=fit.design.names["treatment"] if is_fuzzy else None,
        amount=fit.design.amount,
        first_stage=stage,
        weak=bool(stage and (stage.least_f or 0) < fuzzy.WEAK),
        nobs=fit.sample.nobs,
        direct=fit.method.direct,
        estimand=fit.options.estimand,
        smoothing=settings.smoothing(fit, curves) if smoothing else None,
        caveats=tuple(caveats(fit)) if warned else (),
    )


def describe_first_stage(average: effects.AverageEffect) -> FirstStage | None:
    size, strength = average.first_stage, average.first_stage_F
    return None if size is None or strength is None else FirstStage((size, strength))


def _first_stage(fit: Fit, points: Floats, average: bool) -> FirstStage:
    found = None
    with contextlib.suppress(RDError):
        found = describe_first_stage(effects.average_effect(fit, None, None)) if average else None
    curve = fit.estimator.curve("first-stage")
    tested = fit.inference.robust(curve.estimate(points, fit.options.bias_correction))
    least = float((tested.tvalues**2).min())
    return FirstStage(found.average if found else None, curve.values(points).tolist(), least)


def glance(fit: Fit) -> pd.DataFrame:
    sample, options = fit.sample, fit.options
    average = effects.average_effect(fit, None, None)
    check = check_assumption(fit, 0.05)
    row = {
        "nobs": sample.nobs,
        "nobs.between": np.count_nonzero(sample.weights[sample.between]),
        "n.cutoffs": len(settings.rising_cutoffs(fit)),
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


def errors_name(fit: Fit) -> str:
    """The kind of standard error, with the clusters."""
    kind, ways = fit.options.cov_type, len(fit.design.clusterings)
    if not ways:
        return kind
    return "two-way " * (ways == 2) + ("clustered" if kind == "robust" else f"clustered {kind}")
