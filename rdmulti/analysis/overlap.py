"""Overlap and balance between treated and untreated rows, and the scores by row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.analysis.fit import Fit, even_points, once
from rdmulti.analysis.headings import BALANCE, OVERLAP
from rdmulti.estimation.options import STATES
from rdmulti.estimation.scores import IMPOSSIBLE, outcome_weight
from rdmulti.inference.distribution import divide

STRETCHES = 8
THIN = 0.1  # a row's p_j is thin below this fraction of the state's share
POOR = 0.1  # overlap is poor if more than this share of rows is thin


@dataclass(frozen=True)
class Overlap:
    """Overlap between the cutoffs, in a few numbers."""

    smallest: float  # p_j, over both states
    thin: float  # the share of rows that have hardly any like them in one of the states
    clipped: int  # rows whose own weight was clipped
    effective: tuple[float, float]  # Kish's number of untreated and of treated rows

    @property
    def poor(self) -> bool:
        return self.thin > POOR


def is_a_concern(fit: Fit) -> bool:
    """Whether overlap is poor where this fit's estimand needs it."""
    return overview(fit).poor


@once
def overview(fit: Fit) -> Overlap:
    sample, rows = fit.sample, fit.sample.between
    weights = sample.weights[rows]
    nuisance = fit.estimator.nuisance
    target = fit.estimand.target(nuisance, rows) if fit.estimand.between_only else None
    thin = np.zeros(len(weights), dtype=bool)
    smallest, clipped, effective = 1.0, 0, []
    for state in (0, 1):
        chance, seen = _chance(fit, state), sample.seen(state, rows)
        smallest = min(smallest, chance[weights > 0].min())
        if state in fit.estimand.inverted:
            thin |= chance < THIN * seen.sum() / weights.sum()
            clipped += int(np.count_nonzero(seen[chance < fit.options.clip]))
        if target is None:
            effective.append(_kish(seen / _floored(fit, chance)))
        else:
            effective.append(_kish(outcome_weight(nuisance, state, rows, target).values))
    people = weights if target is None else target.mass.values
    share = float(people @ thin / people.sum())
    return Overlap(float(smallest), share, clipped, (effective[0], effective[1]))


def overlap(fit: Fit) -> pd.DataFrame:
    sample, rows = fit.sample, fit.sample.between
    edges = even_points(fit.axis, (0.0, sample.cutoffs[-1]), STRETCHES + 1)
    stretch = (sample.x[rows] * (STRETCHES / sample.cutoffs[-1]) + 1e-9).astype(int)
    stretch = np.where(sample.weights[rows] > 0, stretch.clip(max=STRETCHES - 1), -1)
    ends, records = fit.axis.outward(edges), []
    for state in (1, 0):
        chances, seen = _chance(fit, state), sample.seen(state, rows)
        for k, inner in enumerate(range(STRETCHES)[:: int(fit.axis.sign)]):
            chance, shown = chances[stretch == inner], seen[stretch == inner]
            if len(chance):
                spread = np.quantile(chance, [0, 0.05, 0.5, 1])
                counts = [
                    np.count_nonzero(shown),
                    np.count_nonzero(shown[chance < fit.options.clip]),
                ]
                size = _kish(shown / _floored(fit, chance))
                records.append(
                    [STATES[state], *ends[k : k + 2], len(chance), *counts, size, *spread]
                )
    columns = ["state", "x_lower", "x_upper", "n", "n_seen", "n_clipped", "n_eff"]
    columns += ["p_min", "p_05", "p_median", "p_max"]
    return OVERLAP.mark(pd.DataFrame(records, columns=columns))


def balance(fit: Fit) -> pd.DataFrame:
    sample, design, rows = fit.sample, fit.design, fit.sample.between
    ours = sample.weights[rows] > 0
    positions = sample.order[rows][ours]
    running = fit.axis.sign * design.x[positions]
    values = np.vstack([running, design.covariates.values[:, positions]])

    nuisance = fit.estimator.nuisance
    target = fit.estimand.target(nuisance, rows)
    raw, weighted, variance = [], [], np.zeros(len(values))
    for state in (0, 1):
        seen = sample.seen(state, rows)[ours]
        weight = outcome_weight(nuisance, state, rows, target).values
        raw.append(np.average(values, axis=1, weights=seen))
        weighted.append(np.average(values, axis=1, weights=weight[ours]))
        variance += np.average((values - raw[-1][:, None]) ** 2, axis=1, weights=seen) / 2
    spread = np.sqrt(variance) * (np.ptp(values, axis=1) > 0)
    origin = np.append(fit.axis.origin, np.zeros(len(values) - 1))
    frame = pd.DataFrame(
        {
            "mean_treated": raw[1] + origin,
            "mean_untreated": raw[0] + origin,
            "smd_before": divide(raw[1] - raw[0], spread, at_zero=0.0),
            "smd_after": divide(weighted[1] - weighted[0], spread, at_zero=0.0),
        },
        index=pd.Index([fit.axis.name, *design.covariates.names], name="covariate"),
    )
    return BALANCE.mark(frame)


def scores(fit: Fit) -> pd.DataFrame:
    sample, nuisance = fit.sample, fit.estimator.nuisance
    everyone = sample.everyone

    def spread(values: Floats, rows: slice) -> Floats:
        full = np.full(len(sample.x), np.nan)
        full[rows] = values
        return full

    columns = {"propensity": nuisance.propensity.own_values()}
    for state, name in enumerate(STATES):
        chance = nuisance.state_chance(state, everyone).values
        columns[f"p_{name}"] = chance
        columns[f"p_{name}_clipped"] = spread(
            np.maximum(chance[sample.rows(state)], fit.options.clip), sample.rows(state)
        )
    for state, name in enumerate(STATES):
        if fit.method.augmented and state in fit.estimand.states:
            model = nuisance.outcome_model(state)
            columns[f"delta_{name}"] = spread(model.prediction.values, model.rows)
        response = fit.estimator.response(name)
        # A target's score draws on every row; otherwise only rows with mass have a score.
        borrowed = response.total[response.mass == 0].any()
        divisor = sample.weights[response.rows] if borrowed else response.mass
        score = np.divide(response.total, np.where(divisor > 0, divisor, np.nan))
        columns[f"score_{name}"] = spread(score, response.rows)
    if fit.method.augmented:
        columns["score_effect"] = columns["score_treated"] - columns["score_untreated"]

    back = np.empty(len(sample.x), dtype=np.intp)
    back[sample.order] = np.arange(len(sample.x))
    back = back[: sample.nobs]
    known = {"x": fit.axis.outward(fit.design.x).array, "treated": fit.design.treated.copy()}
    ordered = {name: values[back] for name, values in columns.items()}
    return pd.DataFrame(known | ordered, index=fit.design.index.copy())


def _chance(fit: Fit, state: int) -> Floats:
    return fit.estimator.nuisance.state_chance(state, fit.sample.between).values


def _floored(fit: Fit, chance: Floats) -> Floats:
    return np.maximum(chance, max(fit.options.clip, IMPOSSIBLE))


def _kish(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0
