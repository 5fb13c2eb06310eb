"""A date, an amount or a category is read alike in every role, from a file or from a frame."""

import numpy as np
import pandas as pd
import pytest
from input_helpers import NO_STRAY_WARNINGS, assert_same_design, design, make_data, put

from rdmulti import RDError, RDWarning, read_data
from rdmulti.inputs.build import build_population

pytestmark = NO_STRAY_WARNINGS
DATA = make_data()
BORN = pd.Series(pd.date_range("1985-01-01", periods=400))
TENTHS = DATA.assign(u=np.arange(400) % 7 / 10, v=np.arange(400) % 5 / 10)


@pytest.mark.parametrize("form", ["%d %b %Y", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%d.%m.%Y %H:%M"])
@pytest.mark.parametrize(
    "terms",
    ["w", "I(w > '1985-06-01')", "as.Date(w)", "cut(w, 'quarter')", "I(w - as.Date('1985-01-01'))"],
)
def test_a_covariate_of_dates_with_the_year_last(form, terms):
    dates = DATA.assign(w=BORN.mask(BORN.index == 3))
    texts = put(DATA.assign(w=BORN.dt.strftime(form)), "w", [3], "n/a")
    assert_same_design(*(design(data, f"y ~ x | {terms}") for data in (texts, dates)))


def test_the_whole_column_settles_the_order_of_day_and_month():
    early = DATA.assign(y=DATA["y"].where(BORN.dt.day <= 12))
    texts = early.assign(w=BORN.dt.strftime("%d/%m/%Y"))
    assert_same_design(design(texts), design(early.assign(w=BORN)))
    with pytest.raises(RDError, match=r"no single order.*as.Date\(w, '%d/%m/%Y'\)"):
        design(texts.dropna())


@pytest.mark.parametrize("negative", ["({})", "{}-", "\u2212{}"])
@pytest.mark.parametrize("route", ["frame", "file", "decimal commas"])
def test_negative_amounts_in_every_role(tmp_path, negative, route):
    numbers = DATA[["y", "x", "w", "cutoff"]].astype(float) * 1000 - 4000
    texts = numbers.map(lambda v: (negative if v < 0 else "{}").format(f"{abs(v):,.3f}"))
    if route != "frame":
        marks = str.maketrans(".,", ",.") if route == "decimal commas" else {}
        (tmp_path / "a.csv").write_text(texts.to_csv(sep=";").translate(marks), encoding="utf-8")
        texts = read_data(tmp_path / "a.csv")
        np.testing.assert_array_equal(texts, numbers)
    options = {"group": None, "cutoffs": "cutoff"}
    assert_same_design(design(texts, **options), design(numbers, **options))


def test_bands_are_not_taken_for_negative_amounts():
    with pytest.warns(RDWarning, match="read as categories"):
        built = design(DATA.assign(w=np.resize(["5-", "15-", "65"], 400)))
    assert len(built.covariates.names) == 2


def test_as_numeric_reads_amounts_beside_words():
    data = DATA.assign(w=np.resize(["(12.50)", "3.25", "refused"], 400))
    with pytest.warns(RDWarning, match=r"as missing: 'refused'\."):
        assert set(design(data, "y ~ x | as.numeric(w)").covariates.values[0]) == {-12.5, 3.25}


@pytest.mark.parametrize(
    "cells", [["(1)", "(2)", "(3)"], ["12.5", "(1)", "3.5"], ["-1.5", "(0.25)", "2.5"]]
)
def test_brackets_that_may_be_no_minus_stay_text(tmp_path, cells):
    pd.DataFrame({"a": cells, "b": 1}).to_csv(tmp_path / "a.csv", index=False)
    assert read_data(tmp_path / "a.csv")["a"].tolist() == cells
    with pytest.raises(RDError, match="y must hold numbers"):
        design(DATA.assign(y=np.resize(cells, 400)))


@pytest.mark.parametrize(
    "term", ["factor({})", "as.character({})", "interaction({}, f)", "I(factor({}) == 0.6)"]
)
def test_numbers_that_differ_by_rounding_are_one_category(term):
    assert (TENTHS["u"] + TENTHS["v"]).nunique() > 11
    data = TENTHS.assign(total=(TENTHS["u"] + TENTHS["v"]).round(1))
    summed, clean = (design(data, f"y ~ x | {term.format(x)}") for x in ("u + v", "total"))
    assert_same_design(summed, clean)
    names = [name.replace("u + v", "total") for name in summed.covariates.names]
    assert names == list(clean.covariates.names)


def test_so_are_groups_clusters_and_the_levels_of_another_frame():
    data = TENTHS.assign(total=TENTHS["u"] + TENTHS["v"])
    cutoffs = {k / 10: 2 + 4 * (k % 2) for k in range(11)}
    built = design(data, "y ~ x | factor(total)", group="total", cutoffs=cutoffs, cluster="total")
    assert len(built.group_labels) == len(built.clusterings[0].labels) == 11
    population = build_population(built, data.head(2).assign(total=[0.1 + 0.2, 0.3]))
    np.testing.assert_array_equal(*population.covariates.T)


def test_long_identifiers_and_near_numbers_stay_apart():
    for values in ([1e15, 1e15 + 1], [0.6, 0.600000000000001]):
        data = DATA.assign(w=np.resize(values, 400))
        assert len(design(data, "y ~ x | factor(w)").covariates.names) == 1


def test_fixests_spellings_work_or_are_refused():
    clusters = design(DATA, cluster="k^f").clusterings[0]
    assert len(clusters.labels) == DATA.groupby(["k", "f"]).ngroups == 12
    for terms, advice in [("k[w]", r"factor\(g\):w"), ("csw(w, v)", "in turn"), ("l(w)", "lags")]:
        with pytest.raises(RDError, match=advice):
            design(DATA, f"y ~ x | {terms}")
