"""Groups that are never or always treated."""

import numpy as np
import pandas as pd
import pytest

from rdmulti import RDError, RDWarning, rd
from rdmulti.errors import NoCurve


def effect(x):
    return 1 + np.sin(x / 20)


def simulated(cutoffs, n=3000, gap=0.0, noise=1.0, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"x": rng.uniform(0, 100, n), "w": rng.normal(size=n)})
    code = rng.integers(len(cutoffs), size=n)
    frame["region"], frame["cutoff"] = np.array(list("abcd"))[code], np.array(cutoffs)[code]
    untreated = frame.x / 50 + frame.w + gap * code + noise * rng.normal(size=n)
    return frame.assign(y=untreated + effect(frame.x) * (frame.x > frame.cutoff))


NEVER = simulated([40, np.inf])


def test_never_treated_is_a_cutoff_at_the_end_of_the_data():
    """Up to where the curve stops, the pseudo-outcomes are those of a far cutoff."""
    data, last = NEVER[(NEVER.region == "a") | (NEVER.x < 99.5)], 99.5
    never = rd("y ~ x | w", data, group="region", cutoffs={"a": 40, "b": "never"})
    far = rd("y ~ x | w", data, group="region", cutoffs={"a": 40, "b": last})
    for method in ("dr", "dr-gaps"):
        ours, theirs = (m.fit(method, estimand="treated", bandwidth=15) for m in (never, far))
        pd.testing.assert_frame_equal(
            *(each.conf_band([40, 60, 80]).iloc[:, :5] for each in (ours, theirs)), rtol=1e-3
        )


def test_every_spelling_gives_one_design():
    words = NEVER.assign(cutoff=np.where(NEVER.region == "a", "40", "Never"))
    models = [
        rd("y ~ x", NEVER, group="region", cutoffs={"a": 40, "b": "never"}),
        rd("y ~ x", NEVER, group="region", cutoffs=[40, np.inf]),
        rd("y ~ x", NEVER, group="region", cutoffs="cutoff"),
        rd("y ~ x", words, group="region", cutoffs="cutoff"),
        rd("y ~ x", NEVER, cutoffs="cutoff"),
    ]
    assert models[0].cutoffs == {"a": 40, "b": np.inf}
    assert models[-1].cutoffs == {40: 40, "never treated": np.inf}
    first, *others = (model.fit(bandwidth=20).params for model in models)
    for other in others:
        pd.testing.assert_series_equal(first, other)


@pytest.mark.parametrize(
    ("cutoffs", "estimand", "points"),
    [
        ([40, np.inf], "treated", [45, 70, 90]),
        ([30, 50, np.inf], "treated", [35, 70, 90]),
        ([60, -np.inf], "untreated", [10, 30, 55]),
    ],
)
@pytest.mark.parametrize("method", ["dr-gaps", "dr-drift"])
def test_gaps_take_the_one_estimand_that_is_identified(cutoffs, estimand, points, method):
    data = simulated(cutoffs, gap=3, noise=0.05)
    fit = rd("y ~ x | w", data, group="region", cutoffs="cutoff").fit(method, at=points)
    np.testing.assert_allclose(fit.params, effect(np.array(points)), atol=0.06)
    assert f"These are effects on the {estimand}." in fit._fit.notes[-1]


def test_the_other_estimands_are_refused_under_gaps():
    with pytest.raises(RDError, match="estimand='treated'"):
        rd("y ~ x", NEVER, group="region", cutoffs="cutoff").fit("dr-gaps", estimand="all")


def test_treatment_below_the_cutoff_is_the_mirror_image():
    above = rd("y ~ x", NEVER, group="region", cutoffs=[40, "never"]).fit(bandwidth=20)
    mirrored = NEVER.assign(x=-NEVER.x)
    model = rd("y ~ x", mirrored, group="region", cutoffs=[-40, "never"], treated="<")
    assert model.cutoffs["b"] == -np.inf
    np.testing.assert_allclose(model.fit(bandwidth=20).params[::-1], above.params)
    with pytest.warns(RDWarning, match="that group is always treated"):
        rd("y ~ x", mirrored, group="region", cutoffs=[-40, np.inf], treated="<")


def test_the_curve_stops_with_common_support():
    short = NEVER[(NEVER.region == "a") | NEVER.x.between(50, 75)]
    fit = rd("y ~ x", short, group="region", cutoffs="cutoff").fit()
    average = fit.average_effect()
    assert 50 < average.lower < 51 and 73 < average.upper < 75
    with pytest.raises(RDError, match="outside the range"):
        fit.predict(80)
    below = NEVER[(NEVER.region == "a") | (NEVER.x < 40)]
    with pytest.raises(NoCurve, match="comparison group has no observations"):
        rd("y ~ x", below, group="region", cutoffs="cutoff").fit()


def test_dates_have_comparison_groups():
    dated = NEVER.assign(x=pd.Timestamp("2020-01-01") + pd.to_timedelta(NEVER.x.round(), "D"))
    model = rd("y ~ x", dated, group="region", cutoffs=["2020-02-10", "never"], treated=">")
    assert model.cutoffs == {"a": pd.Timestamp("2020-02-10"), "b": "never"}
    assert model.fit().average_effect().upper > pd.Timestamp("2020-04-05")


@pytest.mark.parametrize(
    ("cutoffs", "message"),
    [([40, 999], "'never'"), ({"a": 40}, "'never'"), (["always", "never"], "no discontinuity")],
)
def test_other_codes_are_refused_with_the_right_one(cutoffs, message):
    with pytest.raises(RDError, match=message):
        rd("y ~ x", NEVER, group="region", cutoffs=cutoffs)


def test_progresa_agrees_with_its_experiment(public_data):
    data = pd.read_csv(public_data / "progresa.csv")
    data["cutoff"] = data["cutoff"].where(data["program_village"] == 1, -np.inf)
    formula = "enrolled98 ~ score | enrolled97 + age97 + male + head_educ"
    model = rd(formula, data, cutoffs="cutoff", treated="<=")
    average = model.fit(estimand="treated", cluster="village", at=600).average_effect()
    assert average.estimate == pytest.approx(0.082, abs=0.01)
    assert average.std_error == pytest.approx(0.017, abs=0.002)
