"""The best common cutoff, its confidence set, and the gain over today's cutoffs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats
from rdmulti.analysis.fit import Fit
from rdmulti.analysis.welfare import Welfare
from rdmulti.errors import RDError, level, number, strict
from rdmulti.estimation.estimands import class_target
from rdmulti.estimation.estimate import Estimate, mean
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import runs
from rdmulti.estimation.scores import effect_score
from rdmulti.inference.bands import gaussian_draws
from rdmulti.inference.distribution import Distribution, divide, quantile, tail

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary

_RIVALS = 50  # cutoffs that each candidate is compared with, besides the best one
_DRAWS = 4000


@dataclass(frozen=True, repr=False)
class OptimalThreshold:
    """The cutoff that would serve all groups best.

    Welfare, spending and the gain are per head of the whole population, in the outcome's units.

    Attributes
    ----------
    threshold
        The best cutoff within the budget.
    conf_set, alpha
        A list of intervals: the cutoffs that no other beats significantly, at level `alpha`.
    gain, gain_std_error, baseline
        The gain from moving to `threshold`, its standard error, and in words what it is over.
    spending, budget
        What treatment between the cutoffs costs at `threshold`, and the cap on that, or None.
    verdict
        The finding, in a sentence.
    """

    threshold: Any
    conf_set: list[tuple[Any, Any]]
    alpha: float
    gain: float
    gain_std_error: float
    baseline: str
    spending: float
    budget: float | None
    verdict: str
    _welfare: pd.DataFrame = field(compare=False)
    _fit: Fit = field(compare=False)

    @property
    def welfare(self) -> pd.DataFrame:
        """By candidate cutoff: welfare over treating no one between the cutoffs, and spending."""
        return self._welfare.copy()

    def summary(self) -> Summary:
        """The findings as a statsmodels `Summary`."""
        from rdmulti.report.summary import summarise_threshold

        return summarise_threshold(self)

    @strict
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw welfare by cutoff, with the best one and its confidence set."""
        from rdmulti.report.plots import plot_threshold

        return plot_threshold(self, ax)

    def __repr__(self) -> str:
        return f"<OptimalThreshold: {self.verdict}>"


def optimal_threshold(
    fit: Fit, cost: Any, total_cost: Any, density: Any, budget: Any, alpha: float
) -> OptimalThreshold:
    alpha = level(alpha)
    welfare = Welfare(fit, cost, total_cost, density)
    cutoffs, spending = welfare.cutoffs, welfare.spending
    feasible = np.ones(len(cutoffs), dtype=bool)
    if budget is not None:
        budget = number("budget", budget, "a number, in the cost's units per head", lambda _: True)
        feasible = spending <= budget + 1e-12 * np.abs(spending).max()
        if not feasible.any():
            raise RDError(
                f"No cutoff is within budget={budget:g}: the cheapest costs {spending.min():g} "
                "per head. Raise the budget."
            )
    linear = welfare.measure(corrected=False)
    tested = welfare.measure(corrected=True) if fit.options.bias_correction else linear
    best = _best(linear.values, feasible)
    kept = _confidence_set(tested, feasible, alpha, fit)
    kept[best] = True
    gain, baseline = _gain(fit, welfare, best, linear)

    shown, step = fit.axis.outward(cutoffs), int(fit.axis.sign)
    lower, upper = tested.interval(alpha)
    frame = pd.DataFrame(
        {
            "cutoff": shown,
            "welfare": linear.values,
            "std_error": linear.std_errors,
            "ci_lower": lower,
            "ci_upper": upper,
            "spending": spending,
            "feasible": feasible,
            "in_conf_set": kept,
        }
    )
    rising = shown.tolist()[::step]
    return OptimalThreshold(
        threshold=shown.tolist()[best],
        conf_set=[(rising[first], rising[stop - 1]) for first, stop in runs(kept[::step])],
        alpha=alpha,
        gain=gain.values.item(),
        gain_std_error=gain.std_errors.item(),
        baseline=baseline,
        spending=float(spending[best]),
        budget=budget,
        verdict=_verdict(fit, cutoffs, linear.values, best),
        _welfare=frame[::step].reset_index(drop=True),
        _fit=fit,
    )


def _best(values: Floats, feasible: Bools) -> int:
    """The global maximum. Where an end of the range ties with it, that end."""
    values = np.where(feasible, values, -np.inf)
    return next(k for k in (len(values) - 1, 0, int(values.argmax())) if values[k] == values.max())


def _confidence_set(welfare: Distribution, feasible: Bools, alpha: float, fit: Fit) -> Bools:
    """Keep a cutoff unless some rival is significantly better.

    The critical value is that of the largest t statistic over the rivals, were all as good as
    the candidate. Rivals that are clearly worse, by sqrt(ln n) standard errors, do not count.
    """
    places = np.flatnonzero(feasible)
    welfare = welfare[places]
    spaced = np.linspace(0, len(places) - 1, _RIVALS + 1).round().astype(int)
    rivals = np.union1d(spaced, welfare.values.argmax())
    variances = np.diag(welfare.covariance)
    spread = variances[:, None] + variances[rivals] - 2 * welfare.covariance[:, rivals]
    spread = np.sqrt(spread * (spread > 1e-13 * variances.max()))
    lead = welfare.values[rivals] - welfare.values[:, None]
    t = divide(lead * (np.abs(lead) > 1e-12 * np.abs(welfare.values).max()), spread)

    unit = variances.max() or 1.0
    draws = gaussian_draws(welfare[rivals].covariance / unit, fit.options.seed, _DRAWS)
    close = (t > -np.sqrt(np.log(fit.sample.nobs))) & (spread > 0)
    critical: Floats = np.zeros(len(rivals))
    for k, place in enumerate(rivals):
        if close[place].any():
            noise = (draws[close[place]] - draws[k]) / spread[place, close[place], None]
            critical[k] = np.quantile(noise.max(axis=0), 1 - alpha) * np.sqrt(unit)
    critical = np.interp(np.arange(len(places)), rivals, critical)
    critical = quantile(np.minimum(tail(critical, None), alpha / 2), welfare.df)
    kept = np.zeros(len(feasible), dtype=bool)
    kept[places] = t.max(axis=1) <= critical
    return kept


def _gain(
    fit: Fit, welfare: Welfare, best: int, measured: Distribution
) -> tuple[Distribution, str]:
    sample, target = fit.sample, fit.options.target
    if fit.target_name is not None:  # the curve is already that population's
        today = sample.cutoffs[-1 if target is None else target]
        contrast = np.zeros((1, len(welfare.cutoffs)))
        contrast[0, best] += 1
        contrast[0, np.abs(welfare.cutoffs - today).argmin()] -= 1
        baseline = f"today's cutoff for {fit.target_name}"
        if target is None:
            baseline = "treating no one between the cutoffs"
        return measured.transform(contrast), baseline

    # Each class gains or loses the rows between its cutoff and the new one, at its own effect.
    between, start = sample.between, int(welfare.starts[best])
    positions = np.arange(between.start, between.stop)
    nuisance, costs = fit.estimator.nuisance, welfare.unit_cost(sample.x[between])
    total = Response(between, sample.weights[between], np.zeros(len(positions)))
    for k, own in enumerate(sample.starts):
        change = (positions >= start) - (positions >= own).astype(float)

        def effect(variable: str, k: int = k) -> Response:
            return effect_score(nuisance, between, variable, class_target(nuisance, k, between))

        benefit = effect("outcome")
        uptake = Response(between, benefit.mass, benefit.mass)
        if fit.estimator.fuzzy:
            uptake = effect("take-up")
        total = total - (uptake.scaled(costs) - benefit).scaled(change)
    gain = mean(total.padded(sample.everyone, sample.weights), sample.everyone)
    gain = Estimate(gain.values - welfare.change_in_total_cost(best), gain.sums)
    return fit.inference.robust(gain), "today's cutoffs"


def _verdict(fit: Fit, cutoffs: Floats, values: Floats, best: int) -> str:
    where, steps = fit.axis.text(cutoffs[best]), -np.diff(values)
    if values[best] < values.max():
        free = fit.axis.text(cutoffs[values.argmax()])
        return f"The budget binds: the best cutoff within it is {where}, against {free} without it."
    if best == len(values) - 1:
        how = "never pays" if (steps <= 0).all() else "does not pay at any cutoff"
        return f"Treatment {how} in the range: treat no one there, with the cutoff at {where}."
    if best == 0:
        how = "always pays" if (steps >= 0).all() else "pays on balance"
        return f"Treatment {how} in the range: treat everyone there, with the cutoff at {where}."
    return f"Welfare is highest with the cutoff at {where}."
