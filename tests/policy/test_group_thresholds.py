"""A cutoff for each group, against sums written out row by row and known optima."""

import numpy as np
import pytest
from estimand_oracle import CUTOFFS, Slow, draw, fit, gain_of_group
from numpy.testing import assert_allclose
from scipy.stats import norm

import rdmulti
from rdmulti import RDError, RDWarning
from rdmulti.policy.group_thresholds import uniform_critical

pytestmark = pytest.mark.filterwarnings("ignore:These cutoffs share the fit's caveats")
GRID = np.linspace(2, 6, 51)


@pytest.fixture(scope="module")
def data():
    return draw(1000)


def test_each_group_gets_its_largest_gain(data):
    found = fit(data, weights="weight").group_thresholds(lambda x: x / 4)
    assert found["current"].to_dict() == CUTOFFS
    assert_allclose(found["share"], data.groupby("region")["weight"].sum() / data["weight"].sum())
    for k, row in enumerate(found.itertuples()):
        slow = Slow(data, weights="weight", target=k)
        total, mass = slow.score("effect")
        welfare = (GRID[:, None] < slow.x) @ (total - slow.x / 4 * mass)
        assert row.threshold == pytest.approx(GRID[welfare.argmax()])
        gain, influence = gain_of_group(slow, [row.threshold], slow.x / 4)
        assert (row.gain, row.std_error) == pytest.approx((gain[0], np.linalg.norm(influence)))


def test_the_cutoffs_find_each_groups_own_crossing():
    """The effect is x - 4, plus 1 in group a and less 1 in group c."""
    data = draw(8000, wave=0, gain=0, level=0)
    effect = data["x"] - 4 + data["region"].map({"a": 1, "b": 0, "c": -1})
    data["y"] = data["y"] / 4 + (data["x"] > data["cutoff"]) * effect
    found = fit(data, method="dr-gaps").group_thresholds()
    assert_allclose(found["threshold"], [3, 4, 5], atol=0.25)


def test_a_safe_cutoff_moves_only_on_a_uniform_bound(data):
    results = fit(data)
    best, safe = results.group_thresholds(1), results.group_thresholds(1, safe=True)
    assert best.loc["b", "gain"] > 0
    assert safe.loc["b", ["threshold", "gain", "std_error"]].tolist() == [4, 0, 0]
    row, slow = safe.loc["a"], Slow(data, target=0)
    assert row["threshold"] > 2 and row["gain_lower"] > 0

    influence = gain_of_group(slow, GRID[1:], 1)[1]
    influence /= np.linalg.norm(influence, axis=1)[:, None]
    draws = np.random.default_rng(0).multivariate_normal(
        np.zeros(len(influence)), influence @ influence.T, 20_000
    )
    needed = np.quantile(draws.max(axis=1), 1 - 0.05 / 3)
    assert needed < (row["gain"] - row["gain_lower"]) / row["std_error"] < needed + 0.5


def test_the_critical_value_at_its_limits():
    assert uniform_critical(np.ones(9), 0.05) == pytest.approx(norm.isf(0.05))
    assert uniform_critical(np.zeros(9), 1e-5) == pytest.approx(norm.isf(1e-6), abs=1e-4)


def test_treatment_below_the_cutoff(data):
    mirrored = {name: -cutoff for name, cutoff in CUTOFFS.items()}
    found = fit(data.assign(x=-data["x"]), cutoffs=mirrored, treated="<").group_thresholds(1)
    expected = fit(data).group_thresholds(1)[::-1] * [-1, -1, 1, 1, 1]
    assert found.index.tolist() == ["c", "b", "a"]
    assert_allclose(found, expected)


def test_an_integer_score_and_a_shared_cutoff():
    data = draw(2000, steps=35)
    data["region"] = data["region"].mask((data["region"] == "a") & (data["female"] == 1), "d")
    results = fit(data, cutoffs={"a": 70, "b": 140, "c": 210, "d": 70}, treated=">=", bandwidth=50)
    found = results.group_thresholds(1)
    assert (found["threshold"] % 1 == 0).all()
    assert found.loc["a"].drop("share").equals(found.loc["d"].drop("share"))
    assert "move together" in " ".join(str(rdmulti.table(found)).split())


def test_the_gains_add_up_to_the_common_cutoffs():
    results = fit(draw(1500, take_up=0.7), treatment="took", method="dr-gaps", weights="weight")
    found, common = results.group_thresholds(50), results.optimal_threshold(50)
    assert (found["threshold"] == common.threshold).all()
    assert found["gain"] @ found["share"] == pytest.approx(common.gain)


def test_a_target_gets_its_own_row(data):
    found = fit(data, target="c").group_thresholds(1).drop(columns="share")
    assert_allclose(found, fit(data).group_thresholds(1).loc[["c"], found.columns])


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_a_group_that_is_one_cluster_keeps_its_noise():
    """The clusters are plenty in all, so nothing else corrects for that."""
    data = draw(4000).pipe(lambda d: d[(d["region"] != "b") | (d.index % 40 == 0)])
    data = data.assign(town=np.where(data["region"] == "b", -1, data.index))
    results = fit(data, method="dr-gaps", cluster="town", cov_type="robust")
    assert not results._fit.inference.counts[0].few
    independent = fit(data, method="dr-gaps").group_thresholds(1)
    assert (results.group_thresholds(1)["std_error"] >= independent["std_error"] - 1e-12).all()


def test_a_rejected_assumption_travels_with_the_cutoffs():
    results = fit(draw(1500, shift=2))
    with pytest.warns(RDWarning, match="ignorability rejects"):
        found = results.group_thresholds(1)
    assert "ignorability rejects" in " ".join(str(rdmulti.table(found)).split())


def test_the_plot_shows_both_cutoffs(data):
    results = fit(data)
    _, today, proposed = results._figure("thresholds", cost=1).panels[0].layers
    found = results.group_thresholds(1)
    assert_allclose([today.data["x"], proposed.data["x"]], found[["current", "threshold"]].T)


def test_refusals(data, monkeypatch):
    for options, words in [
        ({"method": "naive"}, "method='dr'"),
        ({"estimand": "treated"}, "estimand='all'"),
        ({"target": data[:300]}, "outside population"),
    ]:
        with pytest.raises(RDError, match=words):
            fit(data, **options).group_thresholds()
    results = fit(data)
    for options, words in [({"safe": "yes"}, "True or False"), ({"cost": "1"}, "be a number")]:
        with pytest.raises(RDError, match=words):
            results.group_thresholds(**options)
    monkeypatch.setattr("rdmulti.policy.group_thresholds.MOST_WORK", 2000)
    monkeypatch.setattr("rdmulti.policy.group_thresholds._FEW_GROUPS", 2)
    with pytest.raises(RDError, match="at most 2,000"):
        results.group_thresholds()
