"""The analyses beyond the summary: how each is run, printed and turned into data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

import rdmulti
from rdmulti.cli.job import Job
from rdmulti.diagnostics.ignorability import IgnorabilityTest
from rdmulti.output.writing import with_index


def _rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    flat = with_index(frame)
    return [dict(zip(flat, row, strict=True)) for row in flat.astype(object).to_numpy()]


@dataclass(frozen=True)
class Analysis:
    """It calls the method of its name, on the results or else on the model."""

    title: str
    options: tuple[str, ...] = ()  # the method's arguments that flags may set
    needs_fit: bool = True
    frame: Callable[[Any], pd.DataFrame] = pd.DataFrame  # the result as data
    record: Callable[[Any, float], Any] | None = None  # for JSON, if not the frame's rows
    has_stars: bool = False  # whether its table is a column of estimates


def _test_frame(test: Any) -> pd.DataFrame:
    return pd.DataFrame([{"statistic": test.stat, "pvalue": test.pvalue}])


def _test_record(test: Any, _: float) -> dict[str, Any]:
    gaps = getattr(test, "gaps", None)
    return _rows(_test_frame(test))[0] | ({} if gaps is None else {"comparisons": _rows(gaps)})


def _test(title: str) -> Analysis:
    return Analysis(title, frame=_test_frame, record=_test_record)


def _threshold_record(best: Any, _: float) -> dict[str, Any]:
    names = ("threshold", "gain", "gain_std_error", "baseline", "spending", "budget", "verdict")
    return {name: getattr(best, name) for name in names} | {
        "conf_set": [{"lower": lower, "upper": upper} for lower, upper in best.conf_set],
        "caveats": best.caveats,
    }


def _coefficients(projection: Any, alpha: float) -> pd.DataFrame:
    """Under the names that the curve's columns have."""
    names = {"std.error": "std_error", "p.value": "pvalue"}
    names |= {"conf.low": "ci_lower", "conf.high": "ci_upper"}
    frame: pd.DataFrame = projection.tidy(alpha).rename(columns=names)
    return frame


def _projection_record(projection: Any, alpha: float) -> dict[str, Any]:
    return {
        "terms": projection.terms,
        "nobs": projection.nobs,
        "coefficients": _rows(_coefficients(projection, alpha)),
        "caveats": projection.caveats,
    }


_AT_CUTOFFS = ("by_cutoff", "progress")
CATALOGUE = {
    "describe": Analysis("Means by group and treatment status", needs_fit=False),
    "cutoff_effects": Analysis(
        "Ordinary RD estimates",
        ("cluster", "rdrobust", *_AT_CUTOFFS),
        needs_fit=False,
        frame=lambda found: found.to_frame(),
        has_stars=True,
    ),
    "test_density": Analysis("Tests for manipulation", _AT_CUTOFFS, needs_fit=False),
    "covariate_effects": Analysis(
        "Covariates as placebo outcomes",
        ("covariates", "cluster", "alpha", *_AT_CUTOFFS),
        needs_fit=False,
    ),
    "overlap": Analysis("Overlap"),
    "balance": Analysis("Covariate balance"),
    "gaps": Analysis("Gaps from the reference group", ("alpha",)),
    "test_ignorability": _test("Test of ignorability"),
    "test_parallel": _test("Test of parallel curves"),
    "test_zero_effect": _test("Test of no effect"),
    "test_constant_effect": _test("Test of a constant effect"),
    "sensitivity": Analysis("Bounds if the gaps drift", ("alpha",)),
    "anderson_rubin": Analysis("Anderson-Rubin confidence sets", ("alpha",)),
    "robustness": Analysis("Robustness", ("alpha", "progress")),
    "project": Analysis("Projection of the effect", record=_projection_record, has_stars=True),
    "optimal_threshold": Analysis(
        "Optimal threshold",
        ("cost", "budget", "alpha"),
        frame=lambda best: best.welfare,
        record=_threshold_record,
    ),
    "group_thresholds": Analysis("The best cutoff for each group", ("cost", "safe", "alpha")),
}


def result(job: Job, name: str) -> Any:
    """The library's result, which is computed once however many outputs show it."""
    if name not in job.analysed:
        job.analysed[name] = _run(job, name)
    return job.analysed[name]


def _run(job: Job, name: str) -> Any:
    analysis = CATALOGUE[name]
    method = getattr(job.results if analysis.needs_fit else job.model, name)
    options = job.given(*analysis.options)
    if name == "cutoff_effects":
        passed_on = options.pop("rdrobust", {})
        return method(**{"level": 100 * (1 - job.alpha), **options, **passed_on})
    if name == "project":
        return method(job.args.project)
    if name == "sensitivity":
        parts = [method(job.args.sensitivity, x, **options) for x in (None, "average")]
        return pd.concat(parts, ignore_index=True)
    return method(**options)


def as_frame(job: Job, name: str) -> pd.DataFrame:
    found = result(job, name)
    return _coefficients(found, job.alpha) if name == "project" else CATALOGUE[name].frame(found)


def as_record(job: Job, name: str) -> Any:
    record = CATALOGUE[name].record
    return record(result(job, name), job.alpha) if record else _rows(as_frame(job, name))


def as_text(job: Job, name: str) -> str:
    found, title = result(job, name), CATALOGUE[name].title
    if name == "project":
        return str(found.summary(job.alpha))
    if name == "optimal_threshold":
        return str(found.summary())
    if name == "cutoff_effects":
        found = found.to_frame()
    tables = [rdmulti.table(found, caption=title)]
    if isinstance(found, IgnorabilityTest) and found.gaps is not None:
        tables.append(rdmulti.table(found.gaps, caption="Its comparisons"))
    return "\n\n".join(str(table).rstrip() for table in tables)
