"""Projections, against the slow version, the average effect and known truths."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from estimand_oracle import Slow, draw, fit
from numpy.testing import assert_allclose
from scipy.stats import chi2

import rdmulti
from rdmulti import RDError, RDWarning

pytestmark = pytest.mark.filterwarnings("ignore:Some cutoffs have few clusters")


@pytest.fixture(scope="module")
def data():
    return draw()


@pytest.fixture(scope="module")
def results(data):
    return fit(data)


@pytest.mark.parametrize(
    "options", [{}, {"estimand": "overlap", "weights": "weight"}, {"target": "b"}]
)
def test_coefficients_and_covariance_match_the_slow_version(data, options):
    found = fit(data, **options).project("female + w1 + x")
    slow = Slow(data, **options | ({"target": 1} if "target" in options else {}))
    beta, influence = slow.project(data[["female", "w1", "x"]])
    assert found.params.index.tolist() == ["Intercept", "female", "w1", "x"]
    assert_allclose(found.params, beta, atol=1e-8)
    covariance = influence @ influence.T
    assert_allclose(found.cov_params(), covariance, atol=1e-7)
    statistic = beta[1:] @ np.linalg.solve(covariance[1:, 1:], beta[1:])
    assert found.wald_test().pvalue == pytest.approx(chi2.sf(statistic, 3), rel=1e-3)
    assert found.wald_test("female = 0").pvalue == pytest.approx(found.pvalues["female"])


def test_clustered_errors_sum_the_influence_values(data):
    found = fit(data, cluster="school", cov_type="robust").project("female")
    sums = pd.DataFrame(Slow(data).project(data[["female"]])[1].T).groupby(data["school"]).sum()
    assert_allclose(found.cov_params(), sums.T @ sums * 20 / 19, atol=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "dr-gaps", "link": "ordered"},
        {"method": "dr-gaps", "cluster": "school", "cov_type": "jackknife"},
        {"estimand": "treated", "cluster": ["school", "year"], "cov_type": "robust"},
        {"cov_type": "bootstrap", "n_boot": 10, "n_jobs": 1},
        {"treatment": "took"},
    ],
)
def test_stretches_of_x_have_their_average_effects(options):
    results = fit(draw(1500, take_up=0.7 if "treatment" in options else None), **options)
    whole, average = results.project("1"), results.average_effect()
    assert whole.params.item() == pytest.approx(average.estimate)
    assert_allclose(whole.conf_int().iloc[0], average.conf_int())
    if not isinstance(options.get("cluster"), list):
        high, average = results.project("I(x > 3)").effects().loc[True], results.average_effect(3)
        assert high["estimate"] == pytest.approx(average.estimate)
        assert (high["std_error"], high["n"]) == pytest.approx((average.std_error, average.nobs))


def test_a_fuzzy_design_gives_each_subgroups_ratio():
    data = draw(1500, take_up=0.7)
    found = fit(data, treatment="took").project("female").effects()["estimate"]
    sums = [np.bincount(data["female"], Slow(data, y).score("effect")[0]) for y in ("y", "took")]
    assert_allclose(found, sums[0] / sums[1])


def test_a_subgroup_without_compliers_is_flagged():
    data = draw(1500, take_up=0.9)
    data["took"] = data["took"].where(data["female"] == 0, data["w2"].rank() % 2)
    with pytest.warns(RDWarning, match="first stage is weak for some"):
        fit(data, treatment="took", bias_correction=False, at=4).project("female")


@pytest.mark.parametrize("wrong", ["outcome", "propensity"])
def test_either_model_may_be_wrong(wrong):
    data = draw(20_000, wave=0)
    data["y"] += 0.5 * data["female"] * (data["x"] > data["cutoff"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RDWarning)
        found = fit(data, **{wrong: "x + w2"}).project("female + w1")
        neither = fit(data, "y ~ x | w2").project("female + w1")
    assert (abs(found.params - [1, 0.5, 1]) < 3.5 * found.bse).all()
    assert (abs(neither.params - [1, 0.5, 1]) > 3.5 * found.bse).any()


def test_a_curve_does_not_depend_on_its_basis(data, results):
    curve = results.project("poly(x, 3)").effects([2, 4.5, 6])
    far = fit(data.assign(t=data["x"] + 300)).project("t + I(t^2) + I(t^3)")
    assert_allclose(far.effects(np.array([302, 304.5, 306])), curve, atol=1e-5)
    assert curve.index.tolist() == [2, 4.5, 6]


def test_subgroups_effects_are_sums_of_coefficients(results):
    found = results.project("caste")
    effects = found.effects()
    assert effects.index.tolist() == ["high", "low", "middle"]
    assert_allclose(effects["estimate"], found.params.iloc[0] + np.append(0, found.params[1:]))
    assert effects["n"].sum() == found.nobs == results.average_effect().nobs
    asked = found.effects(pd.DataFrame({"caste": ["low", None]}, index=["p", "q"]))
    assert asked.loc["p", "std_error"] == pytest.approx(effects.loc["low", "std_error"])
    assert asked.loc["q"].isna().all()


def test_missing_values_are_dropped_and_reported(data):
    holed = data.assign(
        y=data["y"].mask(data.index < 7), female=data["female"].mask(data.index % 9 == 0)
    )
    holed = holed.sample(frac=1, random_state=0)
    results = fit(holed)
    rows = holed.join(results.scores["score_effect"]).dropna()
    lost = results.average_effect().nobs - len(rows)
    with pytest.warns(RDWarning, match=rf"missing values, {lost} observation.*female"):
        found = results.project("female")
    assert_allclose(found.effects()["estimate"], rows.groupby("female")["score_effect"].mean())
    assert found.nobs == len(rows)
    assert "missing values" in str(found.summary())
    with pytest.raises(RDError, match="missing='drop'"):
        fit(holed.assign(y=data["y"]), missing="raise").project("female")


def test_collinear_terms_are_dropped(results):
    with pytest.warns(RDWarning, match=r"collinear: I\(1 - female\)"):
        found = results.project("female + I(1 - female) + w1")
    assert_allclose(found.params, results.project("female + w1").params)


def test_terms_that_predict_treatment_beyond_the_model_are_flagged():
    data = draw(3000)
    results = fit(data, "y ~ x | w2")
    with pytest.warns(RDWarning, match="not doubly robust. Add w1 to the covariates"):
        results.project("w1")
    with pytest.warns(RDWarning, match=r"region = a, region = c.*target="):
        results.project("region")
    with warnings.catch_warnings():
        warnings.simplefilter("error", RDWarning)
        results.project("female + w2")


@pytest.mark.filterwarnings("ignore:The effect for school")
def test_a_subgroup_of_one_cluster_keeps_its_noise():
    data = draw(4000)
    with pytest.warns(RDWarning, match="within one cluster"):
        clustered = fit(data, cluster="school", cov_type="robust").project("factor(school)")
    assert_allclose(clustered.bse, fit(data).project("factor(school)").bse, rtol=0.1)
    assert not any("predict treatment" in caveat for caveat in clustered.caveats)


def test_tables_and_plots_show_the_estimates(results):
    found = pickle.loads(pickle.dumps(results.project("female")))
    cells = rdmulti.table([found, results], statistic="ci", digits=3).to_frame().iloc[:, 0]
    assert cells["female"] == f"{found.params['female']:.3f}"
    assert cells["Equal effects (p)"] == f"{found.pvalues['female']:.3f}"
    assert "Effect: female = 1" in str(found.summary())
    assert [label.get_text() for label in found.plot().get_yticklabels()] == ["Intercept", "female"]
    points, intervals, _ = found._figure(alpha=0.1).panels[0].layers
    assert_allclose(points.data["x"], found.params)
    assert_allclose(intervals.data[["lower", "upper"]], found.conf_int(0.1))
    curves = results.project("x * female")
    lines = [each for each in curves._figure("effects").panels[0].layers if each.kind == "line"]
    assert [each.label for each in lines] == ["female = 0", "female = 1"]
    assert_allclose(lines[1].data["y"], curves.effects().loc[1, "estimate"])


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("femal", "Did you mean 'female'"),
        ("I(y > 0)", "use the outcome"),
        ("y ~ female", "only a right-hand side"),
        ("0 + caste", r"effects\(\)"),
        (".", "Name the columns"),
        (["female"], "not a list"),
    ],
)
def test_bad_terms(results, terms, words):
    with pytest.raises(RDError, match=words):
        results.project(terms)


def test_too_large_a_projection_is_refused(results, monkeypatch):
    monkeypatch.setattr("rdmulti.policy.projection.MOST_CELLS", 5000)
    with pytest.raises(RDError, match="at most 5,000"):
        results.project("factor(year)")


def test_a_method_without_pseudo_outcomes_is_refused(data):
    with pytest.raises(RDError, match="method='dr' or method='dr-gaps'"):
        fit(data, method="ipw").project("female")


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
@pytest.mark.parametrize("estimand", ["untreated", "treated"])
def test_a_projection_stops_where_the_population_does(estimand):
    data = draw(3000)
    own = (data["x"] > data["cutoff"]) == (estimand == "treated")
    results = fit(data[~(own & data["x"].between(5.2, 6))], method="dr-gaps", estimand=estimand)
    whole, average = results.project("1"), results.average_effect()
    assert average.upper < 5.2
    assert whole.params.item() == pytest.approx(average.estimate)
    assert_allclose(whole.conf_int().iloc[0], average.conf_int())


@pytest.mark.filterwarnings("error::rdmulti.RDWarning")
def test_points_beyond_the_observations_are_flagged(data):
    dated = data.assign(day=pd.Timestamp("2020-01-01") + pd.to_timedelta(data.index % 300, "D"))
    results = fit(dated)
    results.project("x").effects([2, 6])
    with pytest.warns(RDWarning, match=r"x = -3 lies outside .* from 2\.0\d+ to 5\.9"):
        frame = results.project("x").effects([-3, 4])
    assert "extrapolation" in str(rdmulti.table(frame))
    with pytest.warns(RDWarning, match="w1 = 40 lies outside"):
        results.project("x + w1").effects({"x": [4], "w1": [40]})
    with pytest.warns(RDWarning, match="day = 2023-01-01 lies outside"):
        results.project("as.numeric(day)").effects(pd.to_datetime(["2020-03-01", "2023-01-01"]))


def test_ser_pilo_paga_far_below_its_cutoffs(public_data):
    data = pd.read_csv(public_data / "spp_three_cutoffs.csv")
    model = rdmulti.rd("spadies_any ~ sisben_score", data, cutoffs="cutoff", treated=">=")
    with pytest.warns(RDWarning, match="sisben_score = -90 lies outside"):
        model.fit(bandwidth=8).project("sisben_score").effects(-90)
