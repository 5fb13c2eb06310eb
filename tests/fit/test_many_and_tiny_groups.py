"""Hundreds of cutoffs, groups of a few rows, and data that mislead without a warning."""

import gc
import pickle
import tracemalloc
import weakref

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracle import loadings
from scipy.special import expit

import rdmulti
from rdmulti import RDError, RDWarning
from rdmulti.inference import unseen

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small


def draw(n=4000, cutoffs=2, gap=0.0, seed=0):
    """The effect is 2. w drives the cutoff and the outcome; `gap` falls with the cutoff."""
    rng = np.random.default_rng(seed)
    x, (w, noise) = rng.uniform(0, 100, n), rng.normal(size=(2, n))
    school = (expit(0.5 * w + rng.logistic(size=n)) * cutoffs).astype(int)
    cutoff = 40 + 20 * school / (cutoffs - 1)
    y = 0.05 * x + w + 2 * (x > cutoff) + gap * (60 - cutoff) / 20 + noise
    return pd.DataFrame({"y": y, "x": x, "w": w, "school": school, "cutoff": cutoff})


def model(data, formula="y ~ x | w", **options):
    return rdmulti.rd(formula, data, group="school", cutoffs="cutoff", **options)


def words(results):
    return " ".join(str(results.summary()).split())


def near_two(results):
    average = results.average_effect()
    return abs(average.estimate - 2) < 3.5 * average.std_error < 1


def with_group(data, x, cutoff):
    extra = draw(len(x), seed=5).assign(x=x, cutoff=cutoff, school=999)
    return pd.concat([data, extra.eval("y = 0.05 * x + w + 2 * (x > cutoff)")], ignore_index=True)


def test_five_hundred_cutoffs_take_one_page_and_no_array_of_rows_by_cutoffs():
    design = model(draw(20_000, 500), outcome="x")  # the propensity model has to do the work
    model(draw(500, 30)).fit().summary()  # loads the libraries
    tracemalloc.start()
    results = design.fit()
    text = str(results.summary())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000 * 500 / 2
    assert len(text.splitlines()) < 90 and "Ordered logit" in text
    assert near_two(results) and results.test_ignorability().df == 4


def test_a_cutoff_for_every_row():
    data = draw(3000, 10**9).assign(school=np.arange(3000))
    results = model(data).fit()
    assert len(results.model.cutoffs) == 3000 and near_two(results)
    assert results.test_ignorability().pvalue > 0.01
    with pytest.raises(RDError, match="at most 2,000 cutoffs"):
        results.model.fit("dr-gaps")
    with pytest.raises(RDError, match=r"too large.*link='ordered'"):
        model(data, link="logit").fit()


@pytest.mark.parametrize("treated", [">", "<"])
def test_pooled_tests_find_a_gap_that_moves_with_the_cutoff(treated):
    data = draw(10_000, 60, gap=1)
    if treated == "<":
        data = data.eval("x = -x").eval("cutoff = -cutoff")
    design = model(data, treated=treated)
    test = design.fit(bandwidth=10).test_ignorability()
    assert test.pvalue < 1e-6
    assert_allclose(test.gaps["estimate"], 0.75, atol=0.15)  # between the outer quarters' means
    results = design.fit("dr-gaps", bandwidth=10)
    assert results.test_parallel().pvalue > 0.01 and near_two(results)
    drifting = data.eval("y = y + 0.002 * abs(x) * abs(cutoff)")
    assert model(drifting, treated=treated).fit("dr-gaps").test_parallel().pvalue < 1e-4


def test_the_pooled_test_holds_with_a_wrong_outcome_model():
    assert model(draw(20_000, 60), outcome="x").fit(bandwidth=10).test_ignorability().pvalue > 0.01


def test_the_two_links_agree_on_two_cutoffs():
    one, other = (model(draw(), link=link).fit("dr-gaps") for link in ("logit", "ordered"))
    assert_allclose(one.cov_params(), other.cov_params(), rtol=1e-6)
    assert_allclose(one.test_parallel().stat, other.test_parallel().stat, rtol=1e-6)


def test_the_bootstrap_survives_groups_that_a_resample_lacks():
    design = model(draw(2000, 40))
    for method in ("dr", "dr-gaps"):
        options = {"method": method, "cluster": "school", "bandwidth": 10}
        with pytest.warns(RDWarning, match="few clusters"):
            resampled = design.fit(cov_type="bootstrap", n_boot=40, **options).average_effect()
        assert_allclose(
            resampled.std_error, design.fit(**options).average_effect().std_error, rtol=0.4
        )


def test_an_end_with_no_treated_rows_gets_the_error_that_the_weights_imply(monkeypatch):
    data = draw(6000, 100)
    data = data[~((data.x < 42) & (data.x > data.cutoff))]
    floored = model(data).fit(bandwidth=3, at=[40, 50])
    errors = floored.bse_bc
    monkeypatch.setattr(unseen, "LEAST_SHARE", 0.0)
    plain = model(data).fit(bandwidth=3, at=[40, 50]).bse_bc
    assert errors.iloc[0] > 2 * plain.iloc[0]
    assert_allclose(errors.iloc[1], plain.iloc[1])


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_that_error_is_half_the_variance_that_the_weights_are_expected_to_add(monkeypatch):
    data = draw(6000, 100)
    data = data[~((data.x < 44) & (data.x > data.cutoff))]
    options = {"bandwidth": 3, "at": [40], "clip": 0.01}
    results = model(data).fit(**options)
    floored, scores = results.bse.item(), results.scores
    monkeypatch.setattr(unseen, "LEAST_SHARE", 0.0)
    plain = model(data).fit(**options).bse.item()

    between = scores[scores.x.between(40, 60)]
    loading = loadings(between.x.to_numpy(), np.ones(len(between)), 40, 3, degree=1)
    expected = realised = 0
    for name, seen in {"treated": between.treated, "untreated": ~between.treated}.items():
        noise = ((data.y - between[f"delta_{name}"])[between.index][seen] ** 2).mean()
        weight = 1 / between[f"p_{name}_clipped"]
        expected += noise * loading**2 @ (between[f"p_{name}"] * weight**2)
        realised += noise * loading**2 @ (seen * weight**2)
    assert_allclose(floored**2 - plain**2, expected / 2 - realised, rtol=1e-6)


def test_the_test_passes_over_a_tiny_group():
    data = with_group(draw(gap=1.5), [5, 25, 45, 55, 75, 95], 50)
    results = model(data).fit()
    test = results.test_ignorability()
    assert test.pvalue < 1e-10 and test.left_out == ("999",)
    assert_allclose(test.gaps["estimate"], 1.5, atol=0.2)
    assert "too small to compare: 999" in words(results)
    assert near_two(model(data).fit("dr-gaps"))


@pytest.mark.parametrize("size", [1, 8])
def test_a_school_below_its_cutoff_stops_nothing(size):
    data = with_group(draw(3000, 19), np.linspace(44, 10, size), 50.5)
    results = model(data).fit()
    assert results.nobs == len(data) and near_two(results)
    assert "one side of their cutoff: 999" in words(results)
    with pytest.warns(RDWarning, match=f"999.*leaves out their {size} obs"):
        assert near_two(model(data).fit("dr-gaps"))


@pytest.mark.parametrize("link", [None, "ordered"])
@pytest.mark.parametrize("count", [3, 8])
def test_cutoffs_decided_by_a_covariate_name_it(count, link):
    data = draw()
    data["school"] = pd.qcut(data.w, count, labels=False)
    data["cutoff"] = 40 + 3 * data.school
    with pytest.raises(RDError, match=r"perfectly from w,"):
        model(data, link=link).fit()


def test_covariates_of_the_school_get_the_ordered_logit():
    data = draw(3000, 12)
    data["size"] = np.random.default_rng(1).normal(size=12)[data.school]
    results = model(data, "y ~ x | w + size").fit()
    assert "Ordered logit" in words(results) and near_two(results)


@pytest.mark.parametrize(("column", "low", "high"), [("w", 45, 55), ("w", 0, 10), ("y", 45, 55)])
def test_a_wild_value_is_named(column, low, high):
    data = draw().rename(index="id{}".format)
    row = data.index[data.x.between(low, high)][0]
    data.loc[row, column] = 999
    with pytest.warns(RDWarning, match=f"^{column} lies far beyond.* 1 observation.*'{row}'"):
        model(data).fit()


@pytest.mark.filterwarnings("error::rdmulti.RDWarning")
def test_skewed_covariates_and_rare_dummies_are_not_wild():
    data = draw().eval("skewed = exp(w)").assign(rare=1.0 * (np.arange(4000) % 100 == 0))
    assert near_two(model(data, "y ~ x | w + skewed + rare").fit())


@pytest.mark.parametrize(("untreated", "treated"), [(0.012, 0.002), (0.04, 0.01)])
def test_rare_events_are_counted(untreated, treated):
    data = draw()
    z = data.x > data.cutoff
    data["y"] = 1.0 * (np.random.default_rng(1).random(4000) < np.where(z, treated, untreated))
    events = data.y[data.x.between(40, 60)].groupby(z).sum()
    with pytest.warns(
        RDWarning, match=f"only {events[True]:.0f} event.* and {events[False]:.0f} among"
    ):
        assert "event(s)" in model(data).fit().glance()["caveats"].item()


@pytest.mark.parametrize("cutoffs", [3, 30])
def test_a_fit_pickles_and_its_arrays_go_when_it_does(cutoffs):
    """Arrays in a cycle wait for the collector, which a loop over large fits cannot afford."""
    design = model(draw(1500, cutoffs).assign(school2=np.arange(1500) % 12))
    results = design.fit("dr-gaps", cluster="school2")
    copy = pickle.loads(pickle.dumps(results))
    assert_allclose(copy.bse, results.bse)
    assert_allclose(copy.sensitivity(1), results.sensitivity(1))
    nuisance = results._fit.estimator.nuisance
    models = [weakref.ref(each) for each in (nuisance.propensity.fit, nuisance.gap_model(0))]
    gc.disable()
    try:
        del results, nuisance
        assert [each() for each in models] == [None, None]
    finally:
        gc.enable()


def test_models_with_no_terms():
    data = draw(1500, 30)
    results = model(data, propensity="1", outcome="1").fit("dr-gaps", cluster="school")
    assert_allclose(results.scores["propensity"], data.groupby("school").y.transform("size") / 1500)
    means = data[data.x <= data.cutoff].groupby("school").y.mean()
    gaps = results.gaps().query("state == 'untreated'")
    assert np.corrcoef(gaps["estimate"], means)[0, 1] > 0.8
    assert np.isfinite(results.bse).all()


def test_the_jackknife_with_a_large_outside_population():
    data, outside = draw(2000).assign(firm=np.arange(2000) % 25), draw(5000, seed=1)[["x", "w"]]
    options = {"target": outside, "cluster": "firm", "bandwidth": 10}
    results = model(data).fit(**options)
    assert results.cov_type == "jackknife"
    with pytest.warns(RDWarning, match="few clusters"):
        assert_allclose(results.bse, model(data).fit(cov_type="robust", **options).bse, rtol=0.1)
