"""The estimator with gaps, and the ordered logit, against their slow versions."""

import numpy as np
import pytest
from gap_oracle import GapOracle
from numpy.testing import assert_allclose
from oracle_pairs import CURVES, POINTS, TWO, H, draw, fit
from statsmodels.miscmodels.ordinal_model import OrderedModel

from rdmulti.estimation import gaps
from rdmulti.inference import engine

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")

FIVE = (2.0, 3.0, 4.0, 5.0, 6.0)
CASES = {
    "two": (TWO, "y", {}),
    "five": (FIVE, "y", {}),
    "weights, below": (FIVE, "y", {"weights": "weight", "treated": "<"}),
    "window": (FIVE, "y", {"gap_window": 1.2}),
    "ordered": (FIVE, "y", {"link": "ordered", "weights": "weight"}),
    "ordered, below, target": (FIVE, "y", {"link": "ordered", "treated": "<=", "target": 1}),
    "ordered, no gaps": (FIVE, "y", {"link": "ordered", "gaps": False}),
    "binomial, probit": (TWO, "binary", {"family": "binomial", "link": "probit"}),
    "poisson": (TWO, "count", {"family": "poisson"}),
    "target": (TWO, "y", {"target": 0}),
    "the treated": (FIVE, "y", {"estimand": "treated"}),
}


def pair(cutoffs, y, options):
    data = draw(320, cutoffs, options.get("treated", ">"))
    data["y"] += (data.cutoff - 3) * (0.5 + 0.2 * data.z)
    ours = {name: value for name, value in options.items() if name != "gaps"}
    if "target" in ours:
        ours["target"] = "abcde"[ours["target"]]
    method = "dr-gaps" if options.get("gaps", True) else "dr"
    return (
        data,
        {"formula": f"{y} ~ x | w1 + w2", "method": method, **ours},
        GapOracle(data, y, **options),
    )


def close(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-8)


def errors(influence):
    return np.sqrt((influence**2).sum(axis=-1))


@pytest.mark.parametrize("case", CASES)
def test_curves_errors_and_gaps(case):
    data, options, slow = pair(*CASES[case])
    results, points = fit(data, **options), POINTS
    if "estimand" in options:  # no one is treated near the first cutoff, so the curve starts later
        points = POINTS.clip(min=data.x[data.z == 1].min())
    for curve in CURVES:
        band = results.conf_band(points, curve)
        for suffix, degree in (("", 1), ("_bc", 2)):
            values, influence = slow.curve(curve, points, H, degree)
            close(band[f"estimate{suffix}"], values)
            close(band[f"std_error{suffix}"], errors(influence))
    value, influence = slow.average(points[0])
    average = results.average_effect()
    close([average.estimate, average.std_error], [value, errors(influence)])
    clustered = fit(data, cluster="school", cov_type="robust", **options).average_effect()
    close(clustered.std_error, errors(np.bincount(data.school, influence)) * np.sqrt(30 / 29))
    if slow.gaps:
        for state, found in results.gaps().groupby("state"):
            values, influence = slow.levels(int(state == "treated"))
            reference = found["std_error"].to_numpy().argmin()
            close(found["estimate"], values - values[reference])
            close(found["std_error"], errors(influence - influence[reference]))


@pytest.mark.parametrize("case", ["five", "ordered"])
@pytest.mark.parametrize("narrow", [2, 25])
def test_the_paths_of_large_samples(case, narrow, monkeypatch):
    monkeypatch.setattr(engine, "MOST_ROWS_FOR_SHAPE", 0)
    monkeypatch.setattr(gaps, "_NARROW", narrow)
    monkeypatch.setattr(gaps, "_BLOCK", 1)
    monkeypatch.setattr("rdmulti.inference.influence._MOST_SUMS", 0 if narrow == 2 else 10**6)
    data, options, slow = pair(*CASES[case])
    influence = slow.curve("effect", POINTS, H, 1)[1]
    close(fit(data, at=POINTS, **options).cov_params(), influence @ influence.T)


@pytest.mark.parametrize("treated", [">", "<"])
def test_the_ordered_logit_is_that_of_statsmodels(treated):
    data = draw(600, FIVE, treated)
    ours = fit(data, link="ordered", treated=treated)
    model = OrderedModel(data.cutoff, data[["x", "w1", "w2"]], distr="logit")
    theirs = model.fit(method="newton", disp=False)
    expected = [*theirs.params[:3], *model.transform_threshold_params(theirs.params)[1:-1]]
    assert_allclose(ours.propensity_fit, expected, atol=1e-5)
    own = np.asarray(theirs.predict())[np.arange(600), (data.cutoff - 2).astype(int)]
    assert_allclose(ours.scores["propensity"], own, atol=1e-6)


def test_a_group_with_no_level_has_no_share_in_any_block_of_rows(monkeypatch):
    data = draw(900, FIVE)
    data = data[(data.cutoff != 4) | (data.x > 6)]  # this group is never seen untreated

    def estimates():
        average = fit(data, method="dr-gaps", estimand="treated").average_effect()
        return average.estimate, average.std_error

    whole = estimates()
    monkeypatch.setattr(gaps, "_BLOCK", 1)
    close(estimates(), whole)
