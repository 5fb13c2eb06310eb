"""The effects on the treated, the untreated and the overlap population."""

import numpy as np
import pandas as pd
import pytest
from estimand_oracle import Slow, draw, fit
from numpy.testing import assert_allclose
from scipy.special import softmax

import rdmulti
from rdmulti.diagnostics.overlap import overview

ESTIMANDS = ["treated", "untreated", "overlap"]
POINTS = np.array([2.0, 3.3, 5.0, 6.0])


@pytest.mark.parametrize("estimand", ESTIMANDS)
def test_estimates_and_errors_match_the_slow_version(estimand):
    data, options = draw(400), {"estimand": estimand, "weights": "weight", "clip": 0.1}
    results, slow = fit(data, at=POINTS, **options), Slow(data, **options)
    assert_allclose(results.params, slow.curve("effect", POINTS, 1.5), atol=1e-7)
    assert_allclose(results.params_bc, slow.curve("effect", POINTS, 1.5, 2), atol=1e-7)
    influence = slow.influence("effect", POINTS, 1.5)
    # A mass that is itself estimated is differentiated at each row's own fit, and in the slow
    # version at the point's. The two agree as the sample grows.
    closeness = 0.01 if estimand == "overlap" else 1e-6
    assert_allclose(results.bse, np.linalg.norm(influence, axis=1), rtol=closeness)
    average = results.average_effect()
    assert average.estimate == pytest.approx(slow.average(slow.between))
    influence = slow.average_influence(slow.between)
    assert average.std_error == pytest.approx(np.linalg.norm(influence), rel=1e-5)


@pytest.fixture(scope="module")
def large():
    data = draw(15_000, wave=0)
    return data, data[data["x"].between(2, 6)]


@pytest.mark.parametrize("method", ["dr", "dr-gaps"])
@pytest.mark.parametrize("wrong", ["outcome", "propensity"])
@pytest.mark.parametrize("estimand", ["treated", "untreated"])
def test_either_model_may_be_wrong(large, estimand, wrong, method):
    """The confounder's weight grows with x, or the gaps alone would absorb it."""
    data, between = large
    gap = (method == "dr-gaps") * (data["region"] == "b")
    data = data.assign(y=data["y"] + gap + 2 * (data["x"] - 4) * data["w1"])
    models = {"outcome": "x * w1 + w2", wrong: "x + w2"}
    effects = 1 + between["w1"]
    truth = effects[(between["x"] > between["cutoff"]) == (estimand == "treated")].mean()
    found = fit(data, estimand=estimand, method=method, **models).average_effect()
    neither = fit(data, "y ~ x | w2", estimand=estimand, method=method).average_effect()
    assert abs(found.estimate - truth) < 3.5 * found.std_error < abs(neither.estimate - truth)


def test_the_overlap_population_needs_no_outcome_model(large):
    data, rows = large
    index = 0.8 * rows["w1"] - 0.5 * rows["w2"] + 0.1 * (rows["x"] - 4)
    shares = softmax(np.outer(index, [0, 0.5, 1]), axis=1)
    p1 = shares[:, 0] + shares[:, 1] * (rows["x"] > 4)
    found = fit(data, estimand="overlap", outcome="1").average_effect()
    truth = np.average(1 + rows["w1"], weights=p1 * (1 - p1))
    assert abs(found.estimate - truth) < 3.5 * found.std_error < 0.2


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_overlap_is_poor_only_on_a_side_that_the_estimand_inverts():
    """Two in five are never treated, so the treated have their like, and the untreated do not."""
    rng = np.random.default_rng(0)
    x, w = rng.uniform(0, 8, 3000), 1.0 * (rng.random(3000) < 0.4)
    cutoff = np.where(rng.random(3000) < np.where(w, 0.01, 0.5), 2, 6)
    data = pd.DataFrame({"x": x, "w": w, "cutoff": cutoff, "y": rng.normal(size=3000)})
    model = rdmulti.rd("y ~ x | w", data, cutoffs="cutoff")
    for estimand in ("all", *ESTIMANDS):
        results = model.fit(estimand=estimand, bandwidth=2, clip=0.1)
        needed = estimand in ("all", "untreated")
        assert ("is poor" in str(results.glance()["caveats"].item())) == needed, estimand
        clipped = ((w == 1) & (cutoff == 2) & (x > 2) & (x <= 6)).sum()
        assert clipped and overview(results._fit).clipped == needed * clipped
