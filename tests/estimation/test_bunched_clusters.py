"""Smoothers where a cluster's observations share, or nearly share, their running variable."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rdmulti
from rdmulti.estimation.bunching import Cells, bunching
from rdmulti.estimation.kernels import KERNELS
from rdmulti.estimation.windows import Window

pytestmark = pytest.mark.filterwarnings("ignore:The effect at .* rests on")


def pupils(schools=300, size=8, jitter=0.0, seed=0):
    rng = np.random.default_rng(seed)
    school = np.arange(schools).repeat(size)
    x = rng.uniform(20, 80, schools)[school] + rng.normal(0, jitter, len(school))
    cutoff = np.where(school % 2, 40, 60)
    y = x / 20 + (x > cutoff) + rng.normal(size=schools)[school] + rng.normal(size=len(school))
    return pd.DataFrame({"y": y, "x": x, "cutoff": cutoff, "school": school})


def fit(data, weights=None, **options):
    model = rdmulti.rd("y ~ x", data, cutoffs="cutoff", weights=weights)
    return model.fit(clip=0.01, **options)


def welch(data):
    """The degrees of freedom of the clusters between the cutoffs, rounded down."""
    sizes = data[data.x.between(40, 60)].groupby(["cutoff", "school"]).size()
    g = sizes.groupby("cutoff").sum() ** 2 / (sizes**2).groupby("cutoff").sum()
    return int((1 / g).sum() ** 2 / (1 / g**2 / (g - 1)).sum())


def means(data):
    return data.groupby("school").mean().assign(size=data.groupby("school").size())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"smoother": "local-quadratic", "kernel": "triangular"},
        {"bandwidth": "plugin", "method": "dr-gaps"},
        {"method": "ipw"},
        {"method": "naive-paper"},
    ],
)
def test_local_fits_equal_those_of_the_clusters_means(options):
    data = pupils(size=np.random.default_rng(1).integers(2, 12, 300))
    found, expected = fit(data, cluster="school", **options), fit(means(data), "size", **options)
    assert found.bandwidths == pytest.approx(expected.bandwidths)
    assert found.bandwidths_bc == pytest.approx(expected.bandwidths_bc)
    assert_allclose(found.params, expected.params)
    assert_allclose(found.bse, expected.bse * np.sqrt(1 + 2 / welch(data)), rtol=1e-5)


@pytest.mark.parametrize("jitter", [0, 0.3])
@pytest.mark.parametrize("seed", range(2))
def test_the_spline_is_as_smooth_as_that_of_the_clusters_means(jitter, seed):
    data = pupils(size=20, jitter=jitter, seed=seed)
    found = fit(data, cluster="school", smoother="spline")
    expected, naive = (
        fit(each, smoother="spline") for each in (means(pupils(size=20, seed=seed)), data)
    )
    sizes = [each.effective_parameters["effect"] for each in (found, expected, naive)]
    assert sizes[0] == pytest.approx(sizes[1], abs=1) and sizes[2] > 2 * sizes[0]
    points = slice(1, -1) if jitter else slice(None)  # jitter moves pupils across the cutoffs
    assert_allclose(found.bse.iloc[points], expected.bse.iloc[points], rtol=0.15)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("h", [0.7, 3.0, 1e6])
def test_sums_over_a_cells_own_cluster_match_the_slow_ones(kernel, h):
    rng = np.random.default_rng(0)
    x = np.sort(rng.uniform(0, 20, 150).round(1))
    cells = Cells(x, (x / 6 + rng.normal(size=150)).astype(int))
    window, values = Window(cells.x, KERNELS[kernel], h), rng.normal(size=len(cells.x))
    distances = cells.x - cells.x[:, None]
    weights = KERNELS[kernel]((distances / h).round(9)) * (cells.codes == cells.codes[:, None])
    slow = [(weights * (distances / window.scale) ** k) @ values for k in range(3)]
    assert_allclose(cells.own_sums(window, (values, 3))[0], slow, atol=1e-7)


def test_residuals_come_from_lines_without_the_cluster():
    results = fit(pupils(90, jitter=2), cluster="school", bandwidth=6, cov_type="robust")
    smoother = results._fit.estimator.smoother("effect")
    x, psi = smoother.x, smoother.response.total
    school = smoother.sample.clusters[smoother.response.rows]
    for i in range(0, len(x), 9):
        weights = KERNELS["epanechnikov"]((x - x[i]) / 6) * (school != school[i])
        line = np.polyfit(x - x[i], psi, 1, w=np.sqrt(weights))
        assert smoother.residuals.values[i] == pytest.approx(psi[i] - line[1])


@pytest.mark.parametrize("smoother", ["local-linear", "spline"])
def test_clusters_that_are_spread_over_x_leave_the_estimate_alone(smoother):
    data = pupils(80, 30, jitter=25)
    found = fit(data, cluster="school", smoother=smoother)
    assert_allclose(found.params, fit(data, smoother=smoother).params, rtol=1e-12)
    assert_allclose(found.pvalues, 2 * stats.t.sf(abs(found.tvalues), 79))


def test_where_the_line_is():
    rng = np.random.default_rng(0)
    school = np.arange(200).repeat(40)

    def places(share):
        """Uniform, with this share of the variance of their normal scores between schools."""
        parts = np.sqrt([share, 1 - share])
        return stats.norm.cdf(parts @ [rng.normal(size=200)[school], rng.normal(size=8000)])

    assert bunching(places(1), school, 1) == pytest.approx(39, rel=0.02)
    assert bunching(places(0.4), school, 1) > 0
    assert bunching(places(0.15), school, 1) == 0
    assert bunching(rng.random(4000).repeat(2), np.arange(4000).repeat(2), 1) > 0
    assert bunching(rng.random(800).repeat(10), np.arange(20).repeat(400), 1) > 0  # by year
    assert bunching(rng.integers(3, size=8000) / 2, school, 1) == 0
    assert bunching(places(1), np.arange(8000), 1) == 0


def test_degrees_of_freedom_count_the_clusters_between_the_cutoffs():
    data = pupils()
    average = fit(data, cluster="school").average_effect()
    t = average.estimate / average.std_error
    assert_allclose(average.pvalue, 2 * stats.t.sf(t, welch(data)))


@pytest.mark.parametrize("smoother", ["local-linear", "spline"])
def test_order_labels_units_and_a_second_clustering_do_not_matter(smoother):
    data = pupils(200, jitter=1).assign(year=lambda d: d.index % 40)
    moved = data.sample(frac=1, random_state=0).eval("y = 1000 * y + 7")
    moved = moved.assign(x=moved.x / 7 + 3, cutoff=moved.cutoff / 7 + 3, school=-moved.school)
    one = fit(data, cluster="school", smoother=smoother)
    other = fit(moved, cluster="school", smoother=smoother)
    assert_allclose(1000 * one.params, other.params, rtol=1e-6)
    assert_allclose(1000 * one.bse, other.bse, rtol=1e-6)
    assert_allclose(fit(data, cluster=["year", "school"], smoother=smoother).params, one.params)


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
@pytest.mark.parametrize("smoother", ["local-linear", "spline"])
@pytest.mark.parametrize(
    "options",
    [
        {"target": 40},
        {"estimand": "treated", "method": "dr-gaps"},
        {"method": "constant-gap"},
        {"working_variance": "power"},
        {"cov_type": "bootstrap", "n_boot": 10, "n_jobs": 1, "at": 50},
    ],
)
def test_other_options_give_errors_near_those_of_the_means(smoother, options):
    data = pupils(seed=2)
    found = fit(data, cluster="school", smoother=smoother, **options)
    expected = fit(means(data), smoother=smoother, **options)
    assert (abs(found.params - expected.params) < 0.3 * expected.bse + 0.05).all()
    if "n_boot" not in options:
        assert_allclose(found.bse, expected.bse, rtol=0.2)
