"""Welfare as a function of a common cutoff c: the integral from c to c_hi of (tau - MC) f_X.

The effect and the cost are taken as linear between nodes, so welfare at every candidate cutoff
is a linear map of the effect at the nodes. The density is treated as known.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError, choose, number
from rdmulti.estimation.estimate import Estimate, stack
from rdmulti.inference.asymptotic import kernel_density
from rdmulti.inference.averages import interpolation
from rdmulti.inference.bands import band_grid
from rdmulti.inference.distribution import Distribution

CANDIDATES = 800


class Welfare:
    def __init__(self, fit: Fit, cost: Any, total_cost: Any, density: Any) -> None:
        self.fit, self.cost = fit, cost
        if not callable(cost):
            self.cost = number("cost", cost, "a number or a function of x", lambda _: True)
        if total_cost is not None and (not callable(total_cost) or callable(cost) or cost != 0):
            raise RDError(
                "total_cost= is a function of the cutoff, and replaces cost=. Pass one of the two."
            )
        sample, estimator = fit.sample, fit.estimator
        density = "empirical" if density is None else density
        if not callable(density):
            choose("density", density, ("empirical", "kernel"))
        self.cutoffs = self._candidates(discrete=density == "empirical")
        side: Any = "left" if "=" in fit.design.rule else "right"
        self.starts: Ints = sample.x.searchsorted(self.cutoffs, side)

        x, mass, cell = self._population(density)
        self.nodes = band_grid(estimator, "effect", *estimator.span)
        shape = (len(self.cutoffs), len(self.nodes))
        self._benefit = _from_the_top(interpolation(self.nodes, x, mass, cell, shape[0]))
        self._cost = _from_the_top(
            interpolation(self.nodes, x, mass * self.unit_cost(x), cell, shape[0])
        )
        self._total: Floats = np.zeros(shape[0])
        if total_cost is not None:
            self._total = self._call("total_cost", total_cost, self.cutoffs)
        uptake: Floats = np.ones(shape[1])
        if estimator.fuzzy:
            uptake = estimator.curve("first-stage").values(self.nodes)
        self.spending = self._cost @ uptake + self._total

    def unit_cost(self, x: Floats) -> Floats:
        return (
            self._call("cost", self.cost, x) if callable(self.cost) else np.full(len(x), self.cost)
        )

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
        sample = self.fit.sample
        treated, everyone = (
            np.diff(np.append(0, weights.cumsum())[self.starts])
            for weights in (sample.seen(1, sample.everyone), sample.weights)
        )
        held = np.flatnonzero(everyone > 0)
        today = np.interp(np.arange(len(everyone)), held, treated[held] / everyone[held])
        return float(-np.diff(self._total) @ ((np.arange(len(today)) >= best) - today))

    def _candidates(self, discrete: bool) -> Floats:
        """An even grid and today's cutoffs; or the values of x, if it has fewer."""
        sample = self.fit.sample
        low, high = self.fit.estimator.span
        inner: Floats = np.linspace(low, high, CANDIDATES + 1)
        if discrete:
            values = np.unique(
                sample.x[sample.between][self.fit.estimator.mass[sample.between] > 0]
            )
            inner = values if len(values) <= CANDIDATES else inner
        return np.unique(np.concatenate([inner, sample.cutoffs]).clip(low, high))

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
            heights = self._call("density", density, middles)
            if heights.min() < 0 or not heights.any():
                raise RDError("density must be positive between the cutoffs. Check its units.")
        return middles, heights * np.diff(self.cutoffs), cells

    def _call(self, option: str, function: Callable[[Any], Any], points: Floats) -> Floats:
        """Call a user's function on an array, or value by value if it cannot take one."""
        shown = self.fit.axis.outward(points)
        try:
            try:
                values = function(shown if self.fit.axis.dates else shown.to_numpy(copy=True))
                values = np.broadcast_to(np.asarray(values, dtype=float), points.shape)
            except (TypeError, ValueError):
                values = np.array([float(function(value)) for value in shown])
        except (TypeError, ValueError) as error:
            raise RDError(
                f"{option} must take values of {self.fit.axis.name} and return a number for "
                f"each, but it failed: {error}"
            ) from error
        if not np.isfinite(values).all():
            where = self.fit.axis.text(points[np.isfinite(values).argmin()])
            raise RDError(f"{option} is not finite at {where}. Define it between the cutoffs.")
        return values


def _from_the_top(cells: Floats) -> Floats:
    return cells[::-1].cumsum(axis=0)[::-1]
