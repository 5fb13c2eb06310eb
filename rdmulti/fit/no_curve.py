"""Designs that identify an effect at each cutoff, and none between them."""

from __future__ import annotations

import numpy as np

from rdmulti import say
from rdmulti.errors import NoCurve
from rdmulti.inputs.design import RDData

_LEAST_A_RUN = 5  # rows of a class, on average
_GLANCE = 2000  # rows that are enough to see that groups overlap


def refuse_without_curve(design: RDData) -> None:
    """A curve needs treated and untreated units at the same value of x."""
    name, instead = design.axis.name, say.call("model.cutoff_effects")
    if design.cumulative:
        raise NoCurve(
            f"No curve is identified: every unit faces all the cutoffs, so units with the same "
            f"{name} have the same treatment, and none can stand in for another. Use {instead} "
            "for the effect at each cutoff."
        )
    if not design.top:
        raise NoCurve(
            f"No curve is identified: the comparison group has no observations where the others' "
            f"treatment status differs from its own. Check {say.option('treated')}, or use "
            f"{instead}."
        )
    glance = slice(None, None, len(design.x) // _GLANCE + 1)
    if _apart(design, glance) and _apart(design, slice(None)):
        raise NoCurve(
            f"No curve is identified: the groups share no range of {name}, so units with the same "
            f"{name} have the same treatment. Use {instead} for the effect at each cutoff. If "
            "every unit faces all the cutoffs, list them and pass "
            f"{say.option('cumulative', True, to='rd')}."
        )


def _apart(design: RDData, rows: slice) -> bool:
    """Whether the classes follow one another along x. Tiny ones would do so in some order."""
    x, classes = design.x[rows], design.classes[rows]
    steps, count = np.diff(classes[np.lexsort((classes, x))]), len(np.unique(classes))
    in_runs = np.count_nonzero(steps) == count - 1 and len(x) >= _LEAST_A_RUN * count
    return bool(in_runs or (steps >= 0).all())
