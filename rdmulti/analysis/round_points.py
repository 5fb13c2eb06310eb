"""Points and distances that a reader would choose: round, and values that the data can take."""

from __future__ import annotations

import math

import numpy as np

from rdmulti._types import Floats
from rdmulti.analysis.binned import lattice_step
from rdmulti.analysis.fit import Fit
from rdmulti.inputs.design import RDData

_FINEST = 100  # steps across a range, beyond which a grid counts as continuous


def existing_points(design: RDData, points: Floats, span: float) -> Floats:
    """Move inner points to the grid of the running variable, or else to a round number.

    A round number is a multiple of the power of ten below a hundredth of `span`.
    """
    axis = design.axis
    values = axis.sign * points + axis.origin
    observed = np.unique(axis.sign * design.x + axis.origin)
    grain = 10.0 ** math.floor(math.log10(span / 30))
    whole = np.abs(observed - observed.round()).max() < 1e-9
    step = lattice_step(observed) or float(np.median(np.diff(observed)))
    if 2 * len(observed) <= len(design.x) and step > span / _FINEST:
        values = observed[np.abs(observed - values[:, None]).argmin(axis=1)]
        grain = min(grain, 10.0 ** math.floor(math.log10(step / 100)))
    if whole or (axis.dates and span > 10):
        grain = max(grain, 1.0)
    digits = -round(math.log10(grain))
    return axis.sign * (values.round(digits) - axis.origin) + 0.0


def report_points(fit: Fit, count: int) -> Floats:
    """About evenly spaced points, rising in the user's units. The ends are those of the curve."""
    even = fit.points(None, "effect", count=count)
    low, high = even.min(), even.max()
    points = existing_points(fit.design, even, high - low)
    points[[0, -1]] = even[[0, -1]]
    axis = fit.axis
    values = axis.sign * fit.design.x + axis.origin
    if (values == values.round()).all() and high - low >= 2:  # a cutoff of 10.5 becomes 11
        first, last = axis.sign * even[[0, -1]] + axis.origin
        ends = np.array([math.ceil(round(first, 9)), math.floor(round(last, 9))])
        points[[0, -1]] = axis.sign * (ends - axis.origin)
    inside = (points >= min(points[[0, -1]])) & (points <= max(points[[0, -1]]))
    return np.unique(points[inside])[:: int(axis.sign)]


def round_distance(distance: float) -> float:
    """The nearest of 1, 2, 5, 10, 20, ..., or of their tenths, hundredths and so on."""
    power = math.floor(math.log10(distance))
    choices = [float(f"{digit}e{power}") for digit in (1, 2, 5, 10)]
    return min(choices, key=lambda choice: abs(math.log(choice / distance)))
