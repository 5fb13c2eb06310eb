"""What a report holds, before any format. Text is plain: each format escapes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

from rdmulti.output.sheet import Sheet

Verdict = Literal["Passed", "Failed", "Caution", "Inconclusive"]


@dataclass(frozen=True)
class TableExhibit:
    name: str  # of its file, and of its label
    caption: str
    sheet: Sheet


@dataclass(frozen=True)
class FigureExhibit:
    name: str
    caption: str
    note: str
    width: float  # in inches
    pdf: bytes
    svg: bytes


Exhibit = TableExhibit | FigureExhibit


@dataclass(frozen=True)
class Finding:
    """A sentence or two for the opening. Those on the effect itself have no verdict."""

    text: str
    verdict: Verdict | None = None
    table: str | None = None  # the name of the table that shows it
    topic: str = ""  # neighbours with the same one share a paragraph

    def __str__(self) -> str:
        return f"{self.verdict}: {self.text}" if self.verdict else self.text


def paragraphs(findings: Sequence[Finding]) -> list[list[Finding]]:
    """The findings that are no checks."""
    results = (each for each in findings if each.verdict is None)
    return [list(run) for _, run in groupby(results, lambda each: each.topic)]


Made = Iterator[Exhibit | Finding | str]  # by one part of a report; a string is a note


@dataclass(frozen=True)
class Section:
    title: str
    introduction: str
    exhibits: list[Exhibit] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # of one outcome among several


@dataclass(frozen=True)
class Contents:
    title: str
    findings: Sequence[Finding]
    skipped: dict[str, str]  # the reason, by part
    sections: Sequence[Section]
    notes: Sequence[str]
    call: Sequence[str]  # lines of code
    settings: dict[str, str]  # of the fit, by their label
    versions: dict[str, str]

    @property
    def exhibits(self) -> Iterator[Exhibit]:
        return (exhibit for section in self.sections for exhibit in section.exhibits)

    @property
    def tables(self) -> list[str]:
        """The names of the tables, in order."""
        return [each.name for each in self.exhibits if isinstance(each, TableExhibit)]

    @property
    def settings_text(self) -> str:
        return " ".join(
            f"{label}: {text.removesuffix('.')}." for label, text in self.settings.items()
        )

    @property
    def software(self) -> str:
        return ", ".join(f"{name} {version}" for name, version in self.versions.items()) + "."
