"""W_DR(x) and the asymptotic bias approach their analytic values.

x is uniform from 0 to 8, the low cutoff has chance 0.3, and the noise has variance 1. Both
models are right, so Var(psi_j | x) = Var(delta_j | x) + 1 / p_j.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from oracle import KERNELS
from oracle_pairs import fit
from scipy.integrate import quad

N, H, LOW = 200_000, 0.4, 0.3
VARIANCE = {
    "untreated": 1 + 1 / (1 - LOW),
    "treated": 4 + 1 / LOW,
    "effect": 1 + 1 / LOW + 1 / (1 - LOW),
}
CURVATURE = {"untreated": -2, "treated": 4, "effect": 6}
PLACES = [  # the curve, the point, and the stretch of the kernel that its rows fill
    ("effect", 4.0, -1, 1),
    ("effect", 2.0, 0, 1),
    ("effect", 6 - H / 2, -1, 0.5),
    ("treated", 2.0, 0, 1),
    ("treated", 5.0, -1, 1),
    ("untreated", 6.0, -1, 0),
    ("untreated", 3.0, -1, 1),
]


@cache
def results(kernel="epanechnikov", steep=1, **options):
    rng = np.random.default_rng(0)
    x, (w, noise), low = rng.uniform(0, 8, N), rng.normal(size=(2, N)), rng.random(N) < LOW
    cutoff = np.where(low, 2.0, 6.0)
    y = -steep * x**2 + w + (x > cutoff) * (3 * steep * x**2 + w) + noise
    data = pd.DataFrame({"y": y, "x": x, "w": w, "cutoff": cutoff, "region": 1 - low})
    return fit(data, "y ~ x | w", kernel=kernel, bandwidth=H, **options)


def constants(kernel, left, right):
    """The integrals of K^2 and of u^2 K, for the local linear equivalent kernel K."""

    def integral(function):
        return quad(lambda u: function(u, KERNELS[kernel](np.array(u))), left, right, points=[0])[0]

    m0, m1, m2, m3 = (integral(lambda u, k, p=p: u**p * k) for p in range(4))
    determinant = m0 * m2 - m1**2
    roughness = integral(lambda u, k: ((m2 - m1 * u) * k / determinant) ** 2)
    return roughness, (m2**2 - m1 * m3) / determinant


def relative_error(left, right):
    """Of a variance over a density, each local, for scores with a kurtosis below 8."""
    rows = N / 8 * H * (right - left) / 1.5
    return np.sqrt((7 + 1) / rows)


@pytest.mark.parametrize("kernel", ["epanechnikov", "triangular"])
@pytest.mark.parametrize(("curve", "point", "left", "right"), PLACES)
def test_w_dr(kernel, curve, point, left, right):
    expected = constants(kernel, left, right)[0] * VARIANCE[curve] * 8
    actual = results(kernel).asymptotic_variance([point], curve).item()
    assert actual == pytest.approx(expected, rel=4 * relative_error(left, right))


@pytest.mark.parametrize("kernel", ["epanechnikov", "triangular"])
@pytest.mark.parametrize(("curve", "point", "left", "right"), PLACES)
def test_bias(kernel, curve, point, left, right):
    """g'' is estimated at a bandwidth of at least H: the tolerance is its error at H."""
    factor = H**2 * constants(kernel, left, right)[1] / 2
    width = H * (right - left)
    error = 2 * np.sqrt(1.5 * 180 * VARIANCE[curve] / (N / 8 * width)) / width**2
    actual = results(kernel, steep=100).asymptotic_bias([point], curve).item() / factor
    assert actual == pytest.approx(100 * CURVATURE[curve], abs=4 * error)


def test_w_dr_of_a_difference_holds_the_covariance_of_its_curves():
    actual = results(method="dr-paper").asymptotic_variance([4.0]).item()
    assert actual == pytest.approx(0.6 * VARIANCE["effect"] * 8, rel=4 * relative_error(-1, 1))


def test_asymptotic_standard_errors_come_from_w_dr():
    theorem, robust = results(cov_type="asymptotic"), results("epanechnikov")
    expected = np.sqrt(robust.asymptotic_variance(robust.at) / (N * H))
    assert theorem.bse.tolist() == pytest.approx(expected.tolist())
    assert theorem.bse_bc.tolist() == pytest.approx(
        robust.bse_bc.tolist(), rel=4 * relative_error(0, 1)
    )
