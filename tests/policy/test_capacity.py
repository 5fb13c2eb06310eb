"""`capacity=`: the places are counted exactly, and shared out as a search of all choices would."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import rdmulti
from rdmulti import RDError
from rdmulti.policy import capacity, group_thresholds

RULES = {">=": np.greater_equal, ">": np.greater, "<": np.less, "<=": np.less_equal}
CUTOFFS = {"a": 6, "b": 10, "c": 14}


def sample(rule, n=3000, whole=True):
    """Everyone gains, and group c most of all."""
    rng = np.random.default_rng(0)
    x = rng.integers(0, 21, n) if whole else rng.uniform(0, 20, n)
    data = pd.DataFrame({"x": x, "g": rng.choice(list(CUTOFFS), n), "v": rng.uniform(1, 3, n)})
    data["w"] = rng.normal(size=n) + 0.8 * (data["g"] == "c")
    data["d"] = RULES[rule](data["x"], data["g"].map(CUTOFFS))
    return data.assign(y=data["d"] * (2 + data["w"]) + 0.3 * rng.normal(size=n))


def fit(data, rule, weights=None, **options):
    design = {"group": "g", "cutoffs": CUTOFFS, "treated": rule, "weights": weights}
    return rdmulti.rd("y ~ x | w", data, **design).fit(bandwidth=4, **options)


@pytest.mark.parametrize(("rule", "weights"), [(">=", None), (">", "v"), ("<", None), ("<=", "v")])
def test_the_common_cutoff_is_the_best_of_those_that_fit(rule, weights):
    data = sample(rule)
    res, mass = fit(data, rule, weights), data["v"] ** bool(weights)
    best = res.optimal_threshold(cost=0.5, capacity="current")
    inside = data["x"].between(6, 14) & (RULES[rule](data["x"], 6) != RULES[rule](data["x"], 14))
    gains = mass[inside] * (res.predict(data.loc[inside, "x"]).to_numpy() - 0.5)
    today = np.average(data["d"], weights=mass)
    shares = {c: np.average(RULES[rule](data["x"], c), weights=mass) for c in range(6, 15)}
    allowed = [c for c, share in shares.items() if share <= today]
    assert best.threshold == max(allowed, key=lambda c: gains[RULES[rule](data["x"], c)].sum())
    assert best.share_treated == pytest.approx(shares[best.threshold])
    assert best.capacity == best.current_share_treated == pytest.approx(today)
    assert best.current_spending == pytest.approx(0.5 * mass[inside & data["d"]].sum() / mass.sum())
    assert best.verdict.startswith("The capacity binds") and f"{today:.1%} today" in best.verdict


@pytest.mark.parametrize("rule", [">", "<="])
def test_a_continuous_score_fills_the_last_place(rule):
    data = sample(rule, whole=False)
    res = fit(data, rule)
    for cap, places in (("current", data["d"].sum()), (0.45, 1350)):
        assert RULES[rule](data["x"], res.optimal_threshold(capacity=cap).threshold).sum() == places


def test_the_limit_that_binds_is_named():
    res = fit(sample(">="), ">=")
    free = res.optimal_threshold(cost=0.5)
    assert res.optimal_threshold(cost=0.5, capacity=1).threshold == free.threshold == 6
    for options, limit in (({"budget": 0.05}, "budget"), ({"budget": 0.19}, "capacity")):
        assert f"The {limit} binds" in res.optimal_threshold(0.5, capacity=0.55, **options).verdict


def test_a_target_has_its_own_capacity():
    data = sample(">=")
    res = fit(data, ">=", target="b")
    assert res.optimal_threshold(capacity="current").threshold == 10
    assert res.group_thresholds(capacity="current")["threshold"].tolist() == [10]


@pytest.mark.parametrize(("rule", "weights", "cap"), [(">=", None, "current"), ("<", "v", 0.42)])
def test_the_groups_cutoffs_equal_a_search_of_all(rule, weights, cap):
    data = sample(rule)
    res, mass = (
        fit(data, rule, weights),
        data["v"] ** bool(weights) / (data["v"] ** bool(weights)).sum(),
    )
    frame, inner = res.group_thresholds(0.5, capacity=cap), res._fit
    limit = mass @ data["d"] if cap == "current" else cap

    choices = []  # for each group: cutoff, gain and share treated, of the whole population
    costs, grid = np.full(len(inner.sample.x[inner.sample.between]), 0.5), np.arange(9.0)
    for k, name in enumerate(inner.sample.class_names):
        moves, own = group_thresholds._moves(inner, k, grid, costs), mass * (data["g"] == name)
        gains = dict(zip(inner.axis.outward(moves.cutoffs), moves.gains.values, strict=True))
        gains[CUTOFFS[name]] = 0
        choices.append(
            [
                (name, c, own.sum() * gain, own @ RULES[rule](data["x"], c))
                for c, gain in gains.items()
            ]
        )
    allowed = (each for each in product(*choices) if sum(c[3] for c in each) <= limit + 1e-12)
    best = max(allowed, key=lambda each: sum(c[2] for c in each))
    assert frame["threshold"].to_dict() == {name: c for name, c, _, _ in best}
    assert frame["share"] @ frame["gain"] == pytest.approx(sum(c[2] for c in best))
    assert frame["gain"].min() < 0 and (frame.loc[frame["gain"] != 0, "std_error"] > 0).all()

    proposed = RULES[rule](data["x"], data["g"].map(frame["threshold"]))
    assert frame["share"] @ frame["treated"] == pytest.approx(mass @ proposed)
    assert frame["share"] @ frame["current_treated"] == pytest.approx(mass @ data["d"])
    change = frame["share"] @ (frame["spending"] - frame["current_spending"])
    assert change == pytest.approx(0.5 * (mass @ proposed - mass @ data["d"]))


def test_safe_cutoffs_take_no_places_from_a_group_that_gains():
    res = fit(sample(">="), ">=")
    frame = res.group_thresholds(capacity="current", safe=True)
    assert frame["threshold"].equals(frame["current"])
    roomy, free = res.group_thresholds(capacity=1, safe=True), res.group_thresholds(safe=True)
    pd.testing.assert_frame_equal(roomy[free.columns], free)
    with pytest.raises(RDError, match="No set of safe cutoffs"):
        res.group_thresholds(capacity=0.45, safe=True)


@pytest.mark.parametrize("seed", range(5))
def test_the_knapsack_on_random_options(seed):
    rng = np.random.default_rng(seed)
    gains, shares = rng.normal(size=(5, 4)) * 10.0 ** rng.integers(-9, 9), rng.random((5, 4)) / 5
    every, groups = np.array(list(product(range(4), repeat=5))), np.arange(5)
    used = shares[groups, every].sum(axis=1)
    limit = np.sort(used)[100] - 1e-9 * (seed % 2)
    best = every[np.where(used <= limit, gains[groups, every].sum(axis=1), -np.inf).argmax()]
    assert capacity.allocate(list(gains), list(shares), limit).tolist() == best.tolist()


def test_capacities_that_cannot_be_met_or_read():
    data = sample(">=")
    res = fit(data, ">=")
    for member in (res.optimal_threshold, res.group_thresholds):
        with pytest.raises(RDError, match=f"share of {(data['x'] >= 14).mean():.4g} treated"):
            member(capacity=0.1)
        for bad in (30, -0.1, "today", True, np.nan):
            with pytest.raises(RDError, match="share of the population from 0 to 1"):
                member(capacity=bad)
    with pytest.raises(RDError, match="describes another population"):
        res.optimal_threshold(capacity=0.5, density=lambda x: 0.05)
    outside = fit(data, ">=", target=data[["x", "w"]][:500])
    assert outside.optimal_threshold(capacity=0.6).current_share_treated is None
    with pytest.raises(RDError, match="no cutoffs today"):
        outside.optimal_threshold(capacity="current")


@pytest.mark.parametrize("values", [50, 20_000])
@pytest.mark.parametrize("rule", [">", "<="])
def test_the_groups_candidates_do_not_depend_on_the_units(rule, values):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.integers(0, 2 * values, 1500), "y": rng.normal(size=1500)})
    data["c"] = rng.choice([values // 2, values // 2 + values], 1500)

    def treated_by_candidates(scale):
        scaled = data.assign(x=data["x"] * scale, c=data["c"] * scale)
        inner = rdmulti.rd("y ~ x", scaled, cutoffs="c", treated=rule).fit(smoother="spline")._fit
        grid = group_thresholds._grid(inner, 50)
        return np.append(grid / scale, group_thresholds.welfare.first_treated(inner, grid))

    for scale in (0.1, 1 / 3, 0.07):
        np.testing.assert_allclose(treated_by_candidates(scale), treated_by_candidates(1), 1e-9)
