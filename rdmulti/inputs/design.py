"""What the input layer hands on: clean arrays in the data's row order, and their names."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats, Ints
from rdmulti.inputs.axis import Axis


@dataclass(frozen=True)
class Terms:
    """The columns of a right-hand side, without the intercept that every model has."""

    values: Floats  # (columns, rows): each column is contiguous
    names: tuple[str, ...]
    formula: str  # as the user wrote it; "" if there is none
    recipe: Any = None  # what builds the same columns on another frame; picklable


@dataclass(frozen=True)
class Clustering:
    """One way to divide the rows: into clusters, or into the levels of a fixed effect."""

    name: str
    codes: Ints  # each row's position in `labels`; all are in use
    labels: tuple[Any, ...]


def is_nested(fine: Ints, coarse: Ints) -> bool:
    """Whether all rows with the same code in `fine` have the same code in `coarse`."""
    owner = np.zeros(int(fine.max()) + 1, dtype=coarse.dtype)
    owner[fine] = coarse
    return bool((owner[fine] == coarse).all())


@dataclass(frozen=True)
class RDData:
    """A multi-cutoff design. Groups that share a cutoff form a class."""

    y: Floats
    x: Floats  # on the axis' inner scale; a tie with a cutoff equals it exactly
    axis: Axis
    cutoffs: Floats  # of each class, rising, on the inner scale; infinite for a comparison group
    top: float  # the curve runs from 0 to here: between the cutoffs, or as far as common support
    classes: Ints  # each row's position in `cutoffs`
    treated: Bools  # by the rule
    rule: str  # ">", ">=", "<" or "<=", in the user's units
    groups: Ints  # each row's position in `group_labels`
    group_labels: tuple[Any, ...]
    group_classes: tuple[int, ...]
    covariates: Terms
    propensity: Any  # None, Terms, known probabilities (classes, rows), or a learner
    outcome: Any  # None, Terms, or a learner
    link: str | None  # None leaves the choice to the fit
    family: str
    weights: Floats | None  # positive
    take_up: Floats | None  # 0 or 1, or an amount; None unless it departs from the rule
    clusterings: tuple[Clustering, ...]  # none, one or two
    positions: Ints  # of the rows kept, in the user's frame
    index: pd.Index  # the data's labels for the rows kept
    n_dropped: int  # for missing values
    formula: str
    names: dict[str, str]  # by role: outcome, running, group, and any option that is a column
    notes: tuple[str, ...]  # sentences for the summary
    recipe: Any = None  # what reads X and the weights from another frame; picklable
    fixed_effects: tuple[Clustering, ...] = ()
    n_singletons: int = 0  # dropped for being alone in a level of those
    centred: bool = False  # whether the cutoffs were added to the user's running variable
    cumulative: bool = False  # every unit faces all cutoffs, and its class is the nearest

    @property
    def comparison(self) -> tuple[str, ...]:
        """The kinds of comparison group that there are: "always" and "never" treated."""
        ends = {"always": self.cutoffs[0], "never": self.cutoffs[-1]}
        return tuple(kind for kind, cutoff in ends.items() if np.isinf(cutoff))

    @property
    def amount(self) -> bool:
        """Whether the treatment is a number such as years of school, and effects are per unit."""
        return self.take_up is not None and bool(((self.take_up != 0) & (self.take_up != 1)).any())

    @property
    def between(self) -> Bools:
        """Mark the rows in the range of the curve."""
        ties_treated = self.rule.endswith("=")
        above = self.x >= 0 if ties_treated or "always" in self.comparison else self.x > 0
        open_end = ties_treated and "never" not in self.comparison
        return above & (self.x < self.top if open_end else self.x <= self.top)

    @property
    def clusters(self) -> Ints | None:
        """The codes of the first clustering."""
        return self.clusterings[0].codes if self.clusterings else None

    @property
    def cross_fitted(self) -> bool:
        """Whether either nuisance model is a learner."""
        return any(hasattr(model, "fit") for model in (self.propensity, self.outcome))


@dataclass(frozen=True)
class Population:
    """An outside population, with the same columns as the design's."""

    x: Floats
    covariates: Floats
    propensity: Floats | None  # where the design has terms of its own
    outcome: Floats | None
    weights: Floats | None
