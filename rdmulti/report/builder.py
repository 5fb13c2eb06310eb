"""Builds a report: computes each part, notes those that fail, and writes the files."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rdmulti.at_cutoffs.by_cutoff import BLANK_ROW
from rdmulti.errors import RDError, RDWarning, texts_of, warn
from rdmulti.output.writing import FilePath
from rdmulti.parallel import progress_bar
from rdmulti.report import provenance, verdicts
from rdmulti.report.contents import Contents, Finding, Section
from rdmulti.report.folder import ReportFolder
from rdmulti.report.html_page import html_page
from rdmulti.report.latex_document import latex_files
from rdmulti.report.parts import CHAPTERS
from rdmulti.report.study import Study

_DOCUMENTS = ("report.html", "report.tex")
_UNEXPECTED = "It failed unexpectedly"


@dataclass(frozen=True, repr=False)
class Report:
    """What `report` wrote. It prints as the report's opening.

    Attributes
    ----------
    folder, files
        Where it is, and the path of each file.
    findings
        The opening sentences. Those on checks start with "Passed", "Failed" or "Caution".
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
    study: Study,
    target: ReportFolder,
    title: str | None,
    call: Sequence[str],
    progress: bool | None,
) -> Report:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RDWarning)
        notes = list(study.fit.notes)
        findings, sections, skipped = _compute(study, notes, progress)
    ours = texts_of(caught, but=BLANK_ROW)  # the tables' notes name those
    for other in {str(w.message): w for w in caught if w.category is not RDWarning}.values():
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    for name, reason in skipped.items():
        if reason.startswith(_UNEXPECTED):
            warn(f"The report lacks the part {name!r}. {reason}")
    findings += [Finding(caveat, "Caution") for caveat in study.fit.caveats]
    findings = sorted([*findings, verdicts.tally(findings)], key=lambda f: f.verdict is not None)
    contents = Contents(
        title or f"Regression discontinuity analysis of {study.name('outcome')}",
        findings,
        skipped,
        sections,
        list(dict.fromkeys(notes + ours)),
        call,
        provenance.versions(study.fit.design.cross_fitted),
    )
    files = target.write({"report.html": html_page(contents), **latex_files(contents)})
    return Report(target.path, tuple(files), tuple(map(str, findings)), skipped)


def _compute(
    study: Study, notes: list[str], progress: bool | None
) -> tuple[list[Finding], list[Section], dict[str, str]]:
    findings: list[Finding] = []
    sections = [Section(chapter.title, chapter.introduction) for chapter in CHAPTERS]
    skipped: dict[str, str] = {}
    steps = [
        (section, name, part)
        for section, chapter in zip(sections, CHAPTERS, strict=True)
        for name, part in chapter.parts.items()
    ]
    layout = "Report: {percentage:3.0f}%|{bar:20}| {elapsed}{postfix}"
    with progress_bar(progress, total=len(steps), bar_format=layout, miniters=0) as bar:
        for done, (section, name, part) in enumerate(steps):
            bar.set_postfix_str(name, refresh=False)
            bar.update(done > 0)
            try:
                for made in part(study):
                    if isinstance(made, Finding):
                        findings.append(made)
                    elif isinstance(made, str):
                        notes.append(made)
                    else:
                        section.exhibits.append(made)
            except RDError as error:
                skipped[name] = str(error)
            except Exception as error:  # one part must not cost the user all the others
                skipped[name] = f"{_UNEXPECTED}, with {type(error).__name__}: {error}"
        bar.set_postfix_str("", refresh=False)
        bar.update()
    return findings, [section for section in sections if section.exhibits], skipped
