"""method="dr-drift": against a slow version, known truths, and changes that must not matter."""

import drift_oracle
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import rdmulti
from rdmulti import RDError, RDWarning

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")

LOCAL = {"smoother": "local-linear", "bandwidth": 15, "bias_correction": False, "at": [42, 50]}


def draw(n=1500, groups=4, cutoffs=2, slope=0.01, seed=0):
    """The effect is 1, and the groups' levels and slopes differ."""
    rng = np.random.default_rng(seed)
    x, w, g = rng.uniform(0, 100, n), rng.normal(size=n), rng.integers(groups, size=n)
    cutoff = np.linspace(40, 60, cutoffs)[g % cutoffs]
    took = 1.0 * (rng.uniform(size=n) < 0.1 + 0.7 * (x > cutoff))
    base = w + np.sin(g) + slope * np.cos(2 * g) * x + rng.normal(size=n)
    columns = {"y": base + (x > cutoff), "taken": base + took, "took": took, "x": x, "w": w}
    return pd.DataFrame(columns | {"g": g, "cutoff": cutoff, "weight": rng.uniform(0.5, 2, n)})


def model(data, formula="y ~ x | w", **options):
    return rdmulti.rd(formula, data, group="g", cutoffs="cutoff", **options)


def average(results):
    found = results.average_effect()
    return np.array([found.estimate, found.std_error])


@pytest.mark.parametrize(
    ("of_model", "of_fit"),
    [
        pytest.param({}, {}, marks=pytest.mark.release),
        ({"link": "probit", "weights": "weight"}, {"estimand": "treated"}),
    ],
)
def test_the_added_covariance_is_that_of_the_slow_version(of_model, of_fit):
    data = draw(700, groups=3).sort_values("x", ignore_index=True)

    def fit(y, **options):
        return model(data.assign(y=y), **of_model).fit("dr-drift", **LOCAL, **of_fit, **options)

    def estimates(y):
        found = fit(y, drift_scale=0)
        return np.array([*found.params, *found.project("w").params])

    def covariances(scale):
        found = fit(data["y"], drift_scale=scale)
        return found.cov_params().to_numpy(), found.project("w").cov_params().to_numpy()

    def truths(rise):
        """What the same smoother and projection make of a known effect."""
        rows = data["x"].between(40, 60) & ((data["x"] > data["cutoff"]) | (not of_fit))
        x, w, effect = data["x"][rows], data["w"][rows], rise[rows]
        weights = data["weight"][rows] if of_model else np.ones(len(x))
        kernels = [np.sqrt(weights * (1 - ((x - at) / 15) ** 2).clip(0)) for at in LOCAL["at"]]
        lines = [
            np.polyfit(x - at, effect, 1, w=k)[1]
            for at, k in zip(LOCAL["at"], kernels, strict=True)
        ]
        return np.array([*lines, *np.polyfit(w, effect, 1, w=np.sqrt(weights))[::-1]])

    weights = data["weight"] if of_model else np.ones(len(data))
    slow = drift_oracle.covariance(data, weights, fit(data["y"]).scores, estimates, truths)
    added = np.subtract(covariances(2), covariances(0)) / 4
    assert_allclose(added, [slow[:2, :2], slow[2:, 2:]], rtol=1e-5)


def test_with_a_cutoff_for_each_group_and_no_drift_it_is_dr_gaps():
    design = model(draw(groups=3, cutoffs=3))
    gaps, drift = design.fit("dr-gaps", smoother="spline"), design.fit("dr-drift", drift_scale=0)
    pd.testing.assert_frame_equal(drift.conf_band(), gaps.conf_band())
    assert (design.fit("dr-drift").bse > gaps.bse).all()


@pytest.mark.parametrize("link", [None, "probit"])
def test_groups_that_share_a_cutoff_and_differ(link):
    rng = np.random.default_rng(0)
    g = rng.integers(4, size=40_000)
    x, cutoff = rng.normal(np.array([42, 58, 50, 50])[g], 10), np.array([45, 45, 55, 55])[g]
    y = (g == 1) + 0.5 * (x > cutoff) + rng.normal(size=len(g))
    design = model(pd.DataFrame({"y": y, "x": x, "g": g, "cutoff": cutoff}), "y ~ x", link=link)
    with pytest.warns(RDWarning, match="Groups that share a cutoff differ.*dr-drift"):
        assert average(design.fit("dr-gaps", estimand="treated"))[0] > 0.8
    results = design.fit("dr-drift", estimand="treated")
    assert average(results)[0] == pytest.approx(0.5, abs=0.08)
    assert_allclose(results.gaps()["estimate"], [0, 1, 0, 0], atol=0.1)


@pytest.mark.filterwarnings("error::rdmulti.RDWarning")
def test_groups_that_differ_harmlessly_get_no_warning():
    model(draw(4000, slope=0)).fit("dr-gaps")


def test_a_small_group_with_its_x_between_the_cutoffs_makes_no_hump():
    rng = np.random.default_rng(0)
    g = rng.choice(3, 20_000, p=[0.45, 0.1, 0.45])
    x = np.where(g == 1, rng.normal(50, 8, len(g)), rng.uniform(0, 100, len(g)))
    cutoff = np.array([40, 40, 60])[g]
    y = 1.5 * (g == 1) + (x > cutoff) + rng.normal(size=len(g))
    design = model(pd.DataFrame({"y": y, "x": x, "g": g, "cutoff": cutoff}), "y ~ x")
    with pytest.warns(RDWarning, match="Groups that share a cutoff differ"):
        design.fit("dr-gaps")
    assert_allclose(design.fit("dr-drift").params, 1, atol=0.2)


def test_a_group_that_borrows_its_level_is_named_and_widens_the_interval():
    data = draw(4000, slope=0)
    lacking = data[(data["g"] != 0) | (data["x"] > 40)]
    with pytest.warns(RDWarning, match="untreated observations, 0 takes that level"):
        estimate, error = average(model(lacking).fit("dr-drift"))
    assert abs(estimate - 1) < 2 * error and error > 1.5 * average(model(data).fit("dr-drift"))[1]


@pytest.mark.parametrize("groups", [5, 40])
def test_order_labels_units_and_direction_change_nothing(groups):
    data = draw(2000, groups)
    expected = model(data).fit("dr-drift")
    other = data.sample(frac=1, random_state=0)
    other = other.assign(
        y=3 * other["y"] + 7, x=10 * other["x"] - 5, cutoff=10 * other["cutoff"] - 5
    )
    found = model(other.assign(g=[f"g{-g}" for g in other["g"]])).fit("dr-drift")
    assert_allclose(average(found), 3 * average(expected), rtol=1e-6)
    assert_allclose(found.bse, 3 * expected.bse, rtol=1e-5)
    assert found.test_cutoffs().pvalue == pytest.approx(expected.test_cutoffs().pvalue, rel=1e-4)
    mirrored = model(data.assign(x=-data["x"], cutoff=-data["cutoff"]), treated="<").fit("dr-drift")
    assert_allclose(average(mirrored), average(expected), rtol=1e-6)


def test_drift_reports_what_was_simulated_and_the_scale_that_overturns_the_effect():
    design = model(draw(20_000, groups=2, slope=0.02))
    results = design.fit("dr-drift")
    found, slope = results.drift().loc["y"], 0.02 * (1 - np.cos(2))
    assert found["ci_lower"] < 20 * slope < found["ci_upper"]
    assert results.sensitivity(0)["observed"].iloc[0] == pytest.approx(slope, rel=0.15)
    parallel = average(design.fit("dr-drift", drift_scale=0))[1]
    assert found["variance_share"] == pytest.approx(1 - (parallel / average(results)[1]) ** 2)
    overturned = design.fit("dr-drift", drift_scale=found["breakdown"]).average_effect()
    assert overturned.pvalue == pytest.approx(0.05)
    assert model(draw(20_000, groups=2, slope=0)).fit("dr-drift").drift()["estimate"].item() < 0.05
    assert "allow for such drift" in results.summary().extra_txt
    assert results.glance()["caveats"].item() == ""


def test_clusters_that_hold_whole_groups_count_their_own_drift_once():
    data = draw(6000, groups=30, slope=0.02)

    def added(**options):
        errors = [average(model(data).fit("dr-drift", drift_scale=k, **options))[1] for k in (1, 0)]
        return errors[0] ** 2 - errors[1] ** 2

    assert 0 < added(cluster="g") < added() / 2


def test_shocks_to_clusters_inside_groups_are_not_taken_for_drift():
    schools = draw(600, slope=0)
    pupils = schools.loc[schools.index.repeat(15)].reset_index(names="school")
    pupils["y"] += np.random.default_rng(1).normal(size=len(pupils))
    naive, clustered = (model(pupils).fit("dr-drift", cluster=c).drift() for c in (None, "school"))
    assert clustered["estimate"].item() < naive["estimate"].item() / 4


@pytest.mark.parametrize(
    "options", [{"cov_type": "bootstrap", "n_boot": 10}, {"cov_type": "asymptotic"}]
)
def test_every_kind_of_error_gains_the_same_variance(options):
    design = model(draw())

    def added(**more):
        errors = [design.fit("dr-drift", drift_scale=k, **LOCAL, **more).bse for k in (1, 0)]
        return errors[0] ** 2 - errors[1] ** 2

    assert_allclose(added(**options), added())


def test_take_up_is_tested_and_its_drift_counts(public_data):
    data = pd.read_csv(public_data / "p900_seven_cutoffs.csv")
    design = rdmulti.rd(
        "dcas92 ~ x88 | ncas88 + indice90", data, cutoffs="cutoff", treated="<", treatment="p90"
    )
    gaps = design.fit("dr-gaps")
    test = gaps.test_parallel()
    assert test.pvalue == pytest.approx(0.354, abs=0.001) and test.take_up.pvalue < 1e-9
    assert "For take-up, the test rejects" in gaps.glance()["caveats"].item()
    assert (design.fit("dr-drift").drift().loc[["dcas92", "p90"], "variance_share"] > 0).all()


def test_take_up_that_no_ineligible_unit_has_cannot_drift_there():
    data = draw(3000)
    data["took"] *= data["x"] > data["cutoff"]
    results = model(data, "taken ~ x | w", treatment="took").fit("dr-drift")
    assert np.isfinite(results.drift()).all(axis=None) and np.isfinite(results.bse).all()
    assert set(results.test_parallel().take_up.gaps["state"]) == {"treated"}


def test_the_minimum_detectable_effect_has_that_power():
    results = model(draw()).fit("dr-drift")
    t = results.minimum_detectable_effect(0.9, 0.1) / average(results)[1]
    assert norm.sf(norm.isf(0.05) - t) == pytest.approx(0.9)
    with pytest.raises(RDError, match="power must be"):
        results.minimum_detectable_effect(80)


def test_sensitivity_bounds_the_worst_drift_of_any_group():
    """The largest bias has some groups drift at the bound, and the others not at all.

    With x in the outcome model the groups' biases would sum to zero, and either sign would do.
    """
    data = draw(600, groups=3, cutoffs=3)
    treated, between = data["x"] > data["cutoff"], data["x"].between(40, 60)

    def estimate(y):
        return average(model(data.assign(y=y), outcome="w").fit("dr-gaps"))[0]

    worst = 0
    for sign, status in ((-1, ~treated), (1, treated)):
        rises = [data["x"] * (data["g"] == g) for g in range(3)]
        moves = [estimate(data["y"] + r * status) - estimate(data["y"]) for r in rises]
        biases = np.array([m - sign * r[between].mean() for m, r in zip(moves, rises, strict=True)])
        worst += max(biases[biases > 0].sum(), -biases[biases < 0].sum())
    bounds = model(data, outcome="w").fit("dr-gaps").sensitivity(1, "average").iloc[0]
    assert bounds["upper"] - bounds["estimate"] == pytest.approx(worst)


def test_options_and_sizes_are_refused_by_name():
    design = model(draw())
    with pytest.raises(RDError, match="drift_scale= needs method='dr-drift'"):
        design.fit("dr-gaps", drift_scale=2)
    with pytest.raises(RDError, match="drift_scale must be a number of at least 0"):
        design.fit("dr-drift", drift_scale=-1)
    with pytest.raises(RDError, match=r"drift\(\) describes a fit with method='dr-drift'"):
        design.fit().drift()
    with pytest.raises(RDError, match="at most 2,000 groups"):
        model(draw(9000, groups=2500)).fit("dr-drift")
