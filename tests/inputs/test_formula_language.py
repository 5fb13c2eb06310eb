"""Spellings that R lacks, names, missing values, and the refusals."""

import re

import numpy as np
import pytest
from input_helpers import NO_STRAY_WARNINGS, assert_same_design, design, make_data, put

from rdmulti import RDError, RDWarning

pytestmark = NO_STRAY_WARNINGS
DATA = make_data()


def test_a_caret_inside_a_call_is_a_power_of_integers_too():
    values = design(DATA, "y ~ x | I(k^2) + I((k + w)^2)").covariates.values
    np.testing.assert_array_equal(values, [DATA.k**2, (DATA.k + DATA.w) ** 2])


@pytest.mark.parametrize("terms", ["w^2", "w**2", "w*w", "w:w"])
def test_a_bare_power_is_the_variable_itself_with_a_warning(terms):
    for _ in range(2):  # the expansion is cached, and its warning must not be
        with pytest.warns(RDWarning, match=r"is just w, as in R.*I\(w"):
            assert design(DATA, f"y ~ x | {terms}").covariates.names == ("w",)


@pytest.mark.parametrize(
    ("other", "r"),
    [
        ("C(k)", "factor(k)"),
        ("C(f, Treatment('b'))", "relevel(factor(f), ref='b')"),
        ("C(k, levels=[4, 3, 2, 1])", "factor(k, levels=4:1)"),
        ("np.log(k) + np.power(w, 2)", "ln(k) + I(w^2)"),
        ("{w + v}", "I(w + v)"),
        ("Q('w')", "`w`"),
        ("center(w) + standardize(v)", "I(w - mean(w)) + scale(v)"),
        ("I(w > 0 and not v > 0)", "I(w > 0 & !(v > 0))"),
        ("I(k in [1, 2])", "inlist(k, 1, 2)"),
        ("I(2 * k % 3) + I(3 * k // 2)", "I((2 * k) %% 3) + I((3 * k) %/% 2)"),
        ("np.where(w > 0, w, v) + cond(k ~= 2, 1, 0)", "ifelse(w > 0, w, v) + as.numeric(k != 2)"),
        ("k %in% c(1, 2)", "as.logical(k < 3)"),
        ("inrange(k, 2, 3)", "I(k >= 2 & 3 >= k)"),
        ("np.clip(w, -1, 1)", "ifelse(abs(w) > 1, sign(w), w)"),
        ("cr(w, df=4)", "ns(w, df=3)"),
    ],
)
def test_python_and_stata_spellings_equal_those_of_r(other, r):
    assert_same_design(design(DATA, f"y ~ x | {other}"), design(DATA, f"y ~ x | {r}"))


def test_output_shows_plain_names():
    data = DATA.rename(columns={"y": "yield", "x": "test.score", "w": "family income"})
    built = design(data, "log(yield + 9) ~ test.score | `family income` + f + flag + poly(v, 2)")
    assert (built.names["outcome"], built.names["running"]) == ("log(yield + 9)", "test.score")
    expected = ("family income", "f[T.b]", "f[T.c]", "flag", "poly(v, 2)[1]", "poly(v, 2)[2]")
    assert built.covariates.names == expected


def test_a_column_hides_a_constant_but_not_a_function():
    data = DATA.assign(T=DATA.v, pi=DATA.k, log=1, C=1)
    values = design(data, "y ~ x | I(T * pi) + log(k) + C(flag)").covariates.values
    np.testing.assert_array_equal(values, [DATA.v * DATA.k, np.log(DATA.k), DATA.flag])


def test_the_dot_is_every_column_without_another_role():
    data = DATA.drop(columns=["f", "flag"])
    built = design(data, "y ~ x | .", cutoffs="cutoff", weights="k", outcome=". - v")
    assert built.covariates.names == ("w", "v")
    assert built.outcome.names == ("x", "w")


def test_names_and_cells_are_never_code(tmp_path):
    code = f"open({str(tmp_path / 'made')!r}, 'w')"
    data = DATA[["y", "x", "region"]].assign(**{f"`) + {code}": np.where(DATA.flag, code, "z")})
    np.testing.assert_array_equal(design(data, "y ~ x | .").covariates.values, [~DATA.flag])
    with pytest.raises(RDError, match="no function open"):
        design(DATA, f"y ~ x | {code}")
    assert not list(tmp_path.iterdir())


def test_one_mask_serves_every_role_and_comes_before_the_transforms():
    data = DATA.assign(u=DATA.v, t=DATA.v, weight=1.0, school=DATA.f, took=DATA.flag * 1.0)
    holes = ["y", "x", "w", "v", "u", "t", "region", "cutoff", "weight", "school", "took"]
    for row, column in enumerate(holes):
        data = put(data, column, [row], None)
    options = {"propensity": "poly(u, 2)", "outcome": "bs(t, df=4)", "cutoffs": "cutoff"}
    options |= {"weights": "weight", "cluster": "school", "treatment": "took"}
    formula = "y ~ x | scale(w) + I(v > 1)"
    built, complete = design(data, formula, **options), design(data[11:], formula, **options)
    assert built.n_dropped == 11
    assert built.index.equals(complete.index)
    assert "Dropped for missing values: 11 observations" in built.notes[0]
    for side in ("covariates", "propensity", "outcome"):
        np.testing.assert_array_equal(getattr(built, side).values, getattr(complete, side).values)


def test_missing_values_can_be_filled_in_or_refused():
    data = put(DATA, "w", [3, 4], np.nan)
    filled = design(data, "y ~ x | coalesce(w, v)").covariates.values
    np.testing.assert_array_equal(filled, [data.w.fillna(data.v)])
    with pytest.raises(RDError, match=r"missing in 2 observations: w \(2\)"):
        design(data, missing="raise")
    with pytest.raises(RDError, match=r"No observation .* is complete.* w \(400\)"):
        design(DATA.assign(w=None))


def test_a_level_that_no_row_has_is_questioned():
    with pytest.warns(RDWarning, match="looks for 'North' in region.*Did you mean 'north'"):
        built = design(DATA, "y ~ x | I(region == 'North')")
    assert built.covariates.names == ()


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("y ~ x + w", "'y ~ x | w'"),
        ("y ~ x * w", "only one running variable"),
        ("y ~ poly(x, 2)", "2 columns, where one is needed"),
        ("y + w ~ x", "more than one outcome"),
        ("y ~ x | w | f | k", "more than two bars"),
        ("y = x", "put ~ between"),
        ("~ x", "outcome ~ running | covariates"),
        ("y ~ x |", "a term is missing"),
        ("y ~ X", "Did you mean 'x'"),
        ("y ~ x | log(y + 9)", "would explain itself"),
        (DATA, "It comes first"),
    ],
    ids=lambda value: value if isinstance(value, str) else "a frame",
)
def test_a_formula_of_the_wrong_shape_is_refused(formula, advice):
    with pytest.raises(RDError, match=re.escape(advice)):
        design(DATA, formula)


@pytest.mark.parametrize("role", ["covariates", "propensity", "outcome"])
@pytest.mark.parametrize(
    ("terms", "advice"),
    [
        ("regoin", "Did you mean 'region'"),
        ("sqr(k)", "Did you mean 'sqrt'"),
        ("poly(w, degre=2, rwa=TRUE)", "Did you mean 'raw'"),
        ("i.k", "factor(k)"),
        ("ib2.k", "relevel(factor(k), ref=2)"),
        ("L.w", "Lags"),
        ("c.w#c.w", "I(x^2)"),
        ("data$w", "w, not data$w"),
        ("w v", "backticks"),
        ("'w'", "`w`"),
        ("factor(c(1, 2))", "is a constant"),
        ("cut(2, 3)", "In cut(2, 3)"),
        ("as.numeric(f)", "f must hold numbers"),
        ("as.Date(w)", "year first"),
        ("w - v", "I(a - b)"),
        ("w / 2", "I(w / 2)"),
        ("w^0.5", "I(w^0.5)"),
        ("w + 5", "cannot be a term"),
        ("w + v > 0", "Wrap each condition"),
        ("w - 1", "removes the intercept"),
        ("w + (1 | f)", "no random effects"),
        ("offset(w)", "Offsets are not supported"),
        ("s(w)", "ns(w, df=4)"),
        ("C(f, contr.sum)", "contrasts change no result"),
        ("I(k = 1)", "write =="),
        ("I(0 < w < 1)", "do not chain"),
        ("I(k == c(1, 2))", "%in%"),
        ("I(w:v)", "a * b"),
        ("max(w, 0)", "pmax(a, b)"),
        ("mean(w)", "is a constant"),
        ("(w > 0).astype(int)", "Methods cannot be called"),
        ("poly(w, v, degree=2)", "a * b + I(a^2) + I(b^2)"),
        ("poly(k, 4)", "too few distinct values"),
        ("poly(1e80 * w, 2, raw=TRUE)", "beyond the limit"),
        ("ns(k, df=9)", "Lower df"),
        ("cut(w, c(1, 1, 2))", "must differ"),
        ("log(k - 1)", "log(k - 1) is infinite"),
        ("sqrt(w)", "sqrt(w) is undefined"),
        ("log(f)", "f must hold numbers, but it holds 'a'"),
        ("log()", "missing a required argument"),
        ("relevel(f, 'z')", "Use one of 'a', 'b', 'c'"),
        ("factor(k, labels=c('a', 'b'))", "2 labels for 4 levels"),
        ("as.numeric(factor(2 * k))", "as.numeric(as.character("),
    ],
)
def test_terms_that_cannot_work_are_refused_with_what_does(terms, advice, role):
    options = {"formula": f"y ~ x | {terms}"} if role == "covariates" else {role: terms}
    with pytest.raises(RDError, match=re.escape(advice)):
        design(DATA, **options)


@pytest.mark.parametrize(("text", "advice"), [("y ~ x", "right-hand side"), (" ", "is empty")])
def test_a_model_formula_is_a_right_hand_side(text, advice):
    with pytest.raises(RDError, match=advice):
        design(DATA, outcome=text)


def test_a_jumble_of_tokens_gives_a_design_or_our_own_error():
    rng = np.random.default_rng(0)
    words = ["w", "k", "f", "flag", "2", "0", "'a'", "NA", "TRUE", "c(1, 2)", "poly(w, 2)"]
    signs = ["+", "-", "*", "/", ":", "^", ">", "==", "&", "|", "%in%", "%%", ","]
    calls = ["", "I", "log", "factor", "cut", "poly", "ns", "bs", "scale", "ifelse", "relevel"]
    calls += ["as.numeric", "is.na", "pmax", "interaction", "C", "round", "quantile", "coalesce"]

    def piece(depth):
        if not depth or rng.random() < 0.3:
            return rng.choice(words)
        rest = [f" {rng.choice(signs)} {piece(depth - 1)}" for _ in range(rng.integers(3))]
        return f"{rng.choice(calls)}({piece(depth - 1)}{''.join(rest)})"

    data, built = put(put(DATA, "w", [1], np.nan), "f", [2], None), 0
    for _ in range(600):
        try:
            values = design(data, f"y ~ x | {piece(2)}").covariates.values
        except (RDError, RDWarning):
            continue
        built += 1
        assert np.isfinite(values).all()
    assert built > 40
