"""The command's flags. Each has the name of the library's argument or method, with hyphens."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from rdmulti.cli import values
from rdmulti.errors import RDError


@dataclass(frozen=True)
class Flag:
    """One without a placeholder is a switch, which gives the argument the value `switched`."""

    help: str
    placeholder: str = ""
    read: Callable[[str], Any] = str
    switched: bool | None = None


def _on(text: str) -> Flag:
    return Flag(text, switched=True)


def _off(text: str) -> Flag:
    return Flag(text, switched=False)


Flags = dict[str, Flag]

DESIGN: Flags = {
    "cutoffs": Flag(
        "north=2,south=6; or 2,6 in the groups' order; or a column. A comparison group's is never "
        "or always",
        "CUTOFFS",
    ),
    "group": Flag("the groups, or region,year; optional if --cutoffs names a column", "COLUMN"),
    "centred": _on("the running variable is the distance from the unit's own cutoff"),
    "cumulative": _on("every unit faces all the cutoffs; gives the ordinary RD analyses, no curve"),
    "treated": Flag("'>' (default), '>=', '<' or '<='; the shell needs the quotes", "RULE"),
    "propensity": Flag("of the propensity model, such as 'x + w1'", "TERMS"),
    "outcome": Flag("of the outcome model", "TERMS"),
    "link": Flag("logit, probit or ordered (default: logit, or ordered for many cutoffs)", "NAME"),
    "family": Flag("gaussian (default), binomial or poisson", "NAME"),
    "weights": Flag("sampling weights", "COLUMN"),
    "frequency": Flag("how many identical observations a row stands for", "COLUMN"),
    "treatment": Flag("actual take-up, or an amount, for a fuzzy design", "COLUMN"),
    "missing": Flag("drop (default) or raise", "RULE"),
}
_JOBS: Flags = {"n_jobs": Flag("workers, or -1 for all cores (default 1)", "N", int)}
FIT: Flags = {
    "method": Flag(
        "dr-drift (recommended), dr-gaps or dr (default); to compare, constant-gap, ipw, naive, "
        "dr-paper, ipw-paper or naive-paper",
        "NAME",
    ),
    "drift_scale": Flag("dr-drift's drift, as a multiple of that seen (default 1)", "S", float),
    "smoother": Flag(
        "spline (default under dr-drift), local-linear (otherwise) or local-quadratic", "NAME"
    ),
    "estimand": Flag("all (default, where identified), treated, untreated or overlap", "NAME"),
    "kernel": Flag("epanechnikov (default), triangular, uniform or biweight", "NAME"),
    "bandwidth": Flag(
        "cv (default), plugin, a number, or by curve: effect=2,treated=cv",
        "H",
        lambda text: values.bandwidth("--bandwidth", text),
    ),
    "bandwidth_bc": Flag(
        "that of the bias correction, in the same forms",
        "B",
        lambda text: values.bandwidth("--bandwidth-bc", text),
    ),
    "gap_window": Flag("estimate the gaps within this distance of the cutoffs", "D", values.value),
    "clip": Flag("the floor on propensity scores: auto (default) or a number", "P", values.value),
    "at": Flag("the points to report (default: five, across the cutoffs)", "X,X", values.values),
    "target": Flag("estimate this group's curves", "GROUP"),
    "working_variance": Flag("constant (default), poisson, binomial or power", "NAME"),
    "cov_type": Flag(
        "robust, jackknife, asymptotic or bootstrap (default: robust, or jackknife for few "
        "clusters)",
        "NAME",
    ),
    "cluster": Flag("clusters for the standard errors; firm,year for two-way", "COLUMN"),
    "bias_correction": _off("centre intervals on the local linear estimate"),
    "n_boot": Flag("bootstrap samples (default 499)", "N", int),
    "seed": Flag("for the band and the bootstrap (default 0)", "N", int),
    **_JOBS,
    "progress": _off("show no progress bar"),
}
READER: Flags = {
    "table": Flag("the sheet of a workbook, or the data frame in an R file", "NAME"),
    "header": Flag("the line with the columns' names, counted from 1", "LINE", int),
    "sep": Flag(r"between fields; '\t' is a tab", "CHAR", lambda text: text.replace(r"\t", "\t")),
    "decimal": Flag("'.' or ','", "MARK"),
    "encoding": Flag("such as cp1250", "NAME"),
    "na_values": Flag(
        "marks of a missing value: -99,n/a; or by column: y=-99,age=98,99",
        "MARKS",
        values.missing_marks,
    ),
}
ANALYSES: Flags = {
    "describe": _on("means by group and treatment status"),
    "cutoff_effects": _on("the ordinary RD estimate at each cutoff; joins the table and --plot"),
    "test_density": _on("the test for manipulation of the running variable"),
    "covariate_effects": _on("each covariate as a placebo outcome"),
    "average_effects": _on("of several outcomes, with p-values that allow for their number"),
    "drift": _on("how far the gaps are seen to drift, and what would overturn the result"),
    "test_cutoffs": _on("the test that each group's curve meets the jump at its own cutoff"),
    "minimum_detectable_effect": _on("the least average effect that the study would detect"),
    "overlap": _on("overlap between the treated and the untreated"),
    "balance": _on("covariate balance, before and after weighting"),
    "gaps": _on("each group's gap from a reference group"),
    "test_ignorability": _on("the test of the assumption of dr, with each comparison"),
    "test_parallel": _on("the test of the assumption of dr-gaps, with each comparison"),
    "test_zero_effect": _on("the test that the effect is zero throughout"),
    "test_constant_effect": _on("the test that the effect is the same throughout"),
    "sensitivity": Flag("bounds if the gaps drift by this much per unit", "D,D", values.values),
    "anderson_rubin": _on("confidence sets that allow for a weak first stage"),
    "robustness": _on("the fit again, with one choice changed at a time"),
    "project": Flag("regress the effect on terms, such as 'female' for subgroups", "TERMS"),
    "compare": Flag(
        "fit two subsamples apart: female, or area=urban,rural; joins the table", "COLUMN"
    ),
    "optimal_threshold": _on("the best cutoff for all groups to share"),
    "group_thresholds": _on("the best cutoff for each group"),
}
SETTINGS: Flags = {
    "cost": Flag("of treating one unit, in the outcome's units (default 0)", "C", values.value),
    "budget": Flag("the cap on spending, per head of the population", "B", values.value),
    "capacity": Flag("the largest share that may be treated, or current", "SHARE", values.value),
    "safe": _on("move a group's cutoff only where the gain is significant"),
    "power": Flag("for the minimum detectable effect (default 0.8)", "P", float),
    "h": Flag(
        "the bandwidth of the ordinary RD estimates and the RD plot: a number, left,right, a "
        "rule such as mserd, or by cutoff: 2=1,6=1.5",
        "H",
        values.rd_bandwidth,
    ),
    "covs": _on("adjust the ordinary RD estimates and the RD plot for the covariates"),
    "rdrobust": Flag("rdrobust's other options: p=2,vce=hc1", "PAIRS", values.rdrobust_options),
    "covariates": Flag("the placebo outcomes (default: the formula's covariates)", "TERMS"),
    "by_cutoff": _off("only pool, on the distance from the cutoff"),
    "curve": Flag("effect (default), treated, untreated, first-stage or eligibility", "NAME"),
    "bins": Flag("how many a figure has", "N", int),
    "degree": Flag("of the polynomials in the RD plot (default 2)", "N", int),
    "band": _off("draw no uniform band"),
}
LABELS: Flags = {"labels": Flag("new words for names: 'y=Earnings,x=Age'", "PAIRS", values.labels)}
TABLE: Flags = {
    "kind": Flag("of --latex and --docx: effect (default), main (a paper's) or curves", "NAME"),
    "stars": Flag("mark p below 0.1, 0.05 and 0.01, or these levels", "P,P", values.values, True),
    "statistic": Flag(
        "under each estimate: se (default), ci, p, several of these, or none",
        "NAME",
        values.statistics,
    ),
    "digits": Flag("decimals of the estimates", "N", int),
    "decimal_comma": _on("write 1,5 for 1.5 (--decimal is for the file that is read)"),
    **LABELS,
    "rows": Flag(
        "your own: 'Sample=All,Controls=Yes|No'; a bar parts columns", "PAIRS", values.rows
    ),
    "caption": Flag("the table's caption", "TEXT"),
    "label": Flag(r"its key, for LaTeX's \ref", "KEY"),
    "notes": Flag("to add to its notes", "TEXT"),
    "no_notes": _on("leave out its notes"),
    "standalone": _on("write LaTeX as a whole document"),
}
ALPHA: Flags = {"alpha": Flag("0.05 (default) gives 95%% intervals", "A", float)}
REPORT: Flags = {
    "out": Flag("the folder to write the report in", "FOLDER"),
    "no_fit": _on("write only the part that needs no curve"),
    "title": Flag("of the document", "TEXT"),
    **LABELS,
    **ALPHA,
}
SIMULATION: Flags = {
    "reps": Flag("samples (default 100)", "N", int),
    "n": Flag("observations in each sample (default 2000)", "N", int),
    "seed": Flag("of the samples (default 0)", "N", int),
    **_JOBS,
    "lognormal": _on("draw a log-normal running variable"),
}
EVERY: Flags = DESIGN | FIT | READER | ANALYSES | SETTINGS | TABLE | REPORT | SIMULATION
ALIASES = {"centred": ("--centered",)}


def flag(option: str) -> str:
    """The flag for one of the library's names."""
    if option == "n_jobs":
        return "--jobs"
    turns_off = option in EVERY and EVERY[option].switched is False
    return f"--{'no-' * turns_off}{option.replace('_', '-')}"


def table_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """The flags of a table, as `rdmulti.table` takes them."""
    arguments = dict(given)
    arguments.pop("standalone", None)
    if arguments.pop("decimal_comma", False):
        arguments["decimal"] = ","
    if arguments.pop("no_notes", False):
        if "notes" in arguments:
            raise RDError("--no-notes leaves out the notes that --notes adds to. Keep one.")
        arguments["notes"] = False
    return arguments


def fits_curve(args: argparse.Namespace) -> bool:
    return not (args.no_fit or args.cumulative)


def given_flags(args: argparse.Namespace, options: Iterable[str]) -> dict[str, Any]:
    """Only what the user typed is passed on, so that the library keeps its own defaults."""
    typed = {name: getattr(args, name, None) for name in options}
    return {name: value for name, value in typed.items() if value is not None}
