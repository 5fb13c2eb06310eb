"""What the input layer hands on: clean arrays in the data's row order, and their names."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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
    """One way to divide the rows into clusters."""

    name: str
    codes: Ints  # each row's position in `labels`; all are in use
    labels: tuple[Any, ...]


@dataclass(frozen=True)
class RDData:
    """A multi-cutoff design. Groups that share a cutoff form a class."""

    y: Floats
    x: Floats  # on the axis' inner scale; a tie with a cutoff equals it exactly
    axis: Axis
    cutoffs: Floats  # of each class, rising, on the inner scale: the first is 0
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
    take_up: Floats | None  # 0 or 1; None unless it departs from the rule
    clusterings: tuple[Clustering, ...]  # none, one or two
    positions: Ints  # of the rows kept, in the user's frame
    index: pd.Index  # the data's labels for the rows kept
    n_dropped: int  # for missing values
    formula: str
    names: dict[str, str]  # by role: outcome, running, and group, weights, treatment, cluster
    notes: tuple[str, ...]  # sentences for the summary
    recipe: Any = None  # what reads X and the weights from another frame; picklable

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
