"""The parts of a report on what the curve assumes: the jumps that it must meet, and the drift."""

from __future__ import annotations

from rdmulti.diagnostics import drift, own_cutoffs
from rdmulti.diagnostics.assumptions import check_assumption
from rdmulti.errors import RDError
from rdmulti.report import method_text, verdicts
from rdmulti.report.contents import Finding, Made
from rdmulti.report.study import Study


def at_the_cutoffs(study: Study) -> Made:
    if not isinstance(study.ordinary, RDError):
        found = method_text.ordinary(study, study.ordinary.to_frame())
        yield Finding(
            f"Ordinary RD estimates need no comparison of groups. {found.text}", table=found.table
        )
    if study.fit.method.direct:
        test = own_cutoffs.test_cutoffs(study.fit)
        yield verdicts.own_cutoffs(study, test)
        caption = "Each group's curve and jump at its own cutoff"
        yield study.table("own-cutoffs", caption, [test.differences])


def take_up_test(study: Study) -> Made:
    check = check_assumption(study.fit, study.alpha)
    if check.test and check.test.take_up and check.name == study.fit.method.assumption:
        yield verdicts.take_up(study, check.test.take_up.pval)


def drift_seen(study: Study) -> Made:
    if study.fit.method.drift:
        yield Finding(drift.in_words(study.fit, study.alpha, study.labels), table="drift")
        caption = "Drift of the gaps between groups"
        yield study.table("drift", caption, [drift.drift(study.fit, study.alpha)])
