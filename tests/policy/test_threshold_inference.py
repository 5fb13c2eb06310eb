"""The threshold's confidence set and gain: their critical values, errors and caveats."""

import warnings

import numpy as np
import pandas as pd
import pytest
from estimand_oracle import Slow, draw, fit, gain_of_group
from numpy.testing import assert_allclose
from scipy import stats

import rdmulti
from rdmulti import RDError, RDWarning
from rdmulti.inference.distribution import Distribution
from rdmulti.policy.threshold import _confidence_set


@pytest.fixture(scope="module")
def data():
    return draw(1000)


@pytest.fixture(scope="module")
def results(data):
    return fit(data)


def is_kept(results, behind, rivals=50, hopeless=0, over_budget=0, **law):
    """Whether a candidate stays, if it is so many standard errors behind independent rivals."""
    values = np.repeat([-behind * np.sqrt(2), 0, -100, 100], [1, rivals, hopeless, over_budget])
    welfare = Distribution(values, np.eye(len(values)), **law)
    return _confidence_set(welfare, values < 100, 0.05, results._fit)[0]


def test_the_critical_value_allows_for_every_close_rival(results):
    noise = np.random.default_rng(0).normal(size=(51, 20_000))
    critical = np.quantile(noise[1:].max(axis=0) - noise[0], 0.95) / np.sqrt(2)
    assert is_kept(results, critical - 0.15)
    assert not is_kept(results, critical + 0.15)


def test_hopeless_and_unaffordable_rivals_do_not_count(results):
    assert is_kept(results, 1.9, rivals=1, hopeless=40, over_budget=5)
    assert not is_kept(results, 2.0, rivals=1, hopeless=40, over_budget=5)


def test_few_clusters_raise_the_critical_value(results):
    critical = stats.t.isf(0.025, 3)
    assert is_kept(results, critical - 0.01, rivals=1, df=3)
    assert not is_kept(results, critical + 0.01, rivals=1, df=3)
    deletions = np.zeros((40, 2))
    deletions[:2, 0] = 1  # two of 40 clusters decide the difference: 3 degrees of freedom
    assert is_kept(results, critical - 0.01, rivals=1, df=39, deletions=(deletions,))
    assert not is_kept(results, critical + 0.01, rivals=1, df=39, deletions=(deletions,))


def test_the_confidence_set_is_bias_corrected():
    """The effect (x - 2)^2 passes the cost at 4, and a straight line through it sooner."""
    data = draw(3000, gain=0, wave=0, level=0)
    data["y"] = data["y"] / 10 + (data["x"] > data["cutoff"]) * (data["x"] - 2) ** 2
    best = fit(data, bandwidth=8).optimal_threshold(4)
    plain = fit(data, bandwidth=8, bias_correction=False).optimal_threshold(4)
    assert abs(best.threshold - 4) > 0.2
    assert any(low <= 4 <= high for low, high in best.conf_set)
    assert not any(low <= 4 <= high for low, high in plain.conf_set)


@pytest.mark.parametrize("smoother", ["local-linear", "spline"])
def test_welfare_sums_the_curve_with_the_weights(data, smoother):
    width = 1.5 if smoother == "local-linear" else "cv"
    results = fit(data, weights="weight", method="dr-gaps", smoother=smoother, bandwidth=width)
    row = results.optimal_threshold(1).welfare.iloc[650]
    rows = data[data["x"].between(row["cutoff"], 6)]
    band, shares = results.conf_band(rows["x"]), rows["weight"].to_numpy() / data["weight"].sum()
    assert row["welfare"] == pytest.approx((band["estimate"] - 1) @ shares, abs=1e-3)
    centre = (row["ci_lower"] + row["ci_upper"]) / 2
    assert centre == pytest.approx((band["estimate_bc"] - 1) @ shares, abs=1e-3)
    covariance = results._refit(at=rows["x"]).cov_params().to_numpy()
    assert row["std_error"] == pytest.approx(np.sqrt(shares @ covariance @ shares), rel=0.01)


def test_the_gain_is_the_sum_of_each_groups_own(data, results):
    best, shares = results.optimal_threshold(1), data["region"].value_counts(normalize=True)
    gain, influence = 0, 0
    for k, name in enumerate("abc"):
        (own,), (values,) = gain_of_group(Slow(data, target=k), [best.threshold], 1)
        gain += shares[name] * own
        influence += shares[name] * values + own * ((data["region"] == name) - shares[name]) / 1000
    assert (best.gain, best.gain_std_error) == pytest.approx((gain, np.linalg.norm(influence)))


def test_the_gain_of_a_fuzzy_design_saves_only_what_was_taken_up():
    data = draw(1000, take_up=0.7)
    best = fit(data, treatment="took", bias_correction=False).optimal_threshold(50)
    net = data.assign(y=data["y"] - 50 * data["took"])
    assert best.threshold == 6
    saved = -Slow(net, estimand="treated").score("effect")[0].mean()
    assert best.gain == pytest.approx(saved, rel=0.03)


@pytest.mark.parametrize(("rule", "side"), [(">=", "both"), (">", "right")])
def test_a_score_on_the_cutoff_follows_the_rule(rule, side):
    data = draw(1000, steps=5)
    results = fit(data, cutoffs={"a": 10, "b": 20, "c": 30}, treated=rule, bandwidth=8)
    spending = results.optimal_threshold(1).welfare.set_index("cutoff")["spending"]
    treated = data["x"].between(15, 30 - (side == "both"), side)
    assert spending[15] == pytest.approx(treated.mean())


def test_one_treated_cluster_rules_nothing_out(data):
    data = data[data["region"] != "b"]
    data = data.assign(state=data["school"].where(data["region"] == "c", -1))
    with pytest.warns(RDWarning):
        results = fit(data, cutoffs={"a": 2, "c": 6}, cluster="state")
    best = results.optimal_threshold(1)
    assert (best.conf_set, best.gain_std_error) == ([(2, 6)], np.inf)
    assert "2 to 6" in str(best.summary()) and best.plot() is not None
    with pytest.warns(RDWarning):
        safe = results.group_thresholds(1, safe=True)
    assert safe["threshold"].equals(safe["current"])


def test_many_cutoffs_are_not_all_candidates():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {"x": rng.uniform(0, 8, 5000), "c": rng.choice(rng.uniform(2, 6, 1000), 5000)}
    )
    data["y"] = (data["x"] > data["c"]) * (data["x"] - 4) + rng.normal(0, 0.1, 5000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RDWarning)
        best = rdmulti.rd("y ~ x", data, cutoffs="c").fit(bandwidth=1).optimal_threshold()
    assert len(best.welfare) == 801
    change = 1.0 * (data["x"] > 4) - (data["x"] > data["c"])
    assert_allclose([best.threshold, best.gain], [4, (change * (data["x"] - 4)).mean()], rtol=0.02)


@pytest.mark.parametrize("estimand", ["treated", "untreated", "overlap"])
def test_an_estimand_that_todays_cutoffs_define_is_refused(data, estimand):
    with pytest.raises(RDError, match="Refit with estimand='all'"):
        fit(data, estimand=estimand).optimal_threshold()


def test_a_rejected_assumption_travels_with_the_verdict():
    best = fit(draw(1000, shift=2)).optimal_threshold(1)
    for shown in (best, best.summary(), rdmulti.table(best)):
        assert "ignorability rejects" in " ".join(str(shown).split())
