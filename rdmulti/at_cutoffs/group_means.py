"""Descriptive statistics: means by group and treatment status."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from rdmulti._types import Floats, Ints
from rdmulti.errors import truth
from rdmulti.inputs.axis import point_text
from rdmulti.inputs.design import RDData
from rdmulti.output.layouts import Layout
from rdmulti.output.records import status_titles

KEYS = ("group", "cutoff", "state", "n")
_LAYOUT = Layout(words={"group": {"all": "All"}})


def status_names(design: RDData) -> tuple[str, str]:
    if design.cumulative:  # those short of one cutoff are past another
        below, above = "below cutoff", "above cutoff"
        return (below, above) if design.axis.sign > 0 else (above, below)
    untreated, treated = status_titles(design.take_up is not None)
    return untreated.lower(), treated.lower()


def group_means(design: RDData, by_group: bool) -> pd.DataFrame:
    truth("by_group", by_group)
    everyone = _means(design, design.treated.astype(int), 2)
    frame = everyone.assign(group="all", cutoff="")
    if by_group:
        cutoffs = design.cutoffs[list(design.group_classes)]
        order = np.argsort(design.axis.sign * cutoffs, kind="stable")
        cells = 2 * np.argsort(order)[design.groups] + design.treated
        each = _means(design, cells, 2 * len(order))
        labels = [str(design.group_labels[k]) for k in order]
        texts = [point_text(value) for value in design.axis.outward(cutoffs[order])]
        for k in np.flatnonzero(np.isinf(cutoffs[order])):
            texts[k] = design.axis.text(cutoffs[order[k]])
        each = each.assign(group=np.repeat(labels, 2), cutoff=np.repeat(texts, 2))
        frame = pd.concat([each, frame], ignore_index=True)
    variables = [name for name in frame.columns if name not in KEYS]
    words = {"state": {name: name.capitalize() for name in status_names(design)}}
    layout = replace(
        _LAYOUT,
        headings={name: ("Mean", name) for name in variables},
        words={**_LAYOUT.words, **words},
    )
    note = "" if design.weights is None else f"Means are weighted by {design.names['weights']}."
    return layout.mark(frame[[*KEYS, *variables]], note)


def _variables(design: RDData) -> list[tuple[str, Floats]]:
    names = design.names
    variables = [(names["outcome"], design.y), (names["running"], design.x)]
    if design.take_up is not None:
        variables.append((names["treatment"], design.take_up))
    return [*variables, *zip(design.covariates.names, design.covariates.values, strict=True)]


def _means(design: RDData, cells: Ints, count: int) -> pd.DataFrame:
    """A row for each cell. Even cells are untreated, and an empty one has missing means."""
    weights = np.ones(len(cells)) if design.weights is None else design.weights
    mass = np.bincount(cells, weights, count)
    mass[mass == 0] = np.nan
    columns = {
        "state": np.resize(status_names(design), count),
        "n": np.bincount(cells, None, count),
    }
    for name, values in _variables(design):
        means = np.bincount(cells, weights * values, count) / mass
        if values is design.x:
            means = design.axis.outward(np.nan_to_num(means)).where(mass > 0)
            means = means.round("D" if np.ptp(values) > 30 else "s") if design.axis.dates else means
        columns[f"mean({name})" if name in KEYS else name] = means
    return pd.DataFrame(columns)
