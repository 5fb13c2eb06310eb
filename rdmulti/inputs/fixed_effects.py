"""The third part of a formula: the factors whose levels are absorbed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.inputs.combinations import combine
from rdmulti.inputs.design import Clustering
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.formula.expansion import Term
from rdmulti.inputs.vectors import Vector, plain, rows_text


def refuse_outcome_model(family: str, outcome: object) -> None:
    """Levels can be swept out of least squares only."""
    if family != "gaussian":
        raise RDError(
            f"Fixed effects need a linear outcome model: under {say.option('family', family)}, "
            f"levels with few observations bias every coefficient. Leave out "
            f"{say.option('family')}, or write a factor with few levels among the covariates."
        )
    if hasattr(outcome, "fit"):
        raise RDError(
            "Fixed effects cannot be absorbed by a learner, whose folds would not share their "
            f"levels. Pass a formula as {say.option('outcome')}, or leave it out."
        )


def read_fixed_effects(terms: Sequence[Term], sample: RowsInUse) -> tuple[Clustering, ...]:
    """Each factor on the rows in use."""
    factors = (_factor(term, sample) for term in terms)
    return tuple(Clustering(each.name, np.array(each.values), each.levels) for each in factors)


def drop_singletons(factors: Sequence[Clustering], sample: RowsInUse) -> int:
    """Leave out the observations that are alone in a level, until none is. Return their number."""
    alone, names = np.zeros(sample.size, dtype=bool), []
    counts = [np.bincount(factor.codes) for factor in factors]
    while lonely := [k for k, each in enumerate(counts) if (each == 1).any()]:
        found = np.max([(counts[k] == 1)[factors[k].codes] for k in lonely], axis=0) & ~alone
        alone |= found
        names += [factors[k].name for k in lonely]
        for factor, each in zip(factors, counts, strict=True):
            np.subtract.at(each, factor.codes[found], 1)
    if alone.all():
        raise RDError(
            f"Every observation is alone in its level of {names[0]}, so the fixed effects would "
            "explain the outcome exactly. Absorb a coarser factor."
        )
    sample.drop(alone)
    return int(alone.sum())


def singletons_note(count: int) -> str:
    return (
        f"Dropped as singletons, each alone in a level of the fixed effects: {rows_text(count)}. "
        "Their own levels would fit them exactly."
    )


def _factor(term: Term, sample: RowsInUse) -> Vector:
    vectors = [sample.variable(node) for node in term]
    for vector in vectors:
        if vector.kind in ("number", "basis"):
            values = sample.finite(vector)
            broken = values[values != np.floor(values)]
            if len(broken) and (len(term) > 1 or len(np.unique(broken)) > len(values) / 2):
                raise RDError(
                    f"Fixed effects need categories, and {vector.name} holds numbers such as "
                    f"{plain(broken[0]):g}. Slopes belong among the covariates, before the last "
                    f"bar. If these are categories, write factor({vector.name})."
                )
    return combine(vectors, "^".join(node.text for node in term)).trimmed()
