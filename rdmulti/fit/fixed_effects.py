"""The options of `fit` that fixed effects rule out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.estimation.methods import Method
from rdmulti.inference.clusters import MOST_STEPS
from rdmulti.inputs.design import RDData, is_nested

LEAST_FOR_BOOTSTRAP = 20  # observations a level, on average, if levels are not resampled whole


def refuse_options(design: RDData, method: Method, given: Mapping[str, Any], outside: bool) -> None:
    """`outside` says whether the target is an outside population."""
    if not method.direct:
        raise RDError(
            f"{say.option('method', method.name)} cannot absorb fixed effects, which belong to the "
            f"outcome model of {say.option('method', 'dr-drift')}, 'dr-gaps' and 'dr'. Use one of "
            "those, or leave out the formula's third part."
        )
    if outside:
        raise RDError(
            "The fixed effects of an outside population are unknown. Name a group as "
            f"{say.option('target')}, or write the factors among the covariates."
        )
    if given["cov_type"] == "asymptotic":
        raise RDError(
            f"{say.option('cov_type', 'asymptotic')} treats the fixed effects as known, which "
            f"they are not. Use {say.option('cov_type', 'robust')}."
        )
    if given["cov_type"] == "jackknife" and not jackknife_affordable(design):
        raise RDError(
            f"The jackknife takes at most {MOST_STEPS:,} for clusters times levels of the fixed "
            f"effects. Use {say.option('cov_type', 'robust')}."
        )
    for factor in design.fixed_effects if given["cov_type"] == "bootstrap" else ():
        whole = design.clusters is not None and is_nested(factor.codes, design.clusters)
        if not whole and len(design.x) < LEAST_FOR_BOOTSTRAP * len(factor.labels):
            raise RDError(
                f"The bootstrap would break up the small levels of {factor.name}, and misjudge "
                f"the standard errors. Pass {say.option('cluster', factor.name)} to resample them "
                f"whole, or use {say.option('cov_type', 'robust')}."
            )


def jackknife_affordable(design: RDData) -> bool:
    levels = sum(len(factor.labels) for factor in design.fixed_effects)
    return all(1.1 * len(each.labels) * levels < MOST_STEPS for each in design.clusterings)
