"""Codes such as -99 are named wherever they are used, and na_values= removes them in any format."""

import numpy as np
import pandas as pd
import pytest
from input_helpers import NO_STRAY_WARNINGS, assert_same_design, design, make_data, model

from rdmulti import RDError, RDWarning, read_data
from rdmulti.inputs.missing_codes import find_codes

pytestmark = NO_STRAY_WARNINGS
DATA = make_data().drop(columns="flag").assign(answer=np.arange(400) % 7 + 1.0)
REFUSED = DATA.index % 20 == 0
NAMED = r"answer holds -99 \('Refused', 20 observations\).*na_values=\{'answer': \[-99\]\}"


def coded(column="answer", code=-99, labels=None):
    frame = DATA.assign(**{column: DATA[column].mask(REFUSED, code)})
    frame.attrs["value_labels"] = {column: labels or {code: "Refused"}}
    return frame


def refused(data, **options):
    with pytest.raises(RDError):
        model(data, **options)


def save(frame, path):
    labels = frame.attrs.get("value_labels", {})
    if path.suffix == ".dta":
        frame.to_stata(path, write_index=False, value_labels=labels)
    elif path.suffix == ".sav":
        import pyreadstat

        pyreadstat.write_sav(frame, str(path), variable_value_labels=labels)
    else:
        writer = {".csv": frame.to_csv, ".xlsx": frame.to_excel, ".parquet": frame.to_parquet}
        writer[path.suffix](path, index=False)
    return path


@pytest.mark.parametrize("ending", ["dta", "sav", "parquet"])
@pytest.mark.parametrize("scale", [{}, dict(enumerate("abcdefg", 1))], ids=["partly", "fully"])
def test_a_labelled_code_is_named_and_can_be_left_out(tmp_path, ending, scale):
    path = save(coded(labels={-99: "Refused"} | scale), tmp_path / f"a.{ending}")
    with pytest.warns(RDWarning, match=NAMED):
        assert design(read_data(path), "answer ~ x").y.min() == -99
    expected = design(coded(code=np.nan), "answer ~ x")
    for marks in ([-99], "Refused", {"answer": -99.0}):
        assert_same_design(design(read_data(path, na_values=marks), "answer ~ x"), expected)


@pytest.mark.parametrize(
    "use",
    [
        lambda d: model(d, "y ~ x | answer"),
        lambda d: model(d, "y ~ x | factor(answer)"),
        lambda d: model(d, "y ~ x | I(answer > 3) + as.numeric(answer)"),
        lambda d: model(d, "y ~ answer", cutoffs=[2.5, 5.5]),
        lambda d: model(d, "y ~ x | w | answer"),
        lambda d: model(d, "y + answer ~ x"),
        lambda d: model(d, treatment="answer"),
        lambda d: refused(d, weights="answer"),
        lambda d: refused(d, frequency="answer"),
        lambda d: model(d).fit(bandwidth=3, cluster="answer"),
        lambda d: model(d).covariate_effects("answer", by_cutoff=False, h=3),
        lambda d: model(d, outcome="x + answer"),
        lambda d: model(d, group="answer", cutoffs=[2, 6] * 4),
        lambda d: model(DATA, group=d["answer"], cutoffs=[2, 6] * 4),
        lambda d: model(d).fit(bandwidth=3).project("answer"),
        lambda d: model(DATA, "y ~ x | answer").fit(bandwidth=3, target=d),
    ],
)
@pytest.mark.filterwarnings("ignore::rdmulti.errors.RDWarning")
def test_a_code_is_named_once_in_any_role(use):
    with pytest.warns(RDWarning) as caught:
        use(coded())
    assert sum("answer holds -99 ('Refused'" in str(each.message) for each in caught) == 1


def test_a_code_that_is_not_used_is_not_named():
    design(coded())
    assert design(coded(), "ifelse(answer < 0, NA, answer) ~ x").n_dropped == 20
    design(coded().assign(w=DATA["w"].mask(REFUSED)), "answer ~ x | w")


@pytest.mark.parametrize(
    ("unlabelled", "labels", "codes"),
    [
        ([], {1: "Yes", 2: "No", 3: "Don't know"}, [3]),
        ([], {1: "Ja", 2: "Nee", 9: "Weet niet"}, [9]),
        ([], {-8: "-8. Vet ikke", 1: "1. Ja", 2: "2. Nei"}, [-8]),
        ([0, 5, 900], {-1: "Ei tietoa", 999999: "Tyhjä"}, [-1, 999999]),
        ([18, 40, 85], {98: "Nie wiem", 99: "Odmowa"}, [98, 99]),
        ([18, 40, 85], {99: "99 or more"}, []),
        ([1, 2, 3], {0: "None"}, []),
        (range(2, 9), {1: "Poor", 9: "Excellent"}, []),
        (range(-2, 3), {-3: "Left", 3: "Right"}, []),
        ([], {-2: "Never", -1: "Seldom", 0: "At times", 1: "Often", 2: "Always"}, []),
        ([], {5: "Antioquia", 76: "Valle", 88: "San Andrés", 99: "Vichada"}, []),
        ([], {1: "Refuse collector", 2: "Nurse"}, []),
    ],
)
def test_codes_are_told_from_values(unlabelled, labels, codes):
    assert find_codes(np.array([*unlabelled, *labels, np.nan]), labels) == codes


@pytest.mark.parametrize("ending", ["csv", "xlsx", "dta", "sav", "parquet"])
def test_na_values_hold_for_every_format_and_may_name_columns(tmp_path, ending):
    frame = pd.DataFrame({"a": [1, 9, 3], "b": np.float32([9, -99.5, 2]), "c": ["u", "v", "none"]})
    frame["day"] = pd.to_datetime(["2020-01-01", "1900-01-01", "2021-01-01"])
    path = save(frame, tmp_path / f"a.{ending}")
    found = read_data(path, na_values=[9, -99.5, "none", "1900-01-01"]).isna()
    assert found.to_numpy().tolist() == [[0, 1, 0, 0], [1, 1, 0, 1], [0, 0, 1, 0]]
    assert read_data(path, na_values={"a": [9]}).isna().sum().tolist() == [1, 0, 0, 0]
    with pytest.raises(RDError, match=r"na_values names the column 'days'.*Did you mean 'day'"):
        read_data(path, na_values={"days": [9]})


def test_a_mark_matches_in_single_precision(tmp_path):
    path = save(pd.DataFrame({"a": np.float32([1, -99.9])}), tmp_path / "a.dta")
    assert read_data(path, na_values=-99.9)["a"].isna().tolist() == [False, True]


def test_na_values_reach_the_numbers_labels_and_factors_of_an_r_file(request):
    path = request.path.parent / "results" / "pupils.rds"
    whole, found = read_data(path), read_data(path, na_values={"grade": [4], "region": "north"})
    assert found["grade"].isna().equals(whole["grade"].isna() | (whole["grade"] == "high (4)"))
    assert set(found["region"].dropna()) == set(whole["region"].dropna()) - {"north"} != set()


def test_a_code_among_dates_is_no_date(tmp_path):
    path = tmp_path / "a.dta"
    frame = pd.DataFrame({"born": [9000.0, -99, 9100, 9200]})
    frame.to_stata(path, write_index=False, value_labels={"born": {-99: "Refused"}})
    path.write_bytes(path.read_bytes().replace(b"%10.0g", b"%td\0\0\0"))
    with pytest.warns(RDWarning, match=r"dates in born include -99 \('Refused', 1 observation"):
        born = read_data(path)["born"]
    assert born.dt.year.fillna(0).tolist() == [1984, 0, 1984, 1985]
    assert read_data(path, na_values=[-99])["born"].equals(born)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"na_values": [None]}, "takes numbers or text"),
        ({"na_values": True}, "takes numbers or text"),
        ({"na_value": [9]}, "Did you mean 'na_values'"),
        ({"header": True}, "counted from 1"),
    ],
)
def test_an_odd_argument_is_refused(tmp_path, options, message):
    with pytest.raises(RDError, match=message):
        read_data(save(DATA.head(), tmp_path / "a.csv"), **options)
