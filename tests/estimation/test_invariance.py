"""Changes to the data that must not change the answer, with the bandwidths chosen anew."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracle_pairs import CURVES, FOUR, POINTS, TWO, draw, fit

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

CASES = {
    "default": (TWO, None, {}),
    "four cutoffs, ties": (FOUR, 0.25, {"weights": "weight", "cluster": "school"}),
    "ipw": (TWO, None, {"method": "ipw", "bandwidth": "plugin", "link": "probit"}),
    "published": (TWO, None, {"method": "dr-paper", "kernel": "triangular"}),
    "constant gap": (TWO, None, {"method": "constant-gap"}),
}


@pytest.fixture(params=CASES, scope="module")
def case(request):
    cutoffs, step, options = CASES[request.param]
    data = draw(cutoffs=cutoffs, step=step, seed=list(CASES).index(request.param))
    options = {"bandwidth": "cv", "treated": ">", "at": POINTS, **options}
    return data, options, numbers(fit(data, **options))


def numbers(results):
    """Everything that is in the outcome's units."""
    average = results.average_effect()
    columns = results.params, results.bse, results.params_bc, results.bse_bc
    return np.concatenate([*columns, [average.estimate, average.std_error]])


def test_row_order(case):
    data, options, expected = case
    assert_allclose(numbers(fit(data.sample(frac=1, random_state=0), **options)), expected, 1e-7)


@pytest.mark.parametrize(("shift", "scale"), [(1e6, 1), (0, 1e-9), (-3e12, 1e12)])
def test_units_of_x(case, shift, scale):
    data, options, expected = case
    moved = data.assign(x=shift + scale * data.x, cutoff=shift + scale * data.cutoff)
    results = fit(moved, **options | {"at": shift + scale * POINTS})
    assert_allclose(numbers(results), expected, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(("shift", "scale"), [(1e6, 1), (0, 1e-12), (5e12, 1e12)])
def test_units_of_y_and_the_covariates(case, shift, scale):
    data, options, expected = case
    moved = data.assign(y=shift + scale * data.y, w1=shift - scale * data.w1)
    assert_allclose(numbers(fit(moved, **options)) / scale, expected, rtol=1e-6, atol=1e-7)


def test_reflection(case):
    data, options, expected = case
    mirrored = data.assign(x=-data.x, cutoff=-data.cutoff)
    results = fit(mirrored, **options | {"treated": "<", "at": -POINTS})
    assert_allclose(numbers(results), expected, rtol=1e-7)


def test_relabelled_groups_and_clusters(case):
    data, options, expected = case
    labels = {"a": 9, "b": 3, "c": 7, "d": 1}
    relabelled = data.assign(region=data.region.map(labels), school=(-data.school).astype(str))
    assert_allclose(numbers(fit(relabelled, **options)), expected, rtol=1e-7)


def test_groups_that_share_a_cutoff_are_one_class(case):
    data, options, expected = case
    split = data.assign(region=data.region + (data.index % 2).astype(str))
    assert_allclose(numbers(fit(split, **options)), expected, rtol=1e-7)


def test_scaled_weights(case):
    data, options, _ = case
    options = options | {"weights": "weight"}
    scaled = fit(data.assign(weight=1e7 * data.weight), **options)
    assert_allclose(numbers(scaled), numbers(fit(data, **options)), rtol=1e-7)


def test_integer_weights_are_repeated_rows(case):
    """Both the automatic clip and a chosen bandwidth depend on the number of rows."""
    data, options, _ = case
    options = options | {"bandwidth": 1.3, "clip": 0.02}
    weighted = fit(data, **options | {"weights": "repeats"})
    repeated = fit(data.loc[data.index.repeat(data.repeats)], **options | {"weights": None})
    for curve in CURVES:
        assert_allclose(weighted.predict(POINTS, curve), repeated.predict(POINTS, curve), atol=1e-8)
    assert_allclose(weighted.params_bc, repeated.params_bc, atol=1e-8)
    assert weighted.average_effect().estimate == pytest.approx(repeated.average_effect().estimate)


def test_swapping_the_states_negates_the_effect():
    data = draw()
    above, below = (fit(data, treated=rule, bandwidth="cv") for rule in (">", "<="))
    assert_allclose(below.params, -above.params, rtol=1e-7)
    assert_allclose(below.cov_params(), above.cov_params(), rtol=1e-6)
