"""The jackknife, two-way clusters, and what is said when clusters are too few."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rdmulti
from rdmulti import RDError, RDWarning

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

FIXED = {"bandwidth": 12.0, "clip": 0.01, "at": [43, 50, 57]}


def schools(count=24, low=6, size=120, seed=0, cutoffs=None):
    rng = np.random.default_rng(seed)
    n = count * size
    school, year = np.arange(n) % count, rng.integers(12, size=n)
    x, (w, noise) = rng.uniform(20, 80, n), rng.normal(size=(2, n))
    cutoff = (
        np.where(school < low, 40, 60) if cutoffs is None else np.resize(cutoffs, count)[school]
    )
    level, gain = rng.normal(0, 0.5, (2, count))[:, school] + rng.normal(0, 0.5, (2, 12))[:, year]
    y = x / 20 + w + level + (x > cutoff) * (2 + gain) + noise
    return pd.DataFrame({"y": y, "x": x, "w": w, "cutoff": cutoff, "school": school, "year": year})


def fit(data, link=None, **options):
    return rdmulti.rd("y ~ x | w", data, cutoffs="cutoff", link=link).fit(**FIXED | options)


def estimates(results):
    return np.append(results.params, results.average_effect().estimate)


def errors(results):
    return np.append(results.bse, results.average_effect().std_error)


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ({}, {}),
        ({}, {"method": "dr-gaps"}),
        ({}, {"method": "dr-gaps", "target": 40}),
        ({}, {"method": "naive"}),
        ({"cutoffs": [40, 46, 54, 60]}, {"method": "dr-gaps", "link": "ordered"}),
    ],
)
def test_one_step_is_close_to_deleting_each_cluster(design, options):
    data = schools(**design)
    whole = fit(data, cluster="school", **options)
    assert whole.cov_type == "jackknife"
    deleted = [estimates(fit(data[data.school != g], **options)) for g in range(24)]
    exact = np.sqrt(23 / 24 * ((deleted - estimates(whole)) ** 2).sum(axis=0))
    # One step leaves out the product of the two models' changes, and then tends to be too large.
    least, most = (0.97, 1.04) if "target" in options or whole.method == "naive" else (0.9, 1.15)
    ratios = errors(whole) / exact
    assert (least < ratios).all() and (ratios < most).all() and ratios.mean() > 1
    with pytest.warns(RDWarning, match="few clusters.*jackknife"):
        assert (errors(fit(data, cluster="school", cov_type="robust", **options)) < exact).all()


def test_degrees_of_freedom_follow_the_clusters_shares():
    data = schools(40, 3)
    with pytest.warns(RDWarning, match="treated observations between the cutoffs rest on about 3"):
        average = fit(data, cluster="school").average_effect()
    sizes = data[(data.x > 40) & (data.x <= 60)].groupby(["cutoff", "school"]).size()
    g = np.array([n.sum() ** 2 / (n**2).sum() for _, n in sizes.groupby("cutoff")])
    welch = (1 / g).sum() ** 2 / ((1 / g) ** 2 / (g - 1)).sum()
    assert 2 < welch < 2.5
    assert_allclose(average.pvalue, 2 * stats.t.sf(average.estimate / average.std_error, welch))


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_a_bootstrap_that_loses_the_treated_clusters_advises_the_jackknife():
    with pytest.raises(RDError, match=r"samples failed\. Use cov_type='jackknife'"):
        fit(schools(24, 2, 40), cluster="school", cov_type="bootstrap", n_boot=200).conf_int()


def test_one_dominant_cluster_lowers_the_degrees_of_freedom():
    data = schools(40, 20)
    data.loc[(data.school == 0) & (data.x > 40), "y"] += 100
    average = fit(data, cluster="school").average_effect()
    critical = np.ptp(average.conf_int()) / 2 / average.std_error
    assert stats.t.isf(0.025, 2) < critical < stats.t.isf(0.025, 1.5)


@pytest.mark.filterwarnings("ignore:No observation is treated where")
@pytest.mark.parametrize("cov_type", [None, "robust"])
def test_one_treated_cluster_allows_no_claim(cov_type):
    with pytest.warns(RDWarning, match="One cluster, school = 0, holds .*all treated"):
        results = fit(schools(40, 1), cluster="school", cov_type=cov_type)
    assert (results.pvalues == 1).all()
    assert results.average_effect().conf_int() == (-np.inf, np.inf)
    assert np.isinf(results.conf_band()[["band_lower", "ci_upper"]]).all(axis=None)
    assert results.test_zero_effect().pvalue == 1
    assert "no valid standard error" in results.glance()["caveats"].item()
    assert "school = 0" in " ".join(str(results.summary()).split())
    for test in (results.test_ignorability, lambda: results.wald_test(np.eye(3))):
        with pytest.raises(RDError, match="One cluster holds"):
            test()


@pytest.mark.parametrize(("count", "low", "expected"), [(60, 30, "robust"), (60, 29, "jackknife")])
def test_the_default_turns_at_thirty_clusters_a_cutoff(count, low, expected):
    assert fit(schools(count, low, 40), cluster="school").cov_type == expected


def test_thirty_clusters_that_count_as_few_get_the_jackknife():
    data = schools(120, 60, 20)
    data.loc[data.school < 31, "school"] = 0
    with pytest.warns(RDWarning, match="rest on about 4 clusters"):
        assert fit(data, cluster="school").cov_type == "jackknife"


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_two_way_errors_add_both_and_subtract_their_cells():
    data = schools(60, 30).assign(cell=lambda d: 100 * d.school + d.year)
    a, b, both = (
        errors(fit(data, cluster=c, cov_type="robust")) ** 2 for c in ("school", "year", "cell")
    )
    results = fit(data, cluster=["school", "year"], cov_type="robust")
    assert_allclose(errors(results) ** 2, a + b - both)
    assert_allclose(results.pvalues, 2 * stats.t.sf(results.tvalues, 11))
    assert results.glance()["vcov.type"].item() == "two-way clustered"
    swapped = fit(data, cluster=data[["year", "school"]], cov_type="robust")
    assert_allclose(swapped.cov_params(), results.cov_params())

    fine = fit(data, cluster=("school", "year"), at=np.linspace(43, 57, 101))
    assert np.linalg.eigvalsh(fine.cov_params())[0] > -1e-12
    assert_allclose(fine.bse.iloc[[0, 50, 100]], fit(data, cluster=["school", "year"]).bse)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": ["school", "year", "w"]}, "two for two-way"),
        ({"cluster": ["school", "year"], "cov_type": "bootstrap"}, "one kind of cluster"),
        ({"cov_type": "jackknife"}, "needs cluster="),
    ],
)
def test_refusals(options, message):
    with pytest.raises(RDError, match=message):
        fit(schools(), **options)


@pytest.mark.filterwarnings("ignore:The effect at 57 rests on")
@pytest.mark.parametrize("method", ["dr", "dr-gaps"])
def test_order_labels_and_units_do_not_matter(method):
    data = schools(cutoffs=[40, 45, 50, 55, 60, 52])
    moved = data.sample(frac=1, random_state=0).eval("y = 1000 * y + 7")
    moved["school"] = (moved.school * 7 % 24).map("s{}".format)
    one, other = (fit(each, cluster="school", method=method) for each in (data, moved))
    assert_allclose(1000 * errors(one), errors(other), rtol=1e-6)
    assert_allclose(one.pvalues, other.pvalues, rtol=1e-5)
    assert_allclose(one.test_ignorability().pvalue, other.test_ignorability().pvalue, rtol=1e-6)


@pytest.mark.parametrize("finer", ["school", "copy"])
def test_nested_clusters_are_the_coarser_ones(finer):
    data = schools(96, 48, 30).assign(district=lambda d: d.school // 4, copy=lambda d: d.district)
    alone = fit(data, cluster="district")
    for both in (["district", finer], [finer, "district"]):
        results = fit(data, cluster=both)
        assert results.cov_type == "jackknife"
        assert_allclose(errors(results), errors(alone))
        assert_allclose(results.pvalues, alone.pvalues)


def test_nearly_nested_clusters_are_nearly_the_coarser_ones():
    data = schools(24, 12).assign(copy=lambda d: d.school.mask(d.index == 0, 1))
    alone, both = (fit(data, cluster=each) for each in ("school", ["school", "copy"]))
    assert_allclose(errors(both), errors(alone), rtol=0.005)
