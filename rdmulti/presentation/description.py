"""Describes a fit for its tables: the settings, the estimates, the curves and a threshold."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.diagnostics.assumptions import caveats, check_assumption
from rdmulti.errors import RDError
from rdmulti.fit import effects, fuzzy
from rdmulti.fit.fit import Fit
from rdmulti.inference.distribution import Distribution
from rdmulti.inputs.axis import point_text
from rdmulti.output.records import (
    AVERAGE,
    Coefficient,
    CurveSmoothing,
    CurveValues,
    Cutoffs,
    ErrorSettings,
    FitSettings,
    NuisanceModel,
    ResultColumn,
    Smoothing,
    ThresholdFindings,
)

MOST_CUTOFFS_LISTED = 10  # that are listed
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
    points = fit.axis.outward(fit.points(x, "effect", count=_GRID))
    variances = describe_variances(fit, points)
    return CurveValues(
        settings=describe_settings(fit, curves=("effect", "treated", "untreated")),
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
        cutoffs=_cutoffs(fit),
        target=_target(fit),
        caveats=tuple(caveats(fit, best.alpha)),
    )


def rounded(fit: Fit, value: Any) -> str:
    """A computed point, to a ten-thousandth of the range between the cutoffs."""
    if fit.axis.dates:
        return point_text(value)
    power = int(f"{fit.sample.cutoffs[-1]:e}".partition("e")[2])
    return point_text(round(value, 4 - power))


def describe_settings(
    fit: Fit, smoothing: bool = True, *, curves: Sequence[str] = ("effect",), warned: bool = True
) -> FitSettings:
    """With `smoothing`, that of `curves` is described too. `warned` adds the caveats."""
    design, options, is_fuzzy = fit.design, fit.options, fit.estimator.fuzzy
    uses_propensity, uses_outcome = fit.uses_models
    random = design.cross_fitted or options.cov_type == "bootstrap"
    clusters = tuple((each.name, len(each.labels)) for each in design.clusterings)
    return FitSettings(
        outcome=design.names["outcome"],
        running=fit.axis.name,
        dates=fit.axis.dates,
        rule=design.rule,
        take_up=design.names["treatment"] if is_fuzzy else None,
        weak=is_fuzzy and smoothing and bool(fuzzy.first_stage(fit)["F"].min() < fuzzy.WEAK),
        nobs=fit.sample.nobs,
        cutoffs=_cutoffs(fit),
        method=fit.method.title,
        direct=fit.method.direct,
        target=_target(fit),
        estimand=options.estimand,
        gap_window=options.gap_window,
        covariates=_covariates(fit),
        propensity_model=_propensity_model(fit) if uses_propensity else None,
        outcome_model=_outcome_model(fit) if uses_outcome else None,
        clip=None if fit.arguments["clip"] == "auto" else options.clip,
        weights=None if design.weights is None else design.names["weights"],
        folds=options.folds if design.cross_fitted else None,
        seed=options.seed if random else None,
        errors=ErrorSettings(options.cov_type, clusters, options.n_boot),
        smoothing=_smoothing(fit, curves) if smoothing else None,
        caveats=tuple(caveats(fit)) if warned else (),
    )


def _target(fit: Fit) -> str | None:
    """Without group=, a group is known by its cutoff."""
    name, target = fit.target_name, fit.options.target
    if name is None or target is None:
        return name
    cutoff = fit.axis.text(fit.sample.cutoffs[target])
    return f"Cutoff {cutoff}" if name.removesuffix(".0") == cutoff else name


def _cutoffs(fit: Fit) -> Cutoffs:
    rising = fit.sample.cutoffs[:: int(fit.axis.sign)]
    shown = rising if len(rising) <= MOST_CUTOFFS_LISTED else rising[[0, -1]]
    return Cutoffs(len(rising), tuple(map(fit.axis.text, shown)))


def _covariates(fit: Fit) -> tuple[str, ...]:
    """The variables that the method adjusts for. One of many columns counts once."""
    terms = fit.design.covariates
    given = zip((fit.design.propensity, fit.design.outcome), fit.uses_models, strict=True)
    models = [model for model, used in given if used]
    if not any(model is None or hasattr(model, "fit") for model in models):
        return ("As in the models",) * any(hasattr(model, "formula") for model in models)
    if not terms.names:
        return ()
    names = [pattern.name for pattern in terms.recipe.patterns]
    crossed = (":".join(names[k] for k, _ in block) for block in terms.recipe.blocks)
    return tuple(dict.fromkeys(filter(None, crossed)))


def _propensity_model(fit: Fit) -> NuisanceModel:
    kind = fit.propensity_name
    return _nuisance_model(fit.design.propensity, kind, kind in ("Logit", "Multinomial logit"))


def _outcome_model(fit: Fit) -> NuisanceModel:
    usual = fit.design.family == "gaussian"
    kind = "Least squares" if usual else fit.design.family.capitalize()
    return _nuisance_model(fit.design.outcome, kind, usual)


def _nuisance_model(given: Any, kind: str, usual: bool) -> NuisanceModel:
    if given is None:
        return NuisanceModel(kind, usual)
    if hasattr(given, "fit"):
        name, call = type(given).__name__, " ".join(repr(given).split())
        has_arguments = call.startswith(f"{name}(") and call != f"{name}()"
        return NuisanceModel(kind, usual, source=name, call=call if has_arguments else None)
    if hasattr(given, "formula"):
        return NuisanceModel(kind, usual, terms=given.formula or "1")
    return NuisanceModel(kind, usual, source="Known")


def _smoothing(fit: Fit, curves: Iterable[str]) -> Smoothing:
    options, variance = fit.options, fit.options.working_variance
    terms = (term for curve in curves for term in fit.estimator.curve(curve).terms)
    smoothed = dict.fromkeys(term.smoother.name for term in terms)
    return Smoothing(
        title=options.smoother.title,
        kernel=options.kernel.name if options.smoother.has_bandwidth else None,
        corrected=options.bias_correction,
        allows_for_bias=options.smoother.allows_for_bias,
        working_variance=variance if variance is None or isinstance(variance, str) else "given",
        curves=tuple(_curve_smoothing(fit, name) for name in smoothed),
    )


def _curve_smoothing(fit: Fit, name: str) -> CurveSmoothing:
    options = fit.options
    if not options.smoother.has_bandwidth:
        return CurveSmoothing(curve=name, edf=fit.estimator.smoother(name).edf)
    pilot = fit.estimator.pilot(name)
    rules = [options.bandwidth[name], options.bandwidth_bc.get(name)]
    h, b = pilot.bandwidths
    return CurveSmoothing(
        curve=name,
        rules=tuple(rule if isinstance(rule, str) else "given" for rule in rules if rule),
        h=h,
        b=b if options.bias_correction or options.smoother.allows_for_bias else None,
        at_limit=pilot.at_limit,
    )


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


def errors_name(fit: Fit) -> str:
    """The kind of standard error, with the clusters."""
    kind, ways = fit.options.cov_type, len(fit.design.clusterings)
    if not ways:
        return kind
    return "two-way " * (ways == 2) + ("clustered" if kind == "robust" else f"clustered {kind}")
