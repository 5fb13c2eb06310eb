"""Every function of the formula language, with each of its arguments, against real R."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import need_program
from numpy.testing import assert_allclose, assert_array_equal
from r_expressions import EQUAL, SPANS, make_frame, random_expression
from scipy.linalg import orth

from rdmulti import RDError
from rdmulti.inputs.formula.evaluation import FUNCTIONS, RowsInUse
from rdmulti.inputs.formula.expansion import expand, one_sided
from rdmulti.inputs.formula.terms import build_terms, rebuild_terms
from rdmulti.inputs.frames import UserFrame

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.errors.RDWarning")
FRAME = make_frame()
FRAME["month"], FRAME["year"] = FRAME.born.dt.to_period("M"), FRAME.born.dt.to_period("Y")
TABLE = UserFrame(FRAME)
RNG = np.random.default_rng(0)
GENERATED = [f"I(0 + ({random_expression(RNG, 4)}))" for _ in range(200)]
OF_OTHER_LANGUAGES = """C Treatment arcsinh as_factor between ceil center clip coalesce cond cr
    if_else inlist inrange isnan ln maximum minimum missing power square standardize where"""


@pytest.fixture(scope="module")
def r(tmp_path_factory):
    """For each term, the observations that R keeps and its columns; None where R refuses it."""
    need_program("Rscript")
    path = tmp_path_factory.mktemp("r") / "data.csv"
    FRAME.assign(
        local=FRAME.local.dt.tz_convert(None),
        wait=FRAME.wait / pd.Timedelta(days=1),
        flag=FRAME.flag.astype("string").str.upper(),
    ).to_csv(path, index=False)
    terms = EQUAL + SPANS + GENERATED
    command = ["Rscript", Path(__file__).parent / "results" / "expressions.R", path]
    printed = subprocess.check_output(command, input="\n".join(terms) + "\n", text=True)
    return dict(zip(terms, map(json.loads, printed.splitlines()), strict=True))


def compute(term, table=TABLE):
    side, sample = expand(one_sided(term, "outcome"), term, ()), RowsInUse(table)
    sample.drop_missing(side.variables, [])
    return sample, build_terms(side, sample)


def columns(term, table=TABLE):
    return compute(term, table)[1].values


def both(term, r):
    sample, terms = compute(term)
    rows, numbers = r[term]
    assert sample.index.tolist() == rows, term
    if any(sample.memory.values()):  # what a function has learnt must carry over to another frame
        part = RowsInUse(sample.table, sample.memory)
        part.rows = sample.positions[::7]
        assert_allclose(rebuild_terms(terms.recipe, part), terms.values[:, ::7], atol=1e-9)
    return terms.values, np.reshape(numbers, (-1, len(rows)))


def projection(values):
    basis = orth(np.column_stack([np.ones(values.shape[1]), *values]), rcond=1e-9)
    return basis @ basis.T


@pytest.mark.parametrize("term", EQUAL)
def test_a_term_has_the_observations_and_the_columns_of_r(term, r):
    ours, theirs = both(term, r)
    theirs = theirs if len(ours) else theirs[np.ptp(theirs, axis=1) > 0]  # we leave out constants
    assert_allclose(ours, theirs, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("term", SPANS)
def test_a_spline_spans_the_columns_of_r(term, r):
    ours, theirs = both(term, r)
    assert_allclose(projection(ours), projection(theirs), atol=1e-7)


def test_generated_expressions_equal_those_of_r_or_are_refused(r):
    compared = 0
    for term in filter(r.get, GENERATED):
        try:
            ours, theirs = both(term, r)
        except RDError as error:  # R drops what is undefined
            assert "undefined" in str(error), term
            continue
        assert_allclose(ours, theirs, rtol=1e-10, atol=1e-10, err_msg=term)
        compared += 1
    assert compared > 120


def test_every_function_that_r_has_is_compared():
    called = set(re.findall(r"([\w.]+)\(", " ".join(EQUAL + SPANS)))
    assert called | set(OF_OTHER_LANGUAGES.split()) >= set(FUNCTIONS)


@pytest.mark.parametrize(
    ("term", "advice"),
    [
        ("I(day >= 2010)", "day is a date and 2010 is not"),
        ("I(2010 == day)", "as.numeric(day) for the days since 1970"),
        ("I(t > k)", "as.numeric(t) for the seconds since 1970"),
        ("I(median(day) > 2010 + k)", "cannot be compared"),
        ("I(day - 2010 > 0)", "cannot be compared"),
        ("I(round(day) > 2010)", "cannot be compared"),
        ("I(stamp > 2010)", "cannot be compared"),
        ("I(day %in% 2019:2020)", "cannot be compared"),
        ("I(day <= '2020-06')", "cannot be compared"),
        ("I(month <= '1970Q1')", "cannot be compared"),
        ("I(month > 1970)", "cannot be compared"),
        ("I(year + 1 > 1970)", "could count periods or days"),
        ("I(day == 'June')", "cannot be compared"),
        ("between(day, 2019, 2021)", "cannot be compared"),
        ("pmin(day, 2020)", "cannot be compared"),
        ("cut(day, c(-Inf, 2020, Inf))", "cannot be compared"),
        ("cut(day, c(min(day), 2020))", "cannot be compared"),
        ("bs(day, knots = 2020)", "inside the range of day"),
        ("cut(t, 'hour')", "'day', 'week', 'month'"),
        ("cut(day, 'month', right = TRUE)", "closed on the left"),
        ("as.Date(k)", "format='%d/%m/%Y'"),
        ("as.Date(written, '%m/%d/%Y')", "not a date of the format"),
        ("as.Date(written, '%d/%m')", "needs a year and a day"),
        ("as.Date(t, tz = 'Nowhere')", "not a time zone"),
        ("ifelse(k > 2, f, 0)", "as.character(f) for categories"),
        ("ifelse(k > 2, f, o)", "as.numeric(f) for the positions"),
        ("ifelse(k > 2, NA, factor(k))", "positions of its levels"),
        ("I(o > 'awful')", "'awful' is not a level"),
        ("pmax(rank, 2)", "rank is an ordered factor"),
        ("I(k > max(rank))", "rank is an ordered factor"),
        ("I(a / var(a, b))", "one column"),
        ("log(p, base = 2, base = 3)", "given twice"),
        ("sqrt(p, 2)", "has no use for 2"),
        ("I(k %in% seq(1, 5, 2, 3))", "three of from, to, by and length.out"),
        ("poly(b, 2, coefs = 1)", "not 'coefs'"),
    ],
)
def test_what_cannot_be_read_as_in_r_is_refused(term, advice):
    with pytest.raises(RDError, match=re.escape(advice)):
        compute(term)


def test_date_times_count_in_seconds_on_a_frame_that_has_only_midnights():
    sample, terms = compute("as.numeric(t)")
    other = RowsInUse(UserFrame(pd.DataFrame({"t": pd.to_datetime(["1970-01-02"])})), sample.memory)
    assert rebuild_terms(terms.recipe, other).item() == 86_400


def test_hourly_times_over_four_days_give_three_dummies():
    hours = UserFrame(pd.DataFrame({"t": pd.date_range("2024-01-01", periods=96, freq="h")}))
    assert columns("factor(as.Date(t))", hours).sum(axis=1).tolist() == [24, 24, 24]
    assert_array_equal(columns("as.numeric(t)", hours), [1_704_067_200 + 3600 * np.arange(96)])


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("I(local >= '2020-02-29')", FRAME.local >= "2020-02-29"),
        ("I(local >= as.Date('2020-02-29'))", FRAME.local >= "2020-02-29"),
        ("I(as.Date(local, tz = '') == '2020-02-28')", FRAME.local.dt.day == 28),
        ("I(local - min(local))", (FRAME.local - FRAME.local.min()) / pd.Timedelta(days=1)),
        ("I(month >= '1970-02')", FRAME.born >= "1970-02-01"),
        (
            "I(month %in% c('1969-07', '1970-03'))",
            FRAME.month.astype(str).isin(["1969-07", "1970-03"]),
        ),
        ("I(year >= 1970)", FRAME.born.dt.year >= 1970),
        ("I(year %in% 1970:1975)", FRAME.born.dt.year >= 1970),
        ("between(year, 1960, 1969)", FRAME.born.dt.year < 1970),
        ("cut(year, c(1960, 1970, 1980))", FRAME.born.dt.year >= 1970),
        ("I(coalesce(day, born) < '2000-01-01')", FRAME.day.isna()),
        ("cut(local, c(-Inf, as.Date('2020-02-29'), Inf))", FRAME.local >= "2020-02-29"),
        ("I(ordered(k) > 2.5)", FRAME.k > 2.5),
        ("if_else(flag, 1, 2, missing = 3)", (2 - FRAME.flag.astype(float)).fillna(3)),
        ("I(coalesce(f, 'low') == 'low')", FRAME.f.fillna("low") == "low"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_terms_that_base_r_lacks_or_reads_differently(term, expected):
    assert expected.nunique() > 1
    assert_allclose(columns(term), [expected.astype(float)])
