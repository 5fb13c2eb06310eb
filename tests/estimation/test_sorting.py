"""The sort by packed keys equals NumPy's, also where its rounding merges values."""

import numpy as np
import pytest

from rdmulti.estimation.rows import sort_rows

NORMAL = np.random.default_rng(0).normal(size=40_000)


@pytest.mark.parametrize(
    "x",
    [
        NORMAL,
        NORMAL.round(1),
        NORMAL.round(1) + 1e-15 * NORMAL[::-1],
        np.append(NORMAL, 1e9),
        np.append(NORMAL, [1e11, -1e11]),
        np.append(NORMAL, 1e30),
        np.append(NORMAL, -1e30),
        np.zeros(5),
    ],
)
def test_the_order_is_numpys(x):
    order, ordered = sort_rows(x)
    assert np.array_equal(np.sort(order), np.arange(len(x)))
    assert np.array_equal(x[order], np.sort(x))
    assert np.array_equal(ordered, x[order])
