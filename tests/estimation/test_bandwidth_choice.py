"""Leave-one-out fits, the cross-validation criterion and the plug-in rule."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracle import KERNELS, leave_one_out, smooth
from oracle_pairs import CURVES, FOUR, POINTS, TWO, both, draw, fit, oracle
from scipy.integrate import quad

from rdmulti.estimation import bandwidth

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small


def smoother(results, curve):
    """Neither the leave-one-out fits nor the criterion is public."""
    return results._fit.estimator.smoother(curve)


def assert_leave_one_out(results, slow, curve, h, every):
    total, mass = slow.score(curve)
    rows = np.flatnonzero((slow.would_treat == (curve == "treated")).any(axis=1))
    rows = rows[np.argsort(slow.x[rows])][::every]
    expected = leave_one_out(slow.x, total, mass, rows, h, slow.kernel)
    assert_allclose(smoother(results, curve).fit_rows(True)[::every], expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("method", "curve"), [("dr", "treated"), ("ipw", "untreated")])
def test_leave_one_out(kernel, method, curve):
    results, slow = both(draw(), method=method, kernel=kernel, weights="weight")
    assert_leave_one_out(results, slow, curve, 1.3, every=3)


@pytest.mark.parametrize("kernel", ["triangular", "biweight"])
@pytest.mark.parametrize(
    ("n", "shift", "h"), [(400, 1e9, 1.3), (20_000, 0, 0.008), (20_000, 1e9, 0.008)]
)
def test_leave_one_out_far_from_zero_and_in_narrow_windows(kernel, n, shift, h):
    data = draw(n).assign(x=lambda d: d.x + shift, cutoff=lambda d: d.cutoff + shift)
    results, slow = fit(data, kernel=kernel, bandwidth=h), oracle(data, kernel=kernel)
    assert_leave_one_out(results, slow, "treated", h, every=n // 100)
    points = POINTS + shift
    assert_allclose(results.predict(points), slow.curve("effect", points, h), rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("curve", "cutoffs", "step", "options"),
    [
        ("effect", TWO, None, {}),
        ("effect", FOUR, None, {"kernel": "triangular", "weights": "repeats"}),
        ("treated", TWO, 0.25, {"kernel": "uniform"}),
        ("untreated", TWO, None, {"method": "ipw"}),
        ("untreated", TWO, None, {"method": "dr-paper"}),
        ("treated", TWO, None, {"method": "dr-paper", "weights": "weight"}),
        ("treated", TWO, None, {"method": "ipw-paper"}),
        ("treated", TWO, 0.25, {"method": "naive-paper"}),
        ("effect", TWO, 0.25, {"weights": "weight"}),
        ("untreated", TWO, 0.25, {"method": "ipw"}),
    ],
)
def test_criterion(curve, cutoffs, step, options):
    """The package drops a constant from the criterion, so differences are compared."""
    data = draw(200, cutoffs, step=step)
    results = fit(data, bandwidth="cv", treated=">", **options)
    criterion = smoother(results, curve).search.criterion
    slow = oracle(data, **options)
    expected = np.array([slow.criterion(curve, h) for h in criterion])
    assert len(expected) > 5
    assert_allclose(np.diff(list(criterion.values())), np.diff(expected), rtol=0, atol=1e-8)
    assert results.bandwidths[curve] == list(criterion)[expected.argmin()]


def test_criterion_for_a_target():
    """Other groups' rows have a score but no weight, so the square is written out."""
    data = draw(200)
    criterion = smoother(fit(data, bandwidth="cv", target="a"), "effect").search.criterion
    slow = oracle(data, target=0)
    (total, mass), rows = slow.score("effect"), np.flatnonzero(slow.between)
    level = total.sum() / mass.sum()
    fits = np.array([leave_one_out(slow.x, total, mass, rows, h) for h in criterion]) - level
    expected = (fits**2 @ mass[rows] - 2 * fits @ (total - level * mass)[rows]) / mass.sum()
    assert_allclose(np.diff(list(criterion.values())), np.diff(expected), rtol=0, atol=1e-8)


def test_the_correction_uses_the_smaller_of_h_and_the_plug_in():
    data = draw()
    chosen, plug_in = (fit(data, bandwidth=rule) for rule in ("cv", "plugin"))
    for curve in CURVES:
        h, b = chosen.bandwidths[curve], chosen.bandwidths_bc[curve]
        assert b == min(h, plug_in.bandwidths[curve])
        total, mass = oracle(data).score(curve)
        band = chosen.conf_band(POINTS, curve)
        for column, width, degree in (("estimate", h, 1), ("estimate_bc", b, 2)):
            expected = smooth(data.x.to_numpy(), total, mass, POINTS, width, degree=degree)
            assert_allclose(band[column], expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", ["dr", "ipw"])
def test_the_binned_search_is_as_good_as_the_exact_one(method, monkeypatch):
    """Its choice loses less than the variance of one fitted parameter, on the exact criterion."""
    data = draw(50_000)
    binned = fit(data, method=method, bandwidth="cv").bandwidths["treated"]
    binned_plug_in = fit(data, method=method, bandwidth="plugin").bandwidths["treated"]
    monkeypatch.setattr(bandwidth, "EXACT_ROWS", len(data))
    exact = fit(data, method=method, bandwidth="plugin")
    search = smoother(exact, "treated").search
    best = min(search.loss(binned * factor) for factor in (0.5, 0.64, 0.8, 1.25, 1.56, 2))
    one_parameter = data.y.var() / data.x.between(2, 6).sum()
    assert search.loss(binned) - best < one_parameter
    assert binned_plug_in == pytest.approx(exact.bandwidths["treated"], rel=0.01)


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_plug_in_approaches_the_optimal_bandwidth(kernel):
    """The effect is a cubic and both models are right, so every constant is known."""
    n, rng = 40_000, np.random.default_rng(1)  # draw() has the stream 0
    data = draw(n)
    cutoff = np.where(rng.random(n) < 0.5, 2.0, 6.0)
    y = data.w1 + (data.x > cutoff) * (data.x - 4) ** 3 + rng.normal(size=n)
    data = data.assign(y=y, cutoff=cutoff, region=np.where(cutoff == 2, "a", "b"))

    def integral(function):
        return 2 * quad(lambda u: function(u, KERNELS[kernel](np.array(u))), 0, 1)[0]

    variance, density, mean_square_curvature = 4, 1 / 8, 36 * 4 / 3
    constant = integral(lambda u, k: k**2) / integral(lambda u, k: u**2 * k) ** 2
    optimal = (constant * variance / (n * density * mean_square_curvature)) ** 0.2
    # h goes as the -2/5th power of the cubic's coefficient, and the 1/5th of the variance.
    error = 0.4 * np.sqrt(variance / (n / 2) * 175 / 4) / 8
    error = np.hypot(error, 0.2 * np.sqrt(2 / (n / 2)))
    chosen = fit(data, kernel=kernel, bandwidth="plugin").bandwidths["effect"]
    assert chosen == pytest.approx(optimal, rel=4 * error)
