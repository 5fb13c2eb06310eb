"""The band's critical value, the ignorability test and the jackknife's laws, computed slowly."""

import numpy as np
import pytest
from gap_oracle import GapOracle, jacobian
from numpy.testing import assert_allclose
from oracle_pairs import H, draw, fit
from scipy import stats

from rdmulti.inference.bands import gaussian_draws

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")


@pytest.mark.parametrize("cluster", [None, "school"])
def test_the_band_has_students_tails_and_a_shift_for_skewness(cluster):
    data = draw(400)
    data["y"] += np.exp(np.random.default_rng(1).normal(size=400)) * 2 * data.z
    band = fit(data, cluster=cluster, cov_type="robust").conf_band()
    influence = GapOracle(data, gaps=False).curve("effect", band["x"].to_numpy(), H, 2)[1]
    if cluster:
        influence = np.array([np.bincount(data.school, each) for each in influence])
    u = influence / np.linalg.norm(influence, axis=1, keepdims=True)
    z = np.quantile(np.abs(gaussian_draws(u @ u.T, 0)).max(axis=0), 0.95)
    df = min(3 / np.median((u**4).sum(axis=1)), 29 if cluster else np.inf)
    shift = (u**3).sum(axis=1).mean() * (2 * z**2 + 1) / 6
    student, skewness = stats.t.isf(stats.norm.sf(z), df), np.log(np.cosh(shift * z)) / z
    assert student - z > 0.1 and skewness > 0.001  # both far above the tolerance
    critical = (band["band_upper"] - band["estimate_bc"]) / band["std_error_bc"]
    assert_allclose(critical, student + skewness, rtol=1e-6)


def test_under_the_jackknife_the_band_has_the_median_points_degrees_of_freedom():
    data = draw(1500).assign(school=lambda d: d.school % 20)
    data["y"] += 10 * (data.school == 0) * data.z  # so that they are far below the clusters' number
    results = fit(data, cluster="school")
    band = results.conf_band()
    measured = results._fit.inference.curve("effect", band["x"].to_numpy() - 2).corrected
    u = measured.deletions[0] / np.linalg.norm(measured.deletions[0], axis=0)
    z = np.quantile(np.abs(gaussian_draws(u.T @ u, 0)).max(axis=0), 0.95)
    df = 1.5 / np.median((u**4).sum(axis=0))
    shift = (u**3).sum(axis=0).mean() * (2 * z**2 + 1) / 6
    expected = stats.t.isf(stats.norm.sf(z), df) + np.log(np.cosh(shift * z)) / z
    assert df < 5
    assert_allclose((band["band_upper"] - band["estimate_bc"]) / band["std_error_bc"], expected)


def restrictions(data, slow, trend):
    """Each state's (D - e)(Y - delta), summed: its value, and each row's influence on it."""
    found = []
    for j, rows in enumerate([data.x <= 2, data.x > 6]):

        def surprise(theta, rows=rows):
            return rows.to_numpy() * (slow.d[:, 0] - slow.pi(slow.split(theta)[0])[:, 0])

        mass = surprise(slow.theta) ** 2
        below, above = (mass @ (sign * (slow.x - slow.x[:, None]) > 0) for sign in (1, -1))
        factor = (below - above) / mass.sum() if trend else 1

        def terms(theta, j=j, factor=factor, surprise=surprise):
            return factor * surprise(theta) * (slow.y - slow.delta(j, theta))

        gradient = jacobian(lambda theta, terms=terms: terms(theta).sum(), slow.theta)
        found.append((terms(slow.theta).sum(), terms(slow.theta) + gradient @ slow.moves))
    return found


def wald(found):
    values, influence = map(np.array, zip(*found, strict=True))
    return values @ np.linalg.solve(influence @ influence.T, values)


def test_the_tests_are_wald_tests_of_levels_and_trends():
    data = draw(400)
    results = fit(data)
    slow = GapOracle(data, gaps=False)
    statistic = wald(restrictions(data, slow, False) + restrictions(data, slow, True))
    test = results.test_ignorability()
    assert_allclose([test.stat, test.pvalue], [statistic, stats.chi2.sf(statistic, 4)], rtol=1e-7)
    statistic, test = wald(restrictions(data, GapOracle(data), True)), results.test_parallel()
    assert_allclose([test.stat, test.pvalue], [statistic, stats.chi2.sf(statistic, 2)], rtol=1e-7)


def test_a_gap_that_only_has_a_trend_is_found():
    data = draw(4000)
    data["y"] += (data.region == "a") * (data.x < 2) * (data.x - 1)
    test = fit(data).test_ignorability()
    assert test.gaps["pvalue"].min() > 0.01 and test.pvalue < 1e-4


def test_under_the_jackknife_the_least_pvalue_is_multiplied_by_their_number():
    data = draw(1500).assign(school=lambda d: d.school % 8)
    data["y"] += 0.6 * (data.region == "a") * (data.x < 2)
    results = fit(data, cluster="school")
    test = results.test_ignorability()
    assert results.cov_type == "jackknife" and test.df == 4
    assert_allclose(test.pvalue, 4 * test.gaps["pvalue"].min())
    band = results.conf_band()
    critical = (band["band_upper"] - band["estimate_bc"]) / band["std_error_bc"]
    assert critical.min() > stats.t.isf(stats.norm.sf(2.5), 7)
