"""The outcome model with fixed effects, fitted to one variable."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.absorbed.system import AbsorbedSystem
from rdmulti.estimation.derivatives import Equations, Prediction, Predictor
from rdmulti.estimation.rows import gram


class AbsorbedModel(Equations):
    """Its contributions use the residuals with their leverage undone."""

    sparse = wide = True

    def __init__(self, system: AbsorbedSystem, y: Floats) -> None:
        self.system, self.size, self.rows = system, system.size, system.sample.everyone
        self.weights = weights = system.sample.weights
        self._centre = y @ weights / weights.sum()
        theta = system.solve(system.moments(weights * (y - self._centre))[:, None])
        self.theta = theta[:, 0]
        self._residuals = y - self._centre - system.fitted(theta, self.rows)[:, 0]

    def prediction(self, state: int) -> Prediction:
        """B_j beta_j and the row's fixed effects. With gaps, less their mean in the group."""
        system, terms = self.system, self.system.terms[state]
        ones = np.broadcast_to(1.0, terms.weights.shape)
        values = self.theta[system.blocks[state]] @ terms.matrix + self.levels[terms.rows]
        slopes = {Predictor(self, terms.rows, system.blocks[state].start, terms.matrix): ones}
        for sign, predictor in self._lookups():
            slopes[predictor] = np.broadcast_to(sign, ones.shape)
        return Prediction(values, slopes)

    @cached_property
    def levels(self) -> Floats:
        """Each row's fixed effects."""
        total: Floats = np.full(len(self.weights), self._centre)
        for sign, predictor in self._lookups():
            total += sign * self.theta[predictor.first :][predictor.codes]
        return total

    def shortfall(self, predictor: Predictor) -> Floats | None:
        own = predictor.codes is not None and predictor.first == self.system.width
        return self._shortfall if own else None

    def project(self, rows: slice, loading: Floats) -> Floats:
        result = self.system.fitted(loading, rows)
        result *= self._errors[rows, None]
        return result

    def contributions(self, rows: slice) -> Any:
        count = rows.stop - rows.start
        return self.system.moments_by(rows, self._errors[rows], np.arange(count), count)

    def summed(self, codes: Ints, count: int) -> Any:
        return self.system.moments_by(self.rows, self._errors, codes, count)

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        return self.system.solve(right.reshape(self.size, -1), transposed).reshape(right.shape)

    @property
    def solve_work(self) -> float:
        return self.system.dummies.work + 2.0 * self.size * self.system.width

    def leverage(self, positions: Ints) -> tuple[Ints, Floats]:
        """That of all but the fixed effects: a deleted cluster's levels stay fitted to its rows."""
        columns, swept = self.system.swept(positions)
        jacobian = np.zeros((self.size, len(columns)))
        jacobian[columns] = gram(swept.T, self.weights[positions])
        return columns, jacobian

    def _lookups(self) -> list[tuple[float, Predictor]]:
        system, dummies = self.system, self.system.dummies
        factors = zip(system.sample.fixed_effects, dummies.firsts, dummies.sizes, strict=False)
        found = [
            (1.0, Predictor(self, self.rows, system.width + first, codes=codes, count=size))
            for codes, first, size in factors
        ]
        if system.groups is not None:
            found.append(
                (-1.0, Predictor(self, self.rows, system.levels.stop, codes=system.groups))
            )
        return found

    @cached_property
    def _shortfall(self) -> Floats:
        return self.system.restored(self._residuals) - self._residuals

    @cached_property
    def _errors(self) -> Floats:
        return self.weights * (self._residuals + self._shortfall)
