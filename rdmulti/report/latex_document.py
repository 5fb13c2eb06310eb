"""A report as LaTeX: a fragment for each table and figure, and a document that includes them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rdmulti.output.formats import latex
from rdmulti.output.sheet import as_latex
from rdmulti.report.contents import (
    Contents,
    Exhibit,
    FigureExhibit,
    Finding,
    TableExhibit,
    paragraphs,
)

_TEXT_WIDTH = 6.5  # inches
# In this document the floats stay in place, so that they keep to their section and fill the pages.
# One that is too tall to follow a heading shrinks.
_SETUP = r"""\pagestyle{plain}
\setlength{\parindent}{0pt}\setlength{\parskip}{0.5em}\setlength{\emergencystretch}{3em}
\makeatletter
\newsavebox{\exhibit}
\newcommand{\inplace}[1]{\renewenvironment{#1}[1][]%
  {\par\addvspace{18pt}\begin{lrbox}{\exhibit}\minipage[b]{\linewidth}\def\@captype{#1}}%
  {\par\hrule height0pt\endminipage\end{lrbox}%
   \ifdim\ht\exhibit>.83\textheight\sbox{\exhibit}{\resizebox{!}{.83\textheight}{\usebox\exhibit}}\fi
   \centerline{\usebox\exhibit}\addvspace{18pt}}}
\makeatother
\inplace{table}\inplace{figure}"""
_CODE = {" ": r"\ ", "'": r"\textquotesingle{}", "-": "-{}"}


def latex_files(contents: Contents) -> dict[str, str | bytes]:
    """The files' contents, by their path in the report's folder."""
    files: dict[str, str | bytes] = {"report.tex": _document(contents)}
    for exhibit in contents.exhibits:
        if isinstance(exhibit, TableExhibit):
            sheet = replace(exhibit.sheet, title=exhibit.caption)
            files[f"{_stem(exhibit)}.tex"] = latex.fragment(sheet, f"tab:{exhibit.name}", wide=True)
        else:
            files[f"{_stem(exhibit)}.tex"] = _figure(exhibit)
            files[f"{_stem(exhibit)}.pdf"] = exhibit.pdf
    return files


def _stem(exhibit: Exhibit) -> str:
    return f"{'tables' if isinstance(exhibit, TableExhibit) else 'figures'}/{exhibit.name}"


def _figure(figure: FigureExhibit) -> str:
    share = min(0.8 * figure.width / _TEXT_WIDTH, 1.0)
    size = rf"width={share:.2f}\linewidth,height=0.72\textheight,keepaspectratio"
    lines = [
        r"\begin{figure}[htbp]",
        r"\centering",
        rf"\includegraphics[{size}]{{{_stem(figure)}.pdf}}",
        rf"\caption{{{as_latex(figure.caption)}}}\label{{fig:{figure.name}}}",
        rf"\smallskip\parbox{{{share:.2f}\linewidth}}{{%",
        rf"\footnotesize\emph{{Notes:}} {as_latex(figure.note)}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def _document(contents: Contents) -> str:
    lines = [
        _SETUP,
        rf"\begin{{center}}\Large {as_latex(contents.title)}\end{{center}}",
        r"\section*{Summary}",
        *_findings(contents.findings, contents),
    ]
    if contents.skipped:
        lines.append(r"\subsection*{Not computed}")
        skipped = contents.skipped.items()
        lines += _items(rf"\textbf{{{as_latex(k)}.}} {_prose(why)}" for k, why in skipped)
    lines.append(r"\clearpage")
    for section in contents.sections:
        lines.append(rf"\section{{{as_latex(section.title)}}}")
        lines.append(rf"{{\samepage {as_latex(section.introduction)}\par}}\nobreak")
        lines += _findings(section.findings, contents)
        lines += [rf"\input{{{_stem(exhibit)}}}" for exhibit in section.exhibits]
    if contents.notes:
        lines += [r"\section{Notes for the author}", *_items(map(_prose, contents.notes))]
    lines += [
        r"\section{Replication}",
        r"\begin{flushleft}\small\ttfamily\setlength{\parskip}{0pt}",
        *(rf"\mbox{{}}{_code(line)}\par" for line in contents.call),
        r"\end{flushleft}",
        *[rf"Settings. {_prose(contents.settings_text)}\par"] * bool(contents.settings),
        f"Software: {as_latex(contents.software)}",
    ]
    return latex.document("\n".join(lines) + "\n")


def _findings(findings: Sequence[Finding], contents: Contents) -> list[str]:
    """Paragraphs of results, then a list of checks."""
    texts = (" ".join(_finding(each, contents) for each in run) for run in paragraphs(findings))
    checks = _items(_finding(each, contents) for each in findings if each.verdict)
    return [rf"{text}\par" for text in texts] + checks


def _finding(finding: Finding, contents: Contents) -> str:
    """Tables are named by number, which needs no second run of LaTeX."""
    text = _prose(finding.text)
    if finding.table in contents.tables:
        text = f"{text.removesuffix('.')} (Table~{contents.tables.index(finding.table) + 1})."
    return rf"\textbf{{{finding.verdict}.}} {text}" if finding.verdict else text


def _prose(text: str) -> str:
    """With opening quotes, and p-values that stay on one line."""
    source = re.sub(r"(?<![^\s(=])'(?=\S)", "`", as_latex(text))
    return re.sub(r"\bp (=|\\textless\{\}) ", r"$p$~\1~", source)


def _items(texts: Iterable[str]) -> list[str]:
    items = [rf"\item\relax {text}" for text in texts]
    opening = r"\begin{itemize}\setlength{\itemsep}{0pt}"
    return [opening, *items, r"\end{itemize}"] if items else []


def _code(line: str) -> str:
    """Code that can be copied from the page, and that breaks anywhere rather than overflow."""
    pieces = [_CODE.get(character) or as_latex(character) for character in line]
    return "".join(piece + r"\penalty5000{}" * (k % 20 == 19) for k, piece in enumerate(pieces))
