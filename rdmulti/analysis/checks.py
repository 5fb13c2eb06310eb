"""What is checked as soon as a model is fitted, so that errors and warnings come from `fit`."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from rdmulti.analysis import data_checks, fuzzy
from rdmulti.analysis.fit import Fit
from rdmulti.analysis.overlap import STRETCHES
from rdmulti.errors import RDError, warn
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.options import STATES
from rdmulti.estimation.regression import Regression
from rdmulti.estimation.rows import runs
from rdmulti.inputs.vectors import listing

BARE_ROWS = 20  # in a stretch of x, before it matters that all are in one state
CROWDED = 0.1  # columns a row: in-sample residuals then understate the noise by 5%
UNMATCHED = 0.1  # the share of an outside population that may lie beyond all our rows


def check_fit(fit: Fit) -> None:
    """Estimate the effect, refuse what cannot be right, and add notes for the summary."""
    for message in fit.warnings:
        _caution(fit, message)
    _check_states(fit)
    _warn_of(fit, data_checks.outliers)
    if fit.sample.outside is not None:
        _check_population(fit)
    curve = fit.estimator.curve("effect")
    for corrected in {False, fit.options.bias_correction}:
        if not np.isfinite(curve.values(fit.at, corrected)).all():
            raise RDError("The estimates overflow. Rescale the outcome, or set clip= above 0.")
    _note_columns(fit)
    if fit.estimator.span != (0.0, fit.sample.cutoffs[-1]):
        shown = fit.range_text(*fit.estimator.span)
        fit.notes.append(f"The population has observations {shown} only, so the curves stop there.")
    if fit.method.pair and len(fit.sample.cutoffs) > 2:
        first, *_, last = fit.sample.class_names
        fit.notes.append(
            f"{fit.method.name} compares {first} with {last}, not with the other groups."
        )
    _warn_of(fit, data_checks.cluster_problems, data_checks.rare_events, data_checks.thin_gaps)
    if fit.estimator.fuzzy:
        strength = fuzzy.first_stage(fit)["F"].to_numpy()
        if strength.min() < fuzzy.WEAK:
            _caution(
                fit,
                f"The first stage is weak at {fit.axis.text(fit.at[strength.argmin()])} (F = "
                f"{strength.min():.1f}), so intervals there are unreliable. Use anderson_rubin().",
            )


def _caution(fit: Fit, message: str) -> None:
    warn(message)
    fit.notes.append(message)


def _warn_of(fit: Fit, *checks: Callable[[Fit], Iterable[tuple[str, str]]]) -> None:
    for check in checks:
        for message, caveat in check(fit):
            _caution(fit, message)
            fit.caveats += [caveat] * bool(caveat)


def _width(model: Regression | GapModel) -> int:
    """The levels of classes are left out: their noise is in the scores of the classes' own rows."""
    return model.width + 1 if isinstance(model, GapModel) else model.size


def _check_states(fit: Fit) -> None:
    """Both states must be seen between the cutoffs, and should be in every stretch of x."""
    sample = fit.sample
    edges = np.linspace(0, sample.cutoffs[-1], STRETCHES + 1)
    ends = sample.x.searchsorted(edges * (1 - 1e-9)).clip(sample.between.start)
    ends[-1] = sample.between.stop
    counts = np.zeros((2, STRETCHES), dtype=int)
    for k in range(STRETCHES):
        rows = slice(ends[k], ends[k + 1])
        treated = np.count_nonzero(sample.treated[rows])
        counts[:, k] = np.count_nonzero(sample.classes[rows] >= 0) - treated, treated
    for name, seen in zip(STATES, counts, strict=True):
        if not seen.any():
            raise RDError(
                f"No observation between the cutoffs is {name}, so there is nothing to compare. "
                "Check cutoffs= and treated=, or use model.cutoff_effects()."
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
            "the effect there is an extrapolation. See overlap().",
        )


def _note_columns(fit: Fit) -> None:
    dropped: dict[str, list[str]] = {}
    for model, regression, columns in fit.estimator.nuisance.regressions():
        if regression.dropped:
            names = listing([columns.names[k] for k in regression.dropped], write=str)
            dropped.setdefault(names, []).append(model)
        if "outcome" in model and _width(regression) > max(CROWDED * regression.nobs, 10):
            _caution(
                fit,
                f"The {model} has {_width(regression)} columns, many for its observations, so "
                "standard errors may be too small. Use fewer terms, or a learner as outcome=.",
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
        f"target= does not overlap the data: {beyond.sum() / theirs.sum():.0%} of its units "
        f"between the cutoffs have none like them in the data, above all in "
        f"{terms.names[distance.argmax()]}. Keep the part of the target that resembles the data."
    )
