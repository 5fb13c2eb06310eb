"""Text files and workbooks give the clean table, or a message that names the cause."""

import csv
import gzip
import sys

import numpy as np
import pandas as pd
import pytest

from rdmulti import RDError, RDWarning, read_data

pytestmark = pytest.mark.filterwarnings("error")
CLEAN = pd.DataFrame(
    {
        "región": ["Bogotá", "Cali, Valle", "Cali, Valle", "Bogotá"],
        "test score": [1.5, -20.25, np.nan, 1234.125],
        "n": [1, 20, 3000, 4],
        "urban": [True, False, False, True],
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, BODY = TEXT.split("\n", 1)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(tmp_path / name, **options)

    return write_and_read


def saved(frame=CLEAN, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def assert_clean(frame, clean=CLEAN):
    assert list(frame) == list(clean)
    assert frame.index.equals(clean.index)
    for name, column in clean.items():
        assert frame[name].isna().equals(column.isna())
        assert frame[name].dropna().tolist() == column.dropna().tolist()


FORMS = {
    "plain": TEXT,
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "Windows line ends": TEXT.replace("\n", "\r\n"),
    "Macintosh line ends": TEXT.replace("\n", "\r"),
    "compressed": gzip.compress(TEXT.encode()),
    "tabs": saved(sep="\t"),
    "bars": saved(sep="|"),
    "spaces": saved(sep=" ", na_rep="NA"),
    "semicolons": saved(sep=";"),
    "decimal commas": saved(sep=";", decimal=","),
    "quoted decimal commas": saved(decimal=","),
    "thousands": saved(sep=";", decimal=",").replace("1234", "1.234").replace("3000", "3.000"),
    "quoted thousands": TEXT.replace("3000", '"3,000"'),
    "spaced thousands": TEXT.replace("3000", "3\xa0000"),
    "minus sign": TEXT.replace("-", "\u2212"),
    "separator hint": "sep=;\n" + saved(sep=";"),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "title": "Pupils, by city\n\n" + TEXT,
    "title from a spreadsheet": "Pupils,,,\nYear,2020,,\n,,,\n" + TEXT,
    "comments": "# made, by, a, script\n" + TEXT,
    "empty rows": f"\n{HEADER}\n,,,\n\n{BODY},,,\n\n",
    "trailing separators": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "empty columns": "".join(f",{line},,\n" for line in TEXT.splitlines()),
    "spaces around cells": saved(sep=";").replace(";", " ; "),
    "row names": saved(CLEAN.set_axis(range(1, 5)), index=True),
    "row names without a heading": saved(CLEAN.set_axis(range(1, 5)), index=True)[1:],
    **{f"missing as {mark}": saved(na_rep=mark) for mark in ("NA", ".", ".b", "n/a", "#VALUE!")},
}


@pytest.mark.parametrize("form", FORMS)
def test_another_form_of_a_text_file_gives_the_clean_table(read, form):
    assert_clean(read(FORMS[form]))


@pytest.mark.parametrize("seed", range(40))
def test_a_random_table_in_a_random_form_is_read_back_exactly(read, seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([12, 60, 400])
    kinds = [
        rng.normal(size=n) * 10.0 ** rng.integers(-8, 9),
        rng.integers(0, 5000, n),
        rng.uniform(1, 900, n).round(3),
        rng.choice(["São Paulo", "a, b", "c; d", 'the "best"'], n),
        rng.choice(["yes", "no"], n),
    ]
    chosen = rng.permutation([0, 1, *rng.integers(0, 5, rng.integers(4))])
    clean = pd.DataFrame({f"v{k}": kinds[kind] for k, kind in enumerate(chosen)})
    holes = rng.random(clean.shape) < 0.15
    clean = clean.mask(holes & ~holes.all(axis=1, keepdims=True))
    sep, decimal = str(rng.choice([",", ";", "\t"])), str(rng.choice([".", ","]))
    text = saved(clean, sep=sep, decimal=decimal, na_rep=rng.choice(["", "NA", "."]))
    title = rng.choice(["", "Results\n", f"Results{sep * (len(chosen) - 1)}\n\n"])
    assert_clean(read((title + text).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))), clean)


def test_a_code_page_is_guessed_aloud_or_given(read):
    with pytest.warns(RDWarning, match="read as Windows-1252: line 1"):
        assert_clean(read(TEXT.encode("cp1252")))
    assert_clean(read(TEXT.encode("cp850"), encoding="cp850"))


@pytest.mark.parametrize(
    ("content", "message", "option", "first"),
    [
        ("a;b\n1.234;2\n3.456;4\n", "'1.234' in a", {"decimal": ","}, [1234, 3456]),
        ("a\tb\n1.234\t2\n987\t4\n", "'1.234' in a", {"decimal": "."}, [1.234, 987]),
        ('a,b\n"1,234",2\n"3,456",4\n', "decimals or thousands", {"decimal": "."}, [1234, 3456]),
        ("a;b\n1,5;2.5\n3,5;4.5\n", "both decimal points", {"decimal": ","}, [1.5, 3.5]),
        ("Pupils,cities\na,b\n1,2\n3,4\n5,6\n", "line 1 .* or on line 2", {"header": 2}, [1, 3, 5]),
        ("2019,2020\n1,2\n3,4\n", "no names above", {"header": 1}, [1, 3]),
    ],
)
def test_an_ambiguity_is_named_with_the_option_that_ends_it(read, content, message, option, first):
    with pytest.raises(RDError, match=f"{message}.*{next(iter(option))}="):
        read(content)
    assert read(content, **option).iloc[:, 0].tolist() == first


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b\n1,2\n3\n5,6\n", {}, "Line 3 .* not have the 2 fields"),
        ("a,b\n1,2\n3,4,5\n5,6\n", {}, "Line 3 .* but 3"),
        ("a,b\n7,5,2\n3,5,4\n", {}, "Line 2 .* but 3"),
        ("a,b\n" + "1,2\n" * 400 + "3,4,5\n", {}, "Line 402"),
        ('a,b,c\n"x,1,2\ny,2,3\nz",3,4\nw,4,5\n', {}, "quotation mark on line 2"),
        (HEADER, {}, "no rows"),
        ("", {}, "no rows"),
        (b"PK\x03\x04", {}, "looks like a .xlsx file"),
        (TEXT.encode() + BODY.encode("cp1252"), {}, "Line 6 .* not UTF-8, but other parts"),
        (TEXT.encode("cp1252"), {"encoding": "utf-8"}, "Line 1 .* not valid utf-8"),
        (TEXT, {"encoding": "utf-9"}, "not known"),
        (TEXT, {"sep": ";;"}, "one character"),
        (TEXT, {"header": 0}, "counted from 1"),
        (TEXT, {"table": "a"}, "does not apply"),
        (TEXT, {"name": "data.xls"}, "not supported"),
        *((TEXT, {"name": f"a.{end}"}, "cannot be read as") for end in ("dta", "rds", "sav")),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_broken_file_is_refused_with_the_cause(read, content, options, message):
    with pytest.raises(RDError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "message", "rows"),
    [
        (TEXT + "Source: the ministry\n", "text below the table.*'Source: the ministry'", 4),
        (TEXT + "Total,1215.375,3025,\n", "last row .* says 'Total'", 5),
        (saved(na_rep="-"), "'-' in test score was read as missing", 4),
        ("country,n\nZA,1\nNA,2\nBW,3\n", "NA in country was read as missing", 3),
    ],
)
def test_a_doubtful_reading_comes_with_a_warning(read, content, message, rows):
    with pytest.warns(RDWarning, match=message):
        assert len(read(content)) == rows


def test_na_values_replace_the_usual_marks(read):
    frame = read("country;n\nNA;-99\nZA;-99,00\nBW;2,5\n", na_values=[-99])
    assert_clean(frame, pd.DataFrame({"country": ["NA", "ZA", "BW"], "n": [np.nan, np.nan, 2.5]}))


def test_commas_in_names_and_numbers_do_not_outvote_semicolons(read):
    frame = read("height, m;weight, kg\n1,5;52,5\n1,75;64,5\n")
    assert_clean(frame, pd.DataFrame({"height, m": [1.5, 1.75], "weight, kg": [52.5, 64.5]}))


def test_long_identifiers_stay_distinct(read):
    assert read("id,n\n9007199254740993,1\n9007199254740992,2\n,3\n")["id"].nunique() == 2


def test_a_path_that_is_no_file_is_refused(tmp_path):
    (tmp_path / "pupils.csv").touch()
    with pytest.raises(RDError, match=r"Did you mean 'pupils\.csv'"):
        read_data(tmp_path / "pupil.csv")
    with pytest.raises(RDError, match="is a folder"):
        read_data(tmp_path)
    with pytest.raises(RDError, match="not a DataFrame"):
        read_data(CLEAN)


@pytest.mark.parametrize(
    ("end", "module"),
    [("xlsx", "openpyxl"), ("sav", "pyreadstat"), ("rds", "rdata"), ("parquet", "pyarrow")],
)
def test_a_missing_reader_names_the_extra(read, monkeypatch, end, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(RDError, match=rf"{module}.*\[io\]"):
        read("", f"data.{end}")


def test_a_workbook_with_a_title_margins_text_cells_and_a_sheet_of_notes(tmp_path):
    typed = CLEAN.astype(object).rename(columns={"n": " n "})
    typed["test score"] = ["1,5", -20.25, "NA", " 1.234,125"]
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["From the ministry"]}).to_excel(book, sheet_name="a", index=False)
        typed.to_excel(book, sheet_name="b", index=False, startrow=3, startcol=1)
        book.sheets["b"]["A1"] = "Pupils by city"
        book.sheets["b"].insert_rows(6)
    assert_clean(read_data(tmp_path / "book.xlsx"))


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        CLEAN[:2].to_excel(book, sheet_name="first", index=False)
        CLEAN.to_excel(book, sheet_name="second", index=False)
    with pytest.raises(RDError, match=r"several sheets: 'first', 'second'.*table="):
        read_data(path)
    with pytest.raises(RDError, match="Did you mean 'second'"):
        read_data(path, table="secnod")
    assert_clean(read_data(path, table="second"))
