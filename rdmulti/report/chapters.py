"""Which parts a report has, and in what order: for a fit, for a model, and for several outcomes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from rdmulti.fit.settings import in_words
from rdmulti.output import wording
from rdmulti.report import design_parts, drift_parts, outcome_parts, parts
from rdmulti.report.contents import Made
from rdmulti.report.study import DesignStudy, Study

Parts = dict[str, Callable[[Any], Made]]  # by the name that says what is missing if one fails

_MOST_IN_TITLE = 3  # outcomes


@dataclass(frozen=True)
class Chapter:
    title: str
    introduction: str
    parts: Parts
    study: DesignStudy
    outcome: int | None = None  # its number, if the chapter is on one outcome of several

    def exhibit_name(self, name: str) -> str:
        return f"outcome{self.outcome}-{name}"


@dataclass(frozen=True)
class Plan:
    subject: str
    chapters: Sequence[Chapter]
    settings: dict[str, str]
    learners: bool


_RD_PLOT: Parts = {"RD plot": design_parts.rd_plot_of_outcome}
_TAKE_UP_PLOT: Parts = {"RD plot of take-up": design_parts.rd_plot_of_take_up}
_ORDINARY: Parts = {"Ordinary RD estimates": design_parts.ordinary_table}
_OWN_CUTOFFS: Parts = {"Test at each group's own cutoff": drift_parts.at_the_cutoffs}
_ORDINARY_ALONE: Parts = {"Ordinary RD estimates": design_parts.ordinary_effects}
_ESTIMATOR: Parts = {"Estimator": parts.estimator}
_AVERAGE: Parts = {"Average effect": parts.average_effect}
_POINTS: Parts = {"Table of effects": parts.point_table}
_FIRST_STAGE: Parts = {"First stage": parts.first_stage}
_WEAK_SETS: Parts = {"Anderson-Rubin sets": parts.weak_sets}
_CURVE_TESTS: Parts = {"Tests of the curve": parts.curve_tests}
_ASSUMPTION: Parts = {
    "Test of the identifying assumption": parts.assumption_test,
    "Test of the assumption for take-up": drift_parts.take_up_test,
    "Plot of the gaps between groups": parts.gap_plot,
    "Table of the gaps between groups": parts.gap_table,
    "Drift of the gaps": drift_parts.drift_seen,
    "Sensitivity to drifting gaps": parts.drift_bounds,
}
_OVERLAP: Parts = {"Balance": parts.balance, "Overlap": parts.common_support}
_ROBUSTNESS: Parts = {"Robustness checks": parts.variations, "Warnings": parts.warnings_given}

_EFFECTS = (
    "At each value of the running variable, groups that are treated are compared with groups that "
    "are not. The ordinary RD estimates need weaker assumptions, but hold only at each group's own "
    "cutoff."
)
_JUMPS = (
    "Each estimate is the jump in the outcome at a cutoff. It holds for observations near that "
    "cutoff, and assumes that nothing but the treatment changes there."
)


def of_fit(study: Study) -> Plan:
    effects = {
        **_ESTIMATOR,
        **_AVERAGE,
        "Main table": parts.main_table,
        **_POINTS,
        "Effect plot": parts.effect_plot,
        **_CURVE_TESTS,
        **_ORDINARY,
        **_OWN_CUTOFFS,
        "Plot of the mean outcomes": parts.curves_plot,
        **_FIRST_STAGE,
        **_WEAK_SETS,
    }
    comparability = (
        "Groups can be compared where they have the same treatment status. Agreement there "
        "supports the identifying assumption, but cannot prove that it holds where their statuses "
        "differ."
    )
    chapters = [
        _data([study]),
        Chapter("Effects", _EFFECTS, effects, study),
        _checks(study),
        Chapter("Comparability of the groups", comparability, _ASSUMPTION | _OVERLAP, study),
        Chapter(
            "Robustness", "Each check repeats the fit with one choice changed.", _ROBUSTNESS, study
        ),
    ]
    return Plan(_subject([study]), chapters, in_words(study.fit), study.design.cross_fitted)


def of_fits(studies: Sequence[Study]) -> Plan:
    """What does not depend on the outcome is shown once, for the one with most observations."""
    widest = max(studies, key=lambda study: len(study.design.x))
    together = outcome_parts.AllOutcomes(studies)
    effects = {
        **_ESTIMATOR,
        "Average effects": together.average_effects,
        "Main table": together.main_table,
        "Effect plot": together.effect_plot,
        **_FIRST_STAGE,
    }
    overlap = "Each observation needs others like it that have the other treatment status."
    own = _AVERAGE | _CURVE_TESTS | _RD_PLOT | _POINTS | _WEAK_SETS | _ORDINARY | _OWN_CUTOFFS
    own |= _ASSUMPTION | _ROBUSTNESS
    alone = "This section takes the outcome alone: its tests do not allow for the others."
    chapters = [
        _data(studies),
        Chapter("Effects", _EFFECTS, effects, widest),
        _checks(widest),
        Chapter("Overlap", overlap, _OVERLAP, widest),
        *_by_outcome(studies, alone, own),
    ]
    return Plan(_subject(studies), chapters, together.settings(), widest.design.cross_fitted)


def of_designs(studies: Sequence[DesignStudy]) -> Plan:
    """The report of a model, with one outcome or several."""
    widest = max(studies, key=lambda study: len(study.design.x))
    effects = _ORDINARY_ALONE | {"Notes": design_parts.input_notes}
    chapters = [_data(studies), _checks(widest)]
    if len(studies) == 1:
        chapters.insert(1, Chapter("Effects", _JUMPS, effects, widest))
    else:
        chapters += _by_outcome(studies, _JUMPS, _RD_PLOT | effects)
    return Plan(_subject(studies), chapters, {}, learners=False)


def _data(studies: Sequence[DesignStudy]) -> Chapter:
    widest = max(studies, key=lambda study: len(study.design.x))
    others = [study for study in studies if study is not widest]
    own: Parts = {
        "Sample": partial(design_parts.sample, others=others),
        "Descriptive statistics": partial(design_parts.means, others=others),
    }
    if others:
        introduction = "The sample. Each outcome's own section has its RD plot."
        return Chapter("Data", introduction, own | _TAKE_UP_PLOT, widest)
    introduction = "The sample, and the raw jump in the outcome at the cutoffs."
    return Chapter("Data", introduction, own | _RD_PLOT | _TAKE_UP_PLOT, widest)


def _checks(study: DesignStudy) -> Chapter:
    return Chapter(
        "Checks at the cutoffs",
        "If no one can sort across a cutoff, neither the density of the running variable nor any "
        "predetermined covariate jumps there.",
        {
            "Density test": design_parts.density_test,
            "Histogram of the running variable": design_parts.histograms,
            "Covariates as placebo outcomes": design_parts.placebo_outcomes,
        },
        study,
    )


def _by_outcome(studies: Sequence[DesignStudy], introduction: str, own: Parts) -> list[Chapter]:
    return [
        Chapter(study.name("outcome"), introduction, own, study, number)
        for number, study in enumerate(studies, 1)
    ]


def _subject(studies: Sequence[DesignStudy]) -> str:
    names = [study.name("outcome") for study in studies]
    return wording.listing(names) if len(names) <= _MOST_IN_TITLE else f"{len(names)} outcomes"
