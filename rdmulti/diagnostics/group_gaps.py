"""Each group's gap from a reference group under each treatment status, and its chart."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import level
from rdmulti.estimation.estimate import Coefficients, Estimate
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.options import STATES
from rdmulti.fit import guides, words
from rdmulti.fit.fit import Fit
from rdmulti.fit.guides import ROLES
from rdmulti.output.charts.chart import Chart, Layer, Panel, Scale, layer
from rdmulti.output.layouts import GAPS
from rdmulti.output.numbers import percent

_MOST_NAMED = 25
_MOST_DRAWN = 200


def gaps(fit: Fit, alpha: float) -> pd.DataFrame:
    """A row for each class; or for each group, where groups have levels of their own."""
    alpha, sample, nuisance = level(alpha), fit.sample, fit.nuisance(gaps=True)
    models = [nuisance.gap_model(state) for state in fit.estimand.states]
    names = sample.class_names
    classes: Ints = np.arange(len(names))
    if sample.groups is not None:
        names, classes = sample.groups.names, sample.groups.classes
    order = np.argsort(sample.cutoffs[classes], kind="stable")
    counts = [model.counts[model.sharing.of_group[order]] for model in models]
    shared, frames = reference_class(np.min(counts, axis=0)), []
    for model, own in zip(models, counts, strict=True):
        reference = shared if own[shared] else reference_class(own)
        columns = {
            "group": [names[k] for k in order],
            "cutoff": fit.axis.outward(sample.cutoffs[classes[order]]),
            "state": STATES[model.state],
            "n": own,
        }
        members = np.eye(model.count)[model.sharing.of_group[order]]
        numbers = differences(fit, model, members, reference, alpha)
        columns |= dict(
            zip(("estimate", "std_error", "ci_lower", "ci_upper"), numbers, strict=True)
        )
        frames.append(pd.DataFrame(columns)[:: int(fit.axis.sign)])
    return GAPS.at_level(alpha).mark(pd.concat(frames, ignore_index=True))


def differences(fit: Fit, model: GapModel, members: Floats, reference: int, alpha: float) -> Floats:
    """Each level less the reference's, its standard error, and its interval.

    A row of `members` gives a level as a mean of the model's.
    """
    contrast = np.pad(members - members[reference], ((0, 0), (model.width, 0)))
    estimate = Estimate(contrast @ model.theta, (Coefficients(model, contrast),))
    alone = members @ _single_cluster(fit, model) == 1
    alone |= alone[reference]
    result = np.full((4, len(members)), np.nan)
    for chosen, measure in ((~alone, fit.inference.sampling), (alone, fit.inference.independent)):
        chosen = chosen & (members @ model.counts > 0)
        if chosen.any():
            found = measure(estimate.transform(np.eye(len(members))[chosen]))
            result[:, chosen] = found.values, found.std_errors, *found.interval(alpha)
    return result


def reference_class(counts: Ints) -> int:
    """The first class that is at least half as large as the largest."""
    return int((2 * counts >= counts.max()).argmax())


def _single_cluster(fit: Fit, model: GapModel) -> Bools:
    """Mark the levels that are one cluster. Its shock is part of its gap, and not an error."""
    alone, fitted = np.zeros(model.count, dtype=bool), model.weights > 0
    for clusters in (fit.sample.clusters, fit.sample.second_clusters):
        if clusters is not None:
            codes = pd.Series(clusters[model.rows][fitted])
            numbers = codes.groupby(model.codes[fitted]).nunique()
            alone[numbers.index[numbers == 1]] = True
    return alone


def gaps_by_group(fit: Fit, alpha: float) -> Chart:
    """A row for each group; with many, each gap against its group's cutoff."""
    frame = gaps(fit, alpha)
    count = len(frame) // len(fit.estimand.states)
    groups = frame["group"][:count].tolist()
    frame = frame.assign(place=np.arange(len(frame)) % count)  # the cutoffs rise in each status
    largest = frame.groupby("place")["n"].sum().nlargest(_MOST_DRAWN).index
    frame = frame[frame["place"].isin(largest) & frame["estimate"].notna()]
    limits = guides.view(frame["estimate"], flaring=(frame["ci_lower"], frame["ci_upper"]))
    limits, _ = guides.with_zero(limits, always=True)
    title = f"Adjusted gap in {fit.design.names['outcome']} from the reference group"
    gap = Scale(title, limits=limits, broader=("Gap",))

    if count > _MOST_NAMED:
        title = f"The group's cutoff in {fit.axis.name}"
        title += f" (the {_MOST_DRAWN} largest of {count:,} groups)" * (count > _MOST_DRAWN)
        layers = [*_marks(fit, frame, alpha, named=False), layer("hlines", "guide", y=[0.0])]
        panel = Panel(guides.running_scale(fit.axis, title), gap, (*layers,))
        return Chart((panel,), traits=words.traits(fit))

    names = groups
    if fit.sample.groups is None:
        names = words.group_names(fit, range(count)[:: int(fit.axis.sign)])
    references = frame[(frame["estimate"] == 0) & (frame["std_error"] == 0)]
    for place, rows in references.groupby("place"):
        whole = len(rows) == frame["state"].nunique()
        status = words.statuses(fit)[STATES.index(rows["state"].iloc[0])].lower()
        names[place] += ", reference" if whole else f", reference if {status}"
    layers = [*_marks(fit, frame, alpha, named=True), layer("vlines", "guide", x=[0.0])]
    panel = Panel(gap, Scale(kind="category", labels=(*names,)), (*layers,))
    return Chart((panel,), width=6.5, height=1.6 + 0.26 * max(count, 4), traits=words.traits(fit))


def _marks(fit: Fit, frame: pd.DataFrame, alpha: float, named: bool) -> list[Layer]:
    layers, apart = [], 0.3 * (frame["state"].nunique() > 1)
    for status, rows in frame.groupby("state", sort=False):
        state = STATES.index(status)
        if named:
            where, value = {"y": rows["place"] + apart * (state - 0.5)}, "x"
        else:
            where, value = {"x": rows["cutoff"]}, "y"
        ranges: dict[str, Any] = {**where, "lower": rows["ci_lower"], "upper": rows["ci_upper"]}
        points: dict[str, Any] = {**where, value: rows["estimate"]}
        label = words.statuses(fit)[state]
        layers += [
            layer("intervals", ROLES[state], width=1.2 if named else 0.3, **ranges),
            layer("points", ROLES[state], label, size=5 if named else 3, **points),
        ]
    return [*layers, layer("intervals", "neutral", f"{percent(1 - alpha)} interval")]
