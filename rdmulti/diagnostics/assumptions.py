"""The check of the assumption that a fit makes, and what to tell the user about it."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rdmulti import say
from rdmulti.at_cutoffs.group_means import status_names
from rdmulti.diagnostics import ignorability, overlap
from rdmulti.diagnostics.comparisons import Untestable
from rdmulti.diagnostics.ignorability import IgnorabilityTest
from rdmulti.errors import RDError, RDWarning
from rdmulti.estimation.classification import MOST_MULTINOMIAL_CUTOFFS
from rdmulti.fit import effects
from rdmulti.fit.fit import Fit, once
from rdmulti.inputs.vectors import listing
from rdmulti.output.layouts import p_text

_NAMED = 3  # comparisons in the advice
_QUICK = 20_000_000  # rows times cutoffs, up to which the advice fits the gaps


@dataclass(frozen=True)
class AssumptionCheck:
    fit: Fit
    alpha: float
    name: str  # "ignorability" or "parallel curves": what was tested
    test: IgnorabilityTest | None
    failure: str = ""  # why there is no test

    @property
    def rejected(self) -> bool:
        return self.test is not None and self.test.pval < self.alpha

    @property
    def take_up_rejected(self) -> bool:
        take_up = self.test and self.test.take_up
        return take_up is not None and take_up.pval < self.alpha

    @property
    def take_up_caveat(self) -> str:
        assert self.test is not None and self.test.take_up is not None
        return (
            f"For take-up, the test rejects {self.name} ({p_text(self.test.take_up.pval)}), so the "
            "first stage may be biased."
        )

    @cached_property
    def advice(self) -> str:
        """The summary's note; "" if there is nothing to say."""
        if self.test is None:
            return self.failure
        sentences = _rejection(self.fit, self.test, self.alpha) if self.rejected else []
        if self.take_up_rejected and not self.fit.options.drift_scale:
            remedy = f"{say.option('method', 'dr-drift')} allows for that."
            sentences.append(f"{self.take_up_caveat} {remedy}")
        if self.test.left_out:
            small = listing(self.test.left_out, write=str)
            sentences.append(
                f"The test of {self.name} leaves out, as too small to compare: {small}."
            )
        return " ".join(sentences)


def check_assumption(fit: Fit, alpha: float) -> AssumptionCheck:
    name = "parallel curves" if fit.method.gaps else "ignorability"
    test = ignorability.test_parallel if fit.method.gaps else ignorability.test_ignorability
    try:
        return AssumptionCheck(fit, alpha, name, test(fit))
    except Untestable as error:
        return AssumptionCheck(fit, alpha, name, None, str(error))
    except RDError as error:
        failure = f"The test of {name} could not be run. {error}"
        return AssumptionCheck(fit, alpha, name, None, failure)


@dataclass(frozen=True)
class OtherAssumption:
    """The average effect under it, and the p-value of ignorability if that is it."""

    estimate: float
    std_error: float
    pvalue: float | None


@once
def other_assumption(fit: Fit) -> OtherAssumption | None:
    """Ignorability for a fit with gaps, and gaps that drift for any other; None if it fails."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RDWarning)
        try:
            other = fit.twin()
            average = effects.average_effect(other, None, None)
        except RDError:
            return None
        test = None if other.method.drift else check_assumption(other, 0.05).test
    return OtherAssumption(average.estimate, average.std_error, test.pval if test else None)


def caveats(fit: Fit, alpha: float = 0.05) -> list[str]:
    """What a reader of any result from this fit must be told."""
    check, found = check_assumption(fit, alpha), []
    assumed = check.name == fit.method.assumption and not fit.options.drift_scale
    if check.test and check.rejected and assumed:
        found.append(
            f"The test of {check.name} rejects ({p_text(check.test.pval)}), so the estimates may "
            "be biased."
        )
    if check.take_up_rejected and assumed:
        found.append(check.take_up_caveat)
    with contextlib.suppress(RDError):
        if overlap.is_a_concern(fit):
            found.append("Overlap between treated and untreated observations is poor.")
    return found + fit.caveats


def _rejection(fit: Fit, test: IgnorabilityTest, alpha: float) -> list[str]:
    if fit.method.gaps:
        opening = f"The test rejects parallel curves ({p_text(test.pval)})"
        evidence, see = _evidence(fit, test, alpha, trends=True), f"See {say.call('plot', 'gaps')}"
        if fit.options.drift_scale:
            return [
                f"{opening}, and the standard errors allow for such drift.",
                evidence,
                f"{see}.",
            ]
        remedy = (
            say.option("drift_scale", 1) if fit.method.drift else say.option("method", "dr-drift")
        )
        return [
            f"{opening}, so the estimates may be biased.",
            evidence,
            f"Refit with {remedy}, whose intervals allow for such drift.",
            f"{see} and {say.call('sensitivity')}.",
        ]
    opening = f"The test rejects ignorability ({p_text(test.pval)})"
    evidence = _evidence(fit, test, alpha, trends=False)
    if fit.method.assumption != "ignorability":
        return [
            f"{opening}, which this method allows if the gap between the groups is constant.",
            evidence,
            f"See {say.call('plot', 'ignorability')} and {say.call('sensitivity')}.",
        ]
    return [
        f"{opening}, so the estimates may be biased.",
        evidence,
        _with_gaps(fit),
        f"See {say.call('plot', 'ignorability')}.",
    ]


def _evidence(fit: Fit, test: IgnorabilityTest, alpha: float, trends: bool) -> str:
    """Which groups differ, in which state, and by how much."""
    assert test.gaps is not None
    gaps = test.gaps.assign(size=(test.gaps["estimate"] / test.gaps["std_error"]).abs())
    clear = gaps[gaps["pvalue"] < alpha].sort_values("size", ascending=False, kind="stable")
    if clear.empty:
        return (
            "No single comparison stands out."
            if trends
            else (f"No average gap stands out, but the gaps may change with {fit.axis.name}.")
        )
    findings = []
    for row, gap in clear.head(_NAMED).iterrows():
        first, second = _sides(fit, *test._pairs[row])
        size = _with_error(abs(gap["estimate"]), gap["std_error"])
        among = f"among the {status_names(fit.design)[gap['state'] == 'treated']}"
        if trends:
            verb = "gains" if gap["estimate"] > 0 else "loses"
            finding = (
                f"{among}, {first} {verb} {size} relative to {second} as {fit.axis.name} rises"
            )
        else:
            side = "higher" if gap["estimate"] > 0 else "lower"
            outcome = fit.design.names["outcome"]
            finding = f"{among}, {outcome} is {size} {side} in {first} than in {second}"
        findings.append(finding)
    more = f" {len(clear) - _NAMED} more comparison(s) differ." if len(clear) > _NAMED else ""
    given = "Given the covariates, " if fit.sample.has_covariates else ""
    text = given + "; ".join(findings)
    return f"{text[0].upper()}{text[1:]}.{more}"


def _sides(fit: Fit, first: int, second: int) -> tuple[str, str]:
    if first < 0:
        low, high = "the groups with the lowest cutoffs", "those with the highest"
        if fit.axis.sign < 0:
            low, high = "the groups with the highest cutoffs", "those with the lowest"
        return low, high

    def name(k: int) -> str:
        own, cutoff = fit.sample.class_names[k], fit.axis.text(fit.sample.cutoffs[k])
        if own.removesuffix(".0") == cutoff:
            return f"the group with cutoff {cutoff}"
        text = f"{fit.design.names['group']} {own}" if own[:1].isdigit() else f"'{own}'"
        return text + " (pooled)" * (list(fit.design.group_classes).count(k) > 1)

    return name(first), name(second)


def _with_gaps(fit: Fit) -> str:
    remedy = f"{say.option('method', 'dr-drift')} allows each group a level of its own"
    if fit.sample.outside is not None:
        return "Add the covariates that set the groups apart."
    classes = max(
        len(fit.sample.cutoffs), min(len(fit.design.group_labels), MOST_MULTINOMIAL_CUTOFFS)
    )
    if classes * fit.sample.nobs > _QUICK:
        return f"Add the covariates that set the groups apart, or refit: {remedy}."
    other = other_assumption(fit)
    if other is None:
        return f"Add the covariates that set the groups apart. {remedy}, but cannot be fitted here."
    return (
        f"Refitting with {remedy}: it gives an average effect of "
        f"{_with_error(other.estimate, other.std_error)}."
    )


def _with_error(value: float, error: float) -> str:
    """With as many decimals as give the standard error two digits."""
    size = error if 0 < error < np.inf else abs(value) or 1.0
    places = max(0, 1 - int(np.floor(np.log10(size))))
    return f"{value:,.{places}f} (s.e. {error:,.{places}f})"
