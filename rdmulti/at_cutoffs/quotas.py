"""Cutoffs that a unit's own score defines, as when places run out at the last one admitted.

Every group then has a unit exactly on its cutoff, however small the group. So small groups are too
common on that side, and whatever sets them apart looks like a jump. Given the cutoff, the other
units are an ordinary sample, so the remedy is to leave that unit out.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from rdmulti._types import Bools, Floats, Ints
from rdmulti.inputs.design import RDData

_NEIGHBOURS = 10  # values of the running variable, nearest to a group's cutoff
_LEAST_SHARE = 1 / 3  # of the groups: the others may have lost that unit to a missing value
_BY_CHANCE = 1e-4


def cutoff_setters(design: RDData, distance: Floats, one_each: bool = False) -> Bools:
    """The observations on cutoffs that are units' own scores. Under fixed cutoffs, none.

    `distance` is infinite in a comparison group. With `one_each`, only one of a group's ties is
    marked: leaving out all would make a hole in the density.
    """
    ties = design.x == design.cutoffs[design.classes]
    if ties.any() and not design.cumulative:
        faced = np.isfinite(distance)
        for groups in (design.groups, design.classes):  # groups may share one quota
            if _are_quotas(groups[faced], np.where(ties, 0.0, distance)[faced]):
                if one_each:
                    ties[ties] = ~pd.Index(groups[ties]).duplicated()
                return ties
    return np.zeros_like(ties)


def _are_quotas(groups: Ints, distance: Floats) -> bool:
    """More groups have a unit on their cutoff than chance allows, and it is no heap of units."""
    count = np.count_nonzero(np.bincount(groups))
    tied = len(np.unique(groups[distance == 0]))
    if tied < max(3, _LEAST_SHARE * count):
        return False
    cells = pd.DataFrame({"group": groups, "at": distance}).value_counts().reset_index(name="n")
    on, off = cells[cells["at"] == 0], cells[cells["at"] != 0]
    near = off.sort_values("at", key=np.abs).groupby("group").head(_NEIGHBOURS)

    # The share of a group's finest grid that it occupies is its probability of a tie.
    gaps = near.sort_values("at").groupby("group")["at"].diff().groupby(near["group"])
    occupied = (gaps.min() / gaps.mean()).dropna()
    if occupied.empty or bdtrc(tied - 1, count, occupied.mean()) > _BY_CHANCE:
        return False

    # A unit that sets a cutoff has as many equals as any other. A heap that reaches this share of
    # the groups would have `heaped` times as many, if its sizes were Poisson.
    sizes = near["n"].groupby(near["group"]).sum()
    equals = (near["n"] ** 2).groupby(near["group"]).sum() / sizes
    usual = equals.reindex(on["group"]).fillna(equals.mean()).sum()
    share = min(tied / count, 0.9)
    heaped = -np.log1p(-share) / share
    return bool(on["n"].sum() / usual < (1 + heaped) / 2)
