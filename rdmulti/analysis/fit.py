"""One fit's parts, which the analyses and reports read. Users see it through the results."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.errors import RDError, choose
from rdmulti.estimation.estimator import FUZZY_CURVES, Estimator
from rdmulti.estimation.options import Options
from rdmulti.estimation.sample import sort_design
from rdmulti.inference.bands import STEPS
from rdmulti.inference.engine import CurvePair, Inference
from rdmulti.inputs.axis import Axis
from rdmulti.inputs.design import Population, RDData

DEFAULT_POINTS = 5
MOST_POINTS = 500


class Fit:
    """Points are on the inner scale here; `points` and `axis.outward` convert them."""

    def __init__(
        self, design: RDData, options: Options, population: Population | None, at: Any
    ) -> None:
        self.design, self.options, self.axis = design, options, design.axis
        random = design.cross_fitted or options.cov_type == "bootstrap"
        self.sample = sort_design(design, population, break_ties=random)
        self.estimator = Estimator(self.sample, options)
        self.inference = Inference(self.estimator)
        self.at = self.points(at, "effect", "at", DEFAULT_POINTS)
        self.labels = parameter_names(self.axis, self.at)
        if len(set(self.labels)) < len(self.at) or len(self.at) > MOST_POINTS:
            raise RDError(
                f"at= must hold distinct points, and at most {MOST_POINTS}. For a fine grid, "
                "use conf_band(x)."
            )
        self.notes = list(design.notes)

    @cached_property
    def effects(self) -> CurvePair:
        """The effect at `at`."""
        return self.inference.curve("effect", self.at)

    @property
    def target_name(self) -> str | None:
        """Whose curves these are, unless they are everyone's."""
        if self.sample.outside is not None:
            return "an outside population"
        return None if self.options.target is None else self.sample.class_names[self.options.target]

    def points(self, x: Any, curve: str, option: str = "x", count: int = STEPS + 1) -> Floats:
        """Read points within a curve's range; by default `count` between the cutoffs."""
        if isinstance(curve, str) and curve in FUZZY_CURVES and not self.estimator.fuzzy:
            raise RDError(f"The curve {curve!r} needs a fuzzy design: pass treatment= to rd().")
        choose("curve", curve, self.estimator.curve_names)
        if x is None:
            return even_points(self.axis, self.estimator.span, count)
        points = self.axis.inward(x, option)
        low, high = self.estimator.limits(curve)
        slack = 1e-12 * (high - low) + 4 * np.spacing(abs(self.axis.origin))
        outside = (points < low - slack) | (points > high + slack)
        if outside.any():
            raise RDError(
                f"{option}={self.axis.text(points[outside][0])} is outside the range of the "
                f"{curve} curve, which the data identify {self.range_text(low, high)} only. "
                "Choose a point in that range."
            )
        return points.clip(low, high)

    def range_text(self, low: float, high: float) -> str:
        first, last = (self.axis.text(end) for end in (low, high)[:: int(self.axis.sign)])
        return f"from {first} to {last}"


def even_points(axis: Axis, span: tuple[float, float], count: int) -> Floats:
    """Evenly spaced points that rise in the user's units."""
    return np.linspace(*span, count)[:: int(axis.sign)]


def parameter_names(axis: Axis, points: Floats) -> tuple[str, ...]:
    return tuple(f"effect({axis.text(point)})" for point in points)
