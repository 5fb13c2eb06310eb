"""Describes an average effect for a table: alone, or with what a paper's main table adds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from rdmulti.fit import effects, settings
from rdmulti.fit.effects import AverageEffect
from rdmulti.fit.fit import Fit
from rdmulti.inference import averages
from rdmulti.inference.distribution import Distribution
from rdmulti.inputs.axis import point_text
from rdmulti.output.numbers import count
from rdmulti.output.records import (
    FIRST_STAGE,
    REDUCED_FORM,
    Fact,
    Headline,
    ResultColumn,
    Setting,
)
from rdmulti.presentation.description import (
    average_coefficient,
    describe_coefficients,
    describe_first_stage,
    describe_settings,
    rounded,
)

_PARTS = {REDUCED_FORM: "eligibility", FIRST_STAGE: "first-stage"}


def describe_average(average: AverageEffect, alpha: float) -> ResultColumn:
    fit = average._fit
    ends = (rounded(fit, end) if fit else point_text(end) for end in (average.lower, average.upper))
    facts: dict[str, Fact] = {"Range": " to ".join(ends), "Observations": average.nobs}
    column = ResultColumn([average_coefficient(average, alpha)], facts)
    if fit is None:
        return replace(column, notes=average.caveats)
    found = describe_settings(fit, smoothing=False)
    found = replace(
        found,
        first_stage=describe_first_stage(average),
        caveats=tuple(dict.fromkeys([*found.caveats, *average.caveats])),
    )
    return replace(column, settings=found)


def describe_main(fit: Fit, alpha: float, adjusted: float | None = None) -> ResultColumn:
    """`adjusted` is the p-value that allows for the other outcomes."""
    return main_column([fit], effects.average_effect(fit, None, None), alpha, adjusted)


def main_column(
    fits: Sequence[Fit],
    average: AverageEffect,
    alpha: float,
    adjusted: float | None = None,
    combine: Callable[[list[Distribution]], Distribution] = itemgetter(0),
) -> ResultColumn:
    """Of one fit, or of fits to imputed data, whose estimates `combine` joins."""
    fit = average._fit
    spans = [(each, effects.average_rows(each, average.lower, average.upper)[1]) for each in fits]
    coefficients = [average_coefficient(average, alpha)]
    for key, curve in _PARTS.items() if fit.estimator.fuzzy else ():
        part = combine([effects.average_distribution(*span, curve) for span in spans])
        coefficients += describe_coefficients([key], part, part, alpha)
    means = [averages.average_effect(rows, each.estimator, "untreated") for each, rows in spans]
    headline = Headline(
        lower=rounded(fit, average.lower),
        upper=rounded(fit, average.upper),
        method=_method(fit),
        untreated_mean=float(np.mean([mean.values.item() for mean in means])),
        adjusted_pvalue=np.nan if adjusted is None else float(adjusted),
    )
    found = replace(
        describe_settings(fit, smoothing=False), rows=settings.describe(fit, "main", ())
    )
    caveats = list(dict.fromkeys([*found.caveats, *average.caveats]))
    facts = _counts(*spans[0])
    return ResultColumn(coefficients, facts, caveats, found.running, found, headline, found.amount)


def _counts(fit: Fit, rows: slice) -> dict[str, Setting | Fact | None]:
    """The observations in the range, treated or not, and the clusters that they are in."""
    sample = fit.sample
    used = sample.weights[rows] > 0
    if fit.method.pair:
        used &= np.isin(sample.classes[rows], (0, len(sample.cutoffs) - 1))
    facts: dict[str, Setting | Fact | None] = {
        "Observations": int(used.sum()),
        "Observations in all": sample.nobs,
    }
    if clusters := settings.describe(fit, "main", ())["Clusters"]:
        positions = sample.order[rows][used]
        sizes = [len(np.unique(each.codes[positions])) for each in fit.design.clusterings]
        cell = sizes[0] if len(sizes) == 1 else " and ".join(map(count, sizes))
        facts["Clusters"] = replace(clusters, cell=cell)
    return facts


def _method(fit: Fit) -> str:
    method, scale = fit.method, fit.options.drift_scale
    title = "Doubly robust" if method.direct else method.title
    if scale:
        multiple = "" if scale == 1 else f"{scale:g} times "
        return f"{title}, with errors that allow for {multiple}the drift seen between groups."
    if method.assumption != "ignorability":
        return f"{title}, assuming that the groups' curves are parallel."
    adjusts = any(fit.uses_models) and fit.sample.has_covariates
    return f"{title}, assuming comparable groups{', given the covariates' * adjusts}."
