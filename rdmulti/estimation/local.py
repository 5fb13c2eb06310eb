"""Local linear fits at every row, with or without the row or its cluster, in O(rows)."""

from __future__ import annotations

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.bunching import Cells
from rdmulti.estimation.windows import Window

FLAT = 1e-10  # a window whose weighted variance of v is below this cannot hold a line


def solve_line(mass: Floats, total: Floats) -> tuple[Floats, Floats]:
    """The intercept from window sums, and the weight of a unit of mass at the centre over K(0).

    Both are NaN where the window cannot hold a line.
    """
    determinant = mass[0] * mass[2] - mass[1] ** 2
    determinant[~(determinant > FLAT * mass[0] ** 2)] = np.nan
    return (mass[2] * total[0] - mass[1] * total[1]) / determinant, mass[2] / determinant


def fit_rows(window: Window, mass: Floats, total: Floats, leave_out: bool) -> Floats:
    """The local linear fit at each row's own x.

    A row too isolated for a line gets the mean of its nearest rows.
    """
    level = total.sum() / mass.sum()
    centred = mass * -level
    total = np.add(centred, total, out=centred)
    peak = window.kernel.right[0]
    fits = np.empty(len(mass))
    for part, (masses, totals) in window.stream(window.x, (mass, 3), (total, 2)):
        if leave_out:
            own = peak * mass[part]
            masses[0] -= own
            totals[0] -= peak * total[part]
            masses[0, masses[0] <= FLAT * own] = np.nan
        fits[part] = solve_line(masses, totals)[0]
    isolated = np.flatnonzero(np.isnan(fits))
    if len(isolated):
        held = np.flatnonzero(mass > 0)
        sides = held.searchsorted(isolated) - 1, held.searchsorted(isolated, "right")
        near = held[np.clip(sides, 0, len(held) - 1)]
        weights = mass[near] * (near != isolated)
        fits[isolated] = (total[near] * (weights > 0)).sum(axis=0) / weights.sum(axis=0)
    fits += level
    return fits


def fit_other_clusters(cells: Cells, window: Window, mass: Floats, total: Floats) -> Floats:
    """The local linear fit at each cell, without its cluster. NaN where the rest hold no line."""
    columns = (mass, 3), (total, 2)
    masses, totals = window.sums(cells.x, *columns)
    own_masses, own_totals = cells.own_sums(window, *columns)
    others = masses - own_masses
    # What is left of a sum is only as precise as the whole was.
    flat = others[0] * others[2] - others[1] ** 2 <= FLAT * masses[0] * np.abs(others[0])
    others[0, flat | (others[0] <= FLAT * masses[0])] = np.nan
    return solve_line(others, totals - own_totals)[0]


def fit_rows_without_clusters(cells: Cells, window: Window, mass: Floats, total: Floats) -> Floats:
    """The fit at each row without its cluster. An isolated one takes its neighbours' fit."""
    level = total.sum() / mass.sum()
    fits = fit_other_clusters(cells, window, cells.merge(mass), cells.merge(total - level * mass))
    isolated = np.isnan(fits)
    if isolated.all():
        return np.full(len(mass), level)
    fits[isolated] = np.interp(cells.x[isolated], cells.x[~isolated], fits[~isolated])
    return level + fits[cells.of_row]
