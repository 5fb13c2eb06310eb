"""Rubin's rules, against the formulas written out."""

import inspect

import numpy as np
import pytest
from estimand_oracle import draw, fit
from numpy.testing import assert_allclose
from scipy import stats

import rdmulti
from rdmulti import RDError, RDWarning
from rdmulti.fit import settings

M = 4
FEW_CLUSTERS = pytest.mark.filterwarnings("ignore:Some cutoffs have few clusters")


def imputed(data, **options):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(M, len(data))) * (data.index % 3 == 0)
    return [fit(data.assign(w1=data["w1"] + each), **options) for each in noise]


@pytest.fixture(scope="module")
def fits():
    return imputed(draw())


def rubin(estimates, errors, complete=None):
    """The estimate, its standard error and its degrees of freedom."""
    added = (1 + 1 / M) * np.var(estimates, axis=0, ddof=1)
    total = np.mean(np.square(errors), axis=0) + added
    df = (M - 1) * (total / added) ** 2
    if complete:
        observed = (complete + 1) / (complete + 3) * complete * (1 - added / total)
        df = df * observed / (df + observed)
    return np.mean(estimates, axis=0), np.sqrt(total), df


def test_the_curve(fits):
    pooled = rdmulti.pool(each for each in fits)
    estimate, error, _ = rubin([f.params for f in fits], [f.bse for f in fits])
    assert_allclose([pooled.params, pooled.bse], [estimate, error])
    assert_allclose(pooled.predict(pooled.at), estimate)
    centre, error, df = rubin([f.params_bc for f in fits], [f.bse_bc for f in fits])
    expected = np.transpose(stats.t.interval(0.9, df, centre, error))
    assert_allclose(pooled.conf_int(0.1), expected, rtol=1e-5)
    assert_allclose(pooled.pvalues, 2 * stats.t.sf(abs(centre) / error, df), rtol=1e-4)
    for points in (pooled.at, [*pooled.at, 2.345]):
        band = pooled.conf_band(points, alpha=0.1)[:5]
        assert_allclose(band[["ci_lower", "ci_upper"]], expected, rtol=1e-5)
        assert (band["band_lower"] < band["ci_lower"]).all()


@FEW_CLUSTERS
@pytest.mark.parametrize(("options", "df"), [({}, None), ({"cluster": "school"}, 19)])
def test_the_average(options, df):
    fits = imputed(draw(), cov_type="robust", **options)
    each = [f.average_effect(3, 5) for f in fits]
    estimate, error, df = rubin([a.estimate for a in each], [a.std_error for a in each], df)
    found = rdmulti.pool(fits).average_effect(3, 5)
    assert (found.estimate, found.std_error) == pytest.approx((estimate, error))
    assert found.conf_int() == pytest.approx(stats.t.interval(0.95, df, estimate, error))


def test_joint_tests(fits):
    pooled, one = rdmulti.pool(fits), "effect(2) = effect(5)"
    assert pooled.wald_test(one).pvalue == pytest.approx(float(pooled.t_test(one).pvalue))
    values = np.array([f.params_bc for f in fits])
    inverse = np.linalg.inv(np.mean([f.cov_params(bias_corrected=True) for f in fits], axis=0))
    r, t = (1 + 1 / M) * np.trace(np.cov(values.T) @ inverse) / 5, 5 * (M - 1)
    statistic = values.mean(axis=0) @ inverse @ values.mean(axis=0) / (5 * (1 + r))
    found = pooled.wald_test()
    assert found.fvalue == pytest.approx(statistic)
    assert found.df_denom == pytest.approx(4 + (t - 4) * (1 + (1 - 2 / t) / r) ** 2)


@FEW_CLUSTERS
def test_joint_tests_under_clusters_are_hotellings():
    """Copies of one fit add no variance, so F is Hotelling's T^2 on the clusters' 19 df."""
    one = fit(draw(), cov_type="robust", cluster="school")
    values = one.params_bc.to_numpy()
    t_squared = values @ np.linalg.solve(one.cov_params(bias_corrected=True), values)
    found = rdmulti.pool([one] * 3).wald_test()
    assert found.fvalue == pytest.approx(t_squared * (19 - 5 + 1) / (19 * 5))
    assert found.df_denom == pytest.approx(15 * 16 / 18)  # Barnard and Rubin's, of 15


def test_copies_of_one_fit_give_that_fit(fits):
    pooled, band = rdmulti.pool([fits[0]] * 3), fits[0].conf_band().drop(columns="n_eff")
    assert_allclose(pooled.conf_band(), band, atol=1e-6)


def test_tables_and_plots(fits):
    pooled = rdmulti.pool(fits)
    cells = rdmulti.table(pooled, statistic="ci", digits=3).to_frame().iloc[:, 0]
    assert cells["Average effect"] == f"{pooled.average_effect().estimate:.3f}"
    assert cells["Imputations"] == "4"
    assert "Rubin's rules" in str(pooled.summary())
    x, y = pooled.plot().lines[0].get_data()
    assert_allclose(y, pooled.predict(x))


def test_a_rejected_assumption_travels():
    pooled = rdmulti.pool(imputed(draw(shift=3)))
    assert sum("ignorability rejects" in caveat for caveat in pooled.caveats) == 1
    assert "ignorability rejects" in str(pooled.summary())


def test_what_cannot_be_pooled(fits):
    data = draw()
    for given, words in [
        (fits[0], "at least two"),
        ([fits[0], fits[1].model], "given a MultiRD"),
        ([fits[0], fit(data, estimand="overlap")], "differ in estimand="),
        ([fits[0], fit(data, at=[3, 4])], "differ in at="),
        ([fits[0], fit(data, "w2 ~ x | w1")], "differ in the formula"),
    ]:
        with pytest.raises(RDError, match=words):
            rdmulti.pool(given)
    with pytest.warns(RDWarning, match="separate samples"):
        rdmulti.pool([fits[0], fit(data[:500])])


def test_every_argument_is_in_the_list_of_settings():
    calls = (rdmulti.rd, rdmulti.MultiRD.fit)
    arguments = {name for call in calls for name in inspect.signature(call).parameters} - {"self"}
    listed = {name for entry in settings.ENTRIES for name in entry.arguments}
    assert arguments - listed == set(settings.NOT_SETTINGS)


@pytest.mark.parametrize(
    ("shared", "changed"),
    [
        ({}, {"outcome": "x + w1"}),
        ({}, {"propensity": "w1"}),
        ({}, {"link": "ordered"}),
        ({}, {"weights": "weight"}),
        ({}, {"treated": ">="}),
        ({}, {"kernel": "triangular"}),
        ({}, {"bandwidth": 2.0}),
        ({}, {"bandwidth_bc": 2.0}),
        ({}, {"bias_correction": False}),
        ({}, {"clip": 0.1}),
        ({}, {"target": "a"}),
        ({}, {"cov_type": "asymptotic"}),
        ({"method": "dr-gaps"}, {"gap_window": 1.5}),
        ({"cov_type": "bootstrap", "n_boot": 10}, {"n_boot": 11}),
        ({"working_variance": lambda m: 1 + 0 * m}, {"working_variance": lambda m: 1 + m**2}),
    ],
    ids=lambda options: "-".join(options),
)
def test_fits_that_differ_in_any_setting_are_refused(shared, changed):
    data = draw()
    with pytest.raises(RDError, match=f"differ in .*{next(iter(changed))}="):
        rdmulti.pool([fit(data, **shared), fit(data, **shared | changed)])


def test_what_each_imputation_chooses_for_itself_may_differ_and_is_not_shown():
    data, options = draw(), {"bandwidth": "plugin", "cov_type": "bootstrap", "n_boot": 10}
    fits = [
        fit(data.assign(y=data["y"] + k * data["female"]), seed=k, link=link, **options)
        for k, link in enumerate([None, "logit"])
    ]
    rows = set(rdmulti.table(rdmulti.pool(fits), statistic="ci").to_frame().index)
    assert "Bootstrap samples" in rows and not {"Seed", "Bandwidth"} & rows
