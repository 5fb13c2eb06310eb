"""Dates, times and R's compact vectors in files, against what R and haven make of them."""

import datetime
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import need_program
from input_helpers import NO_STRAY_WARNINGS, design, make_data

from rdmulti import RDError, RDWarning, read_data
from rdmulti.inputs.frames import UserFrame

pytestmark = NO_STRAY_WARNINGS
SCRIPT = Path(__file__).parent / "results" / "date_formats.R"


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    need_program("Rscript")
    folder = tmp_path_factory.mktemp("dates")
    run = subprocess.run(["Rscript", SCRIPT], cwd=folder, capture_output=True, text=True)
    if "there is no package" in run.stderr:
        pytest.skip("the script needs the R package haven")
    assert run.returncode == 0, run.stderr
    return folder


def answers(path):
    return pd.read_csv(f"{path}.csv", dtype=str, keep_default_na=False, na_values=["NA"])


def numbers(texts):
    return np.array([float(text) for text in texts])


@pytest.mark.parametrize(
    ("name", "plain", "date_times"),
    [
        ("dates.dta", r"%(ty|tb|tg|9)", r"%-?t[cC]"),
        ("dates.sav", r"[DM]?TIME|F8|WKDAY|MONTH", r"DATETIME|YMDHMS"),
    ],
)
def test_every_date_format_of_stata_and_spss(from_r, name, plain, date_times):
    table, right = UserFrame(read_data(from_r / name)), answers(from_r / name)
    assert len(right.columns) > 20
    for column, display in zip(table.frame, right, strict=True):
        vector = table.column(column)
        assert vector.kind == ("number" if re.match(plain, display) else "date"), display
        assert vector.clock == bool(re.match(date_times, display)), display
        ours = vector.values * (86_400 if vector.kind == "date" else 1)
        np.testing.assert_allclose(ours, numbers(right[display]), 0, 1e-4, err_msg=display)


def test_the_dates_and_times_of_r_are_the_numbers_that_r_sees(from_r):
    table, right = UserFrame(read_data(from_r / "dates.rds")), answers(from_r / "dates.rds")
    for name in right:
        vector = table.column(name)
        assert (vector.kind == "date") == (name not in ("hours", "time")), name
        ours = vector.values * (86_400 if vector.clock else 1)
        np.testing.assert_allclose(ours, numbers(right[name]), 0, 1e-4, err_msg=name)
    assert str(table.column("fields").zone) == "America/New_York"


def test_compact_deferred_and_wrapped_vectors(from_r):
    frame, right = read_data(from_r / "recipes.rds"), answers(from_r / "recipes.rds")
    assert list(frame) == list(right)
    for name in right:
        if "text" in name:
            ours = frame[name].astype(object).fillna("absent")
            assert ours.tolist() == right[name].fillna("absent").tolist(), name
        else:
            ours = UserFrame(frame).column(name).values
            np.testing.assert_array_equal(ours, numbers(right[name]), err_msg=name)
    assert read_data(from_r / "ranks.rds")["rank"].tolist() == [6, 5, 4, 3, 2, 1]


def test_columns_of_unequal_length_are_never_padded(from_r):
    with pytest.raises(RDError, match="differ in length: a has 6 values, and b has 4"):
        read_data(from_r / "ragged.rds")
    data = make_data()
    for short in (data.w[:-2], data.w.to_numpy()[:-2]):
        with pytest.raises(RDError, match="equal length"):
            design(dict(data.items()) | {"w": short})


def test_a_time_zone_that_is_not_understood_keeps_the_instants(from_r):
    with pytest.warns(RDWarning, match="is not known, so its times are in UTC") as caught:
        frame = read_data(from_r / "zones.rds")
    assert len(caught) == 2
    assert [str(stamp) for stamp in frame.iloc[0]] == ["1970-01-01 00:00:00+00:00"] * 2


def stata_file(path, frame, column, display):
    """Write numbers, then give a column a format of the same length as pandas' own."""
    frame[[column, *frame.columns.drop(column)]].astype({column: float}).to_stata(
        path, write_index=False
    )
    path.write_bytes(path.read_bytes().replace(b"%10.0g", display.ljust(6, b"\0"), 1))
    return read_data(path)


def test_a_stata_year_is_a_year(tmp_path):
    data = make_data().assign(year=np.resize(np.arange(2005, 2016), 400))
    frame = stata_file(tmp_path / "a.dta", data, "year", b"%ty")
    built = design(frame, "y ~ x | I(year >= 2010)")
    np.testing.assert_array_equal(built.covariates.values[0], data.year >= 2010)


def test_a_date_time_at_midnight_is_still_a_date_time(tmp_path):
    frame = stata_file(tmp_path / "a.dta", pd.DataFrame({"t": [0, 864e5]}), "t", b"%tc")
    assert UserFrame(frame[frame.t.notna()]).column("t").clock
    assert not UserFrame(pd.DataFrame({"t": frame.t.to_numpy()})).column("t").clock


def test_a_leap_second_stays_in_its_day(tmp_path):
    first = (pd.Timestamp("1972-07-01") - pd.Timestamp("1960-01-01")).total_seconds()
    ticks = pd.DataFrame({"t": [1000 * first, 1000 * first + 1000]})
    frame = stata_file(tmp_path / "a.dta", ticks, "t", b"%tC")
    assert frame.t.astype(str).tolist() == ["1972-06-30 23:59:59", "1972-07-01 00:00:00"]


def test_numbers_that_are_no_dates_stay_numbers_under_a_date_format(tmp_path):
    with pytest.warns(RDWarning, match="format %td in a.dta, but 20011015 is no such date"):
        frame = stata_file(tmp_path / "a.dta", pd.DataFrame({"d": [1, 20011015]}), "d", b"%td")
    assert frame.d.tolist() == [1, 20011015]


def workbook(path, columns, formats=(), system=1900):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    if system == 1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(list(columns))
    for row in zip(*columns.values(), strict=True):
        book.active.append(row)
    for column, display in zip(book.active.iter_cols(min_row=2), formats, strict=False):
        for cell in column:
            cell.number_format = display
    book.save(path)
    return read_data(path)


@pytest.mark.parametrize(("system", "first"), [(1900, "1899-12-30"), (1904, "1904-01-01")])
def test_every_date_and_time_format_of_excel(tmp_path, system, first):
    rng = np.random.default_rng(17)
    days, minutes = rng.integers(61, 60_000, 50), rng.integers(0, 4 * 1440, 50)
    dates = ["mm-dd-yy", "d-mmm-yy", "d-mmm", "mmm-yy", "yyyy-mm-dd", "yyyy", "[$-409]mmmm d, yyyy"]
    date_times = ["m/d/yy h:mm", "yyyy-mm-dd hh:mm:ss.000"]
    spans = ["h:mm", "h:mm:ss AM/PM", "mm:ss", "[h]:mm:ss", "[mm]:ss"]
    cells = dict.fromkeys(dates, days) | dict.fromkeys(date_times, days + minutes / 1440)
    cells |= dict.fromkeys([*spans, "0.00", '0.0" days"'], minutes / 1440)
    columns = {f"v{k}": values.tolist() for k, values in enumerate(cells.values())}
    table = UserFrame(workbook(tmp_path / "a.xlsx", columns, cells, system))
    origin = np.datetime64(first).astype(int)
    for name, (display, values) in zip(columns, cells.items(), strict=True):
        vector, dated = table.column(name), display in dates + date_times
        assert (vector.kind == "date", vector.clock) == (dated, display in date_times), display
        np.testing.assert_allclose(vector.values, values + dated * origin, 0, 1e-8, err_msg=display)


def test_a_zero_among_the_dates_of_a_workbook_is_missing(tmp_path):
    frame = workbook(tmp_path / "a.xlsx", {"d": [36526, 0], "k": [1, 2]}, ["yyyy-mm-dd"])
    assert frame.d[0] == datetime.datetime(2000, 1, 1) and pd.isna(frame.d[1])


def test_text_cells_with_leading_zeros_stay_text(tmp_path):
    data = make_data().assign(zip=np.resize(["01234", "02139", "90210"], 400))
    columns = {name: data[name].tolist() for name in data}
    columns["zip"][2] = 90210  # typed as a number
    frame = workbook(tmp_path / "a.xlsx", columns | {"state": ["01", "12", "n/a", "06"] * 100})
    assert frame.zip.tolist() == data.zip.tolist()
    assert frame.state[:4].fillna("absent").tolist() == ["01", "12", "absent", "06"]
    assert design(frame, "y ~ x | zip").covariates.names == ("zip[T.02139]", "zip[T.90210]")


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"quoting": 2}])
def test_postal_codes_in_a_text_file_stay_text_and_months_are_numbers(tmp_path, options):
    codes = ["90210"] * 397 + ["01234", None, "02139"]  # far below the lines that are sampled
    data = make_data().assign(zip=codes, month=["01", "12"] * 200)
    data.to_csv(tmp_path / "a.csv", index=False, **options)
    frame = read_data(tmp_path / "a.csv")
    assert frame.zip.fillna("absent").tolist() == data.zip.fillna("absent").tolist()
    assert frame.month.tolist() == [1, 12] * 200
