"""Covariates as placebo outcomes: treatment cannot have moved them, so they must not jump."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.at_cutoffs import by_cutoff, peer_options
from rdmulti.at_cutoffs.by_cutoff import NotEstimable, Site
from rdmulti.at_cutoffs.jumps import Jump, JumpEstimator, kink_headings, warn_of_few_clusters
from rdmulti.errors import RDError, level
from rdmulti.inputs.design import RDData, Terms
from rdmulti.inputs.source import UserInput
from rdmulti.output.layouts import Layout

MOST_TESTS = 10_000
LEAST_WITHIN = 10  # on each side, within the bandwidth
_FUNCTION = "covariate_effects"
_WITHHELD = ("covs", "covs_drop", "level", "all", "sharpbw")
_NUMBERS = ["estimate", "ci_lower", "ci_upper", "pvalue", "bandwidth", "n_within"]
_LAYOUT = Layout(
    headings={"n_within": "Observations", **by_cutoff.PVALUE_HEADINGS},
    notes={
        "": "Each covariate is the outcome of an ordinary RD estimate (rdrobust): the treated side "
        "less the untreated side. Intervals and p-values are robust bias-corrected.",
        "pvalue_adjusted": by_cutoff.HOLM_NOTE,
        "n_within": "Observations are those within the bandwidth.",
    },
    words={"cutoff": {"pooled": "Pooled"}},
    probabilities=("pvalue_adjusted",),
    by_row=("estimate", "ci_lower", "ci_upper"),
    counts=("n_within",),
)


def with_covariates(source: UserInput, covariates: str | None) -> RDData:
    """The design, with the terms of a right-hand side in place of the formula's covariates."""
    if covariates is None:
        return source.design
    if not isinstance(covariates, str):
        raise RDError(
            f"{say.name('covariates')} must be a right-hand side such as 'age + female', not "
            f"{say.value(covariates)}."
        )
    # The outcome model's terms are read on the same rows, so they can stand in.
    design = UserInput.read(source.formula, source.data, source.options | {"outcome": covariates})
    terms: Terms = design.design.outcome
    return replace(design.design, covariates=terms)


def covariate_effects(
    design: RDData,
    options: dict[str, Any],
    each_cutoff: bool | None,
    alpha: float,
    progress: bool | None,
) -> pd.DataFrame:
    alpha, terms = level(alpha), design.covariates
    if not terms.names:
        raise RDError(
            "The formula has no covariates to use as placebo outcomes. Add them after a bar, or "
            f"pass them to {say.call('covariate_effects')}, as in "
            f"{say.option('covariates', 'age + female')}."
        )
    function = say.call(_FUNCTION)
    estimator = JumpEstimator(design, function)
    if each_cutoff is None:
        each_cutoff = 1 < by_cutoff.count_cutoffs(design) <= by_cutoff.MOST_SITES_SHOWN
    places, left_out = by_cutoff.tested_sites(design, each_cutoff, function, estimator.distance)
    tasks = [(k, site) for k in range(len(terms.names)) for site in places]
    if len(tasks) > MOST_TESTS:
        raise RDError(
            f"{function} runs at most {MOST_TESTS:,} tests, and these covariates and "
            f"cutoffs make {len(tasks):,}. Pass {say.option('by_cutoff', False)}, or fewer terms "
            f"as {say.option('covariates')}."
        )
    errors = {} if design.clusterings else {"vce": "hc3"}
    chosen = peer_options.rdrobust_options(
        design, places, function, options, _WITHHELD, defaults=errors
    )

    def test(task: tuple[int, Site]) -> Jump:
        values, site = terms.values[task[0]], task[1]
        jump = estimator.jump(site, values, errors | chosen.at(site))
        near = site.rows[jump.within]
        _require_variation(values[near], estimator.distance[near])
        return jump

    jumps = by_cutoff.attempt_each(test, tasks, "Placebo outcomes", progress)
    keys = [(terms.names[k], site.label) for k, site in tasks]
    remedy = "A test needs a covariate that varies among enough observations near the cutoff."
    note = by_cutoff.explain_blanks(function, [" at ".join(key) for key in keys], jumps, remedy)
    warn_of_few_clusters([label for _, label in keys], jumps)
    rows = [(*key, *_numbers(jump, alpha)) for key, jump in zip(keys, jumps, strict=True)]
    frame = pd.DataFrame(rows, columns=["covariate", "cutoff", *_NUMBERS])
    after_pvalue = frame.columns.get_loc("pvalue") + 1
    frame.insert(after_pvalue, "pvalue_adjusted", by_cutoff.holm(frame["pvalue"]))
    clusters = f"Errors are clustered by {design.names['cluster']}." if design.clusterings else ""
    settings = peer_options.facts_note(peer_options.rdrobust_facts(chosen))
    layout = replace(_LAYOUT, headings={**_LAYOUT.headings, **kink_headings(chosen)})
    reduced = "These are reduced forms: jumps at eligibility." * (design.take_up is not None)
    notes = " ".join(filter(None, [reduced, settings, clusters, left_out, note]))
    return layout.at_level(alpha).mark(frame, notes)


def _require_variation(values: Floats, distance: Floats) -> None:
    """The normal law fails for a few observations, and for a dummy that is nearly always 0."""
    by_cutoff.require_sides(distance, LEAST_WITHIN, " within the bandwidth")
    if len(values) - np.unique(values, return_counts=True)[1].max() < LEAST_WITHIN:
        raise NotEstimable("nearly constant within the bandwidth")


def _numbers(jump: Jump | NotEstimable, alpha: float) -> list[float]:
    if isinstance(jump, NotEstimable):
        return [np.nan] * len(_NUMBERS)
    return [jump.effect.estimate, *jump.effect.inference(alpha), jump.bandwidth, jump.within.sum()]
