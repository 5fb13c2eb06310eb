"""Results of statsmodels and linearmodels in `table`, against their own summaries."""

import functools
import re
import warnings

import numpy as np
import pytest
from foreign_zoo import ZOO, D, X
from statsmodels.regression.linear_model import OLS, OLSResults

from rdmulti import RDError, table
from rdmulti.output.tables.foreign import KNOWN, known_class

REFUSED = {
    "MNLogit": "several sets of coefficients",
    "RollingOLS": "several sets of coefficients",
    "VAR": "several sets of coefficients",
    "OLS, elastic net": "does not know how to read a RegularizedResults",
    "BayesMixedGLM": "does not know how to read",
    "DynamicFactorMQ": "does not know how to read",
    "Holt": "table",
    "lm SUR, one equation": "cannot show",
    "lm TradedFactorModel": "several sets of coefficients",
}
NUMBER = r"-?\d+\.\d*(?:e[-+]\d+)?|-?\d+e[-+]\d+|nan|inf|\b0\b"
pytestmark = pytest.mark.filterwarnings("ignore")


@functools.cache
def fitted(name):
    with warnings.catch_warnings(record=True):  # statsmodels resets the filters
        return ZOO[name]()


def summary_lines(result):
    """The name and the numbers, as text, on each line of coefficients in the result's summary."""
    text = str(result.summary() if callable(result.summary) else result.summary)
    lines = re.findall(rf"^ *([^\s:][^:\n]*?)((?: +(?:{NUMBER})){{2,7}}) *$", text, re.M)
    return [
        (name, numbers.split()) for name, numbers in lines if not name.endswith("j")
    ]  # no roots


def agrees(shown, printed):
    """Up to the last digit that the summary prints."""
    mantissa, _, exponent = printed.partition("e")
    step = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    return printed == "nan" or abs(shown - float(printed)) <= 0.51 * step + 1e-6


def numbers_in(cell):
    return [float(part.replace(",", "")) for part in cell.strip("()[]").split(", ") if part]


@pytest.mark.parametrize("name", [name for name in ZOO if name not in REFUSED])
def test_a_column_agrees_with_the_results_own_summary(name):
    result = fitted(name)
    column = table(result, statistic=["se", "ci", "p"], digits=7).to_frame()["(1)"]
    lines = summary_lines(result)
    cells = column.iloc[: list(column.index).index("Outcome")]
    assert len(cells) == 4 * len(lines)
    for k in range(0, len(cells), 4):
        term, (estimate, error, bounds, pvalue) = cells.index[k], cells.iloc[k : k + 4]
        # Summaries with a block for each equation or regime shorten the names.
        named = [
            line
            for label, line in lines
            if set(label.split(".")) <= {*re.split(r"[._\[]", term)} or label in term
        ]
        printed = next(line for line in named if agrees(*numbers_in(estimate), line[0]))
        if len(printed) == 2:  # a variance of random effects
            assert (error, bounds, pvalue) == ("", "", "")
            continue
        if not error:
            assert printed[1] == "nan"
            continue
        ends = numbers_in(bounds)
        if name.startswith("PHReg"):  # it adds the hazard ratio, and gives that one's interval
            printed, ends = [*printed[:2], *printed[3:]], np.exp(ends)
        assert agrees(*numbers_in(error), printed[1]), term
        assert all(map(agrees, ends, printed[4:6])), term
        if pvalue:
            assert float(pvalue.strip("[<]")) == pytest.approx(float(printed[3]), abs=0.00101)
    # For autoregressions, the summaries of statsmodels 0.14 also count the initial values.
    if "Observations" in column and name not in ("AutoReg", "ARDL", "UECM"):
        sizes = re.search(
            r"Observations: +(\d+)",
            str(result.summary() if callable(result.summary) else result.summary),
        )
        assert column["Observations"] == sizes[1]


def test_every_known_class_is_compared_with_its_summary():
    assert {known_class(fitted(name)) for name in ZOO if name not in REFUSED} == KNOWN


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_refused(name):
    with pytest.raises(RDError, match=REFUSED[name]):
        table(fitted(name))


def test_a_result_without_a_covariance_is_refused():
    result = OLSResults(OLS(D["y"], X), np.ones(3))
    with pytest.raises(RDError, match="OLS has no standard errors"):
        table(result)


def test_a_subclass_is_read_unless_it_redefines_the_numbers():
    class Named(OLSResults):
        title = "mine"

    class Doubled(OLSResults):
        @property
        def bse(self):
            return 2 * np.sqrt(np.diag(self.cov_params()))

    plain = OLS(D["y"], X).fit()
    parts = plain.model, plain.params.to_numpy(), plain.normalized_cov_params.to_numpy()
    assert str(table(Named(*parts))) == str(table(plain))
    with pytest.raises(RDError, match="read a Doubled"):
        table(Doubled(*parts))


def test_the_lower_rows_say_what_was_fitted():
    names = ["sandbox IV2SLS", "lm OLS", "lm SUR", "QuantReg", "MixedLM", "PHReg"]
    made = table({name: fitted(name) for name in names}, stars=True)
    frame = made.to_frame()
    assert frame.loc["Method"].tolist() == ["2SLS", "OLS", "SUR", "QuantReg", "MixedLM", "PHReg"]
    assert frame.loc["Outcome", "lm SUR"] == "y, series"
    assert frame.loc[["Quantile", "Standard errors"], "QuantReg"].tolist() == ["0.25", ""]
    assert "*" not in frame.loc["firm Var", "MixedLM"]
    assert "PHReg: Coefficients are log hazard ratios." in made.to_markdown()
