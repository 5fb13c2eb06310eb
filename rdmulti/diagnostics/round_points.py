"""Points and distances that a reader would choose: round, and values that the data can take."""

from __future__ import annotations

import math

import numpy as np

from rdmulti._types import Floats
from rdmulti.at_cutoffs.rd_plot import lattice_step
from rdmulti.fit.fit import Fit
from rdmulti.inputs.design import RDData

_FINEST = 100  # steps across a range, beyond which a grid counts as continuous


def existing_points(design: RDData, points: Floats, span: float) -> Floats:
    """Move inner points to the grid of the running variable, or else to a round number.

    A round number is a multiple of the power of ten below a thirtieth of `span`.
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


def rounded_points(fit: Fit, points: Floats) -> Floats:
    """Points between the cutoffs as existing ones. A cutoff stays, unless it cannot be observed."""
    axis, (low, high) = fit.axis, fit.estimator.span
    values = axis.sign * fit.design.x + axis.origin
    first, last = low, high
    if (values == values.round()).all() and high - low >= 2:  # a cutoff of 10.5 becomes 11
        offset = axis.sign * axis.origin
        first = math.ceil(round(low + offset, 9)) - offset
        last = math.floor(round(high + offset, 9)) - offset
    rounded = existing_points(fit.design, points, high - low).clip(first, last)
    slack = 1e-9 * (high - low)
    return np.select([points <= low + slack, points >= high - slack], [first, last], rounded)


def report_points(fit: Fit, count: int) -> Floats:
    """About evenly spaced points across the curve's range, rising in the user's units."""
    points = rounded_points(fit, fit.points(None, "effect", count=count))
    distinct = np.unique(
        points.round(9 - math.floor(math.log10(np.ptp(points)))), return_index=True
    )
    return points[distinct[1]][:: int(fit.axis.sign)]


def round_distance(distance: float) -> float:
    """The nearest of 1, 2, 5, 10, 20, ..., or of their tenths, hundredths and so on."""
    power = math.floor(math.log10(distance))
    choices = [float(f"{digit}e{power}") for digit in (1, 2, 5, 10)]
    return min(choices, key=lambda choice: abs(math.log(choice / distance)))
