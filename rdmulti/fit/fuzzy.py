"""The first stage of a fuzzy design, and confidence sets that survive a weak one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, level
from rdmulti.estimation.estimate import Estimate, stack
from rdmulti.fit.fit import Fit
from rdmulti.inference.bands import band_grid
from rdmulti.inference.distribution import Distribution
from rdmulti.output.layouts import ANDERSON_RUBIN, level_note

WEAK = 10.0  # the first stage's F statistic
HEADINGS = {"first_stage": ("First stage", "Estimate"), "first_stage_F": ("First stage", "F")}


def first_stage(fit: Fit) -> pd.DataFrame:
    """The effect of eligibility on take-up at `at`, with the F of the fit that intervals use."""
    curve = fit.estimator.curve("first-stage")
    linear = fit.inference.robust(curve.estimate(fit.at, corrected=False))
    tested = _reduced_forms(fit, fit.at)[len(fit.at) :]
    columns = {"estimate": linear.values, "std_error": linear.std_errors, "F": tested.tvalues**2}
    return pd.DataFrame({"x": fit.axis.outward(fit.at), **columns})


def problems(fit: Fit) -> Iterator[tuple[str, str]]:
    """What `fit` warns of. Tables have a note of their own on it, so there is no short form."""
    if not fit.estimator.fuzzy:
        return
    if caveat := weak_at(fit, fit.at, first_stage(fit)["F"].to_numpy()):
        yield f"{caveat} Use {say.call('anderson_rubin')}.", ""


def weak_at(fit: Fit, points: Floats, statistics: Floats) -> str:
    """A sentence on the weakest of some points, or "" if none is weak."""
    if not statistics.min() < WEAK:
        return ""
    return (
        f"The first stage is weak at {fit.axis.text(points[statistics.argmin()])} (F = "
        f"{statistics.min():.1f}), so intervals there are unreliable."
    )


def stage_columns(measured: Distribution) -> dict[str, Floats]:
    """The columns that stand beside any ratio, from its denominator."""
    return {"first_stage": measured.values, "first_stage_F": measured.tvalues**2}


def weakest_point(fit: Fit) -> tuple[float, float]:
    """Where along the whole curve the first stage is weakest, and its F there."""
    grid = band_grid(fit.estimator, "effect", *fit.estimator.span)
    take_up = fit.estimator.curve("first-stage").estimate(grid, fit.options.bias_correction)
    found = strength(fit, take_up)
    return float(grid[found.argmin()]), float(found.min())


def strength(fit: Fit, take_up: Estimate) -> Floats:
    """The F statistic of each first stage."""
    return fit.inference.robust(take_up).tvalues ** 2


def anderson_rubin(fit: Fit, x: Any, alpha: float) -> pd.DataFrame:
    """The effects t for which the curve of Y - t T does not differ from zero."""
    if not fit.estimator.fuzzy:
        raise RDError(
            f"{say.call('anderson_rubin')} needs a fuzzy design: pass "
            f"{say.option('treatment', to='rd')}."
        )
    points = fit.at if x is None else fit.points(x, "effect")
    forms = _reduced_forms(fit, points)
    critical = forms.critical(level(alpha)).reshape(2, -1).max(axis=0)
    critical = np.tile(critical if forms.df != 0 else np.full(len(points), 1e50), 2)
    form = np.outer(forms.values, forms.values) - np.outer(critical, critical) * forms.covariance
    records = [
        (k, lower, upper)
        for k, j in enumerate(range(len(points), 2 * len(points)))
        for lower, upper in _not_positive(form[j, j], form[k, j], form[k, k])
    ]
    which, lower, upper = zip(*records, strict=True)
    where = fit.axis.outward(points[list(which)])
    frame = pd.DataFrame({"x": where, "lower": lower, "upper": upper})
    return ANDERSON_RUBIN.mark(frame, level_note(level(alpha)))


def _reduced_forms(fit: Fit, points: Floats) -> Distribution:
    """The effect of eligibility on the outcome at each point, then on take-up."""
    curves = (fit.estimator.curve(name) for name in ("eligibility", "first-stage"))
    corrected = fit.options.bias_correction
    return fit.inference.robust(stack([curve.estimate(points, corrected) for curve in curves]))


def _not_positive(a: float, b: float, c: float) -> list[tuple[float, float]]:
    """Where a t^2 - 2 b t + c <= 0: an interval, two rays or the whole line."""
    discriminant = b * b - a * c
    if a <= 0 and (discriminant <= 0 or a == 0):
        return [(-np.inf, np.inf)]
    low, high = sorted((b + sign * np.sqrt(max(discriminant, 0))) / a for sign in (-1, 1))
    return [(low, high)] if a > 0 else [(-np.inf, low), (high, np.inf)]
