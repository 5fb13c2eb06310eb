"""The tables and data sets that the command saves."""

from __future__ import annotations

from typing import Any

import pandas as pd

import rdmulti
from rdmulti.cli import analyses
from rdmulti.cli.flags import table_arguments
from rdmulti.cli.job import Job
from rdmulti.cli.stata import dta_bytes
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.output.numbers import percent
from rdmulti.output.tables.table import Table
from rdmulti.output.writing import csv_text

TABLE_FORMATS, DATA_FORMATS = (".tex", ".docx", ".md", ".html"), (".csv", ".dta")
OF_FIT = ("effects", "main", "curves")
CURVE = "curve"  # what --csv and --dta hold
WORDING = ("digits", "decimal_comma", "labels", "rows", "caption", "label", "notes", "no_notes")


def table_options(name: str) -> tuple[str, ...]:
    """The flags that apply to this table."""
    if name == "curves":
        return ("statistic", "alpha", *WORDING)
    if name in OF_FIT or analyses.CATALOGUE[name].has_stars:
        return ("stars", "statistic", "alpha", *WORDING)
    return WORDING


def content(job: Job, name: str, ending: str) -> str | bytes:
    if ending == ".csv":
        return csv_text(_frame(job, name))
    if ending == ".dta":
        return dta_bytes(_frame(job, name), *_description(job, name))
    table = _table(job, name)
    if ending == ".tex":
        return table.to_latex(standalone=bool(job.args.standalone))
    if ending == ".docx":
        return table._docx()
    return table.to_markdown() if ending == ".md" else table.to_html()


def _table(job: Job, name: str) -> Table:
    options = table_arguments(job.given(*table_options(name)))
    if name == "curves":
        return rdmulti.table(job.results, kind="curves", x=job.args.at, **options)
    if name in OF_FIT:
        return rdmulti.table(_columns(job), kind="main" if name == "main" else "effect", **options)
    if name == "compare":
        return rdmulti.table(_parts(job), **options)
    if not analyses.is_for_each(job, name):
        found = analyses.result(job, name)
        shown = analyses.as_frame(job, name) if isinstance(found, dict) else found
        return rdmulti.table(shown, **options)
    each = analyses.by_outcome(job, lambda one: analyses.result(one, name))
    first = next(iter(each.values()))
    if isinstance(first, pd.DataFrame | dict):
        return rdmulti.table(analyses.as_frame(job, name), **options)
    if isinstance(first, HypothesisTest):  # a test's name takes the place of its hypothesis
        each = {f"{outcome}: {test.null}": test for outcome, test in each.items()}
    return rdmulti.table(each, **options)


def _columns(job: Job) -> list[Any] | dict[str, Any]:
    """The fit, and beside it the ordinary estimates and the subsamples that were asked for."""
    ordinary = {}
    if job.args.cutoff_effects:
        ordinary = analyses.by_outcome(job, lambda one: analyses.result(one, "cutoff_effects"))
    if job.args.compare is None:
        return [job.results, *ordinary.values()]
    beside = dict(zip(["Ordinary RD"], ordinary.values(), strict=False))
    return {"All": job.results, **_parts(job), **beside}


def _parts(job: Job) -> dict[str, Any]:
    split = analyses.result(job, "compare")
    return {**split.fits, "Difference": split.difference}


def _frame(job: Job, name: str) -> pd.DataFrame:
    if name in analyses.CATALOGUE:
        return analyses.as_frame(job, name)
    if name == "main" and job.several:
        return analyses.as_frame(job, "average_effects")
    return analyses.stacked(job, lambda one: _estimates(one, name))


def _estimates(job: Job, name: str) -> pd.DataFrame:
    results = job.results
    if name == "main":
        return pd.DataFrame([analyses.average_record(results.average_effect(), job.alpha)])
    frame: pd.DataFrame
    if name == CURVE:
        frame = results.conf_band(**job.given("curve", "alpha"))
    elif name == "effects":
        frame = results.conf_band(results.at, alpha=job.alpha)
        frame = frame.assign(pvalue=results.pvalues.to_numpy())
    else:
        curves = ("untreated", "treated", "effect")
        bands = {curve: results.conf_band(curve=curve, alpha=job.alpha) for curve in curves}
        frame = pd.concat(bands, names=["curve", None]).droplevel(1)
    return frame


def _description(job: Job, name: str) -> tuple[str, dict[str, str]]:
    """A data set's label, and those of its variables."""
    if name == "describe":  # its columns are named by the user
        return analyses.CATALOGUE[name].title, {}
    outcome, level = ", ".join(job.outcomes), percent(1 - job.alpha)
    first = next(iter(job.outcomes.values()))
    labels = {
        "x": first.model._design.axis.name,
        "estimate": "Estimate",
        "std_error": "Standard error",
        "estimate_bc": "Estimate behind the interval and the band",
        "std_error_bc": "Standard error behind the interval and the band",
        "n_eff": "Effective observations",
        "first_stage": "First stage",
        "first_stage_F": "F statistic of the first stage",
        "n": "Observations",
        "state": "Treatment status",
        "pvalue": "p-value",
        "pvalue_adjusted": "p-value, adjusted for the number of outcomes",
    }
    for end in ("lower", "upper"):
        labels[f"ci_{end}"] = f"{level} confidence interval, {end} end"
        labels[f"band_{end}"] = f"{level} uniform band, {end} end"
    if name in analyses.CATALOGUE:
        return analyses.CATALOGUE[name].title, labels
    if name == "main":
        return f"Average effect on {outcome}", labels
    if name == "curves":
        return f"Untreated, treated and effect curves of {outcome}", labels
    curve = (job.args.curve if name == CURVE else None) or "effect"
    titles = {"effect": f"Effect on {outcome}", "first-stage": "Effect of eligibility on take-up"}
    titles["eligibility"] = f"Effect of eligibility on {outcome}"
    title = titles.get(curve, f"Mean {outcome} if {curve}")
    return title, labels | {"estimate": title}
