"""The best linear approximation to the effect in some terms, and what can make it mislead."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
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
from rdmulti.estimation.rows import gram
from rdmulti.fit.fit import Fit
from rdmulti.fit.fuzzy import WEAK
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.engine import Inference
from rdmulti.inputs.design import Terms
from rdmulti.inputs.formula.expansion import split
from rdmulti.inputs.modifiers import Modifiers, read_modifiers
from rdmulti.inputs.vectors import listing
from rdmulti.output.layouts import Layout

MOST_CELLS, _FEW_COLUMNS = 100_000_000, 20  # the limit holds for more than a few columns
_AT_ONCE = 500  # effects whose joint covariance is held
FEW = 10  # treated or untreated observations in a subgroup
_IMBALANCE = 0.001  # the level at which the terms are found to predict treatment status

Problem = tuple[str, str]


class ProjectionFit:
    """It is solved for `theta`, in an orthonormal basis whose first column is the constant."""

    def __init__(self, fit: Fit, terms: Any) -> None:
        require_pseudo_outcomes(fit, "project")
        if fit.sample.outside is not None:
            raise RDError(
                f"{say.call('project')} describes the observations in the data, but this fit's "
                f"{say.option('target')} is an outside population. Refit without it, or pass each "
                f"of its subgroups as {say.option('target')}."
            )
        sample = fit.sample
        self.fit = fit
        positions = fit.design.positions[sample.order[sample.between]]
        self.modifiers = read_modifiers(terms, fit.source, positions)
        self.notes, self.caveats = list(self.modifiers.notes), list[str]()
        self.complete = self.modifiers.complete
        self._report_missing()
        self.mass = fit.estimator.mass[sample.between][self.complete]
        self.nobs = int(np.count_nonzero(self.mass))
        self._check_size()
        self._choose_basis()
        basis = np.zeros((len(self.labels), len(self.complete)))
        basis[:, self.complete] = self._basis(self.modifiers.terms.values)

        # Its own `Inference`, so that the fit's does not keep each projection's columns.
        inference = Inference(fit.estimator, fit.inference.counts)
        lone = in_one_cluster(fit, self.modifiers)
        checks = problems(fit, self.modifiers, basis, lone, inference)
        for message, caveat in checks:
            warn(message)
            self.caveats.append(caveat)
        self.theta = inference.measure(partial(_coefficients, basis), "projection")
        if lone.any():
            self.theta = _with_own_noise(self.theta, fit, basis, lone)
        self.coefficients = self.theta.transform(self._to_coefficients)

    def effects(self, data: Any, alpha: float) -> pd.DataFrame:
        """The fitted effect at the rows of a frame; by default, by subgroup or along a curve."""
        alpha, modifiers = level(alpha), self.modifiers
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
            frame = frame.reindex(range(len(points)))
            frame = frame.set_axis(points.index if data is not None else _as_index(points))
        return Layout().at_level(alpha).mark(frame, " ".join(self.caveats))

    def _effects_at(self, values: Floats, alpha: float) -> pd.DataFrame:
        basis, parts = self._basis(values).T, []
        for first in range(0, len(basis), _AT_ONCE):
            found = self.theta.transform(basis[first : first + _AT_ONCE])
            parts.append([found.values, found.std_errors, found.pvalues, *found.interval(alpha)])
        columns = ["estimate", "std_error", "pvalue", "ci_lower", "ci_upper"]
        return pd.DataFrame(np.hstack(parts).T, columns=columns)

    def _report_missing(self) -> None:
        dropped = np.count_nonzero(~self.complete)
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


def _coefficients(basis: Floats, estimator: Estimator) -> Estimate:
    return ResponseRegression(effect_response(estimator), basis).estimate


def _with_own_noise(theta: Distribution, fit: Fit, basis: Floats, lone: Bools) -> Distribution:
    """Residuals sum to zero in a subgroup, so one that is a single cluster would seem noiseless."""
    regression = ResponseRegression(effect_response(fit.estimator), basis)
    meat = gram(basis[:, lone], regression.residuals.values[lone] ** 2)
    own = regression.solve(regression.solve(meat).T)
    return replace(theta, covariance=theta.covariance + own)


def _as_index(frame: pd.DataFrame) -> pd.Index:
    return pd.MultiIndex.from_frame(frame) if frame.shape[1] > 1 else pd.Index(frame.iloc[:, 0])


def problems(
    fit: Fit, modifiers: Modifiers, basis: Floats, lone: Bools, inference: Inference
) -> Iterator[Problem]:
    """`basis` is orthonormal under the population's mass, and `lone` is `in_one_cluster`."""
    if fit.estimator.fuzzy:
        yield from _weak_first_stage(fit, basis, inference)
    thin = list(_thin_subgroups(fit, modifiers))
    measure = inference.independent if lone.any() or inference.df == 0 else inference.robust
    yield from thin or _unmodelled(fit, modifiers, basis, measure)
    if lone.any():
        caveat = (
            "A subgroup that lies within one cluster has that cluster's shock in its effect, and "
            "not in its standard error."
        )
        yield f"{caveat} Use coarser subgroups for an effect that holds beyond the cluster.", caveat


def in_one_cluster(fit: Fit, modifiers: Modifiers) -> Bools:
    """Mark the rows between the cutoffs whose subgroup lies within one cluster."""
    sample, complete = fit.sample, modifiers.complete
    lone = np.zeros(len(complete), dtype=bool)
    for clusters in (sample.clusters, sample.second_clusters):
        if clusters is None:
            continue
        codes = clusters[sample.between][complete]
        for groups in modifiers.partitions:
            elsewhere = codes != codes[groups.examples][groups.codes]
            lone[complete] |= (np.bincount(groups.codes, elsewhere) == 0)[groups.codes]
    return lone


def _thin_subgroups(fit: Fit, modifiers: Modifiers) -> Iterator[Problem]:
    treated = fit.sample.treated[fit.sample.between][modifiers.complete]
    present = fit.estimator.mass[fit.sample.between][modifiers.complete] > 0
    thin: list[str] = []
    for groups in modifiers.partitions:
        counts = [np.bincount(groups.codes, marked) for marked in (treated, ~treated, present)]
        few = (np.minimum(counts[0], counts[1]) < FEW) & (counts[2] > 0)
        thin += [name for name, marked in zip(groups.names, few, strict=True) if marked]
    if thin:
        caveat = (
            f"Some subgroups have fewer than {FEW} treated or untreated observations between the "
            f"cutoffs, so their effects rest on the outcome model: {listing(thin, write=str)}."
        )
        by_group = fit.design.names["group"] in modifiers.columns
        yield f"{caveat} {_by_group() if by_group else 'Merge them with others.'}", caveat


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


def _weak_first_stage(fit: Fit, basis: Floats, inference: Inference) -> Iterator[Problem]:
    """Test the first stage in the direction of the terms where it is least."""
    take_up = fit.estimator.response("effect", "take-up")
    roots, directions = np.linalg.eigh(gram(basis, take_up.total))
    if np.abs(roots).min() < 1e-10 * take_up.mass.sum():
        raise RDError(
            "Eligibility does not move take-up at all in some subgroup, so its compliers' effect "
            "is undefined. Use coarser terms."
        )
    weakest = take_up.scaled((directions[:, 0] @ basis) ** 2)
    strength = inference.robust(mean(weakest, take_up.rows)).tvalues.clip(min=0).item() ** 2
    if strength < WEAK:
        caveat = (
            f"The first stage is weak for some values of the terms (F = {strength:.1f}), so the "
            "intervals are unreliable."
        )
        yield f"{caveat} Use fewer or coarser terms.", caveat


def _by_group() -> str:
    return f"For a doubly robust effect in one cutoff group, name it as {say.option('target')}."
