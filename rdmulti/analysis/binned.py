"""The numbers behind the RD plot and the histogram of the running variable."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rdmulti._types import Floats

_MOST_BINS = 20  # of means, on a side
_MOST_BARS = 30  # on a side
_PER_BAR = 15  # observations, on average
_PER_COEFFICIENT = 30  # observations
_FIT_POINTS = 60


def binned_means(x: Floats, y: Floats, weights: Floats, bins: int | None) -> tuple[Floats, Floats]:
    """The means of x and y in bins with about as many observations each. Ties stay together."""
    if bins is None:
        bins = int(np.clip(np.sqrt(len(x)) / 1.2, 1, _MOST_BINS))
    _, codes, counts = np.unique(x, return_inverse=True, return_counts=True)
    middle_ranks = (counts.cumsum() - counts / 2) / len(x)
    cells = codes if len(counts) <= bins else (middle_ranks * bins).astype(int)[codes]
    mass = np.bincount(cells, weights)
    used = mass > 0
    centres, means = (np.bincount(cells, weights * each)[used] / mass[used] for each in (x, y))
    return centres, means


def polynomial_fit(
    distance: Floats, y: Floats, weights: Floats, degree: int, reach: float
) -> tuple[Floats, Floats]:
    """A least-squares polynomial on one side, from the cutoff to the distance `reach`.

    The farthest 1% of the observations are left out, so that a long tail cannot bend the fit at
    the cutoff. Few observations get a lower degree.
    """
    near = np.abs(distance) <= np.quantile(np.abs(distance), 0.99, method="higher")
    distance, y, weights = distance[near], y[near], weights[near]
    distinct = len(np.unique(distance))
    if distinct < 2:
        return np.empty(0), np.empty(0)
    degree = min(degree, distinct - 1, max(1, len(y) // _PER_COEFFICIENT))
    curve = np.polynomial.Legendre.fit(distance, y, degree, w=np.sqrt(weights))
    points = np.linspace(0, reach, _FIT_POINTS)
    return points, curve(points)


@dataclass(frozen=True)
class Histogram:
    """Bars of one width, on the distance from the cutoff. None holds both treatment statuses."""

    edges: Floats
    counts: Floats
    below: int  # how many of the bars lie below the cutoff


def histogram(distance: Floats, bins: int | None) -> Histogram:
    """Narrow bars on the observations nearest the cutoff, where heaping would show.

    A discrete running variable gets a bar for each value. Where that would leave the bars nearly
    empty, each holds the same number of values: unequal numbers would look like heaping.
    """
    reach = float(np.quantile(np.abs(distance), 0.6 if len(distance) > 1000 else 0.9))
    reach = reach or float(np.abs(distance).max()) or 1.0
    inside = np.count_nonzero(np.abs(distance) <= reach)
    count = bins or int(np.clip(inside / _PER_BAR / 2, 5, _MOST_BARS))
    width, boundary = reach / count, 0.0
    if (step := lattice_step(distance[np.abs(distance) <= 2 * reach])) is not None:
        crowded = inside * step / (2 * reach) >= _PER_BAR
        width = step if crowded and bins is None else step * math.ceil(width / step - 1e-6)
        count = bins or int(np.clip(math.ceil(reach / width), 10, _MOST_BARS))
        first = distance[distance >= 0].min(initial=np.inf)
        boundary = _first_value(first, distance, step) - step / 2
    cells = np.floor((distance - boundary) / width)
    cells = np.where(distance < 0, cells.clip(max=-1), cells.clip(min=0))
    low, high = int(np.clip(cells.min(), -count, 0)), int(np.clip(cells.max() + 1, 0, count))
    shown = (cells >= low) & (cells < high)
    counts = np.bincount(cells[shown].astype(int) - low, minlength=high - low)
    return Histogram(boundary + width * np.arange(low, high + 1), counts.astype(float), -low)


def lattice_step(values: Floats) -> float | None:
    """The spacing of values that lie on an even grid, as whole numbers do, and otherwise None."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-5 * gaps.sum()]  # smaller ones are the noise of single precision
    if len(gaps) < 3:
        return None
    multiples = gaps / gaps.min()
    if np.abs(multiples - multiples.round()).max() > 0.05 or np.median(multiples) > 20:
        return None
    return float(gaps.sum() / multiples.round().sum())


def _first_value(first: float, distance: Floats, step: float) -> float:
    """The first point of the grid above the cutoff, whether or not it is observed."""
    last = distance[distance < 0].max(initial=-np.inf)
    if last > -step / 100:  # a tie with the cutoff, which counts as below it
        return step
    anchor = first if np.isfinite(first) else last
    return anchor - step * math.floor(anchor / step + 0.01)
