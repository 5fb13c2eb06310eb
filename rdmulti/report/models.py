"""The table of fitted models side by side."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rdmulti.report.model_columns import AVERAGE, FACTS, Entry, ModelColumn
from rdmulti.report.numbers import decimals, interval, number, percent, precision, probability
from rdmulti.report.sheet import Number, Row, Sheet, joined, rich
from rdmulti.report.style import Style


def models_sheet(columns: Sequence[ModelColumn], style: Style) -> Sheet:
    headings = style.headings(len(columns))
    places = [_places(column, columns) for column in columns]
    terms: list[Row] = []
    for key, name in _terms(columns, style).items():
        cells = [
            _cells(column.entries.get(key), size, style)
            for column, size in zip(columns, places, strict=True)
        ]
        terms += zip([name, *[""] * len(style.statistics)], *cells, strict=True)
    facts = [
        [style.label(fact), *((column.defaults | column.facts).get(fact, "") for column in columns)]
        for fact in FACTS
        if style.shows(fact) and any(fact in column.facts for column in columns)
    ]
    return Sheet(
        ["", *headings],
        [section for section in (terms, facts) if section],
        "l" + "c" * len(columns),
        notes=_notes(columns, headings, style),
    )


def _terms(columns: Sequence[ModelColumn], style: Style) -> dict[str, str]:
    """The names of the rows, by key: effects by rising point, their average, then the rest."""
    entries = {key: entry for column in columns[::-1] for key, entry in column.entries.items()}
    keys = dict.fromkeys(key for column in columns for key in column.entries)

    def place(key: str) -> tuple[int, float]:
        point = entries[key].point
        return (0, point) if point is not None else (1 if key == AVERAGE else 2, 0.0)

    names = {key: entries[key].name for key in sorted(keys, key=place)}
    for column in columns[::-1]:  # ours know the running variable's name
        if column.ours:
            names |= {key: entry.name for key, entry in column.entries.items()}
    return {key: style.label(key, name) for key, name in names.items() if style.shows(key, name)}


def _places(column: ModelColumn, columns: Sequence[ModelColumn]) -> int:
    """Columns with one outcome share decimals: those that the most precise effects need."""
    alike = [c for c in columns if c.facts.get("Outcome") == column.facts.get("Outcome")]
    terms = [list(other.entries.values()) for other in alike]
    effects = [[entry for entry in entries if entry.point is not None] for entries in terms]
    return max(
        precision([entry.estimate for entry in entries], [entry.error for entry in entries])
        for entries in list(filter(None, effects)) or terms
    )


def _cells(entry: Entry | None, places: int, style: Style) -> list[str]:
    if entry is None:
        return [""] * (1 + len(style.statistics))
    if entry.point is None and entry.error > 1e-9 * abs(entry.estimate):
        places = max(places, decimals(entry.error) - 1)  # a coefficient has a scale of its own
    places = style.places(places)
    stars = "*" * sum(entry.pvalue < size for size in style.stars)
    error, pvalue = number(entry.error, places), probability(entry.pvalue)
    beneath = {
        "se": error and Number(f"({error})"),
        "ci": error and interval(entry.lower, entry.upper, places),
        "p": pvalue and Number(f"[{pvalue}]"),
    }
    estimate = Number(number(entry.estimate, places) + stars)
    return [estimate, *(beneath[name] for name in style.statistics)]


def _notes(columns: Sequence[ModelColumn], headings: Sequence[str], style: Style) -> list[str]:
    shown = {
        "se": "standard errors in parentheses",
        "ci": f"{percent(1 - style.alpha)} confidence intervals in brackets",
        "p": "p-values in brackets",
    }
    notes = []
    if style.statistics:
        notes.append(_sentence(shown[name] for name in style.statistics) + ".")

    def scope(chosen: Sequence[bool]) -> str:
        names = [heading for heading, kept in zip(headings, chosen, strict=True) if kept]
        return "" if all(chosen) else joined([" in ", joined(names, ", ")])

    ours = [column.ours for column in columns]
    if any(ours):
        notes.append(joined(["Effects at a point", scope(ours), " are local linear estimates."]))
    tests = ["intervals"] * ("ci" in style.statistics) + ["p-values"] * ("p" in style.statistics)
    tests += ["stars"] * bool(style.stars)
    sources = {
        True: " come from the bias-corrected (local quadratic) estimate and its standard error.",
        False: " come from that estimate, without bias correction.",
    }
    for corrected, source in sources.items():
        chosen = [column.ours and column.corrected == corrected for column in columns]
        if tests and any(chosen):
            where = "" if chosen == ours else scope(chosen)
            notes.append(joined(["Their ", _listing(tests), where, source]))
    for fact in filter(style.shows, FACTS):
        details = [column.details.get(fact) for column in columns]
        for text in filter(None, dict.fromkeys(details)):
            where = scope([detail == text for detail in details])
            notes.append(joined([style.label(fact), where, ": ", text, "."]))
    if style.stars:
        keys = [
            rich(f"{'*' * k} p < {size:g}", f"$^{{{'*' * k}}}p<{size:g}$")
            for k, size in enumerate(style.stars, 1)
        ]
        notes.append(joined([joined(keys, ", "), "."]))
    return notes


def _listing(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _sentence(words: Iterable[str]) -> str:
    text = _listing(list(words))
    return text[0].upper() + text[1:]
