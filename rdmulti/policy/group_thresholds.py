"""A cutoff for each group: the one with the highest welfare, or the best of those shown to gain.

The gain from a candidate is the sum of the group's net pseudo-outcomes over the rows whose
treatment it changes, per head of the group. Nothing is smoothed, so there is no bias to allow for.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.diagnostics.assumptions import caveats
from rdmulti.errors import RDError, level, truth, warn
from rdmulti.estimation.estimands import class_target
from rdmulti.estimation.estimate import Estimate, Residuals, plain_sums, stack
from rdmulti.estimation.rows import chunks, totals_by
from rdmulti.fit import guides, words
from rdmulti.fit.fit import Fit
from rdmulti.inference.bands import band_grid
from rdmulti.inference.cluster_counts import MANY
from rdmulti.inference.distribution import Distribution, quantile, tail
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.layouts import Layout, level_text
from rdmulti.parallel import with_progress
from rdmulti.policy import capacity as places
from rdmulti.policy import welfare
from rdmulti.policy.projection import require_pseudo_outcomes
from rdmulti.policy.projection_results import MOST_NAMED
from rdmulti.policy.welfare import Cost

MOST_WORK = 50_000_000  # observations times cutoffs
_FEW_GROUPS, _FINE, _COARSE = 25, 50, 20  # steps of the grid, for few cutoffs and for more
_AT_ONCE = 64  # candidates whose standard errors are found together

_LAYOUT = Layout(
    headings={
        "current": ("Cutoff", "Today"),
        "threshold": ("Cutoff", "Proposed"),
        "gain_lower": "Lower bound",
        "current_spending": ("Spending", "Today"),
        "spending": ("Spending", "Proposed"),
    },
    notes={
        "gain": "The gain is per head of the group, in the outcome's units. The proposed cutoff "
        "was chosen to make it large, so it tends to be too high.",
        "share": "The share is the group's part of the whole population.",
        "spending": "Spending is per head of the group, on those between the cutoffs.",
    },
    probabilities=("share", "current_treated", "treated"),
    points=("current", "threshold"),
    estimates=("gain", "gain_lower"),
)


@dataclass(frozen=True)
class _Moves:
    """The other cutoffs that one class could have, rising, and the gain from each."""

    cutoffs: Floats
    gains: Estimate

    def only(self, cutoff: float | None) -> _Moves:
        """The move to that cutoff; by default the one that gains most. There may be none."""
        gains = self.gains.values
        wanted = (gains > 0) & (gains == gains.max(initial=0))
        k = np.flatnonzero(wanted if cutoff is None else self.cutoffs == cutoff)[:1]
        return _Moves(self.cutoffs[k], self.gains.transform(np.eye(len(self.cutoffs))[k]))


def group_thresholds(
    fit: Fit, cost: Cost, safe: bool, alpha: float, capacity: places.Capacity = None
) -> pd.DataFrame:
    alpha, cost, sample = level(alpha), welfare.read_cost(cost), fit.sample
    truth("safe", safe)
    classes, cap = _classes(fit), places.read_capacity(fit, capacity)
    costs = welfare.unit_cost(fit, cost, sample.x[sample.between])
    grid = _grid(fit, _FINE if len(classes) <= _FEW_GROUPS else _COARSE)

    def moves(k: int) -> _Moves:
        return _moves(fit, k, grid, costs)

    # A class's options are rows of cutoff, gain, standard error and lower bound. The first stays.
    options = {k: np.array([[sample.cutoffs[k], 0, 0, 0]]) for k in classes}
    movable = classes[np.isfinite(sample.cutoffs[classes])]  # comparison groups have no cutoff
    together = max(1, _AT_ONCE // len(grid)) if safe else _AT_ONCE // 4
    if safe or cap is not None:
        for part in _in_parts(fit, movable, together):
            found = {k: moves(k) for k in part}
            listed = _safe(fit, found, alpha / len(movable)) if safe else _unmeasured(found)
            options |= {k: np.vstack([options[k], rows]) for k, rows in listed.items()}
    if cap is None:
        chosen = {k: own[own[:, 1].argmax()] for k, own in options.items()}
    else:
        chosen = _within_capacity(fit, options, cap, safe)
    if not safe:  # only the moves that are made need a standard error
        for part in _in_parts(fit, movable, together):
            made = {k: moves(k).only(None if cap is None else chosen[k][0]) for k in part}
            made = {k: move for k, move in made.items() if len(move.cutoffs)}
            for (k, move), gain in zip(made.items(), _measure(fit, made), strict=True):
                chosen[k] = np.hstack([move.cutoffs, gain.values, gain.std_errors, gain.values])
    table = np.zeros((len(sample.cutoffs), 4))
    table[classes] = [chosen[k] for k in classes]
    return _frame(fit, classes, table, alpha if safe else None, None if cap is None else costs)


def _in_parts(fit: Fit, classes: Ints, size: int) -> Iterable[Ints]:
    parts = [classes[part] for part in chunks(len(classes), size=size)]
    return with_progress(parts, "Cutoffs", fit.options.progress)


def _unmeasured(moves: dict[int, _Moves]) -> dict[int, Floats]:
    """Each move's cutoff and gain."""
    return {
        k: np.column_stack([own.cutoffs, own.gains.values, np.zeros((len(own.cutoffs), 2))])
        for k, own in moves.items()
    }


def _safe(fit: Fit, moves: dict[int, _Moves], alpha: float) -> dict[int, Floats]:
    """The moves whose gain has a lower bound above zero."""
    moves = {k: own for k, own in moves.items() if (own.gains.values > 0).any()}
    found = {}
    for (k, own), gains in zip(moves.items(), _measure(fit, moves), strict=True):
        lower = _lower_bounds(gains, alpha)
        found[k] = np.column_stack([own.cutoffs, gains.values, gains.std_errors, lower])[lower > 0]
    return found


def _within_capacity(
    fit: Fit, options: dict[int, Floats], capacity: float, safe: bool
) -> dict[int, Floats]:
    """The option of each class that makes the population's gain largest."""
    sample = fit.sample
    sizes = sample.class_weights / sample.class_weights[list(options)].sum()
    gains, shares = [], []
    for k, own in options.items():
        starts = welfare.first_treated(fit, own[:, 0])
        shares.append(sizes[k] * places.shares_from(sample.weights * (sample.classes == k), starts))
        gains.append(sizes[k] * own[:, 1])
    least = sum(own.min() for own in shares)
    if not places.within(least, capacity):
        raise places.too_small(fit, capacity, least, f"set of {'safe ' * safe}cutoffs")
    picked = places.allocate(gains, shares, capacity)
    return {k: own[place] for (k, own), place in zip(options.items(), picked, strict=True)}


def _classes(fit: Fit) -> Ints:
    """The classes to advise, if the fit can speak for them."""
    require_pseudo_outcomes(fit, "group_thresholds")
    welfare.require_everyone(fit, "group_thresholds")
    sample, count = fit.sample, len(fit.sample.cutoffs)
    if sample.outside is not None:
        raise RDError(
            "An outside population has no groups and no cutoffs of its own. Use "
            f"{say.call('optimal_threshold')} for its best cutoff, or refit without "
            f"{say.option('target')}."
        )
    if fit.options.target is not None:
        return np.array([fit.options.target])
    if count * sample.nobs > MOST_WORK and count > _FEW_GROUPS:
        raise RDError(
            f"{count:,} cutoffs and {sample.nobs:,} observations are too many for "
            f"{say.call('group_thresholds')}: their product may be at most {MOST_WORK:,}. Fit "
            f"with one group as {say.option('target')}, or use {say.call('optimal_threshold')} "
            "for a common cutoff."
        )
    return np.arange(count)


def _grid(fit: Fit, steps: int) -> Floats:
    """Even steps. Where x is discrete, each inner one moves up to a value that it takes."""
    grid, x = welfare.even_grid(fit, steps), fit.sample.x[fit.sample.between]
    values = np.unique(x)
    if len(values) < 0.9 * len(x):
        grid[1:-1] = values[values.searchsorted(grid[1:-1]).clip(max=len(values) - 1)]
    return np.unique(grid.clip(*fit.estimator.span))


def _moves(fit: Fit, k: int, grid: Floats, costs: Floats) -> _Moves:
    """The candidates that change the treatment of some of the class's own rows."""
    sample, between = fit.sample, fit.sample.between
    net = welfare.net_benefit(fit, class_target(fit.estimator.nuisance, k, between), costs)
    starts, own = welfare.first_treated(fit, grid), sample.starts[k]
    low, high = np.minimum(starts, own), np.maximum(starts, own)

    def sums(values: Floats) -> Floats:
        running = np.append(0, values.cumsum())
        return running[high - between.start] - running[low - between.start]

    moving = sums(1.0 * (net.mass > 0)) > 0
    size = sample.class_weights[k]
    per_head = np.sign(own - starts)[moving] / size
    gains = sums(net.total)[moving] * per_head

    # The gain is a ratio, and the class's size in its denominator is estimated too.
    members = sample.weights * (sample.classes == k)
    whole = np.array([0]), np.array([len(members)])
    heads = plain_sums(Residuals(sample.everyone, members, {}, members, sample.everyone), *whole)
    totals = plain_sums(Residuals.of(net, 0.0), low[moving], high[moving])
    parts = replace(totals, mix=np.diag(per_head)), replace(heads, mix=-gains[:, None] / size)
    return _Moves(grid[moving], Estimate(gains, parts))


def _measure(fit: Fit, moves: dict[int, _Moves]) -> list[Distribution]:
    """Few clusters can hide a class's noise, so errors are at least those of independent rows."""
    if not moves:
        return []
    gains = stack([each.gains for each in moves.values()])
    measured = fit.inference.robust(gains)
    if any(count.few or count.fewest < MANY for count in fit.inference.counts):
        shortfall = np.diag(fit.inference.independent(gains).covariance - measured.covariance)
        variances = np.diag(measured.covariance)
        stretch = np.sqrt(1 + shortfall.clip(min=0) / np.where(variances > 0, variances, np.inf))
        measured = replace(measured, covariance=measured.covariance * np.outer(stretch, stretch))
    ends = np.cumsum([0, *(len(each.cutoffs) for each in moves.values())])
    return [measured[first:stop] for first, stop in pairwise(ends)]


def _lower_bounds(gains: Distribution, alpha: float) -> Floats:
    """Bounds that hold for all candidates at once."""
    neighbours = np.diag(gains.correlation, 1)
    critical = quantile(tail(np.array(uniform_critical(neighbours, alpha)), None), gains.point_df)
    return gains.values - critical * gains.std_errors


def uniform_critical(neighbours: Floats, alpha: float) -> float:
    """A value that the largest of a chain of standard normals exceeds with at most `alpha`.

    To exceed it, the first does or some neighbour crosses it upwards. With correlation r, a
    crossing of z has the probability 2 T(z, sqrt((1 - r) / (1 + r))), where T is Owen's function.
    Unlike draws, this serves at the tiny levels that hundreds of groups need.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr, owens_t

    slopes = np.tan(np.arccos(neighbours.clip(-1, 1)) / 2)

    def excess(z: float) -> float:
        return float(ndtr(-z) + 2 * owens_t(z, slopes).sum() - alpha)

    return float(brentq(excess, 0, 40)) if excess(0) > 0 else 0.0


def _usage(fit: Fit, cutoffs: Floats, costs: Floats) -> tuple[Floats, Floats]:
    """Each group's share treated and its spending per head, under these cutoffs of the classes."""
    sample, estimator = fit.sample, fit.estimator
    treated = np.arange(len(sample.x)) >= welfare.first_treated(fit, cutoffs)[sample.classes]
    spent = np.zeros(len(sample.x))
    spent[sample.between] = costs
    if estimator.fuzzy and costs.any():
        nodes = band_grid(estimator, "effect", *estimator.span)
        spent *= np.interp(sample.x, nodes, estimator.curve("first-stage").values(nodes))
    groups, weights = fit.design.groups[sample.order], sample.weights
    sizes = np.bincount(groups, weights)
    shares, spending = (
        np.bincount(groups, weights * treated * each) / sizes for each in (1, spent)
    )
    return shares, spending


def _frame(
    fit: Fit, classes: Ints, chosen: Floats, alpha: float | None, costs: Floats | None
) -> pd.DataFrame:
    """A row for each group. `alpha` is that of safe cutoffs, and `costs` come with a capacity."""
    design = fit.design
    owners = np.array(design.group_classes)
    sizes = totals_by(design.groups, len(owners), design.weights)
    groups = np.flatnonzero(np.isin(owners, classes))
    groups = groups[np.argsort(fit.axis.sign * owners[groups], kind="stable")]
    cutoff, gain, std_error, lower = chosen[owners[groups]].T
    columns = {
        "current": fit.axis.outward(fit.sample.cutoffs[owners[groups]]),
        "threshold": fit.axis.outward(cutoff),
        "gain": gain,
        "std_error": std_error,
        **({} if alpha is None else {"gain_lower": lower}),
        "share": sizes[groups] / sizes.sum(),
    }
    frame = pd.DataFrame(columns)
    labels = [design.group_labels[g] for g in groups]
    frame.index = pd.Index(labels, name="group", tupleize_cols=False)

    notes, layout = [], _LAYOUT
    if costs is not None:
        today, proposed = (_usage(fit, each, costs) for each in (fit.sample.cutoffs, chosen[:, 0]))
        frame["current_treated"], frame["treated"] = today[0][groups], proposed[0][groups]
        frame["current_spending"], frame["spending"] = today[1][groups], proposed[1][groups]
        notes.append(_totals(fit, frame))
        spanner = f"Share {places.status(fit)}"
        headings = {"current_treated": (spanner, "Today"), "treated": (spanner, "Proposed")}
        layout = replace(layout, headings={**layout.headings, **headings})
    if alpha is not None:
        notes.append(
            f"A cutoff moves only where the gain's lower bound is above zero. The bounds hold with "
            f"{level_text(alpha)} confidence for all groups and candidates at once."
        )
    if fit.estimator.fuzzy:
        notes.append("The gain comes from changing who is eligible, whether or not they take up.")
    if len(groups) > len(classes):
        notes.append("Groups that share a cutoff move together, and the gain is their average.")
    doubts = caveats(fit)
    if doubts:  # a frame prints no notes
        warn(
            f"These cutoffs share the fit's caveats. {' '.join(doubts)} See {say.call('summary')}."
        )
    return layout.mark(frame, " ".join([*notes, *doubts]))


def _totals(fit: Fit, frame: pd.DataFrame) -> str:
    columns = frame[["current_treated", "treated", "gain"]]
    today, proposed, gain = np.average(columns, axis=0, weights=frame["share"])
    return (
        f"In all, {places.share_text(proposed)} would be {places.status(fit)}, against "
        f"{places.share_text(today)} today, for a gain of {gain:.3g} per head."
    )


def thresholds(
    fit: Fit,
    *,
    cost: Cost = 0,
    safe: bool = False,
    alpha: float = 0.05,
    capacity: places.Capacity = None,
) -> Chart:
    frame = group_thresholds(fit, cost, safe, alpha, capacity)
    frame = frame[frame["current"].notna() & ~frame["current"].isin([-np.inf, np.inf])]
    today, proposed = frame["current"], frame["threshold"]
    label = "Safe cutoff" if safe else "Best cutoff"
    scale = guides.running_scale(fit.axis, f"Cutoff in {fit.axis.name}")
    many = len(frame) > MOST_NAMED
    rows, size = np.arange(len(frame)) + many, 2.5 if many else None
    groups = Scale("Groups, by today's cutoff")
    if not many:
        groups = Scale(kind="category", labels=(*words.shortened(frame.index),))
    moves = {"lower": today.where(today < proposed, proposed)}
    moves["upper"] = today.where(today > proposed, proposed)
    layers = (
        layer("intervals", "neutral", width=0.3 if many else None, y=rows, **moves),
        layer("points", "untreated", "Today's cutoff", size=size or 9, x=today, y=rows),
        layer("points", "estimate", label, size=size, x=proposed, y=rows),
    )
    height = 5.0 if many else 1.8 + 0.25 * len(frame)
    return Chart((Panel(scale, groups, layers),), height=height, traits=words.traits(fit))
