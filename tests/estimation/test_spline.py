"""The spline against a slow version, and what must hold of it on any data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracle_pairs import FOUR, POINTS, draw, fit, oracle
from scipy.interpolate import BSpline
from spline_oracle import SlowSpline

from rdmulti import RDError
from rdmulti.estimation.spline_basis import Basis
from rdmulti.simulation import design

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small


def spline(data, formula="y ~ x | w1 + w2", **options):
    return fit(data, formula, **{"smoother": "spline", "bandwidth": "cv", "at": POINTS, **options})


def slow_spline(results, curve, x, total, mass):
    """The slow version on the rows that the curve uses, and which those are."""
    knots = results._fit.estimator.smoother(curve).basis.knots + 2
    used = (x > knots[0] - 1e-9) & (x < knots[-1] + 1e-9) & ((mass > 0) | (total != 0))
    return SlowSpline(x[used], total[used], mass[used], knots), used


@pytest.mark.parametrize(
    ("curve", "shape", "options", "cluster"),
    [
        ("effect", {}, {}, None),
        ("effect", {"cutoffs": FOUR}, {"weights": "repeats"}, "school"),
        ("effect", {"step": 0.5}, {}, None),
        ("untreated", {}, {"method": "dr-paper"}, None),
    ],
)
def test_estimate_and_error_match_the_slow_version(curve, shape, options, cluster):
    data = draw(**shape)
    results = spline(data, cluster=cluster, cov_type="robust", **options)
    slow = oracle(data, **options)
    total, mass = slow.score(curve)
    dense, used = slow_spline(results, curve, slow.x, total, mass)
    loads, splines = dense.loadings(POINTS), dense.splines(POINTS)
    influence = slow.stacked(lambda theta: loads @ slow.score(curve, theta)[0][used])
    influence[:, used] += loads * dense.residuals
    if cluster:
        influence = pd.DataFrame(influence.T).groupby(data[cluster]).sum().T * (30 / 29) ** 0.5
    variance = (influence**2).sum(axis=1) + np.diag(splines @ dense.slack @ splines.T)

    band = results.conf_band(POINTS, curve)
    assert_allclose(band["estimate"], loads @ total[used], atol=1e-6)
    assert_allclose(band["std_error"], np.sqrt(variance), rtol=1e-4)
    assert_allclose(band["n_eff"], 1 / ((loads * mass[used]) ** 2).sum(axis=1), rtol=1e-5)
    assert results.effective_parameters[curve] == pytest.approx(dense.edf, rel=1e-5)


def test_a_target_whose_mass_is_zero_on_other_groups():
    results = spline(draw(), target="a")
    smoother = results._fit.estimator.smoother("effect")
    total, mass = smoother.response.total, smoother.response.mass
    dense, used = slow_spline(results, "effect", smoother.x + 2, total, mass)
    assert (mass == 0).any()
    assert_allclose(results.params, dense.loadings(POINTS) @ total[used], atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_sums_over_many_rows_match_scipy(seed):
    rng = np.random.default_rng(seed)
    knots = np.cumsum(rng.uniform(0.01, 1, 2 + 4 * seed))
    x = np.sort(rng.uniform(knots[0] - 0.1, knots[-1] + 0.1, 40_000))
    values, basis = rng.random(len(x)), Basis(knots, x)
    inside = (x >= knots[0]) & (x <= knots[-1])
    rows = BSpline(np.pad(knots, 3, "edge"), np.eye(basis.size), 3)(x) * inside[:, None]
    seven, four = basis.sums((values, 7), (values, 4))
    coefficients = rng.normal(size=basis.size)
    assert_allclose(basis.gram(seven), (rows.T * values) @ rows, atol=1e-7)
    assert_allclose(basis.project(four), values @ rows, atol=1e-7)
    assert_allclose(basis.by_row(basis.pieces @ coefficients)[0], rows @ coefficients, atol=1e-10)


@pytest.mark.parametrize(("seed", "step"), [(1, None), (2, 0.25), (3, 1 / 6)])
def test_units_order_and_direction_do_not_matter(seed, step):
    data, rng = draw(seed=seed, step=step), np.random.default_rng(seed)
    stretch, shift, unit, level = -(10 ** rng.uniform(-3, 3)), 7.3, 10 ** rng.uniform(-6, 6), 1e3
    moved = data.assign(
        x=shift + stretch * data.x, cutoff=shift + stretch * data.cutoff, y=unit * (data.y + level)
    ).sample(frac=1, random_state=seed)
    first, second = spline(data), spline(moved, treated="<", at=None)
    for curve, offset in {"effect": 0, "treated": level}.items():
        band = first.conf_band(POINTS, curve)
        other = second.conf_band(shift + stretch * POINTS, curve)
        assert_allclose(other["estimate"] / unit - offset, band["estimate"], atol=1e-6)
        assert_allclose(other["std_error"] / unit, band["std_error"], rtol=1e-5)


def test_a_line_passes_through_unsmoothed():
    data = draw()
    first, second = spline(data), spline(data.assign(y=data.y + data.z * (5 - 3 * data.x)))
    assert_allclose(second.params - first.params, 5 - 3 * POINTS, atol=1e-8)
    assert_allclose(second.bse, first.bse, rtol=1e-7)


@pytest.mark.parametrize("slope", [0, 2])
def test_an_effect_without_noise_is_exact(slope):
    data = draw()
    results = spline(data.assign(y=data.z * (1 + slope * data.x)))
    assert_allclose(results.params, 1 + slope * POINTS, atol=1e-9)
    assert results.bse.max() < 1e-9


def test_the_kind_of_error_does_not_move_the_estimate():
    data = draw().assign(year=lambda d: d.index % 25)
    plain = spline(data)
    for options in (
        {"cluster": "school", "cov_type": "jackknife"},
        {"cluster": ["school", "year"]},
    ):
        results = spline(data, **options)
        assert_allclose(results.params, plain.params, atol=1e-10)
        assert_allclose(results.bse, plain.bse, rtol=0.4)
        assert not np.allclose(results.bse, plain.bse)


def test_the_bootstrap_holds_the_smoothness_fixed(monkeypatch):
    data = draw(800)
    robust, resampled = spline(data), spline(data, cov_type="bootstrap", n_boot=100)
    monkeypatch.setattr("rdmulti.estimation.shrinkage.Spectrum.posterior", None)
    assert_allclose(resampled.bse, robust.bse, rtol=0.25)  # 100 draws err by 7%


def test_full_compliance_is_the_sharp_design():
    data = draw()
    sharp, fuzzy = spline(data), spline(data, treatment="z")
    assert_allclose(fuzzy.params, sharp.params, atol=1e-8)
    assert_allclose(fuzzy.bse, sharp.bse, rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("curved", {}),
        ("curved", {"method": "dr-paper"}),
        ("curved", {"estimand": "treated"}),
        ("curved", {"estimand": "overlap"}),
        ("constant-gap", {"method": "dr-gaps"}),
        ("outside-target", {}),
        ("integer", {}),
        ("fuzzy", {}),
    ],
)
def test_large_samples_find_the_truth(name, options):
    chosen = design(name)
    results = chosen.fit(chosen.sample(20_000), smoother="spline", **options)
    # An estimand has curves of its own, and the published score is biased beyond the cutoffs.
    for curve in ["effect"] if options else chosen.curves:
        x = np.linspace(*results._fit.estimator.limits(curve), 21)[1:-1]
        band = results.conf_band(results._fit.axis.outward(x), curve)
        errors = band["estimate"] - chosen.truth(band["x"], curve)
        assert (errors.abs() < 4 * band["std_error"]).all()
        assert band["std_error"].median() < 0.15


def test_the_threshold_is_where_the_effect_passes_the_cost():
    chosen = design("curved")
    best = chosen.fit(chosen.sample(20_000), smoother="spline").optimal_threshold(1)
    assert best.threshold == pytest.approx(2 * np.pi / 1.5, abs=0.12)


def test_a_working_variance_changes_only_the_weights():
    data = draw(2000)
    plain = spline(data, "count ~ x | w1 + w2")
    weighted = spline(data, "count ~ x | w1 + w2", working_variance="poisson")
    assert 1e-6 < ((weighted.params - plain.params).abs() / plain.bse).max() < 0.5


@pytest.mark.parametrize("far", [1e3, 1e5])
def test_an_outlier_in_x_leaves_the_rest_alone_and_gets_an_error(far):
    data = draw(1000)
    added = pd.concat([data, data.nlargest(1, "x").assign(x=far)], ignore_index=True)
    options = {"propensity": "w1 + w2", "outcome": "w1 + w2"}
    usual = spline(data, **options).conf_band(POINTS, "treated")
    band = spline(added, **options).conf_band([*POINTS, far], "treated")
    assert ((band["estimate"][:-1] - usual["estimate"]).abs() < usual["std_error"]).all()
    assert band["std_error"].iloc[-1] > band["std_error"][:-1].max()


def test_a_skewed_x_does_not_flatten_the_curve_between_the_cutoffs():
    rng = np.random.default_rng(0)
    data = draw(3000).assign(x=np.exp(rng.normal(1, 2.5, 3000)))
    treated = np.sin(POINTS)
    data["y"] = (data.x > data.cutoff) * np.sin(data.x.clip(upper=7)) + rng.normal(size=3000)
    band = spline(data, propensity="w1", outcome="w1").conf_band(POINTS, "treated")
    assert ((band["estimate"] - treated).abs() < 4 * band["std_error"]).all()


def test_intervals_stay_narrow_between_the_values_of_a_discrete_x():
    """With 20 values, knots that fall between them leave the curve all but free there."""
    for seed in range(6):
        band = spline(draw(1500, step=0.2, seed=seed)).conf_band(np.linspace(2.6, 5.4, 29))
        assert band["std_error"].max() < 2 * band["std_error"].min()


def test_two_values_of_x_are_too_few():
    with pytest.raises(RDError, match=r"2 distinct value.*a spline needs 3"):
        spline(draw(step=2), outcome="w1")
