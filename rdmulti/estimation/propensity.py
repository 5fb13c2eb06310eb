"""The class probabilities pi_k(X, W), and what is asked of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.estimation.derivatives import Equations, Prediction
from rdmulti.estimation.regression import Regression
from rdmulti.estimation.sample import Sample

Boundary = int | None  # classes before this one; None for the classes that treat the row's x
TINY = 1e-300


class Propensity:
    """Classes are in the order of their cutoffs, so those in one state are always a range."""

    title: str
    fit: Any  # what was estimated: equations, a cross-fit, or None if the probabilities were given

    def probability(self, first: Boundary, stop: Boundary, rows: slice) -> Prediction:
        """The probability of the classes from `first` up to, and not including, `stop`."""
        raise NotImplementedError

    def own(self, rows: slice) -> Prediction:
        """The probability of each row's own class."""
        raise NotImplementedError

    def own_values(self) -> Floats:
        """The same for all rows, without derivatives."""
        raise NotImplementedError

    def pair(self, k: int, other: int, rows: slice) -> Prediction:
        """The probability of class k among the rows of class k or `other`."""
        one, two = (self.probability(each, each + 1, rows) for each in (k, other))
        return one * (one + two).inverse(1e-150)

    def block(self, positions: Ints, classes: slice) -> Floats:
        """A new array of pi_k for a few rows: (classes, rows)."""
        raise NotImplementedError

    def share_slopes(
        self, positions: Ints, classes: slice, allowed: Bools, factor: Floats
    ) -> Floats:
        """The derivative of sum_i factor_i e_ik in the coefficients: (classes, coefficients).

        e_ik is the probability of class k among the classes allowed for row i.
        """
        raise NotImplementedError

    @property
    def equations(self) -> Equations | None:
        return self.fit if isinstance(self.fit, Equations) else None


@dataclass(frozen=True, eq=False)
class Tabulated(Propensity):
    """Every class's probability for every row: a logit, a probit, a learner, or given."""

    sample: Sample
    values: Floats  # (classes, rows)
    fit: Any
    title: str
    probit: bool = False

    def probability(self, first: Boundary, stop: Boundary, rows: slice) -> Prediction:
        classes = np.arange(len(self.values))[:, None]
        low, high = (self.sample.treating[rows] if end is None else end for end in (first, stop))
        return self._among((classes >= low) & (classes < high), rows)

    def own(self, rows: slice) -> Prediction:
        return self._among(np.arange(len(self.values))[:, None] == self.sample.classes[rows], rows)

    def own_values(self) -> Floats:
        return np.take_along_axis(self.values, self.sample.classes[None].clip(min=0), axis=0)[0]

    def pair(self, k: int, other: int, rows: slice) -> Prediction:
        if len(self.values) == 2:
            return self.probability(k, k + 1, rows)
        pi = self.values[:, rows]
        share = pi[k] / np.maximum(pi[k] + pi[other], TINY)
        if not isinstance(self.fit, Regression):
            return Prediction(share)
        slope, signs = share * (1 - share), {k: 1, other: -1}
        return Prediction(
            share, {self.fit.predictors[j - 1]: s * slope for j, s in signs.items() if j}
        )

    def block(self, positions: Ints, classes: slice) -> Floats:
        return self.values[classes].take(positions, axis=1)

    def share_slopes(
        self, positions: Ints, classes: slice, allowed: Bools, factor: Floats
    ) -> Floats:
        e = np.zeros((len(self.values), len(positions)))
        e[classes] = self.block(positions, classes) * allowed
        e /= np.maximum(e.sum(axis=0), TINY)
        if self.probit:  # the slope of the log odds in the index, which is 1 for a logit
            both = self.values.take(positions, axis=1).prod(axis=0)
            factor = factor * self._density(positions) / np.maximum(both, TINY)
        terms = self.fit.matrix.take(positions, axis=1) * factor
        slopes = []
        for j in range(1, len(e)):  # d e_k / d index_j = e_k (1{k = j} - e_j)
            weighted = terms * e[j]
            slopes.append(-e @ weighted.T)
            slopes[-1][j] += weighted.sum(axis=1)
        return np.hstack(slopes)[classes]

    def _among(self, members: Bools, rows: slice) -> Prediction:
        pi = self.values[:, rows]
        total = np.einsum("kn,kn->n", pi, np.broadcast_to(members, pi.shape))
        if not isinstance(self.fit, Regression):
            return Prediction(total)
        predictors = self.fit.predictors
        if self.probit:
            sign = 1.0 * members[1] - members[0]
            return Prediction(total, {predictors[0]: self._density(rows) * sign})
        slopes = {each: pi[k] * (members[k] - total) for k, each in enumerate(predictors, 1)}
        return Prediction(total, slopes)

    def _density(self, rows: slice | Ints) -> Floats:
        return np.exp(-0.5 * self.fit.index[0, rows] ** 2) / np.sqrt(2 * np.pi)
