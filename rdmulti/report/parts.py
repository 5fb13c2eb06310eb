"""The parts of a report that rest on a fit. Each yields its findings, tables and figures."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti.at_cutoffs.by_cutoff import named_by_cutoffs
from rdmulti.at_cutoffs.cutoff_effects import ROW_NAMES
from rdmulti.diagnostics import ignorability, overlap
from rdmulti.diagnostics.assumptions import check_assumption
from rdmulti.diagnostics.group_gaps import gaps
from rdmulti.diagnostics.robustness import robustness, robustness_chart
from rdmulti.diagnostics.round_points import round_distance, rounded_points
from rdmulti.diagnostics.sensitivity import sensitivity
from rdmulti.errors import RDError
from rdmulti.fit import effects, fuzzy
from rdmulti.output.numbers import percent
from rdmulti.presentation import summary_checks
from rdmulti.presentation.description import describe_column
from rdmulti.presentation.main_column import describe_main
from rdmulti.presentation.summary_facts import describe_summary
from rdmulti.report import method_text, verdicts
from rdmulti.report.contents import Finding, Made
from rdmulti.report.design_parts import MOST_GROUPS_TABULATED
from rdmulti.report.study import Study

_MOST_BESIDE = 3  # cutoffs whose ordinary RD estimates all stand beside the curve


def main_table(study: Study) -> Made:
    columns = [describe_main(study.fit, study.alpha)]
    if not isinstance(study.ordinary, RDError):
        with contextlib.suppress(RDError):  # the table of ordinary estimates says what is missing
            columns.append(study.ordinary._main_column(study.alpha))
    caption = f"The average effect on {study.name('outcome')}"
    yield study.table("main", caption, columns, kind="main", stars=True, alpha=study.alpha)


def point_table(study: Study) -> Made:
    """Of several ordinary RD estimates, only those at our points: the rest have their own table."""
    ours = describe_column(study.fit, study.alpha)
    columns = [ours]
    if not isinstance(study.ordinary, RDError):
        theirs = study.ordinary._tabulate(study.alpha)
        if len(study.design.cutoffs) > _MOST_BESIDE:
            keys = {*study.fit.labels, *ROW_NAMES.values()}
            theirs = replace(theirs, coefficients=[c for c in theirs.coefficients if c.key in keys])
        columns.append(theirs)
    outside = any(
        not c.lower <= c.estimate <= c.upper for each in columns for c in each.coefficients
    )
    notes = [
        "An estimate can lie outside its interval, which is centred on the bias-corrected one."
    ]
    options: dict[str, Any] = {
        "statistic": "ci",
        "stars": True,
        "alpha": study.alpha,
        "notes": notes * outside,
    }
    yield study.table("effects", f"Effects on {study.name('outcome')}", columns, **options)


def estimator(study: Study) -> Made:
    yield method_text.estimator(study)


def average_effect(study: Study) -> Made:
    yield verdicts.average_effect(study)
    yield from method_text.without_gaps(study)
    yield from summary_checks.notes(describe_summary(study.fit, study.alpha))


def effect_plot(study: Study) -> Made:
    confidence = percent(1 - study.alpha)
    note = (
        f"Each {confidence} interval covers the effect at its own point. The band covers the whole "
        "curve at once."
    )
    ordinary, overlay = study.ordinary, None
    if not (isinstance(ordinary, RDError) or study.many_cutoffs):
        overlay = ordinary._figure if ordinary.params.iloc[:-2].notna().any() else None
    if overlay:
        note += (
            " Each ordinary RD estimate is for the groups at that cutoff. A very wide interval "
            "runs off the axes."
        )
    chart = study.chart("effect", alpha=study.alpha, cutoff_effects=overlay)
    yield study.figure("effect", f"The effect along {study.name('running')}", note, chart)


def curve_tests(study: Study) -> Made:
    yield verdicts.curve_tests(study)


def curves_plot(study: Study) -> Made:
    note = (
        "Each curve is the estimated mean outcome if everyone had that treatment status. Points "
        "are raw means, in bins, of the groups that do have it. Where those groups differ from "
        "the rest, the points leave the curve: the estimator corrects for that difference."
    )
    yield study.figure("curves", "Mean outcomes by treatment status", note, study.chart("curves"))


def first_stage(study: Study) -> Made:
    if study.fit.estimator.fuzzy:
        yield verdicts.first_stage(study)
        note = f"The effect of eligibility on {study.name('treatment')}, {study.where}."
        chart = study.chart("first-stage", alpha=study.alpha)
        yield study.figure("first-stage", "The first stage", note, chart)


def weak_sets(study: Study) -> Made:
    if study.fit.estimator.fuzzy:
        caption = f"{percent(1 - study.alpha)} confidence sets that allow for a weak first stage"
        sets = fuzzy.anderson_rubin(study.fit, None, study.alpha)
        yield study.table("anderson-rubin", caption, [sets], words={"x": study.name("running")})


def assumption_test(study: Study) -> Made:
    fit = study.fit
    levels_matter = fit.method.assumption == "ignorability"
    test = (ignorability.test_ignorability if levels_matter else ignorability.test_parallel)(fit)
    yield verdicts.assumption(study, test.pval)
    tests = [test, *filter(None, [test.take_up])]
    yield study.table("assumption", "Test of the identifying assumption", tests)
    if advice := check_assumption(fit, study.alpha).advice:
        yield advice


def gap_plot(study: Study) -> Made:
    assumed = study.fit.method.assumption
    shape = "If the assumption holds, they have no trend."
    if assumed == "ignorability":
        shape = "If the assumption holds, they are zero."
    elif study.fit.method.drift:
        shape = "The more they wander, the more the standard errors allow for drift."
    note = (
        "Differences in the outcome between groups where they have the same treatment status, "
        f"adjusted for any covariates. {shape}"
    )
    chart = study.chart("ignorability" if assumed == "ignorability" else "gaps", alpha=study.alpha)
    yield study.figure("gaps", "Gaps between groups", note, chart)


def gap_table(study: Study) -> Made:
    if study.fit.method.gaps and len(study.design.cutoffs) <= MOST_GROUPS_TABULATED:
        frame = gaps(study.fit, study.alpha)
        frame.loc[frame["std_error"] == 0, ["std_error", "ci_lower", "ci_upper"]] = np.nan
        shown = frame.drop(columns="group") if named_by_cutoffs(study.design) else frame
        yield study.table("gaps", "Estimated gaps between groups", [shown])


def drift_bounds(study: Study) -> Made:
    """In steps of the drift that moves the average effect by about one standard error."""
    fit = study.fit
    if fit.method.assumption == "ignorability":
        return
    unit = sensitivity(fit, 1.0, "average", study.alpha).iloc[0]
    error, moved = (
        effects.average_effect(fit, None, None).std_error,
        unit["upper"] - unit["estimate"],
    )
    if not (0 < error < np.inf and moved > 0):
        raise RDError("The interval of the average effect is unbounded, or has no width.")
    drifts = round_distance(error / moved) * np.array([0, 0.5, 1, 2, 4])
    bounds = sensitivity(fit, drifts, "average", study.alpha)
    caption = "Bounds on the average effect if the gaps drift"
    yield study.table("sensitivity", caption, [bounds.drop(columns="x")])
    yield from method_text.breakdown(study, unit["breakdown"], unit["observed"])


def common_support(study: Study) -> Made:
    if study.fit.uses_models[0]:
        yield verdicts.common_support(study)
        frame, axis = overlap.overlap(study.fit), study.fit.axis
        for end in ("x_lower", "x_upper"):
            frame[end] = axis.outward(rounded_points(study.fit, axis.inward(frame[end])))
        notes = "The ends of the ranges are rounded."
        yield study.table("overlap", f"Overlap {study.where}", [frame], notes=notes)
        note = f"Observations {study.where}. With good overlap, both statuses span the same range."
        yield study.figure("overlap", "Propensity scores", note, study.chart("overlap"))


def balance(study: Study) -> Made:
    if study.fit.uses_models[0] and study.design.covariates.names:
        caption = f"Balance of the covariates {study.where}"
        notes = "The outcome model adjusts for what remains." * study.fit.uses_models[1]
        yield study.table("balance", caption, [overlap.balance(study.fit)], notes=notes or None)


def variations(study: Study) -> Made:
    found = robustness(study.fit, None, None, study.alpha, False)
    yield from verdicts.placebo_cutoffs(study, found.frame)
    yield from verdicts.stability(study, found.frame)
    shown = found.frame.dropna(subset="estimate").drop(columns="std_error")
    yield study.table("robustness", "Robustness checks", [shown])
    note = "Each line is a row of the table of robustness checks. Its notes describe the checks."
    chart = robustness_chart(study.fit, found)
    yield study.figure("robustness", "Robustness checks", note, chart)


def warnings_given(study: Study) -> Made:
    yield from (Finding(caveat, "Caution") for caveat in study.fit.caveats)
    yield from study.fit.notes
