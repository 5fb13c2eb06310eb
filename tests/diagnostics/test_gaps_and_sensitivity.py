"""method="dr-gaps" against known truths: robustness, checks, bounds and advice."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.tree import DecisionTreeRegressor
from statsmodels.formula.api import ols

import rdmulti
from rdmulti import RDError, RDWarning

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

NO_W = {"propensity": "x", "outcome": "x + I(x^2)"}


def groups(n=6000, cutoffs=(40, 60), untreated=1.5, treated=1.5, drift=0.0, seed=0):
    """The effect is 2, but for the first group's gaps. w drives the group and the outcome."""
    rng = np.random.default_rng(seed)
    x, (w, noise) = rng.uniform(0, 100, n), rng.normal(size=(2, n))
    shares = softmax(np.outer(w, np.linspace(0, 1, len(cutoffs))), axis=1).cumsum(axis=1)
    k = (rng.random((n, 1)) > shares[:, :-1]).sum(axis=1)
    cutoff = np.array(cutoffs)[k]
    z = x > cutoff
    gap = (k == 0) * (np.where(z, treated, untreated) + drift * x)
    y = 0.05 * x + 2 * w + 2 * z + gap + noise
    region = np.array(["low", "next", "c", "d", "e"])[k]
    return pd.DataFrame({"y": y, "x": x, "w": w, "z": 1.0 * z, "cutoff": cutoff, "region": region})


def model(data, formula="y ~ x | w", **options):
    return rdmulti.rd(formula, data, group="region", cutoffs="cutoff", **options)


def fit(data, **options):
    return model(data).fit("dr-gaps", **{"bandwidth": 10.0} | options)


def words(results):
    return " ".join(str(results.summary()).split())


def near(average, truth):
    return abs(average.estimate - truth) < 3.5 * average.std_error


@pytest.mark.parametrize("cutoffs", [(40, 60), (40, 45, 50, 55, 60)])
def test_either_model_may_be_wrong_where_plain_dummies_are_biased(cutoffs):
    data = groups(30_000, cutoffs)
    dummies = ols("y ~ x + I(x**2) + C(cutoff)", data[data.z == 0]).fit()
    assert abs(-dummies.params["C(cutoff)[T.60]"] - 1.5) > 1
    for wrong in ([], ["propensity"], ["outcome"], ["propensity", "outcome"]):
        results = model(data, **{name: NO_W[name] for name in wrong}).fit("dr-gaps", bandwidth=10)
        levels = results.gaps().query("state == 'untreated'").set_index("cutoff")["estimate"]
        assert (abs(levels[40] - levels[60] - 1.5) < 0.25) == (len(wrong) < 2), wrong
        assert near(results.average_effect(), 2) or len(wrong) == 2
    assert not near(model(data).fit(bandwidth=10).average_effect(), 2)


def test_gaps_that_differ_by_status_make_the_estimands_differ():
    data = groups(20_000, untreated=1, treated=3)
    share = (data[data.x.between(40, 60)].region == "low").mean()
    truths = {"treated": 4, "untreated": 2, "all": 2 + 2 * share}
    for estimand, truth in truths.items():
        assert near(fit(data, estimand=estimand).average_effect(), truth)
    assert near(fit(data, target="low").average_effect(), 4)


def test_a_groups_level_changes_nothing_but_its_gap():
    data = groups(2000, (40, 50, 60))
    moved = data.assign(y=data.y + 100 * (data.region == "next")).sample(frac=1, random_state=0)
    one, other = (fit(each, target="low") for each in (data, moved))
    for member in ("params", "bse", "params_bc", "bse_bc"):
        assert_allclose(getattr(one, member), getattr(other, member), rtol=1e-7)
    assert_allclose(one.test_parallel().stat, other.test_parallel().stat, rtol=1e-7)
    assert_allclose(other.gaps()["estimate"] - one.gaps()["estimate"], [0, 100, 0] * 2, atol=1e-8)


def test_learners_a_fuzzy_design_and_the_bootstrap():
    data = groups()
    plain = fit(data).average_effect()
    learners = {"outcome": LinearRegression(), "propensity": LogisticRegression()}
    learned = model(data, **learners).fit("dr-gaps", bandwidth=10).average_effect()
    assert abs(learned.estimate - plain.estimate) < plain.std_error / 3
    assert_allclose(learned.std_error, plain.std_error, rtol=0.1)
    resampled = fit(data, cov_type="bootstrap", n_boot=100).average_effect()
    assert_allclose(resampled.std_error, plain.std_error, rtol=0.25)

    kind = np.random.default_rng(1).random(len(data))
    took = 1.0 * ((kind < 0.05 + 0.2 * (data.region == "low")) | ((kind > 0.4) & (data.z == 1)))
    fuzzy = data.assign(took=took, y=data.y + 2 * (took - data.z))
    results = model(fuzzy, treatment="took").fit("dr-gaps", bandwidth=10)
    assert near(results.average_effect(), 2)
    assert_allclose(results.predict([50], "first-stage"), 0.6, atol=0.08)


def test_w_dr_includes_the_gaps():
    results = fit(groups(10_000), bandwidth=4, at=[46, 50, 54])
    variance = results.asymptotic_variance(results.at) / (results.nobs * 4)
    assert_allclose(variance, results.bse**2, rtol=0.15)
    assert_allclose(
        fit(groups(10_000), bandwidth=4, at=[46, 50, 54], cov_type="asymptotic").bse ** 2, variance
    )


def test_w_dr_includes_the_gaps_where_they_are_most_of_the_variance():
    data = groups(20_000)
    rare = np.arange(len(data)) % 40 == 0
    results = fit(data[data.x.between(40, 60) | rare], bandwidth=4, at=[46, 50, 54])
    known = model(data).fit(bandwidth=4, at=[46, 50, 54])
    assert (results.bse**2 > 2 * known.bse**2).all()
    variance = results.asymptotic_variance(results.at) / (results.nobs * 4)
    assert_allclose(variance, results.bse**2, rtol=0.15)


def test_a_learner_does_not_mistake_a_groups_level_for_a_step():
    data = groups(3000)
    moved = data.assign(y=data.y + 100 * (data.region == "next"))
    learner = DecisionTreeRegressor(max_depth=4, random_state=0)
    one, other = (
        model(each, outcome=learner).fit("dr-gaps", bandwidth=10, target="low")
        for each in (data, moved)
    )
    assert_allclose(one.params, other.params, rtol=1e-7)
    assert_allclose(one.bse, other.bse, rtol=1e-7)


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_the_gap_of_a_group_that_is_one_cluster_has_the_error_of_independent_observations():
    data = groups(3000, (40, 50, 60))
    data["school"] = np.where(data.region == "next", -1, np.arange(3000) % 40)
    data["school"] += 40 * (data.region == "c")
    plain, clustered = (fit(data, cluster=each).gaps() for each in (None, "school"))
    same = np.isclose(clustered["std_error"], plain["std_error"], rtol=1e-8)
    assert same.tolist() == [True, True, False] * 2  # the first is the reference
    assert (plain["std_error"][[1, 4]] > 0).all()


def test_a_covariate_of_the_group_is_absorbed():
    data = groups(3000, (40, 45, 50, 55, 60))
    data["size"] = data.cutoff.map({40: 1, 45: 3, 50: 0, 55: 2, 60: 1.5})
    wider = model(data, outcome="x + size + w").fit("dr-gaps", bandwidth=10)
    assert_allclose(wider.params, model(data, outcome="x + w").fit("dr-gaps", bandwidth=10).params)
    assert "collinear: size" in words(wider)


def test_the_parallel_test_measures_a_drift():
    assert fit(groups()).test_parallel().pvalue > 0.01
    results = fit(groups(20_000, drift=0.02))
    test = results.test_parallel()
    assert test.pvalue < 1e-6
    rise = 0.02 * 40  # the groups share each status over a range of 40
    assert ((test.gaps["estimate"] - rise).abs() < 3.5 * test.gaps["std_error"]).all()
    assert "rejects parallel curves" in words(results) and "'low' gains 0." in words(results)
    assert "parallel curves rejects" in results.glance()["caveats"].item()


def test_a_drift_keeps_its_sign_when_treatment_lies_below_the_cutoff():
    data = groups(20_000, drift=0.02)
    above = fit(data).test_parallel().gaps
    mirrored = model(data.eval("x = -x").eval("cutoff = -cutoff"), treated="<")
    below = mirrored.fit("dr-gaps", bandwidth=10).test_parallel().gaps
    assert below["comparison"].tolist() == above["comparison"].tolist()
    assert_allclose(below["estimate"], -above["estimate"], rtol=1e-7)


def test_a_window_ignores_gaps_that_change_far_away():
    data = groups(20_000)
    data["y"] += 3 * ((data.region == "low") & ((data.x - 50).abs() > 30))
    assert fit(data).test_parallel().pvalue < 1e-6
    results = fit(data, gap_window=20)
    assert results.test_parallel().pvalue > 0.01
    assert near(results.average_effect(), 2) and not near(fit(data).average_effect(), 2)


@pytest.mark.parametrize("treated", [">", "<"])
def test_the_bounds_are_the_bias_of_the_worst_drift(treated):
    """The estimate is linear in y, so each group's drift can be added to the data and refitted."""
    data = groups(1500, (40, 50, 60))
    z = data.x > data.cutoff if treated == ">" else data.x < data.cutoff
    data["unit"] = np.arange(len(data))

    def estimates(y):
        results = model(data.assign(y=y), treated=treated).fit("dr-gaps", bandwidth=10, at=[43, 55])
        return results, np.r_[results.params, results.average_effect().estimate, results.params_bc]

    def smoothed(values, degree):
        distances = [between.x - point for point in (43, 55)]
        return [
            np.polyfit(d, values, degree, w=np.sqrt((1 - (d / 10) ** 2).clip(0)))[-1]
            for d in distances
        ]

    results, base = estimates(data.y)
    between, expected = data[data.x.between(40, 60)], 0
    for state, sign in ((False, -1), (True, 1)):
        biases = []
        for cutoff in (40, 50, 60):
            drift = data.x * (data.cutoff == cutoff)
            own = drift[between.index]
            moved = estimates(data.y + drift * (z == state))[1] - base
            biases.append(moved - sign * np.r_[smoothed(own, 1), own.mean(), smoothed(own, 2)])
        expected += np.abs(biases).sum(axis=0) / 2
    bounds = pd.concat([results.sensitivity(0.1), results.sensitivity(0.1, "average")])
    assert_allclose(bounds["upper"] - bounds["estimate"], 0.1 * expected[:3], rtol=1e-6)
    widened = results.sensitivity(0.1)[["ci_lower", "ci_upper"]] - results.conf_int().to_numpy()
    assert_allclose(widened, np.outer(0.1 * expected[3:], [-1, 1]), rtol=1e-6)
    breakdown = bounds["breakdown"].iloc[-1]
    edge = results.sensitivity(breakdown, "average")[["ci_lower", "ci_upper"]]
    assert breakdown > 0 and edge.abs().min(axis=None) < 1e-10


def test_a_group_with_no_gap_is_left_out_or_kept_by_the_estimand():
    data = groups(4000, (40, 50, 60))
    data = data[(data.region != "next") | (data.z == 0)]
    with pytest.warns(RDWarning, match="no treated observations.* in next.*estimand='treated'"):
        results = fit(data)
    assert_allclose(results.params, fit(data[data.region != "next"]).params)
    assert fit(data, estimand="treated").nobs == len(data)
    assert fit(data, target="low").gaps()["estimate"].isna().tolist() == [0, 0, 0, 0, 1, 0]

    two = data[data.region != "c"].eval("cutoff = cutoff + 10 * (cutoff == 50)")
    with pytest.raises(RDError, match=r"out of reach. Use estimand='treated'"):
        fit(two)
    assert near(fit(two, estimand="treated").average_effect(), 2)


def test_the_advice_names_the_gap_and_what_allowing_for_it_gives():
    data = groups(untreated=0, treated=-1)
    text, average = words(model(data).fit()), fit(data).average_effect()
    gap = model(data).fit().test_ignorability().gaps.iloc[1]
    finding = f"among the treated, y is {-gap.estimate:.3f} (s.e. {gap.std_error:.3f}) lower"
    assert f"{finding} in 'low' than in 'next'" in text
    assert "among the untreated" not in text and "constant-gap" not in text
    assert f"average effect of {average.estimate:.3f}" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "dr", "gap_window": 5}, "gap_window= needs method='dr-drift'"),
        ({"method": "dr-gaps", "gap_window": 0}, "gap_window must be a positive"),
        ({"method": "dr-gaps", "target": groups(200)}, "belongs to no group"),
        ({"method": "ipw", "estimand": "treated"}, "estimand= needs method='dr' or"),
        ({"target": "low", "estimand": "treated"}, "Keep one"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(RDError, match=message):
        model(groups(500)).fit(**options)


def test_acces_agrees_with_the_published_extrapolation(public_data):
    data = pd.read_csv(public_data / "acces_two_cutoffs.csv")
    design = rdmulti.rd("ingresa_u3 ~ icfes_puesto", data, cutoffs="cutoff", treated=">=")
    results = design.fit("dr-gaps", target=-850)
    low, high = results.average_effect().conf_int()
    assert low < 0.191 < high and design.fit(target=-850).average_effect().conf_int()[1] < 0.191
    assert results.test_parallel().pvalue > 0.05
