"""The sentences that open a report: the effect, and what each check rules out.

A check passes only if it excludes a violation that would matter. One that neither rejects nor
excludes is inconclusive.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rdmulti.at_cutoffs.by_cutoff import POOLED
from rdmulti.diagnostics import overlap
from rdmulti.diagnostics.own_cutoffs import CutoffTest
from rdmulti.diagnostics.robustness import BASELINE, PLACEBO, POINT, TITLES
from rdmulti.diagnostics.round_points import rounded_points
from rdmulti.diagnostics.sensitivity import bias_not_excluded
from rdmulti.errors import RDError
from rdmulti.fit import effects, fuzzy
from rdmulti.fit.words import population
from rdmulti.inference import hypotheses
from rdmulti.inference.distribution import quantile
from rdmulti.inputs.vectors import listing
from rdmulti.output import wording
from rdmulti.output.layouts import p_text
from rdmulti.output.numbers import decimals, number, percent, precision, probability
from rdmulti.report.contents import Finding, Verdict
from rdmulti.report.study import DesignStudy, Study

LARGE_DENSITY_JUMP = 0.5  # as a share of the density
LARGE_COVARIATE_JUMP = 0.25  # standard deviations

_ASSUMED = {
    "ignorability": "ignorability, that groups with the same treatment status have the same mean "
    "outcome given the running variable and the covariates",
    "parallel curves": "parallel curves, that groups with the same treatment status differ only "
    "in level",
    "constant gap": "a constant gap between the two groups that are compared",
}


def tally(findings: Sequence[Finding]) -> Finding:
    counts = Counter(str(each.verdict) for each in findings if each.verdict)
    total = counts.total()
    if total > 1 and counts["Passed"] == total:
        return Finding(f"All {total} checks passed.")
    words = {"Passed": "passed", "Failed": "failed", "Caution": "called for caution"}
    words["Inconclusive"] = f"{'was' if counts['Inconclusive'] == 1 else 'were'} inconclusive"
    parts = [f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict]]
    if total == 1:
        return Finding(f"The one check {words[next(iter(counts))]}.")
    return Finding(f"Of the checks, {wording.listing(parts)}." if parts else "No check was run.")


def average_effect(study: Study) -> Finding:
    fit, average = study.fit, effects.average_effect(study.fit, None, None)
    places = precision(average.estimate, average.std_error)
    lower, upper = average.conf_int(study.alpha)
    interval = f"{number(lower, places)} to {number(upper, places)}"
    whom = population(fit) or "compliers" * (fit.estimator.fuzzy and not fit.design.amount)
    whom = f" {whom}" if whom.startswith("among ") else f" for {whom}" * bool(whom)
    if fit.design.amount:
        whom += f", per unit of {study.name('treatment')},"
    return Finding(
        f"{study.where.capitalize()}, the average effect on {study.name('outcome')}"
        f"{whom} is {number(average.estimate, places)}, with "
        + (
            f"a {percent(1 - study.alpha)} confidence interval from {interval}."
            if np.isfinite(upper)
            else "an unbounded confidence interval."
        ),
        table="main",
    )


def curve_tests(study: Study) -> Finding:
    tests = (hypotheses.zero_effect, hypotheses.constant_effect)
    zero, constant = (test(study.fit.inference).pval for test in tests)
    first = "The uniform band rejects an effect curve that is zero throughout"
    if zero >= study.alpha:
        first = "The uniform band, which is less precise than the average, does not reject an "
        first += "effect curve that is zero throughout"
    evidence = "evidence" if constant < study.alpha else "no significant evidence"
    return Finding(
        f"{first} ({p_text(zero)}). There is {evidence} that the effect varies with "
        f"{study.name('running')} ({p_text(constant)})."
    )


def first_stage(study: Study) -> Finding:
    weakest = float(fuzzy.first_stage(study.fit)["F"].min())
    fact = f"its smallest F statistic at the reported points is {number(weakest, 1)}"
    if not weakest >= fuzzy.WEAK:
        text = f"The first stage is weak: {fact}. Rely on the Anderson-Rubin sets."
        return Finding(text, "Failed", "anderson-rubin")
    where, strength = fuzzy.weakest_point(study.fit)
    if strength < fuzzy.WEAK:
        place = study.fit.axis.text(rounded_points(study.fit, np.array([where]))[0])
        text = (
            f"The first stage is weak near {study.name('running')} = {place} (F = "
            f"{number(strength, 1)}), so the curve's intervals are unreliable there, although "
            f"{fact}."
        )
        return Finding(text, "Caution")
    return Finding(f"The first stage is not weak: {fact}.", "Passed")


def density(study: DesignStudy, tests: pd.DataFrame) -> Finding:
    places = [_at(label) for label in tests.index]
    rejected, evidence = _many_tests(tests, places, study.alpha)
    if rejected:
        text = f"The density of {study.name('running')} jumps, a sign of manipulation or heaping"
        return Finding(f"{text}: {evidence}.", "Failed", "density")
    below, above = tests["density_below"], tests["density_above"]
    margins = quantile(study.alpha / 2, None) * ((above - below) / tests["statistic"]).abs()
    bounds = ((above - below).abs() + margins) / ((above + below) / 2).abs()
    bound = _pooled_or_largest(bounds)
    text = (
        f"There is no significant jump in the density of {study.name('running')}: {evidence}. "
        f"{_extent(f'{bound:.0%}', bound < LARGE_DENSITY_JUMP, 'jump')}."
    )
    return Finding(text, _verdict(bound < LARGE_DENSITY_JUMP), "density")


def covariates(study: DesignStudy, tests: pd.DataFrame) -> Finding:
    pairs = zip(tests["covariate"], tests["cutoff"], strict=True)
    places = [f"for {study.labels.get(name) or name} {_at(cutoff)}" for name, cutoff in pairs]
    rejected, evidence = _many_tests(tests, places, study.alpha)
    if rejected:
        return Finding(f"Covariates jump at the cutoffs: {evidence}.", "Failed", "covariates")
    terms = study.design.covariates
    spreads = tests["covariate"].map(dict(zip(terms.names, terms.values.std(axis=1), strict=True)))
    ends = tests[["ci_lower", "ci_upper"]].abs().max(axis=1) / spreads
    bound = (
        ends.set_axis(tests["cutoff"])
        .groupby(tests["covariate"].to_numpy())
        .apply(_pooled_or_largest)
        .max()
    )
    size, excluded = f"{bound:.2f} standard deviations", bound < LARGE_COVARIATE_JUMP
    text = (
        f"No covariate jumps significantly at the cutoffs: {evidence}. "
        f"{_extent(size, excluded, 'jump')}."
    )
    return Finding(text, _verdict(excluded), "covariates")


def _pooled_or_largest(bounds: pd.Series) -> float:
    return float(bounds.dropna().get(POOLED, bounds.max()))


def _verdict(excluded: bool) -> Verdict:
    return "Passed" if excluded else "Inconclusive"


def _extent(size: str, excluded: bool, violation: str) -> str:
    if excluded:
        return f"That rules out a {violation} of more than {size}"
    return f"But a {violation} as large as {size} is not ruled out"


def _against_effect(
    text: str, violation: str, bound: float, effect: float, table: str, name: str = "an effect"
) -> Finding:
    """For a check that does not reject: does it exclude a violation as large as the effect?"""
    if not np.isfinite(bound):
        return Finding(f"{text} But no {violation} is ruled out.", "Inconclusive", table)
    places, excluded = decimals(bound), bound < abs(effect)
    extent = _extent(number(bound, places), excluded, violation)
    text = f"{text} {extent}, against {name} of {number(effect, places)}."
    return Finding(text, _verdict(excluded), table)


def _against_reduced_form(
    study: Study, text: str, violation: str, bound: float, table: str
) -> Finding:
    fit = study.fit
    curve, name = (
        ("eligibility", "a reduced form") if fit.estimator.fuzzy else ("effect", "an effect")
    )
    effect = effects.average_distribution(fit, effects.average_rows(fit, None, None)[1], curve)
    return _against_effect(text, violation, bound, effect.values.item(), table, name)


def own_cutoffs(study: Study, test: CutoffTest) -> Finding:
    if test.pval < study.alpha:
        text = (
            f"Some group's curve misses the jump at its own cutoff ({p_text(test.pval)}), so the "
            "curve may be biased."
        )
        return Finding(text, "Failed", "own-cutoffs")
    assert test._mean is not None
    bound = float(np.abs(test._mean.interval(study.alpha)).max())
    text = (
        "No group's curve differs significantly from the jump at its own cutoff "
        f"({p_text(test.pval)})."
    )
    return _against_reduced_form(study, text, "mean difference", bound, "own-cutoffs")


def assumption(study: Study, pvalue: float) -> Finding:
    """Under an allowance for drift, parallel curves are not assumed, so their test is no check."""
    fit, rejected = study.fit, pvalue < study.alpha
    if fit.options.drift_scale:
        return Finding(
            f"The intervals assume that the groups' curves drift apart {study.where} as they "
            "do where groups have the same treatment status. There, the test "
            f"{'rejects' if rejected else 'does not reject'} parallel curves ({p_text(pvalue)}).",
            table="assumption",
        )
    assumed = f"The estimates assume {_ASSUMED[fit.method.assumption]}."
    if rejected:
        text = f"{assumed} The test rejects this ({p_text(pvalue)}), so they may be biased."
        return Finding(text, "Failed", "assumption")
    try:
        bound = bias_not_excluded(fit, study.alpha)
    except RDError:
        bound = np.inf
    text = f"{assumed} The test does not reject this ({p_text(pvalue)})."
    return _against_reduced_form(study, text, "bias", bound, "assumption")


def take_up(study: Study, pvalue: float) -> Finding:
    text = f"For {study.name('treatment')}, the same test"
    if pvalue >= study.alpha:
        return Finding(f"{text} does not reject ({p_text(pvalue)}).")
    if study.fit.options.drift_scale:
        return Finding(
            f"{text} rejects ({p_text(pvalue)}), and the intervals allow for that drift."
        )
    return Finding(
        f"{text} rejects ({p_text(pvalue)}), so the first stage may be biased.", "Failed"
    )


def _at(cutoff: str) -> str:
    return "with the cutoffs pooled" if cutoff == POOLED else f"at {cutoff}"


def _many_tests(tests: pd.DataFrame, places: list[str], alpha: float) -> tuple[bool, str]:
    """Whether any test rejects once their number is allowed for, and the evidence in words."""
    single, adjusted = tests["pvalue"].to_numpy(), tests["pvalue_adjusted"].to_numpy()
    count, k = int(np.isfinite(single).sum()), int(np.nanargmin(single))
    rejections = int((adjusted < alpha).sum())
    if count == 1:
        return bool(rejections), f"{p_text(single[k])} {places[k]}"
    if rejections:
        return True, (
            f"{rejections} of {count} tests reject{'s' * (rejections == 1)} after adjusting for "
            f"their number, most strongly {places[k]} (adjusted {p_text(adjusted[k])})"
        )
    return False, (
        f"the smallest of {count} p-values is {probability(single[k])} ({places[k]}), or "
        f"{probability(adjusted[k])} after Holm's adjustment"
    )


def common_support(study: Study) -> Finding:
    view = overlap.overview(study.fit)
    if overlap.is_a_concern(study.fit):
        text = (
            f"Overlap is poor: {view.thin:.0%} of the observations {study.where} have hardly "
            "any like them with the other treatment status, so the estimates lean on the models."
        )
        return Finding(text, "Failed", "overlap")
    return Finding(
        f"Treated and untreated observations overlap {study.where}.", "Passed", "overlap"
    )


def stability(study: Study, checks: pd.DataFrame) -> list[Finding]:
    """A variation counts if it moves an estimate by more than half the wider of two intervals."""
    baseline = checks[checks["check"] == BASELINE].iloc[0]
    varied = checks[~checks["check"].isin([BASELINE, PLACEBO])].dropna(subset="estimate")
    if varied.empty or np.isnan(baseline["estimate"]):
        return []
    outside = pd.Series(False, varied.index)
    for estimate, lower, upper in (("estimate", "ci_lower", "ci_upper"), POINT):
        width = (varied[upper] - varied[lower]).clip(lower=baseline[upper] - baseline[lower])
        outside |= (varied[estimate] - baseline[estimate]).abs() > width / 2
    places = precision(baseline["estimate"], baseline["std_error"])
    low, high = (number(end, places) for end in varied["estimate"].agg(["min", "max"]))
    moving = int(((varied["estimate"] - baseline["estimate"]).abs() > 0.1**places / 2).sum())
    text = f"Of {len(varied)} variations of the fit, none changes the average effect."
    if moving:
        text = (
            f"Of {len(varied)} variations of the fit, {moving} change{'s' * (moving == 1)} the "
            f"average effect, which runs from {low} to {high}."
        )
    margin = "by more than half the width of its confidence interval"
    if not outside.any():  # the variations share the fit's data, so this rules nothing out
        return [Finding(f"{text} None moves an estimate {margin}.", table="robustness")]
    moved = varied[outside]
    names = [f"“{TITLES[k]}: {v}”" for k, v in zip(moved["check"], moved["choice"], strict=True)]
    text += f" An estimate moves {margin} under {listing(names, 3, str)}."
    return [Finding(text, "Caution", "robustness")]


def placebo_cutoffs(study: Study, checks: pd.DataFrame) -> list[Finding]:
    placebos = checks[checks["check"] == PLACEBO].dropna(subset="pvalue")
    if placebos.empty:
        return []
    rejected = placebos["pvalue"].min() * len(placebos) < study.alpha
    evidence = " and ".join(
        f"{p_text(p)} where all are {choice.split()[1]}"
        for p, choice in zip(placebos["pvalue"], placebos["choice"], strict=True)
    )
    if rejected:
        text = f"Placebo cutoffs show an effect where there is none: {evidence}."
        return [Finding(text, "Failed", "robustness")]
    adjusted = " after Bonferroni's adjustment" * (len(placebos) > 1)
    text = f"Placebo cutoffs show no significant effect{adjusted}: {evidence}."
    bound = float(placebos[["ci_lower", "ci_upper"]].abs().max(axis=None))
    effect = float(checks.loc[checks["check"] == BASELINE, "estimate"].iloc[0])
    return [_against_effect(text, "spurious effect", bound, effect, "robustness")]
