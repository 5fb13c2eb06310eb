"""Whose effect is estimated. A population is a mass for each row, and that mass's expectation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.nuisance import Nuisance

EstimandName = Literal["all", "treated", "untreated", "overlap"]


@dataclass(frozen=True)
class Target:
    """A population on some rows."""

    mass: Prediction  # m, times the sampling weight
    tilt: Prediction | None = None  # h = E[m | X, W]; None for 1
    weight: tuple[Prediction | None, Prediction | None] = (None, None)  # h / p_j, where p_j cancels
    observed: int | None = None  # the state in which all of the population is seen


def class_target(nuisance: Nuisance, k: int, rows: slice) -> Target:
    sample = nuisance.sample
    mass = sample.weights[rows] * (sample.classes[rows] == k)
    return Target(Prediction(mass), nuisance.class_probability(k, rows))


def _everyone(nuisance: Nuisance, rows: slice) -> Target:
    """All rows; or the class or the outside population that target= names."""
    sample = nuisance.sample
    if sample.outside is not None:
        return Target(Prediction(sample.outside[rows]), nuisance.membership[rows])
    if nuisance.options.target is not None:
        return class_target(nuisance, nuisance.options.target, rows)
    return Target(Prediction(sample.weights[rows]))


def _in_state(state: int, nuisance: Nuisance, rows: slice) -> Target:
    mass = Prediction(nuisance.sample.seen(state, rows))
    return Target(mass, nuisance.state_probability(state, rows), observed=state)


def _treated(nuisance: Nuisance, rows: slice) -> Target:
    return _in_state(1, nuisance, rows)


def _untreated(nuisance: Nuisance, rows: slice) -> Target:
    return _in_state(0, nuisance, rows)


def _overlap(nuisance: Nuisance, rows: slice) -> Target:
    """m = (Z - p_1)^2 and h = p_0 p_1, so no probability is inverted."""
    sample = nuisance.sample
    p0, p1 = (nuisance.state_probability(state, rows) for state in (0, 1))
    surprise = 1.0 * sample.treated[rows] - p1
    return Target(sample.weights[rows] * surprise * surprise, weight=(p1, p0))


@dataclass(frozen=True)
class Estimand:
    name: str
    title: str  # the population, in words
    target: Callable[[Nuisance, slice], Target]
    states: tuple[int, ...] = (0, 1)  # in which outcomes are imputed, and the assumption is needed
    inverted: tuple[int, ...] = (0, 1)  # whose probability p_j is divided by
    between_only: bool = True  # whether the population exists only between the cutoffs


ESTIMANDS = {
    estimand.name: estimand
    for estimand in (
        Estimand("all", "all units", _everyone, between_only=False),
        Estimand("treated", "the treated", _treated, states=(0,), inverted=(0,)),
        Estimand("untreated", "the untreated", _untreated, states=(1,), inverted=(1,)),
        Estimand("overlap", "the overlap population", _overlap, inverted=()),
    )
}
