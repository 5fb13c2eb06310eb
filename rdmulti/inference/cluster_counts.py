"""How many clusters a design really has, and the standard errors that suit it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rdmulti._types import Floats, Ints
from rdmulti.estimation.bunching import bunching
from rdmulti.estimation.rows import totals_by
from rdmulti.inference.clusters import MOST_STEPS
from rdmulti.inputs.design import Clustering, RDData

MANY = 30  # clusters at each cutoff, from which the plain sandwich serves
SIMILAR = 15  # if they count as this many of equal size
PLENTY = 200  # effective clusters in each state, from which it serves at any cutoffs
LONE = 1.25  # effective clusters, below which a state's shock cannot be told from the effect


@dataclass(frozen=True)
class ClusterCount:
    """One clustering's clusters among the untreated and the treated between the cutoffs."""

    name: str
    count: int
    effective: tuple[float, float]  # Kish's number, by state
    largest: tuple[str, str]  # the label of the largest cluster, by state
    fewest: int  # at any one cutoff
    few: bool  # whether some cutoff has too few for the plain sandwich
    bunched: bool = False  # in x, so that many clusters lie wholly beyond the cutoffs

    @property
    def lone_state(self) -> int | None:
        """The state that one cluster has nearly to itself, if there is one."""
        state = int(np.argmin(self.effective))
        return state if self.effective[state] < LONE else None

    @property
    def df(self) -> float:
        """Welch's degrees of freedom for the difference of the two states' means."""
        if self.lone_state is not None:
            return 0.0
        sizes = np.array(self.effective).clip(max=self.count)  # a state may have none
        return max(float((1 / sizes).sum() ** 2 / (1 / (sizes**2 * (sizes - 1))).sum()), 1.0)

    @property
    def sandwich_df(self) -> int:
        """G - 1; or, if clusters are bunched in x, what those between the cutoffs are worth."""
        return int(np.clip(self.df, 1, self.count - 1)) if self.bunched else self.count - 1

    @property
    def sandwich_factor(self) -> float:
        """G / (G - 1); or, if clusters are bunched, its like for the two states' means."""
        return 1 + (1 + self.bunched) / self.sandwich_df


def count_clusters(design: RDData, clustering: Clustering) -> ClusterCount:
    codes, count = clustering.codes, len(clustering.labels)
    between = design.between
    weights = between if design.weights is None else design.weights * between
    sizes = totals_by(2 * codes.astype(np.intp) + design.treated, 2 * count, weights)
    untreated, treated = sizes.reshape(-1, 2).T
    effective = _kish(untreated), _kish(treated)
    largest = str(clustering.labels[untreated.argmax()]), str(clustering.labels[treated.argmax()])
    fewest, similar = _fewest_at_a_cutoff(design, codes, count)
    few = min(effective) < PLENTY and (fewest < MANY or similar < SIMILAR)
    bunched = bunching(design.x[between], codes[between], design.top) > 0
    return ClusterCount(clustering.name, count, effective, largest, fewest, few, bunched)


def needs_jackknife(design: RDData, counts: tuple[ClusterCount, ...]) -> bool:
    affordable = all(2 * each.count * len(design.cutoffs) < MOST_STEPS for each in counts)
    return affordable and any(each.few for each in counts)


def _fewest_at_a_cutoff(design: RDData, codes: Ints, count: int) -> tuple[int, float]:
    """The least number of clusters in a class, and the least effective number."""
    classes = len(design.cutoffs)
    pairs = design.classes.astype(np.int64) * count + codes
    if classes * count > len(pairs):
        cells, pairs = np.unique(pairs, return_inverse=True)
    else:
        cells = np.arange(classes * count)
    sizes, owner = totals_by(pairs, len(cells), design.weights), cells // count
    number, total, squares = (np.bincount(owner, v, classes) for v in (sizes > 0, sizes, sizes**2))
    return int(number.min()), float((total**2 / squares).min())


def _kish(sizes: Floats) -> float:
    return float(sizes.sum() ** 2 / (sizes @ sizes)) if sizes.any() else np.inf
