"""One least-squares system for both states, in which they share the fixed effects:

    Y = 1{Z = j} B_j beta_j + the levels of each factor + (with gaps) a level for each group and j.

theta holds beta_0, beta_1, then the levels. With gaps it ends in each group's mean fixed effect,
which the outcome model takes off again: so the fixed effects compare a group's units with each
other, and the gap does the rest.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.absorbed import leverage
from rdmulti.estimation.absorbed.solver import Dummies, cross_table, generalised_inverse
from rdmulti.estimation.absorbed.terms import StateTerms
from rdmulti.estimation.options import STATES
from rdmulti.estimation.rows import gram, intersect, sum_by, within
from rdmulti.estimation.sample import Sample
from rdmulti.inputs.vectors import listing

MOST_ROWS_FOR_LEVERAGE = 50_000  # beyond which that of beta is negligible
MOST_LEVELS_UNSWEPT = 100  # of the groups, over both states
UNDETERMINED = 0.05  # the share of rows whose effect may rest on a coefficient that is unknown


class AbsorbedSystem:
    """What the outcome and take-up have in common: everything but the right-hand side."""

    def __init__(self, sample: Sample, gaps: bool) -> None:
        self.sample, factors = sample, list(sample.fixed_effects)
        self.groups: Ints | None = None
        if gaps:
            codes = sample.classes if sample.groups is None else sample.groups.codes
            self.groups = codes.astype(np.intp)
            factors.append(2 * self.groups + sample.treated)
        self.dummies = Dummies(factors, sample.weights)
        self.terms = [StateTerms.of(sample, state) for state in (0, 1)]
        self.width = sum(each.size for each in self.terms)
        self.blocks = slice(0, self.terms[0].size), slice(self.terms[0].size, self.width)
        self.levels = slice(self.width, self.width + self.dummies.size)
        self.size = self.levels.stop + (0 if self.groups is None else int(self.groups.max()) + 1)

        self._products = np.zeros((self.width, self.width))
        sums = []
        for block, terms in zip(self.blocks, self.terms, strict=True):
            self._products[block, block] = terms.products
            sums += [self.dummies.sums(each * terms.weights, terms.rows) for each in terms.matrix]
        self._cross = np.column_stack(sums)  # D'WB
        self._explained = self.dummies.solve(self._cross)  # of each column, on the dummies
        left = self._products - self._cross.T @ self._explained
        self._inverse = generalised_inverse(left, np.diag(self._products))
        self.undetermined = self._check_effects()

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        """`right` is (size, columns)."""
        of_levels, extra = right[self.levels], slice(self.levels.stop, self.size)
        if transposed and self.groups is not None:
            of_levels = of_levels + self._group_means.T @ right[extra]
        result = np.zeros_like(right)
        result[: self.width] = self._inverse @ (right[: self.width] - self._explained.T @ of_levels)
        result[self.levels] = self.dummies.solve(of_levels) - self._explained @ result[: self.width]
        if not transposed and self.groups is not None:
            result[extra] = self._group_means @ result[self.levels]
        return result

    def moments(self, values: Floats) -> Floats:
        """The columns' products with values that are already weighted."""
        result = np.zeros(self.size)
        for state, (block, terms) in enumerate(zip(self.blocks, self.terms, strict=True)):
            result[block] = terms.matrix @ self._in_state(state, values[terms.rows], terms.rows)
        result[self.levels] = self.dummies.sums(values, self.sample.everyone)
        return result

    def moments_by(self, rows: slice, values: Floats, codes: Ints, count: int) -> Any:
        """The same on a range of rows, for each of their `codes`: sparse, (count, size)."""
        from scipy.sparse import csr_array, hstack

        parts = []
        for state, terms in enumerate(self.terms):
            shared = intersect(rows, terms.rows)
            own, matrix = within(shared, rows), terms.matrix[:, within(shared, terms.rows)]
            weighted = self._in_state(state, values[own], shared)
            sums = [np.bincount(codes[own], column * weighted, count) for column in matrix]
            parts.append(csr_array(np.column_stack(sums).astype(float)))
        for factor, size in zip(self.dummies.factors, self.dummies.sizes, strict=True):
            parts.append(cross_table(codes, factor[rows], values, (count, size)))
        return hstack([*parts, csr_array((count, self.size - self.levels.stop))], format="csr")

    def fitted(self, coefficients: Floats, rows: slice) -> Floats:
        """(rows, columns): each row's own terms and levels, times `coefficients`."""
        result = self.dummies.rows(coefficients[self.levels], rows)
        for state, (block, terms) in enumerate(zip(self.blocks, self.terms, strict=True)):
            shared = intersect(rows, terms.rows)
            values = coefficients[block].T @ terms.matrix[:, within(shared, terms.rows)]
            result[within(shared, rows)] += self._in_state(state, values, shared).T
        return result

    def swept(self, positions: Ints) -> tuple[Ints, Floats]:
        """The places in theta of the columns that are not fixed effects, and those at some rows.

        They are (rows, columns), less what the fixed effects explain.
        """
        columns, dummies, explained = self._sweep
        result = -dummies.rows(explained, positions)
        if len(columns) > self.width:
            result[np.arange(len(positions)), self.width + self.dummies.factors[-1][positions]] += 1
        for state, (block, terms) in enumerate(zip(self.blocks, self.terms, strict=True)):
            own = np.flatnonzero(self.sample.treated[positions] == bool(state))
            result[own, block] += terms.matrix[:, positions[own] - terms.rows.start].T
        return columns, result

    def restored(self, residuals: Floats) -> Floats:
        """The residuals, made as large as the errors that they stand for."""
        residuals = residuals * self._for_terms
        for each in self._shrinkages:
            residuals = each.undone(residuals)
        return residuals

    @cached_property
    def within_share(self) -> float:
        """The share of the variance of x that the fixed effects leave, within the groups."""
        sample, x = self.sample, self.sample.x - self.sample.x.mean()
        sums = self.dummies.sums(sample.weights * x, sample.everyone)
        total, cells = sample.weights @ x**2, slice(self.dummies.firsts[-1], None)
        by_cells = sums[cells] ** 2 @ (1 / np.maximum(self.dummies.totals[cells], 1e-300))
        by_all = sums @ self.dummies.solve(sums[:, None])[:, 0]
        return float(np.clip((total - by_all) / max(total - by_cells, 1e-300), 0, 1))

    @cached_property
    def _sweep(self) -> tuple[Ints, Dummies, Floats]:
        """The levels of very many groups are swept out as if they were fixed effects."""
        columns, cells = np.arange(self.width), self.dummies.sizes[-1]
        if self.groups is None or cells > MOST_LEVELS_UNSWEPT:
            return columns, self.dummies, self._explained
        dummies = Dummies(self.sample.fixed_effects, self.sample.weights)
        with_cells = self.dummies.times(np.eye(self.dummies.size, cells, -dummies.size))
        explained = dummies.solve(np.hstack([self._cross, with_cells])[: dummies.size])
        return np.append(columns, self.levels.stop - cells + np.arange(cells)), dummies, explained

    @cached_property
    def _shrinkages(self) -> list[leverage.Shrinkage]:
        return leverage.shrinkages(self.sample)

    @cached_property
    def _for_terms(self) -> Floats | float:
        """The factor for the other columns' leverage, as a share of what the levels leave."""
        weights = self.sample.weights
        if len(weights) > MOST_ROWS_FOR_LEVERAGE:
            return 1.0
        swept, left = self.swept(np.arange(len(weights)))[1], np.ones(len(weights))
        products = gram(swept.T, weights)
        lengths = np.append(np.diag(self._products), self.dummies.totals[self.dummies.firsts[-1] :])
        inverse = generalised_inverse(products, lengths[: len(products)])
        for codes in leverage.finest(self.sample.fixed_effects):
            left *= 1 - weights / np.maximum(np.bincount(codes, weights), 1e-300)[codes]
        taken = weights * np.einsum("ij,ij->i", swept @ inverse, swept)
        return 1 / np.sqrt(1 - (taken / np.maximum(left, 1e-12)).clip(max=0.9))

    @cached_property
    def _group_means(self) -> Any:
        """(groups, levels): averages the fixed effects over each group's rows."""
        from scipy.sparse import csr_array, hstack

        groups, weights = self.groups, self.sample.weights
        assert groups is not None
        totals = np.maximum(np.bincount(groups, weights), 1e-300)
        shares, sizes = weights / totals[groups], self.dummies.sizes
        parts = [
            cross_table(groups, codes, shares, (len(totals), size))
            for codes, size in zip(self.sample.fixed_effects, sizes, strict=False)
        ]
        return hstack([*parts, csr_array((len(totals), sizes[-1]))], format="csr")

    def _in_state(self, state: int, values: Floats, rows: slice) -> Floats:
        return values * (self.sample.treated[rows] == bool(state))

    def _check_effects(self) -> float:
        """The share of rows between the cutoffs whose effect the data leave open.

        Made-up coefficients are fitted back. What does not come back is undetermined, which is
        harmless unless it moves the difference between the states.
        """
        made_up = np.random.default_rng(0).normal(size=(self.levels.stop, 1))
        beta, levels = made_up[: self.width], made_up[self.levels]
        right = np.zeros((self.size, 1))
        right[: self.width] = self._products @ beta + self._cross.T @ levels
        right[self.levels] = self._cross @ beta + self.dummies.times(levels)
        lost = (made_up - self.solve(right)[: self.levels.stop])[:, 0]

        sample, rows = self.sample, self.sample.between
        untreated, treated = (
            lost[block] @ terms.matrix[:, within(rows, terms.rows)]
            for block, terms in zip(self.blocks, self.terms, strict=True)
        )
        moved, counted = treated - untreated, sample.weights[rows] > 0
        if self.groups is not None:
            cells, groups = slice(self.dummies.firsts[-1], None), self.groups[rows]
            spare = (0, self.dummies.sizes[-1] % 2)
            totals = np.pad(self.dummies.totals[cells], spare).reshape(-1, 2)
            moved += np.diff(np.pad(lost[self.levels][cells], spare).reshape(-1, 2))[groups, 0]
            counted &= totals.min(axis=1)[groups] > 0
        open_ = counted & (np.abs(moved) > 1e-4)
        whole = np.zeros(0, dtype=bool)
        if self.groups is not None and open_.any():
            sizes = sum_by(self.groups[rows], len(totals), np.column_stack([open_, counted]) * 1.0)
            whole = (sizes[:, 0] == sizes[:, 1]) & (sizes[:, 0] > 0)
        share = float(open_.sum() / max(counted.sum(), 1))
        if share > UNDETERMINED or whole.any():
            raise self._unidentified(np.flatnonzero(whole) if share < 1 else whole[:0])
        return share

    def _unidentified(self, groups: Ints) -> RDError:
        sample = self.sample
        where, remedy = "", "Absorb coarser factors."
        if len(groups):
            names = sample.class_names if sample.groups is None else sample.groups.names
            where = f" in {listing([names[k] for k in groups], write=str)}"
            remedy = (
                "Leave out those groups, absorb coarser factors, or use "
                f"{say.option('method', 'dr')}."
            )
        return RDError(
            f"The fixed effects absorb the treatment{where}: too few of their levels hold both "
            f"{STATES[1]} and {STATES[0]} observations to tell the effect from the levels. {remedy}"
        )
