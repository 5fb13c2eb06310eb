"""What can make a projection mislead. Each problem is a warning, and a caveat for its tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from rdmulti._types import Bools, Floats
from rdmulti.analysis.fit import Fit
from rdmulti.analysis.fuzzy import WEAK
from rdmulti.errors import RDError
from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.estimate import Estimate, mean
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import gram
from rdmulti.estimation.score_regression import ScoreRegression
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.engine import Inference
from rdmulti.inputs.design import Terms
from rdmulti.inputs.formula.expansion import split
from rdmulti.inputs.modifiers import Modifiers
from rdmulti.inputs.vectors import listing

FEW = 10  # treated or untreated observations in a subgroup
_IMBALANCE = 0.001  # the level at which the terms are found to predict treatment status
_BY_GROUP = "For a doubly robust effect in one cutoff group, name it as target= in fit()."

Problem = tuple[str, str]


def problems(
    fit: Fit, modifiers: Modifiers, basis: Floats, lone: Bools, inference: Inference
) -> Iterator[Problem]:
    """`basis` is orthonormal under the population's mass, and `lone` is `in_one_cluster`."""
    if fit.estimator.fuzzy:
        yield from _weak_first_stage(fit, basis, inference)
    thin = list(_thin_subgroups(fit, modifiers))
    measure = inference.independent if lone.any() or inference.df == 0 else inference.robust
    yield from thin or _unmodelled(fit, modifiers, basis, measure)
    if lone.any():
        caveat = (
            "A subgroup that lies within one cluster has that cluster's shock in its effect, and "
            "not in its standard error."
        )
        yield f"{caveat} Use coarser subgroups for an effect that holds beyond the cluster.", caveat


def in_one_cluster(fit: Fit, modifiers: Modifiers) -> Bools:
    """Mark the rows between the cutoffs whose subgroup lies within one cluster."""
    sample, complete = fit.sample, modifiers.complete
    lone = np.zeros(len(complete), dtype=bool)
    for clusters in (sample.clusters, sample.second_clusters):
        if clusters is None:
            continue
        codes = clusters[sample.between][complete]
        for groups in modifiers.partitions:
            elsewhere = codes != codes[groups.examples][groups.codes]
            lone[complete] |= (np.bincount(groups.codes, elsewhere) == 0)[groups.codes]
    return lone


def _thin_subgroups(fit: Fit, modifiers: Modifiers) -> Iterator[Problem]:
    treated = fit.sample.treated[fit.sample.between][modifiers.complete]
    present = fit.estimator.mass[fit.sample.between][modifiers.complete] > 0
    thin: list[str] = []
    for groups in modifiers.partitions:
        counts = [np.bincount(groups.codes, marked) for marked in (treated, ~treated, present)]
        few = (np.minimum(counts[0], counts[1]) < FEW) & (counts[2] > 0)
        thin += [name for name, marked in zip(groups.names, few, strict=True) if marked]
    if thin:
        caveat = (
            f"Some subgroups have fewer than {FEW} treated or untreated observations between the "
            f"cutoffs, so their effects rest on the outcome model: {listing(thin, write=str)}."
        )
        by_group = fit.design.names["group"] in modifiers.columns
        yield f"{caveat} {_BY_GROUP if by_group else 'Merge them with others.'}", caveat


def _unmodelled(
    fit: Fit, modifiers: Modifiers, basis: Floats, measure: Callable[[Estimate], Distribution]
) -> Iterator[Problem]:
    """Regress Z - p_1 on the terms, if they use a column that the propensity model lacks."""
    outside = [name for name in modifiers.columns if name not in _propensity_columns(fit)]
    if not outside or len(basis) == 1:
        return
    sample, rows = fit.sample, fit.sample.between
    weights = Prediction(sample.weights[rows])
    surprise = 1.0 * sample.treated[rows] - fit.estimator.nuisance.state_chance(1, rows)
    regression = ScoreRegression(Response.of(rows, weights, weights * surprise), basis)
    slopes = measure(regression.estimate)[1:]
    if slopes.pvalues.min() * len(slopes.values) < _IMBALANCE:
        names = listing(outside, write=str)
        caveat = (
            f"The terms predict treatment status beyond the propensity model, which lacks {names}, "
            "so the projection is not doubly robust."
        )
        by_group = fit.design.names["group"] in outside
        yield f"{caveat} {_BY_GROUP if by_group else f'Add {names} to the covariates.'}", caveat


def _propensity_columns(fit: Fit) -> set[str]:
    design = fit.design
    terms = design.propensity if isinstance(design.propensity, Terms) else design.covariates
    nodes = [split(design.formula).running, *(terms.recipe.variables if terms.names else ())]
    return {name for node in nodes for name in node.names()}


def _weak_first_stage(fit: Fit, basis: Floats, inference: Inference) -> Iterator[Problem]:
    """Test the first stage in the direction of the terms where it is least."""
    take_up = fit.estimator.response("effect", "take-up")
    roots, directions = np.linalg.eigh(gram(basis, take_up.total))
    if np.abs(roots).min() < 1e-10 * take_up.mass.sum():
        raise RDError(
            "Eligibility does not move take-up at all in some subgroup, so its compliers' effect "
            "is undefined. Use coarser terms."
        )
    weakest = take_up.scaled((directions[:, 0] @ basis) ** 2)
    strength = inference.robust(mean(weakest, take_up.rows)).tvalues.clip(min=0).item() ** 2
    if strength < WEAK:
        caveat = (
            f"The first stage is weak for some values of the terms (F = {strength:.1f}), so the "
            "intervals are unreliable."
        )
        yield f"{caveat} Use fewer or coarser terms.", caveat
