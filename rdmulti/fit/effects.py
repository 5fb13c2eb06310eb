"""The curves, their bands and the average effect, in the user's units."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, level
from rdmulti.estimation.curves import geometric_mean
from rdmulti.estimation.options import STATES
from rdmulti.estimation.rows import chunks, intersect, within
from rdmulti.fit import cautions
from rdmulti.fit.fit import Fit
from rdmulti.inference import asymptotic, averages
from rdmulti.inference.bands import STEPS, SupLaw, band_grid
from rdmulti.inference.distribution import Distribution
from rdmulti.inputs.new_points import running_values
from rdmulti.output import layouts

_AT_ONCE = 10 * STEPS + 1  # points whose joint covariance is held
_WHOLE_RANGE = "Check the cutoffs, the weights and any target."


def predict(fit: Fit, x: Any, curve: str) -> pd.Series:
    points = _points(fit, x, curve)
    return _series(fit, points, fit.estimator.curve(curve).values(points), curve)


def asymptotic_variance(fit: Fit, x: Any, curve: str) -> pd.Series:
    points, fitted = _points(fit, x, curve), fit.estimator.curve(curve)
    variance = fit.inference.asymptotic_variance(fitted, points, corrected=False)
    scaled = fit.sample.nobs * fitted.bandwidth() * variance
    return layouts.VARIANCE.mark(_series(fit, points, scaled, "W_DR"))


def asymptotic_bias(fit: Fit, x: Any, curve: str) -> pd.Series:
    points = _points(fit, x, curve)
    return _series(fit, points, asymptotic.bias(fit.estimator.curve(curve), points), "bias")


def bandwidths(fit: Fit, corrected: bool) -> dict[str, float]:
    """h or b by curve, as `fit` takes them; NaN for a spline.

    Where the effect is a difference, its entry is the geometric mean of its two curves'.
    """
    estimator, options = fit.estimator, fit.options
    corrected = corrected and (options.bias_correction or options.smoother.allows_for_bias)
    widths = {name: estimator.pilot(name).bandwidths[corrected] for name in fit.method.smoothed}
    parts = [widths[smoother.name] for smoother in estimator.curve("effect").smoothers]
    return {"effect": geometric_mean(parts), **widths}


def effective_parameters(fit: Fit) -> dict[str, float]:
    """A spline's effective number of parameters, by smoothed curve; NaN for other smoothers."""
    return {name: fit.estimator.smoother(name).edf or np.nan for name in fit.method.smoothed}


def conf_band(fit: Fit, x: Any, curve: str, alpha: float) -> pd.DataFrame:
    """The band holds between the cutoffs, and out to any point of `x` that lies beyond them."""
    alpha = level(alpha)
    estimator, inference = fit.estimator, fit.inference
    asked = _points(fit, x, curve)
    low, high = estimator.span
    grid = band_grid(estimator, curve, min(low, asked.min()), max(high, asked.max()))
    law = SupLaw.of(inference.curve(curve, grid).corrected, fit.options.seed)

    points = grid if np.isin(asked, grid).all() else np.unique(asked)  # the grid's fit is kept
    parts = [inference.curve(curve, points[part]) for part in chunks(len(points), size=_AT_ONCE)]
    numbers = [
        [
            p.linear.values,
            p.linear.std_errors,
            p.corrected.values,
            p.corrected.std_errors,
            p.corrected.critical(alpha),
        ]
        for p in parts
    ]
    estimate, error, centre, spread, pointwise = np.hstack(numbers)[:, points.searchsorted(asked)]
    uniform = np.maximum(law.critical_value(alpha), pointwise)
    frame = pd.DataFrame(
        {
            "x": fit.axis.outward(asked),
            "estimate": estimate,
            "std_error": error,
            "estimate_bc": centre,
            "std_error_bc": spread,
            "ci_lower": centre - pointwise * spread,
            "ci_upper": centre + pointwise * spread,
            "band_lower": centre - uniform * spread,
            "band_upper": centre + uniform * spread,
            "n_eff": estimator.curve(curve).effective_size(asked),
        }
    )
    layout = layouts.BAND if fit.options.bias_correction else layouts.PLAIN
    return layout.mark(frame, layouts.level_note(alpha))


@dataclass(frozen=True, repr=False)
class AverageEffect:
    """The average effect over a range of the running variable.

    Attributes
    ----------
    estimate, std_error, pvalue
        The average, its standard error, and the p-value against zero.
    lower, upper, nobs
        The range, and the number of observations in it.
    first_stage, first_stage_F
        In a fuzzy design, the average effect of eligibility on take-up, and its F statistic.
    caveats
        Reasons to doubt the interval: a weak first stage, or too few observations or clusters.
    """

    estimate: float
    std_error: float
    pvalue: float
    lower: Any
    upper: Any
    nobs: int
    _measured: Distribution = field(repr=False, compare=False)
    _fit: Any = field(default=None, repr=False, compare=False)
    first_stage: float | None = None
    first_stage_F: float | None = None
    caveats: tuple[str, ...] = ()

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The confidence interval at level 1 - `alpha`."""
        lower, upper = self._measured.interval(level(alpha))
        return float(lower[0]), float(upper[0])

    def __repr__(self) -> str:
        low, high = self.conf_int()
        title = "Average effect"
        if self._fit is not None and self._fit.design.amount:
            title += f" per unit of {self._fit.design.names['treatment']},"
        elif self._fit is not None and self._fit.estimator.fuzzy:
            title = "Compliers' average effect"
        stage = ""
        if self.first_stage is not None:
            stage = f"; first stage {self.first_stage:.3g}, F = {self.first_stage_F:.1f}"
        return (
            f"{title} from {self.lower} to {self.upper}: {self.estimate:.5g} "
            f"(s.e. {self.std_error:.3g}; 95% interval {low:.5g} to {high:.5g}{stage})"
        ) + "".join(f"\n{caveat}" for caveat in self.caveats)


def average_effect(fit: Fit, lower: Any, upper: Any) -> AverageEffect:
    ends, rows = average_rows(fit, lower, upper)
    measured = average_distribution(fit, rows)
    first, last = fit.axis.outward(ends).tolist()
    numbers = (measured.values.item(), measured.std_errors.item(), measured.pvalues.item())
    count = int(np.count_nonzero(fit.estimator.mass[rows]))
    return AverageEffect(
        *numbers, first, last, count, measured, fit, **cautions.of_average(fit, rows)
    )


def average_distribution(fit: Fit, rows: slice, curve: str = "effect") -> Distribution:
    statistic = partial(averages.average_effect, rows, curve=curve)
    return fit.inference.measure(statistic, ("average", curve, rows.start, rows.stop))


def average_rows(fit: Fit, lower: Any, upper: Any) -> tuple[Floats, slice]:
    """The ends of the range, rising in the user's units, and its rows."""
    ends = fit.points(None, "effect", count=2).copy()
    for k, (name, value) in enumerate({"lower": lower, "upper": upper}.items()):
        if value is not None:
            if np.ndim(value):
                raise RDError(
                    f"{name} must be one value of {fit.axis.name}, not {say.value(value)}."
                )
            ends[k] = fit.points(value, "effect", name)[0]
    low, high = ends[:: int(fit.axis.sign)]
    if low > high:
        raise RDError(
            f"{say.option('lower', lower)} is above {say.option('upper', upper)}. Swap them."
        )
    sample = fit.sample
    rows = slice(int(sample.x.searchsorted(low)), int(sample.x.searchsorted(high, "right")))
    rows = intersect(rows, sample.between)
    seen = [sample.seen(state, rows).any() for state in (0, 1)]
    if fit.method.published:
        responses = (fit.estimator.response(state) for state in STATES)
        seen = [response.mass[within(rows, response.rows)].any() for response in responses]
    count = int(np.count_nonzero(fit.estimator.mass[rows]))
    if not (all(seen) and count > 1):
        narrowed = lower is not None or upper is not None
        remedy = (
            f"Widen the range with {say.option('lower')} and {say.option('upper')}."
            if narrowed
            else _WHOLE_RANGE
        )
        raise RDError(
            f"The observations {fit.range_text(low, high)} do not hold both treated and untreated "
            f"units to compare. {remedy}"
        )
    return ends, rows


def _points(fit: Fit, x: Any, curve: str) -> Floats:
    """`x` holds values of the running variable, or is a frame with its columns."""
    return fit.points(running_values(fit.design, x) if hasattr(x, "columns") else x, curve)


def _series(fit: Fit, points: Floats, values: Floats, name: str) -> pd.Series:
    return pd.Series(values, index=fit.axis.outward(points), name=name)
