"""Welfare as a function of a common cutoff c: the integral from c to c_hi of (tau - MC) f_X.

The effect and the cost are taken as linear between nodes, so welfare at every candidate cutoff
is a linear map of the effect at the nodes. The density is treated as known.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError, choose, number
from rdmulti.estimation.estimands import Target
from rdmulti.estimation.estimate import Estimate, stack
from rdmulti.estimation.pseudo_outcomes import effect_pseudo_outcome
from rdmulti.estimation.response import Response
from rdmulti.fit.fit import Fit
from rdmulti.inference.asymptotic import kernel_density
from rdmulti.inference.averages import interpolation
from rdmulti.inference.bands import band_grid
from rdmulti.inference.distribution import Distribution
from rdmulti.policy.capacity import shares_from, within

STEPS = 800  # of the grid of candidates
MOST_CURRENT_CANDIDATES = 400  # of today's that are candidates too

Cost = float | Callable[[Any], Any]


class Welfare:
    def __init__(
        self, fit: Fit, cost: Cost, total_cost: Any, density: Any, capacity: float | None = None
    ) -> None:
        self.fit, self.cost = fit, read_cost(cost)
        if total_cost is not None and (not callable(total_cost) or callable(cost) or cost != 0):
            raise RDError(
                f"{say.option('total_cost')} is a function of the cutoff, and replaces "
                f"{say.option('cost')}. Pass one of the two."
            )
        estimator = fit.estimator
        density = "empirical" if density is None else density
        if not callable(density):
            choose("density", density, ("empirical", "kernel"))
        elif capacity is not None:
            raise RDError(
                f"{say.option('capacity')} counts the observations, and a function as "
                f"{say.option('density')} describes another population. Drop one of the two, or "
                f"fit with that population as {say.option('target')}."
            )
        self.cutoffs = self._candidates(density == "empirical", capacity)
        self.starts = first_treated(fit, self.cutoffs)
        self.shares = shares_from(estimator.mass, self.starts)

        x, mass, cell = self._population(density)
        self.nodes = band_grid(estimator, "effect", *estimator.span)
        shape = (len(self.cutoffs), len(self.nodes))
        self._benefit = _from_the_top(interpolation(self.nodes, x, mass, cell, shape[0]))
        self._cost = _from_the_top(
            interpolation(self.nodes, x, mass * unit_cost(fit, self.cost, x), cell, shape[0])
        )
        self._total: Floats = np.zeros(shape[0])
        if total_cost is not None:
            self._total = _call(fit, "total_cost", total_cost, self.cutoffs)
        uptake: Floats = np.ones(shape[1])
        if estimator.fuzzy:
            uptake = estimator.curve("first-stage").values(self.nodes)
        self.spending = self._cost @ uptake + self._total

    def measure(self, corrected: bool) -> Distribution:
        """Welfare at each candidate. A fuzzy design pays only for the take-up that it causes."""
        estimator, size = self.fit.estimator, len(self.nodes)
        benefit = estimator.curve("eligibility").estimate(self.nodes, corrected)
        uptake = Estimate(np.ones(size), ())
        if estimator.fuzzy:
            uptake = estimator.curve("first-stage").estimate(self.nodes, corrected)
        curves = self.fit.inference.robust(stack([benefit, uptake]))
        return curves.transform(np.hstack([self._benefit, -self._cost]), self._total)

    def change_in_total_cost(self, best: int) -> float:
        """Today's rules bear the total cost of each stretch of x by the share that they treat."""
        today = self._treated_today()
        return float(-np.diff(self._total) @ ((np.arange(len(today)) >= best) - today))

    def spending_today(self) -> float:
        return float(self.spending[-1] - np.diff(self.spending) @ self._treated_today())

    def _treated_today(self) -> Floats:
        """The share that is treated, in each stretch of x between two candidates."""
        mass = self.fit.estimator.mass
        treated, everyone = (
            np.diff(np.append(0, weights.cumsum())[self.starts])
            for weights in (mass * self.fit.sample.treated, mass)
        )
        held = np.flatnonzero(everyone > 0)
        return np.interp(np.arange(len(everyone)), held, treated[held] / everyone[held])

    def _candidates(self, discrete: bool, capacity: float | None) -> Floats:
        """An even grid, or the values of x if it has fewer; today's; and that which fills up."""
        sample, estimator = self.fit.sample, self.fit.estimator
        values = np.unique(sample.x[sample.between][estimator.mass[sample.between] > 0])
        inner = values if discrete and len(values) <= STEPS else even_grid(self.fit, STEPS)
        if capacity is not None:
            shares = shares_from(estimator.mass, first_treated(self.fit, values))
            inner = np.append(inner, values[within(shares, capacity)][:1])
        today = sample.cutoffs
        if len(today) > MOST_CURRENT_CANDIDATES:  # only the outer two and the target's
            today = today[[0, self.fit.options.target or 0, -1]]
        return np.unique(np.concatenate([inner, today]).clip(*estimator.span))

    def _population(self, density: Any) -> tuple[Floats, Floats, Ints]:
        """Points, their shares of the population, and the last candidate that treats each."""
        sample, mass = self.fit.sample, self.fit.estimator.mass
        cells = np.arange(len(self.cutoffs) - 1)
        if density == "empirical":
            rows = slice(self.starts[0], self.starts[-1])
            return sample.x[rows], mass[rows] / mass.sum(), cells.repeat(np.diff(self.starts))
        middles = (self.cutoffs[1:] + self.cutoffs[:-1]) / 2
        if density == "kernel":
            held = mass > 0
            heights = kernel_density(sample.x[held], mass[held], self.fit.options.kernel, middles)
            heights /= mass.sum()
        else:
            heights = _call(self.fit, "density", density, middles)
            if heights.min() < 0 or not heights.any():
                raise RDError("density must be positive between the cutoffs. Check its units.")
        return middles, heights * np.diff(self.cutoffs), cells


def require_everyone(fit: Fit, function: str) -> None:
    """Refuse an estimand whose population is defined by today's cutoffs."""
    if fit.estimand.between_only:
        raise RDError(
            f"{say.call(function)} needs the effect on everyone whom a new cutoff would move, but "
            f"this fit has {say.option('estimand', fit.estimand.name)}: the effect on "
            f"{fit.estimand.title}, which today's cutoffs define. Refit with "
            f"{say.option('estimand', 'all')}."
        )


def read_cost(cost: Cost) -> Cost:
    if callable(cost):
        return cost
    return number("cost", cost, "a number or a function of x", lambda _: True)


def unit_cost(fit: Fit, cost: Cost, x: Floats) -> Floats:
    return _call(fit, "cost", cost, x) if callable(cost) else np.full(len(x), cost)


def net_benefit(fit: Fit, target: Target, costs: Floats) -> Response:
    """A population's pseudo-outcomes between the cutoffs, less the cost of what it takes up."""
    nuisance, between = fit.estimator.nuisance, fit.sample.between
    benefit = effect_pseudo_outcome(nuisance, between, "outcome", target)
    uptake = Response(between, benefit.mass, benefit.mass)
    if fit.estimator.fuzzy:
        uptake = effect_pseudo_outcome(nuisance, between, "take-up", target)
    return benefit - uptake.scaled(costs)


def even_grid(fit: Fit, steps: int) -> Floats:
    """A step that falls on a value of x equals it, however the units of x round."""
    low, high = fit.estimator.span
    grid, x = np.linspace(low, high, steps + 1), fit.sample.x
    rounding = 1e-9 * (high - low)
    nearest = x[x.searchsorted(grid[1:-1] - rounding).clip(max=len(x) - 1)]
    grid[1:-1] = np.where(np.abs(nearest - grid[1:-1]) <= rounding, nearest, grid[1:-1])
    return grid


def first_treated(fit: Fit, cutoffs: Floats) -> Ints:
    """The first of the sorted rows that each cutoff would treat."""
    return fit.sample.x.searchsorted(cutoffs, "left" if "=" in fit.design.rule else "right")


def _call(fit: Fit, option: str, function: Callable[[Any], Any], points: Floats) -> Floats:
    """Call a user's function on an array, or value by value if it cannot take one."""
    shown = fit.axis.outward(points)
    try:
        try:
            values = function(shown if fit.axis.dates else shown.to_numpy(copy=True))
            values = np.broadcast_to(np.asarray(values, dtype=float), points.shape)
        except (TypeError, ValueError):
            values = np.array([float(function(value)) for value in shown])
    except (TypeError, ValueError) as error:
        raise RDError(
            f"{say.name(option)} must take values of {fit.axis.name} and return a number for "
            f"each, but it failed: {error}"
        ) from error
    if not np.isfinite(values).all():
        where = fit.axis.text(points[np.isfinite(values).argmin()])
        raise RDError(f"{option} is not finite at {where}. Define it between the cutoffs.")
    return values


def _from_the_top(cells: Floats) -> Floats:
    return cells[::-1].cumsum(axis=0)[::-1]
