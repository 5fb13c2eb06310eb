"""Periods, spelt-out dates and time zones as the running variable, and in a frame to predict on."""

import numpy as np
import pandas as pd
import pytest
from input_helpers import NO_STRAY_WARNINGS, assert_same_design, design, make_data, put

from rdmulti import RDError, RDWarning, rd
from rdmulti.inputs.new_points import running_values

pytestmark = NO_STRAY_WARNINGS
DATA = make_data()
SOUTH = (DATA.region == "south").to_numpy()
STEPS = (8 * DATA.x).astype(int).to_numpy()  # from 0 to 63
OWN = np.where(SOUTH, 45, 21)


def periods(frequency, steps=STEPS):
    return pd.Series(pd.period_range("2000-01-01", periods=64, freq=frequency)[steps])


MONTHS, DAYS = periods("M"), periods("D").dt.to_timestamp()


@pytest.mark.parametrize("frequency", ["M", "Q", "Q-MAR", "Y", "Y-JUN", "W", "D", "h"])
@pytest.mark.parametrize("form", [lambda period: period, str, "column", "column of text"])
def test_a_period_takes_periods_or_their_names_as_cutoffs(frequency, form):
    data = DATA.assign(x=periods(frequency), cutoff=periods(frequency, OWN))
    if form == "column of text":
        data["cutoff"] = data.cutoff.astype(str)
    cutoffs = list(map(form, periods(frequency, [21, 45]))) if callable(form) else "cutoff"
    built = design(data, cutoffs=cutoffs, treated="<=")
    np.testing.assert_array_equal(built.treated, STEPS <= OWN)
    assert list(built.axis.outward(built.x)) == list(data.x.dt.start_time)
    np.testing.assert_array_equal(built.axis.inward(data.x), built.x)
    np.testing.assert_array_equal(built.axis.inward(data.x.astype(str)), built.x)


@pytest.mark.parametrize(
    ("x", "cutoffs"),
    [
        (MONTHS, ["2001-10", "2003-10"]),
        (MONTHS, ["2001m10", pd.Period("2003-10")]),
        (MONTHS.astype(object), ["2001-10-01", "2003-10"]),
        (MONTHS.astype(str), ["2001-10", "2003-10"]),
        (MONTHS.dt.to_timestamp(), ["2001-10", "2003q4"]),
        (MONTHS.dt.end_time.dt.normalize(), ["2001-10", "2003-10"]),
        (periods("Y"), [2021, 2045]),
    ],
)
def test_the_spellings_of_a_month_or_a_year(x, cutoffs):
    built = design(DATA.assign(x=x), cutoffs=cutoffs, treated=">=")
    np.testing.assert_array_equal(built.treated, STEPS >= OWN)


@pytest.mark.parametrize(
    ("x", "cutoffs", "message"),
    [
        (DAYS, ["2000-02", "2000-03"], "could refer to its start or its end"),
        (MONTHS, ["2001-13", "2003-10"], "must be a date such as"),
        (MONTHS, [200110, 200310], "must be a date such as"),
        (MONTHS, [2001, 2003], "must be a date such as"),
        (np.resize(["2001-02", "2002-03", "2003-04"], 400), [2001, 2002], "must hold numbers"),
        (MONTHS.dt.strftime("01/%m/%Y"), ["2001-10", "2003-10"], "pandas.to_datetime"),
        (DAYS.dt.tz_localize("CET"), ["2000-03-26 02:30", "2000-02-01"], "the clocks skip"),
    ],
)
def test_dates_and_periods_with_two_readings_are_refused(x, cutoffs, message):
    with pytest.raises(RDError, match=message):
        design(DATA.assign(x=x), cutoffs=cutoffs, treated=">")


@pytest.mark.parametrize("unit", ["h", "m", "s"])
def test_a_time_span_takes_time_spans_as_cutoffs(unit):
    data = DATA.assign(x=pd.to_timedelta(STEPS, unit))
    cutoffs = [pd.Timedelta(21, unit), np.timedelta64(45, unit)]
    built = design(data, cutoffs=cutoffs, treated=">=")
    np.testing.assert_array_equal(built.x == built.cutoffs[built.classes], STEPS == OWN)
    np.testing.assert_array_equal(built.treated, STEPS >= OWN)


def test_a_distance_may_be_given_in_months():
    axis = design(DATA.assign(x=MONTHS), cutoffs=["2001-10", "2003-10"], treated=">").axis
    assert axis.width("12 months") == axis.width("4 quarters") == axis.width("1 year") == 365.25
    assert axis.width("2 weeks") == 14


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%b%Y", "%B %d, %Y"])
def test_dates_with_the_year_last_are_read_if_one_order_fits(form):
    data = DATA.assign(x=DAYS, cutoff=periods("D", OWN).dt.to_timestamp())
    spelt = data.assign(x=data.x.dt.strftime(form), cutoff=data.cutoff.dt.strftime(form))
    options = {"cutoffs": "cutoff", "treated": ">"}
    assert_same_design(design(spelt, **options), design(data, **options))


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/Bogota"])
def test_cutoffs_without_a_time_zone_are_on_the_clock_of_the_data(zone, as_text):
    x = DAYS.dt.tz_localize(zone)
    data = DATA.assign(x=x.astype(str) if as_text else x, cutoff=periods("D", OWN).dt.start_time)
    for cutoffs in ("cutoff", ["2000-01-22", "2000-02-15"]):
        built = design(data, cutoffs=cutoffs, treated=">=")
        np.testing.assert_array_equal(built.x, STEPS - 21)
    assert list(running_values(built, {"x": DAYS})) == list(x)


def test_time_zones_on_one_side_only_are_questioned():
    zoned = periods("D", OWN).dt.start_time.dt.tz_localize("Asia/Tokyo")
    data = DATA.assign(x=DAYS, cutoff=zoned)
    for cutoffs in ("cutoff", sorted(set(zoned)), sorted(set(zoned.astype(str)))):
        with pytest.warns(RDWarning, match="x has none, so .* read as UTC"):
            design(data, cutoffs=cutoffs, treated=">")
    summer = MONTHS.dt.start_time.dt.tz_localize("CET").astype(str)
    with pytest.warns(RDWarning, match="several offsets from UTC"):
        design(DATA.assign(x=summer), cutoffs=["2001-10-15", "2003-10-15"])


@pytest.mark.parametrize(
    ("x", "cutoffs", "form"),
    [
        (MONTHS.dt.strftime("%Y%m").astype(int), [200110, 200310], "yyyymm,"),
        (DAYS.dt.strftime("%Y%m%d").astype(float), [20000122, 20000215], "yyyymmdd,"),
    ],
)
def test_whole_numbers_that_look_like_dates_get_a_warning(x, cutoffs, form):
    options = {"cutoffs": cutoffs, "treated": ">="}
    with pytest.warns(RDWarning, match=f"x looks like dates written as {form}"):
        built = design(DATA.assign(x=x), **options)
    assert_same_design(built, design(DATA.assign(x=x), "y ~ as.numeric(x) | w", **options))


@pytest.mark.parametrize("x", [200_101 + 2 * STEPS, 200_101 + STEPS % 12, 1990 + STEPS])
def test_incomes_years_and_the_months_of_one_year_get_none(x):
    built = design(DATA.assign(x=x), cutoffs=np.quantile(x, [0.3, 0.7]), treated=">=")
    np.testing.assert_array_equal(built.axis.outward(built.x), x)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_new_frame_gets_the_transforms_of_the_fit(library):
    built = design(DATA, "y ~ scale(log(x)) | w", cutoffs=[-0.5, 0.5], treated="<")
    frame = pytest.importorskip(library).DataFrame({"other": [None, 1, 2], "x": [5, 3, 5]})
    logs = np.log(DATA.x)
    right = (np.log([5, 3, 5]) - logs.mean()) / logs.std()
    np.testing.assert_allclose(running_values(built, frame), right, rtol=1e-12)


def test_the_data_of_the_fit_give_back_its_running_variable():
    single = DATA.assign(x=DATA.x.round(1).astype("float32"))
    for data, cutoffs in [(single, [2.1, 6.3]), (DATA.assign(x=MONTHS), ["2001-10", "2003-10"])]:
        built = design(data, cutoffs=cutoffs, treated=">=")
        np.testing.assert_array_equal(built.axis.inward(running_values(built, data)), built.x)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (DATA.rename(columns={"x": "X"}), "no column 'x' in the new data. Did you mean 'X'"),
        (put(DATA, "x", [7, 9], np.nan), "missing in 2 observations of the new data.*index 7"),
        (put(DATA, "x", [7], np.inf), "infinite in 1 observation of the new data"),
        (put(DATA, "x", [7], "high"), "must hold numbers, but it holds 'high'"),
        (DATA.assign(x=DAYS), "dates in only one of"),
        (DATA[:0], "no rows in the new data"),
    ],
)
def test_a_new_frame_without_usable_values_is_refused(frame, message):
    with pytest.raises(RDError, match=message):
        running_values(design(DATA), frame)


@pytest.mark.parametrize("treated", [">=", "<"])
def test_the_default_points_of_a_fit_to_months_are_months(treated):
    options = {"group": "region", "cutoffs": ["2001-10", "2003-11"], "treated": treated}
    with pytest.warns(RDWarning, match="The effect at 2001-10-01 rests on"):
        results = rd("y ~ x", DATA.assign(x=MONTHS), **options).fit()
    months = ["2001-10", "2002-04", "2002-10", "2003-05", "2003-11"]
    assert list(results.params.index) == [f"effect({month}-01)" for month in months]
