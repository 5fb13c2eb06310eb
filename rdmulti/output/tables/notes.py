"""The notes beneath a table of estimates."""

from __future__ import annotations

from collections.abc import Sequence

from rdmulti.output import wording
from rdmulti.output.numbers import percent
from rdmulti.output.records import ResultColumn, Smoothing
from rdmulti.output.sheet import joined, rich
from rdmulti.output.tables.setting_rows import SettingRows
from rdmulti.output.tables.style import Style

WEAK = "The first stage is weak."
_LEFT_OUT = "leave out smoothing bias, and so can be too small."


def notes(
    columns: Sequence[ResultColumn],
    settings: Sequence[SettingRows],
    headings: Sequence[str],
    style: Style,
) -> list[str]:
    return [
        *statistics(style),
        *_smoothers(columns, headings, style),
        *_details(settings, headings, style),
        *wording.by_column(headings, [own_notes(column, style) for column in columns]),
        *star_key(style),
    ]


def statistics(style: Style) -> list[str]:
    words = {
        "se": "standard errors in parentheses",
        "ci": f"{percent(1 - style.alpha)} confidence intervals in brackets",
        "p": "p-values in brackets",
    }
    if not style.statistics:
        return []
    text = wording.listing([words[name] for name in style.statistics])
    return [f"{text[0].upper()}{text[1:]}."]


def _smoothers(columns: Sequence[ResultColumn], headings: Sequence[str], style: Style) -> list[str]:
    """What the effects at a point are, and what stands behind their tests."""
    tests = ["intervals"] * ("ci" in style.statistics) + ["p-values"] * ("p" in style.statistics)
    tests += ["stars"] * bool(style.stars)
    smoothings = [column.settings and column.settings.smoothing for column in columns]
    texts = [each and explained(each, "se" in style.statistics, tests) for each in smoothings]
    return [
        joined(["Effects at a point", wording.scope(headings, [t == text for t in texts]), text])
        for text in dict.fromkeys(texts)
        if isinstance(text, str)
    ]


def explained(smoothing: Smoothing, errors: bool, tests: Sequence[str]) -> str:
    """The rest of a sentence on some estimates, and more on their `errors` and `tests`."""
    if smoothing.allows_for_bias:
        kind = " are local quadratic (bias-corrected) estimates, at the bias bandwidth"
        if not smoothing.has_kernel:
            kind = " come from a penalised spline"
        parts = ["standard errors"] * errors + list(tests)
        allow = f". Their {wording.listing(parts)} allow for smoothing bias" if parts else ""
        return f"{kind}{allow}."
    text = " are local linear estimates."
    if not smoothing.corrected:
        parts = ["standard errors"] * errors + list(tests)
        return text + (
            f" Their {wording.listing(parts)} leave out smoothing bias." if parts else ""
        )
    if errors:
        text += f" Their standard errors {_LEFT_OUT}"
    if tests:
        text += (
            f" Their {wording.listing(tests)} are robust: they come from the bias-corrected (local "
            "quadratic) estimate and its own standard error."
        )
    return text


def own_notes(column: ResultColumn, style: Style) -> list[str]:
    """With its caveats, and what its standard errors leave out if no smoother has said so."""
    described = column.settings is not None and column.settings.smoothing is not None
    differ = any(each.has_two_errors for each in column.coefficients)
    found = list(column.notes)
    if column.settings and column.settings.first_stage:
        found.append(wording.first_stage(column.settings.first_stage))
    if differ and not described and "se" in style.statistics:
        found.append(f"The standard errors {_LEFT_OUT}")
    return [*filter(None, found), *(column.settings.caveats if column.settings else ())]


def _details(settings: Sequence[SettingRows], headings: Sequence[str], style: Style) -> list[str]:
    """What was too long for a cell."""
    found = []
    for name in filter(style.shows, dict.fromkeys(k for rows in settings for k in rows.details)):
        details = [rows.details.get(name) for rows in settings]
        for text in filter(None, dict.fromkeys(details)):
            where = wording.scope(headings, [detail == text for detail in details])
            found.append(joined([style.label(name), where, ": ", text, "."]))
    return found


def star_key(style: Style) -> list[str]:
    keys = [
        rich(f"{'*' * k} p < {size:g}", f"$^{{{'*' * k}}}p<{size:g}$")
        for k, size in enumerate(style.stars, 1)
    ]
    return [joined([joined(keys, ", "), "."])] if keys else []
