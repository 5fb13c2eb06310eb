"""One ordinary RD estimate, from rdrobust, whatever the units of the variables."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdmulti._types import Bools, Floats, Ints
from rdmulti.at_cutoffs import by_cutoff
from rdmulti.at_cutoffs.by_cutoff import NotEstimable, Site
from rdmulti.errors import refuse_unknown, warn
from rdmulti.estimation.regression import independent_columns
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing

LEAST_A_SIDE = 5  # observations
LEAST_CLUSTERS = 3  # on each side, within the bandwidth: a line through two leaves no residual
_FEW_CLUSTERS = 10
_FROM_THE_MODEL = ("y", "x", "c", "fuzzy", "weights", "data", "subset")


@dataclass(frozen=True)
class Jump:
    """Treated less untreated at a cutoff: conventional, and robust bias-corrected."""

    estimate: float
    std_error: float
    estimate_bc: float
    std_error_bc: float
    bandwidth: float  # the mean of the two sides'
    within: Bools  # which of the site's observations lie within the bandwidth
    clusters: int | None = None  # the fewest on a side, within the bandwidth
    dropped: tuple[str, ...] = ()  # covariates


class JumpEstimator:
    """Estimates jumps in any variable of a design.

    rdrobust inverts cross-products of raw columns, by a pseudo-inverse where covariates enter. So
    it gets a standardised outcome, distances near 1 and uncorrelated covariates of variance 1.
    """

    def __init__(
        self, design: RDData, function: str, options: Iterable[str], withheld: Sequence[str] = ()
    ) -> None:
        self.design, self.distance = design, by_cutoff.distances(design)
        self.x_unit = by_cutoff.unit_of(self.distance)
        self.rounding = by_cutoff.rounding_error(design)
        self.rdrobust = by_cutoff.peer("rdrobust", function)
        parameters = inspect.signature(self.rdrobust).parameters
        known = [name for name in parameters if name not in (*_FROM_THE_MODEL, *withheld)]
        refuse_unknown(function, options, known)

    def jump(
        self, site: Site, outcome: Floats, options: dict[str, Any], take_up: Floats | None = None
    ) -> Jump:
        """`options` are rdrobust's, but `covs` only says whether to use the design's."""
        design, rows, x_unit = self.design, site.rows, self.x_unit
        distance, y = self.distance[rows], outcome[rows]
        arguments = {"stdvars": True} | options
        for name in ("h", "b"):
            if options.get(name) is not None:
                arguments[name] = self._widths(name, options[name], distance) / x_unit
        by_cutoff.require_sides(distance, LEAST_A_SIDE)
        if not np.ptp(y):
            raise NotEstimable("no variation")
        centre = take_up is None  # rdrobust's fuzzy bandwidth depends on the variables' origins
        arguments |= {"y": (y - centre * y.mean()) / y.std(), "x": distance / x_unit}
        if design.weights is not None:
            arguments["weights"] = design.weights[rows] / design.weights[rows].mean()
        if take_up is not None:
            arguments["fuzzy"] = take_up[rows]
        dropped: tuple[str, ...] = ()
        if arguments.pop("covs", False) and design.covariates.names:
            covariates = design.covariates.values[:, rows]
            arguments["covs"], kept = _uncorrelated(covariates, distance, centre)
            dropped = tuple(np.array(design.covariates.names)[~kept].tolist())
        found = self._clustered(arguments, [each.codes[rows] for each in design.clusterings])

        # rdrobust gives right less left. In a fuzzy design the ratio has the right sign already.
        sign, y_unit = 1.0, y.std()
        if take_up is None:
            sign, y_unit = design.axis.sign, y_unit / x_unit ** (options.get("deriv") or 0)
        return replace(
            found,
            estimate=sign * y_unit * found.estimate,
            estimate_bc=sign * y_unit * found.estimate_bc,
            std_error=y_unit * found.std_error,
            std_error_bc=y_unit * found.std_error_bc,
            bandwidth=x_unit * found.bandwidth,
            dropped=dropped,
        )

    def _widths(self, option: str, given: Any, distance: Floats) -> Floats:
        """A bandwidth that reaches an observation, up to rounding, reaches it exactly."""
        pair, sizes = by_cutoff.widths(self.design, option, given), np.abs(distance)
        nearest = np.array([sizes[np.abs(sizes - width).argmin()] for width in pair])
        same = np.abs(nearest - pair) <= self.rounding
        return np.where(same, nearest, pair)

    def _clustered(self, arguments: dict[str, Any], clusterings: list[Ints]) -> Jump:
        """Two-way variances are V_a + V_b - V_ab, and at least V_a and V_b.

        All three use the bandwidths that suit the clustering with fewer clusters.
        """
        if not clusterings:
            return self._run(arguments)[0]
        x = arguments["x"]
        _count_clusters(clusterings, x, np.ones(len(x), dtype=bool))
        coarse, *others = sorted(clusterings, key=lambda codes: len(np.unique(codes)))
        first, bandwidths = self._run(arguments | {"cluster": coarse})
        first = replace(first, clusters=_count_clusters(clusterings, x, first.within))
        if not others:
            return first
        cells = coarse.astype(np.int64) * (others[0].max() + 1) + others[0]
        fixed = arguments | bandwidths | {"rho": None}
        second, both = (self._run(fixed | {"cluster": codes})[0] for codes in (others[0], cells))
        a, b, ab = (np.square([j.std_error, j.std_error_bc]) for j in (first, second, both))
        conventional, robust = np.sqrt(np.max([a + b - ab, a, b], axis=0))
        return replace(first, std_error=conventional, std_error_bc=robust)

    def _run(self, arguments: dict[str, Any]) -> tuple[Jump, dict[str, Floats]]:
        with by_cutoff.quietly("rdrobust"):
            fit = self.rdrobust(**arguments)
        estimates, errors = (np.asarray(part, float)[[0, 2], 0] for part in (fit.coef, fit.se))
        if not (np.isfinite([estimates, errors]).all() and errors.min() > 1e-10):
            raise NotEstimable("too little variation within the bandwidth")
        h, b = np.asarray(fit.bws, float)
        x = arguments["x"]
        reach = np.abs(x) / np.where(x < 0, h[0], h[1])
        within = reach <= 1 if fit.kernel == "Uniform" else reach < 1
        jump = Jump(estimates[0], errors[0], estimates[1], errors[1], h.mean(), within)
        return jump, {"h": h, "b": b}


def warn_of_few_clusters(labels: Sequence[str], jumps: Sequence[Jump | Exception]) -> None:
    few = [
        label
        for label, jump in zip(labels, jumps, strict=True)
        if isinstance(jump, Jump) and (jump.clusters or _FEW_CLUSTERS) < _FEW_CLUSTERS
    ]
    if few:
        warn(
            f"Fewer than {_FEW_CLUSTERS} clusters lie within the bandwidth on one side at "
            f"{listing(list(dict.fromkeys(few)), 5, str)}, so the intervals there may be too "
            "narrow. Cluster at a finer level if the design allows it."
        )


def _count_clusters(clusterings: list[Ints], x: Floats, within: Bools) -> int:
    sides = (within & (x < 0), within & (x >= 0))
    fewest = min(len(np.unique(codes[side])) for codes in clusterings for side in sides)
    if fewest < LEAST_CLUSTERS:
        raise NotEstimable(f"fewer than {LEAST_CLUSTERS} clusters on one side")
    return fewest


def _uncorrelated(
    covariates: Floats, distance: Floats, centre: bool
) -> tuple[Floats | None, Bools]:
    """A basis of the covariates that add something to a line on each side, and which those are."""
    above, x = 1.0 * (distance >= 0), distance / np.abs(distance).mean()
    lines = np.array([np.ones(len(x)), above, x, above * x])
    varies = np.ptp(covariates, axis=1) > 1e-14 * np.abs(covariates).max(axis=1)
    scaled = covariates / np.where(varies, covariates.std(axis=1), np.inf)[:, None]
    centred = scaled - scaled.mean(axis=1, keepdims=True)
    kept = independent_columns(np.vstack([lines, centred]))[len(lines) :]
    if not kept.any():
        return None, kept
    root = np.linalg.qr(centred[kept].T / np.sqrt(len(x))).R
    return np.linalg.solve(root.T, (centred if centre else scaled)[kept]).T, kept
