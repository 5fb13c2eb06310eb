"""What is checked as soon as a model is fitted, so that errors and warnings come from `fit`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import NoCurve, RDError, warn
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.options import STATES
from rdmulti.estimation.regression import Regression
from rdmulti.estimation.rows import runs, totals_by
from rdmulti.fit import fuzzy, giveaway, shared_levels, support
from rdmulti.fit.fit import Fit
from rdmulti.inputs.vectors import listing, plain

STRETCHES = 8  # of x between the cutoffs, in which overlap is judged
BARE_ROWS = 20  # in a stretch of x, before it matters that all are in one state
CROWDED = 0.1  # columns a row: in-sample residuals then understate the noise by 5%
UNMATCHED = 0.1  # the share of an outside population that may lie beyond all our rows
FEW_EVENTS = 60  # between the cutoffs, in both states together
RARE = 0.25  # the share of events, above which an outcome is not sparse
FAR = 8  # standard deviations from the mean
FEW_FOR_GAP = 10  # rows behind the level of a class


def check_fit(fit: Fit) -> None:
    """Estimate the effect, refuse what cannot be right, and add notes for the summary."""
    for message in fit.warnings:
        _caution(fit, message)
    _check_states(fit)
    _warn_of(fit, outliers)
    if fit.sample.outside is not None:
        _check_population(fit)
    with giveaway.with_advice(fit.design):
        curve = fit.estimator.curve("effect")
    for corrected in {False, fit.options.bias_correction}:
        if not np.isfinite(curve.values(fit.at, corrected)).all():
            raise RDError(
                f"The estimates overflow. Rescale the outcome, or set {say.option('clip')} above 0."
            )
    _note_columns(fit)
    if fit.sample.fixed_effects and (
        share := fit.estimator.nuisance.absorbed().system.undetermined
    ):
        _caution(
            fit,
            f"For {share:.1%} of the observations between the cutoffs, the fixed effects absorb a "
            "covariate that the effect depends on, so their effect is an extrapolation. Leave out "
            "covariates that are constant within the levels.",
        )
    if fit.estimator.span != (0.0, fit.sample.top):
        shown = fit.range_text(*fit.estimator.span)
        fit.notes.append(f"The population has observations {shown} only, so the curves stop there.")
    if fit.method.pair and len(fit.sample.cutoffs) > 2:
        first, *_, last = fit.sample.class_names
        fit.notes.append(
            f"{fit.method.name} compares {first} with {last}, not with the other groups."
        )
    fit.notes += support.notes(fit)
    _warn_of(fit, support.problems, rare_events, thin_gaps, shared_levels.problems, fuzzy.problems)


def _caution(fit: Fit, message: str) -> None:
    warn(message)
    fit.notes.append(message)


def _warn_of(fit: Fit, *checks: Callable[[Fit], Iterable[tuple[str, str]]]) -> None:
    for check in checks:
        for message, caveat in check(fit):
            _caution(fit, message)
            fit.caveats += [caveat] * bool(caveat)


def _width(model: Regression | GapModel) -> int:
    """The levels of classes are left out: the classes' own residuals carry their noise."""
    return model.width + 1 if isinstance(model, GapModel) else model.size


def _check_states(fit: Fit) -> None:
    """Both states must be seen between the cutoffs, and should be in every stretch of x."""
    sample = fit.sample
    low, high = fit.estimator.span if fit.design.comparison else (0.0, sample.top)
    edges = np.linspace(low, high, STRETCHES + 1)
    ends = sample.x.searchsorted(edges * (1 - 1e-9)).clip(sample.between.start)
    ends[-1] = sample.between.stop
    counts = np.zeros((2, STRETCHES), dtype=int)
    for k in range(STRETCHES):
        rows = slice(ends[k], ends[k + 1])
        treated = np.count_nonzero(sample.treated[rows])
        counts[:, k] = np.count_nonzero(sample.classes[rows] >= 0) - treated, treated
    for name, seen in zip(STATES, counts, strict=True):
        if not seen.any():
            raise NoCurve(
                f"No observation between the cutoffs is {name}, so there is nothing to compare. "
                f"Check {say.option('cutoffs')} and {say.option('treated')}, or use "
                f"{say.call('model.cutoff_effects')}."
            )
    rows = counts.sum(axis=0)
    bare = [
        (f"No observation is {name}", first, stop)
        for name, seen in zip(STATES, counts, strict=True)
        for first, stop in runs(seen == 0)
        if rows[first:stop].sum() >= BARE_ROWS
    ]
    # A discrete x leaves stretches empty too, but none that is several of its steps wide.
    steps = np.count_nonzero(np.diff(sample.x[sample.between])) if not rows.all() else 0
    bare += [
        ("There is no observation", first, stop)
        for first, stop in runs(rows == 0)
        if (stop - first) * steps >= BARE_ROWS * STRETCHES
    ]
    for what, first, stop in bare:
        _caution(
            fit,
            f"{what} where {fit.axis.name} runs {fit.range_text(edges[first], edges[stop])}, so "
            f"the effect there is an extrapolation. See {say.call('overlap')}.",
        )


def _note_columns(fit: Fit) -> None:
    dropped: dict[str, list[str]] = {}
    for model, regression, columns in fit.estimator.nuisance.regressions():
        if regression.dropped:
            names = listing([columns.names[k] for k in regression.dropped], write=str)
            dropped.setdefault(names, []).append(model)
        if "outcome" in model and _width(regression) > max(CROWDED * regression.nobs, 10):
            remedy = f"Use fewer terms, or a learner as {say.option('outcome')}."
            _caution(
                fit,
                f"The {model} has {_width(regression)} columns, many for its observations, so "
                "standard errors may be too small. "
                f"{giveaway.absorbing_advice(fit.design) or remedy}",
            )
        if regression.extrapolated:
            names = listing([columns.names[k] for k in regression.extrapolated], write=str)
            _caution(
                fit,
                f"The {model} cannot estimate the coefficient of {names} from its own "
                "observations, but has to predict for others that depend on it. Merge rare "
                "levels, or drop the term.",
            )
    for names, models in dropped.items():
        fit.notes.append(f"Dropped from the {', '.join(models)} as constant or collinear: {names}.")


def _check_population(fit: Fit) -> None:
    """Refuse a target with too many rows that are less like ours than any of ours is like it."""
    sample, rows = fit.sample, fit.sample.between
    assert sample.outside is not None
    odds = fit.estimator.nuisance.membership.values[rows]
    ours, theirs = sample.weights[rows], sample.outside[rows]
    beyond = theirs * (odds > 2 * odds[ours > 0].max())
    if beyond.sum() <= UNMATCHED * theirs.sum():
        return
    terms = sample.all_columns
    values = terms.values[:, rows]
    distance = np.abs(values @ beyond / beyond.sum() - values @ ours / ours.sum())
    distance[len(sample.columns.names) - 2 : len(sample.columns.names)] = 0  # the powers of x
    raise RDError(
        f"{say.option('target')} does not overlap the data: {beyond.sum() / theirs.sum():.0%} of "
        "its units between the cutoffs have none like them in the data, above all in "
        f"{terms.names[distance.argmax()]}. Keep the part of the target that resembles the data."
    )


def rare_events(fit: Fit) -> Iterator[tuple[str, str]]:
    """A variance that rests on a few unusual outcomes is itself too noisy for an interval."""
    sample, rows = fit.sample, fit.sample.between
    if rows.stop - rows.start > 1000 and len(np.unique(sample.y[rows][:1000])) > 2 * FEW_EVENTS + 2:
        return
    events, sizes = [], []
    for state in (0, 1):
        y = sample.y[rows][sample.seen(state, rows) > 0]
        events.append(len(y) - int(np.unique(y, return_counts=True)[1].max()))
        sizes.append(len(y))
    if 0 < sum(events) < min(FEW_EVENTS, RARE * sum(sizes)):
        cause = (
            f"Between the cutoffs, {fit.design.names['outcome']} has only {events[1]} event(s) "
            f"among {sizes[1]:,} treated observations, and {events[0]} among {sizes[0]:,} untreated"
        )
        yield (
            f"{cause}. Intervals and bands for the curve will then cover too seldom: rely on "
            f"{say.call('average_effect')}.",
            f"{cause}, so intervals for the curve may be too narrow.",
        )


def outliers(fit: Fit) -> Iterator[tuple[str, str]]:
    """A few values far beyond all others, as a code for a missing value is."""
    sample = fit.sample
    columns, ours = sample.all_columns, sample.weights > 0
    powers = range(len(sample.columns.names) - 2, len(sample.columns.names))
    named = [
        (name, values)
        for k, (name, values) in enumerate(zip(columns.names, columns.values, strict=True))
        if k and k not in powers and (k == 1 or any(fit.uses_models))
    ]
    y = sample.y - sample.y.mean()
    named.append((fit.design.names["outcome"], y / y.std()))
    if fit.design.amount:
        amounts = sample.variable("take-up") - sample.variable("take-up").mean()
        named.append((fit.design.names["treatment"], amounts / amounts.std()))
    found = {name: far for name, values in named[::-1] if len(far := _far_out(values, ours))}
    for name, far in list(found.items())[::-1][:3]:
        labels = [plain(label) for label in fit.design.index[np.sort(sample.order[far])]]
        yield (
            f"{name} lies far beyond all its other values in {len(far):,} observation(s), "
            f"{say.term('at row')} {listing(labels, 4)}. That can decide the estimate. If it is a "
            "code for a missing value, set it to missing; otherwise transform the variable.",
            "",
        )


def thin_gaps(fit: Fit) -> Iterator[tuple[str, str]]:
    """Levels from a few rows, for classes that are more than a small part of the population."""
    if not fit.method.gaps:
        return
    sample, rows = fit.sample, fit.sample.between
    shares = totals_by(sample.classes[rows], len(sample.cutoffs), fit.estimator.mass[rows])
    shares /= shares.sum()
    for state in fit.estimand.states:
        counts = fit.estimator.nuisance.gap_model(state).class_counts
        thin = np.flatnonzero((counts > 0) & (counts < FEW_FOR_GAP) & (shares > 0.05))
        if len(thin):
            groups = listing([sample.class_names[k] for k in thin], write=str)
            yield (
                f"The gap of {groups} among the {STATES[state]} rests on fewer than {FEW_FOR_GAP} "
                f"observations, so standard errors may be too small. See {say.call('gaps')}. "
                f"{say.option('estimand', STATES[state])} does not need it.",
                "",
            )


def _far_out(z: Floats, ours: Bools) -> Ints:
    """Of standardised values: those five ranges of the rest away, if they rule the variance."""
    if max(z.max(), -z.min()) < FAR:
        return np.empty(0, dtype=int)
    spread = np.ptp(z[np.abs(z) < FAR])
    far = np.flatnonzero((np.abs(z) > max(FAR, 5 * spread)) & ours)
    return far if spread > 1e-9 and z[far] @ z[far] > len(z) / 4 else far[:0]
