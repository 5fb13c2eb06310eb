"""Seeded properties of a whole fit: how the data are stored changes no result."""

import copy

import numpy as np
import pandas as pd
import pytest
from input_helpers import assert_same_fit, make_data, model

# Random designs may overlap poorly, which is no concern here.
pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.errors.RDWarning")
NAMES = ["C", "I", "log", "scale", "yield", "lambda", "test.score", "family income", "2019", "a-b"]
NAMES += [
    "año",
    "x",
    "y",
    "T",
    "NA",
    "if",
    "a|b",
    "a~b",
    "50%",
    "it's",
    "Intercept",
    "年齢",
    "f(x)",
]
TERMS = ["{w}", "I({w}^2)", "scale({v})", "ns({v}, df=2)", "{f}", "{f}:{w}", "{flag}", "log({k})"]
TERMS += ["factor({k})", "I({v} > median({v}))", "poly({w}, 2)"]
NUMBERS = ["float32", "Float64", "Float32", "float64[pyarrow]", object]
TEXTS = ["string", "string[pyarrow]", "category", object]
DTYPES = dict.fromkeys("yxwv", NUMBERS) | {"f": TEXTS, "region": TEXTS}
DTYPES |= {"k": ["Int64", "UInt8", *NUMBERS], "flag": ["boolean", "bool[pyarrow]", object]}


class Case:
    """Random data with missing values, a random formula and random options."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        data = make_data(600, seed).assign(school=rng.integers(0, 60, 600))
        data = data.astype({"flag": object})
        self.data = data.mask(rng.random(data.shape) < 0.005)
        self.sides = [" + ".join(rng.choice(TERMS, 3, replace=False)) for _ in range(2)]
        self.rule = str(rng.choice([">", ">=", "<", "<="]))
        self.weighted, self.clustered = rng.random(2) < 0.5
        self.expected = self.fit(self.data)

    def fit(self, data, names=None, cutoffs=(2, 6)):
        names = names or {name: name for name in self.data}
        quoted = {name: f"`{new}`" for name, new in names.items()}
        return model(
            data,
            f"{{y}} ~ {{x}} | {self.sides[0]}".format(**quoted),
            propensity=self.sides[1].format(**quoted),
            group=names["region"],
            cutoffs=dict(zip(("north", "south"), cutoffs, strict=True)),
            treated=self.rule,
            weights=names["k"] if self.weighted else None,
        ).fit(cluster=names["school"] if self.clustered else None)


@pytest.fixture(scope="module", params=range(8))
def case(request):
    return Case(request.param)


@pytest.fixture
def rng(case):
    return copy.deepcopy(case.rng)


def test_the_order_of_rows_and_columns(case, rng):
    shuffled = case.data.iloc[rng.permutation(600), rng.permutation(case.data.shape[1])]
    result = case.fit(shuffled)
    assert_same_fit(result, case.expected)
    pd.testing.assert_frame_equal(result.scores.sort_index(), case.expected.scores, rtol=1e-7)


def test_the_index(case, rng):
    labels = rng.integers(0, 9, 600)
    for index in (labels, [None] * 600, pd.MultiIndex.from_arrays([labels, case.data.f])):
        assert_same_fit(case.fit(case.data.set_axis(index)), case.expected)


def test_the_dtypes(case, rng):
    for _ in range(3):
        dtypes = {name: kinds[rng.integers(len(kinds))] for name, kinds in DTYPES.items()}
        assert_same_fit(case.fit(case.data.astype(dtypes)), case.expected)


def test_the_names_of_columns(case, rng):
    for _ in range(3):
        names = dict(zip(case.data, rng.permutation(NAMES).tolist(), strict=False))
        assert_same_fit(case.fit(case.data.rename(columns=names), names), case.expected)


@pytest.mark.parametrize(("factor", "shift"), [(1e9, 0), (1e-6, 0), (1, 4e9)])
def test_the_units_of_the_running_variable(case, factor, shift):
    data = case.data.assign(x=case.data.x * factor + shift)
    cutoffs = np.array([2, 6]) * factor + shift
    assert_same_fit(case.fit(data, cutoffs=cutoffs), case.expected)


def test_dates_as_the_running_variable(case):
    start = pd.Timestamp("2020-01-01")
    data = case.data.assign(x=start + pd.to_timedelta(64 * case.data.x, "D"))
    cutoffs = start + pd.to_timedelta([128, 384], "D")
    assert_same_fit(case.fit(data, cutoffs=cutoffs), case.expected)


def test_inputs_are_never_modified(case):
    for data in (case.data.copy(), {name: np.array(values) for name, values in case.data.items()}):
        cutoffs, before = np.array([2.0, 6.0]), copy.deepcopy(data)
        assert_same_fit(case.fit(data, cutoffs=cutoffs), case.expected)
        pd.testing.assert_frame_equal(pd.DataFrame(data), pd.DataFrame(before), check_exact=True)
        assert cutoffs.tolist() == [2, 6]
