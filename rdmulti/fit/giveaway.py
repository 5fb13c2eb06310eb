"""Covariates that give the cutoff away, and the call that keeps them out of the propensity model.

Dropping such a covariate would leave its effect on the outcome in the estimate.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.classification import Separated
from rdmulti.inputs.design import RDData, is_nested
from rdmulti.inputs.formula.expansion import Term, split
from rdmulti.inputs.formula.syntax import Node

TELLING = 0.3  # the association with the cutoff, from 0 to 1, from which a covariate is suspect
MANY_LEVELS = 20  # from which a factor is better absorbed


@dataclass(frozen=True)
class _Covariate:
    term: Term
    columns: Floats
    is_factor: bool  # one factor, as dummies for all its levels but the first

    @property
    def text(self) -> str:
        return ":".join(node.source for node in self.term)

    @property
    def codes(self) -> Ints:
        return (np.arange(1, len(self.columns) + 1) @ self.columns).astype(np.intp)


@contextmanager
def with_advice(design: RDData) -> Iterator[None]:
    """Reword the refusal of a default propensity model, with the call that works."""
    try:
        yield
    except Separated:
        covariates = _covariates(design) if design.propensity is None else []
        scores = [_association(each, design.classes) for each in covariates]
        if max(scores, default=0) < TELLING / 10:
            raise
        least = min(TELLING, max(scores))
        telling = [each for each, score in zip(covariates, scores, strict=True) if score >= least]
        raise _refusal(design, telling) from None


def refuse_nested_factor(design: RDData) -> None:
    """A model with a dummy for each of many levels would take minutes to find this out."""
    if design.propensity is None and len(design.covariates.names) >= MANY_LEVELS:
        factors = (each for each in _covariates(design) if each.is_factor)
        if nested := [each for each in factors if is_nested(each.codes, design.classes)]:
            raise _refusal(design, nested)


def absorbing_advice(design: RDData) -> str:
    """The formula that absorbs the factors with many levels; "" if there is none."""
    large = [e for e in _covariates(design) if e.is_factor and len(e.columns) >= MANY_LEVELS]
    if not large or design.outcome is not None or design.family != "gaussian":
        return ""
    return f"Absorb the levels as fixed effects: {say.value(_absorbing(design, large))}."


def _covariates(design: RDData) -> list[_Covariate]:
    recipe, first, found = design.covariates.recipe, 0, []
    for block in recipe.blocks:
        patterns = [(recipe.patterns[k], reduced) for k, reduced in block]
        width = prod((len(p.levels) or 1) - (reduced and p.coded) for p, reduced in patterns)
        is_factor = len(block) == 1 and patterns[0][0].coded and patterns[0][1]
        term = tuple(recipe.variables[k] for k, _ in block)
        found.append(_Covariate(term, design.covariates.values[first : first + width], is_factor))
        first += width
    return [each for each in found if len(each.columns)]


def _association(covariate: _Covariate, classes: Ints) -> float:
    """Cramer's V squared for a factor, less chance; else the share of variance between classes."""
    sizes, n = np.bincount(classes), len(classes)
    if not covariate.is_factor:
        centred = (column - column.mean() for column in covariate.columns)
        shares = [
            (np.bincount(classes, each) ** 2 / sizes).sum() / (each @ each or 1) for each in centred
        ]
        return float(max(shares))
    codes = covariate.codes
    cells, counts = np.unique(codes * len(sizes) + classes, return_counts=True)
    margins = np.bincount(codes)[cells // len(sizes)] * sizes[cells % len(sizes)]
    free = len(covariate.columns), len(sizes) - 1
    return float(((counts**2 / margins).sum() - 1 - prod(free) / n) / min(free))


def _refusal(design: RDData, telling: list[_Covariate]) -> RDError:
    linear = design.family == "gaussian" and design.outcome is None
    absorbed = [each for each in telling if each.is_factor and linear]
    suspects = {node for each in telling for node in each.term}
    texts = [each.text for each in absorbed]
    kept = [each for each in _covariates(design) if each.text not in texts]
    harmless = [each.text for each in kept if suspects.isdisjoint(each.term)]
    steps = []
    if absorbed:
        steps.append(f"use the formula {say.value(_absorbing(design, absorbed))}")
    if len(harmless) < len(kept):
        terms = " + ".join(dict.fromkeys([split(design.formula).running.source, *harmless]))
        steps.append(f"pass {say.option('propensity', terms)}")
    names = " and ".join(dict.fromkeys(each.text for each in telling))
    return RDError(
        f"The propensity model can predict a unit's cutoff perfectly from {names}, so a group has "
        "no observations like those of the others. Dropping a covariate would bias the estimate. "
        f"Keep it in the outcome model alone: {', and '.join(steps)}."
    )


def _absorbing(design: RDData, moved: list[_Covariate]) -> str:
    """The formula with those factors as fixed effects."""
    parts, texts = split(design.formula), [each.text for each in moved]
    kept = dict.fromkeys(each.text for each in _covariates(design) if each.text not in texts)
    absorbed = ["^".join(node.source for node in term) for term in parts.fixed_effects]
    absorbed += [_unwrapped(each.term[0]).source for each in moved]
    return (
        f"{parts.outcome.source} ~ {parts.running.source} | {' + '.join(kept) or 1} | "
        f"{' + '.join(dict.fromkeys(absorbed))}"
    )


def _unwrapped(node: Node) -> Node:
    plain = node.kind == "call" and node.value in ("factor", "as.factor", "C")
    return node.args[0] if plain and len(node.args) == 1 and node.args[0].kind == "name" else node
