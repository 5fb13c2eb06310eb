"""Files that R and Stata wrote give the fit of their CSV. results/r_files.R makes those of R."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import need_program
from input_helpers import NO_STRAY_WARNINGS, assert_same_design, assert_same_fit, design

import rdmulti
from rdmulti import RDError, RDWarning, read_data

pytestmark = NO_STRAY_WARNINGS
RESULTS = Path(__file__).parent / "results"
FORMULA = "y ~ test.score | w + siblings + city + urban + born + factor(grade)"
OPTIONS = {"group": "region", "cutoffs": "cutoff", "treated": ">="}
FILES = ["pupils.csv", "pupils_semicolons.csv", "pupils.tsv", "pupils.rds", "pupils_version2.rds"]
FILES += ["pupils.RData", "pupils.dta", "pupils.sav"]


def load(name, folder=RESULTS):
    frame = read_data(folder / name, table="pupils" if name.endswith("RData") else None)
    return frame.rename(columns={"test_score": "test.score"})


def fit(frame):
    return rdmulti.rd(FORMULA, frame, **OPTIONS).fit()


@pytest.fixture(scope="module")
def plain():
    return pd.read_csv(RESULTS / "pupils.csv", index_col=0, parse_dates=["born"])


@pytest.mark.parametrize("name", FILES)
def test_a_file_from_r_gives_the_fit_of_its_csv(name, plain):
    result = fit(load(name))
    assert result.nobs == 300 - 11  # an NA in each of the ten columns, and a NaN
    assert_same_fit(result, fit(plain))


def test_workbooks_and_parquet_files_give_the_fit_of_the_csv(tmp_path, plain):
    frame = load("pupils.rds").assign(cutoff=plain["cutoff"].to_numpy())  # numbers, not labels
    frame.to_excel(tmp_path / "pupils.xlsx")
    frame.to_parquet(tmp_path / "pupils.parquet")
    for name in ("pupils.xlsx", "pupils.parquet"):
        assert_same_fit(fit(load(name, tmp_path)), fit(plain))


def test_files_that_the_installed_r_writes_are_read_alike(tmp_path):
    need_program("Rscript")
    shutil.copy(RESULTS / "r_files.R", tmp_path)
    run = subprocess.run(["Rscript", "r_files.R"], cwd=tmp_path, capture_output=True, text=True)
    if "there is no package" in run.stderr:
        pytest.skip("the script needs the R packages haven and bit64")
    assert run.returncode == 0, run.stderr
    for name in FILES:
        pd.testing.assert_frame_equal(load(name, tmp_path), load(name))


@pytest.mark.parametrize(
    ("name", "formula", "group"),
    [
        ("acces_two_cutoffs", "ingresa_u3 ~ icfes_puesto", None),
        ("spp_three_cutoffs", "spadies_any ~ sisben_score", "sisben_area"),
    ],
)
@pytest.mark.filterwarnings("ignore::rdmulti.errors.RDWarning")
def test_a_public_stata_file_gives_the_fit_of_its_csv(public_data, name, formula, group):
    frames = [read_data(public_data / f"{name}.{end}") for end in ("csv", "dta")]
    options = OPTIONS | {"group": group}
    assert_same_fit(*(rdmulti.rd(formula, frame, **options).fit() for frame in frames))


@pytest.mark.parametrize("name", ["pupils.rds", "pupils.dta", "pupils.sav"])
def test_a_labelled_number_is_its_number_and_answers_to_its_label(name, plain):
    frame = load(name)
    expected = design(plain, "grade ~ test.score", group=None, cutoffs="cutoff", treated=">")
    for cutoffs in ("cutoff", {30: 30, 70: 70}, {"strict": 70, "lenient": 30}):
        built = design(frame, "grade ~ test.score", group="cutoff", cutoffs=cutoffs, treated=">")
        assert_same_design(built, expected)
        assert built.group_labels == ("lenient", "strict")
    as_score = design(frame, "y ~ grade", cutoffs={"north": 1.5, "south": 3})
    assert set(as_score.axis.outward(as_score.x)) == {1, 2, 4}


def test_a_labelled_covariate_from_stata_is_categories_with_a_warning():
    with pytest.warns(RDWarning, match=r"enters as 3 categories.*as.numeric\(grade\)"):
        built = design(load("pupils.dta"), "y ~ test.score | grade", **OPTIONS)
    assert built.covariates.names == ("grade[T.high (2)]", "grade[T.high (4)]")
    built = design(load("pupils.dta"), "y ~ test.score | as.numeric(grade)", **OPTIONS)
    assert set(built.covariates.values[0]) == {1, 2, 4}


def test_a_partly_labelled_stata_column_stays_numeric(tmp_path):
    frame = pd.DataFrame({"age": [17, 18, 90]})
    frame.to_stata(tmp_path / "a.dta", write_index=False, value_labels={"age": {90: "90 or more"}})
    assert read_data(tmp_path / "a.dta")["age"].tolist() == [17, 18, 90]


def test_one_of_several_frames_in_an_r_file_must_be_chosen():
    with pytest.raises(RDError, match="several data frames: 'pupils', 'schools'"):
        read_data(RESULTS / "pupils.RData")
    with pytest.raises(RDError, match="no data frame 'model'"):
        read_data(RESULTS / "pupils.RData", table="model")
    with pytest.warns(RDWarning, match="table='schools' chose nothing"):
        read_data(RESULTS / "pupils.rds", table="schools")


def test_the_rarer_types_of_r_and_their_missing_values():
    with pytest.warns(RDWarning, match="left out: 'teachers'"):
        schools = read_data(RESULTS / "pupils.RData", table="schools")
    opened = pd.Timestamp("2020-06-01 08:30", tz="America/Bogota")
    assert schools.loc["first"].tolist() == [120, 2**53 + 1, opened, "top", 5, "NA", 1]
    np.testing.assert_array_equal(schools.loc["second"].isna(), [True] * 6 + [False])
    assert schools["rank"].cat.ordered
