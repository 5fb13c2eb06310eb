"""The ways in which a fit is varied to check its robustness."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.at_cutoffs.by_cutoff import named_by_cutoffs, rounding_error
from rdmulti.at_cutoffs.group_means import status_names
from rdmulti.diagnostics.round_points import existing_points, round_distance
from rdmulti.errors import RDError
from rdmulti.estimation.kernels import KERNELS
from rdmulti.estimation.smoothers import SMOOTHERS
from rdmulti.fit.checks import check_fit
from rdmulti.fit.fit import Fit, parameter_names
from rdmulti.fit.options import switched_to
from rdmulti.inputs.design import RDData
from rdmulti.inputs.source import UserInput

CheckName = Literal["bandwidth", "kernel", "smoother", "clip", "donut", "leave-out", "placebo"]

CLIPS = (0.0, 0.01, 0.05, 0.1)
DONUTS = (0.02, 0.05)  # as shares of the range between the cutoffs
MOST_LEFT_OUT = 10  # refits
LEAST_PLACEBO = 100  # observations
_PLACEBO_QUANTILES = (0.3, 0.7)


@dataclass(frozen=True)
class Variation:
    """A refit: with other arguments, on fewer observations, or with other cutoffs."""

    choice: str  # in words
    changes: dict[str, Any] = field(default_factory=dict)
    kept: Bools | None = None
    placebo: bool = False  # the cutoffs move into the range of the observations kept

    def refit(self, fit: Fit, point: Floats) -> Fit:
        """A narrow bandwidth need only serve at `point`. Fewer observations may not reach it."""
        at = fit.axis.outward(point) if self.kept is None else None
        changes = {"at": at, "progress": False, "seed": fit.options.seed} | self.changes
        changes["estimand"] = fit.options.estimand  # its comparison group may be left out
        if self.placebo:
            assert self.kept is not None
            varied = Fit(_moved_cutoffs(fit, self.kept), fit.arguments | changes)
        else:
            varied = fit.changed(self.kept, **changes)
        if self.kept is not None:  # warnings should concern the point that is shown
            low, high = varied.estimator.span
            shown = varied.axis.inward(fit.axis.outward(point))
            varied.at = shown if low <= shown[0] <= high else np.array([(low + high) / 2])
            varied.labels = parameter_names(varied.axis, varied.at)
        check_fit(varied)
        return varied


def bandwidths(fit: Fit) -> Iterator[Variation]:
    if not fit.options.smoother.has_bandwidth:
        return
    for choice, factor in {"Half": 0.5, "Double": 2.0}.items():
        changes = {"bandwidth": _scaled(fit, factor, corrected=False)}
        if fit.arguments["bias_correction"]:
            changes["bandwidth_bc"] = _scaled(fit, factor, corrected=True)
        yield Variation(choice, changes)


def _scaled(fit: Fit, factor: float, corrected: bool) -> dict[str, float]:
    pilot = fit.estimator.pilot
    return {curve: factor * pilot(curve).bandwidths[corrected] for curve in fit.method.smoothed}


def kernels(fit: Fit) -> Iterator[Variation]:
    if fit.options.smoother.has_bandwidth:
        for name, kernel in KERNELS.items():
            if kernel.name != fit.options.kernel.name:
                yield Variation(name.capitalize(), {"kernel": name})


def smoothers(fit: Fit) -> Iterator[Variation]:
    for smoother in SMOOTHERS.values():
        if smoother.name != fit.options.smoother.name:
            yield Variation(smoother.title, switched_to(smoother, fit.arguments))


def clips(fit: Fit) -> Iterator[Variation]:
    if fit.uses_models[0]:
        for clip in CLIPS:
            if clip != fit.options.clip:
                yield Variation(f"At {clip:g}" if clip else "No clipping", {"clip": clip})


def donuts(fit: Fit) -> Iterator[Variation]:
    """Leave out observations near their own cutoff, where sorting would show.

    Near the outer cutoffs all groups go: those that stayed would have no one to compare with.
    """
    design, span = fit.design, fit.design.top
    own = design.cutoffs[design.classes]
    outer = [cutoff for cutoff in design.cutoffs[[0, -1]] if np.isfinite(cutoff)]
    nearest = np.abs([design.x - cutoff for cutoff in (own, *outer)]).min(axis=0)
    dropped = 0
    for share in DONUTS:
        radius = round_distance(share * span)
        kept = nearest > radius + rounding_error(design)
        if np.count_nonzero(~kept) > dropped:
            dropped = int(np.count_nonzero(~kept))
            choice = f"Radius {radius:g}{' days' * design.axis.dates}"
            yield Variation(
                choice if nearest[~kept].any() else "Without those on a cutoff", kept=kept
            )


def groups_left_out(fit: Fit) -> Iterator[Variation]:
    """Each group in turn. Many are dealt by cutoff into sets, so that each is left out once."""
    design = fit.design
    classes = np.array(design.group_classes)
    order = np.argsort(design.axis.sign * classes, kind="stable")
    count = min(len(order), MOST_LEFT_OUT)
    for k in range(count):
        left_out = order[k::count]
        remaining = np.delete(classes, left_out)
        no_jump = np.isinf(design.cutoffs[remaining]).all()
        if no_jump or len(np.unique(remaining)) < 2 or not _keeps_target(fit, remaining):
            continue
        choice = _group_name(design, left_out[0])
        if count < len(order):
            choice = f"Set {k + 1}"
        yield Variation(choice, kept=~np.isin(design.groups, left_out))


def _group_name(design: RDData, group: int) -> str:
    label = design.group_labels[group]
    cutoff = design.cutoffs[design.group_classes[group]]
    if named_by_cutoffs(design) and np.isfinite(cutoff):
        return f"Cutoff {design.axis.text(cutoff)}"
    return label if isinstance(label, str) else f"{design.names['group']} {label}"


def _keeps_target(fit: Fit, remaining: Ints) -> bool:
    return fit.options.target is None or fit.options.target in remaining


def placebos(fit: Fit) -> Iterator[Variation]:
    """Move the cutoffs to where every group has the same treatment status, and the effect is 0."""
    design = fit.design
    beyond = (design.x < design.cutoffs[0], design.x > design.cutoffs[-1])
    for status, rows, end in zip(status_names(design), beyond, (0, -1), strict=True):
        if np.isfinite(design.cutoffs[end]):
            yield Variation(f"All {status}", kept=rows, placebo=True)


def _moved_cutoffs(fit: Fit, rows: Bools) -> UserInput:
    """The input on those rows, with the cutoffs in their order and spacing across the middle."""
    source, design = fit.source, fit.design
    present = np.unique(design.groups[rows])
    cutoffs = design.cutoffs[np.array(design.group_classes)[present]]
    if np.count_nonzero(rows) < LEAST_PLACEBO or len(np.unique(cutoffs)) < 2:
        raise RDError(f"It needs {LEAST_PLACEBO} observations there, from two cutoff groups.")
    ends = np.quantile(design.x[rows], _PLACEBO_QUANTILES)
    if np.ptp(ends):
        ends = existing_points(design, ends, float(np.ptp(ends)))
    if not np.ptp(ends):
        raise RDError("The running variable takes too few values there.")
    spaced = cutoffs.clip(0, design.top)  # a comparison group gets a cutoff at the curve's end
    moved = design.axis.outward(np.interp(spaced, [spaced.min(), spaced.max()], ends))

    given = source.options
    group = given["cutoffs"] if given["group"] is None else given["group"]
    if design.comparison and given["group"] is None:  # the column does not hold their labels
        group = np.full(len(source.data), None)
        group[design.positions] = np.array(design.group_labels, dtype=object)[design.groups]
    options = given | {
        "group": group,
        "cutoffs": {design.group_labels[k]: at for k, at in zip(present, moved, strict=True)},
        "treated": design.rule,
        "treatment": None,
        "keep": design.positions[rows],
    }
    if design.recipe.dotted:  # the columns that have lost their role must not become covariates
        idle = [given[role] for role in ("cutoffs", "treatment") if isinstance(given[role], str)]
        columns = [name for name in idle if name is not options["group"]]
        source = replace(source, data=source.data.drop(columns=columns, errors="ignore"))
    return UserInput.read(source.formula, source.data, options)


CHECKS: dict[str, Callable[[Fit], Iterator[Variation]]] = {
    "bandwidth": bandwidths,
    "kernel": kernels,
    "smoother": smoothers,
    "clip": clips,
    "donut": donuts,
    "leave-out": groups_left_out,
    "placebo": placebos,
}
