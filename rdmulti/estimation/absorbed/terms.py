"""The terms that stand beside the fixed effects in each state.

A cubic in x would not do. Whatever shape it missed, the effect's included, would pass into the
levels of units whose x changes little, and the residuals could not bring it back.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.regression import column_basis
from rdmulti.estimation.sample import Columns, Sample
from rdmulti.estimation.spline_basis import Basis

MOST_PIECES = 10


@dataclass(frozen=True)
class StateTerms:
    """One state's columns, on the rows at whose x some class is in that state."""

    rows: slice
    weights: Floats  # 0 on the rows in the other state
    names: tuple[str, ...]
    matrix: Floats  # (columns, rows): a basis for the columns kept
    products: Floats
    dropped: tuple[int, ...]
    extrapolated: tuple[int, ...]

    @classmethod
    def of(cls, sample: Sample, state: int) -> StateTerms:
        rows, columns = sample.rows(state), outcome_columns(sample, state)
        weights = sample.seen(state, rows)
        return cls(rows, weights, columns.names, *column_basis(columns.values, weights))

    @property
    def size(self) -> int:
        return len(self.matrix)

    @property
    def nobs(self) -> int:
        return int(np.count_nonzero(self.weights))


def outcome_columns(sample: Sample, state: int) -> Columns:
    """The user's terms; by default the covariates, and a cubic spline in x."""
    rows, terms = sample.rows(state), sample.outcome
    assert isinstance(terms, Columns)
    if terms is not sample.columns:
        return Columns(terms.values[:, rows], terms.names)
    x = sample.x[rows]
    seen = x[sample.treated[rows] == bool(state)]
    distinct = 1 + int(np.count_nonzero(np.diff(seen)))
    if distinct <= 4:  # the default cubic already fits every value
        return Columns(terms.values[:, rows], terms.names)
    basis = Basis(knots(x, seen, distinct), x)
    names = ("Intercept", *terms.names[2:-2])
    values = np.zeros((len(names) + basis.size - 1, len(x)))
    values[0], values[1 : len(names)] = 1, terms.values[2:-2, rows]
    for k, piece in enumerate(basis.pieces):
        part = slice(*basis.starts[k : k + 2])
        t = (x[part] - basis.knots[k]) / basis.widths[k]
        for spline in range(max(k, 1), k + 4):  # the others are zero here
            a, b, c, d = piece[:, spline]
            values[len(names) + spline - 1, part] = a + t * (b + t * (c + t * d))
    splines = (f"spline({sample.axis.name})[{k}]" for k in range(1, basis.size))
    return Columns(values, (*names, *splines))


def knots(x: Floats, seen: Floats, distinct: int) -> Floats:
    """At the ends of x, and at even quantiles of the values `seen` in the state."""
    pieces = min(round(len(seen) ** 0.25), MOST_PIECES, distinct - 3)
    inner = seen[len(seen) * np.arange(1, pieces) // pieces]
    return np.unique([x[0], *inner[(inner > seen[0]) & (inner < seen[-1])], x[-1]])
