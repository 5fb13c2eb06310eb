"""Restrictions in t_test and wald_test, against statsmodels."""

import re

import numpy as np
import pandas as pd
import pytest
from input_helpers import make_data, model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.regression.linear_model import OLS

from rdmulti import RDError
from rdmulti.inputs.restrictions import read_restrictions

EFFECTS = ["effect(2)", "effect(2.5)", "effect(-6)", "effect(1e+06)", "effect(2024-01-31)"]
TERMS = ["Intercept", "e", "female", "female:e", "factor(g)[T.b]", "poly(x, 3)[1]", "I(a == 1)"]
NUMBERS = ["2", "0.5", ".25", "007", "1e3", "2.5E-2", "1e+2"]


def regression(names):
    rng = np.random.default_rng(0)
    columns = pd.DataFrame(rng.normal(size=(60, len(names))), columns=names)
    return OLS(rng.normal(size=60), columns).fit()


def random_restriction(rng, names):
    def linear(depth):
        if not depth:
            return rng.choice(names)
        inner, other, number = linear(depth - 1), linear(rng.integers(depth)), rng.choice(NUMBERS)
        shapes = [f"{inner} + {other}", f"{inner}-{other}", f"{inner} - ({other})", f"-{inner}"]
        shapes += [f"{number}*{inner}", f"({inner}) / {number}", f"({inner}) * -{number}"]
        return rng.choice([*shapes, f"{number} - {inner}", f"+{inner} - -{number}"])

    def equation():
        sides = [linear(rng.integers(3)) for _ in range(rng.integers(1, 5))]
        if rng.random() < 0.5:
            sides.insert(rng.integers(len(sides) + 1), rng.choice(["", "-"]) + rng.choice(NUMBERS))
        return rng.choice(["{}", "({})"]).format(" = ".join(sides))

    equations = [equation() for _ in range(rng.integers(1, 4))]
    return equations if rng.random() < 0.3 else ", ".join(equations)


@pytest.mark.parametrize("names", [EFFECTS, TERMS], ids=["effects", "terms"])
def test_generated_text_is_read_as_statsmodels_reads_it(names):
    from patsy import PatsyError

    rng, theirs, compared = np.random.default_rng(1), regression(names), 0
    for _ in range(120):
        text = random_restriction(rng, names)
        try:
            expected = theirs.t_test(text)
        except (PatsyError, ValueError):  # the parameters cancel
            with pytest.raises(RDError, match="no parameter is left"):
                read_restrictions(text, names)
            continue
        matrix, values = read_restrictions(text, names)
        ours = theirs.t_test((matrix, values))
        assert_allclose(ours.effect, expected.effect, err_msg=text)
        assert_allclose(ours.tvalue, expected.tvalue, err_msg=text)
        compared += 1
    assert compared > 80


def test_a_chain_of_equalities_is_several_restrictions():
    results = model(make_data(2000)).fit(at=[2, 4, 6])  # the effect is 2 everywhere
    contrasts = np.array([[1, -1, 0], [0, 1, -1]])
    gaps = contrasts @ results.params_bc
    covariance = contrasts @ results.cov_params(bias_corrected=True).to_numpy() @ contrasts.T
    expected = stats.chi2.sf(gaps @ np.linalg.solve(covariance, gaps), 2)
    assert results.wald_test("effect(2) = effect(4) = effect(6)").pvalue == pytest.approx(expected)
    for text, value in [("effect(2) = -5", -5), ("effect(2) = 1e3", 1000)]:
        statistic = (results.params_bc.iloc[0] - value) / results.bse_bc.iloc[0]
        assert results.t_test(text).statistic == pytest.approx(statistic)


@pytest.mark.parametrize(
    ("given", "matrix", "values"),
    [
        ({"b": 2, 0: -1}, [[0, 1, 0], [1, 0, 0]], [2, -1]),
        ([1, -1, 0], [[1, -1, 0]], [0]),
        ((np.eye(3)[:2], 4), [[1, 0, 0], [0, 1, 0]], [4, 4]),
        ((np.eye(3)[:2], [[4], [5]]), [[1, 0, 0], [0, 1, 0]], [4, 5]),
        (pd.Series({"poly(x, 2)[1]": 3, "b": 2, "a": 1}), [[1, 2, 3]], [0]),
        ((pd.DataFrame({"b": [1, 0], "a": [0, 2]}), [1, 2]), [[0, 1, 0], [2, 0, 0]], [1, 2]),
        (pd.DataFrame([[1, 2, 3]]), [[1, 2, 3]], [0]),
        ("poly(x,2)[1] == `a`", [[-1, 0, 1]], [0]),
        ("a / -2 * 4 = 1.", [[-2, 0, 0]], [1]),
        (("a", "b = 1"), [[1, 0, 0], [0, 1, 0]], [0, 1]),
    ],
)
def test_other_forms_of_a_restriction(given, matrix, values):
    ours = read_restrictions(given, ["a", "b", "poly(x, 2)[1]"])
    assert_array_equal(ours[0], matrix)
    assert_array_equal(ours[1], values)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("females = 0", "'females' is not a parameter. Did you mean 'female'?"),
        ("factor(g)[T.c]", "'factor(g)[T.c]' is not a parameter"),
        ({"male": 1}, "'male' is not a parameter"),
        (pd.Series({"e": 1, "male": 1}), "'male' is not a parameter"),
        ("e * female = 0", "not linear"),
        ("1 / e = 2", "not linear"),
        ("e > 0", "Only linear equalities"),
        ("e = 10^3", "Only linear equalities"),
        ("e / 0 = 1", "divides by zero"),
        ("e = 1,000", "no parameter is left"),
        ("2 female = 0", "write products with *"),
        ("(e = 1) + female", "Check the brackets"),
        ("e =", "Check the brackets"),
        ("(" * 5000 + "e" + ")" * 5000, "Check the brackets"),
        ((np.eye(7), [1, 2]), "R has 7 rows and q 2 values"),
        (object(), "neither text nor a matrix"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else type(value).__name__,
)
def test_what_is_not_a_linear_equality_is_refused(given, cause):
    with pytest.raises(RDError, match=re.escape(cause)):
        read_restrictions(given, TERMS)


def test_joint_restrictions_may_repeat_but_not_contradict_each_other():
    assert len(read_restrictions("e = female = 1, 2 * e = 2", TERMS, joint=True)[0]) == 3
    assert len(read_restrictions("0 = e = 1", TERMS)[0]) == 2
    with pytest.raises(RDError, match="contradict"):
        read_restrictions("0 = e = 1", TERMS, joint=True)
