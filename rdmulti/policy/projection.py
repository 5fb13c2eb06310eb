"""The best linear approximation to the effect in some terms, and what can make it mislead."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats
from rdmulti.errors import RDError, level, warn
from rdmulti.estimation.derivatives import Prediction
from rdmulti.estimation.estimate import Estimate, mean
from rdmulti.estimation.estimator import Estimator
from rdmulti.estimation.methods import METHODS
from rdmulti.estimation.regression import column_basis
from rdmulti.estimation.response import Response
from rdmulti.estimation.response_regression import ResponseRegression, effect_response
from rdmulti.estimation.rows import gram, within
from rdmulti.fit import fuzzy, support, words
from rdmulti.fit.fit import Fit
from rdmulti.fit.support import Problem
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.engine import Inference
from rdmulti.inputs.design import Terms
from rdmulti.inputs.formula.expansion import split
from rdmulti.inputs.modifiers import Modifiers, Subgroups, point_names, read_modifiers
from rdmulti.inputs.vectors import listing
from rdmulti.output.layouts import Layout

EFFECT_COLUMNS = ("estimate", "std_error", "pvalue", "ci_lower", "ci_upper")
MOST_CELLS, _FEW_COLUMNS = 100_000_000, 20  # the limit holds for more than a few columns
_AT_ONCE = 500  # effects whose joint covariance is held
_MOST_CHECKED = 12  # points whose support is counted: those that lie furthest out
_IMBALANCE = 0.001  # the level at which the terms are found to predict treatment status


class ProjectionFit:
    """It is solved for `theta`, in an orthonormal basis whose first column is the constant."""

    labels: tuple[str, ...]
    _to_coefficients: Floats

    def __init__(self, fit: Fit, terms: Any) -> None:
        require_pseudo_outcomes(fit, "project")
        if fit.sample.outside is not None:
            raise RDError(
                f"{say.call('project')} describes the observations in the data, but this fit's "
                f"{say.option('target')} is an outside population. Refit without it, or pass each "
                f"of its subgroups as {say.option('target')}."
            )
        sample = fit.sample
        self.fit, rows = fit, support.span_rows(fit)
        positions = fit.design.positions[sample.order[rows]]
        self.modifiers = read_modifiers(terms, fit.source, positions)
        self.notes, self.caveats = list(self.modifiers.notes), list[str]()
        self.complete = np.zeros(sample.between.stop - sample.between.start, dtype=bool)
        self.complete[within(rows, sample.between)] = self.modifiers.complete
        self._report_missing()
        self.mass = fit.estimator.mass[sample.between][self.complete]
        self.nobs = int(np.count_nonzero(self.mass))
        self._check_size()
        self._choose_basis()
        basis = np.zeros((len(self.labels), len(self.complete)))
        basis[:, self.complete] = self._basis(self.modifiers.terms.values)

        # Its own `Inference`, so that the fit's does not keep each projection's columns.
        inference = Inference(fit.estimator, fit.inference.counts)
        lone = in_one_cluster(fit, self.modifiers, self.complete)
        self.first_stage: Distribution | None = None  # the same projection, of take-up
        self.weakest = np.inf  # its least F, over all directions of the terms
        if fit.estimator.fuzzy:
            self.weakest = _least_strength(fit, basis, inference)
            self.first_stage = _measured(fit, inference, basis, lone, first_stage=True)
        for message, caveat in self._problems(basis, lone, inference):
            warn(message)
            self.caveats.append(caveat)
        self.theta = _measured(fit, inference, basis, lone, first_stage=False)
        self.coefficients = self.theta.transform(self._to_coefficients)

    @property
    def average_first_stage(self) -> float:
        assert self.first_stage is not None
        return float(self.first_stage.values @ self._basis(self._centres[:, None])[:, 0])

    def effects(self, data: Any, alpha: float) -> pd.DataFrame:
        """The fitted effect at the rows of a frame; by default, by subgroup or along a curve."""
        alpha, modifiers, caveats = level(alpha), self.modifiers, list[str]()
        if data is None and not modifiers.columns:
            frame = self._effects_at(np.zeros((0, 1)), alpha).assign(n=self.nobs)
        elif data is None and (groups := modifiers.subgroups) is not None:
            frame = self._effects_at(modifiers.terms.values[:, groups.examples], alpha)
            frame["n"] = np.bincount(groups.codes, self.mass > 0).astype(int)
            frame = frame.set_axis(_as_index(groups.labels))[frame["n"].to_numpy() > 0]
        else:
            points = modifiers.grid() if data is None else modifiers.read_points(data)
            values, complete = modifiers.on(points)
            frame = self._effects_at(values, alpha).set_axis(complete)
            caveats = self._doubts(points.iloc[complete], values, frame)
            if data is not None:
                for caveat in caveats:
                    warn(caveat)
            frame = frame.reindex(range(len(points)))
            frame = frame.set_axis(points.index if data is not None else _as_index(points))
        layout = Layout(headings={} if self.first_stage is None else fuzzy.HEADINGS)
        notes = [words.fuzzy_note(self.fit), *self.caveats, *caveats]
        return layout.at_level(alpha).mark(frame, " ".join(filter(None, notes)))

    def _effects_at(self, values: Floats, alpha: float) -> pd.DataFrame:
        basis, parts = self._basis(values).T, []
        for first in range(0, max(len(basis), 1), _AT_ONCE):
            points = basis[first : first + _AT_ONCE]
            found = self.theta.transform(points)
            numbers = [found.values, found.std_errors, found.pvalues, *found.interval(alpha)]
            columns = dict(zip(EFFECT_COLUMNS, numbers, strict=True))
            if self.first_stage is not None:
                columns |= fuzzy.stage_columns(self.first_stage.transform(points))
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts, ignore_index=True)

    def _doubts(self, points: pd.DataFrame, values: Floats, effects: pd.DataFrame) -> list[str]:
        """What is wrong with the effects at some points, beyond the projection's own caveats."""
        if not len(points):
            return []
        if beyond := self.modifiers.beyond(points, self.mass > 0):
            return [
                f"{beyond} The effect there is an extrapolation of the terms, whose error the "
                "interval leaves out."
            ]
        doubts, shown = [], points[list(self.modifiers.columns)]
        if not self._thin and self.modifiers.subgroups is None:
            basis = self._basis(values)
            furthest = np.sort(np.argsort(-(basis**2).sum(axis=0))[:_MOST_CHECKED])
            found, names = self._support(basis[:, furthest]), point_names(shown.iloc[furthest])
            doubts.append(found.caveat(names, self.fit.inference.jackknife, "The effect at"))
        if self.first_stage is not None and self.weakest >= fuzzy.WEAK:
            strength = effects["first_stage_F"].to_numpy()
            if strength.min() < fuzzy.WEAK:
                doubts.append(
                    f"The first stage is weak at {point_names(shown.iloc[[strength.argmin()]])[0]} "
                    f"(F = {strength.min():.1f}), so the interval there is unreliable."
                )
        return [doubt for doubt in doubts if doubt]

    def _problems(self, basis: Floats, lone: Bools, inference: Inference) -> Iterator[Problem]:
        """`basis` is orthonormal under the population's mass, and `lone` is `in_one_cluster`."""
        if self.weakest < fuzzy.WEAK:
            caveat = (
                f"The first stage is weak for some values of the terms (F = {self.weakest:.1f}), "
                "so the intervals are unreliable."
            )
            yield f"{caveat} Use fewer or coarser terms.", caveat
        measure = inference.independent if lone.any() or inference.df == 0 else inference.robust
        yield from self._thin or _unmodelled(self.fit, self.modifiers, basis, measure)
        if lone.any():
            caveat = (
                "A subgroup that lies within one cluster has that cluster's shock in its effect, "
                "and not in its standard error."
            )
            advice = "Use coarser subgroups for an effect that holds beyond the cluster."
            yield f"{caveat} {advice}", caveat

    @cached_property
    def _thin(self) -> list[Problem]:
        """The subgroups of the first term that has thin ones; failing those, the coefficients."""
        fit, modifiers = self.fit, self.modifiers
        checks = [(*self._subgroup_support(g), "The effect for") for g in modifiers.partitions]
        if modifiers.subgroups is None and modifiers.columns:
            slopes = self._support(self._to_coefficients[1:].T)
            checks.append((slopes, list(self.labels[1:]), "The coefficient of"))
        for found, names, subject in checks:
            if caveat := found.caveat(names, fit.inference.jackknife, subject):
                by_group = fit.design.names["group"] in modifiers.columns
                advice = _by_group() if by_group else "Use coarser subgroups or simpler terms."
                return [(f"{caveat} {support.remedy(fit, found) or advice}", caveat)]
        return []

    def _subgroup_support(self, groups: Subgroups) -> tuple[support.Support, list[str]]:
        """That of the subgroups which the population has, and their names."""
        from scipy.sparse import csc_array

        present = np.flatnonzero(np.bincount(groups.codes, self.mass > 0))
        size, between = len(present), self.fit.sample.between
        own = csc_array((np.ones(size), present, np.arange(size + 1)), (len(groups.labels), size))
        found = support.of_effects(self.fit, between, groups.codes, own, self.complete)
        return found, point_names(groups.labels.iloc[present])

    def _support(self, combinations: Floats) -> support.Support:
        """That of combinations of theta, one in each column."""
        loadings = self._basis(self.modifiers.terms.values).T @ combinations
        rows = np.arange(len(loadings))
        return support.of_effects(self.fit, self.fit.sample.between, rows, loadings, self.complete)

    def _report_missing(self) -> None:
        dropped = np.count_nonzero(~self.modifiers.complete)
        if not dropped:
            return
        where = f"{dropped:,} observation(s) between the cutoffs, in {self.modifiers.missing}"
        if self.fit.source.options.get("missing") == "raise":
            raise RDError(
                f"Values are missing in {where}. Fill them in, or pass "
                f"{say.option('missing', 'drop', to='rd')}."
            )
        self.notes.append(f"The projection leaves out, for missing values, {where}.")
        warn(self.notes[-1])

    def _check_size(self) -> None:
        width = len(self.modifiers.terms.names) + 1
        if self.nobs <= width:
            raise RDError(
                f"The terms have {width:,} columns, too many for the {self.nobs:,} observations "
                "between the cutoffs. Use fewer terms."
            )
        if width > _FEW_COLUMNS and width * len(self.complete) > MOST_CELLS:
            raise RDError(
                f"The terms have {width:,} columns, and {len(self.complete):,} observations lie "
                f"between the cutoffs: their product may be at most {MOST_CELLS:,}. Use fewer "
                "terms or coarser categories."
            )

    def _choose_basis(self) -> None:
        """Standardise the columns, leave out collinear ones, and make the rest orthonormal."""
        terms, shares = self.modifiers.terms, self.mass / self.mass.sum()
        self._centres = terms.values @ shares
        spreads = np.sqrt((terms.values - self._centres[:, None]) ** 2 @ shares)
        varies = spreads > 1e-13 * np.abs(self._centres)
        self._scales = np.divide(1, spreads, out=np.zeros(len(spreads)), where=varies)
        standard = self._standardised(terms.values)
        dropped = column_basis(standard, shares)[2]
        names = ("Intercept", *terms.names)
        self._kept = [k for k in range(len(names)) if k not in dropped]
        self.labels = tuple(names[k] for k in self._kept)
        if dropped:
            left_out = listing([names[k] for k in dropped], write=str)
            self.notes.append(f"Dropped from the terms as constant or collinear: {left_out}.")
            warn(self.notes[-1])
        triangle = np.linalg.qr((standard[self._kept] * np.sqrt(shares)).T, mode="r")
        self._rotation = np.linalg.inv(triangle)

        unscale = np.diag(np.append(1, self._scales))
        unscale[0, 1:] = -self._centres * self._scales
        self._to_coefficients = unscale[np.ix_(self._kept, self._kept)] @ self._rotation

    def _standardised(self, values: Floats) -> Floats:
        centred = (values - self._centres[:, None]) * self._scales[:, None]
        return np.vstack([np.ones(values.shape[1]), centred])

    def _basis(self, values: Floats) -> Floats:
        return self._rotation.T @ self._standardised(values)[self._kept]


def require_pseudo_outcomes(fit: Fit, function: str) -> None:
    if not fit.method.direct:
        able = " or ".join(
            f"{say.option('method', name)}" for name, each in METHODS.items() if each.direct
        )
        raise RDError(
            f"{say.call(function)} needs a doubly robust pseudo-outcome for each observation, "
            f"which {say.option('method', fit.method.name)} does not give. Refit with {able}."
        )


def _regression(basis: Floats, first_stage: bool, estimator: Estimator) -> ResponseRegression:
    if first_stage:
        return ResponseRegression(estimator.response("effect", "take-up"), basis)
    return ResponseRegression(effect_response(estimator), basis)


def _coefficients(basis: Floats, first_stage: bool, estimator: Estimator) -> Estimate:
    return _regression(basis, first_stage, estimator).estimate


def _measured(
    fit: Fit, inference: Inference, basis: Floats, lone: Bools, first_stage: bool
) -> Distribution:
    """Residuals sum to zero in a subgroup, so one that is a single cluster would seem noiseless."""
    statistic = partial(_coefficients, basis, first_stage)
    if first_stage:
        theta = inference.robust(statistic(fit.estimator))
    else:
        theta = inference.measure(statistic, "projection")
    if not lone.any():
        return theta
    regression = _regression(basis, first_stage, fit.estimator)
    meat = gram(basis[:, lone], regression.residuals.values[lone] ** 2)
    own = regression.solve(regression.solve(meat).T)
    return replace(theta, covariance=theta.covariance + own)


def _as_index(frame: pd.DataFrame) -> pd.Index:
    return pd.MultiIndex.from_frame(frame) if frame.shape[1] > 1 else pd.Index(frame.iloc[:, 0])


def in_one_cluster(fit: Fit, modifiers: Modifiers, complete: Bools) -> Bools:
    """Mark the rows between the cutoffs whose subgroup lies within one cluster."""
    sample = fit.sample
    lone = np.zeros(len(complete), dtype=bool)
    for clusters in (sample.clusters, sample.second_clusters):
        if clusters is None:
            continue
        codes = clusters[sample.between][complete]
        for groups in modifiers.partitions:
            elsewhere = codes != codes[groups.examples][groups.codes]
            lone[complete] |= (np.bincount(groups.codes, elsewhere) == 0)[groups.codes]
    return lone


def _unmodelled(
    fit: Fit, modifiers: Modifiers, basis: Floats, measure: Callable[[Estimate], Distribution]
) -> Iterator[Problem]:
    """Regress Z - p_1 on the terms, if they use a column that the propensity model lacks."""
    outside = [name for name in modifiers.columns if name not in _propensity_columns(fit)]
    if not outside or len(basis) == 1:
        return
    sample, rows = fit.sample, fit.sample.between
    weights = Prediction(sample.weights[rows])
    surprise = 1.0 * sample.treated[rows] - fit.estimator.nuisance.state_probability(1, rows)
    regression = ResponseRegression(Response.of(rows, weights, weights * surprise), basis)
    slopes = measure(regression.estimate)[1:]
    if slopes.pvalues.min() * len(slopes.values) < _IMBALANCE:
        names = listing(outside, write=str)
        caveat = (
            f"The terms predict treatment status beyond the propensity model, which lacks {names}, "
            "so the projection is not doubly robust."
        )
        by_group = fit.design.names["group"] in outside
        yield f"{caveat} {_by_group() if by_group else f'Add {names} to the covariates.'}", caveat


def _propensity_columns(fit: Fit) -> set[str]:
    design = fit.design
    terms = design.propensity if isinstance(design.propensity, Terms) else design.covariates
    nodes = [split(design.formula).running, *(terms.recipe.variables if terms.names else ())]
    return {name for node in nodes for name in node.names()}


def _least_strength(fit: Fit, basis: Floats, inference: Inference) -> float:
    """The F of the first stage in the direction of the terms where it is least.

    It is 0 if its sign there is not that of the average first stage.
    """
    take_up = fit.estimator.response("effect", "take-up")
    moments = gram(basis, take_up.total)
    sign = np.sign(moments[0, 0])
    roots, directions = np.linalg.eigh(sign * moments)
    if np.abs(roots).min() < 1e-10 * take_up.mass.sum():
        raise RDError(
            "Eligibility does not move take-up at all in some subgroup, so its compliers' effect "
            "is undefined. Use coarser terms."
        )
    weakest = take_up.scaled((directions[:, 0] @ basis) ** 2)
    t = sign * inference.robust(mean(weakest, take_up.rows)).tvalues.item()
    return float(max(t, 0) ** 2)


def _by_group() -> str:
    return f"For a doubly robust effect in one cutoff group, name it as {say.option('target')}."
