"""The design of a fit that gives each group a level, and not only each cutoff."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rdmulti._types import Ints
from rdmulti.estimation.classification import MOST_MULTINOMIAL_CUTOFFS
from rdmulti.estimation.estimands import ESTIMANDS
from rdmulti.estimation.gaps import level_counts, near_cutoffs
from rdmulti.estimation.levels import LEAST_FOR_LEVEL, Groups
from rdmulti.estimation.options import Options
from rdmulti.estimation.sample import Sample
from rdmulti.inputs.design import RDData

LEAST_FOR_CLASS = 30  # rows, from which the propensity model gives a group its own coefficients


def with_groups(sample: Sample, design: RDData) -> Sample:
    """The sample, knowing its rows' groups. That gives them levels in any model with gaps."""
    classes, names = np.array(design.group_classes), tuple(map(str, design.group_labels))
    return replace(sample, groups=Groups(design.groups.take(sample.order), classes, names))


def class_a_group(design: RDData) -> RDData:
    return _with_classes(design, np.arange(len(design.group_labels)))


def split_classes(design: RDData, options: Options) -> RDData | None:
    """The design with a class for each group, so that the propensity model concerns groups.

    Classes then share cutoffs. A group that is small in some state stays with the largest one at
    its cutoff. None if there is nothing to split, or if the propensity model needs the cutoffs.
    """
    count, classes = len(design.group_labels), np.array(design.group_classes)
    known = isinstance(design.propensity, np.ndarray)
    if known or design.link not in (None, "logit") or count > MOST_MULTINOMIAL_CUTOFFS:
        return None
    if count == len(design.cutoffs):
        return None
    split = class_a_group(design)
    sizes = np.bincount(design.groups, minlength=count)
    treating = split.cutoffs.searchsorted(design.x, "right" if "=" in design.rule else "left")
    near = near_cutoffs(design.x, design.top, options.gap_window)
    own = sizes >= LEAST_FOR_CLASS
    for state in ESTIMANDS[options.estimand].states:
        usable = near & (design.treated == bool(state))
        counts = level_counts(split.classes, treating, usable, state, count)
        own &= counts[list(split.group_classes)] >= LEAST_FOR_LEVEL
    ascending = np.lexsort((np.bincount(design.groups, design.x, count), sizes, own))
    largest = np.zeros(len(design.cutoffs), dtype=np.intp)
    largest[classes[ascending]] = ascending
    split = _with_classes(design, np.where(own, np.arange(count), largest[classes]))
    return replace(split, link="logit") if len(split.cutoffs) > len(design.cutoffs) else None


def _with_classes(design: RDData, hosts: Ints) -> RDData:
    """Groups with the same host form a class. At one cutoff, classes rise with their mean x."""
    count, classes = len(hosts), np.array(design.group_classes)
    means = np.bincount(design.groups, design.x, count) / np.bincount(design.groups, None, count)
    order = np.lexsort((means, classes))
    places, split = np.unique(np.argsort(order)[hosts], return_inverse=True)
    return replace(
        design,
        cutoffs=design.cutoffs[classes[order[places]]],
        classes=split[design.groups],
        group_classes=tuple(split.tolist()),
    )
