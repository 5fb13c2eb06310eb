"""The ordered logit of the cutoff: P(class < k | X, W) = logistic(t_k - gamma' W).

It has one threshold for each cutoff and one slope for each term, and nothing of the size of rows
by cutoffs. statsmodels' OrderedModel differentiates numerically, and stalls at a few dozen classes.

A class lies between two neighbouring `boundaries`: minus infinity, the thresholds, then infinity.
With F the logistic function of a boundary less the index gamma' W, its probability factors as

    pi = F_upper (1 - F_lower) (1 - exp(-width)),    width = upper - lower.

The first two factors give the derivatives of two binary logits. The log of the third has the slope
1 / (exp(width) - 1) in the width, and a curvature of minus slope (1 + slope). Only neighbouring
thresholds interact, so the information is tridiagonal but for the slopes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.estimation.derivatives import Equations, Prediction, Predictor, chain
from rdmulti.estimation.propensity import TINY, Boundary, Propensity
from rdmulti.estimation.regression import LARGEST_INDEX, NotConverged, column_basis
from rdmulti.estimation.rows import gram, totals_by
from rdmulti.estimation.sample import Columns, Sample


@dataclass(frozen=True)
class _Information:
    """A tridiagonal block for the thresholds, bordered by the slopes."""

    diagonal: Floats
    beside: Floats
    border: Floats  # (thresholds, slopes)
    corner: Floats

    def solve(self, right: Floats) -> Floats:
        from scipy.linalg import solve_banded

        count, width = self.border.shape
        bands = np.array([np.append(0, self.beside), self.diagonal, np.append(self.beside, 0)])
        solved = solve_banded((1, 1), bands, np.column_stack([self.border, right[:count]]))
        through, own = solved[:, :width], solved[:, width:].reshape(right[:count].shape)
        schur = self.corner - self.border.T @ through
        slopes = np.linalg.pinv(schur, rcond=1e-14) @ (right[count:] - self.border.T @ own)
        return np.concatenate([own - through @ slopes, slopes])


class OrderedLogit(Equations):
    """theta holds the thresholds, then the slopes. Classes with no weight get no threshold."""

    wide = sparse = True

    def __init__(self, columns: Columns, classes: Ints, count: int, weights: Floats) -> None:
        basis, _, self.dropped, self.extrapolated = column_basis(columns.values, weights)
        self.matrix, self.weights = basis[1:], weights
        self.rows, self.nobs = slice(0, len(weights)), int(np.count_nonzero(weights))
        totals = np.bincount(classes.clip(min=0), weights, count)
        self.totals = totals[totals > 0]
        self.count = len(self.totals) - 1  # of thresholds
        self.size = self.count + len(self.matrix)
        # Boundary k lies below class k. This is its place in `boundaries`.
        self.places: Ints = np.append(0, (totals > 0).cumsum())
        self.ranks = self.places[classes.clip(min=0)].clip(max=self.count)
        self._maximise()

    def cumulative(self, places: Ints | int, rows: slice | Ints) -> Floats:
        """The probability below the boundaries at those places."""
        return 1 / (1 + self.inverse_odds[places] * self.exp_index[rows])

    def contributions(self, rows: slice) -> Any:
        from scipy.sparse import csr_array

        ranks, width = self.ranks[rows], len(self.matrix)
        lower, upper, index = self._row_gradients(rows)
        values = np.column_stack([lower, upper, (self.matrix[:, rows] * index).T])
        places = np.empty(values.shape, dtype=np.int32)
        places[:, 0], places[:, 1] = (ranks - 1).clip(min=0), ranks.clip(max=self.count - 1)
        places[:, 2:] = self.count + np.arange(width)
        starts = np.arange(len(ranks) + 1, dtype=np.int32) * (width + 2)
        return csr_array((values.ravel(), places.ravel(), starts), shape=(len(ranks), self.size))

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        return self._information.solve(right)

    def _row_gradients(self, rows: slice) -> tuple[Floats, Floats, Floats]:
        """The weighted derivatives of log pi in the lower threshold, the upper, and the index."""
        ranks, weights = self.ranks[rows], self.weights[rows]
        below, above = self.cumulative(ranks, rows), 1 - self.cumulative(ranks + 1, rows)
        width_slope = self._width_slopes[ranks]
        return (
            -weights * (below + width_slope),
            weights * (above + width_slope),
            weights * (below - above),
        )

    def _set(self, theta: Floats) -> bool:
        """Move to theta, unless its thresholds are out of order."""
        self.theta, thresholds = theta, theta[: self.count]
        self.boundaries = np.concatenate([[-np.inf], thresholds, [np.inf]])
        self.widths = np.diff(self.boundaries)
        if not (self.widths > 0).all():
            return False
        self.index = theta[self.count :] @ self.matrix
        if np.abs(thresholds).max() > LARGEST_INDEX:
            raise NotConverged
        self.inverse_odds = np.exp(-self.boundaries.clip(-LARGEST_INDEX, LARGEST_INDEX))
        self.inverse_odds[[0, -1]] = np.inf, 0
        self.exp_index = np.exp(self.index.clip(-LARGEST_INDEX, LARGEST_INDEX))
        self._width_slopes = np.exp(-self.widths) / -np.expm1(-self.widths)
        return True

    def _evaluate(self) -> tuple[float, Floats]:
        """The loss and the gradient, from pi = F_upper (1 - F_lower) (1 - exp(-width))."""
        ranks, w, size = self.ranks, self.weights, self.count + 1
        odds_below = 1 / (self.inverse_odds[ranks] * self.exp_index)
        odds_above = self.inverse_odds[ranks + 1] * self.exp_index
        loss = w @ (np.log1p(odds_below) + np.log1p(odds_above))
        loss -= self.totals @ np.log(-np.expm1(-self.widths))
        below, above = odds_below / (1 + odds_below), odds_above / (1 + odds_above)

        def by_threshold(as_lower: Floats, as_upper: Floats) -> Floats:
            return totals_by(ranks, size, as_lower)[1:] + totals_by(ranks, size, as_upper)[:-1]

        width_slope = self.totals * self._width_slopes
        width_curvature = width_slope * (1 + self._width_slopes)
        thresholds = by_threshold(-w * below, w * above) - np.diff(width_slope)
        gradient = np.append(thresholds, self.matrix @ (w * (below - above)))
        lower, upper = w * below * (1 - below), w * above * (1 - above)
        border = [-by_threshold(lower * column, upper * column) for column in self.matrix]
        self._information = _Information(
            by_threshold(lower, upper) + width_curvature[1:] + width_curvature[:-1],
            -width_curvature[1:-1],
            np.reshape(border, (-1, self.count)).T,
            gram(self.matrix, lower + upper),
        )
        return float(loss), gradient

    def _maximise(self) -> None:
        """Newton's method with step halving, from the classes' shares."""
        size = self.totals.sum()
        below = self.totals.cumsum()[:-1]
        theta = np.append(np.log(below / (size - below)), np.zeros(len(self.matrix)))
        step: Floats = np.zeros(self.size)
        best = np.inf
        for _ in range(200):
            loss, gradient = self._evaluate() if self._set(theta + step) else (np.inf, step)
            if not loss <= best + 1e-12 * (abs(best) + size):
                step /= 2
                continue
            theta, best = self.theta, loss
            step = self._information.solve(gradient)
            longest = max(20, np.abs(theta).max() / 2)
            step *= longest / max(np.abs(step).max(), longest)
            if gradient @ step < 1e-13 * size:
                if not self._set(theta + step):
                    self._set(theta)
                return
        raise NotConverged


class Ordered(Propensity):
    title = "Ordered logit"

    def __init__(self, sample: Sample, columns: Columns) -> None:
        self.sample = sample
        self.fit = OrderedLogit(columns, sample.classes, len(sample.cutoffs), sample.weights)
        self._index = Predictor(self.fit, sample.everyone, self.fit.count, self.fit.matrix)
        self._at_x = self._boundary(self.fit.places[sample.treating])

    def probability(self, first: Boundary, stop: Boundary, rows: slice) -> Prediction:
        low, high = (
            self._at_x if end is None else self._boundary(self.fit.places[end])
            for end in (first, stop)
        )
        return self._between(low, high, rows)

    def own(self, rows: slice) -> Prediction:
        ranks = self.fit.ranks
        return self._between(self._boundary(ranks), self._boundary(ranks + 1), rows)

    def own_values(self) -> Floats:
        fit = self.fit
        return fit.cumulative(fit.ranks + 1, fit.rows) - fit.cumulative(fit.ranks, fit.rows)

    def block(self, positions: Ints, classes: slice) -> Floats:
        return np.diff(self._cumulative_block(positions, classes), axis=0)

    def share_slopes(
        self, positions: Ints, classes: slice, allowed: Bools, factor: Floats
    ) -> Floats:
        fit = self.fit
        cumulative = self._cumulative_block(positions, classes)
        density = cumulative * (1 - cumulative)  # (boundaries, rows)
        e = np.diff(cumulative, axis=0) * allowed
        total = np.maximum(e.sum(axis=0), TINY)
        factor = factor / total
        e /= total

        # e_k = (F_(k+1) - F_k) / total, and the total moves with the ends of the allowed range.
        upper, lower = density[1:] * allowed, density[:-1] * allowed
        ends = -np.diff(allowed.view(np.int8), axis=0, prepend=np.int8(0), append=np.int8(0))
        moving = np.flatnonzero(ends.any(axis=1))
        total_slopes = ends[moving] * density[moving]

        codes = (fit.places[classes.start : classes.stop + 1] - 1).clip(0, fit.count - 1)
        result, k = np.zeros((len(e), fit.size)), np.arange(len(e))
        result[k, codes[1:]] += upper @ factor
        result[k, codes[:-1]] -= lower @ factor
        np.subtract.at(result.T, codes[moving], (total_slopes * factor) @ e.T)
        terms = (fit.matrix[:, positions] * factor).T
        through_total = terms * total_slopes.sum(axis=0)[:, None]
        result[:, fit.count :] = lower @ terms - upper @ terms + e @ through_total
        return result

    def _cumulative_block(self, positions: Ints, classes: slice) -> Floats:
        fit = self.fit
        inverse_odds = fit.inverse_odds[fit.places[classes.start : classes.stop + 1]]
        block = np.multiply.outer(inverse_odds, fit.exp_index[positions])
        block += 1
        return np.reciprocal(block, out=block)

    def _boundary(self, places: Any) -> tuple[Any, Predictor | None]:
        """Places in `boundaries`, and the thresholds there. The two infinite ends are fixed."""
        fit = self.fit
        if np.ndim(places) == 0 and not 0 < places <= fit.count:
            return places, None
        codes = np.broadcast_to(np.clip(places - 1, 0, fit.count - 1), fit.ranks.shape)
        return places, Predictor(fit, fit.rows, codes=codes)

    def _between(
        self, low: tuple[Any, Predictor | None], high: tuple[Any, Predictor | None], rows: slice
    ) -> Prediction:
        probabilities, links = [], []
        for sign, (places, threshold) in ((-1.0, low), (1.0, high)):
            below = self.fit.cumulative(places[rows] if np.ndim(places) else places, rows)
            probabilities.append(below)
            if threshold is not None:
                density = sign * below * (1 - below)
                links.append((1.0, {threshold: density, self._index: -density}))
        return Prediction(probabilities[1] - probabilities[0], chain(*links))
