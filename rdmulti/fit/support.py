"""The one rule for estimates that rest on too few observations or clusters.

An estimate is a weighted sum of outcomes. Add up its weights by unit (the cluster, or else the
observation) among the treated, and again among the untreated. With those sums a, the effective
number of units is (sum |a|)^2 / sum a^2. The estimate is thin if the lesser number is too small.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.estimation.estimate import Estimate, Sums
from rdmulti.estimation.options import STATES
from rdmulti.estimation.pseudo_outcomes import outcome_weight
from rdmulti.estimation.rows import chunks, intersect, within
from rdmulti.fit.fit import Fit
from rdmulti.inference.cluster_counts import ClusterCount
from rdmulti.inference.distribution import divide
from rdmulti.inputs.vectors import listing
from rdmulti.output.records import status_titles

FEW = 9.5  # effective units, below which their own residuals understate their noise
FEW_LEFT_OUT = 4.5  # the same, where each unit's residual comes from a fit without it
FEW_CLUSTERS = 20  # in all
_RUNS = 2000  # of rows, within which a curve's weight counts as constant
_MOST_SUMS = 2_000_000  # clusters times estimates, at once

Problem = tuple[str, str]  # in full, and in short for a table's note ("" if it need not travel)
Units = dict[str, Ints | None]  # by what a unit is called: each row's cluster, or None for itself


@dataclass(frozen=True)
class Support:
    """The effective number of units behind each estimate, by kind, as "treated observations"."""

    counts: dict[str, Floats]

    @classmethod
    def of(cls, sides: dict[str, Floats], units: Units, runs: Ints, loadings: Any) -> Support:
        """On a side, row i has the weight sides[side][i] * loadings[runs[i], k] in estimate k."""
        return cls(
            {
                f"{side} {unit}": effective_units(weights, codes, runs, loadings)
                for side, weights in sides.items()
                for unit, codes in units.items()
            }
        )

    def thin(self, left_out: bool) -> Ints:
        """Which estimates are thin. `left_out`: do their errors come from leaving units out?"""
        return np.flatnonzero(self._least < (FEW_LEFT_OUT if left_out else FEW))

    def caveat(
        self, names: Any, left_out: bool, subject: str, write: Callable[[Any], str] = str
    ) -> str:
        """A sentence on the thin estimates, or "". `subject` and a name say which one is meant."""
        thin = self.thin(left_out)
        if not len(thin):
            return ""
        worst = thin[self._least[thin].argmin()]
        kind = min(self.counts, key=lambda each: self.counts[each][worst])
        count = round(self._least[worst])
        amount = f"about {count}" if count else "no"
        if count == 1:
            kind = kind.replace("observations", "observation", 1).replace("clusters", "cluster", 1)
        which = f"{subject} {listing([names[k] for k in thin], 4, write)}".strip()
        if len(thin) == 1:
            return f"{which} rests on {amount} {kind}, too few for a reliable interval."
        return (
            f"{which} rests on too few data for a reliable interval: {amount} {kind}, for "
            f"{write(names[worst])}."
        )

    @property
    def _least(self) -> Floats:
        return np.min(list(self.counts.values()), axis=0)


def effective_units(weights: Floats, codes: Ints | None, runs: Ints, loadings: Any) -> Floats:
    """(sum |a|)^2 / sum a^2 for each column of `loadings`, which may be sparse."""
    if codes is None:
        sizes, squares = (np.bincount(runs, v, loadings.shape[0]) for v in (weights, weights**2))
        return divide((sizes @ abs(loadings)) ** 2, squares @ (loadings * loadings))
    from scipy.sparse import coo_array

    by_unit = coo_array((weights, (codes, runs)), shape=(codes.max() + 1, loadings.shape[0]))
    by_unit, parts = by_unit.tocsr(), []
    for part in chunks(loadings.shape[1], size=max(1, _MOST_SUMS // by_unit.shape[0])):
        sums = by_unit @ loadings[:, part]
        parts.append(divide(abs(sums).sum(axis=0) ** 2, (sums * sums).sum(axis=0)))
    return np.concatenate(parts)


def problems(fit: Fit) -> Iterator[Problem]:
    """What `fit` warns of. Each check speaks only if the broader one before it found nothing."""
    yield from cluster_problems(fit.inference.counts, fit.options.cov_type)
    rows = span_rows(fit)
    if caveat := thin_average(fit, rows):
        advice = remedy(fit, _of_average(fit, rows)) or "The same holds for the curve."
        yield f"{caveat} {advice}", caveat
    elif caveat := thin_points(fit, "effect", fit.at):
        advice = f"Report {say.call('average_effect')}, or points with more data near them."
        yield f"{caveat} {advice}", caveat


def notes(fit: Fit) -> list[str]:
    """For the summary: why clustering changed the estimate, and not only its error."""
    names = " and ".join(each.name for each in fit.inference.counts if each.bunched)
    if not names:
        return []
    return [
        f"Observations that share a cluster of {names} lie close together in {fit.axis.name}. So "
        "the smoother leaves out whole clusters, and the degrees of freedom count only the "
        "clusters between the cutoffs."
    ]


def remedy(fit: Fit, found: Support) -> str:
    """The jackknife, where it would be enough."""
    if fit.inference.counts and not fit.inference.jackknife and not len(found.thin(True)):
        return f"Use {say.option('cov_type', 'jackknife')}."
    return ""


def span_rows(fit: Fit) -> slice:
    """The rows between the cutoffs, less any end that the population does not reach."""
    (low, high), x = fit.estimator.span, fit.sample.x
    rows = slice(int(x.searchsorted(low)), int(x.searchsorted(high, "right")))
    return intersect(rows, fit.sample.between)


def thin_average(fit: Fit, rows: slice) -> str:
    """The caveat for the average effect over some rows, or ""."""
    if _thin_throughout(fit):
        return ""
    return _of_average(fit, rows).caveat([""], fit.inference.jackknife, "The average effect")


def _of_average(fit: Fit, rows: slice) -> Support:
    key = "support", rows.start, rows.stop
    if key not in fit.memo:
        one_run = np.zeros(rows.stop - rows.start, dtype=np.intp)
        fit.memo[key] = of_effects(fit, rows, one_run, np.ones((1, 1)))
    return fit.memo[key]


def of_effects(
    fit: Fit, rows: slice, runs: Ints, loadings: Any, kept: Any = slice(None)
) -> Support:
    """For sums of the effect's pseudo-outcomes, over those of `rows` that are `kept`."""
    sides = {name: weights[kept] for name, weights in _sides(fit, "effect", rows).items()}
    units = {name: c if c is None else c[kept] for name, c in _units(fit, rows).items()}
    return Support.of(sides, units, runs, loadings)


def thin_points(fit: Fit, curve: str, points: Floats) -> str:
    """The caveat for points of a curve, or "". It concerns the fit that intervals use."""
    if _thin_throughout(fit):
        return ""
    counts: dict[str, Floats] = {}
    for term in fit.estimator.curve(curve).terms:
        smoother, rows = term.smoother, term.smoother.response.rows
        estimate = smoother.estimate(term.points(points), fit.options.bias_correction)
        runs, positions = _runs(rows, estimate)
        sides, loadings = _sides(fit, smoother.name, rows), _row_weights(fit, estimate, positions)
        for kind, found in Support.of(sides, _units(fit, rows), runs, loadings).counts.items():
            counts[kind] = np.minimum(counts.get(kind, np.full(len(points), np.inf)), found)
    subject = "The effect at" if curve == "effect" else f"The {curve} curve at"
    return Support(counts).caveat(points, True, subject, fit.axis.text)


def cluster_problems(counts: Sequence[ClusterCount], cov_type: str | None) -> Iterator[Problem]:
    """Of the design as a whole. `cov_type` is None for the polynomial, which has no jackknife."""
    jackknife = say.option("cov_type", "jackknife")
    if cov_type is None:
        jackknife = f"{say.call('model.fit')}, with {jackknife}"
    for count in counts:
        state = int(np.argmin(count.effective))
        whose = f"{STATES[state]} observations between the cutoffs"
        if count.lone_state is not None:
            cause = (
                f"One cluster, {count.name} = {count.largest[state]}, holds (nearly) all {whose}"
            )
            errors = "meaningless" if cov_type is None else "infinite"
            yield (
                f"{cause}. No method can tell its shock from the effect, so standard errors are "
                f"{errors}. Cluster at a finer level, if you can assume that it has no shock.",
                f"{cause}, so there is no valid standard error.",
            )
        elif count.effective[state] < FEW_LEFT_OUT:
            cause = (
                f"The {whose} rest on about {count.effective[state]:.0f} clusters of {count.name}"
            )
            advice = "Intervals allow for that, and are wide, but tests may still mislead."
            if cov_type != "jackknife":
                advice = f"These standard errors are far too small. Use {jackknife}."
            yield f"{cause}. {advice}", f"{cause}."
        elif count.few and cov_type != "jackknife":
            kind = "the sandwich" if cov_type is None else say.option("cov_type", cov_type)
            yield (
                f"Some cutoffs have few clusters of {count.name} (as few as {count.fewest}), so "
                f"{kind} may give standard errors that are too small. Use {jackknife}.",
                "",
            )
        elif count.count < FEW_CLUSTERS:
            yield (
                f"There are only {count.count} clusters, so standard errors are imprecise. Cluster "
                "at a finer level if the design allows it.",
                "",
            )


def side_names(fuzzy: bool) -> list[str]:
    """The untreated and the treated, as a message calls them."""
    return [title.lower() for title in status_titles(fuzzy)]


def _thin_throughout(fit: Fit) -> bool:
    """Whether `cluster_problems` has already said it of the whole fit."""
    return any(min(each.effective) < FEW_LEFT_OUT for each in fit.inference.counts)


def _sides(fit: Fit, smoothed: str, rows: slice) -> dict[str, Floats]:
    """The weights of the outcomes behind a smoothed curve, by status; and those of a target."""
    estimator, names = fit.estimator, side_names(fit.estimator.fuzzy)
    if smoothed == "effect" and fit.method.direct:
        target = fit.estimand.target(estimator.nuisance, rows)
        weights = (outcome_weight(estimator.nuisance, j, rows, target).values for j in (0, 1))
        sides = dict(zip(names, weights, strict=True))
    else:
        sides = {}
        for name in STATES if smoothed == "effect" else (smoothed,):
            response = estimator.response(name)
            assert response.seen is not None
            sides[names[name == "treated"]] = response.seen[within(rows, response.rows)]
    if fit.target_name is not None:
        sides["target"] = estimator.mass[rows]
    return sides


def _units(fit: Fit, rows: slice) -> Units:
    clusterings = zip(
        fit.inference.counts, (fit.sample.clusters, fit.sample.second_clusters), strict=False
    )
    units: Units = {f"clusters of {c.name}": v[rows] for c, v in clusterings if v is not None}
    return units or {"observations": None}


def _runs(rows: slice, estimate: Estimate) -> tuple[Ints, Ints]:
    """Short runs of rows that no window's end cuts: each row's run, and each run's middle row."""
    ends: list[Ints] = [np.linspace(rows.start, rows.stop, _RUNS + 1).astype(np.intp)]
    ends += [end for s in estimate.sums if isinstance(s, Sums) for end in (s.start, s.stop)]
    edges = np.unique(np.concatenate(ends))
    return np.arange(len(edges) - 1).repeat(np.diff(edges)), (edges[:-1] + edges[1:]) // 2


def _row_weights(fit: Fit, estimate: Estimate, positions: Ints) -> Floats:
    """l_i: (rows, estimates), at some rows."""
    weights, column = np.zeros((len(positions), len(estimate))), positions[:, None]
    for sums in estimate.sums:
        if isinstance(sums, Sums):
            inside = (sums.start <= column) & (column < sums.stop)
            distances = inside * (fit.sample.x[column] - sums.centre) / sums.scale
            values = np.polynomial.polynomial.polyval(distances, sums.coefficients, tensor=False)
            weights += (inside * values) @ sums.mix.T
    return weights
