"""Reads one column of the table of models: from our results, statsmodels or linearmodels."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.analysis import effects, fuzzy
from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError
from rdmulti.report import wording
from rdmulti.report.numbers import count, decimals, number
from rdmulti.report.sheet import joined
from rdmulti.report.style import Style
from rdmulti.results import MultiRDResults

AVERAGE = "Average effect"
FACTS = (
    "Outcome",
    "Take-up",
    "Target",
    "Observations",
    "Clusters",
    "Cutoffs",
    "Method",
    "Kernel",
    "Bandwidth",
    "Covariates",
    "Propensity model",
    "Outcome model",
    "Weights",
    "Standard errors",
)
_ROOM = 20  # characters; a longer list goes to the notes
_ERRORS = {"nonrobust": "Classical", "unadjusted": "Classical", "cluster": "Clustered"}


@dataclass(frozen=True)
class Entry:
    name: str
    point: float | None  # orders the effects; None for any other term
    estimate: float
    error: float
    pvalue: float
    lower: float
    upper: float


@dataclass
class ModelColumn:
    ours: bool = False
    corrected: bool = False
    entries: dict[str, Entry] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    details: dict[str, str] = field(default_factory=dict)  # of facts too long for a cell
    defaults: dict[str, str] = field(default_factory=dict)  # shown if another column has the fact

    def add_list(self, fact: str, items: Sequence[str], short: str) -> None:
        self.facts[fact] = joined(items, ", ") or "None"
        if len(self.facts[fact]) > _ROOM:
            self.facts[fact], self.details[fact] = short, self.facts[fact]


def is_model(result: Any) -> bool:
    members = ("params", "pvalues", "conf_int", "model")
    return isinstance(result, MultiRDResults) or all(hasattr(result, name) for name in members)


def read_column(result: Any, style: Style) -> ModelColumn:
    if isinstance(result, MultiRDResults):
        return _ours(result._fit, style)
    return _theirs(result, style)


def _ours(fit: Fit, style: Style) -> ModelColumn:
    column = ModelColumn(ours=True, corrected=fit.options.bias_correction)
    linear, tested = fit.effects.linear, fit.effects.corrected
    numbers = [linear.values, linear.std_errors, tested.pvalues, *tested.interval(style.alpha)]
    for key, inner, values in zip(fit.labels, fit.at, np.transpose(numbers), strict=True):
        name = joined(["Effect at ", style.label(fit.axis.name), f" = {fit.axis.text(inner)}"])
        column.entries[key] = Entry(name, _point(key), *values)
    with contextlib.suppress(RDError):  # the cell stays empty; the summary says why
        mean = effects.average_effect(fit, None, None)
        values = mean.estimate, mean.std_error, mean.pvalue, *mean.conf_int(style.alpha)
        column.entries[AVERAGE] = Entry(AVERAGE, None, *values)
    _describe(fit, column, style)
    return column


def _describe(fit: Fit, column: ModelColumn, style: Style) -> None:
    design, options, facts = fit.design, fit.options, column.facts
    facts["Outcome"] = style.label(design.names["outcome"])
    facts["Observations"] = count(fit.sample.nobs)
    facts["Method"] = wording.METHODS[options.method]
    facts["Kernel"] = options.kernel.name.capitalize()
    facts["Standard errors"] = wording.errors(fit)
    widths = [smoother.bandwidths[0] for smoother in fit.estimator.curve("effect").smoothers]
    shown = list(dict.fromkeys(number(width, decimals(min(widths))) for width in widths))
    facts["Bandwidth"] = " / ".join(shown) + " days" * fit.axis.dates
    if len(shown) > 1:
        column.details["Bandwidth"] = "treated curve / untreated curve"
    cutoffs, covariates = wording.cutoffs(fit), wording.covariates(fit)
    column.add_list("Cutoffs", cutoffs, f"{len(cutoffs)} cutoffs")
    column.add_list("Covariates", [style.label(name) for name in covariates], "Yes")
    models = {"Propensity model": design.propensity, "Outcome model": design.outcome}
    for (fact, model), used in zip(models.items(), wording.uses(fit), strict=True):
        if used and (own := wording.own_model(model)):
            column.add_list(fact, [style.label(own)], "See notes")
        elif used:
            column.defaults[fact] = "Default"
    if fit.estimator.fuzzy:
        facts["Take-up"] = style.label(design.names["treatment"])
        column.details["Take-up"] = "the effects are the compliers'"
        if fuzzy.first_stage(fit)["F"].min() < fuzzy.WEAK:
            column.details["Take-up"] += f", and the first stage is weak (F < {fuzzy.WEAK:g})"
    if fit.target_name:
        facts["Target"] = style.label(fit.target_name)
    column.defaults |= {"Target": "All groups", "Weights": "None", "Take-up": "Sharp"}
    if fit.sample.n_clusters:
        facts["Clusters"] = count(fit.sample.n_clusters)
    if design.weights is not None:
        facts["Weights"] = style.label(design.names["weights"])


def _theirs(result: Any, style: Style) -> ModelColumn:
    model, linear = result.model, hasattr(result, "std_errors")  # linearmodels' name
    if np.ndim(result.params) != 1:
        raise RDError(
            f"A {type(model).__name__} has several equations, and a column holds one. Pass its "
            "params, a frame, to table() alone."
        )
    bounds = result.conf_int(1 - style.alpha if linear else style.alpha)
    errors = result.std_errors if linear else result.bse
    numbers = np.column_stack([result.params, errors, result.pvalues, bounds])
    names = result.params.index if hasattr(result.params, "index") else model.exog_names
    if len(set(names)) != len(numbers):
        raise RDError(
            f"The parameters of the {type(model).__name__} lack distinct names. Fit it on a "
            "frame with distinct column names."
        )
    column = ModelColumn()
    for key, values in zip(map(str, names), numbers, strict=True):
        point = _point(key)
        name = key if point is None else f"Effect at {key.removeprefix('effect(')[:-1]}"
        column.entries[key] = Entry(name, point, *values)

    outcome = getattr(model, "endog_names", "")
    if hasattr(model, "dependent"):  # linearmodels: IV data have columns, and panels variables
        outcome = (getattr(model.dependent, "cols", None) or model.dependent.vars)[0]
    column.facts["Outcome"] = style.label(str(outcome))
    if hasattr(result, "nobs"):
        column.facts["Observations"] = count(result.nobs)
    column.facts["Method"] = type(model).__name__
    if column.facts["Method"] == "IV2SLS":
        column.facts["Method"] = "2SLS" if model.endog.shape[1] else "OLS"
    kind = str(getattr(result, "cov_type", None) or getattr(result, "_cov_type", ""))
    column.facts["Standard errors"] = _ERRORS.get(kind.lower(), kind[:1].upper() + kind[1:])
    return column


def _point(key: str) -> float | None:
    """The point in a name such as "effect(2.5)", which `fit_parametric` uses too."""
    if found := re.fullmatch(r"effect\((.+)\)", key):
        with contextlib.suppress(ValueError):
            return float(found[1])
        with contextlib.suppress(ValueError):
            return pd.Timestamp(found[1]).timestamp()
    return None
