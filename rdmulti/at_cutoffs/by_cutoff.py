"""What the analyses at each cutoff share: its observations, its options, and blank rows."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError, require, truth, warn
from rdmulti.estimation.sample import class_names
from rdmulti.inputs.axis import read_points
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing
from rdmulti.parallel import run_tasks

T = TypeVar("T")

POOLED = "pooled"
BLANK_ROW = "blank row"  # a kind of warning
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


def sites(design: RDData, by_cutoff: bool, function: str) -> list[Site]:
    """Each cutoff in rising order, if they are wanted, and then the pooled observations."""
    truth("by_cutoff", by_cutoff)
    pooled = Site(POOLED, "all", np.arange(len(design.x)), None)
    if not by_cutoff:
        return [pooled]
    if len(design.cutoffs) > MOST_SITES:
        raise RDError(
            f"{function} works cutoff by cutoff for at most {MOST_SITES:,} cutoffs, and there are "
            f"{len(design.cutoffs):,}. Pass {say.option('by_cutoff', False)} for the pooled "
            "result."
        )
    order = np.argsort(design.classes, kind="stable")
    members = np.split(order, np.bincount(design.classes).cumsum()[:-1])
    each = [
        Site(design.axis.text(cutoff), groups, rows, float(cutoff))
        for cutoff, groups, rows in zip(design.cutoffs, class_names(design), members, strict=True)
    ]
    return [*each[:: int(design.axis.sign)], pooled]


def named_by_cutoffs(design: RDData) -> bool:
    """Whether the groups are known only by their cutoffs, as when rd() had no group=."""
    axis = design.axis
    values = read_points(list(design.group_labels), axis.dates, axis.zone)
    cutoffs = design.cutoffs[list(design.group_classes)]
    return bool(np.allclose(axis.sign * (values - axis.origin), cutoffs, 0, 1e-5 * cutoffs.max()))


def rounding_error(design: RDData) -> float:
    """How far apart two distances may be that would be equal in exact arithmetic."""
    return 64 * float(np.spacing(np.abs(design.x).max() + abs(design.axis.origin)))


def distances(design: RDData) -> Floats:
    """From each observation's cutoff, in the user's units and direction.

    Distances that differ by rounding alone, such as 1.6 - 1.5 and 1.7 - 1.6, become equal:
    the count of mass points would otherwise depend on the unit. rdrobust and rddensity count a
    tie to the right of the cutoff, so one that belongs to the left moves there.
    """
    signed = design.axis.sign * (design.x - design.cutoffs[design.classes])
    sizes, codes = np.unique(np.abs(signed), return_inverse=True)
    distinct = np.append(True, (np.diff(sizes) > rounding_error(design)) | (sizes[:-1] == 0))
    distance = np.sign(signed) * sizes[distinct][distinct.cumsum() - 1][codes]
    if design.rule in (">", "<="):
        distance[distance == 0] = -1e-12 * np.ptp(distance)
    return distance


def require_sides(distance: Floats, least: int, where: str = "") -> None:
    below = int(np.count_nonzero(distance < 0))
    if min(below, len(distance) - below) < least:
        raise NotEstimable(f"fewer than {least} observations{where} on one side")


def options_by_site(design: RDData, options: Mapping[str, Any]) -> Callable[[Site], dict[str, Any]]:
    """Read options, any of which may map cutoffs, groups or "pooled" to values."""
    mappings = {name: value for name, value in options.items() if hasattr(value, "keys")}
    shared = {name: value for name, value in options.items() if name not in mappings}
    own: dict[str, dict[str, Any]] = {}
    for name, mapping in mappings.items():
        for key, value in mapping.items():
            label = _site_label(design, name, key)
            if name in own.setdefault(label, {}):
                raise RDError(
                    f"{say.option(name)} has two values for the cutoff {label}. Keep one."
                )
            own[label][name] = value
    return lambda site: shared | own.get(site.label, {})


def _site_label(design: RDData, option: str, key: Any) -> str:
    """A key that is both a cutoff and a group's label means the cutoff."""
    axis = design.axis
    if isinstance(key, str) and key == POOLED:
        return POOLED
    point = axis.sign * (read_points(key, axis.dates, axis.zone)[0] - axis.origin)
    gaps = np.abs(design.cutoffs - point)
    if gaps.min() <= 1e-11 * (abs(axis.origin) + design.cutoffs[-1]):
        return axis.text(design.cutoffs[gaps.argmin()])
    for label, position in zip(design.group_labels, design.group_classes, strict=True):
        if str(label) == str(key):
            return axis.text(design.cutoffs[position])
    cutoffs = listing(design.cutoffs[:: int(axis.sign)].tolist(), write=axis.text)
    raise RDError(
        f"{say.option(option)} has the key {key!r}, which is neither a cutoff nor a group. Use "
        f"the cutoffs ({cutoffs}) or 'pooled'."
    )


def widths(design: RDData, option: str, given: Any) -> Floats:
    """Read a bandwidth, or a pair of them, as those below and above the cutoff."""
    values = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    pair = np.array([design.axis.width(value) for value in values])
    if len(pair) not in (1, 2) or pair.min() <= 0:
        raise RDError(
            f"{say.name(option)} must be a positive number, a pair of them for below and above "
            f"the cutoff, or {say.term('mapping')} of those by cutoff, not {say.value(given)}."
        )
    return np.resize(pair, 2)


def unit_of(distance: Floats) -> float:
    """A power of two near the distances' size. Dividing by it rounds nothing."""
    return float(2.0 ** np.round(np.log2(np.abs(distance).mean())))


def peer(name: str, function: str) -> Callable[..., Any]:
    """The main function of rdrobust or rddensity."""
    with warnings.catch_warnings():  # their imports switch off the user's own warnings
        return getattr(require(name, "rd", function), name)


@contextlib.contextmanager
def quietly(name: str) -> Iterator[None]:
    """Run a peer, which prints remarks and raises bare Exceptions."""
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise NotEstimable(f"{name} failed: {str(error).rstrip('.')}") from error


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
