"""What `smoother=` and `bandwidth_bc=` select, refuse and reproduce."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from oracle_pairs import POINTS, draw, fit, oracle

from rdmulti import RDError
from rdmulti.estimation.methods import METHODS
from rdmulti.estimation.smoothers import SMOOTHERS
from rdmulti.fit.options import switched_to

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

DATA = draw()


@pytest.mark.parametrize(
    "options",
    [
        {"bandwidth": "cv"},
        {"method": "constant-gap", "bandwidth_bc": 2.0},
        {"treatment": "took", "cluster": "school"},
        {"cov_type": "asymptotic", "bandwidth_bc": 2.0, "working_variance": np.exp},
    ],
)
@pytest.mark.filterwarnings("ignore:The first stage is weak")
def test_the_local_quadratic_is_the_corrected_fit(options):
    usual, quadratic = fit(DATA, **options), fit(DATA, smoother="local-quadratic", **options)
    assert_allclose(quadratic.params, usual.params_bc)
    assert_allclose(quadratic.bse, usual.bse_bc)
    ends = ["ci_lower", "ci_upper", "band_lower", "band_upper"]
    assert_allclose(quadratic.conf_band()[ends], usual.conf_band()[ends], rtol=1e-6)
    assert quadratic.bandwidths_bc == usual.bandwidths_bc
    assert quadratic.glance()["bandwidth"].item() == usual.bandwidths_bc["effect"]


@pytest.mark.parametrize("smoother", ["local-quadratic", "spline"])
def test_one_estimate_and_one_error(smoother):
    results = fit(DATA, smoother=smoother, bandwidth="cv")
    assert_allclose(results.params_bc, results.params)
    assert_allclose(results.bse_bc, results.bse)
    assert_allclose(results.predict(np.linspace(2, 6, 5)), results.params)
    assert_allclose(results.conf_int().mean(axis=1), results.params)


def test_bandwidth_bc_sets_the_correction_alone():
    results, slow = fit(DATA, bandwidth=1.1, bandwidth_bc=2.3, at=POINTS), oracle(DATA)
    assert_allclose(results.params, slow.curve("effect", POINTS, 1.1), atol=1e-8)
    assert_allclose(results.params_bc, slow.curve("effect", POINTS, 2.3, 2), atol=1e-8)


def test_bandwidth_bc_takes_rules_and_mappings():
    results = fit(DATA, bandwidth=1.1, bandwidth_bc={"effect": "cv", "treated": "plugin"})
    assert results.bandwidths_bc == {
        "effect": fit(DATA, bandwidth="cv").bandwidths["effect"],
        "treated": fit(DATA, bandwidth="plugin").bandwidths["treated"],
        "untreated": 1.1,
    }
    difference = fit(DATA, method="ipw", bandwidth_bc={"effect": 2.0, "treated": 3.0})
    assert difference.bandwidths_bc == {"effect": 6**0.5, "treated": 3.0, "untreated": 2.0}


@pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in METHODS),
        {"method": "constant-gap", "smoother": "local-quadratic"},
        {"method": "constant-gap", "smoother": "spline"},
        {"bias_correction": False},
    ],
    ids=str,
)
def test_the_reported_bandwidths_reproduce_a_fit(options):
    first = fit(DATA, bandwidth="cv", **options)
    again = fit(DATA, bandwidth=first.bandwidths, bandwidth_bc=first.bandwidths_bc, **options)
    for name in ("params", "bse", "params_bc", "bse_bc"):
        assert_allclose(getattr(again, name), getattr(first, name), rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoother": "spline", "bandwidth": 1.0}, "no kernel or bandwidth.*Drop bandwidth="),
        ({"smoother": "spline", "bandwidth": {"effect": 1.0}}, "Drop bandwidth="),
        ({"smoother": "spline", "bandwidth_bc": "cv"}, "Drop bandwidth_bc="),
        ({"smoother": "spline", "kernel": "uniform"}, "Drop kernel="),
        ({"smoother": "spline", "cov_type": "asymptotic"}, "describes kernel estimates"),
        ({"smoother": "spline", "bias_correction": False}, "always allows for smoothing bias"),
        ({"smoother": "local-quadratic", "bias_correction": False}, "always allows"),
        ({"bandwidth_bc": 2.0, "bias_correction": False}, "Drop one of the two"),
        ({"bandwidth_bc": -1}, "bandwidth_bc must be"),
        ({"bandwidth_bc": {"efect": 1}}, "bandwidth_bc's curve"),
        ({"bandwidth_bc": 0.001}, "wider bandwidth_bc="),
    ],
)
def test_options_that_cannot_apply(options, message):
    with pytest.raises(RDError, match=message):
        fit(DATA, **{"bandwidth": "cv", **options})


def test_theorem_two_under_the_other_smoothers():
    spline = fit(DATA, smoother="spline", bandwidth="cv")
    assert np.isnan([*spline.bandwidths.values(), spline.glance()["bandwidth"].item()]).all()
    for method in (spline.asymptotic_variance, spline.asymptotic_bias):
        with pytest.raises(RDError, match="a spline has no kernel"):
            method()
    quadratic = fit(DATA, smoother="local-quadratic", bandwidth_bc=2.0, cov_type="asymptotic")
    assert_allclose(quadratic.asymptotic_variance([2, 3, 4, 5, 6]) / (400 * 2.0), quadratic.bse**2)
    with pytest.raises(RDError, match="already removed"):
        quadratic.asymptotic_bias()


def test_switching_smoothers_drops_what_does_not_apply():
    results = fit(DATA, kernel="uniform", bias_correction=False, cov_type="asymptotic")
    switched = results._refit(**switched_to(SMOOTHERS["spline"], results._arguments))
    assert_allclose(switched.bse, fit(DATA, smoother="spline", bandwidth="cv").bse)


def test_a_search_that_ends_at_its_largest_bandwidth_is_marked():
    def at_limit(y, bandwidth):
        return fit(DATA.assign(y=y), bandwidth=bandwidth)._fit.estimator.pilot("effect").at_limit

    noise = 0.01 * (-1.0) ** DATA.groupby("z").x.rank()  # alternating, so no narrow fit gains
    line, wave = DATA.z * DATA.x + noise, DATA.z * np.sin(2 * DATA.x) + noise
    assert [at_limit(line, "cv"), at_limit(wave, "cv"), at_limit(line, 8.0)] == [True, False, False]


def test_bandwidths_as_time_spans():
    days = {
        name: pd.Timestamp("2020") + pd.to_timedelta((100 * DATA[name]).round(), "D")
        for name in ("x", "cutoff")
    }
    results = fit(DATA.assign(**days), bandwidth="150 days", bandwidth_bc=pd.Timedelta(weeks=30))
    assert (results.bandwidths["effect"], results.bandwidths_bc["effect"]) == (150, 210)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_points_may_come_in_a_frame(frame):
    results, x = fit(DATA), [5.0, 2.5, 5.0, 3.0]
    pd.testing.assert_series_equal(
        results.predict(frame({"w1": x[::-1], "x": x})), results.predict(x)
    )
