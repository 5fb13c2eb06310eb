"""Rows that each stand for several identical observations."""

from __future__ import annotations

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.vectors import Vector, plain

MOST_OBSERVATIONS = 20_000_000  # a fit takes about 300 bytes for each
_LEAST_COUNT = 1.5  # the mean of whole-number weights, from which they may be counts


def repeat_rows(vector: Vector, sample: RowsInUse) -> None:
    """Put each row in use as often as its count says, so that all else sees the expanded data."""
    if vector.kind == "date":
        raise RDError(f"{vector.name} holds dates. Name a column of counts.")
    sample.warn_of_codes([vector])
    counts = np.nan_to_num(sample.select(vector).numbers(), nan=1, posinf=-1, neginf=-1)
    odd = (counts < 0) | (counts % 1 != 0)
    if odd.any():
        raise RDError(
            f"{say.option('frequency')} must hold counts, and {vector.name} holds "
            f"{plain(sample.select(vector).numbers()[odd][0])}. Correct it, or pass sampling "
            f"weights as {say.option('weights')}."
        )
    if not counts.any():
        raise RDError(f"{vector.name} is always zero. Name a column of counts.")
    if counts.sum() > max(MOST_OBSERVATIONS, sample.size):
        raise RDError(
            f"The counts in {vector.name} add up to {counts.sum():,.0f}, and "
            f"{say.option('frequency')} takes at most {MOST_OBSERVATIONS:,} observations. Keep the "
            f"rows near the cutoffs, or pass the counts as {say.option('weights')}: that gives the "
            "same population, with standard errors that count each row once."
        )
    sample.rows = sample.positions.repeat(counts.astype(np.intp))


def counts_note(name: str, weights: Floats, x: Floats) -> list[str]:
    """Question whole-number weights on rows that look collapsed: their values of x recur."""
    if weights.mean() < _LEAST_COUNT or (weights % 1).any() or 2 * len(np.unique(x)) > len(x):
        return []
    return [
        f"The weights {name} are whole numbers, and were read as sampling weights. If a row "
        f"stands for that many identical observations, pass {say.option('frequency', name)}: the "
        "standard errors will be smaller."
    ]
