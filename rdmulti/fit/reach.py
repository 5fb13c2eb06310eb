"""Which groups a fit with gaps can speak for."""

from __future__ import annotations

import numpy as np

from rdmulti import say
from rdmulti._types import Bools
from rdmulti.errors import RDError
from rdmulti.estimation.estimands import ESTIMANDS
from rdmulti.estimation.gaps import level_counts, near_cutoffs
from rdmulti.estimation.methods import Method
from rdmulti.estimation.options import STATES, Options
from rdmulti.estimation.sample import class_names
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing


def only_estimand(design: RDData, method: Method) -> str | None:
    """The estimand that needs no gap which a comparison group lacks, if the method has gaps."""
    if not (method.gaps and design.comparison):
        return None
    return "treated" if "never" in design.comparison else "untreated"


def only_estimand_note(estimand: str) -> str:
    kind = "never" if estimand == "treated" else "always"
    return (
        f"These are effects on the {estimand}. A group that is {kind} treated has no {estimand} "
        "level, so its own effect is not identified."
    )


def out_of_reach(design: RDData, options: Options) -> tuple[Bools, str]:
    """Mark the classes that lack a gap which the estimand needs, and say so."""
    lacking = _lacking(design, options)
    marked: Bools = np.max(lacking[list(ESTIMANDS[options.estimand].states)], axis=0)
    if not marked.any():
        return marked, ""
    names, causes = np.array(class_names(design), dtype=object), []
    for state in ESTIMANDS[options.estimand].states:
        if lacking[state].any():
            groups = listing(names[lacking[state]].tolist(), write=str)
            causes.append(
                f"no {STATES[state]} observations to compare with other groups' in {groups}"
            )
    cause = f"There are {', and '.join(causes)}"
    cause += f" within {say.option('gap_window')}" * (options.gap_window is not None)
    reachable = [name for name, each in ESTIMANDS.items() if not lacking[list(each.states)].any()]
    other = (
        f"{say.option('estimand', reachable[0])}" if reachable else f"{say.option('method', 'dr')}"
    )
    too_few = np.count_nonzero(~marked) < 2 or np.isinf(design.cutoffs[~marked]).all()
    if too_few or (options.target is not None and marked[options.target]):
        raise RDError(
            f"{cause}, so that gap is unknown, and the effect for these units is out of reach. "
            f"Use {other}, which does not need it."
        )
    count = np.count_nonzero(marked[design.classes])
    return marked, (
        f"{cause}, so that gap is unknown. The fit leaves out their {count:,} observation(s), and "
        f"describes the other groups. With {other} they would stay."
    )


def _lacking(design: RDData, options: Options) -> Bools:
    """(states, classes): no level there, though a row between the cutoffs would use it."""
    count, classes = len(design.cutoffs), design.classes
    treating = design.cutoffs.searchsorted(design.x, "right" if "=" in design.rule else "left")
    near = near_cutoffs(design.x, design.top, options.gap_window)
    between = design.between
    imputed = True if options.target is None else classes == options.target
    lacking = np.zeros((2, count), dtype=bool)
    for state in (0, 1):
        seen = design.treated == bool(state)
        needed = np.bincount(classes[between & (seen | imputed)], minlength=count) > 0
        lacking[state] = needed & (level_counts(classes, treating, seen & near, state, count) == 0)
    return lacking
