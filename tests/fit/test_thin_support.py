"""One rule says when an estimate rests on too few observations or clusters."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import rdmulti
from rdmulti import RDWarning
from rdmulti.fit import support

pytestmark = pytest.mark.filterwarnings("error::rdmulti.RDWarning")


def schools(count=60, size=40, seed=0):
    """Schools take the two cutoffs in turn."""
    rng = np.random.default_rng(seed)
    school = np.arange(count * size) % count
    x, cutoff = rng.uniform(20, 80, len(school)), np.where(school % 2, 40, 60)
    level, gain = rng.normal(0, 0.5, (2, count))[:, school]
    y = x / 20 + level + (x > cutoff) * (1 + gain) + rng.normal(size=len(x))
    return pd.DataFrame({"y": y, "x": x, "cutoff": cutoff, "school": school})


def model(data, **options):
    return rdmulti.rd("y ~ x", data, cutoffs="cutoff", **options)


@pytest.fixture(scope="module")
def clustered():
    data = schools().assign(fee=lambda d: (d.school < 2) * (1 + d.school))
    return model(data).fit(cluster="school", bandwidth=15)


@pytest.mark.parametrize("clusters", [False, True])
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_the_effective_number_matches_the_slow_one(clusters, form):
    rng = np.random.default_rng(0)
    weights, loadings = rng.random(50), rng.normal(size=(7, 3)) * [1, 1, 0]
    runs, codes = rng.integers(7, size=50), rng.integers(9, size=50) if clusters else None
    a = pd.DataFrame(weights[:, None] * loadings[runs])
    a = a.groupby(codes).sum() if clusters else a
    slow = (a.abs().sum() ** 2 / (a**2).sum()).fillna(0)
    assert_allclose(support.effective_units(weights, codes, runs, form(loadings)), slow)


@pytest.mark.parametrize(("count", "words"), [(2, "1 untreated cluster"), (3, "1 treated cluster")])
def test_a_subgroup_of_a_few_clusters_is_flagged(clustered, count, words):
    with pytest.warns(RDWarning, match=f"= True rests on about {words} of school"):
        found = clustered.project(f"I(school < {count})")
    assert words in " ".join(str(rdmulti.table(found)).split())


def test_the_jackknife_needs_fewer_clusters_than_the_sandwich(clustered):
    with pytest.warns(RDWarning, match=r"about [67] .*treated clusters.* cov_type='jackknife'"):
        clustered.project("I(school < 14)")
    clustered.project("I(school < 24)")
    jackknife = model(schools()).fit(cluster="school", bandwidth=15, cov_type="jackknife")
    jackknife.project("I(school < 14)")
    with pytest.warns(RDWarning, match="about [23] .*treated clusters"):
        jackknife.project("I(school < 6)")


def test_a_slope_that_a_few_clusters_decide_is_flagged(clustered):
    with pytest.warns(RDWarning, match="The coefficient of fee rests on about"):
        clustered.project("fee")


def test_a_point_of_a_projection_that_few_observations_decide_is_flagged():
    data = schools().assign(w=lambda d: np.random.default_rng(0).normal(size=len(d)))
    data.loc[data.index[data.x.between(45, 55)][:2], "w"] = [7, 8]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RDWarning)
        found = model(data).fit(bandwidth=15).project("bs(w, df=6)")
    found.effects([0, 1])
    with pytest.warns(RDWarning, match="The effect at w = 7.5 rests on"):
        found.effects([0, 7.5])


def test_a_small_target_is_flagged():
    data = schools()
    with pytest.warns(RDWarning, match="average effect rests on about 6 target observations"):
        model(data).fit(target=pd.DataFrame({"x": np.linspace(40.5, 59.5, 6)}), bandwidth=15)
    data["cutoff"] = data["cutoff"].mask(data.school < 2, 50)
    with pytest.warns(RDWarning, match="average effect rests on about 2 target clusters"):
        model(data).fit("dr-gaps", target=50, cluster="school", bandwidth=15)


@pytest.mark.parametrize("options", [{}, {"method": "ipw"}, {"smoother": "local-quadratic"}])
def test_a_point_with_few_treated_near_it_is_flagged(options):
    data = schools()
    near = (data.cutoff == 40) & data.x.between(40, 44)
    thinned = data.drop(data.index[near][3:])
    options = options | {"bandwidth": 4, "clip": 0.01}
    model(data).fit(**options)
    with pytest.warns(RDWarning, match="The effect at 40 rests on about [123] treated obs"):
        results = model(thinned).fit(at=[40, 50], **options)
    table = rdmulti.table(results, statistic="ci")
    assert "The effect at 40 rests on" in " ".join(str(table).split())

    results = model(thinned).fit(at=50, **options)
    assert "rests on" in " ".join(str(rdmulti.table(results.conf_band())).split())
    results.conf_band([50, 55])
    with pytest.warns(RDWarning, match="The effect at 40 rests on"):
        results.conf_band([40, 55])


def test_an_average_over_a_narrow_range_is_flagged():
    results = model(schools()).fit(bandwidth=15)
    assert results.average_effect(45, 50).caveats == ()
    with pytest.warns(RDWarning, match="The average effect rests on about"):
        narrow = results.average_effect(50, 50.25)
    assert "too few" in repr(narrow)


def test_p900_is_flagged_at_its_top_cutoff_alone(public_data):
    data = pd.read_csv(public_data / "p900_seven_cutoffs.csv")
    options = {"group": "cmb_regn", "cutoffs": "cutoff", "treated": "<", "treatment": "p90"}
    with pytest.warns(RDWarning, match=r"^The effect at 52\.4 rests on about 3 eligible obs"):
        rdmulti.rd("dcas92 ~ x88 | ncas88 + indice90", data, **options).fit()


@pytest.mark.parametrize("take_up", [None, "took"])
def test_the_polynomial_counts_clusters(take_up):
    data = schools(6, 200)
    data["took"] = 1 * ((data.x > data.cutoff) & (data.index % 7 > 0))
    with pytest.warns(RDWarning, match="rest on about 3 clusters of school"):
        found = model(data, treatment=take_up).fit_parametric(0, cluster="school")
    assert_allclose(found.pvalues, 2 * stats.t.sf(abs(found.params / found.std_errors), 5))
    assert_allclose(found.conf_int()["upper"], found.params + 2.570582 * found.std_errors)
    assert found.f_statistic.df_denom == 5
    lower, upper = found.conf_int().loc["effect"]
    cell = rdmulti.table(found, statistic="ci", digits=3).to_frame().to_string()
    assert f"[{lower:.3f}, {upper:.3f}]" in cell


def test_the_polynomial_follows_the_same_rule():
    data = schools()
    assert model(data).fit_parametric(cluster="school").df_resid == 59
    few = data.drop(data.index[data.x > data.cutoff][6:])
    with pytest.warns(RDWarning, match="estimate of effect rests on about 6 treated observations"):
        model(few).fit_parametric(0)


def test_the_polynomial_refuses_what_it_would_ignore():
    data = schools()
    with pytest.raises(rdmulti.RDError, match=r"Put factor\(school\) among the covariates"):
        rdmulti.rd("y ~ x | 1 | school", data, cutoffs="cutoff").fit_parametric()
    with pytest.raises(rdmulti.RDError, match="cutoff_effects"):
        rdmulti.rd("y ~ x", data, cutoffs=[40, 60], cumulative=True).fit_parametric()
