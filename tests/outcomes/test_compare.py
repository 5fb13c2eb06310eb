"""`compare`, for separate samples, the same rows, and clusters that span both."""

import numpy as np
import pandas as pd
import pytest
from joint_kit import model, pupils

import rdmulti
from rdmulti import RDError, RDWarning

DATA = pupils()
GIRLS, BOYS = (DATA[DATA["girl"] == value] for value in (1, 0))
FIXED = {"bandwidth": 12}  # then every estimate is linear in the outcome


def fit(left, data, **options):
    return model(left, data).fit(**FIXED | options)


def error(a, b):
    return rdmulti.compare(a, b).average_effect().std_error


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "dr-gaps", "cluster": "school"},
        {"cluster": "school", "cov_type": "jackknife"},
    ],
)
def test_two_outcomes_give_the_fit_of_their_difference(options):
    shuffled = DATA.sample(frac=1, random_state=0).reset_index(drop=True)
    found = rdmulti.compare(fit("y1", DATA, **options), fit("y2", shuffled, **options))
    direct = fit("I(y1 - y2)", DATA, **options)
    ours, theirs = found.average_effect(40, 60), direct.average_effect(40, 60)
    assert (ours.lower, ours.upper, ours.nobs) == (40, 60, theirs.nobs)
    assert ours.conf_int() == pytest.approx(theirs.conf_int(), rel=1e-8)
    # Each fit takes its residuals about its own pilot curve, which is linear in the outcome too.
    band = found.conf_band()
    pd.testing.assert_frame_equal(band, direct.conf_band()[band.columns], rtol=1e-5)
    assert found.test_zero_effect().stat == pytest.approx(direct.test_zero_effect().stat)
    np.testing.assert_allclose(found.bse_bc, direct.bse_bc, rtol=1e-6)


def test_separate_samples_add_their_variances_even_if_numbered_alike():
    a, b = (
        fit("y1", each.reset_index(drop=True), smoother="spline", bandwidth="cv")
        for each in (GIRLS, BOYS)
    )
    found = rdmulti.compare(a, b)
    assert found.n_shared == 0
    averages = a.average_effect(), b.average_effect()
    assert found.average_effect().estimate == averages[0].estimate - averages[1].estimate
    assert error(a, b) == pytest.approx(np.hypot(*(each.std_error for each in averages)))
    bands = [each.conf_band([41.3, 50]) for each in (found, a, b)]
    np.testing.assert_allclose(
        bands[0]["std_error"], np.hypot(*(b["std_error"] for b in bands[1:]))
    )


def test_a_split_sample_is_two_outcomes_that_are_missing_in_turn():
    """Shocks to a school are common to its girls and boys, and largely cancel."""
    data = DATA.assign(y1=DATA["y1"] + 3 * np.sin(DATA["school"]))
    girl = data["girl"] == 1
    wide = data.assign(girls=data["y1"].where(girl), boys=data["y1"].mask(girl))
    covariance = fit("c(girls, boys)", wide, cluster="school").cov_params().to_numpy()
    a, b = (
        fit("y1", data[rows].reset_index(drop=True), cluster="school") for rows in (girl, ~girl)
    )
    assert error(a, b) ** 2 == pytest.approx([1, -1] @ covariance @ [1, -1])
    assert error(a, b) ** 2 < 0.7 * np.trace(covariance)


@pytest.mark.parametrize("coarse", [False, True])
def test_a_subsample_is_found_with_or_without_its_labels(coarse):
    data = DATA
    if coarse:
        data = DATA[["region", "girl"]].assign(x=DATA["x"].round(), y1=1 * (DATA["y1"] > 0))
    girls = data[data["girl"] == 1]
    whole, *parts = (
        model("y1", each, "x").fit(**FIXED) for each in (data, girls, girls.reset_index(drop=True))
    )
    assert [rdmulti.compare(whole, part).n_shared for part in parts] == [len(girls)] * 2
    assert error(whole, parts[1]) == pytest.approx(error(whole, parts[0]))
    assert error(parts[1], whole) < parts[1].average_effect().std_error


def test_coarse_rows_that_look_alike_by_chance_are_not_paired():
    def coarse(n, seed):
        data = pupils(n, seed)
        data = data[["region"]].assign(x=data["x"] // 2 * 2, y1=1 * (data["y1"] > 0))
        return model("y1", data, "x").fit(**FIXED)

    assert rdmulti.compare(coarse(600, 1), coarse(600, 2)).n_shared == 0
    with pytest.warns(RDWarning, match="identifies the rows"):
        assert rdmulti.compare(coarse(9000, 1), coarse(400, 2)).n_shared == 0


def test_other_cutoffs_are_compared_where_both_have_a_curve():
    a = fit("y1", GIRLS)
    b = model("y1", BOYS, cutoffs={"a": 45, "b": 80}, treated="<").fit(**FIXED)
    with pytest.warns(RDWarning, match="compared from 45 to 65 only"):
        found = rdmulti.compare(b, a)
    expected = b.average_effect(45, 65).estimate - a.average_effect(45, 65).estimate
    assert found.average_effect().estimate == pytest.approx(expected)
    np.testing.assert_allclose(found.params, b.predict(found.at) - a.predict(found.at))
    assert found.conf_band()["x"].iloc[[0, -1]].tolist() == [45, 65]
    with pytest.raises(RDError, match="outside the range"):
        found.conf_band(70)
    with pytest.raises(RDError, match="no point at which"):
        rdmulti.compare(a, model("y1", BOYS, cutoffs={"a": 70, "b": 90}).fit(**FIXED))


def test_fits_that_differ_by_rounding_do_not_differ():
    found = rdmulti.compare(fit("y1", GIRLS), fit("I(y1 + 0.1)", GIRLS[::-1]))
    assert found.average_effect().pvalue == found.test_zero_effect().pvalue == 1


def test_what_cannot_be_compared():
    a = fit("y1", GIRLS)
    with pytest.raises(RDError, match="not at all and the second by school"):
        rdmulti.compare(a, fit("y1", BOYS, cluster="school"))
    with pytest.raises(RDError, match="Fit both models first"):
        rdmulti.compare(a, model("y1", BOYS))
    with pytest.raises(RDError, match="Pick one outcome"):
        rdmulti.compare(fit("c(y1, y2)", BOYS), a)


def test_it_can_be_shown():
    found = rdmulti.compare(fit("y1", GIRLS), fit("y2", BOYS))
    assert "y1 less y2" in str(found.summary())
    assert found.plot().get_ylabel() == "Effect on y1 less that on y2"
    cells = rdmulti.table(found, digits=3, statistic="ci").to_frame().to_numpy().ravel()
    assert f"{found.average_effect().estimate:.3f}" in cells
