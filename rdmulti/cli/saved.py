"""The tables and data sets that the command saves."""

from __future__ import annotations

from typing import Any

import pandas as pd

import rdmulti
from rdmulti.cli import analyses
from rdmulti.cli.job import Job
from rdmulti.cli.stata import dta_bytes
from rdmulti.output.numbers import percent
from rdmulti.output.tables.table import Table
from rdmulti.output.writing import csv_text
from rdmulti.results import CurveName

TABLE_FORMATS, DATA_FORMATS = (".tex", ".md", ".html"), (".csv", ".dta")
OF_FIT = ("effects", "curves")
CURVE = "curve"  # what --csv and --dta hold
WORDING = ("digits", "labels", "caption", "label", "notes")


def table_options(name: str) -> tuple[str, ...]:
    """The options of `rdmulti.table` that apply to this table."""
    if name == "curves":
        return ("statistic", "alpha", *WORDING)
    if name == "effects" or analyses.CATALOGUE[name].has_stars:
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
    return table.to_markdown() if ending == ".md" else table.to_html()


def _table(job: Job, name: str) -> Table:
    options = job.given(*table_options(name))
    if name == "curves":
        return rdmulti.table(job.results, kind="curves", x=job.args.at, **options)
    if name != "effects":
        return rdmulti.table(analyses.result(job, name), **options)
    columns: list[Any] = [job.results]
    if job.args.cutoff_effects:
        columns.append(analyses.result(job, "cutoff_effects"))
    return rdmulti.table(columns, **options)


def _frame(job: Job, name: str) -> pd.DataFrame:
    if name == CURVE:
        return job.results.conf_band(**job.given("curve", "alpha"))
    if name == "effects":
        band = job.results.conf_band(job.results.at, alpha=job.alpha)
        return band.assign(pvalue=job.results.pvalues.to_numpy())
    if name == "curves":
        curves: tuple[CurveName, ...] = ("untreated", "treated", "effect")
        bands = {curve: job.results.conf_band(curve=curve, alpha=job.alpha) for curve in curves}
        return pd.concat(bands, names=["curve", None]).droplevel(1)
    return analyses.as_frame(job, name)


def _description(job: Job, name: str) -> tuple[str, dict[str, str]]:
    """A data set's label, and those of its variables."""
    if name == "describe":  # its columns are named by the user
        return analyses.CATALOGUE[name].title, {}
    outcome, level = job.model.endog_names, percent(1 - job.alpha)
    labels = {
        "x": job.model._design.axis.name,
        "estimate": "Estimate",
        "std_error": "Standard error",
        "estimate_bc": "Estimate behind the interval and the band",
        "std_error_bc": "Standard error behind the interval and the band",
        "n_eff": "Effective observations",
        "n": "Observations",
        "state": "Treatment status",
        "pvalue": "p-value",
    }
    for end in ("lower", "upper"):
        labels[f"ci_{end}"] = f"{level} confidence interval, {end} end"
        labels[f"band_{end}"] = f"{level} uniform band, {end} end"
    if name in analyses.CATALOGUE:
        return analyses.CATALOGUE[name].title, labels
    if name == "curves":
        return f"Untreated, treated and effect curves of {outcome}", labels
    curve = (job.args.curve if name == CURVE else None) or "effect"
    titles = {"effect": f"Effect on {outcome}", "first-stage": "Effect of eligibility on take-up"}
    titles["eligibility"] = f"Effect of eligibility on {outcome}"
    title = titles.get(curve, f"Mean {outcome} if {curve}")
    return title, labels | {"estimate": title}
