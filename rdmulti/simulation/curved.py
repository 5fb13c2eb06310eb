"""A design with good overlap and a curved effect, and its variations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.simulation.specification import Design, logistic, normal_density

OUTSIDE_SHIFT = 0.5  # of w1, in the outside population
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(40)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True)
class Curved:
    """x is N(4, 1.7^2). w1 and w2 drive both the group and the outcome.

    Y0 = x / 2 + 2 w1 + w2 + noise, and the effect is level + wave sin(1.5 x) + gain w1.
    """

    cutoffs: tuple[float, ...] = (2.0, 6.0)
    level: float = 1.0
    wave: float = 1.0
    gain: float = 0.0
    steps: int | None = None  # x is an integer, with this many values a unit
    binary: bool = False  # the outcome's index goes through a logit
    unequal: bool = False  # the noise grows with x and with |w2|
    clusters: int | None = None  # with shocks to the outcome and to the effect
    nested: bool = False  # w1 and the group are the cluster's
    take_up: float | None = None  # the share of compliers at x = 4
    nonlinear: bool = False  # w1 acts through its absolute value
    hidden: float = 0.0  # the weight in the outcome of a confounder that is not in the data
    shift: float = 0.0  # added to the first group's outcomes, treated or not

    def design(self, description: str, target: str | None = None, **options: Any) -> Design:
        unit = self.steps or 1
        cutoffs = {_LABELS[k]: cutoff * unit for k, cutoff in enumerate(self.cutoffs)}
        defaults = {"formula": "y ~ x | w1 + w2", "group": "region", "cutoffs": cutoffs}
        extras = {
            "treated": ">=" if self.steps else None,
            "family": "binomial" if self.binary else None,
            "cluster": "cluster" if self.clusters else None,
            "treatment": "took" if self.take_up is not None else None,
            "target": target if target != "outside" else None,
        }

        def mean(state: int, x: Floats) -> Floats:
            return self._curve(state, x / unit, target)

        curves: dict[str, Any] = {"effect": lambda x: mean(1, x) - mean(0, x)}
        if self.take_up is None and not self.shift:
            curves |= {"treated": lambda x: mean(1, x), "untreated": lambda x: mean(0, x)}
        return Design(
            description,
            self.draw,
            curves,
            lambda x: normal_density(x, 4 * unit, 1.7 * unit),
            defaults | {name: value for name, value in extras.items() if value} | options,
            self._draw_outside if target == "outside" else None,
        )

    def draw(self, n: int, rng: np.random.Generator) -> pd.DataFrame:
        x = rng.normal(4, 1.7, n)
        if self.steps:
            x = np.round(x * self.steps) / self.steps
        w1, w2, noise, hidden = rng.normal(size=(4, n))
        lottery = rng.random(n)
        columns: dict[str, Any] = {}
        shock = np.zeros((2, n))
        if self.clusters:
            cluster = columns["cluster"] = rng.integers(self.clusters, size=n)
            shock = rng.normal(0, 0.5, (2, self.clusters))[:, cluster]
            if self.nested:
                w1, lottery = (
                    rng.normal(size=self.clusters)[cluster],
                    rng.random(self.clusters)[cluster],
                )
        chances = self._class_chances(x, w1, w2, hidden if self.hidden else 0.0)
        classes = (lottery > chances.cumsum(axis=0)[:-1]).sum(axis=0)
        cutoff = np.array(self.cutoffs)[classes]
        treated = x >= cutoff if self.steps else x > cutoff
        if self.take_up is not None:
            kind = rng.random(n)
            always, complier = kind < 0.1, kind > 1 - self.take_up * logistic(0.25 * (x - 4)) * 2
            treated = always | (treated & complier)
            shock[0] += 1.0 * always - 0.5 * ~(always | complier)
            columns["took"] = treated.astype(int)
        shock[0] += self.shift * (classes == 0)
        if self.unequal:
            noise *= np.exp(0.35 * (x - 4)) * (0.5 + 0.5 * np.abs(w2))
        y = self._mean(treated, x, w1, w2) + shock[0] + treated * shock[1] + self.hidden * hidden
        y = (rng.random(n) < y).astype(float) if self.binary else y + noise
        if self.steps:
            x = np.round(x * self.steps).astype(int)
        region = pd.Index(list(_LABELS)).take(classes)
        return pd.DataFrame({"y": y, "x": x, "w1": w1, "w2": w2, "region": region, **columns})

    def _draw_outside(self, n: int, rng: np.random.Generator) -> pd.DataFrame:
        x, w1, w2 = rng.normal(4.3, 1.7, n), rng.normal(OUTSIDE_SHIFT, 1, n), rng.normal(0, 1, n)
        return pd.DataFrame({"x": x, "w1": w1, "w2": w2})

    def _confounder(self, w1: Floats) -> Floats:
        return 1.5 * (np.abs(w1) - np.sqrt(2 / np.pi)) if self.nonlinear else w1

    def _class_chances(self, x: Floats, w1: Floats, w2: Floats, hidden: Floats | float) -> Floats:
        index = 0.8 * self._confounder(w1) + hidden
        if not self.nested:
            index = index + 0.1 * (x - 4) - 0.5 * w2
        odds = np.exp(np.multiply.outer(np.linspace(0, 1, len(self.cutoffs)), index))
        return odds / odds.sum(axis=0)

    def _mean(self, state: Any, x: Floats, w1: Floats, w2: Floats) -> Floats:
        effect = self.level + self.wave * np.sin(1.5 * x) + self.gain * w1
        index = x / 2 + 2 * self._confounder(w1) + w2 + state * effect
        return logistic((index - 2.5) / 2) if self.binary else index

    def _curve(self, state: int, x: Floats, target: str | None) -> Floats:
        """The mean given x, by quadrature over w1 and w2."""
        w1, w2, weights = _NODES[:, None], _NODES, np.outer(_WEIGHTS, _WEIGHTS)
        x = x[..., None, None]
        if self.nonlinear:  # quadrature is slow to converge on a kink, and the term's mean is 0
            return (x / 2 + state * (self.level + self.wave * np.sin(1.5 * x)))[..., 0, 0]
        if target == "outside":
            w1 = w1 + OUTSIDE_SHIFT
        elif target is not None:
            weights = weights * self._class_chances(x, w1, w2, 0.0)[_LABELS.index(target)]
        total = (weights * self._mean(state, x, w1, w2)).sum(axis=(-2, -1))
        return total / weights.sum(axis=(-2, -1))


_LABELS = "abcdefghijklmnopqrstuvwxyz"
