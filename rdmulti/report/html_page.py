"""A report as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Iterable, Sequence

from rdmulti.output.escape import one_line
from rdmulti.output.formats import markup
from rdmulti.output.sheet import as_html
from rdmulti.report.contents import Contents, FigureExhibit, Finding, TableExhibit, paragraphs

_PIXELS_PER_INCH = 105
_STYLE = """
body { font: 16px/1.5 Georgia, "Times New Roman", serif; color: #1a1a1a; background: #fff;
  max-width: 58em; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h1 { font-size: 1.7em; font-weight: normal; text-align: center }
h2 { font-size: 1.25em; margin-top: 2em; border-bottom: 1px solid #ccc }
h3 { font-size: 1em }
a { color: #14375f }
li { margin: .3em 0 }
figure { margin: 2em 0; break-inside: avoid }
figcaption { text-align: center; margin: .5em 0 }
img { display: block; max-width: 100%; height: auto; margin: auto }
table { margin: auto; font: 14px/1.35 "Times New Roman", Times, serif }
th { font-weight: normal }
pre { background: #f5f5f5; padding: 1em; white-space: pre-wrap; font-size: 13px }
.scroll { overflow-x: auto }
.note { font-size: 13px; line-height: 1.35; margin: auto }
.Passed { color: #1d6334 } .Failed { color: #a51c1c } .Caution { color: #8a5200 }
.Inconclusive { color: #555 }
"""


def html_page(contents: Contents) -> str:
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{html.escape(one_line(contents.title))}</title>",
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{as_html(contents.title)}</h1>",
        "<h2>Summary</h2>",
        *_findings(contents.findings, contents),
    ]
    if contents.skipped:
        lines.append("<h3>Not computed</h3>")
        skipped = contents.skipped.items()
        lines += _items(f"<b>{as_html(part)}.</b> {as_html(why)}" for part, why in skipped)
    figures = 0
    for section in contents.sections:
        lines += [f"<h2>{as_html(section.title)}</h2>", f"<p>{as_html(section.introduction)}</p>"]
        lines += _findings(section.findings, contents)
        for exhibit in section.exhibits:
            if isinstance(exhibit, TableExhibit):
                lines += _table(exhibit, contents.tables.index(exhibit.name) + 1)
            else:
                figures += 1
                lines += _figure(exhibit, figures)
    if contents.notes:
        lines += ["<h2>Notes for the author</h2>", *_items(map(_prose, contents.notes))]
    code = html.escape("\n".join(map(one_line, contents.call)))
    lines += ["<h2>Replication</h2>", f"<pre>{code}</pre>"]
    if contents.settings:
        lines.append(f"<p>Settings. {as_html(contents.settings_text)}</p>")
    lines += [f"<p>Software: {as_html(contents.software)}</p>", "</body>\n</html>"]
    return "\n".join(lines) + "\n"


def _findings(findings: Sequence[Finding], contents: Contents) -> list[str]:
    """Paragraphs of results, then a list of checks."""
    texts = (" ".join(_finding(each, contents) for each in run) for run in paragraphs(findings))
    checks = _items(_finding(each, contents) for each in findings if each.verdict)
    return [f"<p>{text}</p>" for text in texts] + checks


def _finding(finding: Finding, contents: Contents) -> str:
    text = _prose(finding.text)
    if finding.table in contents.tables:
        number = contents.tables.index(finding.table) + 1
        text = f'{text.removesuffix(".")} (<a href="#tab-{finding.table}">Table {number}</a>).'
    verdict = finding.verdict
    return f'<b class="{verdict}">{verdict}.</b> {text}' if verdict else text


def _prose(text: str) -> str:
    """With true minus signs, and p-values that stay on one line."""
    source = _with_minus(as_html(text))
    return re.sub(r"\bp (=|&lt;) ", r"<i>p</i>&nbsp;\1&nbsp;", source)


def _with_minus(source: str) -> str:
    return re.sub(r"(?<![^\s(>])-(?=\d)", "&minus;", source)


def _items(texts: Iterable[str]) -> list[str]:
    items = [f"<li>{text}</li>" for text in texts]
    return ["<ul>", *items, "</ul>"] if items else []


def _table(table: TableExhibit, number: int) -> list[str]:
    return [
        f'<figure id="tab-{table.name}">',
        f"<figcaption><b>Table {number}.</b> {as_html(table.caption)}</figcaption>",
        f'<div class="scroll">{_with_minus(markup.html(table.sheet))}</div>',
        "</figure>",
    ]


def _figure(figure: FigureExhibit, number: int) -> list[str]:
    """As an image, an SVG keeps its ids to itself."""
    source = "data:image/svg+xml;base64," + base64.b64encode(figure.svg).decode()
    width, alt = round(_PIXELS_PER_INCH * figure.width), html.escape(one_line(figure.caption))
    return [
        f'<figure id="fig-{figure.name}">',
        f'<img src="{source}" width="{width}" alt="{alt}">',
        f"<figcaption><b>Figure {number}.</b> {as_html(figure.caption)}</figcaption>",
        f'<p class="note" style="max-width:{width}px"><i>Notes:</i> {as_html(figure.note)}</p>',
        "</figure>",
    ]
