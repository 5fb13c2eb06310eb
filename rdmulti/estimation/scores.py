"""Each method's recipe for what to smooth.

Every curve solves the local estimating equation

    sum_i K((X_i - x) / h) G_i (total_i - mass_i G_i' alpha) = 0,    G_i = (1, X_i - x, ...),

for its own `total` and `mass`. With mass = w and total = w psi, that is a weighted local
regression of the score psi on X. A target population differs only in its mass, which is zero on
the rows of others, although their outcomes still enter the total.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.estimation.nuisance import Nuisance, Prediction, Slopes, chain
from rdmulti.estimation.rows import CHUNK, chunks, within

IMPOSSIBLE = 1e-12  # no row that is seen may have a smaller chance, once clipped


@dataclass(frozen=True)
class Response:
    """What is smoothed, on a slice of the sorted rows."""

    rows: slice
    mass: Floats
    total: Floats
    seen: Floats | None = None  # the weight that each observed outcome gets
    slopes: Slopes = field(default_factory=dict)  # of the total
    log_slopes: Slopes = field(default_factory=dict)  # of a factor common to mass and total

    def scaled(self, factor: Floats) -> Response:
        slopes = chain((factor, self.slopes))
        return replace(self, mass=self.mass * factor, total=self.total * factor, slopes=slopes)

    def padded(self, rows: slice, mass: Floats) -> Response:
        """The response on more rows, with that mass and a total of zero on the new ones."""
        margins = self.rows.start - rows.start, rows.stop - self.rows.stop
        slopes = {key: np.pad(slope, margins) for key, slope in self.slopes.items()}
        return Response(rows, mass, np.pad(self.total, margins), slopes=slopes)

    def __sub__(self, other: Response) -> Response:
        """The difference of two scores with the same rows and mass."""
        slopes = dict(self.slopes)
        for key, slope in other.slopes.items():
            slopes[key] = slopes[key] - slope if key in slopes else -slope
        return Response(self.rows, self.mass, self.total - other.total, slopes=slopes)


def in_chunks(recipe: Callable[[slice], Response], rows: slice) -> Response:
    """`recipe(rows)`, computed a chunk at a time so that its temporaries stay in the cache."""
    size = rows.stop - rows.start
    if size <= CHUNK:
        return recipe(rows)
    arrays: list[Floats] = []
    for part in chunks(rows.stop, rows.start):
        piece = recipe(part)
        own = [piece.mass, piece.total, *piece.slopes.values(), *piece.log_slopes.values()]
        own += [] if piece.seen is None else [piece.seen]
        arrays = arrays or [np.empty(size) for _ in own]
        for array, values in zip(arrays, own, strict=True):
            array[within(part, rows)] = values
    mass, total, *rest = arrays
    slopes, log_slopes = (
        {k: rest.pop(0) for k in each} for each in (piece.slopes, piece.log_slopes)
    )
    return Response(rows, mass, total, rest[0] if rest else None, slopes, log_slopes)


def state_response(nuisance: Nuisance, state: int, rows: slice, variable: str) -> Response:
    """The response whose curve is g_j, by the method and target in the options."""
    sample, options = nuisance.sample, nuisance.options
    if options.method == "dr":
        return doubly_robust(nuisance, state, rows, variable, options.target)
    if options.method == "dr-paper":
        outcome = nuisance.outcome(state, rows, variable)
        chance = own_chance(nuisance, rows)
        return _augmented(nuisance, rows, variable, sample.seen(state, rows), chance, outcome)

    mass = sample.seen(state, rows)
    if options.as_published:  # only the class whose cutoff is on the far side
        mass *= sample.classes[rows] == (0 if state else len(sample.cutoffs) - 1)
    log_slopes: Slopes = {}
    if options.method.startswith("ipw"):
        published = options.as_published
        chance = own_chance(nuisance, rows) if published else nuisance.state_chance(state, rows)
        inverse, log_slope = _invert(chance.values, options.clip, mass)
        mass *= inverse
        log_slopes = chain((log_slope, chance.slopes))
    return Response(rows, mass, mass * sample.variable(variable)[rows], mass, {}, log_slopes)


def doubly_robust(
    nuisance: Nuisance, state: int, rows: slice, variable: str, target: int | None
) -> Response:
    """psi_j = delta_j + 1{Z = j} (Y - delta_j) / p_j, for all rows or for a target."""
    return _augmented(
        nuisance,
        rows,
        variable,
        nuisance.sample.seen(state, rows),
        nuisance.state_chance(state, rows),
        nuisance.outcome(state, rows, variable),
        target,
    )


def class_response(nuisance: Nuisance, k: int, rows: slice, variable: str) -> Response:
    """The outcomes of one class, unadjusted."""
    sample = nuisance.sample
    mass = target_mass(nuisance, k, rows)
    return Response(rows, mass, mass * sample.variable(variable)[rows], mass)


def comparison_response(nuisance: Nuisance, variable: str) -> Response:
    """The last class's untreated outcomes, reweighted to the first class's covariates."""
    sample = nuisance.sample
    last, rows = len(sample.cutoffs) - 1, sample.rows(0)
    if not sample.has_covariates:
        return class_response(nuisance, last, rows, variable)
    outcome = nuisance.outcome(0, rows, variable, only=last)
    seen = target_mass(nuisance, last, rows)
    return _augmented(nuisance, rows, variable, seen, nuisance.class_chance(last, rows), outcome, 0)


def gap_response(nuisance: Nuisance, state: int, k: int, other: int, rows: slice) -> Response:
    """The adjusted gap between two classes that are in the same state on `rows`.

    With D = 1{class = k} and e its probability within the pair, the total is (D - e)(Y - delta_j).
    Under ignorability its mean is zero if either model is right. Divided by the mass (D - e)^2,
    it is the gap with overlap weights, so no probability is ever inverted.
    """
    sample = nuisance.sample
    classes = sample.classes[rows]
    weights = sample.weights[rows] * ((classes == k) | (classes == other))
    share, outcome = nuisance.pair_chance(k, other, rows), nuisance.outcome(state, rows, "outcome")
    surprise, residual = (classes == k) - share.values, sample.y[rows] - outcome.values
    signed = weights * surprise
    slopes = chain((-weights * residual, share.slopes), (-signed, outcome.slopes))
    return Response(rows, signed * surprise, signed * residual, slopes=slopes)


def own_chance(nuisance: Nuisance, rows: slice) -> Prediction:
    """The probability of each row's own class."""
    sample = nuisance.sample
    return nuisance.chance(np.arange(len(sample.cutoffs))[:, None] == sample.classes[rows], rows)


def target_mass(nuisance: Nuisance, target: int | None, rows: slice) -> Floats:
    """The weights of the population whose curve is estimated; 0 for other rows."""
    sample = nuisance.sample
    if sample.outside is not None:
        return sample.outside[rows]
    weights = sample.weights[rows]
    return weights if target is None else weights * (sample.classes[rows] == target)


def _augmented(
    nuisance: Nuisance,
    rows: slice,
    variable: str,
    seen: Floats,
    chance: Prediction,
    outcome: Prediction,
    target: int | None = None,
) -> Response:
    """mass delta + tilt seen (Y - delta) / chance, where the tilt carries rows to the target."""
    mass = target_mass(nuisance, target, rows)
    inverse, log_slope = _invert(chance.values, nuisance.options.clip, seen)
    seen = seen * inverse
    correction = nuisance.sample.variable(variable)[rows] - outcome.values
    correction *= seen
    links = []
    tilt = None if target is None else nuisance.class_chance(target, rows)
    if nuisance.sample.outside is not None:
        odds, slopes = nuisance.membership
        tilt = Prediction(odds[rows], {key: slope[rows] for key, slope in slopes.items()})
    if tilt is not None:
        links.append((correction, tilt.slopes))
        seen, correction = seen * tilt.values, correction * tilt.values
    links += [(correction * log_slope, chance.slopes), (mass - seen, outcome.slopes)]
    return Response(rows, mass, mass * outcome.values + correction, seen, chain(*links))


def _invert(chance: Floats, clip: float, seen: Floats) -> tuple[Floats, Floats]:
    """1 / max(chance, clip), and the derivative of its logarithm in the chance."""
    if clip < IMPOSSIBLE and seen[chance < IMPOSSIBLE].any():
        raise RDError(
            "The propensity model gives some rows no chance of the state that they are in, so "
            "their weights are infinite. Set clip= above 0, or use a smoother propensity model."
        )
    floor = max(clip, IMPOSSIBLE)
    inverse = 1 / np.maximum(chance, floor)
    return inverse, np.where(chance > floor, -inverse, 0.0)
