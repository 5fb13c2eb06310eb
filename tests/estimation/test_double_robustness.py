"""Either model may be wrong, but not both. A wrong model omits the confounder w1.

The true curves are lines, so there is no smoothing bias, and a wide bandwidth carries the rows
beyond each cutoff into the estimate next to it.
"""

from functools import cache

import numpy as np
import pytest
from oracle_pairs import FOUR, TWO, draw, fit

POINTS = np.array([2.0, 2.1, 4.0, 5.9, 6.0])
TRUTH = {"untreated": POINTS / 2, "treated": 1 + POINTS, "effect": 1 + POINTS / 2}
WRONG_PROPENSITY, WRONG_OUTCOME = {"propensity": "x + w2"}, {"outcome": "w2"}


@cache
def sample(cutoffs):
    data = draw(40_000, cutoffs)
    noise = np.random.default_rng(1).normal(size=len(data))
    y = data.x / 2 + 2 * data.w1 + data.w2 + data.z * (1 + data.x / 2 + data.w1) + noise
    return data.assign(y=y)


def errors(results, truth=TRUTH):
    """By curve, in standard errors."""
    bands = {curve: results.conf_band(POINTS, curve) for curve in truth}
    return {c: np.abs((b["estimate"] - truth[c]) / b["std_error"]) for c, b in bands.items()}


@pytest.mark.parametrize("cutoffs", [TWO, FOUR])
@pytest.mark.parametrize("wrong", [WRONG_PROPENSITY, WRONG_OUTCOME], ids=["propensity", "outcome"])
def test_one_wrong_model_leaves_no_bias(cutoffs, wrong):
    assert np.max(list(errors(fit(sample(cutoffs), **wrong)).values())) < 4


def test_two_wrong_models_leave_bias_everywhere():
    results = fit(sample(TWO), **WRONG_PROPENSITY, **WRONG_OUTCOME)
    assert np.min(list(errors(results).values())) > 4


def test_weighting_alone_needs_its_model():
    assert errors(fit(sample(TWO), method="ipw"))["effect"].max() < 4
    assert errors(fit(sample(TWO), method="ipw", **WRONG_PROPENSITY))["effect"].min() > 4


def test_the_published_weights_are_biased_next_to_a_cutoff():
    """Where both groups are seen, the published weights have mean 2."""
    found = errors(fit(sample(TWO), method="dr-paper", **WRONG_OUTCOME))
    assert found["untreated"][0] > 4 > found["untreated"][2]
    assert found["treated"][4] > 4 > found["treated"][2]


@pytest.mark.parametrize("wrong", [WRONG_PROPENSITY, WRONG_OUTCOME], ids=["propensity", "outcome"])
def test_an_outside_target_with_one_wrong_model(wrong):
    outside = draw(20_000, seed=2)[["x", "w1", "w2"]].assign(w1=lambda d: d.w1 + 0.5)
    truth = {"effect": TRUTH["effect"] + 0.5, "untreated": TRUTH["untreated"] + 1}
    assert np.max(list(errors(fit(sample(TWO), target=outside, **wrong), truth).values())) < 4
