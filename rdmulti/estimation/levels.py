"""Who has a level of its own in one state: each class, or each group within its class."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.rows import sum_by, totals_by

LEAST_FOR_LEVEL = 5  # rows of a group in a state, below which it shares a level with others


@dataclass(frozen=True)
class Groups:
    """The groups of a sample's rows. Each lies within one class."""

    codes: Ints  # by row
    classes: Ints  # by group
    names: tuple[str, ...]


@dataclass(frozen=True)
class Levels:
    """Levels are in the order of their classes, and every class has at least one."""

    of_group: Ints
    classes: Ints  # by level
    shares: Floats  # by level: its part of its class, which stands in for its probability there
    counts: Ints  # by level: the rows from which it can be told; 0 if it is unknown

    @classmethod
    def by_class(cls, counts: Ints) -> Levels:
        each = np.arange(len(counts))
        return cls(each, each, np.ones(len(counts)), counts)

    @classmethod
    def by_group(
        cls, group_classes: Ints, codes: Ints, x: Floats, weights: Floats, class_counts: Ints
    ) -> Levels:
        """`weights` are zero on the rows that cannot serve.

        A class's small groups share one level. If even together they are too small, they take that
        of its largest group.
        """
        count, n_classes = len(group_classes), len(class_counts)
        sizes = np.bincount(codes[weights > 0], minlength=count)
        own = (sizes >= LEAST_FOR_LEVEL) & (class_counts[group_classes] > 0)
        rest = totals_by(group_classes, n_classes, np.where(own, 0.0, sizes))
        ascending = np.lexsort((totals_by(codes, count, weights * x), sizes))  # whatever the labels
        largest = np.zeros(n_classes, dtype=np.intp)
        largest[group_classes[ascending]] = ascending
        shared = np.where((rest < LEAST_FOR_LEVEL) & own[largest], largest, count)
        owner = np.where(own, np.arange(count), shared[group_classes])
        keys, of_group = np.unique(group_classes * (count + 1) + owner, return_inverse=True)

        classes = keys // (count + 1)
        alone = np.bincount(classes)[classes] == 1
        totals = totals_by(of_group[codes], len(keys), weights)
        shares = np.divide(
            totals, np.bincount(classes, totals)[classes], out=1.0 * alone, where=~alone
        )
        counts = np.where(alone, class_counts[classes], np.bincount(of_group, sizes).astype(int))
        return cls(of_group, classes, shares, counts)

    def __len__(self) -> int:
        return len(self.classes)

    @property
    def nested(self) -> bool:
        """Whether some class has several levels."""
        return len(self) > self.classes[-1] + 1

    def spread(self, by_class: Floats) -> Floats:
        """Deal each class's row of a matrix to its levels, by their shares."""
        return by_class[self.classes] * self.shares[:, None] if self.nested else by_class

    def averaged(self, by_level: Floats) -> Floats:
        """Each class's mean of its levels' rows of a matrix."""
        if not self.nested:
            return by_level
        return sum_by(self.classes, self.classes[-1] + 1, by_level, self.shares)
