"""Each row of `robustness` is the fit that a user would get by hand."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDError, RDWarning

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

NUMBERS = ["n", "estimate", "std_error", "point_estimate", "point_lower", "point_upper"]


def sample(n=1500, cutoffs=(40, 50, 60), sign=1):
    rng = np.random.default_rng(0)
    group = rng.integers(len(cutoffs), size=n)
    data = pd.DataFrame({"x": rng.uniform(0, 100, n), "c": np.array(cutoffs, float)[group]})
    data["g"], data["w"] = [f"g{k}" for k in group], rng.normal(size=n)
    data["z"] = sign * data["x"] > sign * data["c"]
    data["y"] = np.sin(data["x"] / 9) + data["w"] + 2 * data["z"] + rng.normal(size=n)
    return data


def model(data, formula="y ~ x | w", treated=">", **options):
    return rdmulti.rd(formula, data, group="g", cutoffs="c", treated=treated, **options)


def by_hand(data, rule, **options):
    res = model(data, treated=rule).fit(at=[50], **options)
    average = res.average_effect()
    return [len(data), average.estimate, average.std_error, *res.params, *res.conf_int().iloc[0]]


@pytest.mark.parametrize(("rule", "sign"), [(">", 1), ("<", -1)])
def test_a_narrowed_range_is_given_to_a_few_digits(rule, sign):
    data = sample(cutoffs=(40, 50 + 1 / 7, 60), sign=sign)
    choices = model(data, treated=rule).fit().robustness("leave-out")["choice"]
    assert {"g0 (50.1429 to 60)", "g2 (40 to 50.143)"} < set(choices)


@pytest.mark.parametrize(("method", "rule"), [("dr", ">"), ("dr-gaps", "<"), ("ipw", ">")])
def test_rows_equal_fits_by_hand(method, rule):
    data = sample(sign=1 if rule == ">" else -1)
    res = model(data, treated=rule).fit(method)
    found = res.robustness().set_index(["check", "choice"])
    near = np.abs([data["x"] - data["c"], data["x"] - 40, data["x"] - 60]).min(axis=0)
    half = {
        "bandwidth": {k: h / 2 for k, h in res.bandwidths.items()},
        "bandwidth_bc": {k: b / 2 for k, b in res.bandwidths_bc.items()},
    }
    expected = {
        ("baseline", "As fitted"): (data, {}),
        ("bandwidth", "Half"): (data, half),
        ("kernel", "Uniform"): (data, {"kernel": "uniform"}),
        ("smoother", "Local quadratic"): (data, {"smoother": "local-quadratic"}),
        ("clip", "At 0.1"): (data, {"clip": 0.1}),
        ("donut", "Radius 1"): (data[near > 1], {}),
        ("leave-out", "g1"): (data[data["g"] != "g1"], {}),
        ("leave-out", "g0 (50 to 60)"): (data[data["g"] != "g0"], {}),
    }
    for row, (rows, options) in expected.items():
        assert_allclose(found.loc[row, NUMBERS], by_hand(rows, rule, method=method, **options))
    assert len(found) <= 26 and found["estimate"].notna().all()


@pytest.mark.parametrize("rule", [">", "<"])
def test_a_placebo_is_a_fit_with_false_cutoffs(rule):
    data = sample(3000, sign=1 if rule == ">" else -1)
    data["took"] = 1.0 * (data["z"] ^ (data.index % 9 == 0))
    res = model(data.drop(columns="z"), "y ~ x | .", rule, treatment="took").fit()
    found = res.robustness("placebo")[1:]
    row = found.iloc[0 if rule == ">" else 1]
    rows = data[data["x"] < 40]
    low, high = rows["x"].quantile([0.3, 0.7]).round(1)
    assert row["choice"].endswith(f"eligible ({low:g} to {high:g})")
    moved = rows.assign(c=np.interp(rows["c"], [40, 60], [low, high]))
    average = model(moved, treated=rule).fit().average_effect()
    expected = [len(rows), average.estimate / res.average_effect().first_stage, average.pvalue]
    assert_allclose(row[["n", "estimate", "pvalue"]].tolist(), expected)


def test_placebos_expose_groups_that_differ_unless_the_gaps_are_modelled():
    data = sample(3000).assign(y=lambda d: d["y"] + 2 * (d["g"] == "g0"))
    plain, gaps = (model(data).fit(m).robustness("placebo")[1:] for m in ("dr", "dr-gaps"))
    assert (plain["pvalue"] < 0.001).all()
    assert (gaps["estimate"].abs() < 3 * gaps["std_error"]).all()


def test_many_groups_are_each_left_out_once_in_ten_refits():
    data = sample(3000, np.linspace(40, 60, 57))
    found = model(data).fit(at=50).robustness("leave-out")[1:]
    assert len(found) == 10 and (len(data) - found["n"]).sum() == len(data)


def test_a_check_that_cannot_run_is_a_blank_row():
    res = model(sample().query("x > 38")).fit()
    with pytest.warns(RDWarning, match=r"blank row for Placebo: All untreated \(it needs 100"):
        found = res.robustness(["placebo"])
    assert found["estimate"].isna().tolist() == [False, True, False]


def test_checks_that_do_not_apply_are_absent():
    res = model(sample(cutoffs=(40, 60))).fit("naive", smoother="spline")
    assert set(res.robustness()["check"]) == {"baseline", "smoother", "donut", "placebo"}


def test_the_figure_shows_the_frame():
    found = model(sample()).fit().robustness("bandwidth", x=45, alpha=0.1)
    average, point = found._figure().panels
    assert point.title == "Effect at 45" and average.y.labels[1] == "Bandwidth: Half"
    intervals = next(each.data for each in point.layers if each.kind == "intervals")
    assert_allclose(intervals[["lower", "upper"]], found[["point_lower", "point_upper"]])
    figure = found.plot()
    pyplot.close(figure)
    assert len(figure.axes) == 2 and "90% interval" in str(rdmulti.table(found))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"checks": "doughnut"}, "Did you mean 'donut'"),
        ({"x": 10}, "outside"),
        ({"x": [45, 50]}, "one value"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(RDError, match=words):
        model(sample()).fit().robustness(**options)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_fuzzy_placebo_is_on_the_scale_of_the_effect(sign):
    data = sample(3000)
    data["took"] = (data["z"] & (data.index % 2 == 0)) == (sign > 0)
    fuzzy = model(data, treatment="took").fit(bandwidth=10, at=50).robustness("placebo")
    reduced = model(data).fit(bandwidth=10).robustness("placebo")
    first_stage = reduced["estimate"][0] / fuzzy["estimate"][0]
    assert first_stage == pytest.approx(sign / 2, abs=0.1)
    ends = ["ci_lower", "ci_upper"]
    assert_allclose(fuzzy["estimate"], reduced["estimate"] / first_stage)
    assert_allclose(fuzzy[ends][1:], np.sort(reduced[ends][1:] / first_stage))
    assert_allclose(fuzzy["pvalue"][1:], reduced["pvalue"][1:])
    assert f"average first stage, {first_stage:.3g}," in rdmulti.table(fuzzy).to_markdown()
