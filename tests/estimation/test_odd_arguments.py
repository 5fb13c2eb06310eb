"""Odd arguments to `fit` and to the results are refused by name."""

import numpy as np
import pytest
from oracle_pairs import FOUR, draw, fit

from rdmulti import RDError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DATA = draw()
ODD = {
    "method": ["aipw", None, ["dr"]],
    "kernel": ["gaussian", 1, np.exp],
    "bandwidth": [
        0,
        -1,
        np.nan,
        np.inf,
        True,
        None,
        "1.5",
        [1, 2],
        1j,
        {"efect": 1},
        {"effect": 0},
    ],
    "clip": [-0.1, 1, np.nan, None, True, "none", (0.01, 0.99), np.array([0.1, 0.2])],
    "at": [[], [np.nan], [7], "low", [[3, 4], [4, 5]], [3, 3], [None], np.linspace(2, 6, 5000)],
    "target": ["c", 7, ["a", "b"], np.arange(3), DATA.x],
    "working_variance": [
        "gamma",
        2,
        np.ones(400),
        lambda mean: -1 - mean**2,
        lambda mean: mean[:3] ** 2,
        lambda mean: None,
        lambda mean: "one",
        lambda mean: max(mean, 1),
        lambda: 1,
    ],
    "cov_type": ["HC3", 3, "jackknife"],
    "estimand": ["att", 1],
    "gap_window": [1.0],
    "smoother": ["loess", 1],
    "cluster": [[1, 2, 3], 3.5],
    "bias_correction": ["no", None, 2],
    "seed": [-1, 1.5, "one", np.nan],
    "n_boot": [0, 99.5, None],
    "folds": [1, "5"],
    "n_jobs": [0, 1.5, "all"],
    "bandwith": [1],
}


@pytest.fixture(scope="module")
def results():
    return fit(DATA)


@pytest.mark.parametrize(("option", "value"), [(o, v) for o, values in ODD.items() for v in values])
def test_odd_options(option, value):
    with pytest.raises(RDError, match=option):
        fit(DATA, **{option: value})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "dr-paper"}, "two cutoffs.*method='dr'"),
        ({"cluster": "class"}, "no column 'class'.*columns are"),
        ({"method": "ipw", "target": "a"}, "target=.*method="),
        ({"cov_type": "asymptotic", "cluster": "school"}, "cluster=.*robust"),
        ({"cov_type": "asymptotic", "method": "constant-gap"}, "constant-gap.*robust"),
    ],
)
def test_options_that_do_not_suit_the_design(options, message):
    with pytest.raises(RDError, match=message):
        fit(draw(cutoffs=FOUR), **options)


@pytest.mark.parametrize(
    "method", ["predict", "conf_band", "asymptotic_variance", "asymptotic_bias"]
)
@pytest.mark.parametrize(
    ("x", "curve", "message"),
    [
        ([1.9], "effect", "from 2 to 6"),
        ([1.9], "treated", "from 2 to"),
        ([6.1], "untreated", "to 6"),
        ([np.nan], "effect", "x"),
        ([np.inf], "treated", "x"),
        ([], "effect", "x"),
        ("treated", "effect", "x"),
        ([[3, 4], [4, 5]], "effect", "x"),
        ([4], "control", "'untreated'"),
        ([4], None, "'effect'"),
        ([4], "first-stage", "treatment="),
    ],
)
def test_odd_points_and_curves(results, method, x, curve, message):
    with pytest.raises(RDError, match=rf"(?<!\w){message}(?!\w)"):
        getattr(results, method)(x, curve)


@pytest.mark.parametrize("alpha", [0, 1, 95, np.nan, "0.05", None])
def test_odd_levels(results, alpha):
    for method in (results.conf_int, results.conf_band, results.tidy):
        with pytest.raises(RDError, match=r"alpha.*between 0 and 1"):
            method(alpha=alpha)


@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [
        (5, 3, "Swap"),
        (4, 4, "Widen"),
        (1, 5, "from 2 to 6"),
        (np.nan, 5, "lower"),
        ([3, 4], 5, "lower"),
        (3, "five", "upper"),
    ],
)
def test_odd_ranges(results, lower, upper, message):
    with pytest.raises(RDError, match=message):
        results.average_effect(lower, upper)


@pytest.mark.parametrize(
    "restriction",
    [np.eye(3), [[np.nan] * 5], np.zeros((1, 5)), (np.eye(5), [1, 2]), "effect(7) = 0", "", []],
)
@pytest.mark.parametrize("method", ["t_test", "wald_test"])
def test_odd_restrictions(results, method, restriction):
    with pytest.raises(RDError):
        getattr(results, method)(restriction)
