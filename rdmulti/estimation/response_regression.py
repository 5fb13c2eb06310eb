"""The regression of a response on any columns B: sum_i B_i (total_i - mass_i B_i' theta) = 0.

In a fuzzy design the mass is the pseudo-outcome of take-up, which makes the regression one among
compliers.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.derivatives import Equations
from rdmulti.estimation.estimate import Coefficients, Estimate, Residuals
from rdmulti.estimation.estimator import Estimator
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import gram, intersect, sum_by, within


class ResponseRegression(Equations):
    """`basis` is (columns, rows), on the response's rows."""

    def __init__(self, response: Response, basis: Floats) -> None:
        self.rows, self.basis, self.size = response.rows, basis, len(basis)
        self._inverse = np.linalg.inv(gram(basis, response.mass))
        self.theta = self._inverse @ (basis @ response.total)
        self.residuals = Residuals.of(response, self.theta @ basis)

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.theta, (Coefficients(self, np.eye(self.size)),))

    def contributions(self, rows: slice) -> Floats:
        own = within(rows, self.rows)
        return (self.basis[:, own] * self.residuals.values[own]).T

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        return self._inverse @ right

    def leverage(self, positions: Ints) -> tuple[Ints, Floats]:
        places = positions - self.rows.start
        return np.arange(self.size), gram(self.basis[:, places], self.residuals.mass[places])

    @cached_property
    def upstream(self) -> dict[Equations, Floats]:
        result: dict[Equations, Floats] = {}
        for predictor, slope in self.residuals.slopes.items():
            model, shared = predictor.model, intersect(self.rows, predictor.rows)
            ours, theirs = within(shared, self.rows), within(shared, predictor.rows)
            weighted = self.basis[:, ours] * slope[ours]
            slopes = result.setdefault(model, np.zeros((self.size, model.size)))
            slopes = slopes[:, predictor.first :]
            if predictor.codes is not None:
                slopes += sum_by(predictor.codes[theirs], slopes.shape[1], weighted.T).T
            elif predictor.matrix is not None:
                slopes[:, : len(predictor.matrix)] += weighted @ predictor.matrix[:, theirs].T
        return result


def effect_response(estimator: Estimator) -> Response:
    """The effect's pseudo-outcomes, with those of take-up as the mass in a fuzzy design."""
    response = estimator.response("effect")
    if not estimator.fuzzy:
        return response
    take_up = estimator.response("effect", "take-up")
    return replace(response, mass=take_up.total, mass_slopes=take_up.slopes)
