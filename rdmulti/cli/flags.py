"""The command's flags. Each has the name of the library's argument or method, with hyphens."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from rdmulti.cli import values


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
    "cutoffs": Flag("north=2,south=6; or 2,6 in the groups' order; or a column", "CUTOFFS"),
    "group": Flag("the groups; optional if --cutoffs names a column", "COLUMN"),
    "treated": Flag("'>' (default), '>=', '<' or '<='; the shell needs the quotes", "RULE"),
    "propensity": Flag("of the propensity model, such as 'x + w1'", "TERMS"),
    "outcome": Flag("of the outcome model", "TERMS"),
    "link": Flag("logit, probit or ordered (default: logit, or ordered for many cutoffs)", "NAME"),
    "family": Flag("gaussian (default), binomial or poisson", "NAME"),
    "weights": Flag("sampling weights", "COLUMN"),
    "treatment": Flag("actual take-up, for a fuzzy design", "COLUMN"),
    "missing": Flag("drop (default) or raise", "RULE"),
}
_JOBS: Flags = {"n_jobs": Flag("workers, or -1 for all cores (default 1)", "N", int)}
FIT: Flags = {
    "method": Flag(
        "dr (default) or dr-gaps; to compare, constant-gap, ipw, naive, dr-paper, ipw-paper or "
        "naive-paper",
        "NAME",
    ),
    "smoother": Flag("local-linear (default), local-quadratic or spline", "NAME"),
    "estimand": Flag("all (default), treated, untreated or overlap", "NAME"),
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
    "cutoff_effects": _on("the ordinary RD estimate at each cutoff; joins --latex and --plot"),
    "test_density": _on("the test for manipulation of the running variable"),
    "covariate_effects": _on("each covariate as a placebo outcome"),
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
    "optimal_threshold": _on("the best cutoff for all groups to share"),
    "group_thresholds": _on("the best cutoff for each group"),
}
SETTINGS: Flags = {
    "cost": Flag("of treating one unit, in the outcome's units (default 0)", "C", values.value),
    "budget": Flag("the cap on spending, per head of the population", "B", values.value),
    "safe": _on("move a group's cutoff only where the gain is significant"),
    "rdrobust": Flag("rdrobust's options: h=60,covs=true", "PAIRS", values.rdrobust_options),
    "covariates": Flag("the placebo outcomes (default: the formula's covariates)", "TERMS"),
    "by_cutoff": _off("only pool, on the distance from the cutoff"),
    "curve": Flag("effect (default), treated, untreated, first-stage or eligibility", "NAME"),
    "bins": Flag("how many a figure has", "N", int),
    "degree": Flag("of the polynomials in the RD plot (default 2)", "N", int),
    "band": _off("draw no uniform band"),
}
LABELS: Flags = {"labels": Flag("new words for names: 'y=Earnings,x=Age'", "PAIRS", values.labels)}
TABLE: Flags = {
    "stars": Flag("mark p below 0.1, 0.05 and 0.01, or these levels", "P,P", values.values, True),
    "statistic": Flag(
        "under each estimate: se (default), ci, p, several of these, or none",
        "NAME",
        values.statistics,
    ),
    "digits": Flag("decimals of the estimates", "N", int),
    **LABELS,
    "caption": Flag("the table's caption", "TEXT"),
    "label": Flag(r"its key, for LaTeX's \ref", "KEY"),
    "notes": Flag("to add to its notes", "TEXT"),
    "standalone": _on("write LaTeX as a whole document"),
}
ALPHA: Flags = {"alpha": Flag("0.05 (default) gives 95%% intervals", "A", float)}
REPORT: Flags = {
    "out": Flag("the folder to write the report in", "FOLDER"),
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


def flag(option: str) -> str:
    """The flag for one of the library's names."""
    if option == "n_jobs":
        return "--jobs"
    turns_off = option in EVERY and EVERY[option].switched is False
    return f"--{'no-' * turns_off}{option.replace('_', '-')}"


def given_flags(args: argparse.Namespace, options: Iterable[str]) -> dict[str, Any]:
    """Only what the user typed is passed on, so that the library keeps its own defaults."""
    typed = {name: getattr(args, name, None) for name in options}
    return {name: value for name, value in typed.items() if value is not None}
