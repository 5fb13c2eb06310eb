"""The parts of a report that take several outcomes together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from rdmulti.fit.joint_averages import JointAverages
from rdmulti.fit.settings import in_words
from rdmulti.output import wording
from rdmulti.output.layouts import p_text
from rdmulti.output.numbers import number, percent, precision
from rdmulti.presentation.main_column import describe_main
from rdmulti.report.contents import Finding, Made
from rdmulti.report.outcome_charts import effects_chart
from rdmulti.report.study import Study

_ACROSS = 5  # outcomes in one main table
_PANELS = 9  # outcomes in one figure


class AllOutcomes:
    """Each part takes the study whose labels and level it uses."""

    def __init__(self, studies: Sequence[Study]) -> None:
        self.studies = studies
        self.fits = {study.design.names["outcome"]: study.fit for study in studies}

    @cached_property
    def averages(self) -> JointAverages:
        return JointAverages(self.fits)

    def average_effects(self, study: Study) -> Made:
        frame = self.averages.frame(study.alpha)
        significant = [
            f"{own.name('outcome')} "
            f"({number(row.estimate, precision(row.estimate, row.std_error))}, adjusted "
            f"{p_text(row.pvalue_adjusted)})"
            for own, row in zip(self.studies, frame.itertuples(), strict=True)
            if row.pvalue_adjusted < study.alpha
        ]
        found = (
            f"differs from zero for {wording.listing(significant)}"
            if significant
            else ("does not differ significantly from zero for any of them")
        )
        if 0 < len(significant) < len(frame):
            found += ", and not significantly for the rest"
        yield Finding(
            f"There are {len(frame)} outcomes. Once Romano and Wolf's method allows for their "
            f"number, the average effect {found}.",
            table="main",
        )
        yield Finding(
            "The joint test that all average effects are zero has "
            f"{p_text(self.averages.test().pval)}. Each outcome has a section with its own "
            "checks, of which this summary lists those that failed or call for caution. Among "
            "many checks, a few fail by chance."
        )

    def main_table(self, study: Study) -> Made:
        columns = [
            describe_main(own.fit, study.alpha, float(adjusted))
            for own, adjusted in zip(self.studies, self.averages.adjusted, strict=True)
        ]
        for name, more, part in _in_runs("main", len(columns), _ACROSS):
            caption = f"Average effects{more}"
            yield study.table(
                name, caption, columns[part], kind="main", stars=True, alpha=study.alpha
            )

    def effect_plot(self, study: Study) -> Made:
        note = (
            f"Each {percent(1 - study.alpha)} interval covers the effect at its own point. Each "
            "band covers its whole curve at once. Dotted lines mark the cutoffs."
        )
        for name, more, part in _in_runs("effect", len(self.fits), _PANELS):
            chart = effects_chart(dict(list(self.fits.items())[part]), alpha=study.alpha)
            panels = tuple(
                replace(panel, title=study.labels.get(outcome) or panel.title)
                for panel, outcome in zip(chart.panels, list(self.fits)[part], strict=True)
            )
            caption = f"The effects along {study.name('running')}{more}"
            yield study.figure(name, caption, note, replace(chart, panels=panels))

    def settings(self) -> dict[str, str]:
        """A setting that differs between the outcomes is given for each, in their order."""
        each = [in_words(fit) for fit in self.fits.values()]
        found = {}
        for label in dict.fromkeys(label for own in each for label in own):
            texts = [own.get(label, "None") for own in each]
            found[label] = texts[0] if len(set(texts)) == 1 else "; ".join(texts)
        return found


def _in_runs(name: str, count: int, most: int) -> list[tuple[str, str, slice]]:
    """Equal runs of at most so many, each with its exhibit's name and the end of its caption."""
    runs = -(-count // most)
    return [
        (
            f"{name}-{k + 1}" if k else name,
            ", continued" * (k > 0),
            slice(-(-k * count // runs), -(-(k + 1) * count // runs)),
        )
        for k in range(runs)
    ]
