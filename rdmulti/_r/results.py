"""Python's results in the shapes that R wants, where their own fields will not do."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.diagnostics import assumptions, comparisons
from rdmulti.errors import RDError, warn
from rdmulti.fit.effects import AverageEffect
from rdmulti.inputs.source import UserInput
from rdmulti.model import MultiRD
from rdmulti.output.charts.chart import Chart
from rdmulti.output.records import AVERAGE, Coefficient, Fact, ResultColumn
from rdmulti.output.tables.foreign import describe_foreign
from rdmulti.policy.threshold import OptimalThreshold
from rdmulti.presentation.summary import summarise_column
from rdmulti.report.builder import Report
from rdmulti.results import MultiRDResults

_COEFFICIENT = ["term", "estimate", "std.error", "p.value", "conf.low", "conf.high"]
# R's pdf() device cannot draw these. It sets a hyphen as a minus sign by itself.
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u201c": '"', "\u201d": '"', "\u2026": "..."}
)


@dataclasses.dataclass(frozen=True)
class RModel:
    """A model that R fitted, such as an lm, as a column for `rdmulti.table`."""

    table: pd.DataFrame
    facts: dict[str, Fact]

    def _tabulate(self, alpha: float) -> ResultColumn:
        rows = self.table[_COEFFICIENT].itertuples(index=False)
        facts = {key: tuple(f) if isinstance(f, list) else f for key, f in self.facts.items()}
        return ResultColumn([Coefficient(*row) for row in rows], facts)

    def _main_column(self, alpha: float) -> ResultColumn:
        column = self._tabulate(alpha)
        if column.find(AVERAGE) is None:
            raise RDError(
                f"{say.option('kind', 'main')} shows average effects, and another package's model "
                f"has none. Leave {say.option('kind')} out, or add its estimate with "
                f"{say.option('rows')}."
            )
        return column


def outline(of: MultiRD | MultiRDResults) -> dict[str, Any]:
    """What R keeps of every design and fit. No standard error is computed for it."""
    model, design = model_of(of), _source_of(of).design
    inner = design.cutoffs[list(design.group_classes)]
    groups = pd.DataFrame({"group": map(str, model.cutoffs), "cutoff": design.axis.outward(inner)})
    if np.isinf(inner).any():
        groups["comparison"] = [design.axis.text(at) if np.isinf(at) else None for at in inner]
    parts = {
        "cutoffs": groups,
        "nobs": len(design.x),
        "n_dropped": design.n_dropped,
        "dropped": dropped(of),
        "fuzzy": design.take_up is not None,
        "outcome": design.names["outcome"],
        "running": design.names["running"],
    }
    if isinstance(of, MultiRD):
        return parts
    return parts | {
        "seed": of._fit.options.seed,
        "terms": model.exog_names,
        "estimates": of.predict(of.at),
        "at": of.at,
        "method": of.method,
    }


def model_of(of: MultiRD | MultiRDResults) -> MultiRD:
    return of if isinstance(of, MultiRD) else of.model


def _source_of(of: MultiRD | MultiRDResults) -> UserInput:
    return of._source if isinstance(of, MultiRD) else of._fit.source


def dropped(of: MultiRD | MultiRDResults) -> pd.Series:
    """The positions, from 1, of the rows that are not used."""
    source = _source_of(of)
    unused = np.ones(len(source.data), dtype=bool)
    unused[source.design.positions] = False
    return pd.Series(np.flatnonzero(unused) + 1)


def caveats(of: MultiRDResults | OptimalThreshold) -> list[str]:
    return assumptions.caveats(of._fit)


def summary(of: Any, alpha: float) -> str:
    return of.summary(alpha).as_text()


def scores(of: MultiRDResults) -> pd.DataFrame:
    return of.scores.rename_axis("row")


def gap_curves(of: MultiRDResults, alpha: float) -> pd.DataFrame:
    return comparisons.gap_curves(of._fit, alpha)


def fitted(of: MultiRDResults) -> dict[str, Any]:
    """The outcome model's prediction for each observation, in its own treatment status."""
    frame = of.scores
    if "delta_treated" not in frame and "delta_untreated" not in frame:
        raise RDError(
            f"{say.option('method', of.method)} has no outcome model for each observation, so it "
            "has no fitted values or residuals. For its curves, use "
            f"{say.call('predict', curve='treated')}."
        )
    treated, untreated = (frame.get(f"delta_{name}", np.nan) for name in ("treated", "untreated"))
    values = np.where(frame["treated"], treated, untreated)
    once = np.unique(of._fit.design.positions, return_index=True)[1]  # frequencies repeat a row
    return {"fitted": values[once], "residuals": (of._fit.design.y - values)[once]}


def average(of: AverageEffect, alpha: float) -> pd.DataFrame:
    """A frame has no place for the caveats, so they are warnings."""
    for caveat in of.caveats:
        warn(caveat)
    row = {name: getattr(of, name) for name in ("estimate", "std_error", "pvalue")}
    row["ci_lower"], row["ci_upper"] = of.conf_int(alpha)
    row |= {"lower": of.lower, "upper": of.upper, "nobs": of.nobs}
    if of.first_stage is not None:
        row |= {"first_stage": of.first_stage, "first_stage_F": of.first_stage_F}
    return pd.DataFrame([row])


def threshold(of: OptimalThreshold) -> dict[str, Any]:
    names: tuple[str, ...] = (
        "threshold",
        "gain",
        "gain_std_error",
        "baseline",
        "spending",
        "budget",
        "verdict",
    )
    names += ("capacity", "share_treated", "current_share_treated", "current_spending")
    return {name: getattr(of, name) for name in names} | {
        "conf_set": pd.DataFrame(of.conf_set, columns=["lower", "upper"]),
        "welfare": of.welfare,
        "caveats": caveats(of),
        "figure": figure(of._figure()),
    }


def figure(chart: Chart) -> dict[str, Any]:
    return _drawable(chart.plain())


def findings(of: Any) -> dict[str, Any]:
    """A result that is a frame, or has one, and can be drawn."""
    frame = of if isinstance(of, pd.DataFrame) else of.to_frame()
    return {"frame": frame, "figure": figure(of._figure())}


def _drawable(part: Any) -> Any:
    if isinstance(part, str):
        return part.translate(_TYPOGRAPHY)
    if isinstance(part, dict):
        return {name: _drawable(value) for name, value in part.items()}
    if isinstance(part, list):
        return [_drawable(value) for value in part]
    if isinstance(part, pd.DataFrame) and "text" in part:
        return part.assign(text=part["text"].map(_drawable), short=part["short"].map(_drawable))
    return part


def report(of: Report) -> dict[str, Any]:
    return {
        "folder": str(of.folder),
        "files": [str(path) for path in of.files],
        "findings": list(of.findings),
        "skipped": dict(of.skipped),
        "text": repr(of),
    }


def tests(of: MultiRDResults) -> pd.DataFrame:
    found = (of.test_zero_effect(), of.test_constant_effect())
    rows = [(test.name, test.null, test.stat, test.pval) for test in found]
    return pd.DataFrame(rows, columns=["method", "null", "statistic", "p.value"])


def wald(of: Any) -> dict[str, Any]:
    """`of` is the result of a statsmodels-like `wald_test`."""
    is_f = of.distribution == "F"
    return {
        "name": "F" if is_f else "X-squared",
        "statistic": np.ravel(of.statistic),
        "pvalue": np.ravel(of.pvalue),
        "df": {"df1": of.df_num, "df2": of.df_denom} if is_f else {"df": of.df_denom},
    }


def contrasts(of: Any, alpha: float) -> pd.DataFrame:
    """`of` is the result of a statsmodels-like `t_test`."""
    lower, upper = np.transpose(of.conf_int(alpha))
    columns = {"estimate": of.effect, "std_error": of.sd, "statistic": of.statistic}
    columns |= {"pvalue": of.pvalue, "ci_lower": lower, "ci_upper": upper}
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def estimates(of: Any, alpha: float) -> dict[str, Any]:
    """Any result that can be a column of a table: ours, or that of linearmodels."""
    if hasattr(of, "tidy"):
        table, covariance, printed = of.tidy(alpha), of.cov_params(), of.summary(alpha)
    else:
        column = describe_foreign(of, alpha)
        table, covariance = _tidied(column), of.cov
        printed = summarise_column(column, "Parametric model", alpha)
    nobs = getattr(of, "nobs", np.nan)  # a comparison has two
    return {"table": table, "vcov": covariance, "nobs": nobs, "text": printed.as_text()}


def _tidied(column: ResultColumn) -> pd.DataFrame:
    rows = [
        (each.key, each.estimate, each.std_error, each.pvalue, each.lower, each.upper)
        for each in column.coefficients
    ]
    frame = pd.DataFrame(rows, columns=_COEFFICIENT)
    frame.insert(3, "statistic", frame["estimate"] / frame["std.error"])
    return frame


def nuisance(of: MultiRDResults, model: str, alpha: float) -> pd.DataFrame:
    """The coefficients of the propensity model, or of the outcome models by treatment status."""
    fits = of.outcome_fits if model == "outcome" else {"": of.propensity_fit}
    if isinstance(ordered := fits.get(""), pd.Series):  # slopes and thresholds, with no errors
        return pd.DataFrame({"term": ordered.index, "estimate": ordered.to_numpy()})
    if not fits or not all(hasattr(fit, "params") for fit in fits.values()):
        raise RDError(
            f"This fit's {model} model has no coefficients: it is a learner, or known, or unused. "
            f"See {say.call('scores')} for its predictions."
        )
    frames = {name: _coefficients(fit, alpha) for name, fit in fits.items()}
    if model != "outcome":
        return frames[""]
    return pd.concat(frames, names=["state", None]).droplevel(1)


def _coefficients(fit: Any, alpha: float) -> pd.DataFrame:
    """A multinomial model has a column of parameters for each cutoff but the lowest."""
    params = pd.DataFrame(fit.params)
    numbers = [np.ravel(values, "F") for values in (fit.params, fit.bse, fit.tvalues, fit.pvalues)]
    lower, upper = np.reshape(fit.conf_int(alpha), (-1, 2)).T
    names = ["estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high"]
    frame = pd.DataFrame(dict(zip(names, [*numbers, lower, upper], strict=True)))
    frame.insert(0, "term", np.tile(params.index, params.shape[1]))
    if params.shape[1] > 1:
        frame.insert(0, "y.level", np.repeat(np.arange(params.shape[1]) + 2, len(params)))
    return frame
