"""Groups, cutoffs, ties, dates, and the columns with other roles."""

import datetime
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from input_helpers import NO_STRAY_WARNINGS, assert_same_design, design, make_data, put

from rdmulti import RDError, RDWarning, read_data

pytestmark = NO_STRAY_WARNINGS
DATA = make_data()
SOUTH = (DATA.region == "south").to_numpy()


@pytest.mark.parametrize(
    "options",
    [
        {"cutoffs": [2, 6]},
        {"cutoffs": np.array([2.0, 6.0])},
        {"cutoffs": pd.Series({"south": 6, "north": 2})},
        {"cutoffs": {"south": "6", "north": "2"}},
        {"cutoffs": "cutoff"},
        {"cutoffs": "cutoff", "group": None},
        {"cutoffs": [6, 2], "group": pd.Categorical(DATA.region, ["south", "east", "north"])},
        {"cutoffs": {0: 2, 1: 6}, "group": SOUTH},
        {"cutoffs": [2, 6], "group": np.where(SOUTH, "10", "9")},
        {"cutoffs": {1.1: 2, 2.2: 6}, "group": np.where(SOUTH, 2.2, 1.1).astype("float32")},
        {"cutoffs": {"1": 2, "none": 6}, "group": np.where(SOUTH, "none", "1")},
    ],
)
def test_every_form_of_group_and_cutoffs(options):
    built = design(DATA, **options)
    np.testing.assert_array_equal(built.classes, SOUTH)
    np.testing.assert_array_equal(built.treated, DATA.x > DATA.cutoff)


@pytest.mark.parametrize("dtype", [int, float, str, "category", "Int64"])
@pytest.mark.parametrize("keys", [(1, 2), (1.0, 2.0), ("1", "2.0")])
def test_labels_match_keys_of_another_type(dtype, keys):
    data = DATA.assign(region=SOUTH + 1).astype({"region": dtype})
    assert_same_design(design(data, cutoffs=dict(zip(keys, (2, 6), strict=True))), design(DATA))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": SOUTH + 1}, "groups in group are 1, 2.*keys of cutoffs are 'north', 'south'"),
        ({"group": SOUTH + 1, "cutoffs": {1: 2, "1": 3, 2: 6}}, "Several keys"),
        ({"group": np.where(SOUTH, "01", "1"), "cutoffs": {1: 2, "01": 6}}, "are '01', '1'"),
        ({"cutoffs": {"North": 2, "south": 6}}, "Did you mean 'North'"),
        ({"cutoffs": [2, 2]}, "same cutoff, 2"),
        ({"cutoffs": 2}, "at least two cutoffs"),
        ({"cutoffs": [2, 4, 6]}, "3 values for the 2 groups"),
        ({"cutoffs": [2, None]}, "'south' must be one finite number.*'never'"),
        (
            {"cutoffs": [2, 60]},
            "cutoff 60 of 'south' lies outside its data.*no observation is treated",
        ),
        ({"cutoffs": "cutoff", "group": "f"}, "varies within the group '.': it is 2, 6"),
        ({"cutoffs": "x", "group": None}, "names the running variable x itself"),
        ({"cutoffs": DATA.cutoff}, "pass its name"),
        ({"group": None}, "group= is needed"),
        ({"group": ["region", "f"]}, "no cutoff for .*north.*a"),
        ({"group": DATA.region[::-1]}, "another index"),
        ({"group": "f", "cutoffs": [2, 4, 6], "link": "probit"}, "needs two cutoffs"),
        ({"link": "probti"}, "Did you mean 'probit'"),
        ({"family": "binomial"}, "needs an outcome from 0 to 1"),
        ({"formula": "I(0 * y) ~ x"}, "is 0 for every observation"),
        ({"weights": "w"}, "weights w are negative"),
        ({"weights": np.zeros(400)}, "all zero"),
        ({"weights": np.full(400, np.inf)}, "infinite"),
        ({"treatment": np.ones(400)}, "is 1 for every observation"),
        ({"treatment": DATA.x < DATA.cutoff}, "Pass treated='<='"),
        ({"cluster": np.ones(400)}, "at least 2 clusters"),
        ({"outcome": SimpleNamespace(fit=None)}, "has no predict"),
        ({"propensity": SimpleNamespace(fit=None, predict=None)}, "has no predict_proba"),
        ({"propensity": len}, "takes a formula"),
        ({"outcome": DATA.y}, "stands left of the ~"),
        ({"propensity": 50}, "not percentages"),
        ({"propensity": {"north": 0.5, "south": 0.6}}, "add up to 1.1"),
        ({"propensity": {"a": 0.5, "b": 0.5}}, "Name them by the groups"),
        ({"propensity": 1.0 * ~SOUTH}, "probability 0 to the cutoff"),
        ({"propensity": np.full((2, 400), 0.5)}, "a row for each"),
        ({"propensity": np.full((400, 4), 0.25)}, "needs 2 columns"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(RDError, match=message):
        design(DATA, **options)


def test_groups_that_share_a_cutoff_form_a_class():
    built = design(DATA, group="k", cutoffs={1: 6, 2: 2, 3: 6, 4: 4, 5: 3})
    assert (built.group_labels, built.group_classes) == ((1, 2, 3, 4), (2, 0, 2, 1))
    assert built.notes == ("Groups with a cutoff but no observations were left out: 5.",)


@pytest.mark.parametrize(("rule", "test"), [(">", "gt"), (">=", "ge"), ("<", "lt"), ("<=", "le")])
def test_the_rule_is_applied_in_the_units_of_the_data(rule, test):
    data = DATA.assign(x=DATA.x.round(1), cutoff=np.where(SOUTH, 6.1, 2.3))
    built = design(data, cutoffs="cutoff", treated=rule)
    assert (data.x == data.cutoff).any()
    np.testing.assert_array_equal(built.treated, getattr(data.x, test)(data.cutoff))
    np.testing.assert_array_equal(built.axis.outward(built.x), data.x)
    np.testing.assert_array_equal(built.axis.inward(data.x), built.x)


def test_shifting_the_scale_does_not_make_a_tie():
    data = put(put(DATA, "x", [0], 1e-20), "x", [1], -1e-20).assign(cutoff=-4 * (DATA.index > 200))
    data.loc[2:, "x"] -= 6
    assert design(data, cutoffs="cutoff", group=None).treated[:2].tolist() == [True, False]


@pytest.mark.parametrize(
    ("dtypes", "through_text"),
    [({"x": "float32"}, False), ({"x": "float32"}, True), ({"cutoff": "float32"}, False)],
)
def test_a_tie_up_to_single_precision_is_a_tie(dtypes, through_text):
    exact = DATA.assign(x=DATA.x.round(1), cutoff=np.where(SOUTH, 6.3, 2.1))
    ties = (exact.x == exact.cutoff).sum()
    data = exact.astype(dtypes)
    if through_text:
        data["x"] = [float(f"{value:.15g}") for value in data.x]
    with pytest.warns(RDWarning, match=f"on the cutoff in {ties} observations"):
        built = design(data, cutoffs="cutoff")
    np.testing.assert_array_equal(built.treated, exact.x > exact.cutoff)
    built = design(data, cutoffs="cutoff", treated=">=")
    np.testing.assert_array_equal(built.treated, exact.x >= exact.cutoff)


def test_close_values_in_double_precision_are_not_ties():
    near = put(DATA, "x", np.flatnonzero(~SOUTH)[:3], 2.1 + 1e-9)
    np.testing.assert_array_equal(
        design(near, cutoffs=[2.1, 6]).treated, near.x > np.where(SOUTH, 6, 2.1)
    )
    far = DATA.assign(x=DATA.x + 1e9)
    assert_same_design(design(far, cutoffs=[1e9 + 2, 1e9 + 6]), design(DATA))


def test_the_seven_near_ties_of_ser_pilo_paga_stay_treated(public_data):
    data = read_data(public_data / "spp_three_cutoffs.csv")
    options = {"formula": "spadies_any ~ sisben_score", "group": "sisben_area", "cutoffs": "cutoff"}
    built = design(data, treated=">=", **options)
    np.testing.assert_array_equal(built.treated, data.sisben_score >= data.cutoff)
    with pytest.warns(RDWarning, match=r"7 observations \(in 7 of them, up to single-precision"):
        design(data, **options)


DAYS = DATA.assign(x=(10 * DATA.x).round())
STAMPS = pd.Timestamp("2020-01-01") + pd.to_timedelta(DAYS.x, "D")


@pytest.mark.parametrize(
    "dates",
    [
        STAMPS,
        STAMPS.astype("datetime64[s]"),
        STAMPS.dt.date,
        STAMPS.dt.strftime("%Y-%m-%d"),
        STAMPS.dt.to_period("D"),
        STAMPS.dt.tz_localize("Europe/Berlin"),
    ],
)
def test_dates_count_in_days(dates):
    cutoffs = {"north": "2020-01-21", "south": datetime.date(2020, 3, 1)}
    built = design(DAYS.assign(x=dates), cutoffs=cutoffs, treated=">=")
    assert_same_design(built, design(DAYS, cutoffs=[20, 60], treated=">="))
    assert built.axis.text(3) == "2020-01-24"
    assert built.axis.inward(["2020-01-24"]) == [3]
    assert built.axis.width("2 days") == built.axis.width(pd.Timedelta(hours=48)) == 2


def test_dates_with_a_time_zone_survive_polars():
    pl = pytest.importorskip("polars")
    data = DAYS.assign(x=STAMPS.dt.tz_localize("Asia/Tokyo"))
    built = design(pl.from_pandas(data), cutoffs=["2020-01-21", "2020-03-01"], treated=">=")
    assert_same_design(built, design(DAYS, cutoffs=[20, 60], treated=">="))


def test_dates_as_text_may_have_missing_values_and_a_column_of_cutoffs():
    data = DAYS.assign(x=STAMPS.astype(str), cutoff=np.where(SOUTH, "2020-03-01", "2020-01-21"))
    built = design(put(data, "x", [2], "."), cutoffs="cutoff", group=None, treated=">")
    assert_same_design(built, design(put(DAYS, "x", [2], np.nan), cutoffs=[20, 60], treated=">"))


@pytest.mark.parametrize(
    ("x", "cutoffs", "message"),
    [
        (STAMPS, [20, 60], "must be a date"),
        (STAMPS, ["01/02/2020", "01/03/2020"], "must be a date"),
        (STAMPS, "cutoff", "Only one of x and cutoff holds dates"),
        (STAMPS.dt.strftime("01/%m/%Y"), [20, 60], "pandas.to_datetime"),
        (DAYS.x, ["2020-01-21", "2020-03-01"], "one finite number"),
    ],
)
def test_dates_are_not_mixed_with_numbers_or_guessed(x, cutoffs, message):
    with pytest.raises(RDError, match=message):
        design(DAYS.assign(x=x), cutoffs=cutoffs)


@pytest.mark.parametrize("bad", [np.nan, "two", [], [[1, 2]], None, True])
def test_the_axis_refuses_what_is_no_point_or_distance(bad):
    axis = design(DATA).axis
    with pytest.raises(RDError, match="at must hold finite values of x"):
        axis.inward(bad, "at")
    with pytest.raises(RDError, match="must be a finite number"):
        axis.width(bad)


def test_rows_of_zero_weight_are_left_out_but_not_counted_as_missing():
    built = design(DATA.assign(weight=DATA.k - 1), weights="weight", missing="raise")
    np.testing.assert_array_equal(built.weights, DATA.k[DATA.k > 1] - 1)
    assert built.n_dropped == 0


def test_take_up_counts_only_if_it_departs_from_the_rule():
    sharp = DATA.x > DATA.cutoff
    assert design(DATA, treatment=sharp).take_up is None
    fuzzy = sharp & DATA.flag
    np.testing.assert_array_equal(design(DATA, treatment=fuzzy).take_up, fuzzy)
    with pytest.raises(RDError, match=r"on the cutoff, and nowhere else\. Pass treated='>='"):
        design(DAYS, cutoffs=[20, 60], treated=">", treatment=DAYS.x >= 10 * DAYS.cutoff)


HIGH = np.linspace(0.2, 0.7, 400)


@pytest.mark.parametrize("rule", [">", "<"])
@pytest.mark.parametrize(
    "known",
    [
        HIGH,
        np.column_stack([1 - HIGH, HIGH]),
        pd.DataFrame({"south": HIGH, "north": 1 - HIGH}),
        {6: HIGH, 2: 1 - HIGH},
        {"north": 1 - HIGH},
    ],
)
def test_known_probabilities_follow_their_cutoffs(known, rule):
    built = design(put(DATA, "y", [0], np.nan), propensity=known, treated=rule)
    own = built.propensity[built.classes, np.arange(399)]
    np.testing.assert_allclose(own, np.where(SOUTH, HIGH, 1 - HIGH)[1:])


def test_a_column_of_probabilities_given_by_name_is_questioned():
    with pytest.warns(RDWarning, match=r"pass data\['p'\]"):
        design(DATA.assign(p=HIGH), propensity="p")


@pytest.mark.parametrize("given", [">", ">="])
@pytest.mark.parametrize("true", ["<", "<="])
def test_take_up_on_the_other_side_names_the_rule_that_it_follows(given, true):
    data = DATA.assign(x=DATA.x.round()).eval(f"took = x {true} cutoff")
    with pytest.raises(RDError, match=f"goes against the rule.* Pass treated='{true}',"):
        design(data, treated=given, treatment="took")
