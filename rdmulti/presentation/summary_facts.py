"""Gathers what the summary of a fit shows. A part that the data do not allow becomes a note."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from rdmulti._types import Ints
from rdmulti.diagnostics import drift, group_gaps, overlap
from rdmulti.diagnostics.assumptions import AssumptionCheck, check_assumption
from rdmulti.errors import RDError
from rdmulti.fit import effects, fuzzy, settings
from rdmulti.fit.fit import Fit
from rdmulti.output import wording
from rdmulti.output.records import (
    AssumptionFacts,
    AverageRow,
    Coefficient,
    FitSummary,
    GroupCounts,
    OverlapFacts,
    status_titles,
)
from rdmulti.presentation.description import (
    average_coefficient,
    describe_first_stage,
    describe_settings,
    describe_variances,
    effect_coefficients,
    rounded,
)

T = TypeVar("T")
MOST_GROUP_LINES = 8  # that get a line each
MOST_GAPS = 5  # cutoffs, up to which the gaps are shown
RANGES = 4  # of cutoffs, that get a line each where even the cutoffs are too many


def describe_summary(fit: Fit, alpha: float) -> FitSummary:
    check = check_assumption(fit, alpha)
    notes = [check.advice] if check.advice else []

    def attempt(part: Callable[[], T], failure: str = "") -> T | None:
        try:
            return part()
        except RDError as error:
            notes.append(f"{failure} {error}".strip())
            return None

    points = fit.axis.outward(fit.at)
    first_stage = fuzzy.first_stage(fit) if fit.estimator.fuzzy else None
    at_points = effect_coefficients(fit, alpha)
    variances = attempt(lambda: describe_variances(fit, points))
    average = attempt(lambda: _average(fit, alpha), "There is no average effect.")
    return FitSummary(
        settings=describe_settings(fit, warned=False),
        alpha=alpha,
        heading=_heading(fit, [*at_points, *([average.coefficient] if average else [])]),
        groups=_groups(fit),
        points=[fit.axis.text(point) for point in fit.at],
        effects=at_points,
        centres=fit.effects.corrected.values.tolist(),
        variances=variances,
        average=average,
        first_stage=first_stage,
        weak_sets=None if first_stage is None else _weak_sets(fit, first_stage, alpha),
        gaps=attempt(lambda: _gaps(fit, alpha)),
        overlap=attempt(lambda: _overlap(fit), "Overlap was not checked."),
        assumptions=_assumptions(check),
        notes=[*notes, *fit.notes],
    )


def _heading(fit: Fit, tested: list[Coefficient]) -> dict[str, str]:
    """The settings, some of which are followed by facts that only a summary has."""
    is_fuzzy, sample = fit.estimator.fuzzy, fit.sample
    following = {
        "Running variable": {
            f"{status_titles(is_fuzzy)[1]} if": f"{fit.axis.name} {fit.design.rule} cutoff",
            "Design": "Fuzzy" if is_fuzzy else "Sharp",
        },
        "Observations": {_within(fit): f"{np.count_nonzero(sample.weights[sample.between]):,}"},
        "Standard errors": {"Deg. of freedom": wording.degrees_of_freedom(tested)},
    }
    facts: dict[str, str] = {}
    for label, text in settings.in_words(fit, "summary").items():
        facts |= {label: text, **following.get(label, {})}
    facts["Covariates"] = facts.pop("Covariates")  # last, where it has room to wrap
    return {label: text for label, text in facts.items() if text}


def _within(fit: Fit) -> str:
    """With a comparison group, one end of the range is no cutoff."""
    return "In the range" if fit.design.comparison else "Between cutoffs"


def _groups(fit: Fit) -> GroupCounts:
    design, step = fit.source.design, int(fit.axis.sign)
    n_groups, n_cutoffs = len(design.group_labels), len(design.cutoffs)
    variable = design.names.get("group")
    if n_groups <= MOST_GROUP_LINES:
        order = sorted(range(n_groups), key=lambda k: step * design.group_classes[k])
        names = [str(design.group_labels[k]) for k in order]
        cutoffs = [fit.axis.text(design.cutoffs[design.group_classes[k]]) for k in order]
        if [name.removesuffix(".0") for name in names] == cutoffs:
            variable = None
        counts = _counts(fit, design.groups, n_groups)[order]
        return GroupCounts(
            variable, n_groups, n_cutoffs, False, names, cutoffs, counts.tolist(), _within(fit)
        )

    by_cutoff = _counts(fit, design.classes, n_cutoffs)[::step]
    members = np.bincount(design.group_classes, minlength=n_cutoffs)[::step]
    rising = design.cutoffs[::step]
    finite, pooled = np.flatnonzero(np.isfinite(rising)), n_cutoffs > MOST_GROUP_LINES
    lines = np.array_split(finite, RANGES if pooled else len(finite))
    lines += [np.array([k]) for k in np.flatnonzero(np.isinf(rising))]

    def write(cutoff: float) -> str:
        if pooled and np.isfinite(cutoff):
            return rounded(fit, fit.axis.outward(np.array([cutoff]))[0])
        return fit.axis.text(cutoff)

    ends = [dict.fromkeys(write(rising[k]) for k in line[[0, -1]]) for line in lines]
    return GroupCounts(
        variable,
        n_groups,
        len(finite),
        pooled,
        names=[f"{members[line].sum():,}" for line in lines],
        cutoffs=[" to ".join(pair) for pair in ends],
        counts=[by_cutoff[line].sum(axis=0).tolist() for line in lines],
        within=_within(fit),
    )


def _counts(fit: Fit, codes: Ints, size: int) -> Ints:
    """For each code: all observations, the untreated, the treated, and those between cutoffs."""
    by_status = np.bincount(2 * codes + fit.design.treated, minlength=2 * size).reshape(size, 2)
    positions = fit.sample.order[fit.sample.between]
    ours = positions[positions < len(codes)]  # an outside population follows the data
    between = np.bincount(codes[ours], minlength=size)
    return np.column_stack([by_status.sum(axis=1), by_status, between])


def _average(fit: Fit, alpha: float) -> AverageRow:
    average = effects.average_effect(fit, None, None)
    coefficient = average_coefficient(average, alpha)
    stage = describe_first_stage(average)
    notes = [wording.first_stage(stage) if stage else "", drift.in_words(fit, alpha)]
    notes += [caveat for caveat in average.caveats if caveat not in fit.caveats]
    ends = (rounded(fit, end) for end in (average.lower, average.upper))
    return AverageRow(coefficient, " to ".join(ends), average.nobs, list(filter(None, notes)))


def _weak_sets(
    fit: Fit, first_stage: pd.DataFrame, alpha: float
) -> list[list[tuple[float, float]]] | None:
    if not (first_stage["F"] < fuzzy.WEAK).any():
        return None
    sets = fuzzy.anderson_rubin(fit, None, alpha)
    by_point = (sets[sets["x"] == x] for x in first_stage["x"])
    return [list(zip(pieces["lower"], pieces["upper"], strict=True)) for pieces in by_point]


def _overlap(fit: Fit) -> OverlapFacts:
    view = overlap.overview(fit)
    clip, targeted = fit.options.clip, fit.target_name is not None
    return OverlapFacts(
        view.poor, view.thin, view.smallest, clip, view.clipped, view.effective, targeted
    )


def _gaps(fit: Fit, alpha: float) -> pd.DataFrame | None:
    if (
        not fit.method.gaps
        or len(fit.design.group_labels if fit.method.drift else fit.design.cutoffs) > MOST_GAPS
    ):
        return None
    return group_gaps.gaps(fit, alpha)


def _assumptions(check: AssumptionCheck) -> list[AssumptionFacts]:
    tests = {check.name: check.test, f"{check.name} in take-up": check.test and check.test.take_up}
    return [
        AssumptionFacts(name, test.dist_name, test.stat, test.pval)
        for name, test in tests.items()
        if test
    ]
