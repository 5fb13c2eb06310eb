"""One method on one sample: which responses are smoothed, and how they make up the curves."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.estimation.curves import Addend, Curve
from rdmulti.estimation.estimands import ESTIMANDS
from rdmulti.estimation.local_polynomial import LocalPolynomial
from rdmulti.estimation.methods import METHODS
from rdmulti.estimation.nuisance import Nuisance
from rdmulti.estimation.options import STATES, Options
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import within
from rdmulti.estimation.sample import Sample
from rdmulti.estimation.smoothers import Smoother
from rdmulti.estimation.spline import Spline
from rdmulti.estimation.working_variance import working_variance

CURVES = ("effect", "treated", "untreated")
FUZZY_CURVES = ("first-stage", "eligibility")


class Smoothed(NamedTuple):
    """Which of an estimator's smoothers."""

    name: str
    variable: str = "outcome"
    weighted: bool = False  # by a working variance


def _trimmed(first: float, last: float, top: float) -> tuple[float, float]:
    """The range from 0 to `top`, with an end moved in if the data stop well short of it."""
    return float(first) if first > 0.05 * top else 0.0, float(last) if last < 0.95 * top else top


class Estimator:
    """Builds each part when it is first asked for, and keeps it.

    A smoother is named "effect", "treated", "untreated" or (under constant-gap) "gap", and
    smooths the variable "outcome" or "take-up". `frozen` is another estimator's `chosen`.
    """

    def __init__(
        self,
        sample: Sample,
        options: Options,
        frozen: dict[Smoothed, Any] | None = None,
        span: tuple[float, float] | None = None,
    ) -> None:
        self.sample, self.options = sample, options
        self.method, self.estimand = METHODS[options.method], ESTIMANDS[options.estimand]
        self.frozen = frozen or {}
        self.nuisance = Nuisance(sample, options)
        self._responses: dict[tuple[str, str], Response] = {}
        self._smoothers: dict[Smoothed, Smoother] = {}
        self.span = span or self._span()

    @property
    def fuzzy(self) -> bool:
        return self.sample.take_up is not None

    @property
    def curve_names(self) -> tuple[str, ...]:
        return CURVES + FUZZY_CURVES if self.fuzzy else CURVES

    @cached_property
    def mass(self) -> Floats:
        """The weights of the population whose curves these are, on all rows."""
        return self.estimand.target(self.nuisance, self.sample.everyone).mass.values

    @property
    def chosen(self) -> dict[Smoothed, Any]:
        """The tuning of the smoothers in use so far."""
        return {which: smoother.tuning for which, smoother in self._smoothers.items()}

    def limits(self, curve: str) -> tuple[float, float]:
        """Where a curve may be evaluated."""
        low, high = self.span
        if self.estimand.between_only:
            return low, high
        if curve == "treated":
            return low, max(high, self.smoother("treated").support[-1])
        if curve == "untreated" and not self.method.pair:
            return min(low, self.smoother("untreated").support[0]), high
        return low, high

    def curve(self, name: str) -> Curve:
        if name == "effect" and self.fuzzy:
            return Curve(self._terms("effect", "outcome"), self.curve("first-stage"))
        if name in FUZZY_CURVES:
            return Curve(self._terms("effect", "take-up" if name == "first-stage" else "outcome"))
        return Curve(self._terms(name, "outcome"))

    def response(self, name: str, variable: str = "outcome") -> Response:
        if (name, variable) not in self._responses:
            self._responses[name, variable] = self.method.recipe(self.nuisance, name, variable)
        return self._responses[name, variable]

    def smoother(self, name: str, variable: str = "outcome") -> Smoother:
        """Take-up is smoothed with the outcome's bandwidth, if any, and its working variance."""
        return self._kept(Smoothed(name, variable, self.options.working_variance is not None))

    def pilot(self, name: str) -> Smoother:
        """The outcome's smoother under a constant working variance: it chooses the bandwidth."""
        return self._kept(Smoothed(name))

    def _kept(self, which: Smoothed) -> Smoother:
        if which not in self._smoothers:
            self._smoothers[which] = self._build(which)
        return self._smoothers[which]

    def _build(self, which: Smoothed) -> Smoother:
        name, options, frozen = which.name, self.options, self.frozen.get(which)
        response, focus = self.response(name, which.variable), self._focus(name)
        if which.weighted:
            variance = self._variance(name)
            response = response.scaled(variance.mean() / variance)
        if not options.smoother.has_bandwidth:
            return Spline(name, self.sample, response, focus, frozen)
        rule, rule_bc = options.bandwidth[name], options.bandwidth_bc.get(name)
        if frozen or which != Smoothed(name):
            rule, rule_bc = frozen or self.pilot(name).bandwidths
        return LocalPolynomial(
            name,
            self.sample,
            response,
            options.kernel,
            rule,
            focus,
            rule_bc,
            quadratic=options.smoother.allows_for_bias,
            as_published=self.method.published and which == Smoothed(name),
        )

    def _focus(self, name: str) -> tuple[float, float]:
        """The span; for the gap, the rows before the first cutoff, as far back as that is long."""
        if name != "gap":
            return self.span
        response = self.response(name)
        x = self.sample.x[response.rows][response.mass > 0]
        back = -float(np.quantile(x, 0.01)) if len(x) else 0.0
        return -(min(back, self.span[1]) or self.span[1]), 0.0

    def _terms(self, name: str, variable: str) -> tuple[Addend, ...]:
        return tuple(
            Addend(piece.sign, self.smoother(piece.smoothed, variable), piece.anchor)
            for piece in self.method.pieces(name)
        )

    def _variance(self, name: str) -> Floats:
        if name == "effect":
            first, second = (
                self._variance(state)[within(self.sample.between, self.response(state).rows)]
                for state in STATES
            )
            return first + second
        assert self.options.working_variance is not None
        return working_variance(self.pilot(name), self.options.working_variance)

    def _span(self) -> tuple[float, float]:
        """The range between the cutoffs, less any end that the observations fall short of."""
        low, high = self._populated()
        sample, rows = self.sample, self.sample.between
        if np.isinf(sample.cutoffs).any():  # a comparison group need not reach the cutoff
            seen = [sample.x[rows][sample.seen(state, rows) > 0] for state in (0, 1)]
            if all(map(len, seen)):
                first, last = max(x[0] for x in seen), min(x[-1] for x in seen)
                shared = _trimmed(first, last, sample.top)
                if max(low, shared[0]) < min(high, shared[1]):
                    return max(low, shared[0]), min(high, shared[1])
        return low, high

    def _populated(self) -> tuple[float, float]:
        sample, top = self.sample, self.sample.top
        one_state = len(self.estimand.states) == 1
        if self.options.target is None and sample.outside is None and not one_state:
            return 0.0, top
        x = sample.x[self.mass > 0]
        if one_state:
            x = sample.x[sample.between][self.mass[sample.between] > 0]
        x = x if len(x) else np.zeros(1)
        low, high = _trimmed(x[0], x[-1], top)
        if low >= high or not self.mass[sample.between].any():
            raise RDError(
                f"The target population has no range of {sample.axis.name} between the cutoffs, "
                f"so it does not overlap the design. Choose another {say.option('target')}."
            )
        return low, high
