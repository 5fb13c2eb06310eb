"""The best linear approximation to the effect in some terms, between the cutoffs."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats
from rdmulti.analysis import projection_checks
from rdmulti.analysis.fit import Fit
from rdmulti.analysis.headings import Layout
from rdmulti.errors import RDError, level, warn
from rdmulti.estimation.estimate import Estimate
from rdmulti.estimation.estimator import Estimator
from rdmulti.estimation.methods import METHODS
from rdmulti.estimation.regression import column_basis
from rdmulti.estimation.rows import gram
from rdmulti.estimation.score_regression import ScoreRegression, effect_response
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.engine import Inference
from rdmulti.inputs.modifiers import read_modifiers
from rdmulti.inputs.vectors import listing

MOST_CELLS, _FEW_COLUMNS = 100_000_000, 20  # the limit holds for more than a few columns
_AT_ONCE = 500  # effects whose joint covariance is held


class ProjectionFit:
    """It is solved for `theta`, in an orthonormal basis whose first column is the constant."""

    def __init__(self, fit: Fit, terms: Any) -> None:
        require_pseudo_outcomes(fit, "project")
        if fit.sample.outside is not None:
            raise RDError(
                "project() describes the observations in the data, but this fit's target= is an "
                "outside population. Refit without it, or pass each of its subgroups as target=."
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
        lone = projection_checks.in_one_cluster(fit, self.modifiers)
        checks = projection_checks.problems(fit, self.modifiers, basis, lone, inference)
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
                f"Values are missing in {where}. Fill them in, or pass missing='drop' to rd()."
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
        able = " or ".join(f"method={name!r}" for name, each in METHODS.items() if each.direct)
        raise RDError(
            f"{function}() needs a doubly robust pseudo-outcome for each observation, which "
            f"method={fit.method.name!r} does not give. Refit with {able}."
        )


def _coefficients(basis: Floats, estimator: Estimator) -> Estimate:
    return ScoreRegression(effect_response(estimator), basis).estimate


def _with_own_noise(theta: Distribution, fit: Fit, basis: Floats, lone: Bools) -> Distribution:
    """Residuals sum to zero in a subgroup, so one that is a single cluster would seem noiseless."""
    regression = ScoreRegression(effect_response(fit.estimator), basis)
    meat = gram(basis[:, lone], regression.residuals.values[lone] ** 2)
    own = regression.solve(regression.solve(meat).T)
    return replace(theta, covariance=theta.covariance + own)


def _as_index(frame: pd.DataFrame) -> pd.Index:
    return pd.MultiIndex.from_frame(frame) if frame.shape[1] > 1 else pd.Index(frame.iloc[:, 0])
