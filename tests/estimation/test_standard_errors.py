"""The stacked covariance, against numerical derivatives and against the bootstrap."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracle import loadings
from oracle_pairs import FOUR, POINTS, TWO, H, draw, fit, oracle

from rdmulti.inference.engine import MOST_ROWS_FOR_SHAPE

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

AT = {"at": POINTS}
N_BOOT = 150


def covariance(influence, clusters=None):
    if clusters is None:
        return influence @ influence.T
    sums = pd.DataFrame(influence.T).groupby(clusters.to_numpy()).sum().to_numpy()
    return sums.T @ sums * len(sums) / (len(sums) - 1)


def assert_covariance(actual, expected, tolerance=1e-5):
    """On the scale of correlations."""
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert_allclose(actual / scale, expected / scale, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("y", "cutoffs", "options"),
    [
        ("y", TWO, {}),
        ("y", FOUR, {"weights": "repeats", "treated": "<"}),
        ("binary", TWO, {"family": "binomial", "link": "probit", "weights": "weight"}),
        ("count", TWO, {"family": "poisson", "kernel": "triangular", "clip": 0.3}),
        ("y", TWO, {"method": "dr-paper"}),  # a difference: it holds the covariance across curves
        ("y", FOUR, {"method": "naive"}),
    ],
)
def test_covariance_across_points(y, cutoffs, options):
    data = draw(300, cutoffs, options.get("treated", ">"))
    slow = oracle(data, y, **options)
    linear, quadratic = (slow.influence("effect", POINTS, H, degree) for degree in (1, 2))
    for cluster in (None, "school"):
        results = fit(
            data, f"{y} ~ x | w1 + w2", cluster=cluster, cov_type="robust", **AT, **options
        )
        clusters = data.get(cluster)
        assert_covariance(results.cov_params(), covariance(linear, clusters))
        assert_covariance(results.cov_params(bias_corrected=True), covariance(quadratic, clusters))


@pytest.mark.parametrize(("curve", "target"), [("treated", None), ("untreated", 0), ("effect", 2)])
def test_single_curves_and_targets_with_a_wrong_outcome_model(curve, target):
    data = draw(400, FOUR)
    slow = oracle(data, target=target, outcome_terms=data.x)
    results = fit(data, outcome="x", target=None if target is None else "abcd"[target])
    expected = np.linalg.norm(slow.influence(curve, POINTS, H), axis=1)
    assert_allclose(results.conf_band(POINTS, curve)["std_error"], expected, rtol=1e-5)


@pytest.mark.parametrize("method", ["ipw", "ipw-paper"])
def test_inverse_weighting(method):
    """The exact derivative has each point's own residuals where the package has leave-one-out
    ones. They differ by the order of one over the root of the rows in a window.
    """
    data = draw(1000)
    influence = oracle(data, method=method).influence("effect", POINTS, H)
    rows = 1000 * H / 8 / 2
    actual = fit(data, method=method, **AT).cov_params()
    assert_covariance(actual, covariance(influence), 0.5 / np.sqrt(rows))


@pytest.mark.filterwarnings("ignore:The first stage is weak")
def test_fuzzy_delta_method():
    data = draw()
    slow = [oracle(data, y) for y in ("y", "took")]
    top, bottom = (each.curve("effect", POINTS, H)[:, None] for each in slow)
    d_top, d_bottom = (each.influence("effect", POINTS, H) for each in slow)
    expected = covariance((d_top - top / bottom * d_bottom) / bottom)
    assert_covariance(fit(data, treatment="took", **AT).cov_params(), expected)


@pytest.mark.parametrize("cluster", [None, "school"])
@pytest.mark.parametrize(
    "options", [{}, {"method": "ipw"}, {"method": "dr-paper"}, {"weights": "weight", "clip": 0.3}]
)
def test_average_effect(cluster, options):
    data = draw()
    slow, rows = oracle(data, **options), data.x.between(2.5, 5).to_numpy()
    average = fit(data, cluster=cluster, **options).average_effect(2.5, 5)
    variance = covariance(slow.average_influence(rows)[None], data.get(cluster)).item()
    assert average.estimate == pytest.approx(slow.average(rows), abs=1e-8)
    assert average.std_error == pytest.approx(np.sqrt(variance), rel=1e-5)


@pytest.mark.parametrize("cluster", [None, "school"])
def test_large_sample(cluster):
    """Windows span several chunks of rows. The leave-one-out fits have their own tests."""
    data = draw(MOST_ROWS_FOR_SHAPE + 1)
    slow, results = (
        oracle(data, outcome_terms=data.x),
        fit(data, outcome="x", cluster=cluster, **AT),
    )
    total, mass = slow.score("effect")
    rows = np.flatnonzero(slow.between)
    fitted = np.zeros(len(data))
    fitted[rows[np.argsort(slow.x[rows])]] = results._fit.estimator.smoother("effect").fit_rows(
        True
    )
    loads = np.array([loadings(slow.x, mass, point, H) for point in POINTS])
    stacked = slow.stacked(lambda theta: loads @ slow.score("effect", theta)[0])
    expected = covariance(loads * (total - mass * fitted) + stacked, data.get(cluster))
    assert_covariance(results.cov_params(), expected)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "ipw"},
        {"method": "constant-gap"},
        {"cluster": "school"},
        {"target": "outside"},
    ],
    ids=lambda options: "-".join(*options.items()),
)
def test_the_bootstrap_agrees(options):
    data = draw(2000)
    data["school"] = np.random.default_rng(1).integers(100, size=len(data))
    if "cluster" in options:
        data["y"] += 3 * data.z * np.sin(data.school)
    if "target" in options:
        options = {"target": draw(1000, seed=1)[["x", "w1", "w2"]].assign(w1=lambda d: d.w1 + 0.3)}
    robust = fit(data, **options)
    boot = fit(data, cov_type="bootstrap", n_boot=N_BOOT, progress=False, **options)
    tolerance = 4 / np.sqrt(2 * N_BOOT)
    assert_allclose(boot.bse, robust.bse, rtol=tolerance)
    correlations = (r.cov_params() / np.outer(r.bse, r.bse) for r in (boot, robust))
    assert_allclose(*correlations, atol=4 / np.sqrt(N_BOOT))


@pytest.mark.parametrize("method", ["dr", "naive"])
def test_the_bootstrap_agrees_on_the_average_effect(method):
    data, options = draw(1000), {"method": method, "outcome": "x"}
    robust = fit(data, **options).average_effect()
    boot = fit(data, cov_type="bootstrap", n_boot=N_BOOT, progress=False, **options)
    tolerance = 4 / np.sqrt(2 * N_BOOT)
    assert boot.average_effect().std_error == pytest.approx(robust.std_error, rel=tolerance)
