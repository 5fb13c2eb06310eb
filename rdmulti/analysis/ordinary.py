"""The ordinary RD estimate at each cutoff, their weighted average and the pooled estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.analysis.by_cutoff import (
    POOLED,
    Site,
    attempt_each,
    explain_blanks,
    options_by_site,
    sites,
)
from rdmulti.analysis.jumps import Jump, JumpEstimator, warn_of_few_clusters
from rdmulti.errors import RDError, number, warn
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing

WEIGHTED = "weighted"
_FUNCTION = "cutoff_effects()"
_ESTIMATES, _ERRORS = ["estimate", "estimate_bc"], ["std_error", "std_error_bc"]


@dataclass(frozen=True)
class OrdinaryEstimates:
    """`rows` has one for each cutoff in rising order, then "weighted" and "pooled"."""

    design: RDData
    rows: pd.DataFrame  # `inner` is the cutoff on the inner scale; estimates may be missing
    alpha: float
    adjusted: bool  # for the covariates
    rules: dict[str, str]  # the kernel and the choice of bandwidth, in words
    note: str  # on the rows without an estimate


def ordinary_estimates(
    design: RDData, options: dict[str, Any], by_cutoff: bool, progress: bool | None
) -> OrdinaryEstimates:
    estimator = JumpEstimator(design, _FUNCTION, options)
    percent = number("level", options.get("level", 95), "between 0 and 100", lambda v: 0 < v < 100)
    places = sites(design, by_cutoff, _FUNCTION)
    options_at = options_by_site(design, options)
    adjusts = [options_at(site).get("covs") for site in places]
    if not all(isinstance(each, bool | np.bool_ | None) for each in adjusts):
        raise RDError("Put covariates in the formula, and pass covs=True to adjust for them.")

    def estimate(site: Site) -> Jump:
        return estimator.jump(site, design.y, options_at(site), design.take_up)

    jumps = attempt_each(estimate, places, "Cutoffs", progress)
    labels = [site.label for site in places]
    remedy = "Such a cutoff needs more observations near it, or other options for rdrobust."
    note = explain_blanks(_FUNCTION, labels, jumps, remedy)
    _warn_of_dropped(labels, jumps)
    warn_of_few_clusters(labels, jumps)

    records = {site.label: _record(site, jump) for site, jump in zip(places, jumps, strict=True)}
    pooled = records.pop(POOLED)
    if by_cutoff:
        records[WEIGHTED] = _weighted(pd.DataFrame(records.values()))
    records[POOLED] = pooled
    rows = pd.DataFrame(records.values(), index=pd.Index(list(records), name="cutoff"))
    rows = rows.astype({"inner": float})
    return OrdinaryEstimates(design, rows, 1 - percent / 100, any(adjusts), _rules(options), note)


def _rules(options: dict[str, Any]) -> dict[str, str]:
    kernel, selector = options.get("kernel", "tri"), options.get("bwselect", "mserd")
    kernels = {"tri": "Triangular", "uni": "Uniform", "epa": "Epanechnikov"}
    bandwidth = "Coverage-optimal" if str(selector).lower().startswith("cer") else "MSE-optimal"
    if options.get("h") is not None or not isinstance(selector, str):
        bandwidth = f"{options['h']:g}" if isinstance(options.get("h"), Real) else "As given"
    return {"Kernel": kernels.get(str(kernel).lower()[:3], "As given"), "Bandwidth": bandwidth}


def _record(site: Site, jump: Jump | Exception) -> dict[str, Any]:
    numbers = {name: getattr(jump, name, np.nan) for name in (*_ESTIMATES, *_ERRORS, "bandwidth")}
    within = int(jump.within.sum()) if isinstance(jump, Jump) else 0
    return {"groups": site.groups, "inner": site.cutoff, **numbers, "n_within": within}


def _weighted(each: pd.DataFrame) -> dict[str, Any]:
    """The average of the cutoffs that have an estimate, by their observations within h."""
    each = each[each["n_within"] > 0]
    record = {"groups": "all", "n_within": int(each["n_within"].sum())}
    if each.empty:
        return record
    shares = each["n_within"] / each["n_within"].sum()
    return {**record, **(shares @ each[_ESTIMATES]), **np.sqrt(shares**2 @ each[_ERRORS] ** 2)}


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
