"""A doubly robust level for each class in one state.

With D the class dummies, B the outcome model's terms and e_k the probability of class k given
X, W and the state, (beta, a) solves

    sum over rows in the state of  w (B, D - e)' (Y - B beta - D a) = 0.

The differences in `a` are consistent if either model is right. Here D keeps every class and B
loses its intercept. The instruments D - e sum to zero, so one of them gains the intercept.

Where groups within a class have levels of their own, D has a column for each, and a level's e is
its class's, times its share of the class.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError
from rdmulti.estimation.absorbed.model import AbsorbedModel
from rdmulti.estimation.derivatives import Equations, Prediction, Predictor, chain, shortfall
from rdmulti.estimation.estimate import Residuals
from rdmulti.estimation.levels import Levels
from rdmulti.estimation.options import STATES, Options
from rdmulti.estimation.propensity import TINY, Propensity
from rdmulti.estimation.regression import column_basis
from rdmulti.estimation.rows import chunks, gram, sum_by, within
from rdmulti.estimation.sample import Columns, Sample
from rdmulti.parallel import with_progress

MOST_LEVELS = 2000  # time grows with rows times cutoffs, and with the cube of the cutoffs
_NARROW = 25  # levels, up to which the contributions of all rows are held as a dense matrix
# Deleting a whole class with less than this share of the rows hardly changes the system for beta.
_NEGLIGIBLE = 0.02
_MOST_SLOPES = 100_000_000  # of the equations, in the coefficients of an offset
_BLOCK = 100_000  # probabilities held at once


def too_many_cutoffs(count: int) -> RDError:
    return RDError(
        f"Gaps can be estimated for at most {MOST_LEVELS:,} cutoffs, and there are {count:,}. Use "
        f"{say.option('method', 'dr')} with {say.option('cluster')} set to the group, which "
        "treats the groups' levels as noise."
    )


def near_cutoffs(x: Floats, top: float, window: float | None) -> Bools:
    """Mark the rows that may serve the gaps: those within `window` of the cutoffs' range."""
    reach = np.inf if window is None else window * (1 + 1e-10)
    return (x >= -reach) & (x <= top + reach)


def level_counts(classes: Ints, treating: Ints, usable: Bools, state: int, count: int) -> Ints:
    """By class, the rows from which its level in the state can be told; 0 if it has none.

    `usable` marks the rows in the state, and `treating` counts the classes that treat each row's
    x. A row tells nothing if no other class can be in the state at its x, unless none ever is.
    """
    counts = np.bincount(classes[usable], minlength=count)
    present = np.flatnonzero(counts)
    if len(present) < 2:
        return counts
    shared = treating > present[1] if state else treating <= present[-2]
    return np.bincount(classes[usable & shared], minlength=count)


class GapModel(Equations):
    """theta holds beta, then the levels. It is fitted to Y less an `offset`."""

    def __init__(
        self,
        sample: Sample,
        propensity: Propensity,
        columns: Columns,
        state: int,
        y: Floats,
        offset: Prediction,
        options: Options,
    ) -> None:
        if len(sample.cutoffs) > MOST_LEVELS:
            raise too_many_cutoffs(len(sample.cutoffs))
        self.sample, self.propensity, self.state = sample, propensity, state
        self.progress = options.progress
        self.rows = rows = sample.rows(state)
        self.offset, self.n_classes = offset, len(sample.cutoffs)
        self.classes = sample.classes[rows].astype(np.intp)
        self.near = near_cutoffs(sample.x[rows], sample.top, options.gap_window)
        seen = sample.seen(state, rows)
        usable = (seen > 0) & self.near
        treating = sample.treating[rows]
        self.class_counts = level_counts(self.classes, treating, usable, state, self.n_classes)
        self.weights = seen * (self.class_counts > 0)[self.classes]
        self.sharing = Levels.by_class(self.class_counts)
        self.codes: Ints = self.classes
        if (groups := sample.groups) is not None:
            own, serving = groups.codes[rows], self.weights * self.near
            self.sharing = Levels.by_group(
                groups.classes, own, sample.x[rows], serving, self.class_counts
            )
            self.codes = self.sharing.of_group[own]
        self.counts, self.count = self.sharing.counts, len(self.sharing)
        self.nobs = int(np.count_nonzero(self.weights))
        self._choose_terms(columns)
        self.size, self.wide = self.width + self.count, self.count > _NARROW
        self._anchor = self.width + int(self.counts.argmax())  # the equation with the intercept
        self._solve_system(y - offset.values)

    @property
    def prediction(self) -> Prediction:
        """delta_j: the offset, plus B beta, plus the row's own level."""
        ones = np.broadcast_to(1.0, self.weights.shape)
        terms = Predictor(self, self.rows, 0, self.matrix)
        return self.offset + Prediction(self.fitted, {terms: ones, self.own_level: ones})

    @property
    def own_level(self) -> Predictor:
        return Predictor(self, self.rows, self.width, codes=self.codes)

    @property
    def levels(self) -> Floats:
        return self.theta[self.width :]

    @property
    def retained(self) -> float:
        """About how much of a group's drift along x the fixed effects leave in the residuals."""
        return 1.0 if self.absorbed is None else self.absorbed.system.within_share

    @property
    def absorbed(self) -> AbsorbedModel | None:
        """The model of the offset, if that has fixed effects."""
        models = (predictor.model for predictor in self.offset.slopes)
        return next((model for model in models if isinstance(model, AbsorbedModel)), None)

    def contributions(self, rows: slice) -> Floats:
        own = within(rows, self.rows)
        return (self._instruments(np.arange(own.start, own.stop)) * self._errors[own]).T

    def held_out_sums(self, codes: Ints, count: int, held_out: Callable[[Any], Floats]) -> Any:
        if self.absorbed is None:
            return None
        slopes = chain((-self.weights, self.offset.slopes))
        errors = held_out(Residuals(self.rows, self._errors, slopes, self.weights))
        total = np.zeros((count, self.size))
        for own, instruments in self._fitted_instruments():
            total += sum_by(codes[self.rows][own], count, instruments, errors[own])
        return total

    def project(self, rows: slice, loading: Floats) -> Floats:
        own = within(rows, self.rows)
        result = self.instrumented(own, loading)
        result *= self._errors[own, None]
        return result

    def instrumented(self, own: slice, loading: Floats) -> Floats:
        """(B, D - e)' loading, on a range of the model's rows."""
        levels = loading[self.width :]
        by_class = self.sharing.averaged(levels)
        result = self.matrix[:, own].T @ loading[: self.width] + loading[self._anchor]
        for places, classes, e in self._shares(own):
            result[places - own.start] += levels[self.codes[places]] - e.T @ by_class[classes]
        return result

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        return (self._inverse.T if transposed else self._inverse) @ right

    def leverage(self, positions: Ints) -> tuple[Ints, Floats]:
        """A level that has no other rows stays as it is: nothing else then depends on it."""
        places = positions - self.rows.start
        places = places[self.weights[places] > 0]
        codes, inverse, counts = np.unique(
            self.codes[places], return_inverse=True, return_counts=True
        )
        kept = counts < self._fitted_counts[codes]
        if not kept.any() and len(places) < _NEGLIGIBLE * self.nobs:
            return codes[:0], np.zeros((self.size, 0))
        terms = np.vstack([self.matrix[:, places], inverse == np.flatnonzero(kept)[:, None]])
        columns = np.append(np.arange(self.width), self.width + codes[kept])
        jacobian = np.zeros((self.size, len(columns)))
        for part in chunks(len(places), size=max(_BLOCK // self.count, 64)):
            own = places[part]
            jacobian += self._instruments(own) @ (terms[:, part] * self.weights[own]).T
        return columns, jacobian

    @cached_property
    def upstream(self) -> dict[Equations, Floats]:
        result = self._through_offset()
        if (model := self.propensity.equations) is not None:
            slopes = np.zeros((self.n_classes, model.size))
            for places, classes in self._blocks(slice(0, len(self.weights))):
                positions, allowed = places + self.rows.start, self._allowed(places, classes)
                slopes[classes] -= self.propensity.share_slopes(
                    positions, classes, allowed, self.residuals[places]
                )
            result[model] = np.pad(self.sharing.spread(slopes), ((self.width, 0), (0, 0)))
        return result

    def _through_offset(self) -> dict[Equations, Floats]:
        result: dict[Equations, Floats] = {}
        lookups = []
        for predictor, slope in self.offset.slopes.items():
            model = predictor.model
            if self.size * model.size > _MOST_SLOPES:
                raise RDError(
                    f"{self.count:,} groups and {model.size:,} levels of fixed effects are too "
                    f"many together: their product may be at most {_MOST_SLOPES:,}. Use "
                    f"{say.option('method', 'dr')} with the groups among the fixed effects."
                )
            slopes = result.setdefault(model, np.zeros((self.size, model.size)))
            slopes = slopes[:, predictor.first :][:, : predictor.count]
            if predictor.matrix is not None:
                slopes[:, : len(predictor.matrix)] -= self._moments(None, predictor.matrix * slope)[
                    1
                ]
            elif predictor.codes is not None:
                lookups.append((slopes, predictor.codes[within(self.rows, predictor.rows)], slope))
        for own, instruments in self._fitted_instruments() if lookups else ():
            for slopes, codes, slope in lookups:
                weights = slope[own] * self.weights[own]
                slopes -= sum_by(codes[own], slopes.shape[1], instruments, weights).T
        return result

    def _fitted_instruments(self) -> Iterator[tuple[Ints, Floats]]:
        """The rows that are fitted, some at a time, with their instruments: (rows, size)."""
        fitted = np.flatnonzero(self.weights)
        for part in chunks(len(fitted), size=40 * _BLOCK // self.size):
            yield fitted[part], self._instruments(fitted[part]).T

    @cached_property
    def _errors(self) -> Floats:
        """The weighted residuals, with what fixed effects in the offset took from them."""
        missed = shortfall(self.offset.slopes, self.rows)
        return self.residuals - self.weights * missed if self.offset.slopes else self.residuals

    @cached_property
    def _fitted_counts(self) -> Ints:
        return np.bincount(self.codes[self.weights > 0], minlength=self.count)

    def _choose_terms(self, columns: Columns) -> None:
        """Keep the terms that vary within a class: the levels absorb the others."""
        present = np.count_nonzero(self.counts)
        if self.nobs <= len(columns.names) + present:
            raise RDError(
                f"Only {self.nobs} {STATES[self.state]} observations can serve the gaps, too few "
                f"for {present} groups and {len(columns.names)} terms of the outcome model. Widen "
                f"{say.option('gap_window')}, use fewer terms, or use "
                f"{say.option('method', 'dr')}."
            )
        basis, _, dropped, self.extrapolated = column_basis(
            columns.values[:, self.rows], self.weights
        )
        kept = [k for k in range(1, len(columns.names)) if k not in dropped]
        basis = basis[1:]
        sums = sum_by(self.codes, self.count, (basis * self.weights).T)
        totals = np.maximum(np.bincount(self.codes, self.weights, self.count), TINY)
        overall = gram(basis, self.weights)
        inside = overall - (sums.T / totals) @ sums
        varies = np.zeros(len(basis), dtype=bool)
        for k in range(len(basis)):  # sweep each column out of those after it
            varies[k] = inside[k, k] > 1e-10 * overall[k, k]
            if varies[k]:
                inside -= np.outer(inside[k], inside[k] / inside[k, k])
        self.dropped = (*dropped, *(k for k, own in zip(kept, varies, strict=True) if not own))
        self.matrix = basis if varies.all() else basis[varies]
        self.width = len(self.matrix)

    def _solve_system(self, y: Floats) -> None:
        centre = y @ self.weights / self.weights.sum()
        of_levels, rest = self._moments(np.ones(len(y)), np.vstack([self.matrix, y - centre]))
        jacobian = np.hstack([rest[:, :-1], of_levels])
        absent = self.width + np.flatnonzero(self.counts == 0)
        jacobian[absent, absent] = 1
        scale = np.abs(jacobian).max(axis=0)
        try:
            self._inverse = np.linalg.inv(jacobian / scale)
        except np.linalg.LinAlgError:
            self._inverse = np.full_like(jacobian, np.inf)
        if not np.abs(self._inverse).max() < 1e10:
            raise RDError(
                f"The gaps between groups cannot be estimated among the {STATES[self.state]}: the "
                "groups share no range of the running variable and the covariates there. Widen "
                f"{say.option('gap_window')}, use fewer covariates, or use "
                f"{say.option('method', 'dr')}."
            )
        self._inverse /= scale[:, None]
        self.theta = self._inverse @ rest[:, -1]
        self.theta[self.width :] += centre
        self.fitted = self.theta[: self.width] @ self.matrix + self.levels[self.codes]
        self.residuals = self.weights * (y - self.fitted)

    def _moments(self, by_class: Floats | None, terms: Floats) -> tuple[Floats, Floats]:
        """The weighted instruments' products with D times `by_class`, and with `terms`."""
        w, width, count = self.weights, self.width, self.count
        terms = terms * w
        second = np.zeros((self.size, len(terms)))
        second[:width] = self.matrix @ terms.T
        second[width:] = sum_by(self.codes, count, (terms * self.near).T)
        second[self._anchor] += terms.sum(axis=1)

        first = np.zeros((count, self.size))  # transposed, so that a level's sums are together
        if by_class is not None:
            w = w * by_class
            first[:, :width] = sum_by(self.codes, count, (self.matrix * w).T)
            np.fill_diagonal(first[:, width:], np.bincount(self.codes, w * self.near, count))
            first[:, self._anchor] += np.bincount(self.codes, w, count)
        with_terms = np.zeros((self.n_classes, len(terms)))
        with_levels = np.zeros((count, self.n_classes))
        for places, classes, e in self._shares(slice(0, len(w))):
            with_terms[classes] += e @ terms[:, places].T
            if by_class is not None:
                own, inverse = np.unique(self.codes[places], return_inverse=True)
                with_levels[own, classes] += sum_by(inverse, len(own), e.T, w[places])
        second[width:] -= self.sharing.spread(with_terms)
        first[:, width:] -= self.sharing.spread(with_levels.T).T
        return first.T, second

    def _instruments(self, places: Ints) -> Floats:
        """(B, D - e) at some of the model's rows, in rising order: (size, rows)."""
        result = np.zeros((self.size, len(places)))
        result[: self.width] = self.matrix[:, places]
        active = np.flatnonzero(self.near[places] & (self.weights[places] > 0))
        if len(active):
            classes = self._classes_at(places[active])
            e = np.zeros((self.n_classes, len(places)))
            e[classes, active] = self._share_block(places[active], classes)
            result[self.width :] -= self.sharing.spread(e)
            result[self.width + self.codes[places[active]], active] += 1
        result[self._anchor] += 1
        return result

    def _shares(self, own: slice) -> Iterator[tuple[Ints, slice, Floats]]:
        """e for a few rows at a time, on the range of classes where it is not zero."""
        for places, classes in self._blocks(own):
            yield places, classes, self._share_block(places, classes)

    def _blocks(self, own: slice) -> Iterator[tuple[Ints, slice]]:
        places = own.start + np.flatnonzero(self.near[own] & (self.weights[own] > 0))
        parts = list(chunks(len(places), size=max(_BLOCK // self.n_classes, 64)))
        whole = own.stop - own.start == len(self.weights)
        for part in with_progress(parts, "Gaps", self.progress if whole and self.wide else False):
            yield places[part], self._classes_at(places[part])

    def _classes_at(self, places: Ints) -> slice:
        first, last = self.sample.treating[self.rows][places[[0, -1]]].tolist()
        return slice(0, last) if self.state else slice(first, self.n_classes)

    def _allowed(self, places: Ints, classes: slice) -> Any:
        """Whether each class has a level, and is in the state at each row's x."""
        treats = (
            np.arange(classes.start, classes.stop)[:, None]
            < self.sample.treating[self.rows][places]
        )
        return (treats == bool(self.state)) & (self.class_counts[classes, None] > 0)

    def _share_block(self, places: Ints, classes: slice) -> Floats:
        e = self.propensity.block(places + self.rows.start, classes)
        first, last = self.sample.treating[self.rows][places[[0, -1]]].tolist()
        changing = slice(first, last)  # only these classes change state among the rows
        e[within(changing, classes)] *= self._allowed(places, changing)
        e[self.class_counts[classes] == 0] = 0
        e *= 1 / np.maximum(e.sum(axis=0), TINY)
        return e
