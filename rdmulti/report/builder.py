"""Builds a report: computes each part, notes those that fail, and writes the files."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rdmulti.at_cutoffs.by_cutoff import BLANK_ROW, QUOTAS
from rdmulti.at_cutoffs.ordinary import WEAK_FIRST_STAGE
from rdmulti.errors import RDError, RDWarning, warn
from rdmulti.output.writing import FilePath
from rdmulti.parallel import progress_bar
from rdmulti.report import provenance, verdicts
from rdmulti.report.chapters import Chapter, Plan
from rdmulti.report.contents import Contents, Finding, Made, Section
from rdmulti.report.folder import ReportFolder
from rdmulti.report.html_page import html_page
from rdmulti.report.latex_document import latex_files

_DOCUMENTS = ("report.html", "report.tex")
_IN_TABLE_NOTES = (BLANK_ROW, QUOTAS, WEAK_FIRST_STAGE)  # kinds of warning


@dataclass(frozen=True, repr=False)
class Report:
    """What `report` wrote. It prints as the report's opening.

    Attributes
    ----------
    folder, files
        Where it is, and the path of each file.
    findings
        The opening sentences. Those on checks start with "Passed", "Failed", "Caution" or
        "Inconclusive".
    skipped
        Why each part that is missing could not be computed, by its name.
    """

    folder: Path
    files: tuple[Path, ...]
    findings: tuple[str, ...]
    skipped: dict[str, str]

    def __repr__(self) -> str:
        missing = [f"Not computed: {part}. {reason}" for part, reason in self.skipped.items()]
        lines = [
            textwrap.fill(each, 80, subsequent_indent="  ") for each in (*self.findings, *missing)
        ]
        page, document = (self.folder / name for name in _DOCUMENTS)
        return "\n".join([*lines, f"Open {page}, or compile {document}."])


def open_folder(folder: FilePath) -> ReportFolder:
    """Refuse a folder that cannot take a report before anything is computed."""
    target = ReportFolder(folder)
    target.check(_DOCUMENTS)
    return target


def write_report(
    plan: Plan, target: ReportFolder, title: str | None, call: Sequence[str], progress: bool | None
) -> Report:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RDWarning)
        draft = _compute(plan.chapters, progress)
    raised = (each.message for each in caught if isinstance(each.message, RDWarning))
    ours = [str(warning) for warning in raised if warning.kind not in _IN_TABLE_NOTES]
    for other in {str(w.message): w for w in caught if w.category is not RDWarning}.values():
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    for name in draft.unexpected:
        warn(f"The report lacks the part {name!r}. {draft.skipped[name]}")
    findings = [*draft.opening, verdicts.tally([*draft.opening, *draft.left_in_sections])]
    findings.sort(key=lambda each: each.verdict is not None)
    contents = Contents(
        title or f"Regression discontinuity analysis of {plan.subject}",
        findings,
        draft.skipped,
        [section for section in draft.sections if section.exhibits],
        list(dict.fromkeys(draft.notes + ours)),
        call,
        plan.settings,
        provenance.versions(plan.learners),
    )
    files = target.write({"report.html": html_page(contents), **latex_files(contents)})
    return Report(target.path, tuple(files), tuple(map(str, findings)), draft.skipped)


@dataclass
class _Draft:
    opening: list[Finding] = field(default_factory=list)
    left_in_sections: list[Finding] = field(default_factory=list)  # the tally counts them too
    sections: list[Section] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    unexpected: list[str] = field(default_factory=list)  # those skipped for a fault of ours

    def add(self, chapter: Chapter, name: str, made: Made) -> None:
        """Run one part of the last section. What it made before it failed is kept."""
        if chapter.outcome:
            name = f"{name}, for {chapter.title}"
        try:
            for each in made:
                if isinstance(each, str):
                    self.notes.append(f"For {chapter.title}: {each}" if chapter.outcome else each)
                elif isinstance(each, Finding):
                    self._add_finding(chapter, each)
                elif chapter.outcome:
                    caption = each.caption
                    caption += f": {chapter.title}" * (not caption.endswith(f" {chapter.title}"))
                    own = replace(each, name=chapter.exhibit_name(each.name), caption=caption)
                    self.sections[-1].exhibits.append(own)
                else:
                    self.sections[-1].exhibits.append(each)
        except RDError as error:
            self.skipped[name] = str(error)
        except Exception as error:  # one part must not cost the user all the others
            self.skipped[name] = f"It failed unexpectedly, with {type(error).__name__}: {error}"
            self.unexpected.append(name)

    def _add_finding(self, chapter: Chapter, finding: Finding) -> None:
        """Of one outcome among several, only what went wrong reaches the opening."""
        if not chapter.outcome:
            self.opening.append(replace(finding, topic=chapter.title))
            return
        finding = replace(finding, table=finding.table and chapter.exhibit_name(finding.table))
        self.sections[-1].findings.append(finding)
        if finding.verdict in ("Failed", "Caution"):
            self.opening.append(replace(finding, text=f"For {chapter.title}: {finding.text}"))
        else:
            self.left_in_sections.append(finding)


def _compute(chapters: Sequence[Chapter], progress: bool | None) -> _Draft:
    draft, total = _Draft(), sum(len(chapter.parts) for chapter in chapters)
    layout = "Report: {percentage:3.0f}%|{bar:20}| {elapsed}{postfix}"
    with progress_bar(progress, total=total, bar_format=layout, miniters=0) as bar:
        for chapter in chapters:
            draft.sections.append(Section(chapter.title, chapter.introduction))
            for name, part in chapter.parts.items():
                bar.set_postfix_str(name, refresh=False)
                bar.update(0)
                draft.add(chapter, name, part(chapter.study))
                bar.set_postfix_str("", refresh=False)
                bar.update()
    return draft
