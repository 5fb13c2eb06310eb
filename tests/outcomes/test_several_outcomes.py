"""Several outcomes in one formula: each is its own fit, and their joint inference is right."""

import pickle

import numpy as np
import pandas as pd
import pytest
from joint_kit import model, pupils
from scipy import stats

import rdmulti
from rdmulti import RDError, RDWarning
from rdmulti.inference import joint, stepdown

DATA = pupils()
GAPPY = DATA.assign(y2=DATA["y2"].mask(DATA.index % 5 == 0), y3=DATA["y3"].mask(DATA["school"] < 6))


@pytest.fixture(scope="module")
def results():
    return model("c(y1, y2, y3)", DATA).fit()


@pytest.mark.parametrize(
    ("left", "names"),
    [
        ("c(y1, y2)", ["y1", "y2"]),
        ("cbind(y2,y1)", ["y2", "y1"]),
        ("y1 + I(y2 <= 0) + `my y`", ["y1", "I(y2 <= 0)", "my y"]),
        ("c(y1 + y2, y1 - y2)", ["I(y1 + y2)", "I(y1 - y2)"]),
        ("c(y1)", ["y1"]),
    ],
)
def test_the_spellings_of_a_list(left, names):
    assert list(model(left, DATA.assign(**{"my y": DATA["y3"]}))) == names


def test_arithmetic_is_still_one_outcome():
    for left in ("y1 - y2", "I(y1 + y2)", "(y1 + y2)"):
        assert isinstance(model(left, DATA), rdmulti.MultiRD)


@pytest.mark.parametrize(
    ("left", "message"),
    [
        ("c()", "names no outcome"),
        ("y1 + 1", r"write I\(y1 \+ 1\)"),
        ("c(y1, `y1`)", "y1 more than once"),
        ("c(first = y1, y2)", "cannot be given names"),
        ("c(y1, y9)", "For the outcome y9"),
        ("c(y1, w)", "For the outcome w: .* also on the right"),
    ],
)
def test_bad_lists_are_refused(left, message):
    with pytest.raises(RDError, match=message):
        model(left, DATA)


def test_an_error_names_an_outcome_only_if_it_is_that_ones():
    with pytest.raises(RDError, match=r"^For the outcome y9"):
        model("c(y9, y1)", DATA)
    with pytest.raises(RDError, match=r"^fit\(\) has no option 'clusters'"):
        model("c(y1, y2)", DATA).fit(clusters="school")


def test_a_dot_leaves_out_all_the_outcomes():
    data = DATA[["y1", "y2", "x", "w", "region"]]
    for each in model("c(y1, y2)", data, "x | .").values():
        assert each._design.covariates.names == ("w",)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "dr-gaps", "cluster": "school", "smoother": "spline", "estimand": "treated"}],
)
def test_each_equals_its_own_fit_whatever_is_missing(options):
    data = GAPPY.assign(y4=GAPPY["y1"] ** 2)
    together = model("c(y1, y2, y3, y4)", data).fit(**options)
    frame = together.average_effects()
    for name, own in together.items():
        alone = model(name, data).fit(**options)
        average = alone.average_effect()
        pd.testing.assert_frame_equal(own.tidy(), alone.tidy(), rtol=1e-12)
        expected = [average.estimate, average.std_error, *average.conf_int(), average.pvalue]
        np.testing.assert_allclose(frame.loc[name].iloc[:5], expected, rtol=1e-12)
        assert together.cov_params().loc[name, name] == pytest.approx(average.std_error**2)
    propensity = [each._fit.estimator.nuisance.propensity for each in together.values()]
    assert [each is propensity[0] for each in propensity] == [True, False, False, True]


def test_a_learner_is_not_shared_where_ties_give_other_folds():
    from sklearn.linear_model import LogisticRegression

    data, learner = DATA.assign(x=DATA["x"].round()), {"propensity": LogisticRegression()}
    together = model("c(y1, y2)", data, **learner).fit(folds=2)
    alone = model("y2", data, **learner).fit(folds=2)
    np.testing.assert_allclose(together["y2"].params, alone.params, rtol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "dr-gaps", "cluster": "school", "cov_type": "robust"},
        {"cluster": "school", "cov_type": "jackknife"},
        {"cluster": ["school", "year"], "cov_type": "robust"},
    ],
)
def test_covariances_add_up_to_the_variance_of_a_sum(options):
    """The average effect is linear in the outcome."""
    covariance = model("c(y1, y2)", DATA).fit(**options).cov_params().to_numpy()
    total = model("I(y1 + y2)", DATA).fit(**options).average_effect()
    assert covariance.sum() == pytest.approx(total.std_error**2, rel=1e-8)


def test_covariances_add_up_under_counts_fixed_effects_and_bunched_clusters():
    data = pupils(schools=400)
    data = data.assign(n=1 + DATA.index % 3, x=data["school"] / 4)
    for right, cluster in (("x | w | year", None), ("x | w", "school")):
        options = {"cluster": cluster, "cov_type": "robust", "at": 50}
        together, total = (
            model(left, data, right, frequency="n").fit(**options)
            for left in ("y1 + y2", "I(y1 + y2)")
        )
        variance = total.average_effect().std_error ** 2
        assert together.cov_params().to_numpy().sum() == pytest.approx(variance, rel=1e-8)


def test_each_keeps_its_own_allowance_for_drift():
    drifting, parallel = (model("y1 + y2", DATA).fit("dr-drift", drift_scale=k) for k in (1, 0))
    added = (drifting.cov_params() - parallel.cov_params()).to_numpy()
    assert added[0, 0] > 0 and added[0, 1] == pytest.approx(0, abs=1e-12)
    own = model("y2", DATA).fit("dr-drift").average_effect().std_error
    assert drifting.cov_params().iloc[1, 1] == pytest.approx(own**2)


@pytest.mark.parametrize("cluster", [None, "school"])
def test_covariances_pair_the_right_rows(cluster, monkeypatch):
    monkeypatch.setattr(joint, "MOST_VALUES", 30)  # many blocks
    data = GAPPY.assign(x=GAPPY["x"].round())
    together = model("c(y2, y3)", data).fit(cluster=cluster, cov_type="robust")
    columns = []
    for each in together.values():
        fit = each._fit
        estimate = rdmulti.inference.averages.average_effect(fit.sample.between, fit.estimator)
        values = np.vstack(list(fit.inference._influence(estimate).by_row()))[:, 0]
        by_row = pd.Series(values, fit.design.index[fit.sample.order])
        sums = by_row.groupby(data[cluster]).sum() if cluster else by_row
        columns.append(sums * np.sqrt(len(sums) / (len(sums) - 1) if cluster else 1))
    expected = (columns[0] * columns[1]).sum()
    assert together.cov_params().iloc[0, 1] == pytest.approx(expected, rel=1e-9)


def test_the_bootstrap_keeps_its_variances_and_the_sandwich_its_correlations(results):
    drawn = model("c(y1, y2)", DATA).fit(cov_type="bootstrap", n_boot=20)
    found, plain = drawn.cov_params().to_numpy(), results.cov_params().to_numpy()
    assert found[1, 1] == pytest.approx(drawn["y2"].average_effect().std_error ** 2)
    correlations = [each[0, 1] / np.sqrt(each[0, 0] * each[1, 1]) for each in (found, plain)]
    assert correlations[0] == pytest.approx(correlations[1])


def test_step_down_against_normal_integrals():
    correlation = np.array([[1, 0.8, -0.3], [0.8, 1, 0], [-0.3, 0, 1]])
    pvalues = np.array([0.03, 0.004, 0.02])

    def any_below(level, kept):
        z = np.full(len(kept), stats.norm.isf(level / 2))
        law = stats.multivariate_normal(cov=correlation[np.ix_(kept, kept)], seed=0)
        return 1 - law.cdf(z, lower_limit=-z)

    second = any_below(0.02, [0, 2])  # above 0.03, so it is also the last step's
    expected = [second, any_below(0.004, [0, 1, 2]), second]
    np.testing.assert_allclose(stepdown.adjusted_pvalues(pvalues, correlation, 0), expected, 0.015)
    level = stepdown.common_level(0.05, pvalues, correlation, 0)
    assert any_below(level, [0, 1, 2]) == pytest.approx(0.05, rel=0.015)


def test_step_down_at_the_extremes():
    pvalues = np.array([1e-12, 0.01, 0.2, 0.0, 1.0])
    sidak = [4e-12, 1 - 0.99**3, 1 - 0.8**2, 0, 1]
    np.testing.assert_allclose(stepdown.adjusted_pvalues(pvalues, np.eye(5), 1), sidak, rtol=0.01)
    copies = stepdown.adjusted_pvalues(np.full(4, 0.03), np.ones((4, 4)), 1)
    np.testing.assert_allclose(copies, 0.03, rtol=0.005)


def test_adjusted_p_values_agree_with_the_band_and_the_joint_test(results):
    frame = results.average_effects()
    columns = ["estimate", "std_error", "ci_lower", "ci_upper", "pvalue", "pvalue_adjusted"]
    assert frame.columns.tolist() == columns
    least = frame["pvalue_adjusted"].min()
    assert frame["pvalue"].min() < least < 3 * frame["pvalue"].min()
    assert results.test_zero_effect().pvalue == least
    assert results.conf_band(alpha=least).loc["y1", "band_lower"] == pytest.approx(0, abs=1e-4)
    backwards = model("c(y3, y2, y1)", DATA).fit().average_effects()
    pd.testing.assert_frame_equal(backwards[::-1], frame, rtol=1e-9)
    narrow = results.average_effects(40, 50, alpha=0.1).loc["y2"]
    assert narrow["ci_lower"] == results["y2"].average_effect(40, 50).conf_int(0.1)[0]


def test_a_warning_comes_once_and_names_its_outcomes():
    data = DATA.assign(y2=DATA["y2"].mask(DATA.index == 7, 1e4))
    data["school"] = data["school"].mask(data.index == 3)
    with pytest.warns(RDWarning) as caught:
        together = model("c(y1, y2)", data).fit(cluster="school")
    assert [str(each.message)[:7] for each in caught] == ["Dropped", "For y2:"]
    assert "] For y2:" in str(together.summary())


def test_the_result_explains_itself(results):
    text = str(results.summary())
    assert max(map(len, text.splitlines())) <= 80
    assert f"{results.average_effects().loc['y3', 'pvalue_adjusted']:.3f}" in text
    with pytest.raises(KeyError, match="There is no outcome 'y'"):
        results["y"]
    with pytest.raises(AttributeError, match=r"\['y1'\]\.params"):
        _ = results.params
    with pytest.raises(RDError, match="no option 'bins'"):
        results.plot(bins=3)
    assert list(pickle.loads(pickle.dumps(results))) == ["y1", "y2", "y3"]


def test_the_figures_hold_each_outcome(results):
    panels = results._figure(alpha=0.1).panels
    assert [panel.title for panel in panels] == list(results)
    line = panels[1].layers[0].data
    np.testing.assert_allclose(line["y"], results["y2"].predict(line["x"].to_numpy()))
    (ax,) = results.plot("average").axes
    assert [label.get_text() for label in ax.get_yticklabels()] == list(results)
