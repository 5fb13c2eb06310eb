"""Reads a result of statsmodels or linearmodels as a column of a table.

Only classes that the tests compare with their own summaries are read. Others can have the same
members with another meaning, as MixedLM's `params` do.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.output.records import Coefficient, Fact, ResultColumn

# The names of the classes of results, less the ending "Results".
_STATSMODELS = """
    Regression OLS QuantReg RLM TheilRegression IVRegression GMM IVGMM GLM GLMGam GEE OrdinalGEE
    NominalGEE QIF MixedLM Logit Probit L1Binary Ordered Conditional Poisson L1Poisson
    NegativeBinomial NegativeBinomialP L1NegativeBinomial GeneralizedPoisson L1GeneralizedPoisson
    ZeroInflatedPoisson L1ZeroInflatedPoisson ZeroInflatedNegativeBinomial
    L1ZeroInflatedNegativeBinomial ZeroInflatedGeneralizedPoisson L1ZeroInflatedGeneralizedPoisson
    TruncatedLFPoisson TruncatedNegativeBinomial L1TruncatedLFGeneric HurdleCount Beta PHReg
    GenericLikelihoodModel MICE MI RecursiveLS AutoReg ARDL UECM MLE ARIMA SARIMAX
    UnobservedComponents ExponentialSmoothing ETS MarkovRegression MarkovAutoregression VARMAX
    DynamicFactor
"""
_LINEARMODELS = """
    OLS IV IVGMM AbsorbingLS Panel PanelEffects RandomEffects FamaMacBeth System GMMSystem
"""
KNOWN = {
    (package, f"{name}Results")
    for package, names in {"statsmodels": _STATSMODELS, "linearmodels": _LINEARMODELS}.items()
    for name in names.split()
}
_PACKAGES = {package for package, _ in KNOWN}
_MEMBERS = {"params", "bse", "std_errors", "pvalues", "conf_int", "cov_params", "summary"}
_ERRORS = {
    "nonrobust": "Classical",
    "unadjusted": "Classical",
    "cluster": "Clustered",
    "bias_reduced": "Bias-reduced",
    "opg": "OPG",
    "oim": "OIM",
}
_NOTES = {
    "MixedLMResults": "Variances and covariances of random effects have no standard errors or "
    "tests here.",
    "PHRegResults": "Coefficients are log hazard ratios.",
}


def is_foreign(result: Any) -> bool:
    """Whether this looks like a fitted model of some other package."""
    # Not hasattr(), which would compute each member, and may fail.
    members = set(dir(result)) if not hasattr(result, "columns") else set()
    return {"params", "model"} <= members and not callable(result.params)


def describe_foreign(result: Any, alpha: float) -> ResultColumn:
    model = result.model
    if np.ndim(result.params) != 1:
        raise RDError(
            f"A {type(model).__name__} has several sets of coefficients, and a column holds one. "
            f"Pass its params, a frame, to {say.call('table')} alone."
        )
    package, kind = known_class(result)
    try:
        if package == "linearmodels":
            inference = [result.std_errors, result.pvalues, result.conf_int(1 - alpha)]
        else:
            inference = [result.bse, result.pvalues, result.conf_int(alpha)]
    except (ValueError, LookupError, AttributeError, NotImplementedError) as error:
        raise RDError(
            f"The {type(model).__name__} has no standard errors ({error!r}). Fit it in a way that "
            f"gives them, or pass its params to {say.call('table')} alone."
        ) from error
    numbers = np.column_stack([result.params, *inference])
    if kind == "MixedLMResults":
        _restore_variances(result, numbers)
    rows = zip(_names(result), numbers.tolist(), strict=True)
    return ResultColumn(
        coefficients=[Coefficient(name, *values) for name, values in rows],
        facts=_facts(result, kind),
        notes=[*filter(None, [_NOTES.get(kind)]), *getattr(result, "rd_notes", ())],
    )


def known_class(result: Any) -> tuple[str, str]:
    """The package and the class. A user's subclass counts if it redefines nothing that is read."""
    own = type(getattr(result, "_results", result))  # statsmodels wraps its results
    for parent in own.__mro__:
        package = parent.__module__.partition(".")[0]
        if (package, parent.__name__) in KNOWN:
            return package, parent.__name__
        if package in _PACKAGES or _MEMBERS & vars(parent).keys():
            break
    raise RDError(
        f"{say.call('table')} does not know how to read a {own.__name__}, and could misstate it. "
        f"Put its estimates and standard errors in a {say.term('frame')}, and pass that."
    )


def _restore_variances(result: Any, numbers: Floats) -> None:
    """MixedLM's `params` hold the variances of random effects over the residual variance.

    Their standard errors are left out: those in its summary are not in the variances' units.
    """
    random = slice(len(result.fe_params), None)
    numbers[random, 0] *= result.scale
    numbers[random, 1:] = np.nan


def _names(result: Any) -> list[str]:
    model = result.model
    sources = [
        (model, "param_names"),  # models of time series
        (result.params, "index"),
        (getattr(model, "data", None), "param_names"),
        (model, "exog_names"),
    ]
    for holder, member in sources:
        found = getattr(holder, member, None)
        names = [] if found is None else [str(name) for name in found]
        if len(names) == len(set(names)) == len(result.params):
            return names
    raise RDError(
        f"The parameters of the {type(model).__name__} lack distinct names. Fit it on a frame "
        "with distinct column names."
    )


def _facts(result: Any, kind: str) -> dict[str, Fact]:
    model = result.model
    facts: dict[str, Fact] = {"Outcome": _outcome(result), "Method": type(model).__name__}
    if hasattr(result, "equations"):  # linearmodels 7.0 sums a system's nobs over equations
        facts["Observations"] = round(next(iter(result.equations.values())).nobs)
    elif hasattr(result, "nobs"):
        facts["Observations"] = round(result.nobs)
    if facts["Method"] == "IV2SLS":  # linearmodels fits least squares under this name too
        facts["Method"] = "OLS" if kind == "OLSResults" else "2SLS"
    errors = str(getattr(result, "cov_type", None) or getattr(result, "_cov_type", ""))
    if kind == "QuantRegResults":  # its cov_type is "nonrobust" whatever was computed
        facts["Quantile"], errors = f"{result.q:g}", ""
    facts["Standard errors"] = _ERRORS.get(errors.lower(), errors[:1].upper() + errors[1:])
    return facts


def _outcome(result: Any) -> Fact:
    model = result.model
    if hasattr(result, "equations"):
        return tuple(str(equation.dependent) for equation in result.equations.values())
    if hasattr(model, "dependent"):  # linearmodels: IV data have columns, and panels variables
        return str((getattr(model.dependent, "cols", None) or model.dependent.vars)[0])
    names = getattr(model, "endog_names", "")
    return tuple(map(str, names)) if isinstance(names, list) else str(names)
