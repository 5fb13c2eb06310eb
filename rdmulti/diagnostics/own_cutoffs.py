"""The test that each cutoff group's effect curve meets the jump at its own cutoff.

The jump is a local quadratic estimate from the group's own observations, which needs no assumption
about other groups. It shares data with the curve, so their difference carries both influences.

The group's curve is smoothed as the jump is, whatever the fit's smoother. A spline's allowance for
its own bias at the end of its range would leave the test a third of its size.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats
from rdmulti.errors import RDError
from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.estimands import Target
from rdmulti.estimation.estimate import Estimate, stack
from rdmulti.estimation.estimator import Estimator
from rdmulti.estimation.kernels import KERNELS
from rdmulti.estimation.pseudo_outcomes import effect_pseudo_outcome
from rdmulti.estimation.regression import column_basis
from rdmulti.estimation.response import Response
from rdmulti.estimation.response_regression import ResponseRegression
from rdmulti.estimation.rows import gram
from rdmulti.estimation.sample import Sample
from rdmulti.estimation.smoothers import SMOOTHERS
from rdmulti.fit.fit import Fit, once
from rdmulti.inference.averages import interpolation
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.engine import Inference
from rdmulti.inference.hypotheses import HypothesisTest, bonferroni, wald
from rdmulti.output.layouts import Layout

MOST_TESTED_APART = 10  # cutoffs
POOLS = 4  # of neighbouring cutoffs, where they are more
LEAST_ROWS_A_SIDE, LEAST_VALUES_A_SIDE = 30, 4
_REFERENCE_RULE = 2.58  # Silverman's constant for the triangular kernel
_NODES = 21  # at which a pool's curve is evaluated

_LAYOUT = Layout(
    headings={
        "curve": ("Effect at the cutoff", "Curve"),
        "jump": ("Effect at the cutoff", "Jump"),
        "n_within": "Observations",
    },
    notes={
        "jump": (
            "The curve is that of the groups with this cutoff. The jump is a local quadratic RD "
            "estimate from their observations alone, and the curve is smoothed alike."
        ),
        "n_within": "Observations are those behind the jump.",
    },
    estimates=("curve", "jump", "difference"),
)


@dataclass(frozen=True, repr=False)
class CutoffTest(HypothesisTest):
    """A joint test that each cutoff group's curve equals the jump at its own cutoff.

    Attributes
    ----------
    stat, pval, pvalue, df
        The statistic, its p-value (under both names) and the number of restrictions.
    differences
        A frame with a row for each `cutoff`, or range of cutoffs: the `curve` and the `jump`
        there, their `difference` with its `std_error` and `pvalue`, and `n_within`, the
        observations behind the jump.
    left_out
        The cutoffs with too few observations on one side.
    """

    differences: pd.DataFrame | None = None
    left_out: tuple[str, ...] = ()
    _mean: Distribution | None = field(default=None, compare=False)  # of the differences

    def __repr__(self) -> str:
        passed = f"\nToo few observations at: {'; '.join(self.left_out)}" if self.left_out else ""
        return super().__repr__() + passed


@once
def test_cutoffs(fit: Fit) -> CutoffTest:
    if not fit.method.direct:
        raise RDError(
            f"{say.call('test_cutoffs')} needs a curve for each group, which "
            f"{say.option('method', fit.method.name)} does not give. Refit with "
            f"{say.option('method', 'dr-drift')}."
        )
    names, curves, jumps, sizes, left_out = [], [], [], [], []
    for classes in _sites(fit)[:: int(fit.axis.sign)]:
        name = _name(fit, classes)
        try:
            jump, weights, h = _jump(fit, classes)
            curves.append(_curve(fit, classes, weights, h))
        except RDError:
            left_out.append(name)
            continue
        names.append(name)
        jumps.append(jump)
        sizes.append(np.count_nonzero(weights))
    if not names:
        raise RDError(
            f"No cutoff has enough observations for a jump: that needs {LEAST_ROWS_A_SIDE} on each "
            f"side, at {LEAST_VALUES_A_SIDE} values of {fit.axis.name}, and a curve that reaches "
            "it. Keep the observations beyond the cutoffs in the data."
        )
    curve, jump = stack(curves), stack(jumps)
    # Its own `Inference`, so that the fit's does not keep these regressions.
    measured = Inference(fit.estimator, fit.inference.counts).robust(curve - jump)
    null = "Each group's curve meets the jump at its own cutoff"
    null += ", in the reduced form" * fit.estimator.fuzzy
    test = bonferroni(measured, "Test at the cutoffs", null)
    if not fit.inference.jackknife:
        with suppress(RDError):  # too few clusters for a Wald test
            test = wald(measured, test.name, null)
    columns = {"cutoff": names, "curve": curve.values, "jump": jump.values}
    columns |= {"difference": measured.values, "std_error": measured.std_errors}
    frame = pd.DataFrame(columns | {"pvalue": measured.pvalues, "n_within": sizes})
    note = "Both are reduced forms: effects of eligibility." * fit.estimator.fuzzy
    shares = np.array([sizes]) / sum(sizes)
    return CutoffTest(
        **vars(test),
        differences=_LAYOUT.mark(frame, note),
        left_out=tuple(left_out),
        _mean=measured.transform(shares),
    )


def _sites(fit: Fit) -> list[range]:
    """The classes at each cutoff that the curve reaches, or at each of a few runs of them."""
    cutoffs, states = fit.sample.cutoffs, fit.estimand.states
    starts, between = fit.sample.starts, fit.sample.between
    reached = np.isfinite(cutoffs)
    if states == (0,):  # the effect on the treated: some must lie between the cutoffs
        reached &= starts < between.stop
    if states == (1,):
        reached &= starts > between.start
    distinct = np.unique(cutoffs[reached])
    if len(distinct) > MOST_TESTED_APART:
        distinct = distinct[np.arange(POOLS) * len(distinct) // POOLS]
    ends = [*cutoffs.searchsorted(distinct), np.flatnonzero(reached)[-1] + 1]
    return [range(int(first), int(stop)) for first, stop in pairwise(ends)]


def _name(fit: Fit, classes: range) -> str:
    ends = fit.sample.cutoffs[[classes[0], classes[-1]]][:: int(fit.axis.sign)]
    return " to ".join(dict.fromkeys(map(fit.axis.text, ends)))


def _members(sample: Sample, classes: range) -> Bools:
    return (sample.classes >= classes.start) & (sample.classes < classes.stop)


def _jump(fit: Fit, classes: range) -> tuple[Estimate, Floats, float]:
    """The jump, adjusted for the covariates, with the weight of each row and the bandwidth."""
    sample = fit.sample
    members = _members(sample, classes)
    distance = np.where(members, sample.x - sample.cutoffs[sample.classes], 0)
    on_cutoff = members & (distance == 0)
    lone = np.bincount(sample.classes[on_cutoff], minlength=len(sample.cutoffs)) == 1
    members &= ~(on_cutoff & lone[sample.classes])  # its own score may have set the cutoff
    h = _bandwidth(distance[members], sample.treated[members])
    weights = sample.weights * members * (1 - np.abs(distance) / h).clip(min=0)

    first, last = np.flatnonzero(weights)[[0, -1]].tolist()
    rows = slice(first, last + 1)
    mass, treated, d = weights[rows], 1.0 * sample.treated[rows], distance[rows] / h
    sides = [np.ones(len(d)), d, d**2, treated * d, treated * d**2]
    covariates = sample.columns.values[1:-2, rows]  # x among them, for pooled cutoffs
    if len(covariates) > np.count_nonzero(mass) / 10:
        covariates = covariates[:1]
    controls, products, *_ = column_basis(np.vstack([*sides, covariates]), mass)
    # With treatment net of the controls, its coefficient is the jump, and leverages add up.
    net = treated - np.linalg.solve(products, controls @ (mass * treated)) @ controls
    if not mass @ net**2 > 1e-8 * mass.sum():
        raise RDError("The covariates determine treatment near the cutoff.")
    basis = np.vstack([net, controls])
    regression = ResponseRegression(Response(rows, mass, mass * sample.y[rows]), basis)
    if not fit.inference.jackknife:
        leverage = mass * (basis * np.linalg.solve(gram(basis, mass), basis)).sum(axis=0)
        restored = regression.residuals.values / (1 - leverage).clip(min=0.1)
        regression.residuals = replace(regression.residuals, values=restored)
    return regression.estimate.transform(np.eye(len(basis))[:1]), weights, h


def _bandwidth(distance: Floats, treated: Bools) -> float:
    """The normal reference rule, widened until each side holds enough."""
    needed = []
    for side in (treated, ~treated):
        sizes = np.sort(np.abs(distance[side]))
        values = np.unique(sizes)
        if len(sizes) < LEAST_ROWS_A_SIDE or len(values) < LEAST_VALUES_A_SIDE:
            raise RDError("Too few observations lie on one side of the cutoff.")
        needed += [sizes[LEAST_ROWS_A_SIDE - 1], values[LEAST_VALUES_A_SIDE - 1]]
    spread = min(distance.std(), np.ptp(np.quantile(distance, [0.25, 0.75])) / 1.349 or np.inf)
    return float(max(_REFERENCE_RULE * spread * len(distance) ** -0.2, 1.21 * max(needed)))


class _GroupCurve(Estimator):
    """The fit's estimator for the units of some classes; of one status, if its estimand is."""

    def __init__(self, fit: Fit, classes: range, h: float) -> None:
        sample, nuisance, rows = fit.sample, fit.estimator.nuisance, fit.sample.between
        mass = sample.weights[rows] * _members(sample, classes)[rows]
        tilt = nuisance.propensity.probability(classes.start, classes.stop, rows)
        self.target = Target(Prediction(mass), tilt)
        if len(fit.estimand.states) == 1:
            observed = 1 - fit.estimand.states[0]
            mass = mass * (sample.treated[rows] == bool(observed))
            self.target = Target(
                Prediction(mass), _in_state(fit, classes, observed), observed=observed
            )
        if np.count_nonzero(mass) < LEAST_ROWS_A_SIDE:
            raise RDError("Too few of the group's observations lie between the cutoffs.")
        options = replace(
            fit.options,
            smoother=SMOOTHERS["local-linear"],
            kernel=KERNELS["triangular"],
            bandwidth={"effect": h},
            bandwidth_bc={},
            working_variance=None,
        )
        super().__init__(sample, options, span=(0.0, sample.top))
        self.nuisance = nuisance

    def response(self, name: str, variable: str = "outcome") -> Response:
        return effect_pseudo_outcome(self.nuisance, self.sample.between, variable, self.target)


def _in_state(fit: Fit, classes: range, state: int) -> Prediction:
    """The probability of being in one of the classes, and in the state."""
    rows, probability = fit.sample.between, fit.estimator.nuisance.propensity.probability
    treating = fit.sample.treating[rows]
    whole = treating >= classes.stop if state else treating <= classes.start
    partly = (treating > classes.start) & (treating < classes.stop)
    first, stop = (classes.start, None) if state else (None, classes.stop)
    everyone = probability(classes.start, classes.stop, rows)
    return everyone * (1.0 * whole) + probability(first, stop, rows) * (1.0 * partly)


def _curve(fit: Fit, classes: range, weights: Floats, h: float) -> Estimate:
    """The classes' curve at their cutoffs, each weighted as in the jump."""
    curve, near = _GroupCurve(fit, classes, h).curve("eligibility"), weights > 0
    cutoffs = fit.sample.cutoffs[fit.sample.classes[near]]
    quadratic = fit.sample.top > h / 2  # between close cutoffs, a line has no more bias
    if not np.ptp(cutoffs):
        return curve.estimate(cutoffs[:1], quadratic)
    nodes = np.linspace(cutoffs.min(), cutoffs.max(), _NODES)
    shares = interpolation(nodes, cutoffs, weights[near] / weights.sum(), 0, 1)
    return curve.estimate(nodes, quadratic).transform(shares)
