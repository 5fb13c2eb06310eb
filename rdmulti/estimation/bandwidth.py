"""Bandwidths: cross-validation and the plug-in rule.

Both work on bins of rows. A small sample has a bin for each row, and its criterion is
exact. On a large sample the bins are narrow against any bandwidth, and only the search is
approximate: estimates and standard errors always use the rows.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from rdmulti._types import Bools, Floats, Ints
from rdmulti.estimation.bunching import Cells
from rdmulti.estimation.kernels import Kernel
from rdmulti.estimation.local import fit_other_clusters, solve_line
from rdmulti.estimation.rows import CHUNK, chunks
from rdmulti.estimation.windows import Window

EXACT_ROWS = 5000
BINS = 1000
DISTINCT = 4  # values of x in every window: one more than a local quadratic needs
STEP = 1.25  # between the bandwidths tried
WIDEST = 2.0  # times the range in focus
PILOT_DEGREE = 4
_PROBES = 41  # points in focus at which windows must reach enough clusters


class Search:
    """The choice of a bandwidth for one response, judged on the range `focus`.

    `observed` holds weights and outcomes for the paper's criterion, which compares the fit with
    the observed outcomes of all rows and not with the score.
    """

    def __init__(
        self,
        x: Floats,
        mass: Floats,
        total: Floats,
        kernel: Kernel,
        focus: tuple[float, float],
        observed: tuple[Floats, Floats] | None = None,
    ) -> None:
        self.kernel, self.focus = kernel, focus
        self.width = focus[1] - focus[0]
        first = _bin_starts(x, focus) if len(x) > EXACT_ROWS else np.arange(len(x))
        level = total.sum() / mass.sum()

        def by_row(rows: slice) -> list[Floats]:
            """The residual total - mass m enters through its squares, quadratics in m."""
            m = mass[rows]
            t = total[rows] - level * m
            values = [m * x[rows], m, t, t * t, 2 * t * m, m * m]
            if observed is None:
                return values
            w = observed[0][rows]
            y = w * (observed[1][rows] - level)
            return [*values, w, y, y * t, y * m + w * t, w * m]

        moment, self.mass, self.total, *sums = _binned(by_row, first, len(x))
        ends = np.append(first[1:], len(x))
        centres = np.divide(moment, self.mass, out=moment, where=self.mass > 0)
        self.x = centres.clip(x[first], x[ends - 1])
        self.inside = (self.x >= focus[0]) & (self.x <= focus[1])
        self.count = int((ends - first)[self.inside].sum())
        self.support = np.unique(self.x[self.mass > 0])

        self.squares, self.products = sums[:3], sums[-3:]
        self.judge, self.judged = [self.mass, self.total], self.inside
        if observed is not None:
            self.judge = sums[3:5]
            self.judged = (self.judge[0] > 0) & (self._reach(self.x) < WIDEST * self.width)

    @cached_property
    def narrowest(self) -> float:
        """The least bandwidth that leaves enough distinct x in every window in focus.

        The farthest of them gets real weight. It also spans every gap, or the rows of a window
        in one would huddle at its edge.
        """
        support, k = self.support, min(DISTINCT, len(self.support))
        middles = (support[k:] + support[:-k]) / 2
        reach = self._reach(np.append(middles.clip(*self.focus), self.focus)).max()
        ends = np.concatenate([[-np.inf], support, [np.inf]])
        hollows = ((ends[1:] + ends[:-1]) / 2).clip(*self.focus)
        distance = np.minimum(hollows - ends[:-1], ends[1:] - hollows).max()
        return float(max(STEP * reach, 2.002 * distance))

    @cached_property
    def plug_in(self) -> float:
        """The bandwidth of least integrated squared error in focus, by a polynomial pilot."""
        widest = max(WIDEST * self.width, self.narrowest)
        distinct = np.count_nonzero(
            (self.support >= self.focus[0]) & (self.support <= self.focus[1])
        )
        degree = min(PILOT_DEGREE, int(distinct) - 1)
        if degree < 2:
            return widest
        inside = self.inside
        t = self._scaled(self.x[inside])
        mass, basis = self.mass[inside], legendre.legvander(t, degree)
        pilot = np.linalg.lstsq((basis.T * mass) @ basis, self.total[inside] @ basis, rcond=None)[0]
        noise = self._noise(pilot) / mass.sum() ** 2
        second = legendre.legval(t, legendre.legder(pilot, 2))
        curvature = mass @ second**2 / mass.sum()
        if not (curvature > 0 and noise > 0):
            return widest
        best = self.width / 2 * self.kernel.canonical * (2 * noise / curvature) ** 0.2
        return float(np.clip(best, self.narrowest, widest))

    @cached_property
    def criterion(self) -> dict[float, float]:
        """The cross-validation criterion by bandwidth, up to a constant.

        The grid falls from the widest bandwidth to well below the usual rate, and goes on
        for as long as the best is at its end.
        """
        least = max(self.narrowest, 1.001 * self._reach(self.x[self.judged]).max(initial=0))
        usual = 0.4 * self.width * max(self.count, 1) ** -0.2
        h = max(WIDEST * self.width, least)
        losses = {h: self.loss(h)}
        while h > least and (h > usual * STEP or losses[h] == min(losses.values())):
            h = max(h / STEP, least)
            losses[h] = self.loss(h)
        return losses

    @cached_property
    def cross_validated(self) -> float:
        """The best bandwidth; of those that tie up to rounding, the widest."""
        best = min(self.criterion.values())
        slack = 1e-12 * abs(best)
        return max(h for h, loss in self.criterion.items() if loss <= best + slack)

    def loss(self, h: float) -> float:
        """The mean of weight f^2 - 2 outcome f, where f is a row's fit without the row itself.

        That is the squared error, less a constant. With r the row's residual, f = fit - step r.
        """
        judged = self.judged
        if not judged.any():
            return 0.0
        fit, own_weight = self._lines(h)
        weights, outcomes = (values[judged] for values in self.judge)
        # In a bin of several rows, each is given the bin's typical mass and weight.
        bin_mass = np.where(self.mass[judged] > 0, self.mass[judged], 1)
        row_mass = self.squares[2][judged] / bin_mass
        row_weight = self.products[2][judged] / bin_mass
        leverage = own_weight * row_mass
        step = own_weight / np.maximum(1 - leverage, 1e-12)

        error_times_residual = _quadratic(self.products, judged, fit)
        squared_residual = _quadratic(self.squares, judged, fit)
        in_sample = (weights * fit - 2 * outcomes) * fit
        losses = in_sample + 2 * step * error_times_residual
        losses += row_weight * step**2 * squared_residual
        loss = losses.sum() / max(weights.sum(), 1e-300)
        return float(loss) if np.isfinite(loss) else np.inf

    def _scaled(self, x: Floats) -> Floats:
        """The focus runs from -1 to 1."""
        return (x - self.focus[0]) * (2 / self.width) - 1

    def _noise(self, pilot: Floats) -> float:
        """The variance of the totals' sum in focus, about a Legendre series."""
        fit = legendre.legval(self._scaled(self.x[self.inside]), pilot)
        return float(_quadratic(self.squares, self.inside, fit).sum())

    def _lines(self, h: float) -> tuple[Floats, Floats]:
        """The fit at each judged bin, and the weight in it of a unit of the bin's own mass."""
        window = Window(self.x, self.kernel, h)
        runs = window.stream(self.x[self.judged], (self.mass, 3), (self.total, 2))
        masses, totals = (np.hstack(sums) for sums in zip(*(sums for _, sums in runs), strict=True))
        fit, centre_weight = solve_line(masses, totals)
        return fit, centre_weight * self.kernel.right[0]

    def _reach(self, points: Floats) -> Floats:
        """The distance from each point to its DISTINCT-th nearest value of x."""
        k = min(DISTINCT, len(self.support))
        first = self.support.searchsorted(points) - np.arange(k + 1)[:, None]
        first = first.clip(0, len(self.support) - k)
        left, right = points - self.support[first], self.support[first + k - 1] - points
        return np.maximum(left, right).min(axis=0)


class ClusterSearch(Search):
    """The same choice where clusters are bunched in x: a cluster is left out whole.

    If x is constant within clusters, it is the choice from their means, weighted by their mass.
    """

    def __init__(
        self,
        cells: Cells,
        mass: Floats,
        total: Floats,
        kernel: Kernel,
        focus: tuple[float, float],
        observed: tuple[Floats, Floats] | None = None,
    ) -> None:
        level = total.sum() / mass.sum()
        self.cells = cells
        self.cell_mass, self.cell_total = cells.merge(mass), cells.merge(total - level * mass)
        self.cell_inside = (cells.x >= focus[0]) & (cells.x <= focus[1])
        super().__init__(cells.x, self.cell_mass, self.cell_total, kernel, focus)
        self.count = cells.independent(1.0 * self.cell_inside, focus)

        self.cell_judge, self.cell_judged = (self.cell_mass, self.cell_total), self.cell_inside
        if observed is not None:
            weights, y = observed
            self.cell_judge = cells.merge(weights), cells.merge(weights * (y - level))
            near = self._reach(self.x) < WIDEST * self.width
            self.judged = near & (self.mass > 0)
            close = self._reach(cells.x) < WIDEST * self.width
            self.cell_judged = close & (self.cell_judge[0] > 0)

    @cached_property
    def narrowest(self) -> float:
        """Every window in focus must also reach enough clusters."""
        reach = self.cells.reach(np.linspace(*self.focus, _PROBES), self.cell_mass, DISTINCT)
        return max(super().narrowest, STEP * float(reach.max()))

    def loss(self, h: float) -> float:
        judged, window = self.cell_judged, Window(self.cells.x, self.kernel, h)
        fit = fit_other_clusters(self.cells, window, self.cell_mass, self.cell_total)[judged]
        weights, outcomes = (values[judged] for values in self.cell_judge)
        loss = (weights * fit - 2 * outcomes) @ fit / max(weights.sum(), 1e-300)
        return float(loss) if np.isfinite(loss) else np.inf

    def _noise(self, pilot: Floats) -> float:
        inside, residuals = self.cell_inside, np.zeros(len(self.cell_inside))
        fit = legendre.legval(self._scaled(self.cells.x[inside]), pilot)
        residuals[inside] = self.cell_total[inside] - self.cell_mass[inside] * fit
        return float(residuals @ self.cells.shared(residuals, self.focus))


def _quadratic(sums: list[Floats], bins: Bools, fit: Floats) -> Floats:
    """constant - linear fit + square fit^2, as a sum of products of residuals is in each bin."""
    constant, linear, square = (values[bins] for values in sums)
    return constant - fit * (linear - fit * square)


def _binned(by_row: Callable[[slice], list[Floats]], first: Ints, size: int) -> Floats:
    """Sum each of some values by bin, a few bins at a time."""
    if len(first) == size:
        return np.array(by_row(slice(0, size)))
    edges, parts = np.append(first, size), []
    for bins in chunks(len(first), size=max(1, len(first) * CHUNK // size)):
        rows = slice(edges[bins.start], edges[bins.stop])
        parts.append([np.add.reduceat(v, first[bins] - rows.start) for v in by_row(rows)])
    return np.hstack(parts)


def _bin_starts(x: Floats, focus: tuple[float, float]) -> Ints:
    """The first row of each bin. Bins depend on the values of x alone, and never split a tie."""
    by_count = x[np.linspace(0, len(x) - 1, BINS).astype(int)]
    # The irrational offset keeps edges off round values, where rounding would decide the bin.
    by_width = focus[0] + (np.arange(-BINS // 4, BINS * 5 // 4) + 2**-0.5) * np.ptp(focus) / BINS
    edges = np.concatenate([by_count, by_width[by_width < x[-1]]])
    return np.unique(x.searchsorted(edges))
