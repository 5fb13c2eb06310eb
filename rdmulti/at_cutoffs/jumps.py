"""One ordinary RD estimate, from rdrobust, whatever the units of the variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.at_cutoffs import by_cutoff
from rdmulti.at_cutoffs.by_cutoff import NotEstimable, Site
from rdmulti.at_cutoffs.peer_options import Options, SiteOptions
from rdmulti.at_cutoffs.peers import Peer
from rdmulti.errors import RDError, warn
from rdmulti.estimation.regression import independent_columns
from rdmulti.inference.distribution import quantile, tail
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing

LEAST_A_SIDE = 5  # observations
LEAST_CLUSTERS = 3  # on each side, within the bandwidth: a line through two leaves no residual
MOST_LEVELS = 500  # of fixed effects, at a site
_FEW_CLUSTERS = 10
# Obeyed here. rdrobust's own `scalepar` gives a fuzzy estimate a wrong standard error.
_NOT_PASSED = ("covs", "covs_drop", "scalepar", "level", "all")


class Measured(NamedTuple):
    """An estimate with its standard error: conventional, and robust bias-corrected."""

    estimate: float
    std_error: float
    estimate_bc: float
    std_error_bc: float

    @classmethod
    def of(cls, estimates: Any, errors: Any) -> Measured:
        """From rdrobust's three rows."""
        estimates, errors = np.ravel(estimates), np.ravel(errors)
        return cls(*map(float, (estimates[0], errors[0], estimates[2], errors[2])))

    def inference(self, alpha: float) -> tuple[float, float, float]:
        """The robust interval's ends, and the p-value."""
        centre, error = self.estimate_bc, self.std_error_bc
        margin = float(quantile(alpha / 2, None)) * error
        statistic = abs(centre) / error if error else np.inf
        return centre - margin, centre + margin, float(2 * tail(np.asarray(statistic), None))

    def times(self, factor: float) -> Measured:
        return Measured(*np.multiply(self, [factor, abs(factor)] * 2).tolist())


@dataclass(frozen=True)
class Jump:
    """Treated less untreated at a cutoff. In a fuzzy design, that over the first stage."""

    effect: Measured
    first_stage: Measured | None
    h: Floats  # below and above the cutoff
    b: Floats
    within: Bools  # which of the site's observations lie within the bandwidth
    clusters: int | None = None  # the fewest on a side, within the bandwidth
    dropped: tuple[str, ...] = ()  # covariates

    @property
    def bandwidth(self) -> float:
        return float(self.h.mean())


class JumpEstimator:
    """Estimates jumps in any variable of a design.

    rdrobust inverts cross-products of raw columns, by a pseudo-inverse where covariates enter. So
    it gets a standardised outcome, distances near 1 and uncorrelated covariates of variance 1.
    """

    def __init__(self, design: RDData, function: str) -> None:
        self.design, self.distance = design, by_cutoff.distances(design)
        self.x_unit = by_cutoff.unit_of(self.distance)
        self.rdrobust = Peer("rdrobust", function)

    def jump(
        self, site: Site, outcome: Floats, options: Options, take_up: Floats | None = None
    ) -> Jump:
        """`options` are rdrobust's, but `covs` only says whether to use the design's."""
        design, rows, x_unit = self.design, site.rows, self.x_unit
        distance, y = self.distance[rows], outcome[rows]
        by_cutoff.require_sides(distance, LEAST_A_SIDE)
        if not np.ptp(y):
            raise NotEstimable("no variation")
        passed = {name: value for name, value in options.items() if name not in _NOT_PASSED}
        for name in options.keys() & {"h", "b"}:
            passed[name] = exact_widths(design, options[name], distance) / x_unit
        centre = take_up is None  # rdrobust's fuzzy bandwidth depends on the variables' origins
        columns = {"y": (y - centre * y.mean()) / y.std(), "x": distance / x_unit}
        if design.weights is not None:
            columns["weights"] = design.weights[rows] / design.weights[rows].mean()
        dose = 1.0
        if take_up is not None:
            if not np.ptp(take_up[rows]):
                raise NotEstimable(f"{design.names['treatment']} does not vary")
            dose = float(np.ptp(take_up[rows]))
            columns["fuzzy"] = take_up[rows] / dose
        dropped: tuple[str, ...] = ()
        if options.get("covs"):
            basis, dropped = adjusters(design, rows, distance, centre)
            columns |= {} if basis is None else {"covs": basis}
        if dropped and not options.get("covs_drop", True):
            raise RDError(
                f"At {site.label}, {listing(dropped, 5, str)} is constant or collinear. Take it "
                f"out of the formula, or leave out {say.option('covs_drop', False)}."
            )
        found = self._clustered(columns, passed, [each.codes[rows] for each in design.clusterings])

        # rdrobust gives right less left. In a fuzzy design the ratio has the right sign already.
        per_x = design.axis.sign / x_unit ** options.get("deriv", 0)
        y_unit = y.std() * options.get("scalepar", 1) * (per_x if take_up is None else 1 / dose)
        return replace(
            found,
            effect=found.effect.times(y_unit),
            first_stage=found.first_stage and found.first_stage.times(dose * per_x),
            h=x_unit * found.h,
            b=x_unit * found.b,
            dropped=dropped,
        )

    def _clustered(self, columns: Options, options: Options, clusterings: list[Ints]) -> Jump:
        """Two clusterings use the bandwidths that suit the one with fewer clusters."""
        if not clusterings:
            return self._run(columns, options)
        x = columns["x"]
        _count_clusters(clusterings, x, np.ones(len(x), dtype=bool))
        coarse, *others = sorted(clusterings, key=lambda codes: len(np.unique(codes)))
        first = self._run(columns | {"cluster": coarse}, options)
        first = replace(first, clusters=_count_clusters(clusterings, x, first.within))
        if not others:
            return first
        cells = coarse.astype(np.int64) * (others[0].max() + 1) + others[0]
        second, both = (
            self._run(columns | {"cluster": codes}, at_bandwidths(options, first))
            for codes in (others[0], cells)
        )
        stages = [jump.first_stage for jump in (first, second, both) if jump.first_stage]
        return replace(
            first,
            effect=_two_way(first.effect, second.effect, both.effect),
            first_stage=_two_way(*stages) if stages else None,
        )

    def _run(self, columns: Options, options: Options) -> Jump:
        fit = self.rdrobust(columns, options)
        h, b = np.asarray(fit.bws, float)
        if "b" in options and "h" not in options:  # rdrobust has then chosen both
            return self._run(columns, options | {"h": h})
        effect = Measured.of(fit.coef, fit.se)
        if not (np.isfinite(effect).all() and min(effect.std_error, effect.std_error_bc) > 1e-10):
            raise NotEstimable("too little variation within the bandwidth")
        first_stage = Measured.of(fit.tau_T, fit.se_T) if "fuzzy" in columns else None
        within = kernel_weights(columns["x"], h, fit.kernel.lower()) > 0
        return Jump(effect, first_stage, h, b, within)


def at_bandwidths(options: Options, jump: Jump) -> Options:
    """The same options, with the bandwidths of an earlier estimate."""
    return {k: v for k, v in options.items() if k != "rho"} | {"h": jump.h, "b": jump.b}


def exact_widths(design: RDData, pair: Sequence[float], distance: Floats) -> Floats:
    """A bandwidth that reaches an observation, up to rounding, reaches it exactly."""
    sizes = np.abs(distance)
    nearest = np.array([sizes[np.abs(sizes - width).argmin()] for width in pair])
    return np.where(np.abs(nearest - pair) <= by_cutoff.rounding_error(design), nearest, pair)


def kernel_weights(distance: Floats, h: Floats, kernel: str) -> Floats:
    """K(d / h) / h. Dividing by h matters where unequal sides share the covariates' slopes."""
    width = np.where(distance < 0, h[0], h[1])
    reach = np.abs(distance) / width
    if kernel == "uniform":
        return (reach <= 1) / width
    return (1 - reach ** (2 if kernel == "epanechnikov" else 1)).clip(min=0) / width


def adjusters(
    design: RDData, rows: Ints, distance: Floats, centre: bool
) -> tuple[Floats | None, tuple[str, ...]]:
    """A basis of the covariates and fixed effects on these rows, and the covariates dropped."""
    levels = [np.unique(each.codes[rows], return_inverse=True) for each in design.fixed_effects]
    if (count := sum(len(seen) for seen, _ in levels)) > MOST_LEVELS:
        raise RDError(
            f"{say.option('covs', True)} enters fixed effects as dummies, for at most "
            f"{MOST_LEVELS} levels, and there are {count:,}. An ordinary RD estimate is valid "
            f"without them: leave out {say.option('covs')}, or take them out of the formula."
        )
    dummies = [codes == np.arange(1, len(seen))[:, None] for seen, codes in levels]
    values = np.vstack([design.covariates.values[:, rows], *dummies])
    if not len(values):
        return None, ()
    basis, kept = _uncorrelated(values, distance, centre)
    named = zip(design.covariates.names, kept, strict=False)
    return basis, tuple(name for name, used in named if not used)


def derivative_name(order: int) -> str:
    """What rdrobust estimates under `deriv`."""
    return ("Effect", "Kink")[order] if order < 2 else f"Jump in derivative {order}"


def kink_headings(options: SiteOptions) -> dict[str, str]:
    """A heading for the estimates, where they are not jumps in level."""
    name = options.text("deriv", derivative_name, 0)
    return {"estimate": name} if name and len(options.values("deriv", 0)) == 1 else {}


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


def _two_way(first: Measured, second: Measured, both: Measured) -> Measured:
    """The variances are V_a + V_b - V_ab, and at least V_a and V_b."""
    a, b, ab = (np.square([m.std_error, m.std_error_bc]) for m in (first, second, both))
    conventional, robust = np.sqrt(np.max([a + b - ab, a, b], axis=0))
    return first._replace(std_error=conventional, std_error_bc=robust)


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
