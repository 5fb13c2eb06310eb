"""Bands, joint tests, Anderson-Rubin sets, and the results as an object."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from rdmulti import RDError, RDWarning
from rdmulti.inference.bands import SupLaw
from rdmulti.inference.distribution import Distribution
from rdmulti.simulation import design

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

CURVED = design("curved")


@pytest.fixture(scope="module")
def results():
    return CURVED.fit(CURVED.sample())


def critical_value(band):
    ratio = (band["band_upper"] - band["estimate_bc"]) / band["std_error_bc"]
    assert np.ptp(ratio) < 1e-9
    return ratio.iloc[0]


def test_independent_points_give_sidaks_critical_value():
    law = SupLaw.of(Distribution(np.zeros(20), 7 * np.eye(20)), seed=0)
    sidak = stats.norm.isf((1 - 0.95 ** (1 / 20)) / 2)
    assert law.critical_value(0.05) == pytest.approx(sidak, abs=0.05)  # four Monte Carlo errors
    assert law.pvalue(law.critical_value(0.05)) == pytest.approx(0.05, abs=2e-4)


def test_the_corrected_law_holds_for_skewed_means_where_the_gaussian_fails():
    """The largest of 20 t statistics, each from 100 exponential values."""
    values = np.random.default_rng(0).exponential(size=(2000, 20, 100)) - 1
    centred = values - values.mean(axis=2, keepdims=True)
    length = np.sqrt((centred**2).sum(axis=2))
    largest = np.abs(values.sum(axis=2) / length).max(axis=1)
    shape = np.array([((centred[0] / length[0, :, None]) ** k).sum(axis=1) for k in (3, 4)])
    plain, corrected = (
        SupLaw.of(Distribution(np.zeros(20), np.eye(20), None, each), 0).critical_value(0.05)
        for each in (None, shape)
    )
    assert (largest < plain).mean() < 0.88
    assert 0.92 < (largest < corrected).mean() < 0.98


def test_the_band_nears_the_gaussian_one_on_a_large_sample():
    grid = np.linspace(2, 6, 51)
    large = CURVED.fit(CURVED.sample(40_000), bandwidth=1, at=grid)
    covariance = large.cov_params(bias_corrected=True)
    draws = np.random.default_rng(1).multivariate_normal(0 * grid, covariance, 20_000)
    gaussian = np.quantile(np.abs(draws / large.bse_bc.to_numpy()).max(axis=1), 0.95)
    assert critical_value(large.conf_band()) == pytest.approx(gaussian, abs=0.06)


def test_the_band_does_not_depend_on_the_points_asked_for(results):
    whole, few = results.conf_band(), results.conf_band([5.2, 2.01, 5.2])
    assert critical_value(few) == pytest.approx(critical_value(whole))
    assert critical_value(whole) > 2.5
    assert_allclose(few.iloc[0], whole.iloc[40])
    many = results.conf_band(np.linspace(2, 6, 1251))
    assert_allclose(many.iloc[::25], whole, rtol=1e-8)


def test_the_band_widens_to_cover_points_beyond_the_cutoffs(results):
    near, far = (results.conf_band([4, x], "treated") for x in (6, 8))
    assert critical_value(far) > critical_value(near)


def test_the_same_call_gives_the_same_band(results):
    again, other = (CURVED.fit(CURVED.sample(), seed=seed).conf_band() for seed in (0, 1))
    pd.testing.assert_frame_equal(again, results.conf_band(), check_exact=True)
    assert 0 < abs(critical_value(other) - critical_value(again)) < 0.1


def test_the_zero_test_is_the_bands_twin():
    null = design("zero-effect").fit(design("zero-effect").sample(), bandwidth=1)
    pvalue = null.test_zero_effect().pval
    for alpha, holds in ((pvalue - 0.002, True), (pvalue + 0.002, False)):
        band = null.conf_band(alpha=alpha)
        assert (band["band_lower"] * band["band_upper"] < 0).all() == holds


def test_the_constant_test_ignores_the_level(results):
    data = design("constant-effect").sample()
    lifted = data.assign(y=data["y"] + 9 * (data["x"] > data["region"].map({"a": 2, "b": 6})))
    tests = [CURVED.fit(frame, bandwidth=1).test_constant_effect() for frame in (data, lifted)]
    assert tests[0].stat == pytest.approx(tests[1].stat)
    assert results.test_constant_effect().pval < 0.001 < tests[0].pval
    assert "P-value" in str(tests[0])


@pytest.mark.parametrize("name", ["curved", "clusters"])
def test_restrictions_follow_the_textbook(name):
    found = design(name).fit(design(name).sample())
    law = stats.t(49) if name == "clusters" else stats.norm()
    values, covariance = (
        found.params_bc.to_numpy(),
        found.cov_params(bias_corrected=True).to_numpy(),
    )
    assert_allclose(found.pvalues, 2 * law.sf(abs(values) / found.bse_bc))
    assert_allclose(found.conf_int(0.1)[1], values + law.isf(0.05) * found.bse_bc)

    matrix, target = np.array([[1, 0, 0, 0, -1], [0, 2, 0, 0, 0]]), np.array([0, 0.5])
    gap, spread = matrix @ values - target, matrix @ covariance @ matrix.T
    wald = gap @ np.linalg.solve(spread, gap)
    joint = stats.f(2, 48).sf(wald * 48 / 98) if name == "clusters" else stats.chi2(2).sf(wald)
    for given in ((matrix, target), "effect(2) = effect(6), 2 * effect(3) = 0.5"):
        assert_allclose(found.t_test(given).pvalue, 2 * law.sf(abs(gap) / np.sqrt(np.diag(spread))))
        assert found.wald_test(given).pvalue == pytest.approx(joint)


def test_asymptotic_errors_come_from_w_dr():
    found = CURVED.fit(CURVED.sample(), cov_type="asymptotic", bandwidth=0.9)
    assert_allclose(found.bse**2, found.asymptotic_variance(found.at) / (2000 * 0.9))


@pytest.mark.parametrize("name", ["fuzzy", "weak-fuzzy"])
def test_anderson_rubin_inverts_the_sharp_test(name):
    """At each end of the set, the sharp effect on Y - t T is on the edge of significance."""
    data = design(name).sample(3000)
    with pytest.warns(RDWarning, match="first stage is weak.*anderson_rubin"):
        found = design(name).fit(data, bandwidth=0.5)
    sets = found.anderson_rubin(np.linspace(2, 6, 21), alpha=0.3)
    ends = sets.melt("x").query("abs(value) < inf")
    assert len(ends) >= 2
    for x, end in ends[["x", "value"]].to_numpy()[:6]:
        sharp = CURVED.fit(data.assign(y=data["y"] - end * data["took"]), bandwidth=0.5, at=x)
        assert sharp.pvalues.item() == pytest.approx(0.3)
    centre = sets["x"].map(found.conf_band(sets["x"].unique()).set_index("x")["estimate_bc"])
    assert centre.between(sets["lower"], sets["upper"]).groupby(sets["x"]).any().all()


def test_anderson_rubin_needs_a_fuzzy_design(results):
    with pytest.raises(RDError, match="treatment="):
        results.anderson_rubin()


def test_results_cannot_be_changed(results):
    before = results.tidy()
    with pytest.raises(AttributeError):
        results.params = 0
    params, covariance = results.params, results.cov_params()
    params.iloc[0], covariance.iloc[0, 0], params.index = 0, 0, list("abcde")
    results.bandwidths["effect"] = 0
    pd.testing.assert_frame_equal(results.tidy(), before)
    assert results.bandwidths["effect"] > 0


def test_results_and_models_survive_a_pickle(results):
    copy = pickle.loads(pickle.dumps(results))
    pd.testing.assert_frame_equal(
        copy.conf_band(curve="treated"), results.conf_band(curve="treated")
    )
    pd.testing.assert_series_equal(copy.model.fit().params, results.params)


def test_a_model_keeps_the_data_as_they_were():
    data = design("clusters").sample(1000)
    found = design("clusters").fit(data)
    data.loc[:, ["y", "cluster"]] = 0
    pd.testing.assert_frame_equal(found.model.fit(cluster="cluster").tidy(), found.tidy())


def test_tidy_and_glance_use_brooms_names(results):
    tidy, glance = results.tidy(0.1), results.glance().iloc[0]
    assert_allclose(tidy[["conf.low", "conf.high"]], results.conf_int(0.1))
    assert_allclose(tidy[["estimate", "std.error"]], np.transpose([results.params, results.bse]))
    assert (glance["nobs"], glance["bandwidth"]) == (2000, results.bandwidths["effect"])


def test_the_corrected_fit_uses_the_lesser_of_h_and_the_plug_in(results):
    plug_in = results.model.fit(bandwidth="plugin").bandwidths
    assert results.bandwidths_bc == {k: min(h, plug_in[k]) for k, h in results.bandwidths.items()}
    again = results.model.fit(bandwidth=results.bandwidths_bc)
    assert_allclose(again.params_bc, results.params_bc)
