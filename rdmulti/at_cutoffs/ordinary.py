"""The ordinary RD estimate at each cutoff, their weighted average and the pooled estimate."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Ints
from rdmulti.at_cutoffs.by_cutoff import (
    POOLED,
    WEIGHTED,
    NotEstimable,
    Site,
    attempt_each,
    explain_blanks,
    tested_sites,
)
from rdmulti.at_cutoffs.jumps import (
    Jump,
    JumpEstimator,
    Measured,
    at_bandwidths,
    warn_of_few_clusters,
)
from rdmulti.at_cutoffs.peer_options import SiteOptions, rdrobust_options
from rdmulti.errors import warn
from rdmulti.fit.fuzzy import WEAK
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing

WEAK_FIRST_STAGE = "weak first stage"  # a kind of warning
EFFECT = list(Measured._fields)
FIRST_STAGE = ["first_stage", "first_stage_se", "first_stage_bc", "first_stage_se_bc"]


@dataclass(frozen=True)
class OrdinaryEstimates:
    """`rows` has one for each cutoff in rising order, then "weighted" and "pooled"."""

    design: RDData
    rows: pd.DataFrame  # `inner` is the cutoff on the inner scale; estimates may be missing
    options: SiteOptions
    pooled_rows: Ints  # the observations within the pooled bandwidth
    nobs: int  # at any distance from a cutoff
    reduced_form: Measured | None  # of the pooled estimate, in a fuzzy design
    left_out: str  # a note on the units that set their cutoffs
    note: str  # on the rows without an estimate

    @property
    def alpha(self) -> float:
        (level,) = self.options.values("level", 95)
        return float(1 - level / 100)


def ordinary_estimates(
    design: RDData, options: dict[str, Any], by_cutoff: bool, progress: bool | None
) -> OrdinaryEstimates:
    function = say.call("cutoff_effects")
    estimator = JumpEstimator(design, function)
    places, left_out = tested_sites(design, by_cutoff, function, estimator.distance)
    chosen = rdrobust_options(design, places, function, options)

    def estimate(site: Site) -> Jump:
        return estimator.jump(site, design.y, chosen.at(site), design.take_up)

    jumps = attempt_each(estimate, places, "Cutoffs", progress)
    labels = [site.label for site in places]
    remedy = "Such a cutoff needs more observations near it, or a wider bandwidth."
    note = explain_blanks(function, labels, jumps, remedy)
    _warn_of_dropped(labels, jumps)
    warn_of_few_clusters(labels, jumps)

    rows = _rows(design, places, jumps, chosen)
    if design.take_up is not None:
        rows = _with_strength(rows)
        if caveat := weakness(rows):
            remedy = "Report the reduced form there, from the model without"
            warn(f"{caveat} {remedy} {say.option('treatment')}.", WEAK_FIRST_STAGE)
    site, pooled = places[-1], jumps[-1]
    near, reduced_form = site.rows[:0], None
    if isinstance(pooled, Jump):
        near = site.rows[pooled.within]
        if design.take_up is not None:
            same = at_bandwidths(chosen.at(site), pooled)
            with contextlib.suppress(NotEstimable):
                reduced_form = estimator.jump(site, design.y, same).effect
    return OrdinaryEstimates(
        design, rows, chosen, near, len(site.rows), reduced_form, left_out, note
    )


def weighted_average(each: pd.DataFrame, estimates: list[str], errors: list[str]) -> dict[str, Any]:
    """Over independent cutoffs, by their observations within the bandwidth."""
    each = each[each["n_within"] > 0]
    if each.empty:
        return {}
    shares = each["n_within"] / each["n_within"].sum()
    return {**(shares @ each[estimates]), **np.sqrt(shares**2 @ each[errors] ** 2)}


def weakness(rows: pd.DataFrame) -> str:
    """A sentence on the weak first stages among these rows, if there are any."""
    weak = rows.index[rows["weak"]].tolist() if "weak" in rows else []
    own = [label for label in weak if label not in (WEIGHTED, POOLED)]
    places = ["in the pooled fit"] * (POOLED in weak) + [f"at {listing(own, 7, str)}"] * bool(own)
    if not places:
        return ""
    averaged = ", nor can the weighted average" * (WEIGHTED in weak)
    return (
        f"The first stage is weak (F below {WEAK:g}) {' and '.join(places)}, so the effect and "
        f"its interval cannot be trusted there{averaged}."
    )


def _rows(
    design: RDData, places: Sequence[Site], jumps: Sequence[Jump | Exception], chosen: SiteOptions
) -> pd.DataFrame:
    numbers = EFFECT + FIRST_STAGE * (design.take_up is not None)
    records = {}
    for site, jump in zip(places, jumps, strict=True):
        record = {"groups": site.groups, "inner": site.cutoff, "n_within": 0}
        record["deriv"] = chosen.at(site).get("deriv", 0)
        if isinstance(jump, Jump):
            record |= dict(zip(numbers, (*jump.effect, *(jump.first_stage or ())), strict=True))
            record |= {"bandwidth": jump.bandwidth, "n_within": int(jump.within.sum())}
        records[site.label] = record
    pooled = records.pop(POOLED)
    if records:
        each = pd.DataFrame(records.values())
        average = {"groups": "all", "n_within": each["n_within"].sum(), "deriv": each["deriv"][0]}
        if each["deriv"].nunique() == 1:  # a jump and a kink have no average
            average |= weighted_average(each, numbers[::2], numbers[1::2])
        records[WEIGHTED] = average
    records[POOLED] = pooled
    columns = ["groups", "inner", *numbers, "bandwidth", "n_within", "deriv"]
    rows = pd.DataFrame(list(records.values()), pd.Index(list(records), name="cutoff"), columns)
    return rows.astype({"inner": float})


def _with_strength(rows: pd.DataFrame) -> pd.DataFrame:
    """F is that of the fit which intervals use. An average of ratios is weak if any of them is."""
    errors = rows["first_stage_se_bc"]
    exact = errors < 1e-8 * rows["first_stage_bc"].abs()
    strength = (rows["first_stage_bc"] / errors.mask(exact, 0.0)) ** 2
    weak = strength < WEAK
    if WEIGHTED in weak.index:
        weak[WEIGHTED] = weak.iloc[:-2].any()
    return rows.assign(first_stage_F=strength, weak=weak)


def _warn_of_dropped(labels: Sequence[str], jumps: Sequence[Jump | Exception]) -> None:
    where: dict[tuple[str, ...], list[str]] = {}
    for label, jump in zip(labels, jumps, strict=True):
        if isinstance(jump, Jump) and jump.dropped:
            where.setdefault(jump.dropped, []).append(label)
    if where:
        parts = [f"{listing(k, 5, str)} at {listing(v, 5, str)}" for k, v in where.items()]
        warn(
            "Some covariates are constant or collinear among a cutoff's observations, so they are "
            f"dropped there: {'; '.join(parts[:3])}{'; and others' * (len(parts) > 3)}."
        )
