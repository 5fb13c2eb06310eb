"""Every ratio of a fuzzy design comes with its first stage, and a weak one is flagged."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDWarning

pytestmark = pytest.mark.filterwarnings("error::rdmulti.RDWarning")
OPTIONS = {"bandwidth": 8, "at": [45, 50]}


@pytest.fixture(scope="module")
def data():
    """Eligibility moves take-up by 0.6, but not at all above 54."""
    rng = np.random.default_rng(0)
    x, kind = rng.uniform(30, 70, 4000), rng.random(4000)
    cutoff, female = np.where(np.arange(4000) % 2, 40, 60), rng.integers(2, size=4000)
    took = 1 * (kind < 0.2 + 0.6 * (x > cutoff) * (x < 54))
    y = x / 20 + took + rng.normal(size=4000)
    return pd.DataFrame({"y": y, "x": x, "cutoff": cutoff, "took": took, "female": female})


@pytest.fixture(scope="module")
def fuzzy(data):
    return rdmulti.rd("y ~ x", data, cutoffs="cutoff", treatment="took").fit(**OPTIONS)


@pytest.fixture(scope="module")
def take_up(data):
    """The first stage is the sharp effect on take-up."""
    return rdmulti.rd("took ~ x", data, cutoffs="cutoff").fit(**OPTIONS)


def test_the_average_effect_shows_its_first_stage(fuzzy, take_up):
    found, stage = fuzzy.average_effect(), take_up.average_effect()
    assert found.first_stage == pytest.approx(stage.estimate)
    assert found.first_stage_F == pytest.approx((stage.estimate / stage.std_error) ** 2)
    assert f"{stage.estimate:.3g}" in repr(found)
    assert stage.first_stage is None
    with pytest.warns(RDWarning, match="first stage of the average effect is weak"):
        fuzzy.average_effect(55, 60)


def test_the_band_shows_its_first_stage(fuzzy, take_up):
    found, stage = fuzzy.conf_band([50, 43]), take_up.conf_band([50, 43])
    assert_allclose(found["first_stage"], stage["estimate"])
    assert_allclose(found["first_stage_F"], (stage["estimate_bc"] / stage["std_error_bc"]) ** 2)
    assert "first_stage" not in {*stage, *fuzzy.conf_band([50], "eligibility")}
    with pytest.warns(RDWarning, match="first stage is weak at 58"):
        fuzzy.conf_band([45, 58])


def test_a_projection_shows_its_first_stage(fuzzy, take_up):
    found, stage = fuzzy.project("female"), take_up.project("female").effects()
    assert_allclose(found.effects()["first_stage"], stage["estimate"])
    assert_allclose(found.effects()["first_stage_F"], (stage["estimate"] / stage["std_error"]) ** 2)
    cells = rdmulti.table(found).to_frame().iloc[:, 0]
    average = take_up.average_effect().estimate
    assert float(cells["First stage, average"]) == pytest.approx(average, abs=1e-3)
    text = " ".join(str(found.summary()).split())
    assert f"The first stage is {stage['estimate'].iloc[0]:.3f}" in text
    with pytest.warns(RDWarning, match="first stage is weak for some values"):
        fuzzy.project("I(x > 54)")


def test_frames_say_whose_effect_they_hold(fuzzy):
    projection = fuzzy.project("female")
    for frame in (fuzzy.conf_band([50]), projection.effects(), projection.tidy()):
        assert "compliers'" in str(rdmulti.table(frame))
    assert "reduced" in str(rdmulti.table(fuzzy.conf_band([50], "eligibility")))


def test_a_first_stage_may_be_negative(data):
    model = rdmulti.rd("y ~ x", data.eval("took = 1 - took"), cutoffs="cutoff", treatment="took")
    effects = model.fit(**OPTIONS).project("female").effects()
    assert (effects["first_stage"] < -0.3).all()


def test_the_polynomial_flags_a_weak_first_stage(data):
    model = rdmulti.rd("y ~ x", data, cutoffs="cutoff", treatment="took")
    first = rdmulti.rd("took ~ x", data, cutoffs="cutoff").fit_parametric(0).params["effect"]
    (note,) = model.fit_parametric(0).rd_notes
    assert "compliers'" in note and f"is {first:.3g} (F" in note
    model = rdmulti.rd("y ~ x", data.eval("took = female"), cutoffs="cutoff", treatment="took")
    with pytest.warns(RDWarning, match="The first stage of effect is weak"):
        model.fit_parametric(0)
