"""One fit's parts, which the analyses and reports read. Users see it through the results."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats
from rdmulti.errors import RDError, choose
from rdmulti.estimation.estimands import ESTIMANDS
from rdmulti.estimation.estimator import FUZZY_CURVES, Estimator
from rdmulti.estimation.methods import METHODS
from rdmulti.estimation.nuisance import Nuisance
from rdmulti.estimation.options import Options
from rdmulti.estimation.sample import Sample, sort_design, with_outcome
from rdmulti.fit import giveaway
from rdmulti.fit.group_levels import class_a_group, split_classes, with_groups
from rdmulti.fit.no_curve import refuse_without_curve
from rdmulti.fit.options import check_options, is_frame, shared_target, target_class
from rdmulti.fit.reach import only_estimand, only_estimand_note, out_of_reach
from rdmulti.inference.bands import STEPS
from rdmulti.inference.cluster_counts import count_clusters, needs_jackknife
from rdmulti.inference.engine import CurvePair, Inference
from rdmulti.inputs.axis import Axis
from rdmulti.inputs.build import build_population
from rdmulti.inputs.design import Population, RDData
from rdmulti.inputs.source import UserInput

T = TypeVar("T")

DEFAULT_POINTS = 5
MOST_POINTS = 500


class Fit:
    """Points are on the inner scale here; `points` and `axis.outward` convert them.

    Under "dr-drift", the classes of `design` and `sample` may be groups, which share cutoffs.
    `source.design` always has one class for each cutoff.
    """

    sample: Sample
    estimator: Estimator

    def __init__(
        self, source: UserInput, arguments: dict[str, Any], siblings: Sequence[Fit] = ()
    ) -> None:
        """`source` has no clusters yet, and `arguments` are all those of `MultiRD.fit`.

        `siblings` differ from this fit in the outcome alone, and may lend their propensity model.
        """
        self._given, self.arguments = source, arguments
        self.warnings: list[str] = []
        self.caveats: list[str] = []  # short forms of the warnings that must reach any table
        self.memo: dict[Any, Any] = {}
        self.method = METHODS[choose("method", arguments["method"], METHODS)]
        source = source.clustered(arguments["cluster"])
        refuse_without_curve(source.design)
        if self.method.propensity:
            giveaway.refuse_nested_factor(source.design)
        chosen = arguments["estimand"] is None and arguments["target"] is None
        if chosen and (only := only_estimand(source.design, self.method)):
            arguments = arguments | {"estimand": only}  # it stands if groups are then left out
        while True:
            design = source.design
            counted = class_a_group(design) if design.clusterings and self.method.drift else design
            counts = tuple(count_clusters(counted, each) for each in design.clusterings)
            options = check_options(design, arguments, needs_jackknife(counted, counts))
            if not options.gaps:
                break
            unreached, message = out_of_reach(design, options)
            if not unreached.any():
                break
            self.warnings.append(message)
            source = source.narrowed(~unreached[design.classes])
        self.source, self.design, self.options, self.axis = source, design, options, design.axis
        target, at = arguments["target"], arguments["at"]
        population = build_population(design, target) if is_frame(target) else None
        random = design.cross_fitted or options.cov_type == "bootstrap"
        self.estimand = ESTIMANDS[options.estimand]
        if not (self.method.drift and self._split_by_group(random, siblings)):
            with giveaway.with_advice(design):
                self._estimate(design, options, population, random, siblings)
        self.warnings += shared_target(self.design, self.options, target)
        self.inference = Inference(self.estimator, counts)
        self.at = self.points(at, "effect", "at", DEFAULT_POINTS)
        if at is None and self.axis.period:
            self.at = self._period_starts(self.at)
        self.labels = parameter_names(self.axis, self.at)
        if len(set(self.labels)) < len(self.at) or len(self.at) > MOST_POINTS:
            raise RDError(
                f"{say.option('at')} must hold distinct points, and at most {MOST_POINTS}. For a "
                f"fine grid, use {say.call('conf_band')}."
            )
        self.notes = list(design.notes)
        if chosen and only:
            self.notes.append(only_estimand_note(only))

    def _estimate(
        self,
        design: RDData,
        options: Options,
        population: Population | None,
        random: bool,
        siblings: Sequence[Fit],
    ) -> None:
        twin = next((other for other in siblings if other._has_rows(design)), None)
        if twin and not random and population is None:
            sample = with_outcome(twin.sample, design)
        else:
            sample = sort_design(design, population, break_ties=random)
            sample = with_groups(sample, design) if self.method.drift else sample
            twin = twin if twin and np.array_equal(twin.sample.order, sample.order) else None
        self.estimator = Estimator(sample, options, span=twin.estimator.span if twin else None)
        if twin and "propensity" in vars(twin.estimator.nuisance):
            self.estimator.nuisance.propensity = twin.estimator.nuisance.propensity
        self.sample = sample

    def _has_rows(self, design: RDData) -> bool:
        """The same rows in the same classes have one range, and one propensity model."""
        same_rows = np.array_equal(self.design.positions, design.positions)
        return same_rows and np.array_equal(self.design.classes, design.classes)

    def _split_by_group(self, random: bool, siblings: Sequence[Fit]) -> bool:
        """Make each group a class, if the propensity model can tell them apart, but not surely."""
        design = split_classes(self.design, self.options)
        if design is None:
            return False
        target = target_class(design, self.method, self.arguments["target"])
        options = replace(self.options, target=target)
        try:
            self._estimate(design, options, None, random, siblings)
            _ = self.estimator.nuisance.propensity
            for state in self.estimand.states:
                self.estimator.nuisance.gap_model(state)
        except RDError:
            return False
        self.design, self.options = design, options
        return True

    def changed(self, kept: Bools | None = None, **changes: Any) -> Fit:
        """The fit with other arguments, on those of this fit's rows that are `kept`."""
        given = self._given
        if kept is not None:
            given = given.narrowed(np.isin(given.design.positions, self.design.positions[kept]))
        return Fit(given, self.arguments | {"seed": self.options.seed} | changes)

    def twin(self) -> Fit:
        """The fit with drift if this has no gaps, or else without: for its average effect alone."""
        drift = not self.method.gaps
        method = next(name for name, each in METHODS.items() if each.direct and each.drift == drift)
        plain: dict[str, Any] = {
            "gap_window": None,
            "drift_scale": 1,
            "smoother": self.options.smoother.name,
            "cov_type": None,
            "bandwidth": "cv",
            "bandwidth_bc": None,
            "at": None,
            "estimand": self.arguments["estimand"] if drift else self.options.estimand,
        }
        other = self.changed(method=method, **plain)
        same_rows = np.array_equal(other.sample.order, self.sample.order)
        if same_rows and len(other.sample.cutoffs) == len(self.sample.cutoffs):
            other.estimator.nuisance = self.estimator.nuisance.under(other.options, other.sample)
        return other

    def nuisance(self, gaps: bool) -> Nuisance:
        """The nuisance models with or without a level for each class, whatever the method."""
        own = self.estimator.nuisance
        if gaps == self.options.gaps:
            return own
        if self.sample.outside is not None:
            raise RDError(
                "Gaps between groups describe the data, not an outside population. Refit without "
                f"{say.option('target')} to see them."
            )
        if "other models" not in self.memo:
            self.memo["other models"] = own.under(replace(self.options, gaps=gaps))
        return self.memo["other models"]

    @property
    def uses_models(self) -> tuple[bool, bool]:
        """Whether the estimate uses the propensity model, and the outcome models."""
        needed = self.sample.has_covariates or not self.method.pair
        return self.method.propensity and needed, self.method.outcome and needed

    @property
    def propensity_name(self) -> str:
        return self.estimator.nuisance.propensity.title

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
            raise RDError(
                f"The curve {curve!r} needs a fuzzy design: pass "
                f"{say.option('treatment', to='rd')}."
            )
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

    def _period_starts(self, points: Floats) -> Floats:
        """The nearest periods that the data hold, since nothing happens in the midst of one."""
        low, high = self.estimator.span
        starts = np.unique(self.sample.x[(self.sample.x >= low) & (self.sample.x <= high)])
        rising = starts[:: int(self.axis.sign)]
        return rising[np.unique(np.abs(rising - points[:, None]).argmin(axis=1))]

    def range_text(self, low: float, high: float) -> str:
        first, last = (self.axis.text(end) for end in (low, high)[:: int(self.axis.sign)])
        return f"from {first} to {last}"


def once(analysis: Callable[[Fit], T]) -> Callable[[Fit], T]:
    """Keep an analysis's result with the fit: summaries, tables and caveats all ask for it."""

    @wraps(analysis)
    def kept(fit: Fit) -> T:
        if analysis.__name__ not in fit.memo:
            fit.memo[analysis.__name__] = analysis(fit)
        return copy.deepcopy(fit.memo[analysis.__name__])

    return kept


def even_points(axis: Axis, span: tuple[float, float], count: int) -> Floats:
    """Evenly spaced points that rise in the user's units."""
    return np.linspace(*span, count)[:: int(axis.sign)]


def parameter_names(axis: Axis, points: Floats) -> tuple[str, ...]:
    return tuple(f"effect({axis.text(point)})" for point in points)
