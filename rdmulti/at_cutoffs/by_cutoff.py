"""What the analyses at each cutoff share: its observations, its options, and blank rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.at_cutoffs.quotas import cutoff_setters
from rdmulti.errors import RDError, truth, warn
from rdmulti.estimation.sample import class_names
from rdmulti.inputs.axis import read_points
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing, rows_text
from rdmulti.parallel import run_tasks

T = TypeVar("T")

POOLED, WEIGHTED = "pooled", "weighted"
BLANK_ROW, QUOTAS = "blank row", "quotas"  # kinds of warning
MOST_SITES = 5_000
MOST_SITES_SHOWN = 10  # that a table or a figure shows one by one
PVALUE_HEADINGS = {"pvalue": ("p-value", "Unadjusted"), "pvalue_adjusted": ("p-value", "Adjusted")}
HOLM_NOTE = "Adjusted p-values allow for the number of tests, by Holm's method."


class NotEstimable(Exception):
    """One cutoff's observations cannot give a result. The message says why."""


@dataclass(frozen=True)
class Site:
    """The observations at one cutoff, or all of them on the distance from their own."""

    label: str  # the cutoff as text, or POOLED
    groups: str
    rows: Ints  # positions in the design
    cutoff: float | None  # on the inner scale


def count_cutoffs(design: RDData) -> int:
    """A comparison group has none."""
    return int(np.isfinite(design.cutoffs).sum())


def sites(design: RDData, by_cutoff: bool, function: str) -> list[Site]:
    """Each cutoff in rising order, if they are wanted, and then the pooled observations."""
    truth("by_cutoff", by_cutoff)
    pooled = Site(POOLED, "all", np.flatnonzero(np.isfinite(design.cutoffs)[design.classes]), None)
    if not by_cutoff:
        return [pooled]
    if count_cutoffs(design) > MOST_SITES:
        raise RDError(
            f"{function} works cutoff by cutoff for at most {MOST_SITES:,} cutoffs, and there are "
            f"{count_cutoffs(design):,}. Pass {say.option('by_cutoff', False)} for the pooled "
            "result."
        )
    order = np.argsort(design.classes, kind="stable")
    members = np.split(order, np.bincount(design.classes, None, len(design.cutoffs)).cumsum()[:-1])
    each = [
        Site(design.axis.text(cutoff), groups, rows, float(cutoff))
        for cutoff, groups, rows in zip(design.cutoffs, class_names(design), members, strict=True)
        if np.isfinite(cutoff)
    ]
    return [*each[:: int(design.axis.sign)], pooled]


def without_setters(
    design: RDData, places: Sequence[Site], distance: Floats, one_each: bool = False
) -> tuple[list[Site], str]:
    """The sites less the units whose own scores are the cutoffs, and a note if there are any."""
    setters = cutoff_setters(design, distance, one_each)
    if not setters.any():
        return list(places), ""
    note = (
        "The cutoffs are units' own scores, as under quotas, so the "
        f"{rows_text(int(setters.sum()))} that set them are left out."
    )
    return [replace(site, rows=site.rows[~setters[site.rows]]) for site in places], note


def tested_sites(
    design: RDData, by_cutoff: bool, function: str, distance: Floats, one_each: bool = False
) -> tuple[list[Site], str]:
    """The sites of an estimate or a test, and a note on the observations that they leave out."""
    places, note = without_setters(design, sites(design, by_cutoff, function), distance, one_each)
    if note:
        warn(f"{note} They would make small groups too common on one side.", QUOTAS)
    return places, note


def named_by_cutoffs(design: RDData) -> bool:
    """Whether the groups are known only by their cutoffs, as when rd() had no group=."""
    axis, cutoffs = design.axis, design.cutoffs[list(design.group_classes)]
    faced = np.isfinite(cutoffs)
    labels = [label for label, has in zip(design.group_labels, faced, strict=True) if has]
    values = axis.sign * (read_points(labels, axis.dates, axis.zone) - axis.origin)
    return bool(np.allclose(values, cutoffs[faced], 0, 1e-5 * design.top))


def rounding_error(design: RDData) -> float:
    """How far apart two distances may be that would be equal in exact arithmetic."""
    return 64 * float(np.spacing(np.abs(design.x).max() + abs(design.axis.origin)))


def distances(design: RDData) -> Floats:
    """From each observation's cutoff, in the user's units and direction. Infinite without one.

    Distances that differ by rounding alone, such as 1.6 - 1.5 and 1.7 - 1.6, become equal:
    the count of mass points would otherwise depend on the unit. rdrobust and rddensity count a
    tie to the right of the cutoff, so one that belongs to the left moves there.
    """
    signed = design.axis.sign * (design.x - design.cutoffs[design.classes])
    sizes, codes = np.unique(np.abs(signed), return_inverse=True)
    distinct = np.append(True, (np.diff(sizes) > rounding_error(design)) | (sizes[:-1] == 0))
    distance = np.sign(signed) * sizes[distinct][distinct.cumsum() - 1][codes]
    if design.rule in (">", "<="):
        distance[distance == 0] = -1e-12 * np.ptp(distance[np.isfinite(distance)])
    return distance


def require_sides(distance: Floats, least: int, where: str = "") -> None:
    below = int(np.count_nonzero(distance < 0))
    if min(below, len(distance) - below) < least:
        raise NotEstimable(f"fewer than {least} observations{where} on one side")


def options_by_site(
    design: RDData, options: Mapping[str, Any], read: Callable[[str, Any], Any]
) -> Callable[[Site], dict[str, Any]]:
    """Read options, any of which may map cutoffs, groups or "pooled" to values.

    None is the default, and so is NaN in a mapping, which can then be a column of earlier results.
    """
    mappings = {name: value for name, value in options.items() if hasattr(value, "keys")}
    shared = {k: read(k, v) for k, v in options.items() if k not in mappings and v is not None}
    own: dict[str, dict[str, Any]] = {}
    for name, mapping in mappings.items():
        for key, value in mapping.items():
            blank = value is None or (isinstance(value, float) and np.isnan(value))
            if blank and key == WEIGHTED:
                continue
            label = _site_label(design, name, key)
            if name in own.setdefault(label, {}):
                raise RDError(
                    f"{say.option(name)} has two values for the cutoff {label}. Keep one."
                )
            if not blank:
                own[label][name] = read(name, value)
    return lambda site: shared | own.get(site.label, {})


def _site_label(design: RDData, option: str, key: Any) -> str:
    """A key that is both a cutoff and a group's label means the cutoff."""
    axis = design.axis
    if isinstance(key, str) and key == POOLED:
        return POOLED
    finite = design.cutoffs[np.isfinite(design.cutoffs)]
    name = "/".join(map(str, key)) if isinstance(key, tuple) else key
    gaps = np.abs(finite - axis.sign * (read_points(name, axis.dates, axis.zone)[0] - axis.origin))
    if gaps.min() <= 1e-11 * (abs(axis.origin) + finite[-1]):
        return axis.text(finite[gaps.argmin()])
    for label, position in zip(design.group_labels, design.group_classes, strict=True):
        if (label == key or str(label) == str(name)) and np.isfinite(design.cutoffs[position]):
            return axis.text(design.cutoffs[position])
    cutoffs = listing(finite[:: int(axis.sign)].tolist(), write=axis.text)
    raise RDError(
        f"{say.option(option)} has the key {key!r}, which is neither a cutoff nor a group that "
        f"has one. Use the cutoffs ({cutoffs}) or 'pooled'."
    )


def widths(design: RDData, option: str, given: Any) -> Floats:
    """Read a bandwidth, or a pair of them, as those below and above the cutoff."""
    values = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    try:
        pair = np.array([design.axis.width(value) for value in values])
    except RDError as error:
        raise RDError(f"{say.option(option)} is a bandwidth. {error}") from None
    if len(pair) not in (1, 2) or pair.min() <= 0:
        raise RDError(
            f"{say.name(option)} must be a positive number, a pair of them for below and above "
            f"the cutoff, or {say.term('mapping')} of those by cutoff, not {say.value(given)}."
        )
    return np.resize(pair, 2)


def unit_of(distance: Floats) -> float:
    """A power of two near the distances' size. Dividing by it rounds nothing."""
    return float(2.0 ** np.round(np.log2(np.abs(distance[np.isfinite(distance)]).mean())))


def attempt_each(
    work: Callable[[Any], T], tasks: Sequence[Any], label: str, progress: bool | None
) -> list[T | NotEstimable]:
    """The result of each task, or the reason why it has none."""

    def attempt(task: Any) -> T | NotEstimable:
        try:
            return work(task)
        except NotEstimable as reason:
            return reason

    return run_tasks(attempt, tasks, label=label, n_jobs=1, progress=progress)


def explain_blanks(function: str, names: Sequence[str], results: Sequence[Any], remedy: str) -> str:
    """Warn once of the rows without a result, and return a note for their table.

    If no row has a result, that is an error.
    """
    by_reason: dict[str, list[str]] = {}
    for name, result in zip(names, results, strict=True):
        if isinstance(result, NotEstimable):
            by_reason.setdefault(str(result), []).append(name)
    if not by_reason:
        return ""
    parts = [f"{listing(found, 5, str)} ({reason})" for reason, found in by_reason.items()]
    text = "; ".join(parts[:3]) + "; and others" * (len(parts) > 3)
    if all(isinstance(result, NotEstimable) for result in results):
        raise RDError(f"{function} has no result for {text}. {remedy}")
    warn(f"{function} leaves a blank row for {text}. {remedy}", BLANK_ROW)
    return f"No result for {text}."


def holm(pvalues: pd.Series) -> pd.Series:
    """P-values adjusted for their number, whatever their dependence. Missing ones do not count."""
    from statsmodels.stats.multitest import multipletests

    tested = pvalues.dropna()
    return pd.Series(multipletests(tested, method="holm")[1], tested.index).reindex(pvalues.index)
