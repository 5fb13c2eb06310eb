"""Fits to multiply imputed data, pooled by Rubin's rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.analysis import effects
from rdmulti.analysis.assumptions import caveats, check_assumption
from rdmulti.analysis.description import FitSettings
from rdmulti.analysis.description_fit import describe_settings
from rdmulti.analysis.fit import Fit, even_points
from rdmulti.analysis.headings import BAND, level_note
from rdmulti.errors import RDError, level, warn
from rdmulti.estimation.rows import chunks
from rdmulti.inference.bands import STEPS, SupLaw, band_grid
from rdmulti.inference.engine import CurvePair
from rdmulti.inference.rubin import Combined

_AT_ONCE = 250  # points whose joint covariance is held


class PooledFit:
    def __init__(self, fits: Sequence[Fit]) -> None:
        _check_alike(fits)
        self.fits, self.first = tuple(fits), fits[0]
        self.effects = _combine([fit.effects for fit in fits])
        self.nobs = round(np.mean([fit.sample.nobs for fit in fits]))
        starts, ends = zip(*(fit.estimator.span for fit in fits), strict=True)
        self.span = max(starts), min(ends)

    def points(self, x: Any, curve: str) -> Floats:
        """Points that lie within every fit's range."""
        if x is None:
            return even_points(self.first.axis, self.span, STEPS + 1)
        for fit in self.fits[1:]:
            fit.points(x, curve)
        return self.first.points(x, curve)

    def predict(self, x: Any, curve: str) -> pd.Series:
        shown = self.first.axis.outward(self.points(x, curve))
        each = [effects.predict(fit, shown, curve) for fit in self.fits]
        return sum(each[1:], each[0]) / len(each)

    def grid(self, curve: str, low: float, high: float) -> Floats:
        """The points of the finest band that all the fits can reach."""
        self.first.points(None, curve)
        grid = max((band_grid(fit.estimator, curve, low, high) for fit in self.fits), key=len)
        corrected = self.first.options.bias_correction
        usable = [fit.estimator.curve(curve).admissible(grid, corrected) for fit in self.fits]
        return grid[np.all(usable, axis=0)] if np.all(usable, axis=0).any() else grid

    def conf_band(self, x: Any, curve: str, alpha: float) -> pd.DataFrame:
        alpha, asked = level(alpha), self.points(x, curve)
        grid = self.grid(curve, min(self.span[0], asked.min()), max(self.span[1], asked.max()))
        whole = self._curve(curve, grid)
        critical = SupLaw.of(whole.corrected, self.first.options.seed).critical_value(alpha)
        if np.isin(asked, grid).all():
            places = grid.searchsorted(asked)
            parts = [CurvePair(whole.linear[places], whole.corrected[places])]
        else:
            parts = [self._curve(curve, asked[part]) for part in chunks(len(asked), size=_AT_ONCE)]
        frame = pd.concat([_band(part, critical, alpha) for part in parts], ignore_index=True)
        frame.insert(0, "x", self.first.axis.outward(asked))
        return BAND.mark(frame, level_note(alpha))

    def average_effect(self, lower: Any, upper: Any) -> effects.AverageEffect:
        each = [effects.average_effect(fit, lower, upper) for fit in self.fits]
        pooled = Combined.of([average._measured for average in each])
        return replace(
            each[0],
            estimate=pooled.values.item(),
            std_error=pooled.std_errors.item(),
            pvalue=pooled.pvalues.item(),
            nobs=round(np.mean([average.nobs for average in each])),
            _measured=pooled,
        )

    @cached_property
    def caveats(self) -> list[str]:
        """Those of the fit whose test of the assumption has the median p-value, and any warning."""

        def pvalue(fit: Fit) -> float:
            test = check_assumption(fit, 0.05).test
            return test.pval if test else 1.0

        median = sorted(self.fits, key=pvalue)[(len(self.fits) - 1) // 2]
        warned = next((fit.caveats for fit in self.fits if fit.caveats), [])
        return caveats(median) + ([] if median.caveats else warned)

    def settings(self) -> FitSettings:
        """Bandwidths are shown only if the fits share them."""
        each = [describe_settings(fit, warned=False) for fit in self.fits]
        smoothing = each[0].smoothing
        if smoothing and any(other.smoothing != smoothing for other in each):
            smoothing = replace(smoothing, curves=())
        return replace(
            each[0],
            nobs=self.nobs,
            weak=any(other.weak for other in each),
            smoothing=smoothing,
            caveats=tuple(self.caveats),
        )

    def _curve(self, curve: str, points: Floats) -> CurvePair:
        return _combine([fit.inference.curve(curve, points) for fit in self.fits])


def _combine(pairs: Sequence[CurvePair]) -> CurvePair:
    linear, corrected = [each.linear for each in pairs], [each.corrected for each in pairs]
    return CurvePair(Combined.of(linear), Combined.of(corrected))


def _band(pair: CurvePair, critical: float, alpha: float) -> pd.DataFrame:
    tested = pair.corrected
    lower, upper = tested.interval(alpha)
    margin = np.maximum(critical, tested.critical(alpha)) * tested.std_errors
    numbers = {"estimate": pair.linear.values, "std_error": pair.linear.std_errors}
    numbers |= {"estimate_bc": tested.values, "std_error_bc": tested.std_errors}
    numbers |= {"ci_lower": lower, "ci_upper": upper}
    return pd.DataFrame(numbers).assign(
        band_lower=tested.values - margin, band_upper=tested.values + margin
    )


def _check_alike(fits: Sequence[Fit]) -> None:
    first = _analysis(fits[0])
    for k, fit in enumerate(fits[1:], 2):
        for name, value in _analysis(fit).items():
            if value != first[name]:
                raise RDError(
                    f"Fits 1 and {k} differ in {name}: {str(first[name])[:80]} against "
                    f"{str(value)[:80]}. pool() combines one analysis of several imputed data "
                    "sets, so fit each with the same arguments."
                )
    sizes = [fit.sample.nobs for fit in fits]
    if min(sizes) < max(sizes):
        warn(
            f"The fits have from {min(sizes):,} to {max(sizes):,} observations, but imputations of "
            "one data set have the same number. Rubin's rules do not combine separate samples."
        )


def _analysis(fit: Fit) -> dict[str, Any]:
    """What must be the same for the fits to estimate one thing in one way."""
    design, options = fit.design, fit.options
    return {
        "the formula": "".join(design.formula.split()),
        "the cutoffs": list(map(fit.axis.text, fit.sample.cutoffs)),
        "treated=": design.rule,
        "treatment=": design.names.get("treatment") if fit.estimator.fuzzy else None,
        "weights=": design.weights is not None,
        "method=": options.method,
        "estimand=": options.estimand,
        "target=": fit.target_name,
        "smoother=": options.smoother.name,
        "bias_correction=": options.bias_correction,
        "cluster=": [each.name for each in design.clusterings],
        "at=": fit.labels,
    }
