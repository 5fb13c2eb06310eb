"""Bounds on the effect if the gaps between groups may drift along x."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.diagnostics.comparisons import centred_ranks, compare, trend
from rdmulti.errors import RDError, level, number
from rdmulti.estimation.estimate import Estimate, mean, stack
from rdmulti.fit import effects
from rdmulti.fit.fit import Fit, once
from rdmulti.fit.words import fuzzy_note
from rdmulti.inference import averages
from rdmulti.inference.distribution import Distribution, divide
from rdmulti.inference.exposure import exposure
from rdmulti.inference.influence import Influence
from rdmulti.output.layouts import SENSITIVITY

_MOST_PAIRED = 4  # classes, beyond which the steepest of their pairs' slopes is mostly noise
_LAYOUT = replace(
    SENSITIVITY,
    notes={
        **SENSITIVITY.notes,
        "observed": "The observed value is the steepest drift where groups share a status.",
    },
)


def sensitivity(fit: Fit, drift: Any, x: Any, alpha: float) -> pd.DataFrame:
    _check_method(fit)
    wanted = f"at least 0, in units of the outcome per unit of {fit.axis.name}"
    drifts = [
        number("drift", d, wanted, lambda v: v >= 0) for d in np.ravel(drift).tolist() or [None]
    ]
    where: Any
    if isinstance(x, str) and x == "average":
        where, rows = ["average"], effects.average_rows(fit, None, None)[1]
        linear = tested = effects.average_distribution(fit, rows)
        if fit.method.gaps:
            shift = tested_shift = _exposure(fit, averages.average_effect(rows, fit.estimator))
        else:
            distance = np.average(fit.sample.x[rows], weights=fit.estimator.mass[rows])
            shift = tested_shift = np.array([distance])
    else:
        points = fit.at if x is None else fit.points(x, "effect")
        where, pair = fit.axis.outward(points), fit.inference.curve("effect", points)
        linear, tested = pair.linear, pair.corrected
        shift = tested_shift = points  # the inner x is the distance from the first cutoff
        if fit.method.gaps:
            curve, versions = fit.estimator.curve("effect"), (False, fit.options.bias_correction)
            both = stack([curve.estimate(points, corrected) for corrected in versions])
            shift, tested_shift = np.split(_exposure(fit, both), 2)
    lower, upper = tested.interval(level(alpha))
    breakdown = divide(np.maximum(lower, -upper).clip(min=0), tested_shift)
    try:
        observed = float(np.abs(observed_slopes(fit).values).max())
    except RDError:  # the groups cannot be compared
        observed = np.nan
    frames = [
        pd.DataFrame(
            {
                "x": where,
                "drift": size,
                "estimate": linear.values,
                "lower": linear.values - size * shift,
                "upper": linear.values + size * shift,
                "ci_lower": lower - size * tested_shift,
                "ci_upper": upper + size * tested_shift,
                "breakdown": breakdown,
                "observed": observed,
            }
        )
        for size in drifts
    ]
    return _LAYOUT.at_level(level(alpha)).mark(
        pd.concat(frames, ignore_index=True), fuzzy_note(fit)
    )


@once
def observed_slopes(fit: Fit) -> Distribution:
    """The change in each comparison's gap per unit of x, with the rank of x as its instrument."""
    pool, slopes = len(fit.sample.cutoffs) > _MOST_PAIRED, []
    for comparison in compare(fit, net_of_gaps=True, pool=pool).items:
        response = comparison.response
        if sloped := trend(fit, response):
            x = fit.sample.x[response.rows]
            spread = np.average(centred_ranks(x, response.mass) * x, weights=response.mass)
            slopes.append(mean(sloped, response.rows) * (1 / spread))
    if not slopes:
        raise RDError(f"Groups share a treatment status at one value of {fit.axis.name} only.")
    return fit.inference.sampling(stack(slopes))


def bias_not_excluded(fit: Fit, alpha: float) -> float:
    """The largest bias from a violation of the fit's assumption that the data do not reject.

    It is on the scale of the reduced form.
    """
    if fit.method.assumption == "ignorability":
        items = compare(fit, net_of_gaps=False, pool=len(fit.sample.cutoffs) > _MOST_PAIRED).items
        gaps = stack([mean(each.response, each.response.rows) for each in items])
        return float(np.abs(fit.inference.sampling(gaps).interval(alpha)).max())
    steepest = np.abs(observed_slopes(fit).interval(alpha)).max()
    rows = effects.average_rows(fit, None, None)[1]
    if not fit.method.gaps:
        return float(steepest * np.average(fit.sample.x[rows], weights=fit.estimator.mass[rows]))
    return float(steepest * _exposure(fit, mean(fit.estimator.response("effect"), rows)).item())


def _check_method(fit: Fit) -> None:
    if fit.method.assumption == "ignorability":
        raise RDError(
            f"{say.call('sensitivity')} lets the gaps between groups drift, so it needs a fit "
            f"with {say.option('method', 'dr-drift')}, 'dr-gaps' or "
            f"{say.option('method', 'constant-gap')}, not {fit.method.name!r}. Refit with one."
        )
    if fit.estimator.fuzzy and not fit.method.gaps:
        raise RDError(
            f"{say.call('sensitivity')} does not cover fuzzy designs under this method. Use "
            f"{say.option('method', 'dr-drift')}, or drop {say.option('treatment')} to bound the "
            "effect of eligibility."
        )


def _exposure(fit: Fit, estimate: Estimate) -> Floats:
    """The largest bias if no gap between two groups drifts by more than 1 per unit of x."""
    sample, influence = fit.sample, Influence(estimate, fit.sample)
    codes = sample.classes if sample.groups is None else sample.groups.codes
    total = np.zeros(len(estimate))
    for state in fit.estimand.states:
        model = fit.estimator.nuisance.gap_model(state)
        own, x = codes[model.rows], sample.x[model.rows]
        bias = exposure(influence, model, own, int(codes.max()) + 1, x)
        total += np.maximum(bias.clip(min=0).sum(axis=0), -bias.clip(max=0).sum(axis=0))
    return total
