"""The design's arrays, sorted once by the running variable."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import NoCurve, RDError
from rdmulti.estimation.levels import Groups
from rdmulti.estimation.rows import sort_rows, totals_by

if TYPE_CHECKING:
    from rdmulti.inputs.axis import Axis
    from rdmulti.inputs.design import Population, RDData, Terms


@dataclass(frozen=True)
class Columns:
    """A model's regressors: an intercept, then centred and scaled columns."""

    values: Floats  # (columns, rows)
    names: tuple[str, ...]

    def first(self, count: int) -> Columns:
        return Columns(self.values[:count], self.names[:count])


@dataclass(frozen=True)
class Learner:
    """A scikit-learn estimator, with x and the covariates in the user's units."""

    estimator: Any
    features: Floats  # (rows, columns)


@dataclass(frozen=True)
class Sample:
    """Rows in rising order of x, so that every curve and window is a slice of them.

    The rows of an outside population stand among ours, in no class and with no outcome.
    """

    x: Floats
    y: Floats
    take_up: Floats | None
    classes: Ints
    treated: Bools
    weights: Floats  # of our rows, with mean 1; 0 for outside rows
    outside: Floats | None  # the weights of outside rows; 0 for ours
    clusters: Ints | None
    second_clusters: Ints | None  # of two-way clusters
    order: Ints  # each row's position in the design
    cutoffs: Floats
    starts: Ints  # the first row that each cutoff would treat
    top: float  # the curve runs from 0 to here
    between: slice  # the rows in that range, where both states are seen
    columns: Columns  # the default terms: x, the covariates, then the square and cube of x
    propensity: Columns | Learner | Floats
    outcome: Columns | Learner
    link: str | None
    family: str
    axis: Axis
    class_names: tuple[str, ...]
    nobs: int
    n_clusters: int | None
    fixed_effects: tuple[Ints, ...] = ()  # each factor's codes
    groups: Groups | None = None  # where each is to have a level of its own

    @property
    def everyone(self) -> slice:
        return slice(0, len(self.x))

    @property
    def units(self) -> Ints:
        """What is resampled or dealt to folds: each row's cluster, or the row itself."""
        return np.arange(len(self.x)) if self.clusters is None else self.clusters

    @property
    def has_covariates(self) -> bool:
        """Whether anything but x can tell the classes apart."""
        return len(self.all_columns.names) > 4 or isinstance(self.propensity, np.ndarray)

    @property
    def all_columns(self) -> Columns:
        """The default terms, and those of any model's own formula."""
        own = [
            model
            for model in (self.propensity, self.outcome)
            if isinstance(model, Columns)
            and not np.may_share_memory(model.values, self.columns.values)
        ]
        if not own:
            return self.columns
        values = np.vstack([self.columns.values, *(model.values[1:] for model in own)])
        return Columns(values, sum((model.names[1:] for model in own), self.columns.names))

    def rows(self, state: int) -> slice:
        """The rows at whose x some class is untreated (0) or treated (1)."""
        return slice(int(self.starts[0]), len(self.x)) if state else slice(0, int(self.starts[-1]))

    @cached_property
    def treating(self) -> Ints:
        """How many classes would treat each row's x. They are the first so many."""
        counts = np.diff(self.starts, prepend=0, append=len(self.x))
        return np.arange(len(counts), dtype=np.min_scalar_type(-len(counts) - 1)).repeat(counts)

    @cached_property
    def class_weights(self) -> Floats:
        return totals_by(self.classes.clip(min=0), len(self.cutoffs), self.weights)

    def seen(self, state: int, rows: slice) -> Floats:
        """The weights of the rows that show their outcome in the state; 0 for the rest."""
        return self.weights[rows] * (self.treated[rows] == bool(state))

    def variable(self, name: str) -> Floats:
        return self.take_up if name == "take-up" and self.take_up is not None else self.y

    def resampled(self, counts: Floats) -> Sample:
        """The sample with each row counted so many times."""
        outside = None if self.outside is None else self.outside * counts
        return replace(self, weights=self.weights * counts, outside=outside)


def sort_design(design: RDData, population: Population | None, break_ties: bool) -> Sample:
    """Sort a design, with an outside population if there is one.

    Random draws are made by position. `break_ties` orders rows of equal x by their other values,
    so that the draws do not depend on the order of the data.
    """
    n = len(design.x)
    m = 0 if population is None else len(population.x)

    def join(ours: Any, theirs: Any = 0) -> Any:
        if not m:
            return ours
        rest = np.broadcast_to(np.asarray(theirs, ours.dtype), (*ours.shape[:-1], m))
        return np.concatenate([ours, rest], axis=-1)

    x = join(design.x, population and population.x)
    y, classes = join(design.y), join(design.classes, -1)
    covariates = join(design.covariates.values, population and population.covariates)
    _check_scale(design.axis.name, x)
    if break_ties:
        roles = [
            each for each in (design.weights, design.take_up, design.clusters) if each is not None
        ]
        order: Ints = np.lexsort((*map(join, roles[::-1]), *covariates, y, classes, x))
        x = x.take(order)
    else:
        order, x = sort_rows(x)
    classes = classes.take(order)
    starts = x.searchsorted(design.cutoffs, "left" if "=" in design.rule else "right")
    first = x.searchsorted(0.0) if "always" in design.comparison else starts[0]
    stop = x.searchsorted(design.top, "right") if "never" in design.comparison else starts[-1]
    if first == stop:
        raise NoCurve(
            f"No observation has {design.axis.name} between the cutoffs, so there is no curve to "
            f"estimate. Check the cutoffs, or use {say.call('model.cutoff_effects')} for the "
            "effect at each."
        )

    name = design.axis.name
    _check_scale(design.names["outcome"], design.y)
    columns = _columns(
        covariates, (name, *design.covariates.names, f"{name}^2", f"{name}^3"), order, x
    )

    def model(given: Any, theirs: Floats | None, default: Columns) -> Any:
        if given is None:
            return default
        if isinstance(given, np.ndarray):
            return join(given, 1 / len(given)).take(order, axis=1)
        if hasattr(given, "fit"):
            running = design.axis.sign * x + design.axis.origin
            return Learner(given, np.column_stack([running, *covariates.take(order, axis=1)]))
        terms: Terms = given
        return _columns(join(terms.values, theirs), terms.names, order)

    # Each outside row is a cluster of its own. Codes follow x, not the user's labels.
    clusters: list[Ints | None] = [None, None]
    for k, clustering in enumerate(design.clusterings):
        codes = clustering.codes.astype(np.intp) if m else clustering.codes
        clusters[k] = pd.factorize(join(codes, -1 - np.arange(m)).take(order))[0]
    outside = None
    if population is not None:
        outside = join(np.zeros(n), _mean_one(population.weights, m)).take(order)
    unweighted = design.weights is None and not m
    return Sample(
        x=x,
        y=y.take(order),
        take_up=None if design.take_up is None else join(design.take_up).take(order),
        classes=classes,
        treated=join(design.treated).take(order),
        weights=np.ones(n) if unweighted else join(_mean_one(design.weights, n)).take(order),
        outside=outside,
        clusters=clusters[0],
        second_clusters=clusters[1],
        order=order,
        cutoffs=design.cutoffs,
        starts=starts,
        top=design.top,
        between=slice(int(first), int(stop)),
        columns=columns,
        propensity=model(
            design.propensity,
            population.propensity if population else None,
            columns.first(len(columns.names) - 2),
        ),
        outcome=model(design.outcome, population.outcome if population else None, columns),
        link=design.link,
        family=design.family,
        axis=design.axis,
        class_names=class_names(design),
        nobs=n,
        fixed_effects=tuple(each.codes.astype(np.intp)[order] for each in design.fixed_effects),
        n_clusters=None if design.clusters is None else len(design.clusterings[0].labels),
    )


def with_outcome(sample: Sample, design: RDData) -> Sample:
    """The sample of the same rows, with this design's outcome."""
    _check_scale(design.names["outcome"], design.y)
    return replace(sample, y=design.y.take(sample.order))


def class_names(design: RDData) -> tuple[str, ...]:
    """Name each class by its groups."""
    members: list[list[str]] = [[] for _ in design.cutoffs]
    for label, position in zip(design.group_labels, design.group_classes, strict=True):
        members[position].append(str(label))
    return tuple(
        ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"
        for names in members
    )


def _mean_one(weights: Floats | None, count: int) -> Floats:
    return np.ones(count) if weights is None else weights / weights.mean()


def _columns(raw: Floats, names: Sequence[str], order: Ints, x: Floats | None = None) -> Columns:
    """Sort and standardise `raw`. Given sorted x, put it first, and its square and cube last."""
    values = np.empty((len(names) + 1, len(order)))
    values[0] = 1
    first = 1 if x is None else 2
    for source, column, name in zip(raw, values[first:], names[first - 1 :], strict=False):
        _check_scale(name, source)
        _standardise(source.take(order, out=column, mode="clip"))
    if x is not None:
        values[1] = x
        _standardise(values[1])
        np.multiply(values[1], values[1], out=values[-2])
        np.multiply(values[-2], values[1], out=values[-1])
    return Columns(values, ("Intercept", *names))


def _check_scale(name: str, values: Floats) -> None:
    size = max(values.max(), -values.min())
    if size and not 1e-50 < size < 1e50:
        raise RDError(
            f"{name} is of the order of {size:.0e}, where its powers cannot be computed. Rescale "
            "it, or remove a code for missing values."
        )


def _standardise(column: Floats) -> None:
    centre = column.mean()
    column -= centre
    spread = np.sqrt(column @ column / len(column))
    column *= 1 / spread if spread > 1e-14 * abs(centre) else 0  # a constant, up to rounding
