"""Clusters that are bunched in x, as when a school's score goes with its pupils' outcomes.

An observation's nearest neighbours then share its shock, and predict it too well. A smoother that
leaves out one observation at a time would chase the shocks, so it must leave out whole clusters.
"""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from rdmulti._types import Floats, Ints
from rdmulti.estimation.kernels import KERNELS
from rdmulti.estimation.rows import totals_by
from rdmulti.estimation.sample import Sample
from rdmulti.estimation.windows import Summand, Window, shift_origin, weigh

COARSE, FINE = 8, 128  # even stretches of x: to see clusters that lie close, and those with ties
EXTRA_MATES = 0.5  # for each observation, in its own stretch
TIMES_CHANCE = 1.25
NEIGHBOURHOOD = 1 / 3  # of the range in focus: how far shared noise can pass for curvature
_TILE = 1.001  # times a window's scale, so that rounding never carries a window across two tiles


def bunching(x: Floats, codes: Ints, top: float) -> float:
    """How many more of its cluster's observations lie near an observation than chance would put.

    `x` runs from 0 to `top`. The result is 0 where the clusters count as spread over x.
    """
    sizes = np.bincount(codes)
    pairs, excess = float(sizes @ (sizes - 1)), 0.0
    if not pairs:
        return excess
    # Rounding never decides the stretch of a value on an edge.
    finest = (x * (FINE / top) + 1e-7).astype(np.intp).clip(0, FINE - 1)
    counts, keys = np.bincount(finest, minlength=FINE), finest + codes * np.int64(FINE)
    for count in (COARSE, FINE):
        shares = counts.reshape(count, -1).sum(axis=1) / len(x)
        cells = keys // (FINE // count)
        sparse = len(sizes) * count > 10 * len(x)
        together = np.bincount(pd.factorize(cells)[0] if sparse else cells)
        mates, by_chance = together @ together / len(x) - 1, pairs * (shares @ shares) / len(x)
        if mates >= max(by_chance + EXTRA_MATES, TIMES_CHANCE * by_chance):
            excess = max(excess, float(mates - by_chance))
    return excess


def bunched_clusters(sample: Sample) -> Ints | None:
    """Each row's cluster, if clusters are bunched between the cutoffs. Of two kinds, the worse."""
    found = [each for each in (sample.clusters, sample.second_clusters) if each is not None]
    if not found:
        return None
    rows, top = sample.between, sample.top
    ours = slice(None) if sample.outside is None else sample.outside[rows] == 0
    excess = [bunching(sample.x[rows][ours], codes[rows][ours], top) for codes in found]
    return found[int(np.argmax(excess))] if any(excess) else None


class Cells:
    """Sorted rows, merged where they share both a cluster and a value of x. Cells rise in x."""

    def __init__(self, x: Floats, codes: Ints) -> None:
        codes, labels = pd.factorize(codes)
        self.clusters = len(labels)
        ranks = np.append(0, np.cumsum(x[1:] > x[:-1]))
        self.of_row: Ints = pd.factorize(ranks * self.clusters + codes)[0]
        examples = np.empty(self.of_row.max() + 1, dtype=np.intp)
        examples[self.of_row] = np.arange(len(x))
        self.x, self.codes = x[examples], codes[examples]

    def merge(self, values: Floats) -> Floats:
        """The sums of the rows' values, by cell."""
        return totals_by(self.of_row, len(self.x), values)

    def by_cluster(self, values: Floats) -> Floats:
        """The sums of the cells' values, by cluster."""
        return totals_by(self.codes, self.clusters, values)

    def independent(self, mass: Floats, focus: tuple[float, float]) -> int:
        """About how many separate observations the cells with mass are worth to a smoother.

        A cluster counts once for each neighbourhood's width of x over which it reaches.
        """
        held = np.flatnonzero(mass[self._order] > 0)
        x, codes = self.x[self._order[held]], self.codes[self._order[held]]
        steps = np.diff(x) / (NEIGHBOURHOOD * (focus[1] - focus[0]))
        return 1 + round(np.where(np.diff(codes) > 0, 1, steps.clip(max=1)).sum())

    def reach(self, points: Floats, mass: Floats, count: int) -> Floats:
        """The distance from each point to the `count`-th nearest cluster with mass."""
        held = self._order[mass[self._order] > 0]
        x, firsts = self.x[held], np.flatnonzero(np.diff(self.codes[held], prepend=-1))
        k = min(count, len(firsts)) - 1
        nearest = (np.minimum.reduceat(np.abs(x - point), firsts) for point in points)
        return np.array([np.partition(distances, k)[k] for distances in nearest])

    def shared(self, values: Floats, focus: tuple[float, float]) -> Floats:
        """For each cell, the sum of its own cluster's values, fading to 0 over a neighbourhood.

        A residual times this sum, in place of its square, measures the noise that a curve sees.
        """
        window = Window(self.x, KERNELS["triangular"], NEIGHBOURHOOD * (focus[1] - focus[0]))
        return self.own_sums(window, (values, 1))[0][0]

    def own_sums(self, window: Window, *columns: Summand) -> list[Floats]:
        """`window.sums` at each cell, over the cells of its own cluster alone.

        Cells are taken by cluster, so that a window is again a run of them. Running sums are of
        powers of the place within a tile of x, and a window meets three tiles at most.
        """
        order, size = self._order, len(self.x)
        tiles, place = np.divmod((self.x[order] - self.x[0]) / window.scale, _TILE)
        base = self.codes[order] * np.int64(size + 1)
        keys = base + order
        new_tile = np.append(True, (np.diff(tiles) != 0) | (np.diff(base) != 0))
        firsts, own = np.append(np.flatnonzero(new_tile), size), new_tile.cumsum() - 1
        edges = [0, firsts[own], firsts[own + 1], size]
        pieces = [
            (keys.searchsorted(base + start[order]), keys.searchsorted(base + stop[order]), kernel)
            for start, stop, kernel in window.pieces(self.x)
        ]
        results: list[Floats] = []
        for values, count in columns:
            powers = np.vander(place, count + len(window.kernel.right) - 1, increasing=True).T
            running = np.pad((powers * values[order]).cumsum(axis=1), ((0, 0), (1, 0)))
            sums = np.zeros((count, size))
            for start, stop, kernel in pieces:
                for side, ends in enumerate(pairwise(edges), -1):
                    low, high = start.clip(*ends), stop.clip(*ends)
                    met = np.flatnonzero(low < high)
                    raw = running.take(high[met], axis=1) - running.take(low[met], axis=1)
                    sums[:, order[met]] += weigh(
                        shift_origin(raw, side * _TILE - place[met]), kernel
                    )
            results.append(sums)
        return results

    @cached_property
    def _order(self) -> Ints:
        """The cells by cluster, and within a cluster by x."""
        return np.argsort(self.codes, kind="stable")
