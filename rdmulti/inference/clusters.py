"""Each cluster's influence: the sum over its rows, or the effect of deleting it.

The jackknife refits nothing. Deleting cluster g moves each model's coefficients by one Newton step,
(J - J_g)^-1 u_g, and the estimate by

    (sum over g of l_i r_i  +  gradient' step) / (1 - g's share of the mass),

where r_i is the residual at the coefficients without g. J_g is neglected for the propensity
model, where a class's only cluster has all the information on the class's own coefficients.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.derivatives import Equations, Predictor
from rdmulti.estimation.estimate import Residuals
from rdmulti.estimation.response_regression import ResponseRegression
from rdmulti.estimation.rows import CHUNK, chunks, intersect, sum_by, within
from rdmulti.estimation.sample import Sample
from rdmulti.inference.influence import MOST_VALUES, Influence

MOST_STEPS = 50_000_000  # clusters times a model's coefficients
# Beyond this many clusters, J_g is neglected for any that holds under 1 / 2000 of the rows.
_MANY = 2000
_MOST_WORK = 2e10  # multiplications for one model's steps, beyond which J_g is neglected


class Clusters:
    """One division of the rows. What depends on the models alone is computed once."""

    def __init__(self, sample: Sample, codes: Ints) -> None:
        self.sample, self.codes = sample, codes
        self.count = int(codes.max()) + 1
        self._contributions: dict[Equations, Any] = {}
        self._steps: dict[Equations, Floats] = {}
        self._moves: dict[Predictor, Floats] = {}

    def sums(self, influence: Influence) -> Iterator[Floats]:
        """The sums of influence values, in blocks of (clusters, estimates)."""
        factors = [(self._summed(model), loading) for model, loading in influence.loadings.items()]
        for source in influence.sources:
            rows, values = source.residuals.rows, source.residuals.values
            moments = influence.moments(source, rows, values, self.codes[rows], self.count)
            factors.append((moments, source.flat))
        for block in chunks(self.count, size=max(1, MOST_VALUES // influence.size)):
            yield reduce(add, (left[block] @ right for left, right in factors))

    def deletions(self, influence: Influence) -> Floats:
        """How far the estimates fall when each cluster is deleted: (clusters, estimates)."""
        result = np.zeros((self.count, influence.size))
        for model, gradient in influence.direct_gradients().items():
            result += self._step(model) @ gradient
        for source in influence.sources:
            residuals, rows = source.residuals, source.residuals.rows
            values = self._held_out(residuals)
            part = (
                influence.moments(source, rows, values, self.codes[rows], self.count) @ source.flat
            )
            for model, gradient in influence.gradients(source).items():
                part += self._step(model) @ gradient
            result += part / self._remaining(residuals)[:, None]
        return result

    def _summed(self, model: Equations) -> Any:
        """u_g: (clusters, coefficients), dense or sparse."""
        if model not in self._contributions:
            if (own := model.summed(self.codes, self.count)) is not None:
                total = own
            elif model.sparse:
                total = sum_by(self.codes[model.rows], self.count, model.contributions(model.rows))
            else:
                self._check_size(model)
                total = np.zeros((self.count, model.size))
                size = int(np.clip(16 * MOST_VALUES // model.size, 1, 4 * CHUNK))
                for rows in chunks(model.rows.stop, model.rows.start, size):
                    self._add(total, self.codes[rows], model.contributions(rows))
            self._contributions[model] = total
        return self._contributions[model]

    def _add(self, total: Floats, codes: Ints, values: Floats) -> None:
        if self.count <= len(codes):
            total += sum_by(codes, self.count, values)
        else:
            present, inverse = np.unique(codes, return_inverse=True)
            total[present] += sum_by(inverse, len(present), values)

    def _check_size(self, model: Equations) -> None:
        if model.wide and self.count * model.size > MOST_STEPS:
            raise RDError(
                f"{self.count:,} clusters and {len(self.sample.cutoffs):,} cutoffs are too many "
                f"for these standard errors: their product may be at most {MOST_STEPS:,}. Cluster "
                f"at a coarser level, or use {say.option('method', 'dr')} with "
                f"{say.option('cov_type', 'robust')}."
            )

    def _step(self, model: Equations) -> Floats:
        """theta less theta without each cluster: (clusters, coefficients)."""
        if model not in self._steps:
            self._check_size(model)
            if isinstance(model, ResponseRegression):
                held_out = self._held_out(model.residuals)
                totals = sum_by(self.codes[model.rows], self.count, model.basis.T, held_out)
            elif (totals := model.held_out_sums(self.codes, self.count, self._held_out)) is None:
                totals = self._summed(model).toarray() if model.sparse else self._summed(model)
            for other, slopes in model.upstream.items():
                totals = totals + self._step(other) @ slopes.T
            self._steps[model] = self._with_leverage(model, model.solve(totals.T).T.copy())
        return self._steps[model]

    def _with_leverage(self, model: Equations, steps: Floats) -> Floats:
        """From J^-1 u_g to (J - J_g)^-1 u_g, by Woodbury's identity on the columns of J_g."""
        work, smallest = 0.0, (self.count > _MANY) * len(self.codes) / _MANY
        for g, members in enumerate(self._members):
            first, stop = members.searchsorted([model.rows.start, model.rows.stop])
            if first == stop or len(members) < smallest:
                continue
            if (own := model.leverage(members[first:stop])) is None:
                break
            columns, jacobian = own
            if not len(columns):
                continue
            work = work or float(self.count) * model.solve_work * len(columns)
            if work > _MOST_WORK:  # hundreds of classes in each of many clusters: none matters
                break
            hat = model.solve(jacobian)
            left = np.eye(len(columns)) - hat[columns]
            steps[g] += hat @ _solve_determined(left, steps[g, columns])
        return steps

    @cached_property
    def _members(self) -> list[Ints]:
        order = np.argsort(self.codes.astype(np.min_scalar_type(self.count)), kind="stable")
        return np.split(order, np.bincount(self.codes).cumsum()[:-1])

    def _held_out(self, residuals: Residuals) -> Floats:
        """Each row's residual, to first order, at the coefficients without its own cluster."""
        values = residuals.values.copy()
        for predictor, slope in residuals.slopes.items():
            shared = intersect(residuals.rows, predictor.rows)
            own = within(shared, residuals.rows)
            values[own] -= slope[own] * self._move(predictor, shared)
        return values

    def _move(self, predictor: Predictor, rows: slice) -> Floats:
        """How far the predictor falls at each row when the row's cluster is deleted."""
        steps, own = self._step(predictor.model)[:, predictor.first :], within(rows, predictor.rows)
        if predictor.codes is not None:
            return steps[self.codes[rows], predictor.codes[own]]
        if predictor not in self._moves:
            assert predictor.matrix is not None
            codes = self.codes[predictor.rows]
            self._moves[predictor] = np.zeros(len(codes))
            for column, step in zip(predictor.matrix, steps.T, strict=False):
                self._moves[predictor] += column * step.take(codes)
        return self._moves[predictor][own]

    def _remaining(self, residuals: Residuals) -> Floats:
        """The share of the summed rows' mass that is left without each cluster."""
        rows = residuals.focus or intersect(residuals.rows, self.sample.between)
        rows = rows if rows.start < rows.stop else residuals.rows
        mass = np.bincount(
            self.codes[rows], residuals.mass[within(rows, residuals.rows)], self.count
        )
        left = 1 - mass / (mass.sum() or 1.0)
        return np.where(left > 1e-9, left, 1.0)  # an estimate from one cluster has no jackknife


def _solve_determined(matrix: Floats, right: Floats) -> Floats:
    """Solve in the directions that the other clusters determine. `matrix` is near the identity."""
    if np.abs(matrix - np.eye(len(matrix))).sum(axis=1).max() < 0.99:
        return np.linalg.solve(matrix, right)
    left, roots, vectors = np.linalg.svd(matrix)
    kept = roots > 1e-6
    return (right @ left[:, kept] / roots[kept]) @ vectors[kept]
