"""The best common cutoff: its confidence set, its gain over today's cutoffs, and its chart."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.diagnostics.assumptions import caveats
from rdmulti.errors import RDError, level, number, strict
from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.estimands import Target
from rdmulti.estimation.estimate import Estimate, mean
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import runs
from rdmulti.fit import guides, words
from rdmulti.fit.fit import Fit
from rdmulti.inference.bands import gaussian_draws
from rdmulti.inference.distribution import Distribution, divide, quantile, tail
from rdmulti.inputs.axis import point_text
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.charts.drawing import draw
from rdmulti.output.layouts import WELFARE, level_note
from rdmulti.output.numbers import percent
from rdmulti.output.records import ThresholdFindings
from rdmulti.policy.capacity import (
    Capacity,
    read_capacity,
    share_text,
    share_today,
    status,
    too_small,
    within,
)
from rdmulti.policy.welfare import Cost, Welfare, net_benefit, require_everyone, unit_cost
from rdmulti.presentation.description import describe_threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary

_RIVALS = 50  # cutoffs that each candidate is compared with, besides the best one
_DRAWS = 4000
_WELFARE = replace(WELFARE, probabilities=("share_treated",))


@dataclass(frozen=True, repr=False)
class OptimalThreshold:
    """The cutoff that would serve all groups best.

    Welfare, spending and the gain are per head of the whole population, in the outcome's units.

    Attributes
    ----------
    threshold
        The best cutoff within the budget and the capacity.
    conf_set, alpha
        A list of intervals: the cutoffs that no other beats significantly, at level `alpha`.
    gain, gain_std_error, baseline
        The gain from moving to `threshold`, its standard error, and in words what it is over.
    spending, budget
        What treatment between the cutoffs costs at `threshold`, and the cap on that, or None.
    share_treated, capacity
        The share of the population that `threshold` treats (or makes eligible, in a fuzzy
        design), and the cap on that, or None.
    current_share_treated, current_spending
        The same under today's cutoffs; None for an outside population.
    verdict
        The finding, in a sentence. Report it with `caveats`.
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
    share_treated: float
    capacity: float | None
    current_share_treated: float | None
    current_spending: float | None
    _welfare: pd.DataFrame = field(compare=False)
    _fit: Fit = field(compare=False)

    @property
    def welfare(self) -> pd.DataFrame:
        """Welfare over treating no one between the cutoffs, for each candidate.

        The columns are cutoff, welfare, std_error, ci_lower, ci_upper, spending, feasible (within
        the budget and the capacity) and in_conf_set. With a capacity, share_treated comes last.
        """
        return _WELFARE.mark(self._welfare.copy(), level_note(self.alpha))

    @property
    def caveats(self) -> list[str]:
        """Reasons to doubt the verdict, such as a rejected assumption or poor overlap."""
        return caveats(self._fit, self.alpha)

    def summary(self) -> Summary:
        """Summarise the findings.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            The verdict, the confidence set, the gain and the caveats.
        """
        from rdmulti.presentation.summary import summarise_threshold

        return summarise_threshold(self._tabulate())

    @strict
    def plot(self, ax: Axes | None = None, *, label: str | None = None, color: Any = None) -> Axes:
        """Draw welfare by cutoff, with the best one and its confidence set.

        Parameters
        ----------
        ax
            The axes to draw on. By default, those of a new figure.
        label, color
            This result's name in the legend and its colour, where several share the axes.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return draw(self._figure(), ax, label=label, color=color)

    def _figure(self) -> Chart:
        caps = {"budget": self.budget, "capacity": self.capacity}
        limit = " or ".join(name for name, cap in caps.items() if cap is not None)
        found = self._welfare, self.threshold, self.conf_set
        return welfare_chart(self._fit, *found, self.alpha, limit)

    def _tabulate(self, alpha: float = 0.05) -> ThresholdFindings:
        """The confidence set keeps its own level, whatever the table's."""
        return describe_threshold(self._fit, self)

    def __repr__(self) -> str:
        return f"<OptimalThreshold: {' '.join([self.verdict, *self.caveats])}>"


def optimal_threshold(
    fit: Fit,
    cost: Cost,
    total_cost: Any,
    density: Any,
    budget: float | None,
    alpha: float,
    capacity: Capacity = None,
) -> dict[str, Any]:
    """The fields of an `OptimalThreshold`."""
    alpha = level(alpha)
    require_everyone(fit, "optimal_threshold")
    cap, today = read_capacity(fit, capacity), share_today(fit)
    welfare = Welfare(fit, cost, total_cost, density, cap)
    cutoffs, spending = welfare.cutoffs, welfare.spending
    if budget is not None:
        budget = number("budget", budget, "a number, in the cost's units per head", lambda _: True)
    limits = _limits(welfare, budget, cap)
    feasible = np.all([np.ones(len(cutoffs), dtype=bool), *limits.values()], axis=0)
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
    verdict = _verdict(fit, cutoffs, linear.values, best, limits)
    if cap is not None:
        frame["share_treated"] = welfare.shares
        verdict += f" Then {share_text(welfare.shares[best])} of the population is {status(fit)}"
        verdict += "." if today is None else f", against {share_text(today)} today."
    rising = shown.tolist()[::step]
    return {
        "threshold": shown.tolist()[best],
        "conf_set": [(rising[first], rising[stop - 1]) for first, stop in runs(kept[::step])],
        "alpha": alpha,
        "gain": gain.values.item(),
        "gain_std_error": gain.std_errors.item(),
        "baseline": baseline,
        "spending": float(spending[best]),
        "budget": budget,
        "verdict": verdict,
        "share_treated": float(welfare.shares[best]),
        "capacity": cap,
        "current_share_treated": today,
        "current_spending": None if today is None else welfare.spending_today(),
        "_welfare": frame[::step].reset_index(drop=True),
    }


def _limits(welfare: Welfare, budget: float | None, capacity: float | None) -> dict[str, Bools]:
    """The candidates that each limit allows."""
    limits, spending = {}, welfare.spending
    if capacity is not None:
        limits["capacity"] = within(welfare.shares, capacity)
        if not limits["capacity"].any():
            raise too_small(welfare.fit, capacity, welfare.shares.min(), "cutoff")
    if budget is not None:
        limits["budget"] = spending <= budget + 1e-12 * np.abs(spending).max()
        allowed = limits.get("capacity", slice(None))
        if not limits["budget"][allowed].any():
            raise RDError(
                f"No cutoff is within {say.option('budget', budget)}: the cheapest costs "
                f"{spending[allowed].min():g} per head. Raise the budget."
            )
    return limits


def _best(values: Floats, feasible: Bools) -> int:
    """The global maximum. Where an end of the range ties with it, that end."""
    values = np.where(feasible, values, -np.inf)
    return next(k for k in (len(values) - 1, 0, int(values.argmax())) if values[k] == values.max())


def _confidence_set(welfare: Distribution, feasible: Bools, alpha: float, fit: Fit) -> Bools:
    """Keep a cutoff unless some rival is significantly better.

    The critical value is that of the largest t statistic over the rivals, were all as good as
    the candidate. Rivals that are clearly worse, by sqrt(ln n) standard errors, do not count.
    """
    if welfare.df == 0:  # the clusters allow no inference, so nothing is ruled out
        return feasible.copy()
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
    df = _degrees_of_freedom(welfare, rivals[t.argmax(axis=1)])
    critical = quantile(np.minimum(tail(critical, None), alpha / 2), df)
    kept = np.zeros(len(feasible), dtype=bool)
    kept[places] = t.max(axis=1) <= critical
    return kept


def _degrees_of_freedom(welfare: Distribution, rivals: Ints) -> Floats | float | None:
    """Of each candidate's difference from its strongest rival."""
    deletions = tuple(each[:, rivals] - each for each in welfare.deletions)
    return replace(welfare, deletions=deletions).point_df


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

    # The new cutoff treats the untreated beyond it, and drops the treated short of it. Each of the
    # two has an effect of its own.
    between, nuisance = sample.between, fit.estimator.nuisance
    costs = unit_cost(fit, welfare.cost, sample.x[between])
    beyond = np.arange(between.start, between.stop) >= welfare.starts[best]

    def net(state: int) -> Response:
        mass, tilt = sample.seen(state, between), nuisance.state_probability(state, between)
        return net_benefit(fit, Target(Prediction(mass), tilt), costs)

    total = net(0).scaled(1.0 * beyond) - net(1).scaled(1.0 * ~beyond)
    gain = mean(total.padded(sample.everyone, sample.weights), sample.everyone)
    gain = Estimate(gain.values - welfare.change_in_total_cost(best), gain.sums)
    return fit.inference.robust(gain), "today's cutoffs"


def _verdict(fit: Fit, cutoffs: Floats, values: Floats, best: int, limits: dict[str, Bools]) -> str:
    where, steps = fit.axis.text(cutoffs[best]), -np.diff(values)
    if values[best] < values.max():
        free = fit.axis.text(cutoffs[values.argmax()])
        alone = [name for name, allowed in limits.items() if values[allowed].max() == values[best]]
        limit = alone[0] if alone else "budget, with the capacity,"
        return (
            f"The {limit} binds: the best cutoff within it is {where}, against {free} without it."
        )
    if best == len(values) - 1:
        how = "never pays" if (steps <= 0).all() else "does not pay at any cutoff"
        return f"Treatment {how} in the range: treat no one there, with the cutoff at {where}."
    if best == 0:
        how = "always pays" if (steps >= 0).all() else "pays on balance"
        return f"Treatment {how} in the range: treat everyone there, with the cutoff at {where}."
    return f"Welfare is highest with the cutoff at {where}."


def welfare_chart(
    fit: Fit,
    frame: pd.DataFrame,
    best: Any,
    conf_set: list[tuple[Any, Any]],
    alpha: float,
    limit: str,
) -> Chart:
    """`frame` has cutoff, welfare, ci_lower, ci_upper and feasible, for each candidate."""
    x, welfare, confidence = frame["cutoff"], frame["welfare"], percent(1 - alpha)
    ends = {"lower": frame["ci_lower"], "upper": frame["ci_upper"]}
    layers = [
        layer("line", "estimate", "Welfare", x=x, y=welfare.where(frame["feasible"])),
        layer("ribbon", "band", words.shade(alpha, frame["ci_upper"]), x=x, **ends),
    ]
    if not frame["feasible"].all():
        beyond = welfare.mask(frame["feasible"])
        layers.append(layer("line", "secondary", f"Over the {limit}", x=x, y=beyond))
    label = f"Best cutoff: {words.minus(_rounded(fit, best))}"
    layers.append(layer("points", "highlight", label, x=x[x == best], y=welfare[x == best]))

    (low, high), zero = guides.with_zero(guides.view(welfare, *ends.values()))
    first, last = zip(*conf_set, strict=True)
    pieces = {"y": low - 0.02 * (high - low), "lower": first, "upper": last}
    label = f"Its {confidence} confidence set"
    layers.append(layer("intervals", "highlight", label, marker="tick", width=2, size=8, **pieces))
    panel = Panel(
        guides.running_scale(fit.axis, f"Common cutoff in {fit.axis.name}"),
        Scale(
            f"Welfare per head ({fit.design.names['outcome']})",
            limits=(low - 0.07 * (high - low), high),
        ),
        (*layers, *zero, *guides.cutoff_layers(fit)),
    )
    return Chart((panel,), legend_columns=2, traits=words.traits(fit))


def _rounded(fit: Fit, value: Any) -> str:
    """A computed point, to a ten-thousandth of the range between the cutoffs."""
    places = 4 - math.floor(math.log10(fit.estimator.span[1]))
    return point_text(value if fit.axis.dates else round(value, places))
