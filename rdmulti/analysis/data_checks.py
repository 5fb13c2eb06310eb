"""Features of the data that make an estimate or its interval unreliable."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.analysis.fit import Fit
from rdmulti.estimation.options import STATES
from rdmulti.estimation.rows import totals_by
from rdmulti.inputs.vectors import listing, plain

FEW_CLUSTERS = 20
FEW_IN_STATE = 4.5  # effective clusters
FEW_EVENTS = 60  # between the cutoffs, in both states together
RARE = 0.25  # the share of events, above which an outcome is not sparse
FAR = 8  # standard deviations from the mean
FEW_FOR_GAP = 10  # rows behind the level of a class


def cluster_problems(fit: Fit) -> Iterator[tuple[str, str]]:
    """Each problem in full, and in short for the note of a table ("" if it need not travel)."""
    for count in fit.inference.counts:
        state = int(np.argmin(count.effective))
        whose = f"{STATES[state]} observations between the cutoffs"
        if count.lone_state is not None:
            cause = (
                f"One cluster, {count.name} = {count.largest[state]}, holds (nearly) all {whose}"
            )
            yield (
                f"{cause}. No method can tell its shock from the effect, so standard errors are "
                "infinite. Cluster at a finer level, if you can assume that it has no shock.",
                f"{cause}, so there is no valid standard error.",
            )
        elif count.effective[state] < FEW_IN_STATE:
            cause = (
                f"The {whose} rest on about {count.effective[state]:.0f} clusters of {count.name}"
            )
            remedy = "Intervals allow for that, and are wide, but tests may still mislead."
            if not fit.inference.jackknife:
                remedy = "These standard errors are far too small. Use cov_type='jackknife'."
            yield f"{cause}. {remedy}", f"{cause}."
        elif count.few and not fit.inference.jackknife:
            yield (
                f"Some cutoffs have few clusters of {count.name} (as few as {count.fewest}), so "
                f"cov_type={fit.options.cov_type!r} may give standard errors that are too small. "
                "Use cov_type='jackknife'.",
                "",
            )
        elif count.count < FEW_CLUSTERS:
            yield (
                f"There are only {count.count} clusters, so standard errors are imprecise. Cluster "
                "at a finer level if the design allows it.",
                "",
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
            "average_effect().",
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
    found = {name: far for name, values in named[::-1] if len(far := _far_out(values, ours))}
    for name, far in list(found.items())[::-1][:3]:
        labels = [plain(label) for label in fit.design.index[np.sort(sample.order[far])]]
        yield (
            f"{name} lies far beyond all its other values in {len(far):,} observation(s), at index "
            f"{listing(labels, 4)}. That can decide the estimate. If it is a code for a missing "
            "value, set it to missing; otherwise transform the variable.",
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
        counts = fit.estimator.nuisance.gap_model(state).counts
        thin = np.flatnonzero((counts > 0) & (counts < FEW_FOR_GAP) & (shares > 0.05))
        if len(thin):
            groups = listing([sample.class_names[k] for k in thin], write=str)
            yield (
                f"The gap of {groups} among the {STATES[state]} rests on fewer than {FEW_FOR_GAP} "
                "observations, so standard errors may be too small. See gaps(). "
                f"estimand={STATES[state]!r} does not need it.",
                "",
            )


def _far_out(z: Floats, ours: Bools) -> Ints:
    """Of standardised values: those five ranges of the rest away, if they rule the variance."""
    if max(z.max(), -z.min()) < FAR:
        return np.empty(0, dtype=int)
    spread = np.ptp(z[np.abs(z) < FAR])
    far = np.flatnonzero((np.abs(z) > max(FAR, 5 * spread)) & ours)
    return far if spread > 1e-9 and z[far] @ z[far] > len(z) / 4 else far[:0]
