"""Warnings of groups that share a level, and may differ."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.estimation.estimate import Estimate
from rdmulti.estimation.estimator import Estimator
from rdmulti.estimation.gaps import MOST_LEVELS
from rdmulti.estimation.levels import LEAST_FOR_LEVEL
from rdmulti.estimation.options import STATES
from rdmulti.estimation.rows import totals_by
from rdmulti.estimation.sample import Sample
from rdmulti.fit.fit import Fit
from rdmulti.fit.group_levels import with_groups
from rdmulti.inference.averages import average_effect
from rdmulti.inference.distribution import divide
from rdmulti.inference.exposure import exposure
from rdmulti.inference.influence import Influence
from rdmulti.inputs.vectors import listing
from rdmulti.output.numbers import number, precision

MATTERS = 0.75  # standard errors: a bias of this size leaves a 95% interval covering 88%
SURE = 2.6  # standard errors of the change itself, beyond which it is no accident
SUSPECT = 2.0  # the same for a first look at the change
SIZEABLE = 0.05  # of the population between the cutoffs


def problems(fit: Fit) -> Iterator[tuple[str, str]]:
    """Each in full, and in short for the note of a table."""
    if fit.method.drift:
        yield from _borrowed_levels(fit)
    elif fit.method.gaps and len(fit.design.cutoffs) < len(fit.design.group_labels) <= MOST_LEVELS:
        yield from _differences_at_a_cutoff(fit)


def _differences_at_a_cutoff(fit: Fit) -> Iterator[tuple[str, str]]:
    """Compare the average effect with that under a level for each group."""
    sample, rows = fit.sample, fit.sample.between
    grouped = with_groups(sample, fit.design)
    finer = Estimator(grouped, fit.options, span=fit.estimator.span)
    finer.nuisance = fit.estimator.nuisance.under(fit.options, grouped)
    try:
        ours = average_effect(rows, fit.estimator)
        if not _may_differ(fit, ours, grouped):
            return
        theirs = average_effect(rows, finer)
    except RDError:
        return
    change = theirs - ours
    size = abs(change.values.item())
    if size <= SURE * np.sqrt(Influence(change, sample).covariance().item()):
        return
    error = fit.inference.robust(ours).std_errors.item()
    if size > MATTERS * error:
        places = precision(ours.values.item(), error)
        before, after = (number(each.values.item(), places) for each in (ours, theirs))
        cause = (
            "Groups that share a cutoff differ in level, which biases the estimates: with a level "
            f"for each group, the average effect is about {after}, not {before}."
        )
        yield f"{cause} Use {say.option('method', 'dr-drift')}.", cause


def _may_differ(fit: Fit, average: Estimate, grouped: Sample) -> bool:
    """A first look that spares most fits a second model: the bias from groups' mean residuals."""
    assert grouped.groups is not None
    influence, count = Influence(average, fit.sample), len(grouped.groups.names)
    bias = noise = 0.0
    for state in fit.estimand.states:
        model = fit.estimator.nuisance.gap_model(state)
        codes = grouped.groups.codes[model.rows]
        totals = totals_by(codes, count, model.weights)
        by_group = divide(exposure(influence, model, codes, count)[:, 0], totals, at_zero=0.0)
        terms = by_group[codes] * model.residuals
        bias, noise = bias + terms.sum(), noise + float(terms @ terms)
    return bool(bias**2 > SUSPECT**2 * noise)


def _borrowed_levels(fit: Fit) -> Iterator[tuple[str, str]]:
    groups, rows = fit.sample.groups, fit.sample.between
    assert groups is not None
    shares = totals_by(groups.codes[rows], len(groups.names), fit.estimator.mass[rows])
    for state in fit.estimand.states:
        model = fit.estimator.nuisance.gap_model(state)
        serving = groups.codes[model.rows][model.weights * model.near > 0]
        small = np.bincount(serving, minlength=len(shares)) < LEAST_FOR_LEVEL
        shared = np.bincount(model.sharing.of_group)[model.sharing.of_group] > 1
        if (marked := small & shared & (shares > SIZEABLE * shares.sum())).any():
            names = listing([groups.names[k] for k in np.flatnonzero(marked)], write=str)
            yield (
                f"With fewer than {LEAST_FOR_LEVEL} {STATES[state]} observations, {names} takes "
                "that level from other groups at its cutoff. Standard errors allow for a typical "
                f"difference between groups. {say.option('estimand', STATES[state])} does not "
                "need it.",
                "",
            )
