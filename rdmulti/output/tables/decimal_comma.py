"""Rewrites a sheet's numbers with a decimal comma, and leaves the user's own words as they are."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from rdmulti.output.numbers import centred
from rdmulti.output.sheet import (
    THIN_SPACE,
    Centred,
    CommaNumber,
    Number,
    Rich,
    Row,
    Sheet,
    as_html,
    as_latex,
    rich,
)

_SIGN = r"(?:[-$]|&minus;)*"  # as text, in LaTeX and in HTML
_FIGURE = r"(?:\d{1,3}(?:(?:,|\{,\})\d{3})+(?!\d)|\d+)(?:\.\d+)?(?!\.?\d)"
_NEXT = rf"(?=, {_SIGN}(?:\d|inf\b|\\infty|&infin;))"
_IN_TEXT = (
    rf"(?P<figure>(?<![\w.=^]){_FIGURE})(?P<comma>\$?{_NEXT},)?"
    rf"|(?P<open>(?:inf|infty\$|&infin;){_NEXT}),"
)


def with_decimal_comma(sheet: Sheet, theirs: Iterable[str]) -> Sheet:
    """Thousands take a thin space, and numbers in a list a semicolon. `theirs` stay unchanged."""
    kept = {text for text in theirs if re.search(r"\d[.,] ?-?\d", text)}
    plain, latex, html = (
        _rewriter({spell(text) for text in kept}, comma, space)
        for spell, comma, space in (
            (str, ",", THIN_SPACE),
            (as_latex, "{,}", r"\,"),
            (as_html, ",", THIN_SPACE),
        )
    )

    def rewritten(text: str) -> str:
        if isinstance(text, Number):
            return _number(text)
        if isinstance(text, Centred):
            return centred(_number(text.number))
        if isinstance(text, Rich):
            return rich(plain(text), latex(text.latex), html(text.html))
        return plain(text)

    def row(cells: Row) -> Row:
        return list(map(rewritten, cells))

    return replace(
        sheet,
        columns=row(sheet.columns),
        spanners=row(sheet.spanners),
        sections=[list(map(row, section)) for section in sheet.sections],
        notes=row(sheet.notes),
    )


def _number(text: Number) -> Number:
    return CommaNumber(text.replace(",", THIN_SPACE).replace(".", ","))


def _rewriter(kept: set[str], comma: str, space: str) -> Callable[[str], str]:
    def one(found: re.Match[str]) -> str:
        if found["open"]:
            return found["open"] + ";"
        if not found["figure"]:
            return found[0]
        figure = space.join(re.split(r"\{,\}|,", found["figure"])).replace(".", comma)
        return figure + (found["comma"] or "").replace(",", ";")

    def rewrite(text: str) -> str:
        if text in kept:
            return text
        within = sorted((each for each in kept if each in text), key=len, reverse=True)
        return re.sub("|".join([*map(re.escape, within), _IN_TEXT]), one, text)

    return rewrite
