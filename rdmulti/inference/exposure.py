"""The bias that an estimate with gaps would have, were some rows' outcomes higher than it assumes.

Raising the outcomes of some rows in one state moves the estimate, through those rows' residuals
and through the fitted gaps and fixed effects, and it moves the truth. The estimate is linear in Y,
so the difference is exact.
"""

from __future__ import annotations

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.estimate import Residuals
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.response_regression import ResponseRegression
from rdmulti.estimation.rows import chunks, intersect, sum_by, within
from rdmulti.inference.influence import Influence

_AT_ONCE = 2_000_000  # rows times estimates


def exposure(
    influence: Influence, model: GapModel, cells: Ints, count: int, rise: Floats | None = None
) -> Floats:
    """(cells, estimates): the bias if each cell's outcomes rise by 1, or by `rise`.

    `cells` and `rise` have a value for each of the model's rows, whether or not it is in the state.
    """
    bias = np.zeros((count, influence.size))
    if model not in influence.loadings:
        return bias
    rise = np.ones(len(cells)) if rise is None else rise
    size = max(_AT_ONCE // influence.size, 1)
    for own in chunks(len(cells), size=size):
        through_gaps = model.instrumented(own, influence.loadings[model])
        bias += sum_by(cells[own], count, through_gaps, model.weights[own] * rise[own])
    if (absorbed := model.absorbed) is not None:
        raised = model.sample.seen(model.state, model.rows) * rise
        moments = absorbed.system.moments_by(model.rows, raised, cells, count)
        bias += moments @ influence.loadings[absorbed]

    # A pseudo-outcome's slope in the outcome model is its row's part in the truth, less its weight.
    def direct(residuals: Residuals) -> tuple[slice, Floats, Ints]:
        rows = intersect(residuals.rows, model.rows)
        slope = residuals.slopes[model.own_level][within(rows, residuals.rows)]
        return rows, slope * rise[within(rows, model.rows)], cells[within(rows, model.rows)]

    for source in influence.sources:
        if model.own_level in source.residuals.slopes:
            bias -= influence.moments(source, *direct(source.residuals), count) @ source.flat
    for other, loading in influence.loadings.items():
        if isinstance(other, ResponseRegression) and model.own_level in other.residuals.slopes:
            rows, values, codes = direct(other.residuals)
            terms = other.basis[:, within(rows, other.rows)].T
            bias -= sum_by(codes, count, terms, values) @ loading
    return bias
