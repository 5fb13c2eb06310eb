"""Working variances, targets, fuzzy designs and the constant gap, against the slow version."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from oracle import STATES, smooth
from oracle_pairs import (
    CURVES,
    FOUR,
    POINTS,
    TWO,
    H,
    assert_curve,
    assert_curves,
    draw,
    fit,
    oracle,
)
from scipy.optimize import brentq


def power_variance(mean, y, weights):
    """s mean^zeta, where sum weights dV ((y - mean)^2 - V) = 0 in both s and zeta."""

    def variance(zeta):
        shape = mean**zeta
        return shape * np.sum(weights * shape * (y - mean) ** 2) / np.sum(weights * shape**2)

    def equation(zeta):
        return np.sum(weights * variance(zeta) * np.log(mean) * ((y - mean) ** 2 - variance(zeta)))

    return variance(brentq(equation, -2, 4))


@pytest.mark.parametrize(
    ("y", "method", "kind", "function"),
    [
        ("count", "dr", "poisson", lambda mean, *_: mean),
        ("count", "ipw", "poisson", lambda mean, *_: mean),
        ("share", "dr", "binomial", lambda mean, *_: mean * (1 - mean)),
        ("count", "dr", "power", power_variance),
        ("y", "dr-paper", lambda mean: 1 + mean**2, lambda mean, *_: 1 + mean**2),
    ],
)
def test_working_variances(y, method, kind, function):
    data = draw().assign(share=lambda d: 0.2 + 0.6 * d.binary)
    results = fit(data, f"{y} ~ x | w1 + w2", method=method, working_variance=kind)
    slow = oracle(data, y, method=method)
    variances = {}
    for curve, state in STATES.items():
        rows = (slow.would_treat == state).any(axis=1)
        seen = (slow.z == state)[rows] / np.maximum(slow.chance(state, slow.theta)[rows], slow.clip)
        variances[curve] = np.ones(len(data))
        variances[curve][rows] = function(slow.curve(curve, slow.x[rows], H), slow.y[rows], seen)
    variances["effect"] = variances["treated"] + variances["untreated"]

    def expected(curve, degree):
        return sum(
            sign * smooth(slow.x, *(slow.score(part) / variances[part]), POINTS, H, degree=degree)
            for part, sign in slow.parts(curve).items()
        )

    for curve in CURVES:
        assert_curve(results, curve, lambda degree, c=curve: expected(c, degree))


@pytest.mark.parametrize(
    ("cutoffs", "treated", "target"), [(TWO, ">", 0), (TWO, "<", 0), (FOUR, ">", 2)]
)
def test_a_group_as_target(cutoffs, treated, target):
    data = draw(600, cutoffs, treated)
    options = {"treated": treated, "weights": "repeats"}
    results = fit(data, target="abcd"[target], **options)
    assert_curves(results, oracle(data, target=target, **options))


@pytest.mark.parametrize("treated", [">", "<"])
def test_an_outside_target(treated):
    data = draw(treated=treated)
    outside = draw(300, seed=1)[["x", "w1", "w2"]].assign(w1=lambda d: d.w1 + 0.5)
    outside.loc[[0, 1], "x"] = 0.0, 8.0
    slow = oracle(data, treated=treated)
    pooled = pd.concat([data, outside])
    x, theirs = pooled.x.to_numpy(), np.arange(len(pooled)) >= len(data)
    s = (x - slow.x.mean()) / slow.x.std()
    terms = np.column_stack([np.ones(len(x)), s, s**2, s**3, pooled.w1, pooled.w2])
    odds = np.exp(terms @ sm.Logit(1.0 * theirs, terms).fit(disp=False, tol=1e-12).params)

    totals, used = {}, {}
    for curve, state in STATES.items():
        delta = slow.delta(state, slow.theta, terms)
        chance = np.maximum(slow.chance(state, slow.theta), slow.clip)
        correction = odds[~theirs] * (slow.z == state) * (slow.y - delta[~theirs]) / chance
        totals[curve] = np.append(correction, delta[theirs])
        used[curve] = x > 2 if (treated == ">") == state else x < 6
    totals["effect"] = totals["treated"] - totals["untreated"]
    used["effect"] = used["treated"] & used["untreated"]

    results = fit(data, target=outside, treated=treated)
    for curve, rows in used.items():
        columns = x[rows], totals[curve][rows], theirs[rows]
        assert_curve(results, curve, lambda p, c=columns: smooth(*c, POINTS, H, degree=p))


@pytest.mark.filterwarnings("ignore:The first stage is weak")
@pytest.mark.parametrize(("method", "cutoffs"), [("dr", TWO), ("dr", FOUR), ("ipw", TWO)])
def test_fuzzy(method, cutoffs):
    data = draw(800, cutoffs)
    results = fit(data, method=method, treatment="took")
    outcome, take_up = (oracle(data, y, method=method) for y in ("y", "took"))
    top, bottom = ({p: s.curve("effect", POINTS, H, p) for p in (1, 2)} for s in (outcome, take_up))
    assert_curve(results, "eligibility", top.get)
    assert_curve(results, "first-stage", bottom.get)
    assert_curve(results, "effect", lambda degree: top[degree] / bottom[degree])
    average = outcome.average(outcome.between) / take_up.average(outcome.between)
    assert results.average_effect().estimate == pytest.approx(average, abs=1e-8)


@pytest.mark.parametrize("covariates", [False, True])
@pytest.mark.parametrize(("cutoffs", "treated"), [(TWO, ">"), (TWO, "<"), (FOUR, ">")])
def test_constant_gap(covariates, cutoffs, treated):
    data = draw(800, cutoffs, treated)
    slow = oracle(data, treated=treated)
    x, y, z = slow.x, slow.y, slow.z
    last, first = slow.far
    own, other = slow.member[:, first], slow.member[:, last] & ~z
    comparison = other * y, other
    if covariates:
        delta = slow.outcome_terms @ sm.OLS(y[other], slow.outcome_terms[other]).fit().params
        pi = slow.pi(slow.theta)
        odds = pi[:, first] / np.maximum(pi[:, last], slow.clip)
        rows = ~slow.would_treat[:, last]
        comparison = rows * (own * delta + other * odds * (y - delta)), rows * own

    def expected(curve, degree):
        def at(points, total, mass):
            return smooth(x, total, mass, points, H, degree=degree)

        start = [cutoffs[first]]
        gap = at(start, (own & ~z) * y, own & ~z) - at(start, *comparison)
        high, low = at(POINTS, (own & z) * y, own & z), at(POINTS, *comparison) + gap
        return {"treated": high, "untreated": low, "effect": high - low}[curve]

    formula = "y ~ x | w1 + w2" if covariates else "y ~ x"
    results = fit(data, formula, method="constant-gap", treated=treated)
    for curve in CURVES:
        assert_curve(results, curve, lambda degree, c=curve: expected(c, degree))


@pytest.mark.parametrize("use", ["constant-gap", "outside target"])
def test_covariates_count_when_only_the_models_name_them(use):
    data = draw()
    outside = draw(seed=1).assign(w1=lambda d: d.w1 + 0.5)[["x", "w1", "w2"]]
    options = {"method": use} if use == "constant-gap" else {"target": outside}
    models = {"propensity": "x + w1 + w2", "outcome": "x + I(x^2) + I(x^3) + w1 + w2"}
    assert_allclose(fit(data, "y ~ x", **models, **options).params, fit(data, **options).params)
