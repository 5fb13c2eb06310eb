"""Curves as signed sums of smoothers, or the ratio of two such sums."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats
from rdmulti.errors import RDError
from rdmulti.estimation.estimate import Estimate
from rdmulti.estimation.smoothers import Smoother


@dataclass(frozen=True)
class Addend:
    sign: float
    smoother: Smoother
    anchor: float | None = None  # evaluate here, whatever the point

    def points(self, points: Floats) -> Floats:
        return points if self.anchor is None else np.array([self.anchor])


@dataclass(frozen=True)
class Curve:
    terms: tuple[Addend, ...]
    divisor: Curve | None = None  # the first stage of a fuzzy design

    @property
    def smoothers(self) -> list[Smoother]:
        return [term.smoother for term in self.terms if term.anchor is None]

    def bandwidth(self, corrected: bool = False) -> float:
        """The bandwidth, or NaN; for a difference of two curves, the geometric mean of theirs."""
        return geometric_mean([smoother.bandwidth(corrected) for smoother in self.smoothers])

    def admissible(self, points: Floats, corrected: bool) -> Bools:
        """Whether the data determine the curve at each point."""
        return np.min([each.admissible(points, corrected) for each in self.smoothers], axis=0)

    def resolution(self, corrected: bool) -> float:
        """A step in x across which no part of the curve changes much."""
        own = min(each.resolution(corrected) for each in self.smoothers)
        return own if self.divisor is None else min(own, self.divisor.resolution(corrected))

    def values(self, points: Floats, corrected: bool = False) -> Floats:
        parts = (t.sign * t.smoother.values(t.points(points), corrected) for t in self.terms)
        total = reduce(add, parts)
        if self.divisor is None:
            return total
        return total / check_first_stage(self.divisor.values(points, corrected))

    def estimate(self, points: Floats, corrected: bool) -> Estimate:
        parts = (t.smoother.estimate(t.points(points), corrected) * t.sign for t in self.terms)
        total = reduce(add, parts)
        if self.divisor is None:
            return total
        first_stage = self.divisor.estimate(points, corrected)
        check_first_stage(first_stage.values)
        return total / first_stage

    def linearised(self, points: Floats) -> list[tuple[Floats, Smoother]]:
        """The curve's derivative in each of its smoothers, at each point."""
        parts = [(np.full(len(points), term.sign), term.smoother) for term in self.terms]
        if self.divisor is None:
            return parts
        ratio, divisor = self.values(points), self.divisor.values(points)
        parts += [(-ratio * sign, smoother) for sign, smoother in self.divisor.linearised(points)]
        return [(slope / divisor, smoother) for slope, smoother in parts]

    def effective_size(self, points: Floats) -> Floats:
        """The effective number of rows behind the thinnest of the curve's parts."""
        return np.min([smoother.effective_size(points) for smoother in self.smoothers], axis=0)


def geometric_mean(widths: list[float]) -> float:
    """Of one bandwidth, or two."""
    return widths[0] if len(set(widths)) == 1 else float(np.sqrt(np.prod(widths)))


def check_first_stage(values: Floats) -> Floats:
    if (np.abs(values) < 1e-10).any():
        raise RDError(
            "Eligibility does not move take-up at all at some point between the cutoffs, so the "
            f"compliers' effect is undefined. Check {say.option('treatment')}, or drop it for the "
            "effect of eligibility."
        )
    return values
