"""Overlap and balance between treated and untreated observations, with their charts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import number
from rdmulti.estimation.options import STATES
from rdmulti.estimation.pseudo_outcomes import IMPOSSIBLE, outcome_weight
from rdmulti.fit import words
from rdmulti.fit.checks import STRETCHES
from rdmulti.fit.fit import Fit, even_points, once
from rdmulti.fit.guides import ROLES
from rdmulti.inference.distribution import divide
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.layouts import BALANCE, OVERLAP

THIN = 0.1  # a row's p_j is thin below this fraction of the state's share
POOR = 0.1  # overlap is poor if more than this share of rows is thin
_MOST_COVARIATES_DRAWN = 30
_BALANCED = 0.1  # the usual bound on a standardised difference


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
        probability, seen = _probability(fit, state), sample.seen(state, rows)
        smallest = min(smallest, probability[weights > 0].min())
        if state in fit.estimand.inverted:
            thin |= probability < THIN * seen.sum() / weights.sum()
            clipped += int(np.count_nonzero(seen[probability < fit.options.clip]))
        if target is None:
            effective.append(_kish(seen / _floored(fit, probability)))
        else:
            effective.append(_kish(outcome_weight(nuisance, state, rows, target).values))
    people = weights if target is None else target.mass.values
    share = float(people @ thin / people.sum())
    return Overlap(float(smallest), share, clipped, (effective[0], effective[1]))


def overlap(fit: Fit) -> pd.DataFrame:
    sample, rows = fit.sample, fit.sample.between
    edges = even_points(fit.axis, (0.0, fit.design.top), STRETCHES + 1)
    stretch = (sample.x[rows] * (STRETCHES / fit.design.top) + 1e-9).astype(int)
    stretch = np.where(sample.weights[rows] > 0, stretch.clip(max=STRETCHES - 1), -1)
    ends, records = fit.axis.outward(edges), []
    for state in (1, 0):
        probabilities, seen = _probability(fit, state), sample.seen(state, rows)
        for k, inner in enumerate(range(STRETCHES)[:: int(fit.axis.sign)]):
            probability, shown = probabilities[stretch == inner], seen[stretch == inner]
            if len(probability):
                spread = np.quantile(probability, [0, 0.05, 0.5, 1])
                counts = [
                    np.count_nonzero(shown),
                    np.count_nonzero(shown[probability < fit.options.clip]),
                ]
                size = _kish(shown / _floored(fit, probability))
                records.append(
                    [STATES[state], *ends[k : k + 2], len(probability), *counts, size, *spread]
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
        probability = nuisance.state_probability(state, everyone).values
        columns[f"p_{name}"] = probability
        columns[f"p_{name}_clipped"] = spread(
            np.maximum(probability[sample.rows(state)], fit.options.clip), sample.rows(state)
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


def _probability(fit: Fit, state: int) -> Floats:
    return fit.estimator.nuisance.state_probability(state, fit.sample.between).values


def _floored(fit: Fit, probability: Floats) -> Floats:
    return np.maximum(probability, max(fit.options.clip, IMPOSSIBLE))


def _kish(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def overlap_chart(fit: Fit, *, bins: int = 25) -> Chart:
    bins = int(number("bins", bins, "a whole number from 1 to 200", range(1, 201).__contains__))
    sample, rows, statuses = fit.sample, fit.sample.between, words.statuses(fit)
    propensity = fit.estimator.nuisance.state_probability(1, rows).values.clip(0, 1)
    layers = []
    for state in (1, 0):
        seen = sample.seen(state, rows)
        shares, edges = np.histogram(propensity, bins, (0, 1), weights=seen / seen.sum())
        label = f"{statuses[state]} (n = {np.count_nonzero(seen):,})"
        bars: dict[str, Any] = {"left": edges[:-1], "right": edges[1:], "y": shares}
        layers.append(layer("bars", ROLES[state], label, width=1.3, **bars))
    if clip := fit.options.clip:
        layers.append(layer("vlines", "cutoff", f"Clipped at {clip:.2g}", x=[clip, 1 - clip]))
    title = (
        f"Propensity score, given {fit.axis.name}" + " and the covariates" * sample.has_covariates
    )
    y = Scale("Share between the cutoffs", "percent")
    return Chart((Panel(Scale(title), y, (*layers,)),), traits=words.traits(fit))


def balance_chart(fit: Fit) -> Chart:
    frame = balance(fit)
    total, statuses = len(frame), [word.lower() for word in words.statuses(fit)]
    size = frame[["smd_before", "smd_after"]].abs().max(axis=1).to_numpy()
    frame = frame.iloc[np.argsort(size, kind="stable")[::-1][:_MOST_COVARIATES_DRAWN]]
    places, before, after = np.arange(len(frame)), frame["smd_before"], frame["smd_after"]
    layers = (
        layer("vlines", "guide", x=[0.0]),
        layer("intervals", "neutral", y=places, lower=before, upper=after),
        layer("points", "untreated", "Unweighted", x=before, y=places),
        layer("points", "treated", "Weighted", x=after, y=places),
        layer("vlines", "cutoff", f"±{_BALANCED}", x=[-_BALANCED, _BALANCED]),
    )
    x = Scale(f"Standardised mean difference, {statuses[1]} minus {statuses[0]}")
    title = f"The {len(frame)} least balanced of {total}" * (total > len(frame))
    y = Scale(title, "category", labels=(*words.shortened(frame.index),))
    height = 1.5 + 0.22 * max(len(frame), 4)
    return Chart((Panel(x, y, layers),), height=height, traits=words.traits(fit))
